"""Run one notebook with nbgrader, so that whatever goes wrong stays with that notebook."""

import asyncio
import atexit
import functools
import importlib.util
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.preprocessors import Execute

from .. import MEMORY
from .._support.files import CourseworkError
from .limits import Watchdog, cap_memory

_MAX_OUTPUTS = 100
_MAX_CHARACTERS = 10_000
_MAX_BACKLOG = 100_000  # Messages. Past it they are dropped, the one that ends a cell included.
_A_DAY = 86_400
_STARTS = 3  # Another program can take a port between our choosing it and the kernel's opening it.
_QUIET = logging.Logger("coursework.execution", logging.CRITICAL)
_BLAS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# IPython's exit() stops the kernel a moment later, in some other cell. This one fails its own.
_PLAIN_EXIT = "get_ipython().ask_exit = __import__('sys').exit"
# ipykernel's launcher, less the debugger, which takes a third of the start to import.
_LAUNCH = (
    "import runpy, sys; sys.modules['debugpy'] = None; "
    "runpy.run_module('ipykernel_launcher', run_name='__main__')"
)


class _Kernel(AsyncKernelManager):
    """The Python that runs the grader, whichever kernels the instructor has installed."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **kwargs)

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        command = super().format_kernel_cmd(extra_arguments)
        return [command[0], "-c", _LAUNCH, *command[command.index("-f") :]]

    async def start_kernel(self, **kwargs: Any) -> None:  # type: ignore[override]
        # The hidden tests import coursework.hidden.
        paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
        env = os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            # A "%pip install" left in a notebook should not alter the instructor's packages.
            "PIP_DRY_RUN": "1",
            "PIP_NO_INDEX": "1",
            # Spare BLAS threads spin while they wait, the more so on a busy machine.
            **dict.fromkeys(_BLAS, "1"),
        }
        if sys.dont_write_bytecode:  # As in many containers. Each kernel would compile SciPy anew.
            env |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": _scratch()}
        await super().start_kernel(
            **kwargs, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )


@functools.cache
def _scratch() -> str:
    """A folder that lasts as long as the grader."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class _Execute(Execute):
    """nbgrader's runner, with a watchdog in place of its clocks, and a bound on the output."""

    def __init__(self, timeout: int, memory: int, cancel: threading.Event) -> None:
        super().__init__(
            extra_arguments=[f"--IPKernelApp.exec_lines={_PLAIN_EXIT}"],
            iopub_timeout=_A_DAY,
            kernel_manager_class=_Kernel,
            log=_QUIET,
            record_timing=False,
            shutdown_kernel="immediate",
            startup_timeout=_A_DAY,  # A kernel that dies as it starts is noticed at once.
            timeout=None,
        )
        self.seconds, self.memory, self.cancel = timeout, memory, cancel
        self.status, self.stopped, self.finished = "graded", False, 0

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if index == 0:
            cap_memory(self.km.provisioner.pid, self.memory)
            self.kc.iopub_channel.socket.rcvhwm = _MAX_BACKLOG
        if cell.cell_type == "code" and (self.stopped or self.cancel.is_set()):
            # To nbgrader, a test with no output is a test that passed.
            _fail(cell, "NotRun", "The notebook stopped before this cell.")
        elif cell.cell_type == "code":
            self._run(cell, resources, index)
        self.finished = index + 1
        return cell, resources

    def output(self, outs: list[Any], msg: dict[str, Any], *args: Any) -> Any:
        if len(outs) >= _MAX_OUTPUTS and msg["msg_type"] != "error":
            return None
        if msg["msg_type"] == "stream":
            # nbgrader fails a test that writes to stderr, but a warning is not a wrong answer.
            msg["content"].update(name="stdout", text=msg["content"]["text"][:_MAX_CHARACTERS])
        return super().output(outs, msg, *args)

    def _run(self, cell: NotebookNode, resources: Any, index: int) -> None:
        watchdog = Watchdog(
            self.km.provisioner.pid,
            self.seconds,
            self.memory,
            interrupt=lambda: asyncio.run(self.km.interrupt_kernel()),
            cancel=self.cancel,
        )
        fatal = ""
        try:
            with watchdog:
                super().preprocess_cell(cell, resources, index)
        except DeadKernelError:
            fatal = "crashed the kernel"
        except Exception as error:
            fatal = f"broke the connection to the kernel ({type(error).__name__})"

        refused = any(output.get("ename") == "MemoryError" for output in cell.outputs)
        if watchdog.out_of_memory or refused:
            self.status, name = "out of memory", "CellMemoryError"
            what = f"needed more than {self.memory} MB of memory"
        elif watchdog.out_of_time:
            self.status, name = "timed out", "CellTimeoutError"
            what = f"ran for more than {self.seconds} s (an endless loop?)"
            what += " and could not be interrupted" if fatal else ""
        elif fatal:
            self.status, name, what = "crashed", "KernelStopped", fatal
        else:
            return
        self.stopped = bool(fatal) or watchdog.out_of_memory
        _fail(cell, name, f"This cell {what}{'; later cells were not run' if self.stopped else ''}")


def run(
    notebook: NotebookNode,
    timeout: int,
    memory: int = MEMORY,
    cancel: threading.Event | None = None,
) -> tuple[str, list[str]]:
    """Run a notebook in place, in an empty folder, and return its status and notes.

    A cell is interrupted after `timeout` seconds, as `limits` counts them, and the rest still run.
    If the kernel dies or has to be killed, the tests that were not reached fail.
    """
    for _ in range(_STARTS):
        runner = _Execute(timeout, memory, cancel or threading.Event())
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            try:
                runner.preprocess(notebook, {"metadata": {"path": folder}})
            except Exception as error:
                if not runner.code_cells_executed:
                    failure = error
                    continue
                if runner.finished < len(notebook.cells):
                    raise  # Our fault, not the student's. The tests not reached would pass.
        return runner.status, mishaps(notebook)
    raise CourseworkError(f"cannot start a Jupyter kernel: {failure}") from failure


def mishaps(notebook: NotebookNode) -> list[str]:
    """Say what, other than a wrong answer, went wrong in a notebook that has been run."""
    notes = []
    causes: dict[str, str] = {}
    for index, name, message in errors(notebook):
        where = describe_cell(notebook, index)
        if name in ("CellMemoryError", "CellTimeoutError", "KernelStopped"):
            notes.append(where + message.removeprefix("This cell"))
        elif name == "SystemExit":
            notes.append(f"{where} stopped at a call of exit()")
        elif name == "UsageError":
            notes.append(f"{where} stopped at a command ({message.strip()[:200]})")
        elif name in ("ImportError", "ModuleNotFoundError"):
            cause = re.sub(r" \(.*", "", message, flags=re.S)[:200]  # Less the grader's own paths.
            causes.setdefault(cause, f"{where} stopped at an import ({cause})")
        elif "FileNotFoundError" in f"{name} {message}":  # A check may quote the error in its own.
            lacking = f"{where} asked for a file, but only the notebook is run ({message[-200:]})"
            causes.setdefault("a file", lacking)
    return notes + list(causes.values())


def lacked_what_is_here(notebook: NotebookNode) -> bool:
    """Return whether a notebook failed to import a package that has been installed since."""
    found = (re.fullmatch(r"No module named '(\w+)'", message) for *_, message in errors(notebook))
    return any(importlib.util.find_spec(match[1]) for match in found if match)


def errors(notebook: NotebookNode) -> Iterator[tuple[int, str, str]]:
    """List a run's errors: the index of the cell, the error's name and its message."""
    for index, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                yield index, output.ename, output.evalue
            elif unknown := re.search("^UsageError: (.*)", output.get("text", ""), re.M):
                yield index, "UsageError", unknown[1]  # IPython only prints this one.


def _fail(cell: NotebookNode, name: str, message: str) -> None:
    error = {"ename": name, "evalue": message, "traceback": [f"{name}: {message}"]}
    cell.outputs.append(nbformat.v4.new_output("error", **error))


def describe_cell(notebook: NotebookNode, index: int) -> str:
    """Name a cell in a message."""
    cell = notebook.cells[index]
    if "nbgrader" not in cell.metadata:
        return f"an added cell (number {index + 1})"
    return f"the {'test' if utils.is_grade(cell) else 'cell'} {cell.metadata.nbgrader.grade_id}"
