"""The page that goes back to a student."""

import copy

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_markdown_cell, new_output

from coursework._support.formulas import back_to_tex, typeset
from coursework._support.markup import text_as_html
from coursework.reports.feedback import as_notebook, page_path, write_feedback
from coursework.reports.outcomes import Outcome
from coursework.store.catalogue import Catalogue
from coursework.store.marks import Marks
from coursework.store.records import Record
from coursework.store.versions import History
from coursework.students.people import Person
from tests.coursework.classroom import find

TEXT = "For k<K and m>0 it holds, since <m> grows"


@pytest.fixture
def record(course):
    notebook = copy.deepcopy(course["hw1-model"].with_hidden_tests)
    find(notebook, "prediction").source = TEXT
    find(notebook, "explanation").source = "Because."
    notebook.cells.insert(1, new_markdown_cell(f"Also: {TEXT}"))
    failure = new_output("error", ename="AssertionError", evalue="<m> is off", traceback=["secret"])
    find(notebook, "one_period_test").outputs = [failure]
    return Record("student <a>", "hw1-model", "<a>.ipynb", 20, "graded", ["a <note>"], "", notebook)


@pytest.fixture
def page(record, tmp_path):
    def write(**entries):
        marks = Marks(tmp_path / "marks.csv")
        for column, value in entries.items():
            marks.enter(record, "prediction", column, value)
        history = History(Catalogue(tmp_path), record.student, record.assignment, record)
        about = Person(record.student, record.student), record.assignment, record.points
        outcome = Outcome(*about, history, marks.scores(record), None, [], record.notes)
        write_feedback(outcome, tmp_path)
        page = page_path(outcome, tmp_path)
        soup = BeautifulSoup(page.read_text("utf-8"), "html.parser")
        return soup.body

    return write


def test_tasks_are_listed_by_name_and_an_unmarked_answer_has_no_score(page):
    body = page(mark="1.5", comment="Say why <m> grows.")
    rows = [[cell.get_text().strip() for cell in row("td")] for row in body.table("tr")[1:]]
    assert rows == [
        ["Task 1: Any kick", "3 / 3", ""],
        ["Task 2: One period with unequal kicks", "0 / 3", ""],
        ["Task 3: The mean momentum", "4 / 4", ""],
        ["Prediction", "1.5 / 2", "Say why <m> grows."],
        ["Task 4: The first period by hand", "4 / 4", ""],
        ["Explanation", "Not marked yet (out of 4)", ""],
    ]
    assert body.h1.get_text() == "hw1-model: student <a> (Score: 12.5 / 20.0) so far"
    assert all(body.find(id=link["href"][1:]) for link in body.table("a"))


def test_text_stays_text_and_hidden_tests_stay_hidden(page, record):
    text = page().get_text()
    assert text.count(TEXT) == 2
    assert "A <note>." in text and "AssertionError: <m> is off" in text
    assert "hidden_case" not in text and "secret" not in text
    assert "hidden_case" in find(record.notebook, "one_period_test").source


def test_a_page_is_written_again_only_if_it_would_differ(page, record, tmp_path):
    page()
    (path,) = tmp_path.glob("feedback/*/*.html")
    written = path.stat().st_ino
    page()
    assert path.stat().st_ino == written
    assert "Good." in page(comment="Good.").get_text()


def test_every_formula_of_every_assignment_is_typeset_on_a_small_page(course, tmp_path):
    for name, assignment in course.items():
        record = Record("student a", name, "a.ipynb", 20, "graded", [], "", assignment.solved())
        about = Person("student a", "student a"), name, 20
        history = History(Catalogue(tmp_path), "student a", name, record)
        outcome = Outcome(*about, history, Marks(tmp_path / "none").scores(record), None, [])
        write_feedback(outcome, tmp_path)
        data = page_path(outcome, tmp_path).read_bytes()
        body = BeautifulSoup(data, "html.parser").body
        assert len(data) < 200_000 and len(body("math")) > 20
        assert not body(class_="tex") and not [m for m in body("math") if "\\" in m.get_text()]
        assert b"<math" not in as_notebook(data) and as_notebook(data).count(b"$") > 40


@pytest.mark.parametrize(
    "tex",
    [
        r"$\text{<img src=x>} < b$",
        r"$\href{page.html}{x} \style{top: 0}{y}$",
        r"$\frac{1}$",
        "$x_$",
    ],
)
def test_a_formula_makes_no_tag_or_link_and_is_never_lost(tex):
    page = typeset(text_as_html(tex))
    for tag in BeautifulSoup(page, "html.parser").find_all():
        assert tag.name in ("p", "span") or tag.name.startswith("m")
        assert not {"href", "style", "src"} & set(tag.attrs)
    assert BeautifulSoup(back_to_tex(page), "html.parser").get_text().strip() == tex


@pytest.mark.parametrize("name", ["align", "aligned", "eqnarray*"])
def test_an_equation_of_two_lines_has_two(name):
    tex = rf"$$\begin{{{name}}} a &= \arg b \nonumber \\ c &= d \end{{{name}}}$$"
    rows = BeautifulSoup(typeset(text_as_html(tex)), "html.parser")("mtr")
    assert [row.get_text() for row in rows] == ["a=argb", "c=d"]
