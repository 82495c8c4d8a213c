"""`bayesdiag sample-size` plans a study, for the precision of rates or a test of AUCs."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_output_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "sample-size"
SUMMARY = "how many subjects a study takes"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for estimating sensitivity or specificity, and for testing AUCs."""
    add = parser.add_argument_group(
        "to estimate sensitivity or specificity",
        "A rate is a number (0.9), a pilot study's counts (18/20), or a prior ('Beta(18,2)').",
    ).add_argument
    for name in ("sensitivity", "specificity"):
        add(f"--{name}", type=parse.rate_or_beta, metavar="RATE", help="as expected")
    add("--prevalence", type=parse.rate_or_beta, metavar="RATE",
        help="among those recruited; with one --auc, optional")  # fmt: skip
    add("--half-width", type=parse.probability, metavar="D", help="of the intervals, such as 0.05")
    add(
        "--assurance",
        type=parse.probability,
        metavar="P",
        help="the chance of intervals that narrow",
    )
    add("--level", type=parse.probability, default=0.95, help="of the intervals (default 0.95)")
    add("--prior", type=parse.prior, action="append", metavar="NAME=PRIOR",
        help="of the later analysis, such as sensitivity=1,1 (default Jeffreys)")  # fmt: skip
    add = parser.add_argument_group("to test areas").add_argument
    add("--auc", type=parse.probabilities, action="extend", metavar="AREA",
        help="an expected area: one to test against 0.5, or two to compare")  # fmt: skip
    add("--alpha", type=parse.probability, default=0.05, help="the test's level (default 0.05)")
    add("--power", type=parse.probability, default=0.8, help="(default 0.8)")
    add("--one-sided", action="store_true", help="(default two-sided)")
    add("--correlation", type=float, default=0.0, metavar="R",
        help="of the two areas, in a paired design (default 0)")  # fmt: skip
    add_output_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `sample_size`, which tells from its arguments which kind of plan is meant."""
    return bd.sample_size(
        args.auc,
        sides=1 if args.one_sided else 2,
        priors=args.prior and dict(args.prior),
        **args.select("alpha", "power", "correlation", "level"),
        **args.select("sensitivity", "specificity", "prevalence", "half_width", "assurance"),
    )
