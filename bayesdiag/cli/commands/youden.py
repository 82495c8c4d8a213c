"""bayesdiag youden"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_covariate_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "youden"
SUMMARY = "the best threshold and the Youden index"


def add_options(command: ArgumentParser) -> None:
    add_sample_options(command)
    add = command.add_argument_group("weights").add_argument
    add(
        "--prevalence",
        type=parse.probability,
        metavar="P",
        help="where the test will be used (default 0.5)",
    )
    add("--cost", type=float, help="of a false negative over a false positive (default 1)")
    add_covariate_options(command)
    command.add_argument("--specificity", type=parse.probabilities, action="extend",
        metavar="P[,P]", help="with a formula, also give the sensitivity here")  # fmt: skip
    add_common_options(command)


def analyse(given: "CliArgs") -> "bd.Result":
    return bd.youden(
        given.read_sample(),
        formula=given.read_formula(),
        at=given.read_covariate_values(),
        **given.select("specificity", "prevalence", "cost"),
        **given.common_kwargs(),
    )
