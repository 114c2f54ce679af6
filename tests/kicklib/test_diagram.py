from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kicklib as kl
from tests.strategies import slow

diagram_of = cache(lambda N, max_kick: kl.phase_diagram(N, max_kick=max_kick))
SIZES = [(3, 7.3), (7, 2.8), slow(3, 13), slow(7, 7)]


def chern(diagram, kick):
    return kl.chern_numbers(kl.DoubleKickedRotor(kick, diagram.N, diagram.M)).values


@pytest.mark.parametrize(("max_kick", "count"), [(7.3, 2), slow(13, 5)])
def test_three_band_critical_kicks(max_kick, count):
    three, exact = diagram_of(3, max_kick), 4 * np.pi / 3 * np.sqrt([1, 3, 4, 7, 9])
    assert_allclose(three.critical_kicks, exact[:count], 0, 1e-9)
    assert [phase[0] for phase in three.chern_numbers] == [-1, -4, -16, -1, -25, -1][: count + 1]


@pytest.mark.parametrize(("N", "max_kick"), SIZES)
def test_both_sides_of_every_transition(N, max_kick):
    diagram = diagram_of(N, max_kick)
    sides = [(chern(diagram, k - 1e-3), chern(diagram, k + 1e-3)) for k in diagram.critical_kicks]
    assert sides == list(pairwise(diagram.chern_numbers))


@pytest.mark.parametrize("max_kick", [2.8, slow(7)])
def test_narrow_phase_and_idle_closing(max_kick):
    seven = diagram_of(7, max_kick)
    assert_allclose(seven.critical_kicks[:2], [2.7405, 2.7655], atol=5e-5)
    assert seven.chern_numbers[0] == seven.chern_numbers[2] != seven.chern_numbers[1]
    idle = seven.closings[0]
    assert (round(idle.kick, 4), idle.bands, idle.changes) == (2.0093, (7, 1), False)
    assert {c.kick for c in seven.closings if c.changes} == set(seven.critical_kicks)


@pytest.mark.parametrize(("N", "max_kick"), SIZES)
def test_each_closing_is_one(N, max_kick):
    for closing in diagram_of(N, max_kick).closings:
        gaps = kl.floquet_bands(
            kl.DoubleKickedRotor(closing.kick, N), closing.phi, closing.alpha
        ).gaps
        assert gaps[closing.bands[0] - 1] < 1e-9


@pytest.mark.parametrize(("N", "M"), [(3, 4), (1, 1), slow(5, 1), slow(5, 2)])
def test_a_scan_of_kicks_finds_no_other_phase(N, M):
    diagram = kl.phase_diagram(N, M, max_kick=5)
    for kick in np.linspace(0.1, 5, 60):
        phase = np.searchsorted(diagram.critical_kicks, kick)
        assert chern(diagram, kick) == diagram.chern_numbers[phase]


@pytest.mark.parametrize(("offset", "phases"), [(-1e-6, 1), (0, 2), (1e-6, 2)])
def test_max_kick_at_a_transition(offset, phases):
    diagram = kl.phase_diagram(max_kick=4 * np.pi / 3 + offset)
    assert len(diagram.chern_numbers) == len(diagram.critical_kicks) + 1 == phases


def test_a_missed_closing_is_refused(monkeypatch):
    monkeypatch.setattr("kicklib.diagram._find_closings", lambda *arguments: [])
    with pytest.raises(kl.UnresolvedError, match="no closing was found"):
        kl.phase_diagram(max_kick=6)


def test_a_phase_whose_proof_runs_out_is_converged_and_says_so(monkeypatch):
    def run_out(rotor):
        raise kl.UnresolvedError

    monkeypatch.setattr("kicklib.chern.chern_numbers", run_out)
    diagram = kl.phase_diagram(max_kick=1)
    assert (diagram.chern_numbers, diagram.certified) == (((-1, 2, -1),), (False,))
    assert "1 not certified" in repr(diagram)


@pytest.mark.slow
def test_a_phase_too_narrow_to_certify_says_so():
    diagram = kl.phase_diagram(N=13, max_kick=2.1)
    assert diagram.certified == (True, False, True)
    assert "1 not certified" in repr(diagram)
    assert 1e-5 < np.ptp(diagram.critical_kicks) < 2e-5
    # As for N = 7 and 11, where it is certified, the outer band gains 2N.
    assert diagram.chern_numbers[1][:3] == (-1 + 26, -1 - 26, -1)
