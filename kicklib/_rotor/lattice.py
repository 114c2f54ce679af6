"""Split-step propagation of the rotor, on a momentum lattice that grows with the packet."""

import numpy as np
from scipy.fft import fft, ifft, next_fast_len

from .._dynamics.hops import Evolution
from .._interface import Imperfections
from .._support.checks import Complexes, Floats, Integers
from .._support.interrupt import checkpoint
from .._support.unitary import TAU
from .kicks import reach, shifted_kick
from .period import Period

_EMPTY = 1e-26  # a probability that counts as nothing; rounding alone leaves about 1e-30


def split_step(
    rotor: Period, m: Integers, psi: Complexes, alphas: Floats, beta: Floats, errors: Imperfections
) -> Evolution:
    """`Model._evolve` for the rotor. A kick is diagonal in position q, and a flight in m."""
    margin = reach(2 * rotor.kick)  # kept empty at both ends, so that nothing can wrap round
    yield m, psi
    for period, alpha in enumerate(alphas.T):
        checkpoint()
        if period == 0 or _has_entered(margin, psi):
            m, psi = _widened(m, psi, margin)
            q = TAU * np.arange(len(m)) / len(m)
            first_kick = shifted_kick(rotor.kick, q, len(alpha))
            second_kick = np.exp(-1j * rotor.kick * np.cos(q))
            lag, rest = _flights(rotor, errors, m, beta)

        psi = lag * fft(first_kick(alpha) * ifft(psi), overwrite_x=True)
        psi = rest * fft(second_kick * ifft(psi), overwrite_x=True)
        yield m, psi


def _flights(
    rotor: Period, errors: Imperfections, m: Integers, beta: Floats
) -> tuple[Complexes, Complexes]:
    """The free evolution after the first kick and after the second, a row for each beta.

    The phases that are multiples of 2 pi are left out, and those of the ideal rotor are
    reduced exactly, so that a large m costs no precision.
    """
    offset = beta[:, None] * m
    energy = (m + beta[:, None]) ** 2 / 2
    lag = rotor.free_flight(m) * np.exp(-1j * rotor.hbar * (offset + errors.hbar_error * energy))
    return lag, lag.conj() * np.exp(-2j * TAU * (offset + errors.period_error * energy))


def batched_split_step(rotor: Period, m: Integers, psi: Complexes, alphas: Floats) -> Evolution:
    """The same for many runs of an ideal rotor with few bands, with one FFT in each period.

    All that follows the first kick has period N in m, so it mixes only values of q that lie
    2 pi / N apart. It is applied on the grid of q, as N x N blocks.
    """
    margin = reach(2 * rotor.kick)
    yield m, psi
    for period, alpha in enumerate(alphas.T):
        checkpoint()
        if period == 0 or _has_entered(margin, psi):
            m, psi = _widened(m, psi, margin, multiple=2 * rotor.N)  # the period of a flight
            q = TAU * np.arange(len(m)) / len(m)
            first_kick = shifted_kick(rotor.kick, q, len(alpha))
            blocks = _after_the_first_kick(rotor, m, q)
            wave = ifft(psi)

        wave *= first_kick(alpha)
        parts = wave.reshape(len(wave), rotor.N, -1)
        mixed = blocks[0] * parts[:, :1]
        for j in range(1, rotor.N):
            mixed += blocks[j] * parts[:, j : j + 1]
        wave = mixed.reshape(wave.shape)
        psi = fft(wave)
        yield m, psi


def _after_the_first_kick(rotor: Period, m: Integers, q: Floats) -> Complexes:
    """blocks[j, i, l] leads from point l of the j-th N-th of the grid to point l of the i-th."""
    N, lag = rotor.N, rotor.free_flight(m)
    psi = lag * fft(np.eye(N).repeat(len(q) // N, axis=1))
    psi = lag.conj() * fft(np.exp(-1j * rotor.kick * np.cos(q)) * ifft(psi))
    return ifft(psi).reshape(N, N, -1)


def _has_entered(margin: int, psi: Complexes) -> bool:
    """Whether any state has weight within this many sites of an end of the lattice."""
    ends = psi[:, :margin], psi[:, -margin:]
    return any(np.vecdot(end, end).real.max() > _EMPTY for end in ends)


def _widened(
    m: Integers, psi: Complexes, margin: int, multiple: int = 1
) -> tuple[Integers, Complexes]:
    """The same states, centred on a lattice with room to spread, whose length is a multiple."""
    occupied = np.flatnonzero((np.abs(psi) ** 2).max(axis=0) > _EMPTY / margin)
    kept = slice(occupied[0], occupied[-1] + 1)
    width = int(m[occupied[-1]] - m[occupied[0]]) + 1
    size = multiple * next_fast_len((width + width // 8 + 3 * margin) // multiple + 1, real=True)
    start = m[occupied[0]] - (size - width) // 2
    wider = np.zeros((len(psi), size), dtype=complex)
    wider[:, m[kept] - start] = psi[:, kept]
    return start + np.arange(size), wider
