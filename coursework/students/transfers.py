"""Decide the stored files again after a change to the roster, and find the work that must move."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

from .._support.names import is_same_name
from ..store.records import Reason, Record
from ..store.versions import History
from .owners import Decision, owners_of
from .people import People, Person, sole
from .register import Register

_RANK = list(Reason)


@dataclass(frozen=True)
class Review:
    """A stored file, who has it, and who should."""

    history: History
    record: Record
    holder: Person
    decision: Decision


def review(
    people: People, histories: Collection[History], at_hand: Collection[str], box_was_wrong: bool
) -> list[Review]:
    """Go through the files again as if they were arriving, each with the earlier ones as evidence.

    `at_hand` are this run's files. If their `box_was_wrong`, it may have made strangers of them.
    """
    files = [(history, record) for history in histories for record in history.arrivals]
    records = [record for _, record in files]
    stored, again = Register(people, records), Register(people, [], records)
    has_work = {(people.get(history.student), history.assignment) for history in histories}
    afresh = at_hand if box_was_wrong else ()
    # The files that speak for themselves come first, since the others may follow them.
    files.sort(key=lambda file: file[1].received)
    files.sort(key=lambda file: not owners_of(file[1], people, again).owners)
    files.sort(key=lambda file: file[1].file in afresh)
    reviews = []
    for history, record in files:
        holder, holders = people.get(history.student), set(stored.copies(record))
        assert holder is not None
        new, old = owners_of(record, people, again), _stored_reason(record, holder)
        if new.owners == holders:
            surest = min(new.reason, old, key=_RANK.index) if record.reason else new.reason
            new = Decision({holder}, surest)
        elif holder.status == "unlisted":  # Their work goes to whoever they turn out to be.
            if not any(p.status != "unlisted" or record.file in afresh for p in new.owners):
                new = Decision({holder}, old)
        elif not _overrules(new, old, holder, len(holders)):
            # Groups change. Nobody loses earlier work, and a new member gains only what is at hand.
            has_grown = holders < new.owners and record.file in at_hand
            joiners = {p for p in new.owners if (p, record.assignment) not in has_work}
            new = Decision({holder} | (joiners if has_grown else set()), old)
        for owner in new.owners:
            again.add(replace(record, reason=new.reason), owner)
        reviews.append(Review(history, record, holder, new))
    return reviews


def _overrules(new: Decision, old: Reason, holder: Person, holders: int) -> bool:
    """A known student loses work only to an id, or to the instructor's word."""
    if new.reason in (Reason.OWN_NAME, Reason.NUMBER_ALONE, Reason.STRANGER):
        return False
    if new.reason == Reason.THIS_FILE or old == Reason.NUMBER_ALONE:
        return True
    if new.reason == Reason.OTHER_NAME and holder.status == "left":
        return False  # The name has passed to a newcomer.
    return holders == len(new.owners) == 1 and _RANK.index(new.reason) <= _RANK.index(old)


def _stored_reason(record: Record, holder: Person) -> Reason:
    """Earlier releases kept none. They took work back only if it had come under another name."""
    if record.reason in _RANK:
        return Reason(record.reason)
    is_own = any(is_same_name(name, record.owner.name) for name in holder.every("name"))
    by_name = Reason.OWN_NAME if is_own else Reason.OTHER_NAME
    return Reason.STRANGER if holder.status == "unlisted" else by_name


def keep_keys(people: People, reviews: list[Review], newcomers: set[Person], always: bool) -> None:
    """Let those who are new on the roster keep the key under which all their work is filed.

    A key such as ``Participant_7``, which is not their own name or id, is kept only if `always`.
    """
    heirs: dict[Person, set[Person | None]] = defaultdict(set)
    for each in (each for each in reviews if each.holder.status == "unlisted"):
        heir = sole(each.decision.owners)
        is_own = each.decision.reason in (Reason.SYSTEM_ID, Reason.SAME_NUMBER, Reason.OWN_NAME)
        is_own = is_own or heir in people.with_own_name(each.holder.key)
        heirs[each.holder].add(heir if always or is_own else None)
    # Of several keys, the one that is the person's own name is kept.
    for stranger in sorted(heirs, key=lambda person: not people.with_own_name(person.key)):
        heir, *others = heirs[stranger]
        if heir and heir in newcomers and not others:
            heir.key = stranger.key
            newcomers.remove(heir)
            people.all.remove(stranger)
    people.index()
