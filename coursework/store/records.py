"""Keep each hand-in as it was run. The gradebook and the feedback are made from these records.

A record is an ordinary notebook, ``records/<student>/<assignment>.ipynb``, with the fields of
`Record` and the format version under ``coursework`` in its metadata. That is the record that
counts; `versions` keeps the others.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from .._support.files import FORMAT, CourseworkError, check_format, read_text
from .._support.names import identity
from ..intake.systems import Claim
from .summary import Question, Summary, summarize


class Reason(StrEnum):
    """Why a file is someone's, the surest reason first. Never reword one: records store them."""

    THIS_FILE = "the roster names this file"
    GIVEN_NUMBER = "the roster has its name and number"
    SYSTEM_ID = "it has their id"
    SAME_NUMBER = "an earlier file had its number"
    OWN_NAME = "it has their name"
    OTHER_NAME = "the roster has its name as another of theirs"
    NUMBER_ALONE = "it has their number, but another name"
    STRANGER = "its name is on no roster"


@dataclass(frozen=True)
class Stored:
    """A notebook that stays on the disk until its cells are needed."""

    path: Path = field(compare=False)
    summary: Summary


@dataclass(frozen=True)
class Record:
    """The outcome for one student and assignment. A file that was not run has no cells.

    `student` is a person's key, and `reason` says why the file is theirs. `fingerprint` stands for
    all that was run, `digest` for the student's part in it, and `label` for the file. `received` is
    when the run began that first saw this work. A stored record may lack the fields with defaults.
    """

    student: str
    assignment: str
    file: str
    points: float
    status: str
    notes: list[str]
    fingerprint: str
    source: NotebookNode | Stored
    version: int = 0
    digest: str = ""
    owner: Claim = Claim()
    label: str = ""
    received: str = ""
    reason: str = ""

    @property
    def key(self) -> tuple[str, str]:
        """What a later hand-in must share with this one to replace it."""
        return identity(self.student), self.assignment

    @property
    def is_stray(self) -> bool:
        """Whether it came through another assignment's box."""
        return self.owner.is_stray(self.assignment)

    @property
    def notebook(self) -> NotebookNode:
        """The cells and their outputs. A stored notebook is read again at each use."""
        if not isinstance(self.source, Stored):
            return self.source
        with reading(self.source.path):
            return nbformat.v4.reads(read_text(self.source.path))

    @property
    def summary(self) -> Summary:
        """What there is to know without the cells."""
        if isinstance(self.source, Stored):
            return self.source.summary
        return summarize(self.source, self.assignment)

    @property
    def questions(self) -> tuple[Question, ...]:
        """The graded cells, in order."""
        return self.summary.questions


_STORED = [field.name for field in fields(Record) if field.name not in ("source", "owner")]


def as_bytes(record: Record) -> bytes:
    """Return the contents of a record's file."""
    stamp = {"format": FORMAT} | {name: getattr(record, name) for name in _STORED}
    notebook = record.notebook
    notebook.metadata["coursework"] = stamp | {"owner": asdict(record.owner)}
    return nbformat.v4.writes(notebook).encode(errors="replace")


def from_stamp(stamp: Mapping[str, Any], source: Stored) -> Record:
    """Make a record from the metadata in its file."""
    check_format(stamp["format"], "it")
    owner = dict(stamp.get("owner", {}))
    owner |= {name: tuple(owner.get(name, ())) for name in ("hints", "box")}
    if owner.pop("is_late", False):  # As earlier releases wrote it.
        owner["late"] = "late"
    stored = {name: stamp[name] for name in _STORED if name in stamp}
    return Record(source=source, owner=Claim(**owner), **stored)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Explain whatever goes wrong with a record's file."""
    try:
        yield
    except (CourseworkError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise CourseworkError(
            f"the record {path} cannot be read ({error}). A record holds no marks: "
            "it is safe to delete it and grade that hand-in again"
        ) from error
