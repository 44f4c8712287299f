"""The designs that a student tries first, and what a rerun then says."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from radlib import Measure
from radlib.book.runner.rerun import Rerun
from radlib.book.source import tagged
from radlib.studies.published.conclusions import Conclusions

SAME, WORSE = [0.6, 0.065, 0], [0.5, 0.09, 0]
SMALL = {
    "rc_vs_ancova": {"case_replicates": 4, "n_per_arm": 60},
    "responders": {"n_per_arm": 40, "imputations": 2},
    "choosing_a_method": {
        "replicates": 3,
        "n_per_arm": 40,
        "methods": ["le", "mmrm"],
        "contestants": ["le"],
    },
    "plan_a_trial": {
        "replicates": 20,
        "mixture_replicates": 2,
        "methods": ["le"],
        "responder_methods": ["standard_firth"],
    },
}
NO_EFFECT = {
    "oskira_le_locf": {"slowing": 0},
    "rc_vs_ancova": {"linear_active": SAME},
    "mi_vs_locf": {"change_mean": [3, 3]},
    "augmented_binary": {"benefit": "0,0"},
    "missing_data_primer": {"active": SAME},
    "responders": {"slowing": 0},
    "choosing_a_method": {"linear_active": SAME, "worlds": "textbook"},
    "plan_a_trial": {"active": SAME},
}
HARMFUL = {
    "oskira_le_locf": {"slowing": -0.5},
    "rc_vs_ancova": {"linear_active": WORSE},
    "mi_vs_locf": {"change_mean": [0, 3]},
    "augmented_binary": {"benefit": [-10, -12]},
    "missing_data_primer": {"active": WORSE},
    "responders": {"slowing": -0.5},
    "plan_a_trial": {"active": WORSE},
}
NO_DROPOUT = {
    "oskira_le_locf": {"escape": [0, 0], "missing_shares": 0},
    "rc_vs_ancova": {"dropout": [0, 0, 0]},
    "mi_vs_locf": {"dropout_a": [0, 0, 0], "dropout_b": [0, 0, 0]},
    "missing_data_primer": {"dropout": [0, 0, 0], "escape": [0, 0]},
    "missing_baselines": {"missing_share": 0, "missing_covariate": 0},
    "non_inferiority": {"leaving": [0, 0]},
    "real_trials": {"missing_shares": 0},
}
TEN_AN_ARM = ["missing_data_primer", "missing_baselines", "non_inferiority", "augmented_binary"]
ONE_VISIT = [
    "rc_vs_ancova",
    "mi_vs_locf",
    "missing_data_primer",
    "choosing_a_method",
    "plan_a_trial",
]


@pytest.fixture
def rerun(run_cells):
    def run(chapter, values):
        notebook = Rerun(chapter, {"replicates": 10, **SMALL.get(chapter, {}), **values}).notebook
        page = run_cells(notebook, {})
        results = page.tables["results"]
        assert not re.search(r"\b(nan|inf)\b", page.text)
        assert results[["truth", "title"]].notna().all(axis=None)
        page.main = results.dropna(subset="main")
        assert page.main["value"].notna().any()
        return page

    return run


@pytest.mark.slow
@pytest.mark.parametrize("chapter", NO_EFFECT)
def test_a_drug_with_no_effect_runs_and_is_called_so(rerun, chapter):
    page = rerun(chapter, NO_EFFECT[chapter])
    assert "The drug has no effect" in page.text and "Mean estimate (truth is 0)" in page.text
    assert (page.main["truth"].abs() < 1e-9).any()


@pytest.mark.slow
def test_a_claim_about_escape_from_both_arms_needs_both_to_escape(rerun):
    page = rerun("oskira_le_locf", {"escape": [0.3, 0], "missing_shares": [0.25]})
    both_arms, only_placebo = page.tables["conclusions"]["verdict"].iloc[-2:]
    assert both_arms == "does not apply" and only_placebo != "does not apply"


@pytest.mark.slow
@pytest.mark.parametrize("chapter", HARMFUL)
def test_a_harmful_drug_runs_and_is_called_so(rerun, chapter):
    assert "The drug is harmful" in rerun(chapter, HARMFUL[chapter]).text


@pytest.mark.slow
@pytest.mark.parametrize("chapter", NO_DROPOUT)
def test_with_no_dropout_filling_in_changes_nothing(rerun, chapter):
    results = rerun(chapter, NO_DROPOUT[chapter]).tables["results"]
    results = results[results["measure"].isin(["bias", "mean"])]
    first = results[results["scenario"] == results["scenario"].iloc[0]].set_index("method")["value"]
    filled = first.filter(regex="^(ancova_|ttest_)?(full|locf|le)$|^Fill in")
    assert len(filled) > 1 and np.ptp(filled) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("chapter", TEN_AN_ARM)
def test_ten_an_arm_runs(rerun, chapter):
    assert set(rerun(chapter, {"n_per_arm": 10}).main["n_per_arm"]) == {10}


@pytest.mark.slow
@pytest.mark.parametrize("chapter", ONE_VISIT)
def test_one_later_visit_runs_and_says_what_it_cannot_do(rerun, chapter):
    text = rerun(chapter, {"visits": [0, 2 if chapter == "mi_vs_locf" else 44]}).text
    assert "With one visit after baseline" in text or "needs an interim visit" in text


@pytest.mark.parametrize(
    "chapter", ["oskira_le_locf", "rc_vs_ancova", "mi_vs_locf", "augmented_binary"]
)
def test_no_verdict_at_fifty_replicates_contradicts_the_books(run_cells, built, chapter):
    page = run_cells(Rerun(chapter, {"replicates": 50}).notebook, {})
    books = pd.read_csv(io.BytesIO(built(chapter)["conclusions.csv"]))["verdict"]
    pairs = set(zip(page.tables["conclusions"]["verdict"], books, strict=True))
    assert not pairs & {("holds", "fails"), ("fails", "holds")}
    assert ("undecided", "holds") in pairs
    if chapter == "oskira_le_locf":
        extremes = page.tables["replication"].query("measure in ['min_mean', 'max_mean']")
        assert set(extremes["verdict"]) == {"undecided", "calibration"}
        assert extremes["mcse"].min() > 0.005


def test_a_plain_lead_is_decided_in_a_short_run_and_a_useless_drug_has_no_power(run_cells):
    def verdicts(**values):
        page = run_cells(Rerun("mi_vs_locf", {"replicates": 100, **values}).notebook, {})
        return page.tables["conclusions"].set_index("claim")["verdict"]

    assert verdicts(n_per_arm=60)["MI has less bias than LOCF"] == "holds"
    useless = verdicts(change_mean=[3, 3])
    assert set(useless.filter(like="power")) == {"does not apply"}
    assert useless["MI has less bias than LOCF"] == "holds"


def test_a_rate_that_was_never_seen_is_not_taken_for_certain():
    summary = pd.DataFrame({"measure": ["type1_error"], "value": [0.0], "mcse": [0.0]})
    verdicts = []
    for replicates in (40, 4000):
        judged = Conclusions(summary, replicates)
        judged.within("It keeps its level", "", judged.result("type1_error"), -np.inf, 6)
        judged.lead("It has power", "", judged.result("power").minus(Measure(0, 0)))
        verdicts.append(judged.table()["verdict"].tolist())
    assert verdicts == [["undecided", "does not apply"], ["holds", "does not apply"]]


def test_prose_about_the_papers_tables_goes_with_them():
    for values, kept in [({"seed": 2, "replicates": 20}, True), ({"n_per_arm": 60}, False)]:
        cells = Rerun("rc_vs_ancova", values).notebook.cells
        assert any(tagged(cell, "papers-design") for cell in cells) == kept


@pytest.mark.parametrize("chapter", ["missing_data_primer", "regression_and_weighting"])
def test_worked_tables_follow_alpha(rerun, chapter):
    text = rerun(chapter, {"alpha": 0.2}).text
    assert "lower 80%" in text and "lower 95%" not in text
