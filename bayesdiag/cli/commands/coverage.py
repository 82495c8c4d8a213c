"""bayesdiag coverage"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_output_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "coverage"
SUMMARY = "how often each method's interval holds a known truth"


def add_options(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="STUDY", help="a TOML file")
    add = command.add_argument_group("in place of the study's own settings").add_argument
    add("--method", action="append", metavar="NAME", help="run this one; repeatable")
    add("--scenario", action="append", metavar="PATTERN", help="run those so named; * is any text")
    add("--level", type=parse.probabilities, action="extend", metavar="P[,P]")
    for name in ("--replicates", "--seed", "--draws", "--resamples"):
        add(name, type=int, metavar="N")
    execution = command.add_argument_group("execution")
    where = execution.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="local processes (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    execution.add_argument(
        "-o",
        "--output",
        dest="folder",
        metavar="FOLDER",
        help="keep finished chunks, the table and a page here, and resume from them",
    )
    add_output_options(command, page=False)


def analyse(given: "CliArgs") -> "bd.Result":
    names = ("replicates", "level", "seed", "draws", "resamples", "jobs", "scheduler")
    return bd.coverage_study(
        given.file,
        methods=given.method,
        scenarios=given.scenario,
        output=given.folder,
        **{name: getattr(given, name) for name in names},
    )
