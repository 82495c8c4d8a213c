"""`bayesdiag latent` fits a latent class model to yes/no tests with no gold standard."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli import options
from bayesdiag.cli.errors import Fix, to_flags
from bayesdiag.cli.options import add_common_options, add_file_options, add_join_option

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "latent"
SUMMARY = "the accuracy of yes/no tests when there is no gold standard"
QUESTION = "How accurate are tests when none is the truth?"
TOPIC = "no gold standard"
EXAMPLE = """Example:
  bayesdiag latent --example tuberculin --test mantoux --test tine \\
    --count count --population group"""


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the tests' results and for conditional dependence between tests."""
    add = parser.add_argument_group("the data").add_argument
    add("file", nargs="?", metavar="FILE",
        help="a file with a row for each subject, or for each pattern of results")  # fmt: skip
    examples = {"strongyloides": "two tests for a parasite", "tuberculin": "two skin tests"}
    add("--example", choices=tuple(examples), offered=examples,
        help="use example data in place of a file")  # fmt: skip
    add("--test", action="append", required=True, metavar="COLUMN",
        help="the column with a test's yes/no result; give it once for each test")  # fmt: skip
    add("--count", metavar="COLUMN", common=True, help=options.COUNT_HELP)
    add("--population", metavar="COLUMN", common=True,
        help="the column, if any, that divides the subjects into groups with different "
        "prevalences")  # fmt: skip
    options.add_test_positive_option(add)
    add("--positive", metavar="LABEL", hidden=True, help="as --test-positive, for all the tests")
    add("--missing", action="append", metavar="TEXT", label=options.MISSING_LABEL, needs="file",
        help="a code that means a missing result; may be repeated")  # fmt: skip
    add_join_option(add)
    add = parser.add_argument_group(
        "correlated errors", "By default, the tests are assumed to make their errors independently."
    ).add_argument
    add("--dependent", action="append", metavar="A,B", label="Correlated pair",
        help="allow the errors of these two tests to be correlated, as in stool,serology; may be "
        "repeated")  # fmt: skip
    add("--random-effect", action="store_true",
        help="allow the errors of all the tests to be correlated")  # fmt: skip
    add("--random-effect-by", choices=("class", "test"),
        help="as --random-effect, but let its strength differ between diseased and healthy "
        "subjects (class), or between the tests (test)")  # fmt: skip
    parser.add_argument_group(
        "priors",
        "A prior applies to all the tests, or to the one named in brackets. The second of these "
        "means most likely 0.95, and 95% sure to be above 0.9:\n"
        "    --prior 'sensitivity[stool]=4.44,13.31'\n"
        "    --prior 'specificity=mode 0.95 above 0.9'",
    )
    add_file_options(parser)
    add_common_options(parser, resamples=False)


def check(args: "CliArgs") -> None:
    """Check that there is one source of data, and one model of correlated errors."""
    if bool(args.file) == bool(args.example):
        raise InputError("Give either a FILE or --example.")
    if effects := to_flags(args.select("random_effect", "random_effect_by")):
        when = f"with {effects[0]}, which already lets the errors of all the tests be correlated"
        args.reject(["dependent"], when, Fix(effects))


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `latent_class` on the file or the example."""
    # "by_class" or "by_test", or else whether there is one random effect for all.
    effect: Any = f"by_{args.random_effect_by}" if args.random_effect_by else args.random_effect
    return bd.latent_class(
        args.file or bd.load_example(args.example),
        args.test,
        dependent=[_parse_test_pair(text, args.test) for text in args.dependent or ()],
        random_effect=effect,
        **args.select("count", "population", "test_positive", "positive", "missing"),
        **args.file_kwargs(),
        **args.common_kwargs(),
    )


def _parse_test_pair(text: str, tests: list[str]) -> list[str]:
    """Split 'A,B' into two tests' names, trying the known names first: they may hold commas."""
    matches = ([a, b] for a in tests for b in tests if f"{a},{b}" == text)
    if len(pair := next(matches, [part.strip() for part in text.split(",")])) != 2:
        raise InputError(f"--dependent needs two tests with a comma between them, not {text!r}.")
    return pair
