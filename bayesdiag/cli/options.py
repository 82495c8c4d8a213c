"""Functions that add to a command's parser the groups of options that several commands share."""

from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial

from bayesdiag.cli import parse

# Without --seed, the same command prints the same numbers every time.
DEFAULT_SEED = 1

POSITIVE_HELP = "the status that means disease; give it unless it is obvious, such as 1 or yes"
TEST_POSITIVE_HELP = (
    "the result that means positive; give it unless it is obvious, such as 1 or yes"
)
COUNT_HELP = "the column, if any, that says how many subjects each row stands for"
PREVALENCE_HELP = "the prevalence where the test will be used"
COST_HELP = "how many times worse a false negative is than a false positive (default 1)"

MISSING_LABEL = "Code for missing"
MARKER_EXAMPLES = {"elisa_c": "one ELISA in 100 cattle", "elisa_ab": "two ELISAs in 20 cattle"}


def add_sample_options(
    parser: ArgumentParser, several_markers: bool = False, several_files: bool = False
) -> None:
    """Add the options for a marker's data.

    They give the file and its columns, the codes for missing and censored values, and the study's
    counts, sampling weights and clusters. With `several_files`, FILE is parsed as a list.
    """
    add = parser.add_argument_group("the data").add_argument
    unpaired = "; with --unpaired, give a file for each marker" * several_files
    add("file", nargs="*" if several_files else "?", metavar="FILE",
        help="a CSV file or a spreadsheet with a row for each subject, or - to read standard "
        f"input{unpaired}")  # fmt: skip
    add("--example", metavar="NAME", offered=MARKER_EXAMPLES,
        help="use example data in place of a file: elisa_c or elisa_ab")  # fmt: skip
    add("--marker", action="append", metavar="COLUMN", common=True, several=several_markers,
        help="the column with the test's values")  # fmt: skip
    add_for_file = partial(add, needs="file")
    add_status_options(add_for_file, "the column with the true disease status")
    add_for_file("--direction", choices=("higher", "lower"), action="append",
        common=True, each="marker", blank="higher",
        offered={side: f"{side} values point to disease" for side in ("higher", "lower")},
        help="whether higher (the default) or lower values point to disease; give it once, or "
        "once for each marker")  # fmt: skip
    add_unit_option(partial(add, each="marker", blank=""))
    add_for_file("--spike", type=parse.number_or_none, action="append", metavar="VALUE",
        label="Detection limit", each="marker", blank="none",
        help="a detection limit, or zero, that many subjects share; give it once for each "
        "marker, and write none for a marker that has no such value")  # fmt: skip
    add_for_file("--grades", type=parse.text_list, action="append", metavar="LOW,MID,HIGH",
        each="marker", blank="none",
        help="if the marker is recorded in words, those words from lowest to highest, such as "
        "low,mid,high; give it once for each marker, and write none for a numeric one")  # fmt: skip
    add_for_file("--missing", action="append", metavar="TEXT", label=MISSING_LABEL,
        help="a code that means a missing value, such as 999, or age=9 for the column age "
        "only; may be repeated")  # fmt: skip
    for side, example in (("below", "BLQ"), ("above", "Undetermined")):
        add_for_file(f"--{side}-limit", action="append", metavar="TEXT",
            label=f"Code for {side} the range",
            help=f"a word that means a value {side} the assay's range, "
            f"such as {example}")  # fmt: skip
    add_join_option(add)
    add = partial(parser.add_argument_group("the study's design").add_argument, needs="file")
    add("--count", metavar="COLUMN", help=COUNT_HELP)
    add("--weight", metavar="COLUMN", label="Sampling weight",
        help="the column of sampling weights (1 divided by the chance of being "
        "sampled)")  # fmt: skip
    add("--cluster", metavar="COLUMN",
        help="the column that groups related rows, such as a patient, herd or site")  # fmt: skip
    add("--correct-verification", action="store_true", label="Correct for verification",
        help="correct for verification bias, if only some subjects had the reference "
        "test")  # fmt: skip
    add_file_options(parser)


def add_status_options(add: Callable[..., object], status_help: str) -> None:
    """Add --status and --positive with `add`, the `add_argument` of their group."""
    add("--status", metavar="COLUMN", label="True status", common=True, help=status_help)
    add("--positive", metavar="LABEL", label="Label for disease", common=True,
        each="status", labels_of="status", help=POSITIVE_HELP)  # fmt: skip


def add_test_positive_option(add: Callable[..., object]) -> None:
    """Add --test-positive for a command that takes several tests."""
    add("--test-positive", action="append", metavar="LABEL",
        label="Positive result", common=True, each="test", labels_of="test", blank="",
        help=f"{TEST_POSITIVE_HELP}; give it once, or once for each test")  # fmt: skip


def add_join_option(add: Callable[..., object]) -> None:
    """Add --join-by with `add`, the `add_argument` of the group in which it is to be listed."""
    add("--join-by", metavar="COLUMN", label="Subject identifier", needs="file",
        help="the column that identifies each subject, if one subject's results are spread over "
        "several rows")  # fmt: skip


def add_unit_option(add: Callable[..., object]) -> None:
    """Add --unit with `add`, the `add_argument` of the group in which it is to be listed."""
    add("--unit", action="append", metavar="TEXT",
        help="the marker's unit, such as ng/mL, for the text and the figures; give it once, or "
        "once for each marker")  # fmt: skip


def add_file_options(parser: ArgumentParser) -> None:
    """Add the options for how a file is read: sheet, decimal mark, encoding and separator."""
    when = "These are usually detected. An error message will say if one is needed."
    add = partial(parser.add_argument_group("reading the file", when).add_argument, needs="file")
    add("--sheet", metavar="NAME",
        help="the workbook's sheet to read; give it by name, or by number from 1")  # fmt: skip
    add("--decimal", choices=(".", ","), metavar="MARK", label="Decimal mark",
        offered={".": "A point, as in 1.5", ",": "A comma, as in 1,5"},
        help="the mark between a number's whole part and its decimals: . or ,")  # fmt: skip
    add("--encoding", metavar="NAME", help="the character encoding of a text file, such as cp1250")
    add("--separator", metavar="CHARACTER",
        help="the character between the cells of a text file, or the word tab or "
        "space")  # fmt: skip


def add_covariate_options(parser: ArgumentParser, common: bool = False) -> None:
    """Add --formula, the regression on covariates, and --at, the values at which to report.

    `common` puts --formula in view in the app.
    """
    add = partial(parser.add_argument_group("adjusting for covariates").add_argument, needs="file")
    add("--formula", action="append", metavar="[PART=]FORMULA", label="Covariates", common=common,
        help="the columns to adjust for, such as 'age + sex'; give it again, as in "
        "spike_probability=age, for a part of the model that has its own covariates")  # fmt: skip
    add("--at", type=parse.named_list, action="append", metavar="NAME=VALUE[,VALUE]",
        label="Values of a covariate",
        help="the values of a covariate at which to give the results, such as age=30,45,60; may "
        "be repeated")  # fmt: skip


def add_common_options(
    parser: ArgumentParser, single_result: bool = True, resamples: bool = True
) -> None:
    """Add the options for methods, intervals and sampling, and those for output.

    `single_result` is False for a command that runs several analyses, which takes no --prior,
    --plot or --save. `resamples` says whether to offer --resamples.
    """
    add = parser.add_argument_group("methods").add_argument
    add("--method", action="append", metavar="NAME",
        help="use only this statistical method, and give its results; may be "
        "repeated")  # fmt: skip
    add("--level", type=parse.probability, default=0.95, metavar="P",
        help="the level of the credible and confidence intervals (default 0.95)")  # fmt: skip
    add("--hdi", action="store_true", label="Highest-density intervals",
        help="give highest-density credible intervals in place of equal-tailed ones")  # fmt: skip
    add("--seed", type=int, default=DEFAULT_SEED, metavar="N",
        help=f"the seed for the random numbers (default {DEFAULT_SEED})")  # fmt: skip
    add("--sampler", choices=("auto", "direct", "nuts"), default="auto",
        help="how to draw from the posterior: direct is fast, nuts is PyMC's MCMC sampler, and "
        "auto (the default) uses direct where it can")  # fmt: skip
    add("--draws", type=int, metavar="N", help="the number of draws from the posterior")
    if resamples:
        add("--resamples", type=int, metavar="N",
            help="the number of resamples for the bootstrap and similar methods")  # fmt: skip
    if single_result:
        add("--prior", type=parse.prior, action="append", metavar="NAME=PRIOR",
            help="use your own prior for one of the model's parameters, such as sensitivity=2,1 "
            "for a Beta(2, 1) or lambda=0 for a fixed value; may be repeated")  # fmt: skip
    add_output_options(parser, single_result)


def add_output_options(
    parser: ArgumentParser, single_result: bool = True, page: bool = True
) -> None:
    """Add --format and the options that write files.

    `page` adds --output, for a report in HTML or Word. `single_result` adds --plot and --save.
    """
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=("table", "json", "csv"), default="table", hidden=True,
        help="print text to read (table, the default), or every number as JSON or "
        "CSV")  # fmt: skip
    add("--details", action="store_true", hidden=True,
        help="print the results of every method, and every note")  # fmt: skip
    if page:
        add("--subjects", metavar="WORD", help="your word for the subjects, such as cattle")
        add("-o", "--output", metavar="PATH",
            help="write a report, as a web page (.html) or a Word document (.docx)")  # fmt: skip
    if single_result:
        add("--plot", metavar="PATH", help="write the figure, as .png, .pdf or .svg")
        add("--save", metavar="PATH",
            help="save the whole result (.nc), to open later with bayesdiag show")  # fmt: skip


def add_partial_auc_options(parser: ArgumentParser) -> None:
    """Add the two ways, of which one may be used, to give the range of a partial AUC."""
    add = parser.add_argument_group("partial AUC").add_mutually_exclusive_group().add_argument
    for name, rates, example in (
        ("fpr", "false positive rates", "0,0.2"),
        ("sensitivity", "sensitivities", "0.8,1"),
    ):
        add(f"--partial-{name}", type=parse.probability_range, metavar="LOW,HIGH",
            label=f"Range of {rates}",
            help=f"also give the AUC over this range of {rates}, such as {example}")  # fmt: skip
