"""Notices when a notebook's cells are run out of order, so that no result rests on old values."""

import ast
import symtable
import sys
from collections.abc import Iterable, MutableMapping
from functools import lru_cache
from typing import Any

from numpy.random import Generator

from radlib.book.parameters.misspelt import is_whole_cell
from radlib.book.show.formatting import listing
from radlib.book.show.outputs import plain, say
from radlib.common.errors import InputError

Values = dict[str, str]  # Each is kept as text, so that a list that is changed in place counts too.
_HISTORY = "_radlib_history"  # It is kept in the notebook's variables, and so is reset with them.
_CODE = "made by: "  # marks the statement that made a variable, where a parameter has its value
_DRAW = "drawn in cell run: "  # the same for a variable that is new each time that its cell is run
_GONE = "no longer in the parameters cell"  # The old value lives on in the kernel.


class CheckedValues:
    """The parameters of a notebook, as they were when its design was read."""

    def __init__(self, names: Iterable[str], namespace: MutableMapping[str, Any]) -> None:
        self.names, self._namespace = list(names), namespace
        ipython = sys.modules.get("IPython")
        shell = ipython.get_ipython() if ipython else None
        if shell is not None and shell.user_ns is namespace:
            if _HISTORY not in namespace:
                namespace[_HISTORY] = _History(shell, self)
            namespace[_HISTORY].checked = self
            shell.events.register("pre_run_cell", _before_cell)
            shell.events.register("post_run_cell", _after_cell)
        self.values = self.now()

    def now(self) -> Values:
        present = {x: repr(self._namespace[x]) for x in self.names if x in self._namespace}
        history = self._namespace.get(_HISTORY)
        return present | dict.fromkeys(history.gone if history else [], _GONE)

    def refuse_changes(self) -> None:
        """Stop if a parameter has changed, or if the running cell uses anything out of date."""
        history = self._namespace.get(_HISTORY)
        if problem := _problem(self.values, self.now()) or (history and history.problem):
            raise InputError(problem)


class _History:
    """For each variable, the parameters and the code that it was made from.

    That code is the notebook's functions and whatever they look up, such as a list of methods.
    Random draws count too, since their cell gives others when it is run again.
    """

    def __init__(self, shell: Any, checked: CheckedValues) -> None:
        self._shell, self.checked, self.problem = shell, checked, ""
        self._made_from: dict[str, Values] = {}
        self._code: Values = {}
        self._function_uses: dict[str, set[str]] = {}
        self.gone: list[str] = []
        for earlier in shell.user_ns["In"][:-1]:
            self.after(earlier)

    def before(self, code: str) -> None:
        """Warn if the cell uses a variable that would now be made differently."""
        needed: set[str] = set()
        remade: set[str] = set()
        for statement, used, made in _statements(code, self._shell):
            if isinstance(statement, ast.FunctionDef):
                self._function_uses[statement.name] = used
            else:
                needed |= self._with_functions(used) - remade
            remade |= made
        now = self._code | self.checked.now()
        problems = (_problem(self._made_from.get(x, {}), now) for x in sorted(needed))
        self.problem = next(filter(None, problems), "")
        # A chapter or a study stops the cell by itself.
        guards = (
            getattr(self._shell.user_ns.get(x), "__dict__", {}).get("checked") for x in needed
        )
        if self.problem and not any(isinstance(x, CheckedValues) for x in guards):
            say(f"**Warning.** {plain(self.problem)}")

    def after(self, code: str) -> None:
        """A variable takes on the history of those that it was made from."""
        statements = _statements(code, self._shell)
        names_set = {name for _, _, made in statements for name in made}
        if is_whole_cell(names_set, self.checked.names):
            self.gone = [name for name in self.checked.names if name not in names_set]
        for statement, used, made in statements:
            history, is_function = self._history_of(used), isinstance(statement, ast.FunctionDef)
            inputs = map(self._shell.user_ns.get, self._with_functions(used))
            is_drawn = not is_function and any(isinstance(x, Generator) for x in inputs)
            value = getattr(statement, "value", None)
            has_lambdas = isinstance(value, ast.Dict) and ast.Lambda in map(type, value.values)
            for name in made:
                # A function, or a list of lambdas, looks its variables up when it is called.
                self._function_uses[name] = used if is_function or has_lambdas else set()
                self._made_from[name] = {} if is_function else history
                self._code[name] = f"{_CODE}{ast.unparse(statement)}"
                if is_drawn:
                    self._code[name] = f"{_DRAW}{self._shell.execution_count}"
                    self._made_from[name] = history | {name: self._code[name]}

    def _history_of(self, used: set[str]) -> Values:
        if "read_parameters" in used:
            return self.checked.now()
        functions = {name for name in used if self._function_uses.get(name)}
        now = self._code | self.checked.now()
        history = {x: now[x] for x in self._with_functions(functions) if x in now}
        for name in self._with_functions(used):
            for source, then in self._made_from.get(name, {}).items():
                if source not in history or then != now.get(source):  # The older one counts.
                    history[source] = then
        return history

    def _with_functions(self, names: set[str]) -> set[str]:
        """The names, and those that any of the notebook's functions among them use."""
        more = names.union(*(self._function_uses.get(name, ()) for name in names))
        return names if more == names else self._with_functions(more)


@lru_cache(maxsize=1)  # A cell is read before it runs, and again afterwards.
def _statements(code: str, shell: Any) -> list[tuple[ast.stmt, set[str], set[str]]]:
    """Each statement, with the variables that it uses and those that it makes."""
    try:
        statements = ast.parse(shell.transform_cell(code)).body
        tables = [symtable.symtable(ast.unparse(x), "cell", "exec") for x in statements]
    except SyntaxError:  # IPython will report it.
        return []
    found = []
    for statement, table in zip(statements, tables, strict=True):
        if not isinstance(statement, ast.Import | ast.ImportFrom):
            made = {x.get_name() for x in table.get_symbols() if x.is_assigned()}
            # A loop or a branch uses the variables that it has just made.
            own = set() if isinstance(statement, ast.Assign) else made
            found.append((statement, _globals_used(table) - own, made))
    return found


def _globals_used(table: symtable.SymbolTable) -> set[str]:
    used = {x.get_name() for x in table.get_symbols() if x.is_referenced() and x.is_global()}
    return used.union(*map(_globals_used, table.get_children()))


def _problem(then: Values, now: Values) -> str:
    """What to tell the reader, if anything that a variable was made from has changed."""
    changes = [_change(x, then[x], now[x]) for x in then if now.get(x, then[x]) != then[x]]
    if not changes:
        return ""
    return (
        f"This cell uses something that is out of date, because {listing(changes)}. Run all the "
        "cells from the one that you changed down to this one."
    )


def _change(name: str, then: str, now: str) -> str:
    if _GONE in (then, now):
        return (
            f"the line for {name} has been {'renamed or removed' if now == _GONE else 'put back'}"
        )
    if then.startswith(_DRAW):
        return f"{name} has been drawn again"
    if then.startswith(_CODE):
        return f"{name} has been edited"
    return f"{name} has changed from {then} to {now}"


def _history() -> _History | None:
    return sys.modules["IPython"].get_ipython().user_ns.get(_HISTORY)


def _before_cell(info: Any) -> None:
    if history := _history():
        history.before(info.raw_cell)


def _after_cell(result: Any) -> None:
    if result and result.success and (history := _history()):
        history.after(result.info.raw_cell)
