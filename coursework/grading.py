"""Grade a folder of hand-ins into a folder of results."""

import threading
from collections import defaultdict
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePath

from kicklib._support.threads import cores

from . import MEMORY
from ._support.files import CourseworkError
from .folder import Folder, opened
from .handouts.assignments import Assignment
from .handouts.release import named
from .intake.handins import Batch, HandIn, collect
from .intake.paths import named_assignment
from .reports.report import Intake, publish
from .running.cases import Case
from .store.boxes import downloads
from .store.versions import describe
from .students.owners import admit, owners_of, roster_line
from .students.register import Register
from .students.roster import read_roster
from .updating import note_lateness, update

_HOW_TO_CHOOSE = 'python -m coursework choose "name" hw1 1'


def grade(
    submissions: Path,
    output: Path,
    assignments: dict[str, Assignment],
    timeout: int,
    progress: Callable[[str], None] = print,
    *,
    roster: Path | None = None,
    box: str = "",
    memory: int = MEMORY,
    jobs: int | None = None,
    how_to_choose: str = _HOW_TO_CHOOSE,
) -> str:
    """Grade the hand-ins, add them to what `output` already holds, and return the report.

    `box` names the assignments that the download's box is for, if that is not to be inferred.
    """
    _check_folders(submissions, output)
    stated = tuple(named(box, assignments))
    class_list = read_roster(roster) if roster else None
    batch = collect(submissions, assignments)
    points = {name: assignment.points for name, assignment in assignments.items()}
    with opened(output, points) as folder:
        boxes = downloads(batch.handins, folder.arrivals, stated)
        handins = [handin for download in boxes for handin in download.handins]
        score = update(folder, class_list, handins).code_score
        for download in boxes:
            folder.attachments.take_in(download, batch.sent)
        folder.save(first=folder.attachments.changes())
        owned, unclear = _assign(folder, handins)
        cases = [
            Case(files, assignments[name], folder.history(student, name), timeout, memory)
            for (student, name), files in owned.items()
        ]
        with closing(_run_all(cases, jobs or cores())) as finished:
            for number, case in enumerate(finished, 1):
                case.settle(is_lone_file=len(handins) == 1, score=score)
                folder.save(case.history)
                progress(
                    f"[{number}/{len(cases)}] {case.history.student}, {case.history.assignment}"
                )
        folder.drop_misfiled(owned)
        note_lateness(folder, batch)
        intake = Intake(boxes, unclear + batch.left_out, batch.harmless)
        return publish(folder, how_to_choose, intake)


def choose(
    output: Path,
    student: str,
    assignment: str,
    version: int | None,
    how_to_choose: str = _HOW_TO_CHOOSE,
) -> str:
    """Make one version of a hand-in count and return the report, or else list the versions."""
    if not (output / "records").is_dir():
        raise CourseworkError(f"{output} holds no grades: grade the hand-ins first")
    with opened(output) as folder:
        score = update(folder, None).code_score
        note_lateness(folder, Batch())
        person = folder.people.find(student)
        name = named_assignment(PurePath(assignment), folder.points) or assignment
        history = folder.history(person.key, name) if person else None
        if history is None or history.record is None:
            raise CourseworkError(
                f"{output} has no {assignment} by {student}; use the names in its gradebook.csv"
            )
        if version is None:
            listing = [
                describe(record, score) + (", which counts" if record is history.current else "")
                for _, record in sorted(history.versions.items())
            ]
            if folder.news.waiting:  # The roster had been edited, so the outputs must follow.
                listing.insert(0, publish(folder, how_to_choose))
            return "\n".join(listing) or "No version of this hand-in could be graded."
        history.choose(version, score)
        folder.save(history)
        return publish(folder, how_to_choose)


def _assign(
    folder: Folder, handins: list[HandIn]
) -> tuple[dict[tuple[str, str], list[HandIn]], list[str]]:
    """Sort the files by student and assignment. Return also a sentence on each unclear one."""
    people, owned, unclear = folder.people, defaultdict(list), []
    register = Register(people, folder.arrivals, handins)
    # Unclear paths come last, because the clear ones may introduce their students.
    for handin in sorted(handins, key=lambda handin: not handin.owner.name):
        reasons = {owner: copy.reason for owner, copy in register.copies(handin).items()}
        if not reasons:  # A file that has come before keeps the owners that it was given then.
            decision = owners_of(handin, people, register)
            owners = decision.owners or admit(handin, people, register)
            reasons = dict.fromkeys(owners, decision.reason)
        for owner in sorted(reasons, key=lambda owner: owner.key):
            file = replace(handin, reason=reasons[owner])
            register.add(file, owner)
            owned[owner.key, file.assignment].append(file)
        if not reasons:
            advice = roster_line(handin, people, register)
            unclear.append(f"{handin.file}: unclear whose file this is, so not graded. {advice}")
    return owned, unclear


def _run_all(cases: list[Case], jobs: int) -> Generator[Case, None, None]:
    """Run the cases side by side and yield each as it ends. Closing this kills their kernels."""
    cancel = threading.Event()
    pool = ThreadPoolExecutor(jobs)  # Threads will do, since the kernels are processes.
    try:
        for future in as_completed([pool.submit(case.run, cancel) for case in cases]):
            yield future.result()
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)


def _check_folders(submissions: Path, output: Path) -> None:
    if not submissions.exists():
        raise CourseworkError(f"{submissions} is not a folder or a zip file")
    source, target = submissions.resolve(), output.resolve()
    ours = [target / name for name in ("records", "feedback", "backups")]
    if target.is_relative_to(source) or any(map(source.is_relative_to, ours)):
        raise CourseworkError(
            f"the results in {output} would be mixed with the hand-ins in {submissions}: "
            "choose another output folder"
        )
