"""Fit a Fourier series to a reader's function, or find that none fits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support.checks import Complexes, Floats
from .._support.unitary import TAU, rephased
from .function import FEW_BANDS, Function
from .series import Series, circle, grid

FINE_GRID = 64  # points along each angle: a feature wider than 0.1 cannot hide between them
_COARSE_GRID = 16  # where a fit starts if the matrices are large
_MAX_POINTS = 2**16
_MAX_ELEMENTS = 2**23  # points times N^2


class Fit(NamedTuple):
    series: Series | None = None
    misfit: float = 0.0
    rough_spots: Sequence[Floats] = ()  # if no series fits, where the function looked roughest


def tolerance(function: Function) -> float:
    """How closely a series must fit."""
    return 1e-11 + 5 * function.error


def fit(function: Function, gauge: Floats) -> Fit:
    """Double a grid until the series agrees with the function, on it and at the probes.

    The probes take no part in the fit. A series from a coarse grid must pass the fine one too.
    """
    size = FINE_GRID if function.N <= FEW_BANDS else _COARSE_GRID
    samples = function(grid(circle(size), circle(size))).reshape(size, size, function.N, -1)
    while True:
        whole = _through(samples, gauge)
        series = whole.cut(whole.degrees(max(1e-15, function.defect / 10)))
        fresh = series.misfit(function.probes, function.at_probes)
        misfit = float(max(fresh.max(), _misfits(series, samples).max()))
        if misfit <= tolerance(function):
            return _tried_on_the_fine_grid(function, series, misfit, samples.shape[:2])
        if (axis := _axis_to_double(whole, tolerance(function))) is None:
            roughness = _misfits(whole.cut(_outer_orders(whole)), samples)
            spots = [_points(samples)[roughness.argmax()], function.probes[fresh.argmax()]]
            return Fit(rough_spots=spots)
        samples = _doubled(function, samples, axis)


def _points(samples: Complexes) -> Floats:
    return grid(*map(circle, samples.shape[:2]))


def _through(samples: Complexes, gauge: Floats) -> Series:
    """The series through samples[phi, alpha], without the highest order, which has no sign."""
    phases = (_points(samples) @ gauge).reshape(samples.shape[:3])
    terms = np.fft.fft2(rephased(samples, -phases), axes=(0, 1), norm="forward")
    return Series(np.fft.fftshift(terms, axes=(0, 1))[1:, 1:], gauge)


def _misfits(series: Series, samples: Complexes) -> Floats:
    fitted = series.on_grid(*map(circle, samples.shape[:2]))
    return np.linalg.norm(fitted - samples, axis=(2, 3))


def _outer_orders(whole: Series) -> list[int]:
    """Along each angle, the order beyond which the last quarter of the terms lies."""
    return [3 * (count + 1) // 8 for count in whole.terms.shape[:2]]


def _axis_to_double(whole: Series, tolerance: float) -> int | None:
    """The angle whose outer terms are larger, or None if a finer grid is no use or too large."""
    rows, columns, N, _ = whole.terms.shape
    sizes, outer = [rows + 1, columns + 1], _outer_orders(whole)
    if 2 * sizes[0] * sizes[1] > min(_MAX_POINTS, _MAX_ELEMENTS // N**2):
        return None
    axis = max((0, 1), key=lambda axis: whole.tail(axis, outer[axis]))
    halfway, tail = whole.tail(axis, outer[axis] / 2), whole.tail(axis, outer[axis])
    if min(sizes) < FINE_GRID and tail < tolerance / 1000:  # the terms give no hint of the misfit
        return sizes.index(min(sizes))
    stalled = halfway < 0.1 and tail >= halfway / 20  # they fall as slowly as at a kink
    return None if stalled and sizes[axis] >= FINE_GRID else axis


def _doubled(function: Function, samples: Complexes, axis: int) -> Complexes:
    shape = list(samples.shape)
    between = function(_points(samples) + np.eye(2)[axis] * np.pi / shape[axis]).reshape(shape)
    shape[axis] *= 2
    return np.stack([samples, between], axis=axis + 1).reshape(shape)


def _tried_on_the_fine_grid(
    function: Function, series: Series, misfit: float, sizes: tuple[int, ...]
) -> Fit:
    """Compare at the points that the grid of these sizes left out, a row at a time."""
    stride_x, stride_y = (max(1, FINE_GRID // size) for size in sizes)
    steps = np.arange(FINE_GRID)
    for row in steps:
        ys = circle(FINE_GRID)[(row % stride_x > 0) | (steps % stride_y > 0)]
        if len(ys):
            xs = np.array([TAU * row / FINE_GRID])
            points = grid(xs, ys)
            misfits = np.linalg.matrix_norm(series.on_grid(xs, ys)[0] - function(points))
            if (misfit := max(misfit, float(misfits.max()))) > tolerance(function):
                return Fit(rough_spots=[points[misfits.argmax()]])
    return Fit(series, misfit)
