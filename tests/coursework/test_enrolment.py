"""One roster after another: people are updated, and never replaced."""

import cProfile
import pstats
from pathlib import Path

import pytest

from coursework._support.files import CourseworkError
from coursework.students.enrolment import enrol
from coursework.students.people import People
from coursework.students.roster import read_roster
from tests.coursework.classroom import (
    CANVAS_GRADEBOOK,
    MOODLE_GRADEBOOK,
    enter_marks,
    imported,
    moodle,
    page_text,
    read_rows,
)

WORKSHEET = """\
Identifier,Full name,Email address
Participant 101,student a,a@example.org
Participant 102,student b,b@example.org
"""


@pytest.fixture
def first_week(desk):
    """Grade with a roster, and give student a the total 9."""

    def grade(roster, path="class/student a/hw1.ipynb"):
        desk.hand_in(path)
        desk.grade(roster=roster)
        enter_marks(Path("grades/marks.csv"), lambda row: "4")

    return grade


@pytest.mark.parametrize("path", ["{}/hw1.ipynb", "{}_101_assignsubmission_file/hw1.ipynb"])
def test_a_new_name_is_the_same_student_with_the_same_marks(desk, first_week, path):
    first_week("1003,student c", f"class/{path.format('student c')}")
    desk.hand_in(f"again/{path.format('student z')}")
    for folder in ("again", "class"):
        desk.grade(folder, "1003,student z")
        assert [(r["name"], r["total"]) for r in desk.rows.values()] == [("student z", "9")]
        assert imported("moodle")[1:] == ["student z,1003,9"]
    assert "hw1-tiny: student z (Score: 9.0" in page_text("student c")


@pytest.mark.parametrize("order", [1, -1])
def test_moodles_worksheet_and_gradebook_list_the_same_people(desk, first_week, order):
    first, second = [WORKSHEET, MOODLE_GRADEBOOK][::order]
    first_week(first, moodle("student a", 101))
    desk.hand_in(moodle("student a", 201, "week 2"), 3, "hw2-small")
    desk.grade("week 2", second)
    assert {student for student, _ in desk.rows} == {"student a", "student b"}
    assert imported("moodle")[1:] == ["student a,1001,a@example.org,9"]
    assert imported("moodle", "hw2-small")[1:] == ["student a,1001,a@example.org,3"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("name,login\nstudent a,sa", "id,name,username\n1,student z,SA"),
        ("name,email\nstudent a,a@example.org", "id,name,login\n1,student z,a@example.org"),
        ("id,name,email\n9,student a,a@example.org", "id,name,email\n1,student a,a@example.org"),
        ("student a", '1,"a, student"'),
    ],
)
def test_whatever_two_rosters_share_links_them(desk, first_week, before, after):
    first_week(before)
    desk.grade(roster=after)
    assert [(row["id"], row["total"]) for row in desk.rows.values()] == [("1", "9")]


def test_two_people_become_one_when_a_roster_links_them(desk, first_week):
    first_week("name,email\nstudent a,a@example.org")
    desk.hand_in("week 2/student z/hw2.ipynb", 3, "hw2-small")
    desk.grade("week 2", "1,student z")
    desk.add_line("marks.csv", "student a,hw1,adjustment,-1,,Late.")
    desk.grade("week 2", "id,name,email\n1,student z,a@example.org")
    assert [(row["id"], row["total"]) for row in desk.rows.values()] == [("1", "8"), ("1", "3")]


def test_an_address_that_passes_to_another_student_takes_no_work_along(desk, first_week):
    first_week("id,name,email\n1,student a,x@example.org")
    desk.grade(roster="id,name,email\n2,student b,x@example.org")
    assert imported("moodle")[1:] == ["student a,1,9"]


def test_one_who_leaves_keeps_their_grades_and_misses_nothing(desk, first_week):
    first_week("1,student a\n2,student b\n3,student c")
    desk.hand_in("week 2/student b/hw2.ipynb", 3, "hw2-small")
    desk.grade("week 2", "2,student b")
    assert [student for student, _ in desk.rows] == ["student a", "student b", "student b"]
    assert imported("moodle")[1:] == ["student a,1,9"]
    assert "student a is not on the latest roster" in desk.report
    desk.grade("week 2", "1,student a\n2,student b")
    assert (len(desk.rows), desk.totals()) == (4, {"1": "9"})


def test_a_leavers_other_name_can_be_used_again(desk, first_week):
    first_week("1,student a,sa", "class/sa/hw1.ipynb")
    desk.hand_in("week 2/sa/hw2.ipynb", 3, "hw2-small")
    desk.grade("week 2", "2,student b,sa")
    assert (desk.totals(), desk.totals("hw2-small")) == ({"1": "9"}, {"2": "3"})


def test_a_new_id_with_only_the_name_in_common_awaits_the_instructor(desk, first_week):
    first_week("1,student a")
    desk.grade(roster="2,student a")
    assert not Path("grades/import/moodle-hw1-tiny.csv").exists()
    assert "write student a as that line's key" in desk.report
    path = Path("grades/roster.csv")
    path.write_text(path.read_text("utf-8").replace("student a (2)", "student a"), "utf-8")
    desk.grade()
    assert (len(desk.rows), imported("moodle")[1:]) == (1, ["student a,2,9"])


def test_swapped_ids_follow_the_addresses_or_else_are_refused(desk, first_week):
    lines = "id,name,email\n{},student a,a@example.org\n{},student b,b@example.org"
    first_week(lines.format(1, 2))
    with pytest.raises(CourseworkError, match="first correct their lines"):
        desk.grade(roster="2,student a\n1,student b")
    desk.grade(roster=lines.format(2, 1))
    assert desk.totals() == {"2": "9"}


def test_namesakes_on_worksheets_without_addresses_do_not_multiply(desk):
    lines = "Identifier,Full name\nParticipant {},student a\nParticipant {},student a"
    desk.hand_in(moodle("student a", 102))
    for numbers in [(101, 102), (102, 101), (201, 202)]:
        assert desk.grade(roster=lines.format(*numbers)) == {"student a (2)": "5"}
        assert len(desk.rows) == 2


def test_other_names_outlast_a_new_export_and_a_lost_file(desk, first_week):
    first_week(CANVAS_GRADEBOOK, "class/student b/hw1.ipynb")
    desk.add_line("roster.csv", "44,student b,bee")
    desk.grade(roster=CANVAS_GRADEBOOK)
    before = desk.rows
    for lost in ("roster.csv", "records/students.json"):
        Path("grades", lost).unlink()
        desk.grade()
        assert desk.rows == before
        assert [row["other_names"] for row in read_rows(Path("grades/roster.csv"))] == [
            "",
            "",
            "bee",
        ]
    assert "44,student b,bee" in Path("grades/backups/roster-0001.csv").read_text("utf-8")


def test_a_canvas_id_is_one_student_whatever_else_changes(desk, first_week):
    lines = 'Student,ID,SIS User ID,SIS Login ID\n"{0}, student",45,{1},s{0}'
    first_week(lines.format("a", 1001), "class/astudent_45_900_hw1.ipynb")
    desk.hand_in("again/zstudent_45_900_hw1.ipynb")
    for folder in ("again", "class"):
        desk.grade(folder, lines.format("z", 2002))
        assert imported("canvas")[2:] == ['"z, student",45,2002,sz,,9']
        assert len(desk.rows) == 1 and "ID,NAME" not in desk.report


def test_work_that_went_by_its_name_follows_its_canvas_id(desk, first_week):
    first_week("1001,student a", "class/astudent_45_900_hw1.ipynb")
    desk.grade(roster='Student,ID,SIS User ID,SIS Login ID\n"z, student",45,2002,sz')
    desk.hand_in("again/zstudent_45_900_hw1.ipynb")
    desk.grade("again")
    assert imported("canvas")[2:] == ['"z, student",45,2002,sz,,9']


def test_no_import_names_a_person_twice(desk):
    desk.hand_in("class/teamred_45_900_hw1.ipynb")
    desk.hand_in("class/studentb_46_901_hw1.ipynb")
    desk.grade(roster="1001,student a\n1002,student b")
    desk.hand_in("late/studenta_45_902_hw1.ipynb", 3)
    desk.grade("late")
    assert imported("canvas")[2:] == ["student b,46,1002,,,5"]
    assert (
        "two students have one id. Settle them in roster.csv: student a; teamred_45" in desk.report
    )


@pytest.mark.parametrize("is_own_file", [True, False])
def test_the_zeros_that_a_spreadsheet_drops_are_kept_and_reported(desk, first_week, is_own_file):
    first_week("004217,student a")
    path = Path("grades/roster.csv")
    if is_own_file:
        path.write_bytes(path.read_bytes().replace(b"004217", b"4217"))
    desk.grade(roster=None if is_own_file else "4217,student z")
    assert imported("moodle")[1].endswith(",004217,9")
    assert "without the leading zeros, which are kept: 004217" in desk.report
    for old, new in [(b"\n004217,", b"\n,"), (b"\n,", b"\n4217,")]:  # As the report advises.
        path.write_bytes(path.read_bytes().replace(old, new))
        desk.grade()
    assert imported("moodle")[1].endswith(",4217,9")


@pytest.mark.parametrize("line", ["{0},student {0}", "student {0}"])
def test_the_work_of_a_roster_grows_no_faster_than_its_length(tmp_path, line):
    def calls(count):
        path, people = tmp_path / "list.csv", People()
        path.write_text("\n".join(line.format(f"x{n}") for n in range(count)))
        with cProfile.Profile() as profile:
            for _ in range(2):
                enrol(people, read_roster(path))
        assert len(people.all) == count
        return pstats.Stats(profile).total_calls

    assert calls(400) < 2.2 * calls(200)


def test_new_students_and_new_ids_are_reported(desk, first_week):
    first_week("id,name,email\n1,student a,a@example.org")
    desk.grade(roster="id,name,email\n7,student a,a@example.org\n2,student b,b@example.org")
    assert "student a (1) now has the id 7\n  New on the roster: student b\n" in desk.report
