"""`bayesdiag report` runs the main analyses of one marker or several, and reports on them."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_covariate_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "report"
SUMMARY = "a report on the AUC, cut-off and accuracy of each marker"
QUESTION = "How good is my marker? The full report"
TOPIC = "marker"
ANALYSES = ("roc", "cutoff", "sensitivity", "youden", "post_test", "compare", "adjusted")
EXAMPLE = """Example:
  bayesdiag report --example elisa_c --prevalence 0.05"""


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the markers, the specificities, prevalence and thresholds to report."""
    add_sample_options(parser, several_markers=True)
    add = parser.add_argument_group("the questions").add_argument
    add("--specificity", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="give the sensitivity at this specificity (default 0.9)")  # fmt: skip
    add("--prevalence", type=parse.rate, metavar="RATE", common=True,
        help="give the PPV and NPV at this prevalence, such as 0.05 or 10/200")  # fmt: skip
    add("--threshold", type=float, action="append", metavar="VALUE",
        label="Cut-off", common=True, each="marker",
        help="use this cut-off, chosen beforehand, instead of searching for the best; give it "
        "once for each marker")  # fmt: skip
    add_covariate_options(parser)
    add_common_options(parser, single_result=False)


def check(args: "CliArgs") -> None:
    """Check the options for the markers, their cut-offs and the covariates."""
    n_markers = args.check_markers(several=True)
    if args.threshold and len(args.threshold) != n_markers:
        raise InputError(
            f"Give one --threshold for each marker, in the same order: {n_markers} in all, not "
            f"{len(args.threshold)}."
        )
    if not args.formula:
        args.reject(["at"], "without --formula, which names the covariates")


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    adjusted = ", with results adjusted for the covariates" if args.formula else ""
    return f"a full report on each marker{adjusted}"


def analyse(args: "CliArgs") -> "bd.Report":
    """Call `report` on the markers."""
    kwargs = args.select("specificity", "prevalence", "threshold", "unit", "subjects")
    kwargs |= args.common_kwargs()
    samples, formula, at = args.read_samples(), args.read_formula(), args.read_covariate_values()
    return bd.report(samples, formula=formula, at=at, **kwargs)
