"""What has been learnt about a reader's function: its series, its slopes and its band labels."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.checks import Complexes, Floats
from .._support.frame import Pair
from .._support.unitary import TAU
from .._topology.zone import EstimateRevised
from ..errors import UnresolvedError
from .copies import copies_warning, primes_to_try
from .fitting import FINE_GRID, Fit, fit, tolerance
from .function import EXACT, FEW_BANDS, Function, Hamiltonian
from .series import SAFETY, Series, grid
from .sites import Sites
from .spectra import Hermitians, Unitaries, longest_step

_MAX_ELEMENTS = 2**24  # of the grid of matrices that labels the bands


def _norm_at_most(matrices: Complexes) -> Floats:
    """A cheap bound on the operator norm: the better of two, for full and sparse matrices."""
    size = np.abs(matrices)
    by_rows_and_columns = size.sum(axis=1).max(axis=1) * size.sum(axis=2).max(axis=1)
    return np.sqrt(np.minimum(by_rows_and_columns, np.square(size).sum(axis=(1, 2))))


@dataclass
class Slopes:
    """Bounds on the two derivatives, with all that rests on them and falls with them."""

    bounds: Pair
    tried_on_the_fine_grid: bool = False
    spectrum: Unitaries | None = None


class Survey:
    """The fit and the slopes are None until needed. If a call refutes one, it is replaced whole."""

    def __init__(self, function: Function, bounds: Pair | None, positions: Any) -> None:
        self.function, self.given = function, bounds
        self.sites = Sites(function, positions)
        self.certifiable = bounds is not None and function.exact
        self.thorough = function.N <= FEW_BANDS  # until then, slopes are taken from the probes
        self._fit: Fit | None = None
        self._slopes: Slopes | None = None
        self._copies: dict[tuple[int, ...], str | None] = {}

    def be_thorough(self) -> None:
        """From now on, let no feature hide that the fine grid would show."""
        if not self.thorough:
            self.thorough, self._slopes = True, None

    @property
    def series(self) -> Series | None:
        self._fit = self._fit or fit(self.function, self.sites.gauge)
        return self._fit.series

    @property
    def surrogate(self) -> Series | None:
        """The series, where it may replace the function. A proof may not rest on it."""
        return self.series if self.thorough and not self.certifiable else None

    @property
    def rounding(self) -> float:
        misfit = self._fit.misfit if self._fit and not self.certifiable else 0
        return max(1e-13, 2 * self.function.error, 2 * misfit)

    def series_fits(self, points: Floats, U: Complexes) -> bool:
        """Compare the series with the function's matrices U, and give it up if they differ."""
        if (series := self.series) is None:
            return False
        misfit = series.misfit(points, U)
        if misfit.max(initial=0) <= 2 * tolerance(self.function):
            return True
        self._fit = Fit(rough_spots=[points[misfit.argmax()] % TAU])
        self._slopes = None
        return False

    def copies_warning(self, common_factor: int) -> str | None:
        primes = primes_to_try(self.function.N * (common_factor or 1))
        if primes not in self._copies:
            self._copies[primes] = copies_warning(self.function, self.sites, primes)
        return self._copies[primes]

    # How fast the matrix changes.

    @property
    def slopes(self) -> Slopes:
        slopes = self._slopes = self._slopes or Slopes(self._first_bounds())
        return slopes

    def _first_bounds(self) -> Pair:
        """On the norms of the two derivatives, per radian: the reader's, or else estimates."""
        if series := self.surrogate:
            return series.compact.bounds
        function, frame = self.function, self.function.frame
        step = max(1e-4, math.sqrt(function.error))  # long enough to rise above the noise
        moved = np.array([function(function.probes + shift) for shift in step * np.eye(2)])
        slopes = np.linalg.norm(moved - function.at_probes, 2, axis=(2, 3)).max(axis=1) / step
        if not self.certifiable:
            return SAFETY * slopes[0], SAFETY * slopes[1]
        bounds = abs(function.rate) * np.abs(frame.per_radian) @ np.array(self.given)
        for axis in np.flatnonzero(slopes > bounds + self.rounding / step).tolist():
            reached = slopes[axis] / abs(function.rate) * TAU / frame.lengths[axis]
            raise ValueError(
                f"bounds={self.given} is too small: the norm of the derivative in "
                f"{frame.direction(axis)} reaches {reached:.6g}. Give larger bounds, or none."
            )
        return bounds[0], bounds[1]

    def check_bounds(self, points: Floats, U: Complexes) -> None:
        """Compare the change from each point to the next with the bounds. Correct low estimates."""
        distance = np.abs(np.diff(points, axis=0))
        allowed = distance @ self.slopes.bounds + self.rounding
        change = np.diff(U, axis=0)
        suspects = np.flatnonzero(_norm_at_most(change) > allowed)
        actual = np.linalg.norm(change[suspects], 2, axis=(1, 2))
        if not (actual > allowed[suspects]).any():
            return
        worst = (actual / allowed[suspects]).argmax()
        at = suspects[worst]
        if self.certifiable:
            start, end = map(self.function.frame.place, points[at : at + 2])
            raise ValueError(
                f"bounds={self.given} is too small: from {start} to {end} the matrix changes "
                f"{actual[worst] / allowed[at]:.6g} times as much as they allow. Give larger ones."
            )
        slope = 2 * actual[worst] / max(distance[at].sum(), 1e-300)
        along_phi, along_alpha = self.slopes.bounds
        self._slopes = Slopes((max(along_phi, slope), max(along_alpha, slope)))
        raise EstimateRevised

    def look_for_steeper_slopes(self) -> None:
        """Where neither a series nor the reader vouches for the bounds, try them on a fine grid."""
        slopes = self.slopes
        if self.certifiable or self.surrogate or not self.thorough or slopes.tried_on_the_fine_grid:
            return
        self._refuse_if_too_steep()
        patch = np.linspace(-0.12, 0.12, 25)  # a narrow feature may have shown only its edge
        spots = self._fit.rough_spots if self._fit else []
        grids = [[(x + patch).clip(0, TAU) for x in spot] for spot in spots]
        steps = max(FINE_GRID, math.ceil(4 * max(self.slopes.bounds)))
        for xs, ys in [*grids, [np.linspace(0, TAU, steps + 1)] * 2]:
            for _ in self._rows(xs, ys):
                pass
        slopes.tried_on_the_fine_grid = True

    def _refuse_if_too_steep(self, matrices_to_keep: int = 0) -> None:
        N = self.function.N
        millions_of_cells = min(N, 32) * sum(self.slopes.bounds) > 512
        if millions_of_cells or matrices_to_keep * N**2 > _MAX_ELEMENTS:
            steepest = max(self.slopes.bounds) / abs(self.function.rate)
            raise UnresolvedError(
                "model changes too fast to follow: the norm of its derivative reaches about "
                f"{steepest:.3g} for each radian of its zone. Check that it has no jump and no "
                "very narrow feature, and that any bounds= are not far too large."
            )

    def _rows(self, xs: Floats, ys: Floats) -> Iterator[Complexes]:
        """The matrices on a grid. Neighbours in both directions must obey the bounds."""
        previous, N = None, self.function.N
        for i in range(len(xs)):
            row = grid(xs[i : i + 1], ys)
            U = self.function(row)
            self.check_bounds(row, U)
            if previous:  # across the rows, by interleaving two of them
                zigzag = np.stack([previous[0], row], axis=1).reshape(-1, 2)
                self.check_bounds(zigzag, np.stack([previous[1], U], 1).reshape(-1, N, N))
            previous = row, U
            yield U

    # Which band is which.

    @property
    def spectrum(self) -> Unitaries | Hermitians:
        if isinstance(self.function, Hamiltonian):
            return Hermitians(self.function.frame, self.function.rate)
        while (slopes := self.slopes).spectrum is None:
            with suppress(EstimateRevised):
                self.look_for_steeper_slopes()
                slopes.spectrum = self._follow_determinant()
        return slopes.spectrum

    def _follow_determinant(self) -> Unitaries:
        N = self.function.N
        fewest = 16 if N <= FEW_BANDS else 8
        steps = [
            max(fewest, math.ceil(TAU * bound / longest_step(N))) for bound in self.slopes.bounds
        ]
        self._refuse_if_too_steep(matrices_to_keep=math.prod(steps))
        xs, ys = (np.linspace(0, TAU, count + 1) for count in steps)
        if series := self.surrogate:
            matrices, gauge = series.compact.on_grid(xs, ys), series.compact.gauge
        else:
            matrices, gauge = np.array(list(self._rows(xs, ys))), self.sites.gauge

        phase = float(np.angle(np.linalg.det(self.function(np.zeros((1, 2)))[0])))
        on_the_cut = phase < -np.pi + max(EXACT, self.function.error)  # det U = -1 counts as +pi
        spectrum = Unitaries(matrices, gauge, phase + TAU * on_the_cut)
        for name, gain in zip(("phi", "alpha"), spectrum.gains, strict=True):
            if (winding := round(gain / TAU)) % N:
                raise ValueError(
                    f"the bands of model turn into one another as {name} goes round: the phase of "
                    f"det U winds {winding} times, and only a multiple of {N} brings each band "
                    "back to itself. Such bands have no labels or Chern numbers of their own. "
                    "Check the Bloch phases of the hops, or follow a state with pump."
                )
        return spectrum

    def matrices(self, points: Floats) -> Complexes:
        """The function's own matrices. If their labels rest on the series, it must fit them."""
        matrices = self.function(points)
        if not isinstance(self.function, Hamiltonian) and self.surrogate:
            self.series_fits(points, matrices)
        return matrices
