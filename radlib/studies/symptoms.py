"""Symptoms for any kind of patient, so that rescue can follow them as it does in real trials."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from radlib.stats.trial import Array, Trial

# All assumed. Of the variance of symptoms at one visit, this share lasts through the trial.
LASTING_SYMPTOMS = 0.8
#: The correlation of DAS28 with the symptoms that decide rescue
DAS28_AGREEMENT = 0.75
_DAS28_MEAN, _DAS28_SD = 4.5, 1.2


def symptoms_and_das28(damage: Trial, link: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each patient's symptoms at each visit, in SDs from their arm's mean, and their DAS28.

    A hidden inflammation drives both the symptoms and the `damage`, which should be free of reading
    error. `link` is its correlation with the normal score of the final damage, within an arm.
    """
    final, shape = damage.change[..., -1].round(9), damage.scores.shape
    score = np.zeros(final.shape)
    for arm in np.unique(damage.arm):
        ranks = pd.DataFrame(final[:, damage.arm == arm]).rank(axis=1).to_numpy()
        normal = ndtri(ranks / (ranks.shape[1] + 1))
        centred = normal - normal.mean(axis=1, keepdims=True)
        score[:, damage.arm == arm] = centred / np.maximum(centred.std(axis=1, keepdims=True), 1e-9)
    inflammation = _correlated(score, link, rng)
    at_each_visit = np.broadcast_to(inflammation[..., None], shape)
    symptoms = _correlated(at_each_visit, LASTING_SYMPTOMS**0.5, rng)
    return symptoms, _DAS28_MEAN + _DAS28_SD * _correlated(symptoms, DAS28_AGREEMENT, rng)


def _correlated(values: Array, correlation: float, rng: np.random.Generator) -> Array:
    return correlation * values + np.sqrt(1 - correlation**2) * rng.standard_normal(values.shape)
