"""Standard errors that allow each arm its own variance."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from radlib.book.validation import REFERENCE, reference_trial

from radlib import (
    Trial,
    analyse,
    ancova,
    impute,
    multiple_imputation,
    performance,
    pool,
    random_coefficient,
    read_trial,
    tipping_grid,
    tipping_point,
    usual_methods,
)
from radlib.user_trial.report import narrative


def two_to_one(rng, replicates, n=50):
    """Placebo is the smaller arm, and has three times the SD."""
    arm = np.repeat([0, 1], [n, 2 * n])
    baseline = rng.normal(20, 5, (replicates, arm.size))
    change = rng.normal(0, np.where(arm, 1, 3), baseline.shape)
    return Trial(np.stack([baseline, baseline + change], axis=-1), arm, [0, 24])


@pytest.mark.parametrize("method", ["cc", "locf"])
def test_hc3_agrees_with_r(method):
    theirs = pd.read_csv(REFERENCE / "robust_answers.csv").query("method == @method")
    ours = usual_methods(names=method, robust=True)[method](reference_trial("three_arms"))
    found = np.column_stack([ours.effect[0], ours.se[0], ours.df[0]])
    assert found == approx(theirs[["estimate", "se", "df"]].to_numpy(), rel=1e-8)


@pytest.mark.parametrize("method", ["rc", "rc_actual_times", "rc_later_rows"])
def test_the_random_coefficient_sandwich_agrees_with_clubsandwich(method):
    theirs = pd.read_csv(REFERENCE / "robust_answers.csv").query("method == @method")
    trial = reference_trial("three_arms")
    if method != "rc_actual_times":
        trial = replace(trial, times=None)
    other = trial.scores * np.linspace(1, 2, trial.arm.size)[:, None]
    batch = trial.take([0, 0]).with_scores(np.vstack([other, trial.scores]))
    ours = usual_methods(names="rc", robust=True)["rc"](batch, baseline_row="later" not in method)
    found = np.column_stack([ours.effect[1], ours.se[1], ours.df[1]])
    assert found == approx(theirs[["estimate", "se", "df"]].to_numpy(), rel=1e-5)


def lines_two_to_one(rng, replicates, n=100):
    """Slopes on placebo, the smaller arm, have three times the SD. A quarter miss the last visit."""
    arm, visits = np.repeat([0, 1], [n, 2 * n]), np.array([0, 12, 24])
    slopes = rng.normal(0, np.where(arm, 1, 3), (replicates, arm.size))[..., None] / 24
    scores = rng.normal(20, 5, slopes.shape) + slopes * visits
    scores += rng.normal(0, 0.5, scores.shape)
    scores[:, ::4, -1] = np.nan
    return Trial(scores, arm, visits)


def test_the_sandwich_restores_the_coverage_of_the_random_coefficient_model(rng):
    trials = lines_two_to_one(rng, 3000)
    assert performance(random_coefficient(trials), 0)["coverage"].below(0.92)
    assert performance(random_coefficient(trials, robust=True), 0)["coverage"].near(0.95)


def test_robust_reaches_every_table_and_the_paragraph_of_the_random_coefficient_model(rng):
    trial = lines_two_to_one(rng, 1)
    rows = trial.to_frame(arms=["Placebo", "Drug"])[["patient", "arm", "visit", "score"]]
    usual, robust = (analyse(read_trial(rows), "rc", robust=x) for x in (False, True))
    assert "rc may be too narrow. Add --robust." in " ".join(usual.notes)
    assert "differ in both" not in " ".join(robust.notes)
    [se] = random_coefficient(trial, robust=True).se
    assert robust.estimates["se"].item() == approx(se)
    assert robust.visits["se"].tolist() == approx([se / 2, se])
    placebo, drug = (robust.means["se"] / usual.means["se"]).iloc[-2:]
    assert placebo > 1.2 and drug < 0.8
    assert "a sandwich by patient" in narrative.methods(robust, "rc")


def test_it_restores_the_coverage_that_unequal_arms_lose(rng):
    trials = two_to_one(rng, 4000)
    assert performance(ancova(trials), 0)["coverage"].below(0.9)
    assert performance(ancova(trials, robust=True), 0)["coverage"].near(0.95)


def test_a_patient_alone_in_an_arm_fails_the_fit_and_one_alone_in_a_category_does_not(rng):
    scores = rng.normal(size=(1, 12, 2))
    assert not ancova(Trial(scores, [0] * 11 + [1], [0, 1]), robust=True).converged[0]
    alone = Trial(scores, [0, 1] * 6, [0, 1], covariates=np.eye(12)[:, :1])
    without = Trial(scores[:, 1:], [1] + [0, 1] * 5, [0, 1])
    assert ancova(alone, robust=True).se == approx(ancova(without, robust=True).se)


def test_imputation_and_each_tipping_point_pool_hc3_variances(observed):
    one = observed.take([0])
    filled = impute(one, 6, 3)
    assert multiple_imputation(one, imputations=6, rng=3, robust=True).se == approx(
        pool(ancova(filled, robust=True), 6).se
    )
    shifted = filled.scores + 2 * (one.missing & (one.arm == 1)[:, None])
    [found] = tipping_point(one, [[0, 2]], imputations=6, rng=3, robust=True)
    assert found.se == approx(pool(ancova(filled.with_scores(shifted), robust=True), 6).se)


def test_analyse_keeps_its_default_but_warns_and_robust_reaches_every_ancova(rng):
    trial = two_to_one(rng, 1)
    data = read_trial(
        trial.to_frame(arms=["Placebo", "Drug"])[["patient", "arm", "visit", "score"]]
    )
    names = ["cc", "locf", "le", "mi", "j2r", "mmrm"]
    usual, robust = (analyse(data, names, imputations=5, robust=x) for x in (False, True))
    assert "may be too narrow. Add --robust." in " ".join(usual.notes)
    assert "differ in both" not in " ".join(robust.notes)

    fit = smf.ols("week24 ~ arm + baseline", trial.to_wide()).fit(cov_type="HC3")
    assert robust.estimates["se"][:5].tolist() == approx([fit.bse["arm"]] * 5)
    assert robust.estimates["se"].iloc[-1] == approx(fit.bse["arm"], rel=0.05)
    assert (usual.estimates["se"] < 0.9 * robust.estimates["se"]).all()


def test_the_tipping_grid_of_a_robust_analysis_starts_from_its_interval(rng):
    rows = two_to_one(rng, 1).to_frame(arms=["Placebo", "Drug"])
    rows = rows[["patient", "arm", "visit", "score"]].query("visit == 0 or patient % 5 > 0")
    result = analyse(read_trial(rows), "mi", imputations=10, robust=True)
    start = tipping_grid(result, deltas=[0, 1]).query("delta_arm == 0 and delta_control == 0")
    assert start["lower"].item() == approx(result.estimates["lower"].item())
