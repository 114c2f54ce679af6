"""Know the assignment's own words, so that they are never taken for a student's.

Students may hold a handout from before a master was reworded. ``masters/earlier-wording.json``
keeps the released text of each read-only cell that has changed, by assignment and nbgrader id.
"""

import functools
import json
import re
from collections.abc import Iterable

from nbformat import NotebookNode

from .._support.files import read_text
from .assignments import MASTERS
from .prose import prose_in

# The note under a handout's title names a version of kicklib, and differs in the browser.
_INSTALL_NOTE = re.compile(r"\A(# .*\n)\n> \*\*.*(\n>.*)*\n?")
_HEADING = re.compile(r"^## +(.*?)(?: \([\d.]+ points?\))? *$", re.M)


def wordings(assignment: str, cell: NotebookNode) -> list[str]:
    """Return every text with which a cell has been handed out."""
    earlier = _earlier().get(assignment, {}).get(cell.metadata.nbgrader.grade_id, [])
    return [cell.source, *("\n".join(lines) for lines in earlier)]


def essence(source: str) -> str:
    """Reduce a cell's text to what counts in a comparison: not spacing, nor an install note."""
    return " ".join(_INSTALL_NOTE.sub(r"\1", source).split())


def heading(source: str) -> str:
    """Return the last section heading of a text without its points, or "" if it has none."""
    return ["", *_HEADING.findall(source)][-1]


def given_lines(assignment: str, cells: Iterable[NotebookNode]) -> set[str]:
    """Return the lines of some cells, in every wording, and those of the prose in their code."""
    lines = set()
    for cell in cells:
        for source in wordings(assignment, cell):
            prose = prose_in(source) if cell.cell_type == "code" else ""
            lines |= set(map(essence, f"{source}\n{prose}".splitlines()))
    return lines - {""}


def new_lines(source: str, given: set[str]) -> str:
    """Return what is left of a text without the `given` lines and an install note."""
    lines = _INSTALL_NOTE.sub(r"\1", source).splitlines()
    return "\n".join(line for line in lines if essence(line) not in given).strip()


@functools.cache
def _earlier() -> dict[str, dict[str, list[list[str]]]]:
    return json.loads(read_text(MASTERS / "earlier-wording.json"))
