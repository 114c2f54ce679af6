"""Decide whose a file is. Its record then holds the person's key, and the reason."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .._support.names import identity, is_same_name
from ..store.records import Reason, Record
from .people import People, Person
from .register import Arrival, Register


@dataclass(frozen=True)
class Decision:
    """One student, or the members of a group. With no owner, nobody who is known fits the file."""

    owners: set[Person]
    reason: Reason


def owners_of(file: Arrival, people: People, earlier: Register) -> Decision:
    """Go by the first rule that finds someone. Nothing is changed."""
    decisions = (Decision(owners, reason) for reason, owners in _rules(file, people, earlier))
    return next((d for d in decisions if d.owners), Decision(set(), Reason.STRANGER))


def _rules(
    file: Arrival, people: People, earlier: Register
) -> Iterator[tuple[Reason, set[Person]]]:
    claim = file.owner
    same_number = earlier.owners_of_number(file)
    is_shared = earlier.has_two_numbers(claim.name)
    bearers, by_other_name = people.with_any_name(claim.name), people.with_other_name(claim.name)

    yield Reason.THIS_FILE, people.with_other_name(file.label or file.file)
    if len(same_number) > 1 and not claim.number_lasts:  # A group, as it was in this box.
        yield Reason.SAME_NUMBER, same_number
    if claim.number:
        yield Reason.GIVEN_NUMBER, people.with_other_name(claim.tag)
    if claim.system == "Moodle":  # It numbers its groups too, so the name must agree.
        yield Reason.GIVEN_NUMBER, people.with_other_name(f"Participant {claim.number}") & bearers
    if not claim.number_lasts:
        yield Reason.SAME_NUMBER, _on_a_roster(same_number)
    has_rival = any(person.status == "listed" for person in bearers - by_other_name)
    if not has_rival and (len(by_other_name) > 1 or not is_shared):
        yield Reason.OTHER_NAME, by_other_name

    if claim.system == "Gradescope":
        yield Reason.SYSTEM_ID, _if_one(people.with_any_name(*claim.hints))
    if claim.system == "Canvas":
        with_number = people.with_own_name(claim.number)
        with_canvas_id = {person for person in with_number if person.canvas_id == claim.number}
        # Any other id may be a different student's by chance, so there the name must agree.
        found = _if_one(with_canvas_id or with_number & bearers)
        yield _checked(Reason.SYSTEM_ID, found, file, bearers)
    yield _checked(Reason.SAME_NUMBER, _if_one(_on_a_roster(same_number)), file, bearers)

    filed_as = file.student if isinstance(file, Record) and not file.reason else claim.name
    if identity(filed_as) != identity(claim.name):  # By a roster's name, in an early release.
        yield Reason.OWN_NAME, _if_one(people.with_any_name(filed_as))
    if not is_shared:
        found = _if_one(bearers or people.with_any_name(*claim.hints))
        is_another = claim.system == "Canvas" and claim.number and any(p.canvas_id for p in found)
        yield Reason.OWN_NAME, set() if is_another else found

    yield _checked(Reason.STRANGER, _if_one(same_number), file, bearers)
    if not has_namesake(file, people, earlier):
        yield Reason.STRANGER, earlier.strangers_called(file)


def _checked(
    reason: Reason, found: set[Person], file: Arrival, bearers: set[Person]
) -> tuple[Reason, set[Person]]:
    """Canvas names a group's file after the group, and numbers it after one of its members."""
    name = file.owner.name
    is_theirs = all(person in bearers or is_same_name(person.name, name) for person in found)
    return reason if is_theirs or file.owner.system != "Canvas" else Reason.NUMBER_ALONE, found


def admit(file: Arrival, people: People, earlier: Register) -> set[Person]:
    """Make a student of the name on a file that fits nobody, unless that would be a guess."""
    claim, is_unsure = file.owner, has_namesake(file, people, earlier)
    is_outsider = people.has_roster and not claim.system
    if not claim.name or is_outsider or (is_unsure and not claim.number):
        return set()
    plain = "" if is_unsure or people.with_any_name(claim.name) else claim.student
    return {people.add(Person("", claim.name), plain, claim.tag)}


def has_namesake(file: Arrival, people: People, earlier: Register) -> bool:
    """Return whether more than one student has the name on a file."""
    name = file.owner.name
    return earlier.has_two_numbers(name) or len(people.with_any_name(name)) > 1


def roster_line(file: Arrival, people: People, earlier: Register) -> str:
    """Advise the line that would settle whose a file is, and no other student's file."""
    claim, name = file.owner, file.label or file.file
    is_free = not has_namesake(file, people, earlier) and not people.with_own_name(claim.name)
    # A name that nobody is filed under may be a folder's, such as "inbox".
    if claim.name and is_free and (claim.system or isinstance(file, Record)):
        name = claim.name
    elif claim.number:
        name = claim.tag
    return "The line for roster.csv that would settle it: ID,NAME," + re.sub('[,;|"]', " ", name)


def _on_a_roster(found: set[Person]) -> set[Person]:
    return {person for person in found if person.status != "unlisted"}


def _if_one(found: set[Person]) -> set[Person]:
    return found if len(found) == 1 else set()
