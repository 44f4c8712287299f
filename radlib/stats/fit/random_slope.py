"""REML for a model whose one random effect is a slope, where V = sigma²(I + ratio tt').

Turn a patient's rows so that the first points along their times t. That row has the variance
sigma²(1 + ratio t't), and the others are independent with variance sigma². So the model is a
weighted regression, sigma² and the coefficients have closed forms, and only the ratio is sought.

The columns of every matrix here are the predictors, then time multiplied by those predictors that
have a slope, and last the outcome.
"""

from typing import NamedTuple

import numpy as np

from radlib.stats.estimate import Estimate
from radlib.stats.fit.patterns import sums_by_pattern
from radlib.stats.fit.reml import Sandwich
from radlib.stats.linalg import ALIASED, estimable, invert, quadratic_form
from radlib.stats.predictors import per_arm, zero_filled
from radlib.stats.trial import Array

_MOST_STEPS = 100
_TOLERANCE = 1e-13  # twice the deviance still to be gained
_NEGLIGIBLE = 1e-8  # of a step in log(1 + ratio), or of the deviance's derivatives in it
_LONGEST_STEP = 3.0
_ANOTHER_PEAK = 1e-6  # a difference in deviance that is more than rounding


class Sums(NamedTuple):
    """Cross-products of the turned rows. A group is a pattern of visits, or else one patient."""

    observations: Array  # (replicate)
    patients: Array  # (replicate, group)
    time_squares: Array  # (replicate, group): t't
    total: Array  # (replicate, column, column): of all the rows
    across: Array  # the same, of the rows that are at right angles to t
    # The rows along t: their cross-products (replicate, group, column, column) for patterns, and
    # the rows themselves (replicate, column, group) for single patients.
    along: Array

    def weighted_along(self, weights: Array) -> Array:
        """The cross-products of the rows along t, for weights shaped (replicate, group)."""
        if self.along.ndim == 3:
            # A few replicates at a time stay in the processor's cache.
            parts = [slice(start, start + 8) for start in range(0, len(weights), 8)]
            return np.vstack([(self.along[x] * weights[x, None]) @ self.along[x].mT for x in parts])
        flat = self.along.reshape(*weights.shape, -1)
        return np.vecmat(weights, flat).reshape(self.across.shape)


def on_schedule(regressors: Array, sloped: list[int], outcomes: Array, times: Array) -> Sums:
    """Sum by pattern, for patients who share their `times`.

    `regressors` and `outcomes` are (replicate, column, patient); `sloped` picks some regressors.
    """
    seen, sums = sums_by_pattern(regressors, outcomes)
    size, visits = regressors.shape[1], len(times)
    # At each visit, the model's row is this matrix times the patient's regressors and outcomes.
    to_row = np.zeros((visits, size + len(sloped) + 1, size + visits))
    to_row[:, range(size), range(size)] = 1
    to_row[:, size + np.arange(len(sloped)), sloped] = times[:, None]
    to_row[range(visits), -1, size + np.arange(visits)] = 1

    by_visit = (seen.T @ sums.reshape(*sums.shape[:2], -1)).reshape(-1, visits, *sums.shape[2:])
    total = (to_row @ by_visit @ to_row.mT).sum(axis=1)
    time_squares = seen @ times**2
    to_along = np.tensordot(seen * times / _length(time_squares)[:, None], to_row, 1)
    along = to_along @ sums @ to_along.mT
    patients = sums[..., 0, 0]
    time_squares = np.broadcast_to(time_squares, patients.shape)
    across = total - along.sum(axis=1)
    return Sums(patients @ seen.sum(axis=1), patients, time_squares, total, across, along)


def on_actual_times(regressors: Array, sloped: list[int], outcomes: Array, times: Array) -> Sums:
    """The same for patients with their own `times`, which are shaped like `outcomes`."""
    seen = ~np.isnan(outcomes)
    times = np.where(seen, times, 0)
    time_squares = (times**2).sum(axis=1)
    direction = times / _length(time_squares)[:, None]
    replicates, size = len(seen), regressors.shape[1] + len(sloped) + 1
    total, along = np.zeros((replicates, size, size)), np.zeros((replicates, size, seen.shape[2]))
    for visit in range(outcomes.shape[1]):
        here = slice(visit, visit + 1)
        slopes, outcome = regressors[:, sloped] * times[:, here], zero_filled(outcomes[:, here])
        rows = np.hstack([regressors * seen[:, here], slopes, outcome])
        total += rows @ rows.mT
        along += rows * direction[:, here]
    patients, across = np.ones_like(time_squares), total - along @ along.mT
    return Sums(seen.sum(axis=(1, 2)), patients, time_squares, total, across, along)


def _length(squares: Array) -> Array:
    return np.where(squares > 0, np.sqrt(squares), 1)


class Profile:
    """The fit at a given ratio of variances, and how its deviance changes with that ratio.

    The deviance is sum(log(1 + ratio t't)) + log|X'WX| + df log(RSS), plus a constant. Derivatives
    are taken in `log_inflation`, which is log(1 + ratio), because it is nearly quadratic there.
    """

    def __init__(self, sums: Sums, log_inflation: Array) -> None:
        weight = 1 / (1 + np.expm1(log_inflation)[:, None] * sums.time_squares)
        products = sums.across + sums.weighted_along(weight)
        self.information = products[:, :-1, :-1]
        self.inverse, log_det, kept = invert(self.information)
        self.beta = np.matvec(self.inverse, products[:, -1, :-1])
        self.df = sums.observations - kept.sum(axis=1)
        to_residual = np.hstack([-self.beta, np.ones((len(weight), 1))])
        squares = np.vecdot(np.matvec(products, to_residual), to_residual)
        self.error_variance = squares / np.maximum(self.df, 1)
        # If no error variance is left, the likelihood has no maximum.
        floor = ALIASED * sums.total[:, -1, -1] / np.maximum(sums.observations, 1)
        self.possible = (self.df > 0) & (self.error_variance > floor)
        squares = np.where(self.possible, squares, 1)
        self.deviance = (
            log_det + self.df * np.log(squares) - np.vecdot(sums.patients, np.log(weight))
        )
        self._differentiate(sums, log_inflation, weight, to_residual, squares)

    def _differentiate(
        self, sums: Sums, log_inflation: Array, weight: Array, to_residual: Array, squares: Array
    ) -> None:
        """Find the deviance's `gradient` and `curvature`, and the slopes that inference needs."""
        # `rate` is the derivative of log(1 + ratio t't), and its own derivative is rate - rate².
        rate = np.exp(log_inflation)[:, None] * sums.time_squares * weight
        first = sums.weighted_along(-weight * rate)
        second = sums.weighted_along(weight * rate * (2 * rate - 1))
        moved = np.matvec(first, to_residual)
        self.log_squares_slope = np.vecdot(moved, to_residual) / squares
        squares_curvature = np.vecdot(np.matvec(second, to_residual), to_residual)
        squares_curvature -= 2 * np.vecdot(np.matvec(self.inverse, moved[:, :-1]), moved[:, :-1])
        self.information_slope = first[:, :-1, :-1]
        relative = self.inverse @ self.information_slope
        self.gradient = (
            np.vecdot(sums.patients, rate)
            + relative.trace(axis1=1, axis2=2)
            + self.df * self.log_squares_slope
        )
        self.curvature = (
            np.vecdot(sums.patients, rate - rate**2)
            + np.einsum("rij,rij->r", self.inverse, second[:, :-1, :-1])
            - np.einsum("rij,rji->r", relative, relative)
            + self.df * (squares_curvature / squares - self.log_squares_slope**2)
        )


class RandomSlopeFit(NamedTuple):
    """The fit in each replicate."""

    profile: Profile
    log_inflation: Array
    converged: Array
    sandwich: Sandwich | None = None

    def with_sandwich(
        self, regressors: Array, sloped: list[int], outcomes: Array, times: Array
    ) -> "RandomSlopeFit":
        """The same fit with SAS's EMPIRICAL covariance. The arrays are as for `on_actual_times`."""
        times = np.where(np.isnan(outcomes), 0, times)
        levels, slopes = np.split(self.profile.beta[:, None], [regressors.shape[1]], axis=2)
        fitted = levels @ regressors + slopes @ regressors[:, sloped] * times
        residuals = zero_filled(outcomes - fitted)
        # Multiplying by the inverse of I + ratio tt' takes away the patient's predicted slope.
        ratio, time_squares = np.expm1(self.log_inflation)[:, None], (times**2).sum(axis=1)
        along = (times * residuals).sum(axis=1) / (1 + ratio * time_squares)
        level = residuals.sum(axis=1) - ratio * along * times.sum(axis=1)
        scores = np.hstack([regressors * level[:, None], regressors[:, sloped] * along[:, None]])
        sandwich = Sandwich.of(self.profile.inverse @ scores, regressors, time_squares > 0)
        return self._replace(sandwich=sandwich)

    def estimate(self, contrasts: Array) -> Estimate:
        """Test each row of `contrasts`, with Satterthwaite's or the sandwich's degrees of freedom."""
        fit = self.profile
        usable = self.converged[:, None] & estimable(contrasts, fit.inverse, fit.information)
        unit_variance = np.where(usable, quadratic_form(contrasts, fit.inverse), np.nan)
        unit_variance[unit_variance <= 0] = np.nan
        se = np.sqrt(unit_variance * fit.error_variance[:, None])

        # The log of the variance is uncertain through sigma² and, unless it is 0, the ratio.
        shrinks = quadratic_form(contrasts @ fit.inverse, fit.information_slope)
        log_slope = fit.log_squares_slope[:, None] - shrinks / unit_variance
        curvature = np.maximum(fit.curvature, _NEGLIGIBLE)
        curvature = np.where(self.log_inflation > 0, curvature, np.inf)[:, None]
        df = 1 / (1 / np.maximum(fit.df, 1)[:, None] + log_slope**2 / curvature)
        if self.sandwich:
            se = np.sqrt(np.maximum(quadratic_form(contrasts, self.sandwich.covariance), 0))
            df[:] = self.sandwich.df[:, None]
        return Estimate(*map(per_arm, (np.matvec(contrasts, fit.beta), se, df, usable)))


def fit_random_slope(sums: Sums) -> RandomSlopeFit:
    """Search from a large slope variance and from none, and keep the better fit.

    The likelihood can have a peak near each, as when patients leave after one large change.
    """
    high, low = _search(sums, start=2.0), _search(sums, start=0.0)
    gain = high.profile.deviance - low.profile.deviance
    better = high.converged & low.converged & (gain > _ANOTHER_PEAK)
    if not better.any():
        return high
    log_inflation = np.where(better, low.log_inflation, high.log_inflation)
    return RandomSlopeFit(Profile(sums, log_inflation), log_inflation, high.converged)


def _search(sums: Sums, start: float) -> RandomSlopeFit:
    """Newton's method, kept within a bracket round the minimum; each replicate stops when done."""
    replicates = len(sums.observations)
    log_inflation = np.full(replicates, start)
    lower, upper = np.full(replicates, -np.inf), np.full(replicates, np.inf)
    for _ in range(_MOST_STEPS):
        profile = Profile(sums, log_inflation)
        gradient, curvature = profile.gradient, profile.curvature
        lower = np.where(gradient < 0, log_inflation, lower)
        upper = np.where(gradient < 0, upper, log_inflation)
        converged = profile.possible & (
            (gradient**2 < _TOLERANCE * curvature)
            | (np.abs(gradient) < _NEGLIGIBLE)  # One visit cannot tell the two variances apart.
            | (upper - np.maximum(lower, 0) < _NEGLIGIBLE)  # This includes a slope variance of 0.
        )
        stopped = converged | ~profile.possible
        if stopped.all():
            break
        step = -gradient / np.maximum(curvature, _NEGLIGIBLE)
        proposed = np.maximum(log_inflation + step.clip(-_LONGEST_STEP, _LONGEST_STEP), 0)
        inside = (lower < proposed) & (proposed < upper)
        midpoint = (np.maximum(lower, 0) + upper) / 2
        log_inflation = np.where(stopped, log_inflation, np.where(inside, proposed, midpoint))
    return RandomSlopeFit(profile, log_inflation, converged)
