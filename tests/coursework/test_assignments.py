"""Making handouts from masters."""

import re

import nbformat
import pytest

from coursework._support.files import CourseworkError
from coursework.handouts.release import write_handouts, write_solutions
from tests.coursework.classroom import filled_in, find, load_masters, save, tiny_master


def test_outputs_metadata_and_attachments_do_not_leak(tmp_path):
    master = tiny_master()
    master.metadata.widgets = {"state": "secret"}
    find(master, "double").metadata.note = "secret"
    find(master, "double").outputs = [nbformat.v4.new_output("stream", text="secret")]
    find(master, "why").attachments = {"secret.png": {"image/png": "AAAA"}}
    (path,) = write_handouts(load_masters(tmp_path, hw1=master).values(), tmp_path / "out")
    text = path.read_text()
    assert not any(word in text for word in ("secret", "TWO * x", "model answer"))
    assert "a hint" in text


@pytest.mark.parametrize(
    ("cell", "right", "wrong"),
    [
        ("double_test", "BEGIN HIDDEN TESTS", "BEGIN HIDDEN TEST"),
        ("double_test", "HIDDEN TESTS", "hidden tests"),
        ("double_test", "### BEGIN HIDDEN TESTS", ""),
        ("double", "### END SOLUTION", ""),
    ],
)
def test_a_mistyped_marker_is_refused(tmp_path, cell, right, wrong):
    master = tiny_master()
    find(master, cell).source = find(master, cell).source.replace(right, wrong)
    with pytest.raises(CourseworkError, match="hw1.ipynb cannot be used: cell . has the markers"):
        load_masters(tmp_path, hw1=master)


def test_unchanged_handouts_are_not_rewritten(tmp_path):
    def hand_out():
        assignments = load_masters(tmp_path, hw1=tiny_master())
        return write_handouts(assignments.values(), tmp_path / "out")

    (path,) = hand_out()
    written = path.stat().st_mtime_ns
    assert hand_out() == []
    assert path.stat().st_mtime_ns == written


def test_a_master_is_never_overwritten(tmp_path):
    with pytest.raises(CourseworkError, match="is a master"):
        write_handouts(load_masters(tmp_path, hw1=tiny_master()).values(), tmp_path)


def test_a_withheld_handout_leaves_the_folder_and_nothing_else_does(tiny, tmp_path):
    write_handouts(tiny.values(), tmp_path)
    save(tiny["hw2-small"].handout, tmp_path / "my copy.ipynb")
    assert write_handouts([tiny["hw1-tiny"]], tmp_path) == [tmp_path / "hw2-small.ipynb"]
    assert sorted(path.stem for path in tmp_path.iterdir()) == ["hw1-tiny", "my copy"]
    save(filled_in(tiny["hw1-tiny"], why="My answer."), tmp_path / "hw1-tiny.ipynb")
    with pytest.raises(CourseworkError, match="not released, but it has been written in"):
        write_handouts([], tmp_path)


def test_a_sheet_of_solutions_runs_and_has_no_hidden_test(course, tmp_path):
    for path in write_solutions(course.values(), tmp_path):
        text = path.read_text("utf-8")
        assert "Model answer" in text and "YOUR CODE HERE\\n" not in text
        assert not re.search("BEGIN|hidden_case|own_work|_reference_|nbgrader", text)
    names = {}
    for cell in nbformat.read(tmp_path / "hw1-model-solutions.ipynb", 4).cells[:8]:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert "check_apply_kick" in names
