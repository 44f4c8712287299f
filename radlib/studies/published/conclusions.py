"""Judges what a paper concludes, at any design.

Each claim has one boundary. It holds if the result is clearly on the claim's side of that boundary,
and fails if it is clearly on the other. So more replicates settle a verdict, and do not reverse it.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from radlib.studies.lookup import average, select
from radlib.studies.measures import CHANCE, Measure

#: In percent, or in percentage points: the least that counts as a lead, and the most that is alike
LEAD, NEGLIGIBLE = 1, 5
#: With fewer replicates, a Monte Carlo error is itself too uncertain to judge by.
FEWEST_REPLICATES = 30
RATES = ("power", "type1_error", "false_benefit", "coverage")


class Verdict(NamedTuple):
    """A claim's row of `conclusions.csv`."""

    verdict: str
    evidence: str
    value: float
    mcse: float
    boundary: str


class Evidence(NamedTuple):
    """A result that bears on a claim. Where there is none, its `words` say why."""

    words: str
    value: float = np.nan
    mcse: float = np.nan
    replicates: int = 0

    def above(self, boundary: float) -> Verdict:
        """Judge a claim that the result is above the boundary."""
        return self.between(boundary, np.inf)

    def below(self, boundary: float) -> Verdict:
        """Judge a claim that the result is below the boundary."""
        return self.between(-np.inf, boundary)

    def within(self, boundary: float) -> Verdict:
        """Judge a claim that the result is no further than this from 0."""
        return self.between(-boundary, boundary)

    def between(self, low: float, high: float) -> Verdict:
        verdict = range_verdict(Measure(self.value, self.mcse), low, high)
        if np.isnan(self.value):
            verdict = "does not apply"
        elif self.replicates < FEWEST_REPLICATES:
            verdict = "undecided"
        sides = {"above": low, "below": high}
        boundary = " and ".join(f"{side} {x:g}" for side, x in sides.items() if np.isfinite(x))
        return Verdict(verdict, self.words, self.value, self.mcse, boundary)


def lead_verdict(lead: Measure, negligible: float = NEGLIGIBLE) -> str:
    """Judge a claim of a lead, whose boundary is `LEAD` unless less than that is `negligible`.

    >>> [lead_verdict(Measure(value, 1)) for value in (5, 2, -3)]
    ['holds', 'undecided', 'fails']
    """
    return range_verdict(lead, min(LEAD, negligible), np.inf)


def range_verdict(result: Measure, low: float, high: float) -> str:
    """A claim that a result lies in a range holds if it is clearly inside, and fails if outside.

    >>> [range_verdict(Measure(value, 1), -5, 5) for value in (1, 4, 9)]
    ['holds', 'undecided', 'fails']
    """
    if result.above(low) and result.below(high):
        return "holds"
    return "fails" if result.below(low) or result.above(high) else "undecided"


def rate_error(percent: Any, replicates: Any) -> Any:
    """Agresti and Coull's error for a rate in percent. The usual one is 0 if no event was seen."""
    trials = replicates + CHANCE**2
    share = (percent / 100 * replicates + CHANCE**2 / 2) / trials
    return 100 * np.sqrt(share * (1 - share) / trials)


class Conclusions(dict[str, Verdict]):
    """For saved copies of the chapters: verdicts on a `summary` in percent, which has no pairing."""

    def __init__(self, summary: pd.DataFrame, replicates: int) -> None:
        summary = summary.reset_index(drop=True)
        rates = summary["value"].where(summary["measure"].isin(RATES))
        self._summary = summary.assign(mcse=rate_error(rates, replicates).fillna(summary["mcse"]))
        self._replicates = replicates

    def result(self, measure: str, **where: Any) -> Measure:
        """The mean of the results that match. It is unknown if this design has none."""
        rows = select(self._summary, measure=measure, **where)
        return average(rows) if len(rows) else Measure(np.nan, np.nan)

    def size(self, measure: str, **where: Any) -> Measure:
        """The same, without its sign."""
        value, mcse = self.result(measure, **where)
        return Measure(abs(value), mcse)

    def lead(
        self, claim: str, evidence: str, lead: Measure, negligible: float = NEGLIGIBLE
    ) -> None:
        """Judge a claim that the difference which `evidence` describes is a lead."""
        self.within(claim, evidence, lead, min(LEAD, negligible), np.inf)

    def within(self, claim: str, evidence: str, result: Measure, low: float, high: float) -> None:
        """Judge a claim that the result which `evidence` describes lies in a range."""
        words = "This design has no such result" if np.isnan(result.value) else evidence
        self[claim] = Evidence(words, *result, self._replicates).between(low, high)

    def table(self) -> pd.DataFrame:
        return verdicts_table(self)


def verdicts_table(claims: dict[str, Verdict]) -> pd.DataFrame:
    """The rows of `conclusions.csv`."""
    rows = [(claim, *verdict) for claim, verdict in claims.items()]
    return pd.DataFrame(rows, columns=["claim", *Verdict._fields])
