"""`bayesdiag report` runs the main analyses of one marker or several, and reports on them."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_covariate_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "report"
SUMMARY = "the main findings on one marker or several, in sentences and tables"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the markers, the specificities, prevalence and thresholds to report."""
    add_sample_options(parser)
    add = parser.add_argument_group("questions").add_argument
    add("--specificity", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="where to give the sensitivity (default 0.9)")  # fmt: skip
    add("--prevalence", type=parse.rate, metavar="RATE",
        help="add predictive values at this prevalence, such as 0.05 or 10/200")  # fmt: skip
    add("--threshold", type=float, action="append", metavar="VALUE",
        help="one fixed beforehand, in place of a search; for each marker")  # fmt: skip
    add_covariate_options(parser)
    add_common_options(parser, single_result=False)


def run(args: "CliArgs") -> None:
    """Call `report`, print the report, and write its page if --output was given."""
    from bayesdiag.cli.output import show_report

    args.check_output_paths()
    kwargs = args.select("specificity", "prevalence", "threshold", "unit", "subjects")
    kwargs |= args.common_kwargs()
    samples, formula, at = args.read_samples(), args.read_formula(), args.read_covariate_values()
    show_report(bd.report(samples, formula=formula, at=at, **kwargs), args)
