"""What was asked of an analysis, and what each fit gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from radlib.stats.estimate import Estimate
from radlib.stats.fit.ancova import LeastSquares
from radlib.stats.responder.rule import Rule
from radlib.stats.trial import Array
from radlib.user_trial.read.dataset import Dataset


@dataclass(frozen=True)
class Settings:
    """The choices that were passed to `analyse`."""

    at: float
    imputations: int
    seed: int
    alpha: float
    inference: str
    rc_times: str
    covariances: tuple[str, ...] = ()
    sandwich: bool = False
    responder: str | None = None
    robust: bool = False

    @property
    def level(self) -> str:
        """The intervals' coverage in words, such as "95%"."""
        return f"{100 * (1 - self.alpha):g}%"

    def inference_for(self, covariance: str) -> str:
        """MMRM's standard errors under one of the structures."""
        is_sandwich = self.robust or (self.sandwich and covariance != "un")
        return "sandwich" if is_sandwich else self.inference


class Ahead(NamedTuple):
    """What will be asked of an `Analysis` later, so that one set of imputations can serve for all."""

    every_visit: bool = False
    thresholds: Sequence[float] = ()  # for the tests of non-progression


class Imputed(NamedTuple):
    """All that is kept of one set of imputations, which may be too large to keep itself."""

    changes: dict[float, LeastSquares]  # by visit: each arm's mean, and then the differences
    responses: dict[tuple[float, Rule], Estimate]  # by visit and rule, for each copy
    examples: Array  # a few copies' changes at the visit compared, for the patients with no score


class Fitted(NamedTuple):
    """One method at one visit: its effects by name, whom they rest on, and what the others lack."""

    effects: dict[str, Estimate]
    means: Estimate | None
    sizes: Array  # the patients in each arm
    lacking: str = ""
    covariance: str | None = None
    notes: Sequence[str] = ()
    controls: Array | None = None  # the control's rate in each comparison, if each is fitted apart
    responders: Array | None = None  # in each arm, where they are counted and not modelled
    p_values: Array | None = None  # for each comparison, if its test is not that of its effects
    imputed: Imputed | None = None
    fmi: dict[str, Array] | None = None  # each effect's fraction of missing information


def by_arm(data: Dataset, who: Array | bool = True) -> Array:
    """How many of these patients each arm has."""
    arm = data.trial.arm
    return np.bincount(arm[np.broadcast_to(who, arm.shape)], minlength=len(data.arms))
