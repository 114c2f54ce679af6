"""Wave packets on the momentum lattice."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from ._support.checks import Complexes, Floats, Integers

MAX_SITE = 10**9


@dataclass(frozen=True, eq=False, init=False)
class MomentumState:
    r"""A normalized state :math:`\sum_m a_m |m\rangle`. Sites not listed are empty.

    It is used in :doc:`chapter 1 </chapters/01-model>`, under "Two kicks in each period".

    Parameters
    ----------
    m : array_like of int
        Distinct sites, in any order. They are stored in increasing order.
    amplitudes : array_like of complex
        One for each site, not all zero. They are stored divided by their norm.

    Examples
    --------
    >>> state = MomentumState([2, 0], [1, 1j])
    >>> state.m, state.probabilities.round(2)
    (array([0, 2]), array([0.5, 0.5]))
    >>> state
    MomentumState(m=0..2, mean=1.0000, variance=1.0000)
    """

    m: Integers
    amplitudes: Complexes

    def __init__(self, m: ArrayLike, amplitudes: ArrayLike) -> None:
        sites = np.atleast_1d(checks.array("m", m, "iuf", "integers"))
        values = np.atleast_1d(checks.array("amplitudes", amplitudes, "biufc", "numbers"))
        if sites.ndim != 1 or not sites.size or values.shape != sites.shape:
            raise ValueError(
                "m and amplitudes must be flat, non-empty and of the same length, got shapes "
                f"{sites.shape} and {values.shape}"
            )
        if (bad := (sites % 1 != 0) | (np.abs(sites.astype(float)) > MAX_SITE)).any():
            raise ValueError(f"m must hold integers within ±{MAX_SITE:,}, got {sites[bad][0]}")
        order = sites.argsort()
        sites, values = sites[order].astype(np.int64), values[order].astype(complex)
        if (twice := np.diff(sites) == 0).any():
            raise ValueError(f"m must name each site once, got {sites[1:][twice][0]} twice")
        if not values.any():
            raise ValueError("amplitudes must not all be zero: a state of norm 0 has no meaning")
        parts = values.view(float)
        parts /= np.abs(parts).max()  # so that the norm neither overflows nor underflows
        values /= np.linalg.norm(values)
        for name, stored in (("m", sites), ("amplitudes", values)):
            stored.flags.writeable = False
            object.__setattr__(self, name, stored)

    @property
    def probabilities(self) -> Floats:
        """The weight on each site of `m`."""
        return np.abs(self.amplitudes) ** 2

    @property
    def mean(self) -> float:
        r"""The centre :math:`\langle m\rangle`, in sites."""
        return float(self.m[0] + self.probabilities @ (self.m - self.m[0]))

    @property
    def variance(self) -> float:
        r"""The squared width :math:`\langle m^2\rangle - \langle m\rangle^2`."""
        return float(self.probabilities @ (self.m - self.mean) ** 2)

    def truncated(self, low: int, high: int) -> "MomentumState":
        """The part on the sites from `low` to `high`, both included, normalized again."""
        low = checks.integer("low", low, -MAX_SITE, MAX_SITE)
        high = checks.integer("high", high, low, MAX_SITE)
        keep = (low <= self.m) & (self.m <= high)
        if not self.amplitudes[keep].any():
            raise ValueError(f"low={low} and high={high} must enclose some weight of {self}")
        return MomentumState(self.m[keep], self.amplitudes[keep])

    def __repr__(self) -> str:
        return (
            f"MomentumState(m={self.m[0]}..{self.m[-1]}, mean={self.mean:z.4f}, "
            f"variance={self.variance:.4f})"
        )
