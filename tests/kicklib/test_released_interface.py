"""A call written for an earlier release binds its arguments in the same way in every later one."""

import dataclasses
import inspect
import math

import pytest

import kicklib as kl
from kicklib import plotting as kp

SQUARE = (2 * math.pi, 2 * math.pi)
RELEASED = {
    kl.BlochModel: (f"unitary, zone={SQUARE}, bounds=None"),
    kl.BlochModel.energies: ("self, phases"),
    kl.ChernNumbers: ("values, groups, certified, gap_bounds, cells, _find_min_gaps"),
    kl.DoubleKickedRotor: ("kick, N=3, M=1"),
    kl.DoubleKickedRotor.bloch_matrix: ("self, phi, alpha"),
    kl.DoubleKickedRotor.reduced_matrix: ("self, phi, alpha"),
    kl.Ensemble: ("mean, std, error, runs"),
    kl.FloquetBands: ("phases, vectors"),
    kl.GapClosedError: ("message, bands=(), phi=nan, alpha=nan, groups=None"),
    kl.GapClosing: ("kick, bands, phi, alpha, changes"),
    kl.MomentumState: ("m, amplitudes"),
    kl.MomentumState.truncated: ("self, low, high"),
    kl.PhaseDiagram: ("N, M, max_kick, critical_kicks, chern_numbers, certified, closings"),
    kl.PumpRun: ("transport, final_state"),
    kl.band_transport: ("rotor, steps=1000, schedule='linear', bands=None"),
    kl.berry_curvature: ("rotor, phi, alpha, bands=None"),
    kl.beta_average: (
        "rotor, state, steps=100, cycles=1, schedule='linear', *, beta_spread, beta=0.0, "
        "hbar_error=0.0, period_error=0.0, tolerance=0.0001, executor=None"
    ),
    kl.chern_numbers: ("model, *, groups=None, bounds=None, max_seconds=inf"),  # 0.1.0 had 120
    kl.floquet_bands: ("rotor, phi, alpha"),
    kl.noisy_pump: (
        "rotor, state, steps=100, cycles=1, schedule='linear', *, amplitude_noise=0.0, "
        "phase_noise=0.0, alpha_noise=0.0, beta_spread=0.0, beta=0.0, hbar_error=0.0, "
        "period_error=0.0, realizations=1000, seed=0, executor=None"
    ),
    kl.phase_diagram: ("N=3, M=1, *, max_kick, executor=None"),
    kl.pump: (
        "rotor, state, steps=100, cycles=1, schedule='linear', *, beta=0.0, hbar_error=0.0, "
        "period_error=0.0"
    ),
    kl.sweep: ("function, points, *, executor=None"),
    kl.wannier_state: ("rotor, band, cell=0"),
    kp.angle_ticks: ("axis, low=0, high=2"),
    kp.band_color: ("band"),
    kp.band_surfaces: ("rotors, caption, alt, start=0"),
    kp.draw_bands: ("ax, rotor"),
    kp.draw_curvature: ("ax, rotor, band, norm=None"),
    kp.draw_phase_diagram: ("ax, diagram, *, to_scale=True"),
    kp.draw_state: ("ax, state, band=None, *, sites=None, phases=False"),
    kp.draw_transport: ("ax, transport, band, **line"),
    kp.say: ("text"),
    kp.show: ("figure, caption, alt"),
    kp.slider: ("draw, values, label, caption, alt, start=0"),
    kp.use_style: (""),
}


@pytest.mark.parametrize("call", RELEASED, ids=lambda call: call.__qualname__)
def test_released_parameters_are_kept_and_new_ones_are_optional(call):
    parameters = [
        p.replace(annotation=p.empty) for p in inspect.signature(call).parameters.values()
    ]
    while str(inspect.Signature(parameters)) != f"({RELEASED[call]})":
        assert parameters.pop().default is not inspect.Parameter.empty


def test_released_names_and_properties_are_kept():
    names = {call.__qualname__.partition(".")[0] for call in RELEASED}
    assert names | {"KicklibError", "UnresolvedError"} <= {*kl.__all__, *kp.__all__}
    properties = {
        kl.DoubleKickedRotor: {"hbar"},
        kl.BlochModel: {"N", "time_step", "from_hamiltonian"},
        kl.FloquetBands: {"gaps"},
        kl.ChernNumbers: {"min_gaps"},
        kl.MomentumState: {"probabilities", "mean", "variance"},
    }
    assert all(released <= set(dir(kind)) for kind, released in properties.items())


def test_band_ranges_are_still_a_field():
    result = kl.chern_numbers(kl.DoubleKickedRotor(2.0))
    assert dataclasses.asdict(result)["band_ranges"] == result.band_ranges
    assert len(result.band_ranges) == 3
