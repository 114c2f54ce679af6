"""A reader's function, checked at every call and made exactly unitary or exactly Hermitian."""

from abc import ABC, abstractmethod

import numpy as np

from .._interface import Scale
from .._support.budget import spending
from .._support.checks import Complexes, Floats
from .._support.frame import Frame
from .._support.unitary import TAU, dagger, exponential, nearest_unitary
from ..errors import MORE_PRECISE
from .matrix import Matrix, as_matrix

EXACT = 1e-8  # unitarity and periodicity this good count as exact
FEW_BANDS = 16  # with more, calls and memory are spent sparingly
_USABLE = 1e-2  # a matrix further than this from unitary is refused
_PROBES = np.random.default_rng(0).uniform(0, TAU - 1e-3, (256, 2))  # points on no grid


class Function(ABC):
    """Takes points (n, 2) in radians, and keeps a record of how inexact the matrices were."""

    offset, rate = 0.0, -1.0  # an eigenphase is rate * (energy - offset)
    scale = Scale()
    probes_if_large = len(_PROBES)
    time_step: float | None = None  # if the reader chose one

    def __init__(self, function: Matrix, frame: Frame) -> None:
        self.function, self.frame = function, frame
        self.defect = 0.0  # the largest error seen in an element
        self.mismatch = 0.0  # the largest difference between opposite edges of the zone
        self.epsilon = 0.0  # of the least precise floating-point type seen
        self.N = 0
        self.N = len(self._matrix(0.0, 0.0))
        self.probes = _PROBES[: None if self.N <= FEW_BANDS else self.probes_if_large]
        matrices = self.raw(self.probes)
        self._calibrate(matrices)
        self.at_probes = self._checked(self.probes, matrices)
        self.noise = abs(self.rate) * self._measure_noise()
        self.defect = max(self.defect, self.noise)

    def __call__(self, points: Floats) -> Complexes:
        matrices = self.raw(points)
        chunk = max(1, 50_000 // self.N**2)  # stays in the processor's cache
        for start in range(0, len(points), chunk):
            part = slice(start, start + chunk)
            matrices[part] = self._checked(points[part], matrices[part])
        return matrices

    @property
    def exact(self) -> bool:
        return self.defect <= EXACT

    @property
    def error(self) -> float:
        """An estimate of the error of a matrix, in the operator norm."""
        return self.N * max(2 * self.defect, self.mismatch / 2)

    @property
    def tolerance(self) -> float:
        """By how much two elements that should be equal may differ."""
        return max(EXACT, 10 * self.defect)

    def unchanged(self) -> bool:
        """Whether it gives what it gave at first; a notebook can change a function's globals."""
        try:
            change = np.abs(self(self.probes[:8]) - self.at_probes[:8]).max()
        except ValueError:  # if it is at fault, and not just rescaled, a new survey will say so
            return False
        return bool(change <= 1e-13 + self.error)

    def raw(self, points: Floats) -> Complexes:
        """The matrices as the reader gives them."""
        matrices = np.empty((len(points), self.N, self.N), dtype=complex)
        with spending() as budget:
            for row, (phi, alpha) in enumerate(self.frame.angles(points).tolist()):
                budget.count_call()
                matrices[row] = self._matrix(phi, alpha)
        return matrices

    def _matrix(self, phi: float, alpha: float) -> np.ndarray:
        name = f"model({phi:.6g}, {alpha:.6g})"
        try:
            value = self.function(phi, alpha)
        except Exception as error:
            error.add_note(f"Raised by {name}, called as model(phi, alpha) with two floats.")
            raise
        matrix = as_matrix(name, value, self.N)
        if matrix.dtype.kind in "fc":
            self.epsilon = max(self.epsilon, float(np.finfo(matrix.dtype).eps))
        return matrix

    def _measure_noise(self) -> float:
        """The error of an element that is rounded or noisy, even if it is perfectly Hermitian.

        Along a short line, the eighth difference of a smooth function vanishes. That of noise is
        113 times the noise. One line could cross a kink, so three are taken.
        """
        line = np.outer(np.arange(12), (np.pi / 3000, np.e / 4000))  # no round numbers
        differences = [np.diff(self.raw(start + line), 8, axis=0) for start in self.probes[:3]]
        return float(np.median(np.abs(differences).max(axis=(1, 2, 3)))) / 113

    def _calibrate(self, matrices: Complexes) -> None:  # noqa: B027
        """Learn the function's units from its matrices at the probes."""

    @abstractmethod
    def _checked(self, points: Floats, matrices: Complexes) -> Complexes:
        """From the reader's matrices to ours."""

    @abstractmethod
    def period(self, matrices: Complexes) -> Complexes:
        """One period forwards in time, from our matrices or a series that fits them."""


class Unitary(Function):
    """Gives the nearest unitary matrices."""

    probes_if_large = 64  # each call is likely to cost an exponential

    def _checked(self, points: Floats, U: Complexes) -> Complexes:
        defects = np.abs(dagger(U) @ U - np.eye(self.N)).max(axis=(1, 2))
        worst = defects.max()
        if worst > min(_USABLE, 0.5 / self.N):
            remedy = f"If that is numerical error: {MORE_PRECISE.lower()}."
            if np.allclose(U, dagger(U)):
                remedy = "It is Hermitian: for a Hamiltonian, use BlochModel.from_hamiltonian."
            raise ValueError(
                f"model must return a unitary matrix, but U†U differs from 1 by {worst:.3g} at "
                f"{self.frame.place(points[defects.argmax()])}. {remedy}"
            )
        self.defect = max(self.defect, float(worst))
        return U if worst < 1e-14 else nearest_unitary(U)

    def period(self, matrices: Complexes) -> Complexes:
        return nearest_unitary(matrices)


class Hamiltonian(Function):
    """Gives rate * (H - offset), whose eigenvalues serve as phases: they span half a turn."""

    def __init__(self, function: Matrix, frame: Frame, time_step: float | None) -> None:
        self.time_step = time_step
        super().__init__(function, frame)

    def _calibrate(self, H: Complexes) -> None:
        energies = np.linalg.eigvalsh(H)
        low, high = float(energies.min()), float(energies.max())
        self.offset, self.width = (low + high) / 2, high - low
        longest = np.pi / (self.width or 1)  # far below it, the phases would drown in rounding
        self.rate = float(np.clip(self.time_step or longest, longest / 1000, longest))
        self.scale = Scale(self.rate, (self.time_step or self.rate) / self.rate, circular=False)
        self.typical_gaps = np.median(np.diff(energies), axis=0)
        self.allowed_skew = self._allowed_skew(H)

    def _allowed_skew(self, H: Complexes) -> Floats:
        """How far each element may be from Hermitian. A distant level must not excuse a mistake."""
        size = np.abs(H).max(axis=0)
        change = np.abs(H - H[0]).max(axis=(0, 2))  # of each row, over the zone
        noise = np.maximum(3e-3 * np.maximum.outer(change, change), 1e-5 * change.max())
        rounding = max(100 * self.epsilon * size.max(), EXACT * self.width)
        allowed = np.maximum(noise, rounding).clip(max=_USABLE / self.rate)
        # Noise would be on both sides of the diagonal. What is on one side only has lost its h.c.
        return np.where((size == 0) | (size.T == 0), 1e-12 * size.max(), allowed)

    def _checked(self, points: Floats, H: Complexes) -> Complexes:
        adjoint = dagger(H)
        skew = np.abs(H - adjoint)
        if (faults := skew > self.allowed_skew).any():
            point, a, b = np.unravel_index((skew * faults).argmax(), skew.shape)
            raise ValueError(
                f"hamiltonian must return a Hermitian matrix, but H[{a}, {b}] and the conjugate of "
                f"H[{b}, {a}] differ by {skew[point, a, b]:.3g} at "
                f'{self.frame.place(points[point])}. Is a "+ h.c." or a conjugate missing?'
            )
        rounding = self.epsilon * np.abs(H.view(float)).max()
        self.defect = max(self.defect, float(self.rate * (skew.max() + rounding)))
        return self.rate / 2 * (H + adjoint - 2 * self.offset * np.eye(self.N))

    def period(self, matrices: Complexes) -> Complexes:
        phases, vectors = np.linalg.eigh(matrices)
        return exponential(-self.scale.stretch * phases, vectors)
