"""When each score was taken, and which visit it counts for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from radlib.common.errors import InputError
from radlib.stats.trial import Array
from radlib.user_trial.read.shared.account import count
from radlib.user_trial.read.shared.labels import DAYS

MAX_CELLS = 5_000_000
MAX_SCORES_EACH = 200


def scheduled_times(
    scores: pd.DataFrame, unit: str | None, notes: list[str], in_order: bool
) -> tuple[pd.Series, str | None]:
    """Each visit's scheduled time on the clock of actual times, and the visits' unit.

    The clock is the visits' own unit, unless that is unknown; it is then days. The visits need not
    be `in_order` if one's number is a code, since no method that needs their times will run.
    """
    usual_day = scores.groupby("visit").day.median()
    scheduled = usual_day.index.to_series()
    if scores.day.isna().all():
        return scheduled, unit
    ratio = (usual_day / scheduled).dropna()
    unit = unit or next(
        (u for u, days in DAYS.items() if np.allclose(ratio, days, rtol=0.15)), None
    )
    if unit and not 0.5 < ratio.median() / DAYS[unit] < 2:
        raise InputError(
            f"The days do not fit the visits: {unit} {ratio.index[-1]:g} is typically on day "
            f"{usual_day.dropna().iloc[-1]:g}. Give --day a column of days since baseline, or none."
        )
    if unit is None:
        scheduled = usual_day.interpolate("index", limit_direction="both")
        if in_order and not (scheduled.diff().dropna() > 0).all():
            raise InputError("Later visits are not on later days. Check --time and --day.")
        listed = ", ".join(f"{day:g}" for day in scheduled[:30])
        notes.append(f"The visits have no unit, so each is due on its median day: {listed}.")
    if scores.day.isna().any():
        notes.append(f"Took {count(scores.day.isna().sum(), 'score')} with no day as on schedule.")
    return scheduled, unit


def actual_time(rows: pd.DataFrame, scheduled: pd.Series, unit: str | None) -> pd.Series:
    """Each row's day on the clock of `scheduled` or, if it has none, its visit's time."""
    return (rows.day / DAYS[unit or "day"]).fillna(rows.visit.map(scheduled)).fillna(rows.visit)


def time_to_gather_by(rows: pd.DataFrame, scheduled: pd.Series, window: float | None) -> pd.Series:
    """A label names its visit, unless a window says how near the day must be."""
    if not (scheduled == scheduled.index).all():
        return rows.visit
    return rows.visit.fillna(rows.time) if window is None else rows.time


def choose_visits(
    scores: pd.DataFrame,
    scheduled: pd.Series,
    visits: Sequence[float],
    window: float | None,
    notes: list[str],
) -> pd.Series:
    """The visits of the analysis, with their scheduled times. None, if all times are irregular."""
    each = scores.groupby("patient", observed=True).size()
    if window is not None and not (len(visits) and window >= 0):
        raise InputError("--window is a distance from the visits; give those too, with --visit.")
    if len(visits):
        targets = np.unique(np.asarray(visits, dtype=float))
        targets = targets[targets != 0]
        if not (len(targets) and targets[0] > 0 and np.isfinite(targets).all()):
            raise InputError("--visit takes the scheduled times after baseline, such as 24.")
        on_schedule = (scheduled == scheduled.index).all()
        scheduled = pd.Series(
            targets if on_schedule else np.interp(targets, scheduled.index, scheduled), targets
        )
        reach = "half-way to the next" if window is None else f"{window:g} either side"
        notes.append(f"Each visit takes the nearest score in a window that reaches {reach}.")
    elif len(scheduled) > 2 * each.max():
        full = scores[scores.patient.isin(each.index[each == each.max()])].sort_values("time")
        usual = full.visit.groupby(full.groupby("patient", observed=True).cumcount()).median()
        if each.max() == 1 and len(scheduled) <= 8:  # as at one of a few rescue visits, or the end
            usual = scheduled.index.to_series()
        flags = " ".join(f"--visit {_rounded(time):g}" for time in usual[:8])
        notes.append(f"Patients have their own times. To gather them into visits, try {flags}.")
        scheduled = scheduled[:0]
    longest = max(each.max(), len(scheduled))
    if longest > MAX_SCORES_EACH or longest * len(each) > MAX_CELLS:
        raise InputError(
            f"There are {len(each):,} patients with up to {longest:,} visits; the limits are "
            f"{MAX_SCORES_EACH} visits, and {MAX_CELLS:,} for patients times visits."
        )
    return scheduled


def nearest_visits(
    scores: pd.DataFrame, scheduled: pd.Series, visits: Array, window: float | None
) -> pd.Series:
    """The one of the `visits` that each score counts for. A patient has at most one score in each."""
    given = time_to_gather_by(scores, scheduled, window)
    placed = scores[["patient", "time"]].assign(visit=in_windows(given.to_numpy(), visits, window))
    placed["distance"] = (given - placed.visit).abs()
    nearest_first = placed.sort_values(["distance", "time"], ascending=[True, False])
    return placed.visit.mask(nearest_first.duplicated(["patient", "visit"]))


def _rounded(time: float) -> float:
    """The roundest number near a time, which in years may be a quarter or less."""
    near = (step * round(time / step) for step in (1, 0.25, 0.05))
    return next((x for x in near if abs(x - time) <= 0.1 * time), float(f"{time:.2g}"))


def in_windows(times: Array, visits: Array, window: float | None) -> Array:
    """The nearest visit to each time, or NaN if it is further than `window` from any.

    Without `window`, a visit reaches half-way to its neighbours, the baseline included.

    >>> in_windows(np.array([2, 11, 19, 29, 31]), np.array([12, 24]), None)
    array([nan, 12., 24., 24., nan])
    """
    nearest = visits[np.searchsorted((visits[:-1] + visits[1:]) / 2, times)]
    if window is not None:
        return np.where(np.abs(times - nearest) <= window + 1e-9, nearest, np.nan)
    last_step = np.diff(visits, prepend=0)[-1]
    return np.where(
        (times > visits[0] / 2) & (times <= visits[-1] + last_step / 2), nearest, np.nan
    )
