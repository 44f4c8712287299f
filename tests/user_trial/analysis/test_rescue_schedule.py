"""A radiograph at rescue or at the final visit, and never both."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from radlib import analyse, read_trial

FILE = Path(__file__).parents[1] / "read" / "files" / "escape_xray_only.csv"


def warnings(result):
    return [note for note in result.notes if note.startswith("Warning") and "(LE" in note]


def test_mmrm_is_the_completers_analysis_and_counts_only_them():
    result = analyse(read_trial(FILE), ["cc", "mmrm", "mi", "le"])
    rows = result.estimates.set_index("method")
    assert rows.n.tolist() == [94, 94, 120, 115]
    assert rows.estimate["mmrm"] == approx(rows.estimate["cc"])
    assert rows.estimate["mi"] == approx(rows.estimate["cc"], abs=0.035)
    assert "Left out of cc, mmrm: 26 of 120 patients, who lack a score at Week 24." in result.notes
    assert result.visits.query("method == 'mmrm'").n.tolist() == [21, 94]
    [warning] = warnings(result)
    assert (
        "21 patients had a score at Week 16, but none of them at Week 24. So mmrm, mi " in warning
    )


@pytest.mark.parametrize(
    "method, responder, warned",
    [("j2r", None, 1), ("pmm", "change<=0.5", 1), ("le", None, 0), ("cc", None, 0)],
)
def test_the_warning_is_for_the_methods_that_link_visits(method, responder, warned):
    result = analyse(read_trial(FILE), method, imputations=5, responder=responder)
    assert len(warnings(result)) == warned


def test_several_early_visits_are_named_and_one_that_everyone_has_is_not():
    rows = pd.read_csv(FILE)
    rows.loc[rows.index[rows.AVISIT == "Week 16"][::2], ["AVISIT", "ADY"]] = "Week 12", 85
    assert "try --visit 12 --visit 16 --visit 24." in " ".join(read_trial(rows).notes)
    result = analyse(read_trial(rows, visits=[12, 16, 24]), ["mmrm", "mi"], imputations=5)
    assert "21 patients had a score at Week 12 or Week 16, but" in warnings(result)[0]
    assert result.estimates.n.tolist() == [94, 120]

    early = rows.query("AVISIT == 'Baseline'").assign(AVISIT="Week 4", ADY=29)
    early["AVAL"] += early.index % 3
    result = analyse(read_trial(pd.concat([rows, early])), "mmrm")
    assert "Week 4" not in warnings(result)[0] and result.estimates.n.item() == 120


def test_the_ordinary_schedule_has_no_such_warning(adam):
    assert not warnings(analyse(read_trial(adam), ["mmrm", "mi"], imputations=5))


def test_the_command_and_its_report_give_the_warning_and_the_missing_information(radlib):
    words = ["--method", "mi,mmrm", "--imputations", "20", "--report", "report"]
    status, out, notes = radlib("analyse", FILE, *words)
    assert status == 0 and "\nWarning: 21 patients had a score at Week 16" in notes
    page = Path("report/report.html").read_text("utf-8")
    assert page.count("but none of them at Week 24") == 2  # in the findings and in the notes
    rows = pd.read_csv("report/estimates.csv")
    assert rows.columns[-1] == "fmi" and rows.fmi.isna().tolist() == [False, True]
    assert f" 120 {rows.fmi[0]:.2f}\n" in out
    assert "fraction of missing information" in page and f">{rows.fmi[0]:.0%}<" in page
