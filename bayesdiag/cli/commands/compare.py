"""`bayesdiag compare` compares markers' ROC curves, or measures how well two tests agree."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_partial_auc_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "compare"
SUMMARY = "which marker is better, or how well two agree"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the markers, for comparing their curves, and for agreement."""
    add_sample_options(parser, several_files=True)
    add_partial_auc_options(parser)
    add = parser.add_argument_group("comparison").add_argument
    add("--unpaired", action="store_true", help="the markers are of different subjects")
    add("--specificity", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="also compare the sensitivity here")  # fmt: skip
    add("--correlation", choices=("pearson", "kendall"), help="for hanley_mcneil (default pearson)")
    add = parser.add_argument_group("agreement").add_argument
    add("--agreement", action="store_true", help="how well two tests agree, in place of the curves")
    add("--threshold", type=parse.numbers, action="extend", metavar="A,B",
        help="one for each test, to make its results yes/no")  # fmt: skip
    scales = ("nominal", "ordinal", "continuous", "ratio")
    add("--scale", choices=scales, help="(default: by the values)")
    add("--weights", choices=("linear", "quadratic", "none"), help="of kappa (default linear)")
    add("--error-ratio", type=float, metavar="R",
        help="for deming, the second test's error variance over the first's")  # fmt: skip
    add_common_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `compare`, or `agreement` with --agreement. Each refuses the other's options."""
    roc_kwargs = args.select("partial_fpr", "partial_sensitivity", "specificity", "correlation")
    agreement_kwargs = args.select("threshold", "scale", "weights", "error_ratio")
    if not args.agreement:
        args.reject(agreement_kwargs, "without --agreement")
        if len(args.file) > 1 and not args.unpaired:
            raise InputError("Several files take --unpaired. Put paired markers in one file.")
        paired = not args.unpaired
        return bd.compare(*args.read_samples(), paired=paired, **roc_kwargs, **args.common_kwargs())
    args.reject(roc_kwargs | args.select("unpaired", "resamples"), "with --agreement")
    if len(args.file) > 1 or len(samples := args.read_samples()) != 2:
        raise InputError("--agreement takes two markers of one file.")
    thresholds = agreement_kwargs.pop("threshold", None)
    return bd.agreement(
        samples[0], samples[1], thresholds=thresholds, **agreement_kwargs, **args.common_kwargs()
    )
