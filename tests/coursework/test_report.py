"""What the report says once, what it goes on saying, and what a run costs."""

import itertools
import shutil
from pathlib import Path
from unittest import mock

import nbformat
import pytest

from tests.coursework.classroom import DOUBLE, interrupted, moodle, page_text

ROSTER = "1001,student a\n1002,student b\n1003,student c"


def test_it_opens_with_the_news_and_does_not_repeat_harmless_notes(desk):
    desk.hand_in("class/studenta_LATE_42_900_hw1.ipynb")
    desk.hand_in("class/studentb_43_901_hw1.ipynb", 3)
    Path("class/studentb_43_902_notes.pdf").touch()
    desk.grade(roster=ROSTER)
    assert desk.report.startswith(
        "This run:\n  Canvas's download is the box for hw1-tiny, by what most students handed in\n"
        "  hw1-tiny: new totals: 2\n\n"
    )
    assert "came late" in desk.report and "notes.pdf" in desk.report
    desk.grade()
    assert "came late" not in desk.report and "notes.pdf" not in desk.report
    assert "came late" in desk.rows["student a", "hw1-tiny"]["notes"]
    assert "Handed in nothing:\n  hw1-tiny: student c\n" in desk.report


def test_the_news_outlasts_a_run_that_fails_at_any_step(desk, tmp_path, monkeypatch):
    desk.hand_in("class/student a/hw1.ipynb")
    desk.grade(roster="1001,student a")
    desk.hand_in("class/student a/hw1.ipynb", 2)
    for step in itertools.count():
        for name in ("class", "grades"):
            shutil.copytree(tmp_path / name, tmp_path / str(step) / name)
        monkeypatch.chdir(tmp_path / str(step))
        if not interrupted(step, lambda: desk.grade(roster="1001,student z")):
            break
        desk.grade(roster="1001,student z")
        for news in ("hw1-tiny: was 5, now 2", "is now called student z", "replaced by version 2"):
            assert desk.report.count(news) == 1
        assert "edited" not in desk.report
    assert step > 10


def test_a_file_that_the_code_asks_for_is_named(desk):
    desk.hand_in("class/student a/hw1.ipynb", double=f"open('data.txt')\n{DOUBLE}")
    assert desk.grade() == {"student a": "3"}
    for text in (desk.report, page_text("student a")):
        assert "cell double asked for a file, but only the notebook is run" in text


def test_a_late_file_reads_and_writes_only_what_is_its_own(desk):
    for number, name in enumerate("abc"):
        desk.hand_in(moodle(f"student {name}", 101 + number))
        desk.hand_in(moodle(f"student {name}", 201 + number, "week 2"), 3, "hw2-small")
    desk.grade(roster=ROSTER)
    desk.grade("week 2")
    desk.hand_in(moodle("student a", 101, "late"), 2)
    before = {path: path.stat().st_ino for path in Path("grades").rglob("*")}
    with mock.patch("nbformat.v4.reads", wraps=nbformat.v4.reads) as reads:
        assert desk.grade("late")["student a"] == "2"
    assert reads.called and all('"student a"' in call.args[0] for call in reads.call_args_list)
    written = [str(path) for path, inode in before.items() if path.stat().st_ino != inode]
    assert not [name for name in written if "hw2" in name or "student b" in name]


@pytest.mark.parametrize("damage", [b"", b"{", None])
def test_the_catalogue_only_saves_time(desk, damage):
    desk.hand_in("class/student a/hw1.ipynb")
    desk.hand_in("late/student b/hw1.ipynb", 3)
    desk.grade()
    path = Path("grades/records/.catalogue")
    altered = path.read_bytes().replace(b'"score": 2', b'"score": 0')
    assert altered != path.read_bytes()
    path.write_bytes(altered if damage is None else damage)
    assert desk.grade("late") == {"student a": "5", "student b": "3"}
