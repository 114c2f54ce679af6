"""The built site in a real browser, from file:// and with the network off."""

import re
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

import kicklib as kl
from booktools.browser import PATIENCE, load, new_page, unfold
from booktools.notebooks import ROOT
from booktools.pdf import WIDTH, prepare, site_pages

every_page = pytest.mark.parametrize("name", site_pages(Path()), ids=lambda path: path.stem)

# Whatever passes the right edge, unless it lies in a box that the reader can scroll.
OVERFLOWING = """(scrollable) => [...document.querySelectorAll("article *")].filter(element => {
  if (element.getBoundingClientRect().right <= innerWidth + 1) return false;
  if (!element.checkVisibility() || element.closest("mjx-assistive-mml, svg")) return false;
  for (let box = element; scrollable && (box = box.parentElement).tagName != "ARTICLE"; )
    if (/auto|scroll/.test(getComputedStyle(box).overflowX)) return false;
  return true;
}).map(element => element.outerHTML.slice(0, 120)).slice(0, 5)"""


@pytest.fixture
def page(browser):
    page = new_page(browser, offline=True, viewport={"width": 1300, "height": 900})
    yield page
    page.context.close()


@every_page
def test_page_is_whole(page, site, name):
    faults, requests = [], []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda request: requests.append(request.url))
    load(page, site / name)
    unfold(page)
    assert faults == []
    assert [url for url in requests if not url.startswith((site.as_uri(), "data:", "blob:"))] == []
    assert (site / name).stat().st_size + sum(
        Path(url2pathname(urlparse(url).path)).stat().st_size
        for url in requests
        if "/_images/" in url
    ) < 3e6

    assert page.locator("mjx-merror, mjx-mtext[style*=red]").count() == 0
    assert page.locator(".math").count() == page.locator(".math:has(mjx-container)").count()
    prose = page.locator("article p, article td, article summary").all_inner_texts()
    assert [text for text in prose if re.search(r"\$|\*\*|\\[a-z]{3}", text)] == []
    images = "images => images.filter(i => !i.naturalWidth || i.alt.split(' ').length < 5).length"
    assert page.locator("article img").evaluate_all(images) == 0

    for link in set(page.locator("a[href]").evaluate_all("links => links.map(a => a.href)")):
        url = urlparse(link)
        if url.scheme == "file":
            target = Path(url2pathname(url.path))
            assert target.is_file() and target.is_relative_to(site), link
            if url.fragment:
                assert f'id="{unquote(url.fragment)}"' in target.read_text(encoding="utf-8"), link


# For each box that scrolls: whether it starts at its left end, and says that there is more.
SCROLLING = """() => [...document.querySelectorAll("article *")].filter(box =>
  box.checkVisibility() && !box.closest("mjx-assistive-mml") &&
  box.scrollWidth > box.clientWidth + 2 && /auto|scroll/.test(getComputedStyle(box).overflowX)
).map(box => ({
  isEquation: box.matches("div.math"),
  atItsStart: box.scrollLeft == 0 &&
    box.firstElementChild?.getBoundingClientRect().left >= box.getBoundingClientRect().left - 1,
  saysSo: box.nextElementSibling?.innerText == "scroll for more →",
  text: box.outerHTML.slice(0, 150),
}))"""
FRAMES = """async () => {
  if (document.readyState != "complete") await new Promise(done => addEventListener("load", done));
  for (let frame = 0; frame < 5; frame++) await new Promise(requestAnimationFrame);
}"""


@every_page
def test_on_a_phone_all_fits_or_scrolls_from_its_start_and_says_so(page, site, name):
    page.set_viewport_size({"width": 390, "height": 700})
    load(page, site / name)
    page.evaluate("document.querySelectorAll('article details').forEach(d => (d.open = true))")
    page.evaluate(FRAMES)
    assert page.evaluate(OVERFLOWING, True) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    boxes = page.evaluate(SCROLLING)
    assert [box for box in boxes if not (box["atItsStart"] and box["saysSo"])] == []
    assert sum(box["isEquation"] for box in boxes) <= 2, "break the widest equations"


def test_on_a_phone_a_tap_enlarges_a_figure(page, site):
    page.set_viewport_size({"width": 390, "height": 700})
    load(page, site / "chapters" / "03-chern.html")
    page.get_by_text("tap to enlarge").first.wait_for()
    for figure in ("article a > img:visible", ".kicklib-slider > img:visible"):
        page.locator(figure).first.click()
        assert page.locator("dialog.enlarged img").bounding_box()["width"] > 550
        page.get_by_role("button", name="Tap to close").click()
        expect(page.locator("dialog.enlarged")).to_have_count(0, timeout=PATIENCE)


@pytest.mark.parametrize("name, link", [("01-model", "Download as a"), ("coursework", "Download")])
def test_from_a_folder_a_download_says_where_the_notebook_is(page, site, name, link):
    load(page, site / "chapters" / f"{name}.html")
    page.locator("article").get_by_role("link", name=link).first.click()
    path = Path(page.get_by_role("alert").locator("code").inner_text())
    assert path.suffix == ".ipynb" and path.is_file() and page.url.endswith(f"{name}.html")


@every_page
def test_nothing_is_clipped_or_blank_in_print(page, site, name):
    prepare(page, site / name)
    assert page.evaluate(OVERFLOWING, False) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= WIDTH
    assert page.locator("article img:visible").count() == page.locator("article img").count()


@pytest.mark.parametrize("chapter", ["03-chern", "04-wannier", "05-pumping", "06-robustness"])
def test_sliders_change_their_figures(page, site, chapter):
    load(page, site / "chapters" / f"{chapter}.html")
    unfold(page)
    sliders = page.locator(".kicklib-slider").all()
    assert sliders
    for slider in sliders:
        seen = []
        for key in ("Home", "ArrowRight", "End"):
            slider.locator("input").press(key)
            seen.append((slider.locator("img").screenshot(), slider.locator("output").inner_text()))
        assert [len(set(column)) for column in zip(*seen, strict=True)] == [3, 3]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_play_runs_to_the_end_and_pauses_by_key_or_by_hand(page, site, theme):
    page.emulate_media(color_scheme=theme)
    load(page, site / "chapters" / "03-chern.html")
    page.clock.install(time=0)
    page.clock.pause_at(3600)
    slider = page.locator(".kicklib-slider:visible").first
    button, stops = slider.get_by_role("button"), slider.get_by_role("slider")

    def after(milliseconds):
        page.clock.run_for(milliseconds)
        return button.inner_text(), int(stops.input_value())

    stops.press("End")
    last, last_frame = int(stops.input_value()), slider.locator("img").get_attribute("src")
    button.press("Enter")
    assert after(0) == ("Pause", 0)
    word, stop = after(1000)
    assert word == "Pause" and 0 < stop < last
    assert slider.locator("img").get_attribute("src") != last_frame
    button.press("Space")
    assert after(5000) == ("Play", stop)
    button.click()
    stops.press("ArrowLeft")
    assert after(5000) == ("Play", stop - 1)
    button.click()
    assert after(60_000) == ("Play", last)
    assert slider.locator("img").get_attribute("src") == last_frame

    colour = "element => getComputedStyle(element).color"
    assert button.evaluate(colour) == page.locator("article > section > p").last.evaluate(colour)
    page.emulate_media(media="print")
    assert slider.locator("img").is_visible() and not slider.locator("button").is_visible()


def next_picture(canvas, last):
    """A screenshot once the canvas has been drawn again, counted in frames and not in seconds."""
    for _ in range(30):
        canvas.evaluate("() => new Promise(requestAnimationFrame)")
        if (picture := canvas.screenshot()) != last:
            break
    return picture


def test_surfaces_rotate_and_follow_their_slider(page, site):
    load(page, site / "chapters" / "02-bands.html")
    assert page.evaluate("window.Plotly") is None
    surfaces = page.locator(".kicklib-surfaces")
    surfaces.locator(".kicklib-still").click()
    surfaces.locator(".kicklib-still").wait_for(state="hidden")
    canvas = surfaces.locator("canvas").last
    pictures = [canvas.screenshot()]
    surfaces.get_by_role("slider").press("Home")
    pictures.append(next_picture(canvas, pictures[-1]))
    box = canvas.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 350, box["y"] + 240, steps=4)
    page.mouse.up()
    assert len({*pictures, next_picture(canvas, pictures[-1])}) == 3


@pytest.mark.parametrize("chapter", ["02-bands", "05-pumping"])
def test_stills_stand_in_without_scripts(browser, site, chapter):
    page = new_page(browser, java_script_enabled=False, offline=True)
    page.goto((site / "chapters" / f"{chapter}.html").as_uri())
    assert page.locator(".kicklib-slider img, .kicklib-still").first.is_visible()
    assert page.locator(".kicklib-live:visible").count() == 0
    page.close()


@pytest.mark.parametrize("fold", ["details.solution", "details.optional", ".question details"])
def test_solutions_and_answers_unfold(page, site, fold):
    load(page, site / "chapters" / "03-chern.html")
    details = page.locator(fold).first
    assert not details.locator("p").first.is_visible()
    details.locator("summary").first.click()
    assert details.locator("p").first.is_visible()


def test_the_front_page_loads_only_what_it_needs(page, site):
    requests = set()
    page.on("request", lambda request: requests.add(urlparse(request.url).path))
    load(page, site / "chapters" / "index.html")
    sizes = {
        path: Path(url2pathname(path)).stat().st_size for path in requests if "_static" in path
    }
    assert sum(size for path, size in sizes.items() if "mathjax" not in path) < 1e6
    assert not [path for path in requests if re.search("searchindex|passages|plotly", path)]
    assert page.evaluate(
        "[...document.fonts].some(f => /Awesome/.test(f.family) && f.status == 'loaded')"
    )


def test_site_is_ready_to_publish(site):
    assert (site / ".nojekyll").is_file()
    assert all("MIT licence" in path.read_text(encoding="utf-8") for path in site_pages(site))


def test_site_holds_the_student_notebooks_and_no_master(site):
    assert len(list((site / "_downloads").rglob("*.ipynb"))) == 6
    for path in site.rglob("*"):
        if path.suffix in (".ipynb", ".html", ".md", ".js"):
            assert not re.search(r"BEGIN (SOLUTION|HIDDEN)", path.read_text(encoding="utf-8")), path


def test_site_holds_one_renderer_of_mathjax(site):
    mathjax = site / "_static" / "mathjax"
    assert [path.name for path in mathjax.glob("*.js")] == ["tex-chtml.js"]
    assert sum(path.stat().st_size for path in mathjax.rglob("*")) < 3e6


def test_a_reference_leads_to_its_figure(page, site):
    load(page, site / "chapters" / "03-chern.html")
    link = page.locator("article a:visible", has_text=re.compile(r"^Figure 3\.\d+$")).last
    name = link.inner_text()
    link.click()
    assert page.locator(":target + * img").first.is_visible()
    assert page.locator(":target + * + p").inner_text().startswith(f"{name}.")


def test_the_reference_leads_to_the_source_and_that_to_every_file(page, site):
    load(page, site / "chapters" / "api.html")
    for name in kl.__all__:
        assert page.locator(f'dt[id="kicklib.{name}"] .viewcode-link').count() == 1, name
    page.locator('dt[id="kicklib.pump"] .viewcode-link').click()
    assert page.locator(":target + span").inner_text().startswith("def pump(")
    shown = "".join(path.read_text(encoding="utf-8") for path in site.glob("source/*.html"))
    for path in (ROOT / "kicklib").rglob("*.py"):
        assert f"<h2>{path.relative_to(ROOT).as_posix()}</h2>" in shown
