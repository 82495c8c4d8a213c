"""`bayesdiag ppv` gives predictive values from a prevalence and a test's accuracy."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.commands.binary import COUNT_OPTIONS, add_count_options, check_counts
from bayesdiag.cli.errors import Fix, join_words, to_flags
from bayesdiag.cli.options import add_common_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "ppv"
SUMMARY = "the PPV, NPV and likelihood ratios at a given prevalence"
QUESTION = "How likely is disease after a result?"
TOPIC = "yes/no"
EXAMPLE = """Example:
  bayesdiag ppv --tp 36 --fn 4 --fp 8 --tn 152 --prevalence 0.05"""

_ACCURACY_OPTIONS = ("sensitivity", "specificity", "false_positive_rate")


def add_options(parser: ArgumentParser) -> None:
    """Add the prevalence, and the test's accuracy as four counts or as two rates."""
    parser.add_argument("--prevalence", type=parse.rate, metavar="RATE", common=True,
        help="the prevalence, or pre-test probability, such as 0.05 or 10/200; with the four "
        "counts, the default is the prevalence in their table")  # fmt: skip
    add_count_options(parser)
    rates = parser.add_argument_group(
        "two rates, in place of the four counts",
        "Give each as counts, such as 36/40, or as a number that is known exactly, such as 0.9.",
    )
    rates.add_argument("--sensitivity", type=parse.rate, metavar="RATE", common=True,
        help="the share of diseased subjects who test positive")  # fmt: skip
    add = rates.add_mutually_exclusive_group().add_argument
    add("--specificity", type=parse.rate, metavar="RATE", common=True,
        help="the share of healthy subjects who test negative")  # fmt: skip
    add("--false-positive-rate", type=parse.rate, metavar="RATE",
        help="in place of --specificity, the share who test positive")  # fmt: skip
    add_common_options(parser)


def check(args: "CliArgs") -> None:
    """Check that the test's accuracy is given in one way only, and in full."""
    counts = to_flags(args.select(*COUNT_OPTIONS))
    if counts or not args.select(*_ACCURACY_OPTIONS):
        when = "with the counts of a 2×2 table. Give either the four counts or the two rates"
        args.reject(_ACCURACY_OPTIONS, when, Fix(counts))
        check_counts(args, "--prevalence, --sensitivity and --specificity")
        return
    missing = to_flags(name for name in ("prevalence", "sensitivity") if not args.select(name))
    missing += [] if args.select("specificity", "false_positive_rate") else ["--specificity"]
    if missing:
        raise InputError(
            "The PPV and NPV need a prevalence, a sensitivity and a specificity. Add "
            f"{join_words(missing)}."
        )


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    whose = "in the table" if args.prevalence is None else "that you gave"
    return f"the PPV and NPV at the prevalence {whose}"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `post_test_probability` on the counts or the rates."""
    given = args.select("prevalence", *COUNT_OPTIONS, *_ACCURACY_OPTIONS)
    return bd.post_test_probability(**given, **args.common_kwargs())
