"""Chern numbers that are right or refused."""

import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ._interface import Model, PhaseGaps, Scale, checked_model
from ._rotor.zone import RotorZone
from ._support import checks
from ._support.budget import Budget, spending
from ._support.groups import checked_groups, joined
from ._support.threads import one_blas_thread
from ._support.unitary import bands_at
from ._support.warn import warn
from ._topology.certificate import Grouping
from ._topology.extremes import searches
from ._topology.flux import chern_sum
from ._topology.mesh import Touching, resolve
from ._topology.zone import Zone, restarting
from .errors import INEXACT, GapClosedError, Groups, KicklibError, UnresolvedError, gap_within_error
from .model import DoubleKickedRotor
from .own_model import BlochModel, Matrix, conversion_hint

_MAX_CALLS = 2 * 10**6  # of a reader's function


@one_blas_thread()
def chern_numbers(
    model: Model | Matrix,
    *,
    groups: Iterable[Iterable[int]] | None = None,
    bounds: tuple[float, float] | None = None,
    max_seconds: float = np.inf,
) -> "ChernNumbers":
    r"""The Chern number of each band over the torus of :math:`(\phi, \alpha)`.

    .. math:: C_n = \frac{i}{2\pi}\int_0^{2\pi}\! d\phi \int_0^{2\pi}\! d\alpha\,
              \big(\langle\partial_\phi u_n|\partial_\alpha u_n\rangle - \mathrm{c.c.}\big)

    The mesh is refined until bounds on the derivatives of U show that no gap closes, and no
    eigenvector turns far, inside any cell. The plaquette sum on such a mesh is exact.

    The plain version is in :doc:`chapter 3 </chapters/03-chern>`, under "The same proof, with
    plaquettes".

    Parameters
    ----------
    model : DoubleKickedRotor, BlochModel or function
        A function stands for ``BlochModel(function, bounds=bounds)``, which describes the labels
        of its bands. For a Hamiltonian, use `BlochModel.from_hamiltonian`.
    groups : list of tuple of int, optional
        Runs of neighbouring bands, each of which gets one joint number; gaps inside a run may
        close. Band N neighbours band 1. Bands left out are not resolved. By default each band
        stands alone.
    bounds : (float, float), optional
        For a function: upper bounds on the operator norms of :math:`\partial U/\partial\phi` and
        :math:`\partial U/\partial\alpha`. With them the result is certified. Without them they
        are estimated from samples, which could miss a feature narrower than about 0.1.
    max_seconds : float
        A limit on the wall-clock time. By default only the work is limited, to about 1 GB of
        memory and two million calls of a function, so a busy machine gives the same answer.

    Raises
    ------
    GapClosedError
        If a gap that is needed is below 1e-11. It names the `groups` that work.
    UnresolvedError
        If the budget runs out first, or if a gap is not far above the error of the matrices.

    Warns
    -----
    UserWarning
        If the zone of a `BlochModel` holds several copies of a smaller one, which it names.

    Examples
    --------
    >>> chern_numbers(DoubleKickedRotor(2.0))
    ChernNumbers((-1, 2, -1), certified)
    >>> chern_numbers(DoubleKickedRotor(1.0, N=4), groups=[(1,), (2, 3), (4,)]).values
    (-1, 2, -1)
    """
    budget = Budget(checks.real("max_seconds", max_seconds, 0, np.inf), _MAX_CALLS)
    with spending(budget):
        model = _as_model(model, bounds)
        groups = checked_groups(model.N, groups)
        result = restarting(lambda: _sum_over(model._chern_zone(), model, groups, budget))
        model._warn_of_zone(math.gcd(*result.values))
    return result


def _sum_over(zone: Zone, model: Model, groups: Groups, budget: Budget) -> "ChernNumbers":
    """Cover the zone with a mesh that is fine enough, and add up the flux through it."""
    grouping = Grouping(groups, zone.N)
    try:
        mesh = resolve(zone, grouping, budget)
    except Touching as touching:
        raise _gap_closed(zone, model, groups, touching, budget) from None
    sums = chern_sum(zone, mesh, grouping)

    if not zone.proved:
        zone.confirm(mesh.tightest(zone.side))
    if not (np.abs(sums - sums.round()) <= 1e-6).all():
        raise UnresolvedError(f"rounding left the flux sums {sums} off an integer. {zone.simpler}")
    values = tuple(round(value) for value in sums) or (0,)  # all bands together have zero
    floors = PhaseGaps(model._scale.gaps(mesh.floors.tolist()))
    gaps, edges = searches(zone, mesh.narrowest, len(grouping.gaps))
    cells = len(mesh.sizes)
    return ChernNumbers(values, groups, zone.proved, floors, cells, gaps, edges, model._scale)


@dataclass(frozen=True)
class ChernNumbers:
    """The Chern numbers that `chern_numbers` returns, with the evidence for them.

    Two results are equal if their `values`, `groups` and `certified` are.

    It is used in :doc:`chapter 3 </chapters/03-chern>`, under "An integer can be wrong".

    Attributes
    ----------
    values : tuple of int
        One Chern number for each band, or for each group.
    groups : tuple of tuple of int
        The labels of the bands that each value belongs to.
    certified : bool
        True if the values are proved from bounds on the derivatives, up to floating point.
        False if those bounds were themselves estimated from samples, or the matrices inexact.
    gap_bounds : tuple of float
        A lower bound on the gap above each band, over the whole torus; proved if `certified`.
    cells : int
        The number of cells in the final mesh.
    """

    values: tuple[int, ...]
    groups: Groups
    certified: bool
    gap_bounds: tuple[float, ...] = field(compare=False)
    cells: int = field(compare=False)
    _find_min_gaps: Callable[[], Iterable[float]] = field(compare=False)
    _find_band_edges: Callable[[], Iterable[float]] = field(compare=False, default=tuple)
    _scale: Scale = field(compare=False, default=Scale())

    @cached_property
    def min_gaps(self) -> tuple[float, ...]:
        """The smallest gap above each band, in radians; the last is between bands N and 1.

        A search of the whole zone finds each to 1e-6, or to about the error of the matrices, and
        gives NaN if the bands vary too fast. Only `gap_bounds` are proved. For a Hamiltonian, read
        `energy_gaps`.
        """
        return PhaseGaps(self._scale.gaps(list(self._find_min_gaps())))

    def _band_ranges(self) -> tuple[tuple[float, float], ...]:
        """The lowest and the highest eigenphase of each band, found as `min_gaps` are."""
        try:
            edges = list(self._find_band_edges())
        except UnresolvedError as error:
            warn(f"band_ranges are NaN, because {error}")
            edges = [np.nan] * (2 * len(self.gap_bounds))
        bottoms, tops = self._scale.stretch * np.reshape(edges, (2, -1))
        return tuple(zip(bottoms.tolist(), tops.tolist(), strict=True))

    # It is a field, so that dataclasses.asdict lists it, and yet is found only when it is read.
    band_ranges: Any = field(init=False, compare=False, default=cached_property(_band_ranges))

    @property
    def energy_gaps(self) -> tuple[float, ...]:
        """The same gaps as energies. Each is the least difference of two bands at one point.

        A Hamiltonian has N - 1 of them, in its own units. The quasi-energy gaps of a unitary
        matrix are its `min_gaps`.
        """
        gaps = self.min_gaps if self._scale.circular else self.min_gaps[:-1]
        return tuple(gap / (self._scale.rate * self._scale.stretch) for gap in gaps)

    def __repr__(self) -> str:
        plain = self.groups == tuple((n + 1,) for n in range(len(self.gap_bounds)))
        groups = "" if plain else f", groups={self.groups}"
        status = "certified" if self.certified else "converged but not certified"
        return f"ChernNumbers({self.values}{groups}, {status})"


def certified_or_converged(rotor: DoubleKickedRotor) -> tuple[tuple[int, ...], bool]:
    """The Chern numbers, and whether they are certified.

    Where a gap is tiny over the whole torus, a proof needs more cells than the budget allows. Two
    meshes fitted to the local slopes, one twice as strict as the other, must then agree.
    """
    try:
        return chern_numbers(rotor).values, True
    except UnresolvedError:
        groups = checked_groups(rotor.N)
        zones = (RotorZone(rotor._period, safety) for safety in (2, 4))
        coarse, fine = (_sum_over(zone, rotor, groups, Budget()).values for zone in zones)
        if coarse != fine:
            raise
        return fine, False


def _gap_closed(
    zone: Zone, model: Model, groups: Groups, first: Touching, budget: Budget
) -> KicklibError:
    """Join the bands at every closed gap, until the rest resolve, and describe the outcome."""
    zone.confirm(first.point[None])
    bands, (phi, alpha) = bands_at(first.gaps[0], zone.N), zone.angles(first.point)
    if zone.rounding > 2 * INEXACT:
        return gap_within_error(bands, zone.rounding / 2)
    closed, working = first.gaps, None
    remedy = (
        "Joining the bands that touch would put all in one group, whose number is always 0. If "
        f"this is a transition, move {model._knob} a little to either side of it."
    )
    if isinstance(model, DoubleKickedRotor) and model.N == 2:
        remedy = "With an even N the middle bands touch at every kick. Take N=3 or more."
    while len((groups := joined(groups, closed, zone.N))[0]) < zone.N:
        try:
            resolve(zone, Grouping(groups, zone.N), budget)
        except Touching as another:
            closed = another.gaps
            continue
        except UnresolvedError:
            remedy = f"Try groups={list(groups)}: time or memory ran out before it was checked."
        else:
            working, remedy = groups, f"Pass groups={list(groups)} for the joint numbers."
        break
    message = (
        f"bands {bands[0]} and {bands[1]} touch at phi={phi:.6f}, alpha={alpha:.6f}, so they have "
        f"no Chern numbers of their own. {remedy}"
    )
    return GapClosedError(message, bands, phi, alpha, working)


def _as_model(model: Any, bounds: Any) -> Model:
    if callable(model):
        return BlochModel(model, bounds=bounds)
    if not isinstance(model, Model):
        raise TypeError(
            "model must be a DoubleKickedRotor, a BlochModel or a function (phi, alpha) -> unitary "
            f"matrix, got {reprlib.repr(model)}{conversion_hint(model)}"
        )
    if bounds is not None:
        raise ValueError(f"bounds must be None for {model}, which holds its own, got {bounds}")
    return checked_model("model", model)
