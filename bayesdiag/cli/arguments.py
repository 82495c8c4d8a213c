"""The commands and their options."""

from argparse import ArgumentParser

from bayesdiag._version import __version__
from bayesdiag.cli import values
from bayesdiag.cli.options import add_form, add_formula, add_output, add_sample, add_shared


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="bayesdiag",
        description="How good is a diagnostic test, and how sure can you be?",
        epilog="Try: bayesdiag report --example elisa_c",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"bayesdiag {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, add_options, summary in (
        ("report", _report, "the main findings on one marker or several, in sentences and tables"),
        ("ppv", _ppv, "predictive values and likelihood ratios, from counts"),
        ("sensitivity", _sensitivity, "sensitivity at a fixed specificity, or the reverse"),
        ("youden", _youden, "the best threshold and the Youden index"),
        ("roc", _roc, "the ROC curve, its bands, and the area under it"),
        ("cutoff", _cutoff, "a threshold by any criterion; likelihood ratios of values"),
        ("compare", _compare, "which marker is better, or how well two agree"),
        ("binary", _binary, "all measures of yes/no tests, and their ranking"),
        ("meta", _meta, "the meta-analysis of several studies of one test"),
        ("sample-size", _sample_size, "how many subjects a comparison of two areas takes"),
        ("coverage", _coverage, "how often each method's interval holds a known truth"),
    ):
        # No abbreviations: a new option could make one that a script relies on ambiguous.
        add_options(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return top


def _report(command: ArgumentParser) -> None:
    add_sample(command)
    add = command.add_argument_group("questions").add_argument
    add("--specificity", type=values.numbers, action="extend", metavar="P[,P]",
        help="where to give the sensitivity (default 0.9)")  # fmt: skip
    add("--prevalence", type=values.rate, metavar="RATE",
        help="add predictive values at this prevalence, such as 0.05 or 10/200")  # fmt: skip
    add_formula(command)
    command.add_argument("-o", "--output", metavar="PAGE", help="also write the report, as .html")
    add_shared(command, single_result=False)


def _ppv(command: ArgumentParser) -> None:
    rates = command.add_argument_group("rates", "Each is counts (36/40) or a known number (0.9).")
    for name in ("--prevalence", "--sensitivity"):
        rates.add_argument(name, type=values.rate, required=True, metavar="RATE")
    either = rates.add_mutually_exclusive_group(required=True)
    for name in ("--false-positive-rate", "--specificity"):
        either.add_argument(name, type=values.rate, metavar="RATE")
    add_shared(command)


def _sensitivity(command: ArgumentParser) -> None:
    add_sample(command)
    either = command.add_argument_group("question").add_mutually_exclusive_group(required=True)
    for fixed, estimated in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        either.add_argument(
            f"--{fixed}",
            type=values.numbers,
            action="extend",
            metavar="P[,P]",
            help=f"give the {estimated} at this {fixed}",
        )
    add_shared(command)


def _youden(command: ArgumentParser) -> None:
    add_sample(command)
    add = command.add_argument_group("weights").add_argument
    add("--prevalence", type=float, metavar="P", help="where the test will be used (default 0.5)")
    add("--cost", type=float, help="of a false negative over a false positive (default 1)")
    add_formula(command)
    command.add_argument("--specificity", type=values.numbers, action="extend", metavar="P[,P]",
        help="with a formula, also give the sensitivity here")  # fmt: skip
    add_shared(command)


def _roc(command: ArgumentParser) -> None:
    add_sample(command)
    _partial(command)
    command.add_argument("--points", metavar="PATH", help="write the empirical curve, as CSV")
    command.add_argument("--curves", metavar="PATH", help="write fitted curves and bands, as CSV")
    add_shared(command)


def _cutoff(command: ArgumentParser) -> None:
    add_sample(command)
    question = command.add_argument_group("question")
    add = question.add_mutually_exclusive_group().add_argument
    add("--criterion", metavar="NAME",
        help="youden (default), efficiency, cost, odds_ratio, kappa, closest, equal, mean_2sd, "
        "slope or logistic")  # fmt: skip
    add("--threshold", type=float, metavar="VALUE", help="the accuracy at your own threshold")
    add("--lr-at", type=values.numbers, action="extend", metavar="VALUE[,VALUE]",
        help="the likelihood ratio of these values")  # fmt: skip
    add("--lr-range", type=values.pair, action="append", metavar="LOW,HIGH",
        help="the likelihood ratio of this range; repeatable")  # fmt: skip
    add = question.add_argument
    add("--prevalence", type=float, metavar="P", help="where the test will be used")
    add("--cost", type=float, help="of a false negative over a false positive (default 1)")
    add("--utilities", type=values.named_numbers, metavar="tp=U,fp=U,tn=U,fn=U",
        help="the worth of each outcome, in place of --cost")  # fmt: skip
    add("--zone", type=float, metavar="P", help="the intermediate zone for this accuracy")
    add("--classify", type=values.cells, action="extend", metavar="VALUE[,VALUE]",
        help="say in a note how these values are classified")  # fmt: skip
    add_shared(command)


def _compare(command: ArgumentParser) -> None:
    add_sample(command, several_files=True)
    _partial(command)
    add = command.add_argument_group("comparison").add_argument
    add("--unpaired", action="store_true", help="the markers are of different subjects")
    add("--specificity", type=values.numbers, action="extend", metavar="P[,P]",
        help="also compare the sensitivity here")  # fmt: skip
    add("--correlation", choices=("pearson", "kendall"), help="for hanley_mcneil (default pearson)")
    add = command.add_argument_group("agreement").add_argument
    add("--agreement", action="store_true", help="how well two tests agree, in place of the curves")
    add("--threshold", type=values.numbers, action="extend", metavar="A,B",
        help="one for each test, to make its results yes/no")  # fmt: skip
    add("--scale", choices=("ordinal", "continuous"), help="(default: by the values)")
    add("--weights", choices=("linear", "quadratic"), help="of kappa (default linear)")
    add("--error-ratio", type=float, metavar="R",
        help="for deming, the second test's error variance over the first's")  # fmt: skip
    add_shared(command)


def _binary(command: ArgumentParser) -> None:
    add = command.add_argument_group("data").add_argument
    add("file", nargs="?", metavar="FILE", help="the columns tp, fn, fp and tn; a row per test")
    add("--example", choices=("tb_readers",), help="bundled data in place of a file")
    for cell, meaning in (
        ("tp", "diseased who test positive"),
        ("fn", "diseased who test negative"),
        ("fp", "healthy who test positive"),
        ("tn", "healthy who test negative"),
    ):
        add(f"--{cell}", type=float, metavar="N", help=meaning)
    add = command.add_argument_group("question").add_argument
    add("--prevalence", type=values.rate, metavar="RATE",
        help="for the predictive values, such as 0.05 or 10/200 (default: sample's)")  # fmt: skip
    add("--rank-by", default="youden", metavar="MEASURE", help="(default youden)")
    add_form(command)
    add_shared(command)


def _meta(command: ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="the columns tp, fn, fp and tn; a row per study")
    add("--curves", metavar="PATH", help="write the summary curves and regions, as CSV")
    add_form(command)
    add_shared(command, resamples=False)


def _sample_size(command: ArgumentParser) -> None:
    add = command.add_argument_group("design").add_argument
    add("--auc", type=values.numbers, action="extend", required=True, metavar="AREA",
        help="an expected area; give two")  # fmt: skip
    add("--alpha", type=float, default=0.05, help="the test's level (default 0.05)")
    add("--power", type=float, default=0.8, help="(default 0.8)")
    add("--one-sided", action="store_true", help="(default two-sided)")
    add("--correlation", type=float, default=0.0, metavar="R",
        help="of the two areas, in a paired design (default 0)")  # fmt: skip
    add_output(command)


def _partial(command: ArgumentParser) -> None:
    add = command.add_argument_group("partial area").add_mutually_exclusive_group().add_argument
    for name, rate in (("fpr", "false positive rate"), ("sensitivity", "sensitivity")):
        add(
            f"--partial-{name}", type=values.pair, metavar="LOW,HIGH", help=f"a range of the {rate}"
        )


def _coverage(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="STUDY", help="a TOML file")
    add = command.add_argument_group("in place of the study's own settings").add_argument
    add("--method", action="append", metavar="NAME", help="run this one; repeatable")
    add("--scenario", action="append", metavar="PATTERN", help="run those so named; * is any text")
    add("--level", type=values.numbers, action="extend", metavar="P[,P]")
    for name in ("--replicates", "--seed", "--draws", "--resamples"):
        add(name, type=int, metavar="N")
    execution = command.add_argument_group("execution")
    where = execution.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="local processes (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    execution.add_argument(
        "-o", "--output", metavar="FOLDER", help="keep finished chunks here, and resume from them"
    )
    add_output(command)
