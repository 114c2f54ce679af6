"""Few calls for a smooth function, and no wrong answer for any other."""

import io
import sys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from tqdm import tqdm

import kicklib as kl
from tests.kicklib.models import (
    TAU,
    Counted,
    degree,
    evolution,
    hofstadter_hamiltonian,
    qwz,
    skyrmion,
    spin,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("ignore:nothing says where the rows")


def model_of(field, **options):
    return kl.BlochModel.from_hamiltonian(lambda x, y: spin(*field(x, y)), **options)


def zigzag(x):
    return np.abs(x % TAU - np.pi) * 2 / np.pi - 1


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x, y: evolution(hofstadter_hamiltonian(x, y, 1, 3), 0.5), (1, -2, 1)),
        slow(kl.DoubleKickedRotor(7.8).bloch_matrix, (-16, 32, -16)),
        slow(kl.DoubleKickedRotor(8, M=2).reduced_matrix, (16, -32, 16)),
        slow(
            lambda x, y: evolution(hofstadter_hamiltonian(x, y, 2, 7), 0.5),
            (-3, 4, -3, 4, -3, 4, -3),
        ),
    ],
)
def test_a_smooth_model_needs_few_calls(function, expected):
    counted = Counted(function)
    result = kl.chern_numbers(counted)
    assert result.values == expected
    assert min(result.min_gaps) > 0
    assert counted.calls < 6000


def test_a_stronger_kick_doubles_the_grid():
    counted = Counted(lambda x, y: qwz(1)(x, 7 * y))
    with pytest.warns(UserWarning, match="7 copies"):
        assert kl.chern_numbers(counted).values == (7, -7)
    assert 2 * 64**2 < counted.calls < 5 * 64**2


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
def test_random_smooth_fields_against_the_degree_of_the_map(seed):
    rng = np.random.default_rng(seed)
    orders, shifts = rng.integers(-3, 4, (2, 3, 3)), rng.uniform(0, TAU, (3, 3))

    def field(x, y):
        angles = np.multiply.outer(x, orders[0]) + np.multiply.outer(y, orders[1]) + shifts
        return np.moveaxis(np.cos(angles).sum(axis=-1), -1, 0)

    assert kl.chern_numbers(model_of(field)).values[0] == degree(field, 400)


@pytest.mark.parametrize(
    "field",
    [
        lambda x, y: (np.sin(x), np.sin(y), 1 + zigzag(x) + zigzag(y)),
        slow(lambda x, y: (np.sin(x), np.sin(y), 1.7 - abs(np.sin(x - 1)) + np.cos(x) + np.cos(y))),
        slow(lambda x, y: (np.sin(x), np.sin(y) * np.abs(np.sin(y)), -1 + np.cos(x) + np.cos(y))),
        partial(skyrmion, centre=(3.1, 3.2), width=0.55),
        slow(partial(skyrmion, centre=(2.01, 3.3), width=0.8, compact=True)),
    ],
)
def test_kinks_and_bumps_come_out_right(field):
    assert kl.chern_numbers(model_of(field)).values[0] == degree(field, 300) != 0


def test_a_feature_that_shows_only_its_edge_is_refused():
    centre = (20.5 * TAU / 64, 33.5 * TAU / 64)  # as far from the grid as can be
    with pytest.raises(kl.UnresolvedError, match="narrow feature"):
        kl.chern_numbers(model_of(partial(skyrmion, centre=centre, width=0.017)))


def test_a_wave_that_the_grid_cannot_see_is_caught_at_fresh_points():
    def field(x, y):
        return np.sin(x), np.sin(y), 1 + np.cos(x) + np.cos(y) + 0.01 * np.sin(64 * x)

    def direction(x, y):
        return np.array(field(x, y)) / np.linalg.norm(field(x, y))

    # At phi = 0 the wave is zero, but its slope is not.
    n = direction(0, 1)
    d_phi, d_alpha = (direction(1e-7, 1) - n) / 1e-7, (direction(0, 1 + 1e-7) - n) / 1e-7
    from_positions = -d_alpha[2] / 4  # the second site is half a cell above the first
    expected = n @ np.cross(d_phi, d_alpha) / 2 + from_positions
    assert kl.berry_curvature(model_of(field), 0, 1)[0] == pytest.approx(expected, 1e-4)


def test_a_feature_at_the_narrowest_gap_is_caught_after_the_mesh_is_built():
    """No sample of the survey sees this bump, which closes the gap and opens it inverted."""
    centre = 10.5 * TAU / 64

    def field(x, y):
        u, v = x - centre, y - centre
        bump = np.maximum(1 - (u**2 + v**2) / 0.03**2, 0) ** 2
        return np.sin(u), np.sin(v), 2.005 - np.cos(u) - np.cos(v) - 0.01 * bump

    inverted = degree(lambda x, y: (np.sin(x), np.sin(y), 1 - np.cos(x) - np.cos(y)), 50)
    assert kl.chern_numbers(model_of(field)).values[0] == inverted != 0


def rice_mele(x, y):
    """A chain driven round a diamond, with kinks in alpha."""
    dimer, step = zigzag(y) / 2, zigzag(y + np.pi / 2)
    return 1 + dimer + (1 - dimer) * np.cos(x), (1 - dimer) * np.sin(x), step


def test_a_model_with_kinks_in_alpha_pumps():
    model, chern = model_of(rice_mele), degree(rice_mele, 100)
    assert chern != 0
    assert_allclose(kl.band_transport(model, 200), (chern, -chern), atol=0.01)
    angle = TAU * (np.arange(40) + 0.5) / 40
    flux = TAU * kl.berry_curvature(model, angle[:, None], angle).mean(axis=(0, 1))
    assert_allclose(flux, (chern, -chern), atol=0.01)
    with pytest.raises(kl.UnresolvedError, match="no derivative at phi=1, alpha=3.14159"):
        kl.berry_curvature(model, 1, np.pi)


def test_a_model_with_kinks_in_phi_has_no_short_hops():
    model = model_of(lambda x, y: rice_mele(y, x))
    for call in (
        partial(kl.wannier_state, band=1, alpha=1),
        partial(kl.pump, state=kl.MomentumState([0], [1]), steps=2),
    ):
        with pytest.raises(kl.UnresolvedError, match="smooth in phi"):
            call(model)


def test_a_pulse_that_only_the_schedule_meets_is_felt():
    def unitary(x, y):
        return [[np.exp(1j * x * (abs(y - 1) < 1e-9))]]  # moves one site down, at alpha = 1 alone

    run = kl.pump(kl.BlochModel(unitary), kl.MomentumState([0], [1]), 3, schedule=lambda x: 3 * x)
    assert_allclose(run.transport, (0, 1, 1, 1), atol=1e-12)


def test_calls_of_the_function_show_a_progress_bar(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("kicklib._support.progress.tqdm", lambda **kw: tqdm(**kw | {"delay": 0}))
    monkeypatch.setenv("KICKLIB_PROGRESS", "")
    kl.chern_numbers(qwz(1), bounds=(0.5, 0.5))
    assert "calls of the model" in stream.getvalue()
