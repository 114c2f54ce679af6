"""Grade one student's files for one assignment, running only what has not been run before."""

import hashlib
import threading
from dataclasses import replace
from importlib import metadata

import nbformat
from nbformat import NotebookNode

from ..handouts.assignments import Assignment
from ..intake.handins import BLANK, HandIn
from ..store.records import Record, Stored
from ..store.versions import CodeScore, History
from .execution import lacked_what_is_here, mishaps, run
from .restore import restore


class Case:
    """One student's files for one assignment, in one run."""

    def __init__(
        self,
        files: list[HandIn],
        assignment: Assignment,
        history: History,
        timeout: int,
        memory: int,
    ) -> None:
        self._assignment, self.history = assignment, history
        self._timeout, self._memory = timeout, memory
        self._limits = f" within {timeout} s and {memory} MB"

        # Of the files that hold the same work, the latest in the right box stands for all.
        files = sorted(files, key=lambda file: (not file.is_stray, file.owner.time), reverse=True)
        readable = {file.digest: file for file in reversed(files) if file.work}
        self._unreadable = [file for file in files if not file.work]
        has_worked = any(old.digest != BLANK for old in self.history.versions.values())
        if len(readable) > 1 or self._unreadable or has_worked:
            readable.pop(BLANK, None)
        self._remarks = [
            f"passed over {file.file}: {_why_not(file)}"
            for file in files
            if readable.get(file.digest) is not file
        ]
        self._attempts = [
            self._prepared(file) for file in files if readable.get(file.digest) is file
        ]

    def run(self, cancel: threading.Event) -> "Case":
        """Run those notebooks that need it. This alone happens on another thread."""
        for index, record in enumerate(self._attempts):
            if not record.status:
                status, notes = run(record.notebook, self._timeout, self._memory, cancel)
                limits = self._limits if status in ("timed out", "out of memory") else ""
                self._attempts[index] = replace(
                    record,
                    status=status,
                    notes=record.notes + notes,
                    fingerprint=record.fingerprint + limits,
                )
        return self

    def settle(self, is_lone_file: bool, score: CodeScore) -> None:
        """Put the outcome into the history."""
        if self._attempts or self.history.versions:
            self.history.settle(self._attempts, self._remarks, is_lone_file, score)
        elif not (self.history.record and self._unreadable[0].is_stray):
            file = self._unreadable[0]
            others = [remark for remark in self._remarks if f" {file.file}: " not in remark]
            self.history.record = self._record(file, nbformat.v4.new_notebook(), others)
        self._attempts = []  # The notebooks and their plots need not stay in memory.

    def _prepared(self, file: HandIn) -> Record:
        """Return the earlier outcome if a run would only repeat it, or else one with no status."""
        assert file.work is not None
        notebook, repairs = restore(file.work, self._assignment)
        inputs = nbformat.v4.writes(notebook) + metadata.version("kicklib")
        fingerprint = hashlib.sha256(inputs.encode()).hexdigest()
        for _, earlier in sorted(self.history.versions.items(), reverse=True):
            wanted = fingerprint if earlier.status == "graded" else fingerprint + self._limits
            if earlier.fingerprint == wanted and not lacked_what_is_here(ran := earlier.notebook):
                record = self._record(file, earlier.source, repairs + mishaps(ran))
                return replace(record, status=earlier.status, fingerprint=wanted)
        return replace(self._record(file, notebook, repairs), status="", fingerprint=fingerprint)

    def _record(self, file: HandIn, source: NotebookNode | Stored, notes: list[str]) -> Record:
        return Record(
            student=self.history.student,
            assignment=file.assignment,
            file=file.file,
            points=self._assignment.points,
            status=file.status,
            notes=[*file.notes, *notes],
            fingerprint="",
            source=source,
            digest=file.digest,
            owner=file.owner,
            label=file.label,
            received=file.received,
            reason=file.reason,
        )


def _why_not(file: HandIn) -> str:
    if file.work is None:
        return f"unreadable, as {file.notes[0]}"
    return "it is the blank handout" if file.digest == BLANK else "it is a copy"
