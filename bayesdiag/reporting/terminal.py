"""This module writes a report as plain text, for the terminal.

An item is one analysis's result in a report. It is secondary if another item answers its question
better, and otherwise main. A part holds the items on one marker, or those that compare the markers.
The comparators are the methods whose estimates are not the ones to quote.
"""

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
    """The report as text: each marker's data, findings and comparators, and then any comparison."""
    blocks = (block for part in contents.all_parts for block in _text_blocks(contents, part))
    return "\n\n".join(f"{title}\n{'-' * len(title)}\n{body}" for title, body in blocks if body)


def _text_blocks(contents: ReportContents, part: ReportPart) -> Iterator[tuple[str, str]]:
    """The (title, body) of a part's blocks on the data, the findings and the comparators."""
    level, sample = format_percent(contents.items[0].result.settings["level"]), part.sample
    name = escape_text(sample.marker) if sample else "Comparison"
    prefix = f"{name}: " if len(contents.all_parts) > 1 else ""
    if sample:
        dropped = [note.message for note in sample.notes if note.code == "dropped_rows"]
        lines = [f"{sample}.", *describe_groups(sample), *dropped]
        yield f"{prefix}Data", "\n".join(map(wrap, lines))
    paragraphs = [text for item in part.ordered_items for text in finding_paragraphs(item)]
    paragraphs += describe_design(sample) if sample else []
    yield f"{prefix}Findings, with {level} intervals", "\n\n".join(map(wrap, paragraphs))
    yield f"{prefix}Comparators", "\n".join(_comparator_summary(part))


def _comparator_summary(part: ReportPart) -> Iterator[str]:
    """Lines with the other methods' estimates of the quoted quantities, except for thresholds.

    Where an item's answer is a threshold, each method may have its own, so the methods are only
    named, in a last line. So are the methods of the secondary items.
    """
    # The methods of each analysis, with the inner dict as an ordered set.
    unprinted: dict[str, dict[str, None]] = {}
    for item in part.ordered_items:
        record, quoted = get_record(item.result), reported_rows(item)
        keys = [(row["quantity"], row_coords(row)) for row in quoted]
        gives_threshold = any(is_threshold(quantity) and not coords for quantity, coords in keys)
        others = [row for row in item.rows if row not in quoted]
        rows = [row for row in others if (row["quantity"], row_coords(row)) in keys]
        rows = [row for row in rows if not (gives_threshold or is_threshold(row["quantity"]))]
        yield from comparator_lines(rows, partial(format_rounded, record))
        for row in others if item.secondary or gives_threshold else ():
            unprinted.setdefault(item.analysis, {})[row["method"]] = None
    if unprinted:
        text = "; ".join(f"{name} by {', '.join(methods)}" for name, methods in unprinted.items())
        yield wrap(f"Also on the page (-o), and in --format csv or json: {text}.")
