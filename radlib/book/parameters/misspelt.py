"""Tells a parameter whose line has been renamed from a further name of the reader's own."""

import ast
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from radlib.book.parameters.cell import name_set_by
from radlib.common.errors import InputError

_ALIKE = 0.8  # difflib's ratio. Two swapped letters in `alpha` give just this.
# The parameters that each release added, the latest first. A saved chapter lacks those added since.
_ADDED = {
    "analyse_your_trial": [
        "fill_covariates where_patients where_rows robust",
        "change responder auxiliary strategy subjects where missing visit_times date covariances sandwich",
    ],
    "augmented_binary": ["stretch"],
    "choosing_a_method": [
        "symptom_worlds symptom_replicates symptom_link named_mixture_replicates",
        "random_worlds random_replicates mixture_replicates contestants",
        "worlds methods bending_placebo bending_active",
    ],
    "non_inferiority": ["symptom_link"],
    "oskira_le_locf": ["lasting_changes"],
    "plan_a_trial": [
        "check_replicates mean_change sd_change allocation comparison_alpha robust rescue "
        "rescue_week withdrawal symptom_link",
        "mixture_replicates",
    ],
    "rate_mixture": ["example_n_per_arm"],
    "rc_vs_ancova": ["case_extra_weeks bending_placebo bending_active"],
}


def refuse_renamed(chapter: str, parameters: Collection[str], names: Collection[str]) -> None:
    """Stop if a parameters cell, which sets these `names`, has lost a parameter and gained a name."""
    gone = [name for name in parameters if name not in names]
    extra = [name for name in names if name not in parameters and not name.startswith("_")]
    if not gone or not extra or not is_whole_cell(names, parameters):
        return
    alike = [name for name in extra if get_close_matches(name.casefold(), gone, cutoff=_ALIKE)]
    added = _ADDED.get(chapter, [])
    lacked = [set(" ".join(added[: count + 1]).split()) for count in range(len(added))]
    if alike or set(gone) not in lacked:
        raise InputError(
            f"The parameters cell sets {', '.join(alike or extra)}, which {chapter} does not use, and "
            f"has no line for {', '.join(gone)}. If you renamed a parameter, put its name back."
        )


def check_namespace(
    chapter: str, parameters: Collection[str], namespace: Mapping[str, Any]
) -> Iterator[str]:
    """Refuse a renamed parameter in a notebook's `globals()`, and give a warning for each near miss."""
    if isinstance(history := namespace.get("In"), list):  # IPython keeps the cells that were run.
        names, unused = _since_parameters_cell(history, parameters)
    else:
        values = (name for name, x in namespace.items() if isinstance(x, int | float | str | list))
        unused = [name for name in values if name not in parameters]
        names = [*unused, *(name for name in parameters if name in namespace)]
    refuse_renamed(chapter, parameters, names)
    for name in unused:
        for meant in get_close_matches(name.casefold(), parameters, n=1, cutoff=_ALIKE):
            yield f"{name} is not a parameter of {chapter}, so it changes nothing. Did you mean {meant}?"


def _since_parameters_cell(
    cells: list[str], parameters: Collection[str]
) -> tuple[list[str], list[str]]:
    """The names in the last parameters cell, and any others set since then that no code has used."""
    names: list[str] = []
    unused: list[str] = []
    for cell in cells:
        with suppress(SyntaxError):  # Such a cell never ran.
            tree = ast.parse(cell)
            names_set = [name for name in map(name_set_by, tree.body) if name]
            if is_whole_cell(names_set, parameters):
                names, unused = names_set, []
            nodes = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
            used = {node.id for node in nodes if isinstance(node.ctx, ast.Load)}
            unused = [x for x in dict.fromkeys(unused + names_set) if x not in {*used, *parameters}]
    return names, unused


def is_whole_cell(names: Collection[str], parameters: Collection[str]) -> bool:
    """A cell that sets only a few parameters leaves the rest as they are on purpose."""
    return len(set(names) & set(parameters)) >= len(parameters) / 2
