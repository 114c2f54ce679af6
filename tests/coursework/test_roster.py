"""Class lists as people and course systems save them."""

import tracemalloc

import openpyxl
import pytest

from coursework._support.files import CourseworkError
from coursework.students.roster import read_roster
from tests.coursework.classroom import CANVAS_GRADEBOOK, MOODLE_GRADEBOOK

ROWS = "1001,student a,sa; a2\n1002,étudiant b,\n"
PLAIN = "id,name,other names\n" + ROWS
PEOPLE = [
    {"id": "1001", "name": "student a", "other_names": ["sa", "a2"]},
    {"id": "1002", "name": "étudiant b"},
]
A, B = {"name": "student a"}, {"name": "student b"}
A_MAIL = A | {"email": "a@example.org"}


def filled(roster):
    """Each person's fields that are not empty."""
    return [{k: v for k, v in vars(p).items() if v and k != "status"} for p in roster.people]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        return read_roster(tmp_path / "list.csv")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace("\n", "\r"), "utf-8"),
        (PLAIN.replace("sa; a2", "sa,a2"), "utf-8"),
        (PLAIN.replace(",", ";"), "utf-8"),
        (PLAIN.replace(",", " , ").replace("1001", "1001.0"), "utf-8"),
        (f"Autumn term\n\nStudent ID,Full Name,Aliases\n,,\n{ROWS}", "utf-8"),
        (ROWS, "utf-8"),
        (PLAIN.replace("1001", "1 001").replace("1002", '"１,002"'), "utf-8"),
        (PLAIN.replace("student a", "student a\0") + "-,-,-\n2003,Total\n```\n", "utf-8"),
        ("Surname,SID,First name,other_names\na,1001,student,sa; a2\nb,1002,étudiant,", "utf-8"),
        (PLAIN.replace("; a2", "") + "1001,Student A,a2\n", "utf-8"),
    ],
)
def test_a_plain_roster(read, text, encoding):
    roster = read(text, encoding)
    assert (filled(roster), roster.remarks) == (PEOPLE, [])


def test_excels_western_csv_is_read_and_its_accents_are_listed(read):
    roster = read(PLAIN, "cp1252")
    assert filled(roster) == PEOPLE
    assert roster.remarks[0].endswith("give it again: étudiant b")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes for myself"])
    sheet = book.create_sheet("class")
    for row in [["Autumn"], [], ["ID", "Name"], [42, "a, student"], [202600001234.0, "étudiant b"]]:
        sheet.append(row)
    sheet["A4"].number_format = "00000"
    book.save(tmp_path / "list.xlsx")
    assert filled(read_roster(tmp_path / "list.xlsx")) == [
        {"id": "00042", "name": "a, student"},
        {"id": "202600001234", "name": "étudiant b"},
    ]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "list.xlsx")
    with pytest.raises(CourseworkError, match="class and class Copy both list people"):
        read_roster(tmp_path / "list.xlsx")


@pytest.mark.parametrize("delimiter", ",;")
def test_canvas(read, delimiter):
    roster = read(CANVAS_GRADEBOOK.replace(",", delimiter).replace(f"{delimiter} ", ", "))
    assert filled(roster) == [
        {"id": "1001", "name": "a, student", "login": "sa", "canvas_id": "42"},
        {"id": "1002", "name": "a, student", "login": "sa2", "canvas_id": "43"},
        {"name": "b, student", "login": "sb", "canvas_id": "44"},
    ]


def six_columns(headings, third):
    return f"{headings}\nstudent,a,{third},,,a@example.org\nstudent,b,,,,\n"


@pytest.mark.parametrize(
    ("text", "people"),
    [
        (MOODLE_GRADEBOOK, [A_MAIL | {"id": "1001"}, B | {"email": "b@example.org"}]),
        (
            six_columns("Vorname,Nachname,ID-Nummer,Institution,Abteilung,E-Mail-Adresse", 1001),
            [A_MAIL | {"id": "1001"}, B],
        ),
        (
            six_columns("Vorname,Nachname,Anmeldename,Institution,Abteilung,E-Mail-Adresse", "sa"),
            [A_MAIL | {"login": "sa"}, B],
        ),
        (six_columns("Etunimi,Sukunimi,Tunnus,Laitos,Osasto,Sähköposti", "sa"), [A_MAIL, B]),
        ("Matrikelnummer;Name;Vorname\n1001;a;student", [A | {"id": "1001"}]),
        ("Apellidos,Nombre\na,student", [A]),
        ("Name,First name\nstudent a,student", [A]),
        ("student a\nstudent b\n", [A, B]),
        ('"student b"\n"étudiant\nb"', [B, {"name": "étudiant b"}]),
        ("Name\nstudent a\n\nstudent b", [A, B]),
        ("Name,Section\nstudent a,1\nstudent b,2", [A, B]),
        ("a, student\nb, student", [{"name": "a, student"}, {"name": "b, student"}]),
        ("name,email\nstudent a,x@example.org\nstudent b,X@example.org", [A, B]),
        (
            "Identifier,Full name,Status\nParticipant 7,student a,Submitted - 2 days 1 hour late",
            [A | {"other_names": ["Participant 7"], "late": {"7": "2 days 1 hour late"}}],
        ),
        (
            "ID,Vollständiger Name\nTeilnehmer/in7,student a",
            [A | {"other_names": ["Teilnehmer/in7", "Participant 7"], "late": {"7": ""}}],
        ),
    ],
)
def test_what_is_unambiguous_is_read(read, text, people):
    assert filled(read(text)) == people


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        ("1,студент", "cp1251", "neither UTF-8 nor Western"),
        ("1,student ą", "cp1250", "neither UTF-8 nor Western"),
        ("PK\x03\x04", "ascii", "not an Excel workbook"),
        ("\xd0\xcf\x11\xe0", "latin-1", "old or locked workbook"),
        ("", "utf-8", "it is empty"),
        ("Nummer,Person\n" + ROWS[:14], "utf-8", "headings are 'Nummer', 'Person'. Rename"),
        ("Name;Etunimi\na;student", "utf-8", "headings are 'Name', 'Etunimi'. Rename"),
        ("ID,Matrikelnummer,Name\n1,2,a", "utf-8", "'ID' and 'Matrikelnummer' mean the same"),
        ("id,name\n", "utf-8", "it lists nobody"),
        (PLAIN.replace("1002", "1001"), "utf-8", "line 3 gives the id 1001 to étudiant b"),
        (PLAIN.replace("1002", "2.02601E+11"), "utf-8", "line 3 .* a spreadsheet has rounded"),
        (PLAIN + "ID,NAME,sb", "utf-8", "line 4 has ID and NAME"),
        ("id,name\n1001,a, student", "utf-8", "line 2 .*too many cells"),
        ("id,name\n,student a\n,student a", "utf-8", "line 3 is a second student a"),
    ],
)
def test_a_doubtful_roster_is_refused(read, text, encoding, message):
    with pytest.raises(CourseworkError, match=message):
        read(text, encoding)


@pytest.mark.parametrize(
    "line",
    ["ID,Name,Other names", "Student ID,Full name", "2 students", ",2 students", "Students,2"]
    + ["Count: 2", "Page 1 of 1", "Printed 12/01/2026"],
)
def test_a_repeated_heading_or_a_footer_is_no_student_and_is_reported(read, line):
    roster = read(f"{PLAIN}{line}\n")
    assert filled(roster) == PEOPLE
    assert "line 4, is no student" in roster.remarks[0]


@pytest.mark.parametrize("line", ["Name", "3 students", "Total: 3"])
def test_the_same_in_a_list_of_names(read, line):
    names = ["student a", "student 2", "Page Student"]
    assert [p.name for p in read("\n".join(["Name", *names, line])).people] == names


@pytest.mark.parametrize("far", ["XFD1000", "A100000"])
def test_a_workbook_with_a_far_cell_that_is_coloured_takes_little_memory(tmp_path, far):
    book = openpyxl.Workbook()
    for row in [["ID", "Name"], [1001, "student a"]]:
        book.active.append(row)
    book.active[far].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    book.save(tmp_path / "list.xlsx")
    tracemalloc.start()
    roster = read_roster(tmp_path / "list.xlsx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert filled(roster) == [A | {"id": "1001"}] and peak < 5e6
