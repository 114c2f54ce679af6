"""Find every point of (x, y, kick) at which a gap of the rotor closes.

Boxes in which the derivative bounds keep a gap open are ruled out, and the rest are split. Once
the boxes are small, Newton's method takes over, from each remaining box whose first move is short.
So it is proved that no closing lies outside the remaining boxes; that Newton finds all that lie
inside is not. All gaps vanish with the kick, so kicks below 1e-3 are left out.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._support.budget import batches
from .._support.checks import Complexes, Floats, Integers
from .._support.touching import descend, newton_step
from .._support.unitary import CLOSED, eigensystem, gaps_between
from .period import Period
from .zone import harper_form

_OCTANTS = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
_RESOLUTION = 0.1  # Newton's method starts once a box is about this small, as a change of U
_TOUCH = 1e-9  # between very narrow bands, rounding stops Newton's method at about this gap
_REACH = 4  # Newton's first move may be this many half-widths for a box to stay in the search


def _family(rotor: Period, points: Floats) -> tuple[Complexes, float]:
    return harper_form(rotor, *points.T), 0.0


def _in_parts(function: Callable[[slice], np.ndarray], count: int, N: int) -> np.ndarray:
    return np.concatenate([function(part) for part in batches(count, N)])


def largest_fall(half: Floats, kick: float) -> float:
    """How far a gap can fall in a box with these half-widths, where no kick exceeds `kick`."""
    slopes = np.array([kick, kick, 2])  # of U, and so of an eigenphase, in x, y and the kick
    return 2 * float(slopes @ half)


def closings_between(rotor: Period, kicks: tuple[float, float]) -> tuple[Integers, Floats]:
    """Gap indices and points (x, y, kick) of the closings in a range of kicks, with repeats."""
    N, family = rotor.N, partial(_family, rotor)
    low, high = kicks
    depth = max(1, int(np.ceil(np.log2(2 * (high - low) / _RESOLUTION))))
    across = int(np.ceil(max(2 * high * np.pi / N / _RESOLUTION, 12) / 2**depth))
    half = np.array([np.pi / N / across, np.pi / N / across, high - low]) / 2
    centres = (2 * np.indices((across, across, 1)).reshape(3, -1).T + 1) * half + [0, 0, low]

    def gaps(part: slice) -> Floats:
        return gaps_between(eigensystem(*family(centres[part]))[0])

    for level in range(depth + 1):
        doubtful = _in_parts(gaps, len(centres), N) <= largest_fall(half, high) + CLOSED
        if level < depth:
            centres = (centres[doubtful.any(axis=1), None] + _OCTANTS * half).reshape(-1, 3)
            half = half / 2
    box, gap = np.nonzero(doubtful)
    centres = centres[box]

    def promising(part: slice) -> np.ndarray:
        move = newton_step(family, centres[part], gap[part])[1]
        return (np.abs(move) <= _REACH * half).all(axis=1)

    def search(part: slice) -> Floats:
        return np.column_stack(descend(family, centres[part], gap[part], 2 * half))

    if len(gap):
        keep = _in_parts(promising, len(gap), N)
        centres, gap = centres[keep], gap[keep]
    found = _in_parts(search, len(gap), N)
    size, kick = found[:, 0], found[:, 3]
    closed = (size < _TOUCH * np.minimum(1, kick)) & (kick > 1e-3)
    return gap[closed], found[closed, 1:]
