"""The plaquettes of a mesh: one for each vertex, through the centres of the cells that meet there.

Neighbouring plaquettes therefore share their links, whatever the cells' sizes. Where only three
cells meet, one of them counts twice.
"""

from collections.abc import Iterator

import numpy as np

from .._support.budget import batches
from .._support.checks import Complexes, Floats, Integers
from .mesh import DEPTH, QUADRANTS, Mesh
from .zone import Zone

_END = 1 << DEPTH


def plaquettes(zone: Zone, mesh: Mesh) -> Iterator[tuple[Complexes, Floats]]:
    """Yield batches of eigenvectors[corner, plaquette], and each plaquette's share in the zone."""
    ends = np.array([_END >> halvings for halvings in zone.halvings], dtype=np.int64)
    corners = (mesh.corners + QUADRANTS[:, None] * mesh.sizes[:, None]).reshape(-1, 2)
    vertices = _distinct(corners % ends if zone.periodic else corners)
    codes = _z_order(mesh.corners)
    order = codes.argsort()
    codes = codes[order]

    for batch in batches(len(vertices), zone.N):
        around = vertices[batch] - 1 + QUADRANTS[:, None]  # a point in each cell at the vertex
        if zone.periodic:
            inside, share = around % ends, np.ones(around.shape[1])
        else:  # a plaquette on a mirror counts half, and one at a corner a quarter
            inside, share = around.clip(0, _END - 1), 0.5 ** (vertices[batch] % _END == 0).sum(1)
        cells = order[codes.searchsorted(_z_order(inside), side="right") - 1]
        vectors = mesh.vectors[cells]
        for axis, far in ((0, False), (0, True), (1, False), (1, True)):
            outside = around[..., axis] == (ends[axis] if far else -1)
            vectors[outside] = zone.beyond(vectors[outside], axis, far)
        yield vectors, share


def _distinct(positions: Integers) -> Integers:
    """Each position once. This is many times faster than np.unique along an axis."""
    keys = np.sort(positions[:, 0] * (_END + 1) + positions[:, 1])
    return np.stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], _END + 1), axis=1)


def _z_order(positions: Integers) -> Integers:
    """Interleave the bits of x and y. The points of one cell then form one run of integers."""
    for shift, mask in (
        (16, 0x0000FFFF0000FFFF),
        (8, 0x00FF00FF00FF00FF),
        (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333),
        (1, 0x5555555555555555),
    ):
        positions = (positions | positions << shift) & mask
    return positions[..., 0] | positions[..., 1] << 1
