"""The double-kicked rotor and its one-period evolution at a fixed Bloch phase."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._dynamics.hops import Evolution, Hops
from ._interface import Couplings, Imperfections, Model, Traits
from ._rotor.kicks import rotor_periods
from ._rotor.lattice import batched_split_step, split_step
from ._rotor.period import Period
from ._rotor.zone import RotorZone
from ._support import checks
from ._support.checks import Complexes, Floats, Integers
from ._support.threads import one_blas_thread
from ._support.unitary import TAU, dagger, eigensystem

MAX_KICK = 1000.0
MAX_N = 501


@dataclass(frozen=True)
class DoubleKickedRotor(Model):
    r"""The on-resonance double-kicked rotor, Eq. 1 of Ho and Gong.

    One period acts on the momentum sites :math:`|m\rangle`, with
    :math:`\langle q|m\rangle \propto e^{imq}`, as

    .. math:: U(\alpha) = D^\dagger e^{-ik\cos q}\, D\, e^{-ik\cos(q+\alpha)},
              \qquad D = e^{-i\hbar_e m^2/2}, \qquad \hbar_e = 2\pi M/N.

    The plain version is in :doc:`chapter 1 </chapters/01-model>`, under "Two kicks in each period".

    Parameters
    ----------
    kick : float
        The kick strength :math:`k = K_e/\hbar_e`, from 0 to 1000.
    N : int
        The period in momentum, and the number of bands, from 1 to 501.
    M : int
        A positive integer with no factor in common with `N`.

    Examples
    --------
    >>> DoubleKickedRotor(kick=2)
    DoubleKickedRotor(kick=2.0, N=3, M=1)
    """

    kick: float
    N: int = 3
    M: int = 1
    zone = (TAU, TAU)
    _knob = "the kick"

    def __post_init__(self) -> None:
        object.__setattr__(self, "kick", checks.real("kick", self.kick, 0, MAX_KICK))
        object.__setattr__(self, "N", checks.integer("N", self.N, 1, MAX_N))
        object.__setattr__(self, "M", checks.integer("M", self.M, 1, 10**6))
        if (common := math.gcd(self.M, self.N)) > 1:
            raise ValueError(
                f"M and N must be coprime, got M={self.M} and N={self.N} with the common factor "
                f"{common}; the same rotor is M={self.M // common}, N={self.N // common}"
            )

    @property
    def hbar(self) -> float:
        r"""The effective Planck constant :math:`\hbar_e = 2\pi M/N`."""
        return self._period.hbar

    @one_blas_thread()
    def bloch_matrix(self, phi: ArrayLike, alpha: ArrayLike) -> Complexes:
        r"""One period, acting on states with :math:`c_{m+N} = e^{i\phi}c_m`.

        .. math:: U(\phi,\alpha)_{mm'} = \sum_l \langle m|U(\alpha)|m'+lN\rangle e^{il\phi},
                  \qquad m, m' = 0, \dots, N-1.

        The sum is done in closed form. The matrix has period :math:`2\pi` in both angles.

        Parameters
        ----------
        phi, alpha : array_like
            The Bloch phase and the shift between the two kicks. They broadcast.

        Returns
        -------
        ndarray of shape (..., N, N)

        Examples
        --------
        >>> DoubleKickedRotor(2.0).bloch_matrix([0.0, 1.0], 0.5).shape
        (2, 3, 3)
        """
        return self._period.bloch_matrix(*checks.angles(phi, alpha, self.N))

    @one_blas_thread()
    def reduced_matrix(self, phi: ArrayLike, alpha: ArrayLike) -> Complexes:
        r"""The paper's reduced matrix (its Eq. 4), which acts on the periodic part of a state.

        .. math:: \bar U = X^\dagger U(\phi,\alpha) X, \qquad X = \mathrm{diag}\, e^{im\phi/N}.

        It has the eigenvalues of `bloch_matrix`, and the same arguments and shape, but its
        period in :math:`\phi` is :math:`2\pi N`. The Berry curvature is that of its eigenvectors.
        """
        return self._period.reduced_matrix(*checks.angles(phi, alpha, self.N))

    @property
    def _period(self) -> Period:
        return Period(self.kick, self.N, self.M)

    # What the algorithms ask of a model.

    @property
    def _traits(self) -> Traits:
        return Traits(speed=2 * self.kick, per_cell=self.M)

    def _bloch(self, phi: Floats, alpha: Floats) -> tuple[Complexes, Floats | float]:
        period = self._period
        return period.bloch_matrix(phi, alpha), period.determinant_phase(phi, alpha)

    def _couplings(self, phi: Floats, alpha: Floats) -> Couplings:
        U, d_phi, d_alpha = self._period.with_slopes(phi, alpha)
        phases, u = eigensystem(U, self._period.determinant_phase(phi, alpha))
        return phases, dagger(u) @ d_phi @ u, dagger(u) @ d_alpha @ u

    def _chern_zone(self) -> RotorZone:
        return RotorZone(self._period)

    def _periods(self, alphas: Floats) -> Hops:
        return rotor_periods(self._period, alphas)

    def _evolve(
        self, m: Integers, psi: Complexes, alphas: Floats, beta: Floats, errors: Imperfections
    ) -> Evolution:
        ideal = not (beta.any() or errors.hbar_error or errors.period_error)
        if ideal and len(psi) >= 8 and self.N <= 7:
            return batched_split_step(self._period, m, psi, alphas)
        return split_step(self._period, m, psi, alphas, beta, errors)
