"""`--vary`, `--beside-book` and `radlib compare`, on a small book and on a user's own notebook."""

import signal
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from radlib.book.runner.own_values import typed_like
from radlib.book.runner.parameters_file import parameters_yaml
from radlib.common.errors import InputError

OWN_PARAMETERS = """\
%config InlineBackend.figure_format = "png"
shift: float = 0  # added to every result
label = "a"
scale = len("ab")
doubled = 2 * shift"""
OWN_STUDY = """\
import pandas as pd
from radlib.book import show

start = float(open("start.txt").read())
rows = {"method": [label], "value": [start + doubled * scale], "mcse": [1.0]}
show.download(pd.DataFrame(rows), "results", "one row")"""


def table(path):
    return pd.read_csv(path, dtype={"run": str})


def test_a_grid_beside_the_book_is_made_of_ordinary_runs(book, radlib, contents):
    grid = "--vary effect 2 --vary effect -1 --vary sizes 5 --vary sizes 6,7"
    status, output, notes = radlib(*f"run tiny -p seed 4 {grid} --beside-book --out a".split())
    assert (status, output.strip()) == (0, str(Path("a/report.html")))
    assert "Finished 5 of 5" in notes
    found = table("a/comparison.csv")
    assert list(found) == ["run", "varied_sizes", "varied_effect", "n_per_arm", "value"]
    assert found.groupby("run", sort=False)["varied_effect"].first().tolist() == [0.5, 2, 2, -1, -1]
    assert table("a/runs/book/changes.csv")["parameter"].tolist() == ["seed"]

    assert (
        radlib(*["run", "tiny", "-p", "seed", 4, "-p", "effect", -1, "-p", "sizes", "6,7"])[0] == 0
    )
    alone, swept = contents("_build/runs/tiny"), contents("a/runs/effect=-1,sizes=6_7")
    assert set(alone) == set(swept)
    assert all(alone[x] == swept[x] for x in ["results.csv", "changes.csv", "parameters.yml"])
    assert b"--beside-book" in alone["report.html"] and b"--beside-book" not in swept["report.html"]


def test_a_run_in_a_reused_kernel_sees_nothing_of_the_one_before(book, radlib):
    then = "effect += globals().get('left_over', 0); left_over = 100"
    sweep = ["--vary", "effect", 1, "--vary", "effect", 2, "--jobs", 1]
    assert radlib("run", "tiny", "-p", "then", then, *sweep, "--out", "a")[0] == 0
    assert table("a/differences.csv")["difference"].tolist() == pytest.approx([0, 0, 1, 1])


def test_a_real_chapter_is_swept(radlib):
    sweep = "-p replicates 100 --vary n_per_arm 20 --vary n_per_arm 300 --jobs 1 --out a"
    status, _, notes = radlib("run", "missing_baselines", *sweep.split())
    assert status == 0, notes
    main = table("a/comparison.csv").dropna(subset="main")
    assert main["n_per_arm"].tolist() == main["varied_n_per_arm"].tolist()

    found = table("a/differences.csv")
    assert len(found) == len(main) and Path("a/comparison_1.png").is_file()
    bias = main.query("measure == 'bias'")
    shown = found.query("measure == 'Bias (% of the effect)'")["value"].tolist()
    assert shown and shown == pytest.approx((100 * bias["value"] / bias["truth"]).tolist())
    power = found.query("measure == 'Power (%)' and run == 'n_per_arm=300'")
    assert (power["difference"] > 0).all() and power["beyond_chance"].any()
    assert 'class="highlight"' not in Path("a/report.html").read_text("utf-8")  # It shows no code.


def test_runs_from_before_and_after_conclusions_gained_a_column_are_compared(book, radlib):
    for seed in (1, 2):
        Path(f"run{seed}").mkdir()
        Path(f"run{seed}/parameters.yml").write_bytes(parameters_yaml("tiny", {"seed": seed}))
    Path("run1/conclusions.csv").write_text("claim,verdict,value\nA,holds,1\n")
    Path("run2/conclusions.csv").write_text("claim,verdict,value,boundary\nB,does not apply,,2\n")
    status, _, notes = radlib("compare", "run1", "run2", "--out", "a")
    assert status == 0, notes
    assert Path("a/conclusions.csv").read_text().splitlines() == [
        "run,varied_seed,claim,verdict,value,boundary",
        "run1,1,A,holds,1,",
        "run2,2,B,does not apply,,2",
    ]


def test_a_failed_run_is_named_and_the_others_are_kept_and_compared(book, radlib):
    values = ["--vary", "then", "pass", "--vary", "then", "1/0", "--vary", "then", "0"]
    status, _, notes = radlib("run", "tiny", *values, "--jobs", 1, "--out", "a")
    assert status == 1 and "ZeroDivisionError" in notes and "1 of 3 runs failed" in notes
    assert set(table("a/comparison.csv")["run"]) == {"then=pass", "then=0"}
    assert "The run then=1_0 failed" in Path("a/report.html").read_text("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_an_interrupt_keeps_the_finished_runs(book):
    values = ["--vary", "then", "pass", "--vary", "then", "__import__('time').sleep(600)"]
    with book.start("run", "tiny", *values, "--out", "a", stderr=subprocess.PIPE) as command:
        assert any(line.startswith(b"Finished 1 of 2") for line in command.stderr)
        command.send_signal(signal.SIGTERM)
        assert b"1 of 2 runs had finished" in command.stderr.read()
    assert command.returncode == 130
    assert [path.name for path in Path("a/runs").iterdir()] == ["then=pass"]


def test_any_papermill_notebook_can_be_swept_and_its_runs_compared(radlib):
    cells = [
        new_code_cell(OWN_PARAMETERS, metadata={"tags": ["parameters"]}),
        new_code_cell("shift = 99", metadata={"tags": ["injected-parameters"]}),
        new_code_cell(OWN_STUDY),
    ]
    nbformat.write(new_notebook(cells=cells), "my study.ipynb")
    Path("start.txt").write_text("10")
    sweep = ["--vary", "shift", 0, "--vary", "shift", 0.5, "--vary", "shift", 2]
    status, _, notes = radlib("run", "my study.ipynb", *sweep, "-p", "label", "<b>", "--out", "a")
    assert status == 0, notes
    found = table("a/differences.csv")
    assert found["value"].tolist() == [10, 12, 18]
    # Differences of 2 and 8, each with an error of the square root of 2
    assert found["beyond_chance"].tolist() == [False, False, True]
    assert "<b>" not in Path("a/report.html").read_text("utf-8")

    assert radlib("compare", "a/runs/shift=2", "a/runs/shift=0.5", "--out", "b")[0] == 0
    assert table("b/differences.csv")["difference"].tolist() == [0, -6]
    assert 'href="../a/runs/shift%3D2/report.html"' in Path("b/report.html").read_text("utf-8")

    parameters = Path("a/runs/shift=2/parameters.yml")
    parameters.write_text(parameters.read_text().replace("shift: 2", "shift: 3"))
    status, _, notes = radlib("compare", "a/runs/shift=2", "a/runs/shift=0", "--out", "b")
    assert status == 2 and "has been edited since its run" in notes


@pytest.mark.parametrize(
    "text, default, value",
    [
        ("1e-1", 3, 0.1),
        ("false", True, False),
        ("No", "Yes", "No"),
        ("7", [1, 2], [7]),
        ("[[1, 2], [3]]", [[0]], [[1, 2], [3]]),
        ("a,010", ["x"], ["a", "010"]),
        (["1", "2"], (0, 0), (1, 2)),
        ({"1": "2"}, {1: 0}, {1: 2}),
        ("5", None, 5),
    ],
)
def test_a_value_takes_the_kind_of_the_notebooks_own(text, default, value):
    assert repr(typed_like("x", text, default)) == repr(value)


@pytest.mark.parametrize("text, default", [("many", 1), ("2", True), ("[1", [1])])
def test_a_value_of_another_kind_is_refused(text, default):
    with pytest.raises(InputError, match="Parameter x cannot be"):
        typed_like("x", text, default)
