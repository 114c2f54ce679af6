"""Whether a zone holds several copies of a smaller one, up to a fixed phase on each site.

If it does, a shift by some fraction of the zone changes nothing. Repeating that shift gives one
whose denominator is a prime p, and there are only p + 1 different shifts of that kind to try.
"""

import numpy as np

from .._support.checks import Floats
from .._support.frame import written
from .._support.unitary import TAU, rephased
from .function import Function
from .sites import Sites, positions_between

_MOST_COPIES = 4096  # more means that some direction does not matter at all


def primes_to_try(multiple: int) -> tuple[int, ...]:
    """The small primes, and those that divide a number which the copies are likely to divide."""
    candidates = (n for n in range(2, min(max(14, multiple + 1), _MOST_COPIES)))
    likely = (n for n in candidates if n < 14 or multiple % n == 0)
    return tuple(n for n in likely if all(n % divisor for divisor in range(2, n)))


def copies_warning(function: Function, sites: Sites, primes: tuple[int, ...]) -> str | None:
    """A message that names the smallest zone, unless the given one is that."""

    def repeats(shift: Floats, probes: int) -> bool:
        turns, inside = np.divmod(function.probes[:probes] + shift, TAU)
        here = function.at_probes[:probes]
        there = rephased(function(inside), TAU * turns @ sites.gauge)
        if np.abs(np.abs(here) - np.abs(there)).max() > function.tolerance:  # a quick first test
            return False
        # Rows on one site must gain the same phase, or the smaller zone would move them apart.
        on_one_site = sites.on_one_site & (sites.stated_in_alpha or shift[0] != 0)
        _, mismatch = positions_between(here, there, function.tolerance, on_one_site)
        return mismatch <= function.tolerance

    sides, copies = TAU * np.eye(2), 1
    for p in primes:
        while found := [
            (side, shift)
            for side, shift in _fractions(sides, p)
            if repeats(shift, 1) and repeats(shift, 32)
        ]:
            side, shift = found[0]
            sides[side], copies = shift, copies * p
            if copies > _MOST_COPIES:
                return None
    if copies == 1 or not all(repeats(side, len(function.probes)) for side in sides):
        return None
    smaller = written(_tidy(function.frame.angles(sides)), digits=11)
    return (
        f"the model's zone holds {copies} copies of a smaller one, up to a phase on each site, so "
        f"its Chern numbers are {copies} times those of one copy, and its other results refer to "
        f"the wrong unit cell. For one copy, give BlochModel zone={smaller}."
    )


def _fractions(sides: Floats, p: int) -> list[tuple[int, Floats]]:
    """The shifts that would divide a zone by p, each with the side that it would replace."""
    return [(0, (sides[0] + j * sides[1]) / p) for j in range(p)] + [(1, sides[1] / p)]


def _tidy(vectors: Floats) -> Floats:
    """The same zone as two periods if it can be, or else as its two shortest vectors."""
    short, long = sorted(vectors, key=np.linalg.norm)
    while abs(overlap := short @ long / (short @ short)) > 0.5 + 1e-9:
        short, long = sorted([short, long - round(overlap) * short], key=np.linalg.norm)
    # The first vector is the one nearer to the direction of phi, and the pair turns anticlockwise.
    pair = np.array(sorted([short, long], key=lambda v: -abs(v[0]) / np.linalg.norm(v)))
    pair[0] *= np.sign(pair[0, 0])
    pair[1] *= np.sign(np.linalg.det(pair))
    pair[np.abs(pair) < 1e-12 * np.abs(pair).max(axis=0)] = 0
    return pair if pair[0, 1] or pair[1, 0] else pair.diagonal()
