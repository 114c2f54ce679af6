"""Read the names that course systems give to the files in their exports.

Moodle's follow its ``mod/assign/classes/downloader.php`` and Canvas's its
``lib/content_zipper.rb``. The other systems do not publish their source.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import PurePath

import yaml

from .._support.files import CourseworkError, decode

GRADESCOPE_FILE = "submission_metadata.yml"
ON_TIME = "on time"

_MOODLE = re.compile(r"(?P<name>.+?)(_(?P<number>\d+))?_assignsubmission_.*")
_BLACKBOARD = re.compile(r"(?P<front>.+?_.+?)_(?P<word>[^\d_]+)_(?P<time>\d{4}(-\d\d){5}).*")
_BRIGHTSPACE = re.compile(r"(?P<number>\d+)-\d+ - (?P<name>.+?) ?- (?P<time>\w+\.? \d+,? \d{4}.*)")
_CANVAS_ANONYMOUS = re.compile(r"(?P<late>LATE_)?anon_(?P<number>[^\W_]+)_\d+_.+")
_CANVAS = re.compile(r"(?P<name>.+?)(?P<late>_LATE|_late)?_(?P<number>\d+)_(?P<file>\d+)_.+")
_DATE = re.compile(
    r"_20\d\d_\d\d?_\d\d?_|_\d\d_\d\d_20\d\d_|_20\d\d[01]\d[0-3]\d_[0-2]\d{3}(\d\d)?_"
)


@dataclass(frozen=True)
class Claim:
    """What a file's path says of its owner.

    `name` is "" if the layout leaves it unclear. `number` is the course system's for the student,
    and `time` its stamp on the attempt. `hints` are other words that a roster may know. `late` is
    the system's word on that, such as "2 days late". `upload` is Canvas's number for the file.

    Files with the same `system` and `download` came from one box of the course system. `box` has
    the assignments that the box is for, once that has been decided.
    """

    name: str = ""
    system: str = ""
    number: str = ""
    time: str = ""
    hints: tuple[str, ...] = ()
    late: str = ""
    upload: str = ""
    download: str = ""
    box: tuple[str, ...] = ()

    @property
    def tag(self) -> str:
        """The name with the number, which sets a student apart from a namesake."""
        suffix = f"_{self.number}" if self.number else ""
        return self.name.removesuffix(suffix) + suffix

    @property
    def number_lasts(self) -> bool:
        """Whether the number is known to be the same next week. Moodle's is not."""
        return self.system in ("Canvas", "Gradescope")

    def is_stray(self, assignment: str) -> bool:
        """Return whether work for an assignment came through the box of another."""
        return bool(self.box) and assignment not in self.box

    @property
    def student(self) -> str:
        """What to call a student who has no namesake and is on no roster."""
        return self.tag if self.system == "Canvas" else self.name


def system_claim(part: str, title: re.Pattern[str], in_named_folder: bool) -> Claim | None:
    """Read one file's or folder's name, if a course system made it."""
    if match := _MOODLE.fullmatch(part):
        if not match["number"]:  # Those who belong to no group, in a group assignment.
            return Claim(system="Moodle")
        name = part[: match.end("number")] if match["name"] == "Participant" else match["name"]
        return Claim(name.strip(), "Moodle", match["number"])
    if match := _BLACKBOARD.fullmatch(part):
        claim = _blackboard(match["front"], _time(match["time"], "%Y-%m-%d-%H-%M-%S"), title)
        # Another word may be "attempt" in another language, or part of a name of the student's.
        follows_title = re.search(r"\d_", match["front"]) and not title.search(claim.name)
        if match["word"] == "attempt" or (follows_title and not in_named_folder):
            return claim
    if match := _BRIGHTSPACE.fullmatch(part):
        clock = re.sub(r"(.*?\d{4} \d\d?):?_?(\d\d [AP]M).*", r"\1:\2", match["time"])
        time = _time(clock.replace(",", ""), "%b %d %Y %I:%M %p")
        return Claim(match["name"].strip(), "Brightspace", match["number"], time)
    if re.fullmatch(r"submission_\d{4,}", part):
        return Claim(system="Gradescope")  # The metadata did not say whose it is.
    if match := _CANVAS_ANONYMOUS.fullmatch(part):
        return Claim(f"anon_{match['number']}", "Canvas", late="late" if match["late"] else "")
    match = _CANVAS.fullmatch(part)
    if not match or title.search(match["name"]):
        return None
    if (date := _DATE.search(part)) and date.start() < match.end("number"):
        return None
    if in_named_folder and len(match["file"]) < 3:  # As likely the student's own "try_1_2_".
        return None
    late = "late" if match["late"] else ""
    return Claim(match["name"], "Canvas", match["number"], late=late, upload=match["file"])


def gradescope_claims(path: PurePath, data: bytes) -> dict[PurePath, list[Claim]]:
    """Read Gradescope's metadata: who handed in each of the folders beside it."""
    try:
        # BaseLoader builds no objects, and leaves an id such as 0042 as text.
        entries = yaml.load(decode(data), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        download = "/".join(path.parent.parts)
        return {path.parent / name: list(_submitters(e, download)) for name, e in entries.items()}
    except (yaml.YAMLError, AttributeError, TypeError, RecursionError) as error:
        raise CourseworkError("not the metadata of a Gradescope export") from error


def _submitters(entry: dict, download: str) -> Iterator[Claim]:
    stamp = re.sub(r"\.\d+", "", entry.get(":created_at", ""))
    time = _time(stamp, "%Y-%m-%d %H:%M:%S %z")
    for submitter in entry.get(":submitters", []):
        name, sid, email = (
            submitter.get(f":{key}", "").strip() for key in ("name", "sid", "email")
        )
        ids = tuple(filter(None, (sid, email)))
        yield Claim(name or email, "Gradescope", email or sid, time, ids, download=download)


def _blackboard(front: str, time: str, title: re.Pattern[str]) -> Claim:
    """Split "title_username". Both may hold underscores, so the title's end must be plain."""
    words = front.split("_")
    endings = tuple("_".join(words[start:]) for start in range(1, len(words)))
    if len(words) == 2 or re.search(r" \d+$", words[0]):
        name = endings[0]
    elif words[-2][-1:].isdigit() or title.fullmatch("_".join(words[:-1])):
        name = endings[-1]
    else:
        name = ""
    download = front.removesuffix(f"_{name}") if name else words[0]  # The title names the box.
    return Claim(name, "Blackboard", time=time, hints=endings, download=download)


def _time(text: str, layout: str) -> str:
    """Return a time in a form that sorts, or "" if it is not written as expected."""
    try:
        time = datetime.strptime(text, layout)
    except ValueError:
        return ""
    return f"{time.astimezone(UTC) if time.tzinfo else time:%Y-%m-%d %H:%M:%S}"
