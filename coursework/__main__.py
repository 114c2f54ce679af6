"""The command line: ``python -m coursework --help`` lists the commands."""

import argparse
import functools
import io
import os
import sys
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from . import MEMORY, TIMEOUT
from ._support.files import CourseworkError
from .handouts.freshness import is_fresh, mark_fresh

_GRADING = ["nbgrader", "latex2mathml", "kicklib", "psutil", "pyyaml"]
_NEEDS = {
    "assignments": ["nbgrader"],
    "solutions": ["nbgrader"],
    "check": _GRADING,
    "grade": _GRADING,
    "choose": _GRADING,
    "mark": [*_GRADING, "ipywidgets", "jupyterlab"],
}


def main(argv: list[str] | None = None) -> int:
    """Run a command. The exit status is 0 once it has finished, whatever the students scored."""
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names, on a Windows code page.
    try:
        for package in _NEEDS[args.command]:
            metadata.version(package)
        args.run(args)
    except metadata.PackageNotFoundError as error:
        print(f"error: {error.name} is not installed; see docs/teaching.md", file=sys.stderr)
        return 1
    except (CourseworkError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. Run the command again to carry on.", file=sys.stderr)
        return 130
    return 0


# nbgrader takes seconds to import, so the commands load it only once they are sure to run.
def _assignments(args: argparse.Namespace) -> None:
    if is_fresh(args.output):
        print(f"The student notebooks in {args.output} are up to date")
        return

    from .handouts.assignments import load_assignments
    from .handouts.release import released, write_handouts

    assignments = load_assignments()
    names = released(assignments)
    changed = write_handouts([assignments[name] for name in names], args.output)
    mark_fresh(args.output)
    print(f"{len(names)} student notebooks are in {args.output} ({len(changed)} changed)")
    if withheld := [name for name in assignments if name not in names]:
        print(f"Not released: {', '.join(withheld)}")


def _check(args: argparse.Namespace) -> None:
    from .handouts.assignments import load_assignments
    from .handouts.release import named
    from .running.check import faults

    assignments, failed = load_assignments(), []
    for name in named(" ".join(args.assignments) or "all", assignments):
        found = faults(assignments[name], args.timeout, args.memory)
        print(f"{name}: {'fails' if found else 'its own solution passes every test'}", flush=True)
        for fault in found:
            print(f"  {fault}")
        failed += [name] if found else []
    if failed:
        raise CourseworkError(f"correct work would fail too, so mend {' and '.join(failed)} first")


def _solutions(args: argparse.Namespace) -> None:
    from .handouts.assignments import load_assignments
    from .handouts.release import named, write_solutions

    assignments = load_assignments()
    names = named(" ".join(args.assignments), assignments)
    for path in write_solutions((assignments[name] for name in names), args.output):
        print(f"{path} has the solutions and the model answers, and no hidden test")


def _grade(args: argparse.Namespace) -> None:
    from .grading import grade
    from .handouts.assignments import load_assignments

    progress = functools.partial(print, flush=True)
    options = {"roster": args.roster, "box": args.box, "memory": args.memory, "jobs": args.jobs}
    options["how_to_choose"] = _how_to_choose(args.output)
    report = grade(
        args.submissions, args.output, load_assignments(), args.timeout, progress, **options
    )
    print(f"\n{report}\nThe gradebook, marks, feedback and this report are in {args.output}")


def _choose(args: argparse.Namespace) -> None:
    from .grading import choose

    print(
        choose(
            args.output, args.student, args.assignment, args.version, _how_to_choose(args.output)
        )
    )


def _mark(args: argparse.Namespace) -> None:
    from .marking.server import launch

    launch(args.output)


def _how_to_choose(output: Path) -> str:
    """Give the command in the form that the instructor uses, and for the same folder."""
    if os.environ.get("COURSEWORK_FROM_MAKE"):
        command, option = 'make choose STUDENT="name" ASSIGNMENT=hw1 VERSION=1', "GRADES="
    else:
        command, option = 'python -m coursework choose "name" hw1 1', "--output "
    return command if output == Path("grades") else f'{command} {option}"{output}"'


def _path(text: str) -> Path:
    if not text.strip():
        raise argparse.ArgumentTypeError("expected a name, but got nothing")
    return Path(text).expanduser()


def _whole(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, but got {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m coursework", description="Hand out and grade the book's assignments."
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(
        run: Callable[[argparse.Namespace], None], about: str, output: str | None = "grades"
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(run.__name__.lstrip("_"), help=about, description=about)
        sub.set_defaults(run=run)
        about_output = "the folder to write to (default: %(default)s)"
        if output:
            sub.add_argument(
                "--output", type=_path, default=output, metavar="DIR", help=about_output
            )
        return sub

    command(_assignments, "write the student notebooks that are released", "_build/assignments")
    check = command(_check, "grade each master's own solution, as a hand-in", None)
    check.add_argument("assignments", nargs="*", help="such as hw1 (default: all)")
    solutions = command(_solutions, "write solutions for the students", "_build/solutions")
    solutions.add_argument("assignments", nargs="+", help="such as hw1, or all")
    grade = command(_grade, "grade a class; this runs the students' code")
    grade.add_argument("submissions", type=_path, help="the folder or zip of hand-ins")
    grade.add_argument("--roster", type=_path, metavar="FILE", help="the class list; remembered")
    about_box = "what the download's box is for, such as hw2 or hw1,hw2 (default: inferred)"
    grade.add_argument("--box", default="", metavar="ASSIGNMENT", help=about_box)
    about_jobs = "how many notebooks run at once (default: one for each core)"
    grade.add_argument("--jobs", type=_whole, metavar="N", help=about_jobs)
    for option, default, unit, about in (
        ("--timeout", TIMEOUT, "SECONDS", "how long one cell may run (default: %(default)s)"),
        ("--memory", MEMORY, "MB", "how much one notebook may use (default: %(default)s)"),
    ):
        for sub in (grade, check):
            sub.add_argument(option, type=_whole, default=default, metavar=unit, help=about)
    command(_mark, "mark the written answers in JupyterLab")
    choose = command(_choose, "choose which version of a hand-in counts")
    choose.add_argument("student", help="a name, id, address or login")
    choose.add_argument("assignment", help="such as hw1")
    choose.add_argument("version", type=_whole, nargs="?", help="leave it out to list the versions")
    return parser


if __name__ == "__main__":
    # jsonschema does without this package, whose grammar for web addresses takes a second to load.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    sys.exit(main())
