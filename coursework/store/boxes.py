"""Decide which box of the course system each download came from.

A box is where students hand in one assignment, or now and then two. A file of another assignment
in it is a stray: it is graded and kept, and counts only if the instructor chooses it.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from .._support.files import CourseworkError
from ..intake.handins import BLANK, HandIn
from .records import Record

Box = tuple[str, ...]
"""The assignments that a box is for."""
Choice = TypeVar("Choice", bound=Hashable)


@dataclass(frozen=True)
class Download:
    """The files from one box, and how that box was found. Plain files have no `system`."""

    system: str
    folder: str
    box: Box
    why: str
    handins: list[HandIn]


def downloads(handins: Iterable[HandIn], stored: Collection[Record], stated: Box) -> list[Download]:
    """Sort a run's files into downloads, and note its box on each file."""
    groups = defaultdict(list)
    for handin in handins:
        groups[handin.owner.system, handin.owner.download].append(handin)
    known = {_same_upload(record): _box_of(record) for record in stored}
    found = []
    for (system, folder), files in groups.items():
        box, why = _infer(files, known, stored) if system else ((), "")
        if stated:
            if box and not set(box) & set(stated) and sum(bool(name) for name, _ in groups) > 1:
                raise CourseworkError(
                    f"there are several downloads, and {folder or 'one'} seems to be the box for "
                    f"{' and '.join(box)}. To state a box, grade its download alone"
                )
            box, why = stated, "as stated"
        placed = []
        for file in files:
            # Only the instructor's word takes a file out of the box in which it has been graded.
            earlier = known.get(_same_upload(file))
            own = earlier if earlier and not stated and file.assignment not in box else box
            placed.append(replace(file, owner=replace(file.owner, box=own)))
        found.append(Download(system, folder, box, why, placed))
    return found


def _infer(
    files: list[HandIn], known: dict[tuple[str, ...], Box], stored: Collection[Record]
) -> tuple[Box, str]:
    """Go by what most students handed in, and by what has been graded before."""
    files = [file for file in files if file.work and file.digest != BLANK] or files
    senders = _senders((file.assignment, file) for file in files)
    half = max(senders.values()) / 2
    common = [name for name, count in senders.items() if count >= half]

    old = [(known[_same_upload(file)], file) for file in files if _same_upload(file) in known]
    as_before = {name for box, count in _senders(old).items() if count >= half for name in box}
    in_own_box = [record for record in stored if not record.is_stray]
    here = set(map(_same_upload, files))
    elsewhere = _senders((r.assignment, r) for r in in_own_box if _same_upload(r) not in here)
    strays = {_same_upload(file) for box, file in old if box and file.assignment not in box}
    votes = _senders((file.assignment, file) for file in files if _same_upload(file) not in strays)
    # An assignment that many have handed in by other files has had a box of its own.
    wanted = {
        name for name, count in votes.items() if count >= half and elsewhere[name] < count / 2
    }
    if wanted - as_before:
        return tuple(sorted(wanted | as_before)), "by what most students handed in"
    if as_before:
        return tuple(sorted(as_before)), "as when it was graded before"

    numbers = {file.owner.tag for file in files if file.owner.system == "Moodle"}
    same_number = [r for r in stored if r.owner.system == "Moodle" and r.owner.tag in numbers]
    if same_number:
        names = {name for record in same_number for name in _box_of(record)}
        if len(names & set(common)) < 2:
            return tuple(sorted(names & set(common) or names)), "by Moodle's numbers"
    if len(common) == 1:
        return (common[0],), "by what most students handed in"

    first_records: dict[str, Record] = {}
    for record in sorted(in_own_box, key=lambda record: record.received):
        first_records.setdefault(record.assignment, record)
    latest = [record for name, record in first_records.items() if name in common]
    box = (_box_of(latest[-1]) or (latest[-1].assignment,)) if latest else tuple(sorted(common))
    return box, "which is only a guess: it is the latest that fits"


def _senders(votes: Iterable[tuple[Choice, HandIn | Record]]) -> dict[Choice, int]:
    """Count the students behind each choice."""
    names = defaultdict(set)
    for choice, file in votes:
        names[choice].add(file.student if isinstance(file, Record) else file.owner.tag or file.file)
    return defaultdict(int, {choice: len(students) for choice, students in names.items()})


def _box_of(record: Record) -> Box:
    """An earlier release took each download for the box of whatever it held."""
    return record.owner.box or ((record.assignment,) if record.owner.system else ())


def _same_upload(file: HandIn | Record) -> tuple[str, ...]:
    """What a file has in common with itself in a later download of the same box."""
    claim = file.owner
    return claim.system, claim.tag, claim.upload, claim.time, file.assignment, file.digest
