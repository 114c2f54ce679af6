"""What the next report has to say, and what the last one has said."""

import json
from collections.abc import Iterable
from pathlib import Path

from .._support.files import write_if_changed
from .safety import Changes


class News:
    """News is stored with the change that it tells of, and stays until a report has given it."""

    def __init__(self, records: Path) -> None:
        self._waiting_path, self._told_path = records / "news.json", records / "reported.json"
        self.waiting: dict[str, list[str]] = _read(self._waiting_path)
        """The lines of each of the report's sections."""
        self._told_before = set(_read(self._told_path).get("notes", []))
        self._notes: set[str] = set()

    def add(self, section: str, lines: Iterable[str]) -> None:
        """Have the next report say this."""
        if lines := list(dict.fromkeys([*self.waiting.get(section, []), *lines])):
            self.waiting[section] = lines

    def only_new(self, notes: Iterable[str]) -> list[str]:
        """Return those of some harmless notes that the last report did not know."""
        notes = list(notes)
        self._notes.update(notes)
        return [note for note in notes if note not in self._told_before]

    def changes(self) -> Changes:
        """The file of waiting news, as it should now be."""
        yield self._waiting_path, json.dumps(self.waiting).encode() if self.waiting else None

    def mark_reported(self) -> None:
        """Note that a report has been written."""
        write_if_changed(self._told_path, json.dumps({"notes": sorted(self._notes)}).encode())
        self._waiting_path.unlink(missing_ok=True)
        self.waiting = {}


def _read(path: Path) -> dict[str, list[str]]:
    """No score rests on these files, so a damaged one counts as empty."""
    try:
        stored = json.loads(path.read_bytes())
        return {section: list(map(str, lines)) for section, lines in stored.items()}
    except (AttributeError, FileNotFoundError, TypeError, ValueError):
        return {}
