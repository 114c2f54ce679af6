"""Finding hand-ins and rebuilding them, without running anything."""

import copy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from coursework.intake.handins import collect
from coursework.running.restore import restore
from tests.coursework.classroom import (
    CORRECT,
    DOUBLE,
    filled_in,
    find,
    load_masters,
    save,
    tiny_master,
)


@pytest.fixture
def notebook(tiny):
    return filled_in(tiny["hw1-tiny"], **CORRECT)


@pytest.fixture
def rebuilt(tmp_path, tiny):
    def rebuild(notebook, assignments=tiny):
        save(notebook, tmp_path / "class/student a/work.ipynb")
        (handin,) = collect(tmp_path / "class", assignments).handins
        result, notes = restore(handin.work, assignments[handin.assignment])
        nbformat.validate(result)
        return result, notes

    return rebuild


def code(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("lost", [["metadata"], ["id"], ["metadata", "id"]])
def test_an_editor_may_drop_ids_or_metadata(notebook, rebuilt, lost):
    for part in (notebook, *notebook.cells):
        for key in lost:
            part.pop(key, None)
    result, _ = rebuilt(notebook)
    assert find(result, "why").source == CORRECT["why"]
    assert code(result)[1] == DOUBLE
    assert not any("NotImplementedError" in source for source in code(result))


def test_a_copied_answer_cell_runs_where_the_student_put_it(notebook, rebuilt):
    second = copy.deepcopy(find(notebook, "double"))
    second.source = "double = abs"
    notebook.cells.insert(3, second)
    assert code(rebuilt(notebook)[0])[1:3] == [DOUBLE, "double = abs"]


def test_an_import_added_to_the_set_up_is_kept_and_the_original_follows(notebook, rebuilt):
    find(notebook, "hw1-setup").source = "import math\nTWO = 3"
    assert code(rebuilt(notebook)[0])[:2] == ["import math\nTWO = 3", "TWO = 2"]


def test_text_beside_the_answer_cell_is_part_of_the_answer(notebook, rebuilt):
    find(notebook, "hw1-question").source += "\nFirst."
    find(notebook, "why").source = "YOUR ANSWER HERE"
    picture = {"sketch.png": {"image/png": "AAAA"}}
    notebook.cells += [new_code_cell("1 + 1"), new_markdown_cell("Second.", attachments=picture)]
    answer = find(rebuilt(notebook)[0], "why")
    assert (answer.source, answer.attachments) == ("First.\n\nSecond.", picture)


def test_a_cell_of_the_wrong_type_is_read_as_the_right_one(notebook, rebuilt):
    find(notebook, "double").cell_type, find(notebook, "why").cell_type = "raw", "code"
    result, _ = rebuilt(notebook)
    assert DOUBLE in code(result) and CORRECT["why"] not in code(result)


@pytest.mark.parametrize(
    ("cell", "part"),
    [("hw1-title", None), ("hw1-question", "hw1-question"), ("square_test", "square_test")],
)
def test_a_changed_master_is_another_edition_and_no_edit_of_the_students(
    notebook, rebuilt, tmp_path, cell, part
):
    master = tiny_master()
    changed = next(each for each in master.cells if each.id.endswith(cell))
    changed.source = f"# Now it is different.\n{changed.source}"
    find(master, "square_test").metadata.nbgrader.points += cell == "square_test"
    result, notes = rebuilt(notebook, load_masters(tmp_path / "masters", hw1_tiny=master))
    assert find(result, "why").source == CORRECT["why"]
    assert [note.rpartition("differs in: ")[2] for note in notes] == ([part] if part else [])


@pytest.mark.parametrize("lists_its_cells", [True, False])
def test_a_test_that_is_new_in_the_master_is_not_called_deleted(
    notebook, rebuilt, tmp_path, lists_its_cells
):
    master = tiny_master()
    master.cells.append(copy.deepcopy(find(master, "double_test")))
    master.cells[-1].id = master.cells[-1].metadata.nbgrader.grade_id = "new_test"
    notebook.cells.remove(find(notebook, "square_test"))
    if not lists_its_cells:
        del notebook.metadata.coursework["cells"]
    _, notes = rebuilt(notebook, load_masters(tmp_path / "masters", hw1_tiny=master))
    if lists_its_cells:
        assert notes[0].endswith("differs in: new_test")
        assert notes[1:] == ["deleted cells put back: square_test"]
    else:
        assert notes == ["cells that the notebook lacks were put in: square_test, new_test"]


def test_copies_blanks_and_litter_are_passed_over(desk, notebook, tiny):
    folder = Path("class")
    save(tiny["hw1-tiny"].handout, folder / "student a/hw1.ipynb")
    save(notebook, folder / "student a/hw1 (1).ipynb", encoding="utf-16")
    save(notebook, folder / "student a/hw1.ipynb.json")
    save({}, folder / "student a/.ipynb_checkpoints/hw1-checkpoint.ipynb")
    save({}, folder / "__MACOSX/student a/hw1.ipynb")
    save("", folder / "student a/plot.png")
    assert desk.grade() == {"student a": "5"}
    assert desk.rows["student a", "hw1-tiny"]["file"] == "student a/hw1 (1).ipynb"
    for path in filter(Path.is_file, folder.rglob("*")):
        assert path.relative_to(folder).as_posix() in desk.report


def test_the_contents_decide_the_assignment(notebook, tiny, tmp_path):
    save(notebook, tmp_path / "student a/hw2.ipynb")
    (handin,) = collect(tmp_path, tiny).handins
    assert handin.assignment == "hw1-tiny"
    assert handin.notes == ("the file is named as hw2-small but holds hw1-tiny",)


def test_other_files_are_reported(tiny, tmp_path):
    save(nbformat.v4.new_notebook(), tmp_path / "student a/scratch.ipynb")
    save("", tmp_path / "student b/hw1.pdf")
    batch = collect(tmp_path, tiny)
    assert batch.handins == []
    assert batch.left_out == ["student a/scratch.ipynb: not one of the assignments, so not graded"]
    assert batch.harmless == ["student b/hw1.pdf: not a notebook, so not graded"]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "empty"),
        (b"<!DOCTYPE html>", "damaged or is not a notebook"),
        (b'{"cells": [{"cell_type": "Code"}]}', "unknown type 'Code'"),
        (b"[1, 2]", "no list of cells"),
        (b'{"cells": [null]}', "no list of cells"),
        (b'{"cells": [], "x": "\xe9"}', "not UTF-8"),
        (b'{"cells": [], "metadata": {"coursework": {"format": 2}}}', "has format 2"),
    ],
)
def test_an_unreadable_file_says_why(tiny, tmp_path, data, reason):
    (tmp_path / "student a - hw1.ipynb").write_bytes(data)
    (handin,) = collect(tmp_path, tiny).handins
    assert handin.status == "unreadable"
    assert reason in handin.notes[0]


@pytest.mark.parametrize(
    "line",
    [
        "%matplotlib widget",
        "%matplotlib notebook  # for zooming",
        "%matplotlib",
        "matplotlib.use('TkAgg')",
        'plt.switch_backend("agg")',
        "get_ipython().run_line_magic('matplotlib', 'qt')",
    ],
)
def test_a_line_that_asks_for_live_plots_is_skipped(notebook, rebuilt, line):
    kept = "%matplotlib inline\nplt.style.use('ggplot')  # Not %matplotlib qt."
    find(notebook, "double").source = f"{line}\n{DOUBLE}"
    notebook.cells.append(new_code_cell(f"{kept}\nif True:\n    {line}"))
    result, (note,) = rebuilt(notebook)
    assert code(result)[1] == f"pass\n{DOUBLE}"
    assert code(result)[-1] == f"{kept}\nif True:\n    pass"
    assert line in note
