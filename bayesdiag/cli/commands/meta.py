"""bayesdiag meta"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli.options import add_common_options, add_file_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "meta"
SUMMARY = "the meta-analysis of several studies of one test"


def add_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="the columns tp, fn, fp and tn; a row per study")
    add("--curves", metavar="PATH", help="write the summary curves and regions, as CSV")
    add_file_options(command)
    add_common_options(command, resamples=False)


def analyse(given: "CliArgs") -> "bd.Result":
    return bd.meta_analysis(
        bd.read_counts(given.file, **given.file_kwargs()), **given.common_kwargs()
    )
