"""Find the hand-ins in a folder or zip, and account for every file."""

import hashlib
import json
import re
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path, PurePath

from booktools.install_note import BROWSER_START

from .._support.files import CourseworkError
from .._support.names import printable
from ..handouts.assignments import Assignment
from .cells import own_text, positions
from .notebooks import Work, read_work
from .paths import claims, named_assignment
from .systems import GRADESCOPE_FILE, Claim, gradescope_claims
from .uploads import Upload, uploads

# Some browsers add a second ending to a notebook that they save.
_NOTEBOOK = re.compile(r"\.ipynb(\.json|\.txt)?$", re.I)
BLANK = "blank"
"""The digest of a notebook in which the student has written nothing."""


@dataclass(frozen=True)
class HandIn:
    """One file for one assignment. Without `work`, the status and notes say why.

    Files with the same `digest` hold the same work. `label` names this very file: another with the
    same path has another label. `reason` says how its owner was found.
    """

    assignment: str
    file: str
    label: str
    work: Work | None
    status: str = "graded"
    notes: tuple[str, ...] = ()
    digest: str = ""
    owner: Claim = Claim()
    received: str = ""
    reason: str = ""

    @property
    def is_stray(self) -> bool:
        """Whether it came through another assignment's box."""
        return self.owner.is_stray(self.assignment)


@dataclass
class Batch:
    """The files of one run. Each that is no hand-in has a sentence, in `left_out` or `harmless`.

    `sent` has what every path says, whether or not its file could be used.
    """

    handins: list[HandIn] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    harmless: list[str] = field(default_factory=list)
    sent: dict[PurePath, Claim] = field(default_factory=dict)


def collect(folder: Path, assignments: dict[str, Assignment]) -> Batch:
    """Read a folder or zip."""
    notebooks: list[tuple[PurePath, HandIn]] = []
    submitters: dict[PurePath, list[Claim]] = {}
    batch, paths, litter = Batch(), [], []
    for upload in uploads(folder):
        file = printable(upload.path.as_posix())
        if upload.is_litter:
            litter.append(file)
            continue
        paths.append(upload.path)
        try:
            if upload.problem:
                raise CourseworkError(upload.problem)
            elif upload.path.name == GRADESCOPE_FILE:
                submitters |= gradescope_claims(upload.path, upload.read())
                batch.harmless.append(f"{file}: read for the students' names")
            elif is_notebook(upload.path):
                notebooks.append((upload.path, _read(upload, file, assignments)))
            elif upload.path.suffix == ".py":
                batch.left_out.append(
                    f"{file}: only the notebook is run, and it cannot import this"
                )
            else:
                batch.harmless.append(f"{file}: not a notebook, so not graded")
        except CourseworkError as error:
            batch.left_out.append(f"{file}: {error}")
    if not any(map(is_notebook, paths)):
        problems = [f"there is no .ipynb file in {folder}", *batch.left_out[:5]]
        raise CourseworkError("; ".join(problems))

    batch.sent = claims(paths, assignments) | claims((path for path, _ in notebooks), assignments)
    now = datetime.now(UTC).isoformat(timespec="microseconds")
    batch.handins = [
        replace(handin, owner=claim, received=now)
        for path, handin in notebooks
        for claim in _listed(path, submitters) or [batch.sent[path]]
    ]
    if litter:
        batch.harmless.append(f"hidden and system files: {', '.join(litter)}")
    return batch


def is_notebook(path: PurePath) -> bool:
    """Return whether a file is named like a notebook."""
    return bool(_NOTEBOOK.search(path.name))


def _listed(path: PurePath, submitters: dict[PurePath, list[Claim]]) -> list[Claim]:
    """Go by the outermost metadata, as any further in was uploaded by a student."""
    return next((submitters[up] for up in reversed(path.parents) if up in submitters), [])


def _read(upload: Upload, file: str, assignments: dict[str, Assignment]) -> HandIn:
    """Read a notebook, whose student is still to be found."""
    name = named_assignment(upload.path, assignments)
    data = b""
    try:
        data = upload.read()
        work = read_work(data)
    except CourseworkError as error:
        if name is None:
            raise
        return HandIn(name, file, _label(file, data), None, "unreadable", (str(error),))
    held = _recognise(work, assignments) or name
    if held is None:
        raise CourseworkError("not one of the assignments, so not graded")
    notes = (f"the file is named as {name} but holds {held}",) if name not in (None, held) else ()
    digest = _digest(work, assignments[held])
    return HandIn(held, file, _label(file, data), work, notes=notes, digest=digest)


def _label(file: str, data: bytes) -> str:
    """Name a file by its path and its bytes, in a way that fits into a roster's cell."""
    name = re.sub(r"[^\w.-]+", "_", PurePath(file).name)[-30:].lstrip("-")
    return f"{name}#{hashlib.sha256(file.encode() + data).hexdigest()[:8]}"


def _recognise(work: Work, assignments: dict[str, Assignment]) -> str | None:
    """Go by the notebook's stamp or, if an editor dropped that, by its cells."""
    if work.assignment in assignments:
        return work.assignment
    shares = {
        name: len(set(positions(work, assignment)) - {None}) / len(assignment.handout.cells)
        for name, assignment in assignments.items()
    }
    best = max(shares, key=lambda name: shares[name])
    return best if shares[best] >= 0.4 else None


def _digest(work: Work, assignment: Assignment) -> str:
    """Hash the file's own cells, so that correcting a master does not make it a new attempt."""
    if not own_text(work, assignment):
        return BLANK
    cells = (cell for cell in work.cells if cell.source.strip() and cell.cell_id != BROWSER_START)
    contents = [(cell.source.strip(), cell.attachments) for cell in cells]
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()
