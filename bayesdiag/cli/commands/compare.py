"""bayesdiag compare"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import values
from bayesdiag.cli.options import (
    add_partial,
    add_sample,
    add_shared,
)

if TYPE_CHECKING:
    from bayesdiag.cli.given import Given

NAME = "compare"
SUMMARY = "which marker is better, or how well two agree"


def add_options(command: ArgumentParser) -> None:
    add_sample(command, several_files=True)
    add_partial(command)
    add = command.add_argument_group("comparison").add_argument
    add("--unpaired", action="store_true", help="the markers are of different subjects")
    add("--specificity", type=values.probabilities, action="extend", metavar="P[,P]",
        help="also compare the sensitivity here")  # fmt: skip
    add("--correlation", choices=("pearson", "kendall"), help="for hanley_mcneil (default pearson)")
    add = command.add_argument_group("agreement").add_argument
    add("--agreement", action="store_true", help="how well two tests agree, in place of the curves")
    add("--threshold", type=values.numbers, action="extend", metavar="A,B",
        help="one for each test, to make its results yes/no")  # fmt: skip
    add(
        "--scale",
        choices=("nominal", "ordinal", "continuous", "ratio"),
        help="(default: by the values)",
    )
    add("--weights", choices=("linear", "quadratic", "none"), help="of kappa (default linear)")
    add("--error-ratio", type=float, metavar="R",
        help="for deming, the second test's error variance over the first's")  # fmt: skip
    add_shared(command)


def analyse(given: "Given") -> "bd.Result":
    curves = given.named("partial_fpr", "partial_sensitivity", "specificity", "correlation")
    agreement = given.named("threshold", "scale", "weights", "error_ratio")
    if not given.agreement:
        given.refuse(agreement, "without --agreement")
        if len(given.file) > 1 and not given.unpaired:
            raise InputError("Several files take --unpaired. Put paired markers in one file.")
        paired = not given.unpaired
        return bd.compare(*given.read_samples(), paired=paired, **curves, **given.shared())
    given.refuse(curves | given.named("unpaired", "resamples"), "with --agreement")
    if len(given.file) > 1 or len(both := given.read_samples()) != 2:
        raise InputError("--agreement takes two markers of one file.")
    thresholds = agreement.pop("threshold", None)
    return bd.agreement(both[0], both[1], thresholds=thresholds, **agreement, **given.shared())
