"""Operators that have period N in momentum, as hops between cells.

Such an operator is a convolution over cells, with an N x N matrix for each number of cells moved.
Two of them multiply by FFT, and so does one with a state.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._support.checks import Complexes, Floats, Integers
from .._support.interrupt import checkpoint

Evolution = Iterator[tuple[Integers, Complexes]]  # sites, and a row of amplitudes for each state

_NEGLIGIBLE = 1e-13  # amplitudes below this are dropped from the ends


@dataclass
class Hops:
    """Operators with matrices[m, m', i, c] = <m + (first + c) N| operator i |m'>."""

    first: int
    matrices: Complexes

    def __getitem__(self, operators: slice) -> "Hops":
        return Hops(self.first, self.matrices[:, :, operators])

    def trimmed(self) -> "Hops":
        parts = self.matrices.view(float).reshape(-1, 2 * self.matrices.shape[-1])
        large = np.maximum(parts.max(axis=0), -parts.min(axis=0)) > _NEGLIGIBLE
        large[-2 * self.first] = True  # keep room for the identity
        low, high = np.flatnonzero(large)[[0, -1]] // 2
        return Hops(self.first + int(low), self.matrices[..., low : high + 1])

    def paired(self) -> "Hops":
        """Half as many operators: each second one times the one before."""
        N, _, count, length = self.matrices.shape
        size = fft.next_fast_len(2 * length - 1, real=True)
        padded = np.zeros((N, N, count + count % 2, size), dtype=complex)
        padded[:, :, :count, :length] = self.matrices
        padded[:, :, count:, -self.first] = np.eye(N)[..., None]  # an odd one out meets 1
        spectra = fft.fft(padded, overwrite_x=True)
        product = _multiply(spectra[:, :, 1::2], spectra[:, :, ::2])
        return Hops(2 * self.first, fft.ifft(product, overwrite_x=True)).trimmed()

    def __matmul__(self, earlier: "Hops") -> "Hops":
        length = self.matrices.shape[-1] + earlier.matrices.shape[-1] - 1
        size = fft.next_fast_len(length, real=True)
        product = _multiply(fft.fft(self.matrices, size), fft.fft(earlier.matrices, size))
        return Hops(self.first + earlier.first, fft.ifft(product, overwrite_x=True)).trimmed()

    def displacement(self, places: Floats | Integers, points: int) -> Complexes:
        """V[phi] = U†mU - m for a single operator U, on a grid of this many Bloch phases.

        `places` holds m for the sites of cell 0. Harmonics too high for the grid are left out:
        they add nothing to the mean of a product with a function that the grid resolves.
        """
        U = self.matrices[:, :, 0]
        N, _, length = U.shape
        distance = N * (self.first + np.arange(length)) + (places[:, None] - places)[..., None]
        size = fft.next_fast_len(length + points // 2)
        adjoint, commutator = fft.fft(U, size).conj().swapaxes(0, 1), fft.fft(distance * U, size)
        harmonics = fft.ifft(_multiply(adjoint, commutator), overwrite_x=True)
        lowest = np.r_[: points // 2, -points // 2 : 0]
        return fft.fft(harmonics[..., lowest].transpose(2, 0, 1), axis=0)


def _multiply(a: Complexes, b: Complexes) -> Complexes:
    """Matrix products over the first two axes."""
    if len(a) > 5:
        last = (np.ascontiguousarray(np.moveaxis(x, (0, 1), (-2, -1))) for x in (a, b))
        return np.ascontiguousarray(np.moveaxis(np.matmul(*last), (-2, -1), (0, 1)))
    product = a[:, :1] * b[0]  # for small matrices, much faster than BLAS
    for j in range(1, len(a)):
        product += a[:, j : j + 1] * b[j]
    return product


def hop_along(periods: Iterable[Hops], sites: Integers, amplitudes: Complexes, N: int) -> Evolution:
    """The rows of `amplitudes`, which are states on `sites`, at the start and after each period."""
    home = sites[0] // N
    cells = np.zeros((N, 1, len(amplitudes), sites[-1] // N - home + 1), dtype=complex)
    cells[sites % N, 0, :, sites // N - home] = amplitudes.T
    states = Hops(0, cells)  # a state is an operator with one column
    yield sites, amplitudes
    for period in periods:
        checkpoint()
        states = period @ states
        psi = states.matrices[:, 0].transpose(1, 2, 0).reshape(len(amplitudes), -1)
        yield N * (home + states.first) + np.arange(psi.shape[1]), np.ascontiguousarray(psi)
