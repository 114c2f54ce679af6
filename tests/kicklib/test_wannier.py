import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import kicklib as kl
from tests.strategies import rotors, slow

ROTOR = kl.DoubleKickedRotor(2)


def on_sites(state, m):
    return np.interp(m, state.m, state.amplitudes, left=0, right=0)


def test_reference_values():
    state = kl.wannier_state(ROTOR, band=3)
    assert state.probabilities[state.m == 0] == pytest.approx(0.9272, abs=5e-5)
    assert state.variance == pytest.approx(0.4084, abs=5e-5)


@pytest.mark.parametrize("rotor", [ROTOR, kl.DoubleKickedRotor(6), kl.DoubleKickedRotor(2, 5, 2)])
@pytest.mark.parametrize("alpha", [0, 0.8])
def test_it_is_an_eigenvector_of_the_projected_momentum(rotor, alpha):
    """In one dimension, those eigenvectors are the states of least variance."""
    phi = 2 * np.pi * np.arange(256) / 256
    m = np.arange(-128 * rotor.N, 128 * rotor.N)
    vectors = kl.floquet_bands(rotor, phi, alpha).vectors
    for band in range(1, rotor.N + 1):
        bloch = vectors[:, m % rotor.N, band - 1] * np.exp(1j * np.outer(phi, m // rotor.N)) / 16
        state = kl.wannier_state(rotor, band, alpha=alpha)
        psi = on_sites(state, m)
        assert np.linalg.norm(bloch.conj() @ psi) == pytest.approx(1, abs=1e-12)
        assert_allclose(bloch.conj() @ ((m - state.mean) * psi), 0, atol=1e-10)


@given(rotors(sizes=(1, 3, 5), low=0.5, high=1.1), st.integers(0, 1000))
def test_eigensolver_phases_do_not_matter(rotor, seed):
    rng = np.random.default_rng(seed)
    band = int(rng.integers(rotor.N)) + 1

    def scrambled(model, phi, alpha):
        phases, vectors = model._bands(phi, alpha)
        turns = np.exp(2j * np.pi * rng.random(phases.shape))
        return phases, vectors * turns[..., None, :]

    state = kl.wannier_state(rotor, band)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kl.DoubleKickedRotor, "_bloch_states", scrambled)
        other = kl.wannier_state(rotor, band)
    assert_allclose(on_sites(other, state.m), state.amplitudes, atol=1e-11)
    assert -rotor.N / 2 + 1e-3 < state.mean < rotor.N / 2 + 1e-9


def test_cell_zero_is_centred_on_the_origin():
    assert_allclose([kl.wannier_state(ROTOR, band).mean for band in (1, 2, 3)], 0, atol=1e-12)


def test_cells_are_translates_and_orthogonal():
    home, moved = (kl.wannier_state(ROTOR, 1, cell) for cell in (0, 2))
    assert_array_equal(moved.m, home.m + 6)
    assert_array_equal(moved.amplitudes, home.amplitudes)
    assert abs(np.vdot(home.amplitudes, on_sites(moved, home.m))) < 1e-12


def test_narrow_gap_gives_a_wide_state_that_stays_in_its_band():
    rotor = kl.DoubleKickedRotor(4.15)
    state = kl.wannier_state(rotor, 2)
    assert state.variance > 100
    assert abs(kl.pump(rotor, state, 20, schedule=lambda x: 0).transport).max() < 1e-9


@pytest.mark.parametrize("kick", [0, 4 * np.pi / 3, 4 * np.pi / 3 * np.sqrt(7)])
def test_touching_band_has_no_state(kick):
    with pytest.raises(kl.GapClosedError, match="Wannier"):
        kl.wannier_state(kl.DoubleKickedRotor(kick), 1)


@pytest.mark.parametrize("max_elements", [2**16, slow(None)])
def test_nearly_touching_band_is_refused(monkeypatch, max_elements):
    if max_elements:
        monkeypatch.setattr("kicklib._phi_grid._MAX_ELEMENTS", max_elements)
    with pytest.raises(kl.UnresolvedError, match="Move the kick"):
        kl.wannier_state(kl.DoubleKickedRotor(4.1888), 1)
