"""Show a student's text and outputs as HTML that loses no word, runs nothing and fetches nothing.

Markdown and math are rendered as in Jupyter. HTML tags and links are not: in physics ``<p>`` is a
mean momentum, ``[A, B](q)`` a commutator and ``2*k*m`` a product.
"""

import base64
import html
import re
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import unquote

from nbconvert.filters.ansi import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath, import_plugin
from nbformat import NotebookNode

from .formulas import formula

_KINDS = ["image/png", "image/jpeg", "image/gif", "image/webp", "image/bmp", "image/svg+xml"]
_DATA = r"data:[\w/+.-]+;base64,[A-Za-z0-9+/=]*"
_PICTURE = re.compile(
    rf"""!\[[^\]\n]*\]\(\s*<?({_DATA}|attachment:(?:[^()<>"\n]|\([^()\n]*\))+)>?\s*(?:"[^"]*")?\)"""
    rf"""|<img\b[^<>]*?\bsrc=["']?({_DATA}|attachment:[^"'<>]+)[^<>]*>"""
    rf"|({_DATA})"
)
# While Markdown is parsed, characters of Unicode's private area stand in for these.
_LITERAL = re.compile(r"(?<!\\)\\<|<|\](?=[(:])|(?<=[\w)])\*\*?(?=[\w(])")
_HIDE = str.maketrans("<]*", "\uf8f0\uf8f1\uf8f2", "\\")
_REVEAL = str.maketrans({"\uf8f0": "&lt;", "\uf8f1": "]", "\uf8f2": "*"})
_PICTURE_HERE = "\uf8f3"
_MAX_OUTPUT = 20_000


class _Renderer(IPythonRenderer):
    def block_code(self, code: str, info: str | None = None) -> str:
        """Keep whatever follows an opening fence, unless it only says that this is Python."""
        return as_typed(code if info in (None, "", "python") else f"{info}\n{code}")

    def inline_math(self, body: str) -> str:
        return formula(super().inline_math(body))

    def block_math(self, body: str) -> str:
        return formula(super().block_math(body))

    def latex_environment(self, name: str, body: str) -> str:
        return formula(super().latex_environment(name, body))


def text_as_html(text: str, attachments: Mapping[str, Any] | None = None) -> str:
    """Render Markdown, with its pictures in place and its formulas marked, but still in TeX."""
    text = text.replace(_PICTURE_HERE, "")
    pictures = (_picture(match, attachments or {}) for match in _PICTURE.finditer(text))
    shielded = _PICTURE.sub(_PICTURE_HERE, text)
    shielded = _LITERAL.sub(lambda match: match[0].translate(_HIDE), shielded)
    renderer = _Renderer(allow_harmful_protocols=False, exclude_anchor_links=True)
    try:
        page = MarkdownWithMath(renderer, plugins=[import_plugin("table")]).render(shielded)
    except RecursionError:
        page = as_typed(shielded)
    return re.sub(_PICTURE_HERE, lambda _: next(pictures, ""), page.translate(_REVEAL))


def without_pictures(text: str) -> str:
    """Put a word in place of each picture."""
    return _PICTURE.sub("[picture]", text)


def as_typed(text: str, kind: str = "typed") -> str:
    """Show a text character for character."""
    return f'<pre class="{kind}">{html.escape(text, quote=False)}</pre>'


def has_picture(output: NotebookNode) -> bool:
    """Return whether one of a cell's outputs is a picture."""
    return any(kind in output.get("data", {}) for kind in _KINDS)


def outputs_as_html(outputs: Iterable[NotebookNode]) -> str:
    """Show what a cell printed and drew. A traceback is left out: it would quote hidden tests."""
    parts = []
    for output in outputs:
        data = output.get("data", {})
        if output.output_type == "error":
            parts.append(as_typed(_shortened(f"{output.ename}: {output.evalue}"), "error"))
        elif has_picture(output):
            parts.append(_image(data, "A plot that the notebook drew"))
        elif text := data.get("text/markdown") or data.get("text/latex"):
            parts.append(text_as_html(_shortened(str(text))))
        elif text := output.get("text") or data.get("text/plain"):
            parts.append(as_typed(_shortened(str(text)), "printed"))
    return "\n".join(parts)


def _picture(match: re.Match[str], attachments: Mapping[str, Any]) -> str:
    address = next(filter(None, match.groups())).strip()
    if address.startswith("data:"):
        kind, _, content = address.removeprefix("data:").partition(";base64,")
        data = {kind.replace("jpg", "jpeg"): content}
    else:
        name = address.removeprefix("attachment:")
        data = attachments.get(name) or attachments.get(unquote(name)) or {}
    return _image(data, "A picture in the text")


def _image(data: Mapping[str, Any], description: str) -> str:
    kind = next((kind for kind in _KINDS if data.get(kind)), None)
    if kind is None:
        return "<em>[a picture that is not saved in the notebook, or cannot be shown]</em>"
    content = str(data[kind])
    if content.lstrip().startswith("<"):  # An SVG drawing is stored as text.
        content = base64.b64encode(content.encode(errors="replace")).decode()
    content = re.sub(r"[^A-Za-z0-9+/=]", "", content)
    return f'<img alt="{description}" src="data:{kind};base64,{content}">'


def _shortened(text: str) -> str:
    return strip_ansi(text[:_MAX_OUTPUT]) + ("\n[cut short]" if len(text) > _MAX_OUTPUT else "")
