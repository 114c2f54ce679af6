"""What commits 20ef7f1, 2974af7 and 598af17 handed out and stored goes on working."""

import re
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from nbgrader import utils

from coursework.folder import opened
from coursework.grading import choose
from coursework.handouts.assignments import MASTERS
from coursework.intake.handins import BLANK, collect
from coursework.reports.report import publish
from coursework.updating import update
from tests.coursework.classroom import (
    find,
    grade_quietly,
    imported,
    interrupted,
    moodle,
    read_rows,
    save,
    zipped,
)

F = "hw1-model.ipynb"
SCORES = ["student", "assignment", "code", "written", "total", "out_of", "unmarked", "status"]
MARKS = ["student", "assignment", "question", "mark", "comment", "recheck", "format"]


def stored(folder):
    """The gradebook's scores and the marks."""
    return [
        [[row[column] for column in columns] for row in read_rows(folder / "grades" / name)]
        for name, columns in (("gradebook.csv", SCORES), ("marks.csv", MARKS))
    ]


def solved(released, name):
    """Fill a released handout with the code of today's master."""
    handout = nbformat.read(released / f"handouts/{name}.ipynb", 4)
    master = nbformat.read(MASTERS / f"{name}.ipynb", 4)
    for cell in handout.cells:
        if utils.is_solution(cell) and cell.cell_type == "code":
            source = find(master, cell.metadata.nbgrader.grade_id).source
            cell.source = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", source)
    return handout


@pytest.fixture
def quickly(no_kernel, monkeypatch):
    """Leave out the plots, which score nothing."""
    from coursework.running import cases

    def run(notebook, *limits, run=cases.run):
        find(notebook, "experiment").source = ""
        return run(notebook, *limits)

    monkeypatch.setattr(cases, "run", run)


def test_the_folder_opens_as_it_is(released):
    before = stored(released)
    with opened(released / "grades") as folder:
        update(folder, None)
        report = publish(folder, "")
    assert stored(released) == before
    assert "edited" not in report
    with opened(released / "grades") as folder:
        assert {tuple(history.versions) for history in folder.histories} == {(), (1,)}
    page = released / "grades/feedback/student a/hw1-model.html"
    assert "(Score: 16.5 / 20.0)" in page.read_text("utf-8")


@pytest.mark.slow
def test_grading_the_same_class_again_changes_nobody(released, course, quickly):
    before = stored(released)
    for _ in range(2):
        report, _ = grade_quietly(released / "class", released / "grades", course)
        assert stored(released) == before
        assert not re.search(r"was \d|unclear|edited", report)


@pytest.mark.slow
def test_new_work_finds_the_names_that_the_release_gave(released, course, quickly):
    work = nbformat.read(released / f"handouts/{F}", 4)
    find(work, "explanation").source = "Second thoughts."
    for path in [
        f"HW_1_studentc_attempt_2026-01-06-10-30-00_{F}",
        f"studentd_42_9999_{F}",
        f"Participant_87682_assignsubmission_file/{F}",
        f"student b_102_assignsubmission_file/{F}",
    ]:
        save(work, released / "late" / path)
    (released / "late/student a").mkdir()
    shutil.copy(released / f"handouts/{F}", released / "late/student a")
    roster = released / "list.csv"
    roster.write_text("1003,student c\n1001,student a\n")
    report, rows = grade_quietly(released / "late", released / "grades", course, roster=roster)
    totals = {who: row["total"] for (who, name), row in rows.items() if name == "hw1-model"}
    assert totals == {
        "1_studentc": "4",
        "assignment_1234567_export": "7.5",
        "Participant": "6",
        "Participant_87682": "0",
        "student a": "16.5",
        "student b": "6",
        "student b_102": "0",
        "student f": "4.5",
        "student g": "5",
        "student h": "",
        "student i": "",
        "studentd_42_5678": "0.5",
    }
    assert "studentd_42_5678, hw1-model: was 4.5, now 0.5" in report
    assert rows["1_studentc", "hw1-model"]["id"] == rows["1_studentc", "hw2-bands"]["id"] == "1003"


def test_those_whom_the_release_took_for_one_student_are_parted(desk, released):
    files = [f"Participant_8768{n}_assignsubmission_file/hw1.ipynb" for n in (1, 2)]
    record = nbformat.read(released / f"grades/records/student h/{F}", 4)
    record.metadata.coursework.update(
        student="Participant", assignment="hw1-tiny", file=" | ".join(files)
    )
    shutil.rmtree("grades")
    save(record, released / "grades/records/Participant/hw1-tiny.ipynb")
    for file in files:
        desk.hand_in(f"week 1/{file}")
    assert desk.grade("week 1") == {"Participant_87681": "5", "Participant_87682": "5"}


def test_every_released_handout_is_known_to_be_blank(released, course):
    shutil.move(released / "handouts", released / "week 1/student a")
    handins = collect(released / "week 1", course).handins
    assert {h.assignment: h.digest for h in handins} == dict.fromkeys(course, BLANK)


@pytest.mark.slow
def test_a_released_handout_scores_in_full_also_when_saved_in_the_browser(released, course):
    for name in course:
        save(solved(released, name), released / f"week 1/student a/{name}.ipynb")
    browser = solved(released, "hw1-model")
    browser.metadata.kernelspec = {"name": "python", "display_name": "Python (Pyodide)"}
    browser.cells[:0] = [
        new_code_cell('print("Starting")', id="browser-start"),
        new_code_cell("%pip install ./kicklib-0.2.0-py3-none-any.whl"),
    ]
    save(browser, released / f"week 1/student b/{F}")
    _, rows = grade_quietly(released / "week 1", released / "new grades", course)
    graded = [row for row in rows.values() if row["status"] != "missing"]
    assert [(row["code"], row["notes"]) for row in graded] == [("14", "")] * 7
    assert rows["student b", "hw1-model"]["unmarked"] == rows["student a", "hw1-model"]["unmarked"]


def test_a_folder_with_a_roster_and_versions_opens_whole(desk, released_with_roster):
    files = {
        p.relative_to("grades").as_posix(): p.read_bytes() for p in Path("grades").rglob("*.*")
    }
    before, imports = stored(Path()), [imported("moodle"), imported("canvas")]
    old = read_rows(Path("grades/gradebook.csv"))
    with opened(Path("grades")) as folder:
        update(folder, None)
        publish(folder, "")
    for was, now in zip(old, read_rows(Path("grades/gradebook.csv")), strict=True):
        assert was.pop("notes") in now["notes"] and was.items() <= now.items()
    for week in ("week 1", "late", "week 2"):
        desk.grade(week)
        assert stored(Path()) == before
        assert [imported("moodle"), imported("canvas")] == imports
        assert not re.search("fell|unclear|edited|recheck|Changes", desk.report)
    assert "Canvas says that it came late" in desk.rows["studentd_44", "hw1-tiny"]["notes"]
    with zipfile.ZipFile("grades/backups/before-students.zip") as backup:
        for name in (name for name in files if not name.startswith(("import", "backups", "rep"))):
            assert backup.read(name) == files[name]


def test_the_term_goes_on_in_that_folder(desk, released_with_roster):
    desk.hand_in("new/hw1-tiny.ipynb", 0)  # An earlier file of this name was settled by its path.
    desk.hand_in("new/sc/hw1.ipynb", 0)  # A version was chosen.
    desk.hand_in(moodle("student b", 102, "new"), 5)  # A test was overruled.
    desk.hand_in("new/studentd_44_6000_hw2.ipynb", 2, "hw2-small")
    desk.grade("new")
    assert [desk.totals()[number] for number in ("1006", "1004", "1002")] == ["4", "9", "6"]
    assert desk.totals("hw2-small")["1005"] == "2"
    assert "hw1-tiny.ipynb: unclear whose" in desk.report
    assert "square_test: the work changed" in desk.report


@pytest.mark.parametrize("step", [1, 9, 33])
def test_a_migration_can_be_interrupted(desk, released_with_roster, step):
    before = stored(Path())
    assert interrupted(step, lambda: desk.grade("week 2"))
    desk.grade("week 2")
    assert stored(Path()) == before
    assert "was 3, now 5" in desk.rows["student a", "hw1-tiny"]["notes"]


@pytest.mark.parametrize("step", [None, 0, 3, 20])
def test_a_folder_with_stored_students_opens_whole(desk, released_with_students, step):
    gradebook = read_rows(Path("grades/gradebook.csv"))
    marks, imports = stored(Path())[1], [imported("moodle"), imported("canvas")]
    assert step is None or interrupted(step, lambda: desk.grade("week 2"))
    for week in ("week 2", "week 1", "late"):
        desk.grade(week)
        assert stored(Path())[0] == [[row[column] for column in SCORES] for row in gradebook]
        assert stored(Path())[1] == marks and imported("moodle") == imports[0]
        assert not re.search(r"fell|unclear|\bedited|now the work|namesake|a stray", desk.report)
        if week == "week 2":
            assert read_rows(Path("grades/gradebook.csv")) == gradebook
    assert [name.split("_")[1] for name in zipped("moodle")] == ["101", "102", "103", "108"]
    assert list(zipped("canvas")) == ["feedback_44_900_hw1-tiny.ipynb"]


def test_the_term_goes_on_in_the_folder_with_stored_students(desk, released_with_students):
    choose(Path("grades"), "001", "hw1", 1)
    desk.hand_in(moodle("student a", 201, "new"), 0)  # The number of the second box.
    desk.grade("new")
    assert desk.totals()["001"] == "5"
    assert "late" not in desk.rows["student a", "hw1-tiny"]["notes"].split("version")[0]
    path = Path("grades/roster.csv")
    path.write_text(
        path.read_text("utf-8").replace(",sc;", ",").replace("d,hw1", "d,sc; hw1"), "utf-8"
    )
    desk.grade("new")
    assert "student c, hw1-tiny (sc/hw1.ipynb): now the work of student d" in desk.report
