"""`chern_numbers` on plain functions."""

import numpy as np
import pytest

import kicklib as kl
from tests.kicklib.models import evolution, hofstadter_hamiltonian, qwz, qwz_hamiltonian, twin
from tests.strategies import slow


def hofstadter(p, q):
    return lambda x, y: evolution(hofstadter_hamiltonian(x, y, p, q), 0.5)


@pytest.mark.parametrize(("mass", "expected"), [(1, (1, -1)), slow(-1, (-1, 1)), slow(2.5, (0, 0))])
def test_qi_wu_zhang(mass, expected):
    # A spin along the field has C = -(the degree of the map), and that degree is -1 at mass 1.
    result = kl.chern_numbers(qwz(mass))
    assert result.values == expected
    assert result.certified is False
    assert "not certified" in repr(result)
    bounded = kl.chern_numbers(qwz(mass), bounds=(0.5, 0.5))
    assert (bounded.values, bounded.certified) == (expected, True)


@pytest.mark.parametrize(("p", "q"), [(1, 3), slow(2, 5)])
def test_hofstadter_follows_the_diophantine_equation(p, q):
    steps = [min((t for t in range(-q, q) if (p * t - r) % q == 0), key=abs) for r in range(q + 1)]
    assert kl.chern_numbers(hofstadter(p, q), bounds=(0.5, 1)).values == tuple(np.diff(steps))


def test_rotor_as_a_function_keeps_its_labels_across_pi():
    assert kl.chern_numbers(kl.DoubleKickedRotor(4.6).bloch_matrix).values == (-4, 8, -4)


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 5))])
def test_a_periodic_change_of_basis_changes_nothing(seed):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 2, 2))
    generator = real + real.T + 1j * (imaginary - imaginary.T)

    def rotated(x, y):
        V = evolution(generator, 0.2 * np.sin(x + 2 * y))
        return V @ qwz(1)(x, y) @ V.conj().T

    assert kl.chern_numbers(rotated).values == (1, -1)


@pytest.mark.parametrize(
    "phase", [slow(lambda x, y: 4 * np.sin(x) + np.sin(y)), lambda x, y: x - y]
)
def test_determinant_may_vary_and_wind(phase):
    assert kl.chern_numbers(lambda x, y: np.exp(1j * phase(x, y)) * qwz(1)(x, y)).values == (1, -1)


def test_reduced_matrix_is_taken_as_it_is():
    assert kl.chern_numbers(twin(kl.DoubleKickedRotor(2), "reduced_matrix")).values == (-1, 2, -1)


def test_constant_matrix():
    assert kl.chern_numbers(lambda x, y: [[0, 1], [1, 0]]).values == (0, 0)


def test_touching_off_every_grid():
    with pytest.raises(kl.GapClosedError) as caught:
        kl.chern_numbers(qwz(-2, shift=0.12345))
    assert (caught.value.phi, caught.value.alpha) == pytest.approx((0.12345, 0.12345), abs=1e-8)


def test_nearly_closed_gap_off_every_grid():
    assert kl.chern_numbers(qwz(-2 + 1e-5, shift=0.12345)).values == (-1, 1)
    assert kl.chern_numbers(qwz(-2 - 1e-5, shift=0.12345)).values == (0, 0)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, y: qwz_hamiltonian(x, y, 1), r"differs from 1 by [78][.\d]* .*from_hamiltonian"),
        (lambda x, y: qwz(1)(0.9 * x, y), r"period 2 pi in phi.* differ by \d.*zone="),
        (lambda x, y: 1.1 * qwz(1)(x, y), "differs from 1 by 0.21 .* rtol"),
        (lambda x, y: qwz(1)(x, y / 2), "period 2 pi in alpha"),
        (lambda x, y: np.ones((2, 3)), r"square .* \(2, 3\)"),
        (lambda x, y: np.eye(2 + (x > 1)), "same size"),
        (lambda x, y: np.full((2, 2), np.nan), "finite"),
        (lambda x, y: [[0, 1], [np.exp(1j * x), 0]], "turn into one another"),
    ],
)
def test_refused(function, message):
    with pytest.raises(ValueError, match=message):
        kl.chern_numbers(function)


def test_false_bounds_are_refused():
    with pytest.raises(ValueError, match="bounds=.* too small"):
        kl.chern_numbers(qwz(1), bounds=(0.1, 0.5))


def test_a_jump_is_not_given_a_number():
    with pytest.raises(kl.UnresolvedError):
        kl.chern_numbers(lambda x, y: qwz(1 if 1 < x < 4 else -1)(x, y))
