"""`bayesdiag youden` gives a marker's best threshold and its Youden index."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import options, parse
from bayesdiag.cli.options import add_common_options, add_covariate_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "youden"
SUMMARY = "the Youden index and its cut-off, with or without covariates"
QUESTION = "What is the Youden index, allowing for age or sex?"
TOPIC = "marker"
ANALYSES = ("youden", "adjusted")
EXAMPLE = """Example:
  bayesdiag youden --example elisa_c"""


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker, the prevalence and cost in the index, and any covariates."""
    add_sample_options(parser)
    add = parser.add_argument_group("weighing the two kinds of error").add_argument
    add("--prevalence", type=parse.probability, metavar="P",
        help=f"{options.PREVALENCE_HELP}; this changes the cut-off (default 0.5)")  # fmt: skip
    add("--cost", type=float, help=options.COST_HELP)
    add_covariate_options(parser, common=True)
    parser.add_argument("--specificity", type=parse.probabilities, action="extend", metavar="P[,P]",
        needs="file",
        help="with --formula, also give the sensitivity at this specificity")  # fmt: skip
    add_common_options(parser)


def check(args: "CliArgs") -> None:
    """Check the options for one marker, and refuse those that need covariates if it has none."""
    args.check_markers()
    if not args.formula:
        args.reject(["at", "specificity"], "without --formula, which names the covariates")


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    weights = args.select("prevalence", "cost")
    weighted = f", weighted by the {' and '.join(weights)}" if weights else ""
    adjusted = ", adjusted for the covariates" if args.formula else ""
    return f"the Youden index and its cut-off{weighted}{adjusted}"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `youden` on the marker, adjusted for covariates if there is a --formula."""
    return bd.youden(
        args.read_sample(),
        formula=args.read_formula(),
        at=args.read_covariate_values(),
        **args.select("specificity", "prevalence", "cost"),
        **args.common_kwargs(),
    )
