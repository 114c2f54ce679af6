"""Time steps so long that the phases lap the circle, and so short that they almost vanish."""

import re
from functools import partial

import numpy as np
import pytest
from scipy.sparse import diags
from scipy.sparse.linalg import expm_multiply

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    X,
    beside,
    hofstadter_hamiltonian,
    on_one_site,
    qwz_hamiltonian,
    rice_mele,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("error")
laps = partial(pytest.warns, UserWarning, match="phases lap the circle")


def lopsided(x, y):
    """With no symmetry between phi and -phi, a slower cycle does not make up for the resonance."""
    return rice_mele(x, y) + 0.5 * np.sin(x + 0.4) * X


def with_a_distant_level(x, y, coupling):
    H = beside(rice_mele(x, y), 10)
    H[0, 2] = H[2, 0] = coupling
    return H


def chain_transport(state, time_step, steps, cells=400):
    """One smooth cycle of Rice and Mele's pump, on a chain of evenly spaced sites."""
    m = np.arange(-cells, cells)
    psi = np.interp(m, state.m, state.amplitudes, left=0, right=0)
    x, sign = np.arange(1, steps + 1) / steps, (-1.0) ** m
    for alpha in TAU * x - np.sin(TAU * x):
        hops = 1 + sign[:-1] * np.cos(alpha) / 2
        H = diags([hops, sign * np.sin(alpha), hops], [-1, 0, 1], format="csr")
        psi = expm_multiply(-1j * time_step * H, psi)
    return (state.mean - np.abs(psi) ** 2 @ m) / 2


def test_rice_mele_warns_in_every_kind_of_pump():
    model = on_one_site(rice_mele, positions="even", time_step=2)
    state = kl.wannier_state(model, 1)
    with laps():
        transport = kl.band_transport(model, 100, "smooth")[0]
    assert transport == pytest.approx(-0.869, abs=5e-4)
    assert transport == pytest.approx(chain_transport(state, 2, 100), abs=1e-8)
    with laps():
        kl.pump(model, state, 100, schedule="smooth")
    with laps():
        kl.noisy_pump(model, state, 20, alpha_noise=0.01, realizations=2)


@pytest.mark.parametrize(
    ("H", "time_step", "steps", "chern"),
    [
        (rice_mele, 1.39, 100, -1),  # the phases fall just short of a turn
        (lopsided, 2, 400, -1),
        slow(lopsided, 1.3, 2000, -1),
        slow(partial(qwz_hamiltonian, mass=1), 3, 1000, -1),
        slow(partial(hofstadter_hamiltonian, p=1, q=3), 2, 400, 1),
    ],
)
def test_the_time_step_that_the_warning_names_pumps_the_chern_number(H, time_step, steps, chern):
    with laps() as caught:
        missed = kl.band_transport(on_one_site(H, time_step=time_step), steps, "smooth", [1])
    assert abs(missed[0] - chern) > 0.01
    advised = float(re.search(r"below ([\d.]+),", str(caught[0].message))[1])
    cured = kl.band_transport(on_one_site(H, time_step=advised), 400, "smooth", [1])
    assert cured == pytest.approx([chern], abs=1e-4)


@pytest.mark.parametrize(
    ("H", "time_step", "chern"),
    [
        (rice_mele, 1.3, -1),
        (partial(with_a_distant_level, coupling=0.03), 0.55, -1),  # resonant, but hardly coupled
        (partial(with_a_distant_level, coupling=1), 0.8, -1),  # coupled, but between two turns
        slow(partial(hofstadter_hamiltonian, p=1, q=3), 1.5, 1),
    ],
)
def test_no_false_alarm(H, time_step, chern):
    transport = kl.band_transport(on_one_site(H, time_step=time_step), 400, "smooth", [1])
    assert transport == pytest.approx([chern], abs=1e-4)


def test_a_schedule_that_stays_clear_of_the_resonance_gives_no_warning():
    """The bands are furthest apart at alpha = pi / 2, and up to 0.2 they do not lap."""
    model = on_one_site(rice_mele, time_step=1.45)
    kl.band_transport(model, 400, lambda x: 0.2 * x)
    kl.pump(model, kl.wannier_state(model, 1), 100, schedule=lambda x: 0.2 * x)
    with laps():
        kl.band_transport(model, 400, lambda x: 2 * x)


@pytest.mark.parametrize("time_step", [slow(1e-9), 1e-22])
def test_a_tiny_time_step_closes_no_gap_and_excuses_no_wrong_zone(time_step):
    model = on_one_site(rice_mele, time_step=time_step)
    result = kl.chern_numbers(model)
    assert (result.values, model.time_step) == ((-1, 1), time_step)
    assert result.energy_gaps == pytest.approx([2])
    assert result.min_gaps[0] / time_step == pytest.approx(2)
    assert model.energies(kl.floquet_bands(model, 0, 0).phases) == pytest.approx([-2, 2])
    with pytest.raises(ValueError, match="must have period 5"):
        on_one_site(rice_mele, (5, 5), time_step=time_step)


def test_only_a_resonance_that_leaves_a_group_matters():
    model = on_one_site(partial(with_a_distant_level, coupling=0), time_step=2)
    assert kl.band_transport(model, 50, groups=[(1, 2), (3,)]) == pytest.approx([0, 0], abs=1e-9)
    with pytest.warns(UserWarning, match="bands 1 and 2 differ by whole turns"):
        kl.band_transport(model, 50, bands=[2])
