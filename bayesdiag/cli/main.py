"""The entry point, and the exit codes."""

import gc
import os
import shlex
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

from bayesdiag.base.encodings import degrade_to_ascii
from bayesdiag.base.errors import InputError, RunError
from bayesdiag.cli.arguments import parser

_FAILED, _BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE, _TERMINATED = 1, 2, 130, 141, 143


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds as Ctrl-C does: workers are stopped, and drafts removed."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    try:
        with _unwinding_on_sigterm(), _collecting_seldom():
            _run(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        return _fail(_BAD_INPUT, str(error))
    except RunError as error:
        return _fail(_FAILED, str(error))
    except MemoryError:
        return _fail(_FAILED, "There is not enough memory. Take fewer draws or resamples.")
    except _Terminated:
        return _TERMINATED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return _CLOSED_PIPE
    except OSError as error:
        _abandon_output()
        where = error.filename or "standard output"
        return _fail(_FAILED, f"Cannot use {where}: {error.strerror or error}.")
    return 0


def _run(arguments: Sequence[str]) -> None:
    if sys.stdout is None:
        raise RunError("Standard output is closed.")
    try:
        degrade_to_ascii(sys.stdout)
        degrade_to_ascii(sys.stderr)
        options = parser().parse_args(arguments)
        options.typed = shlex.join(["bayesdiag", *arguments])
        if options.format == "csv":  # CSV is a file, and always UTF-8.
            degrade_to_ascii(sys.stdout, "utf-8")
        # Imported late, so that --help and a mistyped option answer at once.
        from bayesdiag.cli.given import Given
        from bayesdiag.cli.output import run

        run(Given(**vars(options)))
    finally:
        sys.stdout.flush()


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    def unwind(*_: object) -> NoReturn:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, handler)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Imports and a file's rows make many objects that stay, among which collecting finds none."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _fail(code: int, message: str) -> int:
    with suppress(OSError):
        print(f"bayesdiag: error: {message}", file=sys.stderr)
    return code


def _abandon_output() -> None:
    """Otherwise Python's own flush at exit fails again, and says so."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
