"""The tables of the report on one trial, labelled in words."""

import numpy as np
import pandas as pd

from radlib.book.show.formatting import number, p_value, percent
from radlib.book.show.style import label
from radlib.stats.methods import COUNT_EVERYONE, assumption
from radlib.user_trial.analysis import Analysis, missingness, summarise_change
from radlib.user_trial.analysis.result_rows import n_of_total, with_small_counts
from radlib.user_trial.analysis.who_responds import responses, rule_of
from radlib.user_trial.analysis.wording import description
from radlib.user_trial.read import Dataset

FILLED = {"cc": "As observed", "le": "After linear extrapolation", "locf": "After LOCF"}
KINDS = {
    "observed": ("Has a score", "#DDDDDD"),
    "gap": ("Missed the visit", "#56B4E9"),
    "after_rescue": ("After rescue", "#E69F00"),
    "left": ("No later score", "#332288"),
}
_IN_POINTS = ["estimate", "se", "lower", "upper"]


def unit(result: Analysis, method: str = "") -> str:
    if description(method).unit:
        return description(method).unit
    return "percentage points" if result.settings.responder else score_unit(result.data)


def score_unit(data: Dataset) -> str:
    return "percentage points" if data.is_percent else "points"


def known_at_the_visit(result: Analysis, data: Dataset) -> pd.Series:
    """Whether each patient of `data` has a score, or a known response, at the visit compared."""
    at, responder = result.settings.at, result.settings.responder
    if responder:
        return pd.Series(~np.isnan(responses(data, rule_of(result.data, responder), at)[0]))
    return pd.Series(~data.trial.missing[0, :, data.trial.visit_index(at)])


def assumed(result: Analysis, method: str) -> str:
    """What a method took to be true in this analysis."""
    if method == "mi" and result.data.strategies is not None:
        return "After leaving, each patient follows the strategy that the file gives them."
    return assumption(method)


def in_main_unit(result: Analysis, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that are differences in means, or in rates as percentages."""
    if not result.settings.responder:
        return rows[rows.effect == "mean_difference"]
    return _in_percent(rows[rows.effect == "risk_difference"])


def main_rows(result: Analysis, method: str) -> pd.DataFrame:
    """One method's difference for each arm, in its `unit`."""
    rows = result.estimates[result.estimates.method == method].set_index("arm")
    return in_main_unit(result, rows) if result.settings.responder else rows


def main_table(result: Analysis, method: str) -> pd.DataFrame:
    """The usual table of a trial report: a column for each arm."""
    lines = _lines_on_arms(result, method) | _lines_on_differences(result, method)
    as_text = {name: line.astype(str) for name, line in lines.items()}
    return pd.DataFrame(as_text, result.data.arms).fillna("").T


def _lines_on_arms(result: Analysis, method: str) -> dict[str, pd.Series]:
    at, responder = result.settings.at, result.settings.responder
    data = result.data.population if method in COUNT_EVERYONE else result.data
    known = known_at_the_visit(result, data).groupby(data.trial.arm)
    counts = known.agg(["size", "sum"]).set_axis(data.arms)
    what = "a known response" if responder else "a score"
    lines = {"Patients": counts["size"], f"With {what} at the visit": counts["sum"]}

    means = result.means
    means = means[(means.method == method) & (means.visit == at)].set_index("arm")
    if means.empty:
        return lines
    lines["In the analysis"] = means.n
    fitted = result.fits[method][at]
    if fitted.responders is not None:
        shares = map(n_of_total, fitted.responders, fitted.sizes)
        lines["Responders, n/N (%)"] = pd.Series(list(shares), data.arms)
    name, limits = "Adjusted mean", means[["mean", "lower", "upper"]]
    if responder:
        name = "Adjusted rate, %" if description(method).adjusts_rates else "Rate, %"
        limits = 100 * limits
    lines[f"{name} ({result.settings.level} interval)"] = _with_interval(limits, decimals(result))
    return lines


def _lines_on_differences(result: Analysis, method: str) -> dict[str, pd.Series]:
    level, limits = result.settings.level, ["estimate", "lower", "upper"]
    main, digits = main_rows(result, method), description(method).decimals or decimals(result)
    lines = {
        f"Difference from control ({level} interval)": _with_interval(main[limits], digits),
        "p": main.p_value.map(p_value),
    }
    rows = result.estimates[result.estimates.method == method].set_index("arm")
    if result.settings.responder:
        ratios = np.exp(rows.loc[rows.effect == "log_odds_ratio", limits])
        lines[f"Odds ratio ({level} interval)"] = _with_interval(ratios, 2)
    if len(with_small_counts(rows)):
        score = (100 * main[["score_lower", "score_upper"]]).map(lambda x: number(x, 1))
        interval = score.score_lower + " to " + score.score_upper
        lines[f"Score interval of the unadjusted difference ({level})"] = interval
        lines["Fisher's exact p"] = main.exact_p.map(p_value)
    return lines


def tests_table(result: Analysis, rows: pd.DataFrame) -> pd.DataFrame:
    """`non_progression_tests` labelled in words."""
    rows = _in_percent(rows[rows.effect == "risk_difference"]).reset_index(drop=True)
    level = f"{result.settings.level} interval"
    columns = {
        "Change": rows.threshold.map(lambda x: f"≤ {round(x, 2):g}"),
        "Arm": rows.arm,
        "Control (%)": (100 * rows.control_rate).map(lambda x: number(x, 1)),
        "This arm (%)": (100 * rows.treatment_rate).map(lambda x: number(x, 1)),
        f"Difference ({level})": _with_interval(rows[["estimate", "lower", "upper"]], 1),
        "p": rows.p_value.map(p_value),
    }
    return pd.DataFrame(columns)


def tipping_table(result: Analysis, tips: pd.DataFrame) -> pd.DataFrame:
    """`tipping_points` labelled in words."""
    counting, reached = bool(result.settings.responder), tips.delta.notna()
    if counting:
        shift = tips.delta.map("{:g}".format)
    else:
        digits = max(1, decimals(result) - 1)
        shift = tips.crossing.map(lambda x: f"+{number(x, digits)}" if x > 0 else number(x, digits))
    columns = {
        "Arm": tips.arm,
        "At the start": np.where(tips.significant, "Significant", "Not significant"),
        "Whose values move": np.where(tips.whose == "arm", "This arm's", "The control's"),
        "Tipping point": shift.where(reached, "Not reached"),
    }
    if counting:
        return pd.DataFrame(columns | {"Unknown responses": tips.scale})
    in_sds = (tips.crossing / tips.scale).abs().map(lambda x: number(x, 1))
    sd = tips.scale.map(lambda x: number(x, decimals(result)))
    return pd.DataFrame(columns | {"SD of the changes seen": sd, "Tipping point in SDs": in_sds})


def _with_short_name(method: str) -> str:
    """The notes call a method by the name that --method takes."""
    name = label(method)
    return name if f"({method})" in name.casefold() else f"{name} ({method})"


def _in_percent(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{name: 100 * rows[name] for name in _IN_POINTS})


def _with_interval(limits: pd.DataFrame, digits: int) -> pd.Series:
    words = limits.map(lambda value: number(value, digits)).to_numpy()
    lines = [x if low == "–" else f"{x} ({low} to {high})" for x, low, high in words]
    return pd.Series(lines, limits.index, str)


def missingness_table(data: Dataset) -> pd.DataFrame:
    """`missingness` labelled in words."""
    counts = missingness(data)
    share = 1 - counts.observed / counts[list(KINDS)].sum(axis=1)
    shown = counts.assign(visit=counts.visit.map("{:g}".format), Missing=share.map(percent))
    shown = shown if counts.after_rescue.any() else shown.drop(columns="after_rescue")
    names = {kind: words for kind, (words, _) in KINDS.items()}
    return shown.rename(columns=names | {"arm": "Arm", "visit": data.time_name.capitalize()})


def change_table(data: Dataset, at: float) -> pd.DataFrame:
    """`summarise_change` labelled in words."""
    rows = summarise_change(data, at)
    words = [
        "Scores",
        "Arm",
        "Patients",
        "Mean",
        "SD",
        "Median",
        "Lower quartile",
        "Upper quartile",
    ]
    return rows.assign(method=rows.method.map(FILLED)).set_axis(words, axis=1)


def imputed_changes(result: Analysis, method: str) -> pd.DataFrame:
    """Each `change` at the visit compared, by `arm`: observed (`imputation` 0), or in one of a few."""
    data = result.data
    change = data.trial.change[0, :, data.trial.visit_index(result.settings.at)]
    arm, absent = pd.Categorical.from_codes(data.trial.arm, data.arms), np.isnan(change)
    sets = [(arm[~absent], change[~absent])]
    sets += [(arm[absent], copy) for copy in result.imputed[method].examples]
    return pd.concat(
        pd.DataFrame({"arm": arms, "imputation": k, "change": values.round(9)})
        for k, (arms, values) in enumerate(sets)
    )


def imputed_summary(changes: pd.DataFrame) -> pd.DataFrame:
    """For each arm and set of `imputed_changes`: the number, mean, SD and range."""
    groups = changes.groupby(["arm", "imputation"], observed=True).change
    return groups.agg(n="size", mean="mean", sd="std", lowest="min", highest="max").reset_index()


def threshold_table(counts: pd.DataFrame, sdc: float) -> pd.DataFrame:
    """`non_progressors` with a column for each threshold."""
    cells = counts["count"].astype(str) + " (" + counts.share.map(percent) + ")"
    wide = counts.assign(cell=cells).pivot(
        index=["method", "arm", "n"], columns="threshold", values="cell"
    )
    wide.columns = [f"≤ SDC ({number(x)})" if x == sdc else f"≤ {x:g}" for x in wide.columns]
    wide = wide.reset_index().replace({"method": FILLED})
    return wide.rename(columns={"method": "Scores", "arm": "Arm", "n": "Patients"})


def estimates_table(result: Analysis, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `Analysis.estimates` labelled in words."""
    digits, rates, rows = decimals(result), {}, rows.reset_index(drop=True)
    if result.settings.responder:
        rows = in_main_unit(result, rows)
        for side, name in [("control", "Control"), ("treatment", "This arm")]:
            counted = zip(rows[f"{side}_responders"], rows[f"{side}_n"], strict=True)
            counts = [f"\n{x:.0f}/{n:.0f}" if n > 0 else "" for x, n in counted]
            rates[name] = rows[f"{side}_rate"].map(lambda x: percent(x, 1)) + counts
    places = [description(method).decimals or digits for method in rows.method]
    words = pd.DataFrame({x: list(map(number, rows[x], places)) for x in _IN_POINTS}, rows.index)
    columns = {
        "Method": rows.method.map(_with_short_name),
        **rates,
        "Estimate": words.estimate,
        "SE": words.se,
        f"{result.settings.level} interval": words.lower + " to " + words.upper,
        "df": rows.df.map(lambda df: number(df, 0)),
        "p": rows.p_value.map(p_value),
        "Patients": rows.n,
    }
    if rows.fmi.count():
        columns["FMI"] = rows.fmi.map(percent)
    return pd.DataFrame(columns).reset_index(drop=True).drop(columns=["df"] if rates else [])


def estimands_table(result: Analysis, estimates: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The estimates under each estimand, arm by arm."""
    rows = pd.concat(rows.assign(estimand=name) for name, rows in estimates.items())
    rows = rows[rows.effect != "log_odds_ratio"]
    rows = rows.iloc[np.argsort(pd.Index(result.data.arms).get_indexer(rows.arm), kind="stable")]
    shown = estimates_table(result, rows.reset_index())
    shown = shown.drop(columns=["df", "Patients", "FMI"], errors="ignore")
    shown.insert(0, "Estimand", rows.estimand.str.replace("_", " ").str.capitalize().to_numpy())
    shown.insert(0, "Arm", rows.arm.to_numpy())
    return shown


def decimals(result: Analysis) -> int:
    """Enough decimals to give every standard error two significant digits."""
    if result.settings.responder:
        return 1
    errors = in_main_unit(result, result.estimates).se.dropna()
    least = (errors if len(errors) else result.estimates.se).min()
    return max(2, 1 - int(np.floor(np.log10(least))))
