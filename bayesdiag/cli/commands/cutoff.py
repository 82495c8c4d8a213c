"""bayesdiag cutoff"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.options import add_common_options, add_sample_options

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "cutoff"
SUMMARY = "a threshold by any criterion; likelihood ratios of values"


def add_options(command: ArgumentParser) -> None:
    add_sample_options(command)
    question = command.add_argument_group("question")
    add = question.add_mutually_exclusive_group().add_argument
    add("--criterion", metavar="NAME",
        help="youden (default), efficiency, cost, odds_ratio, kappa, closest, equal, mean_2sd, "
        "slope or logistic")  # fmt: skip
    add("--threshold", type=float, metavar="VALUE", help="the accuracy at your own threshold")
    add("--lr-at", type=parse.numbers, action="extend", metavar="VALUE[,VALUE]",
        help="the likelihood ratio of these values")  # fmt: skip
    add("--lr-range", type=parse.number_pair, action="append", metavar="LOW,HIGH",
        help="the likelihood ratio of this range; repeatable")  # fmt: skip
    add = question.add_argument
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
    add_common_options(command)


def analyse(given: "CliArgs") -> "bd.Result":
    rule = given.select("criterion", "threshold", "prevalence", "cost", "utilities", "zone")
    if given.lr_at is None and given.lr_range is None:
        return bd.cutoff(given.read_sample(), **rule, **given.common_kwargs())
    given.reject(rule | given.select("classify", "prior"), "with --lr-at or --lr-range")
    return bd.likelihood_ratio(
        given.read_sample(), values=given.lr_at, ranges=given.lr_range, **given.common_kwargs()
    )
