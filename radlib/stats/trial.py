"""The data that every stage reads and returns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from radlib.common.errors import InputError
from radlib.stats.frames import trial_arrays

Array = NDArray[Any]


def as_numbers(values: ArrayLike, name: str = "The values") -> Array:
    """An array of floats, with NaN wherever a value is masked or missing."""
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            return values.to_numpy(float, na_value=np.nan)
        if type(values) is np.ndarray:
            return np.asarray(values, dtype=float)
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be numbers, in rows of one length, with NaN where one is missing."
        ) from None


def as_time(at: Any) -> float | None:
    """The time of a visit, from a number or its digits."""
    if at is None or isinstance(at, Real):
        return at  # type: ignore[return-value]
    try:
        return float(at)
    except (TypeError, ValueError):
        raise InputError(
            f"at cannot be {at!r}: a Trial's visits are numbers with no unit. "
            "Give one of trial.visits, as in at=24."
        ) from None


@dataclass(frozen=True, eq=False)
class Trial:
    """A batch of trials with one design. A real trial is a batch of one.

    Attributes
    ----------
    scores
        Shaped (replicate, patient, visit), NaN or masked where missing. Visit 0 is the
        baseline, which is never missing.
    arm
        Each patient's arm as 0, 1, 2, ... Arm 0 is the control.
    visits
        The scheduled time of each visit, baseline first.
    times
        When each score was really taken, shaped like `scores`; None if all were on schedule.
    covariates
        Numeric columns to adjust for besides the baseline, shaped (patient, covariate).
    failed
        True from the first visit before which the patient stopped treatment or was rescued.
        Shaped like `scores`. Responder methods and imputation from retrieved dropouts use it.
    auxiliary
        Other things measured at each visit, such as disease activity, which imputation under
        missing at random then uses. Shaped like `scores`, or with a further axis for several.

    Examples
    --------
    >>> trial = Trial(scores=[[[10, 12], [30, np.nan]]], arm=[0, 1], visits=[0, 24])
    >>> trial.change[0, :, -1]
    array([ 2., nan])
    """

    scores: Array
    arm: Array
    visits: Array
    times: Array | None = None
    covariates: Array | None = None
    failed: Array | None = None
    auxiliary: Array | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                object.__setattr__(self, name, _field(name, value))
        expected = (self.arm.size, self.visits.size)
        if self.scores.ndim != 3 or self.scores.shape[1:] != expected:
            raise InputError(
                f"scores has shape {self.scores.shape}, but arm and visits call for "
                f"(replicates, {expected[0]}, {expected[1]}). For one trial, pass scores[None]."
            )
        if self.covariates is not None and self.covariates.shape[:-1] != self.arm.shape:
            raise InputError(
                f"covariates has shape {self.covariates.shape}. Give it a row for each of the "
                f"{self.arm.size} patients, and a column for each covariate."
            )
        if self.auxiliary is not None and self.auxiliary.shape[:-1] != self.scores.shape:
            raise InputError(f"Give auxiliary the shape of scores, {self.scores.shape}.")
        for name in ("times", "failed"):
            if (value := getattr(self, name)) is not None and value.shape != self.scores.shape:
                object.__setattr__(self, name, _like_scores(name, value, self.scores.shape))
        if self.visits.ndim != 1 or not (np.diff(self.visits) > 0).all():
            raise InputError(f"visits must rise, baseline first; got {self.visits.tolist()}.")
        if np.isnan(self.baseline).any():
            raise InputError("Every patient needs a baseline score. Leave out those without one.")

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        patient: str = "patient",
        arm: str = "arm",
        visit: str = "visit",
        score: str = "score",
        control: Any = None,
        covariates: str | Sequence[str] = (),
        time: str | None = None,
        failed: str | None = None,
    ) -> Self:
        """One trial from a tidy table, with a row for each patient and visit.

        The earliest visit is the baseline, and an absent row is a missing score. The `control`
        arm, unless it is 0, must be named; the others follow it in sorted order. Actual times (in
        the visits' unit), failures and covariates are read only from the columns that you name.

        >>> frame = pd.DataFrame({"patient": [1, 1, 2], "arm": ["Drug", "Drug", "Placebo"],
        ...                       "visit": [0, 24, 0], "score": [10, 12, 30]})
        >>> Trial.from_frame(frame, control="Placebo").to_wide()  # doctest: +NORMALIZE_WHITESPACE
                 arm  baseline  week24
        patient
        0          1      10.0     2.0
        1          0      30.0     NaN
        """
        roles = dict(patient=patient, arm=arm, visit=visit, score=score, time=time, failed=failed)
        named = {role: column for role, column in roles.items() if column is not None}
        adjust = [covariates] if isinstance(covariates, str) else list(covariates)
        return cls(**trial_arrays(frame, named, adjust, control))

    @property
    def replicates(self) -> int:
        """The number of trials in the batch."""
        return len(self.scores)

    @property
    def baseline(self) -> Array:
        """Scores at visit 0, shaped (replicate, patient)."""
        return self.scores[..., 0]

    @property
    def change(self) -> Array:
        """Change from baseline, shaped like `scores`. It is a copy: see `with_change`."""
        return self.scores - self.scores[..., :1]

    @property
    def missing(self) -> Array:
        """True where there is no score, shaped like `scores`."""
        return np.isnan(self.scores)

    @property
    def actual_times(self) -> Array:
        """`times` where known and the schedule elsewhere; it broadcasts against `scores`."""
        if self.times is None:
            return self.visits
        return np.where(np.isnan(self.times), self.visits, self.times)

    def visit_index(self, at: float | None = None) -> int:
        """The position of the visit scheduled for time `at`; by default the last."""
        if len(self.visits) < 2:
            raise InputError("This trial has no visit after baseline, so it has no changes.")
        if (at := as_time(at)) is None:
            return len(self.visits) - 1
        found = np.flatnonzero(np.isclose(self.visits[1:], at))
        if not found.size:
            listed = ", ".join(f"{visit:g}" for visit in self.visits[1:])
            raise InputError(f"There is no visit after baseline at {at:g}. Choose from: {listed}.")
        return int(found[0]) + 1

    def with_scores(self, scores: Array) -> Self:
        """The same patients and visits with other scores."""
        return replace(self, scores=scores)

    def with_change(self, change: ArrayLike) -> Self:
        """The same patients and baselines with other changes, shaped like `scores`.

        >>> trial = Trial(scores=[[[10, 12], [30, 31]]], arm=[0, 1], visits=[0, 24])
        >>> change = trial.change
        >>> change[:, trial.arm == 1, -1] += 5
        >>> trial.with_change(change).scores[0, :, -1]
        array([12., 36.])
        """
        change = as_numbers(change, "change")
        if change.shape != self.scores.shape or change[..., 0].any():
            raise InputError(
                f"change needs the shape {self.scores.shape}, and 0 at baseline. Start from "
                "trial.change, and alter only later visits, as in change[..., 1:] += 5."
            )
        return self.with_scores(self.scores[..., :1] + change)

    def take(self, replicates: Array | slice) -> Self:
        """Some of the replicates, by position; one may be taken more than once."""
        batched = {name: getattr(self, name) for name in ("scores", "times", "failed")}
        taken = {name: x.mT[replicates].mT for name, x in batched.items() if x is not None}
        if self.auxiliary is not None:
            taken["auxiliary"] = self.auxiliary[replicates]
        return replace(self, **taken)

    def up_to(self, at: float | None) -> Self:
        """The same trials, ending at the visit `at`."""
        kept = slice(self.visit_index(at) + 1)
        by_visit = {name: x[:, :, kept] for name, x in vars(self).items() if np.ndim(x) > 2}
        return replace(self, visits=self.visits[kept], **by_visit)

    def to_frame(self, replicate: int = 0, arms: Sequence[str] = ()) -> pd.DataFrame:
        """One trial as a tidy table: a row for each patient and visit, missing ones included.

        `arms` gives the arms names in place of their codes, control first.
        """
        patient, visit = np.indices(self.scores.shape[1:]).reshape(2, -1)
        scores = self._scores_of(replicate)
        times = np.broadcast_to(self.actual_times, self.scores.shape)[replicate].ravel()
        columns = {
            "patient": patient,
            "arm": self._named(arms)[patient],
            "visit": self.visits[visit],
            "time": times,
            "baseline": scores[patient, 0],
            "score": scores.ravel(),
            "change": scores.ravel() - scores[patient, 0],
        }
        if self.covariates is not None:
            columns |= {f"x{k}": x[patient] for k, x in enumerate(self.covariates.T, start=1)}
        if self.failed is not None:
            columns["failed"] = self.failed[replicate].ravel()
        return pd.DataFrame(columns)

    def to_wide(
        self, replicate: int = 0, arms: Sequence[str] = (), unit: str = "week"
    ) -> pd.DataFrame:
        """One trial with a row for each patient: arm, baseline, and the change at each visit.

        A change's column is named by `unit` and its visit, as `week24` or `year0_5`.
        """
        names = [f"{unit}{visit:g}".replace(".", "_") for visit in self.visits[1:]]
        scores = self._scores_of(replicate)
        changes = dict(zip(names, scores.T[1:] - scores[:, 0], strict=True))
        table = pd.DataFrame({"arm": self._named(arms), "baseline": scores[:, 0], **changes})
        return table.rename_axis("patient")

    def _scores_of(self, replicate: int) -> Array:
        try:
            return self.scores[replicate]
        except IndexError:
            raise InputError(
                f"replicate must be a whole number from 0 to {self.replicates - 1}; got {replicate!r}."
            ) from None

    def _named(self, arms: Sequence[str]) -> Any:
        if not len(arms):
            return self.arm
        if isinstance(arms, str) or len(arms) <= self.arm.max() or len(set(arms)) < len(arms):
            raise InputError(
                f"arms needs a different name for each of the {self.arm.max() + 1} arms, "
                f"control first; got {arms!r}."
            )
        return pd.Categorical.from_codes(self.arm, arms)

    def _repr_html_(self) -> str:
        first = "One trial" if self.replicates == 1 else f"The first of {self.replicates:,} trials"
        columns = [f"score at {visit:g}" for visit in self.visits]
        table = pd.DataFrame(self.scores[0] if self.replicates else [], columns=columns)
        table.insert(0, "arm", pd.Series(self.arm))
        rows = table.rename_axis(columns="patient").to_html(
            max_rows=10, float_format="{:.2f}".format, border=0
        )
        return f"<p>{first}, with {self.arm.size:,} patients. NaN is a missing score.</p>{rows}"


def some_patients(trial: Trial, kept: Array) -> Trial:
    """The same trials with only the patients whom the mask `kept` marks."""
    by_visit = {name: getattr(trial, name) for name in ("scores", "times", "failed", "auxiliary")}
    return replace(
        trial,
        arm=trial.arm[kept],
        covariates=None if trial.covariates is None else trial.covariates[kept],
        **{name: values[:, kept] for name, values in by_visit.items() if values is not None},
    )


def _field(name: str, value: Any) -> Array:
    if name == "arm":
        return _arm_codes(value)
    if name == "failed":
        if np.ma.is_masked(value):
            raise InputError("failed is masked in places. Make it True or False at every visit.")
        return np.asarray(value, dtype=bool)
    numbers = as_numbers(value, name)
    is_one_column = (name, numbers.ndim) in [("covariates", 1), ("auxiliary", 3)]
    return numbers[..., None] if is_one_column else numbers


def _like_scores(name: str, value: Array, shape: tuple[int, ...]) -> Array:
    """Repeat what was given once for all replicates, or for all patients."""
    if value.shape[-1:] == shape[-1:]:
        with suppress(ValueError):
            return np.broadcast_to(value, shape).copy()
    raise InputError(f"{name} has shape {value.shape}. Give it the shape of scores, {shape}.")


def _arm_codes(arm: Any) -> Array:
    try:
        codes = as_numbers(arm)
    except InputError:
        codes = np.array(np.nan)
    if codes.ndim != 1 or not (np.isfinite(codes) & (codes == codes.round())).all():
        found = ", ".join(map(str, pd.unique(np.asarray(arm, dtype=object).ravel())[:6]))
        raise InputError(
            f"arm needs one code for each patient: 0 for the control, and 1, 2, ... for the other "
            f"arms. It holds {found}. Recode it, or use Trial.from_frame(frame, control=...)."
        )
    return codes.astype(int)
