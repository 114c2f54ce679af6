"""Pack the feedback for an assignment into the zip that Moodle or Canvas hands out in one upload.

The names follow Moodle's ``mod/assign/feedback/file/importziplib.php`` and Canvas's
``Assignment#infer_comment_context_from_filename``. Both go by numbers that their downloads carry,
and those hold only in the assignment's own box.
"""

import hashlib
import re
import zipfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from .._support.files import ends_with, replacing
from ..folder import Folder
from ..intake.systems import Claim
from ..store.records import Reason
from .feedback import as_notebook, page_path
from .outcomes import Outcome

_GROUP = re.compile(r"(lab|(group|team|grup|groep|[eé]quip)\w{0,2})\b", re.I)


def write_returns(pages: Mapping[Outcome, bytes], folder: Folder, written: set[Path]) -> list[str]:
    """Write one assignment's zips, add them to `written`, and say whose page is in neither.

    `pages` has the digest of each student's page.
    """
    assignment, warnings = next(iter(pages)).assignment, []
    packed: set[Outcome] = set()
    for system, name_for in (("moodle", _moodle), ("canvas", _canvas)):
        names = {outcome: name_for(outcome, folder) for outcome in pages}
        count = Counter(names.values())
        members = {name: outcome for outcome, name in names.items() if name and count[name] == 1}
        if not members:
            continue
        written.add(path := folder.path / f"import/{system}-{assignment}-feedback.zip")
        digest = hashlib.sha256(b"".join(name.encode() + pages[o] for name, o in members.items()))
        sources = {name: page_path(outcome, folder.path) for name, outcome in members.items()}
        _write_zip(path, sources, digest.hexdigest().encode())
        packed.update(members.values())
        if system == "moodle" and not folder.people.has_roster:
            warnings.append(
                f"{path.name}: if groups handed this in, give a roster before you upload"
            )
    systems = {claim.system for outcome in pages for claim in _sent(outcome)}
    rest = [o.person.key for o in pages if o not in packed and (o.record or o.given)]
    if rest and systems & {"Moodle", "Canvas"}:
        warnings.append(
            f"{assignment}: send by hand the feedback that is in no zip: {'; '.join(rest)}"
        )
    return warnings


def _sent(outcome: Outcome) -> list[Claim]:
    """What the assignment's own box says of the files that the student put there themselves."""
    records = outcome.history.arrivals
    return [r.owner for r in records if not r.is_stray and r.reason != Reason.THIS_FILE]


def _moodle(outcome: Outcome, folder: Folder) -> str:
    claims = (claim for claim in _sent(outcome) if claim.system == "Moodle" and claim.number)
    numbers = {claim.number for claim in claims if _is_participant(claim, outcome, folder)}
    if len(numbers) != 1:
        return ""
    return f"Participant_{numbers.pop()}_assignsubmission_file_/{outcome.assignment}-feedback.html"


def _is_participant(claim: Claim, outcome: Outcome, folder: Folder) -> bool:
    """Moodle would take a group's number for a participant's, and give the page to a stranger."""
    people = folder.people
    if claim.name == f"Participant_{claim.number}":
        return True
    if not people.has_roster:  # Only the name can tell, and the report says so.
        return not _GROUP.match(claim.name)
    on_worksheet = people.with_other_name(f"Participant {claim.number}")
    return outcome.person in people.with_own_name(claim.name) | on_worksheet


def _canvas(outcome: Outcome, folder: Folder) -> str:
    """Canvas knows only the last attempt's files, and gives ours the name of the student's."""
    claims = [claim for claim in _sent(outcome) if claim.upload]
    if len({claim.number for claim in claims}) != 1:
        return ""
    student, last_graded = claims[0].number, max(int(claim.upload) for claim in claims)
    upload = folder.attachments.notebook(outcome.assignment, student, last_graded)
    return f"feedback_{student}_{upload}_{outcome.assignment}.ipynb" if upload else ""


def _write_zip(path: Path, pages: dict[str, Path], digest: bytes) -> None:
    """Packing is slow, so a zip's comment says what it was made from."""
    if ends_with(path, digest):
        return
    with (
        replacing(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.comment = digest
        for name, source in pages.items():
            page = source.read_bytes()
            archive.writestr(name, as_notebook(page) if name.endswith(".ipynb") else page)
