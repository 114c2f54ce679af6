import tarfile
from pathlib import Path

import nbformat
import pytest

from coursework.handouts.assignments import load_assignments
from coursework.running.execution import mishaps
from tests.coursework.classroom import (
    CORRECT,
    filled_in,
    grade_quietly,
    load_masters,
    save,
    tiny_master,
)


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """Two assignments that run in no time: hw1-tiny and hw2-small."""
    folder = tmp_path_factory.mktemp("masters")
    return load_masters(folder, hw1_tiny=tiny_master("hw1"), hw2_small=tiny_master("hw2"))


@pytest.fixture(scope="session")
def course():
    """The book's six assignments."""
    return load_assignments()


@pytest.fixture
def no_kernel(monkeypatch):
    """Have grading run cells in this process, and return the list of the notebooks that it ran."""
    ran = []

    def run(notebook, *limits):
        ran.append(notebook)
        names = {}
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            try:
                exec(cell.source, names)
            except Exception as error:
                failure = {"ename": type(error).__name__, "evalue": str(error), "traceback": []}
                cell.outputs = [nbformat.v4.new_output("error", **failure)]
        return "graded", mishaps(notebook)

    monkeypatch.setattr("coursework.running.cases.run", run)
    monkeypatch.setattr("coursework.grading.cores", lambda: 1)
    return ran


@pytest.fixture
def desk(tmp_path, tiny, no_kernel, monkeypatch):
    """An instructor's empty folder. The tiny assignments' code scores 5, 3, 2 or 0 as asked."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda descriptor: None)  # test_safety.py checks its calls.

    class Desk:
        def hand_in(self, path, score=5, assignment="hw1-tiny", **sources):
            wrong = {5: [], 3: ["double"], 2: ["square"], 0: ["double", "square"]}[score]
            answers = CORRECT | dict.fromkeys(wrong, "pass") | sources
            save(filled_in(tiny[assignment], **answers), Path(path))

        def grade(self, folder="class", roster=None, **options):
            """Return the scores for the code of hw1, and keep the report and the rows."""
            if roster is not None:
                options["roster"] = Path("roster.csv")
                options["roster"].write_text(roster, encoding="utf-8")
            self.report, self.rows = grade_quietly(Path(folder), Path("grades"), tiny, **options)
            return self.scores("hw1-tiny")

        def add_line(self, name, line):
            """Add a line to one of the output folder's tables."""
            with Path("grades", name).open("a", encoding="utf-8") as file:
                file.write(f"{line}\n")

        def totals(self, assignment="hw1-tiny"):
            """The totals by the roster's id, or else by name."""
            rows = [row for (_, name), row in self.rows.items() if name == assignment]
            return {row["id"] or row["student"]: row["total"] for row in rows if row["total"]}

        def scores(self, assignment):
            return {
                student: row["code"]
                for (student, name), row in self.rows.items()
                if name == assignment and row["status"] != "missing"
            }

    return Desk()


def unpacked(name, folder):
    """Unpack what a release wrote, all but the feedback. Never write such a file again."""
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def released(tmp_path):
    """The handouts, a class and its marked output folder, as commit 20ef7f1 wrote them."""
    return unpacked("format-1", tmp_path)


@pytest.fixture
def released_with_roster(tmp_path):
    """Three folders of hand-ins for the tiny assignments, and their output from commit 2974af7.

    It has a roster, namesakes, versions, a choice, marks and an overrule.
    """
    return unpacked("format-1-roster", tmp_path)


@pytest.fixture
def released_with_students(tmp_path):
    """The like from commit 598af17, with a group, a leaver, a settled file and a late version."""
    return unpacked("format-1-students", tmp_path)
