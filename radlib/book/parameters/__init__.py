"""Each chapter's parameters, checked before any work starts.

The module named after a chapter holds its `Parameters`, which declare what each may be and the
book's own value of it. Their meanings are in the notebook's parameters cell, which a reader may edit.
A wing keeps its own chapter's module, to which `common/moved.py` leads.
"""

import sys
from collections.abc import Mapping, MutableMapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from radlib.book.parameters.base import ChapterParameters
from radlib.book.parameters.misspelt import check_namespace
from radlib.common.errors import InputError, unknown_name

__all__ = ["read_parameters"]


def model_for(chapter: str) -> type[ChapterParameters]:
    """The model that checks a chapter's parameters."""
    if not has_model(chapter):
        raise InputError(
            f"{chapter} is not one of the book's chapters with parameters. In a copy of a chapter, "
            "give read_parameters the name of the original."
        )
    return import_module(f"{__name__}.{chapter}").Parameters


def has_model(chapter: str) -> bool:
    """Whether this package has a module named after the chapter."""
    return chapter.isidentifier() and find_spec(f"{__name__}.{chapter}") is not None


def validate(chapter: str, values: Mapping[str, Any]) -> ChapterParameters:
    """Check values by name, and refuse any that the chapter does not have or cannot use."""
    model = model_for(chapter)
    for name in values:
        if name not in model.model_fields:
            raise unknown_name(f"{chapter} parameter", str(name), model.model_fields)
    try:
        return model(**values)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        raise InputError("\n".join(problems)) from None


def read_parameters(chapter: str, namespace: Mapping[str, Any]) -> Any:
    """Collect and check a chapter's parameters from a notebook's `globals()`.

    A parameter whose line has been renamed is refused. A further name that is nearly a parameter's,
    and that no code has used, draws a warning. After any refusal the notebook's previous design stops
    working, so that no cell runs on it unnoticed.
    """
    model = model_for(chapter)
    names = model.model_fields
    try:
        for warning in check_namespace(chapter, names, namespace):
            _warn(warning, in_notebook="In" in namespace)
        return validate(chapter, {name: namespace[name] for name in names if name in namespace})
    except InputError as error:
        if isinstance(namespace, MutableMapping):
            previous = [name for name, x in namespace.items() if isinstance(x, model | _Refused)]
            namespace.update(dict.fromkeys(previous, _Refused(error)))
        raise


def _warn(warning: str, in_notebook: bool) -> None:
    if in_notebook:  # Standard error would fail the book's build, and a check in nbgrader.
        from radlib.book.show.outputs import plain, say

        say(f"**Warning.** {plain(warning)}")
    else:
        print(f"Warning: {warning}", file=sys.stderr)


class _Refused:
    """Stands in for a design until its parameters have been corrected."""

    def __init__(self, error: InputError) -> None:
        self._error = error

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # IPython and debuggers look for such names.
            raise AttributeError(name)
        raise InputError(
            f"The parameters were refused. {self._error}\n"
            "Correct the parameters cell, and run the notebook again from there."
        )


def with_absolute_paths(chapter: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """For a kernel or a rerun, which may start in another folder."""
    paths = {
        name: str(Path(value).expanduser().absolute())
        for name, value in values.items()
        if name in model_for(chapter).file_parameters and isinstance(value, str | Path) and value
    }
    return {**values, **paths}


def _explain(problem: Any) -> str:
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not problem["loc"]:
        return f"{reason}."
    name = ".".join(part for part in problem["loc"] if isinstance(part, str))
    return f"Parameter {name} cannot be {problem['input']!r}: {reason[0].lower()}{reason[1:]}."
