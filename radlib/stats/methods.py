"""Each method, entered once. Simulations, the planner, `radlib analyse` and figures read this."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

import numpy as np

from radlib.common.errors import InputError, unknown_name
from radlib.stats.arguments import Count, Rng, checked
from radlib.stats.estimate import Estimate, split
from radlib.stats.fit.ancova import ancova, ancova_profile, rank_ancova, trimmed_mean
from radlib.stats.fit.mixed import (
    mmrm,
    mmrm_profile,
    random_coefficient,
    random_coefficient_profile,
)
from radlib.stats.imputation.pooling import multiple_imputation
from radlib.stats.imputation.single import extrapolate, locf
from radlib.stats.method_entry import Description, Method  # noqa: F401  For a reader's own entry.
from radlib.stats.mixture.effect import mixture_profile, rate_mixture
from radlib.stats.predictors import arm_count, per_arm
from radlib.stats.responder import models
from radlib.stats.responder.missing import after_imputing, augmented_rates, compared, responses
from radlib.stats.responder.rule import Rule
from radlib.stats.sequential import sequential_profile, sequential_regression
from radlib.stats.trial import Trial
from radlib.stats.weighting import inverse_weighting, staying_weights, weighting_profile


def _imputing(name: str, colour: str, assumption: str, marker: str = "o", **model: Any) -> Method:
    function = partial(multiple_imputation, **model)
    return Method(function, name, colour, assumption, marker, imputation=model)


# The colours are Okabe and Ito's colour-blind-safe ones, with some of Paul Tol's muted ones.
METHODS = {
    "cc": Method(
        ancova,
        "Completers",
        "#767676",
        "Patients with a score stand for those without one.",
        marker="X",
        uses="one_visit",
        profile=ancova_profile,
    ),
    "locf": Method(
        lambda trial, robust=False, carry_baseline=False: ancova(
            locf(trial, carry_baseline), robust=robust
        ),
        "LOCF",
        "#D55E00",
        "A patient's score stays where it was last seen.",
        marker="s",
        uses="earlier",
        profile=ancova_profile,
    ),
    "le": Method(
        lambda trial, robust=False: ancova(extrapolate(trial), robust=robust),
        "Linear extrapolation",
        "#0072B2",
        "A patient's score keeps changing at the rate seen since baseline.",
        marker="^",
        uses="nearest",
        profile=ancova_profile,
    ),
    "rank": Method(
        lambda trial, robust=False: rank_ancova(extrapolate(trial), robust=robust),
        "Rank ANCOVA",
        "#0072B2",
        "As linear extrapolation, but only the order of the changes counts.",
        marker="v",
        uses="nearest",
        effect="rank_difference",
    ),
    "rc": Method(
        random_coefficient,
        "Random coefficient",
        "#009E73",
        "Scores follow straight lines, and leaving depends only on what was seen.",
        marker="D",
        uses="own_times",
        profile=random_coefficient_profile,
    ),
    "mmrm": Method(
        mmrm,
        "MMRM",
        "#E69F00",
        "Those who left would have fared like similar patients who stayed in their arm.",
        marker="P",
        profile=mmrm_profile,
        counts="any_later_score",
    ),
    "mi": _imputing(
        "Multiple imputation",
        "#CC79A7",
        "Those who left would have fared like similar patients who stayed (missing at random).",
    ),
    "j2r": _imputing(
        "Jump to reference",
        "#332288",
        "On leaving, a patient at once loses all the effect of treatment.",
        marker="v",
        strategy="j2r",
    ),
    "cr": _imputing(
        "Copy reference",
        "#882255",
        "Those who left go on like control patients with the same scores so far.",
        marker="<",
        strategy="cr",
    ),
    "cir": _imputing(
        "Copy increments in reference",
        "#999933",
        "Those who left keep the effect so far, then change as the control arm does.",
        marker=">",
        strategy="cir",
    ),
    "mixture": Method(
        rate_mixture,
        "Rate mixture",
        "#56B4E9",
        "Those who left go on like patients with the same rate of damage, whatever its spread.",
        marker="h",
        profile=mixture_profile,
        counts="everyone",
    ),
    "mi_by_arm": _imputing(
        "MI by arm",
        "#AA4499",
        "As multiple imputation, but each arm learns only from its own patients.",
        marker="p",
        by_arm=True,
    ),
    "pmm": _imputing(
        "MI by matching",
        "#44AA99",
        "Each patient who left would have changed as some similar patient who stayed did.",
        marker="d",
        matching=True,
    ),
    "retrieved": _imputing(
        "Retrieved dropouts",
        "#117733",
        "Rescued patients with no later score fared like rescued patients who have one.",
        marker="8",
        retrieved=True,
    ),
    "trimmed": Method(
        lambda trial, trim=0.1: trimmed_mean(extrapolate(trial), trim=trim),
        "Trimmed mean",
        "#0072B2",
        "As linear extrapolation, but a tenth at each end does not count. It is not adjusted.",
        marker="<",
        uses="nearest",
        effect="trimmed_mean_difference",
    ),
    "sequential": Method(
        sequential_regression,
        "Sequential regression",
        "#762A83",
        "Those who left would have fared like similar patients who stayed, on a line with one bend.",
        marker="s",
        uses="history",
        profile=sequential_profile,
        regresses_on_auxiliary=True,
    ),
    "ipw": Method(
        inverse_weighting,
        "Weighting (IPW)",
        "#997700",
        "Every kind of patient had some chance of staying, which depended only on what was seen.",
        marker="^",
        uses="history",
        profile=weighting_profile,
        regresses_on_auxiliary=True,
        weights=staying_weights,
    ),
}
_SEVEN = ("cc", "locf", "le", "rc", "mmrm", "mi", "j2r")
#: What `analyse` runs unless asked otherwise. Adding to it would change what saved runs give.
BY_DEFAULT = ("cc", "locf", "le", "rank", "rc", "mmrm", "mi", "j2r", "cr", "cir")
#: For responders: the augmented binary method, by default in the form that the book recommends.
AUGMENTED = {"augmented": "augmented_gls_firth"}
AUGMENTED |= {name: name for name in models.FORMS if name.startswith("augmented")}
FOR_RESPONDERS = (
    *("nri", "cc", "locf", "le"),
    *(name for name, each in METHODS.items() if each.imputation is not None),
    *AUGMENTED,
)
RESPONDERS_BY_DEFAULT = ("nri", "cc", "locf", "le", "mi", "pmm", "j2r", "cr", "cir", "augmented")
#: These count an unknown response as none. cmh needs strata, which only a real trial has.
COUNT_EVERYONE = ("nri", "cmh")
#: A column of yes or no has no score to extrapolate, impute or model.
FOR_YES_OR_NO = (*COUNT_EVERYONE, "cc", "locf")
YES_OR_NO_BY_DEFAULT = ("nri", "cc", "locf")
#: The single imputations, each of which fills a trial's missing scores.
FILLS: dict[str, Callable[[Trial], Trial]] = {"locf": locf, "le": extrapolate}


def responder_methods() -> list[str]:
    """The short names of the methods that compare a real trial's responders."""
    return list(dict.fromkeys([*COUNT_EVERYONE, *FOR_RESPONDERS]))


def known_methods() -> list[str]:
    """The short names of the methods for scores, and then of those only for responders."""
    return list(dict.fromkeys([*METHODS, *responder_methods()]))


def imputes(name: str) -> bool:
    """Whether any method, for scores or for responders, works by multiple imputation."""
    return name in METHODS and METHODS[name].imputation is not None


def assumes_normal(name: str) -> bool:
    """Whether a method for responders gets its rates by cutting a normal distribution."""
    if name in METHODS and (model := METHODS[name].imputation) is not None:
        return "matching" not in model
    return name in AUGMENTED


def assumption(name: str) -> str:
    """What any method, for scores or for responders, takes to be true."""
    if name in AUGMENTED:
        return "Scores follow a bell curve, and those who left fared like similar patients."
    if name in COUNT_EVERYONE:
        return "Nobody with an unknown response responded."
    return METHODS[name].assumption


def method_named(name: str) -> Method:
    """The entry for a short name."""
    if name not in METHODS:
        raise unknown_name("method", name, METHODS)
    return METHODS[name]


def usual_methods(
    imputations: int = 10,
    names: Iterable[str] = _SEVEN,
    responder: str | None = None,
    robust: bool = False,
    **keywords: Any,
) -> dict[str, Callable[..., Estimate]]:
    """Seven ways to estimate the effect at the last visit, each called as `method(trial, rng)`.

    Give `names` for another choice, from all that `analyse` knows. With a `responder` rule such as
    "change<=0.5", the effect is a difference in rates, and a trial's `failed` do not respond.
    With `robust`, each method that ends in an ANCOVA has HC3 standard errors, and RC and MMRM a
    sandwich. Any other keyword, such as `trim=0.3`, goes to the methods that have it. It may be
    given here or in the call.

    >>> list(usual_methods())
    ['cc', 'locf', 'le', 'rc', 'mmrm', 'mi', 'j2r']
    """
    if responder is not None and names is _SEVEN:
        names = [name for name in _SEVEN if name in FOR_RESPONDERS]
    names = [names] if isinstance(names, str) else list(names)
    if responder is None:
        methods = {name: method_named(name) for name in names}
        _refuse_unknown(keywords, methods.values())
        errors = {"robust": True, "inference": "sandwich"} if robust else {}
        settings = {"imputations": imputations, **errors, **keywords}
        return {name: partial(_called, method, **settings) for name, method in methods.items()}
    _refuse_unknown(keywords, [])
    for name in names:
        if name not in FOR_RESPONDERS:
            raise unknown_name("responder method", name, FOR_RESPONDERS)
    rule = Rule.read(responder)
    return {name: partial(_risk_difference, name, rule, imputations) for name in names}


def _called(method: Method, trial: Trial, rng: Any = None, **keywords: Any) -> Estimate:
    """One loop may give every method the same keywords, so refuse only those that none has."""
    _refuse_unknown(keywords, METHODS.values())
    return method(trial, rng, **keywords)


class _UnknownKeyword(InputError, TypeError):
    """What Python would raise, with a message that needs no traceback."""


def _refuse_unknown(keywords: Iterable[str], methods: Collection[Method]) -> None:
    for keyword in keywords:
        if not any(keyword == "at" or method.takes(keyword) for method in methods):
            raise _UnknownKeyword(
                f"None of these methods has the keyword {keyword!r}. Check its spelling."
            )


@checked
def _risk_difference(
    name: str, rule: Rule, imputations: Count, trial: Trial, rng: Rng = 0
) -> Estimate:
    arms = arm_count(trial)
    if name in AUGMENTED:
        return augmented_rates(trial, rule, AUGMENTED[name]).estimate()
    if name in METHODS and (model := METHODS[name].imputation) is not None:
        [found] = after_imputing(
            trial, [rule], [None], imputations, np.random.default_rng(rng), **model
        )
    else:
        responds = responses(FILLS[name](trial) if name in FILLS else trial, rule)
        found = compared(trial, np.nan_to_num(responds) if name == "nri" else responds)
    difference = split(found, [arms, 2 * arms - 1])[1]
    return Estimate(*map(per_arm, (difference.effect, difference.se, difference.df)))
