"""The parts of a trial's report. The chapter puts its teaching between them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from radlib.book.show.formatting import number
from radlib.book.show.outputs import download, figure, plain, say, table
from radlib.book.show.style import label
from radlib.common.errors import InputError
from radlib.stats.methods import COUNT_EVERYONE, METHODS, imputes
from radlib.user_trial.analysis import (
    Analysis,
    analyse,
    non_progressors,
    smallest_detectable_change,
)
from radlib.user_trial.analysis.compare import method_for_a_cut, non_progression_tests
from radlib.user_trial.analysis.notes import rescued_without_a_score, spike_warning
from radlib.user_trial.analysis.tipping import tipping_points
from radlib.user_trial.analysis.who_responds import response_counts
from radlib.user_trial.analysis.wording import description
from radlib.user_trial.read import Dataset
from radlib.user_trial.report import figures, tables
from radlib.user_trial.report.checklist_sections import baseline, leavers, without_extreme  # noqa: F401  As below.
from radlib.user_trial.report.data_sections import (  # noqa: F401  Chapters call them from here.
    account,
    bullets,
    distribution,
    missing,
    paths,
    reading,
)
from radlib.user_trial.report.narrative import nobody_missing, outcome


def main_method(result: Analysis, named: Sequence[str] = ()) -> str:
    """The first that was named or, with none named, a form of multiple imputation if that was run."""
    run = list(result.estimates.method.unique())
    usual = method_for_a_cut(result.data) if result.settings.responder else "mi"
    usual = "j2r" if rescued_without_a_score(result.data, result.settings.at) else usual
    usual = "cc" if nobody_missing(result) else usual
    return next(name for name in [*named, usual, "mi", "mmrm", *run] if name in run)


def main_result(result: Analysis, method: str) -> None:
    """The usual table of a trial report."""
    study, settings = result.data, result.settings
    table(tables.main_table(result, method), f"{_how(result, method)}: {outcome(result)}.")
    if settings.responder:
        counts = response_counts(study, settings.responder, settings.at)
        table(counts, "The responses of the whole population, before any was filled in.")


def over_time(result: Analysis, method: str) -> None:
    """Adjusted means and comparisons at every visit."""
    level = result.settings.level
    if (result.means.method == method).any():
        what = "adjusted rate of response" if result.settings.responder else "adjusted mean"
        what = what if description(method).adjusts_rates else "rate of response"
        figure(
            figures.plot_means(result, method),
            "means",
            f"Each arm's {what} by visit, with {level} intervals ({label(method)}).",
            "A line for each arm over the visits. The table below compares the arms at each.",
        )
    rows = result.visits.query("method == @method and effect != 'log_odds_ratio'")
    shown = tables.estimates_table(result, rows).drop(columns="Method")
    shown.insert(0, "Arm", rows.arm.to_numpy())
    shown.insert(0, "Visit", rows.visit.map(result.data.label).to_numpy())
    table(shown, f"Each arm minus {result.data.arms[0]} at every visit ({label(method)}).")
    download(result.visits, "visits", "every method's comparison at every visit.")
    download(result.means, "means", "every method's adjusted means.")


def forest(result: Analysis) -> None:
    """Every method's estimate beside its assumption."""
    rows = tables.in_main_unit(result, result.estimates)
    if rows.empty:
        say("No method that was run gives a difference in means.")
    else:
        figure(
            figures.plot_forest(result),
            "forest",
            f"The {outcome(result)}: each arm minus {result.data.arms[0]}, with "
            f"{result.settings.level} intervals. Under each method is what it assumes.",
            "A forest plot with a row for each method. A table gives the same numbers.",
        )


def every_method(result: Analysis) -> None:
    """The estimates, and what must be known to read them."""
    study, rows = result.data, result.estimates
    further = "The degrees of freedom are under df."
    if result.settings.responder:
        further = (
            "Each rate is the method's own estimate, with n/N beneath it where they were counted."
        )
    if result.imputed:
        further += (
            " FMI, the fraction of missing information, is the share of precision lost by imputing."
        )
    for name in study.arms[1:]:
        table(
            tables.estimates_table(result, rows[rows.arm == name]),
            f"{name} minus {study.arms[0]}, in {tables.unit(result)}. SE is the standard "
            f"error, and Patients are those in the model over all arms. {further}",
        )
    download(rows, "estimates", "every estimate in full precision.")
    remarks = [plain(note) for note in result.notes]
    remarks += [f"{label(name)} was not run. {plain(why)}" for name, why in result.not_run.items()]
    for name in reversed(METHODS):
        if description(name).report_remark and name in result.fits:
            remarks.append(f"{description(name).report_remark} It is not plotted.")
    bullets(remarks)


def imputations(result: Analysis, main: str) -> None:
    """Imputed beside observed changes, by the main method or else by another that imputes."""
    study, at = result.data, result.settings.at
    method = next((x for x in [main, "mi", *result.imputed] if x in result.imputed), None)
    if method is None or not result.imputed[method].examples.size:
        say("No score was imputed at the visit compared, so there are no imputations to check.")
        return
    values = tables.imputed_changes(result, method)
    thinned = values.groupby(["arm", "imputation"], observed=True).size().max() > figures.MOST_DOTS
    figure(
        figures.plot_imputed(study, values),
        "imputed",
        f"The {study.outcome} at {study.label(at)}: as observed, and for the patients with no score "
        f"in the first {values.imputation.max()} of the {result.settings.imputations:,} imputations "
        f"({label(method)}). Each dot is a patient, and each black line is a mean. Imputed values may "
        "rightly lie higher or lower, since those who left may differ from those who stayed. "
        "But they should be values that a patient could have."
        + (f" At most {figures.MOST_DOTS} dots are drawn in a column." if thinned else ""),
        "A panel for each arm, with a column of observed values and several of imputed ones.",
    )
    download(
        tables.imputed_summary(values),
        "imputed",
        "the mean, SD and range of each column. Imputation 0 is what was observed.",
    )


def other_estimand(result: Analysis, method: str) -> None:
    """The answer with and without the scores after rescue."""
    study, settings = result.data, result.settings
    rescued = study.estimand and study.after_rescue[:, study.trial.visit_index(settings.at)].any()
    if not (rescued and study.under):
        say(
            f"No rescue before {plain(study.label(settings.at))} was read, so there is one estimand."
        )
        return
    if method in METHODS and METHODS[method].uses_retrieved:
        method = "mi"  # The hypothetical estimand leaves no scores after rescue to learn from.
    found = {}
    names = ["hypothetical", "treatment_policy"]
    if settings.responder:
        names.append("composite")
    if method in COUNT_EVERYONE:  # They count the rescued as failures, so are never hypothetical.
        names.remove("hypothetical")
    for name in names:
        if name == study.estimand and method in set(result.estimates.method):
            found[name] = result.estimates[result.estimates.method == method]
            continue
        try:
            found[name] = _under(study.under(name), method, result)
        except InputError as error:
            say(f"The {name.replace('_', ' ')} estimand cannot be estimated. {plain(error)}")
    if found:
        table(
            tables.estimands_table(result, found),
            f"Each arm minus {study.arms[0]} under each estimand.",
        )
    others = sorted({rows.method.iloc[0] for rows in found.values()} - {method})
    if settings.responder:
        bullets(spike_warning(study, settings.at, others))
    elif others and description(method).report_remark:
        say(description(method).report_remark)


def _under(study: Dataset, method: str, result: Analysis) -> pd.DataFrame:
    """Under treatment policy, those who were never rescued cannot stand for those who were."""
    settings = vars(result.settings)
    if method in COUNT_EVERYONE or not rescued_without_a_score(study, result.settings.at):
        return analyse(study, method, **settings).estimates
    try:
        return analyse(study, "retrieved", **settings).estimates
    except InputError:
        say("The rescued patients with a later score cannot support a model of their own.")
        return analyse(study, "j2r", **settings).estimates


def non_progression(result: Analysis, method: str, thresholds: Sequence[float]) -> None:
    """Count the patients whose score did not rise, and test the difference."""
    study, at = result.data, result.settings.at
    if study.is_yes_or_no or not study.has_change:
        say("These data have no change from baseline to count non-progressors by.")
        return
    sdc = smallest_detectable_change(study, at)
    limits = [x for x in [*thresholds, sdc] if not np.isnan(x)]
    readers = (
        "With one reader there is no SDC."
        if np.isnan(sdc)
        else f"The SDC, the smallest detectable change, is {number(sdc)} {tables.score_unit(study)}."
    )
    table(
        tables.threshold_table(non_progressors(study, at, limits), sdc),
        f"Patients whose change at {study.label(at)} is no more than each threshold. {readers}",
    )
    method = method_for_a_cut(study, method)
    try:
        tests = non_progression_tests(result, method, thresholds)
    except InputError as error:
        say(f"The shares could not be tested. {plain(error)}")
        return
    table(
        tables.tests_table(result, tests),
        f"The shares with no progression, adjusted by logistic regression ({_how(result, method)}).",
    )
    bullets(spike_warning(study, at, [method]))
    download(tests, "non_progression", "those tests, with their odds ratios.")


def tipping(result: Analysis, grid: pd.DataFrame) -> None:
    """How far the missing values must be moved to change each conclusion."""
    if result.settings.responder:
        start, moved = "non-responder imputation", "unknown responses are counted as responses"
        meaning = "how many unknown responses must be counted as responses"
        draws = ""
    else:
        draws = f" ({result.settings.imputations:,} imputations)"
        start, moved = "multiple imputation", "imputed scores are shifted"
        reach = f"{grid.delta_arm.min():g} to {grid.delta_arm.max():g}".replace("-", "−")
        unit = tables.score_unit(result.data)
        meaning = f"how many {unit}, within {reach}, must be added to the imputed scores"
    if not result.settings.responder and rescued_without_a_score(result.data, result.settings.at):
        say(
            "With no shift, rescued patients are imputed as if they were like the rest. That is only a "
            "starting point, and no estimate of the treatment policy effect."
        )
    table(
        tables.tipping_table(result, tipping_points(result, grid)),
        f"Starting from {start}{draws}, the tipping point is {meaning} to change the conclusion.",
    )
    figure(
        figures.plot_tipping(result.data, grid),
        "tipping_points",
        f"The conclusion at the {100 * result.settings.alpha:g}% level as {moved}. The dot is "
        f"{start}. The further it is from a change of colour, the less the conclusion rests on "
        "what nobody saw.",
        "A map for each treated arm, coloured by whether it differs significantly from control.",
    )
    download(grid, "tipping", "the estimate and p-value at every point of the map.")


def _how(result: Analysis, method: str) -> str:
    if imputes(method):
        return f"{label(method)}, {result.settings.imputations:,} imputations"
    return label(method)
