"""Checks that a paper should report: who left, and whether one patient decides the result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from radlib.stats.trial import Array, some_patients
from radlib.user_trial.read.dataset import Dataset


def early_changes(data: Dataset, at: float) -> pd.DataFrame:
    """The change at the first visit, by `arm` and by whether a patient `stayed` to the visit `at`."""
    trial = data.trial
    patients = pd.DataFrame(
        {
            "arm": pd.Categorical.from_codes(trial.arm, data.arms),
            "stayed": ~trial.missing[0, :, trial.visit_index(at)],
            "change": trial.change[0, :, 1],
        }
    )
    groups = patients.groupby(["arm", "stayed"], observed=True).change
    return groups.agg(patients="size", seen="count", mean="mean", sd="std").reset_index()


def most_extreme(data: Dataset, at: float, only_at: bool) -> tuple[int, int]:
    """The patient and visit, up to `at`, whose change is furthest from that visit's median."""
    last = data.trial.visit_index(at)
    change = pd.DataFrame(data.trial.change[0]).loc[:, last if only_at else 1 : last]
    return (change - change.median()).abs().stack().idxmax()


def without_patient(data: Dataset, patient: int) -> Dataset:
    """The same trial less one patient, for the methods that compare scores."""
    kept = np.arange(len(data.patients)) != patient

    def others(values: Array | None, axis: int = 0) -> Array | None:
        return None if values is None else values.compress(kept, axis)

    scores = data.scores[data.scores.patient != patient]
    return replace(
        data,
        trial=some_patients(data.trial, kept),
        patients=data.patients[kept],
        scores=scores.assign(patient=scores.patient - (scores.patient > patient)),
        after_rescue=data.after_rescue[kept],
        strategies=others(data.strategies),
        reader_changes=others(data.reader_changes, 1),
    )
