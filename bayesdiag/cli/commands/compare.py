"""`bayesdiag compare` compares markers' ROC curves, or measures how well two tests agree."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.errors import Fix, OptionError
from bayesdiag.cli.options import add_common_options, add_partial_auc_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "compare"
SUMMARY = "a comparison of markers' AUCs, or the agreement of two tests"
QUESTION = "Which marker is better, or do two tests agree?"
TOPIC = "marker"
ANALYSES = ("compare", "agreement")
EXAMPLE = """Example:
  bayesdiag compare --example elisa_ab --marker elisa_a --marker elisa_b"""

_ROC_OPTIONS = ("partial_fpr", "partial_sensitivity", "specificity", "correlation")
_AGREEMENT_OPTIONS = ("scale", "weights", "error_ratio")


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the markers, for comparing their curves, and for agreement."""
    add_sample_options(parser, several_markers=True, several_files=True)
    add_partial_auc_options(parser)
    add = parser.add_argument_group("comparing AUCs", "Name two or more markers.").add_argument
    add("--unpaired", action="store_true", common=True,
        help="the markers were measured in different subjects")  # fmt: skip
    add("--specificity", type=parse.probabilities, action="extend", metavar="P[,P]",
        help="also compare the sensitivities at this specificity")  # fmt: skip
    add("--correlation", choices=("pearson", "kendall"),
        help="the correlation that Hanley and McNeil's method uses (default pearson)")  # fmt: skip
    add = parser.add_argument_group("measuring agreement").add_argument
    add("--agreement", action="store_true", common=True,
        help="measure how well two tests agree (by kappa or Bland-Altman limits), instead of "
        "comparing their AUCs")  # fmt: skip
    add("--threshold", type=parse.numbers, action="extend", metavar="A,B",
        label="Cut-off", each="marker",
        help="a cut-off for each test, to turn its values into positive or negative")  # fmt: skip
    add("--scale", choices=("nominal", "ordinal", "continuous", "ratio"),
        help="whether the results are unordered categories, grades, measurements, or measurements "
        "to compare as ratios (default: judged from the values)")  # fmt: skip
    add("--weights", choices=("linear", "quadratic", "none"), label="Weights of kappa",
        help="the weights of kappa, for grades (default linear)")  # fmt: skip
    add("--error-ratio", type=float, metavar="R",
        help="for Deming regression, the second test's error variance divided by the first's "
        "(default 1)")  # fmt: skip
    add_common_options(parser)


def check(args: "CliArgs") -> None:
    """Check the markers. A comparison of AUCs and --agreement each refuse the other's options."""
    if not args.agreement:
        args.reject(
            ["threshold", *_AGREEMENT_OPTIONS], "without --agreement", Fix(add=["--agreement"])
        )
    if (n_markers := args.check_markers(several=True)) < 2:
        raise OptionError("A comparison needs at least two markers. Give --marker for each.")
    if not args.agreement:
        if len(args.file) > 1 and not args.unpaired:
            raise OptionError(
                "Several files can be compared only with --unpaired. If the markers were measured "
                "in the same subjects, put them in one file.",
                Fix(add=["--unpaired"]),
            )
        return
    args.reject([*_ROC_OPTIONS, "unpaired", "resamples"], "with --agreement", Fix(["--agreement"]))
    if len(args.file) > 1 or n_markers != 2:
        raise InputError("--agreement needs exactly two markers, both in the same file.")
    if args.threshold:
        if len(args.threshold) != 2:
            raise InputError(
                "--threshold needs a cut-off for each of the two tests, such as 5,0.3."
            )
        when = "with --threshold, which makes every result positive or negative"
        args.reject(["scale"], when, Fix(["--threshold"]))


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    if args.agreement:
        return "the agreement between the two tests, rather than their accuracy"
    subjects = "different" if args.unpaired else "the same"
    return f"a comparison of the AUCs of markers measured in {subjects} subjects"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `compare`, or `agreement` with --agreement."""
    samples, kwargs = args.read_samples(), args.common_kwargs()
    if not args.agreement:
        return bd.compare(
            *samples, paired=not args.unpaired, **args.select(*_ROC_OPTIONS), **kwargs
        )
    kwargs |= args.select(*_AGREEMENT_OPTIONS)
    return bd.agreement(samples[0], samples[1], thresholds=args.threshold, **kwargs)
