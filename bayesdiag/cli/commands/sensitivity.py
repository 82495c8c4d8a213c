"""bayesdiag sensitivity"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "sensitivity"
SUMMARY = "sensitivity at a fixed specificity, or the reverse"


def add_options(command: ArgumentParser) -> None:
    add_sample_options(command)
    either = command.add_argument_group("question").add_mutually_exclusive_group(required=True)
    for fixed, estimated in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        either.add_argument(
            f"--{fixed}",
            type=parse.probabilities,
            action="extend",
            metavar="P[,P]",
            help=f"give the {estimated} at this {fixed}",
        )
    add_common_options(command)


def analyse(given: "CliArgs") -> "bd.Result":
    sample, shared = given.read_sample(), given.common_kwargs()
    if given.specificity:
        return bd.sensitivity_at_specificity(sample, given.specificity, **shared)
    return bd.specificity_at_sensitivity(sample, given.sensitivity, **shared)
