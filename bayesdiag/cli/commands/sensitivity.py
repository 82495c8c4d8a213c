"""bayesdiag sensitivity"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import values
from bayesdiag.cli.options import (
    add_sample,
    add_shared,
)

if TYPE_CHECKING:
    from bayesdiag.cli.given import Given

NAME = "sensitivity"
SUMMARY = "sensitivity at a fixed specificity, or the reverse"


def add_options(command: ArgumentParser) -> None:
    add_sample(command)
    either = command.add_argument_group("question").add_mutually_exclusive_group(required=True)
    for fixed, estimated in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        either.add_argument(
            f"--{fixed}",
            type=values.probabilities,
            action="extend",
            metavar="P[,P]",
            help=f"give the {estimated} at this {fixed}",
        )
    add_shared(command)


def analyse(given: "Given") -> "bd.Result":
    sample, shared = given.read_sample(), given.shared()
    if given.specificity:
        return bd.sensitivity_at_specificity(sample, given.specificity, **shared)
    return bd.specificity_at_sensitivity(sample, given.sensitivity, **shared)
