"""Write the notebooks that go to students: the released handouts, and sheets of solutions."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import utils

from .._support.files import CourseworkError, read_text, write_if_changed
from .assignments import Assignment

SETTING = Path(__file__).parents[1] / "released.txt"


def released(names: Collection[str]) -> list[str]:
    """Return those of the assignments that the setting names."""
    text = re.sub(r"#[^\r\n]*", "", read_text(SETTING))
    try:
        return named(text, names)
    except CourseworkError as error:
        raise CourseworkError(f"{SETTING}: {error}") from error


def named(text: str, names: Collection[str]) -> list[str]:
    """Return the assignments in a list such as "hw1, hw2-bands", or all of them for "all"."""
    words = re.findall(r"[^\s,;\"']+", text.casefold().replace(".ipynb", ""))
    if words == ["all"]:
        return list(names)
    found = set()
    for word in words:
        meant = [name for name in names if word in (name.casefold(), name.casefold().split("-")[0])]
        if len(meant) != 1:
            raise CourseworkError(f"{word!r} is not one of the assignments: {', '.join(names)}")
        found.add(meant[0])
    return sorted(found)


def write_handouts(assignments: Collection[Assignment], output: Path) -> list[Path]:
    """Make a folder hold these handouts and no others. Return the files that changed."""
    paths = {output / f"{assignment.name}.ipynb": assignment.handout for assignment in assignments}
    withheld = [p for p in sorted(output.glob("*.ipynb")) if p not in paths and _is_handout(p)]
    changed = [path for path, notebook in paths.items() if _write(path, notebook)]
    for path in withheld:
        path.unlink()
    return changed + withheld


def write_solutions(assignments: Iterable[Assignment], output: Path) -> list[Path]:
    """Write each handout with its solutions and visible checks, and return the files."""
    paths = []
    for assignment in assignments:
        sheet = assignment.solved()
        del sheet.metadata["coursework"]
        for cell in sheet.cells:
            cell.metadata.clear()
        paths.append(output / f"{assignment.name}-solutions.ipynb")
        _write(paths[-1], sheet)
    return paths


def _write(path: Path, notebook: NotebookNode) -> bool:
    if path.is_file() and b"BEGIN SOLUTION" in path.read_bytes():
        raise CourseworkError(f"{path} is a master: choose another output folder")
    return write_if_changed(path, (nbformat.writes(notebook) + "\n").encode())


def _is_handout(path: Path) -> bool:
    """Return whether we wrote this file. Refuse to go on if someone has worked in it since."""
    try:
        notebook = nbformat.v4.reads(read_text(path))
        if notebook.metadata.coursework.assignment != path.stem:
            return False
    except (AttributeError, CourseworkError, KeyError, TypeError, ValueError):
        return False
    for cell in notebook.cells:
        checksum = cell.metadata.get("nbgrader", {}).get("checksum")
        if cell.source and not (checksum and checksum == utils.compute_checksum(cell)):
            raise CourseworkError(
                f"{path} is not released, but it has been written in: move it out of that folder"
            )
    return True
