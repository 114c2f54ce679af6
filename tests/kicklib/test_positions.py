"""Where the rows sit: given, read from the phases, or evenly spaced with a warning."""

import warnings
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    X,
    evolution,
    haldane,
    qwz_hamiltonian,
    rice_mele,
    small_loop,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("error")
from_hamiltonian = kl.BlochModel.from_hamiltonian
QWZ = partial(qwz_hamiltonian, mass=1)
EVEN = from_hamiltonian(QWZ, positions=[0, 0.5])
UP = kl.MomentumState([0], [1])


def test_two_spins_on_one_site():
    model = from_hamiltonian(QWZ, positions=0)
    curvature = kl.berry_curvature(model, [np.pi, np.pi / 2, 1], [np.pi / 2, np.pi, 2])[:, 0]
    assert_allclose(curvature, [-0.5, -0.5, -0.01075], atol=5e-6)
    assert curvature[2] == pytest.approx(small_loop(QWZ, 1, 2)[0], abs=1e-7)
    assert model.centre(kl.wannier_state(model, 1)) == pytest.approx(0, abs=1e-12)
    assert model.centre(kl.wannier_state(model, 1, cell=-7)) == pytest.approx(-7)


@pytest.mark.parametrize(
    ("positions", "moved"), [(0, 0), (0.4, 0), ("even", 0.5), ([1, 0.7], -0.3)]
)
def test_a_flip_transports_the_distance_between_the_rows(positions, moved):
    model = kl.BlochModel(lambda x, y: X, positions=positions)
    assert_allclose(kl.pump(model, UP, 2).transport, [0, -moved, 0], atol=1e-12)
    for noise in ({"phase_noise": 1}, {"alpha_noise": 1}):
        ensemble = kl.noisy_pump(model, UP, 1, realizations=2, **noise)
        assert ensemble.mean[-1] == pytest.approx(-moved, abs=1e-12)


@pytest.mark.parametrize(("phases", "positions"), [(0.2, None), (0, [0, 0.2]), (0.2, [0, 0.2])])
def test_rice_mele(phases, positions):
    H = partial(rice_mele, position=phases)
    model = from_hamiltonian(H, positions=positions, time_step=0.5)
    assert_allclose(model.positions, [[0, 0], [0.2, 0]], atol=1e-12)
    state = kl.wannier_state(model, 1)
    assert model.centre(state) == pytest.approx(0.1)
    run = kl.pump(model, state, 100)
    assert run.transport[25] == pytest.approx(-0.1552, abs=5e-5)
    assert run.transport[-1] == pytest.approx(0.1 - model.centre(run.final_state))
    assert kl.band_transport(model, 25, lambda x: x * TAU / 4)[0] == pytest.approx(
        run.transport[25]
    )


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
def test_positions_that_are_given_act_as_those_in_the_phases(seed):
    rng = np.random.default_rng(seed)
    positions, (x, y) = rng.uniform(-1.5, 1.5, (2, 2)), rng.uniform(-7, 7, 2)

    def with_phases(k, t):
        turn = np.exp(1j * positions @ (k, t))
        return turn.conj()[:, None] * rice_mele(k, t) * turn

    def results(model):
        state = kl.wannier_state(model, 1, alpha=y)
        run = kl.pump(model, state, 4, cycles=2)
        return np.concatenate(
            [kl.berry_curvature(model, x, y), [model.centre(state)], run.transport]
        )

    told, both = (from_hamiltonian(H, positions=positions) for H in (rice_mele, with_phases))
    assert_allclose(results(told), results(both), atol=1e-9)
    assert_allclose(results(told)[:2], small_loop(with_phases, x, y), atol=1e-6)
    read = results(from_hamiltonian(with_phases))  # it has row 0 at 0
    read[2] = (read[2] + positions[0, 0] + 0.5) % 1 - 0.5
    assert_allclose(results(told), read, atol=1e-9)


def test_a_wannier_state_is_an_eigenstate_of_the_projected_position():
    positions, cells = np.array([0.3, -0.6]), np.arange(-30, 31)
    model = from_hamiltonian(rice_mele, positions=positions)
    hops = np.diag(np.resize([1 + np.cos(1) / 2, 1 - np.cos(1) / 2], 2 * len(cells) - 1), 1)
    energies, vectors = np.linalg.eigh(
        hops + hops.T + np.diag([np.sin(1), -np.sin(1)] * len(cells))
    )
    lower = vectors[:, energies < 0]
    centres, states = np.linalg.eigh(lower.T * np.add.outer(cells, positions).ravel() @ lower)
    home = np.abs(centres).argmin()
    state = kl.wannier_state(model, 1, alpha=1)
    assert model.centre(state) == pytest.approx(centres[home])
    near = state.truncated(-60, 61)
    assert abs(near.amplitudes @ (lower @ states[:, home])[near.m + 60]) == pytest.approx(1, 1e-9)


@pytest.mark.parametrize("shift", [slow(-99), slow(40), 64])
def test_a_wannier_state_is_brought_home_from_any_distance(shift):
    """With so many rows the first ring has only 64 cells."""

    def H(x, y):
        return block_diag(rice_mele(x, y) + np.diag([-30, 30]), np.diag(35.0 + np.arange(8)))

    near, far = (from_hamiltonian(H, bounds=(1.5, 2), positions=x) for x in (0, shift))
    home, moved = (kl.wannier_state(model, 1, alpha=1) for model in (near, far))
    assert far.centre(moved) == pytest.approx(near.centre(home), abs=1e-9)
    assert moved.mean == pytest.approx(home.mean - 10 * shift, abs=1e-9)


def test_rounded_positions_agree_with_the_phases():
    model = from_hamiltonian(haldane, (1, 1), positions=[[0.333, 0.333], [0.667, 0.667]])
    assert_allclose(kl.berry_curvature(model, 0.1, 0.3), small_loop(haldane, 0.1, 0.3), atol=0.02)


def test_positions_that_contradict_the_phases_are_used_with_a_warning():
    with pytest.warns(UserWarning, match=r"rows at \[0.0, 0.2\] in phi.* check the sign"):
        model = from_hamiltonian(partial(rice_mele, position=0.2), positions=0)
    assert_allclose(kl.berry_curvature(model, 1, 2), small_loop(rice_mele, 1, 2), atol=1e-7)


@pytest.mark.parametrize(
    "result",
    [
        lambda model: kl.berry_curvature(model, 1, 2),
        lambda model: kl.wannier_state(model, 1, alpha=1).amplitudes,
        lambda model: model.centre(kl.MomentumState([1], [1])),
        lambda model: model.positions,
        lambda model: kl.pump(model, UP, 3).transport,
        lambda model: kl.band_transport(model, 3),
        lambda model: kl.noisy_pump(model, UP, 3, alpha_noise=1, realizations=2).mean,
    ],
)
def test_even_spacing_is_the_default_and_warns_once_at_the_readers_line(result):
    model = from_hamiltonian(QWZ)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        guessed = result(model)
        model.centre(UP)
    (warning,) = caught
    assert "positions=0" in str(warning.message)
    assert warning.filename == __file__
    assert_allclose(guessed, result(EVEN), atol=1e-12)


def test_what_does_not_depend_on_positions_gives_no_warning():
    model = kl.BlochModel(lambda x, y: evolution(QWZ(x, y), 0.5))
    assert kl.chern_numbers(model).values == (1, -1)
    assert kl.floquet_bands(model, 0, 0).gaps[0] == pytest.approx(3)
    one_row = kl.BlochModel(lambda x, y: [[np.exp(1j * x)]])
    assert kl.pump(one_row, UP, 1).transport[-1] == pytest.approx(1)


def test_the_rotor_has_a_centre_too():
    assert kl.DoubleKickedRotor(2, N=5).centre(kl.MomentumState([-3, 10], [1, 1])) == pytest.approx(
        0.7
    )
