"""A zone is a square of parameters with a unitary at each point, and what is known about it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

from .._support.checks import Complexes, Floats, T
from .._support.unitary import dagger, eigensystem


class EstimateRevised(Exception):
    """A reader's function broke an estimate, which has been corrected: start again."""


class Zone(ABC):
    """The points (x, y) in [0, side]^2. The defaults suit a zone that offers no short cuts."""

    N: int
    side: float
    bounds: tuple[float, float]  # on the operator norms of dU/dx and dU/dy
    rounding: float  # on the error of a computed eigenphase
    proved: bool  # whether the bounds are known, rather than estimated
    simpler: str  # a sentence on what would let a mesh start with fewer cells
    rate = 1.0  # messages divide a gap by this, to give it in the reader's units
    periodic = True  # whether opposite edges are joined; if not, each edge is a mirror
    copies = 1  # how many such zones carry the Berry flux of the torus
    halvings = (0, 0)  # along each axis, only the first side / 2**halvings is used
    bend: float | None = None  # on |U_xx| + 2 |U_xy| + |U_yy|, in a zone that has `slopes`
    safety: float | None = None  # see `certificate.second_order`

    @abstractmethod
    def __call__(self, points: Floats) -> tuple[Complexes, Floats | float]:
        """The unitaries at points of shape (n, 2), and the continuous phase of det U."""

    @abstractmethod
    def angles(self, point: Floats) -> tuple[float, float]:
        """The (phi, alpha) of a point."""

    @abstractmethod
    def beyond(self, vectors: Complexes, axis: int, far: bool) -> Complexes:
        """The eigenvectors just outside the near or far edge, from those at their image inside."""

    def bands(self, points: Floats) -> tuple[Complexes, Floats, Complexes]:
        """The matrices that `slopes` takes, the eigenphases and the eigenvectors."""
        U, total = self(points)
        return U, *eigensystem(U, total)

    def couplings(
        self, points: Floats, U: Complexes, phases: Floats, vectors: Complexes
    ) -> list[Complexes]:
        """dU/dx and dU/dy between the eigenvectors, up to a phase that the two share."""
        return [dagger(vectors) @ slope @ vectors for slope in self.slopes(points, U)]

    def slopes(self, points: Floats, U: Complexes) -> tuple[Complexes, Complexes]:
        """dU/dx and dU/dy, given U at the points."""
        raise NotImplementedError

    def confirm(self, points: Floats) -> None:
        """Raise EstimateRevised unless the zone is true to its model at these points."""
        return

    def kept(self, points: Floats) -> "Zone | None":
        """For a result to keep: a zone that agrees at these points, and calls no function."""
        return self

    def unchanged(self) -> bool:
        """Whether the model is still what it was when the zone was made."""
        return True


def restarting(calculation: Callable[[], T]) -> T:
    """Run a calculation, and start it again whenever an estimate that it rests on is corrected."""
    while True:
        with suppress(EstimateRevised):
            return calculation()
