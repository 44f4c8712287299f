"""What a study's rows say about a claim: one method's result, or its lead over another."""

import numpy as np
import pandas as pd

from radlib.book.show.result_tables import IN_WORDS, in_percent
from radlib.book.show.style import label
from radlib.common.errors import InputError, unknown_name
from radlib.studies.lookup import average, select
from radlib.studies.measures import Measure
from radlib.studies.pairing import difference_in_rate, difference_in_size, weighted_sum
from radlib.studies.published.conclusions import RATES, Evidence, rate_error

_WORDS = IN_WORDS | {"bias": "Bias (points of score)"}
_ROUNDING = 1e-9


def result(rows: pd.DataFrame, measure: str, method: str) -> Evidence:
    """A method's result, averaged over the scenarios."""
    own = _rows_of(rows, measure, method)
    if absent := _why_absent(rows, own):
        return Evidence(absent)
    if measure in RATES:
        own = own.assign(mcse=rate_error(own["value"], own["replicates"]))
    return _evidence(f"{label(method)}: {_named(measure)}", average(own), own)


def error(rows: pd.DataFrame, measure: str, method: str, sign: int = 1) -> Evidence:
    """By how many percent a result is above its truth or, with a `sign` of -1, below it."""
    own = _rows_of(rows, measure, method)
    if absent := _why_absent(rows, own):
        return Evidence(absent)
    scale = 100 / own["truth"]
    own = own.assign(value=sign * (own["value"] * scale - 100), mcse=own["mcse"] * scale.abs())
    name = _named(measure).removesuffix(" (points)")
    words = f"{label(method)}: {name}, in percent {'above' if sign > 0 else 'below'} the truth"
    return _evidence(words, average(own), own)


def excess(rows: pd.DataFrame, measure: str, one: str, other: str) -> Evidence:
    """By how much one method's result exceeds another's, with the error of that paired difference."""
    first, second = (_rows_of(rows, measure, method) for method in (one, other))
    if absent := _why_absent(rows, first) or _why_absent(rows, second):
        return Evidence(absent)
    if first["trials"].tolist() != second["trials"].tolist():
        raise InputError(
            f"{one} and {other} did not run on the same trials. Put them in one study."
        )
    if _same_estimates(rows, one, other):
        return Evidence("The two gave the same estimate in every trial, as when nobody leaves")
    if measure == "bias":
        name, gap = "size of bias (points of score)", difference_in_size(first, second)
    elif measure == "rmse":
        ratio = first["value"].mean() / second["value"].mean()
        mcse = weighted_sum(first, second, (1, -ratio)).mcse / second["value"].mean()
        name, gap = "RMSE (% of the second's)", Measure(100 * (ratio - 1), 100 * mcse)
    elif measure in RATES:
        name, gap = _named(measure), difference_in_rate(first, second, whole=100)
    else:
        name, gap = _named(measure), weighted_sum(first, second, (1, -1))
    return _evidence(f"“{label(one)}” minus “{label(other)}”: {name}", gap, first)


def _rows_of(rows: pd.DataFrame, measure: str, method: str) -> pd.DataFrame:
    """In the page's units, but with bias in points, which it has even if the drug is useless."""
    if rows.empty:
        return rows
    if method not in set(rows["method"]):
        refusal = unknown_name("method", method, rows["method"].unique())
        raise InputError(f"{refusal} Correct the claim, or add the method to the chapter's list.")
    own = select(rows, method=method)
    if measure != "bias":
        own = in_percent(own, [])
    known = [*own["measure"].unique(), *(["power"] if "type1_error" in set(own["measure"]) else [])]
    if measure not in known:
        raise unknown_name(f"measure of {method} called", measure, known)
    return select(own, measure=measure)


def _why_absent(rows: pd.DataFrame, own: pd.DataFrame) -> str:
    if rows.empty:
        return "This design does not include that case"
    if own.empty:
        return "The drug has no effect, so there is no power"
    if not np.isfinite(own["value"]).all():
        return f"{label(own['method'].iloc[0])} has no result in this design"
    return ""


def _same_estimates(rows: pd.DataFrame, one: str, other: str) -> bool:
    first, second = (select(rows, measure="bias", method=method) for method in (one, other))
    return len(first) > 0 and np.allclose(weighted_sum(first, second, (1, -1)), 0, atol=_ROUNDING)


def _named(measure: str) -> str:
    words = _WORDS.get(measure, measure)
    return words if words[:2].isupper() else words[0].lower() + words[1:]


def _evidence(words: str, found: Measure, own: pd.DataFrame) -> Evidence:
    return Evidence(words, *found, int(own["replicates"].min()))
