"""The notebook that compares runs, on tables whose right answers can be worked out by hand."""

import io
import re
from pathlib import Path

import pandas as pd
import pytest

from radlib.book import show, source
from radlib.common.errors import InputError

NOTEBOOK = Path(source.__file__).with_name("comparison.ipynb")
# The drug lowers the score, so a positive bias understates its effect.
RESULTS = """\
run,varied_n,scenario,method,measure,value,mcse,truth,main
small,50,a,locf,bias,0.5,0.06,-2,Dropout
small,50,a,locf,rejection,0.4,0.03,-2,Dropout
small,50,a,mi,bias,-0.1,0.06,-2,Dropout
small,50,a,mi,rmse,9,1,-2,
large,200,a,locf,bias,1,0.08,-2,Dropout
large,200,a,locf,rejection,0.5,0.04,-2,Dropout
large,200,a,mi,bias,0.1,0.08,-2,Dropout
large,200,a,mi,rmse,5,1,-2,
"""
BIAS = "Bias (% of the effect)"


@pytest.fixture
def results():
    return pd.read_csv(io.StringIO(RESULTS))


@pytest.fixture
def page(run_cells, tmp_path):
    """Runs the notebook on a table. Its last cell draws for a user, and is no part of the page."""

    def run(results, whole=False, **values):
        results.to_csv(tmp_path / "comparison.csv", index=False)
        notebook = source.read_notebook(NOTEBOOK)
        notebook.cells = [
            x for x in notebook.cells if whole or not source.tagged(x, "skip-execution")
        ]
        return run_cells(notebook, {"table": str(tmp_path / "comparison.csv"), **values})

    return run


def rows_of(text):
    """The cells of each row of the page's tables."""
    rows = re.findall(r"<tr>(.*?)</tr>", text.replace("\N{NO-BREAK SPACE}", " "), re.S)
    return [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in rows]


def test_a_bias_that_understates_the_effect_is_negative_in_the_file_and_the_tables(page, results):
    shown = page(results)
    found = shown.tables["differences"]
    assert found["measure"].tolist() == [BIAS, "Power (%)", BIAS] * 2
    assert found["value"].tolist() == pytest.approx([-25, 40, 5, -50, 50, -5])
    assert found["mcse"].tolist() == pytest.approx([3, 3, 3, 4, 4, 4])
    assert found["difference"].tolist() == pytest.approx([0, 0, 0, -25, 10, -10])
    assert found["difference_mcse"][3:].tolist() == pytest.approx([5, 5, 5])
    assert found["beyond_chance"].tolist() == [False, False, False, True, False, False]
    assert "**1 of 3 main results differ**" in shown.text
    assert ["Dropout", BIAS, "LOCF", "−25.0 (3.0)", "−50.0 (4.0)", "large"] in rows_of(shown.text)
    assert [BIAS, "LOCF", "−25.0 (3.0)", "−50.0 (4.0) *"] in rows_of(shown.text)


def test_the_figure_has_each_result_with_two_errors_and_rings_the_clear_one(page, results, drawn):
    figure = page(results).figures["comparison_1"]
    points = drawn(figure).query("axis == @BIAS and method == 'LOCF'")
    assert points["x"].tolist() == pytest.approx([50, 200], abs=2)
    assert points["value"].tolist() == pytest.approx([-25, -50])
    assert points["bar"].tolist() == pytest.approx([6, 8])
    rings = [axes.collections[-1].get_offsets()[:, 1].tolist() for axes in figure.axes]
    assert rings == [[-50], []]
    markers = [handle.get_marker() for handle in figure.legends[0].legend_handles]
    assert markers == [show.method_style(method)["marker"] for method in ("locf", "mi")]


def test_another_reference_and_another_limit(page, results):
    found = page(results, reference="large", chance=1.5).tables["differences"]
    assert found["difference"].tolist() == pytest.approx([25, -10, 10, 0, 0, 0])
    assert found["beyond_chance"].tolist() == [True] * 3 + [False] * 3


def test_too_few_replicates_mark_nothing(page, results):
    shown = page(results, replicates=29)
    assert "too few" in shown.text and not shown.tables["differences"]["beyond_chance"].any()


def test_one_useless_drug_leaves_every_runs_bias_in_points(page, results):
    results.loc[results["run"] == "large", "truth"] = 0
    found = page(results).tables["differences"]
    assert set(found["measure"]) == {"Bias (estimate minus truth)", "Rejections (%)"}
    assert found["value"].tolist() == pytest.approx([0.5, 40, -0.1, 1, 50, 0.1])
    assert "Type I error (%)" in set(page(results.assign(truth=0)).tables["differences"]["measure"])


def test_a_run_with_no_main_results_borrows_those_of_the_others(page, results):
    results.loc[results["run"] == "large", "main"] = None
    assert page(results).tables["differences"]["panel"].tolist() == ["Dropout"] * 6


def test_the_page_names_each_runs_size_and_a_run_that_lacks_results(page, results):
    results["n_per_arm"] = results["run"].map({"small": 57, "large": 213})
    text = page(results.drop(index=2)).text
    assert ["Dropout", "57", "213"] in rows_of(text)
    assert "small</span>” lacks 1 of the 3 main" in text


def test_a_grid_has_a_figure_for_each_value_of_what_is_not_on_the_axis(page, results):
    other = results.assign(run=results["run"] + " late", varied_week=52)
    grid = pd.concat([results.assign(varied_week=24), other])
    assert "with week = 52" in page(grid).text
    shown = page(grid, along="week")
    assert "with n = 200" in shown.text and list(shown.figures) == ["comparison_1", "comparison_2"]
    assert shown.figures["comparison_2"].axes[0].get_xlabel().strip() == "week"


def test_a_reference_that_is_off_the_axis_is_drawn_as_dotted_lines(page, results):
    book = results.query("run == 'small'").assign(run="book", varied_week=24, value=0.2)
    shown = page(pd.concat([book, results.assign(varied_week=52)]))
    lines = shown.figures["comparison_1"].axes[0].lines
    assert [x.get_ydata()[0] for x in lines if x.get_linestyle() == ":"] == [-10, -10]
    assert "Dotted lines" in shown.text


@pytest.mark.parametrize("slip", [{"reference": "larg"}, {"along": "nn"}])
def test_a_misspelt_choice_is_refused(page, results, slip):
    with pytest.raises(InputError, match="Did you mean"):
        page(results, **slip)


def test_users_text_stays_text(page, results, tmp_path):
    text = "<b>$x_$"
    results = results.replace(dict.fromkeys(["small", "locf", "Dropout"], text))
    (tmp_path / "conclusions.csv").write_text(f"run,claim,verdict\n{text},{text},{text}\n")
    shown = page(results)
    assert "<b>" not in shown.text
    shown.figures["comparison_1"].draw_without_rendering()  # As maths, it could not be drawn.


def test_a_claim_may_not_apply_and_an_older_run_may_lack_it(page, results, tmp_path):
    lines = ["run,claim,verdict", "small,Less bias,holds", "large,Less bias,fails"]
    (tmp_path / "conclusions.csv").write_text("\n".join([*lines, "large,Power,does not apply"]))
    text = page(results).text
    assert ["Less bias", "holds", "fails"] in rows_of(text)
    assert ["Power", "–", "does not apply"] in rows_of(text)
    assert "“Does not apply” means" in text


@pytest.mark.parametrize(
    "columns, says",
    [
        (slice(None), "main results differ"),
        (["run", "varied_n", "value"], "No result has a Monte Carlo error"),
        (["run", "varied_n", "method"], "up to 60 rows"),
        (["run"], "nothing to draw"),
    ],
)
def test_every_cell_runs_whatever_columns_the_runs_left(page, results, columns, says):
    import matplotlib.pyplot as plt

    assert says in page(results.loc[:, columns], whole=True).text
    plt.close("all")


def test_the_code_is_off_the_page_and_open_in_jupyterlab():
    for cell in source.read_notebook(NOTEBOOK).cells:
        if cell.cell_type == "code":
            assert {"remove-input", "remove-cell"} & set(cell.metadata.tags)
            assert "jupyter" not in cell.metadata
