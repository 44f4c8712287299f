"""A reader changes the papers' notebooks, and runs their cells in some other order."""

import ast
import re
import symtable
import sys
from importlib.machinery import ModuleSpec
from textwrap import dedent
from types import ModuleType

import nbformat
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from radlib import InputError
from radlib.book.chapter.stale import _globals_used
from radlib.book.parameters.mi_vs_locf import Parameters
from radlib.book.show import label, outputs
from radlib.book.source import ROOT, chapter_names, read_chapter, tagged

PARAMETERS = "seed = 1\nreplicates = 4\nn_per_arm = 30\n"
CHECK = """
from radlib.book.chapter import Chapter
from radlib.book.parameters import read_parameters
design = read_parameters("mi_vs_locf", globals())
chapter = Chapter(design, globals())
"""
STUDY = """
from radlib import t_test
from radlib.studies.generate.baron import generate
def study(world, replicates, rng):
    assert design.alpha
    return {"full": t_test(generate(world, replicates, rng))}
"""
WORLDS, RUN = "worlds = [design.world(x) for x in 'AB']", "found = chapter.study(study, worlds)"
TABLE = "found.table('bias', caption='')"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """Runs cells in IPython, and returns the last one's error and what it showed."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it.
    settings = Config({"HistoryManager": {"enabled": False}})
    shell, shown = InteractiveShell.instance(config=settings, ipython_dir=str(tmp_path)), []
    monkeypatch.setattr(outputs, "display", lambda data, *_: shown.append(data["text/plain"]))

    def run(*cells):
        for cell in cells:
            shown.clear()
            error = shell.run_cell(cell, store_history=True).error_in_exec
        return error, " ".join(shown).replace("&#95;", "_")

    assert run(PARAMETERS, CHECK, STUDY, WORLDS, RUN, TABLE)[0] is None
    yield run
    InteractiveShell.clear_instance()


@pytest.mark.parametrize("checked", [[], [CHECK]])
@pytest.mark.parametrize("cell", [RUN, TABLE])
def test_nothing_is_run_or_shown_at_an_old_value(lab, checked, cell):
    error, _ = lab(PARAMETERS.replace("30", "20"), *checked, cell)
    assert isinstance(error, InputError) and "n_per_arm has changed from 30 to 20" in str(error)
    error, text = lab(CHECK, WORLDS, RUN, TABLE)
    assert error is None and "4 simulated trials of 20 an arm" in text and "Warning" not in text


@pytest.mark.parametrize("cell", [RUN, TABLE])
def test_a_renamed_parameter_stops_a_study_though_the_check_is_not_run_again(lab, cell):
    lines = [f"{name} = {value!r}" for name, value in Parameters(replicates=4, n_per_arm=30)]
    whole = "\n".join(lines)
    assert lab(whole, CHECK, WORLDS, RUN, TABLE)[0] is None
    error, _ = lab(whole.replace("n_per_arm = 30", "n_per_am = 50"), cell)
    assert isinstance(error, InputError) and "n_per_arm has been renamed" in str(error)
    assert lab(whole, cell)[0] is None


def test_a_cell_that_mixes_two_draws_of_a_trial_warns(lab):
    draw, fit, both = "trial = generate(worlds[0], 1, rng)", "fit = t_test(trial)", "fit, trial"
    assert lab("import numpy", "rng = numpy.random.default_rng(1)", draw, fit, both) == (None, "")
    assert "trial has been drawn again" in lab(draw, both)[1]
    assert lab(fit, both) == (None, "")


def test_an_old_study_names_the_change_and_not_the_size_that_it_lacks(lab):
    error, _ = lab(PARAMETERS.replace("30", "20"), CHECK, "found.where(n_per_arm=20)")
    assert "n_per_arm has changed from 30 to 20" in str(error)


def test_a_cell_that_uses_something_made_at_old_values_warns_and_so_do_those_after_it(lab):
    lab(PARAMETERS.replace("30", "20"), CHECK)
    for cell in ["first = worlds[0]", "def size(): return first.n_per_arm\nsize()"]:
        error, text = lab(cell)
        assert error is None and "n_per_arm has changed from 30 to 20" in text
    assert lab("mine = 3", "mine + design.n_per_arm") == (None, "")


@pytest.mark.parametrize("edit", ["scale = 2", "methods = {'other': t_test}"])
def test_a_study_is_not_shown_after_its_methods_have_been_edited(lab, edit):
    listed = "scale = 1\nmethods = {'mine': lambda x: t_test(x.with_change(scale * x.change))}"
    study = """def study(world, replicates, rng):
        return {name: fit(generate(world, replicates, rng)) for name, fit in methods.items()}"""
    assert lab(listed, study, RUN, listed, study, TABLE)[0] is None
    assert f"{edit.split()[0]} has been edited" in str(lab(edit, TABLE)[0])
    assert lab(RUN, TABLE)[0] is None


def test_running_the_first_cells_again_unchanged_costs_no_study(lab):
    error, text = lab(PARAMETERS, CHECK, TABLE)
    assert error is None and "of 30 an arm" in text and "Warning" not in text


def needs_and_makes(code):
    needs, makes = set(), set()
    for statement in ast.parse(code).body:
        table = symtable.symtable(ast.unparse(statement), "cell", "exec")
        made = {x.get_name() for x in table.get_symbols() if x.is_assigned() or x.is_imported()}
        if not isinstance(statement, ast.FunctionDef):
            own = set() if isinstance(statement, ast.Assign | ast.AugAssign) else made
            needs |= _globals_used(table) - makes - own
        makes |= made
    return needs, makes


@pytest.mark.parametrize("chapter", chapter_names())
def test_no_cell_replaces_a_parameter_or_anything_that_it_or_an_earlier_cell_needs(chapter):
    """So any cell can be run again after all of them have run."""
    needed = set()
    for cell in (x for x in read_chapter(chapter).cells if x.cell_type == "code"):
        needs, makes = needs_and_makes(cell.source)
        assert not makes & (needed | needs), cell.source
        needed |= makes if tagged(cell, "parameters") else needs


ADDED = {
    "oskira_le_locf": ("cc", '"le": extrapolate,'),
    "rc_vs_ancova": ("mmrm", '"ancova_full": ancova(trials),'),
    "mi_vs_locf": ("mmrm", '"ttest_mi": (t_test, "mi"),'),
    "augmented_binary": ("nri", "**response_rates(trials, threshold, forms),"),
}


@pytest.mark.slow
@pytest.mark.parametrize("chapter", ADDED)
def test_the_one_line_that_a_chapter_suggests_puts_a_method_everywhere(run_cells, drawn, chapter):
    method, listed = ADDED[chapter]
    notebook = read_chapter(chapter)
    [prose] = [x.source for x in notebook.cells if "add a line to" in x.source]
    line = re.search(f'"{method}":[^`\n]*', prose)[0]
    [cell] = [x for x in notebook.cells if listed in x.source]
    cell.source = cell.source.replace(listed, listed + line)
    page = run_cells(nbformat.from_dict(notebook), {"replicates": 10})

    page.figures.pop("beside_paper", None)  # It has only the methods whose results were published.
    figures = [points for points in map(drawn, page.figures.values()) if len(points)]
    assert len(figures) >= 2 and all(label(method) in set(x["method"]) for x in figures)
    assert label(method) in set(page.tables["explore"]["method"])
    assert method in set(page.tables["results"].dropna(subset="main")["method"])


def test_the_guide_to_adding_a_chapter_works_as_written(run_cells, monkeypatch):
    guide = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("## Add a chapter")[1]
    in_module, in_notebook = map(dedent, re.findall(r"```python\n(.*?) *```", guide, flags=re.S))
    module = ModuleType("radlib.book.parameters.NAME")
    module.__spec__ = ModuleSpec(module.__name__, None)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(in_module, vars(module))
    cells = [nbformat.v4.new_code_cell(code) for code in ("n_per_arm = 80", in_notebook)]
    page = run_cells(nbformat.v4.new_notebook(cells=cells), {})
    assert page.tables["conclusions"]["verdict"].tolist() == ["holds"]
    assert "200 simulated trials of 80 an arm" in page.text
    assert page.tables["results"]["main"].count() == 2
