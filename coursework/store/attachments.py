"""Follow the numbers of the files in Canvas's boxes. It takes feedback only for the last attempt.

``records/canvas.json`` has, for each assignment and Canvas's number for a student, two numbers:
that of the last file in the box, and that of a notebook in the same attempt, or 0.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path, PurePath

from .._support.files import FORMAT, CourseworkError, check_format, read_text
from ..intake.handins import is_notebook
from ..intake.systems import Claim
from .boxes import Download
from .safety import Changes


class Attachments:
    """What the downloads so far have shown. Canvas's numbers grow with time."""

    def __init__(self, records: Path) -> None:
        self._path = records / "canvas.json"
        self._boxes: dict[str, dict[str, list[int]]] = defaultdict(dict)
        if self._path.exists():
            try:
                stored = json.loads(read_text(self._path))
                check_format(stored["format"], "it")
                self._boxes.update(stored["boxes"])
            except (CourseworkError, KeyError, TypeError, ValueError) as error:
                raise CourseworkError(
                    f"{self._path} cannot be read ({error}). Delete it, and grade a box's latest "
                    "download again before you upload its feedback"
                ) from error

    def take_in(self, download: Download, sent: Mapping[PurePath, Claim]) -> None:
        """Note every file of a download, also one that is damaged or is no notebook."""
        by_student: dict[str, dict[PurePath, int]] = defaultdict(dict)
        for path, claim in sent.items():
            if claim.upload and (download.system, download.folder) == ("Canvas", claim.download):
                by_student[claim.number][path] = int(claim.upload)
        holds = {handin.file: handin.assignment for handin in download.handins}
        depth = len(PurePath(download.folder).parts) + 1  # A file further down is inside a zip.
        for student, files in by_student.items():
            notebooks = [path for path in files if is_notebook(path) and len(path.parts) == depth]
            for name in set(self._boxes) - set(download.box):  # It may have been taken for these.
                if self._boxes[name].get(student, [0])[0] in files.values():
                    del self._boxes[name][student]
            for name in download.box:
                own = [path for path in notebooks if holds.get(path.as_posix(), name) == name]
                now = [
                    max(files.values()),
                    max(map(files.__getitem__, own or notebooks), default=0),
                ]
                self._boxes[name][student] = max(now, self._boxes[name].get(student, now))

    def notebook(self, assignment: str, student: str, last_graded: int) -> int:
        """The number of a notebook in a student's last attempt, or 0 if it has none."""
        last, notebook = self._boxes.get(assignment, {}).get(student, (0, 0))
        return notebook if last >= last_graded else last_graded

    def changes(self) -> Changes:
        """The file as it should now be."""
        if self._boxes:
            yield self._path, json.dumps({"format": FORMAT, "boxes": self._boxes}).encode()
