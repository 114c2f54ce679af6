"""A time step so long that the phases of two bands lap the circle."""

import re
from functools import partial

import numpy as np
import pytest

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    X,
    beside,
    hofstadter_hamiltonian,
    qwz_hamiltonian,
    rice_mele,
    slow,
)

pytestmark = pytest.mark.filterwarnings("error")
on_one_site = partial(kl.BlochModel.from_hamiltonian, positions=0)
laps = partial(pytest.warns, UserWarning, match="phases lap the circle")


def lopsided(x, y):
    """With no symmetry between phi and -phi, a slower cycle does not make up for the resonance."""
    return rice_mele(x, y) + 0.5 * np.sin(x + 0.4) * X


def with_a_distant_level(x, y, coupling):
    H = beside(rice_mele(x, y), 10)
    H[0, 2] = H[2, 0] = coupling
    return H


def stepped_transport(H, time_step, steps):
    """The lower band's smooth cycle, from each Bloch state's displacement i <psi| d/dphi |psi>."""
    x = np.arange(1, steps + 1) / steps
    phi = TAU * np.arange(128) / 128

    def cycle(phi):
        U = np.eye(2)
        for alpha in TAU * x - np.sin(TAU * x):
            energies, V = np.linalg.eigh([H(p, alpha) for p in phi])
            U = V * np.exp(-1j * time_step * energies)[:, None] @ V.conj().mT @ U
        return U

    start = np.linalg.eigh([H(p, 0) for p in phi])[1][..., :1]
    behind, ahead = cycle(phi - 1e-6) @ start, cycle(phi + 1e-6) @ start
    return np.angle(behind.conj().mT @ ahead).mean() / 2e-6


def test_rice_mele_warns_in_every_kind_of_pump():
    model = on_one_site(rice_mele, positions="even", time_step=2)
    state = kl.wannier_state(model, 1)
    with laps():
        assert kl.band_transport(model, 100, "smooth")[0] == pytest.approx(-0.869, abs=5e-4)
    with laps():
        kl.pump(model, state, 100, schedule="smooth")
    with laps():
        kl.noisy_pump(model, state, 20, alpha_noise=0.01, realizations=2)


@pytest.mark.slow
def test_the_number_that_comes_with_the_warning_is_that_of_the_steps():
    with laps():
        ours = kl.band_transport(on_one_site(rice_mele, time_step=2), 100, "smooth")[0]
    assert ours == pytest.approx(stepped_transport(rice_mele, 2, 100), abs=1e-5)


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


def test_only_a_resonance_that_leaves_a_group_matters():
    model = on_one_site(partial(with_a_distant_level, coupling=0), time_step=2)
    assert kl.band_transport(model, 50, groups=[(1, 2), (3,)]) == pytest.approx([0, 0], abs=1e-9)
    with pytest.warns(UserWarning, match="bands 1 and 2 differ by whole turns"):
        kl.band_transport(model, 50, bands=[2])
