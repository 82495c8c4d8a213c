"""The entry point, and the exit codes."""

import io
import os
import shlex
import sys
from collections.abc import Sequence

from bayesdiag.cli.arguments import parser
from bayesdiag.data.errors import InputError

_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    options = parser().parse_args(arguments)
    options.typed = shlex.join(["bayesdiag", *(sys.argv[1:] if arguments is None else arguments)])
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A column's name may hold characters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # Imported late, so that --help and a mistyped option answer at once.
        from bayesdiag.cli.commands import COMMANDS

        COMMANDS[options.command](options)
        sys.stdout.flush()
    except InputError as error:
        print(f"bayesdiag: error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Otherwise Python's own flush at exit fails again, and says so.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    return 0
