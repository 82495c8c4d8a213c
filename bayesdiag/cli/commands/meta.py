"""`bayesdiag meta` pools the 2×2 tables of several studies of one test."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli.commands.binary import COUNT_OPTIONS, subject_file_advice
from bayesdiag.cli.options import add_common_options, add_file_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "meta"
SUMMARY = "a meta-analysis of several studies of one test"
QUESTION = "What do several studies show together?"
TOPIC = "yes/no"
EXAMPLE = """Example, with these lines in studies.csv:
  study,tp,fn,fp,tn
  A,45,5,12,88
  B,30,10,6,114
  C,62,8,25,105
  D,18,7,3,72
  E,80,12,20,160

  bayesdiag meta studies.csv"""


def add_options(parser: ArgumentParser) -> None:
    """Add the file of the studies' counts, and --curves."""
    add = parser.add_argument_group("the studies").add_argument
    add("file", metavar="FILE",
        help="a file with a row for each study, and the columns tp, fn, fp and tn (true positives, "
        "false negatives, false positives and true negatives)")  # fmt: skip
    add("--curves", metavar="PATH", help="write the summary ROC curves and regions, as CSV")
    add_file_options(parser)
    add_common_options(parser, resamples=False)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `meta_analysis` on the file's counts."""
    with args.expecting_columns(COUNT_OPTIONS, _file_advice):
        counts = bd.read_counts(args.file, **args.file_kwargs())
    return bd.meta_analysis(counts, **args.common_kwargs())


def _file_advice(args: "CliArgs") -> str:
    return (
        "A meta-analysis needs a row for each study, with its true positives (tp), false\n"
        "negatives (fn), false positives (fp) and true negatives (tn), as in:\n"
        f"  study,tp,fn,fp,tn\n  A,45,5,12,88\n  B,30,10,6,114\n\n{subject_file_advice(args)}"
    )
