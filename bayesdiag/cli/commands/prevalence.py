"""`bayesdiag prevalence` estimates the true prevalence from a survey with an imperfect test."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.errors import Fix
from bayesdiag.cli.options import add_common_options, add_file_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "prevalence"
SUMMARY = "the true prevalence, corrected for a test's errors"
QUESTION = "How common is the disease really?"
TOPIC = "no gold standard"
EXAMPLE = """Example:
  bayesdiag prevalence --positives 50/3330 --sensitivity 103/122 --specificity 399/401"""


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the survey's counts and for the test's accuracy."""
    add = parser.add_argument_group("the survey").add_argument
    add("file", nargs="?", metavar="FILE",
        help="a file with the columns positives and tested, and a row for each herd, region or "
        "pool size")  # fmt: skip
    add("--positives", metavar="X/N", common=True, is_column=True,
        help="how many tested positive out of how many, such as 50/3330; with a FILE, the column "
        "with the numbers who tested positive")  # fmt: skip
    add("--tested", metavar="COLUMN", common=True, help="the column with the numbers tested")
    add("--pool-size", metavar="N",
        help="if samples were pooled, the number in each pool, or the column that has "
        "it")  # fmt: skip
    add("--population", metavar="COLUMN",
        help="the column that names the herd or region (default: the first column that has no "
        "other use)")  # fmt: skip
    rates = parser.add_argument_group(
        "the test's accuracy",
        "Give each as the counts of a validation study (103/122), as a number that is known "
        "exactly (0.9), or as a prior: 'mode 0.9 above 0.75' means most likely 0.9, and 95% sure "
        "to be above 0.75.",
    )
    for name in ("sensitivity", "specificity"):
        rates.add_argument(f"--{name}", type=parse.rate_or_prior, metavar="RATE", common=True,
            help=f"the test's {name}")  # fmt: skip
    add_file_options(parser)
    add_common_options(parser, resamples=False)


def check(args: "CliArgs") -> None:
    """Without a FILE, require the counts, and refuse the options that name columns."""
    if args.file is not None:
        return
    counts = f"{args.positives}/{args.tested}"
    as_counts = Fix(["--positives", "--tested"], ["--positives", counts])
    fixes = [as_counts] if re.fullmatch(r"\d+/\d+", counts) else []
    args.reject(["tested", "population"], "without a FILE in which to find that column", *fixes)
    if "/" not in (args.positives or ""):
        raise InputError(
            "Give either a FILE, or how many tested positive out of how many, as in "
            "--positives 50/3330."
        )


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `true_prevalence`. With a FILE, --positives names a column; without, it is counts."""
    survey = args.select("positives", "tested", "pool_size", "population")
    if args.pool_size is not None and args.pool_size.isdecimal():
        survey["pool_size"] = int(args.pool_size)
    if args.file is None:
        try:
            survey["positives"] = parse.rate(args.positives)
        except ArgumentTypeError:
            message = f"--positives needs counts, such as 50/3330, not {args.positives!r}."
            raise InputError(message) from None
    required = () if args.select("positives", "tested") else ("positives", "tested")
    with args.expecting_columns(required, _file_advice):
        return bd.true_prevalence(
            args.file,
            **survey,
            **args.select("sensitivity", "specificity"),
            **args.file_kwargs(),
            **args.common_kwargs(),
        )


def _file_advice(args: "CliArgs") -> str:
    return (
        "If the file has a row for each herd or region, name the columns of its counts\n"
        "with --positives and --tested. If it has a row for each subject, give instead\n"
        "how many tested positive out of how many, and your test's accuracy, as in:\n"
        "  bayesdiag prevalence --positives 50/3330 --sensitivity 0.9 --specificity 0.99"
    )
