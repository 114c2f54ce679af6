"""Read a handed-in notebook, whichever editor saved it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbgrader import utils

from .._support.files import FORMAT, CourseworkError, check_format, decode


@dataclass(frozen=True)
class Cell:
    """What grading takes from a student's cell. Outputs, tags and points are never trusted.

    `checksum` is that of the cell as it was handed out, and `is_untouched` says that it still fits.
    """

    is_code: bool
    source: str
    cell_id: str
    grade_id: str
    checksum: str
    attachments: dict[str, Any]
    is_untouched: bool = False


@dataclass(frozen=True)
class Work:
    """A student's cells, and the assignment that the notebook says it is (or "").

    `handed_out` has the nbgrader ids of the cells that it came with. Early handouts do not say.
    """

    assignment: str
    cells: tuple[Cell, ...]
    handed_out: tuple[str, ...] = ()


def read_work(file: Path | bytes) -> Work:
    """Read a notebook, or raise `CourseworkError` saying why it cannot be read."""
    try:
        text = decode(file if isinstance(file, bytes) else file.read_bytes())
        if not text.strip():
            raise CourseworkError("the file is empty")
        notebook = json.loads(text)
    except OSError as error:
        raise CourseworkError(f"the file cannot be opened ({error.strerror})") from error
    except (ValueError, RecursionError) as error:
        raise CourseworkError(f"the file is damaged or is not a notebook ({error})") from error
    cells = notebook.get("cells") if isinstance(notebook, dict) else None
    if not isinstance(cells, list) or not all(isinstance(cell, dict) for cell in cells):
        raise CourseworkError("the file is not a Jupyter notebook of version 4: no list of cells")
    stamp = _mapping(notebook, "metadata", "coursework")
    check_format(stamp.get("format", FORMAT), "the notebook")
    handed_out = tuple(map(str, stamp["cells"])) if isinstance(stamp.get("cells"), list) else ()
    return Work(str(stamp.get("assignment") or ""), tuple(map(_cell, cells)), handed_out)


def _cell(cell: dict[str, Any]) -> Cell:
    if (kind := cell.get("cell_type")) not in ("code", "markdown", "raw"):
        raise CourseworkError(f"the file is damaged: a cell has the unknown type {kind!r}")
    nbgrader = _mapping(cell, "metadata", "nbgrader")
    attachments = _mapping(cell, "attachments")
    return Cell(
        is_code=kind == "code",
        source=_text(cell.get("source")),
        # Colab keeps a cell's id in its metadata.
        cell_id=str(cell.get("id") or _mapping(cell, "metadata").get("id") or ""),
        grade_id=str(nbgrader.get("grade_id") or ""),
        checksum=str(nbgrader.get("checksum") or ""),
        attachments={
            name: {kind: _text(data) for kind, data in _mapping(attachments, name).items()}
            for name in attachments
        },
        is_untouched=_fits_checksum(kind, _text(cell.get("source")), nbgrader),
    )


def _fits_checksum(kind: str, source: str, nbgrader: dict[str, Any]) -> bool:
    cell = {"cell_type": kind, "source": source, "metadata": {"nbgrader": nbgrader}}
    try:
        return bool(nbgrader["checksum"] == utils.compute_checksum(nbformat.from_dict(cell)))
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):  # It is not ours.
        return False


def _text(lines: object) -> str:
    """Join a notebook's multi-line string, with plain line ends and no broken characters."""
    text = "".join(map(str, lines)) if isinstance(lines, list) else str(lines or "")
    return re.sub(r"\r\n?", "\n", text).encode(errors="replace").decode()


def _mapping(value: Any, *keys: str) -> dict[str, Any]:
    """Return ``value[key][key]...``, or an empty dictionary if that is not a dictionary."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, dict) else {}
