"""The Sphinx extension that adds the ways to run the book: the downloads, and JupyterLite."""

import os
import re
import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ConfigError

from . import downloads, pyodide
from .extension import executed, is_notebook
from .install_note import WHEEL
from .lite import write_lite

_COURSEWORK = "chapters/coursework"
_LINKS = re.compile(r"<a [^>]*path=assignments/([^\"]+)\">.*?\{download\}`[^`]*`")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("wheel", WHEEL, "env")
    app.connect("builder-inited", lambda app: _own_pyodide())  # fails before any chapter has run
    app.connect("source-read", _name_the_wheel)
    app.connect("source-read", _unlink_withheld)
    app.connect("env-get-outdated", lambda *_: [_COURSEWORK])  # Sphinx cannot tell what is released
    app.connect("build-finished", _remove_withheld)
    packing = _Packing()
    app.connect("env-updated", packing.start, priority=900)
    app.connect("build-finished", packing.finish)
    return {"parallel_read_safe": True}


def _own_pyodide() -> Path | None:
    """The release that the site is to hold, if its owner has named one."""
    folder = os.environ.get("BOOK_PYODIDE")
    try:
        return pyodide.checked(Path(folder).expanduser()) if folder else None
    except ValueError as error:
        raise ConfigError(str(error)) from None


def _name_the_wheel(app: Sphinx, page: str, source: list[str]) -> None:
    if not is_notebook(app, page):
        source[0] = source[0].replace("{{wheel}}", WHEEL)


def _handouts(app: Sphinx) -> list[Path]:
    """The assignments that are released, as `make assignments` has written them."""
    folder = Path(app.outdir).parent / "assignments"
    return sorted(folder.glob("*.ipynb"))


def _unlink_withheld(app: Sphinx, page: str, source: list[str]) -> None:
    if page == _COURSEWORK:
        names = {path.name for path in _handouts(app)}
        source[0] = _LINKS.sub(lambda m: m[0] if m[1] in names else "*Not released yet*", source[0])


def _remove_withheld(app: Sphinx, error: Exception | None) -> None:
    """Sphinx leaves its copy of a download in place when the link to it goes."""
    names = {path.name for path in _handouts(app)}
    for path in Path(app.outdir).glob("_downloads/*/*.ipynb"):
        if path.name not in names:
            path.unlink()


class _Packing:
    """Packs the wheel, the zip and JupyterLite on a second core, while Sphinx writes the pages."""

    job: Future[None] | None = None

    def start(self, app: Sphinx, env: BuildEnvironment) -> None:
        if app.builder.name == "html":
            self.job = ThreadPoolExecutor(1).submit(_pack, app, _notebooks(app))

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        if error is None and self.job is not None:
            for page in _notebooks(app).values():  # in place of the sources that Sphinx copied
                target = Path(app.outdir) / "_sources" / f"{page}.ipynb"
                downloads.write_chapter(executed(app, page), target)
            self.job.result()


def _notebooks(app: Sphinx) -> dict[str, str]:
    """The page of each notebook, by the file name that a reader gets."""
    pages = (page for page in sorted(app.env.found_docs) if is_notebook(app, page))
    return {f"{page.removeprefix('chapters/')}.ipynb": page for page in pages}


def _pack(app: Sphinx, pages: dict[str, str]) -> None:
    site = Path(app.outdir)
    folder = site / "downloads"
    shutil.rmtree(folder, ignore_errors=True)
    wheel = downloads.write_wheel(folder)
    handouts = _handouts(app)
    ran = {name: executed(app, page) for name, page in pages.items()}
    downloads.write_archive(ran, handouts, wheel, folder / downloads.ARCHIVE)
    write_lite(ran, handouts, wheel, _own_pyodide(), site / "lite")
