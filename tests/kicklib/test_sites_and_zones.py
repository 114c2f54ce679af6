"""A pump with its sites anywhere, on a zone in its own units, against a chain of plain matrices."""

import pickle

import numpy as np
import pytest

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    evolution,
    hofstadter_hamiltonian,
    qwz_hamiltonian,
    small_loop,
    spin,
)

ZONE = (0.5, 3.0)
CELLS = 81
STEP = 0.6


def rice_mele(position, twist, constant=0.0):
    """Site 1 lies at `position` in its cell, and gains `twist` turns of phase in a cycle."""

    def hamiltonian(x, y):
        phi, alpha = TAU * x / ZONE[0], TAU * y / ZONE[1]
        hop = 1 + np.cos(alpha) / 2 + (1 - np.cos(alpha) / 2) * np.exp(-1j * phi)
        hop *= np.exp(1j * (position * phi + twist * alpha))
        return spin(hop.real, -hop.imag, np.sin(alpha)) + constant * np.eye(2)

    return hamiltonian


def chain(y, twist):
    alpha = TAU * y / ZONE[1]
    inside = (1 + np.cos(alpha) / 2) * np.exp(1j * twist * alpha)
    between = (1 - np.cos(alpha) / 2) * np.exp(-1j * twist * alpha)
    hops = np.diag(np.resize([inside, between], 2 * CELLS - 1), 1)
    return hops + hops.conj().T + np.diag(np.resize([1, -1], 2 * CELLS) * np.sin(alpha))


def on_the_chain(state):
    psi = np.zeros(2 * CELLS, dtype=complex)
    near = np.abs(state.m) < CELLS - 1
    psi[state.m[near] + CELLS - 1] = state.amplitudes[near]
    return psi


def chain_transport(state, ys, position, twist):
    psi, x = on_the_chain(state), np.add.outer(np.arange(CELLS), [0, position]).ravel()
    before = np.abs(psi) ** 2 @ x
    for y in ys:
        psi = evolution(chain(y, twist), STEP) @ psi
    return before - np.abs(psi) ** 2 @ x


@pytest.fixture(scope="module", params=[(0.5, 0.3, 0.0), (0.25, -0.5, 1e3)])
def case(request):
    model = kl.BlochModel.from_hamiltonian(rice_mele(*request.param), ZONE, time_step=STEP)
    return model, request.param[:2]


@pytest.mark.parametrize(
    ("steps", "start", "turns", "power"), [(5, 0, 1, 1), (2, 0, 1, 1), (4, 0.7, -1, 0.4)]
)
def test_cycles_go_on_where_the_last_ended(case, steps, start, turns, power):
    model, sites = case

    def schedule(x):
        return start + turns * ZONE[1] * x**power

    state = kl.wannier_state(model, 1, alpha=start)
    ys = schedule(np.arange(1, steps + 1) / steps)
    run = kl.pump(model, state, steps, 2, schedule)
    both = [*ys, *(ys + turns * ZONE[1])]
    assert run.transport[-1] == pytest.approx(chain_transport(state, both, *sites), abs=1e-8)
    first = chain_transport(state, ys, *sites)
    assert kl.band_transport(model, steps, schedule)[0] == pytest.approx(first, abs=1e-8)


def test_the_wannier_state_lies_in_the_lower_band(case):
    model, (_, twist) = case
    energies, vectors = np.linalg.eigh(chain(4.1, twist))
    psi = on_the_chain(kl.wannier_state(model, 1, alpha=4.1))
    assert np.linalg.norm(psi.conj() @ vectors[:, energies > 0]) < 1e-8


def test_a_slow_cycle_pumps_the_chern_numbers_also_after_pickling(case):
    model, _ = case
    result = pickle.loads(pickle.dumps(kl.chern_numbers(model)))
    assert sorted(result.values) == [-1, 1]
    assert kl.band_transport(model, 400, "smooth") == pytest.approx(result.values, abs=1e-3)
    assert result.min_gaps[0] == pytest.approx(2 * STEP)


def parted_on_the_edge(x, y):
    """Site 1 is half a cell along, and its two hops cancel at x = 0."""
    return spin(np.sin(x / 2), np.sin(x / 2) * np.sin(y), 1.5 + np.cos(y))


def test_curvature_is_that_of_the_matrix_as_written():
    hamiltonian = rice_mele(-0.3, 0.4)
    curvature = kl.berry_curvature(kl.BlochModel.from_hamiltonian(hamiltonian, ZONE), -0.1, 3.4)
    assert curvature == pytest.approx(small_loop(hamiltonian, -0.1, 3.4), rel=1e-4)


def test_sites_that_part_on_the_edge_of_the_zone_keep_their_places():
    def hamiltonian(x, y):  # three sites, so that evenly spaced ones would be elsewhere
        H = np.diag([0, 0, 5.0 + 0j])
        H[:2, :2] = parted_on_the_edge(x, y)
        return H

    model = kl.BlochModel.from_hamiltonian(hamiltonian)
    assert kl.berry_curvature(model, 1, 2) == pytest.approx(small_loop(hamiltonian, 1, 2), abs=1e-6)
    assert kl.wannier_state(model, 1).variance < 2


def test_a_function_known_only_inside_its_zone_is_accepted():
    def hamiltonian(x, y):
        if max(x, y) > TAU:
            raise ValueError("outside the table")
        return parted_on_the_edge(x, y)

    assert kl.chern_numbers(kl.BlochModel.from_hamiltonian(hamiltonian, bounds=(1, 2))).certified


def test_a_touching_on_the_edge_is_found_despite_site_phases():
    def hamiltonian(x, y):
        X = np.diag([1, np.exp(0.5j * x)])
        return X.conj() @ qwz_hamiltonian(x, y - 1, -2) @ X

    with pytest.raises(kl.GapClosedError) as caught:
        kl.chern_numbers(kl.BlochModel.from_hamiltonian(hamiltonian, bounds=(2, 1)))
    assert caught.value.alpha == pytest.approx(1)


def test_a_function_that_gains_bands_reports_them_all():
    size = 3
    model = kl.BlochModel(lambda x, y: evolution(hofstadter_hamiltonian(x, y, 1, size), 0.5))
    size = 5
    assert len(kl.chern_numbers(model).values) == 5


def test_a_mesh_starts_again_when_another_thread_finds_a_steeper_slope():
    from kicklib._topology.zone import EstimateRevised

    model = kl.BlochModel.from_hamiltonian(lambda x, y: spin(abs(np.sin(x)), np.sin(y), 2))
    zone, survey = model._chern_zone(), model._survey
    with pytest.raises(EstimateRevised):  # what the other thread met
        survey.check_bounds(np.array([[0, 0], [0.01, 0]]), np.array([np.eye(2), -np.eye(2)]))
    with pytest.raises(EstimateRevised):
        zone(np.ones((1, 2)))


def test_slopes_that_came_from_a_series_fall_with_it():
    survey = kl.BlochModel.from_hamiltonian(lambda x, y: qwz_hamiltonian(x, y, 1))._survey
    from_the_series = survey.slopes
    assert not survey.series_fits(np.ones((1, 2)), np.zeros((1, 2, 2)))
    assert survey.series is None
    assert survey.slopes is not from_the_series
