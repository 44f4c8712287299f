"""What `radlib analyse` prints for a person to read."""

from collections.abc import Callable
from math import floor, isnan, log10
from typing import Any

import pandas as pd

from radlib.stats.methods import imputes, known_methods
from radlib.user_trial.analysis import Analysis
from radlib.user_trial.analysis.describe import visits_as_read
from radlib.user_trial.analysis.flow import fate_of_rows, flow_of_patients
from radlib.user_trial.analysis.notes import small_count_warnings
from radlib.user_trial.analysis.result_rows import n_of_total
from radlib.user_trial.analysis.tipping import tipping_points
from radlib.user_trial.analysis.who_responds import response_counts, rule_in_words
from radlib.user_trial.analysis.wording import description

_HEADINGS = {"risk_difference": ", difference in rates", "log_odds_ratio": ", log odds ratio"}


def opening(result: Analysis) -> str:
    """What became of every patient and every row, and the visits as they were read."""
    data = result.data
    assert data.account
    tables = [
        flow_of_patients(data, result.settings.at, result.settings.responder),
        fate_of_rows(data),
    ]
    parts = [_with_labels_on_the_left(table) for table in tables]
    if data.account.warnings:
        parts.append("\n".join(data.account.warnings))
    visits = visits_as_read(data).to_string(index=False)
    return "\n\n".join([*parts, f"Visits as read, and patients with a score\n{visits}"])


def _with_labels_on_the_left(table: pd.DataFrame) -> str:
    labels = table.iloc[:, 0].rename(None)
    return table.iloc[:, 1:].set_axis(labels).rename_axis(columns=table.columns[0]).to_string()


def summary(result: Analysis, table: str) -> str:
    """One of the tables "estimates", "visits" and "means"."""
    data, settings, rows = result.data, result.settings, getattr(result, table)
    outcome = data.outcome
    parts = []
    if responder := settings.responder:
        rule = data.score_name
        if not data.is_yes_or_no:
            rule += f": {rule_in_words(data, responder)}"
        counts = response_counts(data, responder, settings.at).to_string(index=False)
        parts.append(
            f"Response ({rule}) at {data.label(settings.at)}, before any imputing\n{counts}"
        )
        outcome = "response"
    if table == "means":
        what = "rate of" if responder else "mean"
        parts.append(f"Adjusted {what} {outcome}\n{_laid_out(result, rows)}")
    else:
        when = f" at {data.label(settings.at)}" if table == "estimates" else ""
        headings = rows.effect.map(_HEADINGS).fillna("")
        parts += [
            f"{arm} minus {data.arms[0]}: {outcome}{when}{heading}\n"
            + _laid_out(result, group.drop(columns="arm"))
            for (arm, heading), group in rows.groupby([rows.arm, headings], sort=False)
        ]
    remarks = _remarks(result, set(rows.method))
    if result.imputed and table != "means":
        remarks.append("fmi is the fraction of missing information.")
    if remarks:
        parts.append("\n".join(remarks))
    return "\n\n".join(parts)


def _remarks(result: Analysis, shown: set[str]) -> list[str]:
    """What the numbers above cannot be read without."""
    settings = result.settings
    described = {name: description(name) for name in known_methods() if name in result.fits}
    remarks = [
        each.terminal_remark
        for name, each in described.items()
        if each.terminal_remark and name in shown
    ]
    remarks += small_count_warnings(result.data, settings, result.estimates)
    for name, each in described.items():
        if each.quotes_notes:
            remarks += result.fits[name][settings.at].notes
    if imputing := [name for name in result.fits if imputes(name)]:
        remarks.append(
            f"{', '.join(imputing)}: {settings.imputations:,} imputations, seed {settings.seed}."
        )
    return remarks


def tips(result: Analysis, grid: pd.DataFrame) -> list[str]:
    """For each arm, a line on its tipping points."""
    points, responder = tipping_points(result, grid), result.settings.responder
    start = "nri" if responder else "mi"
    lines = []
    for arm, rows in points.groupby("arm", sort=False):
        verdict = "significant" if rows.significant.iloc[0] else "not significant"
        sentences = [_on_one_tip(tip, grid, bool(responder)) for tip in rows.itertuples()]
        lines.append(" ".join([f"Under {start}, {arm} is {verdict}.", *sentences]))
    if not responder:
        lines.append(f"The SD of the changes seen is {points.scale[0]:.3g}.")
    return lines


def _on_one_tip(tip: Any, grid: pd.DataFrame, counting: bool) -> str:
    whose = "its" if tip.whose == "arm" else "the control's"
    there = f"estimate {_in_digits_of(grid.se)(tip.estimate)}, p = {tip.p_value:.4f}"
    if counting:
        unknown = f"of {whose} {tip.scale:g} unknown responses"
        if isnan(tip.delta):
            return f"No count {unknown} changes that."
        return f"That changes once {tip.delta:g} {unknown} count as responses ({there})."
    if isnan(tip.delta):
        reach = f"{grid.delta_arm.min():g} to {grid.delta_arm.max():g}"
        return f"No shift of {whose} imputed scores from {reach} changes that."
    return (
        f"That changes once {tip.delta:g} is added to {whose} imputed scores ({there}; the "
        f"crossing is near {tip.crossing:.2g})."
    )


def _laid_out(result: Analysis, rows: pd.DataFrame) -> str:
    if rows.empty:
        return "--table means does not apply to ranks or trimmed means."
    digits, level = _in_digits_of(rows.se), f"{result.settings.level} interval"
    first = ["method", "arm", "visit", "control_rate", "treatment_rate", "mean", "estimate", "se"]
    shown = rows.filter(first).rename(columns={"treatment_rate": "arm_rate"})
    if "control_n" in rows and rows.control_n.count() and (rows.effect == "risk_difference").all():
        place = shown.columns.get_loc("control_rate")
        shown.insert(
            place, "arm n/N", list(map(n_of_total, rows.treatment_responders, rows.treatment_n))
        )
        shown.insert(
            place, "control n/N", list(map(n_of_total, rows.control_responders, rows.control_n))
        )
    elif "effect" in rows and (rows.effect == "log_odds_ratio").all():
        shown = shown.drop(columns=["control_rate", "arm_rate"])
    if "visit" in shown:
        shown["visit"] = rows.visit.map(result.data.label)
    if not result.settings.responder:
        shown["df"] = rows.df.map("{:.0f}".format)
    shown[level] = rows.lower.map(digits) + " to " + rows.upper.map(digits)
    if "p_value" in rows:
        shown["p"] = rows.p_value.map(lambda p: "<0.0001" if p < 0.0001 else f"{p:.4f}")
    shown.loc[rows.lower.isna(), shown.columns.intersection([level, "p"])] = "-"
    shown["n"] = rows.n
    if "fmi" in rows and rows.fmi.count():
        shown["fmi"] = rows.fmi.map("{:.2f}".format, na_action="ignore").fillna("-")
    return shown.to_string(index=False, float_format=digits, na_rep="-")


def _in_digits_of(errors: pd.Series) -> Callable[[float], str]:
    """A format of four decimals, or as many as give the smallest error three digits."""
    smallest = min([1, *errors[errors > 0]])
    decimals = max(4, 2 - floor(log10(smallest)))
    return lambda value: f"{value:.{decimals}f}"
