"""Fits as the rows of `estimates.csv`, `visits.csv` and `means.csv`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from radlib.stats.estimate import Estimate
from radlib.stats.responder.counts import Counts, exact_p, score_interval
from radlib.stats.trial import Array
from radlib.user_trial.analysis.fit_responders import all_or_none
from radlib.user_trial.analysis.settings import Fitted, Settings
from radlib.user_trial.read.dataset import Dataset

Fits = Sequence[tuple[str, float, Fitted]]  # a method, a visit, and the fit there
_COUNTED = ["control_responders", "control_n", "treatment_responders", "treatment_n"]
_FROM_COUNTS = ["score_lower", "score_upper", "exact_p"]
_SMALL_COUNT = 5
_MEANS = ["method", "arm", "visit", "mean", "se", "df", "lower", "upper", "n"]


def inference_columns(estimate: Estimate, alpha: float) -> dict[str, Array]:
    """An estimate of one trial as the columns of a table."""
    return {name: x.to_numpy() for name, x in estimate.to_frame(alpha).items()}


def effect_rows(data: Dataset, settings: Settings, fits: Fits) -> pd.DataFrame:
    """A row for each method, visit, effect and arm other than the control."""
    tables = []
    for name, time, fitted in fits:
        more: dict[str, object] = {"n": fitted.sizes.sum(), "visit": time}
        if settings.responder and fitted.means:
            rates = _rates(fitted)
            control = rates[0] if fitted.controls is None else fitted.controls
            more |= {"control_rate": control, "treatment_rate": rates[1:]}
            more |= _from_counts(fitted, settings.alpha)
        if settings.covariances and not settings.responder:
            more["covariance"] = fitted.covariance
        for effect, estimate in fitted.effects.items():
            labels = {"method": name, "arm": data.arms[1:], "effect": effect}
            rows = pd.DataFrame(labels | inference_columns(estimate, settings.alpha) | more)
            rows["fmi"] = fitted.fmi[effect] if fitted.fmi else np.nan
            if fitted.p_values is not None:
                rows["p_value"] = rows.p_value.where(rows.p_value.isna(), fitted.p_values)
            if effect == "risk_difference":
                _fall_back_on_counts(rows, all_or_none(fitted) & rows.estimate.isna())
            elif settings.responder:
                rows[["score_lower", "score_upper"]] = np.nan  # They are for the difference.
            tables.append(rows)
    rows = pd.concat(tables, ignore_index=True)
    return rows[[*rows.columns.drop("fmi"), "fmi"]]


def _rates(fitted: Fitted) -> Array:
    """A rate of 0 or 1 has no standard error, and so comes from the count."""
    assert fitted.means
    rates = fitted.means.effect[0]
    if fitted.responders is None:
        return rates
    counted = fitted.responders / np.where(fitted.sizes > 0, fitted.sizes, np.nan)
    return np.where(np.isin(counted, [0, 1]) & ~(np.abs(rates - counted) > 1e-6), counted, rates)


def _from_counts(fitted: Fitted, alpha: float) -> dict[str, Array]:
    """Each arm's n and N, and from those alone the score interval and Fisher's exact p-value."""
    lines = np.full((len(fitted.sizes) - 1, len(_COUNTED + _FROM_COUNTS)), np.nan)
    if fitted.responders is not None:
        control, *others = zip(fitted.responders, fitted.sizes, strict=True)
        for line, treated in zip(lines, others, strict=True):
            counts = Counts(*treated, *control)
            line[:4] = *control, *treated
            if counts.patients and counts.control_patients:
                line[4:] = *score_interval(counts, alpha), exact_p(counts)
    return dict(zip(_COUNTED + _FROM_COUNTS, lines.T, strict=True))


def _fall_back_on_counts(rows: pd.DataFrame, unfitted: pd.Series) -> None:
    difference = (
        rows.treatment_responders / rows.treatment_n - rows.control_responders / rows.control_n
    )
    counted = {"estimate": difference, "lower": rows.score_lower, "upper": rows.score_upper}
    for column, values in (counted | {"p_value": rows.exact_p}).items():
        rows[column] = rows[column].mask(unfitted, values)


def with_small_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """The differences in rates for which under five patients of an arm responded, or did not."""
    rows = rows.reindex(columns=[*rows.columns.difference(_COUNTED, sort=False), *_COUNTED])
    responders = rows[["control_responders", "treatment_responders"]].to_numpy()
    patients = rows[["control_n", "treatment_n"]].to_numpy()
    small = (np.minimum(responders, patients - responders) < _SMALL_COUNT).any(axis=1)
    return rows[small & (rows.effect == "risk_difference")]


def n_of_total(responders: float, patients: float) -> str:
    """A count as trial reports print it.

    >>> n_of_total(4, 20)
    '4/20 (20.0%)'
    """
    return f"{responders:.0f}/{patients:.0f} ({responders / patients:.1%})" if patients > 0 else ""


def mean_rows(data: Dataset, settings: Settings, fits: Fits) -> pd.DataFrame:
    """A row for each method, visit and arm. `n` counts the arm's patients in the model."""
    tables = []
    for name, time, fitted in fits:
        if (means := fitted.means) is None:
            continue
        columns = inference_columns(means, settings.alpha)
        if settings.responder:  # On the logit scale, so that the limits stay within 0 and 1.
            rate = np.clip(_rates(fitted), 1e-12, 1 - 1e-12)
            limits = Estimate(logit(rate), columns["se"] / (rate * (1 - rate)), columns["df"])
            certain = np.minimum(rate, 1 - rate) < 1e-6
            columns["estimate"] = np.where(certain, rate.round(), rate)
            columns["se"] = np.where(certain, 0, columns["se"])
            columns["lower"], columns["upper"] = np.where(
                certain, np.nan, expit(limits.interval(settings.alpha))
            )
        labels = {
            "method": name,
            "arm": data.arms,
            "visit": time,
            "mean": columns["estimate"],
            "n": fitted.sizes,
        }
        tables.append(pd.DataFrame(labels | columns)[_MEANS])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_MEANS)
