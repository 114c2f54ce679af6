"""Two runs at once, and runs that are cut short."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from coursework._support.files import CourseworkError
from coursework.grading import choose
from coursework.store.safety import commit, locked
from tests.coursework.classroom import interrupted, while_notebooks_run

HOLDER = """
import pathlib, sys
from coursework.store.safety import locked
with locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


def test_a_second_run_is_refused_until_the_first_has_ended_even_by_being_killed(desk):
    desk.hand_in("class/student a/hw1.ipynb")
    command = [sys.executable, "-c", HOLDER, Path("grades").resolve()]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as first:
        assert first.stdout.readline()
        for second in (desk.grade, lambda: choose(Path("grades"), "student a", "hw1", 1)):
            with pytest.raises(CourseworkError, match="another run is using grades"):
                second()
        first.kill()
    assert desk.grade() == {"student a": "5"}


def test_the_lock_is_held_while_notebooks_run(desk, monkeypatch):
    def run(*arguments):
        with pytest.raises(CourseworkError, match="another run"):
            desk.grade()
        return "graded", []

    monkeypatch.setattr("coursework.running.cases.run", run)
    desk.hand_in("class/student a/hw1.ipynb")
    assert list(desk.grade()) == ["student a"]


@pytest.mark.parametrize(("step", "left"), [(0, "ac"), (1, "ac"), (2, "ab")])
def test_changes_happen_together_or_not_at_all(tmp_path, step, left):
    a, b, c = (tmp_path / name for name in "abc")
    a.write_text("old")
    c.write_text("old")
    with locked(tmp_path):
        assert interrupted(step, lambda: commit(tmp_path, {a: b"new", b: b"new", c: None}.items()))
    with locked(tmp_path):
        found = {path.name: path.read_text() for path in (a, b, c) if path.exists()}
    assert found == dict.fromkeys(left, "new" if "b" in left else "old")


@pytest.mark.parametrize("name", [".lock", ".changes.json", "news.json", "reported.json"])
@pytest.mark.parametrize("damage", ["", "[1]", "not what it was " * 100])
def test_a_damaged_file_that_holds_no_grade_stops_no_run(desk, name, damage):
    desk.hand_in("class/student a/hw1.ipynb")
    desk.grade()
    Path("grades/records", name).write_text(damage)
    assert desk.grade() == {"student a": "5"}
    assert ("An earlier run was cut off" in desk.report) == (name == ".changes.json")


def test_each_file_is_on_the_disk_before_it_is_in_place_and_its_folder_after(desk, monkeypatch):
    events, replace = [], Path.replace

    def put(draft, path):
        events.append((draft.stat().st_ino, path.parent.stat().st_ino))
        return replace(draft, path)

    monkeypatch.setattr("os.fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(Path, "replace", put)
    desk.hand_in("class/student a/hw1.ipynb")
    desk.grade(roster="1001,student a")
    moves = [(index, *event) for index, event in enumerate(events) if isinstance(event, tuple)]
    assert len(moves) > 10
    for index, file, folder in moves:
        assert file in events[:index] and events[index + 1] == folder


def test_an_edit_to_the_roster_during_a_run_is_kept_and_counts_in_the_next(desk):
    desk.hand_in("class/student a/hw1.ipynb")
    desk.grade(roster="1001,student a")
    desk.hand_in("class/student a/hw1.ipynb", 3)
    desk.hand_in("class/sa/hw2.ipynb", 2, "hw2-small")
    with while_notebooks_run(lambda: desk.add_line("roster.csv", "1001,student a,sa")):
        desk.grade()
    assert "roster.csv was saved during this run" in desk.report
    desk.grade()
    assert desk.scores("hw2-small") == {"student a": "2"}
