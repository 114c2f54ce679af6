"""The rotor beside its peers. Each case compares answers, then prints times and their ratio."""

import multiprocessing
import statistics
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np

import kicklib as kl

from . import plaquette, split_step, z2pack_peer
from .timing import median, report, timed


def _cheapest(
    peer: Callable[[Any], Any], settings: list[Any], ours: Any, tolerance: float
) -> tuple[int, float]:
    """The index of the first setting at which the peer gives our answer, and its time there."""
    for index, setting in enumerate(settings):
        try:
            answer, seconds = timed(partial(peer, setting))
        except split_step.LatticeTooSmall:
            continue
        if np.allclose(answer, ours, rtol=0, atol=tolerance):
            return index, median(partial(peer, setting), seconds)
    raise SystemExit(f"The peer never agreed with kicklib's answer, {ours}.")


_CHERN_CASES = ((3, 2), (3, 6), (3, 7.8), (7, 1), (7, 3.63), (7, 5.2))


@cache
def _our_time(function: Callable[..., Any], *arguments: Any) -> float:
    """A calculation is timed once, however many peers it is set beside."""
    return median(partial(function, *arguments))


def _report_mean(ratios: list[float]) -> None:
    print(f"{'  geometric mean':<82}{statistics.geometric_mean(ratios):>9.2f}x")


def chern() -> None:
    ratios = []
    for N, kick in _CHERN_CASES:
        rotor = kl.DoubleKickedRotor(kick, N)
        peer = partial(z2pack_peer.chern_numbers, rotor)
        rung, seconds = _cheapest(peer, z2pack_peer.LADDER, kl.chern_numbers(rotor).values, 0)
        name = f"Chern numbers, N={N}, k={kick}; Z2Pack at rung {rung}"
        ratios.append(report(name, _our_time(kl.chern_numbers, rotor), seconds))
    _report_mean(ratios)


def plaquettes() -> None:
    ratios = []
    for N, kick in _CHERN_CASES:
        rotor = kl.DoubleKickedRotor(kick, N)
        peer = partial(plaquette.chern_numbers, rotor.bloch_matrix)
        grid = plaquette.smallest_grid(peer, kl.chern_numbers(rotor).values)
        name = f"Chern numbers, N={N}, k={kick}; plaquettes, {grid} x {grid}"
        ours = _our_time(kl.chern_numbers, rotor)
        ratios.append(report(name, ours, median(partial(peer, grid))))
    _report_mean(ratios)


_LATTICES = [2**power for power in range(7, 20)]


def _cycle(steps: int) -> None:
    rotor = kl.DoubleKickedRotor(6.0)
    states = [kl.wannier_state(rotor, band) for band in (1, 2, 3)]

    def peer(sites: int) -> list[float]:
        return [split_step.transport(rotor, s, split_step.linear(steps), sites) for s in states]

    ours = partial(kl.band_transport, rotor, steps)
    index, seconds = _cheapest(peer, _LATTICES, ours(), 1e-8)
    name = f"band_transport, {steps:,} periods; split-step on {_LATTICES[index]:,}"
    report(name, _our_time(kl.band_transport, rotor, steps), seconds)


def cycle() -> None:
    _cycle(1_000)


def long_cycle() -> None:
    _cycle(10_000)


def growth() -> None:
    rotor = kl.DoubleKickedRotor(6.0)
    short, long = (partial(kl.band_transport, rotor, n) for n in (10**4, 10**5))
    tracemalloc.start()
    answer = long()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # The linear ramp's error falls as 1 / steps.
    integers = np.array(kl.chern_numbers(rotor).values)
    np.testing.assert_allclose(answer - integers, (short() - integers) / 10, atol=1e-5)
    name = f"band_transport, 10,000 periods; 100,000 in {peak / 1e6:.0f} MB"
    report(name, _our_time(kl.band_transport, rotor, 10**4), median(long))


def noise() -> None:
    rotor = kl.DoubleKickedRotor(2.0)
    states = [kl.wannier_state(rotor, band).truncated(-5, 5) for band in (1, 3)]
    models: list[dict[str, Any]] = [
        {"amplitude_noise": 0.5, "phase_noise": 0.05},
        {"alpha_noise": 1},
    ]
    curves = [(state, model) for state in states for model in models]

    def ours() -> list[tuple[float, float]]:
        runs = (kl.noisy_pump(rotor, state, **model) for state, model in curves)
        return [(run.mean[-1], run.std[-1]) for run in runs]

    def peer(sites: int) -> list[tuple[float, float]]:
        return [split_step.noisy(rotor, state, sites, 1000, **model) for state, model in curves]

    index, seconds = _cheapest(peer, _LATTICES, ours(), 1e-8)
    name = f"Fig. 6, both panels and bands; split-step on {_LATTICES[index]}"
    report(name, median(ours), seconds)


def _fig_4_point(point: tuple[float, int]) -> Any:
    return kl.band_transport(kl.DoubleKickedRotor(point[0]), point[1])


def cores() -> None:
    points = [(kick, steps) for steps in (1000, 100) for kick in np.linspace(0.5, 7, 66)]
    run = partial(kl.sweep, _fig_4_point, points)

    def alone() -> list[Any]:
        return [_fig_4_point(point) for point in points]

    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, spawn) as pool:
        ways: dict[str, Callable[[], Any]]
        ways = {"default threads": run, "a process pool": partial(run, executor=pool)}
        for way in ways.values():
            np.testing.assert_allclose(way(), alone(), rtol=0, atol=1e-9)
        rounds = [[timed(way)[1] for way in (alone, *ways.values())] for _ in range(5)]
        one, *on_two = np.median(rounds, axis=0)
        for name, two in zip(ways, on_two, strict=True):
            report(f"Fig. 4 sweep on two cores, {name}; one core", two, one)
