"""Maximally localized Wannier states of the bands."""

import math

import numpy as np

from ._interface import Model, checked_model
from ._phi_grid import finer_grids
from ._support import checks
from ._support.checks import Complexes, Floats
from ._support.threads import one_blas_thread
from ._support.unitary import TAU
from .states import MomentumState


@one_blas_thread()
def wannier_state(rotor: Model, band: int, cell: int = 0, alpha: float = 0.0) -> MomentumState:
    r"""The maximally localized Wannier state of a band, the paper's Eq. 2.

    .. math:: |\Psi_n\rangle = \frac{1}{2\pi}\int_0^{2\pi} d\phi\, |\psi_n(\phi, \alpha)\rangle,

    with the phases of the Bloch states chosen to make the variance of m smallest; for a
    `BlochModel`, that of the position. Two rules make the result unique: in cell 0
    ``rotor.centre(state)`` lies in :math:`(-1/2, 1/2]`, and the largest amplitude (of equally large
    ones, that of highest m) is real and positive. The tails are kept down to the level of
    rounding, usually an amplitude of 1e-14, or to that of the errors of an inexact matrix.

    The plain version is in :doc:`chapter 4 </chapters/04-wannier>`, under "Smoothing the phases".

    Parameters
    ----------
    rotor : DoubleKickedRotor or BlochModel
    band : int
        The band's label, from 1 to N.
    cell : int
        Moves the state up by ``cell * N`` sites.
    alpha : float
        The shift at which the band is taken.

    Raises
    ------
    GapClosedError
        If the band touches another at this `alpha`.
    UnresolvedError
        If it so nearly does that the state is too wide to compute, or if a `BlochModel` is not
        smooth in :math:`\phi`.

    Examples
    --------
    >>> import kicklib as kl
    >>> state = kl.wannier_state(kl.DoubleKickedRotor(2.0), band=3)
    >>> print(f"{state.probabilities[state.m == 0].item():.4f} {state.variance:.4f}")
    0.9272 0.4084
    """
    checked_model("rotor", rotor)
    band = checks.integer("band", band, 1, rotor.N)
    cell = checks.integer("cell", cell, -(10**6), 10**6)
    turn = rotor._frame.lengths[1]
    alpha = checks.real("alpha", alpha, -1e6 * turn, 1e6 * turn)
    state = _moved_to_cell_zero(rotor, _localized(rotor, band, alpha * (TAU / turn)))
    rotor._warn_of_zone()
    return MomentumState(state.m + cell * rotor.N, state.amplitudes)


def _smooth_gauge(psi: Complexes) -> Complexes:
    """Give the overlap of each Bloch vector psi[site, phi] with the next the same phase."""
    points = psi.shape[1]
    overlaps = np.sum(np.roll(psi, 1, axis=1) * psi.conj(), axis=0)
    # The sign of a complex number z is its phase, z / |z|.
    carried = np.sign(np.cumprod(np.sign(overlaps)))  # makes every overlap real
    berry_phase = np.angle(carried[-1])  # but leaves this, after going round
    shared_out = np.exp(-1j * berry_phase * np.arange(points) / points)
    return psi * (carried * shared_out)


def _best_gauge(psi: Complexes, positions: Floats) -> Complexes:
    """Make the Berry connection <u|i d/dphi|u> the same at every phi. Positions are in cells."""
    points = psi.shape[1]
    cells = np.fft.fftfreq(points, 1 / points)
    x_psi = np.fft.fft((cells + positions[:, None]) * np.fft.ifft(psi))
    connection = np.sum(psi.conj() * x_psi, axis=0).real

    # A phase lowers the connection by its slope, so integrate the part that varies.
    harmonics = np.fft.fft(connection) / np.where(cells == 0, np.inf, 1j * cells)
    return psi * np.exp(1j * np.fft.ifft(harmonics).real)


def _add_up(psi: Complexes) -> Complexes:
    """The mean of the Bloch states, on a ring of sites with m = 0 in the middle."""
    return np.fft.fftshift(np.fft.ifft(psi), axes=1).T.ravel()


def _localized(model: Model, band: int, alpha: float) -> MomentumState:
    """The state in any one cell, from a grid of phi that doubles until the tails end."""
    positions = model._places(np.arange(model.N)) / model.N
    grids = finer_grids(model, ((band,),), alpha, "Wannier state")
    while True:
        vectors, noise = next(grids)
        psi = _best_gauge(_smooth_gauge(vectors[:, :, band - 1].T), positions)
        if state := _without_tails(_add_up(psi), noise):
            return state


def _moved_to_cell_zero(model: Model, state: MomentumState) -> MomentumState:
    centre = state.probabilities @ model._places(state.m) / model.N
    cell = math.ceil(centre - 0.5 - 1e-6)  # a centre on the border belongs to the cell below
    return MomentumState(state.m - cell * model.N, state.amplitudes)


def _without_tails(amplitudes: Complexes, noise: float) -> MomentumState | None:
    """The state with its tails cut at `noise`, or None if they come near the ends of the ring."""
    size, count = np.abs(amplitudes), len(amplitudes)
    above = np.flatnonzero(size > noise)
    if not above.size or min(above[0], count - above[-1]) < count // 8:
        return None
    kept = np.arange(above[0], above[-1] + 1)
    peak = amplitudes[np.flatnonzero(size > (1 - 1e-6) * size.max())[-1]]
    return MomentumState(kept - count // 2, amplitudes[kept] / peak)
