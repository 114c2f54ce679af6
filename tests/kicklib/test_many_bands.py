"""Models with more than sixteen bands, on which kicklib spends calls and memory sparingly."""

import pickle
from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import kicklib as kl
from kicklib._support.budget import Budget
from kicklib._topology.certificate import Grouping
from kicklib._topology.mesh import resolve
from tests.kicklib.models import (
    TAU,
    Counted,
    degree,
    evolution,
    hofstadter_hamiltonian,
    qwz_hamiltonian,
    skyrmion,
    spin,
    supercell,
)
from tests.strategies import slow

pytestmark = pytest.mark.filterwarnings("error")
from_hamiltonian = kl.BlochModel.from_hamiltonian
ABOVE = np.diag(4 + np.arange(18) / 10)


@pytest.mark.parametrize(("columns", "rows"), [(3, 3), slow(4, 6)])
def test_a_supercell(columns, rows):
    H = Counted(supercell(columns, rows))
    lower_half = range(1, columns * rows + 1)
    assert kl.chern_numbers(from_hamiltonian(H), groups=[lower_half]).values == (-1,)
    assert H.calls < 5000


@pytest.mark.slow
def test_all_the_bands_of_a_supercell_are_refused_with_the_groups_that_work():
    with pytest.raises(kl.GapClosedError) as caught:
        kl.chern_numbers(from_hamiltonian(supercell(3, 3)))
    values = kl.chern_numbers(from_hamiltonian(supercell(3, 3)), groups=caught.value.groups).values
    assert sum(values[: len(values) // 2]) == -1


@pytest.mark.slow
def test_the_lowest_of_60_landau_levels():
    model = from_hamiltonian(partial(hofstadter_hamiltonian, p=1, q=60), positions="even")
    assert kl.chern_numbers(model, groups=[(1,)]).values == (1,)
    assert kl.berry_curvature(model, 1, 2, bands=[1]) == pytest.approx([1 / TAU], rel=1e-6)


@cache
def eighteen_bands():
    return kl.BlochModel(
        lambda x, y: evolution(hofstadter_hamiltonian(x, y, 1, 18), -0.7), positions="even"
    )


def test_a_unitary_of_18_bands():
    assert kl.chern_numbers(eighteen_bands(), groups=[(1,), (2, 3), (18,)]).values == (1, 2, 1)


@pytest.mark.slow
def test_its_pump():
    assert kl.band_transport(eighteen_bands(), 600, "smooth", [1]) == pytest.approx([1], abs=0.01)


def test_only_the_wanted_eigenvectors_are_kept():
    zone = kl.DoubleKickedRotor(1, N=7)._chern_zone()
    assert resolve(zone, Grouping([(7, 1), (4,)], 7), Budget()).vectors.shape[1:] == (7, 3)
    groups = [(4,), (7, 1), (2,)]
    assert kl.chern_numbers(kl.DoubleKickedRotor(1, N=7), groups=groups).values == (6, -2, -1)


@pytest.mark.parametrize("winding", [slow((0, 0)), (1, -2)])
def test_one_point_of_a_unitary_is_labelled_from_few_calls(winding):
    def K(x, y):
        shift = 0.1 * np.sin(x) + np.sin(y) + winding[0] * x + winding[1] * y
        return hofstadter_hamiltonian(x, y, 1, 40) / 4 + shift * np.eye(40)

    U = Counted(lambda x, y: evolution(K(x, y), -1))
    x, y = np.random.default_rng(0).uniform(-7, 7, (2, 30))
    phases = kl.floquet_bands(kl.BlochModel(U), x, y).phases
    assert_allclose(phases, np.linalg.eigvalsh(list(map(K, x, y))), atol=1e-10)
    assert U.calls < 1000


def hidden_wave(x, y):
    """The wave is zero all over the coarse grid, and between its lines it turns the field over."""
    v = y - np.pi / 16
    return np.sin(x), np.sin(v), 2.5 + np.cos(x) + np.cos(v) - np.sin(8 * y) ** 2


@pytest.mark.parametrize(
    ("field", "smooth"),
    [
        (hidden_wave, True),
        slow(partial(skyrmion, centre=(2.16, 3.34), width=0.4, compact=True), False),
    ],
    ids=["a wave", "a bump"],
)
def test_what_the_coarse_grid_cannot_see_is_not_missed(field, smooth):
    model = from_hamiltonian(lambda x, y: block_diag(spin(*field(x, y)) / 2, ABOVE))
    assert kl.chern_numbers(model, groups=[(1,)]).values[0] == degree(field, 400) != 0
    assert (model._survey.series is not None) == smooth


def test_a_series_from_the_coarse_grid_must_pass_the_fine_one():
    def H(x, y):
        spike = np.hypot(x - 5 * TAU / 64, y - 8 * TAU / 64) < 1e-3
        return block_diag(qwz_hamiltonian(x, y, 1 + 1e-6 * spike), ABOVE)

    assert from_hamiltonian(H)._survey.series is None


@pytest.mark.parametrize("kink", [0, 0.01])
def test_gaps_of_a_certified_result_are_found_when_read_or_pickled(kink):
    """With a kink no series fits, so the search needs the function as it was."""
    mass = 1

    def H(x, y):
        return block_diag(qwz_hamiltonian(x, y, mass + kink * abs(np.sin(x))), ABOVE)

    model = from_hamiltonian(H, bounds=(1.02, 1))
    read, late = (kl.chern_numbers(model, groups=[(1,)]) for _ in range(2))
    assert (read.values, read.certified) == ((-1,), True)
    sent = pickle.loads(pickle.dumps(read))
    mass = 1.5
    assert sent.energy_gaps[1:3] == pytest.approx([1, 0.1], abs=1e-6 + kink)
    if not kink:
        assert sent.energy_gaps[0] == pytest.approx(2)
        assert (late.min_gaps, late.band_ranges) == (sent.min_gaps, sent.band_ranges)
        return
    with pytest.raises(kl.UnresolvedError, match="function has changed"):
        late.min_gaps  # noqa: B018
    with pytest.warns(UserWarning, match="function has changed"):
        assert np.isnan(late.band_ranges).all()


def test_a_proof_spends_few_more_calls_on_the_gaps():
    H = Counted(partial(hofstadter_hamiltonian, p=1, q=15))
    result = kl.chern_numbers(from_hamiltonian(H, bounds=(1, 2)), groups=[(1,)])
    assert result.certified and H.calls < result.cells * 4 / 3 + 6000


def test_labels_that_would_not_fit_in_memory_are_refused():
    model = kl.BlochModel(lambda x, y: np.eye(128), bounds=(7, 7))
    with pytest.raises(kl.UnresolvedError, match="too fast to follow"):
        kl.floquet_bands(model, 0, 0)


def test_too_many_rows_are_refused_at_the_first_call():
    H = Counted(lambda x, y: np.eye(129))
    with pytest.raises(ValueError, match="up to 128 rows, got 129"):
        from_hamiltonian(H)
    assert H.calls == 1
