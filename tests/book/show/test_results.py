"""What the result figures and tables show is what the rows hold."""

from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from radlib import InputError, select
from radlib.book import show
from radlib.book.show.outputs import DRAWN_VALUES
from radlib.book.show.result_tables import errors_note
from radlib.studies.generate.landewe import Scenario

WORKS = Scenario("works", 100)
USELESS = replace(WORKS, name="useless", active=WORKS.control)


@pytest.fixture
def results(rng):
    keys = product(["works", "long_tail"], [200, 100], ["le", "mi"], ["bias", "coverage"])
    rows = pd.DataFrame(keys, columns=["scenario", "n_per_arm", "method", "measure"])
    yield rows.assign(value=rng.normal(50, 20, len(rows)), mcse=rng.random(len(rows)))
    plt.close("all")


def as_drawn(rows):
    return rows.assign(
        title=rows["scenario"].map({"works": "Works", "long_tail": "A long tail"}),
        axis=rows["measure"].map({"bias": "Bias (% of the effect)", "coverage": "Coverage (%)"}),
        method=rows["method"].map(show.label),
    )


@pytest.mark.parametrize("x", [None, "n_per_arm"])
@pytest.mark.parametrize("measures", [["bias"], ["bias", "coverage"]])
def test_each_row_is_drawn_once_under_its_own_words(results, drawn, x, measures):
    rows = results[results["measure"].isin(measures)]
    rows = rows if x else rows.query("n_per_arm == 100")
    labels = {"long_tail": "A long tail"}
    grid = show.plot_results(rows, *measures, x=x, by="scenario", labels=labels)
    points = drawn(plt.gcf()).assign(n_per_arm=lambda found: found["x"].fillna(100).astype(int))
    both = as_drawn(rows).merge(points, on=["title", "axis", "method", "n_per_arm"], validate="1:1")
    assert len(both) == len(rows) == len(points)
    assert both["value_y"].tolist() == pytest.approx(both["value_x"].tolist())
    assert both["bar"].tolist() == pytest.approx((2 * both["mcse"]).tolist())
    offered = DRAWN_VALUES[plt.gcf()].rename(columns={"Patients in each arm": "n_per_arm"})
    names = {"Panel": "title", "Measure": "axis", "Method": "method"}
    both = points.merge(offered.rename(columns=names), validate="1:1")
    assert len(both) == len(points) and both["Value"].tolist() == pytest.approx(
        both["value"].tolist()
    )
    for axes in grid.flat:
        low, high = axes.get_ylim() if x else axes.get_xlim()
        values = points[points["axis"] == (axes.get_ylabel() if x else axes.get_xlabel())]["value"]
        assert low < values.min() and values.max() < high


def test_reference_lines_follow_alpha(results):
    rows = results.query("scenario == 'works' and n_per_arm == 100")
    rows = pd.concat([rows, rows.query("measure == 'bias'").assign(measure="type1_error")])
    grid = show.plot_results(rows, "bias", "coverage", "type1_error", alpha=0.1)
    assert [axes.lines[-1].get_xdata()[0] for axes in grid.flat] == pytest.approx([0, 90, 10])


def test_rows_that_would_share_a_point_are_refused_by_what_sets_them_apart(results):
    with pytest.raises(InputError, match="2 rows .* differing in n_per_arm"):
        show.plot_results(results, "bias", by="scenario")


def test_a_table_hides_no_row(results):
    cell = show.measures_table(results.query("scenario == 'works'")).iloc[0, 0]
    assert cell.count(" / ") == 1


def rejections(*keys):
    rows = pd.DataFrame(keys, columns=["scenario", "n_per_arm"])
    return rows.assign(method="le", measure="rejection", value=0.5, mcse=0.01)


def test_rejections_are_named_only_where_the_truth_is_known():
    names = ["works", "useless", "not given", "other_no_effect"]
    found = show.in_percent(rejections(*product(names, [100])), [WORKS, USELESS])
    assert found["measure"].tolist() == ["power", "type1_error", "rejection", "type1_error"]
    assert np.allclose(found["value"], 50)


def test_scenarios_of_one_name_are_told_apart_by_size_or_refused():
    twin = replace(USELESS, name="works", n_per_arm=200)
    found = show.in_percent(rejections(("works", 100), ("works", 200)), [WORKS, twin])
    assert found["measure"].tolist() == ["power", "type1_error"]
    with pytest.raises(InputError, match="Give each its own name"):
        show.in_percent(rejections(("works", 100)), [WORKS, replace(twin, n_per_arm=100)])


def test_the_axis_of_a_rate_stops_near_100_though_its_bar_goes_on(results):
    short_run = select(results, scenario="works").assign(value=85.0, mcse=15.0)
    [[bias, coverage]] = show.plot_results(short_run, "bias", "coverage", x="n_per_arm")
    assert bias.get_ylim()[1] > 115 and 100 < coverage.get_ylim()[1] < 105


@pytest.mark.parametrize("cell, explained", [("100.0 (0.0)", True), ("99.9 (0.1)", False)])
def test_a_rate_with_no_error_is_not_passed_off_as_exact(cell, explained):
    assert ("is not exact" in errors_note(pd.DataFrame([[cell]]))) == explained
