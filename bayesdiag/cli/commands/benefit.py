"""bayesdiag benefit"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.commands.binary import add_count_options
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "benefit"
SUMMARY = "whether a test, or a predicted risk, is worth acting on"

_MARKER_OPTIONS = (
    "example",
    "marker",
    "direction",
    "spike",
    "grades",
    "below_limit",
    "above_limit",
)
_FILE_OPTIONS = ("status", "positive", "missing", "count")


def add_options(command: ArgumentParser) -> None:
    add_sample_options(command)
    add = command.add_argument_group("a yes/no test, in place of a marker").add_argument
    add("--test", metavar="COLUMN", help="the result")
    add("--test-positive", metavar="LABEL", help="a positive result, if not 1, yes or the like")
    add_count_options(command)
    add = command.add_argument_group("question").add_argument
    add("--threshold", type=float, metavar="VALUE",
        help="the marker's; without it, the marker is a predicted risk from 0 to 1")  # fmt: skip
    add("--risk-threshold", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="at which one would act (default: five risks near the prevalence)")  # fmt: skip
    add("--prevalence", type=parse.rate, metavar="RATE",
        help="where the test will be used, such as 0.05 or 10/200 (default: sample's)")  # fmt: skip
    command.add_argument("--curves", metavar="PATH", help="write the curves and bands, as CSV")
    add_common_options(command, resamples=False)


def analyse(given: "CliArgs") -> "bd.Result":
    question = given.select("tp", "fn", "fp", "tn", "threshold", "risk_threshold", "prevalence")
    return bd.net_benefit(_load_data(given), **question, **given.common_kwargs())


def _load_data(given: "CliArgs") -> "bd.Sample | bd.Result | None":
    of_markers = given.select(*_MARKER_OPTIONS, "weight", "cluster", "correct_verification")
    if given.test:
        given.reject(of_markers, "with --test")
        columns = given.select("test", "test_positive", *_FILE_OPTIONS)
        return bd.binary_test(
            given.file, **columns, **given.file_kwargs(), draws=400, seed=given.seed
        )
    given.reject(given.select("test_positive"), "without --test")
    if given.file or given.example:
        return given.read_sample()
    given.reject(of_markers | given.select(*_FILE_OPTIONS), "without a FILE")
    return None
