"""Bounds on how far the bands can move inside a square cell, from the values at its centre.

A cell is *resolved* for a group of bands when, everywhere in it, the gaps around the group stay
open and its eigenspace has a *tilt* below `MAX_TILT` against the one at the centre. The tilt is
the root sum of squares of the sines of the principal angles; for one band, the sine of the angle.
"""

from dataclasses import dataclass

import numpy as np

from .._support.checks import Complexes, Floats, Integers
from .._support.groups import membership
from .._support.unitary import gaps_between
from ..errors import Groups
from .zone import Zone

# With t = tilt^2 / (1 - tilt^2), each link of a plaquette is off by at most arcsin t. Four links
# must be off by less than pi, so t < sin(pi / 4), that is, tilt < 0.6436.
MAX_TILT = 0.64


class Grouping:
    """Groups of neighbouring bands, as the index arrays that the bounds need."""

    def __init__(self, groups: Groups, N: int) -> None:
        self.groups = [np.array(group) - 1 for group in groups if len(group) < N]
        self.members = membership(tuple(group for group in groups if len(group) < N), N)
        # Gap i lies above band i, so these index both a gap and the band below it.
        self.above = (np.arange(N) + 1) % N
        self.top = np.argmax(self.members > self.members[self.above], axis=0)
        self.bottom = np.argmax(self.members < self.members[self.above], axis=0)
        self.gaps = np.array(sorted({*self.top.tolist(), *self.bottom.tolist()}), dtype=int)
        # Only the eigenvectors of these bands are kept. A band's column is its place among them.
        wanted = self.members.any(axis=1)
        self.kept, self.column = np.flatnonzero(wanted), wanted.cumsum() - 1


@dataclass
class Motion:
    """What can happen inside each cell, in a frame that turns by at most `turn` across it."""

    drift: Floats  # (cells, N): of each eigenphase, and of U acting on each central eigenvector
    turn: Floats | float = 0.0

    def floors(self, gaps: Floats, grouping: Grouping) -> Floats:
        """A lower bound on each gap, over the cell."""
        return gaps - self.drift - self.drift[:, grouping.above]

    def tilts(self, gaps: Floats, grouping: Grouping) -> Floats:
        """An upper bound on each group's tilt (Davis and Kahan): residual over distance."""
        top, bottom = grouping.top, grouping.bottom
        distance = np.minimum(
            gaps[:, top] - self.drift[:, grouping.above[top]],
            gaps[:, bottom] - self.drift[:, bottom],
        )
        chord = 2 * np.sin(np.maximum(distance, 1e-100) / 2)
        return self.turn + np.sqrt(self.drift**2 @ grouping.members) / chord


def first_order(zone: Zone, half: float, phases: Floats) -> Motion:
    """No eigenphase moves further than U does, and U no further than its slopes allow."""
    return Motion(np.full_like(phases, half * sum(zone.bounds) + zone.rounding))


def second_order(
    zone: Zone, points: Floats, half: float, U: Complexes, phases: Floats, vectors: Complexes
) -> Motion:
    """A sharper bound for narrow bands, from the slopes of U at the centre and a bound on U''.

    Most of the change in U only mixes distant bands. Conjugating by exp(K), with K from
    first-order perturbation theory, removes that part. What is left is the mixing within each
    cluster of nearby bands, and a remainder of second order in the cell's half-width.

    With `zone.safety`, the remainder is dropped and the mixing is multiplied by that factor. That
    reaches far smaller gaps, and proves nothing.
    """
    assert zone.bend is not None
    delta = half * sum(zone.bounds)
    near = _same_cluster(phases, 6 * delta)
    chord = 2 * np.sin((phases[:, :, None] - phases[:, None, :]) / 2)

    # The norms are convex in the displacement, so they are largest at a corner of the cell.
    dx, dy = (half * J for J in zone.couplings(points, U, phases, vectors))
    J_squared = np.abs([dx + dy, dx - dy]) ** 2  # axes: corner, cell, band, band
    K_squared = J_squared / np.where(near, np.inf, chord) ** 2
    turn = np.sqrt(K_squared.sum(axis=(2, 3)).max(axis=0))[:, None]
    by_band = (J_squared * near).sum(axis=3)
    by_cluster = (near * by_band[:, :, None, :]).sum(axis=3)
    mixing = np.sqrt(by_cluster.max(axis=0))
    if zone.safety:
        return Motion(zone.safety * mixing + zone.rounding, turn)

    from_turning = turn * delta * (4 + 2 * turn)
    from_bending = (delta**2 + zone.bend * half**2) / 2
    arc = 2 * np.arcsin(np.minimum((from_turning + from_bending) / 2, 1))
    return Motion(mixing + arc + zone.rounding, turn)


def _same_cluster(phases: Floats, cut: float) -> np.ndarray:
    """For each cell and pair of bands, whether gaps no wider than `cut` join the two."""
    wide = gaps_between(phases) > cut
    cuts_below: Integers = np.cumsum(wide, axis=1) - wide
    clusters = np.maximum(wide.sum(axis=1, keepdims=True), 1)
    cluster = cuts_below % clusters  # the last may reach round the circle to the first
    return cluster[:, :, None] == cluster[:, None, :]
