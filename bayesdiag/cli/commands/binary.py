"""`bayesdiag binary` gives the accuracy of yes/no tests, from counts or a row per subject."""

import shlex
from argparse import ArgumentParser
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import options, parse
from bayesdiag.cli.command_line import CommandLine
from bayesdiag.cli.errors import OptionError, join_words, to_flags
from bayesdiag.cli.options import add_common_options, add_file_options, add_join_option

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "binary"
SUMMARY = "the sensitivity, specificity, PPV and NPV of yes/no tests"
QUESTION = "How accurate is my yes/no test?"
TOPIC = "yes/no"
ANALYSES = ("binary", "verification", "paired")
EXAMPLE = """Example:
  bayesdiag binary --tp 36 --fn 4 --fp 8 --tn 152"""

COUNT_OPTIONS = ("tp", "fn", "fp", "tn")
_COLUMN_OPTIONS = ("test", "status", "count", "positive", "test_positive", "indeterminate")
_RANK_MEASURES = {
    "youden": "the Youden index, the default",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "ppv": "PPV",
    "npv": "NPV",
    "kappa": "kappa",
    "correlation": "correlation",
}
_STATUS_HELP = (
    "the column with the true disease status, which is empty for subjects who did not have the "
    "reference test"
)


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the data, unverified and indeterminate results, and the ranking."""
    add = parser.add_argument_group("the data").add_argument
    add("file", nargs="?", metavar="FILE",
        help="a file with a row for each subject, or with a row for each test and the columns tp, "
        "fn, fp and tn")  # fmt: skip
    add("--example", choices=("tb_readers",), offered={"tb_readers": "six readers of chest X-rays"},
        help="use example data in place of a file")  # fmt: skip
    add_count_options(parser)
    add = parser.add_argument_group("subjects who are not in the four counts").add_argument
    for result in ("positive", "negative"):
        add(f"--unverified-{result}", type=float, metavar="N",
            help=f"the number who tested {result} but did not have the reference test")  # fmt: skip
    add("--unverified-odds", type=float, metavar="X",
        help="the odds of disease in those subjects, divided by the odds in subjects with the same "
        "result who had the reference test (default 1)")  # fmt: skip
    for group in ("diseased", "healthy"):
        add(f"--indeterminate-{group}", type=float, metavar="N",
            help=f"the number of {group} subjects whose result was neither positive nor "
            "negative")  # fmt: skip
    subject_file = parser.add_argument_group("a file with a row for each subject")
    add = partial(subject_file.add_argument, needs="file")
    add("--test", action="append", metavar="COLUMN", common=True,
        help="the column with the test's result; give it twice to compare two tests")  # fmt: skip
    options.add_status_options(add, _STATUS_HELP)
    add("--count", metavar="COLUMN", help=options.COUNT_HELP)
    options.add_test_positive_option(add)
    add("--indeterminate", action="append", metavar="LABEL",
        label="Indeterminate result", labels_of="test",
        help="a result that is neither positive nor negative; may be repeated")  # fmt: skip
    add("--missing", action="append", metavar="TEXT", label=options.MISSING_LABEL,
        help="a code that means a missing value, such as 9 or 'not done'; may be "
        "repeated")  # fmt: skip
    add_join_option(add)
    add = parser.add_argument_group("the question").add_argument
    add("--prevalence", type=parse.rate, metavar="RATE", common=True,
        help="give the PPV and NPV at this prevalence, such as 0.05 or 10/200 (default: that in "
        "the data)")  # fmt: skip
    add("--rank-by", default="youden", metavar="MEASURE", needs="table", offered=_RANK_MEASURES,
        help="the measure by which to rank several rows of counts: "
        f"{join_words(_RANK_MEASURES, 'or')} (default youden)")  # fmt: skip
    add_file_options(parser)
    add_common_options(parser)


def check(args: "CliArgs") -> None:
    """Check that the data are given in one way only, and in full."""
    if args.example and args.file:
        raise InputError("Give either a FILE or --example, not both.")
    if not (args.file or args.example):
        check_counts(args, "a FILE")
        args.reject([*_COLUMN_OPTIONS, "missing", "join_by"], "without a FILE")
        if not (args.unverified_positive or args.unverified_negative or args.unverified_odds == 1):
            when = "without --unverified-positive or --unverified-negative"
            args.reject(["unverified_odds"], when)
        return
    args.reject(COUNT_OPTIONS, "when the data come from a FILE or an example")
    if args.select(*_COLUMN_OPTIONS) and not (args.test and args.status):
        # Two or more tests can also be analysed with no status, by another command.
        raise (OptionError if len(args.test or ()) > 1 else InputError)(
            "Say which columns of the file to use: --test for the test's result, and --status for "
            "the true disease status."
        )


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    if args.test:
        return "the accuracy of a test whose results are positive or negative"
    if args.file or args.example:
        return "the accuracy of each row of counts, taken as a separate yes/no test"
    return "the sensitivity, specificity, PPV and NPV from the four counts"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `binary_test` on the file, the example or the counts."""
    with args.expecting_columns(() if args.test else COUNT_OPTIONS, subject_file_advice):
        return bd.binary_test(
            bd.load_example(args.example) if args.example else args.file,
            **args.select(*COUNT_OPTIONS, "prevalence", "rank_by"),
            **args.select("unverified_positive", "unverified_negative", "unverified_odds"),
            **args.select("indeterminate_diseased", "indeterminate_healthy"),
            **args.select(*_COLUMN_OPTIONS, "missing"),
            **args.file_kwargs(),
            **args.common_kwargs(),
        )


def subject_file_advice(args: "CliArgs") -> str:
    """The commands for a FILE that has a row for each subject, with the columns that may suit."""
    test, status, marker = args.guess_columns()
    reading = args.file_kwargs()
    source = [str(args.file), *chain(*zip(to_flags(reading), reading.values(), strict=True))]
    # The options that were typed are all kept, unless they were for another command.
    typed = shlex.split(args.typed)[2:] if args.command == NAME else source
    line = CommandLine(NAME, [*typed, "--test", test, "--status", status])
    advice = (
        "If the file has a row for each subject, name the column of the test's results\n"
        f"and that of the true status:\n  {line}"
    )
    if marker:
        line = CommandLine("cutoff", [*source, "--marker", marker, "--status", status])
        advice += f"\n\nIf the test is a measurement, it needs a cut-off:\n  {line}"
    return advice


def add_count_options(parser: ArgumentParser) -> None:
    """Add --tp, --fn, --fp and --tn, the cells of a 2×2 table."""
    add = parser.add_argument_group("the four counts of a 2×2 table").add_argument
    for cell, meaning in (
        ("tp", "true positives: the diseased subjects who tested positive"),
        ("fn", "false negatives: the diseased subjects who tested negative"),
        ("fp", "false positives: the healthy subjects who tested positive"),
        ("tn", "true negatives: the healthy subjects who tested negative"),
    ):
        add(f"--{cell}", type=float, metavar="N", help=meaning, common=True, needs="no table",
            label=meaning.partition(":")[0].capitalize())  # fmt: skip


def check_counts(args: "CliArgs", alternative: str) -> None:
    """Raise unless all four counts were given. `alternative` is the other way to give the data."""
    missing = [name for name in COUNT_OPTIONS if getattr(args, name) is None]
    if len(missing) == len(COUNT_OPTIONS):
        raise InputError(f"Give either {alternative}, or the counts --tp, --fn, --fp and --tn.")
    if missing:
        raise InputError(f"All four counts are needed. Add {join_words(to_flags(missing))}.")
