"""Zones of two vectors, and zones that hold several copies of a smaller one."""

import ast
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import kicklib as kl
from kicklib import plotting as kp
from tests.kicklib.models import (
    TAU,
    haldane,
    hofstadter_hamiltonian,
    qwz_hamiltonian,
    small_loop,
    spin,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("error")
from_hamiltonian = kl.BlochModel.from_hamiltonian
LATTICE = np.array([[1, 0], [1 / 2, np.sqrt(3) / 2]])
B1, B2 = TAU * np.linalg.inv(LATTICE).T
RECTANGLE = (2 * TAU, 2 * TAU / np.sqrt(3))


def cartesian(kx, ky, **parameters):
    return haldane(*LATTICE @ (kx, ky) / TAU, **parameters)


OBLIQUE = from_hamiltonian(cartesian, (B1, B2))


def named_zone(call, copies):
    with pytest.warns(UserWarning, match=f"holds {copies} copies") as caught:
        result = call()
    (warning,) = caught
    return result, ast.literal_eval(str(warning.message).split("zone=")[1].rstrip("."))


@pytest.mark.parametrize("zone", [slow((B1, B2)), (B2, B1), slow((-B1, B1 + B2))])
def test_haldane_on_any_reciprocal_cell(zone):
    model = from_hamiltonian(cartesian, zone)
    assert kl.chern_numbers(model).values == (-1, 1)
    assert_allclose(kl.berry_curvature(model, 4, -1), small_loop(cartesian, 4, -1), atol=1e-6)
    energies = model.energies(kl.floquet_bands(model, 4, -1).phases)
    assert_allclose(energies, np.linalg.eigvalsh(cartesian(4, -1)))
    assert_allclose(kl.band_transport(model, 300, "smooth"), (-1, 1), atol=1e-3)


def test_bounds_are_on_the_functions_own_arguments():
    result = kl.chern_numbers(from_hamiltonian(cartesian, (B1, B2), bounds=(3, 3)))
    assert (result.values, result.certified) == ((-1, 1), True)
    with pytest.raises(ValueError, match="too small: .* direction of the zone's second vector"):
        kl.chern_numbers(from_hamiltonian(cartesian, (B1, B2), bounds=(3, 0.1)))


@pytest.mark.parametrize("sense", [slow(1), -1])
def test_pairs_of_positions_refer_to_the_vectors_as_given(sense):
    def periodic(kx, ky):
        turn = np.exp(1j * np.array([1, 2]) * (LATTICE.sum(axis=0) @ (kx, ky)) / 3)
        return turn[:, None] * cartesian(kx, ky) * turn.conj()

    positions = np.array([[1, sense], [2, 2 * sense]]) / 3
    model = from_hamiltonian(periodic, (B1, sense * B2), positions=positions)
    assert_allclose(model.positions, positions)
    assert_allclose(kl.berry_curvature(model, 4, -1), small_loop(cartesian, 4, -1), atol=1e-6)


def test_alpha_is_the_distance_along_the_second_vector():
    reduced = from_hamiltonian(haldane, (1, 1))
    ours = kl.wannier_state(OBLIQUE, 1, alpha=0.3 * np.linalg.norm(B2))
    assert OBLIQUE.centre(ours) == pytest.approx(
        reduced.centre(kl.wannier_state(reduced, 1, 0, 0.3))
    )


def test_a_touching_is_placed_in_the_functions_own_arguments():
    critical = partial(cartesian, delta=3 * np.sqrt(3) * 0.15)
    with pytest.raises(kl.GapClosedError) as caught:
        kl.chern_numbers(from_hamiltonian(critical, (B1, B2)))
    assert np.ptp(np.linalg.eigvalsh(critical(caught.value.phi, caught.value.alpha))) < 1e-7


def test_the_map_of_the_curvature_covers_the_parallelogram():
    figure, ax = plt.subplots()
    image = kp.draw_curvature(ax, OBLIQUE, 1)
    plt.close(figure)
    corners = np.asarray(image.get_coordinates())
    assert_allclose(corners[[0, -1, -1], [-1, 0, -1]], [B1, B2, B1 + B2], atol=1e-12)
    expected = small_loop(cartesian, *corners[10:12, 50:52].mean(axis=(0, 1)))[0]
    assert image.get_array()[10, 50] == pytest.approx(expected, abs=1e-6)


def test_a_wrong_zone_is_told_of_vectors():
    with pytest.raises(ValueError, match="two reciprocal lattice vectors"):
        from_hamiltonian(cartesian)


@pytest.mark.parametrize("bounds", [None, slow((3, 3))])
def test_haldanes_smallest_rectangle_holds_two_cells(bounds):
    model = from_hamiltonian(cartesian, RECTANGLE, bounds)
    result, zone = named_zone(partial(kl.chern_numbers, model), 2)
    assert result.values == kl.chern_numbers(model).values == (-2, 2)  # and no second warning
    assert kl.chern_numbers(from_hamiltonian(cartesian, zone, bounds)).values == (-1, 1)


@pytest.mark.parametrize("q", [slow(3), 17])
def test_a_phase_on_every_hop_warns_in_a_pump_too(q):
    H = partial(hofstadter_hamiltonian, p=1, q=q, shared=True)
    model = from_hamiltonian(H, positions="even", time_step=0.1)
    _, zone = named_zone(partial(kl.pump, model, kl.MomentumState([0], [1]), 1), q)
    assert_allclose(zone, (TAU / q, TAU))


def test_a_large_prime_is_found_from_the_chern_numbers():
    model = from_hamiltonian(lambda x, y: qwz_hamiltonian(x, 19 * y, 1))
    assert_allclose(named_zone(partial(kl.chern_numbers, model), 19)[1], (TAU, TAU / 19))


@pytest.mark.parametrize(
    ("a", "b", "d", "mass"), [(2, 1, -3, 1), slow(2, 0, 1, 1), slow(4, -3, 2, 3), slow(3, 2, 2, 1)]
)
def test_the_zone_that_is_named_holds_one_copy(a, b, d, mass):
    H = partial(qwz_hamiltonian, mass=mass)
    chern, copies = -(mass == 1), abs(a * d)
    model = from_hamiltonian(H, TAU * np.array([[a, b], [0, d]]))
    result, zone = named_zone(partial(kl.chern_numbers, model), copies)
    assert result.values[0] == copies * chern
    assert_allclose(zone, (TAU, TAU))


@pytest.mark.parametrize(
    ("H", "expected"),
    [
        (lambda x, y: spin(1, 0, np.cos(x)), (0, 0)),
        (lambda x, y: spin(1, 0, np.cos(x + 2 * y)), (0, 0)),
        (
            lambda x, y: spin(
                np.sin(x) ** 2 - np.sin(y) ** 2,
                2 * np.sin(x) * np.sin(y),
                1 + np.cos(x) + np.cos(y),
            ),
            (-2, 2),
        ),
        (lambda x, y: qwz_hamiltonian(2 * x, y, 1) + 1e-5 * np.cos(x) * np.eye(2), (-2, 2)),
    ],
    ids=["no alpha", "one direction", "a true common factor", "nearly two copies"],
)
def test_no_false_alarm(H, expected):
    assert kl.chern_numbers(from_hamiltonian(H)).values == expected
