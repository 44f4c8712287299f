"""The page's R code, as frozen by tests/reference/make_r_page_reference.R, beside radlib."""

import re
from hashlib import md5

import pandas as pd
import pytest
from radlib.book.validation import REFERENCE

from radlib.book.source import read_chapter

TEXT = "\n".join(cell.source for cell in read_chapter("r_and_sas").cells)
FROZEN = pd.read_csv(REFERENCE / "r_page_answers.csv")


def test_the_frozen_answers_came_from_the_code_on_the_page():
    code = "".join(re.findall(r"\*\*R\*\*\n\n```r\n(.*?)```", TEXT, re.S))
    assert set(FROZEN["code_md5"]) == {md5(code.encode(), usedforsecurity=False).hexdigest()}, (
        "The page's R code has changed. Run tests/reference/make_r_page_reference.R again."
    )


def test_all_sas_code_and_one_block_of_r_are_marked_as_not_run():
    assert TEXT.count("```r\n") - TEXT.count("**R**\n") == TEXT.count("**R (not run)**") == 1
    assert TEXT.count("```sas") == TEXT.count("**SAS (not run)**\n\n```sas") > 0


def test_radlib_agrees_with_r_as_closely_as_the_page_says(rerun):
    both = rerun().tables["beside_r"].set_index("method")
    assert len(both) == len(FROZEN) and len(set(both.index)) == 12
    apart = (both["estimate"] - both["estimate_r"]).abs()
    se_ratio = both["se"] / both["se_r"]

    assert apart[["locf", "le", "sequential", "nri", "cmh"]].max() < 1e-7
    assert apart[["rc", "rc_robust", "mmrm"]].max() < 2e-5  # Each program has its own optimiser.
    exact = se_ratio[["locf", "le", "nri", "cmh", "rc", "rc_robust", "mmrm"]]
    assert exact.to_numpy() == pytest.approx(1, abs=1e-4)
    assert se_ratio["sequential"].to_numpy() == pytest.approx(1, abs=0.01)
    # Three Monte Carlo errors of 500 imputations in each, if up to half the variance is theirs.
    imputing = ["mi", "mi_robust", "tipping", "j2r"]
    assert (apart / both["se"])[imputing].max() < 3 * (2 * 0.5 / 500) ** 0.5
    assert se_ratio[imputing[:3]].to_numpy() == pytest.approx(1, abs=0.1)
