"""Matrices as people write them, and a Chern number that shares nothing with kicklib's."""

from functools import cache, partial

import numpy as np

import kicklib as kl

TAU = 2 * np.pi
X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@cache
def twin(rotor, matrix):
    """The rotor's matrix as a reader's model. Tests share it, and with it the fit of its series."""
    return kl.BlochModel(getattr(rotor, matrix))


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, x, y):
        self.calls += 1
        return self.function(x, y)


def evolution(H, t):
    energies, V = np.linalg.eigh(H)
    return V * np.exp(-1j * t * energies) @ V.conj().T


def spin(x, y, z):
    return np.array([[z, x - 1j * y], [x + 1j * y, -z]])


def qwz_hamiltonian(x, y, mass):
    return spin(np.sin(x), np.sin(y), mass + np.cos(x) + np.cos(y))


def qwz(mass, shift=0.0):
    """Qi, Wu and Zhang's model. Band 1 is the upper in energy: spin along the field."""
    return lambda x, y: evolution(qwz_hamiltonian(x - shift, y - shift, mass), 0.5)


def rice_mele(k, t, position=0.0):
    """With a position, each hop carries the phase of its length."""
    h = np.exp(1j * position * k) * (1 + np.cos(t) / 2 + (1 - np.cos(t) / 2) * np.exp(-1j * k))
    return np.array([[np.sin(t), h], [np.conj(h), -np.sin(t)]])


def hofstadter_hamiltonian(x, y, p, q, shared=False):
    """The Bloch phase x is on the last link; or, if `shared`, every link has the phase x."""
    hop = np.eye(q, k=1, dtype=complex)
    hop[-1, 0] = 1
    hop[slice(None) if shared else -1] *= np.exp(1j * x)
    return hop + hop.conj().T + np.diag(2 * np.cos(TAU * p * np.arange(q) / q + y))


def haldane(k1, k2, delta=0.2, t1=-1.0, t2=0.15j):
    """In PythTB's convention: reduced coordinates, and orbitals at (1/3, 1/3) and (2/3, 2/3)."""

    def waves(vectors):
        return np.exp(1j * TAU * (np.array(vectors) @ (k1, k2))).sum()

    nearest = t1 * waves(np.array([[0, 0], [-1, 0], [0, -1]]) + 1 / 3)
    a = -delta + 2 * (t2 * waves([[1, 0], [-1, 1], [0, -1]])).real
    b = delta + 2 * (t2 * waves([[-1, 0], [1, -1], [0, 1]])).real
    return np.array([[a, nearest], [np.conj(nearest), b]])


def supercell(columns, rows, mass=1):
    """Qi, Wu and Zhang's Hamiltonian with a cell of many sites. Its lower half has C = -1."""
    on_site = mass * np.kron(np.eye(columns * rows), Z)

    def forward(count, angle):
        hop = np.eye(count, k=1, dtype=complex)
        hop[-1, 0] = np.exp(1j * angle)
        return hop

    def hamiltonian(x, y):
        hops = np.kron(np.kron(forward(columns, x), np.eye(rows)), (Z - 1j * X) / 2)
        hops += np.kron(np.kron(np.eye(columns), forward(rows, y)), (Z - 1j * Y) / 2)
        return on_site + hops + hops.conj().T

    return hamiltonian


def beside(matrix, level):
    """The matrix, with one more row that is coupled to none of the others."""
    larger = np.pad(np.asarray(matrix, dtype=complex), (0, 1))
    larger[-1, -1] = level
    return larger


def skyrmion(x, y, centre, width, compact=False):
    """A field that points up, except within about `width` of the centre, where it turns over."""
    u, v = (x - centre[0]) / width, (y - centre[1]) / width
    bump = np.maximum(1 - u**2 - v**2, 0) ** 2 if compact else np.exp(-(u**2) - v**2)
    return 2 * u * bump, 2 * v * bump, 1 - 2 * bump


def small_loop(hamiltonian, x, y, side=1e-4):
    """The Berry phase per unit area of each band."""
    corners = side / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) + (x, y)
    u = np.array([np.linalg.eigh(hamiltonian(*corner))[1] for corner in corners])
    return -np.angle(np.sum(u.conj() * np.roll(u, -1, axis=0), axis=1).prod(axis=0)) / side**2


def degree(field, points):
    """How often a field of vectors on the torus covers the sphere, by the areas of triangles.

    The band whose spin is against the field, the lower in energy, has this Chern number.
    """
    angle = TAU * np.arange(points) / points
    n = np.stack(np.broadcast_arrays(*field(angle[:, None], angle)), axis=-1)
    n /= np.linalg.norm(n, axis=-1, keepdims=True)
    right, up, both = np.roll(n, -1, 0), np.roll(n, -1, 1), np.roll(n, (-1, -1), (0, 1))
    area = 0
    for a, b, c in ((n, right, both), (n, both, up)):
        sides = np.vecdot(a, b) + np.vecdot(b, c) + np.vecdot(c, a)
        area += 2 * np.arctan2(np.vecdot(a, np.cross(b, c)), 1 + sides).sum()
    return round(area / (2 * TAU))


on_one_site = partial(kl.BlochModel.from_hamiltonian, positions=0)
