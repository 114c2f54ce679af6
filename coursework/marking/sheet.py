"""What the marking page shows, and how its boxes reach ``marks.csv``."""

import html
from collections.abc import Iterable, Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import utils

from .._support.files import CourseworkError, read_text
from .._support.markup import as_typed, has_picture, outputs_as_html, text_as_html, without_pictures
from ..handouts.wording import heading
from ..store.answers import Answer, Passage, written_answers
from ..store.catalogue import Catalogue
from ..store.marks import Marks
from ..store.records import Record
from ..students.people import load_people


class Sheet:
    """A class's written answers. The marks are read afresh for every use, and never held."""

    def __init__(self, output: Path, masters: Path) -> None:
        self._path, self._masters = output / "marks.csv", masters
        self.questions: dict[tuple[str, str], list[Record]] = {}
        """The hand-ins for each assignment and written question."""
        self._people = load_people(output / "records/students.json")
        records = Catalogue(output / "records").counting()
        for key in sorted(records, key=lambda key: key[::-1]):
            record = records[key]
            for name in (question.name for question in record.questions if question.is_written):
                self.questions.setdefault((record.assignment, name), []).append(record)
        if not self.questions:
            raise CourseworkError(f"{output} holds no answers to mark: grade the hand-ins first")
        self.marks()

    def marks(self) -> Marks:
        """Read ``marks.csv`` as it is at this moment."""
        if not self._path.exists():
            raise CourseworkError(f"{self._path} is missing: grade again, and read the report")
        return Marks(self._path)

    def name(self, record: Record) -> str:
        """A student's present name, and the key that ``marks.csv`` has for them if it differs."""
        person = self._people.get(record.student)
        name = self._people.label(person) if person else record.student
        return name if name == record.student else f"{name} (in marks.csv: {record.student})"

    def guide(self, assignment: str, question: str) -> str:
        """Render the question with its rubric, and the model answer."""
        path = self._masters / f"{assignment}.ipynb"
        cells = nbformat.reads(read_text(path), 4).cells if path.is_file() else []
        for above, cell in zip(cells, cells[1:], strict=False):
            if utils.is_solution(cell) and cell.metadata.nbgrader.grade_id == question:
                texts = (text_as_html(c.source, c.get("attachments")) for c in (above, cell))
                return "<hr>".join(texts)
        return html.escape(f"There is no rubric to show: {path} lacks the question {question}.")


def needs_a_look(marks: Marks, record: Record, question: str) -> bool:
    """Return whether an answer awaits a mark, or has changed since it got one."""
    if marks.cell(record, question, "mark"):
        return bool(marks.cell(record, question, "recheck"))
    return any(each.answer for each in record.questions if each.name == question)


def answer_as_html(record: Record, question: str, name: str) -> str:
    """Render a student's answer after their earlier ones, with their other text and their plots."""
    notebook = record.notebook
    answers = written_answers(notebook, record.assignment)
    answer = answers[question]
    parts = [f'<h3 class="mathjax_ignore">{html.escape(name)}</h3>']
    parts += _earlier_answers(notebook, answers, question)
    if answer.own is None:
        verdict = "The student wrote this elsewhere." if answer.passages else "It scores zero."
        parts.append(f'<p class="place">The answer\'s cell is blank. {verdict}</p>')
    parts.append(_passages(answer.passages))
    drawn = (c.outputs for c in notebook.cells if any(map(has_picture, c.get("outputs", []))))
    parts.append("".join(map(outputs_as_html, drawn)) or '<p class="place">No plot was drawn.</p>')
    if comments := [passage for passage in answer.elsewhere if passage not in answer.passages]:
        parts.append(_folded("Comments in the tasks' code", _passages(comments)))
    if answer.passages:
        typed = "\n\n".join(without_pictures(passage.text) for passage in answer.passages)
        parts.append(_folded("As typed", as_typed(typed)))
    return "\n".join(parts)


def _earlier_answers(
    notebook: NotebookNode, answers: dict[str, Answer], question: str
) -> Iterator[str]:
    """An explanation is marked against the prediction that came before it."""
    title = ""
    for cell in notebook.cells:
        name = cell.metadata.get("nbgrader", {}).get("grade_id")
        if name == question:
            return
        if name in answers:
            own = answers[name].own
            text = _passages([own]) if own else "<p>The cell is blank.</p>"
            place = html.escape(f"Their answer under “{title or name}”:")
            yield f'<blockquote><div class="place">{place}</div>{text}</blockquote>'
        elif utils.is_locked(cell) and cell.cell_type == "markdown":
            title = heading(cell.source) or title


def _passages(passages: Iterable[Passage]) -> str:
    parts = []
    for passage in passages:
        if passage.place:
            parts.append(f'<div class="place">{html.escape(passage.place)}:</div>')
        parts.append(text_as_html(passage.text, passage.attachments))
    return "\n".join(parts)


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{title}</summary>{content}</details>"
