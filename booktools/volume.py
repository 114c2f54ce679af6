"""Join the site's pages into the HTML of one volume, with its solutions at the back.

A page number is written as an empty ``<span data-page-of="an id">``, which pdf.py fills in.
"""

import copy
from html import escape
from pathlib import Path
from urllib.parse import unquote, urljoin, urlparse

from bs4 import BeautifulSoup, Tag

_NOT_ON_PAPER = (
    "script, .kicklib-live, .take-away, .headerlink, .viewcode-link, details.hide, .toctree-wrapper"
)


def volume(pages: list[Path], title: str, imprint: list[str]) -> str:
    """The title page with its lines of `imprint`, the contents, the pages and the solutions."""
    names = {path.as_uri(): path.stem for path in pages}
    parts = [_article(path, names) for path in pages]
    solutions = _parsed('<section id="solutions"><h1>Solutions</h1></section>')
    for part in parts:
        _move_answers(part, solutions)
    parts.append(solutions)

    heads = ""
    for number, part in enumerate(parts):
        part["style"] = f"page: part{number}; break-before: page"
        head = _heading(part).get_text().replace('"', r"\"")
        heads += f'@page part{number} {{ @top-left {{ content: "{head}" }} }}\n'
    lines = "".join(f"<p>{escape(line)}</p>" for line in imprint)
    return (
        f'<style>{heads}</style><div class="title-page"><h1>{escape(title)}</h1>{lines}</div>'
        f'<h1>Contents</h1><div class="contents-list">{"".join(map(_entries, parts))}</div>'
        f"{''.join(map(str, parts))}"
    )


def _parsed(html: str) -> Tag:
    return BeautifulSoup(html, "html.parser").select("*")[0]


def _heading(section: Tag) -> Tag:
    return section.select("h1, h2")[0]


def _page_of(target: object) -> str:
    return f'<span data-page-of="{target}"></span>'


def _article(path: Path, names: dict[str, str]) -> Tag:
    """A page's text. Its ids get its name in front, and its links lead into the volume."""
    page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    (part,) = page.select("article > section")
    for element in part.select(_NOT_ON_PAPER):
        element.extract()
    for element in part.select("[id]"):
        element["id"] = f"{path.stem}--{element['id']}"
    own_id, part["id"] = f"{path.stem}--{part['id']}", f"{path.stem}--"
    part.insert(0, _parsed(f'<span id="{own_id}"></span>'))
    for image in part.select("img"):
        image["src"] = urljoin(path.as_uri(), str(image["src"]))
    for link in part.select("a[href]"):
        address, _, fragment = urljoin(path.as_uri(), str(link["href"])).partition("#")
        if address in names:
            link["href"] = f"#{names[address]}--{unquote(fragment)}"
        elif urlparse(address).scheme == "file":  # a download, or JupyterLite
            link.unwrap()
    return part


def _move_answers(part: Tag, solutions: Tag) -> None:
    """Move a part's solutions, and the answers to its quick questions, leaving their page."""
    name = part["id"]
    section = _parsed(f'<section id="{name}answers"><h2>{_heading(part).decode_contents()}</h2>')
    for number, item in enumerate(part.select(".box.question, details.solution")):
        here, there = f"{name}asked-{number}", f"{name}answered-{number}"
        if item.name == "details":
            asked = item.find_previous(class_="exercise")
            assert isinstance(asked, Tag), f"a solution in {name} follows no exercise"
            answer, word = item.extract(), "Solution"
            answer.select("summary")[0].extract()
            title = asked.select("strong")[0].decode_contents()
        else:
            asked, answer, word, title = item, copy.copy(item), "Answers", "Quick question."
            for repeated in answer.find_all("strong", string=title):
                repeated.extract()
            for option in asked.select("details"):
                words = option.select("summary")[0].decode_contents()
                option.replace_with(_parsed(f'<p class="option">{words}</p>'))
        answer.name, answer.attrs = "div", {"class": "answer"}
        back = f'<a href="#{here}">Page {_page_of(here)}</a>'
        section.extend([_parsed(f'<h3 id="{there}">{title} {back}</h3>'), answer])
        asked["id"] = here
        onward = f'<a href="#{there}">{word} on page {_page_of(there)}</a>'
        asked.append(_parsed(f'<p class="onward">{onward}</p>'))
    if section.select("h3"):
        solutions.append(section)


def _entries(part: Tag) -> str:
    """The lines of the contents for a part and its sections."""
    lines = ""
    for section in (part, *part.select(":scope > section")):
        heading, target = _heading(section), section["id"]
        words = f"<span>{heading.decode_contents()}</span>"
        lines += f'<a class="{heading.name}" href="#{target}">{words}{_page_of(target)}</a>'
    return f"<div>{lines}</div>"
