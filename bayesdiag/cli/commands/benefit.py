"""`bayesdiag benefit` gives the net benefit (decision curve) of a test or a predicted risk."""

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

# The options that say what a marker's values mean. They are refused with --test.
_MARKER_OPTIONS = ("marker", "direction", "spike", "grades", "below_limit", "above_limit")
# The options for a marker's sampling design, which are refused with --test too.
_DESIGN_OPTIONS = ("weight", "cluster", "correct_verification")
# The options that a file of either kind, of a marker or of a yes/no test, can take.
_FILE_OPTIONS = ("status", "positive", "missing", "count")


def add_options(parser: ArgumentParser) -> None:
    """Add the options for a marker, a yes/no test or counts, and for the risk thresholds."""
    add_sample_options(parser)
    add = parser.add_argument_group("a yes/no test, in place of a marker").add_argument
    add("--test", metavar="COLUMN", help="the result")
    add("--test-positive", metavar="LABEL", help="a positive result, if not 1, yes or the like")
    add_count_options(parser)
    add = parser.add_argument_group("question").add_argument
    add("--threshold", type=float, metavar="VALUE",
        help="the marker's; without it, the marker is a predicted risk from 0 to 1")  # fmt: skip
    add("--risk-threshold", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="at which one would act (default: five risks near the prevalence)")  # fmt: skip
    add("--prevalence", type=parse.rate, metavar="RATE",
        help="where the test will be used, such as 0.05 or 10/200 (default: sample's)")  # fmt: skip
    parser.add_argument("--curves", metavar="PATH", help="write the curves and bands, as CSV")
    add_common_options(parser, resamples=False)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `net_benefit` on the marker, the yes/no test or the counts."""
    kwargs = args.select("tp", "fn", "fp", "tn", "threshold", "risk_threshold", "prevalence")
    return bd.net_benefit(_load_data(args), **kwargs, **args.common_kwargs())


def _load_data(args: "CliArgs") -> "bd.Sample | bd.Result | None":
    """The data for `net_benefit`: a `binary_test` result with --test, or else a marker's sample.

    Returns None if there is no file or example, as when the four counts are given.
    """
    marker_options = args.select("example", *_MARKER_OPTIONS, *_DESIGN_OPTIONS)
    if args.test:
        args.reject(marker_options, "with --test")
        columns = args.select("test", "test_positive", *_FILE_OPTIONS)
        # `net_benefit` uses this result's counts and not its posterior, so few draws are enough.
        return bd.binary_test(args.file, **columns, **args.file_kwargs(), draws=400, seed=args.seed)
    args.reject(args.select("test_positive"), "without --test")
    if args.file or args.example:
        return args.read_sample()
    args.reject(marker_options | args.select(*_FILE_OPTIONS), "without a FILE")
    return None
