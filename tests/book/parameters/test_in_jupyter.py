"""What a reader meets who edits a chapter's parameters, and runs its cells in IPython."""

import re
import sys
import zipfile

import nbformat
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from radlib import InputError
from radlib.book.parameters import has_model, model_for, read_parameters
from radlib.book.parameters.cell import parse_cell
from radlib.book.parameters.misspelt import refuse_renamed
from radlib.book.runner.overrides import set_values
from radlib.book.show.outputs import collecting
from radlib.book.source import ROOT, read_chapter, tagged

RELEASES = sorted((ROOT / "tests" / "released").glob("*.zip"))
CELL = "seed = 1\nn_per_arm = 150\nreplicates = 4000\n"
READ = (
    "from radlib.book.parameters import read_parameters\ndesign = read_parameters('{}', globals())"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs cells in turn, and returns the last one's error."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it.
    settings = Config({"HistoryManager": {"enabled": False}})
    shell = InteractiveShell(config=settings, ipython_dir=str(tmp_path))
    return lambda *cells: [shell.run_cell(x, store_history=True) for x in cells][-1].error_in_exec


def cell_of(notebook):
    return next(cell.source for cell in notebook.cells if tagged(cell, "parameters"))


@pytest.mark.parametrize(
    "chapter, old, new",
    [
        ("mi_vs_locf", "seed", "sead"),
        ("mi_vs_locf", "n_per_arm", "n_per_group"),
        ("plan_a_trial", "mean_change", "means"),
        ("augmented_binary", "stretch", "strech"),
    ],
)
def test_a_renamed_line_stops_by_name_until_it_is_put_back(run, chapter, old, new):
    notebook, read = read_chapter(chapter), READ.format(chapter)
    cell = cell_of(notebook)
    renamed = re.sub(f"(?m)^{old} =", f"{new} =", cell)
    error = str(run(cell, read, renamed, read))  # The old name still has its value.
    assert f"sets {new}," in error and f"no line for {old}." in error
    assert run(cell, read) is None

    next(x for x in notebook.cells if x.source == cell).source = renamed
    with pytest.raises(InputError, match=re.escape(error)):
        set_values(chapter, notebook, {})
    with pytest.raises(InputError, match=re.escape(error)):
        exec(f"{renamed}\n{read}", {})


@pytest.mark.parametrize("archive", RELEASES, ids=lambda path: path.stem)
def test_a_saved_chapter_with_a_further_name_is_accepted(archive):
    for path in zipfile.Path(archive, "chapters/").iterdir():
        if has_model(path.stem):
            names = [
                x.name for x in parse_cell(cell_of(nbformat.reads(path.read_text("utf-8"), 4)))
            ]
            fields = model_for(path.stem).model_fields
            refuse_renamed(path.stem, fields, [*names, "alphas"])
            with pytest.raises(InputError, match="alphas"):
                refuse_renamed(path.stem, fields, [*names[1:], "alphas"])


@pytest.mark.parametrize(
    "line, warned",
    [
        ("alphas = [0.01, 0.05]", True),
        ("half = 75", False),
        ("n_per_arms = [40]; n_per_arm = n_per_arms[0]", False),
    ],
)
def test_a_further_name_draws_a_warning_at_most(run, line, warned):
    with collecting() as shown:
        assert (
            run(f"{cell_of(read_chapter('mi_vs_locf'))}\n{line}", READ.format("mi_vs_locf")) is None
        )
    assert ("Did you mean alpha" in str(shown)) == warned and bool(shown) == warned


def test_the_chapters_own_variables_are_not_mistakes_but_the_same_name_typed_again_is(run):
    read = READ.format("augmented_binary")
    with collecting() as shown:
        assert run(read, "threshold = design.thresholds[0]", "print(threshold)", read) is None
        assert not shown
        assert run("threshold = 50", read) is None and "Did you mean thresholds" in str(shown)


def test_after_a_refusal_no_cell_can_use_the_previous_design(run):
    read = READ.format("mi_vs_locf")
    assert run(CELL, read, "design.settings") is None
    error = run("n_per_arm = -5", read, "design.settings")
    assert isinstance(error, InputError) and "n_per_arm cannot be -5" in str(error)
    assert run("n_per_arm = 50", read, "assert design.n_per_arm == 50") is None


def test_a_near_miss_draws_a_warning_outside_ipython_too(capsys):
    assert read_parameters("mi_vs_locf", {"n_per_arms": 40}).n_per_arm == 150
    assert "Did you mean n_per_arm?" in capsys.readouterr().err
