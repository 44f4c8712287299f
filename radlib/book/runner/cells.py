"""Runs a notebook's cells with papermill in a kernel that has been started, under a progress bar."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines
from tqdm import tqdm

from radlib.book.runner.kernel import Kernel
from radlib.common.errors import InputError, RunError
from radlib.common.progress import BAR_FORMAT, PROGRESS_KEY

_BESIDE = (
    "A notebook of your own runs in the current folder. If it needs a module or a file that is "
    "beside it, run the command from the notebook's folder."
)


def run_cells(
    name: str, notebook: NotebookNode, kernel: Kernel, folder: Path | None
) -> NotebookNode:
    """The executed notebook, without papermill's timings, so that one run gives one file."""
    with _Bar(name, len(notebook.cells)) as bar, kernel.connected(folder) as connection:
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                engine_name="radlib",
                kernel_name="python3",
                progress_bar=False,
                connection=connection,
                bar=bar,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == InputError.__name__:
                raise InputError(error.evalue) from None
            trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
            if error.ename in ("ModuleNotFoundError", "FileNotFoundError"):
                trace += f"\n{_BESIDE}"
            raise RunError(f"{name} failed in cell {error.cell_index + 1}:\n{trace}") from None
        except DeadKernelError:
            raise RunError(f"The kernel of {name} died. Did memory run out?") from None
    # papermill takes an exit with status 0 for success, and skips the remaining cells.
    if any(cell.metadata.papermill.exception for cell in executed.cells):
        raise RunError(f"{name} stopped before its last cell.")
    for part in [executed, *executed.cells]:
        part.metadata.pop("papermill", None)
    return executed


class _Bar(tqdm):
    """A notebook's progress. Where standard error is not a terminal, it is one line of text."""

    def __init__(self, name: str, cells: int) -> None:
        super().__init__(desc=name, total=cells, leave=False, disable=None, bar_format=BAR_FORMAT)
        self._name = name
        if self.disable:
            print(f"Running {name}\n", end="", file=sys.stderr, flush=True)

    def move_to(self, cell_index: int, state: Mapping[str, Any]) -> None:
        """Move to a cell, and on through it as the cell reports its own progress."""
        if self.disable:
            return
        self.n, description = cell_index, self._name
        if state:
            self.n += min(1, state["done"] / (state["total"] or 1))
            description += f": {state['label']} {state['done']}/{state['total']}"
        self.set_description(description)


class _Client(PapermillNotebookClient):
    bar: _Bar

    def process_message(self, msg: Any, cell: NotebookNode, cell_index: int) -> Any:
        state = msg["content"].get("metadata", {}).get(PROGRESS_KEY)
        if state or msg["msg_type"] == "execute_input":
            self.bar.move_to(cell_index, state or {})
        return super().process_message(msg, cell, cell_index) if state is None else None


class _Engine(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> None:
        connection = options["connection"]
        client = _Client(nb_man, km=connection.parent, kernel_name="python3", record_timing=False)
        client.kc, client.bar = connection, options["bar"]
        client.execute(cleanup_kc=False)


papermill_engines.register("radlib", _Engine)
