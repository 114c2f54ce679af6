"""Tell whether the handouts are up to date, without the seconds that importing nbgrader takes."""

import hashlib
from pathlib import Path

from booktools.install_note import INSTALL_NOTE

from .._support.files import write_if_changed

_PACKAGE = Path(__file__).parents[1]
_STAMP = ".handouts.sha256"


def is_fresh(output: Path) -> bool:
    """Return whether no master, handout, module or setting has changed since `mark_fresh`."""
    stamp = output / _STAMP
    return stamp.is_file() and stamp.read_bytes() == _digest(output)


def mark_fresh(output: Path) -> None:
    """Note that the handouts in a folder have just been made."""
    write_if_changed(output / _STAMP, _digest(output))


def _digest(output: Path) -> bytes:
    digest = hashlib.sha256(INSTALL_NOTE.encode())
    inputs = (_PACKAGE.glob(pattern) for pattern in ("**/*.py", "masters/*.ipynb", "released.txt"))
    for files in (*inputs, output.glob("*.ipynb")):
        for path in sorted(files):
            digest.update(bytes(Path(path.name)) + path.read_bytes())
    return digest.hexdigest().encode()
