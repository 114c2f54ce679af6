"""Warnings that point at the reader's own line."""

import inspect
import warnings


def warn(message: str) -> None:
    """Issue a UserWarning in the name of the first caller outside kicklib and its decorators."""
    frame, level = inspect.currentframe(), 1
    ours = ("kicklib", "contextlib", "functools")
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
