"""Runs one notebook or many, each in a thread and a kernel, and leaves no process behind."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Self

from radlib.book.runner.kernel import Kernel
from radlib.common.cores import SHARE_VARIABLE, write_share
from radlib.common.errors import RunError
from radlib.common.startup import stop_signals

if TYPE_CHECKING:
    from nbformat import NotebookNode

__all__ = ["PAUSE", "Kernels", "RunError"]

PAUSE = 0.2  # Seconds. On Windows, Ctrl-C cannot interrupt a wait that has no timeout.


class Kernels:
    """Runs up to `count` notebooks at once. An error or an interrupt in its `with` stops them all.

    The kernels start at once, and load `modules` while the caller prepares the notebooks. A single
    kernel simulates on all the `cores`. Several have a core each, and when fewer notebooks are left
    than there are cores, those that are still running share out the rest. With `reuse`, a kernel
    goes on to the next notebook, which saves loading the libraries again.

    Within the `with`, an interrupt is only noted, and is raised by `run` or at the end. Raised at
    once, it could leave a lock held that the threads need, and they would then never end.
    """

    def __init__(
        self,
        count: int,
        cores: int,
        scheduler: str | None = None,
        modules: Sequence[str] = (),
        reuse: bool = False,
    ) -> None:
        self._cores, self._modules, self._reuse = cores, modules, reuse
        self._folder = TemporaryDirectory(prefix="radlib-")
        self._share = Path(self._folder.name, "cores")
        self._settings = {"RADLIB_JOBS": str(cores), "RADLIB_SCHEDULER": scheduler or ""}
        if count > 1:
            self._settings |= {"RADLIB_JOBS": "1", SHARE_VARIABLE: str(self._share)}
        self._waiting: SimpleQueue[Any] = SimpleQueue()
        self._kernels: list[Kernel] = []
        self._stopping = self._interrupted = False
        self._count, self._threads = count, ThreadPoolExecutor(max(count, 1))

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        stops = [x for x in stop_signals() if signal.getsignal(x) is signal.default_int_handler]
        self._deferred = stops if in_main else []
        for stop in self._deferred:
            signal.signal(stop, self._note_interrupt)
        self._servers = [self._threads.submit(self._serve) for _ in range(self._count)]
        return self

    def __exit__(self, kind: Any, *_: Any) -> None:
        self._stopping = True
        for _server in self._servers:
            self._waiting.put(None)
        while not all(server.done() for server in self._servers):
            # Again and again, since a kernel may only now be starting.
            for kernel in self._kernels if kind or self._interrupted else []:
                kernel.kill()
            wait(self._servers, PAUSE)
        self._threads.shutdown()
        self._folder.cleanup()
        for stop in self._deferred:
            signal.signal(stop, signal.default_int_handler)
        if self._interrupted and kind is not KeyboardInterrupt:
            raise KeyboardInterrupt

    def _note_interrupt(self, *_: Any) -> None:
        self._interrupted = True

    def run(
        self, notebooks: Mapping[str, NotebookNode], folder: Path | None = None
    ) -> Iterator[tuple[str, Future[NotebookNode]]]:
        """Yield each notebook's name as it ends, with the executed notebook or its error.

        They run in `folder`, or else in an empty one.
        """
        names: dict[Future[NotebookNode], str] = {Future(): name for name in notebooks}
        for outcome, name in names.items():
            self._waiting.put((name, notebooks[name], folder, outcome))
        unfinished = set(names)
        while unfinished:
            write_share(self._share, max(1, self._cores // len(unfinished)))
            done, unfinished = wait(unfinished, PAUSE, FIRST_COMPLETED)
            if self._interrupted:
                raise KeyboardInterrupt
            yield from ((names[outcome], outcome) for outcome in done)
            for server in self._servers:
                if server.done():  # Its kernel could not be started.
                    server.result()

    def _serve(self) -> None:
        """Run notebooks as they come. A kernel can be used only by the thread that started it."""
        kernel: Kernel | None = self._started()
        try:
            while (task := self._waiting.get()) and not self._stopping:
                from radlib.book.runner.cells import run_cells  # papermill is slow to load.

                name, notebook, folder, outcome = task
                kernel = kernel or self._started()
                try:
                    outcome.set_result(run_cells(name, notebook, kernel, folder))
                except Exception as error:
                    outcome.set_exception(error)
                if outcome.exception() or not self._reuse:
                    kernel.close()
                    kernel = None
        finally:
            if kernel:
                kernel.close()

    def _started(self) -> Kernel:
        kernel = Kernel(self._settings, self._modules)
        self._kernels.append(kernel)
        kernel.start()
        return kernel
