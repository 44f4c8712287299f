"""The main results of several runs, drawn against what was varied."""

from textwrap import fill

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from radlib.book import show
from radlib.book.comparison.differences import Comparison
from radlib.common.errors import unknown_name


def draw(runs: Comparison, along: str = "") -> None:
    """Draw the main results `along` a parameter, with a figure for each setting of the others.

    By default that is the number which takes most values. If none will serve, the runs go by name.
    """
    along, groups = _axis_and_groups(runs, along)
    for number, (held, group) in enumerate(groups.items(), start=1):
        if runs.main["run"].isin(group).any():
            height = 0.7 + 2.4 * _draw_panels(runs, group, along)
            alt = "Each main result in each run, with a marker for each method."
            show.caption(f"comparison_{number}", _caption(runs, group, held), alt, height)


def _axis_and_groups(runs: Comparison, along: str) -> tuple[str, dict[str, list[str]]]:
    """The parameter to draw along, and the runs of each figure by the values that they share."""
    numbers = runs.varied.select_dtypes("number").dropna(axis="columns")
    if along and along not in numbers:
        raise unknown_name("varied number", along, numbers.columns)
    if len(numbers.columns):
        along = along or numbers.nunique().idxmax()
        groups: dict[str, list[str]] = {}
        for run, held in runs.varied.drop(columns=along).astype(str).iterrows():
            groups.setdefault(", ".join(f"{k} = {x}" for k, x in held.items()), []).append(run)
        # A reference that differs in other ways too is drawn as dotted lines.
        groups = {held: group for held, group in groups.items() if group != [runs.reference]}
        if groups and all(numbers.loc[x, along].nunique() == len(x) > 1 for x in groups.values()):
            return along, groups
    return "", {"": list(runs.varied.index)}


def _draw_panels(runs: Comparison, group: list[str], along: str) -> int:
    """Draw some of the runs, and return how many rows of panels that took."""
    places = runs.varied.loc[group, along] if along else pd.Series(range(len(group)), group)
    # A small sideways step keeps methods that agree from hiding each other.
    order = runs.main["method"].factorize()[0]
    step = (order - order.max() / 2) * np.ptp(places) * (0.012 if along else 0.04)
    main = runs.main.assign(x=runs.main["run"].map(places) + step)
    main = main[main["run"].isin([*group, runs.reference])]
    main = main.sort_values("panel", key=lambda panel: panel.factorize()[0], kind="stable")
    by_panel = main.groupby(["panel", "measure"], sort=False)
    panels = {titles: rows for titles, rows in by_panel if rows["x"].notna().any()}
    in_pairs = (main.dropna(subset="x").groupby("panel")["measure"].nunique() == 2).all()
    across = 2 if in_pairs or len(panels) == 4 else min(len(panels), 3)
    down = int(np.ceil(len(panels) / across))
    drawing = plt.figure()
    for place, ((panel, measure), rows) in enumerate(panels.items(), start=1):
        axes = drawing.add_subplot(down, across, place)
        _draw_methods(axes, rows, line="-" if along else "")
        # The space keeps the parameter's own spelling.
        axes.set(title=fill(panel, 28), ylabel=fill(measure, 26), xlabel=f" {along}")
        axes.margins(x=0.08 if along else 0.3, y=0.12)
        if not along:
            axes.set_xticks(places, group, rotation=25 if len("".join(group)) > 16 else 0)
        elif np.diff(np.sort(places)).min() > np.ptp(places) / 6:
            axes.set_xticks(places, [f"{x:g}" for x in places])
    return down


def _draw_methods(axes: plt.Axes, rows: pd.DataFrame, line: str) -> None:
    """A reference run that has no place `x` on the axis gets a dotted line across it."""
    for method, results in rows.sort_values("x").groupby("drawn_as", sort=False):
        style = show.method_style(method)
        axes.errorbar(results["x"], results["value"], 2 * results["mcse"], ls=line, **style)
        for value in results.loc[results["x"].isna(), "value"]:
            axes.axhline(value, color=style["color"], linestyle=":", linewidth=1)
    marked = rows[rows["beyond_chance"]]
    axes.scatter(marked["x"], marked["value"], s=150, facecolors="none", edgecolors="black")
    markers = {str(points.get_label()): points[0] for points in axes.containers}
    axes.legend(markers.values(), markers)


def _caption(runs: Comparison, group: list[str], held: str) -> str:
    text = f"""The main results{f", with {held}" if held else ""}. Bars show two Monte Carlo errors on
        each side. A ring marks a result that differs from the run “{runs.reference}” by more than
        {runs.chance:g} errors."""
    if runs.reference not in group:
        text += " Dotted lines are that run's results."
    return text
