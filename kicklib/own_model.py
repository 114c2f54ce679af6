"""A reader's own matrix, as a model that goes wherever the rotor does."""

import reprlib
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._dynamics.hops import Evolution, Hops, hop_along
from ._interface import Couplings, Imperfections, Model, PhaseGaps, Scale, Traits
from ._own import calculus
from ._own.function import Function, Hamiltonian, Unitary
from ._own.matrix import Matrix, conversion_hint
from ._own.survey import Survey
from ._own.time_step import too_long, too_short
from ._own.zones import chern_zone
from ._support import checks
from ._support.budget import spending
from ._support.checks import Complexes, Floats, Integers
from ._support.frame import Frame, Pair, written
from ._support.threads import one_blas_thread
from ._support.unitary import TAU
from ._support.warn import warn
from ._topology.zone import Zone
from .errors import Groups

_EVENLY_SPACED = (
    "nothing says where the rows of this model sit, so they are taken as evenly spaced over the "
    "cell. Curvature, Wannier states and transport depend on that. Give BlochModel positions=0 if "
    'they share one site, as spins do, or a position for each, or positions="even".'
)


class BlochModel(Model):
    r"""Your own system, given by the matrix of one period at each Bloch phase and shift.

    It goes into `floquet_bands`, `berry_curvature`, `chern_numbers`, `wannier_state`, `pump`,
    `band_transport` and `noisy_pump`. The matrix acts on the sites 0 to N - 1 of one cell, as
    `DoubleKickedRotor.bloch_matrix` does: a hop from the cell above carries :math:`e^{+i\phi}`.

    Its eigenvalues are :math:`e^{+i\omega_n}`. At (0, 0) the bands are labelled so that
    :math:`\omega_1 \le \dots \le \omega_N \le \omega_1 + 2\pi` and
    :math:`-\pi < \sum_n\omega_n \le \pi`; elsewhere the labels follow by continuity, also across
    :math:`\pm\pi`. A constant phase can thus rotate them: see `ChernNumbers.band_ranges`.

    Most calculations begin with about 5,000 calls of the function, to fit and check a Fourier
    series, which later ones use again. It is dropped if it ever fails to match the function.

    The plain version is in :doc:`appendix E </chapters/appendices/e-your-own-model>`, under "Write
    the model".

    Parameters
    ----------
    unitary : function
        Takes two floats, ``(phi, alpha)``, and returns a square matrix of up to 128 rows: an array,
        a sparse or SymPy matrix, a QuTiP ``Qobj``, or what PythTB returns, with or without spin.
        One that misses unitarity by up to 0.01 is replaced by the nearest unitary matrix. With such
        errors, or rounded elements, results are only as precise as the matrix, need gaps far above
        its error, and are never certified.
    zone : two periods, or two vectors
        The periods in phi and alpha, in your own units, which all arguments and results then use.
        After a period the matrix must return to itself, up to a fixed phase on each site. Give the
        *smallest* zone: one that holds three copies triples the Chern numbers, with a warning.

        For a lattice that is not rectangular, give two reciprocal lattice vectors,
        ``[(phi1, alpha1), (phi2, alpha2)]``. Points, curvature and the sign of a Chern number
        still refer to your function's two arguments. For Wannier states and pumps the first vector
        takes the part of phi, and alpha is the distance along the second; or against it, if the
        turn from the first to the second is clockwise.
    bounds : (float, float), optional
        Upper bounds on the operator norms of :math:`\partial U/\partial\phi` and
        :math:`\partial U/\partial\alpha`. With them `chern_numbers` calls the function itself in
        every cell, and its result is certified.
    positions : float, N floats, N pairs or "even", optional
        Where each row sits, in cells: along the direction of phi, or for pairs along both
        lattice vectors. One number puts all on one site, and "even" puts row m at m / N, as in
        the rotor. Curvature, Wannier states and transport depend on them; Chern numbers do not.

        By default they are read from the phases that a period in phi leaves on the sites, with
        row 0 at 0 and the others less than one cell above it. (Phases place only those rows that
        hops join to row 0.) If there are none, the rows are taken as evenly spaced, and the first
        result that depends on this gives a warning. States number the sites of cell l as
        ``l * N + row``, wherever they lie.

    Examples
    --------
    >>> import kicklib as kl
    >>> model = kl.BlochModel(kl.DoubleKickedRotor(2.0).reduced_matrix)
    >>> kl.chern_numbers(model).values, kl.band_transport(model, 100, "smooth").round(3)
    ((-1, 2, -1), array([-1.,  2., -1.]))
    """

    _knob = "the model's parameters"

    @one_blas_thread()
    def __init__(
        self,
        unitary: Matrix,
        zone: ArrayLike = (TAU, TAU),
        bounds: Pair | None = None,
        positions: ArrayLike | None = None,
    ) -> None:
        if not callable(unitary):
            raise TypeError(
                "model must be a function (phi, alpha) -> matrix, got "
                f"{reprlib.repr(unitary)}{conversion_hint(unitary)}"
            )
        self._matrix, self._frame, self._positions = unitary, Frame(zone), deepcopy(positions)
        self._bounds = None if bounds is None else checks.pair("bounds", bounds, 0)
        self._warned: set[str] = set()
        self._survey = self._new_survey()  # replaced if the function changes

    @staticmethod
    def from_hamiltonian(
        hamiltonian: Matrix,
        zone: ArrayLike = (TAU, TAU),
        bounds: Pair | None = None,
        positions: ArrayLike | None = None,
        *,
        time_step: float | None = None,
    ) -> "BlochModel":
        r"""The model of a Hermitian matrix :math:`H(\phi,\alpha)`. Band 1 is the lowest in energy.

        One period of `pump` is :math:`e^{-it(H - E_0)}`, with :math:`E_0`, which is
        ``energies(0)``, near the middle of the spectrum. Bands and gaps are given as the phases
        :math:`t(E_n - E_0)`, which rise with the energy; `energies` turns bands back, and
        `ChernNumbers.energy_gaps` holds the gaps.

        The plain version is in :doc:`appendix E </chapters/appendices/e-your-own-model>`, under "A
        Hamiltonian".

        Parameters
        ----------
        hamiltonian, zone, bounds, positions
            As for a unitary, with bounds on the derivatives of H.
        time_step : float, optional
            The time t, of any length, so that a cycle lasts ``steps * time_step``. H is held fixed
            during each step. By default the whole spectrum spans a phase of about :math:`\pi`.
            A distant level then makes t short, and a cycle that is too quick for that reason
            gives a warning. With a long t the phases are not wrapped, so the last gap, from band N
            round to band 1, can be negative, and a pump warns if coupled bands lap one another.

        Examples
        --------
        >>> import kicklib as kl
        >>> def spin(x, y):
        ...     z, across = 1 + np.cos(x) + np.cos(y), np.sin(x) + 1j * np.sin(y)
        ...     return [[100 + z, across.conjugate()], [across, 100 - z]]
        >>> model = kl.BlochModel.from_hamiltonian(spin, positions=0)
        >>> model.energies(kl.floquet_bands(model, 0, 0).phases)
        array([ 97., 103.])
        >>> result = kl.chern_numbers(model)
        >>> result.values, round(result.energy_gaps[0], 6)
        ((-1, 1), 2.0)
        """
        if time_step is not None:
            time_step = checks.real("time_step", time_step, 1e-100, 1e100)
        return _StaticModel(hamiltonian, zone, bounds, positions, time_step=time_step)

    @property
    def zone(self) -> Pair | tuple[Pair, Pair]:  # type: ignore[override]
        """The two periods, or the two vectors."""
        return self._frame.zone

    @property
    def bounds(self) -> Pair | None:
        """The bounds on the derivatives, if any were given."""
        return self._bounds

    @property
    def N(self) -> int:  # type: ignore[override]
        """The number of sites in a cell, and of bands."""
        return self._survey.function.N

    @property
    def positions(self) -> Floats:
        """The positions in use, in cells. Each row has a pair, along phi and along alpha."""
        self._refresh()
        return self._positions_for_a_result().T * self._frame.senses

    @property
    def time_step(self) -> float:
        """The duration of one period. It is 1, unless the model came from a Hamiltonian."""
        self._refresh()
        return self._survey.function.time_step or self._scale.rate

    def energies(self, phases: ArrayLike) -> Floats:
        r"""The energies of given eigenphases. For a unitary, the quasi-energies :math:`-\omega`."""
        if isinstance(phases, PhaseGaps):
            warn("energies() takes eigenphases, not gaps: read the result's energy_gaps instead")
        function = self._survey.function
        seen = checks.array("phases", phases, "iuf", "numbers") / function.scale.stretch
        return function.offset + seen / function.rate

    def __repr__(self) -> str:
        return f"BlochModel({self.N} bands, zone={written(self.zone)})"

    def _function(self) -> Function:
        return Unitary(self._matrix, self._frame)

    @spending()
    def _new_survey(self) -> Survey:
        return Survey(self._function(), self.bounds, self._positions)

    def _warn_once(self, message: str | None) -> None:
        if message and message not in self._warned:
            warn(message)
            self._warned.add(message)

    def _positions_for_a_result(self) -> Floats:
        self._warn_once(_EVENLY_SPACED if self._survey.sites.guessed else None)
        return self._survey.sites.positions

    # What the algorithms ask of a model.

    def _refresh(self) -> None:
        if not self._survey.function.unchanged():
            self._survey = self._new_survey()

    @property
    def _traits(self) -> Traits:
        survey = self._survey
        speed = self.N * self._slope * self._scale.stretch
        return Traits(speed, 1, survey.function.error, repeats=not survey.sites.positions[1].any())

    @property
    def _slope(self) -> float:
        return self._survey.slopes.bounds[0]

    @property
    def _scale(self) -> Scale:
        return self._survey.function.scale

    def _places(self, m: Integers) -> Floats:
        cell, row = np.divmod(m, self.N)
        return self.N * (cell + self._positions_for_a_result()[0, row])

    @spending()
    def _bloch(self, phi: Floats, alpha: Floats) -> tuple[Complexes, Floats]:
        survey, points = self._survey, _points(phi, alpha)
        matrices = survey.matrices(points)
        U, total = survey.spectrum.unitaries(points, matrices, survey.sites.gauge)
        return _shaped(U, phi), _shaped(total, phi)

    @spending()
    def _bands(self, phi: Floats, alpha: Floats) -> tuple[Floats, Complexes]:
        survey, points = self._survey, _points(phi, alpha)
        matrices = survey.matrices(points)
        phases, vectors = survey.spectrum.bands(points, matrices, survey.sites.gauge)
        return _shaped(phases, phi), _shaped(vectors, phi)

    def _bloch_states(self, phi: Floats, alpha: Floats) -> tuple[Floats, Complexes]:
        phases, vectors = self._bands(phi, alpha)
        turned = self._survey.sites.on_the_chain(np.stack([phi, alpha], axis=-1))
        return phases, np.exp(-1j * turned)[..., None] * vectors

    @spending()
    def _couplings(self, phi: Floats, alpha: Floats) -> Couplings:
        survey, points = self._survey, _points(phi, alpha)
        matrices = survey.matrices(points)
        slopes = calculus.slopes(survey, points, matrices)
        phases, vectors = survey.spectrum.bands(points, matrices, survey.sites.gauge)
        lacking = self._positions_for_a_result() - survey.sites.gauge
        couplings = []
        for slope, moves in zip(slopes, lacking, strict=True):
            # Moving the sites lengthens each hop, whose phase then turns that much faster.
            reduced = slope + 1j * (moves - moves[:, None]) * matrices
            couplings.append(_shaped(survey.spectrum.coupling(reduced, phases, vectors), phi))
        return _shaped(phases, phi), couplings[0], couplings[1]

    def _chern_zone(self) -> Zone:
        return chern_zone(self._survey)

    @spending()
    def _periods(self, alphas: Floats) -> Hops:
        return calculus.hops(self._survey, alphas.ravel())

    @spending()
    def _warn_of_zone(self, common_factor: int = 1) -> None:
        self._warn_once(self._survey.copies_warning(common_factor))

    @spending()
    def _warn_of_cycle(self, steps: int, groups: Groups, alphas: Floats) -> None:
        self._warn_of_zone()
        H = self._survey.function
        if not isinstance(H, Hamiltonian):
            return
        if message := too_short(H, steps, groups) or too_long(H, alphas[:steps], groups):
            warn(message)

    def _admit(self, imperfections: Imperfections) -> None:
        for name, value in asdict(imperfections).items():
            if value:
                raise ValueError(
                    f"{name} must be 0 for a BlochModel, got {value}: quasi-momentum and timing "
                    "errors act on the rotor's free flight. Build them into your matrix instead."
                )

    def _evolve(
        self, m: Integers, psi: Complexes, alphas: Floats, beta: Floats, errors: Imperfections
    ) -> Evolution:
        rows, count = alphas.shape

        def periods() -> Iterator[Hops]:
            batch = max(1, 10_000 // (rows * self.N**2))
            for start in range(0, count, batch):
                hops = self._periods(alphas[:, start : start + batch].T)
                for first in range(0, hops.matrices.shape[2], rows):
                    yield hops[first : first + rows]

        return hop_along(periods(), m, psi, self.N)


class _StaticModel(BlochModel):
    """What `BlochModel.from_hamiltonian` returns. Its function gives H."""

    def __init__(self, *arguments: Any, time_step: float | None) -> None:
        self._time_step = time_step
        super().__init__(*arguments)

    def _function(self) -> Function:
        return Hamiltonian(self._matrix, self._frame, self._time_step)

    def _narrow_gap(self, gap: float) -> str:
        return super()._narrow_gap(gap / self._scale.rate) + ", or bring a distant level nearer"


def _points(phi: Floats, alpha: Floats) -> Floats:
    return np.column_stack([phi.ravel(), alpha.ravel()])


def _shaped(rows: np.ndarray, phi: Floats) -> np.ndarray:
    """From a row for each point back to the shape of the reader's grid."""
    return rows.reshape((*phi.shape, *rows.shape[1:]))
