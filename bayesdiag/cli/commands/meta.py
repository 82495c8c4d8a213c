"""`bayesdiag meta` pools the 2×2 tables of several studies of one test."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli.options import add_common_options, add_file_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "meta"
SUMMARY = "the meta-analysis of several studies of one test"


def add_options(parser: ArgumentParser) -> None:
    """Add the file of the studies' counts, and --curves."""
    add = parser.add_argument
    add("file", metavar="FILE", help="the columns tp, fn, fp and tn; a row per study")
    add("--curves", metavar="PATH", help="write the summary curves and regions, as CSV")
    add_file_options(parser)
    add_common_options(parser, resamples=False)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `meta_analysis` on the file's counts."""
    counts = bd.read_counts(args.file, **args.file_kwargs())
    return bd.meta_analysis(counts, **args.common_kwargs())
