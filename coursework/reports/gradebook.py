"""The tables of grades: ``gradebook.csv`` with a row for each hand-in, and ``term.csv``."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from .._support.files import FORMAT, CourseworkError, back_up, contents, read_text
from .._support.names import identity
from .._support.tables import Table, as_cells, format_table, parse_table
from ..store.marks_file import EXCUSED
from ..store.safety import Changes
from .outcomes import Outcome

_HEADER = "student assignment code written total out_of unmarked status notes file format id"
COLUMNS = [*_HEADER.split(), "name", "adjustment"]


def gradebook_row(outcome: Outcome) -> dict[str, str]:
    """Write out one outcome. A row without a score has no ``total``."""
    person, scores = outcome.person, outcome.scores
    row: dict[str, object] = {
        "student": person.key,
        "name": person.name,
        "id": person.handle,
        "assignment": outcome.assignment,
        "out_of": outcome.points,
        "status": outcome.status,
        "notes": "; ".join(outcome.notes),
        "file": outcome.record.file if outcome.record else "",
        "format": FORMAT,
    }
    if scores and not outcome.given and not outcome.is_excused:
        row["code"] = sum(score.value or 0 for score in scores if not score.question.is_written)
        row["written"] = sum(score.value or 0 for score in scores if score.question.is_written)
    if outcome.total is not None:
        row.update(total=outcome.total, unmarked=len(outcome.unmarked))
        if outcome.adjustments:
            row["adjustment"] = sum(entry.value for entry in outcome.adjustments)
    return as_cells(row)


def term_table(outcomes: list[Outcome]) -> Table:
    """Give each student a row. An excused assignment is in neither their total nor its maximum."""
    by_student = defaultdict(list)
    for outcome in outcomes:
        by_student[outcome.person].append(outcome)
    names = sorted({outcome.assignment for outcome in outcomes})
    table = Table(["student", "name", "id", *names, "total", "out_of", "unmarked", "format"])
    for person, own in by_student.items():
        row: dict[str, object] = {"student": person.key, "name": person.name, "id": person.handle}
        row |= {each.assignment: each.total for each in own if each.total is not None}
        row |= {each.assignment: EXCUSED for each in own if each.is_excused}
        row["total"] = sum(each.total or 0 for each in own)
        row["out_of"] = sum(each.points for each in own if not each.is_excused)
        row["unmarked"] = sum(len(each.unmarked) for each in own)
        table.rows.append(as_cells(row | {"format": FORMAT}))
    return table


def differences(
    rows: list[dict[str, str]], output: Path, renamed: Mapping[str, str]
) -> tuple[list[str], list[str]]:
    """Compare with the last gradebook. Count the new totals, and name each that fell or is gone."""
    try:
        text = read_text(_as_last_written(output / "gradebook.csv"))
        old_rows = parse_table(text, COLUMNS, ["student", "assignment", "total"]).rows
    except (CourseworkError, FileNotFoundError):
        old_rows = []
    now = {(identity(row["student"]), row["assignment"]): row for row in rows}
    before, falls = {}, []
    for old in (old for old in old_rows if old["total"]):
        key = identity(old["student"]), old["assignment"]
        heir = identity(renamed.get(old["student"], old["student"])), old["assignment"]
        key = heir if "total" in now.get(heir, {}) else key
        before[key], new = old["total"], now.get(key, {})
        if "total" not in new or float(new["total"]) < float(old["total"]):
            gone = "excused" if new.get("status") == "excused" else "empty"
            about = f"{old['student']}, {old['assignment']}"
            falls.append(f"{about}: was {old['total']}, now {new.get('total', gone)}")
    counts = Counter(
        (key[1], "changed" if key in before else "new")
        for key, row in now.items()
        if "total" in row and row["total"] != before.get(key)
    )
    return [f"{name}: {kind} totals: {n}" for (name, kind), n in sorted(counts.items())], falls


def rewritten(table: Table, path: Path) -> tuple[Changes, list[str]]:
    """Return a table's new contents. If someone typed into the old one, keep it and warn."""
    warnings, last = [], _as_last_written(path)
    if path.exists() and contents(path) != contents(last):
        warnings.append(
            f"{path.name} had been edited, and is rewritten by every run. Your version is kept "
            f"as backups/{back_up(path).name}; marks count only when they are in marks.csv"
        )
    data = format_table(table)
    return [(path, data), (last, data)], warnings


def _as_last_written(path: Path) -> Path:
    return path.parent / "records" / f"{path.stem}.last"
