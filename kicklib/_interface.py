"""What the algorithms ask of a model. They never ask which class it is."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ._dynamics.hops import Evolution, Hops
from ._support import checks
from ._support.checks import Complexes, Floats, Integers
from ._support.frame import Frame, Pair
from ._support.unitary import TAU, eigensystem
from ._topology.zone import Zone
from .errors import Groups
from .states import MomentumState

Couplings = tuple[Floats, Complexes, Complexes]


class Traits(NamedTuple):
    speed: float  # how many sites a packet can move in one period
    per_cell: float  # the transport of a move down by one cell
    error: float = 0.0  # of the matrices, beyond ordinary rounding
    repeats: bool = True  # if not, a turn of alpha leaves a phase on each site


class Scale(NamedTuple):
    """The algorithms see a Hamiltonian's energies as phases that fit well within one turn."""

    rate: float = 1.0  # the phase that they see for one unit of energy
    stretch: float = 1.0  # the phase that one period really gives, for each radian that they see
    circular: bool = True  # whether the gap from band N round to band 1 means anything

    def gaps(self, seen: Sequence[float]) -> tuple[float, ...]:
        """The gaps between the phases of one period. The last is what the bands leave of a turn."""
        *inner, last = (self.stretch * gap for gap in seen)
        return (*inner, last + TAU * (1 - self.stretch))


class PhaseGaps(tuple[float, ...]):
    """Differences of eigenphases, marked so that they are not taken for eigenphases."""


@dataclass
class Imperfections:
    """The quasi-momentum and the timing errors, as `pump` and `beta_average` describe them."""

    beta: float = 0.0
    hbar_error: float = 0.0
    period_error: float = 0.0
    beta_spread: float = 0.0

    def __post_init__(self) -> None:
        self.beta = checks.real("beta", self.beta, -1, 1)
        self.hbar_error = checks.real("hbar_error", self.hbar_error, -0.5, 0.5)
        self.period_error = checks.real("period_error", self.period_error, -0.5, 0.5)
        self.beta_spread = checks.real("beta_spread", self.beta_spread, 0, 1)


class Model(ABC):
    """N bands over a zone. Every angle below is in radians: the zone is scaled to 2 pi by 2 pi."""

    N: int
    zone: Pair | tuple[Pair, Pair]  # in the units that the reader uses
    _frame = Frame((TAU, TAU))
    _knob: str  # what a message tells the reader to move, when a gap is in the way

    def centre(self, state: MomentumState) -> float:
        """The mean position of a state, in cells. For the rotor it is ``state.mean / N``.

        The plain version is in :doc:`chapter 4 </chapters/04-wannier>`, under "The centre is a
        Berry phase".
        """
        checks.instance("state", state, MomentumState)
        self._refresh()
        return float(state.probabilities @ self._places(state.m)) / self.N

    @property
    @abstractmethod
    def _traits(self) -> Traits:
        """The few numbers by which the algorithms size their grids and tolerances."""

    @property
    def _slope(self) -> float:
        """How fast the eigenphases of `_bands` can change with phi."""
        return self._traits.speed / self.N

    @property
    def _scale(self) -> Scale:
        return Scale()

    def _narrow_gap(self, gap: float) -> str:
        """For a message: the size of a gap between these eigenphases, and how to widen it."""
        return f"only {gap:.2g}. Move {self._knob} away from where that gap closes"

    def _places(self, m: Integers) -> Floats | Integers:
        """Where these sites lie, in units of 1 / N of a cell."""
        return m

    @abstractmethod
    def _bloch(self, phi: Floats, alpha: Floats) -> tuple[Complexes, Floats | float]:
        """The unitaries, and the continuous phase of their determinant, which labels the bands."""

    def _bands(self, phi: Floats, alpha: Floats) -> tuple[Floats, Complexes]:
        """Their eigenphases and eigenvectors."""
        return eigensystem(*self._bloch(phi, alpha))

    def _bloch_states(self, phi: Floats, alpha: Floats) -> tuple[Floats, Complexes]:
        """The same, with the vectors as amplitudes on the sites of cell 0: periodic in phi."""
        return self._bands(phi, alpha)

    @abstractmethod
    def _couplings(self, phi: Floats, alpha: Floats) -> Couplings:
        """The eigenphases, and the reduced matrix's two derivatives between its eigenvectors."""

    @abstractmethod
    def _chern_zone(self) -> Zone:
        """The square on which to find the Chern numbers."""

    @abstractmethod
    def _periods(self, alphas: Floats) -> Hops:
        """Operators whose product is one period for each alpha. A row may be given as one."""

    @abstractmethod
    def _evolve(
        self, m: Integers, psi: Complexes, alphas: Floats, beta: Floats, errors: Imperfections
    ) -> Evolution:
        """Yield the lattice and the states on it, at the start and after each period.

        Each row of `psi` is a state on the sites m. `alphas` (rows, periods) and `beta` (rows,)
        may have one row for all.
        """

    # Only a reader's own model needs the rest.

    def _refresh(self) -> None:  # noqa: B027
        """Forget whatever has stopped being true since the last calculation."""

    def _admit(self, imperfections: Imperfections) -> None:  # noqa: B027
        """Refuse the imperfections that mean nothing for this model."""

    def _warn_of_zone(self, common_factor: int = 1) -> None:  # noqa: B027
        """Warn if the zone is too large, as a common factor of the Chern numbers would suggest."""

    def _warn_of_cycle(self, steps: int, groups: Groups, alphas: Floats) -> None:  # noqa: B027
        """Warn if pumping these groups through these alphas would mislead."""


def checked_model(name: str, value: Any) -> Model:
    """Return `value` if it is a model, ready for a calculation."""
    if not isinstance(value, Model):
        remedy = "; wrap a function as BlochModel(function)" if callable(value) else ""
        raise TypeError(
            f"{name} must be a DoubleKickedRotor or a BlochModel, got {reprlib.repr(value)}{remedy}"
        )
    value._refresh()
    return value
