"""Pumping averaged over what an experiment cannot control: quasi-momentum and noise."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ._drive import Drive, transport
from ._dynamics.schedules import Schedule
from ._interface import Imperfections, Model
from ._support import checks
from ._support.checks import MAX_ELEMENTS, Complexes, Floats
from ._support.threads import one_blas_thread
from ._support.unitary import TAU
from .errors import UnresolvedError
from .states import MomentumState
from .sweeps import sweep

_SIGMAS, _BEYOND = 6, 2e-9  # where the Gaussian is cut, and how much of it that leaves out
_MAX_BETAS = 2**15


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The transport of many runs, as `beta_average` and `noisy_pump` return it.

    It is used in :doc:`chapter 6 </chapters/06-robustness>`, under "Averaging over a cloud".

    Attributes
    ----------
    mean, std : ndarray of shape (steps * cycles + 1,)
        The mean and the standard deviation over the runs, at the start and after each period.
    error : float
        The uncertainty of ``mean[-1]``: the standard error of random runs, or the last change of
        a converged integral, plus what its tails leave out.
    runs : int
        How many runs were averaged.
    """

    mean: Floats
    std: Floats
    error: float
    runs: int

    def __repr__(self) -> str:
        return f"Ensemble({self.runs} runs, mean={self.mean[-1]:z.3f}, std={self.std[-1]:.3f})"


@one_blas_thread()
def beta_average(
    rotor: Model,
    state: MomentumState,
    steps: int = 100,
    cycles: int = 1,
    schedule: Schedule = "linear",
    *,
    beta_spread: float,
    beta: float = 0.0,
    hbar_error: float = 0.0,
    period_error: float = 0.0,
    tolerance: float = 1e-4,
    executor: Executor | None = None,
) -> Ensemble:
    """The transport of `pump`, averaged over a Gaussian distribution of the quasi-momentum.

    The grid of beta is halved until, twice in a row, the mean after every period has changed by
    less than `tolerance`, and the standard deviation has settled too. The other arguments are
    those of `pump`.

    It is used in :doc:`chapter 6 </chapters/06-robustness>`, under "Averaging over a cloud".

    Parameters
    ----------
    beta_spread : float
        The standard deviation of beta, from 0 to 1. Its mean is `beta`.
    tolerance : float
        From 1e-8 to 1.
    executor : concurrent.futures.Executor, optional
        Where to run; see `sweep`.

    Raises
    ------
    UnresolvedError
        If about 33,000 values of beta are not enough.

    Examples
    --------
    >>> import kicklib as kl
    >>> rotor = kl.DoubleKickedRotor(2.0)
    >>> cloud = kl.beta_average(rotor, kl.wannier_state(rotor, band=3), beta_spread=0.01)
    >>> print(f"{cloud.mean[-1]:.2f}")
    -0.99
    """
    imperfections = Imperfections(beta, hbar_error, period_error, beta_spread)
    drive = Drive(rotor, state, steps, cycles, schedule, imperfections)
    beta, spread = imperfections.beta, imperfections.beta_spread
    tolerance = checks.real("tolerance", tolerance, 1e-8, 1)
    if spread == 0:
        (only,) = _at_betas(drive, np.array([beta]))
        return Ensemble(only, np.zeros_like(only), 0.0, 1)

    # Beta moves q by 4 pi beta a period. The first grid resolves the move over the whole run.
    intervals = max(16, 2 * int(2 * _SIGMAS * spread * len(drive.alphas)))
    new = np.linspace(-_SIGMAS, _SIGMAS, intervals + 1)  # beta, in standard deviations
    z, curves = np.empty(0), np.empty((0, len(drive.alphas) + 1))
    means: list[Floats] = []
    stds: list[Floats] = []
    while (intervals if means else 4 * intervals) <= _MAX_BETAS:
        tasks = [beta + spread * new[part] for part in _batches(drive, len(new))]
        found = sweep(partial(_at_betas, drive), tasks, executor=executor)
        z, curves = np.concatenate([z, new]), np.concatenate([curves, *found])
        weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        means.append(weights @ curves)
        stds.append(np.sqrt(weights @ (curves - means[-1]) ** 2))
        if len(means) > 2:
            before, last = np.abs(np.diff(means[-3:], axis=0)).max(axis=1)
            if max(before, last, np.abs(stds[-1] - stds[-2]).max()) < tolerance:
                left_out = _BEYOND * np.ptp(curves[:, -1])
                return Ensemble(means[-1], stds[-1], float(last + left_out), len(z))
        intervals *= 2
        new = np.linspace(-_SIGMAS, _SIGMAS, intervals + 1)[1::2]
    raise UnresolvedError(
        f"the average over beta_spread={spread} cannot reach tolerance={tolerance:g} with "
        f"{_MAX_BETAS:,} values of beta. Raise the tolerance, or sample beta with noisy_pump."
    )


@one_blas_thread()
def noisy_pump(
    rotor: Model,
    state: MomentumState,
    steps: int = 100,
    cycles: int = 1,
    schedule: Schedule = "linear",
    *,
    amplitude_noise: float = 0.0,
    phase_noise: float = 0.0,
    alpha_noise: float = 0.0,
    beta_spread: float = 0.0,
    beta: float = 0.0,
    hbar_error: float = 0.0,
    period_error: float = 0.0,
    realizations: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
) -> Ensemble:
    r"""The transport of `pump` over random realizations, with any or all imperfections at once.

    Each :math:`\xi` below is a fresh random number, uniform in [0, 1). The paper's first noise
    model is ``amplitude_noise=A, phase_noise=0.05`` and its second ``alpha_noise=B``, both on
    ``state.truncated(-5, 5)``. The arguments not listed here are those of `pump`. A `BlochModel`
    takes the noise in the state and in alpha, but no quasi-momentum and no timing errors.

    It is used in :doc:`chapter 6 </chapters/06-robustness>`, under "Noise".

    Parameters
    ----------
    amplitude_noise : float
        A, from 0 to 2: each site's amplitude is multiplied by :math:`1 + A(\xi - 1/2)`, and the
        state is normalized again.
    phase_noise : float
        From 0 to 1: each site's phase grows by :math:`2\pi\xi` times this.
    alpha_noise : float
        B: in each period :math:`\alpha` is off by :math:`B(\xi - 1/2)\,2\pi/\text{steps}`.
    beta_spread : float
        Each realization draws its beta from a Gaussian of this standard deviation about `beta`.
    realizations : int
        From 2 to a million.
    seed : int
        The result depends on the seed, and not on the executor. Each kind of noise has its own
        stream, so turning one on leaves the draws of the others as they were.
    executor : concurrent.futures.Executor, optional
        Where to run; see `sweep`.

    Examples
    --------
    >>> import kicklib as kl
    >>> rotor = kl.DoubleKickedRotor(2.0)
    >>> state = kl.wannier_state(rotor, band=3).truncated(-5, 5)
    >>> noisy = kl.noisy_pump(rotor, state, amplitude_noise=0.5, phase_noise=0.05)
    >>> print(f"{noisy.mean[-1]:.1f} ± {noisy.std[-1]:.2f}")
    -1.0 ± 0.04
    """
    imperfections = Imperfections(beta, hbar_error, period_error, beta_spread)
    drive = Drive(rotor, state, steps, cycles, schedule, imperfections)
    beta, spread = imperfections.beta, imperfections.beta_spread
    A = checks.real("amplitude_noise", amplitude_noise, 0, 2)
    turns = checks.real("phase_noise", phase_noise, 0, 1)
    B = checks.real("alpha_noise", alpha_noise, 0, 1e6)
    sites, periods = len(state.m), len(drive.alphas)
    most = max(2, min(10**6, MAX_ELEMENTS // 2 // (sites + periods)))
    runs = checks.integer("realizations", realizations, 2, most)
    streams = np.random.default_rng(checks.integer("seed", seed, 0, 2**128)).spawn(4)

    amplitudes = state.amplitudes * (1 + A * (streams[0].random((runs, sites)) - 0.5))
    amplitudes *= np.exp(1j * TAU * turns * streams[1].random((runs, sites)))
    amplitudes /= np.linalg.norm(amplitudes, axis=1, keepdims=True)
    if B == 0 and spread == 0 and sites <= min(runs, 64):
        curves = _by_linearity(drive, amplitudes)
    else:
        jitter = B * TAU / drive.steps * (streams[2].random((runs, periods)) - 0.5)
        betas = beta + spread * streams[3].standard_normal(runs)
        tasks = [
            _Batch(part, amplitudes[part], drive.alphas + jitter[part], betas[part])
            for part in _batches(drive, runs)
        ]
        curves = np.concatenate(sweep(partial(_run_batch, drive), tasks, executor=executor))
    std = curves.std(axis=0, ddof=1)
    return Ensemble(curves.mean(axis=0), std, float(std[-1] / np.sqrt(runs)), runs)


@dataclass(repr=False)
class _Batch:
    """Some realizations, with their random numbers drawn."""

    rows: slice
    amplitudes: Complexes
    alphas: Floats
    betas: Floats

    def __repr__(self) -> str:
        return f"realizations {self.rows.start} to {self.rows.start + len(self.betas) - 1}"


def _batches(drive: Drive, count: int) -> list[slice]:
    """Split runs into tasks. The split depends on the problem alone, never on the workers."""
    sites = int(np.ptp(drive.state.m)) + 200 + drive.model._traits.speed / 2 * len(drive.alphas)
    size = max(1, int(50_000 / sites))
    return [slice(start, start + size) for start in range(0, count, size)]


def _at_betas(drive: Drive, betas: Floats) -> Floats:
    amplitudes = np.tile(drive.state.amplitudes, (len(betas), 1))
    return drive.transports(amplitudes, drive.alphas[None], betas)


def _run_batch(drive: Drive, batch: _Batch) -> Floats:
    alphas, betas = (x[:1] if (x == x[0]).all() else x for x in (batch.alphas, batch.betas))
    return drive.transports(batch.amplitudes, alphas, betas)


def _by_linearity(drive: Drive, amplitudes: Complexes) -> Floats:
    """When only the state varies, one run from each of its sites serves all the realizations."""
    basis = np.eye(len(drive.state.m), dtype=complex)
    beta = np.array([drive.imperfections.beta])
    centres = []
    for m, psi in drive.evolve(basis, drive.alphas[None], beta):
        momentum = (psi * drive.places(m)) @ psi.conj().T  # its matrix between the runs
        centres.append(np.vecdot(amplitudes, amplitudes @ momentum).real)
    return transport(drive.model, centres, drive.imperfections.hbar_error)
