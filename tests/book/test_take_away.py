"""The downloaded chapters, and kicklib itself, work away from the repository."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from unittest import mock

import nbformat
import pytest
from filelock import FileLock

from booktools.downloads import ARCHIVE
from booktools.install_note import WHEEL
from booktools.kernel import execute
from booktools.notebooks import ROOT, chapters, read, tags
from tests.book.frames import FEW_FRAMES

pytestmark = pytest.mark.slow

PAGES = [path.relative_to(ROOT) for path in chapters()]


def texts(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [out.get("text") or out.data.get("text/markdown", "") for out in outputs]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_download_is_complete_and_runs_with_other_parameters(site, oldest_python, page, tmp_path):
    """The first change runs on the lowest versions that we declare, with the chapter's checks."""
    notebook = read(site / "_sources" / page)
    code = [[c.id for c in each.cells if "outputs" in c] for each in (notebook, read(ROOT / page))]
    assert code[0] == code[1]
    assert f"%pip install ./{WHEEL}" in notebook.cells[0].source
    for cell in notebook.cells:
        if "figure" in tags(cell):
            assert any("image/png" in output.get("data", {}) for output in cell.outputs)
    before = texts(notebook)
    prose = before + [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    assert not re.search(r"\]\([^)]*\.(ipynb|md)", "".join(prose))

    (parameters,) = (cell for cell in notebook.cells if "parameters" in tags(cell))
    defaults = parameters.source
    assert notebook.metadata.rerun_with
    notebook.cells.insert(0, nbformat.v4.new_code_cell())
    python = oldest_python
    for change in notebook.metadata.rerun_with:
        parameters.source = f"{defaults}\n{change}"
        notebook.cells[0].source = f"{FEW_FRAMES}\nimport sys\nassert sys.executable == {python!r}"
        with mock.patch("sys.executable", python):
            execute(notebook, tmp_path)
        assert texts(notebook) != before[: len(texts(notebook))]
        notebook.cells = [cell for cell in notebook.cells if "check" not in tags(cell)]
        python = sys.executable


def find_python(version):
    """An interpreter of this version, on the PATH or from pyenv."""
    if sys.version.startswith(f"{version}."):
        return sys.executable
    command = [f"python{version}", "-c", "import sys; print(sys.executable)"]
    if shutil.which(command[0]):
        environment = os.environ | {"PYENV_VERSION": version}
        found = subprocess.run(command, env=environment, capture_output=True, text=True)
        if found.returncode == 0:
            return found.stdout.strip()
    pytest.skip(f"Python {version} is not installed")


def fresh_python(folder, interpreter, *install):
    """The interpreter of a new environment, with these arguments of `uv pip install` applied."""
    uv = (sys.executable, "-m", "uv", "--quiet")
    python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    subprocess.run([*uv, "venv", "--python", interpreter, folder / "env"], check=True)
    subprocess.run([*uv, "pip", "install", "--python", python, *install], check=True)
    return python


@pytest.mark.parametrize("version", ["3.11", "3.13"])
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_copy_gives_the_central_result(version, source, tmp_path):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    interpreter = find_python(version)
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git repository")
    python = fresh_python(tmp_path, interpreter, package)
    code = """if True:
        import kicklib as kl
        from importlib.resources import files
        from kicklib import plotting
        rotor = kl.DoubleKickedRotor(2)
        print(kl.chern_numbers(rotor).values, kl.band_transport(rotor, 100, "smooth").round(3))
        print(all((files(kl) / name).is_file() for name in ("py.typed", "plotting/slider.html")))
    """
    assert run(python, "-I", "-c", code).splitlines() == ["(-1, 2, -1) [-1.  2. -1.]", "True"]


def test_the_zip_is_whole_and_its_install_instruction_works(site, tmp_path):
    zipfile.ZipFile(site / "downloads" / ARCHIVE).extractall(tmp_path)
    folder = tmp_path / ARCHIVE.removesuffix(".zip")
    assert (folder / WHEEL).read_bytes() == (site / "downloads" / WHEEL).read_bytes()
    assert all((folder / page.relative_to("chapters")).is_file() for page in PAGES)
    assert len(list(folder.glob("assignments/*.ipynb"))) == 6
    assert f"./{WHEEL}" in (folder / "README.md").read_text(encoding="utf-8")
    assert (folder / "LICENSE").is_file()
    commands = set()
    for path in folder.rglob("*.ipynb"):
        commands.add(re.search(r"`(%pip [^`]+)`", read(path).cells[0].source)[1])
        for link in re.findall(r"\]\(([\w./-]+\.(?:ipynb|md))", path.read_text(encoding="utf-8")):
            assert (path.parent / link).is_file()

    (command,) = commands
    install = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(command)])
    nbformat.write(install, folder / "install.ipynb")
    python = fresh_python(tmp_path, sys.executable, "pip", "nbclient", "ipykernel")
    environment = {name: v for name, v in os.environ.items() if name != "PYTHONPATH"}
    run = [python.with_name("jupyter-execute"), "--kernel_name=python3", "--timeout=-1"]
    environment |= {"JUPYTER_DATA_DIR": str(tmp_path), "PATH": f"{python.parent}{os.pathsep}/bin"}

    def passes(name):
        return subprocess.run([*run, name], cwd=folder, env=environment).returncode == 0

    assert not passes("index.ipynb")
    assert passes("install.ipynb")
    assert passes("index.ipynb")


@pytest.fixture(scope="session")
def oldest_python(tmp_path_factory, worker_id):
    """An environment with kicklib and the lowest versions that it declares, for all the workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "oldest"
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lowest = [requirement.replace(">=", "==") for requirement in project["dependencies"]]
    assert all("==" in requirement for requirement in lowest)
    tools = ("hypothesis", "nbclient", "nbval", "pytest", "sympy", "z2pack", "--compile-bytecode")
    with FileLock(f"{folder}.lock"):
        if not (note := folder / "python.txt").exists():
            note.write_text(str(fresh_python(folder, find_python("3.11"), ROOT, *lowest, *tools)))
    return note.read_text()


def test_the_lowest_versions_that_we_declare_pass_the_tests_of_kicklib(oldest_python):
    command = [oldest_python, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-m", "not slow"]
    command += [
        "--nbval",
        "--nbval-current-env",
        "chapters/index.ipynb",
        "kicklib",
        "tests/kicklib",
    ]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:]
