"""Notices when a notebook's cells are run out of order, so that no result rests on old values."""

import ast
import symtable
import sys
from collections.abc import Iterable, Iterator, MutableMapping
from typing import Any

from radlib.book.show.outputs import plain, say
from radlib.common.errors import InputError

Values = dict[str, str]  # each parameter's repr, so that a list that is changed in place counts too
_HISTORY = "_radlib_history"  # It is kept in the notebook's variables, and so is reset with them.
_FIX = "Run the notebook again from the cell that calls read_parameters, down to this one."


class CheckedValues:
    """The parameters of a notebook, as they were when its design was read."""

    def __init__(self, names: Iterable[str], namespace: MutableMapping[str, Any]) -> None:
        self._names, self._namespace = list(names), namespace
        self.values = self.now()
        ipython = sys.modules.get("IPython")
        shell = ipython.get_ipython() if ipython else None
        if shell is not None and shell.user_ns is namespace:
            namespace.setdefault(_HISTORY, _History(shell)).checked = self
            shell.events.register("pre_run_cell", _before_cell)
            shell.events.register("post_run_cell", _after_cell)

    def now(self) -> Values:
        return {
            name: repr(self._namespace[name]) for name in self._names if name in self._namespace
        }

    def refuse_changes(self) -> None:
        """Stop if a parameter has been changed since."""
        if changes := _changes(self.values, self.now()):
            raise InputError(f"This would use old values, because {changes}. {_FIX}")

    def refuse_old_inputs(self) -> None:
        """The same, and also if the running cell uses anything that was made at earlier values."""
        self.refuse_changes()
        history = self._namespace.get(_HISTORY)
        if history and history.problem:
            raise InputError(history.problem)


class _History:
    """For each variable that follows from the design, the values at which it was made."""

    checked: CheckedValues

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._made_at: dict[str, Values] = {}
        self._function_uses: dict[str, set[str]] = {}
        self.problem = ""

    def before(self, code: str) -> None:
        """Warn of any variable in the cell that was made at other values than the parameters have."""
        needed: set[str] = set()
        remade: set[str] = set()
        for statement, used, made in self._statements(code):
            if isinstance(statement, ast.FunctionDef):
                self._function_uses[statement.name] = used
            else:
                needed |= self._with_functions(used) - remade
            remade |= made
        now, self.problem = self.checked.now(), ""
        for name in sorted(needed & set(self._made_at)):
            if changes := _changes(self._made_at[name], now):
                self.problem = f"`{name}` was made at old values, and {changes}. {_FIX}"
        if self.problem and "chapter" not in needed:  # A chapter stops the cell by itself.
            say(f"**Warning.** {plain(self.problem.replace('`', ''))}")

    def after(self, code: str) -> None:
        """A variable takes on the oldest values of those that it was made from."""
        now = self.checked.values
        for statement, used, made in self._statements(code):
            sources = [self._made_at[x] for x in self._with_functions(used) if x in self._made_at]
            if "read_parameters" in used:
                sources = [now]
            for name in made:
                self._made_at.pop(name, None)
                self._function_uses.pop(name, None)
                if isinstance(statement, ast.FunctionDef):  # It looks its variables up when called.
                    self._function_uses[name] = used
                elif sources:
                    self._made_at[name] = next((x for x in sources if x != now), now)

    def _with_functions(self, names: set[str]) -> set[str]:
        """The names, and those that any of the notebook's functions among them use."""
        more = names.union(*(self._function_uses.get(name, ()) for name in names))
        return names if more == names else self._with_functions(more)

    def _statements(self, code: str) -> Iterator[tuple[ast.stmt, set[str], set[str]]]:
        """Each statement, with the variables that it uses and those that it makes."""
        try:
            statements = ast.parse(self._shell.transform_cell(code)).body
            tables = [symtable.symtable(ast.unparse(x), "cell", "exec") for x in statements]
        except SyntaxError:  # IPython will report it.
            return
        for statement, table in zip(statements, tables, strict=True):
            made = {x.get_name() for x in table.get_symbols() if x.is_assigned() or x.is_imported()}
            # A loop or a branch uses the variables that it has just made.
            own = set() if isinstance(statement, ast.Assign) else made
            yield statement, _globals_used(table) - own, made


def _globals_used(table: symtable.SymbolTable) -> set[str]:
    used = {x.get_name() for x in table.get_symbols() if x.is_referenced() and x.is_global()}
    return used.union(*map(_globals_used, table.get_children()))


def _changes(then: Values, now: Values) -> str:
    return "; ".join(
        f"{name} has changed from {then[name]} to {now[name]}"
        for name in then
        if now.get(name, then[name]) != then[name]
    )


def _history() -> _History | None:
    return sys.modules["IPython"].get_ipython().user_ns.get(_HISTORY)


def _before_cell(info: Any) -> None:
    if history := _history():
        history.before(info.raw_cell)


def _after_cell(result: Any) -> None:
    if result and result.success and (history := _history()):
        history.after(result.info.raw_cell)
