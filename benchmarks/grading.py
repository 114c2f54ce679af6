"""Time the grading of a class, from the command to the last feedback page."""

import contextlib
import copy
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import nbformat
import psutil

_ROOT = Path(__file__).parent.parent


def grading(hand_ins: int = 60) -> None:
    """Grade correct solutions, as many of each assignment, and print the seconds for each."""
    from coursework.handouts.assignments import load_assignments  # It takes seconds to import.

    solved = {name: assignment.solved() for name, assignment in load_assignments().items()}
    names = list(solved)
    with tempfile.TemporaryDirectory() as scratch:
        folder, output = Path(scratch, "class"), Path(scratch, "grades")
        for number in range(hand_ins):
            student, index = divmod(number, len(names))
            _write(solved[names[index]], folder / f"student {student}" / f"{names[index]}.ipynb")
        seconds, _ = _timed_run(folder, output, hand_ins)
    _print(f"grading {hand_ins} hand-ins, for each", seconds / hand_ins, "s")


def late_file(students: int = 300) -> None:
    """Grade one more file at the end of a term in which everyone has handed in everything."""
    with tempfile.TemporaryDirectory() as scratch:
        late, output = _term(Path(scratch), students)
        os.sync()  # Or the run would wait for all that the set-up has written.
        seconds, megabytes = _timed_run(late, output, 6 * students)
        size = sum(path.stat().st_size for path in output.rglob("*"))
        (upload,) = output.glob("import/*hw1*.zip")
        _print(f"one late file among {students} students' six assignments", seconds, "s")
        _print("its peak memory", megabytes, "MB")
        _print("the output folder", size / 1e6, "MB")
        _print("one assignment's zip of feedback", upload.stat().st_size / 1e6, "MB")


def _term(scratch: Path, students: int) -> tuple[Path, Path]:
    """Grade six downloads from Moodle. Return a folder with a late file, and the output folder."""
    from coursework.grading import grade
    from coursework.handouts.assignments import load_assignments
    from coursework.running.execution import run

    ran: dict[str, Any] = {}

    def run_once(notebook: Any, *limits: Any) -> tuple[str, list[str]]:
        """Everyone's code is the same, so the set-up runs each assignment only once."""
        name = notebook.metadata.coursework.assignment
        if name not in ran:
            run(notebook, *limits)
            ran[name] = copy.deepcopy(notebook)
        for cell, model in zip(notebook.cells, ran[name].cells, strict=True):
            if cell.cell_type == "code":
                cell.outputs = model.outputs
        return "graded", []

    def hand_in(folder: Path, week: int, student: int, remark: str) -> None:
        notebook = solved[week]
        answer = notebook.cells[-1].source.partition("\nBy student")[0]
        notebook.cells[-1].source = f"{answer}\nBy student {student}. {remark}"
        _write(
            notebook,
            folder / f"student {student}_{week + 1}{student:04d}_assignsubmission_file/a.ipynb",
        )

    assignments, output, roster = load_assignments(), scratch / "grades", scratch / "roster.csv"
    solved = [assignment.solved() for assignment in assignments.values()]
    roster.write_text("".join(f"s{number},student {number}\n" for number in range(students)))
    for week in range(len(solved)):
        for student in range(students):
            hand_in(scratch / f"week {week}", week, student, "")
        with mock.patch("coursework.running.cases.run", run_once), mock.patch("os.fsync"):
            grade(
                scratch / f"week {week}",
                output,
                assignments,
                60,
                mock.Mock(),
                roster=roster,
                jobs=1,
            )
    hand_in(scratch / "late", 0, 0, "I have thought again.")
    return scratch / "late", output


def _timed_run(folder: Path, output: Path, hand_ins: int) -> tuple[float, float]:
    """Return the command's seconds, and its peak megabytes, without the notebooks' kernels."""
    command = [sys.executable, "-m", "coursework", "grade", str(folder), "--output", str(output)]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, cwd=_ROOT, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    seconds = time.perf_counter() - start
    with (output / "gradebook.csv").open(encoding="utf-8-sig", newline="") as file:
        scores = [row["code"] for row in csv.DictReader(file) if row["status"] != "missing"]
    if process.returncode or scores != ["14"] * hand_ins:
        raise SystemExit(f"Correct solutions should score 14 for their code, but got {scores}.")
    return seconds, peak / 1e6


def _write(notebook: nbformat.NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.v4.writes(notebook), encoding="utf-8")


def _print(what: str, value: float, unit: str) -> None:
    print(f"{what:<58}{value:>10.4f} {unit}", flush=True)
