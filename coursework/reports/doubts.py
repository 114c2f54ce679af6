"""Say which work the roster does not account for, and how to put that right."""

from collections.abc import Collection

from ..folder import Folder
from ..store.records import Reason, Record
from ..students.owners import has_namesake, roster_line
from ..students.people import People
from ..students.register import Register


def may_be_a_namesakes(record: Record, people: People, register: Register) -> bool:
    """Return whether a file went by its name alone, before a namesake's file came."""
    claim, holder = record.owner, people.get(record.student)
    is_settled = record.reason in (Reason.THIS_FILE, Reason.GIVEN_NUMBER) or claim.number_lasts
    if is_settled or not claim.number or not register.has_two_numbers(claim.name):
        return False
    rivals = register.owners_of_other_numbers(record)
    return any(rival.status == "unlisted" or rival is holder for rival in rivals)


def doubts(
    folder: Folder, register: Register, at_hand: Collection[str]
) -> tuple[list[str], list[str]]:
    """Return what awaits the instructor, and what is only worth knowing.

    `at_hand` are the labels of this run's files.
    """
    people = folder.people
    urgent: list[str] = []
    harmless: list[str] = []
    for history in folder.histories:
        person, record = people.get(history.student), history.current or history.arrivals[0]
        assert person is not None
        about = f"{person.key}, {history.assignment}"
        is_namesake = has_namesake(record, people, register)
        is_unsure = is_namesake and not record.owner.number_lasts
        unsure = [r for r in history.arrivals if may_be_a_namesakes(r, people, register)]
        if person.status == "unlisted" and (people.has_roster or is_unsure):
            why = "has a namesake" if is_namesake else "is not on the roster"
            urgent.append(f"{about}: {why}. {roster_line(record, people, register)}")
        elif unsure:
            why = "may be a namesake's work, so it is in no file to import"
            urgent.append(f"{about}: {why}. {roster_line(unsure[0], people, register)}")
        elif record.reason == Reason.NUMBER_ALONE:
            (urgent if people.has_roster else harmless).append(
                f"{about}: has their Canvas number, but {record.owner.name} is not on the roster. "
                "If that is a group, every member needs a line, and otherwise this student. "
                + roster_line(record, people, register)
            )
        elif record.label in at_hand and (why := _other_members(record, people, register)):
            line = (
                f"{record.file}: {why}. If that is wrong, add a line to roster.csv for each member"
            )
            urgent.append(f"{line} who should have it: ID,NAME,{record.label}")
        elif partners := sorted(p.key for p in register.copies(record) if p is not person):
            harmless.append(f"{about}: group work, also credited to {' and '.join(partners)}")
    holders = {people.get(history.student) for history in folder.histories}
    for person in (person for person in people if person.status == "left" and person in holders):
        doubt = f"{person.key} is not on the latest roster, and keeps their grades"
        listed = (other for other in people.with_own_name(person.name) if other.status == "listed")
        if namesakes := " or ".join(sorted(other.key for other in listed)):
            remedy = f"write {person.key} as that line's key in roster.csv"
            urgent.append(f"{doubt}. If they are {namesakes}, {remedy}")
        else:
            harmless.append(doubt)
    return list(dict.fromkeys(urgent)), harmless


def _other_members(record: Record, people: People, register: Register) -> str:
    """Say so, if a group's file is with other students than the roster or Canvas suggests."""
    claim, holders = record.owner, set(register.copies(record))
    if len(holders) < 2 or record.reason == Reason.THIS_FILE:
        return ""
    credited = f"credited to {' and '.join(sorted(person.key for person in holders))}"
    members = people.with_other_name(claim.tag) or people.with_other_name(claim.name)
    if members and members != holders:
        return f"{credited}, who were the group when it came"
    senders = {p for p in people.with_own_name(claim.number) if p.canvas_id == claim.number}
    if claim.system == "Canvas" and senders - holders:
        return f"{credited}, though it has the Canvas ID of {senders.pop().key}"
    return ""
