"""Turn each master into the notebook that students get and the one that grades them."""

import copy
import re
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils
from nbgrader.nbgraderformat import SCHEMA_VERSION, MetadataValidator, ValidationError

from booktools.install_note import INSTALL_NOTE, with_note

from .._support.files import FORMAT, CourseworkError, read_text

MASTERS = Path(__file__).parents[1] / "masters"

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_MARKER = re.compile(r"^[#= \t]*(BEGIN|END)[ _]+(SOLUTION|HIDDEN|MARK SCHEME).*$", re.I | re.M)


@dataclass(frozen=True)
class Assignment:
    """One assignment. Its three notebooks match cell for cell, and only `master` has solutions."""

    name: str
    master: NotebookNode
    handout: NotebookNode
    with_hidden_tests: NotebookNode

    @property
    def points(self) -> float:
        """The points on offer, for code and written answers together."""
        graded = filter(utils.is_grade, self.handout.cells)
        return sum(cell.metadata.nbgrader.points for cell in graded)

    def solved(self) -> NotebookNode:
        """Return the handout, filled in with the master's solutions and model answers."""
        notebook = copy.deepcopy(self.handout)
        for cell, answer in zip(notebook.cells, self.master.cells, strict=True):
            if utils.is_solution(cell):
                lines = answer.source.splitlines()
                cell.source = "\n".join(line for line in lines if not _MARKER.match(line))
                if "attachments" in answer:
                    cell.attachments = answer.attachments
        return notebook


def load_assignments(masters: Path = MASTERS) -> dict[str, Assignment]:
    """Read every master in a folder. An assignment is named after its file."""
    assignments = {}
    for path in sorted(masters.glob("*.ipynb")):
        try:
            assignments[path.stem] = _from_master(path.stem, nbformat.reads(read_text(path), 4))
        except (CourseworkError, RuntimeError, ValidationError, ValueError) as error:
            raise CourseworkError(f"the master {path} cannot be used: {error}") from error
    return assignments


def processed(notebook: NotebookNode, *steps: type) -> NotebookNode:
    """Return a copy of a notebook that has been through some nbgrader preprocessors."""
    notebook = copy.deepcopy(notebook)
    for step in steps:
        notebook, _ = step().preprocess(notebook, {})
    return notebook


def _from_master(name: str, master: NotebookNode) -> Assignment:
    # Fresh metadata, here and in each cell, so that nothing unforeseen reaches students.
    master.metadata = nbformat.from_dict(
        {"kernelspec": _KERNEL, "coursework": {"format": FORMAT, "assignment": name}}
    )
    if master.cells and master.cells[0].cell_type == "markdown":
        master.cells[0].source = with_note(master.cells[0].source, INSTALL_NOTE)
    for number, cell in enumerate(master.cells, 1):
        _check_markers(cell, number)
        cell.metadata = nbformat.from_dict({"nbgrader": _role(cell, number)})
    MetadataValidator().validate_nb(master)
    with_hidden_tests = processed(
        master,
        preprocessors.LockCells,
        preprocessors.ClearSolutions,
        preprocessors.ClearOutput,
        preprocessors.ComputeChecksums,
    )
    for cell in filter(utils.is_solution, with_hidden_tests.cells):
        cell.pop("attachments", None)
    handout = processed(
        with_hidden_tests, preprocessors.ClearHiddenTests, preprocessors.ComputeChecksums
    )
    # By this list, grading tells a cell that a student deleted from one that was added later.
    handout.metadata.coursework.cells = [cell.metadata.nbgrader.grade_id for cell in handout.cells]
    return Assignment(name, master, handout, with_hidden_tests)


def _role(cell: NotebookNode, number: int) -> dict[str, object]:
    """Return a cell's nbgrader metadata. Whatever is not an answer or a test is read-only."""
    if utils.is_task(cell):
        raise CourseworkError(f"cell {number} is a task cell; make it a manually graded answer")
    if utils.is_locked(cell) or utils.is_solution(cell):
        return dict(cell.metadata.nbgrader)
    return {
        "grade": False,
        "grade_id": cell.get("id", f"cell-{number}"),
        "locked": True,
        "schema_version": SCHEMA_VERSION,
        "solution": False,
    }


def _check_markers(cell: NotebookNode, number: int) -> None:
    """Refuse a mistyped or unpaired marker, past which nbgrader would publish the secret."""
    found = [match[0].strip("#= \t") for match in _MARKER.finditer(cell.source)]
    region = "SOLUTION" if utils.is_solution(cell) else "HIDDEN TESTS"
    if found != [f"BEGIN {region}", f"END {region}"] * (len(found) // 2):
        raise CourseworkError(
            f"cell {number} has the markers {found}; an answer cell takes pairs of BEGIN SOLUTION "
            "and END SOLUTION, a test cell pairs of BEGIN HIDDEN TESTS and END HIDDEN TESTS"
        )
