"""Keep an output folder whole: one run at a time, and changes made together or not at all."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from .._support.files import (
    CourseworkError,
    holds,
    put_in_place,
    sync_folder,
    write_if_changed,
    writing,
)

Changes = Iterable[tuple[Path, bytes | None]]
"""Some files with their new contents. None removes one."""

_LOCK = "records/.lock"
_JOURNAL = "records/.changes.json"
_DAMAGED = (
    "An earlier run was cut off, and its list of changes was damaged. Grade that run's hand-ins "
    "again, with its roster if it had one"
)


@contextmanager
def locked(output: Path) -> Iterator[list[str]]:
    """Hold a folder for one run, and finish what an interrupted run began. Yield any warnings."""
    (output / _LOCK).parent.mkdir(parents=True, exist_ok=True)
    with closing(_lock(output)):
        yield _finish(output)


def commit(output: Path, changes: Changes) -> None:
    """Change several files as one. The first that is written decides.

    If the run stops before that file is in place, nothing has changed. If it stops later, the next
    run does the rest. So a file that people edit goes first, and is never written later on.
    """
    plan: dict[str, list[str]] = {"write": [], "remove": []}
    for path, data in changes:
        if holds(path, data):
            continue
        plan["remove" if data is None else "write"].append(path.relative_to(output).as_posix())
        if data is not None:
            with writing(_draft(path)) as file:
                file.write(data)
            sync_folder(path.parent)
    if any(plan.values()):
        write_if_changed(output / _JOURNAL, json.dumps(plan).encode())
        for name in plan["write"][:1]:
            put_in_place(_draft(output / name), output / name)
        _finish(output)


def _lock(output: Path) -> sqlite3.Connection:
    """SQLite's lock works on every system, and ends with the process, however that ends."""
    path = output / _LOCK
    try:
        lock = sqlite3.connect(path, timeout=0)
    except sqlite3.Error as error:
        raise CourseworkError(f"cannot write {path} ({error})") from error
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise CourseworkError(
                f"another run is using {output}: wait until it ends, and try again"
            ) from error
        if not path.stat().st_size:
            raise CourseworkError(f"cannot lock {path} ({error}): grade on another disk") from error
        path.write_bytes(b"")  # The file should be empty. No run can hold one that is damaged.
        return _lock(output)
    return lock


def _finish(output: Path) -> list[str]:
    journal = output / _JOURNAL
    if not journal.exists():
        return []
    try:
        plan = json.loads(journal.read_bytes())
        written, removed = ([output / name for name in plan[kind]] for kind in ("write", "remove"))
    except (KeyError, TypeError, ValueError):
        journal.unlink()
        return [_DAMAGED]
    has_begun = not written or not _draft(written[0]).exists()
    if has_begun:
        for path in written:
            if _draft(path).exists():
                put_in_place(_draft(path), path)
        for path in removed:
            path.unlink(missing_ok=True)
            sync_folder(path.parent)
    journal.unlink()
    sync_folder(journal.parent)
    for path in written:
        _draft(path).unlink(missing_ok=True)
    return []


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.draft")
