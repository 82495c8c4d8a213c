"""bayesdiag roc"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_partial_auc_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "roc"
SUMMARY = "the ROC curve, its bands, and the area under it"


def add_options(command: ArgumentParser) -> None:
    add_sample_options(command)
    add_partial_auc_options(command)
    command.add_argument(
        "--prevalence",
        type=parse.probability,
        metavar="P",
        help="for the average precision (default: sample's)",
    )
    command.add_argument("--points", metavar="PATH", help="write the empirical curve, as CSV")
    command.add_argument("--curves", metavar="PATH", help="write fitted curves and bands, as CSV")
    add_common_options(command)


def analyse(given: "CliArgs") -> "bd.Result":
    partial = given.select("partial_fpr", "partial_sensitivity", "prevalence")
    return bd.roc(given.read_sample(), **partial, **given.common_kwargs())
