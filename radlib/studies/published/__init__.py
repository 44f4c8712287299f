"""The papers' own results, and how ours are judged against them.

`markusse` and `markusse_cohort` are from Markusse and others (Rheumatology 2016;55:1295, as printed
in the Leiden thesis of 2015), `baron` from Baron and others (Arthritis Rheum 2008;59:25), and
`landewe_case_study` from Landewé and others (RMD Open 2023;9:e002543). `public_trials` holds
others' answers for public data, from the rbmi and mmrm packages, CAMIS and the CDISC pilot.
`damage_and_rescue` is from Markusse, from Smolen and others (Ann Rheum Dis 2012;71:687), and from
the US labels of tocilizumab and tofacitinib.
"""

from importlib.resources import files

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from radlib.stats.trial import Array
from radlib.studies.measures import CHANCE, Measure

__all__ = ["direction_verdict", "published_table", "verdict"]


def published_table(name: str) -> pd.DataFrame:
    """One of the tables listed above, in the paper's units.

    >>> published_table("baron").iloc[0].tolist()[:4]
    ['2', 'A', 'experimental', 'missing_year1']
    """
    with files(__name__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype={"table": str})


def verdict(
    published: ArrayLike,
    ours: ArrayLike,
    mcse: ArrayLike,
    their_mcse: ArrayLike,
    rounding: ArrayLike,
) -> Array:
    """Say "agrees" if ours is within rounding plus three standard errors of the difference.

    >>> verdict([58.1, 91.1], ours=[66.0, 90.6], mcse=0.7, their_mcse=1.5, rounding=0.05).tolist()
    ['differs', 'agrees']
    """
    gap = np.abs(np.subtract(ours, published))
    allowed = np.add(rounding, CHANCE * np.hypot(mcse, their_mcse))
    return np.select([gap <= allowed, gap > allowed], ["agrees", "differs"], "undecided")


def judged(both: pd.DataFrame, times_as_many: float, rounding: ArrayLike) -> Array:
    """The `verdict` on each row, if we ran so many times the paper's replicates."""
    their_mcse = both["mcse"] * np.sqrt(times_as_many)
    return verdict(both["published"], both["ours"], both["mcse"], their_mcse, rounding)


def direction_verdict(gap: Measure) -> str:
    """Judge a paper's claim that a difference is positive.

    >>> direction_verdict(Measure(0.10, 0.01)), direction_verdict(Measure(0.01, 0.01))
    ('agrees', 'undecided')
    """
    return "agrees" if gap.above(0) else "differs" if gap.below(0) else "undecided"
