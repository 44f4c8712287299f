"""The sentences and tables of the page that compares runs."""

from pathlib import Path

import pandas as pd

from radlib.book import show
from radlib.book.comparison.differences import FEWEST_REPLICATES, POINT, Comparison, read_table
from radlib.book.show.result_tables import IN_WORDS, laid_out


def clearest(runs: Comparison) -> None:
    """Count the differences that are beyond chance and list the clearest, or say why there are none."""
    others = runs.main[runs.main["run"] != runs.reference].dropna(subset="difference")
    if runs.main.empty:
        show.say("""These runs left no table with a column `value`, so there is nothing to draw. A
            notebook of your own can leave one with `show.download(table, "results", "what it holds")`.""")
        if len(runs.results.columns) > 1 + len(runs.varied.columns):
            show.table(runs.results.head(60), "The runs' tables, up to 60 rows.", digits=3)
    elif others["difference_mcse"].isna().all():
        show.say("No result has a Monte Carlo error in two runs, so no difference is marked.")
    elif not runs.enough_replicates:
        show.say(f"""A run has fewer than {FEWEST_REPLICATES} replicates. That is too few to tell a
            difference from chance.""")
    else:
        clear = others[others["beyond_chance"]].sort_values("errors", ascending=False)
        show.say(f"""**{len(clear)} of {len(others)} main results differ** from those of the run
            “{show.plain(runs.reference)}” by more than {runs.chance:g} Monte Carlo errors.""")
        if len(clear):
            caption = "The clearest differences. Monte Carlo errors are in brackets."
            show.table(_from_and_to(clear.drop_duplicates(POINT).head(5)), caption)


def sizes_and_gaps(runs: Comparison) -> None:
    """Name the size that each run's main results are for, and any run that lacks some of them."""
    sized = runs.main[runs.main["measure"] != IN_WORDS["sample_size"]]
    if "n_per_arm" in sized and len(sized):
        sizes = sized.drop_duplicates(["panel", "run", "n_per_arm"])
        sizes = sizes.assign(text=sizes["n_per_arm"].map("{:,.0f}".format))
        caption = (
            "The patients in each arm, or on placebo if the arms differ, behind these results."
        )
        show.table(laid_out(sizes, "panel", "run"), caption)
    points = runs.main.drop_duplicates(POINT)
    for run in runs.varied.index:
        own = runs.main.loc[runs.main["run"] == run, POINT]
        lacking = points.merge(own, how="left", indicator=True).query("_merge == 'left_only'")
        if len(lacking):
            panels = show.plain(show.listing(f"“{x}”" for x in lacking["panel"].unique()))
            show.say(f"""**The run “{show.plain(run)}” lacks {len(lacking)} of the {len(points)} main
                results,** under {panels}. Its own report shows what it has, and why.""")


def conclusions(table: str | Path) -> None:
    """Show each run's verdicts on a paper's conclusions, if there are any beside the `table`."""
    if (path := Path(table).with_name("conclusions.csv")).is_file():
        show.say("## The paper's conclusions")
        show.table(
            laid_out(read_table(path).rename(columns={"verdict": "text"}), "claim", "run"),
            """Each conclusion, judged at each run's design. “Undecided” means that the run cannot
            tell, and more replicates may settle it. “Does not apply” means that the claim has no
            meaning at that design, as for power when the drug is useless. A dash marks a claim that
            the run did not judge. Each run's own report has the evidence.""",
        )


def in_full(runs: Comparison) -> None:
    """Show every main result, with a table for each panel. A run saves them as `differences.csv`."""
    if runs.main.empty:
        return
    show.say("## The main results in full")
    main = runs.main.assign(text="")
    for measure, rows in main.groupby("measure"):
        main.loc[rows.index, "text"] = _with_errors(rows["value"], rows["mcse"], measure)
    main.loc[main["beyond_chance"], "text"] += " *"
    for panel, rows in main.groupby("panel", sort=False):
        show.table(
            laid_out(rows, ["measure", "method"], "run"),
            f"""{panel or "Results"}. Monte Carlo errors are in brackets, and * marks a difference
            from the run “{runs.reference}” of more than {runs.chance:g} errors.""",
        )
    show.say("""A difference's error is worked out as if the runs were independent. Runs with one seed
        share some of their random numbers, which usually makes that cautious: a small real
        difference may go unmarked.""")
    columns = ["run", *POINT, "value", "mcse", "difference", "difference_mcse", "beyond_chance"]
    show.download(main[columns], "differences", "these results, in the units shown here")


def _from_and_to(differences: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row in differences.itertuples():
        values, errors = [row.value_reference, row.value], [row.mcse_reference, row.mcse]
        before, after = _with_errors(values, errors, row.measure)
        rows.append([row.panel, row.measure, row.method, before, after, row.run])
    return pd.DataFrame(rows, columns=["Where", "Measure", "Method", "From", "To", "In the run"])


def _with_errors(values: list[float], errors: list[float], measure: str) -> list[str]:
    """Results that are read together, all to the same number of places."""
    digits = 1 if "%" in measure or max(map(abs, values)) >= 100 else 3
    return [show.with_error(*each, digits) for each in zip(values, errors, strict=True)]
