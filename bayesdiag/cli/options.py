"""Functions that add to a command's parser the groups of options that several commands share."""

from argparse import ArgumentParser
from collections.abc import Callable

from bayesdiag.cli import parse

# Without --seed, the same command prints the same numbers every time.
DEFAULT_SEED = 1


def add_sample_options(parser: ArgumentParser, several_files: bool = False) -> None:
    """Add the options for a marker's data.

    They give the file and its columns, the codes for missing and censored values, and the study's
    counts, sampling weights and clusters. With `several_files`, FILE is parsed as a list.
    """
    add = parser.add_argument_group("data").add_argument
    add(
        "file",
        nargs="*" if several_files else "?",
        metavar="FILE",
        help="a row per subject, as CSV or a workbook; - is standard input",
    )
    add("--example", metavar="NAME", help="bundled data in place of a file: elisa_c or elisa_ab")
    add("--marker", action="append", metavar="COLUMN", help="the test's value")
    add("--status", metavar="COLUMN", help="the true state")
    add("--positive", metavar="LABEL", help="the status of the diseased, if not 1, yes or the like")
    add("--direction", choices=("higher", "lower"), action="append",
        help="which values point to disease (default higher); may be given per marker")  # fmt: skip
    add("--spike", type=parse.number_or_none, action="append", metavar="VALUE",
        help="a detection limit at which values pile up; for each marker, or none")  # fmt: skip
    add("--grades", type=parse.text_list, action="append", metavar="LOW,MID,HIGH",
        help="a text marker's labels in order; for each marker, or none")  # fmt: skip
    add("--missing", action="append", metavar="TEXT",
        help="a code for a missing value, such as 999 or COLUMN=9; repeatable")  # fmt: skip
    for side, example in (("below", "BLQ"), ("above", "Undetermined")):
        add(f"--{side}-limit", action="append", metavar="TEXT",
            help=f"a word for a value {side} the assay's range, such as {example}")  # fmt: skip
    add_join_option(add)
    add = parser.add_argument_group("the study's design").add_argument
    add("--count", metavar="COLUMN", help="how many subjects each row stands for")
    add("--weight", metavar="COLUMN", help="the inverse of each row's chance of being sampled")
    add("--cluster", metavar="COLUMN", help="the patient, herd or site of each row")
    add("--correct-verification", action="store_true",
        help="weight the rows with a status to stand for those without")  # fmt: skip
    add_file_options(parser)


def add_join_option(add: Callable[..., object]) -> None:
    """Add --join-by with `add`, the `add_argument` of the group in which it is to be listed."""
    add("--join-by", metavar="COLUMN", help="the identifier, if a subject has several rows")


def add_file_options(parser: ArgumentParser) -> None:
    """Add the options for how a file is read: sheet, decimal mark, encoding and separator."""
    add = parser.add_argument_group("the file", "Needed only if an error asks.").add_argument
    add("--sheet", metavar="NAME", help="of a workbook, by name or by number from 1")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    add("--separator", metavar="CHARACTER", help="between a text file's cells, or tab or space")


def add_covariate_options(parser: ArgumentParser) -> None:
    """Add --formula, the regression on covariates, and --at, the values at which to report."""
    add = parser.add_argument_group("covariates").add_argument
    add("--formula", action="append", metavar="[PART=]FORMULA",
        help="such as 'age + sex'; repeat it as spike_probability=age for one part")  # fmt: skip
    add("--at", type=parse.named_list, action="append", metavar="NAME=VALUE[,VALUE]",
        help="a covariate's values, such as age=30,45,60; repeatable")  # fmt: skip


def add_common_options(
    parser: ArgumentParser, single_result: bool = True, resamples: bool = True
) -> None:
    """Add the options for methods, intervals and sampling, and those for output.

    `single_result` is False for a command that runs several analyses, which takes no --prior,
    --plot or --save. `resamples` says whether to offer --resamples.
    """
    add = parser.add_argument_group("methods").add_argument
    add("--method", action="append", metavar="NAME", help="run only this one; repeatable")
    add("--level", type=parse.probability, default=0.95, help="of the intervals (default 0.95)")
    add("--hdi", action="store_true", help="highest-density posterior intervals")
    seed_help = f"of the random numbers (default {DEFAULT_SEED})"
    add("--seed", type=int, default=DEFAULT_SEED, help=seed_help)
    add("--sampler", choices=("auto", "direct", "nuts"), default="auto",
        help="auto takes the direct sampler where there is one")  # fmt: skip
    add("--draws", type=int, metavar="N", help="posterior draws")
    if resamples:
        add("--resamples", type=int, metavar="N", help="resamples of the classical methods")
    if single_result:
        add("--prior", type=parse.prior, action="append", metavar="NAME=PRIOR",
            help="such as sensitivity=2,1 (a Beta) or lambda=0; repeatable")  # fmt: skip
    add_output_options(parser, single_result)


def add_output_options(
    parser: ArgumentParser, single_result: bool = True, page: bool = True
) -> None:
    """Add --format and the options that write files.

    `page` adds --output, for a report in HTML or Word. `single_result` adds --plot and --save.
    """
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=("table", "json", "csv"), default="table", help="(default table)")
    add("--details", action="store_true", help="print every method's figures, and every note")
    if page:
        add("--unit", action="append", metavar="TEXT",
            help="the marker's unit, such as ng/mL; may be given per marker")  # fmt: skip
        add("--subjects", metavar="WORD", help="what the subjects are, such as patients or cattle")
        add("-o", "--output", metavar="PAGE", help="write a page, as .html, or .docx for Word")
    if single_result:
        add("--plot", metavar="PATH", help="write the figure, as .png, .pdf or .svg")
        add("--save", metavar="PATH", help="write the whole result, as netCDF")


def add_partial_auc_options(parser: ArgumentParser) -> None:
    """Add the two ways, of which one may be used, to give the range of a partial AUC."""
    add = parser.add_argument_group("partial area").add_mutually_exclusive_group().add_argument
    for name, rate in (("fpr", "false positive rate"), ("sensitivity", "sensitivity")):
        meaning = f"a range of the {rate}"
        add(f"--partial-{name}", type=parse.probability_range, metavar="LOW,HIGH", help=meaning)
