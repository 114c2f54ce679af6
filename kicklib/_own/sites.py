"""Where the rows of a reader's matrix sit: as given, as its phases say, or evenly spaced.

A matrix in which each hop carries the phase of the distance that it covers does not repeat after
one period. It gains a phase on each site, 2 pi times that site's position.
"""

import reprlib
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Complexes, Floats
from .._support.unitary import TAU, rephased
from .._support.warn import warn
from .function import Function

_FURTHEST = 100  # cells from the origin


class Sites:
    """Both arrays have the shape (2, N), for phi and alpha, and are in cells.

    `gauge` holds the positions whose phases the matrix carries, and `positions` the true ones.
    """

    def __init__(self, function: Function, given: Any) -> None:
        self.gauge = np.array([_gauge(function, axis) for axis in (0, 1)])
        self.guessed = given is None and function.N > 1 and not self.gauge[0].any()
        stated = _checked("even" if self.guessed else given, function.N)
        stated *= function.frame.senses[: len(stated), None]
        self._compare(function, stated)
        self.positions = np.concatenate([stated, self.gauge[len(stated) :]])
        self.stated_in_alpha = len(stated) == 2 or np.ndim(given) == 0
        same_place = np.isclose(self.positions[:, :, None], self.positions[:, None]).all(axis=0)
        self.on_one_site = same_place & (len(stated) > 0)  # for each pair of rows

    def _compare(self, function: Function, stated: Floats) -> None:
        """Phases place a site only up to whole cells. Take those from the stated positions."""
        gauge = self.gauge[: len(stated)]
        differences = stated - stated[:, :1] - gauge
        size = np.abs(function.at_probes).max(axis=0)
        misfits = np.abs(rephased(size, TAU * differences) - size)
        agrees = (misfits <= 0.05 * size + function.tolerance).all(axis=(1, 2))
        has_phases = np.count_nonzero(gauge, axis=1) > 0
        for axis in range(len(stated)):
            if agrees[axis] and (has_phases[axis] or (has_phases.any() and agrees.all())):
                gauge[axis] += np.floor(differences[axis] + 0.52)  # no half falls on the edge
            elif has_phases[axis]:
                warn(
                    f"the phases in the matrix put its rows at {gauge[axis].round(4).tolist()} in "
                    f"{function.frame.direction(axis)}, up to whole cells and a common shift, but "
                    "the positions= that you gave differ. Yours are used. If the two should agree, "
                    "check the sign: a hop from the cell above carries exp(+i phi)."
                )

    def on_the_chain(self, points: Floats) -> Floats:
        """The phases that make a matrix periodic in phi, with the true positions in alpha."""
        return points @ np.array([-self.gauge[0], self.positions[1] - self.gauge[1]])


def _checked(positions: Any, N: int) -> Floats:
    """A row of positions for each angle that the reader speaks of: none, phi, or both."""
    if positions is None:
        return np.zeros((0, N))
    message = (
        f'positions must be one number, {N} numbers, {N} pairs or "even", in cells and within '
        f"±{_FURTHEST}, got {reprlib.repr(positions)}"
    )
    if isinstance(positions, str):
        if positions != "even":
            raise ValueError(message)
        return np.arange(N)[None] / N
    given = checks.array("positions", positions, "iuf", "real numbers").astype(float)
    if given.shape not in ((), (N,), (N, 2)) or np.abs(given).max() > _FURTHEST:
        raise ValueError(message)
    return given.T if given.ndim == 2 else np.full((1, N), given)


def _gauge(function: Function, axis: int) -> Floats:
    """Positions in [0, 1) such that a whole period gives site m the phase 2 pi positions[m]."""
    turn, some = TAU * np.eye(2)[axis], len(function.probes) // 8
    edge = function.probes[:some] * (turn == 0)
    near, far = function(edge), function(edge + turn)
    allowed = function.tolerance
    positions, mismatch = positions_between(near, far, allowed)
    if mismatch > allowed:
        raise ValueError(_not_periodic(function, axis, near, far, mismatch))
    if np.abs(near).max(axis=0).min() <= allowed:
        # A hop such as sin(phi / 2) vanishes on the edge, and shows its phase only inside.
        with suppress(Exception):  # beyond its zone the function may fail, or be less exact
            shifted = copy(function)(function.probes[:some] + turn)
            inner, misfit = positions_between(function.at_probes[:some], shifted, allowed)
            on_edge = float(np.abs(far - rephased(near, TAU * inner)).max())
            if max(misfit, on_edge) <= allowed:
                positions, mismatch = inner, on_edge
    function.mismatch = max(function.mismatch, mismatch)
    return positions


def positions_between(
    near: Complexes, far: Complexes, allowed: float, on_one_site: np.ndarray | bool = False
) -> tuple[Floats, float]:
    """The positions that best take matrices to those one period on, and the mismatch left."""
    positions = np.zeros(near.shape[-1])
    if np.abs(far - near).max() > allowed:
        links = np.where(on_one_site, np.inf, np.sum(near.conj() * far, axis=0))
        turns = _phases_of_sites(links) / TAU
        slack = max(1e-6, allowed)  # a site that rounding puts just below 0 stays there
        positions = (turns + slack) % 1 - slack
    return positions, float(np.abs(far - rephased(near, TAU * positions)).max())


def _phases_of_sites(links: Complexes) -> Floats:
    """Phases whose differences are those of links[a, b], passed on along the strongest links."""
    phases, known = np.zeros(len(links)), np.arange(len(links)) == 0
    while not known.all():
        strength = np.where(np.outer(known, ~known), np.abs(links), -1)
        a, b = divmod(int(strength.argmax()), len(links))
        phases[b], known[b] = phases[a] + np.angle(links[a, b]), True
    return phases


def _not_periodic(
    function: Function, axis: int, near: Complexes, far: Complexes, mismatch: float
) -> str:
    frame, name = function.frame, function.frame.direction(axis)
    if _grows(function, axis) or _moves_one_row(near, far):
        return (
            f"model has no period in {name}, so no zone= can help: it behaves like a matrix "
            "between plane waves, or a continuum model. Write it on a real-space grid, with a row "
            "for each point of one cell and the Bloch phase on the hop to the next cell."
        )
    remedy = "Give its periods as zone=, or two reciprocal lattice vectors if it is not rectangular"
    a_little_further = function(function.probes[:8] + np.eye(2)[axis] * TAU / 50)
    if mismatch < np.abs(a_little_further - function.at_probes[:8]).max():
        remedy = "The period seems to be rounded: write it in full, as in 2 * np.pi / 3"
    period = "2 pi" if frame.lengths[axis] == TAU else f"{frame.lengths[axis]:.12g}"
    return (
        f"model must have period {period} in {name}, up to a fixed phase on each site, but its "
        f"matrices that far apart still differ by {mismatch / abs(function.rate):.3g}. {remedy}."
    )


def _grows(function: Function, axis: int) -> bool:
    """Whether the matrix grows without limit, as a kinetic energy does and no cosine can."""
    with suppress(Exception):  # the function may fail beyond its zone
        distant = function.raw(function.probes[:4] + np.outer([0, 1e4, 1e5, 1e6], np.eye(2)[axis]))
        changes = np.abs(distant[1:] - distant[0]).max(axis=(1, 2))
        return bool(
            (changes[1:] > 5 * changes[:-1]).all() and changes[-1] > 1e3 / abs(function.rate)
        )
    return False


def _moves_one_row(near: Complexes, far: Complexes) -> bool:
    """Whether a period turns each of the middle rows into its neighbour, as with plane waves."""
    middle = near.shape[-1] // 2
    if middle < 2:
        return False
    here, above = slice(middle - 1, middle + 1), slice(middle, middle + 2)
    unmoved = np.abs(far - near)[:, here, here].max()
    pairs = ((near, far), (far, near))
    moved = min(np.abs(a[:, here, here] - b[:, above, above]).max() for a, b in pairs)
    return bool(moved < 1e-2 * unmoved)
