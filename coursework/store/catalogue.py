"""Read the records of an output folder, without opening the notebooks that have not changed.

``records/.catalogue`` has the metadata and the summary of each, with the size and the time of
its file. It only saves time: if it is lost or damaged, it is made again.
"""

import functools
import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat

from .._support.files import read_text, write_if_changed
from .records import Record, Stored, from_stamp, reading
from .summary import Question, Summary, summarize

_PACKAGE = Path(__file__).parents[1]


class Catalogue:
    """The files in one ``records`` folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / ".catalogue"
        self._earlier: dict[str, Any] = {}
        self._entries: dict[str, Any] = {}
        with suppress(OSError, ValueError):
            seal, _, text = self._path.read_bytes().partition(b"\n")
            if seal == _seal(text):
                self._earlier = json.loads(text)

    def counting(self) -> dict[tuple[str, str], Record]:
        """Read the records that count."""
        records = map(self.read, sorted(self.folder.glob("[!.]*/[!.]*.ipynb")))
        return {record.key: record for record in records}

    def read(self, path: Path) -> Record:
        """Read the record in a file."""
        name, status = "/".join(path.parts[len(self.folder.parts) :]), path.stat()
        file = [status.st_size, status.st_mtime_ns, status.st_ino]
        entry = self._earlier.get(name)
        with reading(path):
            if entry is None or entry["file"] != file:
                notebook = nbformat.v4.reads(read_text(path))
                stamp = notebook.metadata["coursework"]
                summary = asdict(summarize(notebook, stamp["assignment"]))
                entry = {"file": file, "stamp": stamp, **summary}
            self._entries[name] = entry
            questions = tuple(Question(**question) for question in entry["questions"])
            stored = Stored(path, Summary(questions, entry["work_id"], entry["digest"]))
            return from_stamp(entry["stamp"], stored)

    def save(self) -> None:
        """Keep what has been read, for the next run."""
        if self._entries != self._earlier:
            text = json.dumps(self._entries).encode()
            write_if_changed(self._path, _seal(text) + b"\n" + text)


def _seal(text: bytes) -> bytes:
    """A digest that no longer fits once the catalogue is damaged, or the grader has changed."""
    return hashlib.sha256(_grader() + text).hexdigest().encode()


@functools.cache
def _grader() -> bytes:
    files = sorted([*_PACKAGE.rglob("*.py"), *_PACKAGE.glob("masters/*.json")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
