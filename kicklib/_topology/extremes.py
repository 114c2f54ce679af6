"""The narrowest place of each gap, and the bottom and top of each band.

The mesh cannot give these, since it is coarse wherever the gaps that it needs are wide. So the
bands are sampled on a grid that resolves the change of U, and every dip is followed downhill.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._support.budget import batches
from .._support.checks import Floats
from .._support.simplex import minimize
from .._support.threads import one_blas_thread
from .._support.unitary import gaps_between
from ..errors import UnresolvedError
from .zone import EstimateRevised, Zone

Search = Callable[[], list[float]]

_STEP = 0.4  # the most by which U may change from one point of the grid to the next
_MAX_POINTS = 10**6  # of the grid; bands that need more get NaN
_SPARE = 16  # with more gaps than this that the mesh did not need, the search would outlast it


class Extremes:
    """The searches over one zone. They also start from `seeds`, where the gaps are narrow."""

    def __init__(self, zone: Zone, seeds: Floats, fewest_steps: int) -> None:
        self.zone, self.seeds = zone, seeds
        self.extent = zone.side / np.exp2(zone.halvings)
        self.steps = np.maximum(fewest_steps, np.ceil(self.extent * zone.bounds / _STEP))

    def gaps(self) -> list[float]:
        """The least value of each gap."""
        return self._minima(gaps_between).tolist()

    def edges(self) -> list[float]:
        """The lowest eigenphase of each band, and then the highest of each."""
        bottoms, negated_tops = np.split(self._minima(lambda w: np.concatenate([w, -w], -1)), 2)
        return [*bottoms.tolist(), *(-negated_tops).tolist()]

    def _phases(self, points: Floats) -> Floats:
        parts = batches(len(points), self.zone.N)
        return np.concatenate([self.zone.bands(points[part])[1] for part in parts])

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Its points, the edges of the zone included, and their eigenphases."""
        xs, ys = (np.linspace(0, 1 - 1e-15, int(n) + 1) for n in self.steps)
        points = np.stack(np.meshgrid(xs, ys), axis=-1) * self.extent
        return points, self._phases(points.reshape(-1, 2)).reshape(*points.shape[:2], -1)

    @one_blas_thread()
    def _minima(self, quantities: Callable[[Floats], Floats]) -> Floats:
        """The least value over the zone of each of some functions of the eigenphases."""
        if self.steps.prod() > _MAX_POINTS:
            return quantities(np.full(self.zone.N, np.nan))
        points, phases = self._grid
        on_grid, at_seeds = quantities(phases), quantities(self._phases(self.seeds))
        starts = []
        for index, seed in enumerate(self.seeds[at_seeds.argmin(axis=0)]):
            starts.append(np.array([seed, *self._dips(points, on_grid[..., index])]))
        which = np.repeat(np.arange(len(starts)), [len(own) for own in starts])

        # On a torus a search wraps round, unless a phase winds. Otherwise it is reflected.
        winds = np.abs([phases[0, -1], phases[-1, 0]] - phases[0, 0]).max() > np.pi
        period = self.extent if self.zone.periodic and not winds else 2 * self.extent

        def height(points: Floats, searches: np.ndarray) -> Floats:
            inside = np.minimum(points % period, 2 * self.extent - points % period)
            return quantities(self._phases(inside))[np.arange(len(points)), which[searches]]

        size, tolerance = self.extent / self.steps / 2, 4 * self.zone.rounding
        found = minimize(height, np.concatenate(starts), size, tolerance)
        return np.array([found[which == index].min() for index in range(len(starts))])

    def _dips(self, points: Floats, values: Floats) -> Floats:
        """The local minima of the grid that could hide the lowest, one for each set of copies."""
        around = np.pad(values, 1, mode="reflect")
        neighbours = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
        largest_fall = (self.extent / self.steps) @ self.zone.bounds
        dips = (values <= np.min(neighbours, axis=0)) & (values - largest_fall <= values.min())
        _, first = np.unique((values[dips] / self.zone.rounding / 10).round(), return_index=True)
        return points[dips][first]


def searches(zone: Zone, seeds: Floats, gaps_needed: int) -> tuple[Search, Search]:
    """`Extremes.gaps` and `Extremes.edges`, put off until they are called if that is safe."""
    if kept := zone.kept(seeds):
        seeds = seeds * np.exp2(np.subtract(zone.halvings, kept.halvings))
    whole_torus_is_cheap = kept and zone.periodic and zone.N <= 16
    extremes = Extremes(kept or zone, seeds, 96 if whole_torus_is_cheap else 32)
    if kept:
        return extremes.gaps, extremes.edges
    if zone.N - gaps_needed > _SPARE:
        return _WhileUnchanged(zone, extremes.gaps), _WhileUnchanged(zone, extremes.edges)
    return extremes.gaps().copy, extremes.edges().copy  # the reader's function may change later


class _WhileUnchanged:
    """A search that still needs the reader's function. Pickling does it, to leave that behind."""

    def __init__(self, zone: Zone, search: Search) -> None:
        self.zone, self.search = zone, search

    def __call__(self) -> list[float]:
        with suppress(EstimateRevised):
            if self.zone.unchanged():
                return self.search()
        raise UnresolvedError(
            "the model's function has changed since this result was computed, or is rougher than "
            "it seemed. With so many bands, gaps and ranges are found only when first read: call "
            "chern_numbers again, and read them at once."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (list, self())
