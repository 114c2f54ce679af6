"""Read and write the files that people keep, without damaging them."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

FORMAT = 1
"""Version of everything stored: handouts, records, students and the tables."""

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


class CourseworkError(Exception):
    """A problem that the instructor can put right. The message says how."""


def check_format(found: object, where: str) -> None:
    """Refuse data whose format version this release does not know."""
    if str(found).replace(",", ".").removesuffix(".00").removesuffix(".0") != str(FORMAT):
        raise CourseworkError(
            f"{where} has format {found!r}, but this release reads format {FORMAT}; "
            "if a later release wrote it, use that release"
        )


def read_text(path: Path) -> str:
    """Read a file and `decode` it."""
    return decode(path.read_bytes())


def decode(data: bytes) -> str:
    """Decode as UTF-8, or as the byte-order mark says. Code pages are not guessed."""
    marked = (name for name, marks in _BYTE_ORDER_MARKS.items() if data.startswith(marks))
    try:
        return data.decode(next(marked, "utf-8")).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise CourseworkError(f"line {line} is not UTF-8 text") from error


def write_if_changed(path: Path, data: bytes) -> bool:
    """Replace a file in one step, unless it already holds `data`. Return whether it changed."""
    if holds(path, data):
        return False
    with replacing(path) as file:
        file.write(data)
    return True


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file that takes the place of `path` in one step, once it is complete."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with writing(draft) as file:
            yield file
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Write a file, and wait until it is on the disk, where a power cut cannot undo it."""
    new_folders = [folder for folder in path.parents if not folder.exists()]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
    for folder in new_folders:
        sync_folder(folder.parent)


def sync_folder(folder: Path) -> None:
    """Wait until the list of a folder's files is on the disk. Windows has no way to ask that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def holds(path: Path, data: bytes | None) -> bool:
    """Return whether a file has these contents. None stands for no file."""
    return contents(path) == data


def contents(path: Path) -> bytes | None:
    """Read a file, if there is one."""
    return path.read_bytes() if path.is_file() else None


def ends_with(path: Path, ending: bytes) -> bool:
    """Return whether a file has this ending, without reading the rest."""
    try:
        with path.open("rb") as file:
            file.seek(-len(ending), os.SEEK_END)
            return file.read() == ending
    except OSError:  # It is missing, or shorter.
        return False


def put_in_place(draft: Path, path: Path) -> None:
    """Replace a file with a finished draft, in one step."""
    try:
        draft.replace(path)
    except PermissionError as error:
        raise CourseworkError(
            f"cannot write {path}: if a spreadsheet has it open, close it and run again"
        ) from error
    sync_folder(path.parent)


def back_up(path: Path, folder: Path | None = None) -> Path:
    """Copy a file into a folder, or ``backups/`` beside it, numbered in order. Return the copy."""
    folder = folder or path.parent / "backups"
    data = path.read_bytes()
    copies = sorted(folder.glob(f"{path.stem}-[0-9][0-9][0-9][0-9]{path.suffix}"))
    if copies and copies[-1].read_bytes() == data:
        return copies[-1]
    number = int(copies[-1].stem[-4:]) + 1 if copies else 1
    copy = folder / f"{path.stem}-{number:04d}{path.suffix}"
    write_if_changed(copy, data)
    return copy
