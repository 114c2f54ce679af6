"""The command line."""

from pathlib import Path

import pytest

from coursework.__main__ import main
from coursework.running import cases
from tests.coursework.classroom import load_masters, tiny_master


@pytest.fixture(autouse=True)
def small_course(monkeypatch, tiny):
    monkeypatch.setattr("coursework.handouts.assignments.load_assignments", lambda: tiny)


def test_handouts_are_made_again_only_when_something_changed(tmp_path, monkeypatch, capsys):
    def hand_out():
        assert main(["assignments", "--output", str(tmp_path / "out")]) == 0
        return capsys.readouterr().out

    monkeypatch.setattr("coursework.handouts.freshness._PACKAGE", tmp_path)
    assert "(2 changed)" in hand_out()
    assert "up to date" in hand_out()
    (tmp_path / "out/hw1-tiny.ipynb").write_text("edited")
    assert "(1 changed)" in hand_out()
    (tmp_path / "masters").mkdir()
    (tmp_path / "masters/hw3.ipynb").touch()
    assert "(0 changed)" in hand_out()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere is not a folder"),
        (["class/export.zip"], "export.zip: the zip cannot be opened"),
        (["class", "--roster", "nobody.csv"], "nobody.csv"),
        (["class"], "there is no .ipynb file in class"),
        (["class", "--output", "class/grades"], "choose another output folder"),
    ],
)
def test_a_wrong_folder(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("class").mkdir()
    Path("class/export.zip").touch()
    assert main(["grade", *arguments]) == 1
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["class", "export.zip"]


@pytest.mark.parametrize("arguments", [[""], ["class", "--timeout", "0"], ["class", "--jobs", "x"]])
def test_a_wrong_argument(capsys, arguments):
    with pytest.raises(SystemExit, match="2"):
        main(["grade", *arguments])
    assert "expected" in capsys.readouterr().err


def test_choosing_a_version(desk, capsys):
    desk.hand_in("class/student a/hw1.ipynb")
    desk.hand_in("class/student a/hw1 (1).ipynb", 3)
    assert main(["grade", "class"]) == 0
    assert 'count: python -m coursework choose "name" hw1 1\n' in capsys.readouterr().out
    assert main(["choose", "Student A", "hw1", "2"]) == 0
    assert main(["choose", "student a", "hw1-tiny"]) == 0
    assert capsys.readouterr().out.endswith(
        "version 1 (student a/hw1 (1).ipynb, 3 for code)\n"
        "version 2 (student a/hw1.ipynb, 5 for code), which counts\n"
    )
    for arguments, message in [
        (["student a", "hw1", "3"], "no version 3"),
        (["b", "hw1"], "no hw1 by b"),
    ]:
        assert main(["choose", *arguments]) == 1
        assert message in capsys.readouterr().err


def test_advice_under_make_names_its_command_and_the_folder(desk, capsys, monkeypatch):
    desk.hand_in("class/student a/hw1.ipynb")
    desk.hand_in("class/student a/hw1 (1).ipynb", 3)
    assert main(["grade", "class", "--output", "autumn"]) == 0
    assert 'choose "name" hw1 1 --output "autumn"\n' in capsys.readouterr().out
    monkeypatch.setenv("COURSEWORK_FROM_MAKE", "1")
    assert main(["choose", "student a", "hw1", "1", "--output", "autumn"]) == 0
    assert main(["grade", "class", "--output", "autumn"]) == 0
    assert 'ASSIGNMENT=hw1 VERSION=1 GRADES="autumn"\n' in capsys.readouterr().out
    assert main(["choose", "student a", "hw1", "--output", "spring"]) == 1
    assert not Path("spring").exists()


def test_marking_opens_the_output_folder(monkeypatch):
    opened = []
    monkeypatch.setattr("coursework.marking.server.launch", opened.append)
    assert main(["mark", "--output", "autumn"]) == 0
    assert opened == [Path("autumn")]


@pytest.mark.parametrize(
    ("setting", "names"),
    [("# hw2\rhw1", ["hw1-tiny"]), ("HW2-small,\nhw1", ["hw1-tiny", "hw2-small"]), ("# none", [])],
)
def test_one_setting_releases_the_handouts(tmp_path, monkeypatch, capsys, setting, names):
    command, path = ["assignments", "--output", str(tmp_path / "out")], tmp_path / "released.txt"
    monkeypatch.setattr("coursework.handouts.freshness._PACKAGE", tmp_path)
    monkeypatch.setattr("coursework.handouts.release.SETTING", path)
    for text, status in [("all", 0), (setting, 0), ("hw1 hw3", 1)]:
        path.write_text(text)
        assert main(command) == status
    assert sorted(path.stem for path in tmp_path.glob("out/*.ipynb")) == names
    assert "released.txt: 'hw3' is not one of the assignments" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ("", "", None),
        ("== 49", "== 48", "the test square_test failed with AssertionError"),
        ("TWO = 2", "TWO = int(open('two.txt').read())", "asked for a file, but only the notebook"),
    ],
)
def test_checking_a_master(tmp_path, monkeypatch, capsys, no_kernel, right, wrong, fault):
    master = tiny_master()
    for cell in master.cells:
        cell.source = cell.source.replace(right, wrong)
    masters = load_masters(tmp_path, hw1=master, hw2=tiny_master("hw2"))
    (tmp_path / "two.txt").write_text("2")
    monkeypatch.setattr("coursework.handouts.assignments.load_assignments", lambda: masters)
    monkeypatch.setattr("coursework.running.check.run", cases.run)
    assert main(["check", "hw2"]) == 0
    assert main(["check"]) == (1 if fault else 0)
    assert (fault or "hw1: its own solution passes") in capsys.readouterr().out


def test_solutions_are_written_for_the_assignments_named(tmp_path):
    assert main(["solutions", "hw2", "--output", str(tmp_path)]) == 0
    (path,) = tmp_path.iterdir()
    text = path.read_text()
    assert path.name == "hw2-small-solutions.ipynb" and "TWO * x" in text and "secret" not in text
