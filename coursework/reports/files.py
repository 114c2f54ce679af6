"""Write what goes to the students and the course system, and remove what is out of date."""

import glob
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from .._support.names import identity
from ..folder import Folder
from ..store.marks import Marks
from ..students.register import Register
from .doubts import may_be_a_namesakes
from .exports import write_exports
from .feedback import page_path, write_feedback
from .outcomes import Outcome
from .returns import write_returns


def write_files(
    folder: Folder, results: list[Outcome], register: Register, marks: Marks
) -> tuple[list[str], dict[str, list[str]]]:
    """Return what to know before importing grades, and before returning each assignment."""
    output, people = folder.path, folder.people
    written: set[Path] = set()
    by_assignment: dict[str, dict[Outcome, bytes]] = defaultdict(dict)
    for outcome in (outcome for outcome in results if outcome.status != "missing"):
        written.add(page_path(outcome, output))
        digest = write_feedback(outcome, output)
        is_in_doubt = any(may_be_a_namesakes(r, people, register) for r in outcome.history.arrivals)
        if outcome.person.status == "unlisted" or not is_in_doubt:
            by_assignment[outcome.assignment][outcome] = digest
    on_grades, on_feedback = [], {}
    for name, pages in sorted(by_assignment.items()):
        on_grades += write_exports(list(pages), people, output / "import", written)
        if flagged := sum(marks.rechecks(outcome.person.key, name) for outcome in pages):
            on_grades.append(f"{name}: marks to recheck, which count as they stand: {flagged}")
        on_feedback[name] = write_returns(pages, folder, written)
    _remove_the_rest(output, folder.points, written)
    return on_grades, on_feedback


def _remove_the_rest(output: Path, assignments: Iterable[str], written: set[Path]) -> None:
    """Remove the pages and files that are out of date, since they would be sent all the same."""
    kept = {identity(str(path)) for path in written}  # A file system may spell a name its own way.
    for name in map(glob.escape, assignments):
        patterns = [f"feedback/*/{name}.html", f"import/*-{name}-feedback.zip"]
        for pattern in (*patterns, f"import/canvas-{name}.csv", f"import/moodle-{name}.csv"):
            for path in output.glob(pattern):
                if identity(str(path)) not in kept:
                    path.unlink()
    for pattern in ("records/*/versions", "records/*", "feedback/*"):
        for path in output.glob(pattern):
            if path.is_dir() and not any(path.iterdir()):
                path.rmdir()
