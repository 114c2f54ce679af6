"""The site's search: an index of passages, so that a result leads to its paragraph.

Sphinx's own index knows only which pages hold a word. `_static/search.js` reads this one.
"""

import json
import re
from itertools import count
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from sphinx.application import Sphinx

# A script is matched whole, so that nothing in it is taken for a passage.
_OPENING = re.compile(
    r'<script.*?</script>|<(p|pre|tr|dt|summary|h[1-4]|div(?= class="math))(?=[ >])', re.S
)
_NOT_TEXT = (
    ".kicklib-live, .take-away, .headerlink, .viewcode-link, .hide > summary, td > p, th > p"
)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("html-page-context", _index_page)
    app.connect("build-finished", _write_index)
    return {"parallel_read_safe": True}


def _index_of(app: Sphinx, page: str) -> Path:
    """Each page's part is kept, because a later build writes only the pages that have changed."""
    return Path(app.outdir).parent / "passages" / f"{page}.json"


def _index_page(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if page not in app.env.found_docs:
        return
    numbers = count()

    def numbered(opening: re.Match[str]) -> str:
        return f'{opening[0]} data-passage="{next(numbers)}"' if opening[1] else opening[0]

    context["body"] = _OPENING.sub(numbered, context["body"])
    _index_of(app, page).parent.mkdir(parents=True, exist_ok=True)
    _index_of(app, page).write_text(json.dumps(_passages(context["body"])), encoding="utf-8")


def _passages(body: str) -> list[tuple[int, str, str, str]]:
    """The number, the HTML tag, the text and the bold words of each passage."""
    page = BeautifulSoup(body, "html.parser")
    for element in page.select(_NOT_TEXT):
        element.replace_with(f" {element.get_text()} " if element.find_parent("tr") else "")
    passages = []
    for element in page.select("[data-passage]"):
        text = element.get_text()
        text = text.strip() if element.name == "pre" else " ".join(text.split())
        if text:
            bold = "; ".join(words.get_text() for words in element.find_all("strong"))
            passages.append((int(str(element["data-passage"])), element.name, text, bold))
    return passages


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        index = {
            f"{page}.html": json.loads(_index_of(app, page).read_text(encoding="utf-8"))
            for page in app.env.collect_relations()  # in the book's order
        }
        script = f"const PASSAGES = {json.dumps(index, separators=(',', ':'))};"
        (Path(app.outdir) / "passages.js").write_text(script, encoding="utf-8")
