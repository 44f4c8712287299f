"""Rescue for symptoms, unequal arms, and patients described as a protocol describes them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from radlib import ancova, sample_size
from radlib.studies.generate import jumps, landewe, markusse, protocol, realistic
from radlib.studies.named_worlds import stand_in_cohort
from radlib.studies.symptoms import symptoms_and_das28
from radlib.studies.worlds import World

RESCUE = [[0, 0.4, 0.4], [0, 0.1, 0.1]]
KINDS = [realistic.Scenario(), landewe.Scenario(), jumps.Scenario(), protocol.Scenario()]


def damage_of_leavers_and_stayers(trials):
    final, left = trials.complete.change[0, :, -1], trials.observed.missing[0, :, -1]
    on_placebo = trials.complete.arm == 0
    return final[left & on_placebo].mean(), final[~left & on_placebo].mean()


def test_the_correlations_are_as_stated(rng):
    trial = protocol.generate(
        protocol.Scenario(n_per_arm=50_000, skewed=False, reading_sd=0), 1, rng
    )
    symptoms, das28 = (x[0, :50_000] for x in symptoms_and_das28(trial, 0.5, rng))
    found = np.corrcoef([symptoms[:, 1], symptoms[:, 2], das28[:, 1], trial.change[0, :50_000, -1]])
    assert found[0] == approx([1, 0.8, 0.75, 0.5 * 0.8**0.5], abs=0.015)


@pytest.mark.parametrize("scenario", [*KINDS, markusse.Scenario("", stand_in_cohort(False))])
def test_every_kind_of_patient_leaves_with_more_damage_only_if_there_is_a_link(scenario, rng):
    shares = [[0, 0.4], [0, 0.1]] if isinstance(scenario, markusse.Scenario) else RESCUE
    world = World("w", 40_000, scenario, shares, "symptoms", 3, link=0)
    left, stayed = damage_of_leavers_and_stayers(world.run(1, rng))
    assert left == approx(stayed, rel=0.2)
    left, stayed = damage_of_leavers_and_stayers(replace(world, link=0.7).run(1, rng))
    assert left > 2 * stayed


@pytest.mark.parametrize("scenario", KINDS)
def test_a_radiographs_reading_error_plays_no_part_in_rescue(scenario, rng):
    world = World("w", 40_000, scenario, RESCUE, "symptoms", 3, link=0.8)
    seen = world.run(1, np.random.default_rng(5))
    true = replace(world, scenario=world._without_error()).complete(1, np.random.default_rng(5))
    error = (seen.complete.change - true.change)[0, :, -1]
    assert error.std() == approx(0.5, rel=0.1)
    assert abs(np.corrcoef(error, seen.observed.missing[0, :, -1])[0, 1]) < 0.015


def test_allocation_withdrawal_and_missed_radiographs(rng):
    world = World(
        "w", 10_000, KINDS[1], RESCUE, "random", allocation=(2, 3), withdrawal=[0, 0, 0.5]
    )
    trial = world.observe(1, rng)
    assert np.bincount(trial.arm).tolist() == world.sizes == [10_000, 15_000]
    assert trial.missing[0, trial.arm == 0].mean(axis=0) == approx([0, 0, 0.4, 0.7], abs=0.02)

    trials = World("w", 10_000, KINDS[0], [0, 0, 0], "symptoms", missed=0.1).run(1, rng)
    missing = trials.observed.missing[0]
    assert missing.mean(axis=0) == approx([0, 0.1, 0.1, 0.1], abs=0.01)
    assert np.isfinite(trials.with_activity.auxiliary[0, ~missing[:, -1]]).all()


@pytest.mark.parametrize("skewed", [True, False])
def test_each_arm_has_the_protocols_mean_and_sd(skewed, rng):
    arms = {"means": (1.5, 0.9, 0.7), "sds": (3.7, 3.3, 2.2)}
    trial = protocol.generate(protocol.Scenario(n_per_arm=200_000, skewed=skewed, **arms), 1, rng)
    final = trial.change[0, :, -1].reshape(3, -1)
    assert final.mean(axis=1) == approx(arms["means"], abs=0.03)
    assert final.std(axis=1) == approx(arms["sds"], rel=0.035)


def published_looking(count):
    """Means and SDs like those of published trials, with a drug mean at, near or below zero."""
    rng = np.random.default_rng(20)
    for drug in np.resize([-0.2, -0.01, 0, 0.01, 0.03, 0.1, 0.4], count):
        sd = rng.uniform(1.4, 6)
        yield (drug + rng.uniform(0.2, 2), drug), (sd, sd * rng.uniform(0.45, 1))


@pytest.mark.parametrize("means, sds", list(published_looking(21)))
def test_a_typical_trial_has_the_stated_means_and_sds(means, sds, rng):
    trials = protocol.generate(protocol.Scenario(n_per_arm=150, means=means, sds=sds), 300, rng)
    final = trials.change[..., -1].reshape(300, 2, 150)
    # The median trial, since a mean over trials would hide a tail that few of them ever see.
    assert np.median(final.std(axis=2, ddof=1), axis=0) == approx(sds, rel=0.05)
    assert np.median(final.mean(axis=2), axis=0) == approx(means, abs=sds[0] / 40)


@pytest.mark.parametrize("sds", [(3.19, 1.9), (1.42, 0.9), (5, 4.5)])
def test_the_size_follows_the_formula_as_the_drugs_mean_passes_through_zero(sds):
    def study(scenario, replicates, rng):
        return {"full": ancova(protocol.generate(scenario, replicates, rng))}

    for drug in (-0.1, 0, 0.03, 0.1):
        scenario = protocol.Scenario(visits=(0, 48), means=(drug + sds[0] / 3, drug), sds=sds)
        found = sample_size(study, scenario, "full", power=0.8, replicates=1000, seed=1)
        by_formula = (1.96 + 0.8416) ** 2 * sum(scenario.variances) / scenario.truth**2
        assert found.n_per_arm == approx(by_formula, rel=0.15)
