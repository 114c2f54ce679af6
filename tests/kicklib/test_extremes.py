"""`min_gaps` and `band_ranges`, against exact values and against a search by brute force."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import kicklib as kl
from tests.kicklib.models import TAU, qwz_hamiltonian
from tests.strategies import rotors, slow

R = kl.DoubleKickedRotor


def polished(function, grid):
    """The least of each output of function(x, y): its best point of a grid, improved by SciPy."""
    options = {"xatol": 1e-8, "fatol": 1e-11}
    return [
        minimize(lambda p, i: function(*p)[i], grid[best], (i,), "Nelder-Mead", options=options).fun
        for i, best in enumerate(function(*grid.T).argmin(axis=0))
    ]


def grid_over(width, height, points):
    return np.indices((points, points)).reshape(2, -1).T / points * [width, height]


def check_against_brute_force(rotor):
    def gaps_and_edges(phi, alpha):
        bands = kl.floquet_bands(rotor, phi, alpha)
        return np.concatenate([bands.gaps, bands.phases, -bands.phases], axis=-1)

    result = kl.chern_numbers(rotor, groups=[range(1, rotor.N + 1)])  # the coarsest mesh
    bottoms, tops = np.transpose(pickle.loads(pickle.dumps(result)).band_ranges)
    expected = polished(gaps_and_edges, grid_over(TAU, TAU / rotor.N, 80))
    assert_allclose([*result.min_gaps, *bottoms, *-tops], expected, rtol=0, atol=1e-6)


def test_a_rotor_against_brute_force():
    check_against_brute_force(R(6.2))


@pytest.mark.slow
@settings(max_examples=15)
@given(rotors(low=0.3))
def test_any_rotor_against_brute_force(rotor):
    check_against_brute_force(rotor)


def test_gaps_that_the_mesh_did_not_need():
    gaps = kl.chern_numbers(R(6.5, 5), groups=[(1,)]).min_gaps
    assert gaps[3] == pytest.approx(0.064, abs=5e-4)
    assert_allclose(gaps[:4], gaps[3::-1], atol=1e-9)  # the spectrum is its own mirror image


@settings(max_examples=8)
@given(rotors(sizes=(3, 4, 5, 7), low=0.3, high=20))
def test_no_point_lies_beyond_the_extremes(rotor):
    result = kl.chern_numbers(rotor, groups=[range(1, rotor.N + 1)])
    bands = kl.floquet_bands(rotor, *np.random.default_rng(0).uniform(0, TAU, (2, 2000)))
    bottoms, tops = np.transpose(result.band_ranges)
    assert (bands.gaps >= np.array(result.min_gaps) - 1e-9).all()
    assert ((bottoms - 1e-9 <= bands.phases) & (bands.phases <= tops + 1e-9)).all()


@pytest.mark.parametrize(
    ("shift", "bounds"),
    [(0, None), (-0.02, (2.1, 1)), slow(0.02, (2.1, 1)), slow(-0.02, None)],
)
def test_bands_that_overlap_in_energy_show_it(shift, bounds):
    """The shift puts the extremes just inside an edge of the zone."""

    def H(x, y):
        return qwz_hamiltonian(x - shift, y - shift, 1) + 1.02 * np.cos(x - shift) * np.eye(2)

    model = kl.BlochModel.from_hamiltonian(H, bounds=bounds)
    ranges = model.energies(kl.chern_numbers(model).band_ranges)
    assert_allclose(ranges.ravel()[1:], [0.02, -0.02, 4.02], rtol=0, atol=1e-6)


@pytest.mark.parametrize("shift", [1, 27 / 14])
def test_the_range_of_a_phase_that_winds_is_that_over_one_zone(shift):
    def U(x, y):
        return [[np.exp(1j * (x + np.cos(y - shift) + 0.3 * np.sin(x)))]]

    assert_allclose(kl.chern_numbers(U).band_ranges, [[-1, TAU + 1]], rtol=0, atol=1e-6)


def test_an_extreme_just_inside_the_far_edge_is_found():
    result = kl.chern_numbers(lambda x, y: [[np.exp(1j * (np.cos(x + 0.02) + np.cos(y - 1)))]])
    assert_allclose(result.band_ranges, [[-2, 2]], rtol=0, atol=1e-6)


def test_bands_that_change_too_fast_for_any_grid_give_nan():
    assert np.isnan(kl.chern_numbers(R(1000), groups=[(1, 2, 3)]).min_gaps).all()


def test_a_search_that_does_not_converge_gives_nan(monkeypatch):
    monkeypatch.setattr("kicklib._support.simplex._MAX_MOVES", 3)
    result = kl.chern_numbers(R(2))
    assert np.isnan([*result.min_gaps, *result.band_ranges[0]]).all()
