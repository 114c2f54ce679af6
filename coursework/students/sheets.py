"""Find the table in a class list, however it was saved, and tell what its columns are."""

import contextlib
import csv
import io
import re
import warnings
from dataclasses import replace
from typing import Any

from .._support.files import CourseworkError, decode
from .._support.tables import NoHeader, Table, column_name, parse_table

# Lower case, without accents, and with "_" for spaces and punctuation.
_HEADINGS = {
    "id": "id_number idnumber student_id student_number student_no sid id_nummer matrikelnummer "
    "matrikelnr matrikel_nr matr_nr numero_d_identification numero_etudiant numero_de_id "
    "matricula matricola studentnummer",
    "name": "names student students full_name fullname student_name vollstandiger_name nom "
    "nom_complet nombre nombre_completo nome naam",
    "first_name": "firstname given_name forename vorname prenom voornaam",
    "last_name": "lastname surname family_name nachname familienname nom_de_famille apellido "
    "apellidos apellido_s cognome sobrenome achternaam",
    "other_names": "other_name othernames alias aliases",
    "email": "email_address e_mail e_mail_address e_mail_adresse e_mailadres adresse_de_courriel "
    "adresse_e_mail courriel direccion_de_correo correo indirizzo_email",
    "login": "username user_name anmeldename benutzername nom_d_utilisateur nombre_de_usuario "
    "gebruikersnaam",
    # Canvas's, those of Moodle's grading worksheet, and our own.
    "identifier": "identificador identifiant identificatie",
    **dict.fromkeys(["sis_user_id", "sis_login_id", "status", "canvas_id", "format", "key"], ""),
}
_SYNONYMS = {other: name for name, others in _HEADINGS.items() for other in others.split()}
_MEANINGS = {name: name for name in _HEADINGS} | _SYNONYMS
# Such as "2 students", "Count: 2", "Total 2", "Page 1 of 2" or "Printed 12/01/2026".
_FOOTER = re.compile(
    r"\d+ [^\W\d].*|.*([:=]| \d+[./-]\d+[./-]\d).*|(total|count|sum|page)\b.*\d.*", re.I
)
_BESIDE_A_NAME = ["id", "email", "login", "identifier", "first_name", "last_name", "other_names"]
_ENOUGH = [["name", "id"], ["first_name", "last_name"], *(["name", c] for c in _BESIDE_A_NAME[1:])]


def read_sheet(data: bytes) -> tuple[Table, bool]:
    """Return the table, and whether its accents rest on a guess at the code page."""
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data), False
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CourseworkError("it is an old or locked workbook. Save it as .xlsx or as CSV UTF-8")
    try:
        text, is_guess = decode(data), False
    except CourseworkError:
        text, is_guess = _western(data), True
    return _table(text), is_guess


def is_student(row: dict[str, str]) -> bool:
    """Tell a student's line from a heading that is repeated, and from a footer."""
    cells = {column: cell for column, cell in row.items() if cell and column in _HEADINGS}
    if all(column_name(cell, _MEANINGS) == column for column, cell in cells.items()):
        return False
    if len(cells) == 1:
        return not _FOOTER.fullmatch("".join(cells.values()))
    return not (cells.get("name", "").isdigit() and not re.search(r"\d", cells.get("id", "0")))


def _western(data: bytes) -> str:
    """Decode Excel's plain CSV. What is valid UTF-8 stays so, as other programs add to files."""
    text = data.decode("utf-8-sig", errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]+",
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"),
        text,
    )


def _from_workbook(data: bytes) -> Table:
    try:
        import openpyxl
    except ImportError as error:
        raise CourseworkError("a workbook needs openpyxl. Install it, or save as CSV") from error
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles that it does not know.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            texts = {s.title: _as_csv(s) for s in book.worksheets if s.sheet_state == "visible"}
    except Exception as error:  # Each layer of the format has its own way to say "damaged".
        raise CourseworkError("it is not an Excel workbook. Save it as .xlsx or as CSV") from error
    tables, problems = {}, []
    for title, text in texts.items():
        try:
            tables[title] = _table(text)
        except CourseworkError as error:
            problems.append(error)
    # A sheet of notes looks like a list of names.
    tables = {title: t for title, t in tables.items() if t.columns != ["name"]} or tables
    if len(tables) > 1:
        raise CourseworkError(f"the sheets {' and '.join(tables)} both list people. Keep one")
    if not tables:
        raise problems[0] if problems else CourseworkError("all its sheets are hidden")
    return next(iter(tables.values()))


def _as_csv(sheet: Any) -> str:
    """Write the cells that hold something. A sheet's size counts the coloured ones too."""
    sheet.reset_dimensions()
    filled = {
        (cell.row, cell.column): _shown(cell)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }
    columns = sorted({column for _, column in filled})
    rows = {row for row, _ in filled}
    text = io.StringIO()
    csv.writer(text).writerows(
        [filled.get((row, column), "") for column in columns] if row in rows else []
        for row in range(1, max(rows, default=0) + 1)
    )
    return text.getvalue()


def _shown(cell: Any) -> str:
    """A cell's text. A whole number keeps the leading zeros that its format shows."""
    if isinstance(cell.value, int | float) and cell.value % 1 == 0 and cell.value < 1e15:
        width = len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0
        return str(int(cell.value)).zfill(width)
    return str(cell.value)


def _table(text: str) -> Table:
    for required in _ENOUGH:
        with contextlib.suppress(NoHeader):
            return _parsed(text, required)
    lines = io.StringIO(text, newline="").readlines()
    layouts = {
        delimiter: [row for row in csv.reader(lines, delimiter=delimiter) if "".join(row).strip()]
        for delimiter in ",;\t"
    }
    delimiter = max(layouts, key=lambda d: sum(len(row) > 1 for row in layouts[d]))
    rows = layouts[delimiter]
    if not rows:
        raise CourseworkError("it is empty")
    if _is_moodles(rows):
        # The third column is an id on some sites and a login on others, so its heading must say.
        header = ["first_name", "last_name", *rows[0][2:5], "email", *rows[0][6:]]
        start = next(number for number, line in enumerate(lines) if rows[0][0] in line)
        lines[start] = delimiter.join(f'"{heading}"' for heading in header) + "\n"
        return _parsed("".join(lines), ["first_name", "last_name"])
    if all(len(row) > 1 and re.fullmatch(r"\S*\d\S*", row[0].strip()) for row in rows):
        return _headed(text, ["id", "name", "other_names"], delimiter)
    # With nothing but names, a comma and a space are part of one.
    is_bare = not re.search(r"[;\t|@\0\"]|,(?! )|(?<!\S)\d{3}", text.strip())
    with contextlib.suppress(NoHeader):
        table = _parsed(_quoted(lines) if is_bare else text, ["name"])
        # Beside a column that we do not know, a single word may be only half of a name.
        if len(table.columns) == 1 or all(" " in row["name"] for row in table.rows):
            return table
    if is_bare or all(len(row) == 1 for row in rows):
        return _headed(_quoted(lines) if is_bare else text, ["name"], ",")
    headings = max(rows[:5], key=lambda row: sum(bool(cell.strip()) for cell in row))
    raise CourseworkError(
        f"its headings are {', '.join(repr(cell[:30]) for cell in headings[:12])}. Rename the "
        "column of names to 'name', or the two to 'first name' and 'last name'. Rename those that "
        "tell students apart to 'id', 'email' or 'login'"
    )


def _parsed(text: str, required: list[str]) -> Table:
    return parse_table(text, list(_HEADINGS), required, _SYNONYMS, spills="other_names")


def _headed(text: str, columns: list[str], delimiter: str) -> Table:
    """Read a table that has no headings."""
    table = _parsed(f"{delimiter.join(columns)}\n{text}", columns)
    return replace(table, lines=[line - 1 for line in table.lines])


def _quoted(lines: list[str]) -> str:
    return "".join(f'"{line.strip()}"\n' for line in lines)


def _is_moodles(rows: list[list[str]]) -> bool:
    """Know Moodle's gradebook in any language: two names first, and the addresses sixth."""
    if any(len(row) < 6 for row in rows) or "@" in rows[0][5]:
        return False
    addresses = [row[5] for row in rows[1:] if row[5].strip()]
    has_names = all(re.search(r"[^\W\d]", cell) for row in rows for cell in row[:2])
    is_numbered = all(re.search(r"\d", row[0]) for row in rows[1:])
    return has_names and not is_numbered and bool(addresses) and all("@" in a for a in addresses)
