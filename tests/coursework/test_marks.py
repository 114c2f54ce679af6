"""marks.csv as spreadsheets save it. The literal files here pin format 1."""

import pytest
from nbformat.v4 import new_markdown_cell

from coursework._support.files import CourseworkError
from coursework.store.catalogue import Catalogue
from coursework.store.marks import Marks
from coursework.store.records import Record
from tests.coursework.classroom import filled_in, find, read_rows

HEADER = "student,assignment,question,mark,out_of,comment,answer,recheck,format\r\n"
ROW = "étudiant b,hw1-tiny,why,2.5,4,Très bien,Because.,,1\r\n"
FILE = HEADER + ROW


@pytest.fixture
def record(tiny):
    def make(student="étudiant b"):
        notebook = filled_in(tiny["hw1-tiny"], why="Because.")
        return Record(student, "hw1-tiny", "hw1.ipynb", 9, "graded", [], "", notebook)

    return make


@pytest.fixture
def marks(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "marks.csv").write_bytes(text.encode(encoding))
        return Marks(tmp_path / "marks.csv")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (FILE, "utf-8"),
        (FILE, "utf-8-sig"),
        (FILE.replace("2.5", "2.5E+00").replace("why", "ｗｈｙ"), "utf-8"),
        (FILE.replace(",", "\t"), "utf-16"),
        (FILE.replace("\r\n", "\r"), "utf-8"),
        ("sep=;\n" + FILE.replace(",", ";").replace("2.5", "2,5"), "utf-8"),
        (f"Autumn term\n\n{HEADER.upper()},,,\n{ROW}Total,,,=SUM(D:D)\n", "utf-8"),
        (FILE.replace(",", ", ").replace("étudiant b", "E\u0301tudiant  B"), "utf-8"),
        (
            "comment,mark,question,assignment,student\nTrès bien,2.50,why,hw1-tiny,étudiant b",
            "utf-8",
        ),
    ],
)
def test_a_mark_survives_reading_and_rewriting(marks, record, text, encoding):
    sheet = marks(text, encoding)
    sheet.include(record())
    sheet.include(record("student a"))
    sheet.save()
    for version in (sheet, Marks(sheet.path)):
        score = version.scores(record())[-1]
        assert (score.value, score.comment) == (2.5, "Très bien")
        assert version.scores(record("student a"))[-1].value is None
        assert version.warnings([record()]) == []
    assert (sheet.path.parent / "backups/marks-0001.csv").read_bytes() == text.encode(encoding)


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        (FILE, "cp1252", "line 2 is not UTF-8"),
        (FILE.replace("2.5", "good"), "utf-8", "line 2 has the mark 'good'"),
        (FILE.replace("2.5", "-1"), "utf-8", "line 2 has the mark '-1'"),
        (FILE.replace("2.5", "nan"), "utf-8", "line 2 has the mark 'nan'"),
        (FILE.replace("2.5", "02-May"), "utf-8", "line 2 has the mark '02-May'"),
        (FILE.replace("2.5", "2,5"), "utf-8", "line 2 is not valid CSV"),
        (FILE.replace("Très", '"Très'), "utf-8", "line 2 is not valid CSV"),
        (FILE + ROW, "utf-8", "line 3 is a second row"),
        (FILE.replace(",1\r", ",2\r"), "utf-8", "line 2 has format '2'"),
        (ROW, "utf-8", "no line names the columns"),
        ("", "utf-8", "no line names the columns"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_reason(marks, text, encoding, message):
    with pytest.raises(CourseworkError, match=message):
        marks(text, encoding)


def test_own_columns_and_unmatched_rows_are_kept(marks, record):
    sheet = marks(HEADER.replace("\r", ",marker\r") + ROW.replace("\r", ",first\r"))
    sheet.include(record("student a"))
    sheet.save()
    kept = read_rows(sheet.path)[0]
    assert (kept["mark"], kept["marker"]) == ("2.5", "first")
    assert "matches no graded answer" in sheet.warnings([record("student a")])[0]


@pytest.mark.parametrize(("student", "saved"), [("=a", "'=a"), ("=a", "=a"), ("00712", "712")])
def test_a_name_that_the_spreadsheet_altered_still_matches(marks, record, student, saved):
    assert marks(FILE.replace("étudiant b", saved)).scores(record(student))[-1].value == 2.5


def test_an_added_row_overrides_a_test(marks, record):
    scores = marks(FILE + "étudiant b,hw1-tiny,square_test,1\n").scores(record())
    assert [score.value for score in scores] == [2, 1, 2.5]


def test_a_file_with_nothing_new_is_not_rewritten(marks, record):
    first = marks(FILE)
    first.include(record())
    first.save()
    text = first.path.read_text("utf-8-sig")  # Other line ends, and no byte-order mark.
    sheet = marks(text)
    sheet.include(record())
    sheet.save()
    assert sheet.path.read_bytes() == text.encode()


PASTED = f"Before ![image.png](data:image/png;base64,{'A' * 20_000}) and after."


def refreshed(path, record):
    sheet = Marks(path)
    sheet.include(record)
    sheet.save()
    return read_rows(path)[0]


def test_a_pasted_picture_does_not_crowd_out_the_text(record, tmp_path):
    work = record()
    find(work.notebook, "why").source = PASTED
    assert refreshed(tmp_path / "marks.csv", work)["answer"] == "Before [picture] and after."


def test_showing_more_of_an_answer_is_no_reason_to_recheck(marks, record):
    work = record()
    find(work.notebook, "why").source = PASTED
    work.notebook.cells.insert(0, new_markdown_cell("More."))
    path = marks(FILE.replace("Because.", f'"{PASTED[:8000]}"')).path
    for _ in range(2):
        row = refreshed(path, work)
        assert (row["mark"], row["recheck"]) == ("2.5", "")
        assert row["answer"].endswith("More.")


@pytest.mark.parametrize("change", ["other text", "picture", "far end"])
def test_any_change_to_a_marked_answer_is_flagged(marks, record, change):
    work, path = record(), marks(HEADER).path
    cell = find(work.notebook, "why")
    cell.source, cell.attachments = "word " * 2000, {"a.png": {"image/png": "AAAA"}}
    Marks(path).enter(work, "why", "mark", "2")
    assert refreshed(path, work)["answer"].endswith("the marking page shows the rest]")
    if change == "other text":
        work.notebook.cells.insert(0, new_markdown_cell("More."))
    elif change == "picture":
        cell.attachments["a.png"]["image/png"] = "BBBB"
    else:
        cell.source += "more"
    assert refreshed(path, work)["recheck"] == "answer changed after it was marked"


def test_the_released_marks_open_whole_with_nothing_to_recheck(released):
    path = released / "grades/marks.csv"
    before, sheet = read_rows(path), Marks(path)
    for work in Catalogue(released / "grades/records").counting().values():
        sheet.include(work)
    sheet.save()
    assert any(row["mark"] for row in before)
    for old, new in zip(before, read_rows(path), strict=True):
        assert old.pop("answer") in new["answer"]
        assert old.items() <= new.items()


def test_a_file_saved_since_it_was_read_is_not_overwritten(marks, record):
    sheet = marks(FILE)
    sheet.include(record("student a"))
    marks(FILE.replace("2.5", "3"))
    with pytest.raises(CourseworkError, match="saved by another program"):
        sheet.save()
    assert read_rows(sheet.path)[0]["mark"] == "3"


def test_an_entry_that_a_spreadsheet_saved_over_is_reported(marks, record):
    unmarked = FILE.replace("2.5", "")
    marks(unmarked).enter(record(), "why", "mark", "3")
    (warning,) = marks(unmarked).warnings([record()])
    assert "the mark '3' from the marking page is gone" in warning
    assert marks(FILE).warnings([record()]) == []
