"""The figures of the report on one trial. Loading seaborn would double its time.

Each records what it drew, for the reader to download. Those tables hold no patient's id.
"""

from dataclasses import replace
from math import ceil
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from radlib.book.show.formatting import p_value  # noqa: F401  Saved chapters look for it here.
from radlib.book.show.outputs import DRAWN_VALUES
from radlib.book.show.style import VERDICTS, arm_style, label, method_style, panels
from radlib.user_trial.analysis import Analysis, changes, missingness
from radlib.user_trial.read import Dataset
from radlib.user_trial.report.tables import (  # noqa: F401  And for these.
    FILLED,
    KINDS,
    assumed,
    change_table,
    decimals,
    estimands_table,
    estimates_table,
    in_main_unit,
    missingness_table,
    score_unit,
    threshold_table,
    unit,
)

MOST_LINES = 150
MOST_DOTS = 300
_SEEN_OR_IMPUTED = {"Observed": "#0072B2", "Imputed": "#D55E00"}
_LIMITS = {"lower": "Lower limit", "upper": "Upper limit"}
_GOLDEN = 0.618034  # Its multiples spread dots evenly, with no random numbers.


def plot_missingness(data: Dataset) -> Figure:
    """Stacked shares of each arm with and without a score, by visit."""
    counts = missingness(data)
    drawing, axes = _grid(len(data.arms), 3, 2.6, sharey=True)
    drawn = {}
    for ax, arm, name in zip(axes, data.arms, arm_names(data), strict=True):
        rows = counts[counts.arm == arm].set_index("visit")[list(KINDS)]
        shares = rows.div(rows.sum(axis=1), axis=0)
        for kind, below in (shares.cumsum(axis=1) - shares).items():
            ax.bar(range(len(rows)), shares[kind], bottom=below, color=KINDS[str(kind)][1])
        drawn[arm] = shares.rename(columns=lambda kind: KINDS[kind][0])
        every = ceil(len(rows) / 6)
        ax.set_xticks(range(0, len(rows), every), [f"{time:g}" for time in rows.index[::every]])
        ax.set(title=name, xlabel=data.time_name.capitalize(), ylim=(0, 1))
        ax.grid(False)
    drawing.supylabel("Share of patients", fontsize="medium")
    _legend(drawing, {name: colour for kind, (name, colour) in KINDS.items() if counts[kind].any()})
    _record(drawing, drawn, "Arm", data.time_name.capitalize())
    return drawing


def plot_trajectories(data: Dataset) -> Figure:
    """Patients' observed paths, and the mean of those seen at each visit."""
    first = 0 if data.has_baseline else 1
    visits = data.trial.visits[first:]
    drawing, axes = _grid(len(data.arms), 3, 3.0, sharey=True)
    drawn = {}
    for arm, (ax, name) in enumerate(zip(axes, arm_names(data), strict=True)):
        in_arm = pd.DataFrame(data.trial.change[0, data.trial.arm == arm, first:], columns=visits)
        some = in_arm.to_numpy()[:: ceil(len(in_arm) / MOST_LINES)]
        paths: Any = [np.column_stack([visits, each])[~np.isnan(each)] for each in some]
        ax.add_collection(LineCollection(paths, color=arm_style(arm)["color"], alpha=0.25, lw=0.7))
        ax.plot(in_arm.mean().dropna(), "ko-")
        lines = pd.DataFrame([in_arm.mean().to_numpy(), *some], ["Mean", *range(1, len(some) + 1)])
        drawn[data.arms[arm]] = lines.set_axis([data.label(x) for x in visits], axis="columns")
        ax.set(title=name, xlabel=data.time_name.capitalize())
        if len(visits) < 7:
            ax.set_xticks(visits)
    drawing.supylabel(_outcome(data), fontsize="medium")
    _record(drawing, drawn, "Arm", "Line")
    return drawing


def plot_cumulative(data: Dataset, at: float) -> Figure:
    """Each patient's change against their rank in their arm, observed and filled."""
    drawing, axes = panels(1, 2, 3.6, sharey=True)
    values, drawn = changes(data, at), {}
    for ax, method in zip(axes, ("cc", "le" if data.has_baseline else "locf"), strict=True):
        for arm, name in enumerate(data.arms):
            ordered = np.sort(values.change[(values.method == method) & (values.arm == name)])
            curve = pd.Series(ordered, np.linspace(0, 100, len(ordered)), name=_outcome(data))
            ax.step(curve.index, curve, where="mid", **arm_style(arm))
            # The two ends of each flat stretch are enough, and keep a large trial's report small.
            ends = ~curve.duplicated(keep="first") | ~curve.duplicated(keep="last")
            drawn[FILLED[method], name] = curve[ends]
        ax.set(title=FILLED[method], xlabel="Cumulative probability (%)", xlim=(-2, 102))
    axes[0].set_ylabel(_outcome(data))
    lines = [Line2D([], [], **arm_style(arm)) for arm in range(len(data.arms))]
    drawing.legend(lines, arm_names(data), loc="outside lower center", ncols=3)
    _record(drawing, drawn, "Panel", "Arm", axes[0].get_xlabel())
    return drawing


def plot_forest(result: Analysis) -> Figure:
    """Each method's estimate and interval beside its assumption. Ranks have another scale."""
    data = result.data
    rows = in_main_unit(result, result.estimates)
    methods = list(rows.method.unique())
    words = [f"{label(name).upper()}\n{fill(assumed(result, name), 48)}" for name in methods]
    height = 0.9 + 0.56 * len(methods)
    drawing, axes = _grid(len(data.arms) - 1, 2, height, sharex=True, sharey=True)
    for ax, arm, name in zip(axes, data.arms[1:], arm_names(data)[1:], strict=True):
        for row in rows[rows.arm == arm].itertuples():
            style, y = method_style(row.method), methods.index(row.method)
            reach = [[row.estimate - row.lower], [row.upper - row.estimate]]
            ax.errorbar([row.estimate], [y], xerr=reach, ms=7, lw=2, **style)
        ax.axvline(0, color="black", lw=0.8)
        ax.set_yticks(range(len(methods)), words, fontsize=8.5)
        ax.set(
            title=name,
            xlabel=f"Arm minus control\n({unit(result)})",
            ylim=(len(methods) - 0.5, -0.5),
        )
        ax.xaxis.set_tick_params(labelbottom=True)
    names = {"arm": "Arm", "method": "Method", "estimate": f"Arm minus control ({unit(result)})"}
    _record_columns(drawing, rows.assign(method=rows.method.map(label)), names | _LIMITS)
    return drawing


def plot_means(result: Analysis, method: str) -> Figure:
    """Each arm's adjusted mean or rate at each visit, with its interval."""
    data, means = result.data, result.means
    rows, scale = means[means.method == method], 100 if result.settings.responder else 1
    start = [0] if scale == 1 and data.has_change else []
    drawing, ax = panels(height=3.3)
    for arm, name in enumerate(data.arms):
        in_arm = rows[rows.arm == name].dropna(subset="mean")
        times = in_arm.visit + (arm - (len(data.arms) - 1) / 2) * 0.008 * data.trial.visits[-1]
        ax.plot([*start, *times], [*start, *scale * in_arm["mean"]], marker="o", **arm_style(arm))
        ax.vlines(times, scale * in_arm.lower, scale * in_arm.upper, color=arm_style(arm)["color"])
    if len(data.trial.visits) < 13:
        ax.set_xticks([*start, *data.trial.visits[1:]])
    ax.set(
        xlabel=data.time_name.capitalize(),
        ylabel=_outcome(data) if scale == 1 else "Responders (%)",
    )
    drawing.legend(ax.lines, arm_names(data), loc="outside lower center", ncols=3)
    scaled = rows.assign(**{column: scale * rows[column] for column in ("mean", *_LIMITS)})
    names = {"arm": "Arm", "visit": ax.get_xlabel(), "mean": ax.get_ylabel()}
    _record_columns(drawing, scaled, names | _LIMITS)
    return drawing


def plot_imputed(data: Dataset, values: pd.DataFrame) -> Figure:
    """Observed changes beside those of a few imputations, from `imputed_changes`."""
    drawing, axes = _grid(len(data.arms), 3, 3.2, sharey=True)
    sets, drawn = range(values.imputation.max() + 1), {}
    for ax, arm, name in zip(axes, data.arms, arm_names(data), strict=True):
        for k, column in values[values.arm == arm].groupby("imputation").change:
            # In a large trial, evenly spaced ranks keep the shape and both extremes.
            ranks = np.linspace(0, len(column) - 1, min(len(column), MOST_DOTS)).round().astype(int)
            sideways = 0.6 * (np.arange(len(ranks)) * _GOLDEN % 1 - 0.5)
            colour = _SEEN_OR_IMPUTED["Imputed" if k else "Observed"]
            dots = pd.Series(np.sort(column)[ranks], ranks + 1, name=_outcome(data))
            ax.plot(k + sideways, dots, "o", ms=2.5, mew=0, alpha=0.6, color=colour)
            drawn[arm, str(k or "Observed")] = dots
            ax.hlines(column.mean(), k - 0.4, k + 0.4, color="black", lw=1.5, zorder=3)
        ax.set_xticks(sets, ["Obs.", *map(str, sets[1:])])
        ax.set(title=name, xlabel="Imputation", xlim=(-0.6, sets[-1] + 0.6))
        ax.grid(False, axis="x")
    drawing.supylabel(_outcome(data), fontsize="medium")
    _legend(drawing, _SEEN_OR_IMPUTED)
    _record(drawing, drawn, "Arm", "Imputation", "Rank")
    return drawing


def plot_tipping(data: Dataset, grid: pd.DataFrame) -> Figure:
    """The conclusion at each pair of shifts, or of counts of responses."""
    verdicts = grid.assign(verdict=np.sign(grid.estimate) * grid.significant)
    drawing, axes = _grid(len(data.arms) - 1, 2, 3.4, sharey=True)
    counting = "unknown_arm" in grid
    moved = "Unknown responses counted as yes" if counting else "Added to the imputed scores"
    in_unit = "" if counting else f" ({score_unit(data)})"
    colours = ListedColormap(list(VERDICTS.values()))
    for ax, arm, name in zip(axes, data.arms[1:], arm_names(data)[1:], strict=True):
        cells = verdicts[grid.arm == arm].pivot(
            index="delta_control", columns="delta_arm", values="verdict"
        )
        ax.pcolormesh(cells.columns, cells.index, cells, cmap=colours, vmin=-1, vmax=1)
        ax.axhline(0, color="black", lw=0.8, ls="--")
        ax.plot(0, 0, "ko", clip_on=False)
        ax.set(title=name, xlabel=f"{moved}\nin this arm{in_unit}")
        ax.locator_params(integer=counting, nbins=6)
    drawing.supylabel(f"{moved}\nin the control{in_unit}", fontsize="medium", ma="center")
    _legend(drawing, VERDICTS)
    names = {
        "arm": "Arm",
        "delta_arm": f"{moved} in this arm{in_unit}",
        "delta_control": f"{moved} in the control{in_unit}",
        "verdict": "Conclusion",
    }
    in_words = verdicts.verdict.map(dict(zip([-1, 0, 1], VERDICTS, strict=True)))
    _record_columns(drawing, verdicts.assign(verdict=in_words), names)
    return drawing


def _record(drawing: Figure, parts: dict[Any, Any], *headings: str) -> None:
    """Stack what was drawn in each place. The `headings` name the parts' keys, then their index."""
    values = pd.concat(parts, names=list(headings)).reset_index(allow_duplicates=True)
    DRAWN_VALUES[drawing] = values.rename(columns=lambda words: words.replace("\n", " "))


def _record_columns(drawing: Figure, rows: pd.DataFrame, headings: dict[str, str]) -> None:
    one_line = [words.replace("\n", " ") for words in headings.values()]
    DRAWN_VALUES[drawing] = rows[list(headings)].set_axis(one_line, axis="columns")


def _grid(count: int, most_across: int, height: float, **shared: bool) -> tuple[Figure, Any]:
    across = min(count, most_across)
    down = ceil(count / across)
    drawing, axes = panels(down, across, height * down, squeeze=False, **shared)
    for spare in axes.flat[count:]:
        spare.remove()
    return drawing, axes.flat[:count]


def _legend(drawing: Figure, colours: dict[str, str]) -> None:
    patches = [Patch(facecolor=colour, edgecolor="grey", lw=0.5) for colour in colours.values()]
    drawing.legend(patches, list(colours), loc="outside lower center", ncols=len(colours))


def _outcome(data: Dataset) -> str:
    drawn = replace(data, score_name=_drawable(data.score_name, "score").replace("\n", " "))
    words = drawn.outcome[0].upper() + drawn.outcome[1:] if data.has_change else drawn.outcome
    return fill(words if data.is_percent else f"{words} (points)", 36)


def arm_names(data: Dataset) -> list[str]:
    """What the figures call each arm: its name, or a number if that cannot be drawn."""
    return [_drawable(name, f"Arm {k}" if k else "Control") for k, name in enumerate(data.arms)]


def _drawable(text: str, otherwise: str) -> str:
    """The text, unless it would not fit or the font would draw it as empty boxes."""
    known = get_font(findfont("DejaVu Sans")).get_charmap()
    return fill(text, 22) if len(text) < 66 and all(ord(c) in known for c in text) else otherwise
