"""The commands and their options."""

from argparse import ArgumentParser

from bayesdiag._version import __version__
from bayesdiag.cli import values

SEED = 1


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="bayesdiag",
        description="How good is a diagnostic test, and how sure can you be?",
        epilog="Try: bayesdiag report --example elisa_c",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"bayesdiag {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, add_options, summary in (
        ("report", _report, "the main findings on one marker, in sentences and tables"),
        ("ppv", _ppv, "predictive values and likelihood ratios, from counts"),
        ("sensitivity", _sensitivity, "sensitivity at a fixed specificity, or the reverse"),
        ("youden", _youden, "the best threshold and the Youden index"),
        ("coverage", _coverage, "how often each method's interval holds a known truth"),
    ):
        # No abbreviations: a new option could make one that a script relies on ambiguous.
        add_options(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return top


def _report(command: ArgumentParser) -> None:
    _sample(command)
    add = command.add_argument_group("questions").add_argument
    add("--specificity", type=values.numbers, action="extend", metavar="P[,P]",
        help="where to give the sensitivity (default 0.9)")  # fmt: skip
    add("--prevalence", type=values.rate, metavar="RATE",
        help="add predictive values at this prevalence, such as 0.05 or 10/200")  # fmt: skip
    _shared(command, single_result=False)


def _ppv(command: ArgumentParser) -> None:
    rates = command.add_argument_group("rates", "Each is counts (36/40) or a known number (0.9).")
    for name in ("--prevalence", "--sensitivity"):
        rates.add_argument(name, type=values.rate, required=True, metavar="RATE")
    either = rates.add_mutually_exclusive_group(required=True)
    for name in ("--false-positive-rate", "--specificity"):
        either.add_argument(name, type=values.rate, metavar="RATE")
    _shared(command)


def _sensitivity(command: ArgumentParser) -> None:
    _sample(command)
    either = command.add_argument_group("question").add_mutually_exclusive_group(required=True)
    for fixed, estimated in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        either.add_argument(
            f"--{fixed}",
            type=values.numbers,
            action="extend",
            metavar="P[,P]",
            help=f"give the {estimated} at this {fixed}",
        )
    _shared(command)


def _youden(command: ArgumentParser) -> None:
    _sample(command)
    add = command.add_argument_group("weights").add_argument
    add("--prevalence", type=float, metavar="P", help="where the test will be used (default 0.5)")
    add("--cost", type=float, help="of a false negative over a false positive (default 1)")
    _shared(command)


def _coverage(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="STUDY", help="a TOML file")
    add = command.add_argument_group("in place of the study's own settings").add_argument
    add("--method", action="append", metavar="NAME", help="run this one; repeatable")
    add("--scenario", action="append", metavar="PATTERN", help="run those so named; * is any text")
    add("--level", type=values.numbers, action="extend", metavar="P[,P]")
    for name in ("--replicates", "--seed", "--draws", "--resamples"):
        add(name, type=int, metavar="N")
    execution = command.add_argument_group("execution")
    where = execution.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="local processes (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    execution.add_argument(
        "-o", "--output", metavar="FOLDER", help="keep finished chunks here, and resume from them"
    )
    _output(command)


def _sample(command: ArgumentParser) -> None:
    add = command.add_argument_group("data").add_argument
    add("file", nargs="?", metavar="FILE", help="a CSV file with a row per subject")
    add("--example", metavar="NAME", help="bundled data in place of a file: elisa_c or elisa_ab")
    add("--marker", action="append", metavar="COLUMN", help="the test's value")
    add("--status", metavar="COLUMN", help="the true state")
    add("--positive", metavar="LABEL", help="the status of the diseased, if not 1, yes or the like")
    add("--direction", choices=("higher", "lower"), default="higher",
        help="which values point to disease (default higher)")  # fmt: skip
    add("--spike", type=float, metavar="VALUE", help="a detection limit at which values pile up")


def _shared(command: ArgumentParser, single_result: bool = True) -> None:
    add = command.add_argument_group("methods").add_argument
    add("--method", action="append", metavar="NAME", help="run only this one; repeatable")
    add("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    add("--hdi", action="store_true", help="highest-density posterior intervals")
    add("--seed", type=int, default=SEED, help=f"of the random numbers (default {SEED})")
    add("--sampler", choices=("auto", "direct", "nuts"), default="auto",
        help="auto takes the direct sampler where there is one")  # fmt: skip
    add("--draws", type=int, metavar="N", help="posterior draws")
    add("--resamples", type=int, metavar="N", help="resamples of the classical methods")
    if single_result:
        add("--prior", type=values.prior, action="append", metavar="NAME=PRIOR",
            help="such as sensitivity=2,1 (a Beta) or lambda=0; repeatable")  # fmt: skip
    _output(command, single_result)


def _output(command: ArgumentParser, single_result: bool = True) -> None:
    add = command.add_argument_group("output").add_argument
    add("--format", choices=("table", "json", "csv"), default="table", help="(default table)")
    if single_result:
        add("--plot", metavar="PATH", help="write the figure, as .png, .pdf or .svg")
        add("--save", metavar="PATH", help="write the whole result, as netCDF")
