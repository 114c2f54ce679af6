"""The checks on the book do fail when they should. Each works on a copy of the project."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from booktools.notebooks import ROOT, stored_form
from kicklib._support.threads import cores

pytestmark = pytest.mark.slow


@pytest.fixture
def project(tmp_path):
    for name in ("kicklib", "booktools", "_static"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in ("chapters", "tests/book"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("_config.yml", "conftest.py", "chapters/references.bib", "tests/book/frames.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    for extension in ("source", "take_away"):
        replace(tmp_path / "_config.yml", f"    booktools.{extension}: .\n", "")
    return tmp_path


def run(project, *command):
    environment = os.environ | {"PYTHONPATH": str(project)}
    return subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)


def replace(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_nbval_fails_when_the_pump_is_reversed(project):
    shutil.copy(ROOT / "chapters" / "index.ipynb", project / "chapters")
    nbval = (sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "chapters")
    assert run(project, *nbval).returncode == 0
    replace(
        project / "kicklib" / "_dynamics" / "schedules.py",
        "return TAU * x - ",
        "return -TAU * x + ",
    )
    done = run(project, *nbval)
    assert done.returncode == 1
    assert "Cell outputs differ" in done.stdout


def write_page(project, name, code, text=""):
    notebook = new_notebook(cells=[new_markdown_cell(f"# {name}\n\n{text}"), new_code_cell(code)])
    stored_form(notebook)
    nbformat.write(notebook, project / "chapters" / f"{name}.ipynb")


def build(project):
    toc = "format: jb-book\nroot: chapters/one\nchapters:\n- file: chapters/two\n"
    if not (project / "_toc.yml").exists():
        (project / "_toc.yml").write_text(toc)
    return run(project, Path(sys.executable).with_name("jupyter-book"), "build", "-q", "-W", ".")


def test_an_edit_reruns_its_chapter_and_an_edit_to_kicklib_reruns_all(project):
    code = (
        "import kicklib; print(kicklib.model.MAX_N, file=open('{}.log', 'a'))\nkicklib.model.MAX_N"
    )

    def runs():
        assert build(project).returncode == 0
        return [(project / "chapters" / f"{n}.log").read_text().split() for n in ("one", "two")]

    for name in ("one", "two"):
        write_page(project, name, code.format(name))
    assert runs() == [["501"], ["501"]]
    write_page(project, "two", code.format("two"), "Edited.")
    assert runs() == [["501"], ["501", "501"]]
    replace(project / "kicklib" / "model.py", "MAX_N = 501", "MAX_N = 77777")
    assert runs() == [["501", "77777"], ["501", "501", "77777"]]
    assert "77777" in (project / "_build/html/chapters/one.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("code", "text", "complaint"),
    [
        ("1 / 0", "", "ZeroDivisionError"),
        ("import warnings; warnings.warn('careful')", "", "stderr was found"),
        ("pass", "[A link](absent.ipynb)", "absent.ipynb"),
        ("pass", "**Table 2.1.** One.\n\n**Table 2.1.** Two.", "table-2-1 is defined twice"),
    ],
)
def test_a_fault_fails_the_build_and_the_next_one(project, code, text, complaint):
    write_page(project, "one", "pass")
    write_page(project, "two", code, text)
    for _ in range(2):
        done = build(project)
        assert done.returncode != 0
        assert complaint in done.stdout + done.stderr


NAMED = r"""
$$a = b \tag{1.1}$$

$$b = c \tag{1.2}$$

**Exercise 1.1. A title.** Do it.

**Table 1.1.** A table.
"""
CAPTIONED = """
import matplotlib.pyplot as plt
from kicklib import plotting as kp
kp.show(plt.figure(), "**Figure 1.1.** It shows Eq. (1.2).", "An empty figure")
"""


def test_references_become_links_and_fail_once_their_target_is_gone(project):
    write_page(project, "one", CAPTIONED, NAMED)
    text = (
        "See Eqs.\n(1.1) and (1.2), *Figure 1.1*, Table 1.1 and exercise 1.1. "
        "Not the paper's Eq. 8 or Fig. 3, nor `Figure 9.9`."
    )
    write_page(project, "two", "pass", text)
    assert build(project).returncode == 0
    one, two = (
        (project / f"_build/html/chapters/{name}.html").read_text("utf-8")
        for name in ("one", "two")
    )
    links = re.findall(r'href="one.html#([a-z]+-1-\d)"><span[^>]*>([^<]+)', two)
    assert links == [
        ("equation-1-1", "Eqs.\n(1.1)"),
        ("equation-1-2", "(1.2)"),
        ("figure-1-1", "Figure 1.1"),
        ("table-1-1", "Table 1.1"),
        ("exercise-1-1", "exercise 1.1"),
    ]
    assert all(one.count(f'id="{label}"') == 1 for label, _ in links)
    assert 'href="#equation-1-2"' in one and 'href="#figure-1-1"' not in one

    write_page(project, "one", CAPTIONED, NAMED.replace("Table 1.1", "Table 1.2"))
    for _ in range(2):
        done = build(project)
        assert done.returncode != 0
        assert "chapters/two refers to table-1-1" in done.stdout + done.stderr


def test_chapters_run_side_by_side(project):
    if cores() < 2:
        pytest.skip("this machine has one core")
    meet = """if True:
        import pathlib, time
        pathlib.Path("{}.here").touch()
        for _ in range(3000):
            if pathlib.Path("{}.here").exists():
                break
            time.sleep(0.1)
        else:
            raise RuntimeError("the other chapter never started")
    """
    write_page(project, "one", meet.format("one", "two"))
    write_page(project, "two", meet.format("two", "one"))
    done = build(project)
    assert done.returncode == 0
    assert sorted(re.findall(r"^(\w+)\.ipynb +\d+ s$", done.stdout, re.M)) == ["one", "two"]


def test_a_withheld_assignment_leaves_the_page_the_zip_and_the_browser(project):
    for name in ("_config.yml", "pyproject.toml", "README.md", "LICENSE", "chapters/coursework.md"):
        shutil.copy(ROOT / name, project / name)
    shutil.copytree(ROOT / "coursework", project / "coursework")
    write_page(project, "one", "pass")
    (project / "chapters/running.md").write_text("# Running")
    toc = "root: chapters/one\nchapters:\n- file: chapters/coursework\n- file: chapters/running\n"
    (project / "_toc.yml").write_text(f"format: jb-book\n{toc}")
    site = project / "_build/html"
    for setting, names in [("hw1 hw2", ["hw1-model", "hw2-bands"]), ("hw1", ["hw1-model"])]:
        (project / "coursework/released.txt").write_text(setting)
        assert run(project, sys.executable, "-m", "coursework", "assignments").returncode == 0
        done = build(project)
        assert done.returncode == 0, done.stdout + done.stderr
        page = (site / "chapters/coursework.html").read_text(encoding="utf-8")
        assert page.count("Not released yet") == 6 - len(names)
        assert re.findall(r"path=assignments/([\w-]+)", page) == names
        with zipfile.ZipFile(site / "downloads/kicklib-book.zip") as archive:
            files = [*archive.namelist(), *map(str, site.rglob("*.ipynb"))]
        assert sorted(re.findall(r"(hw\d-\w+)\.ipynb", " ".join(files))) == sorted(names * 3)
