"""The work, memory and time that one calculation may use."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ..errors import UnresolvedError
from .interrupt import checkpoint
from .progress import progress_bar

_MAX_BYTES = 500e6  # of stored eigenvectors and bookkeeping


class Budget:
    """Raises UnresolvedError once a limit is passed, saying how far the work had come."""

    def __init__(self, seconds: float = math.inf, max_calls: float = math.inf) -> None:
        self.seconds, self.max_calls = seconds, max_calls
        self.deadline = time.monotonic() + seconds
        self.calls = 0  # of a reader's function
        self.bar: Any = None
        self.narrowest_gap = ""  # a sentence, once some gaps have been examined

    def check_time(self) -> None:
        checkpoint()
        if time.monotonic() > self.deadline:
            raise self.exhausted(f"max_seconds={self.seconds:g} ran out", "Raise max_seconds. ")

    def count_call(self) -> None:
        self.check_time()
        if self.calls == 0:
            self.bar = progress_bar("calls of the model", None)
        self.bar.update()
        self.calls += 1
        if self.calls > self.max_calls:
            raise self.exhausted(f"{self.max_calls:,} calls of the function were not enough")

    def check_memory(self, cells: int, elements: int, remedy: str = "") -> None:
        """Refuse too many cells, each of which keeps this many complex numbers."""
        if cells * (16 * elements + 200) > _MAX_BYTES:
            cause = f"a mesh of {cells:,} cells would need more than {_MAX_BYTES / 1e6:g} MB"
            raise self.exhausted(cause, remedy)

    def exhausted(self, cause: str, remedy: str = "") -> UnresolvedError:
        if self.narrowest_gap:
            advice = (
                f"{self.narrowest_gap} {remedy}A narrow gap needs a fine mesh: move away from the "
                "transition, or join the bands that nearly touch with groups=."
            )
        else:
            advice = f"No gap had been examined yet. {remedy}".strip()
        return UnresolvedError(f"the Chern numbers could not be found: {cause}. {advice}")


_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


@contextmanager
def spending(budget: Budget | None = None) -> Iterator[Budget]:
    """Charge the calls made inside to `budget`; by default to the enclosing one, or to no limit."""
    outer = _current.get()
    budget = budget or outer or Budget()
    token = _current.set(budget)
    try:
        yield budget
    finally:
        _current.reset(token)
        if budget is not outer and budget.calls:
            budget.bar.close()


def current_budget() -> Budget:
    return _current.get() or Budget()


def batches(count: int, N: int) -> Iterator[slice]:
    """Split work on `count` N x N matrices into small parts, and check the time before each."""
    size = max(50_000 // N**2, 16 if N <= 128 else 1)
    for start in range(0, max(count, 1), size):
        current_budget().check_time()
        yield slice(start, start + size)
