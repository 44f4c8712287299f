"""The record of a study, from which its figures, tables, captions and verdicts come."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from radlib.book.chapter import evidence
from radlib.book.chapter.stale import CheckedValues
from radlib.book.show import captions, explorers, outputs
from radlib.book.show.formatting import folded, listing
from radlib.book.show.result_plots import plot_results
from radlib.book.show.result_tables import (
    NO_EFFECT,
    errors_note,
    failure_note,
    in_percent,
    measures_to_show,
    to_fit_page,
    with_errors,
)
from radlib.book.show.style import label
from radlib.common.errors import unknown_name
from radlib.studies.lookup import select
from radlib.studies.published.conclusions import Evidence

#: The columns that a study keeps for its own use
RECORDED = ["replicates", "called", "trials", "luck"]


@dataclass(frozen=True, eq=False)
class Study:
    """What `Chapter.study` found, with the design that it ran at.

    It shows nothing once the notebook's parameters have changed. `first + second` has the rows of both.
    """

    rows: pd.DataFrame
    alpha: float
    checked: CheckedValues

    @property
    def results(self) -> pd.DataFrame:
        """The table from `simulate`, with each row's `truth`, its `title` and its case's labels."""
        return self._current().drop(columns=RECORDED, errors="ignore")

    @property
    def summary(self) -> pd.DataFrame:
        """The same in the page's units, as `in_percent` gives them."""
        return in_percent(self.results, [])

    def where(self, *, if_any: bool = False, **wanted: Any) -> "Study":
        """The rows that `select` finds. A name that no row has is refused, unless `if_any`."""
        chosen = replace(self, rows=select(self._current(), **wanted))
        for column, names in wanted.items():
            known = self.rows[column].drop_duplicates().tolist()
            for name in names if isinstance(names, list) else [names]:
                if name not in known and not if_any:
                    raise unknown_name(column, str(name), map(str, known))
        return chosen

    def without(self, *methods: str) -> "Study":
        """All but these methods."""
        return self.pipe(lambda rows: rows[~rows["method"].isin(methods)])

    def pipe(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Study":
        """The study with its rows renamed, chosen or reordered by a function of their table."""
        return replace(self, rows=change(self.rows))

    def __add__(self, other: "Study") -> "Study":
        return replace(self, rows=pd.concat([self._current(), other._current()], ignore_index=True))

    def plot(self, *measures: str, **layout: Any) -> Any:
        """Draw as `plot_results` does. `caption` then says what was run, and what the bars are."""
        summary = self.summary
        grid = plot_results(summary, *measures, alpha=self.alpha, **layout)
        note = f"{self._origin()} Bars show two Monte Carlo standard errors on each side."
        if "bias" in measures_to_show(summary, measures):
            note = (
                f"A negative bias understates the effect, and a positive one exaggerates it. {note}"
            )
        outputs.DRAWN_NOTES[grid.flat[0].figure] = note
        return grid

    def table(self, *measures: str, caption: str, **layout: Any) -> None:
        """Show a table laid out by `with_errors`, whose caption ends with what was run."""
        wide = with_errors(self.summary, *measures, **layout)
        outputs.table(to_fit_page(wide), f"{caption} {self._origin()} {errors_note(wide)}")

    def explore(self, caption: str, controls: Mapping[str, str]) -> None:
        """Show bias, coverage and power in an interactive figure.

        `controls` gives the words for some columns. The last gets a slider, and the others menus.
        """
        has_effect = self.rows["truth"].abs() > NO_EFFECT
        study = self.pipe(lambda rows: rows[has_effect]) if has_effect.any() else self
        if len(study.rows) < len(self.rows):
            caption += " Settings in which the drug has no effect are left out."
        *menus, (slider, words) = controls.items()
        first = {column: study.rows[column].iloc[0] for column, _ in menus}
        study.where(**first).plot("bias", "coverage", "power", x=slider, labels={slider: words})
        printed = listing(f"“{name}: {first[column]}”" for column, name in menus)
        captions.caption(
            "explore",
            f"""{caption} The figure with controls has Monte Carlo standard errors in brackets. Its
            still picture, for paper, shows {printed}.""",
            f"Each method's bias, coverage and power, against “{words}”.",
            explorer=explorers.methods(study.summary, dict(menus), (slider, words), self.alpha),
        )
        outputs.say(folded("Show how many of this figure's fits failed", self.failure_note()))

    def download(self, name: str, *labels: str) -> None:
        """Offer the results in the page's units, with some of their labels."""
        rows = self.summary[["n_per_arm", "method", "measure", "value", "mcse", *labels]]
        description = "the figure's values, with bias and rates in percent"
        outputs.download(rows.assign(method=rows["method"].map(label)), name, description)

    def failure_note(self) -> str:
        """A sentence that counts the fits that failed."""
        failed = select(self._current(), measure="failed")
        return failure_note(failed, failed["replicates"])

    def result(self, measure: str, method: str) -> Evidence:
        """For a claim: a method's result, averaged over the scenarios. Rates are in percent."""
        return evidence.result(self._current(), measure, method)

    def excess(self, measure: str, one: str, other: str) -> Evidence:
        """For a claim: by how much one method's result exceeds another's, on the same trials.

        Biases are compared by their size in points, and RMSEs in percent of the `other`'s.
        """
        return evidence.excess(self._current(), measure, one, other)

    def overshoot(self, measure: str, method: str) -> Evidence:
        """For a claim: by how many percent a method's result is above the truth."""
        return evidence.error(self._current(), measure, method)

    def shortfall(self, measure: str, method: str) -> Evidence:
        """For a claim: by how many percent a method's result is below the truth."""
        return evidence.error(self._current(), measure, method, sign=-1)

    def _current(self) -> pd.DataFrame:
        self.checked.refuse_changes()
        return self.rows

    def _origin(self) -> str:
        """What each result comes from, for a caption."""
        counts = " or ".join(f"{count:,}" for count in self.rows["replicates"].unique())
        sizes, called = self.rows["n_per_arm"].unique(), self.rows["called"].iloc[0]
        trials = "simulated trials" + (f" of {sizes[0]:,} an arm" if len(sizes) == 1 else "")
        return f"Each result is from {counts} {called or trials}."

    def _repr_html_(self) -> str:
        return self.results._repr_html_()
