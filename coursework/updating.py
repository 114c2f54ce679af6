"""Have an output folder follow what the instructor has said of its people and its boxes."""

from collections import defaultdict
from collections.abc import Collection
from itertools import chain

from ._support.names import identity
from .folder import CLASS, Folder
from .intake.handins import Batch, HandIn
from .store import lateness
from .store.marks import Marks
from .store.records import Reason, Record
from .store.versions import History
from .students.enrolment import enrol
from .students.register import Register
from .students.roster import Roster
from .students.transfers import Review, keep_keys, review


def update(folder: Folder, roster: Roster | None, batch: Collection[HandIn] = ()) -> Marks:
    """Take in a new roster and the edits to the folder's own. Return the marks as they stand.

    `batch` are the files that are about to be graded.
    """
    as_stored, known = folder.people.as_bytes(), set(folder.people)
    for each in filter(None, (folder.own_roster(), roster)):
        _learn_canvas_ids(folder, each)
        folder.news.add(CLASS, enrol(folder.people, each))
    marks = folder.marks()  # Any mistake in them is found now, and not after an hour.
    reboxed = _move_to_boxes(folder, batch, marks)
    lack_reasons = not all(record.reason for record in folder.arrivals)
    if reboxed or lack_reasons or as_stored != folder.people.as_bytes():
        folder.people.has_changed = True
    reviews = []
    if folder.people.has_changed:
        reviews = review(folder.people, folder.histories, {h.file for h in batch}, bool(reboxed))
        filed = {history.student for history in folder.histories}
        newcomers = {person for person in set(folder.people) - known if person.key not in filed}
        keep_keys(folder.people, reviews, newcomers, always=folder.is_old)
    # People edit both roster.csv and marks.csv, so each goes first in a step of its own.
    migrated = folder.histories if folder.is_old else []
    folder.save(*migrated, first=chain(folder.roster_changes(), folder.people_changes()))
    if folder.people.has_changed:
        _transfer(folder, reviews, marks, reboxed)
        return folder.marks()
    if marks.path.exists():
        marks.save()  # A new overrule is about the work as it is before this run.
    return marks


def note_lateness(folder: Folder, batch: Batch) -> None:
    """Store with each version what Moodle's worksheets say of it."""
    in_box = lateness.work_in_boxes(batch)
    changed = []
    for history in folder.histories:
        person, before = folder.people.get(history.student), history.arrivals
        lateness.stamp(history, person.late if person else {}, in_box)
        if history.arrivals != before:
            changed.append(history)
    folder.save(*changed)


def _learn_canvas_ids(folder: Folder, roster: Roster) -> None:
    """Let a roster find a student whose name and id have changed, by the number on their files."""
    numbers = {line.canvas_id for line in roster.people} - {p.canvas_id for p in folder.people}
    handles = {identity(each) for line in roster.people for each in (line.id, line.login) if each}
    for record in folder.arrivals if numbers else ():
        person, claim = folder.people.get(record.student), record.owner
        by_name = claim.system == "Canvas" and record.reason == Reason.OWN_NAME
        is_lost = person and not person.canvas_id and identity(person.handle) not in handles
        if person and by_name and is_lost and claim.number in numbers:
            person.canvas_id = claim.number


def _move_to_boxes(folder: Folder, batch: Collection[HandIn], marks: Marks) -> set[History]:
    """Correct the stored files that turn out to be strays, or not to be."""
    register, moved = Register(folder.people, folder.arrivals), set()
    for handin in batch:
        for copy in register.copies(handin).values():
            if isinstance(copy, Record) and copy.is_stray != handin.is_stray:
                moved.add(history := folder.history(copy.student, copy.assignment))
                history.move_to_box(copy, handin.owner.box, marks.code_score)
    return moved


def _transfer(folder: Folder, reviews: list[Review], marks: Marks, changed: set[History]) -> None:
    """Move work and its marks, and store the reasons, all in one step."""
    moves: dict[tuple[History, tuple[str, ...]], list[int]] = defaultdict(list)
    for each in reviews:
        history, reason = each.history, each.decision.reason
        # The first release could spell one key in two ways.
        keys = sorted(owner.key for owner in each.decision.owners)
        heirs = tuple(history.student if identity(k) == each.record.key[0] else k for k in keys)
        if reason != each.record.reason:
            history.amend(each.record, reason=reason)
            changed.add(history)
        if heirs != (history.student,):
            moves[history, heirs].append(each.record.version)
            holder = folder.people.get(history.student)
            if holder is None or holder.status == "unlisted" or holder.key != history.student:
                folder.renamed[history.student] = heirs[0]
    work = {
        (source, heirs): ([r for r in source.arrivals if r.version in numbers], source.current)
        for (source, heirs), numbers in moves.items()
    }
    with_marks = [
        (source.student, source.assignment, heirs)
        for (source, heirs), (records, counted) in work.items()
        if counted in records
    ]
    marks.hand_over(with_marks, leaving=folder.renamed)
    for (source, heirs), numbers in moves.items():
        if source.student not in heirs:
            source.give_up(numbers, marks.code_score)
            changed.add(source)
    for (source, heirs), (records, counted) in work.items():
        for heir in (heir for heir in heirs if heir != source.student):
            changed.add(history := folder.history(heir, source.assignment))
            history.take(records, counted, marks.code_score)
        moved = f"{source.student}, {source.assignment} ({records[-1].file})"
        now = f"now the work of {' and '.join(heirs)}, as {records[-1].reason}"
        folder.news.add(CLASS, [f"{moved}: {now}"])
    folder.know_holders()
    folder.people.has_changed = False
    marks_file = marks.changes().items() if moves or marks.path.exists() else ()
    folder.save(*changed, first=marks_file, last=folder.people_changes())
