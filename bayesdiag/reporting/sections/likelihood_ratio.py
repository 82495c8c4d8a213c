"""Likelihood ratios of values, or of ranges."""

from collections.abc import Iterator
from typing import Any

from bayesdiag.reporting.phrases import headline
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record


def _ratio_coords(result: Result) -> list[dict[str, Any]]:
    rows = first_method_rows(get_record(result).rows)
    return [row_coords(row) for row in rows if row["quantity"] == "likelihood_ratio"]


def _headlines(result: Result) -> Iterator[Headline]:
    for place in _ratio_coords(result):
        yield headline(result, "likelihood_ratio", "multiplies the odds of disease", **place)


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
