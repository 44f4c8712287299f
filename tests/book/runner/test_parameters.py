from pathlib import Path

import pytest
import yaml

from radlib.book.runner.listing import describe
from radlib.book.runner.overrides import declared, set_values
from radlib.book.runner.parameters_file import (
    old_defaults_warning,
    parameters_yaml,
    read_parameters_file,
)
from radlib.book.source import read_chapter, tagged
from radlib.common.errors import InputError

pytestmark = pytest.mark.usefixtures("book")


def in_force(values):
    notebook = read_chapter("tiny")
    return set_values("tiny", notebook, values), notebook


def test_describes_type_default_and_meaning():
    text = describe("tiny")
    assert "sizes: list[int] = [5, 10]\n    Patients in each arm\n    Range: " in text
    assert "arm: str = 'é # not a comment'\n    The arm's name\n" in text
    assert describe("welcome") == "welcome has no parameters."


def test_new_values_keep_their_comments():
    _, notebook = in_force({"sizes": "7", "arm": "ü", "effect": "-1e-1"})
    found = {each.name: (each.default, each.meaning) for each in declared(notebook)}
    assert found["sizes"] == ([7], "Patients in each arm")
    assert found["arm"] == ("ü", "The arm's name")
    assert found["effect"] == (-0.1, "The true effect")


def test_defaults_leave_the_cell_as_written():
    assert in_force({"seed": "1"})[1] == read_chapter("tiny")


@pytest.mark.parametrize("text", ['"; print(1) #', "a\nb", "C:\\new", "{x}", "'''", "No", "null"])
def test_text_stays_text_in_the_cell_and_the_file(text, tmp_path):
    values, notebook = in_force({"arm": text})
    assert declared(notebook)[1].default == text
    path = tmp_path / "parameters.yml"
    path.write_bytes(parameters_yaml("tiny", values))
    assert in_force(read_parameters_file(path, "tiny"))[0] == values
    assert yaml.safe_load(path.read_bytes())["arm"] == text  # As papermill would read it.


def test_files_become_absolute_and_are_checked(book):
    assert in_force({"data": "tiny.py"})[0]["data"] == str(book.root / "tiny.py")
    with pytest.raises(InputError, match="no file"):
        in_force({"data": "absent.csv"})


def test_a_chapter_without_parameters_takes_none():
    with pytest.raises(InputError, match="welcome has no parameters"):
        set_values("welcome", read_chapter("welcome"), {"seed": 1})


@pytest.mark.parametrize("line", ["effect = seed / 2", "import math; effect = math.pi"])
def test_a_derived_parameter_is_refused(book, line):
    book.edit("tiny", "effect = 0.5", line)
    with pytest.raises(InputError, match="name = literal"):
        in_force({})
    assert in_force({"effect": "2"})[0]["effect"] == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_people_type_it(tmp_path, encoding):
    path = tmp_path / "mine.yml"
    path.write_bytes(
        "seed: 010\r\neffect:\xa01e-1\r\narm: Né\r\nsizes:\r\n- 6\r\n".encode(encoding)
    )
    values, _ = in_force(read_parameters_file(path, "tiny"))
    assert [values[name] for name in ("seed", "effect", "arm", "sizes")] == [10, 0.1, "Né", [6]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "should hold lines"),
        (b"seed = 1", "should hold lines"),
        (b"seed: 1\nsizes: [5", "line 2"),
        (b"seed: 1\nseed: 2", "line 2 sets seed again"),
        ("arm: Né".encode("cp1252"), "not UTF-8"),
        (b"_radlib: {format: 3}", "Upgrade radlib"),
        (b"_radlib: {format: 1, chapter: other}", "for the chapter other"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, message):
    (tmp_path / "bad.yml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_parameters_file(tmp_path / "bad.yml", "tiny")


def test_a_rerun_says_when_the_data_or_the_version_differ(tmp_path, capsys):
    data, path = tmp_path / "trial.csv", tmp_path / "parameters.yml"
    data.write_text("1")
    path.write_bytes(parameters_yaml("tiny", {"data": str(data)}))
    read_parameters_file(path, "tiny")
    assert capsys.readouterr().err == ""
    data.write_text("2")
    path.write_text(path.read_text().replace("version: ", "version: 0.0."))
    read_parameters_file(path, "tiny")
    notes = capsys.readouterr().err
    assert "the data have changed" in notes
    assert "radlib 0.0." in notes


@pytest.mark.parametrize(
    "values, kept", [({}, True), ({"seed": 9}, True), ({"effect": 2}, False), ({"arm": "B"}, False)]
)
def test_a_claim_about_the_books_settings_is_left_out_of_other_runs(book, values, kept):
    book.edit("tiny", '"hide-output"', '"book-settings"')
    assert any("Twice is" in cell.source for cell in in_force(values)[1].cells) == kept


def test_a_saved_edit_is_named_by_each_command_and_never_passes_for_the_book(book, radlib):
    book.edit("tiny", "effect = 0.5", "effect = 2")
    book.edit("tiny", '"remove-input"', '"book-settings"')
    for command in ["params tiny", "coursework --out course", "run tiny --out run"]:
        status, output, notes = radlib(*command.split())
        assert status == 0 and "effect is 2, where the book has 0.5" in notes
    assert "\neffect,0.5,2," in Path("run/changes.csv").read_text()
    for path in ["course/student/tiny/tiny.ipynb", "run/tiny.ipynb"]:
        assert "book-settings" not in Path(path).read_text("utf-8")
    assert "has been edited and saved" in Path("run/report.html").read_text("utf-8")
    assert any(tagged(x, "book-settings") for x in in_force({"effect": 0.5})[1].cells)


def test_a_saved_misspelling_is_refused_and_a_saved_helper_is_not(book):
    book.edit("tiny", "effect = 0.5", "half = 1 / 2; effect = 0.5")
    assert in_force({})[0]["effect"] == 0.5
    book.edit("tiny", "half = ", "efect = ")
    assert in_force({})[0]["effect"] == 0.5
    book.edit("tiny", "; effect = 0.5", "")
    with pytest.raises(InputError, match="sets efect, .* no line for effect"):
        in_force({})


@pytest.mark.parametrize(
    "text, slopes",
    [
        ("seed: 2", "normal"),
        ("seed: 2\n_radlib: {format: 2}", None),
        ("seed: 2\nmixture_replicates: 50", None),
        ("slopes: realistic", "realistic"),
    ],
)
def test_a_file_written_by_hand_keeps_its_old_world_with_a_warning(tmp_path, text, slopes):
    path = tmp_path / "mine.yml"
    path.write_text(text)
    assert read_parameters_file(path, "plan_a_trial").get("slopes") == slopes
    assert bool(old_defaults_warning(path, "plan_a_trial")) == (slopes == "normal")
