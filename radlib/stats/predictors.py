"""The patient-level columns that imputation and analysis models share."""

import numpy as np

from radlib.common.errors import InputError
from radlib.stats.trial import Array, Trial


def arm_count(trial: Trial) -> int:
    """The number of arms, control included."""
    codes = np.unique(trial.arm)
    if len(codes) < 2 or (codes != np.arange(len(codes))).any():
        raise InputError(
            "A comparison needs a control arm coded 0 and others coded 1, 2, ... with none "
            f"skipped, but arm holds {codes.tolist()[:8]}. Recode it, as with arm - 1."
        )
    return len(codes)


def predictors(trial: Trial, *outcomes: Array, adjust: bool = True) -> Array:
    """Stack intercept, baseline, covariates, arm indicators and then any `outcomes`.

    The result is shaped (replicate, column, patient). Baseline and covariates are centred, which
    keeps sums of squares well conditioned; `adjust=False` leaves them out.
    """
    columns: list[Array] = [np.ones(1)]
    if adjust:
        covariates = () if trial.covariates is None else trial.covariates.T
        if not np.isfinite(covariates).all():
            patient, column = np.argwhere(~np.isfinite(np.transpose(covariates)))[0]
            raise InputError(
                f"Patient {patient} has no value in column {column} of covariates. Fill it in, or "
                "leave that patient or that covariate out."
            )
        columns += [_centred(x) for x in (trial.baseline, *covariates)]
    columns += [trial.arm == arm for arm in range(1, arm_count(trial))]
    stacked = np.empty((trial.replicates, len(columns) + len(outcomes), trial.arm.size))
    for k, column in enumerate([*columns, *outcomes]):
        stacked[:, k] = column
    return stacked


def means_and_differences(trial: Trial, among: Array | None = None) -> Array:
    """Rows of `predictors` for each arm's adjusted mean, and then for each arm minus the control.

    Baseline and covariates stand at their means `among` the patients analysed, by default all.
    """
    columns, arms = predictors(trial), arm_count(trial)
    weights = np.ones(trial.baseline.shape) if among is None else among
    centre = np.matvec(columns, weights / np.maximum(weights.sum(axis=1, keepdims=True), 1))
    rows = np.zeros((len(columns), 2 * arms - 1, columns.shape[1]))
    rows[:, :arms] = centre[:, None]
    rows[..., 1 - arms :] = np.vstack([np.zeros(arms - 1), np.eye(arms - 1), np.eye(arms - 1)])
    return rows


def zero_filled(values: Array) -> Array:
    """Put 0 for NaN. Multiplying each number's bits by 0 or 1 is much quicker than a mask."""
    numbers = np.asarray(values, dtype=np.float64)
    return (numbers.view(np.int64) * ~np.isnan(numbers)).view(np.float64)


def per_arm(values: Array) -> Array:
    """Drop the arm axis of (replicate, arm - 1) values when there is one comparison."""
    return values[:, 0] if values.shape[1] == 1 else values


def _centred(values: Array) -> Array:
    shifted = values - values[..., :1]  # so that a constant becomes exactly zero
    return shifted - shifted.mean(axis=-1, keepdims=True)
