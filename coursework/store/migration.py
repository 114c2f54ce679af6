"""Bring up to date an output folder that has no ``students.json``.

Its records may lack what their paths say, and their notes hold scores that an overruled test makes
untrue. This is the one place where a stored path is read. Running it twice does no harm.
"""

import io
import re
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath

from .._support.files import write_if_changed
from ..intake.paths import claims
from ..intake.systems import Claim
from .records import Record
from .versions import History

BACKUP = "backups/before-students.zip"

_CHANGE = re.compile(r"the score for code was ([\d.]+), now [\d.]+ \(version (\d+) .*")
_RIVALS = re.compile(r"version \d+ counts (.*?), not .*|different files were handed in, .*")


def back_up_folder(output: Path) -> None:
    """Keep everything that cannot be made again, unless an earlier attempt has done so."""
    if (output / BACKUP).exists():
        return
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted([*output.glob("*.csv"), *output.glob("records/**/[!.]*")]):
            archive.write(path, path.relative_to(output))
    write_if_changed(output / BACKUP, data.getvalue())


def migrate(histories: Iterable[History]) -> None:
    """Change some histories, in memory."""
    for history in histories:
        assert history.record is not None
        for note in history.record.notes:
            if change := _CHANGE.fullmatch(note):
                history.memory.was, history.memory.before = float(change[1]), int(change[2])
            elif rivals := _RIVALS.fullmatch(note):
                history.memory.rivals = list(map(int, re.findall(r"version (\d+) \(", note)))
                history.memory.is_tied = rivals[1] == "until one is chosen"
        history.versions = {number: _migrated(old) for number, old in history.versions.items()}
        history.current = history.current and history.versions[history.current.version]
        history.record = _migrated(history.record) if history.versions else _owned(history.record)


def _migrated(record: Record) -> Record:
    notes = [n for n in record.notes if not _CHANGE.fullmatch(n) and not _RIVALS.fullmatch(n)]
    return _owned(replace(record, notes=notes))


def _owned(record: Record) -> Record:
    files = record.file.split(" | ") if record.status == "several files" else [record.file]
    found = list(claims(map(PurePosixPath, files), [record.assignment]).values())
    if ".zip/" in record.file.lower().partition(f"_{found[0].upload}_")[2]:
        found[0] = replace(found[0], upload="")  # Canvas's number is the zip's, not a notebook's.
    if record.owner != Claim():
        owner = replace(record.owner, late=found[0].late, upload=found[0].upload)
    else:  # The first release took all of Moodle's anonymous participants for one student.
        owner = found[0] if len({claim.tag for claim in found}) == 1 else Claim()
    return replace(record, owner=owner)
