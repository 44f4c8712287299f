"""The report's figures and tables show what its result files hold."""

from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from radlib import analyse, read_trial, tipping_grid
from radlib.book.parameters.cell import parse_cell
from radlib.book.show.outputs import DRAWN_VALUES
from radlib.stats.imputation import pooling
from radlib.studies.generate.sample import sample_trial
from radlib.user_trial.analysis import changes, missingness
from radlib.user_trial.report import figures, tables


@pytest.fixture(scope="module", params=[None, "change<=0.5"], ids=["scores", "responders"])
def result(request):
    methods = ["cmh", "nri", "pmm"] if request.param else ["mi", "rank", "le", "ipw"]
    study = read_trial(sample_trial(40), factors="SEROPOS")
    return analyse(study, methods, at=24, imputations=5, responder=request.param)


def scale(result):
    return 100 if result.settings.responder else 1


def differences(result):
    return result.estimates.query("effect in ['mean_difference', 'risk_difference']")


def test_the_forest_plot(result):
    for ax, arm in zip(figures.plot_forest(result).axes, result.data.arms[1:], strict=True):
        rows = differences(result).query("arm == @arm")
        drawn = [
            [dot.get_xdata()[0], *bar.get_segments()[0][:, 0]] for dot, _, [bar] in ax.containers
        ]
        assert np.array(drawn) == approx(
            scale(result) * rows[["estimate", "lower", "upper"]].to_numpy()
        )
        assert [dot.get_ydata()[0] for dot, _, _ in ax.containers] == list(range(len(rows)))
        assert ax.get_title() == arm


def test_the_plot_of_means(result):
    method = result.estimates.method[0]
    [ax] = figures.plot_means(result, method).axes
    for line, bars, arm in zip(ax.lines, ax.collections, result.data.arms, strict=True):
        rows = result.means[(result.means.method == method) & (result.means.arm == arm)]
        assert line.get_ydata()[-3:] == approx(scale(result) * rows["mean"].to_numpy())
        limits = np.array(bars.get_segments())[..., 1]
        assert limits == approx(scale(result) * rows[["lower", "upper"]].to_numpy())


def test_the_tipping_map(result):
    grid = tipping_grid(result)
    for ax, (_, rows) in zip(
        figures.plot_tipping(result.data, grid).axes, grid.groupby("arm", sort=False), strict=True
    ):
        rows = rows.sort_values(["delta_control", "delta_arm"])
        verdicts = np.sign(rows.estimate) * (rows.p_value <= 0.05)
        assert ax.collections[0].get_array().ravel().tolist() == verdicts.tolist()


def test_the_plot_of_imputations(result):
    values = tables.imputed_changes(result, next(iter(result.imputed)))
    summary, seen = tables.imputed_summary(values), changes(result.data, 24).query("method == 'cc'")
    for ax, arm in zip(
        figures.plot_imputed(result.data, values).axes, result.data.arms, strict=True
    ):
        rows, dots = summary[summary.arm == arm], [line.get_ydata() for line in ax.lines]
        assert [len(x) for x in dots] == rows.n.tolist()
        assert [x.get_segments()[0][0, 1] for x in ax.collections] == approx(rows["mean"].tolist())
        assert dots[0] == approx(np.sort(seen.change[seen.arm == arm]))
        assert (
            len(dots[0]) + len(dots[1])
            == (result.data.trial.arm == result.data.arms.index(arm)).sum()
        )


def test_the_plots_of_the_data(result):
    data, counts, values = result.data, missingness(result.data), changes(result.data, 24)
    bars, paths = figures.plot_missingness(data).axes, figures.plot_trajectories(data).axes
    curves = figures.plot_cumulative(data, 24).axes
    for k, arm in enumerate(data.arms):
        own = counts[counts.arm == arm][list(tables.KINDS)].to_numpy().T
        assert [bar.get_height() for bar in bars[k].patches] == approx((own / own.sum(0)).ravel())
        assert paths[k].lines[0].get_ydata() == approx(
            np.nanmean(data.trial.change[0, data.trial.arm == k], 0)
        )
        for ax, method in zip(curves, ["cc", "le"], strict=True):
            chosen = values.change[(values.method == method) & (values.arm == arm)]
            assert ax.lines[k].get_ydata() == approx(np.sort(chosen))


def test_each_figure_offers_what_it_drew_under_its_own_words(result):
    data, method, arm = result.data, next(iter(result.imputed)), result.data.arms[1]

    def offered(drawing):
        return DRAWN_VALUES[drawing].query("Arm == @arm", local_dict={"arm": arm}), drawing.axes

    rows, axes = offered(figures.plot_missingness(data))
    heights = rows[[name for name, _ in tables.KINDS.values()]].to_numpy().T.ravel()
    assert heights == approx([bar.get_height() for bar in axes[1].patches])

    rows, axes = offered(figures.plot_trajectories(data))
    mean, *paths = rows.set_index(["Arm", "Line"]).to_numpy()
    assert mean == approx(axes[1].lines[0].get_ydata()) and "Week 24" in rows
    for path, line in zip(paths, axes[1].collections[0].get_segments(), strict=True):
        assert path[~np.isnan(path)] == approx(line[:, 1])

    rows, axes = offered(figures.plot_cumulative(data, 24))
    for ax in axes:
        ends = rows[rows["Panel"] == ax.get_title()]
        x, y = ax.lines[1].get_data()
        assert np.interp(x, ends[ax.get_xlabel()], ends.iloc[:, -1]) == approx(y)

    rows, [ax] = offered(figures.plot_means(result, method))
    assert rows[ax.get_ylabel()].tolist() == approx(list(ax.lines[1].get_ydata()[-3:]))

    rows, axes = offered(figures.plot_forest(result))
    dots = [dot.get_xdata()[0] for dot, _, _ in axes[0].containers]
    assert rows[axes[0].get_xlabel().replace("\n", " ")].tolist() == approx(dots)

    rows, axes = offered(figures.plot_imputed(data, tables.imputed_changes(result, method)))
    dots = np.concatenate([line.get_ydata() for line in axes[1].lines])
    assert rows.iloc[:, -1].tolist() == approx(dots) and rows["Imputation"].iloc[0] == "Observed"

    grid = tipping_grid(result)
    rows, _ = offered(figures.plot_tipping(data, grid))
    lower = grid.query("arm == @arm").eval("significant and estimate < 0")
    assert rows["Conclusion"].eq("Significantly lower than control").tolist() == lower.tolist()


def test_the_tables_of_estimates(result):
    def numbers(cells):
        text = cells.str.replace("−", "-").str.extractall(r"(-?[\d.]+)")[0]
        return text.astype(float).unstack().to_numpy()

    rows = differences(result)
    shown = tables.estimates_table(result, rows)
    wanted, rounding = (
        scale(result) * rows[["estimate", "lower", "upper"]].to_numpy(),
        0.0051 * np.sqrt(scale(result)),
    )
    assert numbers(shown.Estimate + " " + shown["95% interval"]) == approx(wanted, abs=rounding)
    main = tables.main_table(result, rows.method.iloc[0]).loc[
        "Difference from control (95% interval)"
    ]
    assert numbers(main[result.data.arms[1:]].reset_index(drop=True)) == approx(
        wanted[:2], abs=rounding
    )


def test_a_report_imputes_once_for_each_model_and_leaves_its_notebook(radlib, monkeypatch):
    drawn, impute = [], pooling.impute
    monkeypatch.setattr(
        pooling, "impute", lambda *x, **model: drawn.append(model) or impute(*x, **model)
    )
    sample_trial(30).drop(columns="RESCDY").to_csv("t.csv", index=False)
    flags = "--method ipw --method mi --method pmm --method j2r --imputations 7 --report r"
    assert radlib("analyse", "t.csv", *flags.split())[0] == 0
    assert drawn == [{}, {"matching": True}, {"strategy": "j2r"}]

    page = Path("r/report.html").read_text("utf-8")
    assert "there are 7 imputations" in page and page.index("largest weight") < page.index(
        "The estimand"
    )
    assert pd.read_csv("r/account.csv").groupby("unit")["count"].sum().to_dict() == {
        "patients": 90,
        "rows": len(pd.read_csv("t.csv")),
    }
    cells = nbformat.read("r/analyse_your_trial.ipynb", 4).cells
    [cell] = [x for x in cells if "parameters" in x.metadata.get("tags", [])]
    values = {each.name: each.default for each in parse_cell(cell.source)}
    assert (values["data"], values["imputations"]) == (str(Path("t.csv").absolute()), 7)


@pytest.mark.parametrize(
    "rename, options, words",
    [
        (
            {"AVAL": "tender_joints"},
            {"score": "tender_joints", "baseline": "BASE"},
            "change in tender_joints",
        ),
        ({"SEX": "CRIT1FL", "note": "CRIT1"}, {"responder": "CRIT1FL=F"}, "Fall of 2: CRIT1FL = F"),
    ],
)
def test_the_outcome_has_the_files_own_name(rename, options, words, adam):
    assert (
        words in read_trial(adam.assign(note="Fall of 2").rename(columns=rename), **options).outcome
    )
