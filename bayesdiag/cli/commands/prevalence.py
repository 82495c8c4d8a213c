"""`bayesdiag prevalence` estimates the true prevalence from a survey with an imperfect test."""

from argparse import ArgumentParser, ArgumentTypeError
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_file_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "prevalence"
SUMMARY = "the true prevalence behind an imperfect test"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the survey's counts and for the test's accuracy."""
    add = parser.add_argument_group("survey").add_argument
    add("file", nargs="?", metavar="FILE",
        help="the columns positives and tested; a row per herd, region or pool size")  # fmt: skip
    add("--positives", metavar="X/N", help="such as 50/3330; or a FILE's column of positives")
    add("--tested", metavar="COLUMN", help="a FILE's column of the numbers tested")
    add("--pool-size", metavar="N", help="the subjects in each pool, or a FILE's column of them")
    add("--population", metavar="COLUMN", help="(default: the FILE's first other column)")
    rates = parser.add_argument_group(
        "the test",
        "Each is validation counts (103/122), a known number (0.9), or a prior "
        "('mode 0.9 above 0.75').",
    )
    for name in ("--sensitivity", "--specificity"):
        rates.add_argument(name, type=parse.rate_or_prior, metavar="RATE")
    add_file_options(parser)
    add_common_options(parser, resamples=False)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `true_prevalence`. With a FILE, --positives names a column; without, it is counts."""
    survey = args.select("positives", "tested", "pool_size", "population")
    if args.pool_size is not None and args.pool_size.isdecimal():
        survey["pool_size"] = int(args.pool_size)
    if args.file is None:
        args.reject(args.select("tested", "population"), "without a FILE")
        if "/" not in survey.get("positives", ""):
            raise InputError("Give a FILE, or the counts, as in --positives 50/3330.")
        try:
            survey["positives"] = parse.rate(args.positives)
        except ArgumentTypeError:
            message = f"--positives takes counts, as 50/3330, not {args.positives!r}."
            raise InputError(message) from None
    return bd.true_prevalence(
        args.file,
        **survey,
        **args.select("sensitivity", "specificity"),
        **args.file_kwargs(),
        **args.common_kwargs(),
    )
