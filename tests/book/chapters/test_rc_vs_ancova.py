"""What the chapter says at the book's settings, and what its figures draw."""

from dataclasses import replace

import pytest
from pytest import approx

from radlib import drop_out, lookup, mmrm, progression_risk, select
from radlib.book.parameters.rc_vs_ancova import Parameters
from radlib.book.runner.rerun import Rerun
from radlib.book.show import in_percent, label
from radlib.studies.generate.landewe import Scenario, generate


def landewe(book, measure, suffix=""):
    shapes = [*book.design.scenarios, "bending"]
    worlds = [
        Scenario(x + suffix, 300, w.control, w.active)
        for x in shapes
        for w in [book.design.world(x, 300)]
    ]
    return book.percent(worlds, measure, n_per_arm=300).rename(lambda x: x.removesuffix(suffix))


def test_claim_findings(book, prose):
    bias = landewe(book, "bias").round().astype(int)
    convex, bending = -bias.loc["convex"], bias.loc["bending"]
    assert f"RC misses {convex.rc_obs}% of the effect and LE misses {convex.ancova_le}%" in prose
    assert f"RC exaggerates it by {bending.rc_obs}% and LE by {bending.ancova_le}%" in prose
    rows = select(book.table(), scenario=["convex", "bending"], n_per_arm=300, measure="bias")
    assert (100 * rows["mcse"] / -rows["truth"]).between(0.5, 1.5).all()
    ratio = lookup(
        book.table(), scenario="case_study_extended", method="rc_week_0", measure="ratio"
    )
    assert f"gives a ratio of {ratio.value:.2f}" in prose
    assert f"estimate {ratio.value:.2f} times LE's" in prose


def test_the_explorers_full_data_are_the_same_trials_all_along_the_slider(book):
    full = select(book.table("explore"), method=label("ancova_full"))
    assert full.groupby(["shape", "reading_sd", "measure"])["value"].nunique().max() == 1


def test_claim_straight(book):
    def halfway(shape):
        world = book.design.world(shape, 300)
        return (world.active.mean(22) - world.control.mean(22)) / world.truth

    assert halfway("concave") == approx(0.5, abs=0.01) and halfway("bending") > 0.7


def test_claim_bias(book):
    bias = landewe(book, "bias")
    assert bias.loc[["linear", "concave"], ["ancova_le", "rc_obs"]].abs().max(axis=None) < 3
    assert bias["ancova_locf"].max() < -5
    assert bias.loc["convex", "ancova_le"] < bias.loc["convex", "rc_obs"] < -10
    assert bias.loc["bending", "ancova_le"] > bias.loc["bending", "rc_obs"] > 5


def test_claim_power(book):
    rmse, power = landewe(book, "rmse"), landewe(book, "power")
    ratio = rmse["rc_obs"] / rmse["ancova_le"]
    assert ratio[["linear", "concave"]].min() > 0.95 and ratio["convex"] < 0.85
    assert landewe(book, "type1_error").max(axis=None) < 6.5
    assert (power["ancova_locf"] - power["rc_obs"]).abs().max() < 5


def test_claim_selective(book):
    before, after = landewe(book, "bias"), landewe(book, "bias", "_selective")
    assert after.loc["linear", "rc_obs"] < -5 and abs(after.loc["linear", "ancova_le"]) < 4
    assert after.loc["convex", "rc_obs"] < 2 * before.loc["convex", "rc_obs"]


@pytest.mark.parametrize(
    "slopes, share_found", [({}, (0.5, 0.85)), ({"slopes": "normal"}, (0.9, 1.1))]
)
def test_mmrm_understates_after_selective_dropout_unless_slopes_are_normal(
    rng, slopes, share_found
):
    design = Parameters()
    world = replace(design.world("linear", 20_000), **slopes)
    trial = generate(world, 1, rng)
    risk = progression_risk(trial, "seen", design.dropout_strength)
    found = mmrm(drop_out(trial, world.dropout, rng, risk)).effect[0]
    assert share_found[0] < found / world.truth < share_found[1]


def test_claim_explained(book):
    rows = select(book.table(), measure="ratio")
    ratios = rows.pivot(index="scenario", columns="method", values="value")
    alone_and_both = ["case_study", "case_study_no_head_start", "case_study_extended"]
    assert ratios.loc[alone_and_both, "rc_week_0"].tolist() == approx([1, 1, 7 / 6], abs=0.02)


def test_claim_paper(book):
    rows = book.table("replication")
    assert set(rows[rows["claim"].str.startswith("RC ")]["verdict"]) == {"agrees"}
    assert book.table("conclusions")["verdict"].tolist() == ["holds"] * 7
    narrower = select(rows, measure=["bias", "rmse", "rejection"]).query("verdict != 'not claimed'")
    assert (len(narrower), narrower["verdict"].eq("agrees").sum()) == (29, 27)
    assert book.table("joint_ratios")["Chance of all three"].iloc[0] < 1e-6


def test_claim_reread(book):
    rows = select(book.table("replication"), measure=["bias", "rmse", "rejection"])
    others = rows[rows["verdict"] != "agrees"].set_index(["scenario", "claim"])
    power = "LOCF has less power than RC"
    assert others["verdict"].to_dict() == {
        ("linear", power): "not claimed",
        ("concave", power): "differs",
        ("convex", "Earlier dropout adds bias to the RC model"): "undecided",
    }
    assert -0.025 < others["ours"]["concave", power] < -0.005
    assert others["ours"]["linear", power] < 3 * others["mcse"]["linear", power]
    assert rows["claim"].str.startswith("Earlier dropout").sum() == 9


def test_claim_joint(book):
    joint = book.table("joint_ratios")
    apart = (joint["RA-BEAM's ratio"] - joint["Our mean"]) / joint["SD between trials"]
    assert apart[0] == approx(10, abs=1.5) and abs(apart[1]) < 1
    assert 0.01 < joint["Chance of all three"][1] < 0.03
    ours = select(book.table(), scenario="case_study_extended", measure="ratio").set_index("method")
    theirs = {"rc_week_0": 1.27, "rc_screening": 1.05, "rc_days_since_baseline": 1}
    assert all(ours["value"][method] < ratio - 0.05 for method, ratio in theirs.items())


def laid_out(book, measure, starting):
    rows = select(in_percent(book.table(), []), measure=measure)
    rows = rows[rows["scenario"].str.startswith(starting)]
    return (rows.pivot(index="scenario", columns="method", values=x) for x in ("value", "mcse"))


def test_claim_further(book):
    bias, error = laid_out(book, "bias", ("30% progress", "An effect of"))
    assert len(bias) == 4 and (bias.abs() < 3 * error)[["ancova_le", "rc_obs"]].all(axis=None)
    assert bias["ancova_locf"].between(-23, -17).all()
    alarms, error = laid_out(book, "type1_error", ("Useless drug", "An effect of"))
    assert len(alarms) == 3 and (alarms - 5 < 3 * error).all(axis=None)


def test_claim_schedule(book):
    bias, error = laid_out(book, "bias", ("Linear: ", "Convex: "))
    power, _ = laid_out(book, "power", "Linear: ")
    steady, rc = list(power.index), "rc_actual_days"
    assert (bias[rc].abs() < 3 * error[rc])[steady].all() and power[rc].min() > 83
    discarding = power["MMRM, discarding"]
    assert discarding["Linear: own times"] < discarding["Linear: on time"] / 2
    assert bias["MMRM, misplacing"]["Linear: own times"] == approx(-100 / 6, abs=3)
    convex = bias.loc["Convex: own times"]
    assert convex[rc] < -20 and abs(convex["MMRM, discarding"]) < 10


def test_claim_means(book):
    ratios = select(book.table("replication"), measure="ratio")
    assert (ratios["verdict"] == "differs").groupby(ratios["scenario"]).sum().tolist() == [2, 0, 0]
    ours = ratios.pivot(index="claim", columns="scenario", values="ours")
    real_means = ours["case_study_published_means"]
    assert (real_means - ours["case_study_extended"]).abs().max() < 0.05
    assert real_means["rc_week_0"] == approx(1.14, abs=0.005)
    spread = select(book.table(), method="rc_week_0", measure="ratio_sd").set_index("scenario")
    assert spread.loc["case_study_extended", "value"] > 3 * spread.loc["case_study", "value"]


def test_every_result_figure_draws_its_rows(rerun, drawn):
    page = rerun(replicates=10, n_per_arm=[100, 280], case_replicates=4, case_n_placebo=60)
    design = page.namespace["design"]
    analyses = ["ancova_full", "rc_full", "ancova_locf", "ancova_le", "rc_obs"]
    methods = {label(name): name for name in analyses}
    measures = {"Bias": "bias", "RMSE": "rmse", "Power": "rejection", "Type": "rejection"}
    measures["Mean"] = "bias"  # Where there is no effect, it is in points.

    def check(point, shape, n, suffix=""):
        measure = measures[point.axis.split()[0]]
        where = {"n_per_arm": n, "method": methods[point.method], "measure": measure}
        value, mcse = lookup(page.tables["results"], scenario=shape + suffix, **where)
        scale = 100 if "%" in point.axis else 1
        if point.axis.startswith("Bias"):
            scale /= design.world(shape, n).truth
        assert (point.value, point.bar) == approx((scale * value, 2 * abs(scale) * mcse))

    points = {name: drawn(figure) for name, figure in page.figures.items()}
    counts = {name: len(each) for name, each in points.items() if len(each)}
    by_size = {"no_effect": 30, "linear": 30, "convex": 30, "concave": 30}
    assert counts == {"bias": 20, "selective_dropout": 20, "explore": 48} | by_size
    for name, suffix in [("bias", ""), ("selective_dropout", "_selective")]:
        for point in points[name].itertuples():
            check(point, point.title.lower(), 280, suffix)
    for shape in by_size:
        for point in points[shape].itertuples():
            check(point, shape, int(point.x))

    # The worked example follows the parameters, and its two fits of the model agree.
    assert len(page.namespace["wide"]) == 200
    by_radlib = page.namespace["random_coefficient"](page.namespace["observed"]).effect[0]
    assert page.namespace["fit"].params["arm[T.Drug]:time"] == approx(by_radlib, abs=1e-3)


@pytest.mark.parametrize(
    "values, trials",
    [
        ({"replicates": 20}, 20),
        ({"replicates": 2000}, 300),
        ({"replicates": 20, "case_replicates": 300}, 300),  # as in a saved parameters.yml
    ],
)
def test_a_short_rerun_shortens_the_case_study_unless_its_length_is_given(values, trials):
    rerun = Rerun("rc_vs_ancova", values)
    assert rerun.values["case_replicates"] == trials
    assert rerun.changes["parameter"].tolist() == ["replicates"]
