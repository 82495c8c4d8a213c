"""bayesdiag report"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_covariate_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "report"
SUMMARY = "the main findings on one marker or several, in sentences and tables"


def add_options(command: ArgumentParser) -> None:
    add_sample_options(command)
    add = command.add_argument_group("questions").add_argument
    add("--specificity", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="where to give the sensitivity (default 0.9)")  # fmt: skip
    add("--prevalence", type=parse.rate, metavar="RATE",
        help="add predictive values at this prevalence, such as 0.05 or 10/200")  # fmt: skip
    add("--threshold", type=float, action="append", metavar="VALUE",
        help="one fixed beforehand, in place of a search; for each marker")  # fmt: skip
    add_covariate_options(command)
    add_common_options(command, single_result=False)


def run(given: "CliArgs") -> None:
    from bayesdiag.cli.output import show_report

    given.check_output_paths()
    questions = given.select("specificity", "prevalence", "threshold") | given.common_kwargs()
    made = bd.report(
        given.read_samples(),
        formula=given.read_formula(),
        at=given.read_covariate_values(),
        **questions,
    )
    show_report(made, given)
