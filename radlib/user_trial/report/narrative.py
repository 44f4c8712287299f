"""An analysis in the words of a paper: its estimand, its result and its methods."""

import re

import pandas as pd

from radlib.book.show.formatting import listing, number, p_value, percent
from radlib.book.show.outputs import plain
from radlib.book.show.style import label
from radlib.stats.fit.structures import STRUCTURES
from radlib.stats.methods import AUGMENTED, COUNT_EVERYONE, METHODS, imputes
from radlib.user_trial.analysis import Analysis
from radlib.user_trial.analysis.notes import auxiliary_users, rescued_without_a_score
from radlib.user_trial.analysis.result_rows import n_of_total
from radlib.user_trial.analysis.who_responds import rule_in_words
from radlib.user_trial.analysis.wording import description
from radlib.user_trial.report.tables import (
    assumed,
    decimals,
    in_main_unit,
    known_at_the_visit,
    main_rows,
    unit,
)

_RESCUE = {
    None: "No rescue treatment was recorded, so every score counts.",
    "hypothetical": "Hypothetical: as if nobody had been rescued. Scores after rescue were set aside.",
    "treatment_policy": "Treatment policy: scores count whether or not they follow rescue.",
    "composite": "Composite: a patient who was rescued counts as not responding.",
}
_FOR_TREATMENT_POLICY = ("retrieved", "j2r", "cr", "cir", *COUNT_EVERYONE)
_INFERENCE = {
    "kenward_roger": "Kenward and Roger's first-order correction",
    "satterthwaite": "Satterthwaite's degrees of freedom",
    "sandwich": "sandwich standard errors",
}


def outcome(result: Analysis) -> str:
    """What is compared, and when. It holds the user's text."""
    data, responder = result.data, result.settings.responder
    if data.is_yes_or_no:
        what = f"response ({data.score_name})"
    elif responder:
        what = f"response ({data.score_name}: {rule_in_words(data, responder)})"
    else:
        what = data.outcome
    return f"{what} at {data.label(result.settings.at)}"


def nobody_missing(result: Analysis) -> bool:
    """Whether every patient has a score, or a known response, at the visit compared."""
    data = result.data.population if result.settings.responder else result.data
    return bool(known_at_the_visit(result, data).all())


def estimand(result: Analysis, method: str) -> str:
    """The question, as a Markdown list."""
    data = result.data
    everyone = len(data.population.patients)
    analysed = result.fits[method][result.settings.at].sizes.sum()
    used = "all of them" if analysed == everyone else f"{analysed:,} of them"
    summary = (
        "rates, and the odds ratio" if result.settings.responder else description(method).summary
    )
    # Setting a rescued patient's score aside, and then counting them as no, is the composite.
    counts_as_no = method in COUNT_EVERYONE and data.estimand == "hypothetical"
    rescue = "composite" if counts_as_no else data.estimand
    return f"""
        The estimand is the precise question that the analysis answers.

        - **Patients:** {everyone:,} are in the analysis population, and the main analysis uses {used}.
        - **Comparison:** {listing(map(plain, data.arms[1:]))} against {plain(data.arms[0])}.
        - **Outcome:** {plain(outcome(result))}.
        - **Rescue:** {_RESCUE[rescue]}
        - **Summary:** the difference in {summary}.
        """


def findings(result: Analysis, method: str) -> str:
    """For each arm, the main estimate and how far the other methods agree, as a Markdown list."""
    plotted, control = in_main_unit(result, result.estimates), plain(result.data.arms[0])
    opening = f"The outcome is {plain(outcome(result))}. The main analysis is **{label(method)}**."
    lines = [" ".join([opening, *_experiment(method), _benefit(result)]) + "\n"]
    for arm, main in main_rows(result, method).iterrows():
        digits = description(method).decimals or decimals(result)
        estimate, lower, upper = (number(main[x], digits) for x in ("estimate", "lower", "upper"))
        p = "&lt; 0.001" if main.p_value < 0.001 else f"= {p_value(main.p_value)}"
        interval = f"{result.settings.level} interval {lower} to {upper}"
        line = f"- **{plain(arm)}** minus {control}: {estimate} {unit(result, method)} ({interval}; p {p})."
        if main.get("control_n", 0) > 0:
            line += (
                f" The responders were {n_of_total(main.treatment_responders, main.treatment_n)} "
                f"against {n_of_total(main.control_responders, main.control_n)}."
            )
        lines.append(line + _agreement(result, plotted[plotted.arm == arm]))
    if nobody_missing(result):
        lacking = "response is unknown" if result.settings.responder else "score is missing"
        lines.append(f"- No {lacking} at that visit, so nothing there had to be assumed.")
    else:
        lines.append(f"- {_shares_missing(result)}")
    if method not in _FOR_TREATMENT_POLICY and (
        unseen := rescued_without_a_score(result.data, result.settings.at)
    ):
        lines.append(
            f"- Warning: {unseen:,} of those had been rescued, and this method does not allow for "
            "that. For treatment policy, use `--method retrieved` or else `j2r`."
        )
    about_the_method = re.compile(rf"(Warning: |.* has no odds ratio |In ).*\b{method}\b")
    return "\n".join(
        lines + [f"- {plain(note)}" for note in result.notes if about_the_method.match(note)]
    )


def _experiment(method: str) -> list[str]:
    part = description(method).experiment
    caveat = (
        "is radlib's own unpublished experiment, which has been tried only on simulated trials."
    )
    return [f"{part} {caveat}"] if part else []


def _benefit(result: Analysis) -> str:
    if result.settings.responder:
        return (
            "A positive difference means more responders, which is a benefit if a response is good."
        )
    return (
        "A negative difference means lower scores than on the control. That is a benefit for joint "
        "damage or disease activity, and a harm for a score on which higher is better."
    )


def _shares_missing(result: Analysis) -> str:
    data = result.data.population if result.settings.responder else result.data
    arms = (~known_at_the_visit(result, data)).groupby(data.trial.arm)
    shares = [
        f"{percent(lacking.mean())} on {plain(data.arms[arm])} ({lacking.sum():,} of {len(lacking):,})"
        for arm, lacking in arms
    ]
    what = "The response was unknown" if result.settings.responder else "The score was missing"
    if data.estimand == "hypothetical":
        what += ", or was set aside after rescue,"
    return f"{what} for {listing(shares)}."


def _agreement(result: Analysis, rows: pd.DataFrame) -> str:
    if len(rows) < 2 or nobody_missing(result):
        return ""
    low, high = (number(x, decimals(result)) for x in rows.estimate.agg(["min", "max"]))
    found = rows.estimate[rows.p_value <= result.settings.alpha]
    count = str(len(found))
    if found.empty:
        count = "none"
    elif len(found) == len(rows):
        count = "all"
    disagree = found.min() < 0 < found.max()
    return (
        f" Over the {len(rows)} methods plotted below, the difference runs from {low} to {high}, and "
        f"{count} of them {'find' if len(found) > 1 else 'finds'} it significant."
        + (" The significant results disagree in direction." if disagree else "")
    )


def methods(result: Analysis, method: str) -> str:
    """A paragraph on what was run."""
    data, settings = result.data, result.settings
    terms = ["arm", "baseline score"] if data.has_baseline else ["arm"]
    terms += map(plain, data.covariates)
    others = [label(x) for x in result.estimates.method.unique() if x != method]
    sentences = [
        f"We compared {plain(outcome(result))} between the arms.",
        _missing_scores(result, method, terms),
        _model(result, method, terms),
        *_experiment(method),
    ]
    if filled := [plain(name) for name, values in data.characteristics.items() if values.hasnans]:
        sentences.append(
            f"Missing values of {listing(filled)} were filled in without using the arm or the "
            "outcome: a number by the mean and an indicator, and a category by a level of its own."
        )
    if description(method).quotes_notes:
        sentences += map(plain, result.fits[method][settings.at].notes)
    if not nobody_missing(result):
        assumption = assumed(result, method)
        sentences.append(f"The assumption is this: {assumption[0].lower()}{assumption[1:]}")
    if others:
        sentences.append(f"The other analyses were: {'; '.join(others)}.")
    if data.auxiliary:
        users = listing(map(label, auxiliary_users(data, list(result.fits))), "no analysis")
        sentences.append(
            f"Auxiliary values of {listing(map(plain, data.auxiliary))} were used by: {users}."
        )
    sentences.append(_imputations(result))
    several = ", and are not adjusted for comparing several arms" if len(data.arms) > 2 else ""
    sentences.append(f"Tests are two-sided, at the {100 * settings.alpha:g}% level{several}.")
    return " ".join(sentences)


def _imputations(result: Analysis) -> str:
    settings = result.settings
    if result.settings.responder and not result.imputed:
        return "No analysis used multiple imputation."
    return (
        f"Wherever multiple imputation is used, there are {settings.imputations:,} imputations "
        f"(seed {settings.seed})."
    )


def _missing_scores(result: Analysis, method: str, terms: list[str]) -> str:
    data, settings = result.data, result.settings
    if nobody_missing(result):
        return f"No {'response was unknown' if settings.responder else 'score was missing'} at that visit."
    if imputes(method):
        return _imputed_scores(result, method, terms)
    described = description(method)
    auxiliary = [f"earlier values of {plain(name)}" for name in data.auxiliary]
    return described.missing.format(
        terms=listing(terms), predictors=listing([*terms, described.history, *auxiliary])
    )


def _imputed_scores(result: Analysis, method: str, terms: list[str]) -> str:
    data, settings = result.data, result.settings
    how = description(method).imputed or f"by {label(method).lower()}"
    learns = METHODS[method].uses_auxiliary
    if method == "mi" and data.strategies is not None:
        how, learns = "under each patient's own strategy", (data.strategies == "mar").all()
    others = ["the scores at the other visits"] if len(data.trial.visits) > 2 else []
    used = [*terms, *others, *map(plain, data.auxiliary if learns else [])]
    return (
        f"Missing scores were imputed {settings.imputations:,} times {how}, "
        f"from a normal model with {listing(used)}."
    )


def _model(result: Analysis, method: str, terms: list[str]) -> str:
    pooled = ", and the results pooled by Rubin's rules" if imputes(method) else ""
    if result.settings.responder:
        return _model_of_response(result, method, listing(terms), pooled)
    by_visit = "arm and baseline score" if result.data.has_baseline else "arm"
    model = description(method).model.format(terms=listing(terms), pooled=pooled, by_visit=by_visit)
    if covariance := result.fits[method][result.settings.at].covariance:
        return f"{model} {_covariance(result, covariance)}"
    if result.settings.robust and METHODS[method].takes("robust"):
        form = "a sandwich by patient, CR0" if method == "rc" else "HC3"
        return f"{model} The standard errors were robust ({form})."
    return model


def _model_of_response(result: Analysis, method: str, terms: str, pooled: str) -> str:
    if not description(method).adjusts_rates:
        return description(method).model
    if main_rows(result, method).se.isna().all():
        return "No model could be fitted, so the counts were compared by Fisher's exact test."
    if method in AUGMENTED:
        return (
            f"Rates came from the augmented binary method ({label(AUGMENTED[method])}), with the "
            f"last two visits, {terms} in its models."
        )
    return (
        f"Response was regressed on {terms} by logistic regression, its predictions averaged over "
        f"the patients analysed, with standard errors by the delta method{pooled}."
    )


def _covariance(result: Analysis, used: str) -> str:
    asked = result.settings.covariances or ("un",)
    inference = _INFERENCE[result.settings.inference_for(used)]
    sentence = f"It had the {STRUCTURES[used]} covariance, and {inference}."
    if failed := asked[: asked.index(used)]:
        sentence += f" The fit had failed with {listing(STRUCTURES[name] for name in failed)}."
    return sentence
