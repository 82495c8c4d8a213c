"""`bayesdiag cutoff` chooses or assesses a threshold, or gives likelihood ratios of values."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "cutoff"
SUMMARY = "a threshold by any criterion; likelihood ratios of values"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the marker, the criterion or threshold, and the costs of errors."""
    add_sample_options(parser)
    group = parser.add_argument_group("question")
    add = group.add_mutually_exclusive_group().add_argument
    add("--criterion", metavar="NAME",
        help="youden (default), efficiency, cost, odds_ratio, kappa, closest, equal, mean_2sd, "
        "slope or logistic")  # fmt: skip
    add("--threshold", type=float, metavar="VALUE", help="the accuracy at your own threshold")
    add("--lr-at", type=parse.numbers, action="extend", metavar="VALUE[,VALUE]",
        help="the likelihood ratio of these values")  # fmt: skip
    add("--lr-range", type=parse.number_pair, action="append", metavar="LOW,HIGH",
        help="the likelihood ratio of this range; repeatable")  # fmt: skip
    add = group.add_argument
    add("--prevalence", type=parse.probability, metavar="P", help="where the test will be used")
    add("--cost", type=float, help="of a false negative over a false positive (default 1)")
    add("--utilities", type=parse.named_numbers, metavar="tp=U,fp=U,tn=U,fn=U",
        help="the worth of each outcome, in place of --cost")  # fmt: skip
    add(
        "--zone",
        type=parse.probability,
        metavar="P",
        help="the intermediate zone for this accuracy",
    )
    add("--classify", type=parse.text_list, action="extend", metavar="VALUE[,VALUE]",
        help="say in a note how these values are classified")  # fmt: skip
    add_common_options(parser)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `cutoff`, or `likelihood_ratio` with --lr-at or --lr-range."""
    rule_kwargs = args.select("criterion", "threshold", "prevalence", "cost", "utilities", "zone")
    if args.lr_at is None and args.lr_range is None:
        return bd.cutoff(args.read_sample(), **rule_kwargs, **args.common_kwargs())
    args.reject(rule_kwargs | args.select("classify", "prior"), "with --lr-at or --lr-range")
    return bd.likelihood_ratio(
        args.read_sample(), values=args.lr_at, ranges=args.lr_range, **args.common_kwargs()
    )
