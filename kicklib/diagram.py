"""The Chern numbers of the rotor as a function of the kick."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np

from ._rotor.closings import closings_between
from ._rotor.zone import RotorZone
from ._support import checks
from ._support.checks import Floats
from ._support.threads import one_blas_thread
from ._support.unitary import bands_at
from .chern import certified_or_converged
from .errors import KicklibError, UnresolvedError
from .model import DoubleKickedRotor
from .sweeps import sweep

_TOLERANCE = 1e-6  # of a kick; closings nearer to each other than this count as one
_SLAB = 0.2  # the range of kicks in one task


@one_blas_thread()
def phase_diagram(
    N: int = 3, M: int = 1, *, max_kick: float, executor: Executor | None = None
) -> "PhaseDiagram":
    """Find every change of the Chern numbers for kicks from 0 to `max_kick`.

    It searches for the closings of the gaps themselves, so a narrow phase is not stepped over,
    and locates each to 1e-6. Only a phase narrower than 2e-6, as occurs from N = 15 on, can merge
    into one closing. Derivative bounds rule out most of the space of (phi, alpha, kick), and
    Newton's method searches the rest. The Chern numbers between the closings are computed
    separately, and must fit the closings found.

    It is used in :doc:`chapter 3 </chapters/03-chern>`, under "The phase diagram".

    Parameters
    ----------
    N, M : int
        As in `DoubleKickedRotor`, with N odd and at most 51.
    max_kick : float
        From 0.01 to 50. The time grows about as its cube.
    executor : concurrent.futures.Executor, optional
        Where to run; see `sweep`.

    Raises
    ------
    UnresolvedError
        If a phase has a gap too small to resolve. It says up to which kick the diagram can be had.

    Examples
    --------
    >>> diagram = phase_diagram(N=3, max_kick=6)
    >>> [round(k, 5) for k in diagram.critical_kicks], diagram.chern_numbers
    ([4.18879], ((-1, 2, -1), (-4, 8, -4)))
    """
    rotor = DoubleKickedRotor(0, checks.integer("N", N, 1, 51), M)
    max_kick = checks.real("max_kick", max_kick, 0.01, 50)
    if rotor.N % 2 == 0:
        raise ValueError(
            f"N must be odd, got {N}: for even N the middle bands touch at every kick. "
            "Use chern_numbers with groups= instead."
        )

    # Look a little further than asked, so that the last phase has room for a certificate.
    edges = np.linspace(0, max_kick + 0.02, int(max_kick / _SLAB) + 2).tolist()
    closings = _find_closings(rotor, edges, executor) if rotor.N > 1 else []
    kicks = sorted({closing.kick for closing in closings})

    # Bands 1 and N mirror each other and their sum is conserved, so their gap changes nothing.
    walls = sorted({c.kick for c in closings if c.bands != (rotor.N, 1)})
    inside = [wall for wall in walls if wall <= max_kick + 1e-9]
    regions = list(pairwise([0.0, *walls, edges[-1]]))[: len(inside) + 1]
    results = sweep(partial(_numbers_between, rotor, kicks), regions, executor=executor)
    changed = _changed_bands(inside, [values for values, _ in results], closings)
    critical_kicks = tuple(wall for wall in inside if changed[wall])

    # Neighbouring regions with the same numbers are one phase, proved if all of them are.
    numbers, certified = [], []
    for values, run in groupby(results, itemgetter(0)):
        numbers.append(values)
        certified.append(all(proved for _, proved in run))

    listed = []
    for closing in closings:
        if closing.kick <= max_kick + 1e-9:
            bands_changed = changed.get(closing.kick, set()) & set(closing.bands)
            listed.append(replace(closing, changes=bool(bands_changed)))
    return PhaseDiagram(
        rotor.N, rotor.M, max_kick, critical_kicks, tuple(numbers), tuple(certified), tuple(listed)
    )


@dataclass(frozen=True)
class GapClosing:
    """One gap closing at one kick, as listed in `PhaseDiagram.closings`.

    It is used in :doc:`chapter 3 </chapters/03-chern>`, under "The phase diagram".

    Attributes
    ----------
    kick : float
    bands : tuple of int
        The bands below and above the gap: ``(n, n + 1)``, or ``(N, 1)``.
    phi, alpha : float
        One point where they touch. Symmetry repeats it at least N times on the torus.
    changes : bool
        Whether either band has different Chern numbers on the two sides of this kick.
    """

    kick: float
    bands: tuple[int, int]
    phi: float
    alpha: float
    changes: bool

    def __repr__(self) -> str:
        return (
            f"GapClosing(kick={self.kick:.6f}, bands={self.bands}, phi={self.phi:.4f}, "
            f"alpha={self.alpha:.4f}, changes={self.changes})"
        )


@dataclass(frozen=True)
class PhaseDiagram:
    """What `phase_diagram` returns. Draw it with `plotting.draw_phase_diagram`.

    It is used in :doc:`chapter 3 </chapters/03-chern>`, under "The phase diagram".

    Attributes
    ----------
    N, M, max_kick
        As passed.
    critical_kicks : tuple of float
        The kicks at which the Chern numbers change, in increasing order.
    chern_numbers : tuple of tuple of int
        The Chern numbers in each interval, so one more than `critical_kicks`.
    certified : tuple of bool
        For each interval, whether its numbers are proved. Where a gap is tiny over the whole
        torus, as occurs above N = 11, they are only converged.
    closings : tuple of GapClosing
        Every closing in order of kick, with those that change nothing.
    """

    N: int
    M: int
    max_kick: float
    critical_kicks: tuple[float, ...]
    chern_numbers: tuple[tuple[int, ...], ...]
    certified: tuple[bool, ...]
    closings: tuple[GapClosing, ...]

    def __repr__(self) -> str:
        count, unproved = len(self.certified), self.certified.count(False)
        return (
            f"PhaseDiagram(N={self.N}, M={self.M}, max_kick={self.max_kick:g}: "
            f"{count} phase{'s' * (count > 1)}{f', {unproved} not certified' if unproved else ''})"
        )


def _changed_bands(
    walls: list[float], numbers: list[tuple[int, ...]], closings: list[GapClosing]
) -> dict[float, set[int]]:
    """The bands whose numbers differ across each wall. They must be among those that touch."""
    changed = {}
    for wall, (before, after) in zip(walls, pairwise(numbers), strict=True):
        changed[wall] = {n + 1 for n in range(len(before)) if before[n] != after[n]}
        touching = {band for closing in closings if closing.kick == wall for band in closing.bands}
        if not changed[wall] <= touching:
            raise _unresolved(wall, f"no gap closing was found to explain {before} -> {after}")
    return changed


def _find_closings(
    rotor: DoubleKickedRotor, edges: list[float], executor: Executor | None
) -> list[GapClosing]:
    """One closing for each gap and kick. Closings at the same kick get the very same float."""
    slabs = sweep(partial(closings_between, rotor._period), pairwise(edges), executor=executor)
    gaps, points = map(np.concatenate, zip(*slabs, strict=True))
    order = np.array([i for i in points[:, 2].argsort() if points[i, 2] < edges[-1]], dtype=int)
    zone, closings = RotorZone(rotor._period), []
    for same in np.split(order, np.flatnonzero(np.diff(points[order, 2]) > _TOLERANCE) + 1):
        kicks = points[same, 2]
        for gap in np.unique(gaps[same]).tolist():
            places = [zone.angles(point) for point in points[same[gaps[same] == gap]]]
            phi, alpha = min(places, key=lambda place: (round(place[1], 4), round(place[0], 4)))
            closings.append(GapClosing(_one_kick(kicks), bands_at(gap, rotor.N), phi, alpha, False))
    return closings


def _one_kick(kicks: Floats) -> float:
    """The one kick that stands for some ascending estimates, within the tolerance of them all."""
    if (span := kicks[-1] - kicks[0]) > 2 * _TOLERANCE:
        raise _unresolved(kicks[0], f"a gap is too small to measure over {span:.1g} in the kick")
    return float(np.clip(np.median(kicks), kicks[-1] - _TOLERANCE, kicks[0] + _TOLERANCE))


def _numbers_between(
    rotor: DoubleKickedRotor, kicks: list[float], region: tuple[float, float]
) -> tuple[tuple[int, ...], bool]:
    """A region's Chern numbers, from its widest stretch without closings, and if proved."""
    cuts = [region[0], *(k for k in kicks if region[0] < k < region[1]), region[1]]
    low, high = max(pairwise(cuts), key=lambda pair: pair[1] - pair[0])
    shares = (0.1, 0.9) if high - low > 0.05 else (0.5,)
    try:
        found = [
            certified_or_converged(replace(rotor, kick=low + s * (high - low))) for s in shares
        ]
    except KicklibError as error:
        raise _unresolved(region[0], f"in a phase {high - low:.2g} wide, {error}") from error
    if (first := found[0][0]) != (last := found[-1][0]):
        raise _unresolved(region[0], f"no closing was found between the phases {first} and {last}")
    return first, any(proved for _, proved in found)


def _unresolved(kick: float, cause: str) -> UnresolvedError:
    return UnresolvedError(
        f"the phase diagram cannot be resolved just above kick={kick:.7f}, so keep max_kick "
        f"below that. Cause: {cause}"
    )
