"""Read from a hand-in's path what it says of its owner. `students` decides who that is."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath

from .._support.names import identity, tidy
from .systems import Claim, system_claim

# Words that name nobody: a folder called by them is looked through. docs/hand-ins.md lists them.
_FILLER = (
    "assignment attempt class copy download draft export final hand-in handin homework late my new "
    "notebook of old resubmission solution submission untitled v version week work"
)
_GAP = r"[\s_.-]"
_WORD = rf"(?:(?:{'|'.join(_FILLER.split())})s?\d*|\d{{4}}-\d\d-\d\d|\(\d+\))"
_NAMELESS = re.compile(rf"(?:{_GAP}|\(\d+\)|(?:{_WORD}|\d{{1,3}})(?![^\W_]))*+", re.I)
_PADDING = re.compile(rf"^{_GAP}*(?:copy of )?|(?:{_GAP}+{_WORD}|\(\d+\))*{_GAP}*$", re.I)
# A date or a time, in figures, with a month's name, or in seconds since 1970.
_STAMP = re.compile(
    r"(?<![^\W_])(\d{4}([-._]\d\d?){2}|(\d\d?[-._]){2}\d{2,4}|\d\d?[:h]\d\d|"
    r"(\d\d?,?|[^\W\d_]{3,}\.?) 20\d\d\b|20\d\d[01]\d[0-3]\d|1[6-9]\d{8})"
)


def claims(paths: Iterable[PurePath], assignments: Iterable[str]) -> dict[PurePath, Claim]:
    """Read some paths inside the submissions folder.

    A folder is nobody's if the files in it bear the names of several others.
    """
    title = _title_pattern(*assignments)
    found = {path: _claim(path, title) for path in paths}
    named = defaultdict(set)
    for path, claim in found.items():
        if not claim.system and (name := _beside(title, _stem(path.name))):
            named[identity(claim.name)].add(identity(name))
    return {
        path: replace(claim, name="") if len(named[who] - {who}) > 1 else claim
        for path, claim in found.items()
        for who in [identity(claim.name)]
    }


def named_assignment(path: PurePath, assignments: Iterable[str]) -> str | None:
    """Return the one assignment that a path mentions, if there is exactly one."""
    found = [name for name in assignments if _title_pattern(name).search(str(path))]
    return found[0] if len(found) == 1 else None


@functools.cache
def _title_pattern(*assignments: str) -> re.Pattern[str]:
    """Match ``hw1-model`` or its first word ``hw1``, however they are spaced."""
    titles = []
    for name in assignments:
        first, _, rest = name.partition("-")
        short = f"{_GAP}?0?".join(map(re.escape, re.findall(r"\d+|\D+", first)))
        long = "".join(f"{_GAP}*{re.escape(word)}" for word in rest.split("-"))
        titles += [short + long, short] if rest else [short]
    return re.compile(rf"(?<![^\W_])(?:{'|'.join(titles)})(?![^\W_])", re.I)


def _claim(path: PurePath, title: re.Pattern[str]) -> Claim:
    """A course system's naming comes first, then a folder, then a name beside the title."""
    parts = [tidy(part) for part in path.parts]
    folders: list[str] = []
    hints: list[str] = []
    name, zipped_as = None, ""
    for number, part in enumerate(parts, 1):
        is_file = number == len(parts) or part.lower().endswith(".zip")
        text = _stem(part) if is_file else part
        if claim := system_claim(text, title, in_named_folder=bool(folders or name)):
            download = filter(None, [*parts[: number - 1], claim.download])
            return replace(claim, download="/".join(download))
        sides = [side for side in title.split(text) if not _NAMELESS.fullmatch(side)]
        sides = [_PADDING.sub("", side) for side in sides]
        if is_file:
            hints += sides
            # What lies outside a zip decides: the folders inside may be the student's own.
            name = name or _only(folders, title, zipped_as)
            name = name if name is not None else _beside(title, text)
            folders, zipped_as = [], text
        elif sides or text.isdigit():
            hints += sides if title.search(text) else [text]
            folders.append(text)
    if name and _STAMP.search(name) and any(map(str.isalpha, name)):
        # An export that we do not know. As a name, this would be a new student every week.
        words = (word.strip() for word in re.split("_| - ", _STAMP.split(name)[0]))
        return Claim(hints=(*hints, *(word for word in words if not _NAMELESS.fullmatch(word))))
    return Claim(name or "", hints=tuple(hints))


def _only(folders: list[str], title: re.Pattern[str], zipped_as: str) -> str | None:
    """Return the name on the only folder: "" if that is unclear, and None if there is none."""
    if len(folders) > 1 and folders[0] == zipped_as:
        folders = folders[1:]
    if len(folders) != 1:
        return "" if folders else None
    before, *after = title.split(folders[0])
    if after:  # As in "student a hw1".
        return _beside(title, f"{before}_{title.findall(folders[0])[0]}{after[0]}") or ""
    return before


def _beside(title: re.Pattern[str], text: str) -> str | None:
    """Return the name in "name_title", "name - title" or "title - name"."""
    sides = title.split(text)
    named = [not _NAMELESS.fullmatch(side) for side in sides]
    if named == [True, False] and sides[0].endswith(("_", " - ")):
        return _PADDING.sub("", sides[0])
    # A number after the title is as likely a date as a student's.
    if named == [False, True] and re.match(r" - .*[^\W\d_]", sides[1]):
        return _PADDING.sub("", sides[1])
    return None


def _stem(name: str) -> str:
    return re.sub(r"(\.ipynb)?\.\w+$", "", tidy(name), flags=re.I)
