"""Make hand-ins and read results, as a class and its instructor would."""

import contextlib
import copy
import csv
import itertools
import json
import zipfile
from pathlib import Path
from unittest import mock

import nbformat

from coursework.grading import grade
from coursework.handouts.assignments import load_assignments
from coursework.running import cases

DOUBLE = "def double(x):\n    return 2 * x"
SQUARE = "def square(x):\n    return x * x"
CORRECT = {"double": DOUBLE, "square": SQUARE, "why": "Because $2x = x + x$."}

CANVAS_GRADEBOOK = """\
Student,ID,SIS User ID,SIS Login ID,Section,Homework 1 (7),Current Score
,,,,,Manual Posting,
    Points Possible,,,,,20.00,(read only)
"a, student",42,1001,sa,Physics,,
"a, student",43,1002,sa2,Physics,,
"b, student",44,,sb,Physics,,
"Student, Test",99,,0f3c,Physics,,
"""
MOODLE_GRADEBOOK = """\
"First name","Last name","ID number",Institution,Department,"Email address","Course total (Real)"
student,a,1001,,,a@example.org,-
student,b,,,,b@example.org,-
"""


def tiny_master(name="hw1"):
    """Two tasks, worth 2 and 3 points, and a written answer worth 4."""

    def cell(kind, grade_id, source, solution=False, points=None):
        node = getattr(nbformat.v4, f"new_{kind}_cell")(source, id=f"{name}-{grade_id}")
        if solution or points:
            node.metadata.nbgrader = {
                "grade": bool(points),
                "grade_id": grade_id,
                "locked": not solution,
                "schema_version": 3,
                "solution": solution,
            } | ({"points": points} if points else {})
        return node

    def task(function, formula, visible, hidden, points):
        body = f"    ### BEGIN SOLUTION\n    return {formula}\n    ### END SOLUTION"
        test = (
            f"assert {function}(2) == {visible}, 'a hint'\n### BEGIN HIDDEN TESTS\n"
            f"secret = 7\nassert {function}(secret) == {hidden}\n### END HIDDEN TESTS"
        )
        return [
            cell("code", function, f"def {function}(x):\n{body}", solution=True),
            cell("code", f"{function}_test", test, points=points),
        ]

    return nbformat.v4.new_notebook(
        cells=[
            cell("markdown", "title", f"# {name}"),
            cell("code", "setup", "TWO = 2"),
            *task("double", "TWO * x", 4, 14, 2),
            *task("square", "x**TWO", 4, 49, 3),
            cell("markdown", "question", f"Why does {name} work?"),
            cell("markdown", "why", "The model answer.", solution=True, points=4),
        ]
    )


def load_masters(folder, **masters):
    """Save some masters, with "-" for "_" in their names, and load them as assignments."""
    for name, master in masters.items():
        save(master, folder / f"{name.replace('_', '-')}.ipynb")
    return load_assignments(folder)


def find(notebook, name):
    """Return the cell with this nbgrader id."""
    (cell,) = (c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade_id") == name)
    return cell


def filled_in(assignment, **sources):
    """Return the handout with some of its cells rewritten."""
    notebook = copy.deepcopy(assignment.handout)
    for name, source in sources.items():
        find(notebook, name).source = source
    return notebook


def save(notebook, path, encoding="utf-8"):
    """Write a notebook without validating it, as some editors do."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook, ensure_ascii=False, indent=1), encoding=encoding)


def moodle(name, number, folder="class"):
    """The path of a hand-in in Moodle's download."""
    return f"{folder}/{name}_{number}_assignsubmission_file/hw.ipynb"


def canvas(name, number, upload, folder="class"):
    """The path of a hand-in in Canvas's download."""
    return f"{folder}/{name.replace(' ', '')}_{number}_{upload}_hw.ipynb"


def zipped(system, assignment="hw1-tiny"):
    """The pages in a zip of feedback, by name."""
    path = Path(f"grades/import/{system}-{assignment}-feedback.zip")
    if not path.exists():
        return {}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def imported(system, assignment="hw1-tiny"):
    return Path(f"grades/import/{system}-{assignment}.csv").read_text("utf-8-sig").splitlines()


def page_text(student, assignment="hw1-tiny"):
    return Path(f"grades/feedback/{student}/{assignment}.html").read_text("utf-8")


def interrupted(step, run):
    """Press Ctrl-C just before one of a run's files is put in place. Return whether it came."""
    steps, replace = itertools.count(), Path.replace

    def stop(draft, path):
        if next(steps) == step:
            raise KeyboardInterrupt
        return replace(draft, path)

    with mock.patch.object(Path, "replace", stop), contextlib.suppress(KeyboardInterrupt):
        run()
        return False
    return True


def while_notebooks_run(act):
    """Have the instructor do something in the middle of a run."""
    run = cases.run
    return mock.patch.object(cases, "run", lambda *arguments: (act(), run(*arguments))[1])


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def enter_marks(path, mark, comment=""):
    """Fill in marks.csv; `mark` gives the mark for a row."""
    rows = [row | {"mark": mark(row), "comment": comment} for row in read_rows(path)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def grade_quietly(submissions, output, assignments, timeout=60, **options):
    """Grade, and return the report and the gradebook's rows by student and assignment."""
    report = grade(submissions, output, assignments, timeout, progress=lambda line: None, **options)
    rows = read_rows(output / "gradebook.csv")
    return report, {(row["student"], row["assignment"]): row for row in rows}
