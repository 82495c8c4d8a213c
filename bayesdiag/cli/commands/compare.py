"""bayesdiag compare"""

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


def add_options(command: ArgumentParser) -> None:
    add_sample_options(command, several_files=True)
    add_partial_auc_options(command)
    add = command.add_argument_group("comparison").add_argument
    add("--unpaired", action="store_true", help="the markers are of different subjects")
    add("--specificity", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="also compare the sensitivity here")  # fmt: skip
    add("--correlation", choices=("pearson", "kendall"), help="for hanley_mcneil (default pearson)")
    add = command.add_argument_group("agreement").add_argument
    add("--agreement", action="store_true", help="how well two tests agree, in place of the curves")
    add("--threshold", type=parse.numbers, action="extend", metavar="A,B",
        help="one for each test, to make its results yes/no")  # fmt: skip
    add(
        "--scale",
        choices=("nominal", "ordinal", "continuous", "ratio"),
        help="(default: by the values)",
    )
    add("--weights", choices=("linear", "quadratic", "none"), help="of kappa (default linear)")
    add("--error-ratio", type=float, metavar="R",
        help="for deming, the second test's error variance over the first's")  # fmt: skip
    add_common_options(command)


def analyse(given: "CliArgs") -> "bd.Result":
    curves = given.select("partial_fpr", "partial_sensitivity", "specificity", "correlation")
    agreement = given.select("threshold", "scale", "weights", "error_ratio")
    if not given.agreement:
        given.reject(agreement, "without --agreement")
        if len(given.file) > 1 and not given.unpaired:
            raise InputError("Several files take --unpaired. Put paired markers in one file.")
        paired = not given.unpaired
        return bd.compare(*given.read_samples(), paired=paired, **curves, **given.common_kwargs())
    given.reject(curves | given.select("unpaired", "resamples"), "with --agreement")
    if len(given.file) > 1 or len(both := given.read_samples()) != 2:
        raise InputError("--agreement takes two markers of one file.")
    thresholds = agreement.pop("threshold", None)
    return bd.agreement(
        both[0], both[1], thresholds=thresholds, **agreement, **given.common_kwargs()
    )
