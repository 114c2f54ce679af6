"""Turn the TeX in a page into MathML, which browsers typeset with no script and no network."""

import functools
import html
import re
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

_MARKED = re.compile(r'<span class="tex">([^<]*)</span>')
_OVERLINE = "\N{HORIZONTAL BAR}"
_TYPESET = re.compile(r'<math alttext="([^"]*)".*?</math>', re.S)
# Nothing that makes a link, loads a file or restyles the page, as TeX's \href and \style would.
_ATTRIBUTES = re.compile(
    r"accent(under)?|columnalign|depth|displaystyle|fence|form|height|largeop|linethickness|"
    r"[lr]space|mathsize|mathvariant|(min|max)size|movablelimits|notation|scriptlevel|stretchy|width"
)


def formula(escaped_tex: str) -> str:
    """Mark a formula, with its dollar signs, so that `typeset` finds it."""
    return f'<span class="tex">{escaped_tex}</span>'


def typeset(page: str) -> str:
    """Put MathML in place of each marked formula. One that cannot be read stays as typed."""
    return _MARKED.sub(lambda marked: _as_mathml(html.unescape(marked[1])) or marked[0], page)


def back_to_tex(page: str) -> str:
    """Undo `typeset`, for Jupyter, which drops MathML and typesets the TeX itself."""
    return _TYPESET.sub(r"\1", page)


@functools.lru_cache(maxsize=4096)  # Every page has the same questions.
def _as_mathml(tex: str) -> str:
    display = "inline" if re.match(r"\$(?!\$)", tex) else "block"
    try:
        tree = convert_to_element(_respelled(tex.strip("$")), display=display)
        inside = "".join(map(_written, tree))
    except Exception:  # The converter has a different error for each slip in the TeX.
        return ""
    return f'<math alttext="{html.escape(tex)}" display="{display}">{inside}</math>'


def _respelled(tex: str) -> str:
    """Say in the converter's words what Jupyter knows by others."""
    tex = re.sub(
        r"(\\begin|\\end)\{(align|aligned|eqnarray|gather|gathered)\*?\}", r"\1{align*}", tex
    )
    tex = re.sub(r"\\(nonumber|notag)\b|\\label\{[^{}]*\}", "", tex)
    tex = re.sub(
        r"\\left\s*<", r"\\left\\langle ", re.sub(r"\\right\s*>", r"\\right\\rangle ", tex)
    )
    return re.sub(r"\\arg(?![A-Za-z])", r"\\operatorname{arg}", tex)


def _written(element: Element) -> str:
    """Write an element. The converter's own writer would pass a student's "<" through as a tag."""
    attributes = "".join(
        f' {name}="{html.escape(value)}"'
        for name, value in element.items()
        if _ATTRIBUTES.fullmatch(name)
    )
    text = html.escape(html.unescape(element.text or ""), quote=False)
    if element.tag == "mover" and html.unescape(element[-1].text or "") == _OVERLINE:
        return (
            f'<menclose notation="top">{_written(element[0])}</menclose>'  # That bar stays short.
        )
    return f"<{element.tag}{attributes}>{text}{''.join(map(_written, element))}</{element.tag}>"
