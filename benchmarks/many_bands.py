"""Models of 48 to 64 bands: one band or one group, beside a plaquette sum on a 50 x 50 grid.

All the times are processor times, so that a busy machine gives much the same ratios.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import kicklib as kl
from kicklib._support.threads import one_blas_thread

from .own_model import Hofstadter
from .timing import report

_GRID = 50
_X, _Y, _Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])

Matrix = Callable[[float, float], np.ndarray]


def qi_wu_zhang(columns: int, rows: int) -> Matrix:
    """The Hamiltonian of two spins on each site, with a cell of many sites."""
    on_site = np.kron(np.eye(columns * rows), _Z)
    parts = []  # for each direction, the hops within the cell and those that leave it
    for k_x, k_y, spin in ((1, 0, _X), (1 - columns, 0, _X), (0, 1, _Y), (0, 1 - rows, _Y)):
        sites = np.kron(np.eye(columns, k=k_x), np.eye(rows, k=k_y))
        parts.append(np.kron(sites, (_Z - 1j * spin) / 2))

    def hamiltonian(x: float, y: float) -> np.ndarray:
        hops = parts[0] + np.exp(1j * x) * parts[1] + parts[2] + np.exp(1j * y) * parts[3]
        return on_site + hops + hops.conj().T

    return hamiltonian


def evolution(hamiltonian: Matrix) -> Matrix:
    """The unitary exp(iH / 2), whose bands are in the order of the energies."""

    def unitary(x: float, y: float) -> np.ndarray:
        energies, vectors = np.linalg.eigh(hamiltonian(x, y))
        return vectors * np.exp(0.5j * energies) @ vectors.conj().T

    return unitary


@dataclass
class Case:
    name: str
    matrix: Matrix
    lowest: int  # how many bands, from band 1 up, are taken together
    hermitian: bool = True
    bounds: tuple[float, float] | None = None

    def model(self) -> kl.BlochModel:
        make = kl.BlochModel.from_hamiltonian if self.hermitian else kl.BlochModel
        return make(self.matrix, bounds=self.bounds)

    def ours(self) -> int:
        return kl.chern_numbers(self.model(), groups=[range(1, self.lowest + 1)]).values[0]

    def one_point(self) -> kl.FloquetBands:
        return kl.floquet_bands(self.model(), 1, 2)

    def vectors(self, x: float, y: float) -> np.ndarray:
        matrix = self.matrix(x, y)
        if self.hermitian:
            return np.linalg.eigh(matrix)[1][:, : self.lowest]
        values, vectors = np.linalg.eig(matrix)
        return vectors[:, np.angle(values).argsort()[: self.lowest]]

    def plaquette_sum(self) -> int:
        angle = 2 * np.pi * np.arange(_GRID) / _GRID
        u = np.array([[self.vectors(x, y) for y in angle] for x in angle])
        along_x, along_y = (np.linalg.det(u.conj().mT @ np.roll(u, -1, axis)) for axis in (0, 1))
        out, back = along_x * np.roll(along_y, -1, 0), along_y * np.roll(along_x, -1, 1)
        return round(-np.angle(out * back.conj()).sum() / (2 * np.pi))


_LARGER = qi_wu_zhang(4, 8)
CASES = [
    Case("Qi-Wu-Zhang 4 x 6, lower 24 of 48", qi_wu_zhang(4, 6), 24),
    Case("Qi-Wu-Zhang 4 x 8, lower 32 of 64", _LARGER, 32),
    Case("the same with bounds", _LARGER, 32, bounds=(1, 1)),
    Case("Hofstadter 1/60, band 1", Hofstadter(1, 60), 1),
    Case("Hofstadter 1/64, band 1", Hofstadter(1, 64), 1),
    Case("the same as a unitary", evolution(Hofstadter(1, 64)), 1, hermitian=False),
]


@one_blas_thread()
def _processor_time(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def many_bands() -> None:
    sums: dict[Any, tuple[int, float]] = {}  # The sum knows nothing of bounds, so it is timed once.
    for case in CASES:
        ours, our_time = _processor_time(case.ours)
        if case.matrix not in sums:
            sums[case.matrix] = _processor_time(case.plaquette_sum)
        peers, peers_time = sums[case.matrix]
        if ours != peers:
            raise SystemExit(f"{case.name}: kicklib gives {ours}, but the plaquette sum {peers}.")
        report(f"{case.name}: C = {ours}; plaquettes", our_time, peers_time)
        print(f"{'  floquet_bands at one point':<58}{_processor_time(case.one_point)[1]:>10.4f} s")
