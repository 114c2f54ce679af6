"""Overrules, adjustments, totals for work on paper, and lateness."""

from pathlib import Path

import pytest

from coursework._support.files import CourseworkError
from coursework.grading import choose
from tests.coursework.classroom import imported, moodle, page_text, read_rows

A = ("student a", "hw1-tiny")
FILE = "class/student a/hw1.ipynb"


@pytest.fixture
def graded(desk):
    """Student a has 2 points, and student b has handed in nothing."""
    desk.hand_in(FILE, 2)
    desk.grade(roster="1001,student a\n1002,student b")
    return desk


@pytest.mark.parametrize("runs_between", [0, 1])
def test_an_overrule_is_flagged_after_a_resubmission(graded, runs_between):
    graded.add_line("marks.csv", "student a,hw1,square_test,1")
    for _ in range(runs_between):
        assert graded.grade() == {"student a": "3"}
        assert "recheck" not in graded.report
    graded.hand_in(FILE, 5)
    assert graded.grade() == {"student a": "3"}
    assert "was 3, now 3" in graded.report and "it counts 1, where it gave 3" in graded.report
    assert graded.grade() == {"student a": "3"}
    assert "square_test: the work changed after this mark was given" in graded.report
    assert "marks to recheck, which count as they stand: 1" in graded.report
    for text in (graded.rows[A]["notes"], page_text("student a")):
        assert "was 3, now 3" in text and "it counts 1, where it gave 3" in text
    assert choose(Path("grades"), "1001", "hw1", None).count("3 for code") == 2

    lines = Path("grades/marks.csv").read_text("utf-8").splitlines()
    Path("grades/marks.csv").write_text("\n".join(lines[:-1]), "utf-8")
    assert graded.grade() == {"student a": "5"}
    assert "was 3, now 5" in graded.report


def test_adjustments_count_everywhere_and_show_their_reasons(graded):
    graded.add_line("marks.csv", "1001,HW 1,adjustment,-1.5,,Two days late.")
    graded.add_line("marks.csv", "Student A,hw1,adjustment 2,+1,,Found a <misprint>.")
    for _ in range(2):
        graded.grade()
        assert [graded.rows[A][c] for c in ("code", "adjustment", "total")] == ["2", "-0.5", "1.5"]
    assert imported("moodle")[1:] == ["student a,1001,1.5"]
    page = page_text("student a")
    assert all(t in page for t in ("Score: 1.5 /", "−1.5", "Two days late.", "&lt;misprint&gt;"))
    assert [row["mark"] for row in read_rows(Path("grades/marks.csv"))] == ["", "-1.5", "+1"]
    assert "Marks:" not in graded.report


def test_no_adjustment_takes_a_total_below_zero_or_makes_a_score(graded):
    graded.add_line("marks.csv", "student a,hw1,adjustment,−5,,Late.\n1002,hw1,adjustment,1,,Why?")
    graded.grade()
    assert graded.totals() == {"1001": "0"}
    assert "student b, hw1-tiny, adjustment: this mark matches no graded answer" in graded.report


def test_a_total_for_work_on_paper(graded):
    for line in ("student b,hw1,{},7,,On paper.", "1001,hw2,{},6", "b,hw1,{},1"):
        graded.add_line("marks.csv", line.format("paper total"))
    graded.add_line("marks.csv", "student a,hw1,Total,9,,My own sum.")
    graded.grade()
    choose(Path("grades"), "student a", "hw1", 1)
    assert imported("moodle")[1:] == ["student a,1001,2", "student b,1002,7"]
    assert imported("canvas", "hw2-small")[1:] == ["Points Possible,,,,,9", "student a,,1001,,,6"]
    assert "(Score: 7.0 / 9.0)" in page_text("student b") and "On paper." in page_text("student b")
    assert "\n  b, hw1-tiny, paper total: this mark matches no" in graded.report

    graded.hand_in("class/student b/hw1.ipynb", 5)
    graded.grade()
    assert graded.totals()["1002"] == "7"
    assert "student b, hw1-tiny, paper total: the work changed" in graded.report
    assert "the paper total of 7 counts in place of the scores" in graded.report


def test_work_on_paper_needs_no_roster(desk):
    desk.hand_in(FILE)
    desk.grade()
    desk.add_line("marks.csv", "student b,hw1,paper total,7")
    desk.grade()
    assert desk.totals() == {"student a": "5", "student b": "7"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("student a,hw1,adjustment,-1", "has no reason"),
        ("student a,hw1,adjustment,-10,,Ten per cent.", "out of 9"),
        ("student b,hw1,paper total,70", "out of 9"),
        ("student a,hw1,square_test,EX", "only a 'paper total' may be EX"),
        ("student b,hw1,paper total,-1", "Only an adjustment may be below zero"),
        (
            "student b,hw1,paper total,1\n1002,hw1-tiny,paper total,2",
            "is a second row for student b",
        ),
    ],
)
def test_a_doubtful_row_stops_the_run(graded, line, message):
    graded.add_line("marks.csv", line)
    before = Path("grades/marks.csv").read_bytes()
    with pytest.raises(CourseworkError, match=message):
        graded.grade()
    assert Path("grades/marks.csv").read_bytes() == before


def test_a_late_hand_in_is_noted_and_costs_nothing(desk):
    desk.hand_in(moodle("student a", 101))
    desk.hand_in(moodle("student b", 102))
    desk.hand_in("class/studentc_LATE_42_5678_hw1.ipynb")
    worksheet = (
        "Identifier,Full name,Status\nParticipant 101,student a,Submitted - 3 hours late\n"
        "Participant 102,student b,Submitted for grading"
    )
    assert set(desk.grade(roster=worksheet).values()) == {"5"}
    assert [row["notes"] for row in desk.rows.values()] == [
        "Moodle says that it came 3 hours late",
        "",
        "Canvas says that it came late",
    ]


WORKSHEET = "Identifier,Full name,Status\nParticipant 101,student a,Submitted for grading{}"


@pytest.mark.parametrize("first_worksheet", [None, WORKSHEET.format("")])
@pytest.mark.parametrize("late_worksheet_comes", ["with the file", "afterwards"])
def test_lateness_belongs_to_a_version(desk, first_worksheet, late_worksheet_comes):
    desk.hand_in(moodle("student a", 101), 3)
    desk.grade(roster=first_worksheet)
    desk.hand_in(moodle("student a", 101, "late"), 5)
    if late_worksheet_comes == "afterwards":
        desk.grade("late")
    desk.grade("late", WORKSHEET.format(" - 2 days late"))
    for version, is_late in [(1, False), (2, True), (1, False)]:
        choose(Path("grades"), "student a", "hw1", version)
        desk.grade()
        assert ("2 days late" in page_text("student a")) == is_late


def test_a_worksheet_ahead_of_its_download_leaves_the_work_that_was_on_time(desk):
    desk.hand_in(moodle("student a", 101), 3)
    for status in ("", " - 2 days late"):
        desk.grade(roster=WORKSHEET.format(status))
        assert desk.rows[A]["notes"] == ""
    desk.hand_in(moodle("student a", 101, "late"), 5)
    desk.grade("late")
    assert "2 days late" in desk.rows[A]["notes"]
    desk.grade("late", WORKSHEET.format(""))  # An extension.
    assert "2 days late" not in desk.rows[A]["notes"]


def test_work_that_was_on_time_is_not_made_late_by_sending_it_again(desk):
    desk.hand_in("class/studenta_42_900_hw1.ipynb")
    desk.hand_in("late/studenta_LATE_42_1000_hw1.ipynb")
    for folder in ("class", "late"):
        desk.grade(folder)
        assert desk.rows["studenta_42", "hw1-tiny"]["notes"] == ""


def test_an_excused_assignment_is_in_no_total(graded):
    graded.hand_in("class/student b/hw1.ipynb", 5)
    graded.hand_in("class/student c/hw1.ipynb", 3)
    graded.add_line("marks.csv", "1001,hw1,paper total,ex,,Get well soon.\n1002,hw2,paper total,EX")
    graded.grade(roster="1001,student a\n1002,student b\n1003,student c\n1004,student d")
    assert [graded.rows[A][column] for column in ("status", "total")] == ["excused", ""]
    assert "was 2, now excused" in graded.report and "Marks:" not in graded.report
    assert "Handed in nothing:\n  hw1-tiny: student d\n\n" in graded.report
    assert imported("canvas")[2] == "student a,,1001,,,EX"
    assert imported("moodle")[1:] == ["student b,1002,5", "student c,1003,3"]
    assert "cannot excuse, so do that in Moodle: student a" in graded.report
    assert "You are excused" in page_text("student a") and "Get well" in page_text("student a")
    assert Path("grades/term.csv").read_text("utf-8-sig").splitlines() == [
        "student,name,id,hw1-tiny,hw2-small,total,out_of,unmarked,format",
        "student a,student a,1001,EX,,0,0,0,1",
        "student b,student b,1002,5,EX,5,9,1,1",
        "student c,student c,1003,3,,3,9,1,1",
        "student d,student d,1004,,,0,9,0,1",
    ]
    assert "hw1-tiny: double 1 of 2 (50%), square 2 of 2 (100%)" in graded.report


@pytest.mark.parametrize("last_file", ["hw1.ipynb", "hw1.pdf"])
def test_a_late_file_that_cannot_be_graded_does_not_make_the_earlier_one_late(desk, last_file):
    desk.hand_in(moodle("student a", 101), 3)
    desk.grade()
    desk.hand_in(moodle("student b", 102, "late"))
    Path("late/student a_101_assignsubmission_file").mkdir()
    Path("late/student a_101_assignsubmission_file", last_file).write_text("{")
    for folder in ("late", "class"):
        desk.grade(folder, WORKSHEET.format(" - 2 days late"))
        assert "came" not in desk.rows[A]["notes"]


def test_a_stray_is_no_reason_to_recheck_an_excusal(graded):
    graded.add_line("marks.csv", "1002,hw1,paper total,EX")
    graded.hand_in("week 2/student b/hw1.ipynb")
    graded.grade("week 2", box="hw2")
    assert "recheck" not in graded.report
