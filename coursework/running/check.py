"""Grade a master's own solution, as a student would hand it in."""

import nbformat

from ..handouts.assignments import Assignment
from ..intake.notebooks import read_work
from .execution import describe_cell, errors, run
from .restore import restore


def faults(assignment: Assignment, timeout: int, memory: int) -> list[str]:
    """Say what goes wrong. With no fault, every test has passed and every other cell has run."""
    work = read_work(nbformat.writes(assignment.solved()).encode())
    notebook, _ = restore(work, assignment)
    _, mishaps = run(notebook, timeout, memory)
    failures = [
        f"{describe_cell(notebook, index)} failed with {name}: {message}".removesuffix(": ")
        for index, name, message in errors(notebook)
    ]
    return failures + mishaps
