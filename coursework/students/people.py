"""The students of one output folder, as ``records/students.json`` keeps them."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import Literal

from .._support.files import FORMAT, CourseworkError, check_format, read_text
from .._support.names import identity, spellings, squashed

IDS = ("id", "canvas_id", "email", "login")
"""The fields that no two people share."""


@dataclass(eq=False)
class Person:
    """One student. Their work and their marks are filed under `key`, which never changes.

    Someone who is known only from a hand-in is ``unlisted``. `former` has the earlier values of
    each field, and under ``key`` those of the people who turned out to be this one. `late` has
    the last word of Moodle's worksheets on how late a hand-in was, by participant number.
    """

    key: str
    name: str
    status: Literal["listed", "left", "unlisted"] = "unlisted"
    id: str = ""
    canvas_id: str = ""
    email: str = ""
    login: str = ""
    other_names: list[str] = field(default_factory=list)
    former: dict[str, list[str]] = field(default_factory=dict)
    late: dict[str, str] = field(default_factory=dict)

    @property
    def handle(self) -> str:
        """What tells this person from a namesake, if anything does."""
        return self.id or self.canvas_id or self.email or self.login

    @property
    def with_id(self) -> str:
        """The name in a form that no namesake has."""
        return f"{self.name} ({self.handle})" if self.handle else self.key

    def every(self, kind: str) -> list[str]:
        """The present value of a field, and those that it has had."""
        return [*filter(None, [getattr(self, kind)]), *self.former.get(kind, [])]

    def change(self, kind: str, value: str) -> None:
        """Set a field, and remember what it was."""
        if earlier := [old for old in self.every(kind) if old != value]:
            self.former[kind] = earlier
        else:
            self.former.pop(kind, None)
        setattr(self, kind, value)


class People:
    """Look people up. After changing anyone, call `index`.

    `has_changed` is true from a change to the roster until the stored work has followed it.
    """

    def __init__(self, people: Iterable[Person] = (), has_changed: bool = False) -> None:
        self.all, self.has_changed = list(people), has_changed
        self.index()

    def __iter__(self) -> Iterator[Person]:
        return iter(self.all)

    @property
    def has_roster(self) -> bool:
        """Whether a roster has been given."""
        return any(person.status == "listed" for person in self.all)

    def index(self) -> None:
        """Take note of everyone's keys and names."""
        self._keys: dict[str, Person] = {}
        self._own: dict[str, set[Person]] = defaultdict(set)
        self._other: dict[str, set[Person]] = defaultdict(set)
        for person in self.all:
            self._note(person)

    def add(self, person: Person, *keys: str) -> Person:
        """Add a person under the first of these keys that is free, or else a numbered one."""
        numbered = (f"{keys[-1]} ({number})" for number in count(2))
        person.key = next(key for key in chain(keys, numbered) if key and not self.get(key))
        self.all.append(person)
        self._note(person)
        return person

    def get(self, key: str) -> Person | None:
        """The person who has a key, or who has taken its place."""
        return self._keys.get(identity(key))

    def with_own_name(self, name: str) -> set[Person]:
        """Those on any roster so far who have had this as their own name, id, address or login."""
        return set(self._own.get(_plain(name), ()))

    def with_other_name(self, name: str) -> set[Person]:
        """Those to whom the instructor has given this as another name. Listed people come first."""
        found = self._other.get(_plain(name), set())
        return {person for person in found if person.status == "listed"} or set(found)

    def with_any_name(self, *names: str) -> set[Person]:
        """Those who have any of these as their own name or as another."""
        return set().union(*map(self.with_own_name, names), *map(self.with_other_name, names))

    def find(self, name: str) -> Person | None:
        """The one whom the instructor means by a key, or by anything that is theirs alone."""
        return self.get(name) or sole(self.with_any_name(name))

    def label(self, person: Person) -> str:
        """A person's name, with their id if another has the same name."""
        if person.status == "unlisted":
            return person.key
        return person.with_id if len(self.with_own_name(person.name)) > 1 else person.name

    def as_bytes(self) -> bytes:
        """The contents of ``students.json``."""
        stored = {"format": FORMAT, "students": list(map(asdict, self.all))}
        stored |= {"has_changed": True} if self.has_changed else {}
        return json.dumps(stored, indent=1, ensure_ascii=False).encode(errors="replace")

    def _note(self, person: Person) -> None:
        self._keys.update(dict.fromkeys(map(identity, person.every("key")), person))
        if person.status == "unlisted":
            return
        names = [spelling for name in person.every("name") for spelling in spellings(name)]
        ids = [value for kind in ("key", *IDS) for value in person.every(kind)]
        for name in filter(None, map(_plain, [*names, *ids, person.with_id])):
            self._own[name].add(person)
        for other_name in person.other_names:
            for name in filter(None, map(_plain, [other_name, *other_name.split(",")])):
                self._other[name].add(person)


def load_people(path: Path) -> People:
    """Read ``students.json``, which need not exist."""
    if not path.exists():
        return People()
    try:
        stored = json.loads(read_text(path))
        check_format(stored["format"], "it")
        return People((Person(**fields) for fields in stored["students"]), "has_changed" in stored)
    except (CourseworkError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise CourseworkError(
            f"{path} cannot be read ({error}). Put back its last copy from backups/, or delete "
            "it to have it made again from roster.csv and the records"
        ) from error


def sole(people: set[Person]) -> Person | None:
    """The only one, if there is exactly one."""
    return next(iter(people)) if len(people) == 1 else None


def _plain(name: str) -> str:
    """In an address, the punctuation counts."""
    return name.strip().casefold() if "@" in name else squashed(name)
