"""What the instructor's marks make of the scores, and which of them need a second look."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from .._support.files import FORMAT, CourseworkError, read_text, write_if_changed
from .._support.tables import Table, as_cells, format_table, parse_table
from .answers import letters, written_answers
from .marks_file import (
    COLUMNS,
    PAPER,
    MarksFile,
    Row,
    as_number,
    is_adjustment,
    is_excusal,
    is_for_the_whole,
    key_for,
    label,
    row_key,
)
from .records import Record
from .summary import MAX_ANSWER, WORK, Question

_JOURNAL = "backups/entered.csv"
_JOURNAL_COLUMNS = [*COLUMNS[:3], "column", "value"]
_CHANGED = "answer changed after it was marked"
_OVERTAKEN = "the work changed after this mark was given"
_last_entered: dict[Path, bytes | None] = {}


@dataclass(frozen=True)
class Score:
    """What a question earns once the instructor's mark is counted: None until it is marked."""

    question: Question
    value: float | None
    comment: str


@dataclass(frozen=True)
class Entry:
    """Points for a whole assignment: its total, or an adjustment to that."""

    value: float
    reason: str


class Marks(MarksFile):
    """The marks, as they apply to the records."""

    def scores(self, record: Record) -> list[Score]:
        """Score a record's questions. A mark overrides nbgrader's score, for a test as well."""
        scores = []
        for question in record.questions:
            row = self._rows.get(key_for(*record.key, question.name), {})
            mark = self._mark(row, question.points)
            value = question.score if mark is None else mark
            if question.answer and mark is None:
                value = None  # Even if its cell is blank: it may be among the student's other text.
            scores.append(Score(question, value, row.get("comment", "")))
        return scores

    def code_score(self, record: Record) -> float:
        """What a record's tests earn, with the marks that overrule them."""
        return sum(s.value or 0 for s in self.scores(record) if not s.question.is_written)

    def total(self, student: str, assignment: str, points: float) -> Entry | None:
        """The total that the instructor gave, as for work on paper."""
        row = self._rows.get(key_for(student, assignment, PAPER), {})
        mark = self._mark(row, points)
        return None if mark is None else Entry(mark, row.get("comment", ""))

    def excusal(self, student: str, assignment: str) -> str | None:
        """The comment with which a student is excused, or None if they are not."""
        row = self._rows.get(key_for(student, assignment, PAPER))
        return row.get("comment", "") if row and is_excusal(row) else None

    def adjustments(self, student: str, assignment: str, points: float) -> list[Entry]:
        """What the instructor added to a total or took from it, and why."""
        rows = filter(is_adjustment, self._about(student, assignment))
        marks = ((self._mark(row, points), row.get("comment", "")) for row in rows)
        return [Entry(mark, reason) for mark, reason in marks if mark is not None]

    def check(self, points: Mapping[str, float]) -> None:
        """Raise the error that a mistyped total or adjustment would cause later on."""
        for row in self._rows.values():
            if is_for_the_whole(row) and row["assignment"] in points:
                mark = self._mark(row, points[row["assignment"]])
                if mark is not None and is_adjustment(row) and not row.get("comment"):
                    raise self._error(row, "has no reason, which belongs in its comment")

    def totals(self) -> list[tuple[str, str, float]]:
        """The student, assignment and points of each total or excusal that `recognise` knew."""
        return [
            (row["student"], row["assignment"], as_number(row["out_of"]) or 0)
            for (*_, question), row in self._rows.items()
            if question == PAPER and row["mark"] and row.get("out_of")
        ]

    def include(self, record: Record) -> None:
        """Give each written answer a row, and flag each mark whose work has changed since."""
        for question in record.questions:
            key = key_for(*record.key, question.name)
            if not question.is_written:
                self._watch(self._rows.get(key, {}), question.answer_id)
                continue
            names = (record.student, record.assignment, question.name)
            self._add(dict(zip(COLUMNS, names, strict=False)))
            row = self._rows[key]
            if row.get("mark") and _has_changed(row, question, record):
                row["recheck"] = _CHANGED
            shown = {"answer": question.answer, "answer_id": question.answer_id}
            row.update(as_cells(shown | {"out_of": question.points, "format": FORMAT}))
        if record.questions or not record.is_stray:  # A stray that does not count changes nothing.
            self._watch(self._rows.get(key_for(*record.key, PAPER), {}), record.summary.work_id)

    def await_work(self) -> None:
        """After `include`: have the totals that stand for no notebook flagged, should one come."""
        for (*_, question), row in self._rows.items():
            if question == PAPER and not row.get("answer_id", "").startswith(WORK):
                row["answer_id"] = f"{WORK}none"

    def rechecks(self, student: str, assignment: str) -> int:
        """How many marks are flagged."""
        return sum(bool(row.get("recheck")) for row in self._about(student, assignment))

    def cell(self, record: Record, question: str, column: str) -> str:
        """Return one cell of an answer's row, or "" if there is none."""
        return self._rows.get(key_for(*record.key, question), {}).get(column, "")

    def enter(self, record: Record, question: str, column: str, value: str) -> None:
        """Set the mark, comment or recheck of a written answer, and save at once.

        A new mark settles a recheck. The entry also goes into a journal, since a spreadsheet
        that was open meanwhile can save its older copy over it.
        """
        self.include(record)
        row = self._rows[key_for(*record.key, question)]
        if column == "mark" and value:
            number = as_number(value)
            if number is None or not 0 <= number <= float(row["out_of"]):
                raise CourseworkError(f"a mark is a number from 0 to {row['out_of']}")
        row.update({column: value} | ({"recheck": ""} if column == "mark" else {}))
        journal = self._journal()
        # The journal makes a copy after each entry needless, but not one after another's edit.
        self.save(keep_copy=self._on_disk != _last_entered.get(self.path))
        _last_entered[self.path] = self._on_disk
        journal.rows.append(row | {"column": column, "value": value})
        write_if_changed(self.path.parent / _JOURNAL, format_table(journal))

    def warnings(
        self, records: Iterable[Record], scored: Iterable[tuple[str, str]] = ()
    ) -> list[str]:
        """Point out marks that need a second look or that count for nothing."""
        used = {key_for(*record.key, q.name) for record in records for q in record.questions}
        for student, assignment in scored:
            rows = self._about(student, assignment)
            used |= {row_key(row) for row in rows if is_for_the_whole(row)}
        warnings = []
        for key, row in self._rows.items():
            if row.get("recheck"):
                warnings.append(f"{label(row)}: {row['recheck']}; clear 'recheck' when done")
            if row.get("mark") and key not in used:
                warnings.append(
                    f"{label(row)}: this mark matches no graded answer, and counts for nothing. "
                    f"A question is an answer's or a test's name, 'adjustment' or '{PAPER}'"
                )
        last = {(row_key(row), row["column"]): row for row in self._journal().rows}
        for (key, column), entry in last.items():
            if entry["value"] and key in used and not self._rows.get(key, {}).get(column):
                warnings.append(
                    f"{label(entry)}: the {column} {entry['value']!r} from the marking page is "
                    "gone from marks.csv; if a spreadsheet saved over it, enter it again"
                )
        return warnings

    def _watch(self, row: Row, work: str) -> None:
        """Remember which work a row of the instructor's is about, and flag it if that changes."""
        if row.get("mark"):
            if row.get("answer_id", "").startswith(WORK) and row["answer_id"] != work:
                row["recheck"] = _OVERTAKEN
            row["answer_id"] = work

    def _mark(self, row: Row, points: float) -> float | None:
        mark = as_number(row.get("mark", ""))
        if mark is not None and abs(mark) > points:
            raise self._error(
                row, f"has the mark {row['mark']}, but the question is out of {points:g}"
            )
        return mark

    def _journal(self) -> Table:
        path = self.path.parent / _JOURNAL
        if not path.exists():
            return Table(list(_JOURNAL_COLUMNS))
        try:
            return parse_table(read_text(path), _JOURNAL_COLUMNS, required=_JOURNAL_COLUMNS)
        except CourseworkError as error:
            raise CourseworkError(f"{path}: {error}. Move it away: no score rests on it") from error


def _has_changed(row: Row, question: Question, record: Record) -> bool:
    """Compare by id. A row without one may show the answer's own cell alone, base64 and all."""
    if row.get("answer_id"):
        return row["answer_id"] != question.answer_id
    own = written_answers(record.notebook, record.assignment)[question.name].own
    forms = (question.answer, own.text[:MAX_ANSWER] if own else "")
    return "answer" in row and letters(row["answer"]) not in map(letters, forms)
