"""Verdicts: their errors are paired, each has one boundary, and a claim with no meaning says so."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

from radlib import Estimate, InputError
from radlib.book.chapter import Case, Chapter
from radlib.book.parameters.base import ChapterParameters
from radlib.studies.measures import paired_difference


@dataclass
class World:
    """Two methods whose estimates share most of their luck."""

    name: str = "world"
    n_per_arm: int = 10
    truth: float = -2.0
    biases: tuple = (0.5, 0.3)
    own_sd: float = 0.3


def study(world, replicates, rng):
    shared = rng.normal(world.truth, 1, replicates)
    return {
        name: Estimate(shared + rng.normal(bias, world.own_sd, replicates), 1)
        for name, bias in zip(["one", "other"], world.biases, strict=True)
    }


def recorded(*worlds, study=study, replicates=400, seed=1):
    """The design has no seed, replicates or alpha, as a new chapter's may not."""
    return Chapter(ChapterParameters(), {}).study(study, worlds, replicates=replicates, seed=seed)


def test_errors_are_those_of_the_differences_in_each_trial():
    fits = study(World(), 400, np.random.default_rng(3))
    found = recorded(World(), study=lambda *_: fits)
    direct = paired_difference(fits["one"], fits["other"], World().truth)
    assert found.excess("bias", "one", "other")[1:3] == approx(direct["bias"])
    unseen = np.sqrt(4.5) / 400
    power = 100 * direct["rejection"].value, 100 * np.hypot(direct["rejection"].mcse, unseen)
    assert found.excess("power", "one", "other")[1:3] == approx(power, rel=0.01)


@pytest.mark.parametrize("measure", ["bias", "rmse", "power", "coverage"])
def test_an_error_is_the_spread_of_the_evidence_over_seeds(measure):
    worlds = World("first"), World("second", own_sd=0.5)
    found = [recorded(*worlds, seed=x).excess(measure, "one", "other") for x in range(60)]
    assert np.std([x.value for x in found]) == approx(np.mean([x.mcse for x in found]), rel=0.25)


def test_more_replicates_settle_a_verdict_and_do_not_reverse_it():
    rng, settled = np.random.default_rng(5), []
    for seed in range(25):
        world = World(biases=tuple(rng.uniform(-0.3, 0.3, 2)), own_sd=rng.uniform(0.02, 0.5))
        runs = [recorded(world, replicates=n, seed=seed) for n in (30, 300, 6000)]
        for measure, boundary in [("bias", 0.03), ("power", 1)]:
            verdicts = [x.excess(measure, "one", "other").above(boundary).verdict for x in runs]
            assert not {"holds", "fails"} <= set(verdicts)
            settled.append([verdict != "undecided" for verdict in verdicts])
            lead = abs(world.biases[0]) - abs(world.biases[1])
            if measure == "bias" and verdicts[-1] != "undecided":
                assert (verdicts[-1] == "holds") == (lead > boundary)
    short, longer, longest = np.mean(settled, axis=0)
    assert short < longer < longest and longest > 0.7


def test_a_lead_in_the_size_of_bias_allows_for_a_bias_of_either_sign():
    # Their difference is known almost exactly, but their sizes are equal.
    world = World(biases=(0.05, -0.05), own_sd=0.001)
    found = [recorded(world, seed=x).excess("bias", "one", "other") for x in range(30)]
    assert max(x.value for x in found) > 0.09
    assert "holds" not in {x.above(0.03).verdict for x in found}


def test_a_claim_with_no_meaning_does_not_apply():
    useless = recorded(World(truth=0))
    assert useless.excess("power", "one", "other").above(1).verdict == "does not apply"
    assert useless.excess("bias", "one", "other").above(0.03).verdict == "holds"
    identical = recorded(World(biases=(0, 0), own_sd=0)).excess("power", "one", "other")
    assert identical.above(1).verdict == "does not apply"
    absent = useless.where(scenario="convex", if_any=True).result("type1_error", "one")
    assert absent.below(6).verdict == "does not apply"


def test_a_misspelt_method_measure_or_label_is_refused():
    found = recorded(Case(World(), shape="Linear"))
    for slip, hint in [
        (lambda: found.excess("bias", "one", "othre"), "other"),
        (lambda: found.result("powr", "one"), "power"),
        (lambda: found.where(shape="linar"), "Linear"),
    ]:
        with pytest.raises(InputError, match=f"Did you mean '{hint}'"):
            slip()


def test_methods_from_different_trials_are_not_paired():
    both = recorded(World()).where(method="one") + recorded(World(), seed=2).where(method="other")
    with pytest.raises(InputError, match="same trials"):
        both.excess("bias", "one", "other")
