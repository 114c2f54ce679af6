"""Groups of neighbouring bands, which get one joint result. A single band is a group of one."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..errors import Groups
from . import checks
from .checks import Floats
from .unitary import bands_at


def membership(groups: Groups, N: int) -> Floats:
    """A row for each band and a column for each group: 1 where the band belongs to the group."""
    inside = np.zeros((N, len(groups)))
    for column, group in enumerate(groups):
        inside[np.array(group) - 1, column] = 1
    return inside


def gaps_around(groups: Groups, N: int) -> list[int]:
    """The indices of the gaps that must be open: those between a group and the other bands."""
    inside = membership(groups, N)
    return np.flatnonzero((inside != np.roll(inside, -1, axis=0)).any(axis=1)).tolist()


def joined(groups: Groups, closed: Collection[int], N: int) -> Groups:
    """The groups, each grown across these closed gaps until only open ones surround it."""
    while gaps := [gap for gap in gaps_around(groups, N) if gap in closed]:
        pair = set(bands_at(gaps[0], N))
        merged = pair.union(*(group for group in groups if pair & set(group)))
        others = {group for group in groups if not pair & set(group)}
        groups = tuple(sorted([*others, tuple(sorted(merged))]))
    return groups


def checked_groups(N: int, groups: Any = None, bands: Any = None) -> Groups:
    """The groups that the arguments `groups` and `bands` ask for; by default each band alone."""
    if groups is None:
        return tuple((band,) for band in checks.labels(bands, N))
    if bands is not None:
        raise ValueError("give bands or groups, not both: in groups, write band 1 alone as (1,)")
    try:
        listed = [list(group) for group in groups]
    except TypeError:
        raise TypeError(
            f"groups must be a list of tuples of bands, such as [(1,), (2, 3)], got {groups!r}"
        ) from None
    result = tuple(tuple(checks.integer("a band in groups", n, 1, N) for n in g) for g in listed)
    named = [band for group in result for band in group]
    if not result or not all(result) or len(set(named)) < len(named):
        raise ValueError(f"groups must be non-empty and name no band twice, got {listed}")
    for group in result:
        if len(gaps_around((group,), N)) > 2:
            raise ValueError(
                f"groups must be runs of neighbouring bands (band {N} neighbours band 1), got "
                f"{group}; list the runs separately and add their numbers"
            )
    return result
