"""The marking page's widgets: one question at a time, for the whole class."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets  # type: ignore[import-untyped]
from IPython.display import display

from .._support.files import CourseworkError, read_text
from ..store.marks import Marks
from ..store.records import Record
from .sheet import Sheet, answer_as_html, needs_a_look


def show(output: str, masters: str) -> None:
    """Display the page for a folder of results."""
    display(Page(Sheet(Path(output), Path(masters))).widget)


class Card:
    """One student's answer, and boxes that save when you leave them or press Enter."""

    def __init__(
        self, sheet: Sheet, marks: Marks, record: Record, question: str, saved: Callable[[], None]
    ) -> None:
        self._sheet, self._record, self._question, self._saved = sheet, record, question, saved
        points = next(q.points for q in record.questions if q.name == question)
        self.boxes = {
            "mark": widgets.Text(description=f"mark / {points:g}", layout={"width": "11em"}),
            "comment": widgets.Textarea(description="comment", rows=2, layout={"flex": "1"}),
        }
        self.keep = widgets.Button(description="Keep the mark")
        self.keep.on_click(lambda _: self._enter("recheck", ""))
        self.status = widgets.HTML()
        self._known: dict[str, str] = {}
        for column, box in self.boxes.items():
            box.continuous_update = False
            self._show(marks, column)
            box.observe(lambda change, c=column: self._enter(c, change.new.strip()), "value")
        self._say(marks, "")
        rows = [
            _rendered(answer_as_html(record, question, sheet.name(record))),
            widgets.HBox(list(self.boxes.values())),
            widgets.HBox([self.status, self.keep]),
        ]
        self.widget = widgets.VBox(rows).add_class("marking-card")

    def _enter(self, column: str, value: str) -> None:
        if value == self._known[column]:
            return
        try:
            marks = self._sheet.marks()
            found = marks.cell(self._record, self._question, column)
            if found not in (self._known[column], value):
                self._show(marks, column)
                raise CourseworkError(
                    f"this {column} was changed in marks.csv meanwhile, as the box shows; "
                    "enter yours again to replace it"
                )
            marks.enter(self._record, self._question, column, value)
        except (CourseworkError, OSError) as error:
            self.status.value = _problem(f"Not saved: {error}. You typed: {value}")
            if column in self.boxes:  # A box shows only what is saved.
                self.boxes[column].value = self._known[column]
            return
        self._known[column] = value
        self._say(marks, "Saved.")
        self._saved()

    def _show(self, marks: Marks, column: str) -> None:
        self._known[column] = marks.cell(self._record, self._question, column)
        if column in self.boxes:
            self.boxes[column].value = self._known[column]

    def _say(self, marks: Marks, news: str) -> None:
        self._show(marks, "recheck")
        recheck = self._known["recheck"]
        self.status.value = f"{news} {_problem(f'Recheck: {recheck}.')}" if recheck else news
        self.keep.layout.display = None if recheck else "none"


class Page:
    """A choice of question, its rubric and model answer, and a card for each student."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        marks = sheet.marks()
        waiting = (key for key in sheet.questions if self._waiting(marks, key))
        self.question = widgets.Dropdown(
            options=[(": ".join(key), key) for key in sheet.questions],
            value=next(waiting, next(iter(sheet.questions))),
            description="question",
            layout={"width": "26em"},
        )
        self.only_waiting = widgets.Checkbox(description="only those left to mark", indent=False)
        self.progress = widgets.HTML()
        self.cards: list[Card] = []
        self._guide = widgets.VBox().add_class("marking-guide")
        self._class = widgets.VBox().add_class("marking-class")
        rows = [
            widgets.HTML(f"<style>{read_text(Path(__file__).with_suffix('.css'))}</style>"),
            widgets.HBox([self.question, self.only_waiting, self.progress]),
            widgets.HBox([self._guide, self._class]),
        ]
        self.widget = widgets.VBox(rows).add_class("marking")
        for control in (self.question, self.only_waiting):
            control.observe(self._fill, "value")
        self._fill()

    def _fill(self, change: Any = None) -> None:
        key, old = self.question.value, [*self._guide.children, *self._class.children]
        self._guide.children, self._class.children, self.cards = [], [], []
        for widget in old:
            _close(widget)
        try:
            marks, records = self._sheet.marks(), self._sheet.questions[key]
            for record in self._waiting(marks, key) if self.only_waiting.value else records:
                self.cards.append(Card(self._sheet, marks, record, key[1], self._count))
        except (CourseworkError, OSError) as error:
            self.progress.value = _problem(str(error))
            return
        self._guide.children = [_rendered(self._sheet.guide(*key))]
        self._class.children = [card.widget for card in self.cards]
        self._count()

    def _waiting(self, marks: Marks, key: tuple[str, str]) -> list[Record]:
        return [r for r in self._sheet.questions[key] if needs_a_look(marks, r, key[1])]

    def _count(self) -> None:
        key = self.question.value
        left, total = len(self._waiting(self._sheet.marks(), key)), len(self._sheet.questions[key])
        self.progress.value = f"{left} of {total} left to mark"


def _rendered(content: str) -> widgets.Output:
    """Wrap HTML as a cell's output, which is where JupyterLab typesets math."""
    output = {"output_type": "display_data", "data": {"text/html": content}, "metadata": {}}
    return widgets.Output(outputs=(output,))


def _problem(text: str) -> str:
    return f'<span class="problem">{html.escape(text)}</span>'


def _close(widget: widgets.Widget) -> None:
    for child in getattr(widget, "children", ()):
        _close(child)
    widget.close()
