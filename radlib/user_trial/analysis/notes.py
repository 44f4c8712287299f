"""What a reader of the estimates must be told: who was left out, and which options did nothing."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from radlib.stats.methods import COUNT_EVERYONE, METHODS, assumes_normal, imputes
from radlib.user_trial.analysis.diagnose import unspanned_covariates
from radlib.user_trial.analysis.result_rows import n_of_total, with_small_counts
from radlib.user_trial.analysis.settings import Fitted, Settings
from radlib.user_trial.analysis.who_responds import responses, rule_of
from radlib.user_trial.read.dataset import Dataset
from radlib.user_trial.read.shared.account import count

# Ratios between two arms. Together they put a pooled standard error out by about 4% or more.
_UNEQUAL_SIZES, _UNEQUAL_SDS = 1.4, 1.25


def notes_on(
    data: Dataset,
    settings: Settings,
    fits: dict[str, Fitted],
    not_run: dict[str, str],
    rows: pd.DataFrame,
) -> list[str]:
    """Sentences on the methods that ran."""
    run = [name for name in fits if name in METHODS]
    notes = [*_left_out(data, fits), *_time_notes(data, settings, run)]
    notes += _on_unlinked_visits(data, settings.at, run)
    if any(map(imputes, run)):
        notes += unspanned_covariates(data)
    notes += dict.fromkeys(note for fitted in fits.values() for note in fitted.notes)
    if settings.responder:
        notes += spike_warning(data, settings.at, list(fits))
        notes += _on_responses(data, settings.responder, settings.at, list(fits))
        notes += small_count_warnings(data, settings, rows)
    else:
        notes += _on_unequal_arms(data, settings, run)
    return [
        *notes,
        *_failed_effects(data, fits),
        *_rescue(data, settings, [*fits, *not_run]),
        *_options(data, settings, fits),
    ]


def _on_unlinked_visits(data: Dataset, at: float, run: list[str]) -> Iterator[str]:
    """As when a radiograph is taken at rescue or at the end, and never both."""
    if not (models := [name for name in run if name == "mmrm" or imputes(name)]):
        return
    seen = ~data.trial.missing[0]
    apart = seen.any(axis=0) & ~seen[seen[:, data.trial.visit_index(at)]].any(axis=0)
    if apart.any():
        others = " or ".join(map(data.label, data.trial.visits[apart]))
        yield (
            f"Warning: {count(seen[:, apart].any(axis=1).sum(), 'patient')} had a score at {others}, "
            f"but none of them at {data.label(at)}. So {', '.join(models)} cannot learn how one "
            "predicts the other, and may do no better than the completers' analysis. Linear "
            f"extrapolation (LE, --method le) can use any score from before {data.label(at)}."
        )


def _on_unequal_arms(data: Dataset, settings: Settings, run: list[str]) -> Iterator[str]:
    """One variance for all arms gives wrong intervals when they differ in both size and spread."""
    pooling = [name for name in run if METHODS[name].takes("robust") or name == "mmrm"]
    if settings.inference == "sandwich":
        pooling = [name for name in pooling if name != "mmrm"]
    if settings.robust or not pooling or len(data.trial.visits) < 2:
        return
    change = pd.Series(data.trial.change[0, :, data.trial.visit_index(settings.at)])
    arms = change.groupby(data.trial.arm).agg(["size", "std"])
    for place, arm in enumerate(data.arms[1:], start=1):
        sizes, sds = arms.loc[[0, place], "size"], arms.loc[[0, place], "std"]
        if sizes.max() >= _UNEQUAL_SIZES * sizes.min() and sds.max() > _UNEQUAL_SDS * sds.min():
            fault = "narrow" if sizes.idxmin() == sds.idxmax() else "wide"
            yield (
                f"Warning: {data.arms[0]} and {arm} differ in both size ({sizes[0]:,} and "
                f"{sizes[place]:,} patients) and spread (SDs of {sds[0]:.3g} and {sds[place]:.3g}). "
                f"With one variance for all arms, the intervals of {', '.join(pooling)} may be too "
                f"{fault}. Add --robust."
            )


def _on_responses(data: Dataset, responder: str, at: float, methods: list[str]) -> Iterator[str]:
    rule = rule_of(data, responder)
    if rule.measure == "percent" and (zero := (data.trial.baseline <= 0).sum()):
        yield (
            f"The response of {count(zero, 'patient')} is unknown, since a percentage needs a "
            "baseline above 0."
        )
    responds = responses(data, rule, at)
    known = responds[~np.isnan(responds)]
    check = "" if data.is_yes_or_no else " Check the rule: a fall is a negative change or percent."
    if known.all():
        yield (
            f"Warning: everyone with a known response responded, so {', '.join(methods)} can only "
            f"compare who is missing.{check}"
        )
    elif not known.any():
        yield f"Warning: nobody is known to have responded.{check}"


def small_count_warnings(data: Dataset, settings: Settings, rows: pd.DataFrame) -> list[str]:
    """Where a count is small, the results that do not lean on a normal approximation."""
    small, warnings = with_small_counts(rows), []
    counts = ["arm", "treatment_responders", "treatment_n", "control_responders", "control_n"]
    for _, alike in small.groupby(counts, sort=False):
        row, methods = alike.iloc[0], ", ".join(alike.method)
        trust = f"so the usual interval and p-value of {methods} may mislead"
        if alike.se.isna().all():
            trust = f"so {methods} can fit no model, and only the counts are compared"
        p = "p < 0.001" if row.exact_p < 0.001 else f"p = {row.exact_p:.3f}"
        treated = n_of_total(row.treatment_responders, row.treatment_n)
        control = n_of_total(row.control_responders, row.control_n)
        warnings.append(
            f"Warning: a count is small, {trust}. {row.arm} has {treated} and {data.arms[0]} "
            f"{control}. From those counts alone, the {settings.level} score interval of "
            f"the difference is {100 * row.score_lower:.1f} to {100 * row.score_upper:.1f} "
            f"percentage points, and Fisher's exact test gives {p}."
        )
    return warnings


def spike_warning(data: Dataset, at: float, methods: list[str]) -> list[str]:
    """For methods that cut a bell curve, where the changes are nothing like one."""
    normal = [name for name in methods if assumes_normal(name)]
    if not normal:
        return []
    change = pd.Series(data.trial.change[0, :, data.trial.visit_index(at)]).dropna()
    if (zero := (change.round(9) == 0).mean()) < 0.25 or change.skew() < 1:
        return []
    return [
        f"Warning: {zero:.0%} of the changes are zero, and the rest have a long tail. The bell curve "
        f"of {', '.join(normal)} has too few near zero, which can flatter the arm with fewer missing "
        "scores. Matching (pmm) does not assume a bell curve."
    ]


def _left_out(data: Dataset, fits: dict[str, Fitted]) -> list[str]:
    methods: dict[str, list[str]] = {}
    for name, fitted in fits.items():
        if name not in COUNT_EVERYONE and (lost := len(data.patients) - fitted.sizes.sum()):
            who = f"{lost:,} of {len(data.patients):,} patients, who lack {fitted.lacking}"
            methods.setdefault(who, []).append(name)
    return [f"Left out of {', '.join(some)}: {who}." for who, some in methods.items()]


def _failed_effects(data: Dataset, fits: dict[str, Fitted]) -> Iterator[str]:
    ratios = {name: fitted.effects.get("log_odds_ratio") for name, fitted in fits.items()}
    for place, arm in enumerate(data.arms[1:]):
        if names := [name for name, x in ratios.items() if x and not x.converged[0, place]]:
            yield (
                f"{arm} has no odds ratio by {', '.join(names)}, since all or none of an arm "
                "respond."
            )


def rescued_without_a_score(data: Dataset, at: float) -> int:
    """How many rescued patients lack a score that the treatment policy estimand needs."""
    visit = data.trial.visit_index(at)
    unseen = data.after_rescue[:, visit] & data.trial.missing[0, :, visit]
    return int(unseen.sum()) if data.estimand == "treatment_policy" else 0


def _rescue(data: Dataset, settings: Settings, asked: list[str]) -> Iterator[str]:
    if len(data.trial.visits) < 2:
        return
    visit = data.trial.visit_index(settings.at)
    unseen = (data.after_rescue[:, visit] & data.trial.missing[0, :, visit]).sum()
    if not unseen:
        return
    for name in COUNT_EVERYONE:
        if data.estimand == "hypothetical" and name in asked and settings.responder:
            yield (
                f"{name} counts {unseen:,} rescued patients as not responding, so it does not estimate "
                "the hypothetical effect. To count rescue as failure in every method, set "
                "--estimand composite."
            )
    if data.estimand == "treatment_policy" and "retrieved" not in asked and not data.is_yes_or_no:
        yield (
            f"{unseen:,} rescued patients have no score at {data.label(settings.at)}. To impute them "
            "from rescued patients who have one, add --method retrieved."
        )


def _options(data: Dataset, settings: Settings, fits: dict[str, Fitted]) -> Iterator[str]:
    for flag, given, method in [
        ("--covariance", settings.covariances, "mmrm"),
        ("--sandwich", settings.sandwich, "mmrm"),
        ("--inference", settings.inference != "kenward_roger", "mmrm"),
        ("--rc-times", settings.rc_times != "actual", "rc"),
        ("--strategy", data.strategies is not None, "mi"),
    ]:
        if given and method not in fits:
            yield f"{flag} does not apply: it is for {method}, which was not run."
    if settings.robust and settings.responder:
        yield "--robust does not apply to responders, whose variance follows from each arm's rate."
    if (
        settings.sandwich
        and not settings.robust
        and "mmrm" in fits
        and fits["mmrm"].covariance == "un"
    ):
        yield "--sandwich does not apply to the covariance un. For that, set --inference sandwich."
    if data.strategies is not None and "mi" in fits:
        yield "mi follows each patient's own strategy after their last score. The other methods do not."
    if data.auxiliary:
        yield _on_auxiliary(data, list(fits))


def auxiliary_users(data: Dataset, run: list[str]) -> list[str]:
    """Those of the methods that learn from the auxiliary values."""
    users = [name for name in run if name in METHODS and METHODS[name].uses_auxiliary]
    if "mi" in users and data.strategies is not None and (data.strategies != "mar").any():
        users.remove("mi")
    return users


def _on_auxiliary(data: Dataset, run: list[str]) -> str:
    users = auxiliary_users(data, run)
    regressing = [name for name, method in METHODS.items() if method.regresses_on_auxiliary]
    return (
        f"The auxiliary columns were used by {', '.join(users) or 'none of these methods'}. Only "
        f"{', '.join(regressing)} and imputation under missing at random can use them."
    )


def _time_notes(data: Dataset, settings: Settings, run: list[str]) -> list[str]:
    lines = [name for name in run if METHODS[name].uses in ("nearest", "own_times")]
    by_number = data.time_name == "visit" and (data.scores.time == data.scores.visit).all()
    if by_number and lines and len(data.targets) > 2:
        return [
            f"The visits' numbers were taken as times since baseline by {', '.join(lines)}. If "
            "they only count the visits, name a column of days with --day."
        ]
    if "locf" in run and len(data.targets) < 2:
        return [f"With no visits, locf uses no score later than {data.label(settings.at)}."]
    return []
