"""Trials with an ACR responder endpoint, like that of McMenamin and others (2018)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from scipy.special import roots_hermitenorm

from radlib.stats.arguments import Count, checked
from radlib.stats.fit.logistic import logistic
from radlib.stats.responder.integral import stay_and_respond
from radlib.stats.responder.rates import SCALES
from radlib.stats.scenario_fields import NOT_NEGATIVE, Correlation, NotNegative, Pair, Size
from radlib.stats.trial import Array, Trial

_BEST_SCORE = 100.0
_PIVOT = 20.0


@dataclass(frozen=True)
class Scenario:
    """One simulated world; pairs are for weeks 12 and 24. Every value is assumed.

    The log odds of failure are `early_failure` = (intercept, slope on centred baseline) before
    week 12, and `late_failure` = (intercept, slope on the week-12 score) after it. With `skew`
    above 0 the normal scores are bent to give a long tail of worsening, and capped at 100. A
    score of 20 stays 20, so the same patients are ACR20 responders. The same is true of `stretch`,
    which multiplies a treated patient's distance above 20, and divides their distance below it.

    >>> Scenario().rates.round(2)
    array([0.33, 0.46])
    """

    name: str = "effect"
    n_per_arm: Size = 30
    threshold: float = 20
    baseline_mean: float = 5.8
    baseline_sd: NotNegative = 0.8
    control_mean: Pair = (10, 12)
    benefit: Pair = (9.6, 12)
    baseline_slope: float = 3
    score_sd: Annotated[Pair, NOT_NEGATIVE] = (30, 32)
    correlation: Correlation = 0.6
    early_failure: Pair = (-2.7, 0.2)
    late_failure: Pair = (-1.6, -0.02)
    skew: float = 0
    stretch: float = 1

    @cached_property
    def rates(self) -> Array:
        """The true chance of response on control and on treatment."""
        z, weights = roots_hermitenorm(40)
        baseline, arm = self.baseline_sd * z, np.array([[0], [1]])
        first, second = (self._mean(visit, arm, baseline) for visit in (0, 1))
        left = np.sqrt(1 - self.correlation**2)
        late = stay_and_respond(
            (second - self._stretched(self._unbent(self.threshold), -arm))
            / (self.score_sd[1] * left),
            np.full(2, self.correlation / left),
            self.late_failure[0] + self.late_failure[1] * first,
            np.full(2, self.late_failure[1] * self.score_sd[0]),
        )[0]
        return (1 - self._early_risk(baseline)) * late @ weights / weights.sum()

    def true_effect(self, effect: str) -> float:
        """The true "risk_difference", "log_risk_ratio" or "log_odds_ratio"."""
        return float(np.diff(SCALES[effect][0](self.rates))[0])

    @property
    def truth(self) -> float:
        """The true risk difference."""
        return self.true_effect("risk_difference")

    def _mean(self, visit: int, arm: Array, baseline: Array) -> Array:
        return self.control_mean[visit] + self.benefit[visit] * arm + self.baseline_slope * baseline

    def _early_risk(self, baseline: Array) -> Array:
        return logistic(self.early_failure[0] + self.early_failure[1] * baseline)

    def _bent(self, scores: Array) -> Array:
        if not self.skew:
            return scores
        scale = (_BEST_SCORE - _PIVOT) / self.skew
        return np.minimum(_PIVOT - scale * np.expm1((_PIVOT - scores) / scale), _BEST_SCORE)

    def _stretched(self, scores: Array | float, power: Array) -> Array:
        """With `power` the arm, as treatment stretches them; with its negative, the way back."""
        factor = float(self.stretch) ** (power * np.sign(np.subtract(scores, _PIVOT)))
        return scores + (factor - 1) * np.subtract(scores, _PIVOT)

    def _unbent(self, score: float) -> float:
        if not self.skew:
            return score
        scale = (_BEST_SCORE - _PIVOT) / self.skew
        return float(_PIVOT - scale * np.log1p((_PIVOT - score) / scale))


@checked
def generate(scenario: Scenario, replicates: Count, rng: np.random.Generator) -> Trial:
    """Simulate trials in which `scores` are baseline disease activity, then ACR-N twice."""
    arm = np.repeat([0, 1], scenario.n_per_arm)
    z = rng.standard_normal((3, replicates, arm.size))
    baseline, rho = scenario.baseline_sd * z[0], scenario.correlation
    first = scenario._mean(0, arm, baseline) + scenario.score_sd[0] * z[1]
    error = rho * z[1] + np.sqrt(1 - rho**2) * z[2]
    second = scenario._mean(1, arm, baseline) + scenario.score_sd[1] * error
    chance = rng.random((2, *baseline.shape))
    early = chance[0] < scenario._early_risk(baseline)
    late = chance[1] < logistic(scenario.late_failure[0] + scenario.late_failure[1] * first)
    failed = np.stack([np.zeros_like(early), early, early | late], axis=1)
    later = [scenario._bent(scenario._stretched(x, arm)) for x in (first, second)]
    scores = np.stack([scenario.baseline_mean + baseline, *later], axis=1)
    scores[failed] = np.nan
    return Trial(scores.mT, arm, np.array([0, 12, 24]), failed=failed.mT)
