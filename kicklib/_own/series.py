"""A Fourier series for a smooth matrix of two angles."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._support.checks import Complexes, Floats
from .._support.interrupt import checkpoint
from .._support.unitary import TAU, rephased

SAFETY = 1.25  # an estimated bound is this times the largest value seen


def grid(x: Floats, y: Floats) -> Floats:
    """All the points (x, y), shape (len(x) * len(y), 2)."""
    return np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)


def circle(points: int) -> Floats:
    return TAU * np.arange(points) / points


@dataclass(frozen=True)
class Series:
    """U_ab = sum over j, k of terms[j, k, a, b] exp(i (j phi + k alpha)), with j and k centred on
    zero, and rephased so that site b has the phase (phi, alpha) @ gauge[:, b]."""

    terms: Complexes
    gauge: Floats

    def orders(self, axis: int) -> Floats:
        count = self.terms.shape[axis]
        return np.arange(count, dtype=float) - count // 2

    def __call__(self, points: Floats) -> Complexes:
        rows, columns, N, _ = self.terms.shape
        U = np.empty((len(points), N, N), dtype=complex)
        chunk = max(16, 100_000 // (columns * N**2))
        for start in range(0, len(points), chunk):
            checkpoint()
            phi, alpha = points[start : start + chunk].T
            over_j = np.exp(1j * np.outer(phi, self.orders(0))) @ self.terms.reshape(rows, -1)
            waves = np.exp(1j * np.outer(alpha, self.orders(1)))
            over_both = waves[:, None] @ over_j.reshape(-1, columns, N**2)
            U[start : start + chunk] = over_both.reshape(-1, N, N)
        return rephased(U, points @ self.gauge)

    def on_grid(self, xs: Floats, ys: Floats) -> Complexes:
        """The same at all the points (x, y), much faster. The shape is (xs, ys, N, N)."""
        checkpoint()
        rows, columns, N, _ = self.terms.shape
        over_j = np.exp(1j * np.outer(xs, self.orders(0))) @ self.terms.reshape(rows, -1)
        U = np.exp(1j * np.outer(ys, self.orders(1))) @ over_j.reshape(-1, columns, N**2)
        phases = (grid(xs, ys) @ self.gauge).reshape(len(xs), len(ys), N)
        return rephased(U.reshape(len(xs), len(ys), N, N), phases)

    def _distances(self, axis: int) -> Floats:
        """How far each term hops, in cells. That is its frequency in the angle."""
        whole_cells = np.expand_dims(self.orders(axis), (1 - axis, 2, 3))
        return whole_cells + self.gauge[axis] - self.gauge[axis, :, None]

    def derivative(self, axis: int) -> "Series":
        return replace(self, terms=1j * self._distances(axis) * self.terms)

    @cached_property
    def compact(self) -> "Series":
        """The same bands in the basis that changes most slowly, where the hops are shortest."""
        weight = np.abs(self.terms) ** 2
        links = weight.sum(axis=(0, 1))
        links = links + links.T
        springs = np.diag(links.sum(axis=1)) - links  # least squares: each hop is a spring
        pulls = np.array([(weight * self._distances(axis)).sum(axis=(0, 1)) for axis in (0, 1)])
        forces = pulls.sum(axis=2) - pulls.sum(axis=1)
        moves = forces @ np.linalg.pinv(springs + 1e-9 * np.eye(len(links)), hermitian=True)
        return replace(self, gauge=self.gauge + moves)

    def degrees(self, floor: float) -> list[int]:
        """The highest order along each angle that has a term above `floor`."""
        large = np.abs(self.terms).max(axis=(2, 3)) > floor
        return [int(np.abs(self.orders(i))[large.any(axis=1 - i)].max(initial=0)) for i in (0, 1)]

    def cut(self, degrees: list[int]) -> "Series":
        j, k = (np.abs(self.orders(axis)) <= degrees[axis] for axis in (0, 1))
        return replace(self, terms=self.terms[j][:, k])

    def largest(self) -> float:
        """A generous estimate of the largest operator norm, from six points to a wave."""
        degrees = self.degrees(1e-3 * np.abs(self.terms).max())
        xs, ys = (circle(6 * degree + 7) for degree in degrees)
        rows = (self.on_grid(x, ys) for x in xs[:, None])
        return SAFETY * float(max(np.linalg.svdvals(row).max() for row in rows))

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """Such estimates for the two derivatives."""
        return self.derivative(0).largest(), self.derivative(1).largest()

    @cached_property
    def second_bounds(self) -> list[float]:
        """And for the three second derivatives."""
        return [self.derivative(i).derivative(j).largest() for i, j in ((0, 0), (0, 1), (1, 1))]

    def tail(self, axis: int, order: float) -> float:
        """The typical size of what lies beyond an order."""
        beyond = self.terms.compress(np.abs(self.orders(axis)) > order, axis)
        return float(np.linalg.norm(beyond) / np.sqrt(self.terms.shape[-1]))

    def misfit(self, points: Floats, U: Complexes) -> Floats:
        return np.linalg.norm(self(points) - U, axis=(1, 2))
