"""Match a student's cells with the handout's."""

import re

from nbformat import NotebookNode
from nbgrader import utils

from booktools.install_note import BROWSER_START

from ..handouts.assignments import Assignment
from ..handouts.wording import essence, heading, wordings
from .notebooks import Cell, Work

DELETED = "# This answer cell was deleted."
"""What stands in for an answer cell that the student removed."""

_ONLY_INSTALLS = re.compile(r"(\s*[%!]?pip install .*$)*\s*", re.M)


def positions(work: Work, assignment: Assignment) -> list[int | None]:
    """For each of the student's cells, find its index in the handout (None if they added it)."""
    cells = list(enumerate(assignment.handout.cells))
    by_grade_id = {cell.metadata.nbgrader.grade_id: index for index, cell in cells}
    by_id = {cell.get("id"): index for index, cell in cells}
    by_text = {
        essence(source): index
        for index, cell in cells
        if not utils.is_solution(cell)
        for source in wordings(assignment.name, cell)
    }
    return [
        by_grade_id.get(cell.grade_id, by_id.get(cell.cell_id, by_text.get(essence(cell.source))))
        for cell in work.cells
    ]


def own_text(work: Work, assignment: Assignment) -> tuple[str, ...]:
    """Return the cells that the student wrote or changed: none, for a blank handout of any age."""
    cells = assignment.handout.cells
    given = {essence(source) for cell in cells for source in wordings(assignment.name, cell)}
    return tuple(
        cell.source.strip()
        for cell, index in zip(work.cells, positions(work, assignment), strict=True)
        if cell.cell_id != BROWSER_START
        and not _ONLY_INSTALLS.fullmatch(cell.source)
        and essence(cell.source) not in given
        and (index is None or was_edited(cell, cells[index], assignment))
    )


def was_edited(cell: Cell, released: NotebookNode, assignment: Assignment) -> bool:
    """Compare with the known handouts, and by checksum with the one that the student was given."""
    known = map(essence, wordings(assignment.name, released))
    is_known = essence(cell.source) in known
    return not (is_known or cell.is_untouched or _checksum(released, cell.source) == cell.checksum)


def changed_parts(work: Work, assignment: Assignment) -> list[str]:
    """Name the parts of the assignment that were different in the student's handout."""
    theirs = dict(zip(positions(work, assignment), work.cells, strict=True))
    parts, title, has_begun = [], "", False
    for index, released in enumerate(assignment.handout.cells):
        name = released.metadata.nbgrader.grade_id
        # The title and the rules, above the first code or answer, are no part of a task.
        has_begun = has_begun or released.cell_type == "code" or utils.is_solution(released)
        if not has_begun:
            continue
        if released.cell_type == "markdown":
            title = heading(released.source) or title
        if index in theirs:
            checksums = (_checksum(released, text) for text in wordings(assignment.name, released))
            differs = theirs[index].checksum not in ("", *checksums)
        else:
            differs = bool(work.handed_out) and name not in work.handed_out
        if differs:
            parts.append(title or name)
    return list(dict.fromkeys(parts))


def _checksum(released: NotebookNode, source: str) -> str:
    return str(utils.compute_checksum(NotebookNode(released, source=source)))
