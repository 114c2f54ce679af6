"""Drive a state round a cycle of alpha and measure the momentum that it gains."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ._drive import Drive, transport
from ._dynamics.cycle import cycle_operator
from ._dynamics.schedules import MAX_PERIODS, Schedule, alphas_of, start_of
from ._interface import Imperfections, Model, checked_model
from ._phi_grid import finer_grids
from ._support import checks
from ._support.checks import Complexes, Floats
from ._support.groups import checked_groups, membership
from ._support.threads import one_blas_thread
from .errors import Groups
from .states import MomentumState

_MAX_CYCLE_SIZE = 2 * 10**7


@dataclass(frozen=True, eq=False)
class PumpRun:
    r"""What `pump` returns.

    It is used in :doc:`chapter 5 </chapters/05-pumping>`, under "One cycle".

    Attributes
    ----------
    transport : ndarray of shape (steps * cycles + 1,)
        :math:`\Delta\langle p_e\rangle/(-2\pi)` at the start (zero) and after each period.
    final_state : MomentumState
    """

    transport: Floats
    final_state: MomentumState

    def __repr__(self) -> str:
        return f"PumpRun({len(self.transport) - 1} periods, transport={self.transport[-1]:z.4f})"


@one_blas_thread()
def pump(
    rotor: Model,
    state: MomentumState,
    steps: int = 100,
    cycles: int = 1,
    schedule: Schedule = "linear",
    *,
    beta: float = 0.0,
    hbar_error: float = 0.0,
    period_error: float = 0.0,
) -> PumpRun:
    r"""Evolve a state period by period while :math:`\alpha` follows a schedule.

    The transport is :math:`\Delta\langle p_e\rangle/(-2\pi)`. From the Wannier state of band n, a
    slow cycle gives :math:`M C_n`. For a `BlochModel` it is minus the change of
    `BlochModel.centre`, in cells, and a slow cycle gives :math:`C_n`. The lattice grows with the
    packet, which never wraps round.

    The imperfections belong to the rotor alone. With them one period is

    .. math:: e^{-i(\tau - \hbar')(m+\beta)^2/2}\, e^{-ik\cos q}\,
              e^{-i\hbar'(m+\beta)^2/2}\, e^{-ik\cos(q+\alpha)},

    where :math:`\hbar' = \hbar_e(1 + \mathtt{hbar\_error})`,
    :math:`\tau = 4\pi(1 + \mathtt{period\_error})` and :math:`p_e = \hbar'(m + \beta)`.

    The plain version is in :doc:`chapter 5 </chapters/05-pumping>`, under "Quantum atoms ride too".
    Here the kicks and flights are in ``split_step``, in ``kicklib/_rotor/lattice.py``.

    Parameters
    ----------
    rotor : DoubleKickedRotor or BlochModel
    state : MomentumState
        Any state.
    steps, cycles : int
        The periods in one cycle, and the number of cycles; up to a million periods in all. The
        time grows as the square of that number: for one long cycle use `band_transport`.
    schedule : "linear", "smooth" or function
        Period s of each cycle has :math:`\alpha(x)` with x = s / steps. Linear is
        :math:`2\pi x`, as in the paper; smooth is :math:`2\pi x - \sin 2\pi x`. Both are
        scaled to go once across a model's zone; a function gives alpha in the model's own units.
        If a turn of alpha leaves phases on the sites, each cycle goes on where the last ended.
    beta : float
        The quasi-momentum, from -1 to 1.
    hbar_error : float
        The relative error in :math:`\hbar_e` (in the lag between the kicks), with the kick and
        the period held.
    period_error : float
        The relative error in the period, with the kick and the lag held.

    Examples
    --------
    >>> import kicklib as kl
    >>> rotor = kl.DoubleKickedRotor(2.0)
    >>> kl.pump(rotor, kl.wannier_state(rotor, band=3), steps=100)
    PumpRun(100 periods, transport=-1.0002)
    """
    imperfections = Imperfections(beta, hbar_error, period_error)
    drive = Drive(rotor, state, steps, cycles, schedule, imperfections)
    one_run = state.amplitudes[None], drive.alphas[None], np.array([imperfections.beta])
    centres = []
    for m, psi in drive.evolve(*one_run):
        centres.append(drive.centre(m, psi)[0])
    return PumpRun(transport(rotor, centres, imperfections.hbar_error), MomentumState(m, psi[0]))


@one_blas_thread()
def band_transport(
    rotor: Model,
    steps: int = 1000,
    schedule: Schedule = "linear",
    bands: Iterable[int] | None = None,
    *,
    groups: Iterable[Iterable[int]] | None = None,
) -> Floats:
    r"""The transport of one cycle from each filled band, or group of bands, as an array.

    With U the whole cycle, :math:`U^\dagger m U - m` repeats from cell to cell, and so is a matrix
    :math:`V(\phi)`. The sites gained are the mean over :math:`\phi` of :math:`\mathrm{Tr}\,PV`,
    where P projects on the bands at the alpha where the schedule starts, as x goes to 0.

    For one band this equals ``pump(...).transport[-1]`` from its Wannier state. It makes no
    adiabatic approximation, and takes a time that grows about linearly with `steps`.

    It is used in :doc:`chapter 5 </chapters/05-pumping>`, under "Every band, every kick".

    Parameters
    ----------
    rotor : DoubleKickedRotor or BlochModel
    steps : int
        Up to a million, with ``kick * steps * N`` at most 20 million. For a `BlochModel`, half
        the number of sites that a packet can move in a period counts as the kick.
    schedule : "linear", "smooth" or function
        As in `pump`.
    bands : list of int, optional
        The labels of the bands wanted, by default all. The others may touch one another.
    groups : list of tuple of int, optional
        In place of `bands`: a total for each group, as in `chern_numbers`.

    Examples
    --------
    >>> import kicklib as kl
    >>> kl.band_transport(kl.DoubleKickedRotor(6.0), steps=1000).round(3)
    array([-4.018,  8.018, -4.   ])
    """
    checked_model("rotor", rotor)
    steps = checks.integer("steps", steps, 1, MAX_PERIODS)
    groups = checked_groups(rotor.N, groups, bands)
    speed, turn = rotor._traits.speed, rotor._frame.lengths[1]
    if steps > (most := int(_MAX_CYCLE_SIZE / (max(speed / 2, 1) * rotor.N))):
        raise ValueError(
            f"steps may be up to {most:,} for {rotor}, in which a packet can move {speed:.3g} "
            f"sites in a period, got {steps:,}"
        )
    alphas = alphas_of(schedule, steps, turn)
    vectors = _bloch_states(rotor, groups, start_of(schedule, turn))
    rotor._warn_of_cycle(steps, groups, alphas)

    U = cycle_operator(rotor._periods, alphas, rotor.N**2 * (speed + 8))
    V = U.displacement(rotor._places(np.arange(rotor.N)), points=len(vectors))
    sites_gained = np.sum(vectors.conj() * (V @ vectors), axis=1).real.mean(axis=0)
    return -rotor._traits.per_cell * sites_gained @ membership(groups, rotor.N) / rotor.N


def _bloch_states(model: Model, groups: Groups, alpha: float) -> Complexes:
    """vectors[phi, site, band], on a grid that holds the whole Fourier series of each P(phi)."""
    # P times one vector with no symmetry is as smooth as P, and much smaller.
    probe = np.exp(1j * np.arange(model.N) ** 2) / np.sqrt(model.N)
    grids = finer_grids(model, groups, alpha, "transport")
    while True:
        vectors, noise = next(grids)
        projected = vectors * (probe @ vectors.conj())[:, None] @ membership(groups, model.N)
        series = np.fft.ifft(projected, axis=0)
        highest = series[7 * len(series) // 16 : 9 * len(series) // 16]
        if np.abs(highest).max() < max(noise, 1e-12):
            return vectors
