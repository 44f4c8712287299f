"""Make up values that have given summary statistics."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from radlib.stats.trial import Array


class Summary(NamedTuple):
    """What a paper's table says of one variable; `five` runs minimum, quartiles, maximum."""

    n: int
    mean: float
    sd: float
    five: tuple[float, float, float, float, float]

    def without(self, value: float) -> "Summary":
        """The moments that remain when one value is taken out."""
        mean = (self.n * self.mean - value) / (self.n - 1)
        squares = (self.n - 1) * self.sd**2 - (value - self.mean) * (value - mean)
        return Summary(self.n - 1, mean, (squares / (self.n - 2)) ** 0.5, self.five)


def values_like(summary: Summary, step: float) -> Array:
    """Sorted multiples of `step` that match the summary.

    The middle runs straight between the quartiles, at which values are tied. Each tail bends
    toward its extreme with a power that is solved for the mean and the SD.

    >>> values = values_like(Summary(203, 0.13, 0.83, (-3, 0, 0, 0, 5.5)), step=0.25)
    >>> values.mean().round(2), values.std(ddof=1).round(2)
    (np.float64(0.13), np.float64(0.83))
    """
    return _solved_values(summary, step).copy()


@cache  # Every cohort needs the same values, and finding them is most of the work.
def _solved_values(summary: Summary, step: float) -> Array:
    low, q1, median, q3, high = summary.five
    u = np.linspace(0, 1, summary.n)
    middle = np.interp(u, [0.33, 0.5, 0.67], [q1, median, q3])
    below, above = np.maximum(1 - u / 0.24, 0), np.maximum((u - 0.76) / 0.24, 0)

    def curve(log_powers: Array) -> Array:
        lower, upper = np.exp(log_powers)
        return middle - (q1 - low) * below**lower + (high - q3) * above**upper

    def moments(values: Array) -> Array:
        return np.array([values.mean(), values.std(ddof=1)])

    wanted = np.array([summary.mean, summary.sd])
    aim, powers, tried = wanted, np.array([1, 2]), []
    for _ in range(12):  # rounding moves the moments, so aim off by as much
        powers = least_squares(lambda x, aim=aim: moments(curve(x)) - aim, powers, bounds=(-2, 6)).x
        tried.append(np.round(curve(powers) / step) * step + 0.0)
        aim = aim + (wanted - moments(tried[-1])) / 2
    return min(tried, key=lambda values: np.abs(moments(values) - wanted).max())


def arranged_like(values: Array, pattern: Array) -> Array:
    """Deal out sorted `values` so that their order is that of `pattern`."""
    return values[pattern.argsort().argsort()]


def with_leaders_of(other: Array, pattern: Array, count: int) -> Array:
    """Raise `pattern` so that the `count` highest of `other` are its highest too, in their order.

    >>> with_leaders_of(np.array([9.0, 1, 5]), np.array([0.0, 2, 1]), count=2)
    array([4., 2., 3.])
    """
    leaders = np.argsort(-other, kind="stable")[:count]
    raised = pattern.copy()
    raised[leaders] = pattern.max() + np.arange(len(leaders), 0, -1)
    return raised


def subset_like(values: Array, summary: Summary, rng: np.random.Generator) -> Array:
    """Choose values at random, then swap some until their mean and SD match the summary."""
    chosen = rng.permutation(len(values)) < summary.n
    wanted = summary.n * summary.mean, (summary.n - 1) * summary.sd**2 + summary.n * summary.mean**2
    for _ in range(10):
        inside, outside = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        miss = sum(
            ((x[chosen].sum() - x[inside, None] + x[outside] - total) / scale) ** 2
            for x, total, scale in zip(
                (values, values**2), wanted, (1, 2 * summary.sd), strict=True
            )
        )
        leaves, joins = np.unravel_index(np.argmin(miss), np.shape(miss))
        chosen[inside[leaves]], chosen[outside[joins]] = False, True
    return chosen
