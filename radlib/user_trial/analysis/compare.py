"""Every method on one trial, in one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from radlib.common.errors import InputError, unknown_name
from radlib.common.progress import progress
from radlib.stats.fit.mixed import INFERENCES
from radlib.stats.fit.structures import STRUCTURES
from radlib.stats.methods import (
    BY_DEFAULT,
    FOR_RESPONDERS,
    METHODS,
    RESPONDERS_BY_DEFAULT,
    YES_OR_NO_BY_DEFAULT,
    imputes,
    known_methods,
)
from radlib.user_trial.analysis.describe import non_progression_rules
from radlib.user_trial.analysis.fit_responders import fit_responses
from radlib.user_trial.analysis.fit_scores import fit
from radlib.user_trial.analysis.notes import notes_on
from radlib.user_trial.analysis.result_rows import effect_rows, mean_rows
from radlib.user_trial.analysis.settings import Ahead, Fitted, Imputed, Settings
from radlib.user_trial.analysis.when import choose_time, doubt_about_time
from radlib.user_trial.analysis.who_responds import rule_of
from radlib.user_trial.read.dataset import Dataset

RC_TIMES = ("actual", "scheduled")
_NEED_NO_TIMES = ("cc", "mmrm", "mi", "nri", "cmh")  # Nor do they need the visits' order.


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyse` returns.

    Attributes
    ----------
    estimates
        A row for each method and arm other than the control: `method`, `arm`, `effect`,
        `estimate` (arm minus control), `se`, `df`, `lower`, `upper`, `p_value` and `n` (patients
        in the model, over all arms). `effect` is "mean_difference", "trimmed_mean_difference", or
        "rank_difference" for ranks on a scale from 0 to 1. For responders it is
        "risk_difference" or "log_odds_ratio", and `control_rate` and `treatment_rate` follow. Where
        responders are counted, so do `control_responders`, `control_n`, `treatment_responders` and
        `treatment_n` and, from those counts alone, the score interval of the difference
        (`score_lower`, `score_upper`) and Fisher's `exact_p`. The last column is `fmi`, the
        fraction of missing information, which is NaN without multiple imputation.
    not_run
        Why each method that could not apply did not.
    notes
        Whom the methods left out, and what they assumed about time.
    data, settings
        What was analysed, and the choices made, with `settings.at` the time compared.
    covariance
        The structure that MMRM used, if it ran.
    fits, imputed
        Internal: each method's fit by visit, and what is kept of its imputations.
    """

    estimates: pd.DataFrame
    not_run: dict[str, str]
    notes: list[str]
    data: Dataset
    settings: Settings
    covariance: str | None = None
    fits: dict[str, dict[float, Fitted]] = field(default_factory=dict)
    imputed: dict[str, Imputed] = field(default_factory=dict)

    @property
    def visits(self) -> pd.DataFrame:
        """The columns of `estimates` and `visit`, for every visit; NaN where a fit failed."""
        return self._over_time[0].copy()

    @property
    def means(self) -> pd.DataFrame:
        """Each arm's adjusted mean change, or rate of response, by `method` and `visit`.

        Baseline and covariates stand at their means over the patients analysed. A rate is
        averaged over those patients. Ranks and trimmed means have no rows.
        """
        return self._over_time[1].copy()

    @cached_property
    def _over_time(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        data, settings = self.data, self.settings
        if self.covariance and settings.covariances:  # The visit compared has chosen among them.
            settings = replace(settings, covariances=(self.covariance,))
        times = _every_visit(data, settings)
        for name, done in self.fits.items():
            if rest := [time for time in times if time not in done]:
                done |= zip(rest, _fit(name, data, settings, rest), strict=True)
        fits = [(name, time, done[time]) for name, done in self.fits.items() for time in times]
        return effect_rows(data, settings, fits), mean_rows(data, settings, fits)

    def __repr__(self) -> str:
        reasons = [f"{method} was not run. {why}" for method, why in self.not_run.items()]
        return "\n".join([self.estimates.round(4).to_string(index=False), *reasons, *self.notes])


def analyse(
    data: Dataset,
    methods: str | Sequence[str] = (),
    at: float | str | None = None,
    *,
    imputations: int = 500,
    seed: int = 1,
    alpha: float = 0.05,
    inference: str = "kenward_roger",
    rc_times: str = "actual",
    covariances: str | Sequence[str] = (),
    sandwich: bool = False,
    responder: str | None = None,
    ahead: Ahead | None = None,
    robust: bool = False,
) -> Analysis:
    """Compare each arm with the control on change from baseline, or on response.

    Parameters
    ----------
    data
        A trial from `read_trial`.
    methods
        Short names such as "le" and "mmrm", as on the page of notation; by default the usual
        ten. One that cannot apply is explained in `not_run`, and the others still run.
    at
        The visit to compare at, as 24 or "Week 24"; by default the last.
    imputations, seed
        The number of data sets that multiple imputation draws, and the seed it draws them from.
    alpha
        Intervals have coverage 1 - `alpha`.
    inference
        For MMRM: "kenward_roger", "satterthwaite" or "sandwich".
    rc_times
        For the random coefficient model: "actual" (where known) or "scheduled".
    covariances, sandwich
        For MMRM: structures as for `mmrm`, of which the first that converges is used; and whether
        any but "un" gets sandwich standard errors.
    responder
        A rule such as "change<=0.5", "score<2.6" or "percent<=-50" (a fall by half), to compare
        the shares who meet it. By default it is what `read_trial` was given.
    ahead
        For the report: what else it will need, so that nothing is fitted or imputed twice. It
        changes no result.
    robust
        Standard errors that do not assume one variance for all arms: HC3 for every method that
        ends in an ANCOVA, and a sandwich for RC and MMRM. Use them if the arms differ in size.

    Raises
    ------
    InputError
        If a setting is impossible, or none of the methods can apply.

    Examples
    --------
    >>> from radlib.studies.generate.sample import sample_trial
    >>> from radlib.user_trial.read import read_trial
    >>> result = analyse(read_trial(sample_trial()), ["le", "mmrm"], at=24)
    >>> result.estimates[["method", "arm"]].to_numpy().tolist()
    [['le', 'High dose'], ['le', 'Low dose'], ['mmrm', 'High dose'], ['mmrm', 'Low dose']]
    """
    if not isinstance(data, Dataset):
        raise InputError("analyse takes what read_trial returns: analyse(read_trial(source)).")
    responder = responder or data.responder
    names = choose_methods(methods or _default_methods(data, responder))
    structures = tuple(dict.fromkeys(_words(covariances)))
    _check_settings(imputations, seed, alpha, inference, rc_times, structures)
    _check_outcome(data, responder)
    time = choose_time(data, at)
    settings = Settings(
        time, imputations, seed, alpha, inference, rc_times, structures, sandwich, responder, robust
    )

    fits, not_run = _fit_all(names, data, settings, ahead or Ahead(), names[0] if methods else "")
    compared = {name: by_visit[time] for name, by_visit in fits.items()}
    rows = effect_rows(data, settings, [(name, time, fitted) for name, fitted in compared.items()])
    rows = rows.drop(columns="visit")
    covariance = next((each.covariance for each in compared.values() if each.covariance), None)
    notes = doubt_about_time(data, at, time) + notes_on(data, settings, compared, not_run, rows)
    imputed = {name: each.imputed for name, each in compared.items() if each.imputed}
    return Analysis(rows, not_run, notes, data, settings, covariance, fits, imputed)


def _default_methods(data: Dataset, responder: str | None) -> Sequence[str]:
    if data.is_yes_or_no:
        return YES_OR_NO_BY_DEFAULT
    return RESPONDERS_BY_DEFAULT if responder else BY_DEFAULT


def _check_settings(
    imputations: int,
    seed: int,
    alpha: float,
    inference: str,
    rc_times: str,
    structures: Sequence[str],
) -> None:
    if not (imputations >= 2 and seed >= 0 and 0 < alpha < 1):
        raise InputError("imputations must be 2 or more, seed 0 or more, and alpha within 0 to 1.")
    if inference not in INFERENCES:
        raise unknown_name("inference", inference, INFERENCES)
    if rc_times not in RC_TIMES:
        raise unknown_name("rc_times", rc_times, RC_TIMES)
    for name in structures:
        if name not in STRUCTURES:
            raise unknown_name("covariance", name, STRUCTURES)


def _check_outcome(data: Dataset, responder: str | None) -> None:
    if responder:
        rule_of(data, responder)
    elif data.estimand == "composite":
        raise InputError(
            "--estimand composite counts rescue as no response, so it needs --responder. For the "
            "score itself, use hypothetical or treatment_policy."
        )


def _fit_all(
    names: list[str], data: Dataset, settings: Settings, ahead: Ahead, main: str
) -> tuple[dict[str, dict[float, Fitted]], dict[str, str]]:
    """Each method's fit by visit, and why each of the others could not be fitted."""
    times = _every_visit(data, settings) if ahead.every_visit else [settings.at]
    fits, not_run = {}, {}
    for name in progress(names, len(names), "Methods"):
        thresholds = ahead.thresholds if name == method_for_a_cut(data, main) else ()
        try:
            found = _fit(name, data, settings, times, thresholds)
            fits[name] = dict(zip(times, found, strict=True))
        except InputError as error:
            not_run[name] = str(error)
    if not fits:
        by_reason: dict[str, list[str]] = {}
        for name, why in not_run.items():
            by_reason.setdefault(why, []).append(name)
        lines = [f"{', '.join(alike)} cannot apply. {why}" for why, alike in by_reason.items()]
        raise InputError("\n".join(lines))
    return fits, not_run


def _every_visit(data: Dataset, settings: Settings) -> list[float]:
    return data.trial.visits[1:].tolist() or [settings.at]


def method_for_a_cut(data: Dataset, main: str = "") -> str:
    """How to count patients on one side of a threshold: by the main method, where that serves.

    A bell curve imputes too few changes of zero, and matching cannot follow a strategy.
    """
    if main in FOR_RESPONDERS and main != "mi":
        return main
    return "pmm" if data.strategies is None else "mi"


def non_progression_tests(
    result: Analysis, method: str, thresholds: Sequence[float]
) -> pd.DataFrame:
    """The difference in the share with no progression, at each `threshold` and at the SDC."""
    data, settings = result.data, replace(result.settings, responder="change")
    rules = non_progression_rules(data, settings.at, thresholds)
    fits = fit_responses(method, data, settings, [settings.at], rules, result.imputed.get(method))
    rows = pd.concat(
        effect_rows(data, settings, [(method, settings.at, fitted)]).assign(threshold=rule.limit)
        for rule, fitted in zip(rules, fits, strict=True)
    )
    columns = [*rows.loc[:, :"n"], "control_rate", "treatment_rate", "threshold"]
    return rows[columns].reset_index(drop=True)


def choose_methods(methods: str | Sequence[str]) -> list[str]:
    """Check the methods' names."""
    names = _words(methods)
    for name in names:
        if name not in known_methods():
            raise unknown_name("method", name, known_methods())
    return list(dict.fromkeys(names))


def _words(given: str | Sequence[str]) -> list[str]:
    joined = given if isinstance(given, str) else ",".join(given)
    return joined.casefold().replace(",", " ").split()


def _fit(
    name: str,
    data: Dataset,
    settings: Settings,
    times: Sequence[float],
    thresholds: Sequence[float] = (),
) -> list[Fitted]:
    if data.doubt_about_times and name not in _NEED_NO_TIMES:
        raise InputError(f"It needs the visits' times. {data.doubt_about_times}")
    if settings.responder:
        return fit_responses(name, data, settings, times, [rule_of(data, settings.responder)])
    if name not in METHODS:
        raise InputError("It compares responders. Say who responds with --responder.")
    cutting = len(thresholds) > 0 and imputes(name) and data.has_change
    rules = non_progression_rules(data, settings.at, thresholds) if cutting else []
    return fit(name, data, settings, times, rules)
