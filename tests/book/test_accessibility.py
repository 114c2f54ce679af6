"""axe-core finds nothing serious or critical on any page, in either theme, with all unfolded."""

from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from booktools.browser import load, new_page
from booktools.pdf import site_pages

OPTIONS = {
    "resultTypes": ["violations"],
    "rules": {"label-content-name-mismatch": {"enabled": True}},
}
COLOURS = {"resultTypes": ["violations"], "runOnly": ["color-contrast", "link-in-text-block"]}
# MathJax draws a formula as hundreds of empty elements, hidden from screen readers, which get its
# MathML. axe-core is far quicker if each drawing is replaced by a blank of the same width, and
# the MathML by its text. Code is thousands of elements more, of which one of each colour will do.
UNFOLD = """async () => {
  document.querySelectorAll("details").forEach(fold => fold.open = true);
  const drawings = [...document.querySelectorAll("mjx-math[aria-hidden=true]")];
  const widths = drawings.map(drawing => drawing.getBoundingClientRect().width);
  drawings.forEach((drawing, i) => {
    drawing.replaceChildren();
    drawing.style = `display: inline-block; height: 1em; width: ${widths[i]}px`;
  });
  for (const math of document.querySelectorAll("mjx-assistive-mml > math"))
    math.textContent = math.textContent;
  const colours = new Set();
  for (const word of document.querySelectorAll(".highlight pre span[class]")) {
    const place = word.closest("details, .cell_output, article").className;
    if (colours.has(`${place} ${word.className}`)) word.replaceWith(word.textContent);
    colours.add(`${place} ${word.className}`);
  }
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
}"""


def faults(page, options):
    found = Axe().run(page, options=options).response["violations"]
    return [
        f"{rule['id']}: {node['html'][:150]} {node['failureSummary'][-200:]}"
        for rule in found
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


@pytest.fixture
def page(browser):
    page = new_page(browser, offline=True, viewport={"width": 1300, "height": 900})
    yield page
    page.context.close()


@pytest.mark.parametrize(
    "name",
    [*site_pages(Path()), Path("search.html"), Path("genindex.html"), Path("source/wannier.html")],
    ids=lambda p: p.stem,
)
def test_nothing_serious(page, site, name):
    load(page, site / name)
    page.add_style_tag(content="* { transition: none !important; animation: none !important }")
    page.evaluate(UNFOLD)
    found = []
    for theme, options in {"light": OPTIONS, "dark": COLOURS}.items():
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        found += [f"{theme}: {fault}" for fault in faults(page, options)]
    assert not found, "\n".join(found)


def test_a_slider_with_no_name_is_found(page):
    page.set_content('<html lang="en"><title>A page</title><input type="range">')
    assert [fault.split(":")[0] for fault in faults(page, OPTIONS)] == ["label"]
