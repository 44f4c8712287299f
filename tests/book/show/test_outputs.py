from types import SimpleNamespace

import pandas as pd
import pytest
from matplotlib.figure import Figure

from radlib import show
from radlib.book.show import outputs


@pytest.fixture
def shown(monkeypatch):
    seen = []
    monkeypatch.setattr(outputs, "display", lambda bundle, *_: seen.append(bundle["text/html"]))
    return seen


def test_tables_and_figures_escape_text(shown):
    show.table(pd.DataFrame({"<b>": ["<script>", "a\nb"]}, index=["<i>", "x"]), "<u>")
    drawing, axes = show.panels()
    axes.set_title(r"$\nonsense$")
    show.figure(drawing, "name", "<u>", '"><script>')
    assert not any(tag in html for html in shown for tag in ["<script>", "<b>", "<i>", "<u>"])
    assert "a<br>b" in shown[0]


def test_plain_leaves_no_markup():
    inner = show.plain("{ref}`x` $y$ *z* <a>").split(">", 1)[1].removesuffix("</span>")
    assert not set(inner) & set("{}`$*<>")


def test_failed_fits_are_counted_by_method():
    results = pd.DataFrame(
        {"method": ["mmrm", "mmrm", "le"], "measure": "failed", "value": [0.02, 0.01, 0]}
    )
    note = show.failure_note(results, 100)
    assert "3 failed (MMRM: 3)" in note and "In the worst setting, MMRM failed in 2.0%" in note


@pytest.mark.parametrize("sent, charts", [({"cellId": "a"}, 1), ({}, 0)])
def test_only_jupyterlab_gets_a_chart_for_its_own_viewer(monkeypatch, sent, charts):
    kernel = SimpleNamespace(get_parent=lambda: {"metadata": sent})
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=kernel))
    with outputs.collecting() as shown:
        outputs.figure(Figure(), "explore", "A caption.", "A chart.", explorer={"vconcat": [{}]})
    assert sum("application/vnd.vegalite.v5+json" in x["data"] for x in shown) == charts
