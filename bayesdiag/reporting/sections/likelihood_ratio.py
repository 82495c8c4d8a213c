"""This section presents the likelihood ratios of a marker's values, or of ranges of its values."""

import math
from collections.abc import Iterator

from bayesdiag.base.notes import capitalise, escape_text
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import estimate_line, estimates_table
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record

_RATIO = "likelihood_ratio"
# With more values or ranges than this, the text gives only the lowest ratio and the highest.
_MAX_LISTED = 5


def _results(result: Result) -> list[tuple[str, dict[str, float]]]:
    """Each value or range in words, such as 'values above 2 ng/mL', with its coordinates."""
    rows = (row for row in first_method_rows(get_record(result).rows) if row["quantity"] == _RATIO)
    return [(_describe(result, coords), coords) for coords in map(row_coords, rows)]


def _describe(result: Result, coords: dict[str, float]) -> str:
    """A value or a range in words. A range includes the end that points more to disease."""
    sample, terms = result.samples[0], get_record(result).terms
    if "value" in coords:
        return terms.with_unit(f"a value of {coords['value']:.15g}", sample.marker)
    words = (
        ("above", "no higher than") if sample.direction == "higher" else ("of at least", "below")
    )
    ends = zip(words, (coords["low"], coords["high"]), strict=True)
    limits = " but ".join(f"{word} {end:.15g}" for word, end in ends if math.isfinite(end))
    return terms.with_unit(f"values {limits}", sample.marker) if limits else "any value"


def _headlines(result: Result) -> Iterator[Headline]:
    meaning = f"multiplies the odds of being {get_record(result).terms.adjective('diseased')}"
    for words, coords in _results(result):
        card = headline(result, _RATIO, meaning, **coords)
        yield card._replace(label=f"Likelihood ratio for {words}")


def _findings(result: Result) -> Iterator[str]:
    entries = _results(result)
    subjects = ["the likelihood ratio was", *["it was"] * (len(entries) - 1)]
    if len(entries) > _MAX_LISTED:
        entries.sort(key=lambda entry: result.interval(_RATIO, None, **entry[1]).estimate)
        entries = [entries[0], entries[-1]]
        subjects = ["the likelihood ratio was lowest, at", "it was highest, at"]
    yield " ".join(
        f"For {words}, {subject} {estimate_text(result, _RATIO, **coords)}."
        for (words, coords), subject in zip(entries, subjects, strict=True)
    )


def _guidance(result: Result) -> Iterator[str]:
    terms = get_record(result).terms
    yield (
        f"A likelihood ratio says how many times as likely a result is in "
        f"{terms.members('diseased')} as in {terms.members('healthy')}; a ratio of 1 tells "
        f"nothing. The odds of being {terms.adjective('diseased')} after the test are the odds "
        "before it multiplied by the ratio."
    )


def _key_table(result: Result) -> TextTable:
    lines = [
        estimate_line(result, _RATIO, capitalise(words), **coords)
        for words, coords in _results(result)
    ]
    caption = f"Likelihood ratios of {escape_text(result.samples[0].marker)}."
    table = estimates_table(result, caption, lines)
    return table._replace(header=["Result", *table.header[1:]])


def _plots(result: Result) -> Iterator[PlotSpec]:
    marker = escape_text(result.samples[0].marker)
    yield PlotSpec(_RATIO, f"Likelihood ratio of {marker} by its value, on a logarithmic scale.")


SECTION = Section(
    "Likelihood ratios",
    "The likelihood ratios were",
    headlines=_headlines,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    # Logistic regression is not set beside single values, as it seldom fits a skewed marker.
    classical=("gart_nam",),
    plots=_plots,
    quantities=(_RATIO,),
)
