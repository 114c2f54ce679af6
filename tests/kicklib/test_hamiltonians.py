"""Hamiltonians as textbooks and other programs write them, with levels that are far or touch."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    Counted,
    beside,
    evolution,
    on_one_site,
    qwz_hamiltonian,
    small_loop,
    spin,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("error")
QWZ = partial(qwz_hamiltonian, mass=1)
MIXING = evolution(np.ones((3, 3)), 1)


def unconjugated(x, y):
    H = QWZ(x, y)
    H[1, 0] = H[0, 1]
    return H


@pytest.mark.parametrize(
    "H",
    [
        lambda x, y: beside(np.triu(QWZ(x, y)), 1000),
        lambda x, y: beside(np.tril(QWZ(x, y)), 1e9).astype(np.complex64),
        lambda x, y: beside(unconjugated(x, y), 1e6),
        lambda x, y: beside(unconjugated(x, y), 1000 * (2 + np.cos(x))),
        lambda x, y: MIXING @ beside(np.triu(QWZ(x, y)), 1000) @ MIXING.conj().T,
        lambda x, y: beside(QWZ(x, y), 5) + 1e-4 * np.eye(3, k=2),
        lambda x, y: beside(QWZ(x, y) + 0.1j * np.eye(2), 1000),
    ],
    ids=["triu", "tril", "conjugate", "wide level", "mixed", "weak hop", "loss"],
)
def test_no_distant_level_excuses_a_matrix_that_is_not_hermitian(H):
    with pytest.raises(ValueError, match="must return a Hermitian matrix"):
        on_one_site(H)


@pytest.mark.parametrize("noise", [slow(1e-14), 1e-5])
def test_noise_is_still_excused(noise):
    def H(x, y):
        hiss = np.sin(1e5 * np.arange(1, 10).reshape(3, 3) * (1 + x + np.pi * y))
        return beside(QWZ(x, y), 10) + noise * hiss

    assert kl.chern_numbers(on_one_site(H)).values == (-1, 1, 0)


@pytest.mark.parametrize("level", [100, slow(1e4)])
def test_a_cycle_that_a_distant_level_shortens_warns(level):
    model = on_one_site(lambda x, y: beside(QWZ(x, y), level))
    warns = partial(pytest.warns, UserWarning, match="bands 1 and 2.* time_step=")
    with warns():
        assert abs(kl.band_transport(model, 1000, "smooth")[0] + 1) > 1e-4
    with warns():
        kl.pump(model, kl.wannier_state(model, 1), 10)
    assert kl.band_transport(model, 10, bands=[3]) == pytest.approx([0], abs=1e-9)


@pytest.mark.parametrize("level", [slow(10), slow(1e4), 1e7])
def test_a_stated_time_is_pumped_whatever_else_is_in_the_spectrum(level):
    alone = on_one_site(QWZ, time_step=0.5)
    model = on_one_site(lambda x, y: beside(QWZ(x, y), level), time_step=0.5)
    assert model.time_step == 0.5
    assert_allclose(kl.band_transport(model, 1000, "smooth"), (-1, 1, 0), atol=1e-4)
    ours, theirs = (kl.pump(m, kl.wannier_state(m, 1), 10).transport for m in (model, alone))
    assert_allclose(ours, theirs, atol=1e-11 * level)


def test_a_long_step_is_many_short_ones():
    state = kl.MomentumState([0, 3], [1, 1j])
    long, short = (
        kl.pump(on_one_site(QWZ, time_step=12 / steps), state, steps, schedule=lambda x: 1)
        for steps in (2, 40)
    )
    assert_allclose(long.transport, short.transport[::20], atol=1e-10)


@pytest.mark.parametrize("time_step", [None, slow(0.01), slow(0.7), 30])
def test_phases_and_energies_for_any_time_step(time_step):
    model = on_one_site(lambda x, y: QWZ(x, y) + 7 * np.eye(2), time_step=time_step)
    result, bands = kl.chern_numbers(model), kl.floquet_bands(model, 0, 0)
    assert result.values == (-1, 1)
    assert result.energy_gaps == pytest.approx([2])
    assert_allclose(result.min_gaps, [2 * model.time_step, TAU - 6 * model.time_step])
    assert (np.array(result.gap_bounds) <= result.min_gaps).all()
    (lowest, below), (above, highest) = model.energies(result.band_ranges)  # at the cells' centres
    assert 4 <= lowest < 5 < below <= 6 and 8 <= above < 9 < highest <= 10
    assert_allclose(model.energies(bands.phases), [4, 10])
    assert bands.gaps[0] == pytest.approx(6 * model.time_step)
    assert_allclose(kl.berry_curvature(model, 1, 2), small_loop(QWZ, 1, 2), atol=1e-7)
    assert pickle.loads(pickle.dumps(result)).energy_gaps == result.energy_gaps


def test_gaps_are_not_taken_for_eigenphases():
    model = on_one_site(QWZ)
    with pytest.warns(UserWarning, match="energy_gaps"):
        model.energies(kl.chern_numbers(model).min_gaps)


def test_a_unitarys_energy_gaps_are_its_gaps():
    result = kl.chern_numbers(kl.DoubleKickedRotor(2))
    assert result.energy_gaps == result.min_gaps


def test_bands_of_a_hamiltonian_need_no_survey():
    H = Counted(QWZ)
    kl.floquet_bands(on_one_site(H), 1, 2)
    assert H.calls < 500


def test_an_isolated_band_beside_two_that_touch():
    model = on_one_site(lambda x, y: block_diag(QWZ(x, y), 5 * np.eye(2)), time_step=0.5)
    curvature = kl.berry_curvature(model, [1], 2, bands=[2, 1])
    assert_allclose(curvature, [small_loop(QWZ, 1, 2)[::-1]], atol=1e-7)
    assert kl.band_transport(model, 400, "smooth", bands=[1]) == pytest.approx([-1], abs=1e-4)
    for call in (partial(kl.berry_curvature, model, 1, 2), partial(kl.band_transport, model, 10)):
        for bands in (None, [1, 4]):
            with pytest.raises(kl.GapClosedError, match="bands 3 and 4 .* groups=") as caught:
                call(bands=bands)
            assert "kick" not in str(caught.value)


def test_bands_of_the_rotor_can_be_chosen_too():
    rotor = kl.DoubleKickedRotor(2, N=5, M=2)
    for call in (partial(kl.berry_curvature, rotor, 1, 2), partial(kl.band_transport, rotor, 20)):
        assert_allclose(call(bands=(5, 2)), call()[[4, 1]], atol=1e-12)
    even = kl.DoubleKickedRotor(1, N=4)
    assert kl.band_transport(even, 1000, "smooth", [1]) == pytest.approx([-1], abs=1e-3)


def test_a_model_with_no_kick_is_never_told_of_one():
    narrow = on_one_site(partial(qwz_hamiltonian, mass=-2 + 1e-8))
    loose = on_one_site(QWZ, bounds=(1e5, 1e5))
    for call, message in (
        (partial(kl.wannier_state, narrow, 1), "only 2e-08.* Move the model's parameters"),
        (partial(kl.chern_numbers, loose), "tighter bounds"),
        (partial(kl.band_transport, loose, 10**6), "steps may be up to"),
    ):
        with pytest.raises((ValueError, kl.UnresolvedError), match=message) as caught:
            call()
        assert "kick" not in str(caught.value)


def plane_waves(k, alpha, orders):
    G = np.array(orders)
    hops = np.exp(1j * alpha) * (G[:, None] - G == 1)
    return np.diag((k + G) ** 2 / 2) + hops + hops.conj().T


@pytest.mark.parametrize("zone", [(1, TAU), (TAU, TAU)])
@pytest.mark.parametrize("orders", [range(-5, 6), (0, 1, -1)])
def test_plane_waves_are_sent_to_a_grid(zone, orders):
    with pytest.raises(ValueError, match="no period in phi.* real-space grid"):
        on_one_site(partial(plane_waves, orders=orders), zone)


def test_a_continuum_model_is_given_no_period_to_find():
    with pytest.raises(ValueError, match="no period in phi.* continuum"):
        on_one_site(lambda x, y: spin(x, y, 1))


def test_a_unitary_between_plane_waves_is_sent_there_too():
    with pytest.raises(ValueError, match="real-space grid"):
        kl.BlochModel(lambda k, a: evolution(plane_waves(k, a, range(-7, 8)), 1), (1, TAU))


@pytest.mark.slow
def test_the_grid_that_the_message_suggests_works():
    x = np.arange(16) / 16

    def sliding(phi, alpha):
        hop = np.eye(16, k=1, dtype=complex)
        hop[-1, 0] = np.exp(1j * phi)
        return -(16**2) / 2 * (hop + hop.conj().T) + np.diag(-20 * np.cos(TAU * x - alpha))

    model = kl.BlochModel.from_hamiltonian(sliding, positions=x, time_step=0.01)
    assert kl.chern_numbers(model, groups=[(1,)]).values == (-1,)
    assert model.centre(kl.wannier_state(model, 1, alpha=1)) == pytest.approx(1 / TAU, abs=1e-6)
    assert kl.band_transport(model, 300, "smooth", [1]) == pytest.approx([-1], abs=1e-3)


@pytest.mark.slow
def test_sympy_matrices():
    import sympy  # which alone takes a second

    x, y, m = sympy.symbols("x y m")
    z, h = m + sympy.cos(x) + sympy.cos(y), sympy.sin(x) - sympy.I * sympy.sin(y)
    H = sympy.Matrix([[z, h], [h.subs(y, -y), -z]])
    model = on_one_site(lambda a, b: H.xreplace({x: a, y: b, m: 1}))
    assert_allclose(
        model.energies(kl.floquet_bands(model, 1, 2).phases), np.linalg.eigvalsh(QWZ(1, 2))
    )
    with pytest.raises(TypeError, match="symbols m. .*subs"):
        on_one_site(lambda a, b: H.xreplace({x: a, y: b}))
    for call in (on_one_site, kl.chern_numbers):
        with pytest.raises(TypeError, match=r"sympy.lambdify\(\(phi, alpha\), H"):
            call(H)
    assert kl.chern_numbers(on_one_site(sympy.lambdify((x, y), H.subs(m, 1)))).values == (-1, 1)


@pytest.mark.parametrize("shape", [(1, 1, 2, 1, 2), (1, 2, 1, 2), (1, 3, 2, 3, 2), (2, 2, 2, 2)])
def test_pythtbs_shapes_with_spin(shape):
    def H(x, y):
        return block_diag(*(QWZ(x, y) + 7 * orbital * np.eye(2) for orbital in range(shape[-2])))

    model = on_one_site(lambda x, y: H(x, y).reshape(shape))
    bands = kl.floquet_bands(model, 1, 2)
    assert_allclose(
        H(1, 2) @ bands.vectors, bands.vectors * model.energies(bands.phases), atol=1e-12
    )


def test_spin_from_pythtb():
    models = pytest.importorskip("pythtb.models", reason="PythTB 2 needs Python 3.12")
    lattice = models.kane_mele(1.0, 1.0, 0.3, 0.25)
    model = kl.BlochModel.from_hamiltonian(lambda *k: lattice.hamiltonian([k]), (1, 1))
    energies = model.energies(kl.floquet_bands(model, 0.1, 0.37).phases)
    assert_allclose(energies, np.ravel(lattice.solve_ham([[0.1, 0.37]])))
    assert_allclose(model.positions, np.repeat([[0, 0], [1 / 3, 1 / 3]], 2, axis=0), atol=1e-9)
