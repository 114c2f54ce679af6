"""Floquet bands and their Berry curvature."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._interface import Model, checked_model
from ._support import checks
from ._support.checks import Complexes, Floats
from ._support.groups import checked_groups, gaps_around, joined, membership
from ._support.threads import one_blas_thread
from ._support.unitary import CLOSED, bands_at, gaps_between
from .errors import INEXACT, GapClosedError, Groups, KicklibError, gap_within_error


@dataclass(frozen=True, eq=False)
class FloquetBands:
    r"""The eigenphases and eigenvectors that `floquet_bands` returns.

    It is used in :doc:`chapter 2 </chapters/02-bands>`, under "Which band is which?".

    Attributes
    ----------
    phases : ndarray of shape (..., N)
        The eigenphases :math:`\omega_n`. Band ``n`` is at index ``n - 1``.
    vectors : ndarray of shape (..., N, N)
        Orthonormal eigenvectors of the Bloch matrix, one a column, with arbitrary phases.
    """

    phases: Floats
    vectors: Complexes

    @property
    def gaps(self) -> Floats:
        """The gap above each band, shape (..., N). The last lies between band N and band 1."""
        return gaps_between(self.phases)

    def __repr__(self) -> str:
        return f"FloquetBands({self.phases.shape[-1]} bands, grid shape {self.phases.shape[:-1]})"


@one_blas_thread()
def floquet_bands(rotor: Model, phi: ArrayLike, alpha: ArrayLike) -> FloquetBands:
    r"""Solve :math:`U(\phi,\alpha)\psi_n = e^{+i\omega_n}\psi_n`.

    The rotor has :math:`\det U = 1`, so exactly one choice of the phases has
    :math:`\omega_1 \le \dots \le \omega_N \le \omega_1 + 2\pi` and :math:`\sum_n\omega_n = 0`.
    It is continuous and defines the band labels, so a phase may lie outside
    :math:`(-\pi, \pi]`. (For N = 1 the one phase is the sum of the two kicks' phases.) A
    `BlochModel` describes its own labels.

    The plain version is in :doc:`chapter 2 </chapters/02-bands>`, under "Which band is which?".

    Parameters
    ----------
    rotor : DoubleKickedRotor or BlochModel
    phi, alpha : array_like
        The Bloch phase and the shift between the two kicks. They broadcast.

    Examples
    --------
    >>> import kicklib as kl
    >>> bands = kl.floquet_bands(kl.DoubleKickedRotor(2.0), phi=1.0, alpha=0.5)
    >>> bands.phases.shape, bool(abs(bands.phases.sum()) < 1e-12)
    ((3,), True)
    """
    phi, alpha = _radians(rotor, phi, alpha)
    phases, vectors = rotor._bands(phi, alpha)
    return FloquetBands(rotor._scale.stretch * phases, vectors)


@one_blas_thread()
def berry_curvature(
    rotor: Model,
    phi: ArrayLike,
    alpha: ArrayLike,
    bands: Iterable[int] | None = None,
    *,
    groups: Iterable[Iterable[int]] | None = None,
) -> Floats:
    r"""The Berry curvature of each band, the paper's Eq. 8, with the bands along the last axis.

    .. math:: B_n = -2\,\mathrm{Im}\sum_{n'\ne n}
              \frac{\langle\bar u_n|\partial_\phi\bar U^\dagger|\bar u_{n'}\rangle
                    \langle\bar u_{n'}|\partial_\alpha\bar U|\bar u_n\rangle}
                   {|e^{i\omega_n}-e^{i\omega_{n'}}|^2},

    where :math:`\bar u_n` are the eigenvectors of `DoubleKickedRotor.reduced_matrix`. Its
    integral over the zone is :math:`2\pi C_n`.

    For a `BlochModel` the reduced matrix is the one in which each hop carries the phase of the
    distance that it covers, so the curvature depends on the model's `positions`.

    The plain version is in :doc:`chapter 3 </chapters/03-chern>`, under "How an eigenvector
    changes".

    Parameters
    ----------
    rotor : DoubleKickedRotor or BlochModel
    phi, alpha : array_like
        As in `floquet_bands`.
    bands : list of int, optional
        The labels of the bands wanted, by default all. The others may touch one another.
    groups : list of tuple of int, optional
        In place of `bands`: a total for each group, as in `chern_numbers`.

    Raises
    ------
    GapClosedError
        If a band or group touches another at one of the points. It names the `groups` that work.
    UnresolvedError
        If a `BlochModel` has no derivative at one of the points.

    Examples
    --------
    >>> import kicklib as kl
    >>> angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    >>> curvature = kl.berry_curvature(kl.DoubleKickedRotor(2.0), angle[:, None], angle)
    >>> (2 * np.pi * curvature.mean(axis=(0, 1))).round(4)
    array([-1.,  2., -1.])
    """
    phi, alpha = _radians(rotor, phi, alpha)
    groups = checked_groups(rotor.N, groups, bands)
    phases, d_phi, d_alpha = rotor._couplings(phi, alpha)
    _require_gaps(rotor, groups, phi, alpha, phases)
    rotor._warn_of_zone()

    curvature = []
    for inside in membership(groups, rotor.N).T == 1:
        other, n = np.ix_(~inside, inside)  # the terms within a group cancel
        chord = 2 * np.sin((phases[..., other] - phases[..., n]) / 2)
        products = d_phi[..., other, n].conj() * d_alpha[..., other, n]
        curvature.append(-2 * (products.imag / chord**2).sum(axis=(-2, -1)))
    return np.stack(curvature, axis=-1) / rotor._frame.area


def _require_gaps(model: Model, groups: Groups, phi: Floats, alpha: Floats, phases: Floats) -> None:
    """Refuse a group that touches another band at any of the points."""
    closed = gaps_between(phases).reshape(-1, model.N) < smallest_gap(model)
    closed_gaps = np.flatnonzero(closed.any(axis=0)).tolist()
    for gap in gaps_around(groups, model.N):
        if gap in closed_gaps:
            at, working = closed[:, gap].argmax(), joined(groups, closed_gaps, model.N)
            raise touching_error(model, gap, phi.flat[at], alpha.flat[at], "curvature", working)


def _radians(model: Model, phi: ArrayLike, alpha: ArrayLike) -> tuple[Floats, Floats]:
    """The checked angles, scaled so that the zone is 2 pi by 2 pi."""
    phi, alpha = checks.angles(phi, alpha, checked_model("rotor", model).N)
    return model._frame.radians(phi, alpha)


def smallest_gap(model: Model) -> float:
    """A gap below this cannot be told from a closed one."""
    return max(CLOSED, 20 * model._traits.error)


def touching_error(
    model: Model, gap: int, phi: float, alpha: float, quantity: str, working: Groups | None = None
) -> KicklibError:
    """The error for a `quantity` that a closed gap leaves undefined, at angles in radians."""
    bands = bands_at(gap, model.N)
    if model._traits.error > INEXACT:
        return gap_within_error(bands, model._traits.error)
    phi, alpha = model._frame.angles(np.array([phi, alpha])).tolist()
    if working and len(working[0]) < model.N:
        function = "berry_curvature" if quantity == "curvature" else "band_transport"
        remedy = f"Pass groups={list(working)} to {function}, for the total of each group."
        if quantity != "curvature":
            remedy += " A pump is quantized only for groups that chern_numbers accepts too."
    else:
        movable = model._knob if quantity == "transport" else f"{model._knob} or alpha"
        working, remedy = None, f"Move {movable} away from the touching."
    message = (
        f"bands {bands[0]} and {bands[1]} of {model} touch at phi={phi:.6f}, alpha={alpha:.6f}, "
        f"so neither has a {quantity} of its own. {remedy}"
    )
    return GapClosedError(message, bands, phi, alpha, working)
