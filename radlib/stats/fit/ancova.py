"""Least-squares comparisons of change at one visit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from radlib.common.errors import InputError
from radlib.stats.arguments import Time, checked
from radlib.stats.estimate import Estimate
from radlib.stats.linalg import ALIASED, cross_products, invert, quadratic_form
from radlib.stats.predictors import (
    arm_count,
    means_and_differences,
    per_arm,
    predictors,
    zero_filled,
)
from radlib.stats.trial import Array, Trial


@checked
def ancova(trial: Trial, at: Time = None, robust: bool = False) -> Estimate:
    """Fit change ~ baseline + covariates + arm to the patients with a score at visit `at`.

    By default `at` is the last visit. A covariate that the others determine is dropped, as in R.
    With `robust`, the standard error is HC3, which does not assume that the arms share a variance.

    >>> scores = [[[10, 13], [20, 24], [30, 32], [10, 11], [20, 20], [30, 32]]]
    >>> ancova(Trial(scores, arm=[0, 0, 0, 1, 1, 1], visits=[0, 24])).effect.round(2)
    array([-2.])
    """
    return _compare(trial, at, adjust=True, robust=robust)


@checked
def t_test(trial: Trial, at: Time = None) -> Estimate:
    """Compare mean changes at visit `at` by Student's t-test, with a pooled variance.

    >>> scores = [[[10, 13], [20, 24], [10, 11], [20, 20]]]
    >>> t_test(Trial(scores, arm=[0, 0, 1, 1], visits=[0, 24])).effect.round(2)
    array([-3.])
    """
    return _compare(trial, at, adjust=False)


@checked
def rank_ancova(trial: Trial, at: Time = None, robust: bool = False) -> Estimate:
    """Fit `ancova` to the ranks of change and of baseline, each divided by n + 1.

    Ties share their mean rank. The effect is a difference in mean fractional rank, not in score.

    >>> scores = [[[10, 13], [20, 94], [30, 32], [10, 11], [20, 20], [30, 29]]]
    >>> rank_ancova(Trial(scores, arm=[0, 0, 0, 1, 1, 1], visits=[0, 24])).effect.round(2)
    array([-0.43])
    """
    change = trial.change[..., trial.visit_index(at)]
    baseline = np.nan_to_num(_fractional_ranks(np.where(np.isnan(change), np.nan, trial.baseline)))
    scores = np.stack([baseline, baseline + _fractional_ranks(change)], axis=-1)
    return ancova(
        Trial(scores, trial.arm, np.arange(2), covariates=trial.covariates), robust=robust
    )


@checked
def trimmed_mean(trial: Trial, at: Time = None, trim: float = 0.1) -> Estimate:
    """Compare mean changes without the lowest and highest `trim` of each arm, by Yuen's test.

    The effect is a difference in trimmed means, not in means, and is not adjusted.

    >>> scores = [[[0, x] for x in (1, 2, 3, 4, 90, 0, 1, 2, 3, 4)]]
    >>> trimmed_mean(Trial(scores, [0] * 5 + [1] * 5, [0, 24]), trim=0.2).effect
    array([-1.])
    """
    if not 0 <= trim < 0.5:
        raise InputError(f"trim is the share cut from each end, from 0 to under 0.5; got {trim}.")
    change = trial.change[..., trial.visit_index(at)]
    arms = [_trimmed(change[:, trial.arm == arm], trim) for arm in range(arm_count(trial))]
    mean, variance, df = np.moveaxis(np.array(arms), 0, -1)
    both = variance[:, 1:] + variance[:, :1]
    welch = variance**2 / df
    df = both**2 / np.maximum(welch[:, 1:] + welch[:, :1], 1e-300)
    return Estimate(*map(per_arm, (mean[:, 1:] - mean[:, :1], np.sqrt(both), df)))


def _trimmed(values: Array, trim: float) -> tuple[Array, Array, Array]:
    """An arm's trimmed mean, its variance from the winsorised values, and its df."""
    ordered, n = np.sort(values.round(9), axis=1), (~np.isnan(values)).sum(axis=1, keepdims=True)
    cut, place = (trim * n).astype(int), np.arange(values.shape[1])
    winsorised = np.take_along_axis(ordered, np.clip(place, cut, n - cut - 1), axis=1)
    kept = np.where(n > 2 * cut + 1, n - 2 * cut, np.nan)[:, 0]
    mean = np.sum(ordered, axis=1, where=(place >= cut) & (place < n - cut)) / kept
    centre = np.sum(winsorised, axis=1, where=place < n, keepdims=True) / np.maximum(n, 1)
    squares = np.sum((winsorised - centre) ** 2, axis=1, where=place < n)
    return mean, np.where(squares > 1e-20, squares, 0) / (kept * (kept - 1)), kept - 1


class LeastSquares(NamedTuple):
    """Fits of several outcomes on the same regressors, kept apart so that they can be combined."""

    effects: Array  # (replicate, comparison, outcome)
    covariance: Array  # (replicate, comparison, outcome, outcome): that of the effects
    df: Array

    def estimate(self, weights: Array) -> Estimate:
        """The effects on the sum of the outcomes with these weights."""
        se = np.sqrt(np.maximum(self.covariance @ weights @ weights, 0))
        df = np.broadcast_to(self.df[:, None], se.shape)
        return Estimate(per_arm(self.effects @ weights), per_arm(se), per_arm(df))


def least_squares(
    trial: Trial,
    change: Array,
    *others: Array,
    adjust: bool = True,
    means: bool = False,
    robust: bool = False,
) -> LeastSquares:
    """Regress `change` and any other outcomes on the predictors, where `change` is known.

    The comparisons are each arm with the control or, with `means`, `means_and_differences`.
    """
    seen = ~np.isnan(change)
    columns = predictors(trial, zero_filled(change), *others, adjust=adjust)
    cross = cross_products(columns, seen)
    size = columns.shape[1] - 1 - len(others)
    arms = slice(size - arm_count(trial) + 1, size)
    inverse, _, kept = invert(cross[:, :size, :size])
    coefficients = inverse @ cross[:, :size, size:]
    # If an arm is empty or confounded, the other indicators no longer compare with control.
    df = np.where(kept[:, arms].all(axis=1), cross[:, 0, 0] - kept.sum(axis=1), 0)
    rows = means_and_differences(trial, among=seen) if means else np.eye(size)[None, arms]
    residual = cross[:, size:, size:] - cross[:, size:, :size] @ coefficients
    if robust:
        covariance = _hc3(columns * seen[:, None], inverse, coefficients, rows)
    else:
        variance = residual / np.maximum(df, 1)[:, None, None]
        covariance = quadratic_form(rows, inverse)[..., None, None] * variance[:, None]
    exact_fit = residual[:, 0, 0] <= ALIASED * cross[:, size, size]
    covariance[exact_fit, :, 0, 0] = 0
    return LeastSquares(rows @ coefficients, covariance, df)


def _hc3(columns: Array, inverse: Array, coefficients: Array, rows: Array) -> Array:
    """MacKinnon and White's covariance: the sum of squares of what each patient's removal changes."""
    regressors, outcomes = np.split(columns, [inverse.shape[1]], axis=1)
    influence = inverse @ regressors
    room = 1 - (regressors * influence).sum(axis=1, keepdims=True)  # one minus the leverage
    # A patient alone in a category has no residual, and no influence on the arms' difference.
    residuals = (outcomes - coefficients.mT @ regressors) / np.where(room > ALIASED, room, np.inf)
    on_effects = rows @ influence
    moves = on_effects[:, :, None] * residuals[:, None]
    covariance = moves @ moves.mT
    # But one who is alone in an arm decides the estimate, and nothing shows how uncertain that is.
    covariance[((np.abs(on_effects) > 0.5) & (room <= ALIASED)).any(axis=2)] = np.nan
    return covariance


def ancova_profile(trial: Trial, times: Sequence[float], robust: bool = False) -> list[Estimate]:
    """At each visit, `means_and_differences` over the patients with a score there."""
    changes = (trial.scores[..., trial.visit_index(time)] - trial.baseline for time in times)
    fits = (least_squares(trial, change, means=True, robust=robust) for change in changes)
    return [fit.estimate(np.ones(1)) for fit in fits]


def _compare(trial: Trial, at: float | None, adjust: bool, robust: bool = False) -> Estimate:
    change = trial.scores[..., trial.visit_index(at)] - trial.baseline
    return least_squares(trial, change, adjust=adjust, robust=robust).estimate(np.ones(1))


def _fractional_ranks(values: Array) -> Array:
    # Equal changes can differ in the last bits after a subtraction, and must still tie.
    ranks = pd.DataFrame(values.round(9)).rank(axis=1)
    return ranks.div(ranks.count(axis=1) + 1, axis=0).to_numpy()
