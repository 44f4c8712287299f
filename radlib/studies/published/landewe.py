"""The claims of Landewé and others (2023), whose results are printed only as figures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from radlib.stats.estimate import Estimate
from radlib.studies.generate import ra_beam
from radlib.studies.generate.landewe import SHAPES, Scenario
from radlib.studies.lookup import average, lookup, select
from radlib.studies.measures import Measure, mean_of, performance
from radlib.studies.pairing import difference_in_rate, difference_in_size
from radlib.studies.published import direction_verdict, published_table, verdict
from radlib.studies.published.conclusions import FEWEST_REPLICATES

_REPLICATES, _ALPHA = 500, 0.05
_EFFECTS = {"linear": -0.496, "convex": -0.831, "concave": -0.611}
_COLUMNS = ["scenario", "claim", "measure", "published", "ours", "mcse", "verdict"]
Row = tuple[Any, ...]  # a value for each of those columns
# RA-BEAM's mean changes at week 24, from the abstract of Taylor and others (NEJM 2017;376:652)
_PLACEBO_MEAN, _DRUG_MEAN = 0.90, 0.41


def at_published_means(case: ra_beam.Scenario) -> ra_beam.Scenario:
    """The case study with the slopes that give RA-BEAM's own means on placebo and the drug.

    The comparator's slope keeps its ratio to the drug's.

    >>> means = ra_beam.mean_changes(at_published_means(ra_beam.Scenario()))
    >>> means.query("week == 24")["change"].round(2).tolist()
    [0.9, 0.41]
    """
    weeks_treated, weeks_waiting = case.visits[-1], -case.screening_week
    placebo_rate = _PLACEBO_MEAN / (weeks_waiting + weeks_treated)
    drug_rate = (_DRUG_MEAN - placebo_rate * weeks_waiting) / weeks_treated
    placebo = placebo_rate / (1 - case.no_progression[0])
    drug = drug_rate / (1 - case.no_progression[1])
    comparator = drug * case.slopes[2] / case.slopes[1]
    return replace(case, name="case_study_published_means", slopes=(placebo, drug, comparator))


def case_measures(case: Any, found: dict[str, Estimate]) -> dict[str, dict[str, Measure]]:
    """For `simulate`: the drug against placebo, and each estimate's ratio to LE's."""
    summary = {}
    for method, each in found.items():
        usual = performance(Estimate(each.effect[:, 0], each.se[:, 0], each.df[:, 0]), case.truth)
        ratios = each.effect[:, 0] / found["ancova_le"].effect[:, 0]
        spread = performance(Estimate(ratios, 1), 0)["empirical_se"]
        summary[method] = usual | {
            "ratio": mean_of(ratios[np.isfinite(ratios)]),
            "ratio_sd": spread,
        }
    return summary


def joint_ratios(fits: dict[str, Estimate]) -> pd.DataFrame:
    """RA-BEAM's ratios beside those of a batch of case studies, under each reading of its days.

    The last column tests its three ratios to LE together, by their Mahalanobis distance from ours.
    """
    ours = pd.DataFrame({name: fit.effect[:, 0] for name, fit in fits.items()}).dropna()
    theirs = published_table("landewe_case_study").set_index("analysis")["difference"]
    their_ratios = theirs[["rc_week_0", "rc_screening", "rc_actual_days"]] / theirs["ancova_le"]
    rows = {}
    for days in ["rc_actual_days", "rc_days_since_baseline"]:
        ratio = ours["rc_week_0"] / ours[days]
        to_le = ours[["rc_week_0", "rc_screening", days]].div(ours["ancova_le"], axis=0)
        gap = their_ratios.to_numpy() - to_le.mean().to_numpy()
        rows[days] = {
            "RA-BEAM's ratio": theirs["rc_week_0"] / theirs["rc_actual_days"],
            "Our mean": ratio.mean(),
            "SD between trials": ratio.std(),
            "Chance of all three": chdtrc(3, gap @ np.linalg.pinv(to_le.cov()) @ gap),
        }
    return pd.DataFrame(rows).T


def compare(
    results: pd.DataFrame, cases: pd.DataFrame, truth: float, replicates: int
) -> pd.DataFrame:
    """Each claim and each result of the case study, whose effect is `truth`, with a verdict."""
    rows = [*_claims(results, replicates), *_case_study(cases, truth)]
    return pd.DataFrame(rows, columns=_COLUMNS)


class _Judge:
    """Gives the row of `compare` for a claim about the methods in one shape of progression.

    Differences are averaged over sizes and dropout. They are paired if the results have their `luck`.
    """

    def __init__(self, results: pd.DataFrame, replicates: int, shape: str) -> None:
        shapes = results["scenario"].str.replace(r"(_\d+)+$", "", regex=True)
        self.results, self.replicates, self.shape = results[shapes == shape], replicates, shape

    def size(self, measure: str, **where: Any) -> Measure:
        """A measure's average, without its sign."""
        found = average(self.results, measure=measure, **where)
        return Measure(abs(found.value), found.mcse)

    def positive(self, claim: str, measure: str, gap: Measure) -> Row:
        judgement = direction_verdict(gap) if self.replicates >= FEWEST_REPLICATES else "undecided"
        return self.shape, claim, measure, np.nan, *gap, judgement

    def negligible(self, claim: str, measure: str, gap: Measure, methods: list[str]) -> Row:
        # What a reader of one point in the paper's figures could tell apart
        typical = select(self.results, measure=measure, method=methods)["mcse"].mean()
        theirs = typical * np.sqrt(len(methods) * self.replicates / _REPLICATES)
        return self.shape, claim, measure, 0, *gap, verdict(0, *gap, theirs, rounding=0).item()

    def larger(self, claim: str, measure: str, one: str, other: str) -> Row:
        return self.positive(claim, measure, self._gap(measure, one, other))

    def alike(self, claim: str, measure: str, one: str, other: str) -> Row:
        return self.negligible(claim, measure, self._gap(measure, one, other), [one, other])

    def _gap(self, measure: str, one: str, other: str) -> Measure:
        if "luck" not in self.results:
            return self.size(measure, method=one).minus(self.size(measure, method=other))
        first, second = (select(self.results, measure=measure, method=x) for x in (one, other))
        return (difference_in_rate if measure == "rejection" else difference_in_size)(first, second)


def _claims(results: pd.DataFrame, replicates: int) -> Iterator[Row]:
    judges = {shape: _Judge(results, replicates, shape) for shape in [*_EFFECTS, "no_effect"]}
    for shape, effect in _EFFECTS.items():
        truth = Scenario(shape, 1, *SHAPES[shape]).truth
        yield shape, "The true effect", "truth", effect, truth, 0, "arithmetic"
    yield _all_on_target(judges["no_effect"], "Every method is unbiased", "bias", 0)
    yield _all_on_target(judges["no_effect"], "Type I error is near nominal", "rejection", _ALPHA)
    small, large = (judges["linear"].size("rmse", method="rc_obs", n_per_arm=n) for n in (150, 700))
    yield judges["linear"].positive("RMSE falls with size", "rmse", small.minus(large))
    for shape in _EFFECTS:
        yield from _claims_between_methods(judges[shape])
    yield from _claims_about_earlier_dropout(judges["convex"])


def _all_on_target(judge: _Judge, claim: str, measure: str, target: float) -> Row:
    rows = select(judge.results, measure=measure)
    gaps = [average(rows, method=method).minus(target) for method in rows["method"].unique()]
    widest = max(gaps, key=lambda gap: abs(gap.value))
    return judge.negligible(claim, measure, widest, ["rc_obs"])


def _claims_between_methods(judge: _Judge) -> Iterator[Row]:
    claim = "With full data, RC and ANCOVA match in RMSE"
    yield judge.alike(claim, "rmse", "rc_full", "ancova_full")
    yield judge.larger("LOCF is more biased than LE", "bias", "ancova_locf", "ancova_le")
    for word, measure, one, other in [
        ("bias", "bias", "ancova_le", "rc_obs"),
        ("RMSE", "rmse", "ancova_le", "rc_obs"),
        ("power", "rejection", "rc_obs", "ancova_le"),
    ]:
        if judge.shape == "convex":
            yield judge.larger(f"RC beats LE in {word}", measure, one, other)
        else:
            yield judge.alike(f"RC and LE are alike in {word}", measure, one, other)
    *row, judgement = judge.larger(
        "LOCF has less power than RC", "rejection", "rc_obs", "ancova_locf"
    )
    # In its linear world the paper faults LOCF for its bias alone.
    yield *row, "not claimed" if judge.shape == "linear" else judgement


def _claims_about_earlier_dropout(judge: _Judge) -> Iterator[Row]:
    names = {"ancova_locf": "LOCF", "ancova_le": "LE", "rc_obs": "the RC model"}
    for method, name in names.items():
        for claim, measure, sign in [
            (f"Earlier dropout adds bias to {name}", "bias", 1),
            (f"Earlier dropout adds RMSE to {name}", "rmse", 1),
            (f"Earlier dropout costs {name} power", "rejection", -1),
        ]:
            earlier = judge.size(measure, method=method, scenario="convex_5_35_45")
            gap = earlier.minus(judge.size(measure, method=method, scenario="convex"))
            yield judge.positive(claim, measure, Measure(sign * gap.value, gap.mcse))


def _case_study(cases: pd.DataFrame, truth: float) -> Iterator[Row]:
    """One trial's estimates are too noisy to disagree with anything, so only ratios are judged."""
    theirs = published_table("landewe_case_study").set_index("analysis")["difference"]
    for method, published in theirs.items():
        ours = lookup(cases, scenario="case_study", method=method, measure="bias").minus(-truth)
        judgement = "calibration" if method == "ancova_le" else "not judged"
        yield "case_study", method, "difference", published, *ours, judgement
    for scenario in cases["scenario"].unique():
        for method, published in (theirs.drop("ancova_le") / theirs["ancova_le"]).items():
            ours, spread = (
                lookup(cases, scenario=scenario, method=method, measure=measure)
                for measure in ("ratio", "ratio_sd")
            )
            judgement = verdict(published, *ours, spread.value, rounding=0).item()
            yield scenario, method, "ratio", published, *ours, judgement
