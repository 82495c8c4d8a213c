"""bayesdiag show"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli.options import add_output_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "show"
SUMMARY = "a saved result, in the terminal and as a page"


def add_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help="a result that --save wrote")
    add_output_options(command)


def analyse(given: "CliArgs") -> "bd.Result":
    result = bd.load(given.file)
    if given.output is None and given.format == "table":
        given.output = given.unused_html_path(given.file)
    return result
