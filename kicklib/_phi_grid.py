"""The Bloch states at one alpha, on a grid of phi that is fine enough for the narrowest gap."""

import math
from collections.abc import Iterator

import numpy as np

from ._interface import Model
from ._support.checks import Complexes, Floats
from ._support.groups import gaps_around, joined
from ._support.interrupt import checkpoint
from ._support.touching import descend
from ._support.unitary import TAU, gaps_between
from .bands import smallest_gap, touching_error
from .errors import Groups, UnresolvedError

_MAX_ELEMENTS = 2**23  # Bloch phases times N^2
_MIN_GAP = 1e-7  # eigenvectors carry an error of about 1e-16 / gap


def finer_grids(
    model: Model, groups: Groups, alpha: float, quantity: str
) -> Iterator[tuple[Complexes, float]]:
    """Yield vectors[phi, site, band] on grids that double, and the noise in their Fourier series.

    The caller stops once a series dies out. If none can, the error names the `quantity` wanted.
    """
    N, slope = model.N, model._slope
    points = 1 << math.ceil(math.log2(max(64 if N > 9 else 256, 8 * slope)))
    phases, vectors = _on_a_grid(model, points, alpha)
    gap = _narrowest_gap(model, groups, alpha, gaps_between(phases), quantity)
    error = (1e-15 * max(2, N * slope) + model._traits.error) / gap
    while gap >= _MIN_GAP:
        yield vectors, max(1e-14, error / math.sqrt(points))
        points *= 2
        if points > max(8192, 2000 * slope / gap):  # tails fall over slope / gap cells
            cause = "the Bloch states change abruptly. The matrix must be precise and smooth in phi"
            raise _unresolved(model, alpha, quantity, cause)
        if points * N**2 > _MAX_ELEMENTS:
            break
        _, vectors = _on_a_grid(model, points, alpha)
    cause = f"the states spread over too many cells, because a gap is {model._narrow_gap(gap)}"
    raise _unresolved(model, alpha, quantity, cause)


def _on_a_grid(model: Model, points: int, alpha: float) -> tuple[Floats, Complexes]:
    checkpoint()
    return model._bloch_states(TAU * np.arange(points) / points, np.full(points, alpha))


def _narrowest_gap(
    model: Model, groups: Groups, alpha: float, gaps: Floats, quantity: str
) -> float:
    """The smallest gap around the groups, looking between the points wherever one could close."""
    step, closed = TAU / len(gaps), smallest_gap(model)
    within_reach = model._slope * step + closed

    def family(points: Floats) -> tuple[Complexes, Floats | float]:
        return model._bloch(points[:, 0], np.full(len(points), alpha))

    def least(gap: int) -> tuple[float, float]:
        curve = gaps[:, gap]
        if curve.min() >= within_reach:
            return curve.min(), step * curve.argmin()
        dips = curve <= np.minimum(np.roll(curve, 1), np.roll(curve, -1)).clip(max=within_reach)
        starts = step * np.argwhere(dips).astype(float)
        sizes, where = descend(family, starts, np.full(len(starts), gap), step)
        return sizes.min(), where[sizes.argmin(), 0] % TAU

    narrowest = TAU
    for gap in gaps_around(groups, model.N):
        size, phi = least(gap)
        if size < closed:
            working = joined(groups, [n for n in range(model.N) if least(n)[0] < closed], model.N)
            raise touching_error(model, gap, phi, alpha, quantity, working)
        narrowest = min(narrowest, size)
    return narrowest


def _unresolved(model: Model, alpha: float, quantity: str, cause: str) -> UnresolvedError:
    alpha *= model._frame.lengths[1] / TAU
    return UnresolvedError(f"no {quantity} of {model} can be found: at alpha={alpha:g} {cause}.")
