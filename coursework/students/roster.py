"""Read a class list: a plain table, or an export from Canvas or Moodle.

The output folder shows its own as ``roster.csv``, which the instructor may edit.
"""

import csv
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from .._support.files import FORMAT, CourseworkError, check_format
from .._support.names import NameIndex, identity, is_same_name, squashed, tidy
from .._support.tables import Table, format_table
from ..intake.systems import ON_TIME
from .people import IDS, People, Person
from .sheets import is_student, read_sheet

# The order lets a line of three cells be added by hand.
COLUMNS = ["id", "name", "other_names", "email", "login", "canvas_id", "format", "key"]

_NOT_STUDENTS = ("Points Possible", "Student, Test", "Test Student", "Total")
_PARTICIPANT = re.compile(r"(?:Participante?|Partecipante|Teilnehmer\D*|Deelnemer) ?(\d+)")


@dataclass
class Roster:
    """What one file says of each person. Their keys are empty, unless we wrote the file."""

    people: list[Person] = field(default_factory=list)
    has_other_names: bool = False
    remarks: list[str] = field(default_factory=list)


def read_roster(path: Path) -> Roster:
    """Read a roster, or raise `CourseworkError` with the remedy."""
    try:
        table, is_guess = read_sheet(path.read_bytes())
        roster = Roster(has_other_names="other_names" in table.columns)
        by_id: dict[str, list[Person]] = defaultdict(list)
        by_name = NameIndex[Person]()
        for line, row in zip(table.lines, table.rows, strict=True):
            if (person := _person(row, line)) and not is_student(row):
                roster.remarks.append(f"{path.name}, line {line}, is no student: {person.name}")
            elif person:
                person = _add(roster, person, line, by_id, by_name)
                for handle in filter(None, [person.handle, person.email, person.login, person.key]):
                    by_id[identity(handle)].append(person)
        if not roster.people:
            raise CourseworkError("it lists nobody")
        if is_guess:
            roster.remarks += _accents(roster, path)
    except (CourseworkError, csv.Error) as error:
        raise CourseworkError(f"the roster {path} cannot be used: {error}") from error
    _drop_shared(roster)
    if not any(person.handle or person.key for person in roster.people):
        roster.remarks.append(
            f"{path.name} gave only names, from {roster.people[0].name} to "
            f"{roster.people[-1].name}. Moodle's import needs a column id, email or login"
        )
    return roster


def roster_bytes(people: People) -> bytes:
    """The contents of ``roster.csv``."""
    rows = [
        {kind: getattr(person, kind) for kind in ("key", "name", *IDS)}
        | {"other_names": "; ".join(person.other_names), "format": str(FORMAT)}
        for person in people
        if person.status == "listed"
    ]
    return format_table(Table(COLUMNS, rows))


def differ(one: Person, other: Person, *kinds: str) -> bool:
    """Return whether two people both have one of these fields, with different values."""
    pairs = ((getattr(one, kind), getattr(other, kind)) for kind in kinds)
    return any(a and b and identity(a) != identity(b) for a, b in pairs)


def _accents(roster: Roster, path: Path) -> list[str]:
    """List the names that rest on a guess at the code page, or refuse a guess that is wrong."""
    names = [name for p in roster.people for name in (p.name, *p.other_names) if not name.isascii()]
    remedy = "save it as .xlsx or CSV UTF-8, and give it again"
    for name in names:
        has_symbols = not all(c.isascii() or c.isalpha() or c in "’´–" for c in name)
        if has_symbols or not re.search("[A-Za-z]", name):
            raise CourseworkError(f"it is neither UTF-8 nor Western text ({name!r}): {remedy}")
    advice = f"{path.name} was read as Excel's Western CSV. If one of these is wrong, {remedy}"
    return [f"{advice}: {'; '.join(names)}"] if names else []


def _person(row: dict[str, str], line: int) -> Person | None:
    cells = defaultdict(str, {c: tidy(re.sub(r"[\x00-\x1f]", " ", v)) for c, v in row.items()})
    check_format(cells["format"] or FORMAT, f"line {line}")
    participant = _PARTICIPANT.fullmatch(cells["identifier"] or cells["id"])
    if participant and not cells["identifier"]:  # Some languages head that column "ID".
        cells["identifier"] = cells.pop("id")
    name, number = _name(cells, row), _id(cells["id"], line)
    if (number, name) == ("ID", "NAME"):
        raise CourseworkError(f"line {line} has ID and NAME, where the student's own belong")
    if name in _NOT_STUDENTS or not squashed(name + number):
        return None
    person = Person(cells["key"] if "format" in row else "", name or number, "listed")
    person.id, person.canvas_id = number, cells["canvas_id"]
    if "sis_login_id" in row:
        person.id, person.canvas_id = "", number
    person.id = _id(cells["sis_user_id"], line) or person.id
    person.email = cells["email"] if "@" in cells["email"] else ""
    person.login = cells["login"] or cells["sis_login_id"]
    for kind in (kind for kind in IDS if not re.search(r"\w", getattr(person, kind))):
        setattr(person, kind, "")  # A dash, for none.
    others = [*re.split(r"[;|]", cells["other_names"]), cells["identifier"]]
    if participant:
        others.append(f"Participant {participant[1]}")
        late = re.search(r"\d+ \w+( \d+ \w+)? late\b", cells["status"])
        on_time = ON_TIME if cells["status"].startswith("Submitted") else ""
        person.late[participant[1]] = late[0] if late else on_time
    person.other_names = list(dict.fromkeys(filter(None, map(str.strip, others))))
    return person


def _name(cells: dict[str, str], row: dict[str, str]) -> str:
    """Beside a column of first names alone, "name" is the family name, and the other way round."""
    name, first, last = cells["name"], cells["first_name"], cells["last_name"]
    is_whole = name != first + last and set((first + last).split()) <= set(re.split("[ ,]", name))
    if name and (is_whole or ("first_name" in row and "last_name" in row)):
        return name
    return " ".join(filter(None, (first, name, last)))


def _id(cell: str, line: int) -> str:
    """Undo a spreadsheet's formatting of an id as a number, if no digit has been lost by it."""
    text = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+", text, re.I):
        raise CourseworkError(f"line {line} has the id {text}, which a spreadsheet has rounded")
    if re.fullmatch(r"\d{1,3}([ ,.'’]\d{3})+", text):
        return re.sub(r"\D", "", text)
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def _add(
    roster: Roster,
    new: Person,
    line: int,
    by_id: dict[str, list[Person]],
    by_name: NameIndex[Person],
) -> Person:
    """Add a line, and return its person. A second line for the same one gives them more names."""
    same = [p for p in by_id[identity(new.handle)] if new.handle and not differ(p, new, "key")]
    if same and new.id and not is_same_name(same[0].name, new.name):
        if new.name not in (new.id, same[0].key) and differ(same[0], new, "name"):
            raise CourseworkError(
                f"line {line} gives the id {new.id} to {new.name}, "
                f"but {same[0].name} has it already. A name with a comma needs quotes round it"
            )
    elif not (same and is_same_name(same[0].name, new.name)):
        same = [person for person in by_name.find(new.name) if not differ(person, new, "key", *IDS)]
        if same and not (new.handle or new.other_names):
            raise CourseworkError(f"line {line} is a second {new.name}, with no id")
        if len(same) > 1 or not new.other_names or new.late:
            same = []
    if not same:
        roster.people.append(new)
        by_name.add(new.name, new)
        return new
    person = same[0]
    person.other_names = list(dict.fromkeys(person.other_names + new.other_names))
    for kind in (kind for kind in IDS if not getattr(person, kind)):
        # In a line that is added by hand, an address, a login or a key may stand for the id.
        if getattr(new, kind) not in (person.handle, person.email, person.login, person.key):
            setattr(person, kind, getattr(new, kind))
    return person


def _drop_shared(roster: Roster) -> None:
    """Pass over an address or account that several lines have: grades must not be sent by it."""
    for kind in ("email", "login", "canvas_id"):
        users = defaultdict(list)
        for person in roster.people:
            users[getattr(person, kind).casefold()].append(person)
        for value, people in users.items():
            if value and len(people) > 1:
                names = " and ".join(person.name for person in people)
                roster.remarks.append(f"{names} have the same {kind}, {value}, so it is not used")
                for person in people:
                    setattr(person, kind, "")
