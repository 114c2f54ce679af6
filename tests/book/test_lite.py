"""The book runs in a browser: JupyterLite and Pyodide, through the real interface."""

import contextlib
import io
import json
import re
from urllib.parse import urlparse

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from playwright.sync_api import expect

from booktools import pyodide
from booktools.browser import PATIENCE
from booktools.install_note import WHEEL
from booktools.lite import write_lite
from booktools.notebooks import PICTURES, ROOT, chapters, read, tags
from coursework.handouts.assignments import MASTERS, load_assignments
from tests.book import lite, student
from tests.book.frames import FEW_FRAMES
from tests.coursework.classroom import grade_quietly

CHAPTERS = ROOT / "chapters"
RUN = "Run in your browser"


@pytest.fixture
def reader(browser, release):
    with lite.Reader(browser, release) as reader:
        yield reader
    assert reader.blocked == []


@pytest.fixture
def offline(browser):
    """A reader whose Python never loads, which is quicker."""
    with lite.Reader(browser, None) as reader:
        yield reader


def printed(cell):
    """What nbval compares: a cell's printed text, and its other outputs without their pictures."""
    streams = {"stdout": "", "stderr": ""}
    others = []
    for output in cell.get("outputs", []):
        assert output.output_type != "error", "\n".join(output.traceback)
        if output.output_type == "stream":
            streams[output.name] += output.text
        else:
            others.append({kind: v for kind, v in output.data.items() if kind not in PICTURES})
    return streams, others


@pytest.fixture(scope="module")
def one_kernel(browser, release, address):
    """A page with a running kernel, which the chapters share, since it takes long to start."""
    path = CHAPTERS / "appendices" / "c-further-data.ipynb"
    with lite.Reader(browser, release) as reader:
        page = reader.page
        page.goto(f"{address}/{path.relative_to(ROOT).with_suffix('.html').as_posix()}")
        page.get_by_role("link", name=RUN).first.click()
        pictures = lite.shown(page).locator(".jp-OutputArea:has(img)")
        expect(pictures).to_have_count(len(figures(read(path))), timeout=PATIENCE)
        lite.wait_for_kernel(page)
        yield page
    assert reader.blocked == []


def figures(notebook):
    return [cell for cell in notebook.cells if "figure" in tags(cell)]


def has_picture(cell):
    return any("image/png" in output.get("data", {}) for output in cell.outputs)


@pytest.mark.parametrize("path", chapters(), ids=lambda path: path.stem)
def test_notebook_prints_what_nbval_has_stored_and_its_figures_work(one_kernel, site, path):
    page, name = one_kernel, path.relative_to(CHAPTERS).as_posix()
    html = (site / "chapters" / name).with_suffix(".html").read_text(encoding="utf-8")
    assert f'lite/notebooks/index.html?path={name}"' in html
    notebook = read(site / "lite" / "files" / name)
    assert len(figures(notebook)) == len(figures(read(path)))
    assert all(map(has_picture, figures(notebook)))
    assert "pip install ./" not in "".join(cell.source for cell in notebook.cells)

    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs, cell.execution_count = [], None
    lite.run_unseen(page, f"%reset -f\n{FEW_FRAMES}")
    lite.replace_cells(page, notebook.cells)
    cells = {cell.id: cell for cell in lite.run_all(page).cells}
    for stored in read(path).cells:
        if stored.cell_type == "code":
            ran = cells[stored.id]
            assert printed(ran) == printed(stored), stored.source
            assert has_picture(ran) or "figure" not in tags(stored)
    counts = [cell.execution_count for cell in cells.values() if cell.cell_type == "code"]
    assert counts == list(range(counts[0], counts[0] + len(counts)))
    lite.require_folded(page, list(cells.values()))

    assert page.locator(".jp-Dialog").all_inner_texts() == []
    page.locator("mjx-container").first.wait_for(state="attached")
    assert page.locator("mjx-merror").all_inner_texts() == []
    for slider in page.locator(".kicklib-slider:visible").all():
        frames = set()
        for key in ("Home", "ArrowRight", "ArrowUp", "ArrowLeft"):
            slider.locator("input").press(key)
            frames.add(slider.locator("img").get_attribute("src"))
        assert len(frames) > 1 and slider.locator("input").input_value() == "1"
    if "kp.band_surfaces" in path.read_text(encoding="utf-8"):
        surfaces = page.locator(".kicklib-surfaces").first
        surfaces.get_by_role("slider").press("ArrowRight")
        surfaces.locator(".gl-container canvas").first.wait_for()


def test_a_chapter_from_the_click_to_the_download(reader, address, tmp_path):
    page, stored = reader.page, read(CHAPTERS / "index.ipynb")
    page.goto(f"{address}/chapters/index.html", wait_until="networkidle")
    assert reader.from_publisher == []
    page.get_by_role("link", name=RUN).first.click()
    page.locator(".jp-RenderedMarkdown", has_text="Python runs in your browser").wait_for()
    lite.wait_for_kernel(page)
    assert reader.from_publisher

    (parameters,) = (cell for cell in stored.cells if "parameters" in tags(cell))
    lite.type_into(page, parameters.source, f"{parameters.source}\nkick = 6.0")
    lite.run_all(page)
    lite.wait_until_saved(page)
    page.reload()
    page.locator(".cm-line", has_text="kick = 6.0").wait_for()
    saved = lite.download(page, tmp_path / "index.ipynb")
    (changed,) = (cell for cell in saved.cells if "parameters" in tags(cell))
    assert changed.source.endswith("kick = 6.0")
    assert any(re.search(r" 4 +-8 +4", printed(cell)[0]["stdout"]) for cell in saved.cells)
    assert WHEEL in saved.cells[0].source


def test_an_upload_replaces_a_notebook_and_deleting_it_brings_back_ours(browser, address, tmp_path):
    mine = tmp_path / "index.ipynb"
    nbformat.write(new_notebook(cells=[new_markdown_cell("# My own copy")]), mine)
    with lite.Reader(browser, None) as reader:
        listing, page = reader.page, reader.context.new_page()
        listing.goto(f"{address}/chapters/running.html")
        listing.get_by_role("link", name="the list of notebooks").click()
        entry = listing.locator(".jp-DirListing-item", has_text="index.ipynb")
        entry.wait_for()

        def title_once_confirmed():
            listing.evaluate("""() => {
                window.changed = false;
                jupyterapp.serviceManager.contents.fileChanged.connect(() => (changed = true));
            }""")
            listing.locator(".jp-Dialog .jp-mod-accept").click()
            listing.wait_for_function("changed", polling=200)
            page.goto(f"{address}/lite/notebooks/index.html?path=index.ipynb")
            title = page.locator(".jp-RenderedMarkdown h1").first.inner_text()
            page.goto("about:blank")
            return title

        with listing.expect_file_chooser() as chooser:
            listing.get_by_text("Upload", exact=True).click()
        chooser.value.set_files(mine)
        assert title_once_confirmed().startswith("My own copy")
        entry.click(button="right")
        listing.locator(".lm-Menu-item[data-command='filebrowser:delete']").click()
        assert title_once_confirmed().startswith("Quantized transport")


def test_shift_enter_runs_a_shut_part_and_steps_over_it(reader, address):
    page = lite.open_notebook(reader.page, address, "01-model.ipynb")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    lite.wait_for_kernel(page)
    page.locator(".jp-Cell").first.click()
    place, last = f"{lite.PANEL}.content.activeCellIndex", len(lite.shown_notebook(page).cells) - 1
    while (before := page.evaluate(place)) <= last:
        page.keyboard.press("Shift+Enter")
        page.wait_for_function(f"{place} > {before}")
    page.wait_for_function(f"{lite.PANEL}.model.cells.get({last}).executionCount", polling=500)
    cells = lite.shown_notebook(page).cells[: last + 1]
    counts = [cell.execution_count for cell in cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    lite.require_folded(page, cells)


LINKS = "[page](notation.md), [notebook](01-model.ipynb#summary), [heading](#what--does)"


def test_links_land_on_their_heading_and_lead_back_to_the_book(offline, address):
    page = lite.open_notebook(offline.page, address, "index.ipynb")
    source = "\n\n".join([LINKS, *["A paragraph."] * 100, r"## What $\beta$ does"])
    page.evaluate(f"text => {lite.PANEL}.model.cells.get(1).sharedModel.setSource(text)", source)
    with page.context.expect_page() as opened:
        page.locator("a[href$='/chapters/notation.html']").first.click()
    opened.value.locator("article h1", has_text="Notation").wait_for()
    with page.context.expect_page() as opened:
        page.locator("a[href$='path=01-model.ipynb#summary']").first.click()
    expect(opened.value.locator("h2#Summary")).to_be_in_viewport(timeout=PATIENCE)
    opened.value.on("dialog", lambda leave_the_page: leave_the_page.accept())
    opened.value.get_by_role("link", name="← The book").click()
    opened.value.wait_for_url(f"{address}/chapters/01-model.html", wait_until="commit")
    opened.value.close()
    page.get_by_role("link", name="heading", exact=True).click()
    expect(page.locator("h2[id^=What][id$=does]")).to_be_in_viewport(timeout=PATIENCE)


def test_no_address_of_the_list_is_missing(offline, address):
    page = offline.page
    page.goto(f"{address}/lite/")
    page.locator(".jp-DirListing-item", has_text="assignments").dblclick()
    page.wait_for_url("**assignments")
    for url in (page.url, f"{address}/lite/tree/assignments"):
        page.goto("about:blank")
        page.goto(url)
        page.locator(".jp-DirListing-item", has_text="hw1-model").wait_for()
    page.get_by_role("menuitem", name="View", exact=True).click()
    assert "JupyterLab" not in page.locator(".lm-Menu").inner_text()


def test_an_assignment_from_the_click_to_its_grade(reader, address, tmp_path):
    page, course = reader.page, load_assignments()
    page.goto(f"{address}/chapters/coursework.html")
    links = page.get_by_role("link", name=RUN)
    paths = [link.get_attribute("href").partition("path=")[2] for link in links.all()]
    assert paths == [f"assignments/{name}.ipynb" for name in course]
    links.first.click()
    lite.wait_for_kernel(page)

    solved = {cell.id: cell.source for cell in read(MASTERS / "hw1-model.ipynb").cells}
    for cell in course["hw1-model"].handout.cells:
        if cell.cell_type == "code" and cell.metadata.nbgrader.solution:
            lite.type_into(page, cell.source, solved[cell.id])
    passed = [printed(cell)[0]["stdout"].count("Passed.") for cell in lite.run_all(page).cells]
    assert sum(passed) == 4
    lite.wait_until_saved(page)
    page.reload()
    name, work = student.hand_in(lite.shown(page), ("student a",))
    (tmp_path / "class").mkdir()
    (tmp_path / "class" / name).write_text(work, encoding="utf-8")
    _, rows = grade_quietly(tmp_path / "class", tmp_path / "grades", course)
    row = rows["student a", "hw1-model"]
    assert (float(row["code"]), row["status"], row["notes"]) == (14, "graded", "")


@pytest.fixture(scope="module")
def own_copy(browser, release, site, tmp_path_factory):
    """A kernel on a site that holds its own Pyodide, where nothing else answers."""
    folder = tmp_path_factory.mktemp("classroom")
    handouts = sorted((site.parent / "assignments").glob("*.ipynb"))
    write_lite({}, handouts[:1], site / "downloads" / WHEEL, release, folder / "course" / "lite")
    with lite.served(folder) as address, lite.Reader(browser, None) as reader:
        path = f"assignments/{handouts[0].name}"
        reader.page.goto(f"{address}/course/lite/notebooks/index.html?path={path}")
        yield reader.page
    assert reader.blocked == []


@pytest.mark.parametrize("master", sorted(MASTERS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_solved_assignment_passes_its_visible_checks(own_copy, master):
    hidden = re.compile(r"### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS", re.S)
    code = [hidden.sub("", cell.source) for cell in read(master).cells if cell.cell_type == "code"]
    streams = [printed(cell)[0] for cell in lite.run_code(own_copy, "%reset -f", *code)]
    assert "".join(stream["stderr"] for stream in streams) == ""
    assert "".join(stream["stdout"] for stream in streams).count("Passed.") == 4


# Each of these would overflow in 32 bits, which is the default size of an integer there.
LARGE_INTEGERS = """
import numpy as np
import kicklib as kl
far = kl.MomentumState([10**9 - 1000, 10**9 - 999], [1, 1j])
rotor = kl.DoubleKickedRotor(2, N=7, M=999_998)
print(kl.chern_numbers(kl.DoubleKickedRotor(4.1887)), kl.chern_numbers(rotor))
print(kl.chern_numbers(kl.DoubleKickedRotor(1).bloch_matrix))
print(f"{abs(kl.DoubleKickedRotor(9, 501, 10**6).bloch_matrix(1, 2)[400, 403]):.8f}")
print(f"{kl.pump(rotor, far, 20).transport[-1] / rotor.M:.6f}")
print(f"{kl.noisy_pump(rotor, far, 5, alpha_noise=1, seed=2**100).mean[-1] / rotor.M:.6f}")
print(kl.wannier_state(rotor, 1, cell=10**6), (kl.band_transport(rotor, 50) / rotor.M).round(5))
wide = kl.MomentumState([-60_000, 60_000], [1, 2])
print(f"{kl.pump(kl.DoubleKickedRotor(2), wide, 2).final_state.variance:.8e}")
"""


def test_large_integers_give_the_same_answers_as_here(own_copy):
    with contextlib.redirect_stdout(io.StringIO()) as here:
        exec(LARGE_INTEGERS, {})
    size, there = lite.run_code(own_copy, "import numpy; print(numpy.dtype(int))", LARGE_INTEGERS)
    assert printed(size)[0]["stdout"] == "int32\n"
    assert printed(there)[0] == {"stdout": here.getvalue(), "stderr": ""}


def test_an_error_shows_its_cause_its_remedy_and_its_point(own_copy):
    code = "import kicklib as kl\nkl.sweep(kl.chern_numbers, [kl.DoubleKickedRotor(1, N=4)])"
    lite.run_code(own_copy, code)
    shown = own_copy.locator(".jp-OutputArea-output", has_text="GapClosedError").inner_text()
    assert "bands 2 and 3 touch" in shown and "Pass groups=" in shown
    assert "failed at the point DoubleKickedRotor(kick=1.0" in shown


def test_a_publisher_out_of_reach_is_explained_and_no_output_is_erased(offline, address):
    page = lite.open_notebook(offline.page, address, "index.ipynb")
    before = [cell.get("outputs") for cell in lite.shown_notebook(page).cells]
    assert any(before)
    for _ in ("perhaps before the failure", "after it"):
        assert [cell.get("outputs") for cell in lite.run_all(page).cells] == before
        notice = page.get_by_role("alert").filter(has_text="could not be loaded")
        assert pyodide.PUBLISHER in notice.inner_text()
        notice.get_by_role("button").click()


def test_a_restart_runs_again_or_keeps_the_outputs(browser, release, address):
    with lite.Reader(browser, release) as reader:
        page = lite.open_notebook(reader.page, address, "index.ipynb")
        lite.run_code(page, "import random; print(random.random())")
        seen = []
        for reader.release in (release, None):  # noqa: B020
            seen.append(lite.shown_notebook(page).cells[0].outputs)
            page.evaluate(f"{lite.PANEL}.sessionContext.restartKernel()")
            seen.append(lite.run_all(page).cells[0].outputs)
        assert seen[0] != seen[1] == seen[2] == seen[3] != []


def test_plain_http_is_explained(browser, site):
    def answer(route):  # in place of a classroom's server
        path = site / urlparse(route.request.url).path.lstrip("/")
        route.fulfill(path=path) if path.is_file() else route.fulfill(status=404)

    with lite.Reader(browser, None) as reader:
        reader.context.route("http://classroom.test/**", answer)
        page = lite.open_notebook(reader.page, "http://classroom.test", "index.ipynb")
        page.get_by_role("alert").filter(has_text="files that Python writes").wait_for()
        lite.append(page, 0, "# kept")
        lite.wait_until_saved(page)
        page.reload()
        page.locator(".cm-line", has_text="# kept").wait_for()


def test_the_packages_that_the_running_page_names_can_be_had(release):
    text = (CHAPTERS / "running.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w-]+)`", re.search(r"such as (.*?)\.", text, re.S)[1])
    lock = json.loads((release / pyodide.LOCK).read_text(encoding="utf-8"))
    assert named and set(named) <= set(lock["packages"])


def test_from_a_folder_the_link_explains_make_serve(browser, site):
    with lite.Reader(browser, None) as reader:
        reader.page.goto((site / "chapters" / "appendices" / "a-derivation.html").as_uri())
        reader.page.get_by_role("link", name=RUN).click()
        assert "make serve" in reader.page.locator("section:target").inner_text()
    assert reader.blocked == []
