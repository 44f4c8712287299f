"""One pass over a method's imputations, which serves every table that rests on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from radlib.stats.estimate import Estimate, joined
from radlib.stats.fit.ancova import LeastSquares, least_squares
from radlib.stats.imputation.pooling import completed, missing_information, pool, stacked
from radlib.stats.methods import METHODS
from radlib.stats.responder.missing import compared_after_cut
from radlib.stats.responder.rule import Rule, score_step
from radlib.stats.trial import Array, Trial
from radlib.user_trial.analysis import diagnose
from radlib.user_trial.analysis.settings import Fitted, Imputed, Settings
from radlib.user_trial.read.dataset import Dataset

_EXAMPLES = 5


def impute_once(
    name: str,
    data: Dataset,
    settings: Settings,
    times: Sequence[float] = (),
    cuts: Sequence[tuple[float, Rule]] = (),
) -> Imputed:
    """Fit the ANCOVA at each of `times`, and compare responders by each visit and rule in `cuts`.

    For "mi", the ANCOVA at the visit compared also fits a shift of each arm's imputed scores, from
    which any tipping point follows.
    """
    retrieved = METHODS[name].uses_retrieved
    if retrieved:
        diagnose.check_retrieved(data, settings.at)
    diagnose.check_visits(data, imputing=True, at=settings.at)
    trial, model = _model(name, data)
    absent = trial.missing[0, :, trial.visit_index(settings.at)]
    shifts = []
    if name == "mi":
        shifts = [absent & (trial.arm == arm) for arm in range(len(data.arms))]
    changes: dict[float, list[LeastSquares]] = {time: [] for time in times}
    responses: dict[tuple[float, Rule], list[Estimate]] = {cut: [] for cut in cuts}
    examples: list[Array] = []

    # Each method starts from the seed, so that its answer does not depend on which others are run.
    rng, step = np.random.default_rng(settings.seed), score_step(trial)
    visits = {trial.visit_index(time): time for time in [*times, *(time for time, _ in cuts)]}
    batches = completed(trial, [*visits.values()], settings.imputations, rng, **model)
    for _, visit, filled in batches:
        time, change = visits[visit], filled.scores[..., visit] - filled.baseline
        if time == settings.at:
            examples += list(change[: _EXAMPLES - len(examples), absent])
        if time in changes:
            others = shifts if time == settings.at else []
            others = [np.broadcast_to(shift, change.shape) for shift in others]
            changes[time].append(
                least_squares(filled, change, *others, means=True, robust=settings.robust)
            )
        if retrieved:  # There `failed` only says who was rescued.
            filled = replace(filled, failed=None)
        for (when, rule), fits in responses.items():
            if when == time:
                fits.append(compared_after_cut(filled, rule, visit, step))
        del filled, change  # or they would be held while the next batch is drawn
    return Imputed(
        {time: stacked(fits) for time, fits in changes.items()},
        {cut: joined(fits) for cut, fits in responses.items()},
        np.array(examples),
    )


def pooled(copies: Fitted, imputed: Imputed, imputations: int) -> Fitted:
    """Rubin's rules for the effects and means of all the copies."""
    assert copies.means
    return copies._replace(
        effects={name: pool(x, imputations) for name, x in copies.effects.items()},
        means=pool(copies.means, imputations),
        fmi={name: missing_information(x, imputations)[0] for name, x in copies.effects.items()},
        imputed=imputed,
    )


def _model(name: str, data: Dataset) -> tuple[Trial, dict[str, Any]]:
    trial, model = data.trial, dict(METHODS[name].imputation or {})
    if name == "mi" and data.strategies is not None:
        model["strategy"] = data.strategies
    if METHODS[name].uses_retrieved or data.estimand == "composite":
        trial = replace(trial, failed=data.after_rescue[None])
    return trial, model
