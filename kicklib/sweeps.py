"""Run one function at many parameter values, on the local cores or on any executor."""

import reprlib
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, Executor, ThreadPoolExecutor, wait
from typing import TypeVar

from ._support import checks
from ._support.interrupt import checkpoint, stop_signal
from ._support.progress import progress_bar
from ._support.threads import cores, one_blas_thread

Point = TypeVar("Point")
Result = TypeVar("Result")

MAX_POINTS = 10**6


@one_blas_thread()
def sweep(
    function: Callable[[Point], Result],
    points: Iterable[Point],
    *,
    executor: Executor | None = None,
) -> list[Result]:
    """Return ``[function(point) for point in points]``, computed in parallel.

    If a point fails, its exception is raised with a note that names the point. That, or Ctrl-C,
    cancels the points that have not started. On the default threads, kicklib's own long loops
    stop too; another executor is left to finish what it has begun.

    It is used in :doc:`chapter 5 </chapters/05-pumping>`, under "Every band, every kick".

    Parameters
    ----------
    function : callable
        Takes one point. It must not draw from a shared random generator: put a seed in the point.
    points : iterable
        Up to a million values, such as kicks, or tuples of parameters.
    executor : concurrent.futures.Executor, optional
        By default, one thread for each core, and in a browser one point after another. For Dask,
        pass ``client.get_executor()``.

    Examples
    --------
    >>> import kicklib as kl
    >>> kl.sweep(lambda k: kl.chern_numbers(kl.DoubleKickedRotor(k)).values, [2, 6])
    [(-1, 2, -1), (-4, 8, -4)]
    """
    if not callable(function):
        raise TypeError(f"function must be callable, got {reprlib.repr(function)}")
    if not isinstance(points, Iterable):
        raise TypeError(f"points must be a list or an array, got {reprlib.repr(points)}")
    listed = [point for _, point in zip(range(MAX_POINTS + 1), points, strict=False)]
    if len(listed) > MAX_POINTS:
        raise ValueError(f"points may hold up to {MAX_POINTS:,} values, got more")
    if executor is not None:
        return _gather(checks.instance("executor", executor, Executor), function, listed)

    # A sweep inside a sweep finds the cores taken already.
    if cores() == 1 or stop_signal.get() is not None:
        return _one_by_one(function, listed)
    stop = threading.Event()
    pool = ThreadPoolExecutor(cores(), initializer=stop_signal.set, initargs=(stop,))
    try:
        return _gather(pool, function, listed)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _run_point(function: Callable[[Point], Result], point: Point) -> Result:
    """One point, wherever it runs: a worker in another process needs a limit of its own."""
    with one_blas_thread():
        return function(point)


def _name_the_point(error: BaseException, point: object) -> None:
    error.add_note(f"The sweep failed at the point {point}.")


def _one_by_one(function: Callable[[Point], Result], points: list[Point]) -> list[Result]:
    results = []
    with progress_bar("sweep", len(points)) as bar:
        inside = stop_signal.set(stop_signal.get() or threading.Event())
        try:
            for point in points:
                checkpoint()
                try:
                    results.append(function(point))
                except Exception as error:
                    _name_the_point(error, point)
                    raise
                bar.update()
        finally:
            stop_signal.reset(inside)
    return results


def _gather(
    executor: Executor, function: Callable[[Point], Result], points: list[Point]
) -> list[Result]:
    futures = {}
    try:
        for point in points:
            futures[executor.submit(_run_point, function, point)] = point
        waiting = set(futures)
        with progress_bar("sweep", len(points)) as bar:
            while waiting:
                checkpoint()
                # The timeout lets Ctrl-C through on Windows.
                done, waiting = wait(waiting, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in done:
                    if (error := future.exception()) is not None:
                        _name_the_point(error, futures[future])
                        raise error
                bar.update(len(done))
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
