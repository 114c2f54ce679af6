"""Update the stored people from a roster. Nobody is ever replaced or removed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from .._support.files import CourseworkError
from .._support.names import NameIndex, identity, is_same_name
from .people import IDS, People, Person
from .roster import Roster, differ

# What it counts towards being one person. An address and a name together outweigh an id.
_WEIGHTS = {"key": 100, "id": 3, "canvas_id": 3, "email": 2, "login": 2, "name": 2}

Matches = dict[Person, Person]
"""The stored person for each line of a roster."""


def enrol(people: People, roster: Roster) -> list[str]:
    """Update the people, and return what the instructor should know of the changes."""
    known = [person for person in people if person.status != "unlisted"]
    matches, doubles = _by_ids(roster.people, known)
    _refuse_shifted_ids(matches, known)
    taken = {*matches.values(), *doubles}
    lines = [line for line in roster.people if line not in matches]
    matches |= _by_name(lines, [person for person in known if person not in taken])

    news = list(roster.remarks)
    for double, person in doubles.items():
        news.append(f"{double.key} and {person.key} are one student, {person.key}")
        _merge(double, person)
        people.all.remove(double)
    for person in known:
        person.status = "left"
    if shortened := [i for line, person in matches.items() for i in _restore_zeros(line, person)]:
        news.append(
            f"These ids came without the leading zeros, which are kept: {'; '.join(shortened)}. To "
            "drop them, clear the cell in the output folder's roster.csv, grade, and fill it in"
        )
    for line, person in matches.items():
        if not is_same_name(person.name, line.name):
            news.append(f"{person.with_id} is now called {line.name}")
        if differ(person, line, "id"):
            news.append(f"{person.with_id} now has the id {line.id}")
        _update(person, line, roster.has_other_names)
    newcomers = [line for line in roster.people if line not in matches]
    if known and newcomers:
        news.append(f"New on the roster: {'; '.join(line.name for line in newcomers)}")
    _welcome(people, newcomers, roster)
    _take_back_ids(people)
    people.index()
    return news


def _ids(person: Person, former: bool = False) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each field with its value. A login is often an address, so those two are compared."""
    for kind in ("key", *IDS):
        values = person.former.get(kind, []) if former else [getattr(person, kind)]
        for value in filter(None, values):
            is_account = kind in ("email", "login")
            yield kind, ("account", value.casefold()) if is_account else (kind, identity(value))


def _by_ids(lines: list[Person], known: list[Person]) -> tuple[Matches, dict[Person, Person]]:
    """Pair lines with people, the likeliest first. Also return those who are another's double."""
    matches: Matches = {}
    spare, taken = [], set()
    for _, line, person in sorted(_candidates(lines, known), key=lambda found: -found[0]):
        if line not in matches and person not in taken:
            matches[line] = person
            taken.add(person)
        elif _shared(line, person) and not differ(person, line, "id", "canvas_id"):
            spare.append((person, line))
    return matches, {p: matches[line] for p, line in spare if p not in taken and line in matches}


def _shared(line: Person, person: Person) -> list[str]:
    """The fields of a line whose values are a person's at present."""
    values = {value for _, value in _ids(person)}
    return list({value: kind for kind, value in _ids(line) if value in values}.values())


def _candidates(lines: list[Person], known: list[Person]) -> Iterator[tuple[int, Person, Person]]:
    """Weigh each line against those who have had one of its ids. An old id needs the name too."""
    holders = defaultdict(list)
    for person in known:
        for _, value in (*_ids(person), *_ids(person, former=True)):
            holders[value].append(person)
        for number in person.late:
            holders["participant", number].append(person)
    for line in lines:
        values = [value for _, value in _ids(line)] + [("participant", n) for n in line.late]
        for person in dict.fromkeys(person for value in values for person in holders[value]):
            shared = _shared(line, person)
            if any(is_same_name(name, line.name) for name in person.every("name")):
                shared.append("name")
            elif not {"key", "canvas_id"} & set(shared) and differ(person, line, "id"):
                continue  # Another id and another name: the address has passed to someone else.
            if shared:
                yield sum(_WEIGHTS[kind] for kind in shared), line, person


def _refuse_shifted_ids(matches: Matches, known: list[Person]) -> None:
    """An id that comes with a classmate's name would give one student the other's grades."""
    settled = {p for line, p in matches.items() if line.key or is_same_name(p.name, line.name)}
    unsettled = NameIndex((p.name, p) for p in known if p.status == "listed" and p not in settled)
    for line, person in matches.items():
        if person in settled or len(_shared(line, person)) > 1:
            continue
        for other in unsettled.find(line.name):
            if other is not person and differ(other, line, *IDS):
                raise CourseworkError(
                    f"the roster has {line.with_id}, but until now there were {person.with_id} and "
                    f"{other.with_id}. If it is right, first correct their lines in the output "
                    "folder's roster.csv, leaving the column 'key' as it is"
                )


def _by_name(lines: list[Person], people: list[Person]) -> Matches:
    """Pair the rest by name, where nothing speaks against it and there is no other candidate."""
    named = NameIndex((person.name, person) for person in people)
    fits = {line: [p for p in named.find(line.name) if not differ(p, line, *IDS)] for line in lines}
    claims = Counter(person for candidates in fits.values() for person in candidates)
    matches: Matches = {}
    for line, candidates in fits.items():
        if len(candidates) == 1 and claims[candidates[0]] == 1:
            matches[line] = candidates[0]
        elif candidates and not line.handle:
            # Namesakes with nothing to tell them apart. They stay in the class, and learn nothing.
            line.other_names, line.late = [], {}
            if free := [person for person in candidates if person not in matches.values()]:
                matches[line] = free[0]
    return matches


def _restore_zeros(line: Person, person: Person) -> Iterator[str]:
    """Undo what a spreadsheet does to an id that looks like a number, and name each such id."""
    for kind in ("id", "login"):
        old, new = getattr(person, kind), getattr(line, kind)
        if new.isdigit() and len(new) < len(old) and new.zfill(len(old)) == old:
            setattr(line, kind, old)
            yield old


def _update(person: Person, line: Person, has_other_names: bool) -> None:
    """A field that an export lacks is kept. One that is cleared in our own file is cleared."""
    for kind in ("name", *IDS):
        if getattr(line, kind) or line.key:
            person.change(kind, getattr(line, kind))
    kept = [] if has_other_names else person.other_names
    person.other_names = list(dict.fromkeys(kept + line.other_names))
    person.late |= line.late
    person.status = "listed"


def _merge(double: Person, person: Person) -> None:
    for kind in ("key", "name", *IDS):
        present = getattr(person, kind) or getattr(double, kind)
        person.former[kind] = list(dict.fromkeys(person.every(kind) + double.every(kind)))
        person.change(kind, present)
    person.other_names = list(dict.fromkeys(person.other_names + double.other_names))
    person.late |= double.late


def _welcome(people: People, lines: list[Person], roster: Roster) -> None:
    replaced = {people.get(line.key) for line in lines if line.key}
    people.all = [p for p in people if p.status != "unlisted" or p not in replaced]
    people.index()
    named = NameIndex((line.name, line) for line in roster.people)
    for line in lines:
        plain = "" if line.handle and len(named.find(line.name)) > 1 else line.name
        people.add(replace(line, former={}), line.key, plain, line.with_id or line.name)


def _take_back_ids(people: People) -> None:
    """An id, address or login that is now a listed person's is nobody else's."""
    owners = {v: p for p in people if p.status == "listed" for _, v in _ids(p)}
    for person in people:
        for kind, value in list(_ids(person)):
            if person.status == "left" and value in owners:
                setattr(person, kind, "")
        lost = {
            value[1] for _, value in _ids(person, True) if owners.get(value, person) is not person
        }
        for kind in (kind for kind in IDS if kind in person.former):
            kept = [
                old for old in person.former[kind] if not {identity(old), old.casefold()} & lost
            ]
            person.former[kind] = kept
