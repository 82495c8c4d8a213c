"""This section presents the likelihood ratios of a marker's values, or of ranges of its values."""

from collections.abc import Iterator

from bayesdiag.reporting.phrases import headline
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record


def _headlines(result: Result) -> Iterator[Headline]:
    """The likelihood ratio of each value or range."""
    meaning = "multiplies the odds of disease"
    for row in first_method_rows(get_record(result).rows):
        if row["quantity"] == "likelihood_ratio":
            yield headline(result, "likelihood_ratio", meaning, **row_coords(row))


def _findings(result: Result) -> Iterator[str]:
    yield (
        "A ratio above 1 speaks for disease, and one below 1 against it. Multiply a patient's odds "
        "before the test by the ratio of their result to get their odds after it."
    )


SECTION = Section(
    "Likelihood ratios",
    "The likelihood ratios were",
    headlines=_headlines,
    findings=_findings,
    plots=lambda result: [PlotSpec("likelihood_ratio", "The ratio along the marker's scale.")],
    quantities=("likelihood_ratio",),
)
