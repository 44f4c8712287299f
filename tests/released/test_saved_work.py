"""Saved chapters and parameter files give the numbers that they gave."""

import io
import zipfile
from collections import defaultdict
from contextlib import nullcontext
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml

from radlib.book.runner.execute import Kernels

# Each release, with each chapter that has parameters in it
SAVED_RUNS = [
    pytest.param(archive, chapter, id=f"{archive.stem}-{chapter}")
    for archive in sorted(Path(__file__).parent.glob("*.zip"))
    for chapter in sorted(run.name for run in zipfile.Path(archive, "runs/").iterdir())
]
each_saved_run = pytest.mark.parametrize("release, chapter", SAVED_RUNS, indirect=["release"])
# A verdict is a judgement, which a later release may correct.
NOT_KEYS = {"verdict"}
FLOAT_KEYS = ("delta", "missing", "visit", "threshold", "reading_sd")
# Wrong results, since corrected: this one was worked out from the intervals, not the estimates.
CORRECTED = ["Patients saved, GLS with Firth"]
# In these worlds some RC fits had settled on the lower of two peaks in the likelihood.
RC_CORRECTED = "jumps|^Realistic, Bad|levels off, Bad next radiograph, 60"
# At 2:1, RC's interval now has robust errors.
RC_INTERVALS = {"method": ["rc", "Both MI and RC"], "measure": ["width", "relative_width"]}
RC_INTERVALS["measure"] += ["coverage", "success", "false_benefit"]
# In a run shorter than the paper's, the errors of these were far too small.
EXTREMES = ["min_mean", "max_mean", "min_sd", "max_sd"]
# The last digits of these depend on the path of a search or on the nodes of an integral, so they
# may move by a tenth of a Monte Carlo error.
APPROXIMATE = "mixture|[Aa]ugmented|GLS"
ON_THE_PAGE = {
    "84e8682": {"welcome": "recovers 90%", "validation": "74 cases"},
    "9e9ab0f": {"welcome": "A made-up patient", "validation": "74 cases"},
    "c09af7a": {"welcome": "A made-up patient", "validation": "74 cases"},
    "62038ba": {"welcome": "A made-up patient", "validation": "74 cases"},
}


def tables_in(folder):
    paths = [path for path in folder.iterdir() if path.suffix == ".csv"]
    return {x.stem: pd.read_csv(io.BytesIO(x.read_bytes()), dtype={"table": str}) for x in paths}


def each_parameter_file():
    """Releases often saved the very same file. One rerun is then held against all their tables."""
    same = defaultdict(list)
    for archive, chapter in (run.values for run in SAVED_RUNS):
        saved = zipfile.Path(archive, f"runs/{chapter}/parameters.yml").read_bytes()
        same[chapter, saved].append(archive)
    return [
        pytest.param(archives[0], chapter, archives, id=f"{archives[0].stem}-{chapter}")
        for (chapter, _), archives in same.items()
    ]


def without_corrected(table):
    wrong = table.isin(CORRECTED).any(axis=1)
    if {"scenario", "method"} <= set(table):
        wrong |= (table["method"] == "rc") & table["scenario"].str.contains(RC_CORRECTED, na=False)
    if "n_per_arm" in table and "upper" in table:  # The mixture's rough size could be a mere bound.
        wrong |= table["scenario"] == "radiographic_rough"
    if {"method", "measure"} <= set(table):
        at_2_to_1 = table.filter(["scenario", "group"]).astype(str).map(lambda x: "2:1" in x)
        wrong |= at_2_to_1.any(axis=1) & table.isin(RC_INTERVALS)[list(RC_INTERVALS)].all(axis=1)
    table = table[~wrong].reset_index(drop=True)
    if {"measure", "mcse"} <= set(table):
        table.loc[table["measure"].isin(EXTREMES), "mcse"] = np.nan
    return table


def without_failed_searches(tables):
    """A search for a responder size could end at its floor of 5. It now finds another size."""
    sizes = tables.get("sample_sizes")
    if sizes is None or not len(sizes.query("scenario == 'responder' and lower == 5")):
        return tables
    at_that_size = "scenario == 'responder_no_effect'"
    the_size = "scenario == 'responder' and measure == 'sample_size'"
    return tables | {
        "sample_sizes": sizes.query("scenario != 'responder'"),
        "results": tables["results"].query(f"not ({at_that_size} or {the_size})"),
    }


def without_small_moves(new, old):
    """Put back the old results of the `APPROXIMATE` methods, where the new ones are close."""
    if "mcse" not in old:
        return new
    named = old.get("method", old.get("claim")).str.contains(APPROXIMATE, na=False)
    for column in {"value", "ours", "mcse"} & set(old):
        close = (new[column] - old[column]).abs() < old["mcse"] / 10
        new[column] = new[column].mask(named & close, old[column])
    return new


def assert_moves_only_by_chance(new, old):
    """The explorer of rc_vs_ancova has other trials, since it shares them along its slider."""
    assert new["value"].notna().equals(old["value"].notna())
    errors_apart = (new["value"] - old["value"]) / np.hypot(new["mcse"], old["mcse"])
    assert (errors_apart[old["measure"] == "bias"] ** 2).mean() < 2  # 1, if only by chance


def assert_keeps_every_row(now, then):
    """A later release may add tables, rows and columns, but may change no number."""
    assert then and set(then) <= set(now)
    for name, old in without_failed_searches(then).items():
        if name == "conclusions":  # Its evidence is now paired, and has bias in points.
            assert set(old["claim"]) <= set(now[name]["claim"])
            continue
        if name == "replication" and {"scenario", "claim"} <= set(old):  # So are these errors.
            old = old.drop(columns="mcse")
        old = without_corrected(old.drop(columns=NOT_KEYS, errors="ignore"))
        # A further row may leave a column of whole numbers blank.
        old = old.astype(dict.fromkeys(old.select_dtypes(int), "Int64"))
        numbers = [c for c in old.select_dtypes(float) if not c.startswith(FLOAT_KEYS)]
        keys = [column for column in old if column not in numbers]
        new = old[keys].merge(now[name].astype(old[keys].dtypes), how="left", validate="1:1")
        if name == "explore" and "leaving" in old:
            assert_moves_only_by_chance(new, old)
            continue
        new = without_small_moves(without_corrected(new), old)
        pd.testing.assert_frame_equal(new[list(old)], old, rtol=1e-5, atol=1e-7, obj=name)


@each_saved_run
def test_a_saved_chapter_gives_its_old_tables_and_passes_its_exercises(release, run_cells, chapter):
    values = yaml.safe_load((release / "runs" / chapter / "parameters.yml").read_bytes())
    page = run_cells(
        nbformat.read(release / "chapters" / f"{chapter}.ipynb", 4), values, exercises=True
    )
    then = tables_in(release / "runs" / chapter)
    then.pop("changes", None)  # The command writes this table, and not the chapter.
    assert_keeps_every_row(page.tables, then)


@pytest.mark.parametrize("chapter", ["welcome", "validation"])
def test_a_saved_page_without_parameters_runs(release, run_cells, monkeypatch, chapter):
    words = ON_THE_PAGE[release.name][chapter]
    monkeypatch.setattr("radlib.book.validation._IMPUTATIONS", 20)
    page = run_cells(nbformat.read(release / "chapters" / f"{chapter}.ipynb", 4), {})
    assert words in page.text


@pytest.fixture(scope="module")
def one_kernel():
    """The reruns share a kernel, as a sweep's do, which saves loading the libraries for each."""
    with Kernels(1, 1, reuse=True) as kernels:
        yield lambda *_: nullcontext(kernels)


@pytest.mark.parametrize("release, chapter, archives", each_parameter_file(), indirect=["release"])
def test_a_parameter_file_reruns_in_its_own_folder(
    release, radlib, one_kernel, monkeypatch, chapter, archives
):
    monkeypatch.setattr("radlib.book.runner.run.Kernels", one_kernel)
    folder = release / "runs" / chapter
    status, _, notes = radlib("run", chapter, "-f", folder / "parameters.yml", "--out", folder)
    assert status == 0, notes
    assert "rests on old values" not in (folder / "report.html").read_text("utf-8")
    for archive in archives:
        then = tables_in(zipfile.Path(archive, f"runs/{chapter}/"))
        assert_keeps_every_row(tables_in(folder), then)


@pytest.mark.parametrize("release", [Path(__file__).with_name("84e8682.zip")], indirect=True)
def test_a_first_release_file_without_its_format_gives_the_same_and_opens_with_a_warning(
    release, radlib
):
    folder = release / "runs" / "plan_a_trial"
    values = yaml.safe_load((folder / "parameters.yml").read_bytes())
    del values["_radlib"], values["slopes"]
    (release / "mine.yml").write_text(yaml.safe_dump(values))
    assert radlib("run", "plan_a_trial", "-f", release / "mine.yml", "--out", "again")[0] == 0
    assert_keeps_every_row(tables_in(Path("again")), tables_in(folder))
    first_screen = Path("again/report.html").read_text("utf-8").split("What you changed")[0]
    assert "keeps the first release&#39;s defaults for slopes" in first_screen
