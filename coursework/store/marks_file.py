"""The rows of ``marks.csv``, each under its student, assignment and question.

Grading adds rows, refreshes the answers shown, and files each row under its student's key. It never
changes or drops a mark, a comment or a column. A file that it cannot read stops the run before
anything is written.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path, PurePath

from .._support.files import (
    FORMAT,
    CourseworkError,
    back_up,
    check_format,
    contents,
    read_text,
    write_if_changed,
)
from .._support.names import identity
from .._support.tables import Table, format_table, parse_table
from ..intake.paths import named_assignment

COLUMNS = "student assignment question mark out_of comment answer recheck format answer_id".split()  # noqa: SIM905
PAPER = "paper total"
EXCUSED = "EX"
_ADJUSTMENT = re.compile(r"adjustment( ?\d+)?")

Row = dict[str, str]


class MarksFile:
    """The contents of ``marks.csv``, which need not exist yet."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._table = Table(list(COLUMNS))
        self._rows: dict[tuple[str, str, str], Row] = {}
        self._by_hand_in: dict[tuple[str, str], list[Row]] = defaultdict(list)
        self._on_disk = contents(self.path)
        try:
            if path.exists():
                self._table = parse_table(read_text(path), COLUMNS, required=COLUMNS[:4])
            self._index()
        except CourseworkError as error:
            raise CourseworkError(
                f"{path}: {error}. The file is as you left it: "
                "correct it, save it as CSV UTF-8 and run the command again"
            ) from error
        self._as_read = format_table(self._table)
        self._table.columns += [name for name in COLUMNS if name not in self._table.columns]

    def recognise(self, key_of: Callable[[str], str], points: Mapping[str, float]) -> None:
        """Spell out the student and the assignment in the rows that the instructor added."""
        for key, row in list(self._rows.items()):
            name = row["assignment"]
            if name not in points:
                name = named_assignment(PurePath(name), points) or name
            # A row for an answer was made by grading, and is never for a namesake.
            is_ours = row.get("answer_id", "").startswith("id-") and name == row["assignment"]
            student = row["student"] if is_ours else key_of(row["student"])
            if key[2] == PAPER and name in points:
                row["out_of"] = f"{points[name]:g}"
            if key_for(student, name, key[2]) != key:
                self._remove(row)
                if not self._add(row | {"student": student, "assignment": name}):
                    raise self._error(row, f"is a second row for {student}, {name}")

    def hand_over(
        self, moves: Iterable[tuple[str, str, Collection[str]]], leaving: Collection[str]
    ) -> None:
        """Let marks follow work: each move is a student, an assignment, and who is to have it.

        All move at once, since two students may swap. Totals and adjustments are about a person,
        and a flagged mark was given for other work: those move only with one who is `leaving`.
        """
        rows = [
            (row, heirs)
            for student, assignment, heirs in moves
            for row in self._about(student, assignment)
            if student in leaving or not (is_for_the_whole(row) or row.get("recheck"))
        ]
        for row, heirs in rows:
            if identity(row["student"]) not in map(identity, heirs):
                self._remove(row)
        for row, heirs in rows:
            for heir in heirs:
                while not self._add(row | {"student": heir}):
                    heir += " (second mark)"  # It is kept, and the report points it out.

    def changes(self, keep_copy: bool = True) -> dict[Path, bytes]:
        """Back the file up, and return its new contents if it has anything new."""
        data = format_table(self._table)
        if contents(self.path) != self._on_disk:
            raise CourseworkError(f"{self.path} was saved by another program just now: try again")
        if keep_copy and self.path.exists():
            back_up(self.path)
        return {self.path: data} if data != self._as_read or not self.path.exists() else {}

    def save(self, keep_copy: bool = True) -> None:
        """Write the `changes`."""
        for data in self.changes(keep_copy).values():
            write_if_changed(self.path, data)
            self._on_disk = self._as_read = data

    def _about(self, student: str, assignment: str) -> list[Row]:
        return list(self._by_hand_in[identity(student), identity(assignment)])

    def _add(self, row: Row) -> bool:
        """Add a row, unless that would lose an entry. Return whether its own entries are safe."""
        key = row_key(row)
        own = [column for column in row if column not in COLUMNS or column in ("mark", "comment")]
        entries = {column: row[column] for column in own if row[column]}
        if key not in self._rows:
            self._rows[key] = row
            self._by_hand_in[key[:2]].append(row)
            self._table.rows.append(row)
        elif any(self._rows[key].get(column) not in (None, "", v) for column, v in entries.items()):
            return False
        elif "mark" in entries and not self._rows[key].get("mark"):
            self._rows[key].update({column: cell for column, cell in row.items() if cell})
        else:
            self._rows[key].update(entries)
        return True

    def _remove(self, row: Row) -> None:
        key = row_key(row)
        del self._rows[key]
        self._by_hand_in[key[:2]].remove(row)
        self._table.rows.remove(row)

    def _error(self, row: Row, problem: str) -> CourseworkError:
        return CourseworkError(
            f"{self.path}: {label(row)} {problem}. Correct it and run the command again"
        )

    def _index(self) -> None:
        for line, row in zip(self._table.lines, self._table.rows, strict=True):
            if not row["assignment"] and not row["question"]:
                continue  # The instructor's own remark or total.
            check_format(row.get("format") or FORMAT, f"line {line}")
            mark = 0 if is_excusal(row) else as_number(row["mark"] or "0")
            if mark is None or (mark < 0 and not is_adjustment(row)):
                raise CourseworkError(
                    f"line {line} has the mark {row['mark']!r}, where a number such as 2 or 1.5 "
                    "is expected. Only an adjustment may be below zero, and only a "
                    f"'{PAPER}' may be {EXCUSED}"
                )
            key = row_key(row)
            if key in self._rows:
                raise CourseworkError(f"line {line} is a second row for {label(row)}")
            self._rows[key] = row
            self._by_hand_in[key[:2]].append(row)


def is_adjustment(row: Row) -> bool:
    """Return whether a row adds to a total, or takes from it."""
    return bool(_ADJUSTMENT.fullmatch(identity(row["question"])))


def is_excusal(row: Row) -> bool:
    """Return whether a row excuses a student from an assignment."""
    return row["mark"].upper() == EXCUSED and identity(row["question"]) == PAPER


def is_for_the_whole(row: Row) -> bool:
    """Return whether a row is about a whole assignment, and not one question."""
    return is_adjustment(row) or identity(row["question"]) == PAPER


def key_for(student: str, assignment: str, question: str) -> tuple[str, str, str]:
    """What a row is found by, whatever a spreadsheet has done to its spelling."""
    return identity(student), identity(assignment), identity(question)


def row_key(row: Row) -> tuple[str, str, str]:
    """The key for a row's own cells."""
    return key_for(row["student"], row["assignment"], row["question"])


def label(row: Row) -> str:
    """Name a row in a message."""
    return f"{row['student']}, {row['assignment']}, {row['question']}"


def as_number(text: str) -> float | None:
    """Read 2, -1.5 or 1,5. No mark is large enough for a comma to separate thousands."""
    text = unicodedata.normalize("NFKC", text).replace(",", ".").replace("\u2212", "-")
    return float(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text) else None
