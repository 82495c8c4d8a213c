"""This module holds the phrases, headlines and small tables that several sections share.

A headline is a key estimate at the top of a page. The leading method is the main posterior, or else
the first method that estimates the quantity; a warning may put a more trusted one in its place.
Coordinates, such as test='ELISA', tell apart the estimates of one quantity. The spike is a value
that many subjects share at the healthy end of the scale, such as zero.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from bayesdiag.base.notes import escape_text
from bayesdiag.base.terms import Terms
from bayesdiag.data.assay import assay_ceiling
from bayesdiag.data.groups import GROUPS, direction_sign
from bayesdiag.data.sample import Sample, describe_status, has_status
from bayesdiag.data.subjects import count_subjects
from bayesdiag.inference.curves.descriptives import summarise_groups
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.section import FlowRow, Headline, TextTable
from bayesdiag.results import formatting
from bayesdiag.results.display import format_coords
from bayesdiag.results.result import Interval, Result, get_record

# The words under a headline estimate that say what it means. The groups' names fill the braces.
INTERPRETATIONS = {
    "sensitivity": "of {diseased} test positive",
    "specificity": "of {healthy} test negative",
    "ppv": "of those who test positive are {is_diseased}",
    "npv": "of those who test negative are {is_healthy}",
    "auc": "0.5 is no better than chance, and 1 is perfect",
    "youden": "0 is no better than chance, and 1 is perfect",
    "lr_positive": "a positive result multiplies the odds of being {is_diseased} by this",
    "lr_negative": "a negative result multiplies the odds of being {is_diseased} by this",
}


def leading_interval(result: Result, quantity: str, **coords: float | str) -> Interval:
    """The leading method's estimate and limits."""
    trusted, rows = recommended_method(result.notes), get_record(result).rows
    has_row = trusted and any(
        (row["method"], row["quantity"]) == (trusted, quantity) for row in rows
    )
    return result.interval(quantity, trusted if has_row else None, **coords)


def estimate_parts(result: Result, quantity: str, **coords: float | str) -> tuple[str, str]:
    """The leading method's estimate and limits as text, such as ('68%', '53% to 80%')."""
    return format_rounded(
        get_record(result), quantity, leading_interval(result, quantity, **coords)
    )


def estimate_text(result: Result, quantity: str, **coords: float | str) -> str:
    """The leading method's estimate with its limits, if any, such as '68% (53% to 80%)'."""
    estimate, limits = estimate_parts(result, quantity, **coords)
    return f"{estimate} ({limits})" if limits else estimate


def headline(
    result: Result, quantity: str, meaning: str | None = None, /, **coords: float | str
) -> Headline:
    """The headline of a quantity at these coordinates. `meaning` replaces its usual one."""
    record = get_record(result)
    label = ", ".join(filter(None, [quantity_label(record, quantity), format_coords(coords)]))
    if meaning is None:
        words = {group: record.terms.members(group) for group in GROUPS}
        words |= {f"is_{group}": record.terms.adjective(group) for group in GROUPS}
        meaning = INTERPRETATIONS.get(quantity, "").format(**words)
    if quantity == "youden" and record.is_weighted_youden:
        meaning = "for this prevalence and cost; not the marker's highest"
    return Headline(label, *estimate_parts(result, quantity, **coords), meaning)


def headlines(result: Result, *quantities: str) -> list[Headline]:
    """The headlines of those of the quantities that the result has."""
    return [headline(result, name) for name in quantities if get_record(result).has_quantity(name)]


def describe_p_value(p_value: float) -> str:
    """A p value as journals print it: 'p = 0.16', 'p = 0.048' or 'p < 0.001'."""
    if p_value < 0.001:
        return "p < 0.001"
    return f"p = {p_value:.{3 if p_value < 0.1 else 2}f}"


def define_rates(terms: Terms) -> str:
    """The sentence that says what sensitivity and specificity are."""
    who = "that" if terms.subjects == "observations" else "who"
    return (
        f"Sensitivity is the share of {terms.members('diseased')} {who} test positive, and "
        f"specificity the share of {terms.members('healthy')} {who} test negative."
    )


def join_and(phrases: Iterable[str]) -> str:
    """Join one or more phrases as 'a, b and c'."""
    *others, last = phrases
    return " and ".join(filter(None, [", ".join(others), last]))


def format_n_subjects(result: Result) -> str:
    """The number analysed in the result's first sample, such as '100 subjects'."""
    counts = count_subjects(result.samples[0])
    return get_record(result).terms.number_of(counts.n_healthy + counts.n_diseased)


def describe_sizes(n_diseased: float, n_healthy: float, terms: Terms, status: str = "") -> str:
    """The study's size, as '113 patients, 41 “Poor” and 72 “Good”'.

    `status`, such as 'died = 1', says who the diseased are if their label is only a code.
    """
    meaning = f" ({status})" if status and not terms.diseased else ""
    return (
        f"{terms.number_of(n_diseased + n_healthy)}, {n_diseased:,.0f} "
        f"{terms.adjective('diseased')}{meaning} and {n_healthy:,.0f} {terms.adjective('healthy')}"
    )


def describe_samples(samples: Sequence[Sample], terms: Terms) -> str:
    """A sentence on each sample's subjects. Markers with the same numbers share one."""
    markers_by_size: dict[str, list[str]] = {}
    for sample in samples:
        *_, n_healthy, n_diseased = count_subjects(sample)
        size = terms.number_of(n_healthy)
        if has_status(sample):
            size = describe_sizes(n_diseased, n_healthy, terms, describe_status(sample))
        if sample.cluster is not None:
            size += f", in {len(set(sample.cluster.tolist())):,} clusters"
        if sample.weight is not None:
            size += "; the estimates were weighted"
        markers_by_size.setdefault(size, []).append(escape_text(sample.marker))
    return " ".join(
        f"The analysis of {join_and(markers)} included {size}."
        for size, markers in markers_by_size.items()
    )


def describe_positive(sample: Sample, threshold: float) -> str:
    """Say which values or grades are positive at a threshold: 'a value above it is positive'.

    For grades, the threshold is on the scale of their ranks, counted from 1.
    """
    sign = direction_sign(sample.direction)
    ranked = enumerate(sample.grades, 1)
    if grades := [grade for rank, grade in ranked if sign * rank > sign * threshold]:
        return f"a grade of {escape_text(' or '.join(grades))} is positive"
    if sample.grades:
        return "no grade is positive"
    return f"a value {'above' if sign > 0 else 'below'} it is positive"


def two_by_two_table(cells: Mapping[str, float], caption: str, terms: Terms) -> TextTable:
    """The 2×2 table of test result by true state, with its totals, from tp, fn, fp and tn."""
    tp, fn, fp, tn = (cells[name] for name in ("tp", "fn", "fp", "tn"))
    counts = {"Positive": (tp, fp), "Negative": (fn, tn), "All": (tp + fn, fp + tn)}
    rows = [[name, *(f"{n:,.0f}" for n in (*pair, sum(pair)))] for name, pair in counts.items()]
    return TextTable(
        caption, ["Test result", terms.label("diseased"), terms.label("healthy"), "All"], rows
    )


def cell_counts_table(settings: Mapping[str, Any], first_column: str) -> TextTable:
    """A table of tp, fn, fp and tn, with a row for each test or study in a result's settings."""
    counts = zip(*(settings[key] for key in ("names", "tp", "fn", "fp", "tn")), strict=True)
    rows = [[escape_text(name), *(f"{n:,}" for n in cells)] for name, *cells in counts]
    header = [first_column, "True positive", "False negative", "False positive", "True negative"]
    return TextTable("The counts", header, rows)


def describe_groups(sample: Sample, terms: Terms) -> list[str]:
    """A sentence for each group, with its median, its range and any number at the spike.

    For example: 'Healthy: median 0.1, from 0 to 0.9; 12 at 0.'
    """
    ceiling = assay_ceiling(sample)

    def format_value(value: float) -> str:
        """A value as text, or 'above …' if it is beyond the assay's upper limit."""
        return f"{value:g}" if ceiling is None or value <= ceiling else f"above {ceiling:g}"

    # The slice drops the clause's closing comma, since a colon follows.
    return [
        f"{terms.label(name)}{weighting_clause(sample)[:-1]}: median "
        + terms.with_unit(format_value(group.median), sample.marker)
        + f", from {format_value(group.minimum)} to {format_value(group.maximum)}"
        + ("." if group.n_at_spike is None else f"; {group.n_at_spike:,} at {sample.spike or 0:g}.")
        for name, group in (summarise_groups(sample) if has_status(sample) else {}).items()
    ]


def weighting_clause(sample: Sample) -> str:
    """The clause that marks a weighted sample's raw counts as such. It is empty without weights."""
    return "" if sample.weight is None else ", before weighting,"


def describe_design(sample: Sample) -> list[str]:
    """The sample's notes on how its weights and clusters were allowed for."""
    return [note.message for note in sample.notes if note.code in ("clustered", "effective_size")]


def sample_flow(sample: Sample, terms: Terms) -> Iterator[FlowRow]:
    """The numbers of a sample's subjects who were read, left out and analysed.

    A result loaded from version 1 of the file format lacks the number with no true state, so it has
    no row for them or for the number read.
    """
    unlabelled, incomplete, healthy, diseased = count_subjects(sample)
    if unlabelled is not None:
        yield FlowRow("Read", unlabelled + incomplete + healthy + diseased)
        yield FlowRow("No reference result", unlabelled, indent=True)
    yield FlowRow("Left out: no value of the marker", incomplete, indent=True)
    yield FlowRow("Analysed", healthy + diseased)
    if has_status(sample):
        yield FlowRow(terms.label("diseased"), diseased, indent=True)
        yield FlowRow(terms.label("healthy"), healthy, indent=True)
    if sample.cluster is not None:
        yield FlowRow("Clusters", len(set(sample.cluster.tolist())))


def format_prevalence(prevalence: object) -> str:
    """A prevalence from a result's settings: '5%' for a number, or '5 in 100' for counts."""
    if isinstance(prevalence, int | float):
        return formatting.format_percent(prevalence)
    assert isinstance(prevalence, list | tuple)
    return "{:,g} in {:,g}".format(*prevalence)
