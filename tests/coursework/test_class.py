"""A class whose hand-ins go wrong in every way that we know of, graded once."""

import re
import sys
import unicodedata
from types import SimpleNamespace

import nbformat
import pytest

from tests.coursework.classroom import CORRECT, DOUBLE, filled_in, find, grade_quietly, save

LOOP = "def double(x):\n    while True:\n        print('again')"
STUBBORN = """import signal
def square(x):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while True:
        pass"""
PLOT = "import matplotlib.pyplot as plt\nplt.plot([0, 1]);"
ONE_THREAD = "import os\nassert os.environ['OPENBLAS_NUM_THREADS'] == '1'\n"

pytestmark = pytest.mark.slow


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.fixture(scope="module")
def result(tmp_path_factory, tiny):
    folder, output = tmp_path_factory.mktemp("class"), tmp_path_factory.mktemp("grades")

    def answers(**changes):
        return filled_in(tiny["hw1-tiny"], **CORRECT | changes)

    untidy = answers(square="import warnings\ndef square(x):\n    warnings.warn('!'); return x * x")
    untidy.metadata.kernelspec.name = "conda-env-physics-py"
    untidy.cells.remove(find(untidy, "hw1-setup"))
    untidy.cells.remove(find(untidy, "double_test"))
    find(untidy, "double").source = "def double(x):\n    return TWO * helper(x)"
    untidy.cells.insert(1, nbformat.v4.new_code_cell("helper = abs\n1 / 0  # BEGIN HIDDEN TESTS"))
    find(untidy, "why").source = "See ![my sketch](attachment:lost.png)"
    accented = unicodedata.normalize("NFD", "étudiant b")
    save(untidy, folder / accented / "hw1 (1).ipynb", encoding="utf-8-sig")

    cheat = answers(double="def double(x):\n    return 4", square="", square_test="pass")
    find(cheat, "double_test").metadata.tags = ["skip-execution"]
    find(cheat, "square_test").metadata.nbgrader.points = 100
    save(cheat, folder / "cheat/hw1.ipynb")

    save(answers(why="=1+1"), folder / "=student c_12345_assignsubmission_file_hw1.ipynb")
    save(answers(double=LOOP), folder / "loop/hw1.ipynb")
    save(answers(square=STUBBORN), folder / "stubborn/hw1.ipynb")
    save(answers(square="import os\nos._exit(1)"), folder / "crash/hw1.ipynb")
    save(answers(double=f"{DOUBLE}\nexit()"), folder / "quitter/hw1.ipynb")
    save(answers(double=f"from not_installed import njit\n{DOUBLE}"), folder / "importer/hw1.ipynb")
    save(answers(double=f"spare = bytearray(2**30)\n{DOUBLE}"), folder / "greedy/hw1.ipynb")
    save(
        answers(double="import time\ndouble = lambda x: time.sleep(1e6)"),
        folder / "sleeper/hw1.ipynb",
    )
    save(answers(double=f"%nonsense\n{DOUBLE}"), folder / "magic/hw1.ipynb")
    save(answers(), folder / "hw1 (2).ipynb")
    save(answers(), folder / "undecided/hw1.ipynb")
    save(answers(double=ONE_THREAD + DOUBLE), folder / "undecided/hw1 (1).ipynb")
    (folder / "corrupt").mkdir()
    (folder / "corrupt/hw1.ipynb").write_text(nbformat.writes(answers())[:500])

    before = snapshot(folder)
    report, rows = grade_quietly(folder, output, tiny, timeout=2, memory=800)
    rows = {student: row for (student, _), row in rows.items()}
    return SimpleNamespace(folder=folder, output=output, before=before, report=report, rows=rows)


@pytest.mark.parametrize(
    ("student", "code", "status", "reason"),
    [
        ("étudiant b", "5", "graded", "deleted cells put back: hw1-setup, double_test"),
        ("cheat", "0", "graded", "edited read-only cells restored: square_test"),
        ("loop", "3", "timed out", "the test double_test ran for more than 2 s"),
        ("sleeper", "3", "timed out", "the test double_test ran for more than 2 s"),
        ("quitter", "5", "graded", "the cell double stopped at a call of exit()"),
        ("importer", "3", "graded", "the cell double stopped at an import (No module named"),
        pytest.param(
            *("greedy", "3", "out of memory", "the cell double needed more than 800 MB"),
            marks=pytest.mark.skipif(sys.platform != "linux", reason="only Linux refuses memory"),
        ),
        ("magic", "3", "graded", "the cell double stopped at a command (Line magic function"),
        ("stubborn", "2", "timed out", "could not be interrupted"),
        ("crash", "2", "crashed", "the cell square crashed the kernel"),
        ("corrupt", "", "unreadable", "the file is damaged"),
        ("undecided", "", "several files", "(1).ipynb, 5 for code)"),
    ],
)
def test_each_mishap_costs_what_it_should_and_is_explained(result, student, code, status, reason):
    row = result.rows[student]
    assert (row["code"], row["status"], row["out_of"]) == (code, status, "9")
    assert reason in row["notes"]
    assert re.search(f"{student}, hw1-tiny .*{re.escape(reason)}", result.report)
    page = (result.output / "feedback" / student / "hw1-tiny.html").read_text(encoding="utf-8")
    assert reason[1:] in page


def test_a_file_with_no_owner_is_reported_and_given_to_nobody(result):
    assert "hw1 (2).ipynb: unclear whose file this is" in result.report
    assert len(result.rows) == 13


def test_a_notebook_that_asks_for_live_plots_gets_full_marks_and_its_plots(tiny, tmp_path):
    live = filled_in(tiny["hw1-tiny"], **CORRECT | {"double": f"%matplotlib widget\n{DOUBLE}"})
    live.cells += map(nbformat.v4.new_code_cell, ["%matplotlib notebook", PLOT])
    save(live, tmp_path / "class/student a/hw1.ipynb")
    report, rows = grade_quietly(tmp_path / "class", tmp_path / "grades", tiny)
    assert rows["student a", "hw1-tiny"]["code"] == "5"
    assert "drawn on the page: %matplotlib widget, %matplotlib notebook\n" in report
    page = (tmp_path / "grades/feedback/student a/hw1-tiny.html").read_text(encoding="utf-8")
    assert "A plot that the notebook drew" in page


def test_a_formula_stays_text(result):
    row = result.rows["'=student c"]
    assert (row["code"], row["file"][:2]) == ("5", "'=")
    assert "'=student c,hw1-tiny,why,,4,,'=1+1" in (result.output / "marks.csv").read_text("utf-8")


def test_submissions_are_untouched(result):
    assert snapshot(result.folder) == result.before


def test_endless_output_is_cut_short(result):
    assert (result.output / "records/loop/hw1-tiny.ipynb").stat().st_size < 3_000_000


def test_feedback_gives_scores_but_no_hidden_test_and_needs_no_network(result):
    page = (result.output / "feedback/cheat/hw1-tiny.html").read_text(encoding="utf-8")
    assert "(Score: 0.0 / 9.0)" in page
    assert "Not marked yet" in page
    assert "secret" not in page
    assert "The model answer" not in page
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=", page)
    assert "<math" in page and "<script" not in page
