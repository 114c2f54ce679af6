"""Write gradebooks for Canvas and Moodle to import.

They follow Canvas's ``lib/gradebook_importer.rb`` and Moodle's
``grade/import/csv/classes/load_data.php``. To both, an empty cell means "remove the grade". So each
assignment has its own file, which lists only the students who have a score. Canvas also takes
"EX" for one who is excused, which Moodle would refuse.
"""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from .._support.files import write_if_changed
from .._support.names import identity
from .._support.tables import Table, format_table
from ..store.marks_file import EXCUSED
from ..store.records import Reason
from ..students.people import IDS, People, Person
from .outcomes import Outcome

# Canvas insists on this order. It finds a student by the first of the ids that it knows.
_CANVAS = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
_MOODLE = {"ID number": "id", "Email address": "email", "Username": "login"}

Grades = list[tuple[Person, str]]


def write_exports(
    outcomes: list[Outcome], people: People, folder: Path, written: set[Path]
) -> list[str]:
    """Write one assignment's files, add them to `written`, and return any warnings."""
    name, warnings = outcomes[0].assignment, []
    scored = {outcome: _known(outcome, people) for outcome in outcomes if outcome.has_grade}
    unknown = [outcome.person.key for outcome, person in scored.items() if person is None]
    uses = Counter(each for person in scored.values() if person for each in _ids(person))
    doubles = [
        o for o, person in scored.items() if person and any(uses[i] > 1 for i in _ids(person))
    ]
    if doubles:
        warnings.append(
            f"{name}: scores left out, as two students have one id. Settle them in roster.csv: "
            + "; ".join(outcome.person.key for outcome in doubles)
        )
        scored |= dict.fromkeys(doubles)
    grades = [(p, EXCUSED if o.is_excused else f"{o.total:g}") for o, p in scored.items() if p]
    grades.sort(key=lambda grade: grade[0].name)
    if unknown and (grades or people.has_roster):
        warnings.append(
            f"{name}: scores left out, as their students are not known: {'; '.join(unknown)}"
        )
    if not grades:
        return warnings
    canvas = _canvas(name, f"{outcomes[0].points:g}", grades)
    excused = [person.name for person, grade in grades if grade == EXCUSED]
    grades = [(person, grade) for person, grade in grades if grade != EXCUSED]
    moodle = _moodle(name, grades)
    if excused and moodle.rows and not any(person.canvas_id for person, _ in grades):
        warnings.append(
            f"moodle-{name}.csv cannot excuse, so do that in Moodle: {'; '.join(excused)}"
        )
    tables = {"canvas": canvas, "moodle": moodle}
    for system, table in tables.items():
        if table.rows:
            written.add(path := folder / f"{system}-{name}.csv")
            write_if_changed(path, format_table(table))
    if 0 < len(moodle.rows) < len(grades):
        lacking = {person.name for person, _ in grades} - {row["Full name"] for row in moodle.rows}
        names = "; ".join(sorted(lacking))
        warnings.append(f"moodle-{name}.csv lacks those with no {moodle.columns[1]}: {names}")
    if unmarked := sum(len(outcome.unmarked) for outcome, person in scored.items() if person):
        warnings.append(f"{name}: unmarked answers, which count as zero: {unmarked}")
    return warnings


def _known(outcome: Outcome, people: People) -> Person | None:
    """Return the student as the files name them, if a roster or Canvas has said who they are."""
    person = outcome.person
    if len(people.with_own_name(person.name)) > 1 and (
        person.status == "left" or not person.handle
    ):
        return None  # One who left may be their namesake, under an id that has been corrected.
    # Failing an id, Canvas would take the first student who has the plain name.
    person = replace(person, name=people.label(person))
    for claim in (r.owner for r in outcome.history.arrivals if r.reason != Reason.THIS_FILE):
        members = people.with_other_name(claim.tag) | people.with_other_name(claim.name)
        if claim.system == "Canvas" and len(members) < 2:  # A group's file has one member's id.
            person.canvas_id = person.canvas_id or claim.number
    return person if person.status != "unlisted" or person.canvas_id else None


def _ids(person: Person) -> list[tuple[str, str]]:
    return [(kind, identity(value)) for kind in IDS if (value := getattr(person, kind))]


def _canvas(assignment: str, out_of: str, grades: Grades) -> Table:
    """Only Canvas's own id goes under ID, where any other could be a different student's."""
    columns = [*_CANVAS, assignment]
    rows = [
        dict(zip(columns, [p.name, p.canvas_id, p.id, p.login, "", total], strict=True))
        for p, total in grades
    ]
    return Table(columns, [{"Student": "Points Possible", assignment: out_of}, *rows])


def _moodle(assignment: str, grades: Grades) -> Table:
    """Leave no id empty, for Moodle would give that row's grade to the student above."""
    filled = {
        column: sum(bool(getattr(person, field)) for person, _ in grades)
        for column, field in _MOODLE.items()
    }
    best = max(filled, key=lambda column: filled[column])
    rows = [
        {column: getattr(person, field) for column, field in _MOODLE.items()}
        | {"Full name": person.name, assignment: total}
        for person, total in grades
        if getattr(person, _MOODLE[best])
    ]
    ids = [column for column in _MOODLE if all(row[column] for row in rows)]
    return Table(["Full name", *ids, assignment], rows)
