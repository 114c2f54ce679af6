"""Add up each student's result for each assignment. Every output shows these same numbers."""

from dataclasses import dataclass, field

from .._support.names import identity
from ..folder import Folder
from ..intake.systems import ON_TIME
from ..store.lateness import REPLACED
from ..store.marks import Entry, Marks, Score
from ..store.records import Record
from ..store.versions import History
from ..students.people import Person


@dataclass(eq=False)
class Outcome:
    """One student and one assignment. `given` is a paper total, which replaces the scores.

    `excusal` is the instructor's comment, if the student is excused.
    """

    person: Person
    assignment: str
    points: float
    history: History
    scores: list[Score]
    given: Entry | None
    adjustments: list[Entry]
    notes: list[str] = field(default_factory=list)
    excusal: str | None = None

    @property
    def record(self) -> Record | None:
        """The hand-in, if there is one."""
        return self.history.record

    @property
    def is_excused(self) -> bool:
        """Whether the assignment does not count for this student."""
        return self.excusal is not None

    @property
    def status(self) -> str:
        """The word for the gradebook."""
        if self.is_excused:
            return "excused"
        if self.given:
            return "on paper"
        return self.record.status if self.record else "missing"

    @property
    def total(self) -> float | None:
        """The grade, which no adjustment takes below zero. None if there is none."""
        if self.is_excused or not (self.given or self.scores):
            return None
        earned = self.given.value if self.given else sum(s.value or 0 for s in self.scores)
        return max(0.0, round(earned + sum(entry.value for entry in self.adjustments), 6))

    @property
    def has_grade(self) -> bool:
        """Whether there is a total or an excusal to pass on."""
        return self.total is not None or self.is_excused

    @property
    def unmarked(self) -> list[Score]:
        """The written answers that await a mark, and count as zero until then."""
        if self.given or self.is_excused:
            return []
        return [score for score in self.scores if score.value is None]


def outcomes(folder: Folder, marks: Marks) -> list[Outcome]:
    """List everyone for every assignment that has been due. Those who left are never ``missing``.

    A stray or an excusal does not show that an assignment has been due.
    """
    people = {identity(person.key): person for person in folder.people}
    points = {record.assignment: record.points for record in folder.records}
    for student, assignment, out_of in marks.totals():
        if identity(student) not in people and not folder.people.has_roster:
            people[identity(student)] = Person(student, student)  # All their work was on paper.
        points.setdefault(assignment, out_of)
    found = [
        _outcome(person, folder.history(person.key, name), points[name], marks)
        for _, person in sorted(people.items())
        for name in sorted(points)
    ]
    due = {
        o.assignment for o in found if o.total is not None or (o.record and not o.record.is_stray)
    }
    return [
        each
        for each in found
        if each.status != "missing" or (each.assignment in due and each.person.status != "left")
    ]


def _outcome(person: Person, history: History, points: float, marks: Marks) -> Outcome:
    record = history.record
    about = person.key, history.assignment, record.points if record else points
    scores = marks.scores(record) if record else []
    outcome = Outcome(
        person, *about[1:], history, scores, marks.total(*about), marks.adjustments(*about)
    )
    outcome.excusal = marks.excusal(person.key, history.assignment)
    if record:
        if record.owner.late not in ("", ON_TIME, REPLACED) and not record.is_stray:
            outcome.notes.append(f"{record.owner.system} says that it came {record.owner.late}")
        outcome.notes += [*history.notes(marks.code_score), *record.notes]
    outcome.notes += [
        f"the test {score.question.name} is overruled: it counts {score.value:g}, "
        f"where it gave {score.question.score:g}"
        for score in scores
        if not score.question.is_written and score.value != score.question.score
    ]
    if outcome.given and scores:
        outcome.notes.append(
            f"the paper total of {outcome.given.value:g} counts in place of the scores"
        )
    return outcome
