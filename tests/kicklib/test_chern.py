import pickle
import time
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, reject
from numpy.testing import assert_allclose

import kicklib as kl
from benchmarks import z2pack_peer
from tests.strategies import rotors, slow

R = kl.DoubleKickedRotor
GRID = np.linspace(0, 2 * np.pi, 120, endpoint=False)


@pytest.mark.parametrize(
    ("rotor", "expected"),
    [
        (R(1e-9), (-1, 2, -1)),
        (R(2), (-1, 2, -1)),
        (R(4), (-1, 2, -1)),
        (R(4.15), (-1, 2, -1)),
        (R(4.188), (-1, 2, -1)),
        (R(6), (-4, 8, -4)),
        (R(7.8), (-16, 32, -16)),
        (R(2, M=2), (1, -2, 1)),
        (R(2, N=1), (0,)),
        (R(1, N=7), (-1, -1, -1, 6, -1, -1, -1)),
        (R(3.63, N=7), (-1, -8, 6, 6, 6, -8, -1)),
        (R(1, N=21), (-1,) * 10 + (20,) + (-1,) * 10),
    ],
    ids=repr,
)
def test_known_values(rotor, expected):
    result = kl.chern_numbers(rotor)
    assert result.values == expected
    assert result.certified is True
    assert {type(value) for value in result.values} == {int}


@given(rotors(sizes=(3, 5, 7), low=0.3))
def test_sum_rule_mirror_symmetry_and_diophantine_equation(rotor):
    try:
        values = kl.chern_numbers(rotor).values
    except kl.GapClosedError:
        reject()
    assert sum(values) == 0
    assert values == values[::-1]
    assert all((rotor.M * value + 1) % rotor.N == 0 for value in values)


@pytest.mark.parametrize("rotor", [R(6), R(2, M=2), slow(R(2)), slow(R(2, N=5, M=4))], ids=repr)
def test_curvature_plaquettes_and_pumping_agree(rotor):
    values = np.array(kl.chern_numbers(rotor).values)
    integral = 2 * np.pi * kl.berry_curvature(rotor, GRID[:, None], GRID).mean(axis=(0, 1))
    assert_allclose(integral, values, atol=1e-4)
    assert_allclose(kl.band_transport(rotor, 2000, "smooth"), rotor.M * values, atol=1e-3)


@pytest.mark.parametrize("rotor", [R(2), slow(R(6)), slow(R(2, M=2)), slow(R(1, N=5))], ids=repr)
def test_z2pack_agrees_once_it_has_converged(rotor):
    answers = (z2pack_peer.chern_numbers(rotor, settings) for settings in z2pack_peer.LADDER)
    converged = next(new for old, new in pairwise(answers) if new == old and sum(new) == 0)
    assert converged == kl.chern_numbers(rotor).values


@pytest.mark.parametrize(
    "rotor", [R(4.1), R(3, N=5, M=2), slow(R(2)), slow(R(6.2)), slow(R(2.75, N=7))], ids=repr
)
def test_min_gaps_lie_between_the_bounds_and_a_fine_grid(rotor):
    result = pickle.loads(pickle.dumps(kl.chern_numbers(rotor)))
    sampled = kl.floquet_bands(rotor, GRID[:, None], GRID / rotor.N).gaps.min(axis=(0, 1))
    assert (np.array(result.gap_bounds) > 0).all()
    assert (np.array(result.gap_bounds) <= result.min_gaps).all()
    assert (result.min_gaps <= sampled + 1e-9).all()
    assert_allclose(result.min_gaps, sampled, atol=0.02)


@pytest.mark.parametrize(
    ("rotor", "groups"),
    [
        (R(0), None),
        (R(4 * np.pi / 3), None),
        (R(4 * np.pi / 3 * np.sqrt(7)), None),  # at no point of symmetry
        (R(1, N=4), ((1,), (2, 3), (4,))),
        (R(1, N=6), ((1,), (2,), (3, 4), (5,), (6,))),
    ],
    ids=repr,
)
def test_closed_gap_is_located_and_groups_are_offered(rotor, groups):
    with pytest.raises(kl.GapClosedError) as caught:
        kl.chern_numbers(rotor)
    error = pickle.loads(pickle.dumps(caught.value))
    assert kl.floquet_bands(rotor, error.phi, error.alpha).gaps[error.bands[0] - 1] < 1e-10
    assert error.groups == groups
    assert (f"groups={list(groups)}" if groups else "move the kick") in str(error)
    if groups:
        assert sum(kl.chern_numbers(rotor, groups=groups).values) == 0


def test_a_group_has_the_sum_of_its_bands():
    rotor = R(3.63, N=7)
    assert kl.chern_numbers(rotor, groups=[(7, 1), (2, 3, 4), (6,)]).values == (-2, 4, -8)
    assert kl.chern_numbers(rotor, groups=[range(1, 8)]).values == (0,)


@pytest.mark.parametrize(
    ("rotor", "seconds", "cause"),
    [(R(6), 0, "max_seconds"), (R(900, N=101), 60, "MB"), (R(4 * np.pi / 3 + 3e-10), 60, "cells")],
)
def test_budget_runs_out(rotor, seconds, cause):
    with pytest.raises(kl.UnresolvedError, match=cause):
        kl.chern_numbers(rotor, max_seconds=seconds)


@pytest.mark.parametrize(("rotor", "seconds"), [(R(6), 0), (R(900, N=101), 60)], ids=repr)
def test_no_transition_is_blamed_before_a_gap_is_seen(rotor, seconds):
    with pytest.raises(kl.UnresolvedError, match="No gap had been examined") as caught:
        kl.chern_numbers(rotor, max_seconds=seconds)
    assert "transition" not in str(caught.value)


def test_a_narrow_gap_is_blamed_on_the_transition():
    with pytest.raises(kl.UnresolvedError, match="is at most .* away from the transition"):
        kl.chern_numbers(R(4 * np.pi / 3 + 3e-10))


def test_results_that_read_the_same_are_equal():
    first, again, weaker = (kl.chern_numbers(R(kick)) for kick in (2, 2, 1))
    assert first == again == weaker
    assert len({first, again}) == 1
    assert first != kl.chern_numbers(R(6))
    assert first != kl.chern_numbers(R(2), groups=[(3,), (2,), (1,)])
    assert first != kl.chern_numbers(R(2).bloch_matrix)


@pytest.mark.parametrize(("N", "seconds"), [(501, 0.5), (201, 16.5)], ids=["mesh", "touching"])
def test_the_clock_is_read_after_every_few_large_matrices(monkeypatch, N, seconds):
    """On a clock that counts matrices. After 16 cells comes a search for touchings."""
    matrices, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda H: matrices.extend(range(len(H))) or eigh(H))
    monkeypatch.setattr(time, "monotonic", lambda: len(matrices))
    with pytest.raises(kl.UnresolvedError, match="max_seconds"):
        kl.chern_numbers(R(2, N), max_seconds=seconds)
    assert len(matrices) <= seconds + 1
