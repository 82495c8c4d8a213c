"""`bayesdiag cutoff` chooses or assesses a threshold, or gives likelihood ratios of values."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import options, parse
from bayesdiag.cli.errors import Fix, join_words, to_flags
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "cutoff"
SUMMARY = "the best cut-off, or the accuracy at a cut-off of your own"
QUESTION = "Which cut-off should I use, and how accurate is it?"
TOPIC = "marker"
ANALYSES = ("cutoff", "fixed_cutoff", "likelihood_ratio")
EXAMPLE = """Example:
  bayesdiag cutoff --example elisa_c --prevalence 0.05"""

_RULE_OPTIONS = ("criterion", "threshold", "prevalence", "cost", "utilities", "zone")
_CRITERIA = {
    "youden": "the highest sensitivity + specificity, the default",
    "efficiency": "the most correct results",
    "cost": "the lowest cost of errors",
    "odds_ratio": "the highest odds ratio",
    "kappa": "the highest kappa",
    "closest": "nearest to a perfect test",
    "equal": "equal sensitivity and specificity",
    "mean_2sd": "2 SD from the healthy mean",
    "slope": "the lowest cost in a binormal model",
    "logistic": "the lowest cost in a logistic model",
}


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker, the criterion or threshold, and the costs of errors."""
    add_sample_options(parser)
    criteria = join_words((f"{name} ({text})" for name, text in _CRITERIA.items()), "or")
    group = parser.add_argument_group("the question (give at most one of these)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--criterion", metavar="NAME", common=True, offered=_CRITERIA,
        help=f"how to choose the cut-off: {criteria}")  # fmt: skip
    add("--threshold", type=float, metavar="VALUE", label="Cut-off", common=True, each="marker",
        help="give the accuracy at this cut-off, which you chose beforehand")  # fmt: skip
    add("--lr-at", type=parse.numbers, action="extend", metavar="VALUE[,VALUE]",
        label="Likelihood ratio at",
        help="give the likelihood ratio at these values of the marker, such as 0.5,2")  # fmt: skip
    add("--lr-range", type=parse.number_pair, action="append", metavar="LOW,HIGH",
        label="Likelihood ratio of a range",
        help="give the likelihood ratio of a value in this range, such as 0.5,2; may be "
        "repeated")  # fmt: skip
    add = parser.add_argument_group("using the cut-off").add_argument
    add("--prevalence", type=parse.probability, metavar="P", common=True,
        help=f"{options.PREVALENCE_HELP} (default: that in the data)")  # fmt: skip
    add("--cost", type=float,
        help=f"with a criterion of lowest cost, {options.COST_HELP}")  # fmt: skip
    add("--utilities", type=parse.named_numbers, metavar="tp=U,fp=U,tn=U,fn=U",
        help="in place of --cost, the value of each of the four outcomes, such as "
        "tp=1,fp=-1,tn=0,fn=-5")  # fmt: skip
    add("--zone", type=parse.probability, metavar="P", label="Grey zone",
        help="also give a grey zone of undecided values, so that this share of each "
        "group, such as 0.95, is classified rightly or left undecided")  # fmt: skip
    add("--classify", type=parse.text_list, action="extend", metavar="VALUE[,VALUE]",
        help="say whether each of these values of the marker tests positive")  # fmt: skip
    add_common_options(parser)


def check(args: "CliArgs") -> None:
    """Check the options for one marker, and refuse those that belong to another question."""
    args.check_markers()
    if ratios := to_flags(args.select("lr_at", "lr_range")):
        args.reject([*_RULE_OPTIONS, "classify", "prior"], f"with {ratios[0]}", Fix(ratios))
    elif args.threshold is not None:
        when = "with --threshold, which fixes the cut-off"
        args.reject(["cost", "utilities", "zone"], when, Fix(["--threshold"]))
    elif args.criterion not in ("cost", "slope", "logistic"):
        when = "unless --criterion is cost, slope or logistic"
        args.reject(["cost", "utilities"], when, Fix(["--criterion"], ["--criterion", "cost"]))
    if args.cost is not None:
        args.reject(["utilities"], "with --cost", Fix(["--cost"]))


def describe(args: "CliArgs") -> str:
    """What the command gives with these options."""
    if args.lr_at or args.lr_range:
        return "the likelihood ratios of the values that you gave"
    if args.threshold is not None:
        return "the accuracy at the cut-off that you gave"
    if args.criterion == "cost":
        return "the cut-off with the lowest cost of errors"
    criterion = " by your criterion" if args.criterion else ""
    return f"the best cut-off{criterion} and its accuracy"


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `cutoff`, or `likelihood_ratio` with --lr-at or --lr-range."""
    if args.lr_at is None and args.lr_range is None:
        return bd.cutoff(args.read_sample(), **args.select(*_RULE_OPTIONS), **args.common_kwargs())
    return bd.likelihood_ratio(
        args.read_sample(), values=args.lr_at, ranges=args.lr_range, **args.common_kwargs()
    )
