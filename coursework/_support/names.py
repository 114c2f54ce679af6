"""Compare names, and make them safe to print and to use for folders."""

import functools
import hashlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item")


@functools.cache
def squashed(name: str) -> str:
    """Reduce a name to its letters and digits, without the leading zeros that spreadsheets drop."""
    text = unicodedata.normalize("NFKC", name).casefold()
    text = "".join(c for c in text if unicodedata.category(c)[0] in "LMN")
    return text.lstrip("0") if text.isdigit() else text


@functools.cache
def spellings(name: str) -> frozenset[str]:
    """Squash a name in each order, since course systems put the family name first or last."""
    last, comma, first = name.partition(",")
    words = [last, first] if comma else name.split()
    return frozenset(squashed("".join(words[n:] + words[:n])) for n in range(len(words))) - {""}


def is_same_name(one: str, other: str) -> bool:
    """Return whether two names differ only in order, case and punctuation."""
    return squashed(one) in spellings(other) or squashed(other) in spellings(one)


class NameIndex(Generic[Item]):
    """Find things by a name in any order, case and punctuation, without trying each in turn."""

    def __init__(self, named: Iterable[tuple[str, Item]] = ()) -> None:
        self._by_letters: dict[str, list[tuple[str, Item]]] = defaultdict(list)
        for name, item in named:
            self.add(name, item)

    def add(self, name: str, item: Item) -> None:
        """File something under a name."""
        for letters in spellings(name):
            self._by_letters[letters].append((name, item))

    def find(self, name: str) -> list[Item]:
        """Return what is filed under the same name."""
        near = (pair for letters in sorted(spellings(name)) for pair in self._by_letters[letters])
        return list(dict.fromkeys(item for other, item in near if is_same_name(name, other)))


@functools.cache
def identity(student: str) -> str:
    """Reduce a name to what survives another file system or a spreadsheet.

    That drops case, the way accents are encoded, the kind of spacing, and leading zeros.
    """
    name = tidy(unicodedata.normalize("NFKC", student).replace("_", " ")).casefold()
    return name.lstrip("0") if name.isdigit() else name


@functools.cache
def folder_name(student: str) -> str:
    """Return a name for a student's folder that is valid on every system and theirs alone."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]|^\.|[. ]$', "_", student[:60])
    if safe == student and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", safe, re.I):
        return safe
    return f"{safe}-{hashlib.sha256(student.encode()).hexdigest()[:6]}"


def printable(text: str) -> str:
    """Spell out the bytes of a file name that an unzipper left undecoded."""
    return text.encode(errors="backslashreplace").decode()


def tidy(text: str) -> str:
    """Write accents and spaces in one way."""
    return " ".join(unicodedata.normalize("NFC", printable(text)).split())
