"""How a `Function`'s matrices give labelled bands: one way for each kind of matrix.

Neither class calls the reader's function, so a result may keep one. Wherever matrices come with a
`gauge`, that says which positions' phases they carry.
"""

from dataclasses import dataclass

import numpy as np

from .._support.checks import Complexes, Floats
from .._support.frame import Frame
from .._support.unitary import TAU, dagger, eigensystem, exponential, nearest_unitary, rephased


def longest_step(N: int) -> float:
    """How far a unitary matrix may move, in the operator norm, for `_phase_beside` to be right.

    No eigenphase of U†V exceeds that distance d, and each differs from its sine by under d^3 / 6.
    Together they must differ by less than pi; we allow 2.5.
    """
    return min(2, (6 * 2.5 / N) ** (1 / 3))


def _phase_beside(U: Complexes, phase: Floats, V: Complexes) -> Floats:
    """The continuous phase of det V, given that of det U nearby."""
    estimate = phase + np.sum(U.conj() * V, axis=(-2, -1)).imag  # the sum of those sines
    exact = np.angle(np.linalg.det(V))
    return exact + TAU * np.rint((estimate - exact) / TAU)


class Unitaries:
    """Bands on a circle. The continuous phase of det U, kept on a grid, says which comes first."""

    def __init__(self, grid: Complexes, gauge: Floats, phase_at_origin: float) -> None:
        """`grid` holds the matrices at evenly spaced points of the zone, with all four edges."""
        self.grid, self.gauge = grid, gauge
        rows, columns = grid.shape[:2]
        self.table = table = np.full((rows, columns), phase_at_origin)
        for i in range(1, rows):
            table[i, 0] = _phase_beside(grid[i - 1, 0], table[i - 1, 0], grid[i, 0])
        for j in range(1, columns):
            table[:, j] = _phase_beside(grid[:, j - 1], table[:, j - 1], grid[:, j])
        self.gains = np.array([table[-1, 0], table[0, -1]]) - table[0, 0]  # over each period

    def unitaries(self, points: Floats, U: Complexes, gauge: Floats) -> tuple[Complexes, Floats]:
        """The unitaries, and the continuous phase of their determinant."""
        turns, inside = np.divmod(points, TAU)
        i, j = np.rint(inside * (np.array(self.table.shape) - 1) / TAU).astype(int).T
        alike = rephased(U, inside @ self.gauge - points @ gauge)
        return U, _phase_beside(self.grid[i, j], self.table[i, j] + turns @ self.gains, alike)

    def bands(self, points: Floats, U: Complexes, gauge: Floats) -> tuple[Floats, Complexes]:
        return eigensystem(*self.unitaries(points, U, gauge))

    def nearest(self, U: Complexes) -> Complexes:
        return nearest_unitary(U)

    def coupling(self, slope: Complexes, phases: Floats, vectors: Complexes) -> Complexes:
        """The derivative of U between its eigenvectors."""
        return dagger(vectors) @ slope @ vectors

    def bend(self, second: float, first: float) -> float:
        """A bound on U'', from bounds on the two derivatives of the matrix."""
        return second


@dataclass
class Hermitians:
    """Bands in the order of their energies. A matrix K stands for the unitary U = exp(iK).

    U changes no faster than K does, so the certificate holds as it is, and U is seldom formed.
    """

    frame: Frame
    rate: float

    def unitaries(self, points: Floats, K: Complexes, gauge: Floats) -> tuple[Complexes, Floats]:
        phases, vectors = self.bands(points, K, gauge)
        return exponential(phases, vectors), phases.sum(axis=1)

    def bands(self, points: Floats, K: Complexes, gauge: Floats) -> tuple[Floats, Complexes]:
        phases, vectors = np.linalg.eigh(K)
        spans = phases[:, -1] - phases[:, 0]
        if spans.max(initial=0) > 1.5 * np.pi:  # short of 2 pi by a cell's drift
            width = spans.max() / self.rate
            raise ValueError(
                f"the spectrum is {width:.3g} wide at {self.frame.place(points[spans.argmax()])}, "
                "far wider than elsewhere, so its phases could lap the circle. Give "
                f"from_hamiltonian a time_step below {1.5 * np.pi / width:.3g}."
            )
        return phases, vectors

    def nearest(self, K: Complexes) -> Complexes:
        return K

    def coupling(self, slope: Complexes, phases: Floats, vectors: Complexes) -> Complexes:
        """Up to a phase, U' is K' times the chord between two eigenvalues over their arc."""
        chord_over_arc = np.sinc((phases[:, :, None] - phases[:, None, :]) / TAU)
        return dagger(vectors) @ slope @ vectors * chord_over_arc

    def bend(self, second: float, first: float) -> float:
        return second + first**2
