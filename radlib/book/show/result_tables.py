"""A simulation's results in tables and sentences."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from radlib.book.show.formatting import listing, number, percent, with_error
from radlib.book.show.style import label
from radlib.common.errors import InputError
from radlib.stats.trial import Array
from radlib.studies.lookup import select
from radlib.studies.measures import Measure

NO_EFFECT = 1e-9
RATES = {"coverage", "rejection", "failed", "success", "false_benefit"}
MEASURE_NAMES = {
    "bias": "Bias",
    "empirical_se": "Empirical SE",
    "model_se": "Model SE",
    "rmse": "RMSE",
    "coverage": "Coverage (%)",
    "width": "Interval width",
    "rejection": "Rejections (%)",
    "failed": "Failed fits (%)",
}
_SHARES = RATES | {"narrowing", "saving", "separated", "treated_rate"}
IN_WORDS = MEASURE_NAMES | {
    "bias": "Bias (% of the effect)",
    "bias_percent": "Bias (% of the effect)",
    "mean_estimate": "Mean estimate (truth is 0)",
    "power": "Power (%)",
    "success": "Power (%)",
    "succeeds": "Trials that succeed (%)",
    "type1_error": "Type I error (%)",
    "false_benefit": "False claims of benefit (%)",
    "false_benefit_drug": "False claims, more leave the drug (%)",
    "false_benefit_placebo": "False claims, more leave placebo (%)",
    "typical_bias": "Typical bias (%)",
    "relative_rmse": "RMSE (full data = 1)",
    "relative_width": "Width (% of full data's)",
    "narrowing": "Interval narrower by (%)",
    "saving": "Patients saved (%)",
    "mean": "Mean change (points)",
    "sd": "SD of change (points)",
    "sample_size": "Patients needed on placebo",
    "ratio": "Ratio to LE's estimate",
    "ratio_sd": "Its SD between trials",
}
_IN_PERCENT = {name for name, words in IN_WORDS.items() if "%" in words}
# Without an effect there is no bias in percent and no power. These are shown in their place.
_WITHOUT_EFFECT = {"bias": "mean_estimate", "power": "type1_error"}


def in_percent(results: pd.DataFrame, scenarios: Iterable[Any]) -> pd.DataFrame:
    """Results as the book shows them: rates in percent, and bias in percent of the true effect.

    So a negative bias always understates the effect. Rejections become "power". Where there is no
    effect they become "type1_error", and bias keeps its units and becomes "mean_estimate". The true
    effect of a scenario that is not among `scenarios` is unknown, unless its name ends in
    "no_effect". Its rejections keep their name, and it has no bias in percent. With no `scenarios`,
    the true effects come from the column `truth`, which a run's `results.csv` has.
    """
    scenarios, measure = list(scenarios), results["measure"].to_numpy(object)
    has_column = "truth" in results and not scenarios
    truth = results["truth"].to_numpy(float) if has_column else true_effects(results, scenarios)
    no_effect, has_effect = np.abs(truth) < NO_EFFECT, np.abs(truth) >= NO_EFFECT
    measure = np.where((measure == "bias") & no_effect, "mean_estimate", measure)
    scale = np.where(results["measure"].isin(_SHARES), 100.0, 1.0)
    scale = np.where(measure == "bias", 100 / np.where(has_effect, truth, np.nan), scale)
    rejection = np.select([has_effect, no_effect], ["power", "type1_error"], "rejection")
    return results.assign(
        measure=np.where(measure == "rejection", rejection, measure),
        value=results["value"] * scale,
        mcse=results["mcse"] * np.abs(scale),
    )[~np.isnan(scale)]


def measures_to_show(results: pd.DataFrame, measures: Iterable[str]) -> list[str]:
    """The measures asked for or, if no scenario has an effect, those that stand in for them."""
    present = set(results["measure"])
    others = {x: other for x, other in _WITHOUT_EFFECT.items() if other in present}
    return list(dict.fromkeys(x if x in present else others.get(x, x) for x in measures))


def true_effects(results: pd.DataFrame, scenarios: list[Any]) -> Array:
    """Each row's true effect. Scenarios that share a name are told apart by their size."""

    @cache
    def truth_of(name: str, size: int | None) -> float:
        named = [each for each in scenarios if each.name == name]
        sized = [each for each in named if getattr(each, "n_per_arm", None) == size]
        truths = [each.truth for each in sized or named]
        if not truths:
            return 0.0 if str(name).endswith("no_effect") else np.nan
        if np.ptp(truths) > NO_EFFECT:
            raise InputError(
                f"Several scenarios are called {name!r}, and their true effects differ, so their "
                'rows cannot be told apart. Give each its own name, as in Scenario(name="useless").'
            )
        return truths[0]

    names = results.get("world", results["scenario"])
    sizes = results.get("n_per_arm", [None] * len(results))
    return np.array([truth_of(name, size) for name, size in zip(names, sizes, strict=True)], float)


def labelled(results: pd.DataFrame) -> pd.DataFrame:
    """The table with its methods and measures named in words."""
    return results.assign(
        method=results["method"].map(label), measure=results["measure"].replace(IN_WORDS)
    )


def with_errors(
    results: pd.DataFrame, *measures: str, rows: Any = "method", columns: Any = "measure"
) -> pd.DataFrame:
    """Lay out some measures from `in_percent` as "value (Monte Carlo error)"."""
    chosen = pd.concat(
        [select(results, measure=measure) for measure in measures_to_show(results, measures)]
    )
    text = [
        with_error(
            value, mcse, 1 if measure in _IN_PERCENT else 0 if measure == "sample_size" else 3
        )
        for measure, value, mcse in chosen[["measure", "value", "mcse"]].to_numpy()
    ]
    return laid_out(labelled(chosen).assign(text=text), rows, columns)


def to_fit_page(wide: pd.DataFrame) -> pd.DataFrame:
    """A table from `with_errors`. If it has many columns, each error goes under its result."""
    return wide.replace(r" \(", "\n(", regex=True) if wide.shape[1] > 5 else wide


def beside_paper(replication: pd.DataFrame, rows: Any, columns: Any, digits: int) -> pd.DataFrame:
    """Lay out our results above a paper's. ≠ marks one that differs, and † a calibration."""
    marks = replication["verdict"].map({"differs": " ≠", "calibration": " †"}).fillna("")
    text = [
        f"{number(row.ours, digits)}\n[{number(row.published, digits)}]"
        for row in replication.itertuples()
    ]
    named = replication.assign(text=text + marks, method=replication["method"].map(label))
    return laid_out(named, rows, columns)


def laid_out(table: pd.DataFrame, rows: Any, columns: Any) -> pd.DataFrame:
    """Rows that fall in one cell are all shown, with a slash between them."""
    wide = table.pivot_table("text", rows, columns, aggfunc=" / ".join, sort=False).fillna("–")
    return wide.rename_axis(
        index=[None] * wide.index.nlevels, columns=[None] * wide.columns.nlevels
    )


def measure_text(measure: Measure, rate: bool = False, digits: int | None = None) -> str:
    """A result for a sentence, with its Monte Carlo standard error in brackets.

    >>> measure_text(Measure(0.853, 0.008), rate=True), measure_text(Measure(0.12, 0.004))
    ('85.3% (0.8)', '0.120 (0.004)')
    """
    if not rate:
        return with_error(*measure, 3 if digits is None else digits)
    text = with_error(100 * measure.value, 100 * measure.mcse, 1 if digits is None else digits)
    return text.replace(" (", "% (")


def errors_note(wide: pd.DataFrame) -> str:
    """The end of the caption of a table from `with_errors`."""
    note = "Monte Carlo errors are in brackets."
    if wide.isin(["0.0 (0.0)", "100.0 (0.0)"]).any(axis=None):
        note += " A rate of 0 or 100% is not exact: its error is 0 only because every trial agreed."
    return note


def failure_note(results: pd.DataFrame, replicates: int | pd.Series) -> str:
    """A sentence that counts the fits that failed. `replicates` may differ from row to row."""
    failed = select(results.assign(fits=replicates), measure="failed")
    total, shares = failed["fits"].sum(), failed["value"]
    if not shares.any():
        return f"None of the {total:,.0f} fits failed."
    counts = (shares * failed["fits"]).groupby(failed["method"], sort=False).sum().round()
    by_method = "; ".join(f"{label(str(name))}: {n:,.0f}" for name, n in counts[counts > 0].items())
    worst = failed.iloc[shares.argmax()]
    setting = f"setting, “{worst['title']}”" if "title" in worst else "setting"
    return (
        f"Of {total:,.0f} fits, {counts.sum():,.0f} failed ({by_method}). The results leave out "
        f"every failed fit. In the worst {setting}, {label(worst['method'])} failed in "
        f"{percent(worst['value'], 1)} of the trials."
    )


def design_note(design: Any) -> str:
    """A sentence that says why published figures are withheld; empty if they are not."""
    if not design.departures:
        return ""
    changed = listing(f"`{name}`" for name in design.departures)
    return (
        f"This run changes {changed}, so it is not the paper's design, "
        "and its numbers are not compared with the published ones."
    )
