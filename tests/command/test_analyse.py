"""`radlib analyse` and `radlib sample`, as a user runs them."""

import io
import subprocess
import sys
from inspect import signature
from pathlib import Path

import pandas as pd
import pytest

from radlib import analyse, read_trial
from radlib.book.parameters.cell import saved_parameters
from radlib.command import analyse as command
from radlib.common.csv_text import to_csv
from radlib.studies.generate.sample import sample_trial
from radlib.user_trial.options import FOR_ANALYSING, FOR_READING, OPTIONS
from radlib.user_trial.report.parameters import Parameters

ANTIDEPRESSANT = Path(__file__).parents[3] / "shared" / "trials" / "antidepressant.sas7bdat"


@pytest.mark.parametrize("file", ["t.csv", "t.xlsx", "new/t.xpt"])
def test_the_sample_gives_the_same_table_as_the_python_calls(file, radlib):
    assert radlib("sample", file)[0] == 0
    status, out, notes = radlib(
        "analyse", file, "--csv", "--at", "Week 24", "--imputations", 5, "--seed", 0
    )
    expected = analyse(read_trial(sample_trial()), at=24, imputations=5, seed=0).estimates
    assert (status, out) == (0, to_csv(expected))
    assert out.startswith("method,arm,effect,estimate,se,df,lower,upper,p_value,n,fmi\n")
    assert "Kept 356 patients" in notes


def test_the_sample_replaces_no_file(radlib):
    Path("t.csv").write_text("mine")
    assert radlib("sample", "t.csv")[0] == 2
    assert Path("t.csv").read_text() == "mine"


@pytest.mark.skipif(not ANTIDEPRESSANT.exists(), reason="../shared/trials is absent")
def test_the_summary_agrees_with_sas(radlib):
    flags = "--subject PATIENT --arm THERAPY --time VISIT --score HAMDTL17 --baseline basval"
    flags += " --control PLACEBO --method mmrm --tipping"
    _, out, _ = radlib("analyse", ANTIDEPRESSANT, *flags.split())
    assert "mmrm -2.8018 1.1163 150 " in " ".join(out.split())
    assert "DRUG is significant. That changes once 3 is added" in out


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--method locff", "--method: There is no method 'locff'. Did you mean 'locf'"),
        ("--imputations 1", "--imputations cannot be 1"),
        ("--at last", "--at cannot be 'last'"),
        ("--at 0", "Choose from: 12, 24, 52"),
        ("--control none", "Choose from: High dose, Low dose, Placebo"),
        ("--covariate STUDYID --report out", "STUDYID is constant"),
        ("--reader none", "duplicate visit"),
    ],
)
def test_bad_input_gets_a_message_and_no_table(flags, message, radlib):
    sample_trial(10).to_csv("t.csv")
    status, out, notes = radlib("analyse", "t.csv", "--csv", *flags.split())
    assert (status, out) == (2, "")
    assert message in notes and not Path("out").exists()


def test_the_command_the_chapter_and_the_functions_share_their_options():
    keywords = {**signature(read_trial).parameters, **signature(analyse).parameters}
    in_chapter = {name: x.default for name, x in saved_parameters("analyse_your_trial").items()}
    assert set(keywords) - {"source", "data", "ahead"} == {
        x.name for x in FOR_READING + FOR_ANALYSING
    }
    assert set(in_chapter) == {"data", *(option.name for option in OPTIONS)}
    assert Parameters(**in_chapter) == Parameters()


def test_without_a_report_nothing_of_jupyter_is_loaded(tmp_path):
    sample_trial(10).to_csv(tmp_path / "t.csv")
    script = (
        "import sys; from radlib.command.main import app; app(sys.argv[1:], standalone_mode=False);"
        "assert not {'papermill', 'jupyter_client', 'matplotlib'} & set(sys.modules)"
    )
    words = [sys.executable, "-c", script, "analyse", tmp_path / "t.csv", "--method", "le"]
    assert subprocess.run(words, capture_output=True).returncode == 0


def test_the_report_has_the_commands_numbers_and_keeps_names_as_text(radlib):
    names = ["<script>alert(1)</script>", "$x^$", "{ref}`a`", "=1+1", "安慰剂"]
    trial = sample_trial(50)
    trial["TRT01P"] = [names[int(patient) % 5] for patient in trial.USUBJID]
    trial.to_csv("t.csv", index=False)
    flags = "--control $x^$ --covariate AGE --imputations 5 --seed 7 --delta 2 --csv --report out"
    status, out, _ = radlib("analyse", "t.csv", *flags.split())
    assert (status, out) == (0, Path("out/estimates.csv").read_text(encoding="utf-8"))
    assert "'=1+1" in set(pd.read_csv(io.StringIO(out)).arm)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;alert(1)" in page and "<script>alert" not in page
    assert r"\(x^\)" not in page and "output stderr" not in page
    assert len(list(Path("out").glob("*.png"))) == 7


def test_a_report_uses_the_commands_own_reading_and_analysis(radlib, monkeypatch):
    def read_and_remove(source, **options):
        study = read_trial(source, **options)
        Path(source).unlink()  # Any second reading would now fail.
        return study

    def marked(study, **options):
        result = analyse(study, **options)
        result.estimates["n"] = 12345
        return result

    monkeypatch.setattr(command, "read_trial", read_and_remove)
    monkeypatch.setattr(command.analysis, "analyse", marked)
    sample_trial(20).to_csv("t.csv")
    assert radlib("analyse", "t.csv", "--imputations", 5, "--report", "out")[0] == 0
    assert set(pd.read_csv("out/estimates.csv").n) == {12345}
    assert "under each estimand" in Path("out/report.html").read_text(encoding="utf-8")


def test_an_option_that_takes_one_value_names_the_one_that_it_uses(radlib):
    sample_trial(10).to_csv("t.csv")
    start = ["analyse", "t.csv", "--csv", "--method", "cc"]
    _, out, notes = radlib(
        *start, *["--at", "12", "--at", "24", "--table", "means", "--table", "estimates"]
    )
    assert "--at takes one value, but was given 12 and 24. The last, 24, is used." in notes
    assert "The last, estimates, is used." in notes
    _, once, notes = radlib(*start, "--at", 24, "--at", 24)
    assert out == once and "takes one value" not in notes


@pytest.mark.parametrize("file", ["t.csv", "t.xpt"])
def test_a_sample_that_cannot_be_written_in_full_leaves_no_file(file, radlib):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        status, _, notes = radlib("sample", file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1 and notes.startswith("Error") and not list(Path().iterdir())
