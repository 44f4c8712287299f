"""Each way of handling unknown responses, applied to a real trial."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radlib.common.errors import InputError
from radlib.stats.estimate import Estimate, joined, split
from radlib.stats.methods import (
    AUGMENTED,
    COUNT_EVERYONE,
    FOR_YES_OR_NO,
    imputes,
    responder_methods,
)
from radlib.stats.responder import missing
from radlib.stats.responder.counts import Counts, mantel_haenszel
from radlib.stats.responder.rates import REPORTED, rates_and_effects
from radlib.stats.responder.rule import Rule, score_step
from radlib.stats.trial import Array, Trial
from radlib.user_trial.analysis import diagnose
from radlib.user_trial.analysis.imputing import impute_once, pooled
from radlib.user_trial.analysis.mcmenamin_methods import is_far
from radlib.user_trial.analysis.settings import Fitted, Imputed, Settings, by_arm
from radlib.user_trial.analysis.who_responds import failed_by_rescue, responses
from radlib.user_trial.read.dataset import Dataset


def fit_responses(
    name: str,
    data: Dataset,
    settings: Settings,
    times: Sequence[float],
    rules: Sequence[Rule],
    imputed: Imputed | None = None,
) -> list[Fitted]:
    """One method's rates and effects at each time, by each rule in turn.

    What it has `imputed` already is used if it holds them all.
    """
    _check_applies(name, data)
    cases = [(time, rule) for time in times for rule in rules]
    if name in AUGMENTED:
        found = [_augmented(name, data, settings, *case) for case in cases]
    elif name in COUNT_EVERYONE:
        count = _by_strata if name == "cmh" else _unknown_as_no
        found = [count(data.population, *case) for case in cases]
    elif not imputes(name):
        found = [_filled_once(name, data, *case) for case in cases]
    else:
        if imputed is None or not set(cases) <= set(imputed.responses):
            imputed = impute_once(name, data, settings, cuts=cases)
        found = [pooled(_imputed(data, imputed, *x), imputed, settings.imputations) for x in cases]
    for (time, _), fitted in zip(cases, found, strict=True):
        if time == settings.at and len(rules) == 1:
            _check_fitted(data, fitted, time)
    return found


def _check_applies(name: str, data: Dataset) -> None:
    if name not in responder_methods():
        raise InputError(
            f"It does not apply with --responder. Choose from: {', '.join(responder_methods())}."
        )
    if data.is_yes_or_no and name not in FOR_YES_OR_NO:
        raise InputError(
            "It needs a score to cut, and --responder names a yes-or-no column. Give a rule."
        )


def _fitted(
    data: Dataset, estimate: Estimate, used: Array | bool = True, lacking: str = ""
) -> Fitted:
    arms = len(data.arms)
    rates, *effects = split(estimate, [arms, 2 * arms - 1])
    return Fitted(dict(zip(REPORTED, effects, strict=True)), rates, by_arm(data, used), lacking)


def _counted(data: Dataset, responds: Array, lacking: str = "") -> Fitted:
    fitted = _fitted(data, missing.compared(data.trial, responds), ~np.isnan(responds[0]), lacking)
    return fitted._replace(responders=by_arm(data, responds[0] == 1))


def _filled_once(name: str, data: Dataset, time: float, rule: Rule) -> Fitted:
    if name == "le":
        diagnose.need_baseline(data)
    lacking = "a response at" if name == "cc" else "a response after baseline, up to"
    return _counted(data, responses(data, rule, time, name), f"{lacking} {data.label(time)}")


def _unknown_as_no(everyone: Dataset, time: float, rule: Rule) -> Fitted:
    fitted = _counted(everyone, np.nan_to_num(responses(everyone, rule, time)))
    return fitted._replace(notes=_what_was_filled_in("nri", list(everyone.filled_in.values())))


def _by_strata(everyone: Dataset, time: float, rule: Rule) -> Fitted:
    """Each arm beside the control alone, by Cochran, Mantel and Haenszel's method."""
    arm, responds = everyone.trial.arm, responses(everyone, rule, time)[0] == 1
    stratum = np.zeros_like(arm) if everyone.strata is None else everyone.strata
    patients, responders = np.zeros((2, len(everyone.arms), stratum.max() + 1), dtype=int)
    np.add.at(patients, (arm, stratum), 1)
    np.add.at(responders, (arm, stratum), responds)

    fits, notes = [], _on_strata(everyone, stratum.max() + 1)
    for k, name in enumerate(everyone.arms[1:], start=1):
        both = (patients[k] > 0) & (patients[0] > 0)
        if not both.any():
            raise InputError(
                f"No stratum has both {name} and the control. Name fewer with --factor."
            )
        if alone := patients[[0, k]][:, ~both].sum():
            notes.append(
                f"In cmh for {name}, {alone:,} patients are in strata that hold only one of the two "
                "arms, and so add nothing to the comparison."
            )
        counts = Counts(
            responders[k, both], patients[k, both], responders[0, both], patients[0, both]
        )
        fits.append(mantel_haenszel(counts))
    sizes, rates = patients.sum(axis=1), responders.sum(axis=1) / patients.sum(axis=1)
    return Fitted(
        {name: joined([getattr(fit, name) for fit in fits], axis=1) for name in REPORTED},
        Estimate([rates], [np.sqrt(rates * (1 - rates) / sizes)]),
        sizes,
        notes=notes,
        responders=responders.sum(axis=1),
        p_values=np.array([fit.p_value for fit in fits]),
    )


def _on_strata(everyone: Dataset, strata: int) -> list[str]:
    factors = everyone.factors
    notes = [
        f"cmh is stratified by {' and '.join(factors)}, in {strata} strata."
        if factors
        else "cmh has one stratum, since no --factor was named."
    ]
    unused = [name for name in everyone.covariates if name not in factors]
    if everyone.has_baseline:
        unused.insert(0, "the baseline")
    if unused:
        notes.append(f"cmh does not adjust for {', '.join(unused)}. Its strata come from --factor.")
    filled = [words for name, words in everyone.filled_in.items() if name in factors]
    return notes + _what_was_filled_in("cmh", filled)


def _what_was_filled_in(name: str, filled: list[str]) -> list[str]:
    if not filled:
        return []
    return [
        f"So that {name} counts the whole population, it filled in {'; and '.join(filled)}. Neither "
        "the arm nor the outcome was used for that."
    ]


def _imputed(data: Dataset, imputed: Imputed, time: float, rule: Rule) -> Fitted:
    can_be_known = ~np.isnan(rule.responds(data.trial.baseline, data.trial.baseline))[0]
    used = can_be_known | failed_by_rescue(data)[0, :, data.trial.visit_index(time)]
    notes = []
    if step := score_step(data.trial):
        notes.append(
            f"Scores move in steps of {step:g}, so imputed ones were rounded to those before the cut."
        )
    fitted = _fitted(data, imputed.responses[time, rule], used, "a baseline above 0")
    return fitted._replace(notes=notes)


def _augmented(name: str, data: Dataset, settings: Settings, time: float, rule: Rule) -> Fitted:
    """Each arm beside the control alone, since the method is for two."""
    trial = replace(data.trial, failed=failed_by_rescue(data), auxiliary=None, times=None)
    trial = trial.up_to(time)
    if len(trial.visits) < 3:
        if time == settings.at:
            raise InputError(f"It needs a visit between baseline and {data.label(time)}.")
        return Fitted({}, None, by_arm(data))
    pairs = []
    for arm in range(1, len(data.arms)):
        rates = missing.augmented_rates(_pair(trial, arm), rule, AUGMENTED[name])
        pairs.append(split(rates_and_effects(rates), 4))
    control, treated, differences, odds_ratios = zip(*pairs, strict=True)
    fitted = _fitted(data, joined([control[0], *treated, *differences, *odds_ratios], axis=1))
    notes = [f"{name} takes {data.label(trial.visits[-2])} as the earlier of its two visits."]
    if len(pairs) > 1:
        notes.append(
            f"{name} fits each arm with the control alone. The table of means has the control's rate beside "
            f"{data.arms[1]}."
        )
    notes += _far_from_the_count(name, data, rule, time, fitted)
    return fitted._replace(notes=notes, controls=joined(control).effect[:, 0])


def _pair(trial: Trial, arm: int) -> Trial:
    in_pair = np.isin(trial.arm, [0, arm])
    assert trial.failed is not None
    covariates = None if trial.covariates is None else trial.covariates[in_pair]
    scores, failed = trial.scores[:, in_pair], trial.failed[:, in_pair]
    return Trial(scores, trial.arm[in_pair] > 0, trial.visits, covariates=covariates, failed=failed)


def _far_from_the_count(
    name: str, data: Dataset, rule: Rule, time: float, fitted: Fitted
) -> list[str]:
    assert fitted.means is not None
    responds = responses(data, rule, time)[0]
    for arm, rate in enumerate(fitted.means.effect[0]):
        known = responds[(data.trial.arm == arm) & ~np.isnan(responds)]
        if len(known) and is_far(rate, known):
            return [
                f"Warning: {name} gives {data.arms[arm]} a rate of {rate:.2f}, but {known.sum():.0f} "
                f"of the {len(known)} with a known response responded. The scores may be far from "
                "normal, and the method then misleads."
            ]
    return []


def _check_fitted(data: Dataset, fitted: Fitted, time: float) -> None:
    if fitted.effects["risk_difference"].converged.any():
        return
    if not fitted.sizes.all():
        raise InputError(
            f"Nobody on {data.arms[fitted.sizes.argmin()]} has a response at {data.label(time)}."
        )
    if all_or_none(fitted).any():
        return  # No model fits, but the counts can be compared.
    raise InputError(
        f"The model of response at {data.label(time)} cannot be fitted: everyone responds, or "
        "nobody does, or arm, baseline and covariates predict it exactly. Check the rule, "
        "whose change is the score less the baseline, or use fewer covariates."
    )


def all_or_none(fitted: Fitted) -> Array:
    """For each comparison, whether in both of its arms everyone responds or nobody does."""
    if fitted.responders is None:
        return np.zeros(len(fitted.sizes) - 1, dtype=bool)
    extreme = (fitted.responders == 0) | (fitted.responders == fitted.sizes)
    extreme &= fitted.sizes > 0
    return extreme[1:] & extreme[0]
