"""bayesdiag youden"""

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

NAME = "youden"
SUMMARY = "the best threshold and the Youden index"


def add_options(command: ArgumentParser) -> None:
    add_sample(command)
    add = command.add_argument_group("weights").add_argument
    add(
        "--prevalence",
        type=values.probability,
        metavar="P",
        help="where the test will be used (default 0.5)",
    )
    add("--cost", type=float, help="of a false negative over a false positive (default 1)")
    add_formula(command)
    command.add_argument("--specificity", type=values.probabilities, action="extend",
        metavar="P[,P]", help="with a formula, also give the sensitivity here")  # fmt: skip
    add_shared(command)


def analyse(given: "Given") -> "bd.Result":
    return bd.youden(
        given.read_sample(),
        formula=given.read_formula(),
        at=given.read_at(),
        **given.named("specificity", "prevalence", "cost"),
        **given.shared(),
    )
