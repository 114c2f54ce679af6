"""The marking page: its widgets on their own, and then in JupyterLab."""

import base64
import functools
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from matplotlib.figure import Figure
from nbformat.v4 import new_markdown_cell, new_output

from booktools.browser import new_page
from coursework._support.files import CourseworkError, write_if_changed
from coursework.handouts.assignments import MASTERS
from coursework.marking.page import Page
from coursework.marking.server import launch
from coursework.marking.sheet import Sheet
from coursework.store.marks import Marks
from coursework.store.records import Record, as_bytes
from coursework.students.people import People, Person
from tests.book.conftest import browser, needs_chromium  # noqa: F401
from tests.coursework.classroom import enter_marks, filled_in, find, read_rows

TEXT = "For k<K and m>0 it holds, since <m> grows"


@functools.cache
def picture(size):
    figure, data = Figure(figsize=size), io.BytesIO()
    figure.subplots().plot([0, 2, 1])
    figure.savefig(data, format="png")
    return base64.b64encode(data.getvalue()).decode()


@pytest.fixture
def output(tmp_path, course):
    """Three students: a answered in place, b below the plot, and c not at all."""
    pasted = f"![image.png](data:image/png;base64,{picture((2, 1))})"
    answer = f"{TEXT}: $\\langle m\\rangle \\propto k_2$.\n\n{pasted}\n\nThat is my sketch."
    marks = Marks(tmp_path / "grades/marks.csv")
    for letter in "abc":
        notebook = filled_in(
            course["hw1-model"], **({"prediction": answer} if letter == "a" else {})
        )
        experiment = find(notebook, "experiment")
        if letter != "c":
            experiment.outputs = [new_output("display_data", {"image/png": picture((5, 1.6))})]
        if letter == "b":
            notebook.cells.insert(
                notebook.cells.index(experiment) + 1, new_markdown_cell("Linear.")
            )
        record = Record(f"student {letter}", "hw1-model", "", 20, "graded", [], "", notebook)
        write_if_changed(
            tmp_path / f"grades/records/student {letter}/hw1-model.ipynb", as_bytes(record)
        )
        marks.include(record)
    marks.save()
    return tmp_path / "grades"


@pytest.fixture
def page(output):
    return Page(Sheet(output, MASTERS))


def saved(output, column, question="prediction"):
    return [row[column] for row in read_rows(output / "marks.csv") if row["question"] == question]


def test_one_question_at_a_time_for_the_whole_class(page):
    assert [name for _, name in page.question.options] == [
        ("hw1-model", "prediction"),
        ("hw1-model", "explanation"),
    ]
    assert (len(page.cards), page.progress.value) == (3, "2 of 3 left to mark")
    page.only_waiting.value = True
    assert len(page.cards) == 2
    page.question.index = 1
    assert (len(page.cards), page.progress.value) == (1, "1 of 3 left to mark")


def test_a_card_has_the_present_name_and_the_prediction_beside_the_explanation(output):
    people = People([Person("student a", "student z", "listed")])
    (output / "records/students.json").write_bytes(people.as_bytes())
    page = Page(Sheet(output, MASTERS))
    page.question.index = 1
    shown = page.cards[0].widget.children[0].outputs[0]["data"]["text/html"]
    assert "student z (in marks.csv: student a)" in shown
    assert "Their answer under “Prediction”" in shown and "That is my sketch." in shown


def test_boxes_save_at_once_and_keep_what_a_spreadsheet_added_meanwhile(page, output):
    text = (output / "marks.csv").read_text("utf-8-sig").replace("answer_id", "answer_id,marker")
    edited = text + "student c,hw1-model,apply_kick_test,1,,,,,,,first\n"
    (output / "marks.csv").write_text(edited, "utf-8")
    page.cards[0].boxes["mark"].value = "1,5"
    page.cards[1].boxes["comment"].value = '=Say "why",\nplease.'
    assert saved(output, "mark") == ["1,5", "", ""]
    assert saved(output, "comment") == ["", '\'=Say "why",\nplease.', ""]
    assert saved(output, "marker", "apply_kick_test") == ["first"]
    assert [copy.read_text("utf-8") for copy in output.glob("backups/marks-*")] == [edited]
    assert (page.cards[0].status.value, page.progress.value) == ("Saved.", "1 of 3 left to mark")


def test_a_cell_that_was_edited_meanwhile_is_replaced_only_on_a_second_try(page, output):
    card = page.cards[0]
    enter_marks(output / "marks.csv", lambda row: "2")
    card.boxes["mark"].value = "1"
    assert (saved(output, "mark")[0], card.boxes["mark"].value) == ("2", "2")
    assert "changed in marks.csv meanwhile" in card.status.value
    assert "You typed: 1" in card.status.value
    card.boxes["mark"].value = "1"
    assert saved(output, "mark") == ["1", "2", "2"]


@pytest.mark.parametrize("mark", ["2.5", "-1", "good"])
def test_a_bad_mark_is_refused(page, output, mark):
    before = (output / "marks.csv").read_bytes()
    page.cards[0].boxes["mark"].value = mark
    assert "Not saved: a mark is a number from 0 to 2" in page.cards[0].status.value
    assert (page.cards[0].boxes["mark"].value, (output / "marks.csv").read_bytes()) == ("", before)


@pytest.mark.parametrize("mishap", [lambda path: path.write_text("damaged"), Path.unlink])
def test_a_damaged_or_missing_file_is_left_alone(page, output, mishap):
    mishap(output / "marks.csv")
    before = {path: path.read_bytes() for path in output.glob("*.csv")}
    page.cards[0].boxes["comment"].value = "A long comment."
    assert "Not saved" in page.cards[0].status.value
    assert "A long comment." in page.cards[0].status.value
    assert {path: path.read_bytes() for path in output.glob("*.csv")} == before


def test_a_recheck_is_settled_by_a_button_or_a_new_mark(output):
    enter_marks(output / "marks.csv", lambda row: "1")
    text = (output / "marks.csv").read_text("utf-8")
    (output / "marks.csv").write_text(text.replace(",,1,id-", ",changed,1,id-"), "utf-8")
    page = Page(Sheet(output, MASTERS))
    assert "Recheck: changed" in page.cards[0].status.value
    page.cards[0].keep.click()
    page.cards[1].boxes["mark"].value = "2"
    assert saved(output, "recheck") == ["", "", "changed"]
    assert saved(output, "mark") == ["1", "2", "1"]


def test_a_folder_with_nothing_to_mark_is_refused(tmp_path):
    with pytest.raises(CourseworkError, match="grade the hand-ins first"):
        launch(tmp_path)


@pytest.fixture
def lab(output, tmp_path, needs_chromium):  # noqa: F811
    """The command's process, and the address at which it serves the page on loopback."""
    env = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    (tmp_path / "CONFIG").mkdir()
    (tmp_path / "CONFIG/jupyter_lab_config.py").write_text("c.LabApp.open_browser = False")
    command = [sys.executable, "-m", "coursework", "mark", "--output", str(output)]
    with subprocess.Popen(command, cwd=MASTERS.parents[1], env=os.environ | env) as process:
        try:
            while not list(tmp_path.glob("RUNTIME/jpserver-*-open.html")):
                assert process.poll() is None
                time.sleep(0.2)
            details = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())
            assert details["hostname"] == "127.0.0.1" and details["token"]
            yield process, f"{details['url']}?token={details['token']}"
        finally:
            if process.poll() is None:
                for server in psutil.Process(process.pid).children():
                    server.terminate()


def choose(page, menu, item):
    page.locator(".lm-MenuBar").get_by_text(menu, exact=True).click()
    page.locator(".lm-Menu").get_by_text(item, exact=True).click()


@pytest.mark.slow
def test_marking_in_jupyterlab(browser, lab, output, tmp_path):  # noqa: F811
    process, address = lab
    page = new_page(browser, viewport={"width": 1400, "height": 1000})
    page.goto(address)
    page.get_by_text("Marking | Idle").wait_for(state="attached")
    choose(page, "Run", "Run All Cells")

    first, second = page.locator(".marking-card").nth(0), page.locator(".marking-card").nth(1)
    first.locator("mjx-container").wait_for()
    page.locator(".marking-guide mjx-container").first.wait_for()
    assert TEXT in first.inner_text() and "That is my sketch." in first.inner_text()
    assert first.locator("img").evaluate_all("all => all.map(i => i.naturalWidth)") == [200, 500]
    assert "Linear." in second.inner_text()
    guide = page.locator(".marking-guide").inner_text()
    assert "a definite prediction" in guide and "Model answer" in guide

    first.get_by_label("mark / 2").fill("1.5")
    page.keyboard.press("Enter")
    first.get_by_text("Saved.").wait_for()
    second.get_by_label("comment").fill("Why <m>?")
    page.keyboard.press("Tab")
    second.get_by_text("Saved.").wait_for()
    assert saved(output, "mark") == ["1.5", "", ""]
    assert saved(output, "comment") == ["", "Why <m>?", ""]
    page.screenshot(path=tmp_path / "marking.png")

    page.get_by_label("question").select_option(index=1)
    page.locator(".marking-guide").get_by_text("Explanation (4 points)").wait_for()
    choose(page, "File", "Shut Down")
    page.locator(".jp-Dialog .jp-mod-accept").click()
    assert process.wait() == 0
    page.close()
