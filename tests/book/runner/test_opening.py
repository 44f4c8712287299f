"""What a single run's report says first."""

from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from radlib.book import show
from radlib.book.runner.html_page import report_html
from radlib.book.runner.rerun import Rerun
from radlib.book.show.outputs import collecting


@pytest.mark.parametrize(
    "notebook, values, suggested",
    [
        ("missing_baselines", {}, False),
        ("missing_baselines", {"seed": 5, "replicates": 20}, False),
        ("missing_baselines", {"seed": 5, "n_per_arm": 20}, True),
        ("mine.ipynb", {"size": 2}, False),
    ],
)
def test_another_design_of_a_chapter_points_to_beside_book(
    tmp_path, monkeypatch, notebook, values, suggested
):
    monkeypatch.chdir(tmp_path)
    cell = new_code_cell("size = 1", metadata={"tags": ["parameters"]})
    nbformat.write(new_notebook(cells=[cell]), "mine.ipynb")
    rerun = Rerun(notebook, values)
    rerun.write(rerun.notebook, "", Path("out"))
    opening = Path("out/report.html").read_text("utf-8").split("</section>")[0]
    assert ("--beside-book" in opening.split("What you changed")[1]) == suggested


def test_the_copy_of_the_main_results_leaves_their_download_in_the_body():
    cells = []
    for tag, name in [("main-results", "results"), ("conclusions", "conclusions")]:
        with collecting() as outputs:
            show.say(f"Words on {name}")
            show.download(pd.DataFrame({"value": [1]}), name, "a table")
        shown = [new_output("display_data", **output) for output in outputs]
        cells.append(new_code_cell(outputs=shown, metadata={"tags": [tag]}))
    page = report_html("tiny", new_notebook(cells=cells), 1, {}, {})
    opening, body = page.split("</section>")
    assert "Words on results" in opening and 'download="conclusions.csv"' in opening
    assert 'download="results.csv"' in body and 'download="results.csv"' not in opening
