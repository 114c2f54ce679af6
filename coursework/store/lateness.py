"""Give each version the lateness that Moodle's worksheet states for it.

A worksheet speaks only of the last file under each participant's number, so its word is stored with
that file's version, and stays there when another file comes.
"""

from collections.abc import Mapping
from dataclasses import replace

from ..intake.handins import Batch
from ..intake.systems import ON_TIME
from .versions import History

REPLACED = "replaced"
"""Stands for the lateness of a file that left the box before any worksheet spoke of it."""


def work_in_boxes(batch: Batch) -> dict[str, set[str]]:
    """The digests of the work that a run found under each of Moodle's numbers."""
    sent = (claim for claim in batch.sent.values() if claim.system == "Moodle")
    found: dict[str, set[str]] = {claim.number: set() for claim in sent}
    for handin in (handin for handin in batch.handins if handin.owner.system == "Moodle"):
        found[handin.owner.number].add(handin.digest)
    return found


def stamp(history: History, by_number: Mapping[str, str], in_box: Mapping[str, set[str]]) -> None:
    """Note in a history what the worksheets last said of each number."""
    sent = [r for r in history.arrivals if r.owner.system == "Moodle" and not r.is_stray]
    for number in {record.owner.number for record in sent}:
        files = [record for record in sent if record.owner.number == number]
        last = max(files, key=lambda record: (record.received, record.version))
        word = by_number.get(number)
        if number in in_box and not in_box[number] & {record.digest for record in files}:
            word = last.owner.late or REPLACED  # As by a file that is damaged.
        # A file that was on time stays so, and the word on an earlier file is not about this one.
        is_old_word = not last.owner.late and word in {r.owner.late for r in files} - {REPLACED}
        if word and last.owner.late not in (word, ON_TIME, REPLACED) and not is_old_word:
            for record in (record for record in files if record.received == last.received):
                history.amend(record, owner=replace(record.owner, late=word))
