"""`bayesdiag sensitivity` gives the sensitivity at a fixed specificity, or the reverse."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "sensitivity"
SUMMARY = "the sensitivity at a chosen specificity, or the reverse"
QUESTION = "How sensitive is it at the specificity I need?"
TOPIC = "marker"
EXAMPLE = """Example:
  bayesdiag sensitivity --example elisa_c --specificity 0.95"""


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker and for the rate that is held fixed."""
    add_sample_options(parser)
    either = parser.add_argument_group(
        "the question (give one of these)"
    ).add_mutually_exclusive_group(required=True)
    for fixed, estimated in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        either.add_argument(
            f"--{fixed}",
            type=parse.probabilities,
            action="extend",
            metavar="P[,P]",
            common=True,
            help=f"give the {estimated} at this {fixed}, such as 0.9",
        )
    add_common_options(parser)


def check(args: "CliArgs") -> None:
    """Check the options for one marker."""
    args.check_markers()


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    if args.specificity:
        return "the sensitivity at the specificity that you gave"
    return "the specificity at the sensitivity that you gave"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `sensitivity_at_specificity` or `specificity_at_sensitivity`, by the rate fixed."""
    sample, kwargs = args.read_sample(), args.common_kwargs()
    if args.specificity:
        return bd.sensitivity_at_specificity(sample, args.specificity, **kwargs)
    return bd.specificity_at_sensitivity(sample, args.sensitivity, **kwargs)
