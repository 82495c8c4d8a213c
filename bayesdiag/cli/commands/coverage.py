"""`bayesdiag coverage` runs a simulation study of interval coverage from a TOML file."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_output_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "coverage"
SUMMARY = "a simulation of how often each method's interval holds the truth"
QUESTION = "How often would an interval hold the truth?"
EXAMPLE = """Example, with these lines in study.toml:
  analysis = "binary"
  [[scenario]]
  name = "a small study"
  sensitivity = { p = 0.9, size = 20 }
  specificity = { p = 0.8, size = 20 }

  bayesdiag coverage study.toml"""


def add_options(parser: ArgumentParser) -> None:
    """Add the study file, the overrides of its settings, and where it is to run.

    Here --output names a folder. It is stored as `folder`, since `output` is a report's path.
    """
    parser.add_argument("file", metavar="STUDY", help="a TOML file that says what to simulate")
    add = parser.add_argument_group("in place of the file's own settings").add_argument
    add("--method", action="append", metavar="NAME", help="study only this method; may be repeated")
    add("--scenario", action="append", metavar="PATTERN",
        help="run only the scenarios with this name, in which * stands for any text")  # fmt: skip
    add("--level", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="the levels of the intervals, such as 0.9,0.95")  # fmt: skip
    for name, meaning in (
        ("--replicates", "the number of data sets to simulate for each scenario"),
        ("--seed", "the seed for the random numbers"),
        ("--draws", "the number of draws from each posterior"),
        ("--resamples", "the number of resamples for the bootstrap and similar methods"),
    ):
        add(name, type=int, metavar="N", help=meaning)
    execution = parser.add_argument_group("running the simulation")
    add = execution.add_mutually_exclusive_group().add_argument
    add("--jobs", type=int, metavar="N", hidden=True,
        help="the number of processes (default: one per core)")  # fmt: skip
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    execution.add_argument(
        "-o",
        "--output",
        dest="folder",
        metavar="FOLDER",
        help="write the table and a web page to this folder, and resume an interrupted run from it",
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
