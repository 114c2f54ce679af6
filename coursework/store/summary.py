"""What the gradebook and the marks need to know of a notebook that has been run."""

import hashlib
import json
from dataclasses import dataclass

from nbformat import NotebookNode
from nbgrader import utils

from .answers import written_answers

MAX_ANSWER = 8000
"""Characters of an answer. A spreadsheet's cell is finite; the feedback page has them all."""
WORK = "work-"
"""How the id of a student's whole work begins."""

_CUT = "\n[cut short: the marking page shows the rest]"


@dataclass(frozen=True)
class Question:
    """One graded cell. `score` is nbgrader's: None for an answer that a person has to read.

    `answer` is the text that there is to mark. `answer_id` changes with whatever a mark is about:
    a written answer, or else the student's cells and this test's verdict on them.
    """

    name: str
    points: float
    score: float | None
    is_written: bool
    answer: str
    answer_id: str


@dataclass(frozen=True)
class Summary:
    """The graded cells, an id for the student's cells, and a digest of all cells and outputs."""

    questions: tuple[Question, ...]
    work_id: str
    digest: str


def summarize(notebook: NotebookNode, assignment: str) -> Summary:
    """Sum up a notebook."""
    answers = written_answers(notebook, assignment)
    questions = []
    for cell in filter(utils.is_grade, notebook.cells):
        name = cell.metadata.nbgrader.grade_id
        score, points = utils.determine_grade(cell)
        if answer := answers.get(name):
            text = answer.text[:MAX_ANSWER] + (_CUT if len(answer.text) > MAX_ANSWER else "")
            questions.append(Question(name, points, score, True, text, answer.digest))
        else:
            questions.append(Question(name, points, score, False, "", _work_id(notebook, score)))
    digest = hashlib.sha256(json.dumps(notebook.cells, sort_keys=True).encode()).hexdigest()
    return Summary(tuple(questions), _work_id(notebook), digest)


def _work_id(notebook: NotebookNode, score: float | None = None) -> str:
    own = [cell.source.strip() for cell in notebook.cells if not utils.is_locked(cell)]
    return WORK + hashlib.sha256(ascii([own, float(score or 0)]).encode()).hexdigest()[:10]
