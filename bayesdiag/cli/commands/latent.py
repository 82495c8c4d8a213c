"""`bayesdiag latent` fits a latent class model to yes/no tests with no gold standard."""

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli.options import add_common_options, add_file_options, add_join_option

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "latent"
SUMMARY = "the accuracy of several tests, with no gold standard"


def add_options(parser: ArgumentParser) -> None:
    """Add the options for the tests' results and for conditional dependence between tests."""
    parser.epilog = (
        "A prior is for all tests or for one: --prior 'sensitivity[stool]=4.44,13.31', or "
        "--prior 'specificity=mode 0.95 above 0.9'."
    )
    add = parser.add_argument_group("data").add_argument
    add("file", nargs="?", metavar="FILE", help="a row per subject, or per pattern of results")
    examples = ("strongyloides", "tuberculin")
    add("--example", choices=examples, help="bundled data in place of a file")
    add(
        "--test",
        action="append",
        required=True,
        metavar="COLUMN",
        help="a yes/no result; repeatable",
    )
    add("--count", metavar="COLUMN", help="the number of subjects, if a row is a pattern")
    add("--population", metavar="COLUMN", help="groups that differ in prevalence")
    add("--positive", metavar="LABEL", help="a positive result, if not 1, +, pos or the like")
    add(
        "--missing", action="append", metavar="TEXT", help="a code for a missing result; repeatable"
    )
    add_join_option(add)
    add = parser.add_argument_group("tests that err together").add_argument
    add("--dependent", action="append", metavar="A,B", help="a pair of them; repeatable")
    add("--random-effect", action="store_true", help="all of them, to one degree")
    add("--random-effect-by", choices=("class", "test"),
        help="all of them, to a degree for each class or test")  # fmt: skip
    add_file_options(parser)
    add_common_options(parser, resamples=False)


def analyse(args: "CliArgs") -> "bd.Result":
    """Call `latent_class` on the file or the example."""
    if bool(args.file) == bool(args.example):
        raise InputError("Give either a FILE or --example.")
    # "by_class" or "by_test", or else whether there is one random effect for all.
    effect: Any = f"by_{args.random_effect_by}" if args.random_effect_by else args.random_effect
    return bd.latent_class(
        args.file or bd.load_example(args.example),
        args.test,
        dependent=[_parse_test_pair(text, args.test) for text in args.dependent or ()],
        random_effect=effect,
        **args.select("count", "population", "positive", "missing"),
        **args.file_kwargs(),
        **args.common_kwargs(),
    )


def _parse_test_pair(text: str, tests: list[str]) -> list[str]:
    """Split 'A,B' into two tests' names, trying the known names first: they may hold commas."""
    matches = ([a, b] for a in tests for b in tests if f"{a},{b}" == text)
    if len(pair := next(matches, [part.strip() for part in text.split(",")])) != 2:
        raise InputError(f"--dependent takes two tests, as A,B, not {text!r}.")
    return pair
