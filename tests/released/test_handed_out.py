"""Coursework that a release handed out is still marked as it was, even after a rerun into it.

nbgrader is slow, so it marks one assignment. `test_saved_work.py` runs the checks of them all.
"""

import json
from pathlib import Path

import nbformat
import pytest

SECOND_RELEASE = Path(__file__).with_name("9e9ab0f.zip")
PRACTICE_SEEDS = {"84e8682": 2027, "9e9ab0f": 1, "c09af7a": 1, "62038ba": 1}


def files_in(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != ".radlib.json"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_a_rerun_with_a_late_student_changes_no_file_and_no_mark(release, radlib, course):
    out, roster = release / "coursework", release / "late.csv"
    roster.write_text("id\ns001\ns002\nlate\n")
    before = files_in(out)
    assert radlib("coursework", "--out", out, "--seed", 5)[0] == 2
    assert radlib("coursework", "--out", out, "--roster", roster)[0] == 0

    after = files_in(out)
    assert after["instructor/truths.csv"].startswith(before.pop("instructor/truths.csv", b""))
    assert before.items() <= after.items()
    notebooks = [after[f"handouts/{x}/own_trial/own_trial.ipynb"] for x in ("s001", "late")]
    assert json.loads(notebooks[0])["cells"] == json.loads(notebooks[1])["cells"]
    # The first release had no such chapter, so it is added with the course's own seed.
    seed_line = f'"seed = {PRACTICE_SEEDS[release.name]} '
    assert seed_line.encode() in after["student/responders/responders.ipynb"]

    primer = course(out, "missing_data_primer")
    primer.shrink()
    marks, out_of = (11, 15) if release.name == "62038ba" else (9, 12)
    assert primer.grade({"right": primer.answered()}) == ({"right": marks}, out_of)


@pytest.mark.parametrize("release", [SECOND_RELEASE], indirect=True)
def test_the_released_assignment_still_finds_its_marking(release, monkeypatch):
    source = nbformat.read(release / "coursework/instructor/source/own_trial/own_trial.ipynb", 4)
    marking = release / "coursework/instructor/autograded/s002/own_trial"
    marking.mkdir(parents=True)
    monkeypatch.chdir(marking)
    exec(source.cells[1].source, names := {})
    assert names["own_key"].protocol["name"] == "RA-24884"
