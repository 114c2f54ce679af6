"""Each bad argument is refused at once, by name."""

import numpy as np
import pytest

import kicklib as kl

R = kl.DoubleKickedRotor
ROTOR, STATE = R(2), kl.MomentumState([0], [1])
WIDE = kl.MomentumState([0, 10**9], [1, 1])
OWN = kl.BlochModel(ROTOR.bloch_matrix)
HUGE = np.zeros(10**5)

CASES = [
    (lambda: R(np.nan), ValueError, "kick .* from 0 to 1000, got nan"),
    (lambda: R(-1), ValueError, "kick"),
    (lambda: R(10**400), ValueError, "kick"),
    (lambda: R(2j), TypeError, "kick .* real"),
    (lambda: R("2"), TypeError, "kick .* got '2'"),
    (lambda: R(True), TypeError, "kick"),
    (lambda: R(2, N=6, M=4), ValueError, "coprime.* M=2, N=3"),
    (lambda: R(2, N=3.5), TypeError, "N .* integer"),
    (lambda: R(2, N=10**9), ValueError, "N .* 501"),
    (lambda: R(2, M=0), ValueError, "M"),
    (lambda: ROTOR.bloch_matrix([0, np.inf], 0), ValueError, "phi .* finite"),
    (lambda: ROTOR.bloch_matrix(0, 1j), TypeError, "alpha .* real"),
    (lambda: ROTOR.bloch_matrix([[0], [1, 2]], 0), TypeError, "phi"),
    (lambda: ROTOR.bloch_matrix([0, 1], [0, 1, 2]), ValueError, "broadcast"),
    (lambda: kl.floquet_bands(ROTOR, HUGE[:, None], HUGE), ValueError, "split the grid"),
    (lambda: kl.floquet_bands(2.0, 0, 0), TypeError, "rotor"),
    (lambda: kl.wannier_state(ROTOR, band=0), ValueError, "band .* from 1 to 3, got 0"),
    (lambda: kl.wannier_state(ROTOR, 1, cell=0.5), TypeError, "cell"),
    (lambda: kl.MomentumState([0, 1], [0, 0]), ValueError, "amplitudes .* norm 0"),
    (lambda: kl.MomentumState([0, 0], [1, 1]), ValueError, "m .* twice"),
    (lambda: kl.MomentumState([0.5], [1]), ValueError, "m .* integers"),
    (lambda: kl.MomentumState([0, 1], [1]), ValueError, "same length"),
    (lambda: kl.MomentumState([0], [np.nan]), ValueError, "amplitudes .* finite"),
    (lambda: STATE.truncated(1, 2), ValueError, "low=1"),
    (lambda: kl.pump(ROTOR, [1]), TypeError, "state .* MomentumState"),
    (lambda: kl.pump(ROTOR, STATE, steps=0), ValueError, "steps"),
    (lambda: kl.pump(ROTOR, STATE, steps=10**12), ValueError, "steps"),
    (lambda: kl.pump(ROTOR, STATE, cycles=10**6), ValueError, "cycles"),
    (lambda: kl.pump(ROTOR, WIDE), ValueError, "width of state"),
    (lambda: kl.pump(ROTOR, STATE, schedule="cubic"), ValueError, "schedule .* 'smooth'"),
    (lambda: kl.pump(ROTOR, STATE, schedule=3), TypeError, "schedule"),
    (lambda: kl.pump(ROTOR, STATE, schedule=lambda x: np.nan), ValueError, "schedule"),
    (lambda: kl.pump(ROTOR, STATE, schedule=lambda x: [x, x]), ValueError, "schedule"),
    (lambda: kl.pump(ROTOR, STATE, beta=np.nan), ValueError, "beta"),
    (lambda: kl.pump(ROTOR, STATE, hbar_error=-1), ValueError, "hbar_error"),
    (lambda: kl.band_transport(R(900), steps=10**6), ValueError, "steps"),
    (lambda: kl.beta_average(ROTOR, STATE, beta_spread=-1), ValueError, "beta_spread"),
    (lambda: kl.noisy_pump(ROTOR, STATE, realizations=10**9), ValueError, "realizations"),
    (lambda: kl.noisy_pump(ROTOR, STATE, seed=None), TypeError, "seed"),
    (lambda: kl.chern_numbers(np.eye(2)), TypeError, "model"),
    (lambda: kl.chern_numbers(ROTOR, groups=[1, 2]), TypeError, "groups"),
    (lambda: kl.chern_numbers(ROTOR, groups=[(0, 1)]), ValueError, "groups"),
    (lambda: kl.chern_numbers(ROTOR, groups=[(1, 2), (2,)]), ValueError, "twice"),
    (lambda: kl.chern_numbers(R(1, 5), groups=[(1, 3)]), ValueError, "neighbouring"),
    (lambda: kl.chern_numbers(ROTOR, bounds=(1, 1)), ValueError, "bounds"),
    (lambda: kl.chern_numbers(ROTOR.bloch_matrix, bounds=3), ValueError, "bounds"),
    (lambda: kl.chern_numbers(OWN, bounds=(1, 1)), ValueError, "bounds must be None"),
    (lambda: kl.BlochModel(np.eye(2)), TypeError, "must be a function"),
    (lambda: kl.BlochModel(ROTOR.bloch_matrix, zone=(1, 0)), ValueError, "zone must be two"),
    (lambda: kl.BlochModel(ROTOR.bloch_matrix, zone=1), ValueError, "zone"),
    (lambda: kl.BlochModel(np.cos, zone=[(1, 2), (2, 4)]), ValueError, "zone must not be parallel"),
    (lambda: kl.BlochModel(np.cos, zone=np.ones((2, 3))), ValueError, "zone .* or two vectors"),
    (lambda: kl.BlochModel(ROTOR.bloch_matrix, positions=[0, 1]), ValueError, "3 numbers, 3 pairs"),
    (lambda: kl.BlochModel(ROTOR.bloch_matrix, positions="odd"), ValueError, "positions .* 'odd'"),
    (lambda: kl.BlochModel(ROTOR.bloch_matrix, positions=1e9), ValueError, "positions .* within"),
    (
        lambda: kl.BlochModel(ROTOR.bloch_matrix, positions=np.nan),
        ValueError,
        "positions .* finite",
    ),
    (lambda: OWN.centre([1]), TypeError, "state must be a MomentumState"),
    (lambda: kl.berry_curvature(ROTOR, 0, 0, bands=1), TypeError, "bands must be a list"),
    (lambda: kl.berry_curvature(ROTOR, 0, 0, bands=[]), ValueError, "bands must be a list"),
    (lambda: kl.berry_curvature(ROTOR, 0, 0, [1], groups=[(1,)]), ValueError, "not both"),
    (lambda: kl.band_transport(ROTOR, bands=[1], groups=[(1,)]), ValueError, "bands or groups"),
    (lambda: kl.band_transport(ROTOR, groups=[1, 2]), TypeError, "list of tuples"),
    (lambda: kl.band_transport(ROTOR, bands=[0]), ValueError, "label in bands .* from 1 to 3"),
    (lambda: kl.band_transport(ROTOR, bands=[(1, 2)]), TypeError, "label in bands"),
    (lambda: kl.BlochModel.from_hamiltonian(ROTOR.bloch_matrix), ValueError, "Hermitian"),
    (lambda: kl.BlochModel.from_hamiltonian(np.cos, time_step=0), ValueError, "time_step"),
    (lambda: kl.floquet_bands(ROTOR.bloch_matrix, 0, 0), TypeError, r"BlochModel\(function\)"),
    (lambda: kl.wannier_state(ROTOR, 1, alpha=np.nan), ValueError, "alpha"),
    (lambda: kl.pump(OWN, STATE, beta=0.1), ValueError, "beta must be 0 .* rotor"),
    (lambda: kl.pump(OWN, STATE, hbar_error=0.1), ValueError, "hbar_error must be 0"),
    (lambda: kl.noisy_pump(OWN, STATE, period_error=0.1), ValueError, "period_error must be 0"),
    (lambda: kl.beta_average(OWN, STATE, beta_spread=0.1), ValueError, "beta_spread must be 0"),
    (lambda: kl.phase_diagram(N=4, max_kick=3), ValueError, "N must be odd"),
    (lambda: kl.phase_diagram(max_kick=np.inf), ValueError, "max_kick"),
    (lambda: kl.sweep(abs, 3), TypeError, "points"),
    (lambda: kl.sweep(abs, [3], executor=2), TypeError, "executor"),
]


@pytest.mark.parametrize(("call", "error", "message"), CASES, ids=[case[2] for case in CASES])
def test_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
