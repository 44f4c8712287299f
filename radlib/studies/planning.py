"""The size of trial that gives a target power, found by simulation."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from radlib.common.errors import InputError, unknown_name
from radlib.stats.arguments import Alpha, AnyScenario, Count, Power, Seed, checked
from radlib.stats.trial import Array
from radlib.studies.lookup import select
from radlib.studies.measures import CHANCE, Measure, mean_of, performance
from radlib.studies.simulation import Study, Summary, simulate

_SMALLEST, _LARGEST = 5, 10_000
_PILOTS, _PILOT_REPLICATES = 8, 400
_TO_SPARE = 0.05  # the shortfall in power or in coverage that draws a warning
_AROUND = np.array([0.75, 1, 1.3])


class SampleSize(NamedTuple):
    """Patients in each arm, with a 95% Monte Carlo interval; NaN if the target is out of reach."""

    n_per_arm: float
    lower: float
    upper: float
    failed: float  # the share of fits that failed, each of which counted as a miss


def with_success(hoped_for: float, alpha: float = 0.05) -> Summary:
    """For `simulate`: the usual measures, and "success", a significant effect of this sign."""

    def summarise(scenario: Any, found: dict[Any, Any]) -> dict[str, dict[str, Measure]]:
        return {
            name: performance(each, scenario.truth, alpha)
            | {"success": mean_of((each.p_value < alpha) & (each.effect * hoped_for > 0))}
            for name, each in found.items()
        }

    return summarise


def concerns(summary: pd.DataFrame, power: float, alpha: float, bias_limit: float) -> pd.DataFrame:
    """What is clearly wrong with each method, in results that are in percent and have "success"."""
    rows = []
    for method, results in summary.reset_index(drop=True).groupby("method", sort=False):
        useless = results["scenario"].isin(select(results, measure="type1_error")["scenario"])
        bias, wins = select(results, measure="bias"), select(results, measure="success")
        covered = select(results, measure="coverage")
        checks = {
            "Exaggerates the effect": (bias, 1, bias_limit),
            "Understates the effect": (bias, -1, -bias_limit),
            "Falls short of the power": (wins[~useless[wins.index]], -1, power - _TO_SPARE),
            "Covers the truth too seldom": (covered, -1, 1 - alpha - _TO_SPARE),
            "Favours a useless drug too often": (wins[useless[wins.index]], 1, alpha / 2),
            "Has too high a type I error": (select(results, measure="type1_error"), 1, alpha),
        }
        for warning, (found, side, limit) in checks.items():
            bad = found[side * (found["value"] - 100 * limit) > CHANCE * found["mcse"]]
            where = [f"{row.scenario} ({row.value:.0f}%)" for row in bad.itertuples()]
            if where:
                rows.append((method, warning, ", ".join(where).replace("-", "−")))
    return pd.DataFrame(rows, columns=["Method", "Warning", "In"])


@checked
def sample_size(
    study: Study,
    scenario: AnyScenario,
    method: str,
    *,
    power: Power,
    replicates: Count,
    seed: Seed,
    alpha: Alpha = 0.05,
) -> SampleSize:
    """Find how many patients an arm, from 5 to 10,000, give one of a study's methods this power.

    Only a significant effect in the true direction counts. Pilot runs, starting from the
    scenario's own size, come near the answer. Three sizes around it are then run in full, and
    joined by the line that the probit of power follows in the square root of the size.

    >>> from radlib import t_test
    >>> from radlib.studies.generate.baron import Scenario, generate
    >>> def study(scenario, replicates, rng):
    ...     return {"t_test": t_test(generate(scenario, replicates, rng))}
    >>> found = sample_size(study, Scenario(), "t_test", power=0.9, replicates=1000, seed=1)
    >>> 135 < found.n_per_arm < 165  # the paper planned 150
    True
    """
    if not alpha < power < 1 or scenario.truth == 0:
        raise InputError("A sample size needs a true effect, and a power between alpha and 1.")

    summarise = with_success(scenario.truth, alpha)

    def run(sizes: Any, count: int) -> tuple[Array, Array]:
        sized = [replace(scenario, n_per_arm=int(n)) for n in sizes]
        found = simulate(study, sized, replicates=count, seed=seed, summarise=summarise)
        if method not in set(found["method"]):
            raise unknown_name("method in this study called", method, found["method"])
        powers, failed = (
            select(found, method=method, measure=name)["value"].to_numpy()
            for name in ("success", "failed")
        )
        return ndtri((powers * count + 0.5) / (count + 1)), failed

    n, critical, target = scenario.n_per_arm, ndtri(1 - alpha / 2), ndtri(power)
    for _ in range(_PILOTS):
        signal = max(run([n], _PILOT_REPLICATES)[0][0] + critical, 0.01)
        factor = np.clip(((target + critical) / signal) ** 2, 1 / 4, 4)
        if n >= _LARGEST and factor > 1:
            return SampleSize(np.nan, np.nan, np.nan, np.nan)
        n = int(np.clip(round(n * factor), _SMALLEST, _LARGEST))
        if abs(np.log(factor)) < 0.15:
            break
    sizes = np.round(max(n, _SMALLEST / _AROUND[0]) * _AROUND)
    probits, failed = run(sizes, replicates)
    if sizes[0] == _SMALLEST and probits[0] >= target:
        return SampleSize(_SMALLEST, _SMALLEST, _SMALLEST, failed.mean())
    found = _where_line_reaches(target, sizes, probits, replicates)
    if not found[1] > _SMALLEST:  # The three powers are too noisy to give the line a slope.
        found = _where_line_reaches(target, sizes, probits, replicates, at_zero=-critical)
    return SampleSize(*found, failed.mean())


def _where_line_reaches(
    target: float, sizes: Array, probits: Array, replicates: int, at_zero: float | None = None
) -> tuple[float, float, float]:
    """Invert a weighted straight line of probit on root size, by the delta method.

    `at_zero` fixes the line's intercept, which for a normal test is minus its critical value.
    """
    density = np.exp(-(probits**2) / 2) / np.sqrt(2 * np.pi)
    errors = np.sqrt(ndtr(probits) * ndtr(-probits) / replicates) / density
    if at_zero is not None:  # A further point, known all but exactly
        sizes, probits, errors = np.r_[0, sizes], np.r_[at_zero, probits], np.r_[1e-4, errors]
    x = np.column_stack([np.ones(len(sizes)), np.sqrt(sizes)]) / errors[:, None]
    covariance = np.linalg.inv(x.T @ x)
    intercept, slope = covariance @ x.T @ (probits / errors)
    if slope <= 0:
        return np.nan, np.nan, np.nan
    root = (target - intercept) / slope
    at = np.array([1, root])
    error = ndtri(0.975) * np.sqrt(at @ covariance @ at) / slope
    n, lower, upper = np.ceil(
        np.maximum([root, root - error, root + error], _SMALLEST**0.5) ** 2 - 1e-9
    )
    return float(n), float(lower), float(upper)
