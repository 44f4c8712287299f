"""The column `fmi` of a trial's estimates."""

import numpy as np
import pytest
from pytest import approx

from radlib import Trial, analyse, read_trial


@pytest.mark.parametrize("responder", [None, "change<=0"])
def test_it_is_the_share_of_the_variance_that_the_complete_trial_lacks(responder, rng):
    scores = rng.normal(size=(1, 3000, 2)).cumsum(axis=2)
    rows = Trial(scores, np.arange(3000) % 3, [0, 24]).to_frame(arms=["Placebo", "A", "B"])
    rows = rows[["patient", "arm", "visit", "score"]]
    whole = analyse(read_trial(rows), "cc", responder=responder).estimates
    data = read_trial(rows.query("visit == 0 or arm != 'B' or patient % 2 == 0"))
    found = analyse(data, ["cc", "mi"], imputations=200, responder=responder).estimates
    assert found.columns[-1] == "fmi" and found.query("method == 'cc'").fmi.isna().all()
    imputed = found.query("method == 'mi'")
    lost = 1 - whole.se.to_numpy() ** 2 / imputed.se.to_numpy() ** 2
    assert imputed.fmi.to_numpy() == approx(lost, abs=0.03)
    assert (
        imputed.query("arm == 'A'").fmi.max() < 0.01 < 0.2 < imputed.query("arm == 'B'").fmi.min()
    )
