"""What the reader must know of how a study of yes/no tests was run."""

from collections.abc import Iterator, Mapping

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.verification_counts import ONE_TEST_RESULTS, VerificationTable

# How indeterminate results are treated, by the ending of a rate's name.
INDETERMINATE_RULES = {
    "": "left out",
    "_if_wrong": "counted as wrong",
    "_if_positive": "counted as positive",
}

_MIN_VERIFIED = 10


def binary_test_title(names: list[str], cells: Mapping[str, Array]) -> str:
    counts = ", ".join(f"{cell} {count:,.0f}" for cell, count in cells.items())
    return " ".join(["Yes/no test", *map(escape_text, names), "with", counts])


def describe_unverified_odds(odds: float) -> str:
    return "the same odds of disease as" if odds == 1 else f"{odds:g} times the odds of disease of"


def prevalence_notes(from_sample: bool) -> list[Note]:
    message = (
        "No prevalence was given, so the predictive values are at the sample's own. If the design "
        "set the groups' sizes, give --prevalence (in Python, prevalence=)."
    )
    return [Note("sample_prevalence", message)] if from_sample else []


def indeterminate_notes(strata: VerificationTable) -> list[Note]:
    if strata.result_names != ONE_TEST_RESULTS:
        return []
    message = (
        f"{pluralise(int(strata.totals[-1]), 'result')} of {strata.totals.sum():,.0f} could not "
        "be called. Sensitivity and specificity are also given with those counted as wrong, and "
        "as positive. All other figures, and any prevalence, are of subjects with a clear result."
    )
    return [Note("indeterminate_results", message)]


def verification_notes(strata: VerificationTable, odds: float) -> Iterator[Note]:
    if not strata.unverified.any():
        return
    alike = describe_unverified_odds(odds)
    yield Note(
        "partial_verification",
        f"The figures allow for {pluralise(int(strata.unverified.sum()), 'subject')} with no "
        f"reference test, taken to have {alike} the verified with the same result. The data cannot "
        "check that: if symptoms also decided who was verified, try other values of "
        "--unverified-odds (in Python, unverified_odds=).",
    )
    each = zip(strata.result_names, strata.verified, strata.unverified, strict=True)
    for name, verified, unverified in each:
        if verified < min(_MIN_VERIFIED, unverified):
            yield Note(
                "few_verified",
                f"Only {verified:,.0f} of the {verified + unverified:,.0f} with the result "
                f"{name!r} were verified, so the estimates lean on the prior. Quote the intervals.",
                "warning",
            )
