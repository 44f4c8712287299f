"""The chapters' own cells, run in this process up to their exercises."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from radlib.book.validation import REFERENCE

from radlib import Estimate, performance
from radlib.book.source import chapter_names, read_chapter, tagged
from radlib.studies.published import published_table

CHAPTERS = Path(__file__).parents[2] / "chapters"
# Two designs for each simulation chapter, as far from its defaults as a user might go.
FAR = {
    path.stem: yaml.safe_load(path.read_text())
    for path in sorted(Path(__file__).with_name("far_designs").glob("*.yml"))
}
# Two diagrams, and a map whose values are in `tipping.csv`. Every other figure offers its own.
WITHOUT_VALUES = {"joints", "rule", "tipping_points"}
KEY = ["scenario", "n_per_arm", "method", "measure"]


@pytest.fixture
def run(run_cells):
    """Returns the page's text, and the tables that it offers by name."""

    def run(chapter, values, times=1):
        page = run_cells(nbformat.read(CHAPTERS / f"{chapter}.ipynb", 4), values, times=times)
        assert set(page.figures) - set(page.values) <= WITHOUT_VALUES
        assert all(len(table) for table in page.values.values())
        return page.text, page.tables

    return run


@pytest.mark.slow
@pytest.mark.parametrize("chapter, which", [(chapter, k) for chapter in FAR for k in (0, 1)])
def test_a_far_design_runs_and_is_not_compared_with_the_paper(run, chapter, which):
    # At the second design, every cell is run twice.
    text, tables = run(chapter, FAR[chapter][which], times=1 + which)
    assert not re.search(r"\b(nan|inf|Published|agrees)\b", text)
    assert "replication" not in tables
    assert list(tables["results"])[:6] == [*KEY, "value", "mcse"]
    assert not tables["results"].duplicated(KEY).any()
    results = tables["results"]
    if chapter == "rc_vs_ancova" and FAR[chapter][which]["dropout"][-1] == 1:
        # Nobody has a final radiograph, so MMRM must fail, and be counted as failing.
        by_visit = results["method"].str.startswith("MMRM")
        assert results[by_visit].query("measure == 'failed'")["value"].min() > 0
        results = results[~by_visit]
    assert_has_results(results)


@pytest.mark.slow
@pytest.mark.parametrize("chapter", sorted(set(chapter_names()) - set(FAR)))
def test_every_cell_of_a_page_with_no_far_design_can_be_run_twice(run_cells, monkeypatch, chapter):
    monkeypatch.setattr("radlib.validation._IMPUTATIONS", 20)
    assert run_cells(read_chapter(chapter), {"imputations": 5}, times=2).text


def assert_has_results(results):
    """Far from the book some fits fail, but nearly every method must give a result somewhere."""
    measured = results[results["measure"] != "failed"]
    assert np.isfinite(measured["value"]).mean() > 0.5
    assert np.isfinite(measured["value"]).groupby(measured["method"]).any().mean() > 0.85
    assert results.loc[results["main"].notna(), "value"].notna().any()


def test_the_check_of_a_far_design_fails_when_every_fit_does(run, monkeypatch):
    def failing(estimate, *others):
        return performance(Estimate(np.nan * estimate.effect, estimate.se), *others)

    monkeypatch.setattr("radlib.studies.simulation.performance", failing)
    results = run("mi_vs_locf", FAR["mi_vs_locf"][1])[1]["results"]
    with pytest.raises(AssertionError):
        assert_has_results(results)


@pytest.mark.parametrize(
    "chapter, paper", [("oskira_le_locf", "markusse"), ("mi_vs_locf", "baron")]
)
def test_the_papers_design_is_judged_row_for_row_at_any_seed(run, chapter, paper):
    replication = run(chapter, {"seed": 7, "replicates": 30})[1]["replication"]
    theirs = published_table(paper)
    pd.testing.assert_frame_equal(replication[list(theirs)], theirs)
    assert replication[["ours", "mcse", "verdict"]].notna().all(axis=None)


def test_the_augmented_chapter_analyses_a_file(run):
    values = {"replicates": 10, "n_per_arm": 30, "data": str(REFERENCE / "responders.csv")}
    estimates = run("augmented_binary", values)[1]["estimates"]
    theirs = pd.read_csv(REFERENCE / "answers.csv").query("data == 'responders'")
    both = estimates.merge(theirs, on=["method", "effect"], validate="1:1")
    assert len(both) == 18 and both["estimate_x"].to_numpy() == pytest.approx(
        both["estimate_y"], abs=1e-5
    )


def test_notebooks_are_kept_without_outputs_or_directives():
    for path in CHAPTERS.glob("*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            assert not cell.get("outputs"), path.name
            assert not re.search(
                r"```\{|:::|\{\w+\}`", cell.source * (cell.cell_type == "markdown")
            )


@pytest.mark.parametrize("chapter", chapter_names())
def test_every_passage_about_the_books_settings_has_a_test_and_says_what_it_is(chapter):
    claims = {x.id: x.source for x in read_chapter(chapter).cells if tagged(x, "book-settings")}
    tests = Path(__file__).with_name("chapters") / f"test_{chapter}.py"
    tested = re.findall(r"def test_(claim_\w+)", tests.read_text("utf-8") if claims else "")
    assert {name.replace("-", "_") for name in claims} == set(tested)
    assert all(text.startswith("> **At the book's settings,**") for text in claims.values())
