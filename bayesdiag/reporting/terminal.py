"""The report as text."""

from collections.abc import Iterator
from functools import partial

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.contents import ReportContents, ReportPart
from bayesdiag.reporting.document import finding_paragraphs
from bayesdiag.reporting.phrases import describe_design, describe_groups
from bayesdiag.reporting.tables import reported_rows
from bayesdiag.results.display import comparator_lines, wrap
from bayesdiag.results.formatting import format_percent, is_threshold
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import get_record


def as_text(contents: ReportContents) -> str:
    """For each marker the data, the findings and the comparators; then any comparison."""
    blocks = (block for part in contents.all_parts for block in _text_blocks(contents, part))
    return "\n\n".join(f"{title}\n{'-' * len(title)}\n{body}" for title, body in blocks if body)


def _text_blocks(contents: ReportContents, part: ReportPart) -> Iterator[tuple[str, str]]:
    level, sample = format_percent(contents.items[0].result.settings["level"]), part.sample
    name = f"{escape_text(sample.marker) if sample else 'Comparison'}: " * (
        len(contents.all_parts) > 1
    )
    if sample:
        dropped = [note.message for note in sample.notes if note.code == "dropped_rows"]
        yield (
            f"{name}Data",
            "\n".join(map(wrap, [f"{sample}.", *describe_groups(sample), *dropped])),
        )
    paragraphs = [
        paragraph for item in part.ordered_items for paragraph in finding_paragraphs(item)
    ]
    paragraphs += describe_design(sample) if sample else []
    yield f"{name}Findings, with {level} intervals", "\n\n".join(map(wrap, paragraphs))
    yield f"{name}Comparators", "\n".join(_comparator_summary(part))


def _comparator_summary(part: ReportPart) -> Iterator[str]:
    """Other methods' answers to the questions that have no threshold of their own."""
    unprinted: dict[str, dict[str, None]] = {}
    for item in part.ordered_items:
        record, quoted = get_record(item.result), reported_rows(item)
        keys = [(row["quantity"], row_coords(row)) for row in quoted]
        searched = any(is_threshold(quantity) and not place for quantity, place in keys)
        others = [row for row in item.rows if row not in quoted]
        rows = [
            row
            for row in others
            if (row["quantity"], row_coords(row)) in keys
            and not (searched or is_threshold(row["quantity"]))
        ]
        yield from comparator_lines(rows, partial(format_rounded, record))
        for row in others if item.secondary or searched else ():
            unprinted.setdefault(item.analysis, {})[row["method"]] = None
    if unprinted:
        each = "; ".join(f"{name} by {', '.join(by)}" for name, by in unprinted.items())
        yield wrap(f"Also on the page (-o), and in --format csv or json: {each}.")
