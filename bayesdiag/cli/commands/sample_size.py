"""`bayesdiag sample-size` plans a study, for the precision of rates or a test of AUCs."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import parse
from bayesdiag.cli.errors import Fix
from bayesdiag.cli.options import add_output_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "sample-size"
SUMMARY = "the number of subjects that a study needs"
QUESTION = "How many subjects do I need?"
EXAMPLE = """Example:
  bayesdiag sample-size --sensitivity 0.9 --prevalence 0.2 --half-width 0.05"""

_DEFAULTS = {"level": 0.95, "alpha": 0.05, "power": 0.8, "correlation": 0.0}
_PRECISION_OPTIONS = ("sensitivity", "specificity", "half_width", "assurance", "level", "prior")
_AUC_OPTIONS = ("alpha", "power", "one_sided", "correlation")


def add_options(parser: ArgumentParser) -> None:
    """Add the options for estimating sensitivity or specificity, and for testing AUCs."""
    add = parser.add_argument_group(
        "to estimate sensitivity or specificity",
        "Give each rate as a number (0.9), as the counts of a pilot study (18/20), or as a prior "
        "('Beta(18,2)').",
    ).add_argument
    for name in ("sensitivity", "specificity"):
        add(f"--{name}", type=parse.rate_or_beta, metavar="RATE", common=True,
            help=f"the {name} you expect")  # fmt: skip
    add("--prevalence", type=parse.rate_or_beta, metavar="RATE", common=True,
        help="the prevalence among the subjects you will recruit; it may also be given with a "
        "single --auc")  # fmt: skip
    add("--half-width", type=parse.probability, metavar="D", label="Half-width", common=True,
        help="the precision you want, such as 0.05 for plus or minus 5 percentage "
        "points")  # fmt: skip
    add("--assurance", type=parse.probability, metavar="P",
        help="the chance you want of reaching that precision, such as 0.8")  # fmt: skip
    add("--level", type=parse.probability, default=_DEFAULTS["level"], metavar="P",
        help="the level of the study's intervals (default 0.95)")  # fmt: skip
    add("--prior", type=parse.prior, action="append", metavar="NAME=PRIOR",
        help="the prior that the study's analysis will use, such as sensitivity=1,1 (default: "
        "Jeffreys' prior)")  # fmt: skip
    add = parser.add_argument_group("to test one AUC, or compare two").add_argument
    add("--auc", type=parse.probabilities, action="extend", metavar="AUC", label="AUC", common=True,
        help="the AUC you expect: one, such as 0.75, to test it against 0.5, or two, such as "
        "0.75,0.85, to compare them")  # fmt: skip
    add("--alpha", type=parse.probability, default=_DEFAULTS["alpha"], metavar="P",
        help="the significance level (default 0.05)")  # fmt: skip
    add("--power", type=parse.probability, default=_DEFAULTS["power"], metavar="P",
        help="the power you want (default 0.8)")  # fmt: skip
    add("--one-sided", action="store_true", label="One-sided",
        help="plan a one-sided test instead of a two-sided one")  # fmt: skip
    add("--correlation", type=float, default=_DEFAULTS["correlation"], metavar="R",
        help="the correlation between the two estimated AUCs, if both markers are measured in the "
        "same subjects (default 0)")  # fmt: skip
    add_output_options(parser)


def check(args: "CliArgs") -> None:
    """Check that the options describe one kind of plan, and describe it in full."""

    def changed(*names: str) -> list[str]:
        return [name for name in names if getattr(args, name) != _DEFAULTS.get(name)]

    if args.auc:
        args.reject(changed(*_PRECISION_OPTIONS), "with --auc", Fix(["--auc"]))
        if len(args.auc) == 1:
            args.reject(changed("correlation"), "with a single --auc")
        else:
            args.reject(["prevalence"], "with two AUCs, for which the groups are of equal size")
        return
    if not args.select("sensitivity", "specificity") or None in (args.prevalence, args.half_width):
        raise InputError(
            "To plan for a precise estimate, give --sensitivity or --specificity, with both "
            "--prevalence and --half-width. To plan a test of one AUC or two, give --auc."
        )
    args.reject(changed(*_AUC_OPTIONS), "without --auc")


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    aim = "a significance test of AUCs" if args.auc else "the precision that you gave"
    return f"the number of subjects needed for {aim}"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `sample_size`, which tells from its arguments which kind of plan is meant."""
    return bd.sample_size(
        args.auc,
        sides=1 if args.one_sided else 2,
        priors=args.prior and dict(args.prior),
        **args.select("alpha", "power", "correlation", "level"),
        **args.select("sensitivity", "specificity", "prevalence", "half_width", "assurance"),
    )
