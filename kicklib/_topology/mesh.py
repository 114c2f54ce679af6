"""Split a zone into square cells until every one is resolved."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._support.budget import Budget, batches
from .._support.checks import Complexes, Floats, Integers
from .._support.touching import descend
from .._support.unitary import CLOSED, bands_at, gaps_between
from .certificate import MAX_TILT, Grouping, first_order, second_order
from .zone import Zone

DEPTH = 31  # positions are integers up to 2**DEPTH, so that two of them fit in one int64
QUADRANTS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], dtype=np.int64)  # anticlockwise


@dataclass
class Touching(Exception):
    """The gaps with these indices are closed, the first of them at this point."""

    gaps: list[int]
    point: Floats


@dataclass
class Mesh:
    """Resolved cells that tile the zone."""

    corners: Integers  # (cells, 2): the lower left corner
    sizes: Integers  # (cells,)
    vectors: Complexes  # (cells, N, kept bands), at the centre
    floors: Floats  # (N,): a lower bound on each gap, over the whole zone
    narrowest: Floats  # (N, 2): the centre at which each gap was smallest

    def tightest(self, side: float, count: int = 500) -> Floats:
        """The points that matter most: the narrowest, and centres of the smallest cells."""
        order = self.sizes.argsort(kind="stable")[: 8 * count]
        cells = order[:: len(order) // count + 1]
        centres = (self.corners[cells] + self.sizes[cells, None] / 2) * (side / 2**DEPTH)
        return np.concatenate([self.narrowest, centres])


class _Cells(NamedTuple):
    """What `_examine` finds, with a row for each cell."""

    gaps: Floats
    vectors: Complexes
    floors: Floats
    resolved: np.ndarray


class _Record:
    """The cells resolved so far, and the least value of each gap over all those examined."""

    def __init__(self, N: int, kept: Integers) -> None:
        self.kept = kept
        self.parts: list[tuple[Integers, Integers, Complexes]] = []
        self.count = 0
        self.floors, self.least = np.full(N, np.inf), np.full(N, np.inf)
        self.narrowest = np.zeros((N, 2))

    def keep_resolved(self, corners: Integers, size: int, cells: _Cells) -> None:
        corners, vectors = corners[cells.resolved], cells.vectors[cells.resolved]
        if len(self.kept) < len(self.floors):
            vectors = vectors[..., self.kept]
        self.parts.append((corners, np.full(len(corners), size, dtype=np.int64), vectors))
        self.count += len(corners)
        lowest = cells.floors[cells.resolved].min(axis=0, initial=np.inf)
        self.floors = np.minimum(self.floors, lowest)

    def note_narrowest(self, points: Floats, cells: _Cells) -> None:
        where = cells.gaps.argmin(axis=0)
        smallest = cells.gaps[where, np.arange(len(where))]
        lower = smallest < self.least
        self.least[lower], self.narrowest[lower] = smallest[lower], points[where[lower]]

    def mesh(self) -> Mesh:
        corners, sizes, vectors = map(np.concatenate, zip(*self.parts, strict=True))
        return Mesh(corners, sizes, vectors, np.maximum(self.floors, 0), self.narrowest)


def resolve(zone: Zone, grouping: Grouping, budget: Budget) -> Mesh:
    """Refine until done. Raises Touching at a closed gap, and UnresolvedError past the budget."""
    first, pending = _first_cells(zone, grouping, budget)
    record, needed = _Record(zone.N, grouping.kept), grouping.gaps
    for level in range(first, DEPTH + 1):
        pending = _examine_level(zone, grouping, pending, level, record)
        least = record.least[needed].min(initial=np.inf)
        if not len(pending) and least >= 10 * zone.rounding:
            return record.mesh()
        budget.narrowest_gap = _narrowest_gap(zone, record, needed)

        # Refinement alone never reaches a touching. When it drags on, go and look for one.
        costly = len(pending) > min(2000, 500_000 // zone.N**2)
        if level >= first + 6 or costly or least < _closed(zone):
            _look_for_touching(zone, record, needed, level, stride=zone.side / 2**first)

        budget.check_memory(record.count + 4 * len(pending), zone.N * len(grouping.kept))
        quarter_side = (1 << (DEPTH - level)) // 2
        pending = (pending[:, None] + QUADRANTS * quarter_side).reshape(-1, 2)
    raise budget.exhausted("even the smallest cells of the mesh are too large for this gap")


def _first_cells(zone: Zone, grouping: Grouping, budget: Budget) -> tuple[int, Integers]:
    """The level and corners of the largest cells that gaps of half their share could resolve."""
    across = zone.side * sum(zone.bounds) * len(grouping.gaps) / np.pi
    level = math.ceil(math.log2(max(across, 4 << max(zone.halvings))))
    shape = [2 ** (level - halvings) for halvings in zone.halvings]
    budget.check_memory(math.prod(shape), zone.N * len(grouping.kept), zone.simpler)
    return level, np.indices(shape, dtype=np.int64).reshape(2, -1).T << (DEPTH - level)


def _examine_level(
    zone: Zone, grouping: Grouping, pending: Integers, level: int, record: _Record
) -> Integers:
    """Examine and record the cells with these corners. Return the corners of those that fail."""
    size, half = 1 << (DEPTH - level), zone.side / 2 ** (level + 1)
    failed = []
    for batch in batches(len(pending), zone.N):
        corners = pending[batch]
        centres = corners * (zone.side / 2**DEPTH) + half
        cells = _examine(zone, centres, half, grouping)
        record.keep_resolved(corners, size, cells)
        record.note_narrowest(centres, cells)
        failed.append(corners[~cells.resolved])
    return np.concatenate(failed)


def _examine(zone: Zone, points: Floats, half: float, grouping: Grouping) -> _Cells:
    """Apply the certificate to the cells with these centres and this half-width."""
    U, phases, vectors = zone.bands(points)
    gaps = gaps_between(phases)
    motion = first_order(zone, half, phases)
    floors, tilts = motion.floors(gaps, grouping), motion.tilts(gaps, grouping)

    if zone.bend is not None:
        # Second order pays only for cells that fail clearly, and that its remainder can fit.
        delta = motion.drift[0, 0]
        needs = 0 if zone.safety and delta < 0.02 else 12 * delta**2
        fits = gaps[:, grouping.gaps].min(axis=1, initial=np.inf) > needs
        if (rows := fits & (tilts.max(axis=1, initial=0) > 1.2 * MAX_TILT)).any():
            motion = second_order(zone, points[rows], half, U[rows], phases[rows], vectors[rows])
            floors[rows] = np.maximum(floors[rows], motion.floors(gaps[rows], grouping))
            tilts[rows] = np.minimum(tilts[rows], motion.tilts(gaps[rows], grouping))
    resolved = (tilts < MAX_TILT).all(axis=1) & (floors[:, grouping.gaps] > 0).all(axis=1)
    return _Cells(gaps, vectors, floors, np.asarray(resolved))


def _closed(zone: Zone) -> float:
    return max(CLOSED, 10 * zone.rounding)


def _look_for_touching(
    zone: Zone, record: _Record, needed: Integers, level: int, stride: float
) -> None:
    """Search from the narrowest point of each gap that could close within a cell of this level."""
    fall = zone.side / 2**level * sum(zone.bounds)
    doubtful = needed[record.least[needed] < fall + _closed(zone)]
    parts = (doubtful[batch] for batch in batches(len(doubtful), zone.N))
    found = [descend(zone, record.narrowest[gaps], gaps, stride) for gaps in parts]
    sizes, where = map(np.concatenate, zip(*found, strict=True))
    if (closed := np.flatnonzero(sizes < _closed(zone))).size:
        raise Touching(doubtful[closed].tolist(), where[closed[0]])


def _narrowest_gap(zone: Zone, record: _Record, needed: Integers) -> str:
    gap = needed[record.least[needed].argmin()]
    (lower, upper), (phi, alpha) = bands_at(gap, zone.N), zone.angles(record.narrowest[gap])
    return (
        f"The gap between bands {lower} and {upper} is at most "
        f"{record.least[gap] / zone.rate:.2g}, near phi={phi:.6f}, alpha={alpha:.6f}."
    )
