"""What a run found: its table of results, the main ones among them, and a paper's conclusions."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from radlib.book.show.formatting import folded, with_error
from radlib.book.show.outputs import download, say, table
from radlib.book.show.result_tables import (
    NO_EFFECT,
    errors_note,
    in_percent,
    to_fit_page,
    true_effects,
    with_errors,
)
from radlib.studies.lookup import select
from radlib.studies.published.conclusions import FEWEST_REPLICATES, Verdict, verdicts_table


def described(
    results: pd.DataFrame,
    scenarios: Iterable[Any],
    titles: Mapping[str, str],
    main: Mapping[str, Mapping[str, Any]],
) -> pd.DataFrame:
    """Results with three more columns, as in a run's `results.csv`.

    `truth` comes from the `scenarios`, unless a row has it already. `title` is the scenario's entry
    in `titles`, or else its name. `main` marks the rows that a report opens with and that
    `radlib compare` draws: it maps a short heading to the keywords by which `select` finds them.
    """
    results = results.reset_index(drop=True)
    truths = pd.Series(true_effects(results, list(scenarios)))
    results["truth"] = results["truth"].fillna(truths) if "truth" in results else truths
    results["title"] = results["scenario"].map(lambda name: titles.get(name, name))
    results["main"] = pd.Series(dtype=str)
    for heading, where in main.items():
        results.loc[select(results, **where).index, "main"] = heading
    return results


def main_results(
    results: pd.DataFrame, caption: str, benefit: float = 1, where: str = "in this design"
) -> None:
    """Show the rows that `described` marked, and say so if the drug's `benefit` is 0 or negative."""
    if abs(benefit) < NO_EFFECT:
        say(f"""**The drug has no effect {where}.** So a trial that finds one makes a type I error,
            and the mean estimate stands in for the bias in percent.""")
    elif benefit < 0:
        say(f"""**The drug is harmful {where}.** So power is the chance of finding that it differs
            from the control, and a negative bias understates the harm.""")
    rows = in_percent(results.dropna(subset="main"), [])
    rows["measure"] = rows["measure"].replace({"success": "succeeds"})  # It is not always power.
    wide = with_errors(rows, *rows["measure"].unique(), columns=["main", "measure"])
    table(to_fit_page(wide[list(rows["main"].unique())]), f"{caption} {errors_note(wide)}")


def conclusions(judged: dict[str, Verdict], caption: str) -> None:
    """Show a paper's claims with their verdicts; a run saves them as `conclusions.csv`."""
    rows = verdicts_table(judged)
    shown = {
        "The paper concludes": rows["claim"],
        "Verdict": rows["verdict"],
        "Evidence": [_evidence_in_words(row) for row in judged.values()],
        "Holds if": rows["boundary"].str.replace("-", "−"),
    }
    rules = f"""A claim holds or fails if its evidence is three Monte Carlo errors (in brackets) to
        one side of its boundary, in a run of at least {FEWEST_REPLICATES} replicates. Otherwise it is
        undecided, and more replicates may settle it. A rate's error here allows for events that a
        short run may not have seen."""
    table(pd.DataFrame(shown), caption)
    say(folded("Show how a verdict is reached", rules))
    download(rows, "conclusions", "the verdicts, with their evidence")


def _evidence_in_words(row: Verdict) -> str:
    if np.isnan(row.value):
        return row.evidence
    digits = 1 if row.mcse >= 0.5 else 2 if row.mcse >= 0.05 else 3
    return f"{row.evidence}\n{with_error(row.value, row.mcse, digits)}"
