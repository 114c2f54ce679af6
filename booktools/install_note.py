"""What a notebook says about installing kicklib, once it has left the site."""

from importlib.metadata import version

WHEEL = f"kicklib-{version('kicklib')}-py3-none-any.whl"
# By its file, never by its name: on a package index, that name is not ours.
INSTALL_COMMAND = f"%pip install ./{WHEEL}"
INSTALL_NOTE = f"""\
> **This notebook needs kicklib.** If you came by *Run in your browser*, it is ready. Elsewhere,
> with Python 3.11 or later, get `{WHEEL}` from the book's page *Run it yourself*.
> **In Jupyter,** put that file beside this notebook. **In Colab,** upload it in the *Files* pane,
> again for each new runtime. Then run `{INSTALL_COMMAND}` in a new
> cell, and restart the kernel."""
BROWSER_START = "browser-start"
"""The id of the cell that stands in for that note in the browser. Grading ignores it."""


def with_note(opening: str, note: str) -> str:
    """The first cell of a notebook, with a note just under its title."""
    title, _, rest = opening.partition("\n")
    return f"{title}\n\n{note}\n\n{rest.lstrip()}".rstrip()
