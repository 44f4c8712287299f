"""A Python kernel for one notebook. It can be started before the notebook is ready."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

# Collecting garbage, at each import and on leaving, is a sixth of a short run. So the kernel loads
# its libraries with the collector off, and without JupyterLab's debugger.
_LAUNCH = """
import atexit, gc, runpy, sys
gc.disable()
gc.set_threshold(100_000)
atexit.register(gc.freeze)
sys.modules["debugpy"] = None
runpy.run_module("ipykernel_launcher", run_name="__main__", alter_sys=True)
"""
_AFTER_IMPORTS = "import gc, sys; gc.freeze(); gc.enable(); del sys.modules['debugpy'], gc, sys"
_LAST_IMPORTS = "__import__('radlib.book.chapter'); __import__('radlib.book.parameters')"
_SECONDS_TO_START = 600  # A new machine has fonts to list and modules to compile.


class Kernel:
    """Call `start` and `close` in the thread that runs the notebook, and `kill` from any."""

    def __init__(self, settings: Mapping[str, str], modules: Sequence[str] = ()) -> None:
        """`settings` are environment variables. The kernel loads `modules` as soon as it starts."""
        # On a new machine matplotlib warns as it lists the fonts, which must happen off the page.
        imports = [f"__import__({name!r})" for name in ["radlib.book.show", *modules]]
        self._start_up = [*imports, _AFTER_IMPORTS]
        self._environment = {**os.environ, **settings}
        self._folder: TemporaryDirectory[str] | None = None
        self._used = False
        # With no folder of kernels to search, "python3" can only be this interpreter.
        self.manager = _Manager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport_encryption="auto" if zmq.has("curve") else "disabled",
        )

    def start(self) -> None:
        """Launch the process in an empty folder, without waiting for it to be ready."""
        ensure_event_loop(prefer_selector_loop=True)  # ZeroMQ warns of Windows's default loop.
        self._folder = TemporaryDirectory(ignore_cleanup_errors=True)
        arguments = ["--HistoryManager.hist_file=:memory:"]
        arguments += [f"--IPKernelApp.exec_lines={line}" for line in self._start_up]
        start: Any = run_sync(self.manager.start_kernel)
        start(extra_arguments=arguments, env=self._environment, cwd=self._folder.name)

    @contextmanager
    def connected(self, folder: Path | None) -> Iterator[Any]:
        """A client for one notebook, which starts with no variables, and in `folder` if one is given."""
        steps = [f"__import__('os').chdir({str(folder)!r})"] if folder else []
        steps.append("get_ipython().reset()" if self._used else _LAST_IMPORTS)
        self._used = True
        client = self.manager.client()
        client.start_channels()
        try:
            # The client waits a fifth of a second after the first answer, so give the kernel work.
            client.kernel_info()
            client.execute("; ".join(steps), silent=True, stop_on_error=False)
            wait_for_ready: Any = run_sync(client.wait_for_ready)
            wait_for_ready(timeout=_SECONDS_TO_START)
            client.allow_stdin = False
            yield client
        finally:
            client.stop_channels()

    def close(self) -> None:
        """Let the kernel end, and remove its folder and its sockets."""
        with closing(ensure_event_loop()):  # jupyter_client would leave this thread's loop open.
            if self.manager.has_kernel:
                shut_down: Any = run_sync(self.manager.shutdown_kernel)
                shut_down(now=not self._is_running())
        if self._folder:
            self._folder.cleanup()

    def kill(self) -> None:
        """End the kernel and its workers, which Ctrl-C at the terminal does not reach."""
        process = getattr(self.manager.provisioner, "process", None)
        if process is None or process.poll() is not None:
            return
        with suppress(psutil.NoSuchProcess):
            kernel = psutil.Process(process.pid)
            kernel.suspend()  # So that it starts no more workers.
            for member in [*kernel.children(recursive=True), kernel]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()

    def _is_running(self) -> bool:
        process = getattr(self.manager.provisioner, "process", None)
        return process is not None and process.poll() is None


class _Manager(AsyncKernelManager):
    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        connection = os.path.realpath(self.connection_file)
        return [sys.executable, "-c", _LAUNCH, "-f", connection, *(extra_arguments or [])]

    async def _async_interrupt_kernel(self) -> None:
        """Skip the interrupt that precedes a shutdown: an idle kernel may log it as an error."""
