"""Nelder and Mead's search for a minimum in the plane, from many starts at once."""

from collections.abc import Callable

import numpy as np

from .checks import Floats

_MAX_MOVES = 5000


def minimize(
    height: Callable[[Floats, np.ndarray], Floats], starts: Floats, size: Floats, tolerance: float
) -> Floats:
    """The local minimum that is reached from each start, or NaN where none is.

    `height` takes points, and the index of the search that each belongs to. A search is a
    triangle that tumbles downhill until its corners agree to `tolerance`. It needs no slopes,
    which bands lack where they touch.
    """
    active, minima = np.arange(len(starts)), np.full(len(starts), np.nan)
    corners = starts + size * np.array([[[0, 0]], [[1, 0.3]], [[0.2, 0.9]]])
    heights = np.array([height(corner, active) for corner in corners])
    for _ in range(_MAX_MOVES):
        order = heights.argsort(axis=0), np.arange(len(active))
        corners, heights = corners[order], heights[order]
        done = heights[2] - heights[0] <= tolerance
        minima[active[done]] = heights[0, done]
        active, corners, heights = active[~done], corners[:, ~done], heights[:, ~done]
        if not active.size:
            break

        # Reflect the highest corner. If that does well, try twice as far; if badly, half as far.
        middle = (corners[0] + corners[1]) / 2
        away = middle - corners[2]
        reflected = height(middle + away, active)
        reach = np.select(list(reflected < heights), [2, 1, 0.5], -0.5)
        tried = height(middle + reach[:, None] * away, active)
        reach, lowest = np.where(reflected < tried, 1, reach), np.minimum(reflected, tried)
        stuck = lowest >= heights[2]
        corners[2, ~stuck] = (middle + reach[:, None] * away)[~stuck]
        heights[2, ~stuck] = lowest[~stuck]
        if stuck.any():  # shrink towards the lowest corner
            corners[1:, stuck] = (corners[0, stuck] + corners[1:, stuck]) / 2
            heights[1:, stuck] = [height(corner, active[stuck]) for corner in corners[1:, stuck]]
    return minima
