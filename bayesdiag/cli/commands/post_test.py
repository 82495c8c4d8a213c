"""`bayesdiag ppv` gives predictive values from a prevalence and a test's accuracy."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "ppv"
SUMMARY = "predictive values and likelihood ratios, from counts"


def add_options(parser: ArgumentParser) -> None:
    """Add the prevalence, the sensitivity, and the specificity or false positive rate."""
    rates = parser.add_argument_group("rates", "Each is counts (36/40) or a known number (0.9).")
    for name in ("--prevalence", "--sensitivity"):
        rates.add_argument(name, type=parse.rate, required=True, metavar="RATE")
    either = rates.add_mutually_exclusive_group(required=True)
    for name in ("--false-positive-rate", "--specificity"):
        either.add_argument(name, type=parse.rate, metavar="RATE")
    add_common_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `post_test_probability`. One of the false positive rate and the specificity is None."""
    return bd.post_test_probability(
        args.prevalence,
        args.sensitivity,
        args.false_positive_rate,
        specificity=args.specificity,
        **args.common_kwargs(),
    )
