"""Write a student's feedback, as one file that needs no network."""

import functools
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

import jinja2
import nbformat
import pygments  # type: ignore[import-untyped]
from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.preprocessors import ClearHiddenTests
from pygments.formatters import HtmlFormatter  # type: ignore[import-untyped]
from pygments.lexers import PythonLexer  # type: ignore[import-untyped]

from .._support import formulas, markup
from .._support.files import ends_with, write_if_changed
from .._support.markup import outputs_as_html, text_as_html
from .._support.names import folder_name
from ..handouts.wording import heading
from ..store.marks import Score
from .outcomes import Outcome

_TEMPLATE = Path(__file__).with_suffix(".html.j2")
_FORMATTER = HtmlFormatter(cssclass="code")
_CODE_STYLE = _FORMATTER.get_style_defs(".code")
_CLEAR = ClearHiddenTests()
_rendered = functools.lru_cache(maxsize=256)(text_as_html)  # Every page has the same questions.


def page_path(outcome: Outcome, output: Path) -> Path:
    """Where a student's page belongs."""
    return output / "feedback" / folder_name(outcome.person.key) / f"{outcome.assignment}.html"


def write_feedback(outcome: Outcome, output: Path) -> bytes:
    """Write the page, unless an earlier one says the same. Return a digest of what it says."""
    path, record, person = page_path(outcome, output), outcome.record, outcome.person
    facts = {
        "student": person.key if person.status == "unlisted" else person.name,
        "assignment": outcome.assignment,
        "file": record and record.file,
        "out_of": outcome.points,
        "total": outcome.total,
        "given": outcome.given,
        "adjustments": outcome.adjustments,
        "unmarked": sum(score.question.points for score in outcome.unmarked),
        "notes": outcome.notes,
        "excusal": outcome.excusal,
    }
    content = json.dumps([facts, record and record.summary.digest, outcome.scores], default=repr)
    signature = f"<!-- {hashlib.sha256(content.encode() + _layout()).hexdigest()} -->\n".encode()
    if not ends_with(path, signature):
        cells = list(_cells(record.notebook.cells if record else [], outcome.scores))
        page = _template().render(facts, cells=cells, as_html=text_as_html, code_style=_CODE_STYLE)
        write_if_changed(path, formulas.typeset(page).encode(errors="replace") + signature)
    return signature


def as_notebook(page: bytes) -> bytes:
    """Put a page into a notebook, as the output of its one cell. Jupyter typesets the math."""
    body = page.decode().rpartition("<body>")[2].partition("</body>")[0]
    output = nbformat.v4.new_output("display_data", {"text/html": formulas.back_to_tex(body)})
    cell = nbformat.v4.new_code_cell("# Your feedback. There is nothing to run.", outputs=[output])
    return nbformat.v4.writes(nbformat.v4.new_notebook(cells=[cell])).encode()


def _cells(cells: list[NotebookNode], scores: list[Score]) -> Iterator[dict[str, object]]:
    """Render each cell. A graded one gets its score, and the title of the section that it ends."""
    remaining, title = iter(scores), ""
    for cell in cells:
        shown: dict[str, object] = {"body": _body(cell), "is_own": not utils.is_locked(cell)}
        if utils.is_grade(cell):
            score = next(remaining)
            comment = text_as_html(score.comment) if score.comment else ""
            shown.update(score=score, title=title or score.question.name, comment=comment)
            title = ""
        elif utils.is_locked(cell) and cell.cell_type == "markdown":
            title = heading(cell.source) or title
        yield shown


def _body(cell: NotebookNode) -> str:
    if cell.get("attachments"):
        return text_as_html(cell.source, cell.attachments)
    if cell.cell_type != "code":
        return _rendered(cell.source)
    if utils.is_grade(cell) and not utils.is_solution(cell):
        # Hidden tests stay hidden, as classmates may still be working.
        cell, _ = _CLEAR.preprocess_cell(NotebookNode(cell), {}, 0)
    return _highlighted(cell.source) + outputs_as_html(cell.outputs)


@functools.lru_cache(maxsize=256)
def _highlighted(code: str) -> str:
    return pygments.highlight(code, PythonLexer(), _FORMATTER)


@functools.cache
def _template() -> jinja2.Template:
    return jinja2.Template(_TEMPLATE.read_text("utf-8"), autoescape=True)


@functools.cache
def _layout() -> bytes:
    """Everything that decides how a page looks."""
    files = [_TEMPLATE, Path(__file__), Path(markup.__file__), Path(formulas.__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
