"""This module writes a report, or a single result, as plain text for the terminal.

The short form has the findings, one small table and the notes that bear on them. The detailed form
has every method's figures, under the names that they have in code.
"""

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from bayesdiag.base.notes import escape_text, first_sentence, pluralise, split_by_severity
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.note_text import note_formatter
from bayesdiag.reporting.phrases import describe_groups
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import TextTable, get_section
from bayesdiag.reporting.summary import Summary, build_summary, split_by_subject
from bayesdiag.results import display
from bayesdiag.results.display import wrap
from bayesdiag.results.result import get_record

# The short form is to fit one screen. Only warnings and long tables may take it past this.
MAX_LINES = 40
# The lines kept for the closing hint and the name of a file written, with the gap before them.
_CLOSING_LINES = 3
# In a table that is too wide, the first column is narrowed to this before any other is.
_MIN_LABEL_WIDTH = 18
# What that leaves for the last column, beside a column of estimates.
_MAX_CELL_WIDTH = 35


def summary_text(contents: ReportContents) -> str:
    """The findings, the table and the guidance. Of several markers, the table gives the rest."""
    if contents.comparison is None:
        return _short_text(contents)
    ratios = ("lr_positive", "lr_negative")
    text = _short_text(_trim_markers(contents, ratios))
    warnings = summary_notes(contents, text)[0]
    n_lines = _count_lines([warnings, "", text] if warnings else [text])
    # More than two markers overfill the screen whatever is left out.
    if n_lines > MAX_LINES - _CLOSING_LINES and len(contents.parts) == 2:
        return _short_text(_trim_markers(contents, (*ratios, "ppv", "npv")))
    return text


def _short_text(contents: ReportContents) -> str:
    summary = build_summary(contents)
    blocks = [_findings_text(summary, only_first=contents.comparison is not None)]
    if table := summary.table:
        blocks.append(f"{_table_text(_p_values_below(table))}\n{wrap(table.footnote)}".rstrip())
    blocks.append(wrap(" ".join(summary.guidance)))
    return "\n\n".join(filter(None, blocks))


def summary_notes(contents: ReportContents, text: str) -> tuple[str, str, str]:
    """The warnings, the notes and the closing hint that go with `text`, the `summary_text`.

    Warnings are always whole. If the notes would overfill the screen, they are cut to their first
    sentences, and then the last ones are left to the hint, which counts them.
    """
    restated = {code for item in contents.items for code in get_section(item.analysis).minor_notes}
    warnings, others = split_by_severity(split_by_subject(contents)[0])
    plain = note_formatter(contents)
    warning_text = "\n".join(wrap(f"Warning: {plain(note)}", "  ") for note in warnings)
    messages = [plain(note) for note in others if note.code not in restated]
    used = "\n\n".join(filter(None, [warning_text, text])).count("\n") + 1
    room = MAX_LINES - _CLOSING_LINES - used - 1
    lines = [wrap(f"Note: {message}", "  ") for message in messages]
    if _count_lines(lines) > room:
        lines = [wrap(f"Note: {first_sentence(message)}", "  ") for message in messages]
    while lines and _count_lines(lines) > room:
        lines.pop()
    n_left = len(messages) - len(lines)
    more = pluralise(n_left, "more note") if n_left else "all the notes"
    return warning_text, "\n".join(lines), f"Add --details for every method's figures and {more}."


def findings_text(contents: ReportContents) -> str:
    """The sentences on the data and the findings, without a table."""
    return _findings_text(build_summary(contents), only_first=False)


def detailed_text(contents: ReportContents) -> str:
    """The findings, and then every method's figures."""
    if not contents.is_report:
        table = display.render_text(get_record(contents.items[0].result))
        return "\n\n".join(filter(None, [findings_text(contents), table]))
    blocks = (f"{title}\n{'-' * len(title)}\n{body}" for title, body in _detail_blocks(contents))
    return "\n\n".join([summary_text(contents), *blocks])


def report_text(contents: ReportContents) -> str:
    """The short form with its warnings above and its notes below, as Python prints a report."""
    text = summary_text(contents)
    warnings, notes, _ = summary_notes(contents, text)
    return display.encodable("\n\n".join(filter(None, [warnings, text, notes])))


def _trim_markers(contents: ReportContents, quantities: tuple[str, ...]) -> ReportContents:
    """The contents without what several markers have no room for on a screen.

    That is these quantities of their cut-offs, a sensitivity at the default specificity, and the
    classical figures beside their predictive values.
    """

    def trim(items: list[ReportItem]) -> Iterator[ReportItem]:
        for item in items:
            if item.analysis == "cutoff":
                yield item._replace(hidden_quantities=(*item.hidden_quantities, *quantities))
            elif item.analysis == "post_test" and item.result.main_method:
                yield item._replace(methods=(item.result.main_method,))
            elif item.analysis != "sensitivity" or list(item.result.settings["specificity"]) != [
                0.9
            ]:
                yield item

    parts = [part._replace(items=list(trim(part.items))) for part in contents.parts]
    return replace(contents, parts=parts)


def _p_values_below(table: TextTable) -> TextTable:
    """The table with a p value on a line of its own, if it leaves the labels too little room."""
    rows = []
    for *cells, last in table.rows:
        figure, comma, p_value = last.partition(", p ")
        if comma and len(last) > _MAX_CELL_WIDTH:
            rows += [[*cells, f"{figure},"], [*[""] * len(cells), f"  p {p_value}"]]
        else:
            rows.append([*cells, last])
    return table._replace(rows=rows)


def _findings_text(summary: Summary, only_first: bool) -> str:
    """The findings of all the parts or of the first. The data and the intervals join them."""
    parts = summary.findings[:1] if only_first else summary.findings
    paragraphs = [paragraph for part in parts for paragraph in part] or [""]
    paragraphs[0] = f"{summary.data} {paragraphs[0]}"
    paragraphs[-1] = f"{paragraphs[-1]} {summary.intervals}"
    return "\n\n".join(wrap(paragraph.strip()) for paragraph in paragraphs).strip()


def _table_text(table: TextTable) -> str:
    """The table in aligned columns. If it is too wide, the text of its widest ones is wrapped."""
    lines = [
        [cell.replace("\u2003", "  ") for cell in line] for line in [table.header, *table.rows]
    ]
    widths = [max(map(display.display_width, column)) for column in zip(*lines, strict=True)]
    # Two spaces part the columns. Labels give way first, so that numbers stay on one line.
    while sum(widths) + 2 * (len(widths) - 1) > display.LINE_WIDTH and max(widths) > 1:
        widths[0 if widths[0] > _MIN_LABEL_WIDTH else widths.index(max(widths))] -= 1
    text = []
    for line in lines:
        cells = map(_wrap_cell, line, widths)
        for pieces in zip_longest(*cells, fillvalue=""):
            text.append("  ".join(map(display.pad, pieces, widths)).rstrip())
    return "\n".join(text)


def _wrap_cell(cell: str, width: int) -> list[str]:
    """A cell's lines, indented after the first. Words and numbers are never broken."""
    return textwrap.wrap(
        cell, width, subsequent_indent="   ", break_long_words=False, break_on_hyphens=False
    )


def _detail_blocks(contents: ReportContents) -> Iterator[tuple[str, str]]:
    """The (title, body) of each marker's descriptive statistics, and of each item's figures."""
    for part in contents.all_parts:
        prefix = f"{escape_text(part.sample.marker)}: " if part.sample else ""
        if part.sample:
            terms = get_record(contents.items[0].result).terms
            lines = [f"{part.sample}.", *describe_groups(part.sample, terms)]
            yield f"{prefix}Data", "\n".join(map(wrap, lines))
        for item in part.ordered_items:
            formatter = partial(format_rounded, get_record(item.result))
            figures = "\n".join(display.comparator_lines(item.rows, formatter))
            yield prefix + (item.heading or get_section(item.analysis).heading), figures


def _count_lines(paragraphs: list[str]) -> int:
    return sum(paragraph.count("\n") + 1 for paragraph in paragraphs)
