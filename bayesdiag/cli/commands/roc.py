"""bayesdiag roc"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import values
from bayesdiag.cli.options import (
    add_partial,
    add_sample,
    add_shared,
)

if TYPE_CHECKING:
    from bayesdiag.cli.given import Given

NAME = "roc"
SUMMARY = "the ROC curve, its bands, and the area under it"


def add_options(command: ArgumentParser) -> None:
    add_sample(command)
    add_partial(command)
    command.add_argument(
        "--prevalence",
        type=values.probability,
        metavar="P",
        help="for the average precision (default: sample's)",
    )
    command.add_argument("--points", metavar="PATH", help="write the empirical curve, as CSV")
    command.add_argument("--curves", metavar="PATH", help="write fitted curves and bands, as CSV")
    add_shared(command)


def analyse(given: "Given") -> "bd.Result":
    partial = given.named("partial_fpr", "partial_sensitivity", "prevalence")
    return bd.roc(given.read_sample(), **partial, **given.shared())
