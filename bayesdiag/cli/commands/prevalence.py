"""bayesdiag prevalence"""

from argparse import ArgumentParser, ArgumentTypeError
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_file_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "prevalence"
SUMMARY = "the true prevalence behind an imperfect test"


def add_options(command: ArgumentParser) -> None:
    add = command.add_argument_group("survey").add_argument
    add("file", nargs="?", metavar="FILE",
        help="the columns positives and tested; a row per herd, region or pool size")  # fmt: skip
    add("--positives", metavar="X/N", help="such as 50/3330; or a FILE's column of positives")
    add("--tested", metavar="COLUMN", help="a FILE's column of the numbers tested")
    add("--pool-size", metavar="N", help="the subjects in each pool, or a FILE's column of them")
    add("--population", metavar="COLUMN", help="(default: the FILE's first other column)")
    rates = command.add_argument_group(
        "the test",
        "Each is validation counts (103/122), a known number (0.9), or a prior "
        "('mode 0.9 above 0.75').",
    )
    for name in ("--sensitivity", "--specificity"):
        rates.add_argument(name, type=parse.rate_or_prior, metavar="RATE")
    add_file_options(command)
    add_common_options(command, resamples=False)


def analyse(given: "CliArgs") -> "bd.Result":
    survey = given.select("positives", "tested", "pool_size", "population")
    if given.pool_size is not None and given.pool_size.isdecimal():
        survey["pool_size"] = int(given.pool_size)
    if given.file is None:
        given.reject(given.select("tested", "population"), "without a FILE")
        if "/" not in survey.get("positives", ""):
            raise InputError("Give a FILE, or the counts, as in --positives 50/3330.")
        try:
            survey["positives"] = parse.rate(given.positives)
        except ArgumentTypeError:
            raise InputError(
                f"--positives takes counts, as 50/3330, not {given.positives!r}."
            ) from None
    return bd.true_prevalence(
        given.file,
        **survey,
        **given.select("sensitivity", "specificity"),
        **given.file_kwargs(),
        **given.common_kwargs(),
    )
