"""bayesdiag report"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import values
from bayesdiag.cli.options import (
    add_formula,
    add_sample,
    add_shared,
)

if TYPE_CHECKING:
    from bayesdiag.cli.given import Given

NAME = "report"
SUMMARY = "the main findings on one marker or several, in sentences and tables"


def add_options(command: ArgumentParser) -> None:
    add_sample(command)
    add = command.add_argument_group("questions").add_argument
    add("--specificity", type=values.probabilities, action="extend", metavar="P[,P]",
        help="where to give the sensitivity (default 0.9)")  # fmt: skip
    add("--prevalence", type=values.rate, metavar="RATE",
        help="add predictive values at this prevalence, such as 0.05 or 10/200")  # fmt: skip
    add("--threshold", type=float, action="append", metavar="VALUE",
        help="one fixed beforehand, in place of a search; for each marker")  # fmt: skip
    add_formula(command)
    add_shared(command, single_result=False)


def run(given: "Given") -> None:
    from bayesdiag.cli.output import show_report

    given.check_targets()
    questions = given.named("specificity", "prevalence", "threshold") | given.shared()
    made = bd.report(
        given.read_samples(), formula=given.read_formula(), at=given.read_at(), **questions
    )
    show_report(made, given)
