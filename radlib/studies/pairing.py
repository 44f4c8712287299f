"""Monte Carlo errors for comparing methods that ran on the same trials.

Such methods share their luck. To allow for that without keeping every replicate, each result gets a
short vector of length 1, its *luck*. The dot product of two of them is the correlation of their errors.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from radlib.stats.estimate import Estimate
from radlib.stats.trial import Array
from radlib.studies.measures import CHANCE, Measure

_ENOUGH = 20_000  # replicates from which to learn a correlation; more would only cost memory
_FIELDS = ("effect", "se", "df")


def shared_luck(
    estimates: Mapping[Any, Estimate], truths: Mapping[Any, float], alpha: float
) -> dict[tuple[Any, str], Array]:
    """The luck of each method's bias, rmse, coverage and rejection, by (method, measure)."""
    columns = ([getattr(x, field)[:_ENOUGH] for x in estimates.values()] for field in _FIELDS)
    fits = Estimate(*map(np.column_stack, columns))
    truth = np.array([truths[name] for name in estimates])
    lower, upper = fits.interval(alpha)
    in_each_trial = {
        "bias": fits.effect,
        "rmse": (fits.effect - truth) ** 2,
        "coverage": (lower <= truth) & (truth <= upper),
        "rejection": (lower > 0) | (upper < 0),
    }
    luck: dict[tuple[Any, str], Array] = {}
    for measure, values in in_each_trial.items():
        # R has only a row for each method, and its columns have the same dot products as these.
        short: Any = np.linalg.qr(_deviations(values, fits.converged), mode="r")
        luck |= {(name, measure): x for name, x in zip(estimates, short.T, strict=True)}
    return luck


def _deviations(values: Array, converged: Array) -> Array:
    """From each column's mean, scaled to length 1. A failed fit moves no result, so it gets a 0."""
    means = values.sum(axis=0, where=converged) / np.maximum(converged.sum(axis=0), 1)
    deviations = np.where(converged, values - means, 0)
    lengths = np.linalg.norm(deviations, axis=0)
    return deviations / np.where(lengths > 0, lengths, 1)


def weighted_sum(one: pd.DataFrame, other: pd.DataFrame, weights: tuple[float, float]) -> Measure:
    """Two methods' results, weighted and added, and then averaged over their scenarios.

    Each table has a row for each scenario, in the same order, with `value`, `mcse` and `luck`.
    """
    first, second = weights
    variance = 0.0
    for a, b in zip(one.itertuples(), other.itertuples(), strict=True):
        if a.luck is None or b.luck is None:  # Whatever their correlation, the error is no larger.
            variance += (abs(first) * a.mcse + abs(second) * b.mcse) ** 2
        else:
            variance += np.sum((first * a.mcse * a.luck + second * b.mcse * b.luck) ** 2)
    values = first * one["value"].to_numpy() + second * other["value"].to_numpy()
    return Measure(float(values.mean()), float(np.sqrt(variance) / len(one)))


def difference_in_size(one: pd.DataFrame, other: pd.DataFrame) -> Measure:
    """How much further one result is from 0 than the other.

    A result near 0 might have either sign, so the error is wide enough for each sign that it could have.
    """
    sums = [[weighted_sum(one, other, (a, -b)) for b in (1, -1)] for a in (1, -1)]

    def limit(errors: float) -> float:
        return max(min(x.value + errors * x.mcse for x in row) for row in sums)

    value, apart = limit(0), sums[0][0]
    # Two results cannot differ in size by more than they differ.
    lowest = max(limit(-CHANCE), -abs(apart.value) - CHANCE * apart.mcse)
    return Measure(value, max(value - lowest, limit(CHANCE) - value) / CHANCE)


def difference_in_rate(one: pd.DataFrame, other: pd.DataFrame, whole: float = 1) -> Measure:
    """One rate minus the other, where `whole` is 100 for percentages. The rows need `replicates`.

    A short run may have no trial on which the methods disagree, so the error allows for a few more.
    """
    value, mcse = weighted_sum(one, other, (1, -1))
    unseen = whole * np.sqrt(CHANCE**2 / 2 / len(one)) / one["replicates"].min()
    return Measure(value, float(np.hypot(mcse, unseen)))
