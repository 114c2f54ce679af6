"""Notebook output: computed prose, captioned figures, and sliders over precomputed frames."""

import base64
import html
import inspect
import io
import json
from collections.abc import Callable, Iterable
from importlib.resources import files
from string import Template
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure

from .._support import checks

_PIXELS_PER_INCH = 100  # on the page
_IMAGE_DPI = 150  # half as many again, for sharp screens


def say(text: str) -> None:
    """Display Markdown, which may hold math. Use an f-string to put computed numbers into prose."""
    text = inspect.cleandoc(text)
    display({"text/markdown": text, "text/plain": "<text>"}, raw=True)


def show(figure: Figure, caption: str, alt: str) -> None:
    """Display a figure and close it, with a Markdown caption and alt text."""
    publish(figure, caption, alt, {})


def slider(
    draw: Callable[[Any], Figure],
    values: Iterable[Any],
    label: str,
    caption: str,
    alt: str,
    start: int = 0,
) -> None:
    """Display a figure with a slider and a play button. All frames are drawn now, not on demand.

    Parameters
    ----------
    draw : function
        Takes one value and returns a new figure. Fix the axis limits, so that only the data move.
    values : iterable
        The slider's stops.
    label : str
        Plain text beside the slider, formatted with the value, such as ``"k = {:.2f}"``.
    caption, alt : str
        As in `show`.
    start : int
        The index of the first frame shown, which is also the still for print.
    """
    values = list(values)
    start = checks.integer("start", start, 0, len(values) - 1)
    frames = []
    for index, value in enumerate(values):
        figure = draw(value)
        frames.append(encoded(figure, "webp", pil_kwargs={"quality": 80, "method": 2}))
        if index == start:
            still = figure
        plt.close(figure)
    page = template("slider.html").substitute(
        alt=html.escape(alt),
        width=width_of(still),
        still=frames[start],
        frames=json.dumps(frames),
        controls=controls([label.format(value) for value in values], start, width_of(still)),
    )
    publish(still, caption, alt, {"text/html": page})


def controls(labels: list[str], start: int, width: int) -> str:
    """The HTML of a play button and a slider, with one stop for each label."""
    return template("controls.html").substitute(
        labels=json.dumps(labels).replace("<", r"\u003c"),
        start=start,
        last=len(labels) - 1,
        width=width,
    )


def template(name: str) -> Template:
    return Template((files(__package__) / name).read_text(encoding="utf-8"))


def width_of(figure: Figure) -> int:
    return round(_PIXELS_PER_INCH * figure.get_figwidth())


def encoded(figure: Figure, kind: str, **options: Any) -> str:
    """The figure as an image in base64, on white so that it stays legible in a dark theme."""
    buffer = io.BytesIO()
    # Saving leaves a figure of layout="none" with the default layout, which a second save applies.
    with plt.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.savefig(buffer, format=kind, dpi=_IMAGE_DPI, facecolor="white", **options)
    return base64.b64encode(buffer.getvalue()).decode()


def publish(figure: Figure, caption: str, alt: str, richer: dict[str, Any]) -> None:
    """Display a figure's image, any richer forms that a viewer may prefer, and the caption."""
    data = {"image/png": encoded(figure, "png"), "text/plain": "<figure: run this cell to draw it>"}
    plt.close(figure)
    metadata = {"image/png": {"width": width_of(figure), "alt": alt}}
    display(data | richer, metadata=metadata, raw=True)
    say(caption)
