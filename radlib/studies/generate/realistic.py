"""A trial as they really run: disease activity drives rescue, withdrawal and damage."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Annotated, NamedTuple

import numpy as np

from radlib.stats.arguments import Count, checked
from radlib.stats.scenario_fields import SHARE, Must, NotNegative, Pair, Share, Size, Visits
from radlib.stats.trial import Array, Trial
from radlib.studies.dropout import drop_out

# DAS28: its mean and SD at baseline are OSKIRA-1's. The rest is assumed.
_ACTIVITY, _ACTIVITY_SD, _PERSISTS = 5.8, 0.8, 0.5
_FALL_ON_PLACEBO, _FALL_ON_DRUG = 0.9, 1.9
_RESPONSE_SD, _VISIT_SD = 0.9, 0.6
_LASTING_VARIANCE = (_PERSISTS * _ACTIVITY_SD) ** 2 + _RESPONSE_SD**2
_LOG_DAMAGE, _LOG_DAMAGE_SD, _MOST_DAMAGE = 2.8, 1.2, 300
_STEP, _READERS = 0.5, 2
_EASE = 0.12  # The gamma shape of how hard patients are to score: most are easy, and a few not.
_DAMAGE_ONLY_GROWS = Must(
    "be at most 1, as 0.6 is for a drug that prevents 60% of damage", lambda x: x <= 1
)


@dataclass(frozen=True)
class Scenario:
    """One simulated world. Pairs give placebo first.

    `yearly_change`, `variation` and the reading error are calibrated to Table 2 of Markusse and
    others (2016). Over both arms, rescue and all, changes have about its means and quartiles, and
    an SD between its SDs with and without its one extreme patient. The rest is assumed.

    Attributes
    ----------
    yearly_change, slowing
        The mean damage in 52 weeks on placebo, and the share of it that the drug prevents. The
        drug lowers disease activity even if it prevents none.
    variation
        The coefficient of variation of patients' own rates of damage, which are gamma distributed.
    activity_effect, baseline_effect
        The log of the factor by which the rate rises with a unit of activity, and with an SD of
        log baseline damage.
    reading_sd
        The SD of one reader's error on one radiograph.
    escape, rescue_effect, followed
        The shares rescued at the first visit; the share of their further damage that rescue
        prevents; and the share of them who go on being radiographed.
    withdrawal
        The share of the whole trial who have withdrawn by the end, at an even pace.
    selection
        The log of the factor by which a unit of activity raises the chance of rescue or withdrawal.
    pace
        The share of the damage done by a share t of the trial is t ** `pace`, so 1 is a straight line.

    Examples
    --------
    >>> round(Scenario().truth, 2)
    -0.78
    """

    name: str = "realistic"
    n_per_arm: Size = 300
    visits: Visits = (0, 16, 24, 52)
    yearly_change: float = 1.3
    slowing: Annotated[float, _DAMAGE_ONLY_GROWS] = 0.6
    variation: NotNegative = 2.6
    activity_effect: float = 0.4
    baseline_effect: float = 0.5
    reading_sd: NotNegative = 0.5
    escape: Annotated[Pair, SHARE] = (0.4, 0.15)
    rescue_effect: float = 0.8
    followed: Share = 0.7
    withdrawal: Share = 0.12
    selection: float = 1.5
    pace: float = 1

    @property
    def truth(self) -> float:
        """The difference in mean change at the last visit, had nobody been rescued."""
        return -self.slowing * self.yearly_change * self.visits[-1] / 52

    @property
    def variances(self) -> tuple[float, ...]:
        """The variance of change at the last visit in each arm, had nobody been rescued."""
        means = self.yearly_change * self.visits[-1] / 52 * np.array([1, 1 - self.slowing])
        same_interval = np.sum(_interval_shares(self) ** 2)
        logs = self.baseline_effect**2 + self.activity_effect**2 * _LASTING_VARIANCE
        passing = 1 + same_interval * np.expm1((self.activity_effect * _VISIT_SD) ** 2)
        square = (1 + self.variation**2) * np.exp(logs) * passing
        return tuple((_STEP * means + means**2 * (square - 1) + self.reading_sd**2).tolist())


class Versions(NamedTuple):
    """The same trials, as they might have been and as they were.

    Attributes
    ----------
    complete
        Nobody is rescued, and nobody leaves.
    observed
        What the hypothetical estimand can use: no score after rescue or withdrawal.
    with_rescue
        Patients are rescued, and all are radiographed to the end.
    collected
        What the treatment policy estimand can use: those rescued are followed in part.
    activity
        DAS28 at each visit had nobody been rescued, shaped like the scores.
    rescued
        Shaped (replicate, patient).
    """

    complete: Trial
    observed: Trial
    with_rescue: Trial
    collected: Trial
    activity: Array
    rescued: Array

    @property
    def with_activity(self) -> Trial:
        """`observed`, with the disease activity at the visits attended as its auxiliary."""
        seen = np.where(self.observed.missing, np.nan, self.activity)
        return replace(self.observed, auxiliary=seen)


@checked
def generate(scenario: Scenario, replicates: Count, rng: np.random.Generator) -> Versions:
    """Simulate two-arm trials. Rescue and withdrawal never look at a radiograph."""
    complete, activity, steps = unrescued(scenario, replicates, rng)
    visits, risk = complete.visits, scenario.selection * activity[..., :-1]
    shares = [[0] + [share] * (len(visits) - 2) for share in scenario.escape]
    withdrawn = drop_out(complete, scenario.withdrawal * visits[1:] / visits[-1], rng, risk / 3)
    after_rescue = drop_out(complete, shares, rng, risk).missing & ~withdrawn.missing[..., [1]]
    spared = rng.binomial(steps * after_rescue[..., 1:], scenario.rescue_effect)
    with_rescue = complete.with_scores(complete.scores - damage_so_far(spared))
    lost = after_rescue & (rng.random(steps[..., :1].shape) >= scenario.followed)
    unseen = after_rescue | withdrawn.missing
    return Versions(
        complete,
        complete.with_scores(np.where(unseen, np.nan, complete.scores)),
        with_rescue,
        with_rescue.with_scores(np.where(lost | withdrawn.missing, np.nan, with_rescue.scores)),
        activity,
        after_rescue[..., -1],
    )


def unrescued(
    scenario: Scenario, replicates: int, rng: np.random.Generator
) -> tuple[Trial, Array, Array]:
    """The `complete` trials, their `activity`, and the steps of damage in each interval."""
    arm, visits = np.repeat([0, 1], scenario.n_per_arm), np.array(scenario.visits, dtype=float)
    shape = (replicates, arm.size, 1)
    severity, start = rng.standard_normal((2, *shape))
    unusual = _PERSISTS * _ACTIVITY_SD * start + rng.normal(0, _RESPONSE_SD, shape)
    unusual = unusual + rng.normal(0, _VISIT_SD, (*shape[:2], len(visits) - 1))
    usual = _ACTIVITY - np.where(arm, _FALL_ON_DRUG, _FALL_ON_PLACEBO)[:, None]
    activity = np.concatenate([_ACTIVITY + _ACTIVITY_SD * start, usual + unusual], axis=2)

    steps = rng.poisson(_expected_damage(scenario, arm, severity, unusual, rng) / _STEP)
    damage = np.minimum(np.exp(_LOG_DAMAGE + _LOG_DAMAGE_SD * severity), _MOST_DAMAGE)
    misread = _reading_error(scenario, activity.shape, rng)
    unchanged = _STEP * np.ceil(damage / _STEP) + misread
    lowest = reduce(np.minimum, unchanged.T).T  # Several times quicker than min over a short axis.
    unchanged -= np.minimum(lowest, 0)[..., None]  # No score is below zero.
    return Trial(unchanged + damage_so_far(steps), arm, visits), activity, steps


def damage_so_far(steps: Array) -> Array:
    """The points of damage done by each visit, from the steps in each interval."""
    intervals = steps.shape[2]
    return steps @ (_STEP * np.triu(np.ones((intervals, intervals + 1)), 1))


def _expected_damage(
    scenario: Scenario, arm: Array, severity: Array, unusual: Array, rng: np.random.Generator
) -> Array:
    """In each interval. Every factor has mean 1, so the arms' means are as the scenario says."""
    variance = _LASTING_VARIANCE + _VISIT_SD**2
    by_activity, by_baseline = scenario.activity_effect, scenario.baseline_effect
    log_factor = by_activity * (unusual - by_activity * variance / 2)
    log_factor += by_baseline * (severity - by_baseline / 2)
    proneness = own_rates(scenario.variation, severity.shape, rng)
    yearly = scenario.yearly_change * (1 - scenario.slowing * arm)[:, None]
    return (
        yearly
        * proneness
        * np.exp(log_factor)
        * _interval_shares(scenario)
        * scenario.visits[-1]
        / 52
    )


def own_rates(variation: float, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Gamma distributed factors with mean 1. With no variation, every patient's is 1."""
    return rng.gamma(variation**-2, variation**2, shape) if variation else np.ones(shape)


def _interval_shares(scenario: Scenario) -> Array:
    """The share of the trial's damage that is expected between each visit and the next."""
    return np.diff((np.array(scenario.visits) / scenario.visits[-1]) ** scenario.pace)


def _reading_error(scenario: Scenario, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """The readers' mean error. Each slip counts a step too many or too few."""
    hardness = rng.gamma(_EASE, 1 / _EASE, (*shape[:2], 1))
    each_way = hardness * _READERS * (scenario.reading_sd / _STEP) ** 2 / 2
    return _STEP * (rng.poisson(each_way, shape) - rng.poisson(each_way, shape)) / _READERS
