"""bayesdiag benefit"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import values
from bayesdiag.cli.commands.binary import add_cells
from bayesdiag.cli.options import add_sample, add_shared

if TYPE_CHECKING:
    from bayesdiag.cli.given import Given

NAME = "benefit"
SUMMARY = "whether a test, or a predicted risk, is worth acting on"

_OF_MARKERS = ("example", "marker", "direction", "spike", "grades", "below_limit", "above_limit")
_OF_FILES = ("status", "positive", "missing", "count")


def add_options(command: ArgumentParser) -> None:
    add_sample(command)
    add = command.add_argument_group("a yes/no test, in place of a marker").add_argument
    add("--test", metavar="COLUMN", help="the result")
    add("--test-positive", metavar="LABEL", help="a positive result, if not 1, yes or the like")
    add_cells(command)
    add = command.add_argument_group("question").add_argument
    add("--threshold", type=float, metavar="VALUE",
        help="the marker's; without it, the marker is a predicted risk from 0 to 1")  # fmt: skip
    add("--risk-threshold", type=values.probabilities, action="extend", metavar="P[,P]",
        help="at which one would act (default: five risks near the prevalence)")  # fmt: skip
    add("--prevalence", type=values.rate, metavar="RATE",
        help="where the test will be used, such as 0.05 or 10/200 (default: sample's)")  # fmt: skip
    command.add_argument("--curves", metavar="PATH", help="write the curves and bands, as CSV")
    add_shared(command, resamples=False)


def analyse(given: "Given") -> "bd.Result":
    question = given.named("tp", "fn", "fp", "tn", "threshold", "risk_threshold", "prevalence")
    return bd.net_benefit(_subjects(given), **question, **given.shared())


def _subjects(given: "Given") -> "bd.Sample | bd.Result | None":
    of_markers = given.named(*_OF_MARKERS, "weight", "cluster", "correct_verification")
    if given.test:
        given.refuse(of_markers, "with --test")
        columns = given.named("test", "test_positive", *_OF_FILES)
        return bd.binary_test(given.file, **columns, **given.form(), draws=400, seed=given.seed)
    given.refuse(given.named("test_positive"), "without --test")
    if given.file or given.example:
        return given.read_sample()
    given.refuse(of_markers | given.named(*_OF_FILES), "without a FILE")
    return None
