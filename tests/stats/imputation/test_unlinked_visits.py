"""A radiograph at rescue or at the end, and never both."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from radlib import Trial, ancova, impute, impute_and_pool, mmrm, multiple_imputation, performance
from radlib.stats.imputation import posterior


def seen_as(patterns, rng, replicates=1, n=240):
    """Patients take these patterns of visits in turn. The effect at the last visit is -1."""
    seen = np.resize(
        [[x == "x" for x in "x" + each] for each in patterns], (n, len(patterns[0]) + 1)
    )
    arm, visits = np.repeat([0, 1], n // 2), np.linspace(0, 1, seen.shape[1])
    slopes = rng.normal(2 - arm, 2, (replicates, n))[..., None]
    scores = rng.normal(20, 5, slopes.shape) + slopes * visits
    scores += rng.normal(0, 0.3, scores.shape)
    return Trial(np.where(seen, scores, np.nan), arm, visits)


@pytest.mark.parametrize(
    "patterns",
    [("x-", "-x", "-x"), ("x--", "-x-", "xx-", "--x", "--x"), ("xx-", "x-x", "x-x", "x--")],
)
def test_imputation_is_proper_and_needs_no_chain(patterns, rng, monkeypatch):
    trials = seen_as(patterns, rng, replicates=600, n=120)
    if "-x-" not in patterns:  # There the two early visits are linked, and one has gaps.
        monkeypatch.delattr(posterior, "_burn_in")
    [estimate] = impute_and_pool(trials, 5, rng, ancova)
    found = performance(estimate, -1)
    assert found["bias"].near(0) and found["coverage"].near(0.95) and found["failed"].value == 0


@pytest.mark.parametrize(
    "patterns", [("x-", "-x", "-x"), ("xx-", "x-x", "x-x", "--x", "-x-"), ("x-x", "-xx", "xx-")]
)
def test_every_visit_agrees_with_maximum_likelihood(patterns, rng):
    trial = seen_as(patterns, rng)
    filled = impute(trial, 1000, rng)
    for at in trial.visits[1:]:
        ours, theirs = ancova(filled, at), mmrm(trial, at)
        assert ours.effect.mean() == approx(theirs.effect[0], abs=0.08 * theirs.se[0])
        total = np.sqrt((ours.se**2).mean() + ours.effect.var())
        assert total == approx(theirs.se[0], rel=0.08)


@pytest.mark.parametrize(
    "model", [{"strategy": "cr"}, {"strategy": "cir"}, {"by_arm": True}, {"matching": True}]
)
def test_the_early_gaps_are_drawn_as_missing_at_random_by_every_model(model, rng):
    trial = seen_as(("x--", "-x-", "--x"), rng, n=6000)
    filled = impute(trial, 4, rng, **model)
    gap = ~trial.missing[0, :, 2] & (trial.arm == 1)
    seen, drawn = trial.change[0, trial.arm == 1, 1], filled.change[:, gap, 1]
    assert drawn.mean() == approx(np.nanmean(seen), abs=0.06)
    assert drawn.std() == approx(np.nanstd(seen), rel=0.06)


def test_an_auxiliary_value_that_everyone_has_is_still_used(rng):
    whole = seen_as(("xx",), rng, replicates=200)
    auxiliary = np.full(whole.scores.shape, np.nan)
    auxiliary[..., 1] = whole.change[..., 2] + rng.normal(0, 0.5, whole.baseline.shape)
    rescued, scores = auxiliary[..., 1] > 2.5, whole.scores.copy()
    scores[rescued, 2] = scores[~rescued, 1] = np.nan
    trials = replace(whole, scores=scores, auxiliary=auxiliary)
    assert ancova(trials).effect.mean() > -0.7
    assert performance(multiple_imputation(trials, imputations=5, rng=rng), -1)["bias"].near(0)


def test_an_arm_with_two_early_scores_can_still_be_imputed_alone(rng):
    trial = seen_as(("-x",) * 19 + ("x-",), rng, n=80)
    assert multiple_imputation(trial, imputations=5, rng=rng, by_arm=True).converged.all()
