"""Each method for scores, applied to a real trial, through the functions that the simulations use."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from radlib.common.errors import InputError
from radlib.stats.estimate import Estimate, split
from radlib.stats.fit.structures import STRUCTURES
from radlib.stats.methods import FILLS, METHODS, Method
from radlib.stats.responder.rule import Rule
from radlib.stats.trial import Array, Trial
from radlib.stats.weighting import Weights
from radlib.user_trial.analysis import diagnose
from radlib.user_trial.analysis.imputing import impute_once, pooled
from radlib.user_trial.analysis.settings import Fitted, Settings, by_arm
from radlib.user_trial.read.dataset import Dataset

_HEAVY_WEIGHT = 10


def filled_at(data: Dataset, at: float, method: str) -> Trial:
    """A trial whose last visit is `at`: as observed ("cc"), or filled by "locf" or "le".

    A missing score is filled from the patient's nearest score that no later visit claims, on
    schedule or not. LOCF only looks back.
    """
    trial, scores = data.trial, data.scores
    target, observed = at, np.full(len(trial.arm), np.nan)
    if len(trial.visits) > 1:
        visit = trial.visit_index(at)
        target, observed = data.targets[visit], trial.scores[0, :, visit]
    usable = ~(scores.visit >= at)
    if method == "locf":
        usable &= scores.visit.notna() | (scores.time <= target)
    candidates = scores[usable].assign(distance=(scores.time - target).abs())
    nearest = candidates.sort_values("distance", kind="stable").drop_duplicates("patient")
    nearest = nearest.set_index("patient").reindex(range(len(trial.arm)))
    schedule = np.array([0, target / 2, target])
    values = np.column_stack([trial.baseline[0], nearest.score, observed])
    times = np.tile(schedule, (len(values), 1))
    times[:, 1] = nearest.time
    short = Trial(values[None], trial.arm, schedule, times[None], trial.covariates)
    return FILLS[method](short) if method in FILLS else short


def fit(
    name: str, data: Dataset, settings: Settings, times: Sequence[float], rules: Sequence[Rule] = ()
) -> list[Fitted]:
    """Give a method the scores that it uses, and explain it if it fails at the visit compared.

    A method that imputes also cuts its imputations at that visit by any `rules`, for later use.
    """
    method = METHODS[name]
    if method.imputation is not None:
        return _after_imputing(name, data, settings, times, rules)
    if method.uses == "own_times":
        return _on_lines(method, data, settings, times)
    if method.takes("covariance"):
        return _first_that_converges(name, data, settings, times)
    if method.uses == "visits":
        return _at_visits(method, data, settings, times)
    if method.uses == "history":
        return [_from_history(name, data, settings, time) for time in times]
    filling = {"one_visit": "cc", "earlier": "locf", "nearest": "le"}[method.uses]
    return [_at_one_visit(method, data, settings, time, filling) for time in times]


def _run(
    method: Method, trial: Trial, settings: Settings, times: Sequence[float], **given: Any
) -> list[tuple[dict[str, Estimate], Estimate | None]]:
    """At each time, the effects by name and, if the method gives them, the adjusted means."""
    found: list[tuple[dict[str, Estimate], Estimate | None]] = []
    if method.takes("robust"):
        given["robust"] = settings.robust
    if method.profile:
        for estimate in method.profile(trial, times, **given):
            means, effects = split(estimate, [trial.arm.max() + 1])
            found.append(({method.effect: effects}, means))
        return found
    for time in times:
        # Each starts from the seed, so that its answer does not depend on which others are run.
        rng = np.random.default_rng(settings.seed)
        effects = method(trial, rng, at=time, imputations=settings.imputations, **given)
        found.append(({method.effect: effects}, None))
    return found


def _at_the_visit_compared(
    found: Sequence[Any], settings: Settings, times: Sequence[float]
) -> list[Estimate]:
    """A failure there is explained. One at another visit only leaves blanks in the tables."""
    if settings.at not in times:
        return []
    effects, *_ = found[list(times).index(settings.at)]
    return list(effects.values())


def _after_imputing(
    name: str, data: Dataset, settings: Settings, times: Sequence[float], rules: Sequence[Rule]
) -> list[Fitted]:
    imputed = impute_once(name, data, settings, times, [(settings.at, rule) for rule in rules])
    found = []
    for fits in imputed.changes.values():
        unshifted = fits.estimate(np.eye(fits.effects.shape[-1])[0])
        means, effects = split(unshifted, [len(data.arms)])
        copies = Fitted({"mean_difference": effects}, means, by_arm(data))
        found.append(pooled(copies, imputed, settings.imputations))
    for effect in _at_the_visit_compared(found, settings, times):
        diagnose.check_covariance(data, effect)
    return found


def _from_history(name: str, data: Dataset, settings: Settings, time: float) -> Fitted:
    """Everyone with a baseline counts: they are predicted, or others stand for them."""
    diagnose.need_visits(data)
    method = METHODS[name]
    [(effects, means)] = _run(method, data.trial, settings, [time])
    notes: list[str] = []
    if time == settings.at:
        diagnose.check_history(data, time, effects[method.effect])
        if method.weights:
            notes = _on_weights(name, method.weights(data.trial, time))
    return Fitted(effects, means, by_arm(data), notes=notes)


def _on_weights(name: str, weights: Weights) -> list[str]:
    [largest], [effective] = weights.largest, weights.effective_size
    notes = [
        f"In {name} the largest weight is {largest:.1f}, and the {(weights.values > 0).sum():,} patients "
        f"with a score have an effective sample size of {effective:,.0f}."
    ]
    if largest > _HEAVY_WEIGHT:
        notes.append(
            f"Warning: in {name} one patient stands for {largest:.0f}, so a few scores can sway the result."
        )
    return notes


def _at_one_visit(
    method: Method, data: Dataset, settings: Settings, time: float, filling: str
) -> Fitted:
    if filling == "cc":
        diagnose.need_visits(data)
    if filling == "le":
        diagnose.need_baseline(data)
    trial, visit = filled_at(data, time, filling), data.label(time)
    [(effects, means)] = _run(method, trial, settings, trial.visits[-1:].tolist())
    if time == settings.at:
        diagnose.check_one_visit(data, trial, visit, effects[method.effect])
    lacking = f"a score at {visit}" if filling == "cc" else f"a score after baseline, up to {visit}"
    return Fitted(effects, means, by_arm(data, ~trial.missing[0, :, -1]), lacking)


def _on_lines(
    method: Method, data: Dataset, settings: Settings, times: Sequence[float]
) -> list[Fitted]:
    diagnose.need_baseline(data)
    targets = times
    if len(data.targets) > 1:
        targets = [data.targets[data.trial.visit_index(time)] for time in times]
    if settings.rc_times == "scheduled":
        diagnose.need_visits(data)
        trial = replace(data.trial, visits=data.targets, times=None)
    elif (data.scores.time == data.scores.visit).all():
        trial, targets = data.trial, times
    else:
        trial = _on_actual_times(data)
    found = _run(method, trial, settings, targets)
    for effect in _at_the_visit_compared(found, settings, times):
        diagnose.check_lines(data, trial, effect)
    return [Fitted(*each, by_arm(data)) for each in found]


def _on_actual_times(data: Dataset) -> Trial:
    """Every score in the order taken. The visits only give the model its scale of time."""
    scores = data.scores
    order = scores.groupby("patient").cumcount() + 1
    values, times = np.full((2, 1, len(data.patients), order.max() + 1), np.nan)
    values[..., 0], times[..., 0] = data.trial.baseline, 0
    values[0, scores.patient, order], times[0, scores.patient, order] = scores.score, scores.time
    visits = np.linspace(0, scores.time.max(), order.max() + 1)
    return Trial(values, data.trial.arm, visits, times, data.trial.covariates)


def _at_visits(
    method: Method, data: Dataset, settings: Settings, times: Sequence[float], **given: Any
) -> list[Fitted]:
    # With one variance for all the visits, a visit with few patients does no harm.
    sparse = given.get("covariance") in ("toep", "ar1", "cs")
    diagnose.check_visits(data, method.takes("imputations"), settings.at, only_at=sparse)
    found = _run(method, data.trial, settings, times, **given)
    for effect in _at_the_visit_compared(found, settings, times):
        diagnose.check_covariance(data, effect)
    seen, notes = ~data.trial.missing[0], []
    # Earlier releases took a method with an rng to impute, and so to count everyone.
    counts = method.counts or ("everyone" if method.takes("rng") else "any_later_score")
    if method.counts is None:
        notes = [
            f"{method.name} does not say whom it counts, so its n is taken to be that of "
            f"counts={counts!r}. Set counts in its Method."
        ]
    fits = []
    for time, each in zip(times, found, strict=True):
        used, lacking = {
            "everyone": (True, ""),
            "any_later_score": (seen.sum(axis=1) > 1, "a score at any visit after baseline"),
            "completers": (seen[:, data.trial.visit_index(time)], f"a score at {data.label(time)}"),
        }[counts]
        if "covariance" in given and counts == "any_later_score":
            used, lacking = _linked_to(data, time, given["covariance"]) or (used, lacking)
        fits.append(Fitted(*each, by_arm(data, used), lacking, notes=notes))
    return fits


def _linked_to(data: Dataset, time: float, covariance: str) -> tuple[Array, str] | None:
    """Whose scores can predict those at `time`, and what the others lack, if some visit's cannot."""
    seen, visits = ~data.trial.missing[0, :, 1:], data.trial.visits[1:]
    linked = np.linalg.matrix_power(seen.T @ seen, len(visits))[data.trial.visit_index(time) - 1]
    if not (linked.any() and seen[:, ~linked].any()):
        return None
    lacking = f"a score at {' or '.join(map(data.label, visits[linked]))}"
    if data.covariates or covariance != "un":
        lacking += " (their other scores inform only the parameters that all visits share)"
    return seen[:, linked].sum(axis=1) > 0, lacking


def _first_that_converges(
    name: str, data: Dataset, settings: Settings, times: Sequence[float]
) -> list[Fitted]:
    method, failures = METHODS[name], []
    for structure in settings.covariances or ["un"]:
        inference = settings.inference_for(structure)
        try:
            found = _at_visits(
                method, data, settings, times, covariance=structure, inference=inference
            )
        except InputError as error:
            if not settings.covariances:
                raise
            failures.append(f"The covariance {structure} failed. {error}")
            continue
        which = ", the first in the list that converged" if failures else ""
        note = f"{name} used the covariance {structure} ({STRUCTURES[structure]}){which}."
        if inference == "sandwich":
            note += " Its standard errors are sandwich ones."
        notes = [*failures, note] if settings.covariances else []
        return [each._replace(covariance=structure, notes=notes) for each in found]
    raise InputError(" ".join(failures))
