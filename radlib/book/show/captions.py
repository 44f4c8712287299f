"""The finish that puts a figure on the page: words on its axes, one legend and a caption."""

import re
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from radlib.book.show.explorers import chart_values
from radlib.book.show.outputs import figure
from radlib.book.show.result_tables import IN_WORDS
from radlib.book.show.style import PAGE_INCHES

_AXES = IN_WORDS | {
    "arm": "",
    "change": "Change (points)",
    "Count": "Patients",
    "method": "",
    "n_per_arm": "Patients in each arm",
    "Proportion": "Share of patients",
    "value": "",
    "visit": "Week",
    "world": "",
}


def caption(
    name: str,
    text: str,
    alt: str,
    height: float = 3.3,
    explorer: dict[str, Any] | None = None,
    values: pd.DataFrame | None = None,
) -> None:
    """Show the figure just drawn, page-wide, with its caption and alternative text.

    Column names on its axes become words with units, and its legend goes underneath. The built
    page leaves this call out of the code that it shows. `explorer` is as for `figure`.

    `values` is the table that was drawn, for the reader to download. Its columns are put into the
    same words as the axes. A figure from `plot_results`, or with an `explorer`, brings its own.
    """
    import matplotlib.pyplot as plt

    drawing = plt.gcf()
    drawing.set_size_inches(PAGE_INCHES, height)
    legends = [*drawing.legends, *filter(None, (axes.get_legend() for axes in drawing.axes))]
    for axes in drawing.axes:
        title = re.sub(r"(^|(?<=\| ))\w+ = ", "", axes.get_title()).replace(" | ", "\n")
        axes.set(title=title, xlabel=_words(axes.get_xlabel()), ylabel=_words(axes.get_ylabel()))
    entries: Any = {}
    for legend in legends:
        entries |= dict(
            zip((x.get_text() for x in legend.texts), legend.legend_handles, strict=True)
        )
        legend.remove()
    if entries:
        columns = len(entries) if sum(len(name) + 8 for name in entries) < 95 else 3
        drawing.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
    drawing.set_layout_engine("constrained")
    plt.close(drawing)
    if values is not None:
        values = values.rename(columns=lambda x: _words(str(x)) or str(x).capitalize())
    elif explorer:
        values = chart_values(explorer)
    figure(drawing, name, text, alt, explorer, values)


def legend(drawing: Figure, columns: int = 3) -> None:
    """One legend under all the panels, with each label once."""
    entries = {
        name: handle
        for axes in drawing.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    drawing.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def _words(column: str) -> str:
    if change := re.fullmatch(r"(week|year)(\d+)", column):
        return f"Change at {change[1]} {change[2]} (points)"
    return _AXES.get(column, column[:1].upper() + column[1:])
