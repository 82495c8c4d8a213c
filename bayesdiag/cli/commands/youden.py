"""`bayesdiag youden` gives a marker's best threshold and its Youden index."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_covariate_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "youden"
SUMMARY = "the best threshold and the Youden index"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker, the prevalence and cost in the index, and any covariates."""
    add_sample_options(parser)
    add = parser.add_argument_group("weights").add_argument
    prevalence_help = "where the test will be used (default 0.5)"
    add("--prevalence", type=parse.probability, metavar="P", help=prevalence_help)
    add("--cost", type=float, help="of a false negative over a false positive (default 1)")
    add_covariate_options(parser)
    parser.add_argument("--specificity", type=parse.probabilities, action="extend",
        metavar="P[,P]", help="with a formula, also give the sensitivity here")  # fmt: skip
    add_common_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `youden` on the marker, adjusted for covariates if there is a --formula."""
    return bd.youden(
        args.read_sample(),
        formula=args.read_formula(),
        at=args.read_covariate_values(),
        **args.select("specificity", "prevalence", "cost"),
        **args.common_kwargs(),
    )
