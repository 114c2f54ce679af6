"""`BlochModel`: the rotor's results from its matrix alone, and matrices as people write them."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.integrate import solve_ivp

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    evolution,
    haldane,
    hofstadter_hamiltonian,
    qwz,
    qwz_hamiltonian,
    rice_mele,
    twin,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("ignore:nothing says where the rows")
R = kl.DoubleKickedRotor
from_hamiltonian = kl.BlochModel.from_hamiltonian
PHI, ALPHA = np.random.default_rng(1).uniform(-7, 7, (2, 20))
ANGLE = TAU * np.arange(32) / 32
TWIN, EXACT = twin(R(2), "reduced_matrix"), kl.BlochModel(qwz(1))
same = partial(assert_allclose, rtol=0, atol=1e-8)


def on_sites(state):
    return np.interp(np.arange(-900, 900), state.m, state.amplitudes, left=0, right=0)


@pytest.mark.parametrize(
    ("rotor", "matrix"),
    [
        (R(2), "reduced_matrix"),
        slow(R(2), "bloch_matrix"),
        slow(R(6), "bloch_matrix"),
        slow(R(2, N=5, M=2), "reduced_matrix"),
        slow(R(1, N=1), "bloch_matrix"),
    ],
    ids=repr,
)
def test_the_rotors_matrix_gives_the_rotors_results(rotor, matrix):
    model = twin(rotor, matrix)
    bands = kl.floquet_bands(model, PHI, ALPHA)
    same(bands.phases, kl.floquet_bands(rotor, PHI, ALPHA).phases)
    turned = getattr(rotor, matrix)(PHI, ALPHA) @ bands.vectors
    same(turned, bands.vectors * np.exp(1j * bands.phases)[:, None])
    same(kl.berry_curvature(model, PHI, ALPHA), kl.berry_curvature(rotor, PHI, ALPHA))
    ours, theirs = kl.chern_numbers(model), kl.chern_numbers(rotor)
    assert ours.values == theirs.values
    same(ours.min_gaps, theirs.min_gaps)

    state = kl.wannier_state(rotor, 1, cell=-2, alpha=0.4)
    same(on_sites(kl.wannier_state(model, 1, cell=-2, alpha=0.4)), on_sites(state))
    ours, theirs = (kl.pump(m, state, 20, 2, "smooth") for m in (model, rotor))
    same(ours.transport, theirs.transport / rotor.M)
    same(on_sites(ours.final_state), on_sites(theirs.final_state))
    same(kl.band_transport(model, 503), kl.band_transport(rotor, 503) / rotor.M)


@pytest.mark.parametrize("noise", [{"amplitude_noise": 0.5}, {"alpha_noise": 1}])
def test_noise_acts_as_on_the_rotor(noise):
    state = kl.MomentumState([-1, 0, 4], [1, 3, 1j])
    ours, theirs = (kl.noisy_pump(m, state, 10, realizations=9, **noise) for m in (TWIN, R(2)))
    same([ours.mean, ours.std], [theirs.mean, theirs.std])


def test_empty_and_scalar_arguments():
    assert kl.berry_curvature(TWIN, [], 0).shape == (0, 3)
    assert kl.floquet_bands(TWIN, 0, 1).vectors.shape == (3, 3)
    assert repr(TWIN) == "BlochModel(3 bands, zone=(6.28319, 6.28319))"


@pytest.mark.parametrize("zone", [slow((1, 1)), (3e9, 2e-7)])
def test_a_zone_of_any_size(zone):
    rotor, scale = R(2), TAU / np.array(zone)
    model = kl.BlochModel(lambda x, y: rotor.reduced_matrix(x * scale[0], y * scale[1]), zone)
    curvature = kl.berry_curvature(model, PHI / scale[0], ALPHA / scale[1])
    same(curvature / scale.prod(), kl.berry_curvature(rotor, PHI, ALPHA))
    assert kl.chern_numbers(model).values == (-1, 2, -1)
    state = kl.wannier_state(model, 3, alpha=1 / scale[1])
    same(on_sites(state), on_sites(kl.wannier_state(rotor, 3, alpha=1)))
    same(kl.band_transport(model, 50), kl.band_transport(rotor, 50))
    shifted = kl.band_transport(model, 50, lambda x: (0.3 + x) * zone[1])
    same(shifted, kl.band_transport(rotor, 50, lambda x: (0.3 + x) * TAU))


def test_a_touching_is_placed_in_the_zones_units():
    model = kl.BlochModel(lambda x, y: qwz(-2, 1)(TAU * x, np.pi * y), zone=(1, 2))
    for call in (kl.chern_numbers, partial(kl.wannier_state, band=1, alpha=1 / np.pi)):
        with pytest.raises(kl.GapClosedError) as caught:
            call(model)
        same([caught.value.phi, caught.value.alpha], [1 / TAU, 1 / np.pi])


@pytest.mark.parametrize(
    ("constant", "unit"), [slow(0, 1), slow(4, 1), slow(-1e6, 1), (4, 1e-22), slow(0, 1e9)]
)
def test_a_hamiltonians_lowest_band_comes_first(constant, unit):
    def H(x, y):
        return unit * (hofstadter_hamiltonian(x, y, 1, 5) + constant * np.eye(5))

    model = from_hamiltonian(H)
    result = kl.chern_numbers(model)
    assert result.values == (1, 1, -4, 1, 1)
    energies = np.linalg.eigvalsh([H(x, y) for x in ANGLE for y in ANGLE / 5]) / unit
    ranges = np.transpose([energies.min(axis=0), energies.max(axis=0)])
    assert_allclose(model.energies(result.band_ranges) / unit, ranges, rtol=0, atol=0.05)
    same(model.energies(kl.floquet_bands(model, 0, 0).phases) / unit, energies[0])


@pytest.mark.slow  # appendix E checks the same
def test_rotated_labels_show_in_the_band_ranges():
    def unitary(x, y):
        return evolution(hofstadter_hamiltonian(x, y, 1, 5) + 4 * np.eye(5), 0.5)

    result = kl.chern_numbers(unitary)
    assert result.values == (-4, 1, 1, 1, 1)
    assert np.mean(result.band_ranges[0]) == pytest.approx(-0.5 * 4, abs=0.01)  # the middle band


def test_a_hamiltonian_drives_a_packet_forwards_in_time():
    m = np.arange(-60, 61)
    packet = kl.MomentumState(m, np.exp(-((m / 15) ** 2) + 0.5j * np.pi * m))
    chain = from_hamiltonian(lambda x, y: [[-2 * np.cos(x)]], time_step=0.25)
    assert chain.time_step == 0.25
    moved = kl.pump(chain, packet, 20).final_state.mean
    assert moved == pytest.approx(2 * 0.25 * 20, rel=0.01)  # dE/dphi times the time


def test_a_hamiltonian_with_bounds_is_certified():
    H = partial(qwz_hamiltonian, mass=1)
    result = kl.chern_numbers(from_hamiltonian(H, bounds=(1, 1)))
    assert (result.values, result.certified) == ((-1, 1), True)
    with pytest.raises(ValueError, match="too small: .* in alpha reaches (1. |0.9)"):
        kl.chern_numbers(from_hamiltonian(H, bounds=(1, 0.5)))


@pytest.mark.parametrize("bounds", [None, slow((2, 2))])
def test_harper_matrix_with_a_shared_phase(bounds):
    def H(x, y):
        return hofstadter_hamiltonian(x, -y, 1, 3, shared=True)

    with pytest.warns(UserWarning, match="3 copies"):
        assert kl.chern_numbers(from_hamiltonian(H, bounds=bounds)).values == (-3, 6, -3)
    model = from_hamiltonian(H, (TAU / 3, TAU), bounds)
    assert kl.chern_numbers(model).values == (-1, 2, -1)
    assert_allclose(kl.band_transport(model, 400, "smooth"), (-1, 2, -1), atol=1e-3)


def check_haldane(H):
    model = from_hamiltonian(H, zone=(1, 1))
    assert kl.chern_numbers(model).values == (-1, 1)
    proved = kl.chern_numbers(from_hamiltonian(H, zone=(1, 1), bounds=(13, 13)))
    assert (proved.values, proved.certified) == ((-1, 1), True)
    k = ANGLE / TAU
    assert_allclose(kl.berry_curvature(model, k[:, None], k).mean((0, 1)) / TAU, (-1, 1), 1e-5)
    # The curvature is that of the matrix as written, which keeps the honeycomb's threefold axis.
    same(kl.berry_curvature(model, 0.1, 0.37), kl.berry_curvature(model, 0.37 - 0.1, -0.1))
    state = kl.wannier_state(model, 1)
    run = kl.pump(model, state, 200, cycles=2)
    assert_allclose(run.transport[::200], (0, -1, -2), atol=0.02)
    same(run.transport, kl.pump(model, state, 400, schedule=lambda x: 2 * x).transport)


def test_haldane_in_pythtbs_convention():
    check_haldane(haldane)


def test_haldane_from_pythtb():
    models = pytest.importorskip("pythtb.models", reason="PythTB 2 needs Python 3.12")
    lattice = models.haldane(delta=0.2, t1=-1.0, t2=0.15)
    same(lattice.hamiltonian([[0.1, 0.37]])[0], haldane(0.1, 0.37))
    check_haldane(lambda k1, k2: lattice.hamiltonian([[k1, k2]]))
    assert lattice.chern_number((0, 1), (60, 60), [0]) == pytest.approx(-1, abs=1e-3)


def test_site_phases_that_vary_along_the_edge_are_refused():
    def twisted(x, y):
        G = np.diag([1, np.exp(1j * x * np.sin(y) / 5)])
        return G.conj() @ qwz(1)(x, y) @ G

    with pytest.raises(ValueError, match="fixed phase on each site"):
        kl.BlochModel(twisted)


def integrated(x, y, mass=1, **tolerances):
    H = qwz_hamiltonian(x, y, mass)
    start = np.eye(2, dtype=complex).ravel()
    solution = solve_ivp(
        lambda t, U: (-1j * H @ U.reshape(2, 2)).ravel(), (0, 0.5), start, **tolerances
    )
    return solution.y[:, -1].reshape(2, 2)


def noisy(x, y, size, mass=1):
    hiss = np.sin(np.array([[1e5, 2e5], [3e5, 5e5]]) * (1 + x + np.pi * y))
    return qwz(mass)(x, y) + size * hiss


@pytest.mark.parametrize(
    ("function", "accuracy"),
    [
        slow(lambda x, y: qwz(1)(x, y).astype(np.complex64), 1e-4),
        (partial(noisy, size=3e-4), 0.02),
        slow(integrated, 0.02),
    ],
    ids=["complex64", "noise", "solve_ivp"],
)
def test_inexact_matrices_are_answered_but_never_certified(function, accuracy):
    model = kl.BlochModel(function, bounds=(0.5, 0.5))
    result = kl.chern_numbers(model)
    assert (result.values, result.certified) == ((1, -1), False)
    for find in (
        lambda m: kl.floquet_bands(m, PHI, ALPHA).phases,
        lambda m: kl.berry_curvature(m, PHI, ALPHA),
        lambda m: kl.wannier_state(m, 1, alpha=1).mean,
        lambda m: kl.band_transport(m, 1000),
    ):
        assert_allclose(find(model), find(EXACT), rtol=0, atol=accuracy)


def test_a_single_precision_hamiltonian_is_never_certified():
    model = from_hamiltonian(lambda x, y: qwz_hamiltonian(x, y, 1).astype("F"), bounds=(1, 1))
    result = kl.chern_numbers(model)
    assert (result.values, result.certified) == ((-1, 1), False)


def test_a_gap_within_the_error_is_refused_with_the_remedy():
    model = kl.BlochModel(partial(noisy, size=1e-3, mass=-1.99))
    for call in (
        kl.chern_numbers,
        partial(kl.wannier_state, band=1),
        partial(kl.berry_curvature, phi=0, alpha=0),
    ):
        with pytest.raises(kl.UnresolvedError, match="error of the model's matrices.* rtol"):
            call(model)


def test_sparse_matrices():
    model = from_hamiltonian(lambda x, y: sparse.csr_array(qwz_hamiltonian(x, y, 1)), bounds=(1, 1))
    assert kl.chern_numbers(model).values == (-1, 1)


@pytest.mark.slow
def test_qutip_propagators():
    qutip = pytest.importorskip("qutip")
    result = kl.chern_numbers(
        lambda x, y: qutip.propagator(qutip.Qobj(qwz_hamiltonian(x, y, 1)), 0.5)
    )
    assert (result.values, result.certified) == ((1, -1), False)


def test_a_function_that_changes_is_surveyed_again():
    mass = 1
    model = from_hamiltonian(lambda x, y: qwz_hamiltonian(x, y, mass))
    before = kl.chern_numbers(model)
    mass = -1.5
    assert kl.chern_numbers(model).values == (1, -1)
    assert before.values == (-1, 1)
    assert before.min_gaps[0] > kl.chern_numbers(model).min_gaps[0]


def test_properties_follow_a_function_that_changes():
    unit, position = 1, 0.2
    model = from_hamiltonian(lambda x, y: unit * rice_mele(x, y, position))
    before = model.time_step
    unit = 4
    assert model.time_step == pytest.approx(before / 4)
    position = 0.3
    assert model.positions[1, 0] == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["zone", "bounds", "N", "positions", "time_step"])
def test_a_model_cannot_be_changed(name):
    with pytest.raises(AttributeError):
        setattr(TWIN, name, None)
    with pytest.raises(AttributeError):
        delattr(TWIN, name)


def test_models_and_results_can_be_sent_to_another_process():
    model = pickle.loads(pickle.dumps(TWIN))
    assert kl.chern_numbers(model).values == (-1, 2, -1)
    for bounds in (None, (0.5, 0.5)):  # a result does not carry the function, here a lambda
        result = pickle.loads(pickle.dumps(kl.chern_numbers(qwz(1), bounds=bounds)))
        assert result.min_gaps[0] == pytest.approx(1)
