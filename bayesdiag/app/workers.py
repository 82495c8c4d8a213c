"""`WorkerPool` runs tasks in processes that have already imported all that an analysis needs.

A process can be killed at any moment, which is how a task is cancelled. One that crashes takes only
its own task with it.
"""

import multiprocessing
import os
import secrets
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, Concatenate, TypeVar

from bayesdiag.app.uploads import Upload
from bayesdiag.app.worker_process import CRASHED, Scratch, serve_tasks
from bayesdiag.base.errors import RunError

T = TypeVar("T")

# With two, one is ready while the other is busy or is being replaced.
_N_WARM_WORKERS = 2
# Further analyses wait their turn. One more worker may be started to read or write a file.
_MAX_WORKERS = 4
# How often a waiting task checks whether it has been cancelled.
_POLL_SECONDS = 0.05
# Environment variables that speed a worker up, unless the user has set them.
_WORKER_SETTINGS = {
    # OpenBLAS's idle threads would otherwise spin, on cores that the browser needs.
    "OPENBLAS_THREAD_TIMEOUT": "4",
    # glibc keeps this many freed bytes for reuse, from arrays up to the second size. Otherwise it
    # fetches them from the system again, page by page, which takes a sixth of a report's time.
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}

_GETTING_READY = "Getting ready"
_CANCELLED = "The analysis was cancelled. Your choices are kept."


class Progress:
    """What a task is doing, and what `fraction` of that is done, if known. It can be cancelled.

    `receive` is called with whatever the task delivers.
    """

    def __init__(self, receive: Callable[[Any], object] = lambda value: None) -> None:
        self.receive = receive
        self.stage, self.is_cancelled = _GETTING_READY, False
        self.fraction: float | None = None


class WorkerPool:
    """The worker processes. Its methods may be called from any thread."""

    def __init__(self) -> None:
        # This keeps the working folder, which may be full of downloads, off a new process's path.
        os.environ["PYTHONSAFEPATH"] = "1"
        os.environ.update(_WORKER_SETTINGS | os.environ)
        # The start of every temporary folder's name, by which any worker can find them all.
        self._prefix = f"bayesdiag-{secrets.token_hex(8)}-"
        self._idle = [_Worker(self._prefix) for _ in range(_N_WARM_WORKERS)]
        self._busy: set[_Worker] = set()
        self._lock, self._is_closed = threading.Condition(), False

    def call(
        self,
        task: Callable[Concatenate[Scratch, ...], T],
        *arguments: Any,
        uploads: Mapping[str, Sequence[Upload]] | None = None,
        progress: Progress | None = None,
    ) -> T:
        """Run `task(scratch, *arguments)` in a worker, and wait for what it returns.

        Any failure is an `InputError` or a `RunError`, whose message is for the user. A task with
        no `progress` cannot be cancelled, so it must be short, and it does not wait for long ones.
        """
        max_workers = _MAX_WORKERS if progress else _MAX_WORKERS + 1
        progress = progress or Progress()
        try:
            with (
                tempfile.TemporaryDirectory(prefix=self._prefix) as folder,
                self._reserve(progress, max_workers) as worker,
            ):
                files = {
                    name: [
                        upload.copy_to(Path(folder, f"{name}-{i}"))
                        for i, upload in enumerate(group)
                    ]
                    for name, group in (uploads or {}).items()
                }
                return worker.call((task, Path(folder), files, arguments), progress)
        except OSError as error:
            raise RunError(f"The temporary folder cannot be used: {error.strerror}.") from None

    def close(self) -> None:
        """Stop every worker. Tasks that are running or waiting fail."""
        with self._lock:
            self._is_closed = True
            for worker in [*self._idle, *self._busy]:
                worker.kill()

    @contextmanager
    def _reserve(self, progress: Progress, max_workers: int) -> Iterator["_Worker"]:
        """Yield the worker that was last used, or a new one. Afterwards, replace any that died."""
        with self._lock:
            while len(self._busy) >= max_workers and not progress.is_cancelled:
                progress.stage = "Waiting for other analyses to finish"
                self._lock.wait(_POLL_SECONDS)
            if progress.is_cancelled or self._is_closed:
                raise RunError(_CANCELLED)
            progress.stage = _GETTING_READY
            self._drop_dead_workers()
            self._busy.add(worker := self._idle.pop() if self._idle else _Worker(self._prefix))
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.remove(worker)
                self._idle.append(worker)
                self._drop_dead_workers()
                if len(self._idle) > _N_WARM_WORKERS:
                    self._idle.pop(0).close()
                while len(self._idle) + len(self._busy) < _N_WARM_WORKERS and not self._is_closed:
                    self._idle.insert(0, _Worker(self._prefix))

    def _drop_dead_workers(self) -> None:
        for worker in [worker for worker in self._idle if not worker.is_alive]:
            self._idle.remove(worker)
            worker.close()


class _Worker:
    """One process, as the server sees it. `prefix` starts the temporary folders' names."""

    def __init__(self, prefix: str) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, other_end = context.Pipe()
        # Python ends a daemon at exit, but would wait for any other process.
        self._process = context.Process(target=serve_tasks, args=[other_end, prefix], daemon=True)
        with other_end, _terminal_signals_blocked():
            self._process.start()

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def call(self, request: tuple[Callable[..., T], Path, Any, Any], progress: Progress) -> T:
        """Send a task with its folder, files and arguments. Pass on its news until it ends."""
        try:
            self._connection.send(request)
            while not progress.is_cancelled:
                if not self._connection.poll(_POLL_SECONDS):
                    continue
                match self._connection.recv():
                    case "progress", stage, fraction:
                        progress.stage, progress.fraction = stage, fraction
                    case "delivered", value:
                        progress.receive(value)
                    case "returned", value:
                        return value
                    case "raised", error, details:
                        print(details, end="", file=sys.stderr)
                        raise error
            message = _CANCELLED
        except (EOFError, OSError):
            message = CRASHED
        self.kill()
        raise RunError(message)

    def kill(self) -> None:
        """End the process, and any that it started."""
        if sys.platform != "win32" and self._process.pid:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGTERM)
        self._process.kill()
        self._process.join()

    def close(self) -> None:
        """End the process, and free its pipes, which an error's traceback would keep open."""
        self.kill()
        self._connection.close()
        self._process.close()


@contextmanager
def _terminal_signals_blocked() -> Iterator[None]:
    """Keep Ctrl-C and a hang-up from a process that starts in this block, before it can detach."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting that would unblock SIGINT.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
