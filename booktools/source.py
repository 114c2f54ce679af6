"""The Sphinx extension that puts kicklib's source on the site, and links the reference to it.

Sphinx's viewcode would show only the files that define a public name, and so not the kicks.
"""

import inspect
from collections.abc import Iterator
from functools import reduce
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

import kicklib

_PACKAGE = Path(kicklib.__file__).parent


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("sphinx.ext.linkcode")
    app.connect("config-inited", _link_to_our_pages)
    app.connect("html-collect-pages", _pages)
    return {"parallel_read_safe": True}


def _link_to_our_pages(app: Sphinx, config: Config) -> None:
    config.linkcode_resolve = address


def address(domain: str, info: dict[str, str]) -> str | None:
    """The address of a name's definition, from the reference page. A field has none."""
    try:
        thing = reduce(getattr, info["fullname"].split("."), import_module(info["module"]))
        code = inspect.unwrap(getattr(thing, "fget", getattr(thing, "func", thing)))
        path, line = Path(inspect.getfile(code)), inspect.getsourcelines(code)[1]
    except (AttributeError, TypeError):
        return None
    if not path.is_relative_to(_PACKAGE):
        return None
    return f"../source/{_page_of(path)}.html#{path.stem}-{line}"


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    """A page for each public file, and one for each folder."""
    pages: dict[str, list[Path]] = {}
    for path in sorted(_PACKAGE.rglob("*.py"), key=lambda path: (_page_of(path)[0] == "_", path)):
        pages.setdefault(_page_of(path), []).append(path)
    contents = " · ".join(f'<a href="{page}.html">{page}</a>' for page in pages)
    for page, paths in pages.items():
        body = f"<h1>kicklib's source: {page}</h1><p>{contents}</p>"
        body += "".join(_listing(app, path) for path in paths)
        yield f"source/{page}", {"title": f"kicklib's source: {page}", "body": body}, "page.html"


def _listing(app: Sphinx, path: Path) -> str:
    highlighter = app.builder.highlighter  # type: ignore[attr-defined]
    code = path.read_text(encoding="utf-8")
    html = highlighter.highlight_block(code, "python", linespans=path.stem)
    name = escape(path.relative_to(_PACKAGE.parent).as_posix())
    return f'<h2>{name}</h2><div class="highlight-python notranslate source">{html}</div>'


def _page_of(path: Path) -> str:
    return path.relative_to(_PACKAGE).parts[0].removesuffix(".py")
