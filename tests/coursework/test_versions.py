"""A score never disappears, or falls unannounced."""

import shutil
from pathlib import Path

import pytest

from coursework.grading import choose
from coursework.store.catalogue import Catalogue
from tests.coursework.classroom import read_rows, save

A = ("student a", "hw1-tiny")
FILE = "class/student a/hw1.ipynb"
EARLY = "Homework 1_studenta_attempt_2026-01-05-10-30-00_hw1.ipynb"
LATE = "Homework 1_studenta_attempt_2026-01-06-11-00-00_hw1.ipynb"


def pick(student, version):
    choose(Path("grades"), student, "hw1", version)
    (row,) = read_rows(Path("grades/gradebook.csv"))
    return row["code"]


def test_a_choice_made_by_grading_one_file_persists(desk, no_kernel):
    desk.hand_in(FILE)
    desk.hand_in("class/student a/hw1 (1).ipynb", 3)
    assert desk.grade() == {"student a": ""}
    assert desk.rows[A]["status"] == "several files"
    desk.hand_in("chosen/student a/hw1.ipynb")
    assert desk.grade("chosen") == desk.grade() == desk.grade() == {"student a": "5"}
    assert (
        "version 2 counts by choice, not version 1 (student a/hw1 (1).ipynb, 3 "
        in desk.rows[A]["notes"]
    )
    assert len(no_kernel) == 2


def test_a_choice_outlasts_a_new_attempt_which_is_reported(desk):
    desk.hand_in(FILE, 3)
    desk.grade()
    pick("student a", 1)
    desk.hand_in(FILE, 5)
    assert desk.grade() == {"student a": "3"}
    assert "not version 2 (student a/hw1.ipynb, 5 for code)" in desk.report


def test_a_chosen_version_follows_a_corrected_master(desk, tiny, monkeypatch):
    desk.hand_in(FILE)
    desk.hand_in("class/student a/hw1 (1).ipynb", 2)
    desk.grade()
    pick("student a", 2)
    test = tiny["hw1-tiny"].with_hidden_tests.cells[3]
    monkeypatch.setitem(test, "source", "assert False")
    assert desk.grade() == {"student a": "3"}
    assert pick("student a", 2) == "5"
    assert desk.grade() == {"student a": "5"}


def test_a_second_file_without_a_time_leaves_the_score(desk):
    desk.hand_in(FILE, 3)
    desk.grade()
    desk.hand_in("class/student a/hw1 (1).ipynb", 5)
    assert desk.grade() == {"student a": "3"}
    assert "version 1 counts until one is chosen" in desk.report


@pytest.mark.parametrize("runs", [[[EARLY, LATE]], [[EARLY], [LATE]], [[LATE], [EARLY]]])
def test_the_latest_stamp_counts_in_any_order(desk, runs):
    for number, files in enumerate(runs):
        for file in files:
            desk.hand_in(f"run {number}/{file}", 3 if file == LATE else 5)
        scores = desk.grade(f"run {number}")
    assert scores == desk.grade("run 0") == {"studenta": "3"}


def test_an_earlier_stamp_can_be_chosen_but_an_older_export_is_no_choice(desk):
    desk.hand_in(f"class/{EARLY}", 5)
    desk.hand_in(f"class/{LATE}", 3)
    desk.grade()
    shutil.copytree("grades", "kept")
    desk.hand_in(f"older/{EARLY}", 5)
    assert desk.grade("older") == desk.grade() == {"studenta": "5"}
    shutil.rmtree("grades")
    shutil.move("kept", "grades")
    desk.hand_in(f"older/{EARLY.replace('studenta', 'studentb')}", 2)
    assert desk.grade("older") == {"studenta": "3", "studentb": "2"}


def test_a_return_to_the_first_attempt_is_the_latest(desk):
    for file, score in [(EARLY, 5), (LATE, 3), (LATE.replace("01-06", "01-07"), 5)]:
        desk.hand_in(f"class/{file}", score)
        assert desk.grade() == {"studenta": str(score)}


@pytest.mark.parametrize("damage", ["blank", "truncated"])
def test_a_blank_or_unreadable_file_never_replaces_a_score(desk, tiny, damage):
    desk.hand_in(FILE)
    desk.grade()
    if damage == "blank":
        save(tiny["hw1-tiny"].handout, Path(FILE))
    else:
        Path(FILE).write_bytes(Path(FILE).read_bytes()[:300])
    assert desk.grade() == {"student a": "5"}
    assert "passed over student a/hw1.ipynb: " in desk.report


def test_a_later_blank_attempt_does_not_count_and_an_earlier_real_one_does(desk, tiny):
    save(tiny["hw1-tiny"].handout, Path("class", LATE))
    assert desk.grade() == {"studenta": "0"}
    desk.hand_in(f"class/{EARLY}")
    assert desk.grade() == {"studenta": "5"}


def test_a_change_is_reported_once_stays_noted_and_can_be_undone(desk):
    desk.hand_in(FILE)
    desk.grade()
    desk.hand_in(FILE, 2)
    note = "was 5, now 2 (version 1 replaced by version 2)"
    for is_news in (True, False):
        assert desk.grade() == {"student a": "2"}
        assert note in desk.rows[A]["notes"] and (note in desk.report) == is_news
    kept = sorted(Path("grades/records/student a/versions").glob("*.ipynb"))
    read = Catalogue(Path("grades/records")).read
    assert [read(path).questions[1].score for path in kept] == [3, 0]
    assert pick("student a", 1) == "5"
    assert desk.grade() == {"student a": "5"}


def test_grading_an_old_folder_again_does_not_undo_a_late_hand_in(desk):
    desk.hand_in(FILE, 2)
    desk.hand_in("late/student a/hw1.ipynb", 5)
    assert [desk.grade(folder)["student a"] for folder in ("class", "late", "class")] == list("255")


def test_a_deleted_record_or_version_comes_back(desk):
    desk.hand_in(FILE)
    desk.grade()
    Path("grades/records/student a/hw1-tiny.ipynb").unlink()
    assert desk.grade() == {"student a": "5"}
    shutil.rmtree("grades/records/student a/versions")
    Path(FILE).write_text("")
    assert desk.grade() == {"student a": "5"}


def test_a_blank_handout_does_not_count_while_a_choice_is_awaited(desk, tiny):
    save(tiny["hw1-tiny"].handout, Path("blank/student a/hw1.ipynb"))
    desk.hand_in(FILE)
    desk.hand_in("class/student a/hw1 (1).ipynb", 3)
    scores = [desk.grade(folder)["student a"] for folder in ("blank", "class", "blank")]
    assert scores == ["0", "", ""]
    assert desk.rows[A]["status"] == "several files"
