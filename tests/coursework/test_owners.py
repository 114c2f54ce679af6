"""Who is who, with a roster and without, and the gradebooks that follow from it."""

import re
from pathlib import Path
from unittest import mock

import pytest

from coursework.store.catalogue import Catalogue
from coursework.store.records import Reason
from coursework.students.owners import owners_of
from tests.coursework.classroom import (
    CANVAS_GRADEBOOK,
    MOODLE_GRADEBOOK,
    enter_marks,
    imported,
    moodle,
    page_text,
)

F = "hw1-tiny.ipynb"
ROSTER = "id,name,other names\n1001,student a\n1002,student b\n"
GRADESCOPE = """\
submission_111111111:
  :submitters:
  - :name: student a
    :sid: '1001'
    :email: a@example.org
  :created_at: 2026-01-05 10:30:00.000000000 -08:00
submission_222222222:
  :submitters:
  - :name: student b
    :email: b@example.org
  - :name: student c
    :email: c@example.org
"""


def test_anonymous_marking_and_the_names_revealed_later(desk):
    desk.hand_in(moodle("Participant", 87681), 5)
    desk.hand_in(moodle("Participant", 87682), 3)
    assert desk.grade() == {"Participant_87681": "5", "Participant_87682": "3"}
    enter_marks(Path("grades/marks.csv"), lambda row: "1")
    desk.grade(roster=ROSTER + "1002,student b,Participant_87681\n")
    assert "ID,NAME,Participant_87682" in desk.report
    assert imported("moodle") == ["Full name,ID number,hw1-tiny", "student b,1002,6"]
    assert desk.rows["student a", "hw1-tiny"]["status"] == "missing"


@pytest.mark.parametrize("roster", [None, ROSTER])
def test_a_namesake_gets_neither_the_score_nor_the_marks(desk, roster):
    desk.hand_in(moodle("student a", 101), 5)
    desk.grade(roster=roster)
    enter_marks(Path("grades/marks.csv"), lambda row: "4")
    desk.hand_in(moodle("student a", 102, "late"), 3)
    assert desk.grade("late") == desk.grade() == {"student a": "5", "student a_102": "3"}
    assert desk.rows["student a_102", "hw1-tiny"]["written"] == "0"
    assert "ID,NAME,student a_102" in desk.report

    desk.hand_in(moodle("student a", 201, "week 2"), 2, "hw2-small")
    desk.grade("week 2")
    assert desk.scores("hw2-small") == {"student a_201": "2"}
    desk.grade(roster="1,student a,student a_101\n2,student a,student a_102; student a_201")
    ids = {key: row["id"] for key, row in desk.rows.items() if row["total"]}
    assert list(ids.values()) == ["1", "2", "2"]
    assert "Who is who" not in desk.report


@pytest.mark.parametrize(
    ("first", "second", "student"),
    [
        (
            f"student a_101_assignsubmission_file/{F}",
            "student a_201_assignsubmission_file/x",
            "student a",
        ),
        (
            f"HW_1_studenta_attempt_2026-01-05-10-30-00_{F}",
            "HW_2_studenta_attempt_2026-01-12-10-30-00_x",
            "studenta",
        ),
        (f"studenta_42_5678_{F}", "newname_LATE_42_6789_x", "studenta_42"),
        (f"student a/{F}", "Student_A/my things/x", "student a"),
    ],
)
def test_a_student_stays_one_from_week_to_week(desk, first, second, student):
    desk.hand_in(f"class/{first}", 5)
    desk.hand_in(f"week 2/{second}.ipynb", 3, "hw2-small")
    desk.grade()
    assert desk.grade("week 2") == {student: "5"}
    assert desk.scores("hw2-small") == {student: "3"}


@pytest.mark.parametrize("roster", [None, "id,name\n1001,a. student\n"])
def test_gradescope(desk, roster):
    export = Path("class/assignment_1234567_export")
    desk.hand_in(export / f"submission_111111111/{F}", 5)
    desk.hand_in(export / f"submission_222222222/{F}", 3)
    desk.hand_in(export / f"submission_333333333/{F}", 2)
    (export / "submission_metadata.yml").write_text(GRADESCOPE)
    first = "a. student" if roster else "student a"
    assert (
        desk.grade(roster=roster)
        == desk.grade()
        == {first: "5", "student b": "3", "student c": "3"}
    )
    assert f"submission_333333333/{F}: unclear whose" in desk.report
    (export / "submission_metadata.yml").write_text("[")
    desk.grade()
    assert "not the metadata of a Gradescope export" in desk.report


@pytest.mark.parametrize(
    "path",
    [
        "student a.ipynb",
        "hw1_1001.ipynb",
        "hw1_Student-A_final.ipynb",
        f"section 2/student a/{F}",
        "section 2/student a_hw1.ipynb",
        "student a/student b_hw1.ipynb",
        f"astudent_1002_5678_{F}",
        f"HW_1_rotor_studenta_attempt_2026-01-05-10-30-00_{F}",
    ],
)
def test_a_roster_finds_its_student(desk, path):
    desk.hand_in(f"class/{path}")
    assert desk.grade(roster=ROSTER) == {"student a": "5"}


@pytest.mark.parametrize("roster", [None, ROSTER])
@pytest.mark.parametrize(
    "path",
    ["hw1 (1).ipynb", "hw1_kicks, again.ipynb", f"monday/someone/{F}", f"submission_1234/{F}"],
)
def test_the_line_in_the_report_settles_an_unclear_file(desk, path, roster):
    desk.hand_in(f"class/{path}")
    assert desk.grade(roster=roster) == {}
    (other_name,) = re.findall("would settle it: ID,NAME,(.*)", desk.report)
    assert desk.grade(roster=f"{ROSTER}1002,student b,{other_name}") == {"student b": "5"}


def test_a_roster_admits_no_stranger_and_no_name_that_two_share(desk):
    desk.hand_in(f"class/student z/{F}")
    desk.hand_in(f"class/student a/{F}")
    assert desk.grade(roster=CANVAS_GRADEBOOK) == {}
    assert desk.report.count(f"ID,NAME,{F}#") == 2


def test_a_roster_that_comes_later_keeps_the_marks(desk):
    desk.hand_in(f"class/sa/{F}")
    desk.grade()
    enter_marks(Path("grades/marks.csv"), lambda row: "4")
    desk.hand_in(f"class/student a/{F}".replace("hw1-tiny", "hw2"), 3, "hw2-small")
    assert desk.grade(roster=ROSTER + "1001,student a,sa") == {"student a": "5"}
    assert desk.scores("hw2-small") == {"student a": "3"}
    assert imported("moodle")[1:] == ["student a,1001,9"]


def test_two_files_that_turn_out_to_be_one_students_become_versions(desk):
    desk.hand_in(f"class/sa/{F}", 3)
    desk.hand_in(f"class/student a/{F}", 5)
    desk.grade()
    assert desk.grade(roster=ROSTER + "1001,student a,sa") == {"student a": "5"}
    assert "version 1 counts until one is chosen, not version 2 (sa/" in desk.report
    assert imported("moodle")[1:] == ["student a,1001,5"]


def test_canvas_gets_its_own_ids_back_and_no_empty_grade(desk):
    desk.hand_in(f"class/astudent_43_5678_{F}", 5)
    desk.hand_in(f"class/bstudent_45_5679_{F}", 3)
    Path(f"class/astudent_42_5680_{F}").touch()
    scores = desk.grade(roster=CANVAS_GRADEBOOK)
    assert scores == {"a, student (1001)": "", "a, student (1002)": "5", "bstudent_45": "3"}
    assert imported("canvas") == [
        "Student,ID,SIS User ID,SIS Login ID,Section,hw1-tiny",
        "Points Possible,,,,,9",
        '"a, student (1002)",43,1002,sa2,,5',
        "bstudent_45,45,,,,3",
    ]
    assert "unmarked answers, which count as zero: 2" in desk.report


def test_canvas_needs_no_roster(desk):
    desk.hand_in(f"class/studenta_42_5678_{F}")
    desk.hand_in(f"class/studenta_43_5679_{F}", 3)
    desk.grade()
    assert imported("canvas")[2:] == ["studenta_42,42,,,,5", "studenta_43,43,,,,3"]
    assert "Who is who" not in desk.report
    assert not Path("grades/import/moodle-hw1-tiny.csv").exists()


def test_moodle_gets_only_ids_that_everyone_has(desk):
    for number, name in enumerate(["student a", "student b", "student z"]):
        desk.hand_in(moodle(name, 101 + number))
    desk.grade(roster=MOODLE_GRADEBOOK)
    assert imported("moodle") == [
        "Full name,Email address,hw1-tiny",
        "student a,a@example.org,5",
        "student b,b@example.org,5",
    ]
    assert "student z, hw1-tiny: is not on the roster" in desk.report
    assert "scores left out, as their students are not known: student z" in desk.report


def test_a_number_of_unknown_meaning_counts_only_with_the_name(desk):
    for number, name in [(1, "student a"), (1, "student b"), (2, "student b")]:
        desk.hand_in(f"class/{number}-77 - {name} - Jan 5, 2026 1030 AM - {F}")
    assert list(desk.grade()) == ["student a", "student b_1", "student b_2"]


@pytest.mark.parametrize(("roster", "path"), [(None, F), (ROSTER, F), (ROSTER, f"inbox/{F}")])
@pytest.mark.parametrize("second", ["class", "another mail"])
def test_settling_one_file_never_settles_another(desk, roster, path, second):
    desk.hand_in(f"class/{path}", 5)
    desk.grade(roster=roster)
    (first,) = re.findall("ID,NAME,(.*)", desk.report)
    desk.add_line("roster.csv", f"1001,student a,{first}")
    assert desk.grade() == {"student a": "5"}
    desk.hand_in(f"{second}/{path}", 2)
    assert desk.grade(second) == {"student a": "5"}
    (label,) = re.findall("unclear whose.*ID,NAME,(.*)", desk.report)
    desk.add_line("roster.csv", f"1002,student b,{label}")
    assert desk.grade(second) == {"student a": "5", "student b": "2"}


@pytest.mark.parametrize("name", ["Group 1", "Group 1_7"])
@pytest.mark.parametrize("runs_before", [0, 1, 2])
def test_every_member_of_a_group_is_credited(desk, name, runs_before):
    desk.hand_in(moodle("Group 1", 7))
    for roster in [ROSTER, f"{ROSTER}1001,student a,{name}"][:runs_before]:
        desk.grade(roster=roster)
        enter_marks(Path("grades/marks.csv"), lambda row: "3")
    desk.grade(roster=f"{ROSTER}1001,student a,{name}\n1002,student b,{name}")
    total = "8" if runs_before else "5"
    assert imported("moodle")[1:] == [f"student a,1001,{total}", f"student b,1002,{total}"]
    assert "namesake" not in desk.report and "Marks:" not in desk.report
    assert "student a, hw1-tiny: group work, also credited to student b" in desk.report


def test_new_groups_leave_the_earlier_work_where_it_is(desk):
    def roster(*groups):
        return "".join(f"{n},student {'abcde'[n]},Group {g}\n" for n, g in enumerate(groups))

    for week, assignment, groups in [(1, "hw1-tiny", "1122"), (2, "hw2-small", "21211")]:
        desk.hand_in(moodle("Group 1", 7, week), 5, assignment)
        desk.hand_in(moodle("Group 2", 8, week), 2, assignment)
        desk.grade(str(week), roster(*groups))
    desk.grade("1")
    assert desk.totals() == dict(zip("0123", "5522", strict=True))
    assert desk.totals("hw2-small") == dict(zip("01234", "25255", strict=True))


def test_a_canvas_group_is_not_imported_under_its_senders_id(desk):
    desk.hand_in(f"class/group1_42_5678_{F}")
    desk.grade(roster=f"{ROSTER}1001,student a,group1\n1002,student b,group1")
    assert imported("canvas")[2:] == ["student a,,1001,,,5", "student b,,1002,,,5"]


def test_a_groups_number_is_not_taken_for_a_participants(desk):
    desk.hand_in(moodle("Group 1", 7))
    worksheet = "Identifier,Full name,Email address\nParticipant 7,student a,a@example.org"
    assert desk.grade(roster=worksheet) == {"Group 1": "5"}


def test_names_given_the_wrong_way_round_can_be_corrected_and_the_marks_follow(desk):
    desk.hand_in(moodle("Participant", 1), 5, why="First.")
    desk.hand_in(moodle("Participant", 2), 2, why="Second.")
    lines = "1001,student a,Participant_{}\n1002,student b,Participant_{}"
    desk.grade(roster=lines.format(1, 2))
    enter_marks(Path("grades/marks.csv"), lambda row: "4" if row["answer"] == "First." else "1")
    desk.add_line("marks.csv", "1001,hw1,adjustment,-1,,Late.")
    desk.hand_in("week 2/student a/hw2.ipynb", 5, "hw2-small")
    desk.grade("week 2", lines.format(2, 1))
    assert desk.totals() == {"1001": "2", "1002": "9"}
    assert "Second." in page_text("student a") and "recheck" not in desk.report


def test_work_that_went_by_its_name_is_held_back_once_a_namesake_appears(desk):
    desk.hand_in(moodle("student a", 101), 2)
    desk.hand_in(moodle("student b", 103), 3)
    desk.grade(roster=ROSTER)
    desk.hand_in(moodle("student a", 102), 5)
    desk.grade()
    assert imported("moodle")[1:] == ["student b,1002,3"]
    assert "in no file to import" in desk.report and "ID,NAME,student a_101" in desk.report
    desk.add_line("roster.csv", "1001,student a,student a_102\n1003,student a,student a_101")
    desk.grade()
    assert desk.totals() == {"1001": "5", "1002": "3", "1003": "2"}


@pytest.mark.parametrize("roster", [None, ROSTER])
def test_an_export_that_we_do_not_know_makes_no_student_of_a_time(desk, roster):
    desk.hand_in(f"class/Blatt 1_studenta_Versuch_2026-01-05-10-30-00_{F}", 5)
    desk.hand_in(f"class/Abgabe_studentb_05.01.2026_{F}", 3)
    if roster:
        assert desk.grade(roster=roster) == {"student a": "5", "student b": "3"}
    else:
        assert desk.grade() == {"studenta": "5"}
        assert re.search("studentb.*unclear whose.*ID,NAME,", desk.report)


def test_of_two_marks_for_one_answer_neither_is_lost(desk):
    desk.hand_in(f"class/student a/{F}", 3)
    desk.grade(roster=ROSTER)
    desk.hand_in(moodle("sa", 101, "late"), 5, why="Second.")
    desk.grade("late")
    enter_marks(Path("grades/marks.csv"), lambda row: "4" if row["student"] == "sa" else "1")
    assert desk.grade(roster=ROSTER + "1001,student a,sa") == {"student a": "5"}
    assert desk.totals() == {"1001": "6"}
    assert "student a, hw1-tiny, why: answer changed after it was marked" in desk.report
    assert "student a (second mark), hw1-tiny, why: this mark matches no" in desk.report


@pytest.mark.parametrize("roster", [CANVAS_GRADEBOOK, ROSTER])
def test_a_canvas_group_gets_the_prompt_that_a_moodle_group_gets(desk, roster):
    desk.hand_in(f"class/teamred_42_7101_{F}")
    desk.hand_in("week 2/teamred_44_7201_hw2.ipynb", 3, "hw2-small")
    desk.grade(roster=roster)
    assert re.search("is not on the roster.*settle it: ID,NAME,teamred\n", desk.report)
    enter_marks(Path("grades/marks.csv"), lambda row: "4")
    handle = "44" if roster == CANVAS_GRADEBOOK else "1002"
    desk.add_line("roster.csv", f"1001,student a,teamred\n{handle},student b,teamred")
    desk.grade("week 2")
    assert desk.totals() == {"1001": "9", handle: "9"}
    assert desk.totals("hw2-small") == {"1001": "3", handle: "3"}
    assert "ID,NAME" not in desk.report


def test_an_owner_is_stored_with_the_reason_and_judged_again_only_for_a_new_roster(desk):
    desk.hand_in(f"class/student a/{F}")
    desk.hand_in(f"class/sb/{F}", 3)
    desk.grade(roster=ROSTER + "1002,student b,sb")
    records = Catalogue(Path("grades/records")).counting().values()
    assert [record.reason for record in records] == [Reason.OWN_NAME, Reason.OTHER_NAME]
    with (
        mock.patch("coursework.grading.owners_of") as on_arrival,
        mock.patch("coursework.students.transfers.owners_of", wraps=owners_of) as later,
    ):
        desk.grade(roster=ROSTER + "1002,student b,sb")
        assert not later.called
        desk.grade(roster=ROSTER + "1001,student a,sb")
        assert later.called and not on_arrival.called
    assert "now the work of student a, as the roster has its name as another" in desk.report


@pytest.mark.parametrize(
    "path", ["team{0}_{1}_900_hw1.ipynb", "team{0}_{1}_assignsubmission_file/a.ipynb"]
)
def test_groups_that_were_changed_too_late_can_be_put_right(desk, path):
    def roster(*teams):
        lines = (f"student {n},4{n},100{n},s{n},team{team}" for n, team in enumerate(teams))
        return "\n".join(["Student,ID,SIS User ID,SIS Login ID,other names", *lines])

    desk.hand_in(f"class/{path.format('red', 42)}", 5, why="Red.")
    desk.hand_in(f"class/{path.format('blue', 41)}", 2, why="Blue.")
    desk.grade(roster=roster("red", "red", "blue", "blue"))
    assert ("has the Canvas ID of student 2" in desk.report) == ("900" in path)
    enter_marks(Path("grades/marks.csv"), lambda row: "4" if row["answer"] == "Red." else "1")
    desk.grade(roster=roster("red", "blue", "red", "blue"))
    labels = dict(re.findall(r"team(red|blue).*who were the group.*ID,NAME,(.*)", desk.report))
    for number, team in enumerate(["red", "blue", "red", "blue"]):
        desk.add_line("roster.csv", f"100{number},student {number},{labels[team]}")
    desk.grade()
    assert desk.totals() == {"1000": "9", "1001": "3", "1002": "9", "1003": "3"}
    assert "ID,NAME" not in desk.report and "Marks:" not in desk.report
