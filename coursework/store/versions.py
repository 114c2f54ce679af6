"""Keep every version of a hand-in that has been graded, and decide which one counts.

Versions are records too: ``records/<student>/versions/<assignment>.<number>.ipynb``. Beside them,
``<assignment>.json`` holds `Memory`.
"""

import glob
import json
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import nbformat

from .._support.files import FORMAT, CourseworkError, check_format, read_text
from .._support.names import folder_name
from ..intake.handins import BLANK
from .catalogue import Catalogue
from .records import Record, Stored, as_bytes
from .safety import Changes

CodeScore = Callable[[Record], float]
"""What a version's code earns, once the instructor's marks for its tests are counted."""


@dataclass
class Memory:
    """What the versions do not say by themselves. A version number of 0 means none."""

    chosen: int = 0
    before: int = 0
    """The version that counted until the last change."""
    was: float = 0
    """Its score for code, at that time."""
    rivals: list[int] = field(default_factory=list)
    """The versions that were last passed over."""
    is_tied: bool = False
    seen_alone: list[str] = field(default_factory=list)
    """The digests of the work that has been graded without a rival."""


class History:
    """One student's hand-ins for one assignment. Nothing is stored until its `changes` are.

    `record` is what the gradebook goes by: the version that counts, with the last run's remarks, or
    else a record without cells that says why none does. A stray counts only if it is chosen.
    """

    def __init__(
        self, catalogue: Catalogue, student: str, assignment: str, stored: Record | None
    ) -> None:
        self.student, self.assignment, self._catalogue = student, assignment, catalogue
        self._path = catalogue.folder / folder_name(student) / f"{assignment}.ipynb"
        self._home = self._path.parent / "versions"
        self._load(stored)

    def reload(self) -> None:
        """Read what has just been stored, and let go of the notebooks in memory."""
        self._load(self._catalogue.read(self._path) if self._path.exists() else None)

    def _load(self, stored: Record | None) -> None:
        paths = self._home.glob(f"{glob.escape(self.assignment)}.*.ipynb")
        found = list(map(self._catalogue.read, paths))
        self.record = stored
        self.versions = {record.version: record for record in found}
        self._on_disk = {
            record.source.path: record
            for record in (*found, stored)
            if record and isinstance(record.source, Stored)
        }
        self.memory = self._recall()
        self.current = self.versions.get(self.memory.chosen)
        if stored and stored.questions:
            self.current = self.versions.get(stored.version) or self._keep(stored, stored.version)
            self.record = replace(stored, version=self.current.version)
        if self.memory.chosen not in self.versions:
            self.memory.chosen = 0

    @property
    def arrivals(self) -> list[Record]:
        """The versions, or else the record of a file that could not be read."""
        return [self.versions[n] for n in sorted(self.versions)] or [*filter(None, [self.record])]

    def settle(
        self, graded: list[Record], remarks: list[str], is_lone_file: bool, score: CodeScore
    ) -> None:
        """Take in the different files of one run."""
        before, known = self.current, {record.digest for record in self._in_own_box()}
        added = [(self._add(record), record.is_stray) for record in graded]
        attempts = [version for version, came_astray in added if not came_astray]
        if len(attempts) == 1 and attempts[0].digest not in self.memory.seen_alone:
            (attempt,) = attempts
            self.memory.seen_alone.append(attempt.digest)
            # Picked out from among its rivals. A whole class's older export is no such choice.
            is_picked = attempt.digest in known and (is_lone_file or not attempt.owner.time)
            if is_picked and not (self.current and self.current.digest == attempt.digest):
                self.current, self.memory.chosen = attempt, attempt.version
        if attempts or not graded:
            self._decide(attempts, is_new=lambda attempt: attempt.digest not in known)
        self._conclude(before, remarks, score)

    def choose(self, number: int, score: CodeScore) -> None:
        """Make one version count, until another is chosen."""
        if number not in self.versions:
            raise CourseworkError(f"there is no version {number}, only {sorted(self.versions)}")
        before, self.current = self.current, self.versions[number]
        self.memory.chosen, self.memory.rivals = number, []
        self._conclude(before, [], score)

    def take(self, records: list[Record], counted: Record | None, score: CodeScore) -> None:
        """Take over what was filed under another student, for whom `counted` was what counted.

        The outcome is as if it had been filed here in the first place.
        """
        before = self.current
        records = [replace(record, student=self.student) for record in records]
        taken = {record.version: self._add(record) for record in records if record.questions}
        if not self.versions:
            self.record = self.record or records[0]
            return
        if counted and counted.version in taken:
            attempts = [taken[counted.version]]
        else:
            attempts = [record for record in taken.values() if not record.is_stray]
        since = before.received if before else ""
        self._decide(attempts, is_new=lambda attempt: attempt.received > since)
        if before and any(a.received == since and not a.owner.time for a in attempts):
            self.memory.is_tied = True
        elif len(attempts) == 1:
            self.memory.seen_alone.append(attempts[0].digest)
        self._conclude(before, [], score)

    def give_up(self, numbers: Collection[int], score: CodeScore) -> None:
        """Drop versions that are another student's. If one of them counted, another now does."""
        self.versions = {n: record for n, record in self.versions.items() if n not in numbers}
        self.memory.rivals = self._rivals()
        if self.memory.before in numbers:
            self.memory.before = 0
        if self.current and self.current.version in numbers:
            self._start_afresh()
        if self.versions:
            self._conclude(None, [], score)
        else:
            self.record = None

    def amend(self, arrival: Record, **changes: Any) -> None:
        """Correct what is known about one of the `arrivals`."""
        if arrival.version in self.versions:
            self.versions[arrival.version] = replace(self.versions[arrival.version], **changes)
        if self.current and self.current.version == arrival.version:
            self.current = self.versions[arrival.version]
        if self.record and self.record.version == arrival.version:
            self.record = replace(self.record, **changes)

    def move_to_box(self, arrival: Record, box: tuple[str, ...], score: CodeScore) -> None:
        """Learn that one of the `arrivals` is a stray after all, or that it is none."""
        for run in (record for record in self.arrivals if record.label == arrival.label):
            self.amend(run, owner=replace(run.owner, box=box))  # A new master makes a new version.
        before, version = self.current, self.versions.get(arrival.version)
        if version is None:
            return
        if not version.is_stray:
            since = before.received if before else ""
            self.memory.seen_alone.append(version.digest)
            self._decide([version], is_new=lambda attempt: attempt.received >= since)
        elif version is before and not self.memory.chosen:
            self._start_afresh()
        self._conclude(before, [], score)

    def notes(self, score: CodeScore) -> list[str]:
        """Say what the last change was, and what was passed over, with the scores that count."""
        memory, current = self.memory, self.current
        rivals = ", ".join(describe(self.versions[n], score) for n in self._rivals())
        strays = {r.digest: r for _, r in sorted(self.versions.items()) if r.is_stray}
        notes = [
            f"{describe(stray, score)} came through the box for {' and '.join(stray.owner.box)}"
            + ("" if current and current.digest == digest else ", and does not count")
            for digest, stray in strays.items()
        ]
        if current is None:
            choice = f"different files were handed in, and a choice is needed: {rivals}"
            return [choice, *notes] if rivals else notes
        if before := self.versions.get(memory.before):
            cause = "graded again as" if before.digest == current.digest else "replaced by"
            notes.append(
                f"the score for code was {memory.was:g}, now {score(current):g} "
                f"(version {before.version} {cause} version {current.version})"
            )
        if rivals:
            why = "until one is chosen" if memory.is_tied else "as the latest"
            why = "by choice" if memory.chosen else why
            notes.append(f"version {current.version} counts {why}, not {rivals}")
        return notes

    def changes(self) -> Changes:
        """The files that should now be different."""
        wanted = {self._home / f"{self.assignment}.{n}.ipynb": r for n, r in self.versions.items()}
        if self.record:
            wanted = {self._path: self.record} | wanted
        for path, record in wanted.items():
            if record != self._on_disk.get(path):
                yield path, as_bytes(record)
        gone = {path for path in self._on_disk if path.parent == self._home} | {self._path}
        yield from ((path, None) for path in sorted(gone - set(wanted)))
        memory = json.dumps({"format": FORMAT} | asdict(self.memory), indent=1).encode()
        yield self._home / f"{self.assignment}.json", memory if self.versions else None

    def _in_own_box(self) -> list[Record]:
        return [record for _, record in sorted(self.versions.items()) if not record.is_stray]

    def _rivals(self) -> list[int]:
        in_own_box = {record.version for record in self._in_own_box()}
        return [number for number in self.memory.rivals if number in in_own_box]

    def _start_afresh(self) -> None:
        """Have the work count that came last, once the version that counted no longer can."""
        self.current, self.memory = None, Memory(seen_alone=self.memory.seen_alone)
        last_runs = {record.digest: record for record in self._in_own_box()}
        work = [record for record in last_runs.values() if record.digest != BLANK]
        newest = max((record.received for record in work), default="")
        work = [record for record in work if record.received == newest]
        self._decide(work or list(last_runs.values()), is_new=lambda attempt: True)

    def _decide(self, attempts: list[Record], is_new: Callable[[Record], bool]) -> None:
        """Go by the course system's clock, or else take work that is new."""
        if attempts and self.current and self.current.digest == BLANK and not self.memory.chosen:
            self.current = None  # Any work takes the place of a blank handout.
        times = [attempt.owner.time for attempt in attempts]
        latest = [a for a in attempts if not all(times) or a.owner.time == max(times)]
        self.memory.is_tied = len(latest) > 1
        if len(latest) == 1 and not self.memory.chosen:
            new, old = latest[0].owner.time, self.current.owner.time if self.current else ""
            is_later = new > old if new and old and new != old else is_new(latest[0])
            if self.current is None or is_later:
                self.current = latest[0]
        if attempts or self.current:
            counting = self.current and self.current.digest
            self.memory.rivals = [a.version for a in attempts if a.digest != counting]

    def _conclude(self, before: Record | None, remarks: list[str], score: CodeScore) -> None:
        if self.current is None:
            self.memory.rivals = self._rivals() or [r.version for r in self._in_own_box()]
            rivals = [self.versions[number] for number in self.memory.rivals]
            self.record = _undecided(rivals or self.arrivals, remarks)
            return
        if before and before.version != self.current.version:
            # A record without a digest cannot say whether it held the same work.
            is_news = before.digest or score(before) != score(self.current)
            self.memory.before, self.memory.was = before.version if is_news else 0, score(before)
        self.record = replace(self.current, notes=[*self.current.notes, *remarks])

    def _add(self, record: Record) -> Record:
        """Number a record. The same work is a new version only if it scores differently."""
        runs = [number for number, old in self.versions.items() if old.digest == record.digest]
        if not runs:
            return self._keep(record)
        earlier = self.versions[max(runs)]
        record = _as_it_came(record, earlier)
        record = self._keep(record, earlier.version if _scores(record) == _scores(earlier) else 0)
        if self.current and self.current.version == earlier.version:
            self.current = record
            self.memory.chosen = self.memory.chosen and record.version
        return record

    def _keep(self, record: Record, number: int = 0) -> Record:
        number = number or max(self.versions, default=0) + 1
        self.versions[number] = replace(record, version=number)
        return self.versions[number]

    def _recall(self) -> Memory:
        path = self._home / f"{self.assignment}.json"
        if not path.exists():
            return Memory()
        try:
            stored = json.loads(read_text(path))
            check_format(stored.pop("format"), "it")
            stored.pop("change", None)  # A sentence, which the migration reads from the record.
            return Memory(**stored)
        except (CourseworkError, AttributeError, KeyError, TypeError, ValueError) as error:
            raise CourseworkError(
                f"{path} cannot be read ({error}). Delete it, and choose again if you had chosen"
            ) from error


def describe(record: Record, score: CodeScore) -> str:
    """Name a version, for someone who has to choose."""
    return f"version {record.version} ({record.file}, {score(record):g} for code)"


def _as_it_came(record: Record, earlier: Record) -> Record:
    """Join what two files with the same work say of its hand-in."""
    old, new = earlier.owner, record.owner
    if earlier.is_stray and not record.is_stray:
        return record
    # A copy that says less, as one sent by e-mail does, changes nothing. Nor does a stray one.
    says_less = old.time > new.time or (old.number and not new.number)
    # Work that was on time does not become late by being sent again.
    is_sent_again = old.number and not new.time and (old.tag, old.upload) != (new.tag, new.upload)
    if says_less or is_sent_again or record.is_stray != earlier.is_stray:
        kept = ("file", "owner", "label", "received", "reason")
        return replace(record, **{name: getattr(earlier, name) for name in kept})
    late = old.late if new.system == "Moodle" else new.late  # Moodle's is not in the file's name.
    return replace(record, received=earlier.received, owner=replace(new, late=late))


def _undecided(attempts: list[Record], remarks: list[str]) -> Record:
    return replace(
        attempts[0],
        file=" | ".join(attempt.file for attempt in attempts),
        status="wrong box" if attempts[0].is_stray else "several files",
        notes=remarks,
        fingerprint="",
        source=nbformat.v4.new_notebook(),
        version=0,
        digest="",
    )


def _scores(record: Record) -> list[float | None]:
    return [question.score for question in record.questions if not question.is_written]
