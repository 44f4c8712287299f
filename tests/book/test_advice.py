"""The command under the sample plan carries that plan out."""

import shlex

import pandas as pd

from radlib.book.source import ROOT


def test_the_sample_plans_command_runs_on_the_sample_trial(radlib):
    lines = (ROOT / "chapters" / "advice.md").read_text("utf-8").splitlines()
    commands = [line for line in lines if line.startswith("radlib analyse trial.csv")]
    assert len(commands) == 3 and radlib("sample", "trial.csv")[0] == 0
    for command in commands:
        status, _, notes = radlib(*shlex.split(command)[1:])
        assert status == 0, notes
    found = pd.read_csv("my_report/estimates.csv")
    assert found["method"].unique().tolist() == ["rc", "mi", "le", "mmrm", "j2r"]
    assert found["se"].notna().all() and len(pd.read_csv("my_report/tipping.csv"))

    # The plan's words: the full analysis set, which leaves out four randomised patients.
    flags = pd.read_csv("trial.csv").groupby("USUBJID")["FASFL"].first()
    assert (flags == "N").sum() == 4
    assert set(found.loc[found["method"].isin(["mi", "rc"]), "n"]) == {(flags == "Y").sum()}
