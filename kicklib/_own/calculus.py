"""The slopes and the hops of a reader's matrix: from its series if that fits, else from calls."""

from collections.abc import Callable

import numpy as np

from .._dynamics.hops import Hops
from .._support.checks import Complexes, Floats
from .._support.unitary import rephased
from ..errors import MORE_PRECISE, UnresolvedError
from .function import Function
from .series import circle, grid
from .survey import Survey

_STEP = 1e-6  # of the finite differences
_MAX_CELLS = 4096  # over which one period may hop
_CHECKS = 500  # the most values of alpha in one batch at which the series is checked


def slopes(survey: Survey, points: Floats, U: Complexes) -> list[Complexes]:
    """The derivatives in phi and in alpha, given the function's matrices U at the points."""
    if (series := survey.series) and survey.series_fits(points, U):
        return [series.derivative(axis)(points) for axis in (0, 1)]
    return [_difference(survey, points, U, shift) for shift in _STEP * np.eye(2)]


def _difference(survey: Survey, points: Floats, U: Complexes, shift: Floats) -> Complexes:
    ahead = (survey.function(points + shift) - U) / _STEP
    behind = (U - survey.function(points - shift)) / _STEP
    corner = np.linalg.matrix_norm(ahead - behind) > 1e-3 * (1 + np.linalg.matrix_norm(ahead))
    corner |= survey.function.noise > 1e-3 * _STEP  # a rounded matrix is a staircase
    if corner.any():
        raise UnresolvedError(
            f"model has no derivative at {survey.function.frame.place(points[corner][0])}. If it "
            f"has a kink there, move the point. Otherwise: {MORE_PRECISE.lower()}."
        )
    return (ahead + behind) / 2


def hops(survey: Survey, alphas: Floats) -> Hops:
    """One period for each alpha, as hops between cells: its Fourier coefficients in phi."""
    function, N = survey.function, survey.function.N
    some = slice(None, None, len(alphas) // _CHECKS + 1)
    fresh = np.column_stack([np.resize(function.probes[:, 0], len(alphas[some])), alphas[some]])
    at_fresh = function(fresh)
    series = survey.series if survey.series_fits(fresh, at_fresh) else None
    wanted = _on_the_chain(survey, fresh, series(fresh) if series else at_fresh)

    most = min(_MAX_CELLS, (2**24 // N**2 if series else 2**19) // len(alphas))
    cells = 16
    while cells <= max(most, 64):
        terms = _on_a_ring(survey, series or function, alphas, cells)
        if np.abs(terms[[0, 1, -1]]).max() < _noise(function):  # the longest hops have died out
            misfit = np.abs(_summed(terms[:, some], fresh[:, 0]) - wanted).max()
            if misfit < 100 * _noise(function):  # so no long hop has passed for a short one
                return Hops(-cells // 2, terms.transpose(2, 3, 1, 0).copy()).trimmed()
        cells *= 2
    shorter = " Take a shorter time_step." if function.scale.stretch > 1 else ""
    raise UnresolvedError(
        f"in one period the model hops over more than {cells // 4} cells, too many to compute."
        f"{shorter} Check that the matrix is smooth in phi. If it is: {MORE_PRECISE.lower()}."
    )


def _on_the_chain(survey: Survey, points: Floats, matrices: Complexes) -> Complexes:
    """One period at each point, as a matrix that is periodic in phi."""
    return rephased(survey.function.period(matrices), survey.sites.on_the_chain(points))


def _on_a_ring(
    survey: Survey, source: Callable[[Floats], Complexes], alphas: Floats, cells: int
) -> Complexes:
    """The hops terms[distance, alpha] round a ring of cells, with the distance 0 in the middle."""
    points = grid(circle(cells), alphas)
    U = _on_the_chain(survey, points, source(points))
    return np.fft.fftshift(np.fft.ifft(U.reshape(cells, len(alphas), *U.shape[1:]), axis=0), axes=0)


def _noise(function: Function) -> float:
    """The largest hop that may be left out. An inexact matrix's would add up over a cycle."""
    return 1e-13 + function.scale.stretch * (1e-15 + function.exact * function.error)


def _summed(terms: Complexes, phi: Floats) -> Complexes:
    """The matrices that the hops stand for, at one phi for each alpha."""
    distances = np.arange(len(terms)) - len(terms) // 2
    return np.einsum("cp,cpab->pab", np.exp(-1j * np.outer(distances, phi)), terms)
