"""The zips of feedback, unpacked by the rules of Moodle's and Canvas's importers."""

from pathlib import Path

import nbformat
import pytest

from tests.coursework.classroom import canvas, enter_marks, moodle, page_text, zipped


def by_participant():
    """Moodle splits a folder's name at its underscores, and reads the second to the fourth part."""
    parts = {tuple(name.split("/")[0].split("_")[1:4]): p for name, p in zipped("moodle").items()}
    assert {kind[1:] for kind in parts} == {("assignsubmission", "file")}
    return {kind[0]: page for kind, page in parts.items()}


def test_moodle_gives_each_participant_their_own_page(desk):
    desk.hand_in(moodle("student_a", 101), 5)
    desk.hand_in(moodle("student b", 102), 3)
    desk.hand_in(moodle("Group 1", 7), 2)
    desk.hand_in("class/student c/hw1.ipynb")
    desk.grade()
    enter_marks(Path("grades/marks.csv"), lambda row: "4")
    desk.hand_in("mail/student b/hw1.ipynb", 5)
    desk.grade("mail")
    assert by_participant() == {"101": page_text("student_a"), "102": page_text("student b")}
    assert "Score: 9.0" in by_participant()["102"]
    assert "feedback that is in no zip: Group 1; student c" in desk.report


def test_a_group_of_any_name_is_left_out(desk):
    desk.hand_in(moodle("The rotors", 7))
    desk.grade(roster="1,student a,The rotors\n2,student b,The rotors")
    assert not list(Path("grades/import").glob("*.zip"))


def test_canvas_gets_a_notebook_under_the_numbers_of_the_last_upload(desk):
    desk.hand_in("class/studenta_42_999_hw1.ipynb", 2)
    desk.grade()
    desk.hand_in("late/studenta_LATE_42_1000_hw1.ipynb", 5)
    desk.grade("late")
    ((name, text),) = zipped("canvas").items()
    assert [part for part in name.split("_") if part.isdigit()] == ["42", "1000"]
    notebook = nbformat.reads(text, 4)
    nbformat.validate(notebook)
    assert "(Score: 5.0 / 9.0)" in notebook.cells[0].outputs[0].data["text/html"]
    assert "secret" not in text


@pytest.mark.parametrize("members", ["", ",Kick club"])
def test_a_group_that_is_not_settled_is_left_out_whatever_its_name(desk, members):
    desk.hand_in(moodle("Kick club", 7))
    desk.grade(roster=f"1,student a{members}\n2,student b")
    assert zipped("moodle") == {}
    assert "send by hand the feedback that is in no zip: " in desk.report


def test_without_a_roster_the_report_warns_of_groups(desk):
    desk.hand_in(moodle("Lab A", 7))
    desk.hand_in(moodle("student a", 101))
    desk.grade()
    assert list(by_participant()) == ["101"]
    assert "if groups handed this in, give a roster before you upload" in desk.report


@pytest.mark.parametrize(
    ("last_attempt", "number"),
    [
        (["1000_hw1.ipynb"], 1000),
        (["1000_final.ipynb"], 1000),
        (["1000_hw1.ipynb", "1001_plot.png"], 1000),
        (["1000_hw1.pdf"], None),
        (["1000_hw1.zip"], None),
    ],
)
def test_canvas_gets_the_number_of_the_last_attempt_even_if_that_is_damaged(
    desk, last_attempt, number
):
    desk.hand_in(canvas("student a", 42, 900))
    desk.grade()
    desk.hand_in(canvas("student b", 43, 901, "again"))
    for name in last_attempt:
        Path(f"again/studenta_42_{name}").write_text("{")
    for folder in ("again", "class"):
        desk.grade(folder)
        found = [name for name in zipped("canvas") if "_42_" in name]
        assert found == ([f"feedback_42_{number}_hw1-tiny.ipynb"] if number else [])
        assert ("in no zip: studenta_42" in desk.report) == (number is None)


def test_a_file_that_a_classmate_sent_gives_no_number(desk):
    desk.hand_in(canvas("student b", 43, 900))
    desk.grade(roster="1,student a\n2,student b")
    record = nbformat.read("grades/records/student b/hw1-tiny.ipynb", 4)
    desk.add_line("roster.csv", f"1,student a,{record.metadata.coursework.label}")
    assert desk.grade() == {"student a": "5"}
    assert zipped("canvas") == {}
    assert "43" not in Path("grades/import/canvas-hw1-tiny.csv").read_text("utf-8")
