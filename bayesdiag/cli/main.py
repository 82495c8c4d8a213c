"""The entry point, and the exit codes."""

import gc
import os
import shlex
import signal
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

from bayesdiag import registry
from bayesdiag._version import __version__
from bayesdiag.base.encodings import set_ascii_fallback
from bayesdiag.base.errors import InputError, RunError
from bayesdiag.cli.commands import report, show

# MERGED: The parser, which gathers the commands.


def build_parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="bayesdiag",
        description="How good is a diagnostic test, and how sure can you be?",
        epilog="Try: bayesdiag report --example elisa_c",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"bayesdiag {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in (report, *registry.layer_modules("command"), show):
        # No abbreviations: a new option could make one that a script relies on ambiguous.
        command = commands.add_parser(
            module.NAME, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False
        )
        module.add_options(command)
        command.set_defaults(module=module)
    return top


_EXIT_FAILURE, _EXIT_BAD_INPUT, _EXIT_SIGINT, _EXIT_SIGPIPE, _EXIT_SIGTERM = 1, 2, 130, 141, 143


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds as Ctrl-C does: workers are stopped, and drafts removed."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    try:
        with _raise_on_sigterm(), _infrequent_gc():
            _parse_and_run(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        return _report_error(_EXIT_BAD_INPUT, str(error))
    except RunError as error:
        return _report_error(_EXIT_FAILURE, str(error))
    except MemoryError:
        return _report_error(
            _EXIT_FAILURE, "There is not enough memory. Take fewer draws or resamples."
        )
    except _Terminated:
        return _EXIT_SIGTERM
    except KeyboardInterrupt:
        return _EXIT_SIGINT
    except BrokenPipeError:
        _discard_stdout()
        return _EXIT_SIGPIPE
    except OSError as error:
        _discard_stdout()
        where = error.filename or "standard output"
        return _report_error(_EXIT_FAILURE, f"Cannot use {where}: {error.strerror or error}.")
    return 0


def _parse_and_run(arguments: Sequence[str]) -> None:
    if sys.stdout is None:
        raise RunError("Standard output is closed.")
    try:
        set_ascii_fallback(sys.stdout)
        set_ascii_fallback(sys.stderr)
        options = build_parser().parse_args(arguments)
        options.typed = shlex.join(["bayesdiag", *arguments])
        if options.format == "csv":  # CSV is a file, and always UTF-8.
            set_ascii_fallback(sys.stdout, "utf-8")
        # Imported late, so that --help and a mistyped option answer at once.
        from bayesdiag.cli.namespace import CliArgs
        from bayesdiag.cli.output import run_command

        run_command(CliArgs(**vars(options)))
    finally:
        sys.stdout.flush()


@contextmanager
def _raise_on_sigterm() -> Iterator[None]:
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
def _infrequent_gc() -> Iterator[None]:
    """Imports and a file's rows make many objects that stay, among which collecting finds none."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _report_error(code: int, message: str) -> int:
    with suppress(OSError):
        print(f"bayesdiag: error: {message}", file=sys.stderr)
    return code


def _discard_stdout() -> None:
    """Otherwise Python's own flush at exit fails again, and says so."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
