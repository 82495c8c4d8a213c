"""bayesdiag latent"""

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.cli.options import add_common_options, add_file_options, add_join_option

if TYPE_CHECKING:
    from bayesdiag.cli.namespace import CliArgs

NAME = "latent"
SUMMARY = "the accuracy of several tests, with no gold standard"


def add_options(command: ArgumentParser) -> None:
    command.epilog = (
        "A prior is for all tests or for one: --prior 'sensitivity[stool]=4.44,13.31', or "
        "--prior 'specificity=mode 0.95 above 0.9'."
    )
    add = command.add_argument_group("data").add_argument
    add("file", nargs="?", metavar="FILE", help="a row per subject, or per pattern of results")
    add(
        "--example", choices=("strongyloides", "tuberculin"), help="bundled data in place of a file"
    )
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
    add = command.add_argument_group("tests that err together").add_argument
    add("--dependent", action="append", metavar="A,B", help="a pair of them; repeatable")
    add("--random-effect", action="store_true", help="all of them, to one degree")
    add("--random-effect-by", choices=("class", "test"),
        help="all of them, to a degree for each class or test")  # fmt: skip
    add_file_options(command)
    add_common_options(command, resamples=False)


def analyse(given: "CliArgs") -> "bd.Result":
    if bool(given.file) == bool(given.example):
        raise InputError("Give either a FILE or --example.")
    by: Any = given.random_effect_by and f"by_{given.random_effect_by}"
    return bd.latent_class(
        given.file or bd.load_example(given.example),
        given.test,
        dependent=[_parse_test_pair(text, given.test) for text in given.dependent or ()],
        random_effect=by or given.random_effect,
        **given.select("count", "population", "positive", "missing"),
        **given.file_kwargs(),
        **given.common_kwargs(),
    )


def _parse_test_pair(text: str, tests: list[str]) -> list[str]:
    """A test's name may itself hold a comma."""
    named = ([one, other] for one in tests for other in tests if f"{one},{other}" == text)
    if len(pair := next(named, [part.strip() for part in text.split(",")])) != 2:
        raise InputError(f"--dependent takes two tests, as A,B, not {text!r}.")
    return pair
