"""Warnings that a Hamiltonian's time step is too short, or too long, for a pump to be adiabatic."""

import numpy as np

from .._support.checks import Floats
from .._support.groups import membership
from .._support.unitary import TAU, dagger
from ..errors import Groups
from .function import Hamiltonian


def too_short(H: Hamiltonian, steps: int, groups: Groups) -> str | None:
    """A warning, if a time step that the reader did not choose makes the cycle too quick."""
    phases = H.rate * H.typical_gaps  # by which neighbouring bands part in one period
    matters = _in_different_groups(groups, H.N).diagonal(1) & (phases > 20 * H.error)
    if H.time_step or not matters.any():
        return None
    gap = np.where(matters, phases, np.inf).argmin()
    if phases[gap] > 0.5 or phases[gap] * steps > 150:
        return None
    return (
        f"a cycle of {steps:,} periods lasts only {steps * H.rate:.3g}, which is not slow for the "
        f"gap of about {H.typical_gaps[gap]:.2g} between bands {gap + 1} and {gap + 2}. The "
        f"default time_step, {H.rate:.3g}, is short because the whole spectrum is {H.width:.3g} "
        "wide. Give from_hamiltonian a time_step=: a cycle lasts steps * time_step."
    )


def too_long(H: Hamiltonian, alphas: Floats, groups: Groups) -> str | None:
    """A warning, if the cycle couples two bands whose phases in one period differ by whole turns.

    H is held fixed during a step, so the steps are a periodic drive, and it is then resonant.
    """
    steps, count = len(alphas), len(H.probes)
    detuning = max(0.1, 2 / np.sqrt(steps))  # the most that still counts as resonant
    if steps == 1 or H.scale.stretch * H.rate * H.width < TAU - detuning:
        return None
    some = np.linspace(0, steps - 2, count).round().astype(int)
    before, after = (H(np.column_stack([H.probes[:, 0], alphas[s]])) for s in (some, some + 1))
    levels, vectors = np.linalg.eigh(before)
    spacings = levels[:, None, :] - levels[:, :, None]
    phases = H.scale.stretch * spacings
    resonant = (phases > np.pi) & (np.cos(phases) > np.cos(detuning))

    # Fermi's golden rule gives the probability that a cycle moves from one band to the other.
    overlaps = dagger(vectors) @ (after - before) @ vectors / np.where(resonant, spacings, np.inf)
    leaks = steps * np.pi / detuning * np.mean(np.abs(overlaps) ** 2, axis=0)
    # What has leaked drifts away for the rest of the cycle, so a longer one need not help.
    matters = _in_different_groups(groups, H.N) & (steps * leaks > 0.003)
    if not matters.any():
        return None
    lower, upper = np.argwhere(matters)[leaks[matters].argmax()] + 1
    widest = spacings[:, matters].max() / H.rate
    return (
        f"with time_step={H.time_step:g} the phases lap the circle: in part of the cycle those of "
        f"bands {lower} and {upper} differ by whole turns, or nearly. The steps then drive "
        "transitions between these bands, and even a slow cycle can miss the Chern number. Give "
        f"from_hamiltonian a time_step below {4 / widest:.2g}, and take more steps."
    )


def _in_different_groups(groups: Groups, N: int) -> np.ndarray:
    """For each pair of bands, whether some group holds one of them and not the other."""
    inside = membership(groups, N)
    return (inside[:, None] != inside).any(axis=2)
