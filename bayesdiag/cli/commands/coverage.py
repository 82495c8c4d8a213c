"""`bayesdiag coverage` runs a simulation study of interval coverage from a TOML file."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_output_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "coverage"
SUMMARY = "how often each method's interval holds a known truth"


def add_options(parser: ArgumentParser) -> None:
    """Add the study file, the overrides of its settings, and where it is to run.

    Here --output names a folder. It is stored as `folder`, since `output` is a report's path.
    """
    parser.add_argument("file", metavar="STUDY", help="a TOML file")
    add = parser.add_argument_group("in place of the study's own settings").add_argument
    add("--method", action="append", metavar="NAME", help="run this one; repeatable")
    add("--scenario", action="append", metavar="PATTERN", help="run those so named; * is any text")
    add("--level", type=parse.probabilities, action="extend", metavar="P[,P]")
    for name in ("--replicates", "--seed", "--draws", "--resamples"):
        add(name, type=int, metavar="N")
    execution = parser.add_argument_group("execution")
    add = execution.add_mutually_exclusive_group().add_argument
    add("--jobs", type=int, metavar="N", help="local processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    execution.add_argument(
        "-o",
        "--output",
        dest="folder",
        metavar="FOLDER",
        help="keep finished chunks, the table and a page here, and resume from them",
    )
    add_output_options(parser, page=False)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `coverage_study`. An option that is None leaves the study's own setting in force."""
    names = ("replicates", "level", "seed", "draws", "resamples", "jobs", "scheduler")
    return bd.coverage_study(
        args.file,
        methods=args.method,
        scenarios=args.scenario,
        output=args.folder,
        **{name: getattr(args, name) for name in names},
    )
