"""Put a student's answers into a fresh copy of the assignment.

nbgrader's own repair trusts a cell's metadata, so that a test tagged ``skip-execution`` passes,
and it does not bring back a deleted set-up cell. Starting from the master avoids both.
"""

import copy
import re
from collections import defaultdict

import nbformat
from nbformat import NotebookNode
from nbgrader import utils

from booktools.install_note import BROWSER_START

from ..handouts.assignments import Assignment
from ..handouts.prose import prose_in
from ..handouts.wording import given_lines, new_lines
from ..intake.cells import DELETED, changed_parts, positions, was_edited
from ..intake.notebooks import Cell, Work

# A window or a live figure cannot be drawn while grading, and asking for one stops the cell.
_BACKEND = re.compile(
    r"(?P<start>^[ \t]*|; *)(?![^#\n]*inline)(?P<request>%matplotlib\b.*"
    r"|get_ipython\(\)\.run_line_magic\(.matplotlib\b[^()\n]*\)"
    r"|(matplotlib|mpl|plt)(\.pyplot)?\.(use|switch_backend)\([^()\n]*\))",
    re.M,
)


def restore(work: Work, assignment: Assignment) -> tuple[NotebookNode, list[str]]:
    """Return the notebook to run, hidden tests included, and notes on what was repaired.

    A cell that the student added stays behind the handout's cell that it followed.
    """
    versions: dict[int, list[Cell]] = defaultdict(list)
    added: dict[int, list[Cell]] = defaultdict(list)
    anchor = -1
    for cell, index in zip(work.cells, positions(work, assignment), strict=True):
        is_dropped_question = index is None and cell.is_untouched and not cell.is_code
        if cell.cell_id == BROWSER_START or is_dropped_question:
            continue
        # A second copy of a code cell is the student's own, and runs where they put it.
        if index is None or (index in versions and _is_code_answer(assignment, index)):
            added[anchor].append(cell)
        else:
            versions[index].append(cell)
            anchor = index

    notebook = copy.deepcopy(assignment.with_hidden_tests)
    fresh, notebook.cells = notebook.cells, []
    missing, edited = [], []
    for index, original in enumerate(fresh):
        name, found = original.metadata.nbgrader.grade_id, versions[index]
        before = added[index - 1]
        if not found and (utils.is_solution(original) or original.cell_type == "code"):
            missing.append(name)
        if utils.is_solution(original) and original.cell_type == "markdown":
            # Text typed in a new cell just above or below the answer's belongs to the answer.
            _fill_in_text(original, _take_text(before) + found + _take_text(added[index]))
        elif utils.is_solution(original):
            # No stub in place of a deleted cell: it would overwrite a function defined nearby.
            original.source = found[0].source if found else DELETED
        else:
            released = assignment.handout.cells[index]
            for cell in (cell for cell in found if was_edited(cell, released, assignment)):
                edited.append(name)
                if original.cell_type == "code" and not utils.is_grade(original):
                    before.append(cell)  # Keeps an import added to the set-up cell.
                elif (text := _typed_into(cell, released, assignment)).source:
                    added[index].insert(0, text)
        notebook.cells += [*map(_as_node, before), original]
    notebook.cells += map(_as_node, added[len(fresh) - 1])
    backends = []
    for number, node in enumerate(notebook.cells):
        node.id = f"cell-{number}"
        if node.cell_type == "code" and not utils.is_locked(node):
            backends += [line["request"] for line in _BACKEND.finditer(node.source)]
            node.source = _BACKEND.sub(r"\g<start>pass", node.source)
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)

    repairs = {
        "this is another edition of the assignment, and the one that grades it differs in": (
            changed_parts(work, assignment)
        ),
        "deleted cells put back": [name for name in missing if name in work.handed_out],
        # An early handout does not list its cells, so these may be deleted ones or new ones.
        "cells that the notebook lacks were put in": [] if work.handed_out else missing,
        "edited read-only cells restored": edited,
        "lines skipped, so that the plots are drawn on the page": backends,
    }
    return notebook, [f"{what}: {', '.join(names)}" for what, names in repairs.items() if names]


def _is_code_answer(assignment: Assignment, index: int) -> bool:
    cell = assignment.handout.cells[index]
    return bool(utils.is_solution(cell) and cell.cell_type == "code")


def _typed_into(cell: Cell, released: NotebookNode, assignment: Assignment) -> Cell:
    """Keep the text that a student typed into a question or a test."""
    source = prose_in(cell.source) if released.cell_type == "code" else cell.source
    text = new_lines(source, given_lines(assignment.name, [released]))
    return Cell(False, text, "", "", "", cell.attachments)


def _take_text(cells: list[Cell]) -> list[Cell]:
    """Remove the text cells from a list and return them."""
    text = [cell for cell in cells if not cell.is_code]
    cells[:] = [cell for cell in cells if cell.is_code]
    return text


def _fill_in_text(answer: NotebookNode, parts: list[Cell]) -> None:
    """Write an answer over the stub. With nothing to write, the stub stays and scores zero."""
    texts = (part.source.replace(answer.source, "").strip() for part in parts)
    answer.source = "\n\n".join(filter(None, texts)) or answer.source
    if images := {name: data for part in parts for name, data in part.attachments.items()}:
        answer.attachments = nbformat.from_dict(images)


def _as_node(cell: Cell) -> NotebookNode:
    if cell.is_code:
        return nbformat.v4.new_code_cell(cell.source)
    return nbformat.v4.new_markdown_cell(cell.source, attachments=cell.attachments)
