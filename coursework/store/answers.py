"""Gather what a student wrote, wherever in the notebook they wrote it.

No rule can tell which question a stray paragraph answers, so it goes with every written question,
and a person decides.
"""

import hashlib
import re
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode
from nbgrader import utils

from .._support.markup import without_pictures
from ..handouts.prose import prose_in
from ..handouts.wording import given_lines, heading, new_lines
from ..intake.cells import DELETED

_NOT_THEIRS = {"YOUR ANSWER HERE", "YOUR CODE HERE", prose_in(DELETED)}
_INSTALL = re.compile(r"^[ \t`]*[%!]pip install .*$", re.M)


@dataclass(frozen=True)
class Passage:
    """Some Markdown of the student's. `place` says where it is, unless in the answer's cell."""

    place: str
    text: str
    attachments: dict[str, Any]
    is_in_task: bool = False


@dataclass(frozen=True)
class Answer:
    """What is in a written question's own cell, if anything, and the student's other text."""

    own: Passage | None
    elsewhere: tuple[Passage, ...]

    @property
    def passages(self) -> list[Passage]:
        """What there is to mark. Comments on the tasks' code count only for want of an answer."""
        if self.own is None:
            return list(self.elsewhere)
        return [self.own, *(passage for passage in self.elsewhere if not passage.is_in_task)]

    @property
    def text(self) -> str:
        """The passages as plain text, with a word in place of each picture."""
        texts = (f"[{p.place}]\n{p.text}" if p.place else p.text for p in self.passages)
        return "\n\n".join(map(without_pictures, texts)).strip()

    @property
    def digest(self) -> str:
        """A name for the words and pictures, which no spreadsheet takes for a number."""
        pictures = (d for p in self.passages for a in p.attachments.values() for d in a.values())
        content = letters("".join([*(p.text for p in self.passages), *pictures]))
        return "id-" + hashlib.sha256(content.encode()).hexdigest()[:10]


def written_answers(notebook: NotebookNode, assignment: str) -> dict[str, Answer]:
    """Return the answer to each written question, by the question's name."""
    elsewhere = tuple(_other_text(notebook.cells, assignment))
    answers = {}
    for cell in notebook.cells:
        if utils.is_grade(cell) and utils.is_solution(cell):
            is_blank = utils.determine_grade(cell)[0] is not None
            own = None if is_blank else Passage("", cell.source, cell.get("attachments", {}))
            answers[cell.metadata.nbgrader.grade_id] = Answer(own, elsewhere)
    return answers


def letters(text: str) -> str:
    """Keep the part of a text that no spreadsheet's tidying of quotes and spaces alters."""
    return re.sub(r"[^\w+=<>-]", "", text)


def _other_text(cells: list[NotebookNode], assignment: str) -> list[Passage]:
    given = given_lines(assignment, filter(utils.is_locked, cells)) | _NOT_THEIRS
    passages, where = [], ""
    for cell in cells:
        is_code = cell.cell_type == "code"
        if utils.is_locked(cell):
            if not is_code and (title := heading(cell.source)):
                where = f" under “{title}”"
        elif not utils.is_grade(cell):
            source = prose_in(cell.source) if is_code else _INSTALL.sub("", cell.source)
            if text := new_lines(source, given):
                place = f"{'in a code cell' if is_code else 'in an added cell'}{where}"
                attachments = cell.get("attachments", {})
                passages.append(Passage(place, text, attachments, utils.is_solution(cell)))
    return passages
