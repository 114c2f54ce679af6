"""Drive the site's JupyterLite as a reader does, with no way out to the network."""

import functools
import json
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlparse

import nbformat

from booktools import pyodide
from booktools.browser import new_page
from booktools.notebooks import fold_of, join_streams

PANEL = "jupyterapp.shell.currentWidget"


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def served(folder):
    """The address of a folder, served on loopback."""
    handler = functools.partial(_Quiet, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class Reader:
    """A fresh browser profile. `release` answers for Pyodide's publisher; None leaves it dead."""

    def __init__(self, browser, release, **options):
        self.page = new_page(browser, viewport={"width": 1200, "height": 1000}, **options)
        self.context = self.page.context
        self.release, self.from_publisher, self.blocked = release, [], []
        self.context.route(
            lambda url: urlparse(url).hostname not in (None, "127.0.0.1"), self._answer
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()

    def _answer(self, route):
        url = route.request.url
        if self.release and url.startswith(pyodide.PUBLISHER):
            self.from_publisher.append(url)
            path = self.release / url.removeprefix(pyodide.PUBLISHER)
            route.fulfill(path=path, headers={"Access-Control-Allow-Origin": "*"})
        else:
            self.blocked.append(url)
            route.abort()


def open_notebook(page, address, path):
    page.goto(f"{address}/lite/notebooks/index.html?path={path}")
    return shown(page)


def shown(page):
    page.wait_for_function(f"window.jupyterapp && {PANEL}?.isRevealed", polling=200)
    return page


def wait_for_kernel(page):
    page.wait_for_function(
        f"window.jupyterapp && {PANEL}?.sessionContext?.session?.kernel?.status == 'idle'",
        polling=500,
    )


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def run_all(page):
    """Choose Run All Cells, wait until they have run or one has failed, and return the notebook."""
    shown(page).evaluate("""() => {
        const { commands } = jupyterapp;
        window.finished = false;
        commands.commandExecuted.connect((_, { id, result }) => {
            if (id.endsWith("run-all")) result.finally(() => (window.finished = true));
        });
    }""")
    choose(page, "Run", "Run All Cells")
    page.wait_for_function("window.finished", polling=1000)
    return shown_notebook(page)


def shown_notebook(page):
    text = page.evaluate(f"JSON.stringify({PANEL}.model.toJSON())")
    notebook = nbformat.reads(text, as_version=4)
    join_streams(notebook)
    return notebook


def type_into(page, old, new):
    """Replace the text of the cell that holds `old`, through the keyboard."""
    index = [cell.source for cell in shown_notebook(page).cells].index(old)
    page.locator(".jp-Cell").nth(index).locator(".cm-content").click()
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(new)


def append(page, index, text):
    """Type a line at the end of one of the code cells that are in sight, key by key."""
    page.locator(".jp-CodeCell .cm-content:visible").nth(index).click()
    page.keyboard.press("Control+End")
    page.keyboard.type(f"\n{text}")


def require_folded(page, cells):
    """Exactly the solutions and the optional parts are out of sight, and no fold shows TeX."""
    hidden = f"{PANEL}.content.widgets.filter(cell => cell.isHidden).map(cell => cell.model.id)"
    assert page.evaluate(hidden) == [cell.id for cell in cells if fold_of(cell)]
    for line in page.locator(".jp-PlaceholderText:visible").all_inner_texts():
        assert line.startswith("# Code")


def wait_until_saved(page):
    page.wait_for_function(f"!{PANEL}.context.model.dirty", polling=500)


def download(page, target):
    page.locator(".jp-Cell").first.wait_for()
    with page.expect_download() as started:
        choose(page, "File", "Download")
    assert started.value.suggested_filename == target.name
    started.value.save_as(target)
    return nbformat.read(target, as_version=4)


def run_code(page, *cells):
    """Run other cells in this page's kernel, in place of its own, and return them."""
    wait_for_kernel(page)
    replace_cells(page, [nbformat.v4.new_code_cell(code) for code in cells])
    return run_all(page).cells


def replace_cells(page, cells):
    replace = f"cells => {PANEL}.model.fromJSON({{ ...{PANEL}.model.toJSON(), cells }})"
    page.evaluate(replace, json.loads(json.dumps(cells)))


def run_unseen(page, code):
    """Run code in this page's kernel, in no cell."""
    request = f"{PANEL}.sessionContext.session.kernel.requestExecute({{ code }}).done"
    assert page.evaluate(f"async code => (await {request}).content.status", code) == "ok"
