"""Newton's method for points where two neighbouring bands touch."""

from collections.abc import Callable

import numpy as np

from .budget import current_budget
from .checks import Complexes, Floats, Integers
from .unitary import dagger, eigensystem, gaps_between

# Points of shape (n, dimensions) to n unitaries and the continuous phases of their determinants.
Family = Callable[[Floats], tuple[Complexes, Floats | float]]

_STEP = 1e-6  # of the central differences


def newton_step(family: Family, points: Floats, gap: Integers) -> tuple[Floats, Floats]:
    """Return the size of each point's gap, and the move that closes it to first order.

    Near a touching the two bands form a two-level system, and three real numbers must vanish:
    the splitting and the complex coupling. With fewer unknowns this is a least-squares step.
    """
    U, total = family(points)
    phases, vectors = eigensystem(U, total)
    rows = np.arange(len(points))
    size = gaps_between(phases)[rows, gap]
    pair = np.stack([vectors[rows, :, gap], vectors[rows, :, (gap + 1) % U.shape[-1]]], axis=-1)
    columns = []
    for shift in _STEP * np.eye(points.shape[1]):
        slope = (family(points + shift)[0] - family(points - shift)[0]) / (2 * _STEP)
        H = -1j * dagger(U @ pair) @ slope @ pair
        columns.append([(H[:, 1, 1] - H[:, 0, 0]).real, 2 * H[:, 0, 1].real, 2 * H[:, 0, 1].imag])
    jacobian = np.transpose(columns, (2, 1, 0))
    return size, -size[:, None] * np.linalg.pinv(jacobian, rtol=1e-9)[:, :, 0]


def descend(
    family: Family, points: Floats, gap: Integers, stride: Floats | float
) -> tuple[Floats, Floats]:
    """From each point, head for a touching; return the smallest gap met and where it was.

    No move exceeds `stride` along an axis. A search ends when it stops making progress.
    """
    best, where = np.full(len(points), np.inf), points.copy()
    failures = np.zeros(len(points), dtype=int)
    active = np.arange(len(points))
    for _ in range(80):
        if not active.size:
            break
        current_budget().check_time()
        size, move = newton_step(family, points, gap[active])
        failures[active] = np.where(size < 0.9 * best[active], 0, failures[active] + 1)
        better = size < best[active]
        best[active[better]], where[active[better]] = size[better], points[better]
        points = points + move / np.maximum(1, np.abs(move / stride).max(axis=1, keepdims=True))
        keep = (failures[active] < 4) & (size > 1e-14)
        active, points = active[keep], points[keep]
    return best, where
