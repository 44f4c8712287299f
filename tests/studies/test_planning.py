import numpy as np
import pytest
from pytest import approx
from statsmodels.stats.power import TTestIndPower

from radlib import Estimate, sample_size, simulate, t_test, usual_methods
from radlib.book.parameters import validate
from radlib.book.show import in_percent
from radlib.studies.generate.landewe import Scenario, generate
from radlib.studies.planning import concerns, with_success


def test_without_dropout_it_is_the_t_tests_sample_size():
    scenario = Scenario(n_per_arm=20, slopes="normal")
    exact = TTestIndPower().solve_power(
        -scenario.truth / scenario.variances[0] ** 0.5, alpha=0.05, power=0.9
    )
    found = sample_size(
        lambda *given: {"t": t_test(generate(*given))},
        scenario,
        "t",
        power=0.9,
        replicates=4000,
        seed=1,
    )
    assert found.n_per_arm == approx(exact, abs=0.9 * (found.upper - found.lower))


def z_test(effect):
    def study(scenario, replicates, rng):
        se = scenario.n_per_arm**-0.5
        return {"z": Estimate(rng.normal(effect, se, replicates), se)}

    return study


def test_the_interval_holds_the_exact_size_19_times_in_20():
    exact = ((1.959964 + 0.841621) / 0.1) ** 2
    runs = [
        sample_size(z_test(-0.1), Scenario(), "z", power=0.8, replicates=500, seed=s)
        for s in range(100)
    ]
    assert np.mean([found.lower <= exact <= found.upper for found in runs]) >= 0.88
    assert np.mean([found.upper - found.lower for found in runs]) / 3.92 == approx(
        np.std([found.n_per_arm for found in runs]), rel=0.25
    )


def test_a_method_that_points_the_wrong_way_never_gets_there():
    assert np.isnan(
        sample_size(z_test(0.2), Scenario(), "z", power=0.8, replicates=100, seed=1).n_per_arm
    )


def test_a_huge_effect_needs_the_smallest_size():
    assert sample_size(z_test(-9), Scenario(), "z", power=0.8, replicates=100, seed=1)[:3] == (
        5,
        5,
        5,
    )


def test_a_size_that_suits_mmrm_draws_warnings_with_landewes_own_slopes():
    design = validate("plan_a_trial", {"slopes": "normal"})
    worlds = [design.world(kind, kind, 253) for kind in ("normal", "mixture")]

    def study(world, replicates, rng):
        return {"mmrm": usual_methods()["mmrm"](world.observe(replicates, rng))}

    found = simulate(study, worlds, replicates=1000, seed=1, summarise=with_success(-1))
    warned = concerns(in_percent(found, worlds), power=0.8, alpha=0.05, bias_limit=0.1)
    assert set(warned["Warning"]) == {
        "Understates the effect",
        "Falls short of the power",
        "Covers the truth too seldom",
    }
    assert warned["In"].str.fullmatch(r"mixture \(\S+\)").all()


@pytest.mark.parametrize(
    "values, kind",
    [
        ({}, "realistic"),
        ({"active": [0.7, 0.03, 0]}, "realistic"),
        ({"slope_sd": 0.1}, "normal"),
        ({"active": [0.68, -0.1, 0.003]}, "normal"),
        ({"active": [0.5, -0.01, 0]}, "normal"),
        ({"slopes": "heavy"}, "heavy"),
    ],
)
def test_the_planner_starts_from_a_world_that_heeds_every_parameter(values, kind):
    design = validate("plan_a_trial", values)
    assert design.kinds[0] == kind
    truths = [design.world(each, each).truth for each in design.kinds]
    assert truths == pytest.approx([design.scenario().truth] * len(truths))
