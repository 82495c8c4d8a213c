"""`bayesdiag show` prints a saved result and writes it as a page or a Word document."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli.options import add_output_options, add_unit_option

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "show"
SUMMARY = "a saved result again, with its web page or Word document"
QUESTION = "Open a saved result"
EXAMPLE = """Example:
  bayesdiag roc --example elisa_c --save roc.nc
  bayesdiag show roc.nc
  bayesdiag show roc.nc -o roc.docx"""


def add_options(parser: ArgumentParser) -> None:
    """Add the saved result's file and the options for output."""
    parser.add_argument("file", metavar="FILE", help="a saved result, whose name ends in .nc")
    add_unit_option(parser.add_argument)
    add_output_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Load the result.

    With the table format and no --output, this sets `args.output`, so that the caller also writes
    an HTML report beside the file.
    """
    result = bd.load(args.file)
    if args.output is None and args.format == "table":
        args.output = args.unused_html_path(args.file)
    return result
