"""What an analysis plan asks of a score: adjusted means, visits, fallbacks and strategies."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx

from radlib import InputError, analyse, read_trial
from radlib.stats.methods import METHODS
from radlib.studies.generate import realistic
from radlib.studies.generate.sample import sample_trial
from radlib.user_trial.analysis import tipping_grid
from radlib.user_trial.analysis.tipping import tipping_points


@pytest.fixture(scope="module")
def sample():
    return read_trial(sample_trial(40), covariates="AGE")


@pytest.fixture
def rows(observed):
    return observed.to_frame(arms=["Placebo", "Drug"]).drop(columns=["time", "change"])


def test_every_visit_is_what_asking_for_that_visit_gives(sample):
    names = [name for name in METHODS if name != "retrieved"]
    visits = analyse(sample, names, imputations=5).visits
    for at in (12, 52):
        alone = analyse(sample, names, at, imputations=5).estimates
        pd.testing.assert_frame_equal(
            visits[visits.visit == at].drop(columns="visit").reset_index(drop=True), alone
        )


def test_adjusted_means_differ_by_the_effects(sample):
    result = analyse(sample, ["cc", "le", "rc", "mmrm", "j2r", "mixture"], imputations=5)
    means = result.means.set_index(["method", "visit", "arm"])["mean"]
    for row in result.visits.itertuples():
        own = means.loc[[(row.method, row.visit, arm) for arm in ("Placebo", row.arm)]]
        assert own.diff().iloc[1] == approx(row.estimate)


def test_adjusted_means_are_statsmodels_predictions_at_the_mean_baseline(observed, rows):
    wide = observed.to_wide().dropna(subset="week44")
    at_mean = pd.DataFrame({"arm": [0, 1], "baseline": wide.baseline.mean()})
    theirs = smf.ols("week44 ~ arm + baseline", wide).fit().get_prediction(at_mean).summary_frame()
    ours = analyse(read_trial(rows), "cc").means.query("visit == 44")
    assert ours[["mean", "se", "lower", "upper"]].to_numpy() == approx(theirs.to_numpy()[:, :4])
    assert ours.n.tolist() == wide.groupby("arm").size().tolist()


def test_the_first_covariance_that_converges_is_used_and_named(rows):
    sparse = rows[(rows.visit != 12) | rows.patient.isin([0, 1, 78, 79])]
    study = read_trial(sparse)
    result = analyse(study, "mmrm", covariances=["un", "ar1", "cs"], sandwich=True)
    assert result.covariance == "ar1" and result.estimates.covariance.tolist() == ["ar1"]
    assert "The covariance un failed" in str(result) and "mmrm used the covariance ar1" in str(
        result
    )
    direct = analyse(study, "mmrm", covariances="ar1", inference="sandwich")
    assert result.estimates.se[0] == direct.estimates.se[0]
    assert result.estimates.se[0] != analyse(study, "mmrm", covariances="ar1").estimates.se[0]


@pytest.mark.parametrize(
    "word, method", [("MAR", "mi"), ("JR", "j2r"), ("cr", "cr"), ("CIR", "cir")]
)
def test_one_strategy_for_everyone_is_that_method(rows, word, method):
    own = analyse(read_trial(rows.assign(why=word), strategy="why"), "mi", imputations=20)
    plain = analyse(read_trial(rows), method, imputations=20)
    assert own.estimates.estimate[0] == approx(plain.estimates.estimate[0])
    assert tipping_grid(own, [1]).estimate[0] == approx(plain.estimates.estimate[0])


def test_a_strategy_that_is_none_of_the_four_is_refused_by_row(rows):
    with pytest.raises(InputError, match="(?i)row 5.*LOCF.*MAR, J2R"):
        read_trial(rows.assign(why=np.where(rows.patient == 1, "LOCF", "MAR")), strategy="why")


def test_retrieved_dropouts_find_the_treatment_policy_effect_where_mi_does_not():
    world = realistic.Scenario(n_per_arm=20_000, variation=1, followed=0.3, withdrawal=0)
    made = realistic.generate(world, 1, rng=1)
    rows = made.collected.to_frame().drop(columns=["time", "change"])
    rows["rescue"] = np.where(made.rescued[0, rows.patient], 16, np.nan)
    study = read_trial(rows, rescue="rescue", estimand="treatment_policy")
    retrieved, mi = analyse(study, ["retrieved", "mi"], imputations=5).estimates.estimate
    everyone = made.with_rescue.to_wide().groupby("arm").week52.mean().diff()[1]
    assert abs(retrieved - everyone) < 0.03 < 0.06 < abs(mi - everyone)


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--method le --covariance cs", "--covariance does not apply"),
        ("--method le --seed 2", "--seed does not apply"),
        ("--method nri --responder change<=50", "everyone with a known response responded"),
        ("--method le --sandwich", "--sandwich does not apply"),
        ("--method mmrm --sandwich", "--sandwich does not apply to the covariance un"),
        ("--method le --strategy why", "--strategy does not apply"),
        ("--method le --threshold 1", "--threshold does not apply"),
        ("--method le --method rank --table means", "--table means does not apply to rank"),
        ("--method le --method nri", "nri was not run. It compares responders"),
        ("--method le --method retrieved", "--estimand treatment_policy"),
        ("--method nri --method mmrm --responder change<=0", "does not apply with --responder"),
        ("--method nri --responder change<=0 --delta 1", "--delta does not apply"),
    ],
)
def test_an_option_that_does_not_apply_says_so(radlib, rows, flags, words):
    rows.assign(why="CR").to_csv("t.csv", index=False)
    status, _, notes = radlib("analyse", "t.csv", "--csv", *flags.split())
    assert status == 0 and words in notes


@pytest.mark.parametrize(
    "table, columns",
    [
        ("visits", "method,arm,effect,estimate,se,df,lower,upper,p_value,n,visit,fmi"),
        ("means", "method,arm,visit,mean,se,df,lower,upper,n"),
    ],
)
def test_the_command_prints_each_table(radlib, rows, table, columns):
    rows.to_csv("t.csv", index=False)
    flags = ["analyse", "t.csv", "--method", "mmrm", "--table", table]
    out = radlib(*flags, "--csv")[1]
    assert out.startswith(columns + "\n")
    assert set(pd.read_csv(io.StringIO(out)).visit) == {12, 28, 44}
    assert "visit 28" in radlib(*flags)[1]


def test_the_report_opens_with_findings_and_holds_no_lesson(radlib, rows):
    rows.to_csv("t.csv", index=False)
    flags = "--method mmrm --method j2r --covariance toeph --sandwich --imputations 5 --report out"
    assert radlib("analyse", "t.csv", *flags.split())[0] == 0
    page = Path("out/report.html").read_text("utf-8").partition("<main>")[2]
    order = [
        "Findings",
        "Adjusted mean",
        "The estimand",
        "flow of patients",
        "forest plot",
        "SD of the",
        "Methods",
    ]
    places = [page.index(words) for words in order]
    assert places == sorted(places)
    assert "heterogeneous Toeplitz covariance, and sandwich standard errors" in page
    assert "<pre" not in page and "You will learn" not in page
    tests = pd.read_csv("out/non_progression.csv").query("threshold == 0.5")
    direct = analyse(read_trial(rows), "pmm", imputations=5, responder="change<=0.5").estimates
    assert tests.p_value.to_numpy() == approx(direct.p_value)


def test_the_crossing_between_coarse_shifts_is_where_p_reaches_alpha(rows):
    result = analyse(read_trial(rows), "mi", imputations=20)
    tip = tipping_points(result, tipping_grid(result, np.arange(-6, 7))).iloc[0]
    there = tipping_grid(result, [tip.crossing]).query("delta_control == 0 and delta_arm != 0")
    assert tip.crossing != tip.delta and there.p_value.item() == approx(0.05, abs=0.004)


@pytest.mark.parametrize(
    "flags, present, absent",
    [
        ("--method rank --method cc", "in mean rank, on a scale", "methods plotted"),
        ("--where visit=0 --where visit=12", "No score was missing", "were imputed"),
    ],
)
def test_the_report_says_only_what_was_done(radlib, complete, flags, present, absent):
    rows = complete.to_frame().drop(columns=["time", "change"])
    rows.drop(index=3).to_csv("t.csv", index=False)
    assert radlib("analyse", "t.csv", *flags.split(), "--imputations", 5, "--report", "r")[0] == 0
    page = Path("r/report.html").read_text("utf-8")
    assert present in page and absent not in page
