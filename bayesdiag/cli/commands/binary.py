"""`bayesdiag binary` gives the accuracy of yes/no tests, from counts or a row per subject."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_file_options, add_join_option

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "binary"
SUMMARY = "all measures of yes/no tests; their ranking or comparison"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the data, unverified and indeterminate results, and the ranking."""
    add = parser.add_argument_group("data").add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a row per test, with the columns tp, fn, fp and tn; or a row per subject",
    )
    add("--example", choices=("tb_readers",), help="bundled data in place of a file")
    add_count_options(parser)
    add = parser.add_argument_group("beside the counts").add_argument
    for result in ("positive", "negative"):
        add(f"--unverified-{result}", type=float, metavar="N",
            help=f"who tested {result}, but did not get the reference test")  # fmt: skip
    add("--unverified-odds", type=float, metavar="X",
        help="their odds of disease over those of the verified (default 1)")  # fmt: skip
    for group in ("diseased", "healthy"):
        add(f"--indeterminate-{group}", type=float, metavar="N",
            help=f"{group} whose result was neither positive nor negative")  # fmt: skip
    add = parser.add_argument_group("a row per subject").add_argument
    add("--test", action="append", metavar="COLUMN", help="the result; give two to compare them")
    add("--status", metavar="COLUMN", help="the true state; empty for the unverified")
    add("--count", metavar="COLUMN", help="how many subjects a row stands for")
    add("--positive", metavar="LABEL", help="the status of the diseased, if not 1, yes or the like")
    add("--test-positive", action="append", metavar="LABEL",
        help="a positive result, if not 1, yes or the like; may be given per test")  # fmt: skip
    add("--indeterminate", action="append", metavar="LABEL",
        help="a result that is neither positive nor negative; repeatable")  # fmt: skip
    add("--missing", action="append", metavar="TEXT",
        help="a code for a missing value, such as 9 or 'not done'; repeatable")  # fmt: skip
    add_join_option(add)
    add = parser.add_argument_group("question").add_argument
    add("--prevalence", type=parse.rate, metavar="RATE",
        help="for the predictive values, such as 0.05 or 10/200 (default: sample's)")  # fmt: skip
    add("--rank-by", default="youden", metavar="MEASURE", help="(default youden)")
    add_file_options(parser)
    add_common_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `binary_test` on the file, the example or the counts."""
    if args.example and args.file:
        raise InputError("Give either a FILE or --example, not both.")
    return bd.binary_test(
        bd.load_example(args.example) if args.example else args.file,
        **args.select("tp", "fn", "fp", "tn", "prevalence", "rank_by"),
        **args.select("unverified_positive", "unverified_negative", "unverified_odds"),
        **args.select("indeterminate_diseased", "indeterminate_healthy"),
        **args.select("test", "status", "count", "positive", "test_positive"),
        **args.select("indeterminate", "missing"),
        **args.file_kwargs(),
        **args.common_kwargs(),
    )


def add_count_options(parser: ArgumentParser) -> None:
    """Add --tp, --fn, --fp and --tn, the cells of a 2×2 table."""
    add = parser.add_argument_group("counts, in place of a file").add_argument
    for cell, meaning in (
        ("tp", "diseased who test positive"),
        ("fn", "diseased who test negative"),
        ("fp", "healthy who test positive"),
        ("tn", "healthy who test negative"),
    ):
        add(f"--{cell}", type=float, metavar="N", help=meaning)
