"""Runs a study's chunks on local cores or on a Dask cluster. They finish in any order.

A chunk is a share of one scenario's data sets, and its outcome is the methods' scores on them.
"""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from functools import cache, partial

import joblib

from bayesdiag.base.errors import InputError, RunError
from bayesdiag.coverage.chunk import Chunk, ChunkOutcome, run_chunk

# Seconds to wait for a scheduler, and then for its first worker.
DASK_TIMEOUT = 30

_RESUME_HINT = "With -o FOLDER (in Python, output=), a rerun keeps the chunks that were finished."


def run_locally(chunks: list[Chunk], jobs: int | None) -> Generator[ChunkOutcome, None, None]:
    """Yield each chunk's outcome as it finishes, in `jobs` processes or else one for each core."""
    n_workers = min(jobs or joblib.cpu_count(), len(chunks))
    parallel = joblib.Parallel(n_workers, "loky", return_as="generator_unordered", batch_size=1)
    tasks = (joblib.delayed(_run_in_worker)(os.getpid(), chunk) for chunk in chunks)
    try:
        with _children_ignore_ctrl_c():
            outcomes = parallel(tasks)
        with warnings.catch_warnings():
            # joblib warns of the unfinished tasks when the caller stops early, as on Ctrl-C.
            warnings.filterwarnings("ignore", r"\d+ tasks .* (cancelled|not used)")
            yield from outcomes
    except BrokenExecutor:
        problem = "A worker process was killed, perhaps for want of memory."
        raise RunError(f"{problem} Try fewer --jobs. {_RESUME_HINT}") from None


@contextmanager
def _children_ignore_ctrl_c() -> Iterator[None]:
    """Make the processes that start in this block ignore Ctrl-C.

    A terminal sends the signal to every worker too, and each would print a traceback.
    """
    # Only the main thread may set a signal's handler.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _run_in_worker(parent_pid: int, chunk: Chunk) -> ChunkOutcome:
    """Run a chunk, having first tied a worker's life to that of the study's process."""
    # With one job, this is the study's own process. On Windows a launcher may be the worker's
    # parent, so there an orphaned worker is left to end by joblib's idle timeout.
    if os.getpid() != parent_pid and os.name == "posix":
        _exit_with_parent(parent_pid)
    return run_chunk(chunk)


@cache
def _exit_with_parent(parent_pid: int) -> None:
    """Start a thread, once, that ends this worker when its parent ends, even by SIGKILL."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(chunks: list[Chunk], address: str) -> Generator[ChunkOutcome, None, None]:
    """Yield each chunk's outcome as it finishes on the Dask cluster with this scheduler address.

    Dask gives the chunks of a worker that dies to the others.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install bayesdiag's cluster extra: pip install '.[cluster]'"
        ) from None
    try:
        with _silence_loggers("distributed", "tornado"):
            client = distributed.Client(address, timeout=DASK_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with _silence_loggers("distributed", "tornado"), client:
        try:
            client.wait_for_workers(1, timeout=DASK_TIMEOUT)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        # A chunk is a tuple, in which Dask would look for tasks of its own. `partial` hides it.
        futures = [client.submit(partial(run_chunk, chunk), pure=False) for chunk in chunks]
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield future.result()
        except (distributed.KilledWorker, CancelledError, OSError):
            raise RunError(
                f"The Dask cluster at {address} lost its scheduler, or a chunk killed several "
                f"workers. {_RESUME_HINT}"
            ) from None


@contextmanager
def _silence_loggers(*names: str) -> Iterator[None]:
    """Silence these loggers in the block. Dask logs a traceback for each error that it raises."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
