"""Notes and phrases on studies of yes/no tests: the prevalence, unclear results, verification.

A subject is verified if a reference test gave the true status. A `VerificationTable` counts the
diseased, the healthy and the unverified by the test's result.
"""

from collections.abc import Iterator, Mapping

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.verification_counts import ONE_TEST_RESULTS, VerificationTable
from bayesdiag.measures.estimate import Estimate

# How indeterminate results are treated, by the ending of a rate's name.
INDETERMINATE_RULES = {
    "": "left out",
    "_if_wrong": "counted as wrong",
    "_if_positive": "counted as positive",
}

# A test result gets a warning if fewer than this many of its subjects were verified, and they are
# fewer than its unverified ones.
_MIN_VERIFIED = 10


def binary_test_title(names: list[str], cells: Mapping[str, Array]) -> str:
    """A title with the test's name and counts, such as 'Yes/no test CT with tp 45, fn 5, ...'."""
    counts = ", ".join(f"{cell} {count:,.0f}" for cell, count in cells.items())
    return " ".join(["Yes/no test", *map(escape_text, names), "with", counts])


def describe_unverified_odds(odds: float) -> str:
    """The phrase that completes 'the unverified are taken to have … the verified'."""
    return "the same odds of disease as" if odds == 1 else f"{odds:g} times the odds of disease of"


def prevalence_notes(from_sample: bool) -> list[Note]:
    """A note if the predictive values are at the sample's prevalence, because none was given."""
    message = (
        "The predictive values are at the study's own prevalence. If the design fixed the sizes of "
        "the groups, as in a case–control study, give --prevalence (in Python, prevalence=)."
    )
    return [Note("sample_prevalence", message)] if from_sample else []


def has_predictive_values(estimates: Mapping[str, Mapping[str, Estimate]]) -> bool:
    """Whether any method's `estimates` hold a predictive value, or a comparison of two."""
    return any(name.startswith(("ppv", "npv")) for own in estimates.values() for name in own)


def indeterminate_notes(table: VerificationTable) -> list[Note]:
    """A note on how indeterminate results are treated, if a single test's table has them."""
    if table.result_names != ONE_TEST_RESULTS:
        return []
    message = (
        "The main figures and any prevalence leave out "
        f"{pluralise(int(table.totals[-1]), 'indeterminate result')} of {table.totals.sum():,.0f}. "
        "Sensitivity and specificity are also given with such results counted as wrong, and "
        "counted as positive."
    )
    return [Note("indeterminate_results", message)]


def verification_notes(
    table: VerificationTable, odds: float, is_corrected: bool = True
) -> Iterator[Note]:
    """Notes on what is assumed of unverified subjects, and on results that were seldom verified.

    The unverified have `odds` times the odds of disease of the verified with the same result.
    `is_corrected` says whether any method that ran allows for them.
    """
    if not table.unverified.any():
        return
    subjects = f"{pluralise(int(table.unverified.sum()), 'subject')} with no reference test"
    if is_corrected:
        message = (
            f"The corrected figures allow for {subjects}, assumed to have "
            f"{describe_unverified_odds(odds)} verified subjects with the same result. The data "
            "cannot check that. If symptoms also decided who was verified, try other values of "
            "--unverified-odds (in Python, unverified_odds=)."
        )
    else:
        message = (
            f"The figures ignore {subjects}. For corrected figures, leave out --method (in Python, "
            "methods=)."
        )
    yield Note("partial_verification", message)
    by_result = zip(table.result_names, table.verified, table.unverified, strict=True)
    for name, verified, unverified in by_result:
        if verified < min(_MIN_VERIFIED, unverified):
            message = (
                f"Only {verified:,.0f} of the {verified + unverified:,.0f} with the result "
                f"{name!r} had the reference test, so the estimates are uncertain. Always "
                "quote them with their intervals."
            )
            yield Note("few_verified", message, "warning")
