"""Phrases that the sections share."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bayesdiag.base.notes import escape_text, pluralise
from bayesdiag.data.assay import assay_ceiling
from bayesdiag.data.groups import direction_sign
from bayesdiag.data.sample import Sample, has_status
from bayesdiag.data.subjects import count_subjects
from bayesdiag.inference.curves.descriptives import summarise_groups
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.section import FlowRow, Headline, TextTable
from bayesdiag.results import formatting
from bayesdiag.results.display import format_coords
from bayesdiag.results.result import Result, get_record

INTERPRETATIONS = {
    "sensitivity": "of the diseased test positive",
    "specificity": "of the healthy test negative",
    "ppv": "of those who test positive are diseased",
    "npv": "of those who test negative are healthy",
    "auc": "0.5 is no better than chance, and 1 is perfect",
    "youden": "0 is no better than chance, and 1 is perfect",
    "lr_positive": "a positive result multiplies the odds of disease by this",
    "lr_negative": "a negative result multiplies the odds of disease by this",
}


def estimate_parts(result: Result, quantity: str, **place: float | str) -> tuple[str, str]:
    """The leading method's estimate and limits."""
    return format_rounded(get_record(result), quantity, result.interval(quantity, None, **place))


def estimate_text(result: Result, quantity: str, **place: float | str) -> str:
    """Such as '68% (53% to 80%)'."""
    estimate, limits = estimate_parts(result, quantity, **place)
    return f"{estimate} ({limits})" if limits else estimate


def headline(
    result: Result, quantity: str, meaning: str | None = None, /, **place: float | str
) -> Headline:
    label = ", ".join(
        filter(None, [quantity_label(get_record(result), quantity), format_coords(place)])
    )
    said = INTERPRETATIONS.get(quantity, "") if meaning is None else meaning
    if quantity == "youden" and get_record(result).is_weighted_youden:
        said = "for this prevalence and cost; not the marker's highest"
    return Headline(label, *estimate_parts(result, quantity, **place), said)


def headlines(result: Result, *quantities: str) -> list[Headline]:
    """Of those quantities that the result has."""
    return [headline(result, one) for one in quantities if get_record(result).has_quantity(one)]


def join_and(phrases: Iterable[str]) -> str:
    *others, last = phrases
    return " and ".join(filter(None, [", ".join(others), last]))


def format_n_subjects(result: Result) -> str:
    heads = count_subjects(result.samples[0])
    return pluralise(heads.n_healthy + heads.n_diseased, "subject")


def describe_positive(sample: Sample, threshold: float) -> str:
    """Such as 'a value above it is positive'."""
    sign = direction_sign(sample.direction)
    ranked = enumerate(sample.grades, 1)
    if grades := [one for rank, one in ranked if sign * rank > sign * threshold]:
        return f"a grade of {escape_text(' or '.join(grades))} is positive"
    return f"a value {'above' if sign > 0 else 'below'} it is positive"


def two_by_two_table(
    cells: Mapping[str, float], heading: str = "The test against the truth"
) -> TextTable:
    tp, fn, fp, tn = (cells[name] for name in ("tp", "fn", "fp", "tn"))
    counts = {"Positive": (tp, fp), "Negative": (fn, tn), "All": (tp + fn, fp + tn)}
    lines = [[name, *(f"{n:,.0f}" for n in (*two, sum(two)))] for name, two in counts.items()]
    return TextTable(heading, ["Test result", "Diseased", "Healthy", "All"], lines)


def cell_counts_table(settings: Mapping[str, Any], kind: str) -> TextTable:
    columns = (settings[name] for name in ("names", "tp", "fn", "fp", "tn"))
    lines = [
        [escape_text(name), *(f"{n:,}" for n in cells)]
        for name, *cells in zip(*columns, strict=True)
    ]
    header = [kind, "True positive", "False negative", "False positive", "True negative"]
    return TextTable("The counts", header, lines)


def describe_groups(sample: Sample) -> list[str]:
    """Each group's values in brief."""
    ceiling = assay_ceiling(sample)

    def shown(value: float) -> str:
        return f"{value:g}" if ceiling is None or value <= ceiling else f"above {ceiling:g}"

    return [
        f"{name.capitalize()}{unweighted_clause(sample)[:-1]}: median {shown(one.median)}, "
        + f"from {shown(one.minimum)} to {shown(one.maximum)}"
        + ("." if one.n_at_spike is None else f"; {one.n_at_spike:,} at {sample.spike or 0:g}.")
        for name, one in (summarise_groups(sample) if has_status(sample) else {}).items()
    ]


def unweighted_clause(sample: Sample) -> str:
    return "" if sample.weight is None else ", before weighting,"


def describe_design(sample: Sample) -> list[str]:
    """How the weights and the clusters were allowed for."""
    return [note.message for note in sample.notes if note.code in ("clustered", "effective_size")]


def sample_flow(sample: Sample) -> Iterator[FlowRow]:
    unlabelled, incomplete, healthy, diseased = count_subjects(sample)
    if unlabelled is not None:
        yield FlowRow("Read", unlabelled + incomplete + healthy + diseased)
        yield FlowRow("No true state: unverified, or indeterminate", unlabelled, indent=True)
    yield FlowRow("Left out: a value missing", incomplete, indent=True)
    yield FlowRow("Analysed", healthy + diseased)
    if has_status(sample):
        yield from (
            FlowRow("Diseased", diseased, indent=True),
            FlowRow("Healthy", healthy, indent=True),
        )
    if sample.cluster is not None:
        yield FlowRow("Clusters", len(set(sample.cluster.tolist())))


def format_prevalence(given: object) -> str:
    """A number, or counts, as a result's settings hold them."""
    if isinstance(given, int | float):
        return formatting.format_percent(given)
    assert isinstance(given, list | tuple)
    return "{:,g} in {:,g}".format(*given)


def replace_code_names(text: str, labels: Mapping[str, str]) -> str:
    """A note with labels for the names. Plain words such as 'the empirical area' stay."""

    def label(found: re.Match[str]) -> str:
        before, name = found[1] or "", found[2]
        typed = before.startswith(("--", "="))
        plain = name.isalpha() and (
            before or re.match(" (model|curve|interval)", text[found.end() :])
        )
        return found[0] if typed or plain or name not in labels else f"{before}“{labels[name]}”"

    return re.sub(
        r"""(\b[Tt]he |\ban? |--method |--|=["']?)?\b([a-z][a-z0-9_]+)\b(?![-=(\[])""", label, text
    )
