"""The errors raised when a well-formed question has no trustworthy answer."""

Groups = tuple[tuple[int, ...], ...]

INEXACT = 1e-7  # with a larger error in the matrices, a small gap is blamed on that error
MORE_PRECISE = (
    "Compute the matrix more precisely: in complex128, and with a solver's rtol and atol near 1e-10"
)


class KicklibError(Exception):
    """Base class of kicklib's own errors. Bad arguments raise ValueError or TypeError instead."""


class GapClosedError(KicklibError):
    """Two bands touch, so a quantity that belongs to one of them is undefined.

    Attributes
    ----------
    bands : tuple of int
        The labels of the two bands.
    phi, alpha : float
        One point where they touch.
    groups : tuple of tuple of int, or None
        The ``groups=`` argument that joins the bands that touch, if that leaves any gap.
    """

    def __init__(
        self,
        message: str,
        bands: tuple[int, ...] = (),
        phi: float = float("nan"),
        alpha: float = float("nan"),
        groups: Groups | None = None,
    ) -> None:
        super().__init__(message)
        self.bands = bands
        self.phi = phi
        self.alpha = alpha
        self.groups = groups


class UnresolvedError(KicklibError):
    """A calculation used up its budget of time, memory or precision before it converged."""


def gap_within_error(bands: tuple[int, int], error: float) -> UnresolvedError:
    """The error for a gap that inexact matrices cannot tell from a closed one."""
    return UnresolvedError(
        f"the gap between bands {bands[0]} and {bands[1]} is not far enough above the error of the "
        f"model's matrices, about {error:.1g}, to tell whether they touch. {MORE_PRECISE}. If they "
        "do touch, join them with groups=."
    )
