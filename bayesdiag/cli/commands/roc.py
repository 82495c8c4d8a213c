"""`bayesdiag roc` gives a marker's ROC curve, its bands, and the full or partial AUC."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_partial_auc_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "roc"
SUMMARY = "the ROC curve, its bands, and the area under it"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker, a partial AUC, and the files of curves to write."""
    add_sample_options(parser)
    add_partial_auc_options(parser)
    add = parser.add_argument
    prevalence_help = "for the average precision (default: sample's)"
    add("--prevalence", type=parse.probability, metavar="P", help=prevalence_help)
    add("--points", metavar="PATH", help="write the empirical curve, as CSV")
    add("--curves", metavar="PATH", help="write fitted curves and bands, as CSV")
    add_common_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `roc` on the marker."""
    kwargs = args.select("partial_fpr", "partial_sensitivity", "prevalence")
    return bd.roc(args.read_sample(), **kwargs, **args.common_kwargs())
