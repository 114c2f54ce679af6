"""The curvature and the transport of groups of bands, which may touch one another."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import kicklib as kl
from benchmarks import split_step
from tests.kicklib.models import TAU, qwz_hamiltonian, small_loop
from tests.strategies import angles, rotors

R = kl.DoubleKickedRotor
EVEN, MIDDLE_JOINED = R(2, N=4), [(1,), (2, 3), (4,)]


@pytest.mark.parametrize(("steps", "expected"), [(30, 1.98503), (100, 1.99985)])
def test_the_middle_bands_of_an_even_rotor_pump_together(steps, expected):
    transport = kl.band_transport(EVEN, steps, "smooth", groups=MIDDLE_JOINED)
    assert transport[1] == pytest.approx(expected, abs=5e-6)
    assert_allclose(transport[[0, 2]], kl.band_transport(EVEN, steps, "smooth", [1, 4]), atol=1e-12)


@pytest.mark.parametrize(
    ("rotor", "group", "steps"),
    [(EVEN, (2, 3), 30), (EVEN, (2, 3), 100), (EVEN, (4, 1), 9), (R(1.5, N=6, M=5), (3, 4), 9)],
    ids=repr,
)
def test_a_filled_group_against_an_evolution_of_states(rotor, group, steps):
    """The states P|m> of one cell add up to the filled group, each with its own weight."""
    N, cells = rotor.N, 128
    u = kl.floquet_bands(rotor, TAU * np.arange(cells) / cells, 0).vectors[..., np.array(group) - 1]
    P = np.fft.fftshift(np.fft.ifft(u @ u.conj().swapaxes(1, 2), axis=0), axes=0).reshape(-1, N)
    m, expected = np.arange(N * cells) - N * cells // 2, 0
    alphas = split_step.linear(steps) - np.sin(split_step.linear(steps))
    for column in P.T:
        gained = split_step.transport(rotor, kl.MomentumState(m, column), alphas, 2048)
        expected += np.vdot(column, column).real * gained
    ours = kl.band_transport(rotor, steps, "smooth", groups=[group])
    assert ours == pytest.approx([expected], abs=1e-9)


@pytest.mark.parametrize("kick", [4.15, pytest.param(4.188, marks=pytest.mark.slow)])
def test_a_narrow_gap_costs_the_transport_no_precision(kick):
    rotor = R(kick)
    stepped = kl.pump(rotor, kl.wannier_state(rotor, 1), 12).transport[-1]
    assert kl.band_transport(rotor, 12, bands=[1]) == pytest.approx([stepped], abs=1e-10)


def test_a_gap_too_narrow_for_any_grid_is_refused():
    with pytest.raises(kl.UnresolvedError, match="no transport .* Move the kick"):
        kl.band_transport(R(1e-8), 10)


@settings(max_examples=10)
@given(rotors(sizes=(3, 5, 7), low=0.7, high=1.1), angles, angles, st.integers(0, 6))
def test_a_group_has_the_total_of_its_bands(rotor, phi, alpha, first):
    pair = np.array([first, first + 1]) % rotor.N
    for call in (
        partial(kl.berry_curvature, rotor, phi, alpha),
        partial(kl.band_transport, rotor, 7),
    ):
        totals = call(groups=[pair + 1]), call(groups=[range(1, rotor.N + 1)])
        assert_allclose(totals, [[call()[pair].sum()], [0]], atol=1e-9)


def test_the_curvature_of_a_group_is_smooth_through_a_touching():
    grid = TAU * np.arange(48) / 48
    curvature = kl.berry_curvature(EVEN, grid[:, None], grid, groups=MIDDLE_JOINED)
    expected = kl.chern_numbers(EVEN, groups=MIDDLE_JOINED).values
    assert_allclose(TAU * curvature.mean(axis=(0, 1)), expected, atol=1e-4)


def test_two_spins_pump_twice_as_much_as_one():
    one_spin = partial(qwz_hamiltonian, mass=1)
    mixing = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4, 2)) @ [1, 1j])[0]

    def two_spins(x, y):
        return mixing @ block_diag(one_spin(x, y), one_spin(x, y)) @ mixing.conj().T

    single, double = (
        kl.BlochModel.from_hamiltonian(H, positions=0, time_step=0.5) for H in (one_spin, two_spins)
    )
    with pytest.raises(kl.GapClosedError) as caught:
        kl.band_transport(double, 40, bands=[1])
    assert caught.value.groups == ((1, 2),)
    curvature = kl.berry_curvature(double, 1, 2, groups=[(1, 2), (3, 4)])
    assert_allclose(curvature, 2 * small_loop(one_spin, 1, 2), atol=1e-7)
    stepped = kl.pump(single, kl.wannier_state(single, 1), 40).transport[-1]
    assert kl.band_transport(double, 40, groups=[(1, 2)]) == pytest.approx([2 * stepped], abs=1e-9)


AT_A_TOUCHING = [
    partial(kl.berry_curvature, phi=[1, 0], alpha=0),
    partial(kl.band_transport, steps=5),
]


@pytest.mark.parametrize("call", AT_A_TOUCHING, ids=["curvature", "transport"])
@pytest.mark.parametrize(
    ("asked", "working"),
    [
        ({}, MIDDLE_JOINED),
        ({"bands": [2]}, [(2, 3)]),
        ({"bands": [4, 3, 3]}, [(2, 3), (4,)]),
        ({"groups": [(1, 2)]}, [(1, 2, 3)]),
    ],
)
def test_the_error_names_groups_that_work(call, asked, working):
    with pytest.raises(kl.GapClosedError) as caught:
        call(EVEN, **asked)
    assert f"groups={working} to {call.func.__name__}" in str(caught.value)
    assert "bands=" not in str(caught.value)
    assert call(EVEN, groups=caught.value.groups).shape[-1] == len(working)


@pytest.mark.parametrize("call", AT_A_TOUCHING, ids=["curvature", "transport"])
def test_no_groups_are_advised_where_all_the_bands_meet(call):
    with pytest.raises(kl.GapClosedError, match="Move the kick") as caught:
        call(R(4 * np.pi / 3), bands=[1])
    assert caught.value.groups is None
