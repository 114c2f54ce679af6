"""The Berry flux through a resolved mesh, as a sum over its plaquettes."""

import numpy as np

from .._support.checks import Complexes, Floats
from .._support.unitary import TAU, dagger
from .certificate import Grouping
from .mesh import Mesh
from .plaquettes import plaquettes
from .zone import Zone


def chern_sum(zone: Zone, mesh: Mesh, grouping: Grouping) -> Floats:
    """The flux of each group through the torus, over 2 pi: an integer, up to rounding."""
    flux = np.zeros(len(grouping.groups))
    for corners, share in plaquettes(zone, mesh):
        berry_phases = -np.angle(_links(corners, grouping).prod(axis=0))
        flux += share @ berry_phases  # a plaquette on a mirror lies only partly in the zone
    return zone.copies * flux / TAU  # mirror images of the zone fill the torus


def _links(corners: Complexes, grouping: Grouping) -> Complexes:
    """links[corner, plaquette, group]: the overlap with the next corner, or their determinant."""
    following = corners[[1, 2, 3, 0]]
    overlaps = np.einsum("cpmn,cpmn->cpn", corners.conj(), following)
    links = overlaps[..., grouping.column[grouping.top]]  # right for the groups of one band
    for index, group in enumerate(grouping.groups):
        if len(group) > 1:
            own = grouping.column[group]
            links[..., index] = np.linalg.det(dagger(corners[..., own]) @ following[..., own])
    return links
