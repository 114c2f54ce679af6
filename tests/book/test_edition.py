"""The readers' edition keeps all of a notebook, and adds what Jupyter needs to show it well."""

import re

import nbformat
import pytest

from booktools import edition
from booktools.install_note import BROWSER_START
from booktools.notebooks import FOLD_TITLE, chapters, read, tags

every_page = pytest.mark.parametrize("path", chapters(), ids=lambda path: path.stem)


@every_page
def test_every_cell_is_there_and_a_folded_one_shows_only_a_comment(path):
    notebook = edition.chapter_for_the_browser(path)
    nbformat.validate(notebook)
    cells = {cell.id: cell for cell in notebook.cells}
    assert notebook.cells[0].id == BROWSER_START and len(cells) == len(notebook.cells)
    for cell in read(path).cells:
        title = FOLD_TITLE.match(cell.source)
        if text := cell.source[title.end() if title else 0 :].lstrip():
            assert cells[cell.id].source.endswith(text)
            assert tags(cells[cell.id]) == tags(cell)
    for cell in cells.values():
        assert cell.source.startswith("# Code") or "jupyter" not in cell.metadata


def test_every_link_to_a_heading_has_its_anchor():
    notebooks = {path: edition.for_jupyter(path, absent=("md",)) for path in chapters()}
    texts = {path: "\n".join(c.source for c in each.cells) for path, each in notebooks.items()}
    assert sum(text.count("#cell-id=") for text in texts.values()) > 20
    for path, text in texts.items():
        nbformat.validate(notebooks[path])
        for name, target in re.findall(r"\]\(([\w./-]+)#cell-id=([\w-]+)\)", text):
            assert target in [cell.id for cell in notebooks[(path.parent / name).resolve()].cells]
        for anchor in re.findall(r"\]\(#([\w-]+)\)", text):
            assert f'<div id="{anchor}">' in text
