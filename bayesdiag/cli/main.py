"""The entry point of the `bayesdiag` command: it builds the parser, runs one command, and turns
errors and signals into exit codes.

Nothing that this module imports at its top may import NumPy, so that --help answers at once.
"""

import gc
import os
import shlex
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

from bayesdiag import registry
from bayesdiag._version import __version__
from bayesdiag.base.encodings import set_ascii_fallback
from bayesdiag.base.errors import InputError, RunError
from bayesdiag.cli.commands import app, report, show
from bayesdiag.cli.parser import Parser

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

_EXIT_FAILURE = 1
_EXIT_BAD_INPUT = 2
# A shell reports a process that a signal ended as 128 plus the signal's number.
_EXIT_SIGINT = 130
_EXIT_SIGPIPE = 141
_EXIT_SIGTERM = 143


def build_parser() -> Parser:
    """The parser, with the commands of the analyses in `registry`, `report`, `show` and `app`."""
    parser = Parser(
        prog="bayesdiag",
        description="How good is a diagnostic test, and how sure can you be?",
        epilog=f"For a command's options, run bayesdiag COMMAND --help.\n\n{report.EXAMPLE}",
    )
    parser.add_argument("--version", action="version", version=f"bayesdiag {__version__}")
    subparsers = parser.add_subparsers(
        title="commands", dest="command", required=True, metavar="COMMAND"
    )
    for module in (report, *registry.layer_modules("command"), show, app):
        subparser = subparsers.add_parser(
            module.NAME,
            help=module.SUMMARY,
            description=f"This command gives {module.SUMMARY}.",
            epilog=getattr(module, "EXAMPLE", None),
        )
        module.add_options(subparser)
        subparser.shorten_usage()
        subparser.set_defaults(module=module)
    parser.commands = dict(subparsers.choices)
    return parser


class _Terminated(KeyboardInterrupt):
    """Raised on SIGTERM, to unwind as Ctrl-C does: workers stop and temporary files are removed."""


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
        message = "There is not enough memory. Try a smaller number for --draws or --resamples."
        return _report_error(_EXIT_FAILURE, message)
    except _Terminated:
        return _EXIT_SIGTERM
    except KeyboardInterrupt:
        return _EXIT_SIGINT
    except BrokenPipeError:
        _discard_stdout()
        return _EXIT_SIGPIPE
    except OSError as error:
        _discard_stdout()
        target = error.filename or "standard output"
        return _report_error(_EXIT_FAILURE, f"Cannot use {target}: {error.strerror or error}.")
    return 0


def _parse_and_run(arguments: Sequence[str]) -> None:
    """Parse the arguments and run their command.

    `args.module` is the command's module, and `args.typed` the command line, which reports quote.
    """
    if sys.stdout is None:
        raise RunError("The results cannot be printed, because standard output is closed.")
    try:
        # Write ASCII stand-ins for any characters that a stream's encoding lacks.
        set_ascii_fallback(sys.stdout)
        set_ascii_fallback(sys.stderr)
        args = _parse_and_check(arguments)
        if hasattr(args.module, "run"):
            args.module.run(args)
            return
        args.typed = shlex.join(["bayesdiag", *arguments])
        if args.format == "csv":  # CSV is a file, and always UTF-8.
            set_ascii_fallback(sys.stdout, "utf-8")
        from bayesdiag.cli.output import run_command

        run_command(args)
    finally:
        sys.stdout.flush()


def _parse_and_check(arguments: Sequence[str]) -> "CliArgs":
    """The parsed options, or an error that shows the command that was probably meant.

    A line that does not parse raises `SystemExit`, as it does in any argparse program. `notes` in
    the result holds any warnings about the line itself.
    """
    parser, parsed = build_parser(), None
    try:
        parsed = parser.parse(arguments)
        from bayesdiag.cli.namespace import CliArgs

        args = CliArgs(**vars(parsed))
        args.check()
        args.notes = parser.commands[args.command].repeat_notes()
    except InputError as error:
        from bayesdiag.cli.suggestions import explain

        message = explain(error, arguments, parser)
        if parsed is None:
            raise SystemExit(_report_error(_EXIT_BAD_INPUT, message)) from None
        raise InputError(message) from None
    return args


@contextmanager
def _raise_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into `_Terminated`. Only the main thread can set a signal handler."""

    def unwind(*_: object) -> NoReturn:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous_handler = signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous_handler)


@contextmanager
def _infrequent_gc() -> Iterator[None]:
    """Collect garbage less often, to save time.

    Imports and a file's rows make many long-lived objects, among which the collector finds nothing.
    """
    previous_thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*previous_thresholds)


def _report_error(code: int, message: str) -> int:
    """Print the message to standard error, if that is possible, and return the exit code."""
    with suppress(OSError):
        print(f"bayesdiag: error: {message}", file=sys.stderr)
    return code


def _discard_stdout() -> None:
    """Send standard output to the null device, or Python's flush at exit fails again, noisily."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
