"""Whatever a student wrote reaches a person, and nothing else is taken for their words."""

import copy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from nbgrader import utils

from booktools.install_note import INSTALL_COMMAND, INSTALL_NOTE, with_note
from coursework.handouts.wording import essence, wordings
from coursework.intake.cells import own_text
from coursework.intake.notebooks import read_work
from coursework.running.restore import restore
from coursework.store.answers import written_answers
from coursework.store.marks import Marks
from coursework.store.records import Record
from tests.coursework.classroom import filled_in, find, read_rows, save

WORDS = "It grows, since $k_1 < k_2$."
A = ("student a", "hw1-tiny")


@pytest.fixture
def rebuilt(tmp_path):
    """Return the record of a notebook that is not run, and whether it is blank."""

    def rebuild(notebook, assignment):
        save(notebook, tmp_path / "work.ipynb")
        work = read_work(tmp_path / "work.ipynb")
        result, notes = restore(work, assignment)
        record = Record("student a", assignment.name, "work.ipynb", 20, "graded", notes, "", result)
        return record, not own_text(work, assignment)

    return rebuild


def texts(record):
    return {
        name: answer.text
        for name, answer in written_answers(record.notebook, record.assignment).items()
    }


def add_below(notebook, name, cell):
    notebook.cells.insert(notebook.cells.index(find(notebook, name)) + 1, cell)


@pytest.mark.parametrize(
    "cell",
    [
        new_markdown_cell(WORDS),
        nbformat.v4.new_raw_cell(WORDS),
        new_code_cell(WORDS),
        new_code_cell(f"# {WORDS}"),
        new_code_cell(f"x = 1  # {WORDS}"),
        new_code_cell(f'"""\n{WORDS}\n"""'),
        new_code_cell(f'answer = r"{WORDS}"'),
        new_code_cell(f'%matplotlib inline\nprint(f"{WORDS}")'),
        new_code_cell(f"%%markdown\n{WORDS}"),
    ],
)
def test_text_below_the_plot_awaits_a_mark(course, rebuilt, tmp_path, cell):
    notebook = filled_in(course["hw1-model"])
    add_below(notebook, "experiment", cell)
    record, is_blank = rebuilt(notebook, course["hw1-model"])
    place = "a code cell" if cell.cell_type == "code" else "an added cell"
    assert set(texts(record).values()) == {f"[in {place} under “Prediction”]\n{WORDS}"}
    scores = Marks(tmp_path / "marks.csv").scores(record)
    assert [score.value for score in scores if score.question.is_written] == [None, None]
    assert not is_blank


@pytest.mark.parametrize("words", ["No", "It is linear", "Prediction: yes"])
def test_words_that_happen_to_be_python_count(tiny, rebuilt, words):
    notebook = filled_in(tiny["hw1-tiny"])
    notebook.cells.append(new_code_cell(words))
    assert texts(rebuilt(notebook, tiny["hw1-tiny"])[0])["why"].endswith(f"]\n{words}")


def test_a_fresh_notebook_is_shown_whole_and_marked(desk):
    cells = [new_code_cell("def double(x):\n    return 2 * x"), new_markdown_cell(WORDS)]
    save(new_notebook(cells=cells), Path("class/student a/hw1.ipynb"))
    desk.grade()
    assert (desk.rows[A]["code"], desk.rows[A]["unmarked"]) == ("2", "1")
    assert WORDS in read_rows(Path("grades/marks.csv"))[0]["answer"]


def test_other_text_follows_an_answer_but_comments_on_a_task_only_stand_in_for_one(course, rebuilt):
    notebook = filled_in(course["hw1-model"], prediction="It matters.")
    find(notebook, "apply_kick").source += "\n    # Go to q and back."
    add_below(notebook, "experiment", new_markdown_cell(WORDS))
    found = texts(rebuilt(notebook, course["hw1-model"])[0])
    assert found["prediction"].startswith("It matters.") and WORDS in found["prediction"]
    assert "Go to q" not in found["prediction"]
    assert "[in a code cell under “Task 1: Any kick”]\nGo to q and back." in found["explanation"]


def test_code_and_install_lines_are_not_text(course, rebuilt):
    notebook = filled_in(course["hw1-model"])
    start = new_code_cell('# About this page\nprint("It runs in a browser")', id="browser-start")
    notebook.cells[:0] = [start, new_code_cell(INSTALL_COMMAND)]
    record, is_blank = rebuilt(notebook, course["hw1-model"])
    assert is_blank and not record.notes
    assert "About this page" not in nbformat.writes(record.notebook)
    add_below(notebook, "experiment", new_code_cell("!pip install x\nplt.plot(y, label='mine')"))
    add_below(notebook, "experiment", new_markdown_cell(f"`{INSTALL_COMMAND}`"))
    assert set(texts(rebuilt(notebook, course["hw1-model"])[0]).values()) == {""}


def handouts(course, released):
    """Each assignment with its handouts: today's, the released one, and one for a later wheel."""
    for name, assignment in course.items():
        old = nbformat.read(released / "handouts" / f"{name}.ipynb", 4)
        later = copy.deepcopy(old)
        later.cells[0].source = with_note(old.cells[0].source, INSTALL_NOTE.replace("-0.", "-9."))
        for handout in (copy.deepcopy(assignment.handout), old, later):
            yield assignment, handout


def test_every_released_cell_is_known_by_its_id_and_its_wording(course, released):
    """If this fails, add the released text of the cell to masters/earlier-wording.json."""
    for assignment, handout in handouts(course, released):
        for old, new in zip(handout.cells, assignment.handout.cells, strict=True):
            assert old.id == new.id
            assert old.metadata.nbgrader.grade_id == new.metadata.nbgrader.grade_id
            assert essence(old.source) in map(essence, wordings(assignment.name, new)), old.id


@pytest.mark.parametrize("lost", [[], ["metadata"], ["metadata", "id"]])
def test_no_handout_holds_an_edit_or_an_answer(course, released, rebuilt, lost):
    for assignment, handout in handouts(course, released):
        for cell in handout.cells:
            for key in lost:
                cell.pop(key)
        record, is_blank = rebuilt(handout, assignment)
        assert is_blank and set(texts(record).values()) == {""}
        assert not any("edited" in note for note in record.notes)


def test_only_the_students_lines_are_taken_from_read_only_cells(course, released, rebuilt):
    for assignment, handout in handouts(course, released):
        typed = []
        for number, cell in enumerate(filter(utils.is_locked, handout.cells)):
            typed.append(f"Remark {number} is mine.")
            cell.source += f"\n{'# ' * (cell.cell_type == 'code')}{typed[-1]}"
        answers = written_answers(
            rebuilt(handout, assignment)[0].notebook, assignment.name
        ).values()
        passages = (passage for answer in answers for passage in answer.passages)
        lines = {line for passage in passages for line in passage.text.splitlines()}
        assert lines - {""} == set(typed)
