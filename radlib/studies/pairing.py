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


def shared_luck(
    estimates: Mapping[Any, Estimate], truths: Mapping[Any, float], alpha: float
) -> dict[tuple[Any, str], Array]:
    """The luck of each method's bias, rmse, coverage and rejection, by (method, measure)."""
    covers, rejects = {}, {}
    for name, estimate in estimates.items():
        lower, upper = estimate.interval(alpha)
        covers[name] = (lower <= truths[name]) & (truths[name] <= upper)
        rejects[name] = (lower > 0) | (upper < 0)
    in_each_trial = {
        "bias": lambda name: estimates[name].effect,
        "rmse": lambda name: (estimates[name].effect - truths[name]) ** 2,
        "coverage": covers.get,
        "rejection": rejects.get,
    }
    luck = {}
    for measure, values_of in in_each_trial.items():
        columns = [_deviations(values_of(name), x.converged) for name, x in estimates.items()]
        # R has only a row for each method, and its columns have the same dot products as these.
        short = np.linalg.qr(np.column_stack(columns), mode="r")
        luck |= {(name, measure): x for name, x in zip(estimates, short.T, strict=True)}
    return luck


def _deviations(values: Any, converged: Array) -> Array:
    """From the mean, scaled to length 1. A fit that failed moves no result, so it gets a 0."""
    deviations = np.where(converged, values - values[converged].sum() / max(converged.sum(), 1), 0)
    return deviations / (np.linalg.norm(deviations) or 1)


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
