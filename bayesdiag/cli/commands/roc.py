"""`bayesdiag roc` gives a marker's ROC curve, its bands, and the full or partial AUC."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_partial_auc_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "roc"
SUMMARY = "a marker's ROC curve and its AUC"
QUESTION = "How well does the marker separate the two groups?"
TOPIC = "marker"
EXAMPLE = """Example:
  bayesdiag roc --example elisa_c --plot roc.png"""


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker, a partial AUC, and the files of curves to write."""
    add_sample_options(parser)
    add_partial_auc_options(parser)
    add = parser.add_argument_group("further results").add_argument
    add("--prevalence", type=parse.probability, metavar="P",
        help="the prevalence for the average precision (default: that in the data)")  # fmt: skip
    add("--points", metavar="PATH", help="write the points of the observed ROC curve, as CSV")
    add("--curves", metavar="PATH", help="write the fitted curves and their bands, as CSV")
    add_common_options(parser)


def check(args: "CliArgs") -> None:
    """Check the options for one marker."""
    args.check_markers()


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    is_partial = args.partial_fpr or args.partial_sensitivity
    return "a marker's ROC curve and its partial AUC" if is_partial else SUMMARY


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `roc` on the marker."""
    kwargs = args.select("partial_fpr", "partial_sensitivity", "prevalence")
    return bd.roc(args.read_sample(), **kwargs, **args.common_kwargs())
