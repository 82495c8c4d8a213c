"""`bayesdiag app` serves the analyses as forms, to a browser on this computer."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

from bayesdiag.base.errors import InputError

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "app"
SUMMARY = "all the analyses in your web browser, with no commands to type"
EXAMPLE = """Your data stay on this computer. To stop the app, press Ctrl-C here.

Example:
  bayesdiag app"""

_MAX_PORT = 65535


def add_options(parser: ArgumentParser) -> None:
    """Add the port, and --no-browser."""
    add = parser.add_argument
    add("--port", type=int, default=0, metavar="N",
        help="the port to listen on (default 0, which picks a free one)")  # fmt: skip
    add("--no-browser", action="store_true", help="print the app's address without opening it")


def check(args: "CliArgs") -> None:
    """Refuse a port number that is out of range."""
    if not 0 <= args.port <= _MAX_PORT:
        raise InputError(f"--port must be from 0 to {_MAX_PORT}, not {args.port}.")


def run(args: "CliArgs") -> None:
    """Serve the app until it is stopped."""
    from bayesdiag.app.server import serve

    serve(args.port, open_browser=not args.no_browser)
