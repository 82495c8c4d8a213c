"""What a worker process does, from its start to its end. `WorkerPool` is the server's side."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from bayesdiag.base import progress
from bayesdiag.base.errors import InputError, QuestionError, RunError
from bayesdiag.base.files import UploadedFile

CRASHED = (
    "The calculation stopped unexpectedly, perhaps because the computer ran out of memory. Your "
    "choices are kept. Close other programs and try again, or use a smaller file or fewer draws."
)
_OUT_OF_MEMORY = "There is not enough memory. Try a smaller file, or fewer draws or resamples."


class Scratch(NamedTuple):
    """What a task is given: a temporary `folder`, and the copies of its uploads there, by option.

    With `deliver`, it can hand over a first part of its work before it returns the rest.
    """

    folder: Path
    files: Mapping[str, list[UploadedFile]]
    deliver: Callable[[Any], object]


def serve_tasks(connection: Connection, prefix: str) -> None:
    """A worker's whole life: warm up, and then run the tasks that arrive."""
    _detach()
    watcher = threading.Thread(target=_end_with_server, args=[prefix], daemon=True)
    watcher.start()
    from tqdm import tqdm

    from bayesdiag.app.tasks import warm_up

    # A daemon may not start processes, as a coverage study does.
    multiprocessing.current_process().daemon = False
    # The usual lock is a semaphore of the system's, which a killed process would leak.
    tqdm.set_lock(threading.RLock())
    warm_up()
    progress.LISTENER.set(lambda *news: connection.send(("progress", *news)))
    with suppress(EOFError, OSError):
        while True:
            task, folder, files, arguments = connection.recv()
            scratch = Scratch(folder, files, lambda value: connection.send(("delivered", value)))
            try:
                connection.send(("returned", task(scratch, *arguments)))
            except RunError:  # A process that the task started was killed.
                connection.send(("raised", RunError(CRASHED), ""))
            except Exception as error:
                connection.send(("raised", *describe_failure(error)))
    watcher.join()


def describe_failure(error: Exception) -> tuple[InputError | RunError, str]:
    """An error for the user, of a class that can be pickled, and the traceback of any bug."""
    if isinstance(error, QuestionError | RunError):
        return error, ""
    if isinstance(error, InputError):
        return InputError(str(error)), ""
    if isinstance(error, MemoryError):
        return RunError(_OUT_OF_MEMORY), ""
    message = (
        f"The calculation failed, through a fault in bayesdiag ({type(error).__name__}). The "
        "details are in the window from which the app was started."
    )
    return RunError(message), "".join(traceback.format_exception(error))


def _detach() -> None:
    """Leave Ctrl-C and the terminal to the server, and be the first to go if memory runs out."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    with suppress(OSError):  # Only Linux has this.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _end_with_server(prefix: str) -> None:
    """Wait until the server has gone, even by SIGKILL. Then delete its folders, and exit."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGTERM)
    os._exit(1)
