"""The zones of a reader's own matrix: the function itself, or a Fourier series that fits it."""

from abc import abstractmethod

import numpy as np

from .._support.checks import Complexes, Floats
from .._support.unitary import TAU
from .._topology.zone import EstimateRevised, Zone
from .series import Series
from .survey import Survey


class Torus(Zone):
    """The whole zone. It copies what it needs from the survey, and holds no function to call."""

    side = TAU
    simpler = (
        "Ask for fewer bands with groups=, give tighter bounds, or look for a jump in the matrix."
    )

    def __init__(self, survey: Survey) -> None:
        function = survey.function
        self.N, self.frame, self.rate = function.N, function.frame, function.scale.rate
        self.spectrum, self.gauge = survey.spectrum, survey.sites.gauge
        self.bounds = self.surveyed_bounds = survey.slopes.bounds
        self.rounding = survey.rounding
        self.proved = survey.certifiable and function.exact

    @abstractmethod
    def _matrices(self, points: Floats) -> tuple[Floats, Complexes]:
        """The points in radians, and the matrices there."""

    def __call__(self, points: Floats) -> tuple[Complexes, Floats]:
        return self.spectrum.unitaries(*self._matrices(points), self.gauge)

    def bands(self, points: Floats) -> tuple[Complexes, Floats, Complexes]:
        radians, matrices = self._matrices(points)
        return matrices, *self.spectrum.bands(radians, matrices, self.gauge)

    def _require_up_to_date(self, survey: Survey) -> None:
        function = survey.function
        less_exact = function.error > self.rounding or (self.proved and not function.exact)
        if less_exact or survey.slopes.bounds != self.surveyed_bounds:  # another thread raised them
            raise EstimateRevised

    def angles(self, point: Floats) -> tuple[float, float]:
        radians = (point * np.exp2(self.halvings)).round(9) % round(TAU, 9)
        phi, alpha = self.frame.angles(radians)
        return float(phi), float(alpha)

    def beyond(self, vectors: Complexes, axis: int, far: bool) -> Complexes:
        turn = -TAU if far else TAU
        return np.exp(1j * turn * self.gauge[axis])[:, None] * vectors


class FunctionZone(Torus):
    """Every point is a call of the function, and is checked against the bounds."""

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        self.survey = survey

    def _matrices(self, points: Floats) -> tuple[Floats, Complexes]:
        radians = points % TAU
        matrices = self.survey.function(radians)
        self.survey.check_bounds(radians, matrices)
        self.confirm(radians)
        return radians, matrices

    def confirm(self, points: Floats) -> None:
        self._require_up_to_date(self.survey)

    def kept(self, points: Floats) -> Zone | None:
        """A proof may not rest on a series, but the search for the gaps may."""
        radians, series = points % TAU, self.survey.series
        if series and self.survey.series_fits(radians, self.survey.function(radians)):
            return SeriesZone(self.survey, series.compact)
        return None

    def unchanged(self) -> bool:
        return self.survey.function.unchanged()


class SeriesZone(Torus):
    """The same torus through a series. It has slopes, so narrow bands need far fewer cells."""

    def __init__(self, survey: Survey, series: Series) -> None:
        super().__init__(survey)
        self.series, self.gauge = series, series.gauge
        self.derivatives = series.derivative(0), series.derivative(1)

        # Cells are square, so the angle in which U changes more slowly is squeezed to match.
        steepest = np.array(series.bounds) + 1e-300
        x, y = np.log2(steepest.max() / steepest).round().clip(max=6)
        self.halvings = (int(x), int(y))
        self.stretch = a, b = np.exp2(self.halvings)
        self.bounds = (a * series.bounds[0], b * series.bounds[1])
        xx, xy, yy = series.second_bounds
        self.bend = self.spectrum.bend(a**2 * xx + 2 * a * b * xy + b**2 * yy, sum(self.bounds))

    def _matrices(self, points: Floats) -> tuple[Floats, Complexes]:
        radians = points * self.stretch
        return radians, self.spectrum.nearest(self.series(radians))

    def couplings(
        self, points: Floats, U: Complexes, phases: Floats, vectors: Complexes
    ) -> list[Complexes]:
        return [
            stretch * self.spectrum.coupling(derivative(points * self.stretch), phases, vectors)
            for stretch, derivative in zip(self.stretch, self.derivatives, strict=True)
        ]


class CheckedSeriesZone(SeriesZone):
    """While a mesh is built, the series is compared with the function where the gaps are tight."""

    def __init__(self, survey: Survey, series: Series) -> None:
        super().__init__(survey, series)
        self.survey = survey

    def confirm(self, points: Floats) -> None:
        radians = points * self.stretch % TAU
        if not self.survey.series_fits(radians, self.survey.function(radians)):
            raise EstimateRevised
        self._require_up_to_date(self.survey)

    def kept(self, points: Floats) -> Zone:
        return SeriesZone(self.survey, self.series)


def chern_zone(survey: Survey) -> Zone:
    survey.be_thorough()
    if series := survey.surrogate:
        return CheckedSeriesZone(survey, series.compact)
    survey.look_for_steeper_slopes()
    return FunctionZone(survey)
