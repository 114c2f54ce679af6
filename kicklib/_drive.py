"""The checked arguments of a run, and its transport."""

import numpy as np
from numpy.typing import ArrayLike

from ._dynamics.hops import Evolution
from ._dynamics.schedules import MAX_PERIODS, Schedule, alphas_of, start_of
from ._interface import Imperfections, Model, checked_model
from ._support import checks
from ._support.checks import Complexes, Floats, Integers
from ._support.groups import checked_groups
from ._support.unitary import TAU
from .states import MomentumState

MAX_SITES = 2**24


class Drive:
    """A model, a state, alpha in each period, and the imperfections."""

    def __init__(
        self,
        model: Model,
        state: MomentumState,
        steps: int,
        cycles: int,
        schedule: Schedule,
        imperfections: Imperfections,
    ) -> None:
        self.model = checked_model("rotor", model)
        self.state = checks.instance("state", state, MomentumState)
        self.steps = checks.integer("steps", steps, 1, MAX_PERIODS)
        cycles = checks.integer("cycles", cycles, 1, MAX_PERIODS // self.steps)
        model._admit(imperfections)
        self.imperfections = imperfections
        width, growth = int(state.m[-1] - state.m[0]) + 1, 2 * model._traits.speed
        if (sites := width + growth * self.steps * cycles) > MAX_SITES:
            raise ValueError(
                f"the packet could spread over {sites:,.0f} sites, and the limit is {MAX_SITES:,}: "
                f"reduce steps={steps}, cycles={cycles} or the width of state, {width:,} sites"
            )
        turn = model._frame.lengths[1]
        self.alphas = np.tile(alphas_of(schedule, self.steps, turn), cycles)
        if cycles > 1 and not model._traits.repeats:  # each cycle goes on where the last ended
            turns = round((self.alphas[-1] - start_of(schedule, turn)) / TAU)
            self.alphas += TAU * turns * np.arange(cycles).repeat(self.steps)
        model._warn_of_cycle(self.steps, checked_groups(model.N), self.alphas)
        self.origin = model._places(state.m)[len(state.m) // 2]

    def places(self, m: Integers) -> Floats:
        """Where these sites lie, measured from near where the state began to keep the precision."""
        return (self.model._places(m) - self.origin).astype(float)

    def centre(self, m: Integers, psi: Complexes) -> Floats:
        """The mean place of each row."""
        return np.square(psi.view(float)) @ np.repeat(self.places(m), 2)

    def evolve(self, amplitudes: Complexes, alphas: Floats, beta: Floats) -> Evolution:
        """`Model._evolve` for rows of amplitudes on the sites of the state."""
        return self.model._evolve(self.state.m, amplitudes, alphas, beta, self.imperfections)

    def transports(self, amplitudes: Complexes, alphas: Floats, beta: Floats) -> Floats:
        """The transport of each row of `evolve`, shape (rows, periods + 1)."""
        centres = [self.centre(m, psi) for m, psi in self.evolve(amplitudes, alphas, beta)]
        return transport(self.model, centres, self.imperfections.hbar_error)


def transport(model: Model, centres: ArrayLike, hbar_error: float = 0.0) -> Floats:
    """From mean places, with time along the first axis, to transports with time along the last."""
    centres = np.asarray(centres)
    cells_lost = (centres[0] - centres).T / model.N
    return model._traits.per_cell * (1 + hbar_error) * cells_lost
