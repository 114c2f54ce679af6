"""The readers' edition of a notebook: for a download, for the zip, and for the browser.

It is plain Jupyter, and needs no extension. The chapters' own files stay as their authors see them.
"""

import re
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from .install_note import BROWSER_START, INSTALL_NOTE, with_note
from .notebooks import FOLD_TITLE, fold_of, read, tags

START_NOTE = """\
> **Python runs in your browser.** Choose *Run > Run All Cells*. The start takes up to a minute, and
> 50 MB the first time. Your edits stay in this browser; *File > Download* saves a copy. To stop a
> long cell, choose *Kernel > Restart Kernel*."""

_BROWSER_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
# Jupyter shows the first line of a folded cell.
_FIRST_LINES = {
    "figure": "Code for the figure",
    "prose": "Code for the text",
    "folded": "Code",
    "check": "Code for the check",
}
# A collapsed heading hides the cells up to the next heading of its rank. This one shows nothing.
_END_OF_FOLD = '<h4 class="jp-toc-ignore"></h4>'
_HEADING = re.compile(r"^(?=#{2,3} )", re.M)


def for_jupyter(executed: Path, absent: tuple[str, ...]) -> NotebookNode:
    """A chapter for an installed Jupyter. `absent` are the kinds of file that are not beside it."""
    notebook = _chapter(executed)
    notebook.cells[0].source = with_note(notebook.cells[0].source, INSTALL_NOTE)
    link = re.compile(rf"\[([^\[\]]+)\]\([\w./-]+\.(?:{'|'.join(absent)})(?:#[\w-]*)?\)")

    def relinked(text: str) -> str:
        text = link.sub(r"\1", text)
        return re.sub(r"\.ipynb#([\w-]+)\)", lambda m: f".ipynb#cell-id={_cell_id(m[1])})", text)

    for cell in notebook.cells:
        cell.source = relinked(cell.source)
        for data in _output_data(cell):
            if "text/markdown" in data:
                data["text/markdown"] = relinked(data["text/markdown"])
    notebook.cells = _split_at_headings(notebook.cells)
    return notebook


def chapter_for_the_browser(executed: Path) -> NotebookNode:
    notebook = _chapter(executed)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.metadata["trusted"] = True  # or its sliders would get no script
        for data in _output_data(cell):
            data.pop("application/vnd.plotly.v1+json", None)  # as kp.band_surfaces does there
    return _for_the_browser(notebook)


def assignment_for_the_browser(handout: Path) -> NotebookNode:
    notebook = read(handout)
    notebook.cells[0].source = notebook.cells[0].source.replace(f"\n\n{INSTALL_NOTE}", "")
    notebook.metadata["book"] = {"version": fingerprint(notebook)}
    return _for_the_browser(notebook)


def fingerprint(notebook: NotebookNode) -> str:
    """A hash of all that can be typed into a notebook. lite/.../writing.js computes the same."""
    cells = [cell for cell in notebook.cells if cell.source]
    text = "\0".join(f"{' '.join([cell.cell_type, *tags(cell)])}\0{cell.source}" for cell in cells)
    return f"{int.from_bytes(text.encode()) % (2**64 - 59):x}"


def _for_the_browser(notebook: NotebookNode) -> NotebookNode:
    notebook.metadata.kernelspec = _BROWSER_KERNEL
    notebook.cells.insert(0, new_markdown_cell(START_NOTE, id=BROWSER_START))
    # While its cells still have this fingerprint, a copy in a browser holds nothing of a reader's.
    notebook.metadata["book"]["fingerprint"] = fingerprint(notebook)
    return notebook


def _chapter(executed: Path) -> NotebookNode:
    notebook = read(executed)
    notebook.metadata["book"] = notebook.metadata.get("book", {}) | {
        "version": fingerprint(notebook)
    }
    for cell in notebook.cells:
        cell.metadata.pop("jupyter", None)
        if kind := next((tag for tag in tags(cell) if tag in _FIRST_LINES), None):
            cell.source = f"# {_FIRST_LINES[kind]}\n{cell.source}"
            cell.metadata["jupyter"] = {"source_hidden": True}
    cells: list[NotebookNode] = []
    for fold, group in groupby(notebook.cells, fold_of):
        run = list(group)
        cells += _under_collapsed_headings(run) if fold else run
    notebook.cells = cells
    return notebook


def _under_collapsed_headings(run: list[NotebookNode]) -> list[NotebookNode]:
    """Running a cell unfolds its text and its output, but leaves a collapsed heading shut."""
    cells = []
    for cell in run:
        if title := FOLD_TITLE.match(cell.source):
            shut = {"jp-MarkdownHeadingCollapsed": True}
            cells.append(new_markdown_cell(f"#### {title[1]}", id=f"{cell.id}-fold", metadata=shut))
            cell.source = cell.source[title.end() :].lstrip()
        if cell.source:
            cells.append(cell)
    return [*cells, new_markdown_cell(_END_OF_FOLD, id=f"{run[-1].id}-end")]


def _split_at_headings(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Links name a heading as the site does, and JupyterLab would name it otherwise.

    So each heading opens a cell with that name as its id, for links from other notebooks, and has
    an anchor, for links from its own.
    """
    split: list[NotebookNode] = []
    for cell in cells:
        if cell.cell_type != "markdown" or not _HEADING.search(cell.source):
            split.append(cell)
            continue
        cell.source, *sections = _HEADING.split(cell.source)
        if cell.source:
            split.append(cell)
        for section in sections:
            words = re.sub(r"\$.*?\$", "", section.partition("\n")[0].lstrip("# "))
            name = re.sub(r"[^\w-]", "", words.lower().replace(" ", "-"))
            while _cell_id(name) in (earlier.id for earlier in split):  # a heading that repeats
                name = f"again-{name}"
            source = f'<div id="{name}"></div>\n\n{section.rstrip()}'
            split.append(new_markdown_cell(source, id=_cell_id(name)))
    return split


def _cell_id(name: str) -> str:
    """nbformat allows 64 characters of ASCII."""
    return name.encode("ascii", "ignore").decode()[:64]


def _output_data(cell: NotebookNode) -> list[NotebookNode]:
    return [output.data for output in cell.get("outputs", []) if "data" in output]
