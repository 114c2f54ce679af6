"""An output folder, open for one run: its people, their work and their marks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from ._support.files import CourseworkError, back_up, contents, holds
from ._support.names import identity
from .intake.handins import HandIn
from .store.attachments import Attachments
from .store.catalogue import Catalogue
from .store.marks import Marks
from .store.migration import BACKUP, back_up_folder, migrate
from .store.news import News
from .store.records import Record
from .store.safety import Changes, commit, locked
from .store.versions import History
from .students.people import Person, load_people
from .students.roster import Roster, read_roster, roster_bytes

THIS_RUN, CLASS = "This run", "Changes to the class"
"""Two sections of the report."""


class Folder:
    """The store. `points` are those of each assignment."""

    def __init__(self, path: Path, points: Mapping[str, float]) -> None:
        self.path = path
        self._students, self._roster = path / "records/students.json", path / "roster.csv"
        self._roster_as_read = contents(self._roster)
        self.people = load_people(self._students)
        self.catalogue = Catalogue(path / "records")
        self._histories = {
            key: History(self.catalogue, record.student, record.assignment, record)
            for key, record in self.catalogue.counting().items()
        }
        self.points = {record.assignment: record.points for record in self.records} | dict(points)
        self.attachments = Attachments(path / "records")
        self.news = News(path / "records")
        self.renamed: dict[str, str] = {}
        """The keys that this run has done away with, and who has their work now."""
        self.warnings = _misplaced_marks(path / "marks.csv")
        self.is_old = bool(self.histories) and not self._students.exists()
        """Whether a release wrote it that did not store its students."""
        if self.is_old:
            back_up_folder(path)
            migrate(self.histories)
            self.news.add(CLASS, [f"This folder was brought up to date. {BACKUP} has it as it was"])
        self.know_holders()

    @property
    def histories(self) -> list[History]:
        """What each student has for each assignment, in the order of the assignments."""
        keys = sorted(self._histories, key=lambda key: key[::-1])
        return [self._histories[key] for key in keys if self._histories[key].record]

    @property
    def records(self) -> list[Record]:
        """The records that count."""
        return [history.record for history in self.histories if history.record]

    @property
    def arrivals(self) -> list[Record]:
        """Every version."""
        return [record for history in self.histories for record in history.arrivals]

    @property
    def roster_was_edited(self) -> bool:
        """Whether ``roster.csv`` has been saved since this run read it."""
        return not holds(self._roster, self._roster_as_read)

    def history(self, student: str, assignment: str) -> History:
        """One student's history, which may be empty."""
        key = identity(student), assignment
        if key not in self._histories:
            self._histories[key] = History(self.catalogue, student, assignment, None)
        return self._histories[key]

    def marks(self) -> Marks:
        """Read ``marks.csv`` as it is now, check it, and bring it up to date in memory."""
        marks = Marks(self.path / "marks.csv")
        marks.recognise(self._key_for_marks, self.points)
        for record in self.records:
            marks.scores(record)
            marks.include(record)
        marks.await_work()
        marks.check(self.points)
        return marks

    def save(self, *histories: History, first: Changes = (), last: Changes = ()) -> None:
        """Store some histories and the news in one step, with any other files."""
        changes = (history.changes() for history in histories)
        commit(self.path, chain(first, *changes, self.news.changes(), last))
        for history in histories:
            history.reload()

    def own_roster(self) -> Roster | None:
        """Read ``roster.csv``."""
        return read_roster(self._roster) if self._roster.exists() else None

    def roster_changes(self) -> Changes:
        """``roster.csv`` as it should now be, unless that would overwrite an edit."""
        if self.roster_was_edited:
            raise CourseworkError(
                f"{self._roster} was saved by another program just now: try again"
            )
        if self.people.has_roster:
            self._roster_as_read = roster_bytes(self.people)
            yield from self._backed_up(self._roster, self._roster_as_read)

    def people_changes(self) -> Changes:
        """The file of students as it should now be. Its earlier contents are backed up."""
        return self._backed_up(self._students, self.people.as_bytes())

    def drop_misfiled(self, owned: Mapping[tuple[str, str], list[HandIn]]) -> None:
        """Remove a record that holds no work, once all its files have gone to other students."""
        graded = {handin.file for handins in owned.values() for handin in handins}
        for history in self.histories:
            if not history.versions and (history.student, history.assignment) not in owned:
                files = history.arrivals[0].file.split(" | ")
                if len(files) > 1 and graded.issuperset(files):
                    history.record = None
                    self.save(history)
        self.know_holders()

    def know_holders(self) -> None:
        """Someone who is on no roster is a student for as long as they have a record."""
        holders = {self.people.get(record.student) for record in self.records}
        self.people.all = [p for p in self.people if p.status != "unlisted" or p in holders]
        self.people.index()
        for record in self.records:
            if self.people.get(record.student) is None:
                self.people.add(Person("", record.owner.name or record.student), record.student)

    def _key_for_marks(self, name: str) -> str:
        """Marks stay with work that has yet to be transferred."""
        person = self.people.find(name)
        histories = (self._histories.get((identity(name), each)) for each in self.points)
        has_work = any(history and history.record for history in histories)
        return name if has_work or person is None else person.key

    def _backed_up(self, path: Path, data: bytes) -> Changes:
        if path.exists() and not holds(path, data):
            back_up(path, self.path / "backups")
        yield path, data


@contextmanager
def opened(path: Path, points: Mapping[str, float] | None = None) -> Iterator[Folder]:
    """Lock a folder and read it."""
    with locked(path) as warnings:
        folder = Folder(path, points or {})
        folder.news.add(THIS_RUN, warnings)
        yield folder


def _misplaced_marks(path: Path) -> list[str]:
    """Warn of marks that the instructor has made but that this run will not see."""
    if not path.exists():
        copies = sorted(path.parent.glob("backups/marks-*.csv"))
        return [f"marks.csv was missing; its last copy is backups/{c.name}" for c in copies[-1:]]
    workbooks = (path.with_suffix(suffix) for suffix in (".xlsx", ".xls", ".ods", ".numbers"))
    return [
        f"{workbook.name} is newer than marks.csv, but is not read: save it as marks.csv"
        for workbook in workbooks
        if workbook.exists() and workbook.stat().st_mtime > path.stat().st_mtime
    ]
