"""Trials described as a protocol describes them: by each arm's mean and SD of change."""

from dataclasses import dataclass

import numpy as np

from radlib.common.errors import InputError
from radlib.stats.arguments import Count, checked
from radlib.stats.scenario_fields import NotNegative, Size, Visits
from radlib.stats.trial import Trial

# The least shape of a gamma. With less, its variance would come from patients too rare for a trial to see.
_MOST_SKEWED = 0.25


@dataclass(frozen=True)
class Scenario:
    """Two or more arms, placebo first. `means` and `sds` are of the change at the last visit.

    Each patient's change is normal or, if `skewed`, gamma distributed, which gives many with almost
    none and a few with much. The gamma's SD is at most twice its mean, and normal scatter makes up
    the rest, so an arm whose mean is 0 or less is normal. The share of the change done by a share t of
    the trial is t ** `pace`. The SDs include the reading error. `truth` is for the arm `compared`.

    >>> Scenario(means=(1.5, 0.75, 0.5), sds=(3.7, 2.4, 2.2), compared=2).truth
    -1.0
    """

    name: str = "protocol"
    n_per_arm: Size = 300
    visits: Visits = (0, 12, 28, 44)
    means: tuple[float, ...] = (1.5, 0.7)
    sds: tuple[float, ...] = (3.7, 2.2)
    skewed: bool = True
    pace: float = 1
    reading_sd: NotNegative = 0.5
    compared: int = 1

    def __post_init__(self) -> None:
        if min(self.sds) <= self.reading_sd:
            raise InputError(
                f"Each SD of change includes the reading error, and so must exceed reading_sd, which "
                f"is {self.reading_sd:g}. Lower reading_sd"
            )

    @property
    def truth(self) -> float:
        return float(self.means[self.compared] - self.means[0])

    @property
    def variances(self) -> tuple[float, ...]:
        return tuple(sd**2 for sd in self.sds)


@checked
def generate(scenario: Scenario, replicates: Count, rng: np.random.Generator) -> Trial:
    """Simulate complete trials, with `n_per_arm` in every arm."""
    arm, visits = (
        np.repeat(range(len(scenario.means)), scenario.n_per_arm),
        np.array(scenario.visits),
    )
    shape = (replicates, arm.size)
    mean = np.take(scenario.means, arm)
    variance = np.take(scenario.variances, arm) - scenario.reading_sd**2
    if scenario.skewed:
        growth = np.maximum(mean, 0)
        form = np.maximum(growth**2 / variance, _MOST_SKEWED)
        scatter = np.sqrt(np.maximum(variance - growth**2 / form, 0))
        final = rng.gamma(form, growth / form, shape) + rng.normal(mean - growth, scatter, shape)
    else:
        final = rng.normal(mean, np.sqrt(variance), shape)
    damage = final[..., None] * (visits / visits[-1]) ** scenario.pace
    error = rng.normal(0, scenario.reading_sd, damage.shape) * (visits > 0)
    return Trial(rng.lognormal(1.55, 1.35, (*shape, 1)) + damage + error, arm, visits)
