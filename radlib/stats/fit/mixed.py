"""Models for all of a patient's visits at once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from radlib.common.errors import InputError, unknown_name
from radlib.stats.arguments import Time, checked
from radlib.stats.estimate import Estimate, split
from radlib.stats.fit.covariance import Covariance
from radlib.stats.fit.likelihood import Model
from radlib.stats.fit.patterns import Patterns, by_actual_times, by_visits_seen
from radlib.stats.fit.random_slope import (
    RandomSlopeFit,
    fit_random_slope,
    on_actual_times,
    on_schedule,
)
from radlib.stats.fit.reml import RemlFit, fit_reml
from radlib.stats.fit.structures import between_visits
from radlib.stats.predictors import arm_count, means_and_differences, predictors
from radlib.stats.trial import Array, Trial

INFERENCES = ("kenward_roger", "satterthwaite", "sandwich")
_INTERCEPT, _BASELINE = 0, 1


@checked
def random_coefficient(
    trial: Trial, at: Time = None, baseline_row: bool = True, robust: bool = False
) -> Estimate:
    """Fit change ~ baseline + covariates + arm * time with a random slope for each patient.

    The fit is by REML, on actual times if the trial has them, with Satterthwaite's degrees of
    freedom. `at` can be any time; by default it is the last visit.

    Parameters
    ----------
    baseline_row
        As in Landewé and others (2023): baseline is a row with change 0, and the effect is the
        difference in slopes times the time from baseline to `at`. If False, only later rows are
        used, and the effect is the difference between the fitted lines at `at`.
    robust
        Sandwich standard errors by patient (CR0, SAS's EMPIRICAL), which do not assume that the
        arms share their variances. The estimate is the same. The degrees of freedom are the
        patients with a score after baseline, less the predictors of each.

    Examples
    --------
    >>> from radlib.studies.generate.landewe import Scenario, generate
    >>> trials = generate(Scenario(), replicates=2, rng=np.random.default_rng(1))
    >>> random_coefficient(trials, at=44).converged
    array([ True,  True])
    """
    fit = _fit_slopes(trial, baseline_row, robust)
    intercepts, slopes = _line_differences(trial, fit)
    contrasts = slopes * _elapsed(trial, at)
    return fit.estimate(contrasts if baseline_row else intercepts + contrasts)


def random_coefficient_profile(
    trial: Trial, times: Sequence[float], robust: bool = False
) -> list[Estimate]:
    """At each time, `means_and_differences`. An arm's mean change is its slope times the time."""
    fit = _fit_slopes(trial, baseline_row=True, robust=robust)
    _, differences = _line_differences(trial, fit)
    control = np.eye(differences.shape[1])[-arm_count(trial)]
    slopes = np.vstack([control, control + differences, differences])
    return [fit.estimate(slopes * _elapsed(trial, time)) for time in times]


def _fit_slopes(trial: Trial, baseline_row: bool, robust: bool) -> RandomSlopeFit:
    regressors, rows = predictors(trial), slice(0 if baseline_row else 1, None)
    sloped, change = _arm_columns(trial, regressors), trial.change.mT[:, rows]
    times = _times_since_baseline(trial)[..., rows]
    own_times = np.atleast_2d(times).mT
    if trial.times is None:
        fit = fit_random_slope(on_schedule(regressors, sloped, change, times))
    else:
        fit = fit_random_slope(on_actual_times(regressors, sloped, change, own_times))
    return fit.with_sandwich(regressors, sloped, change, own_times) if robust else fit


def _line_differences(trial: Trial, fit: RandomSlopeFit) -> tuple[Array, Array]:
    """The contrasts for each arm's intercept and slope, less the control arm's."""
    arms, coefficients = arm_count(trial), np.eye(fit.profile.beta.shape[1])
    predictor_rows, slope_rows = coefficients[:-arms], coefficients[-arms:]
    return predictor_rows[1 - arms :], slope_rows[1:]


@checked
def intercept_and_slope(trial: Trial, at: Time = None, correlated: bool = True) -> Estimate:
    """Fit score ~ arm * time with a random intercept and slope for each patient.

    This is the mixed model of Baron and others (2008), by REML with Satterthwaite's degrees of
    freedom. The effect is the difference in slopes times the time from baseline to `at`, by
    default the last visit.

    >>> from radlib.studies.generate.baron import Scenario, generate
    >>> trials = generate(Scenario(), replicates=1, rng=np.random.default_rng(1))
    >>> intercept_and_slope(trials).df.round()
    array([298.])
    """
    regressors = predictors(trial, adjust=False)
    outcomes = trial.scores - trial.baseline.mean(axis=1)[:, None, None]
    if trial.times is None:
        # The same model for baseline and changes, which correlate far less than scores do.
        outcomes[..., 1:] -= outcomes[..., :1]
    data, line, noise = _lines(trial, regressors, outcomes)
    if trial.times is None:
        differences = np.eye(len(line))
        differences[1:, 0] = -1
        line, noise = differences @ line, differences @ differences.T
    effects = [line] if correlated else [line[:, :1], line[:, 1:]]
    model = Model(_line_means(trial, regressors, line), Covariance.of(*effects, noise=noise))
    return fit_reml(model, data).estimate(_line_contrasts(trial, model, [0, _elapsed(trial, at)]))


def lines_with_structure(trial: Trial, covariance: str) -> Estimate:
    """`intercept_and_slope` with a patterned covariance in place of the random effects."""
    regressors = predictors(trial, adjust=False)
    scores = trial.scores - trial.baseline.mean(axis=1)[:, None, None]
    data, line, _ = _lines(replace(trial, times=None), regressors, scores)
    model = Model(_line_means(trial, regressors, line), between_visits(covariance, len(line)))
    return fit_reml(model, data).estimate(_line_contrasts(trial, model, [0, 1]))


@checked
def mmrm(
    trial: Trial, at: Time = None, inference: str = "kenward_roger", covariance: str = "un"
) -> Estimate:
    """Fit change ~ visit * baseline + visit * arm + covariates, with one covariance for all arms.

    Parameters
    ----------
    at
        The visit to compare at; by default the last.
    inference
        "kenward_roger" (SAS's first-order form), "satterthwaite", or "sandwich" for standard
        errors that come from the residuals, and so do not rest on the covariance being right.
    covariance
        "un" (unstructured); "toep" (a correlation for each lag), "ar1" (one that fades with the
        lag) or "cs" (one for all pairs); or "toeph", "ar1h" or "csh", with a variance a visit.

    Examples
    --------
    >>> from radlib.studies.generate.landewe import Scenario, generate
    >>> trials = generate(Scenario(n_per_arm=50), replicates=1, rng=np.random.default_rng(1))
    >>> mmrm(trials, at=44).df.round()
    array([97.])
    """
    visit = trial.visit_index(at) - 1
    fit, how = _fit_mmrm(trial, inference, covariance)
    return fit.estimate(fit.model.mean[visit, 1 - arm_count(trial) :], **how)


def mmrm_profile(
    trial: Trial, times: Sequence[float], inference: str, covariance: str
) -> list[Estimate]:
    """At each visit, `means_and_differences` over the patients with any score after baseline."""
    fit, how = _fit_mmrm(trial, inference, covariance)
    rows = means_and_differences(trial, among=(~trial.missing).sum(axis=2) > 1)
    contrasts = [rows @ fit.model.mean[trial.visit_index(time) - 1] for time in times]
    return split(fit.estimate(np.hstack(contrasts), **how), len(times))


def _fit_mmrm(trial: Trial, inference: str, covariance: str) -> tuple[RemlFit, dict[str, Any]]:
    if inference not in INFERENCES:
        raise unknown_name("inference", inference, INFERENCES)
    fit = fit_by_visit(trial, trial.change, True, covariance)
    if inference == "sandwich":
        return fit, {"sandwich": fit.sandwich(predictors(trial), trial.change.mT[:, 1:])}
    return fit, {"kenward_roger": inference == "kenward_roger"}


def fit_by_visit(
    trial: Trial, outcomes: Array, baseline_by_visit: bool, covariance: str = "un"
) -> RemlFit:
    """Fit outcomes after baseline with a mean for each arm and visit."""
    regressors = predictors(trial)
    mean = visit_means(trial, regressors, baseline_by_visit)
    model = Model(mean, between_visits(covariance, len(mean)))
    return fit_reml(model, by_visits_seen(regressors, outcomes.mT[:, 1:]))


def visit_means(trial: Trial, regressors: Array, baseline_by_visit: bool) -> Array:
    """The `Model.mean` in which arm, and perhaps baseline, acts differently at each visit."""
    visits = len(trial.visits) - 1
    varying = _arm_columns(trial, regressors)
    if baseline_by_visit:
        varying.append(_BASELINE)
    return _means(regressors, varying, np.eye(visits), np.ones(visits))


def _arm_columns(trial: Trial, regressors: Array) -> list[int]:
    return [_INTERCEPT, *range(regressors.shape[1] + 1 - arm_count(trial), regressors.shape[1])]


def _means(regressors: Array, varying: list[int], shapes: Array, constant: Array) -> Array:
    """Give `varying` predictors a coefficient for each shape over time, and the others one."""
    coefficients = [
        np.outer(shape, unit)
        for column, unit in enumerate(np.eye(regressors.shape[1]))
        for shape in (shapes.T if column in varying else [constant])
    ]
    return np.stack(coefficients, axis=-1)


def _line_means(trial: Trial, regressors: Array, line: Array) -> Array:
    return _means(regressors, _arm_columns(trial, regressors), line, line[:, 0])


def _line_contrasts(trial: Trial, model: Model, weights: list[float]) -> Array:
    """Combine each arm's intercept and slope, which are the model's last coefficients."""
    arms = np.kron(np.eye(arm_count(trial) - 1), weights)
    return np.pad(arms, [(0, 0), (model.mean.shape[-1] - arms.shape[1], 0)])


def _elapsed(trial: Trial, at: float | None) -> float:
    if at is not None and not np.isfinite(at):
        raise InputError(f"at must be a time in the unit of the visits; got {at!r}.")
    return 1.0 if at is None else (at - trial.visits[0]) / _unit(trial)


def _unit(trial: Trial) -> float:
    """Time is fitted in units of the whole trial, so that all variances are of one size."""
    return float(trial.visits[-1] - trial.visits[0])


def _times_since_baseline(trial: Trial) -> Array:
    times = trial.actual_times
    return (times - times[..., :1]) / _unit(trial)


def _lines(trial: Trial, regressors: Array, outcomes: Array) -> tuple[Patterns, Array, Array]:
    """The patterns, the terms' loadings on intercept and slope, and the shape of their noise."""
    times = _times_since_baseline(trial)
    if trial.times is None:
        line = np.column_stack([np.ones_like(times), times])
        return by_visits_seen(regressors, outcomes.mT), line, np.eye(len(times))
    data = by_actual_times(regressors, outcomes.mT, times.mT)
    return data, np.eye(4, 2), np.diag([0.0, 0, 1, 1])
