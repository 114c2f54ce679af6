"""CSV as spreadsheets read and save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from .files import CourseworkError

_FORMULA = re.compile(r"(?![+-]\d+([.,]\d+)?\Z)\s*[=+@-]")


@dataclass
class Table:
    """Rows by column name, with the line on which each starts and whatever precedes them."""

    columns: list[str]
    rows: list[dict[str, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    delimiter: str = ","
    preamble: list[list[str]] = field(default_factory=list)


class NoHeader(CourseworkError):
    """No line names the columns that are required."""


def parse_table(
    text: str,
    known: Sequence[str],
    required: Iterable[str],
    synonyms: Mapping[str, str] | None = None,
    spills: str = "",
) -> Table:
    """Read the table under the first row that names the `required` columns.

    The `known` columns are recognised in any case and order, and by their `synonyms`; others keep
    their own headings. If the column `spills` is the last, it takes in any cells to its right.
    """
    headings = {name: name for name in known} | dict(synonyms or {})
    lines = io.StringIO(text, newline="").readlines()
    for number, line in enumerate(lines):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            columns = [column_name(cell, headings) for cell in cells]
            if set(required) <= set(columns):
                preamble = list(csv.reader(lines[:number], delimiter=delimiter))
                table = Table(_distinct(cells, columns, known), [], [], delimiter, preamble)
                _read_rows(table, lines, number + 1, spills)
                return table
    raise NoHeader(f"no line names the columns {', '.join(required)}")


def format_table(table: Table) -> bytes:
    """Write UTF-8 with the byte-order mark that Excel needs, and nothing it would evaluate."""
    text = io.StringIO()
    rows = ([row.get(column, "") for column in table.columns] for row in table.rows)
    csv.writer(text, delimiter=table.delimiter).writerows(
        [f"'{cell}" if _FORMULA.match(cell) else cell for cell in row]
        for row in (*table.preamble, table.columns, *rows)
    )
    return text.getvalue().encode("utf-8-sig", errors="replace")


def as_cells(values: Mapping[str, object]) -> dict[str, str]:
    """Turn values into text, with whole numbers written without a decimal point."""
    return {
        column: f"{value:g}" if isinstance(value, float) else str(value)
        for column, value in values.items()
    }


def column_name(heading: str, known: Mapping[str, str]) -> str:
    """Return the name of the column that a heading stands for, or else the heading."""
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading))
    name = "_".join(re.findall(r"[^\W_]+", unaccented.lower()))
    return known.get(name, heading.strip())


def _distinct(headings: list[str], columns: list[str], known: Sequence[str]) -> list[str]:
    """Give a heading to each of the instructor's columns that lacks one of its own."""
    for name in known:
        if columns.count(name) > 1:
            both = (repr(h) for h, column in zip(headings, columns, strict=True) if column == name)
            raise CourseworkError(f"the columns {' and '.join(both)} mean the same; rename one")
    return [
        name if name and name not in columns[:index] else f"{name or 'column'} {index + 1}"
        for index, name in enumerate(columns)
    ]


def _read_rows(table: Table, lines: list[str], start: int, spills: str) -> None:
    reader = csv.reader(
        (line for line in lines[start:]),
        delimiter=table.delimiter,
        skipinitialspace=True,
        strict=True,
    )
    line = start + 1
    try:
        for cells in reader:
            if table.columns[-1] == spills:
                last = len(table.columns) - 1
                cells[last:] = ["; ".join(filter(str.strip, cells[last:]))]
            if any(cell.strip() for cell in cells[len(table.columns) :]):
                raise csv.Error(f"too many cells; put quotes round text with {table.delimiter!r}")
            if any(cell.strip() for cell in cells):
                row = dict(zip(table.columns, map(_plain, cells), strict=False))
                table.rows.append(dict.fromkeys(table.columns, "") | row)
                table.lines.append(line)
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise CourseworkError(f"line {line} is not valid CSV ({error})") from error


def _plain(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if re.match(r"'\s*[=+@-]", cell) else cell
