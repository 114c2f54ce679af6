"""Each public docstring leads to a section of the book that exists."""

import re

import nbformat
import pytest

import kicklib as kl
from booktools.notebooks import ROOT

LINK = re.compile(r':doc:`(?:chapter|appendix) (\w) </([\w/-]+)>`, under "([^"]+)"')


@pytest.mark.parametrize("name", [name for name in kl.__all__ if not name.endswith("Error")])
def test_the_docstring_names_a_page_and_its_heading(name):
    links = LINK.findall(" ".join(getattr(kl, name).__doc__.split()))
    assert links
    for number, page, heading in links:
        cells = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        title, *headings = re.findall(r"^#+ (.*)", text, re.M)
        assert title.removeprefix("Appendix ").startswith(f"{number}. ")
        assert heading in headings
