"""The figure for a simulation's results. It draws each row as it is, and averages nothing."""

from collections.abc import Mapping
from math import ceil
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from radlib.book.show.outputs import DRAWN_VALUES
from radlib.book.show.result_tables import IN_WORDS, measures_to_show
from radlib.book.show.style import label, method_style
from radlib.common.errors import InputError, unknown_name
from radlib.studies.published.conclusions import RATES

_LETTERS_ACROSS = 72  # about as many as fit over the panels of one row
_PAPER = "The paper's result"
_OPEN_CIRCLES: Any = {"color": "black", "fillstyle": "none", "markersize": 9, "label": _PAPER}


def plot_results(
    results: pd.DataFrame,
    *measures: str,
    x: str | None = None,
    by: str | None = None,
    labels: Mapping[Any, str] | None = None,
    references: Mapping[str, float | None] | None = None,
    alpha: float = 0.05,
) -> Any:
    """Draw some measures from `in_percent`, with bars of two Monte Carlo errors either side.

    Finish the figure with `caption`. Rows that would fall on one point are refused. If no scenario
    has an effect, the mean estimate is drawn for "bias", and the type I error for "power". If the
    results have a column `published`, a paper's values are drawn from it as open circles.

    Parameters
    ----------
    x
        A column of numbers, such as "n_per_arm", along which each method gets a line. Without it,
        each method gets a row with one dot.
    by
        A column, such as "scenario", each of whose values gets its own panels.
    labels
        Words to use for any measure, value of `by`, or `x`.
    references
        Where to draw a measure's dashed line, or None for no line. By default bias has one at 0,
        and coverage and false positives have one where `alpha` says that they should be.

    Returns
    -------
    An array of axes, with a column for each measure and a row for each value of `by`. With only
    one measure, the values of `by` stand side by side.
    """
    import matplotlib.pyplot as plt

    measures = tuple(measures_to_show(results, measures))
    rows = _one_row_a_point(results, measures, [column for column in (by, x) if column])
    words = IN_WORDS | {"n_per_arm": "Patients in each arm"} | dict(labels or {})
    aims = {"bias": 0, "bias_percent": 0, "mean_estimate": 0, "coverage": 100 * (1 - alpha)}
    aims |= {"type1_error": 100 * alpha, "false_benefit": 100 * alpha / 2}
    lines = aims | dict(references or {})
    groups = list(rows[by].unique()) if by else [None]
    panels = [(group, measure) for group in groups for measure in measures]
    columns = len(measures) if len(measures) > 1 else _columns_for(len(groups))
    drawing, grid = plt.subplots(ceil(len(panels) / columns), columns, squeeze=False)
    DRAWN_VALUES[drawing] = _as_drawn(rows, x, by, words)
    methods = list(rows["method"].unique())

    first_of: dict[str, Axes] = {}
    for axes, (group, measure) in zip(grid.flat, panels, strict=False):
        chosen = rows[rows["measure"] == measure]
        chosen = chosen[chosen[by] == group] if by else chosen
        first = first_of.setdefault(measure, axes)  # One measure keeps one scale.
        if x is None:
            _draw_dots(axes, chosen, methods, lines.get(measure), first)
            axes.set_xlabel(fill(_in_words(measure, words), _LETTERS_ACROSS // columns))
        else:
            _draw_lines(axes, chosen, x, lines.get(measure), first)
            axes.set_xlabel(fill(_in_words(x, words), _LETTERS_ACROSS // columns))
            axes.set_ylabel(fill(_in_words(measure, words), 28))
        if by:
            axes.set_title(fill(_in_words(group, words), _LETTERS_ACROSS // columns))
    for measure in set(measures) & set(RATES):
        _keep_to_percentages(first_of[measure], "y" if x else "x")
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    _add_legend(grid, with_methods=x is not None)
    return grid


def _keep_to_percentages(axes: Axes, along: str) -> None:
    """In a short run, a rate's bar can pass 0 or 100%. The axis stops just beyond those."""
    low, high = axes.get_xlim() if along == "x" else axes.get_ylim()
    margin = (high - low) / 25
    axes.set(**{f"{along}lim": (max(low, -margin), min(high, 100 + margin))})


def _add_legend(grid: Any, with_methods: bool) -> None:
    entries = {}
    if with_methods:
        entries = {x.get_label(): x.lines[0] for axes in grid.flat for x in axes.containers}
    if circles := [line for line in grid[0, 0].lines if line.get_label() == _PAPER]:
        entries[_PAPER] = circles[0]
    if entries:
        grid[0, 0].legend(entries.values(), entries)


def _one_row_a_point(
    results: pd.DataFrame, measures: tuple[str, ...], columns: list[str]
) -> pd.DataFrame:
    for column in columns:
        if column not in results:
            raise unknown_name("column", column, results.columns)
    if not measures:
        raise InputError('Name a measure to draw, as in plot_results(summary, "bias").')
    for measure in measures:
        if measure not in set(results["measure"]):
            raise unknown_name("measure", measure, results["measure"].unique())
    rows = results[results["measure"].isin(measures)]
    point = ["measure", "method", *columns]
    if (repeated := rows.duplicated(point, keep=False)).any():
        _, clash = next(iter(rows[repeated].groupby(point, dropna=False)))
        others = clash.columns.drop(["value", "mcse"])
        differing = [name for name in others if clash[name].nunique() > 1]
        raise InputError(
            f"{len(clash)} rows would fall on one point, differing in "
            f"{' and '.join(differing) or 'nothing but their values'}. Select the rows that you "
            "mean, or set them apart with by= or x=."
        )
    return rows


def _as_drawn(
    rows: pd.DataFrame, x: str | None, by: str | None, words: Mapping[Any, str]
) -> pd.DataFrame:
    """The rows under the names that the figure gives them."""
    columns = {"Panel": [_in_words(group, words) for group in rows[by]]} if by else {}
    columns["Measure"] = [_in_words(measure, words) for measure in rows["measure"]]
    columns["Method"] = [label(method) for method in rows["method"]]
    if x:
        columns[_in_words(x, words)] = list(rows[x])
    columns |= {"Value": list(rows["value"]), "Monte Carlo error": list(rows["mcse"])}
    if "published" in rows:
        columns[_PAPER] = list(rows["published"])
    return pd.DataFrame(columns)


def _columns_for(panels: int) -> int:
    return 2 if panels == 4 else min(panels, 3)


def _in_words(name: Any, words: Mapping[Any, str]) -> str:
    if name in words:
        return words[name]
    text = str(name).replace("_", " ")
    return text[:1].upper() + text[1:]


def _draw_dots(
    axes: Axes, rows: pd.DataFrame, methods: list[str], reference: float | None, first: Axes
) -> None:
    for method, value, mcse in rows[["method", "value", "mcse"]].to_numpy():
        axes.errorbar(value, methods.index(method), xerr=2 * mcse, **method_style(method))
    if "published" in rows:
        axes.plot(rows["published"], rows["method"].map(methods.index), "o", **_OPEN_CIRCLES)
    axes.locator_params(axis="x", min_n_ticks=3)
    axes.set_yticks(range(len(methods)), [label(method) for method in methods])
    axes.set_ylim(len(methods) - 0.5, -0.5)
    axes.tick_params(labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]
    if reference is not None:
        axes.axvline(reference, color="black", linewidth=1, linestyle="--", zorder=1.8)
    if axes is not first:
        axes.sharex(first)
    axes.autoscale(axis="x")


def _draw_lines(
    axes: Axes, rows: pd.DataFrame, x: str, reference: float | None, first: Axes
) -> None:
    for method, chosen in rows.sort_values(x, kind="stable").groupby("method", sort=False):
        places, values, errors = chosen[[x, "value", "mcse"]].to_numpy(float).T
        axes.errorbar(places, values, yerr=2 * errors, linewidth=1.3, **method_style(str(method)))
    if "published" in rows:
        axes.plot(rows[x], rows["published"], "o", **_OPEN_CIRCLES)
    ticks = np.unique(rows[x].to_numpy(float))
    if len(ticks) <= 6 and (np.diff(ticks) > np.ptp(ticks) / 10).all():
        axes.set_xticks(ticks)
    if reference is not None:
        axes.axhline(reference, color="black", linewidth=1, linestyle="--", zorder=1.8)
    if axes is not first:
        axes.sharey(first)
    axes.autoscale(axis="y")
