"""Write everything that follows from the store, and say what needs the instructor's attention."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from .._support.files import write_if_changed
from .._support.tables import Table
from ..folder import CLASS, THIS_RUN, Folder
from ..store.boxes import Download
from ..store.news import News
from ..students.register import Register
from .doubts import doubts
from .files import write_files
from .gradebook import COLUMNS, differences, gradebook_row, rewritten, term_table
from .outcomes import Outcome, outcomes

_FALLS = "Totals that fell in this run"
_EDITED = "roster.csv was saved during this run, and is as you left it: run again to have it count"

Sections = dict[str, list[str]]


@dataclass(frozen=True)
class Intake:
    """What a run was given: the downloads, and a sentence on each file that it did not grade."""

    downloads: Sequence[Download] = ()
    left_out: Sequence[str] = ()
    harmless: Sequence[str] = ()

    @property
    def labels(self) -> set[str]:
        """Those of the files that it graded."""
        return {handin.label for download in self.downloads for handin in download.handins}


def publish(folder: Folder, how_to_choose: str, intake: Intake | None = None) -> str:
    """Write the tables, the feedback, the files to import and the report, and return that."""
    intake, news = intake or Intake(), folder.news
    marks = folder.marks()
    results = outcomes(folder, marks)
    marks.save()
    folder.save(first=folder.people_changes())
    folder.catalogue.save()
    register = Register(folder.people, folder.arrivals)
    on_grades, on_feedback = write_files(folder, results, register, marks)
    _write_tables(folder, results)

    urgent, harmless = doubts(folder, register, intake.labels)
    at_hand = {handin.assignment for download in intake.downloads for handin in download.handins}
    for name, lines in on_feedback.items():
        new_lines = news.only_new(lines)
        on_grades += lines if name in at_hand else new_lines
    noted = [outcome for outcome in results if outcome.notes]
    graded = [outcome for outcome in results if outcome.has_grade]
    this_run = [
        *_boxes(intake.downloads),
        *news.waiting.get(THIS_RUN, ["No new or changed total"]),
    ]
    latest = {
        THIS_RUN: this_run + [_EDITED] * folder.roster_was_edited,
        _FALLS: news.waiting.get(_FALLS, []),
        CLASS: news.waiting.get(CLASS, []) + news.only_new(harmless),
        "Graded, with a note": _notes_to_give(noted, intake, news),
        "Files left out": [*intake.left_out, *news.only_new(intake.harmless)],
    }
    standing = {
        "Who is who": urgent,
        "Hand-ins with a problem": [_note(outcome) for outcome in noted if _is_problem(outcome)],
        "Handed in nothing": _missing(results),
        "Before you import": on_grades,
        "Marks": folder.warnings
        + marks.warnings(folder.records, [(o.person.key, o.assignment) for o in graded]),
        "Tasks passed": _pass_rates(results),
    }
    counts = (
        f"Hand-ins with a score: {sum(outcome.total is not None for outcome in results)}\n"
        f"Written answers to mark in marks.csv: {sum(len(o.unmarked) for o in results)}\n"
    )
    report = "\n".join([*_paragraphs(latest), counts, *_paragraphs(standing)])
    if "version" in report:
        report += f"\nTo have another version count: {how_to_choose}\n"
    write_if_changed(folder.path / "report.txt", report.encode(errors="replace"))
    news.mark_reported()
    return report


def _write_tables(folder: Folder, results: list[Outcome]) -> None:
    """Write each table, in one step with the news of how it differs from the last."""
    rows = [gradebook_row(outcome) for outcome in results]
    tables = {"gradebook.csv": Table(COLUMNS, rows), "term.csv": term_table(results)}
    counts, falls = differences(rows, folder.path, folder.renamed)
    folder.news.add(THIS_RUN, counts)
    folder.news.add(_FALLS, falls)
    for name, table in tables.items():
        changes, warnings = rewritten(table, folder.path / name)
        folder.news.add(THIS_RUN, warnings)
        folder.save(first=changes)


def _boxes(downloads: Sequence[Download]) -> list[str]:
    lines = []
    for download in downloads:
        what = f"{download.system}'s download" if download.system else "The folder"
        where = f" in {download.folder}" if download.folder else ""
        if download.box:
            lines.append(
                f"{what}{where} is the box for {' and '.join(download.box)}, {download.why}"
            )
        strays = {file.file: file.assignment for file in download.handins if file.is_stray}
        lines += [
            f"  a stray {name}, which counts only if chosen: {f}" for f, name in strays.items()
        ]
        if download.system and download.why != "as stated" and (strays or len(download.box) > 1):
            lines.append("  If the box is wrong, grade again with --box, or with BOX= under make")
    return lines


def _is_problem(outcome: Outcome) -> bool:
    """Return whether a hand-in awaits the instructor, or lost points other than by its answers."""
    memory = outcome.history.memory
    is_tied = memory.is_tied and memory.rivals and not memory.chosen
    return bool(is_tied) or outcome.status not in ("graded", "on paper", "excused")


def _notes_to_give(noted: list[Outcome], intake: Intake, news: News) -> list[str]:
    """Give a note once. If it may explain a failed test, give it whenever that file is graded."""
    at_hand, noted = intake.labels, [outcome for outcome in noted if not _is_problem(outcome)]
    new, lines = set(news.only_new(map(_note, noted))), []
    for outcome in noted:
        record = outcome.record
        has_failed = any(s.value == 0 for s in outcome.scores if not s.question.is_written)
        may_explain = record and record.notes and record.label in at_hand and has_failed
        if may_explain or _note(outcome) in new:
            lines.append(_note(outcome))
    return lines


def _note(outcome: Outcome) -> str:
    about = f"{outcome.person.key}, {outcome.assignment} ({outcome.record and outcome.record.file})"
    return f"{about}: {outcome.status}: {'; '.join(outcome.notes)}"


def _missing(results: list[Outcome]) -> list[str]:
    names = defaultdict(list)
    for outcome in (outcome for outcome in results if outcome.status == "missing"):
        names[outcome.assignment].append(outcome.person.key)
    return [f"{assignment}: {'; '.join(keys)}" for assignment, keys in sorted(names.items())]


def _pass_rates(results: list[Outcome]) -> list[str]:
    """Count the students whose code got a test's full points, overrules included."""
    passed: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for outcome in (o for o in results if o.total is not None and not o.given):
        for score in (score for score in outcome.scores if not score.question.is_written):
            task = score.question.name.removesuffix("_test")
            passed[outcome.assignment][task].append(score.value == score.question.points)
    return [
        f"{assignment}: "
        + ", ".join(
            f"{task} {sum(p)} of {len(p)} ({sum(p) / len(p):.0%})" for task, p in tasks.items()
        )
        for assignment, tasks in sorted(passed.items())
    ]


def _paragraphs(sections: Sections) -> list[str]:
    return [
        f"{title}:\n" + "".join(f"  {line}\n" for line in lines)
        for title, lines in sections.items()
        if lines
    ]
