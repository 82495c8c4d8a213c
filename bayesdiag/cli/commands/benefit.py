"""`bayesdiag benefit` gives the net benefit (decision curve) of a test or a predicted risk."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import options, parse
from bayesdiag.cli.commands.binary import COUNT_OPTIONS, add_count_options, check_counts
from bayesdiag.cli.errors import Fix
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "benefit"
SUMMARY = "the net benefit of acting on a test (a decision curve)"
QUESTION = "Does acting on the test do more good than harm?"
EXAMPLE = """Example:
  bayesdiag benefit --example elisa_c --threshold 0.35 --risk-threshold 0.1,0.2"""

# The options that say what a marker's values mean. They are refused with --test.
_MARKER_OPTIONS = ("marker", "direction", "unit", "spike", "grades", "below_limit", "above_limit")
# The options for a marker's sampling design, which are refused with --test too.
_DESIGN_OPTIONS = ("weight", "cluster", "correct_verification")
# The options that a file of either kind, of a marker or of a yes/no test, can take.
_FILE_OPTIONS = ("status", "positive", "missing", "count")


def add_options(parser: ArgumentParser) -> None:
    """Add the options for a marker, a yes/no test or counts, and for the risk thresholds."""
    add_sample_options(parser)
    add = parser.add_argument_group("a yes/no test, in place of a marker").add_argument
    add("--test", metavar="COLUMN", label="Yes/no test", common=True, needs="file",
        help="the column with the test's result")  # fmt: skip
    add("--test-positive", metavar="LABEL", label="Positive result", common=True,
        each="test", labels_of="test", help=options.TEST_POSITIVE_HELP)  # fmt: skip
    add_count_options(parser)
    add = parser.add_argument_group("the question").add_argument
    add("--threshold", type=float, metavar="VALUE", label="Cut-off", common=True, each="marker",
        help="the marker's cut-off; without it, the marker must be a predicted risk between 0 "
        "and 1")  # fmt: skip
    add("--risk-threshold", type=parse.probabilities, action="extend", metavar="P[,P]", common=True,
        help="the risk of disease above which you would treat, such as 0.1 or 0.1,0.2 (default: "
        "five risks near the prevalence)")  # fmt: skip
    add("--prevalence", type=parse.rate, metavar="RATE", common=True,
        help=f"{options.PREVALENCE_HELP}, such as 0.05 or 10/200 (default: that in the "
        "data)")  # fmt: skip
    add("--curves", metavar="PATH", help="write the decision curves and their bands, as CSV")
    add_common_options(parser, resamples=False)


def check(args: "CliArgs") -> None:
    """Check that the data are a marker, a yes/no test or counts, with only its own options."""
    marker_options = ("example", *_MARKER_OPTIONS, *_DESIGN_OPTIONS)
    if args.file or args.example:
        args.reject(COUNT_OPTIONS, "when the data come from a FILE or an example")
    if args.test:
        args.reject(marker_options, "with --test, which is for a yes/no result", Fix(["--test"]))
        if not (args.file and args.status):
            raise InputError("--test needs a FILE, and --status for the true disease status.")
    else:
        args.reject(["test_positive"], "without --test")
        if args.file or args.example:
            args.check_markers()
            if args.threshold is None:
                args.reject(["unit"], "without --threshold, since the marker is then a risk")
            return
        args.reject([*marker_options, *_FILE_OPTIONS], "without a FILE")
        check_counts(args, "a FILE")
    if args.threshold is not None:
        as_risk = Fix(["--threshold"], ["--risk-threshold", str(args.threshold)])
        fixes = [as_risk] if 0 < args.threshold < 1 and not args.risk_threshold else []
        args.reject(["threshold"], "for a yes/no test, since it is a marker's cut-off", *fixes)


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    risks = ", at the risk thresholds that you gave" if args.risk_threshold else ""
    is_risk = (args.marker or args.example) and args.threshold is None
    return f"the net benefit of acting on {'a predicted risk' if is_risk else 'the test'}{risks}"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `net_benefit` on the marker, the yes/no test or the counts."""
    kwargs = args.select(*COUNT_OPTIONS, "threshold", "risk_threshold", "prevalence")
    return bd.net_benefit(_load_data(args), **kwargs, **args.common_kwargs())


def _load_data(args: "CliArgs") -> "bd.Sample | bd.Result | None":
    """The data for `net_benefit`: a `binary_test` result with --test, or else a marker's sample.

    Returns None if there is no file or example, as when the four counts are given.
    """
    if args.test:
        columns = args.select("test", "test_positive", *_FILE_OPTIONS)
        # `net_benefit` uses this result's counts and not its posterior, so few draws are enough.
        return bd.binary_test(args.file, **columns, **args.file_kwargs(), draws=400, seed=args.seed)
    return args.read_sample() if args.file or args.example else None
