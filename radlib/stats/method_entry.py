"""What an entry in the table of `methods` holds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from inspect import signature
from typing import Any, Literal

from radlib.stats.arguments import Time, checked
from radlib.stats.estimate import Estimate
from radlib.stats.trial import Trial
from radlib.stats.weighting import Weights


@dataclass(frozen=True)
class Description:
    """What the report on a real trial says about a method. The defaults suit a plain ANCOVA.

    Attributes
    ----------
    missing, model
        Sentences for the methods paragraph. `{terms}` is the arm, baseline and covariates.
        `{predictors}` is those, then `history`, and then any auxiliary values.
    imputed
        How multiple imputation drew the scores, if the method's name does not say it well.
    summary, unit, decimals
        What the effect is a difference in; and, unless it is in points, its unit and rounding.
    terminal_remark, report_remark
        What must be said beside an estimate that is not a difference in means.
    adjusts_rates
        False if its rates of response are plain counts.
    quotes_notes
        Whether the notes from its fit belong beside the result, as those on weights or strata do.
    experiment
        The part of the method, if any, that is radlib's own and unpublished.
    """

    missing: str = "No score was imputed."
    model: str = "The outcome was regressed on {terms} (ANCOVA){pooled}."
    history: str = ""
    imputed: str = ""
    summary: str = "means"
    unit: str = ""
    decimals: int | None = None
    terminal_remark: str = ""
    report_remark: str = ""
    adjusts_rates: bool = True
    quotes_notes: bool = False
    experiment: str = ""


@dataclass(frozen=True)
class Method:
    """A way to estimate the effect, and what must be true of the missing scores for it to work.

    Attributes
    ----------
    function
        From a `Trial` to an `Estimate`. It is also given whichever of `at`, `rng`, `imputations`,
        `robust`, `inference` and `covariance` it names.
    uses
        Which of a real trial's scores it gets: those at all the "visits", the "history" up to the
        visit compared, those at "one_visit", that visit's with the "earlier" or the "nearest"
        other, or all at their "own_times".
    counts
        Whom a method that gets all the "visits" rests on, for the `n` of a real trial's result:
        "everyone", those with "any_later_score", or the "completers". If it does not say, a note does.
    profile
        From a `Trial` and some times to `means_and_differences` at each. Without it or
        `imputation`, a real trial gets no adjusted means.
    imputation
        The keywords of `impute`, if that is how it works.
    regresses_on_auxiliary
        Whether it uses a trial's auxiliary values, although it does not work by `impute`.
    weights
        From a `Trial` and a time to the patients' weights, if that is how it works.
    description
        For a reader's own method. The words for radlib's are kept with the report on a trial.
    """

    function: Callable[..., Estimate]
    name: str
    colour: str
    assumption: str
    marker: str = "o"
    uses: Literal["visits", "history", "one_visit", "earlier", "nearest", "own_times"] = "visits"
    effect: str = "mean_difference"
    profile: Callable[..., list[Estimate]] | None = None
    imputation: dict[str, Any] | None = None
    regresses_on_auxiliary: bool = False
    weights: Callable[[Trial, float], Weights] | None = None
    description: Description | None = None
    counts: Literal["everyone", "any_later_score", "completers"] | None = None

    def takes(self, option: str) -> bool:
        return option in self._options

    @cached_property
    def _options(self) -> set[str]:
        return set(signature(self.function).parameters)

    @property
    def uses_auxiliary(self) -> bool:
        imputes_under_mar = self.imputation is not None and "strategy" not in self.imputation
        return imputes_under_mar or self.regresses_on_auxiliary

    @property
    def uses_retrieved(self) -> bool:
        """Whether it learns from the scores that were taken after rescue."""
        return self.imputation is not None and "retrieved" in self.imputation

    def __call__(self, trial: Trial, rng: Any = None, **options: Any) -> Estimate:
        if options.get("at") is not None and not self.takes("at"):
            trial = _up_to(trial, options["at"])
        given = {"rng": rng, **options}
        return self.function(trial, **{name: given[name] for name in given if self.takes(name)})


@checked
def _up_to(trial: Trial, at: Time) -> Trial:
    return trial.up_to(at)
