"""Look up whose the files so far are, by what their paths have in common with another's."""

from collections import defaultdict
from collections.abc import Collection
from itertools import chain

from .._support.names import identity, squashed
from ..intake.handins import HandIn
from ..store.records import Reason, Record
from .people import People, Person

Arrival = HandIn | Record
"""A file, as it comes or as it is stored."""


class Register:
    """The owners of the `decided` files. The `undecided` ones show only which names two share."""

    def __init__(
        self, people: People, decided: Collection[Record], undecided: Collection[Arrival] = ()
    ) -> None:
        self._by_path: dict[tuple[str, str], list[tuple[Arrival, Person]]] = defaultdict(list)
        self._by_name: dict[str, list[tuple[Arrival, Person]]] = defaultdict(list)
        self._by_number: dict[tuple[str, ...], list[tuple[Arrival, Person]]] = defaultdict(list)
        senders: dict[tuple[str, ...], set[object]] = defaultdict(set)
        for file in (file for file in chain[Arrival](decided, undecided) if file.owner.number):
            sender = frozenset(people.with_other_name(file.owner.tag)) or file.owner.number
            senders[squashed(file.owner.name), *_number(file)[:2]].add(sender)
        self._shared = {name for (name, *_), found in senders.items() if len(found) > 1}
        for record in decided:
            if owner := people.get(record.student):
                self.add(record, owner)

    def add(self, file: Arrival, owner: Person) -> None:
        """Note one of a file's owners."""
        self._by_path[file.assignment, file.file].append((file, owner))
        for name in {identity(owner.key), identity(file.owner.name)} - {""}:
            self._by_name[name].append((file, owner))
        if file.owner.number and file.reason != Reason.THIS_FILE:  # It may be sent for another.
            self._by_number[_number(file)].append((file, owner))

    def has_two_numbers(self, name: str) -> bool:
        """Return whether a course system has given a name two numbers, where a student has one."""
        return squashed(name) in self._shared

    def copies(self, file: Arrival) -> dict[Person, Arrival]:
        """This very file, as each owner has it. Older records lack a label or a digest."""
        return {
            owner: old
            for old, owner in self._by_path[file.assignment, file.file]
            if old.label == file.label or not (old.label and file.label)
            if old.digest in ("", file.digest)
            if old.owner.number in ("", file.owner.number)  # A Gradescope group shares a file.
        }

    def owners_of_number(self, file: Arrival) -> set[Person]:
        """Those with work under a file's number. A lasting number is never a whole group's."""
        held = self._by_number[_number(file)]
        return {p for old, p in held if not file.owner.number_lasts or len(self.copies(old)) == 1}

    def owners_of_other_numbers(self, file: Arrival) -> set[Person]:
        """Those with work in a file's box under its name, but under another number."""
        box, number = _number(file)[:2], file.owner.number
        held = self._by_name[identity(file.owner.name)]
        return {p for old, p in held if _number(old)[:2] == box and old.owner.number != number}

    def strangers_called(self, file: Arrival) -> set[Person]:
        """The one who is on no roster, but has work under the name on a file."""
        claim = file.owner
        held = [
            (old, person)
            for name in ([claim.name] if claim.name else claim.hints)
            for old, person in self._by_name[identity(name)]
            if person.status == "unlisted" and not self.has_two_numbers(old.owner.name)
            if claim.name or old.owner.name or old.owner.hints == claim.hints
        ]
        if not claim.name and len({person for _, person in held}) > 1:
            return set()
        # The first release could file one student's assignments under several names.
        held.sort(key=lambda pair: pair[0].assignment != file.assignment)
        return {person for _, person in held[:1]}


def _number(file: Arrival) -> tuple[str, ...]:
    """A course system's number, with the box that it holds in. Brightspace's needs the name too."""
    claim = file.owner
    box = claim.box[-1] if file.is_stray else file.assignment
    name = squashed(claim.name) if claim.system == "Brightspace" else ""
    return claim.system, "" if claim.number_lasts else box, claim.number, name
