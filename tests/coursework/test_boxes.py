"""A download is one box, and a file in the wrong box changes no grade."""

import shutil
from pathlib import Path

import pytest

from coursework._support.files import CourseworkError
from coursework.grading import choose
from tests.coursework.classroom import canvas, imported, page_text, zipped

ROSTER = "1001,student a\n1002,student b\n1003,student c"
HW = {1: "hw1-tiny", 2: "hw2-small"}
PATHS = {
    "Canvas": "student{who}_4{n}_{box}{n}{hw}{attempt}_hw{hw}.ipynb",
    "Moodle": "student {who}_{box}0{n}_assignsubmission_file/hw{hw}.ipynb",
    "Blackboard": "Set {box}_student{who}_attempt_2026-01-0{box}-10-0{attempt}-00_hw{hw}.ipynb",
}


@pytest.fixture(params=["Canvas", "Moodle"])
def send(desk, request):
    """Put some students' work on one assignment into a box. Its download is "box 1" or "box 2"."""

    def send(box, hw, folder=None, attempt=0, **scores):
        for who, score in scores.items():
            parts = {"who": who, "n": "abc".index(who) + 1, "attempt": attempt}
            path = PATHS[request.param].format(box=box, hw=hw, **parts)
            desk.hand_in(f"{folder or f'box {box}'}/{path}", score, HW[hw])

    return send


def scores(desk, hw):
    return [score for _, score in sorted(desk.scores(HW[hw]).items())]


@pytest.mark.parametrize("roster", [None, ROSTER])
@pytest.mark.parametrize("a_sends_hw2", [True, False])
def test_old_work_in_the_next_box_is_kept_and_counts_only_if_chosen(
    desk, send, roster, a_sends_hw2
):
    send(1, 1, a=5, b=2)
    desk.grade("box 1", roster)
    before = {path: path.read_bytes() for path in Path("grades/import").glob("*.csv")}
    names = set(zipped("canvas") | zipped("moodle"))
    send(2, 2, b=3, **({"a": 3} if a_sends_hw2 else {}))
    send(2, 1, a=0, b=5)
    for folder in ("box 2", "box 1", "box 2"):
        desk.grade(folder)
        assert scores(desk, 1) == ["5", "2"]
        assert {path: path.read_bytes() for path in before} == before
        assert set(zipped("canvas") | zipped("moodle")) == names
        assert len({student for student, _ in desk.rows}) == (3 if roster else 2)
        assert "ID,NAME" not in desk.report and "fell" not in desk.report
    assert "is the box for hw2-small" in desk.report
    assert desk.report.count("a stray hw1-tiny, which counts only if chosen") == 2
    b = sorted(desk.scores(HW[1]))[1]
    assert "came through the box for hw2-small, and does not count" in page_text(b)
    choose(Path("grades"), b, "hw1", 2)
    desk.grade("box 2")
    assert scores(desk, 1) == ["5", "5"] and "does not count" not in page_text(b)


@pytest.mark.parametrize("send", ["Blackboard"], indirect=True)
def test_blackboards_titles_tell_two_boxes_in_one_folder_apart(desk, send):
    send(1, 1, "all", a=5, b=2, c=2)
    send(2, 2, "all", a=3, b=3, c=3)
    send(2, 1, "all", b=5)
    desk.grade("all")
    assert (scores(desk, 1), scores(desk, 2)) == (["5", "2", "2"], ["3", "3", "3"])


def test_a_stray_gives_no_score_to_one_who_has_none_and_makes_nobody_missing(desk, send):
    send(1, 1, a=5, b=2, c=3)
    send(1, 2, a=5)
    desk.grade("box 1", ROSTER)
    assert [row["status"] for row in desk.rows.values()] == ["graded", "wrong box", *["graded"] * 2]
    send(2, 2, a=5, b=3)
    desk.grade("box 2")
    assert scores(desk, 2) == ["5", "3"] and desk.rows["student a", HW[2]]["notes"] == ""


def test_the_same_work_in_the_wrong_box_changes_nothing(desk, send):
    send(1, 1, a=5, b=2)
    desk.grade("box 1", ROSTER)
    before = desk.rows["student a", HW[1]]
    send(2, 2, a=3, b=3)
    send(2, 1, a=5)
    desk.grade("box 2")
    assert desk.rows["student a", HW[1]] == before


def test_a_box_for_two_and_its_later_downloads(desk, send):
    send(1, 1, a=5, b=2, c=3)
    send(1, 2, a=3, b=3)
    desk.grade("box 1", ROSTER)
    assert "is the box for hw1-tiny and hw2-small" in desk.report
    shutil.rmtree("box 1")
    send(1, 1, attempt=1, a=0, b=5)
    send(1, 2, attempt=1, a=2, b=2)
    desk.grade("box 1")
    assert (scores(desk, 1), scores(desk, 2)) == (["0", "5", "3"], ["2", "2"])


def test_downloads_that_pile_up_in_one_folder(desk, send):
    send(1, 1, "all", a=5, b=2, c=3)
    desk.grade("all", ROSTER)
    send(2, 2, "all", a=3, b=3)
    desk.grade("all")
    assert (scores(desk, 1), scores(desk, 2)) == (["5", "2", "3"], ["3", "3"])
    assert "ID,NAME" not in desk.report


def test_a_later_download_of_the_second_box_never_goes_to_the_first(desk, send):
    send(1, 1, a=5, b=2)
    send(2, 2, a=3, b=3)
    for folder in ("box 1", "box 2"):
        desk.grade(folder, ROSTER)
    send(2, 1, "again", 1, a=0, b=5)
    send(2, 2, "again", 1, a=2, b=2)
    desk.grade("again")
    assert (scores(desk, 1), scores(desk, 2)) == (["5", "2"], ["2", "2"])


@pytest.mark.parametrize("roster", [None, ROSTER])
def test_stating_the_box_puts_a_wrong_inference_right_and_is_remembered(desk, send, roster):
    send(1, 1, a=5, b=2)
    desk.grade("box 1", roster)
    send(2, 1, a=0)  # Nothing shows that this is not from the first box.
    desk.grade("box 2")
    for box in ("hw2", ""):
        desk.grade("box 2", box=box)
        assert scores(desk, 1) == ["5", "2"] and "ID,NAME" not in desk.report
    if roster:
        assert [line[-1] for line in imported("moodle")[1:]] == ["5", "2"]


def test_stating_a_box_for_two_makes_its_strays_count(desk, send):
    send(1, 1, a=5, b=2, c=3)
    send(1, 2, a=3)
    for box, found in [("", [""]), ("hw1, HW2-small", ["3"]), ("", ["3"]), ("hw1", [""])]:
        desk.grade("box 1", ROSTER, box=box)
        assert (scores(desk, 1), scores(desk, 2)) == (["5", "2", "3"], found)


def test_a_plain_folder_has_a_box_only_if_one_is_stated(desk):
    for who in "abc":
        desk.hand_in(f"class/student {who}/hw2.ipynb", 3, HW[2])
    desk.hand_in("class/student a/hw1.ipynb")
    assert desk.grade() == {"student a": "5"} and "box" not in desk.report
    assert desk.grade(box="hw2") == desk.grade() == {"student a": ""}


def test_a_box_that_cannot_be_meant_is_refused(desk, send):
    send(1, 1, "all/week 1", a=5)
    send(2, 2, "all/week 2", a=3)
    desk.grade("all")
    for box, message in [("hw2", "grade its download alone"), ("hw9", "'hw9' is not one of")]:
        with pytest.raises(CourseworkError, match=message):
            desk.grade("all", box=box)
    assert desk.grade("all") and (scores(desk, 1), scores(desk, 2)) == (["5"], ["3"])


@pytest.mark.parametrize("done", range(1, 7))
def test_a_run_that_is_taken_up_again_finds_the_same_boxes(desk, done):
    """In a folder where downloads pile up, whatever share of the second had been graded."""
    for number in range(7):
        desk.hand_in(canvas(f"student {number}", 40 + number, 100 + number), 5)
    desk.grade()
    for number in range(7):
        folder = "class" if number >= done else "begun"
        desk.hand_in(canvas(f"student {number}", 40 + number, 200 + number, folder), 3, HW[2])
    desk.grade("begun")
    shutil.copytree("begun", "class", dirs_exist_ok=True)
    desk.grade()
    assert (scores(desk, 1), scores(desk, 2)) == (["5"] * 7, ["3"] * 7)


def test_a_box_that_was_stated_wrongly_leaves_no_trace_in_the_first_assignment(desk, send):
    send(1, 1, a=5, b=2, c=3)
    desk.grade("box 1", ROSTER)
    before = list(zipped("canvas") | zipped("moodle"))
    send(2, 2, a=3, b=3, c=3)
    send(2, 1, a=5, b=0)
    for box in ("hw1,hw2", "hw2"):
        desk.grade("box 2", box=box)
    assert scores(desk, 1) == ["5", "2", "3"] and "ID,NAME" not in desk.report
    assert list(zipped("canvas") | zipped("moodle")) == before


@pytest.mark.parametrize("send", ["Canvas"], indirect=True)
def test_every_run_of_a_file_becomes_a_stray_with_it(desk, send, tiny, monkeypatch):
    send(1, 1, a=2)
    send(2, 1, a=5)
    for folder in ("box 1", "box 2"):
        desk.grade(folder)
    monkeypatch.setitem(tiny[HW[1]].with_hidden_tests.cells[3], "source", "assert False")
    assert list(desk.grade("box 2").values()) == ["3"]
    assert list(desk.grade("box 2", box="hw2").values()) == ["2"]
