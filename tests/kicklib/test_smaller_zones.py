"""Advice on the zone: for rounded matrices and periods, and only where the positions allow it."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    beside,
    degree,
    evolution,
    haldane,
    qwz_hamiltonian,
    small_loop,
    spin,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("error")
from_hamiltonian = kl.BlochModel.from_hamiltonian
three_copies = partial(pytest.warns, UserWarning, match=r"3 copies.* zone=\(2.0943951")
UP = np.roll(np.eye(3), 1, axis=0)


def textbook(kx, ky):
    """Appendix E's matrix, with a phase on every hop."""
    up = np.exp(-1j * kx) * UP
    return up + up.conj().T + np.diag(2 * np.cos(TAU / 3 * np.arange(3) - ky))


def checkered(x, y):
    """A shift by (pi, pi) only turns this field about the z axis."""
    return np.sin(x), np.sin(y), 0.5 + np.cos(x) * np.cos(y)


def with_a_third_site(x, y):
    H = beside(spin(*checkered(x, y)), 5)
    H[0, 2], H[2, 0] = np.exp(0.5j * x), np.exp(-0.5j * x)
    return H


def test_the_curvature_on_too_large_a_zone_warns():
    with three_copies():
        kl.berry_curvature(from_hamiltonian(textbook, positions="even"), 1, 1)
    right = kl.berry_curvature(from_hamiltonian(textbook, (TAU / 3, TAU), positions="even"), 1, 1)
    assert_allclose(right, small_loop(textbook, 1, 1), atol=1e-6)
    assert_allclose(right, (-0.058, 2.83, -2.77), rtol=0.01)


@pytest.mark.parametrize("positions", ["even", [0, 0.3, 0.7], [0, 1, 2]])
def test_so_does_a_wannier_state(positions):
    with three_copies():
        kl.wannier_state(from_hamiltonian(textbook, bounds=(2, 2), positions=positions), 1)


@pytest.mark.parametrize(
    ("H", "precision"),
    [
        (lambda x, y: textbook(x, y).round(6), 1e-6),
        slow(lambda x, y: textbook(x, y).round(8), 1e-8),
        slow(lambda x, y: textbook(x, y).round(4), 1e-4),
        slow(lambda x, y: 1e9 * np.pi * textbook(x, y).round(6), 1e-6),
        slow(lambda x, y: textbook(x, y).astype(np.complex64).astype(complex), 1e-7),
        slow(lambda x, y: textbook(round(x, 5), round(y, 5)), 1e-5),
    ],
)
def test_rounding_hides_no_copies(H, precision):
    with three_copies():
        assert kl.chern_numbers(from_hamiltonian(H)).values == (-3, 6, -3)
    curvature = kl.berry_curvature(from_hamiltonian(H, (TAU / 3, TAU)), 1, 1)
    assert_allclose(curvature, small_loop(textbook, 1, 1), atol=100 * precision)


def test_a_rounded_matrix_is_never_certified():
    def H(x, y):
        return qwz_hamiltonian(x, y, 1).round(6)

    result = kl.chern_numbers(from_hamiltonian(H, bounds=(2, 2)))
    assert (result.values, result.certified) == ((-1, 1), False)
    assert not kl.chern_numbers(lambda x, y: evolution(H(x, y), 0.5), bounds=(1, 1)).certified


@pytest.mark.parametrize("decimals", [2, slow(4)])
def test_the_slope_of_a_staircase_is_not_taken_for_zero(decimals):
    def H(x, y):  # the kink leaves no series to take the slope from
        return qwz_hamiltonian(x, y, 1 + 40 * abs(np.sin(y))).round(decimals)

    with pytest.raises(kl.UnresolvedError, match="no derivative.* more precisely"):
        kl.berry_curvature(from_hamiltonian(H, positions=0), 1, 2)


def test_a_kink_is_not_taken_for_noise():
    from kicklib._own.function import _PROBES

    def H(x, y):
        return qwz_hamiltonian(x, y, 1 + abs(np.sin(x - _PROBES[0, 0] - 0.0055)) / 2)

    assert kl.chern_numbers(from_hamiltonian(H, bounds=(2, 2))).certified


@pytest.mark.parametrize("positions", [0, slow(0.3), [0, 0], slow([(0, 0.2), (0, 0.2)])])
def test_rows_on_one_site_rule_out_a_zone_that_would_part_them(positions):
    model = from_hamiltonian(lambda x, y: spin(*checkered(x, y)), positions=positions)
    assert kl.chern_numbers(model).values[0] == degree(checkered, 50) != 0


@pytest.mark.parametrize(
    ("H", "positions", "copies"),
    [
        (lambda x, y: spin(*checkered(x, y)), [(0, 0), (0.5, 0.5)], 2),
        (lambda x, y: spin(*checkered(x, y)), None, 2),
        (with_a_third_site, None, 2),  # its phases put two rows together only up to whole cells
        (lambda x, y: qwz_hamiltonian(2 * x, y, 1), 0, 2),
        (lambda x, y: textbook(y, x), [0, 0, 0], 3),  # these say nothing of the other direction
        (
            lambda x, y: np.kron(textbook(x, y), np.eye(2)) + np.diag([0, 9] * 3),
            np.repeat([0, 1 / 3, 2 / 3], 2),
            3,
        ),
    ],
    ids=[
        "two sites",
        "not stated",
        "read from the phases",
        "no phases",
        "along alpha",
        "with spin",
    ],
)
def test_other_positions_do_not(H, positions, copies):
    with pytest.warns(UserWarning, match=f"{copies} copies"):
        kl.chern_numbers(from_hamiltonian(H, bounds=(3, 3), positions=positions), groups=[(1,)])


@pytest.mark.parametrize(
    ("H", "zone", "size"),
    [
        (textbook, (2.094395, TAU), r"\S+e-07"),
        (textbook, (2.1, TAU), r"0\.0\d+"),
        (textbook, (TAU / 3, 6.28), r"0\.00\d+"),
        (lambda x, y: evolution(textbook(x, y), 1), (2.0944, TAU), r"\S+e-0[56]"),
        (lambda x, y: haldane(x / 3, y), [(3, 0), (1e-5, 1)], r"\S+e-05"),
    ],
)
def test_a_rounded_period_is_named(H, zone, size):
    make = from_hamiltonian if np.allclose(H(1, 2), H(1, 2).conj().T) else kl.BlochModel
    with pytest.raises(ValueError, match=f"differ by {size}. The period seems to be rounded"):
        make(H, zone)


@pytest.mark.parametrize("period", [1, 2.2, 3])
def test_a_wrong_period_is_not_called_rounded(period):
    with pytest.raises(ValueError, match="Give its periods as zone="):
        from_hamiltonian(textbook, (period, TAU))
