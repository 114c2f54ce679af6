"""Stacks of unitary matrices, and their eigenphases and eigenvectors in band order."""

import numpy as np

from .checks import Complexes, Floats

TAU = 2 * np.pi
CLOSED = 1e-11  # a gap below this, in radians, cannot be told from rounding: it counts as closed


def dagger(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def gaps_between(phases: Floats) -> Floats:
    """The gap above each band. The last lies between band N and band 1."""
    return np.concatenate([phases[..., 1:], phases[..., :1] + TAU], axis=-1) - phases


def bands_at(gap: int, N: int) -> tuple[int, int]:
    """The labels of the bands below and above the gap with this index."""
    return gap + 1, (gap + 1) % N + 1


def rephased(matrices: Complexes, phases: Floats) -> Complexes:
    """X† U X, for the diagonal matrices X = exp(i phases)."""
    X = np.exp(1j * phases)
    return X.conj()[..., :, None] * matrices * X[..., None, :]


def circulant(diagonal: Complexes) -> Complexes:
    """The matrix between momentum sites of an operator that is diagonal on N evenly spaced q."""
    m = np.arange(diagonal.shape[-1])
    return np.fft.fft(diagonal, norm="forward")[..., m[:, None] - m]


def exponential(phases: Floats, vectors: Complexes) -> Complexes:
    """The unitary matrices with these eigenphases and eigenvectors."""
    return vectors * np.exp(1j * phases)[..., None, :] @ dagger(vectors)


def nearest_unitary(U: Complexes) -> Complexes:
    """The nearest unitary matrices to nearly unitary ones. Each round squares the defect."""
    for _ in range(6):
        defect = dagger(U) @ U - np.eye(U.shape[-1])
        if np.abs(defect).max(initial=0) < 1e-14:
            break
        U = U - U @ defect / 2
    return U


def _cayley_eigh(U: Complexes, pole: Floats) -> tuple[Floats, Complexes]:
    """Diagonalize the Hermitian matrix that has -cot((omega - pole) / 2) where U has exp(i omega).

    The map is one-to-one, so it makes no false degeneracies, and a Hermitian solver returns
    orthonormal vectors at the true ones. The phases come out ascending from the pole.
    """
    inverse = np.linalg.inv(np.eye(U.shape[-1]) - np.exp(-1j * pole)[:, None, None] * U)
    values, vectors = np.linalg.eigh(1j * (inverse - dagger(inverse)))
    return pole[:, None] + np.pi + 2 * np.arctan(values), vectors


def eigensystem(U: Complexes, total: Floats | float = 0.0) -> tuple[Floats, Complexes]:
    """Return phases (..., N) and eigenvectors (..., N, N) of unitaries U.

    The phases are the one choice with w_1 <= ... <= w_N <= w_1 + 2 pi whose sum is `total`,
    which must be a phase of det U. They are continuous wherever U and `total` are.
    """
    shape, N = U.shape[:-2], U.shape[-1]
    U = U.reshape(-1, N, N)
    pole = np.full(len(U), -3.0987654321)  # any angle that symmetry does not single out
    try:
        phases, vectors = _cayley_eigh(U, pole)
    except np.linalg.LinAlgError:  # an eigenvalue exactly on the pole
        pole += 1e-3
        phases, vectors = _cayley_eigh(U, pole)

    # Near the pole precision is lost, so those few are done again from the widest gap.
    again = np.minimum(phases[:, 0] - pole, pole + TAU - phases[:, -1]) < 0.03 / N
    if again.any():
        rough = np.sort(np.angle(np.linalg.eigvals(U[again])))
        gaps = gaps_between(rough)
        middles = (rough + gaps / 2)[np.arange(len(rough)), gaps.argmax(axis=1)]
        phases[again], vectors[again] = _cayley_eigh(U[again], middles)

    # Moving the lowest phase to the top adds 2 pi to the sum: do that as often as it takes.
    moves = np.rint((np.reshape(total, -1) - phases.sum(axis=1)) / TAU).astype(int)
    if (rows := np.flatnonzero(moves)).size:
        turns, order = np.divmod(np.arange(N) + moves[rows, None], N)
        phases[rows] = phases[rows[:, None], order] + TAU * turns
        vectors[rows] = vectors[rows[:, None], :, order].swapaxes(1, 2)
    return phases.reshape(*shape, N), vectors.reshape(*shape, N, N)
