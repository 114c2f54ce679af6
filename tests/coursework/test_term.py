"""Terms of random events. After each event, every output must agree with what really happened."""

import csv
import itertools
import os
import re
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from coursework._support.files import CourseworkError
from coursework.grading import choose
from tests.coursework.classroom import (
    canvas,
    interrupted,
    moodle,
    page_text,
    read_rows,
    while_notebooks_run,
    zipped,
)

ASSIGNMENTS = ["hw1-tiny", "hw2-small"]
NAMES = ["student a", "student b", "étudiant c", "student d"]
# Each form of roster: its headings, a line, and what tells its people apart.
FORMS = {
    "plain": ("id,name", "{s.id},{s.name}", {"id"}),
    "Moodle's gradebook": (
        "Vorname,Nachname,ID-Nummer,Institution,Abteilung,E-Mail-Adresse",
        "{first},{last},{s.id},,,{s.email}",
        {"id", "email"},
    ),
    "Moodle's worksheet": (
        "Identifier,Full name,Email address",
        "Participant 1{s.id},{s.name},{s.email}",
        {"email"},
    ),
    "Canvas": (
        "Student,ID,SIS User ID,SIS Login ID",
        '"{last}, {first}",9{s.id},{s.id},login{s.id}',
        {"id"},
    ),
}
anyone, forms = st.integers(0, 5), st.sampled_from(list(FORMS))
channels = st.sampled_from(["Moodle", "Canvas", "folder", "e-mail"])
scores = st.sampled_from([5, 3, 2])
systems, weeks = st.sampled_from(["Moodle", "Canvas"]), st.sampled_from(ASSIGNMENTS)
stops = st.none() | st.integers(0, 20)


@dataclass(eq=False)
class Student:
    id: int
    names: list
    is_listed: bool = True
    known_by: set = field(default_factory=set)

    @property
    def name(self):
        return self.names[-1]

    @property
    def email(self):
        return f"{self.id}@example.org"


@dataclass
class Work:
    """A student's versions of one assignment, as (answer, score), and the instructor's entries."""

    versions: list = field(default_factory=list)
    counts: tuple = ()
    is_chosen: bool = False
    marks: dict = field(default_factory=dict)
    moodle_numbers: set = field(default_factory=set)
    canvas_upload: int = 0

    @property
    def code(self):
        square = 3 if self.counts[1] in (5, 3) else 0
        return self.counts[1] - square + self.marks.get("square_test", square)

    @property
    def total(self):
        return max(0, self.code + self.marks.get("why", 0) + self.marks.get("adjustment", 0))


class Term(RuleBasedStateMachine):
    def __init__(self, desk, home):
        super().__init__()
        os.chdir(tempfile.mkdtemp(dir=home))
        self.desk, self.numbers = desk, itertools.count(100)
        self.students = [Student(1001 + n, [name]) for n, name in enumerate(NAMES[:2])]
        self.work, self.folders, self.edits = {}, [], []

    def someone(self, number):
        listed = [student for student in self.students if student.is_listed]
        return listed[number % len(listed)]

    def some_work(self, number):
        counting = [(key, work) for key, work in self.work.items() if work.counts]
        return counting[number % len(counting)]

    def unmistakable(self):
        """The students who have never shared a name."""
        names = [name for student in self.students for name in set(student.names)]
        listed = (student for student in self.students if student.is_listed)
        return [s for s in listed if all(names.count(name) == 1 for name in s.names)]

    def key(self, student):
        handles = (str(student.id), student.email)
        (key,) = {row["student"] for row in self.desk.rows.values() if row["id"] in handles}
        return key

    def grade(self, stop=None, folder=None, roster=None, box=""):
        """Return whether the run was interrupted. If so, the instructor edits and runs it anew."""

        def run():
            self.desk.grade(folder or self.folders[-1], roster, box=box)

        was_stopped = stop is not None and interrupted(stop, run)
        if was_stopped:
            self.edit_both_files()
        if stop is None or was_stopped:
            run()
        return was_stopped

    def edit_both_files(self):
        """Give a student a nickname, and leave a remark among the marks."""
        if Path("grades/roster.csv").exists():
            self.edits.append(word := f"remark {next(self.numbers)}")
            first = read_rows(Path("grades/roster.csv"))[0]
            self.desk.add_line("roster.csv", f',"{first["name"]}",{word},,,,1,"{first["key"]}"')
            self.desk.add_line("marks.csv", word)

    def give_roster(self, form, stop):
        """Where no one could link two rosters, the instructor exports one that does."""
        for student in self.students:
            bearers = [other for other in self.students if set(other.names) & set(student.names)]
            is_plain = len(bearers) == len(student.names) == 1
            if student.known_by and not student.known_by & FORMS[form][2] and not is_plain:
                form = "Moodle's gradebook"
        header, line, fields = FORMS[form]
        lines = [header]
        for student in (student for student in self.students if student.is_listed):
            first, last = student.name.split()
            lines.append(line.format(s=student, first=first, last=last))
            student.known_by |= fields
        self.grade(stop, roster="\n".join(lines))

    def arrive(self, student, assignment, channel, score, box=None, folder=None, account=""):
        """Hand in through an assignment's own box, or through another's."""
        number, box = next(self.numbers), box or assignment
        folder = folder or f"folder {number}"
        account = f"{account}{ASSIGNMENTS.index(box) + 1}{student.id}"
        path = {
            "Moodle": moodle(student.name, account, folder).replace("hw.", f"{number}."),
            "Canvas": canvas(student.name, f"9{student.id}", number, folder),
            "folder": f"{folder}/{student.name}/hw.ipynb",
            "e-mail": f"{folder}/{assignment}.ipynb",
        }[channel]
        version = f"Answer {number} of {student.id}.", score
        self.desk.hand_in(path, score, assignment, why=version[0])
        self.folders.append(folder)
        work = self.work.setdefault((student, assignment), Work())
        work.versions.append(version)
        if box == assignment:
            work.counts = work.counts if work.is_chosen else version
            work.moodle_numbers |= {account} if channel == "Moodle" else set()
            work.canvas_upload = number if channel == "Canvas" else work.canvas_upload

    def add_other_name(self, student, other_name):
        handle = student.id if "id" in student.known_by else student.email
        self.desk.add_line("roster.csv", f"{handle},{student.name},{other_name}")

    def settle(self, student, stop):
        """Follow the report's advice. A line that has a student's number in it is theirs."""
        while lines := re.findall("ID,NAME,(.*)", self.desk.report):
            for line in set(lines):
                numbered = (other for other in self.students if line.endswith(str(other.id)))
                self.add_other_name(next(numbered, student), line)
            self.grade(stop)
            assert not set(lines) & set(re.findall("ID,NAME,(.*)", self.desk.report))

    def misfile(self, students, week, score):
        """Give each student's e-mailed file to the next, mark it, and then correct the roster."""
        labels, takers = [], students[1:] + students[:1]
        for student, taker in zip(students, takers, strict=True):
            self.arrive(student, week, "e-mail", score)
            self.grade()
            labels += re.findall("ID,NAME,(.*)", self.desk.report)
            self.add_other_name(taker, labels[-1])
            self.grade()
        roster = Path("grades/roster.csv")
        for mark, (student, taker, label) in enumerate(zip(students, takers, labels, strict=True)):
            if all(len(self.work[each, week].versions) == 1 for each in students):
                self.enter(self.key(taker), week, "why", mark + 1)
                self.work[student, week].marks["why"] = mark + 1
            roster.write_text(roster.read_text("utf-8").replace(label, ""), "utf-8")
            self.add_other_name(student, label)

    def enter(self, key, assignment, question, mark):
        path = Path("grades/marks.csv")
        rows = read_rows(path)
        cells = {"student": key, "assignment": assignment, "question": question}
        row = next((row for row in rows if cells.items() <= row.items()), None)
        if row is None:
            rows.append(row := cells | {"assignment": assignment[:3]})
        row.update(mark=mark, comment="As it says.")
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)

    @initialize(channel=st.sampled_from(["Moodle", "Canvas", "folder"]), form=forms, stop=stops)
    def mark_before_there_is_a_roster(self, channel, form, stop):
        self.arrive(self.students[0], ASSIGNMENTS[0], channel, 3)
        self.grade()
        ((key, assignment),) = self.desk.rows
        self.enter(key, assignment, "why", 4)
        self.work[self.students[0], assignment].marks["why"] = 4
        self.give_roster(form, stop)

    @rule(name=st.sampled_from(NAMES), form=forms, stop=stops)
    def join(self, name, form, stop):
        self.students.append(Student(1001 + len(self.students), [name]))
        self.give_roster(form, stop)

    @rule(who=anyone, form=forms, stop=stops)
    def leave_or_return(self, who, form, stop):
        student = self.students[1:][who % len(self.students[1:])]
        student.is_listed = not student.is_listed
        self.give_roster(form, stop)

    @rule(who=anyone, name=st.sampled_from(NAMES), form=forms, stop=stops)
    def take_a_name(self, who, name, form, stop):
        self.someone(who).names.append(name)
        self.give_roster(form, stop)

    @rule(who=anyone, week=weeks, way=channels, score=scores, stop=stops)
    def hand_in(self, who, week, way, score, stop):
        student = self.someone(who)
        self.arrive(student, week, way, score)
        self.grade(stop)
        self.settle(student, stop)

    @precondition(lambda self: self.unmistakable())
    @rule(who=anyone, box=weeks, system=systems, score=scores, stop=stops)
    def download_a_box_with_a_stray_in_it(self, who, box, system, score, stop):
        """The instructor states the box only where too few have handed in for it to be plain."""
        senders, folder = self.unmistakable(), f"folder {next(self.numbers)}"
        for student in senders:
            self.arrive(student, box, system, score, folder=folder)
        (other,) = set(ASSIGNMENTS) - {box}
        self.arrive(senders[who % len(senders)], other, system, 0, box, folder)
        self.grade(stop, box="" if len(senders) > 2 else box)
        self.settle(None, stop)

    @rule(which=anyone, stop=stops)
    def send_a_damaged_file_to_canvas(self, which, stop):
        (student, assignment), work = self.some_work(which)
        if work.canvas_upload and student in self.unmistakable():
            work.canvas_upload = next(self.numbers)
            self.folders.append(folder := f"folder {work.canvas_upload}")
            path = canvas(student.name, f"9{student.id}", work.canvas_upload, folder)
            Path(folder).mkdir()
            Path(path.replace("hw.", f"{assignment}.")).write_text("{")
            self.grade(stop)
            self.settle(student, stop)

    @rule(who=anyone, week=weeks, score=scores, stop=stops)
    def hand_in_under_a_second_moodle_number(self, who, week, score, stop):
        self.arrive(self.someone(who), week, "Moodle", score, account="8")
        self.grade(stop)
        self.settle(self.someone(who), stop)

    @rule(who=anyone, week=weeks, score=scores)
    def edit_while_the_notebooks_run(self, who, week, score):
        self.arrive(self.someone(who), week, "Canvas", score)
        with while_notebooks_run(self.edit_both_files):
            self.grade()
        self.grade()
        self.settle(self.someone(who), None)

    @precondition(lambda self: sum(student.is_listed for student in self.students) > 1)
    @rule(who=anyone, week=weeks, score=scores, stop=stops)
    def give_two_files_to_each_others_students_first(self, who, week, score, stop):
        self.misfile([self.someone(who), self.someone(who + 1)], week, score)
        self.grade(stop)

    @rule(who=anyone, week=weeks, score=scores, stop=stops)
    def give_a_file_to_the_wrong_student_first(self, who, week, score, stop):
        student = self.someone(who)
        self.arrive(student, week, "e-mail", score)
        self.grade()
        (label,) = re.findall("ID,NAME,(.*)", self.desk.report)
        self.add_other_name(self.someone(who + 1), label)
        self.grade(stop)
        roster = Path("grades/roster.csv")
        roster.write_text(roster.read_text("utf-8").replace(label, ""), "utf-8")
        self.add_other_name(student, label)
        self.grade(stop)

    @rule(which=anyone, question=st.sampled_from(["why", "square_test", "adjustment"]), stop=stops)
    def mark(self, which, question, stop):
        (student, assignment), work = self.some_work(which)
        work.marks[question] = -1 - which % 3 if question == "adjustment" else 1 + which % 3
        self.enter(self.key(student), assignment, question, work.marks[question])
        self.grade(stop)

    @precondition(lambda self: any(len(work.versions) > 1 for work in self.work.values()))
    @rule(which=anyone, number=anyone)
    def choose_a_version(self, which, number):
        (student, assignment), work = self.some_work(which)
        number %= len(work.versions)
        work.counts, work.is_chosen = work.versions[number], True
        self.desk.report = choose(Path("grades"), self.key(student), assignment[:3], number + 1)
        with pytest.raises(CourseworkError, match="there is no version"):
            choose(Path("grades"), self.key(student), assignment, len(work.versions) + 1)

    @rule(which=anyone, stop=stops)
    def grade_an_old_folder_again(self, which, stop):
        self.grade(stop, self.folders[which % len(self.folders)])

    @invariant()
    def the_outputs_agree_with_what_happened(self):
        rows = {(r["student"], r["assignment"]): r for r in read_rows(Path("grades/gradebook.csv"))}
        marks = read_rows(Path("grades/marks.csv"))
        expected = {(self.key(s), name): w for (s, name), w in self.work.items() if w.counts}
        totals = {key: float(row["total"]) for key, row in rows.items() if row["total"]}
        assert totals == {key: work.total for key, work in expected.items()}
        present = {s for s in self.students if s.is_listed} | {s for s, _ in self.work}
        assert {key for key, _ in rows} == set(map(self.key, present))
        assert len({key for key, _ in rows}) == len(present)
        assert {
            (row["student"], row["assignment"], row["question"]): float(row["mark"])
            for row in marks
            if row["mark"]
        } == {(*key, q): mark for key, work in expected.items() for q, mark in work.marks.items()}
        assert len(list(Path("grades/feedback").glob("*/*.html"))) == len(self.work)
        for name in ("marks.csv", "records/students.json"):
            assert all(word in Path("grades", name).read_text("utf-8") for word in self.edits)
        term = {row["student"]: float(row["total"]) for row in read_rows(Path("grades/term.csv"))}
        assert term == {key: sum(t for (k, _), t in totals.items() if k == key) for key, _ in rows}
        assert f"Hand-ins with a score: {len(expected)}\n" in self.desk.report
        assert not re.search("ID,NAME|matches no", self.desk.report)
        for (student, assignment), work in self.work.items():
            key = self.key(student)
            if not work.counts:
                assert rows[key, assignment]["status"] == "wrong box"
                continue
            page, notes = page_text(key, assignment), rows[key, assignment]["notes"]
            name = rows[key, assignment]["name"]
            assert set(name.replace(",", "").split()) == set(student.name.split())
            assert f"{name} (Score: {work.total:.1f} /" in page
            assert re.findall(r"Answer \d+ of \d+\.", page) == [work.counts[0]]
            assert set(re.findall(r"now (\d+)", notes)) <= {str(work.code)}
            self.check_imports(student, assignment, work)

    def check_imports(self, student, assignment, work):
        """A grade may be absent from a file only if the report names its student."""
        handles = {str(student.id), f"9{student.id}", student.email}
        warnings = self.desk.report.partition("Before you import")[2]
        for system in ("moodle", "canvas"):
            path = Path(f"grades/import/{system}-{assignment}.csv")
            rows = read_rows(path) if path.exists() else []
            found = [float(row[assignment]) for row in rows if handles & set(row.values())]
            is_named = self.key(student) in warnings or student.name in warnings
            has_no_id = system == "canvas" and "id" not in student.known_by
            assert found == [work.total] or (not found and (is_named or has_no_id))
        numbers = work.moodle_numbers if len(work.moodle_numbers) == 1 else []
        may_be_packed = {f"Participant_{number}_" for number in numbers}
        may_be_packed.add(f"feedback_9{student.id}_{work.canvas_upload}_")
        for name, page in (zipped("moodle", assignment) | zipped("canvas", assignment)).items():
            if f"{student.id}_" in name or f"of {student.id}." in page:
                assert name.startswith(tuple(may_be_packed)) and work.counts[0] in page


@pytest.fixture
def term(desk, tmp_path):
    """Three students with a roster, one of whom has been marked."""
    term = Term(desk, tmp_path)
    term.mark_before_there_is_a_roster("Moodle", "plain", None)
    term.join(NAMES[2], "plain", None)
    return term


def test_a_term_with_each_kind_of_slip(term):
    for event, *arguments in [
        (term.download_a_box_with_a_stray_in_it, 1, ASSIGNMENTS[1], "Canvas", 5, None),
        (term.download_a_box_with_a_stray_in_it, 0, ASSIGNMENTS[1], "Moodle", 3, 4),
        (term.edit_while_the_notebooks_run, 2, ASSIGNMENTS[0], 2),
        (term.send_a_damaged_file_to_canvas, 1, None),
        (term.hand_in_under_a_second_moodle_number, 0, ASSIGNMENTS[0], 5, None),
        (term.choose_a_version, 0, 1),
    ]:
        event(*arguments)
        term.the_outputs_agree_with_what_happened()


def test_a_swap_of_marked_work_can_be_interrupted_at_any_step(term, tmp_path):
    term.misfile(term.students[1:], ASSIGNMENTS[0], 3)
    before = Path.cwd()
    for stop in itertools.count():
        os.chdir(shutil.copytree(before, tmp_path / f"stop {stop}"))
        term.edits = []
        was_stopped = term.grade(stop)
        term.the_outputs_agree_with_what_happened()
        assert "recheck" not in term.desk.report
        if not was_stopped:
            break
    assert stop > 10


@pytest.mark.parametrize(
    ("terms", "events"), [(2, 10), pytest.param(25, 30, marks=pytest.mark.slow)]
)
def test_a_term(desk, tmp_path, terms, events):
    seeded = settings(
        derandomize=True,
        deadline=None,
        max_examples=terms,
        stateful_step_count=events,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Term(desk, tmp_path), settings=seeded)
