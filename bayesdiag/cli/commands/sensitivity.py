"""`bayesdiag sensitivity` gives the sensitivity at a fixed specificity, or the reverse."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "sensitivity"
SUMMARY = "sensitivity at a fixed specificity, or the reverse"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker and for the rate that is held fixed."""
    add_sample_options(parser)
    either = parser.add_argument_group("question").add_mutually_exclusive_group(required=True)
    for fixed, estimated in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        either.add_argument(
            f"--{fixed}",
            type=parse.probabilities,
            action="extend",
            metavar="P[,P]",
            help=f"give the {estimated} at this {fixed}",
        )
    add_common_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `sensitivity_at_specificity` or `specificity_at_sensitivity`, by the rate fixed."""
    sample, kwargs = args.read_sample(), args.common_kwargs()
    if args.specificity:
        return bd.sensitivity_at_specificity(sample, args.specificity, **kwargs)
    return bd.specificity_at_sensitivity(sample, args.sensitivity, **kwargs)
