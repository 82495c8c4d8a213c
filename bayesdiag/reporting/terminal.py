"""This module writes a report, or a single result, as plain text for the terminal.

The short form has the findings, one small table and the notes that bear on them. The detailed form
has every method's figures, under the names that they have in code.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bayesdiag.base.notes import Note, escape_text, first_sentence, pluralise, split_by_severity
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.note_text import note_formatter
from bayesdiag.reporting.phrases import describe_groups
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import get_section
from bayesdiag.reporting.summary import Summary, build_summary, split_by_relevance
from bayesdiag.reporting.text_tables import table_text
from bayesdiag.results import display
from bayesdiag.results.display import wrap
from bayesdiag.results.result import get_record

# The short form is to fit one screen. Only warnings and long tables may take it past this.
MAX_LINES = 40
# The lines kept for the closing hint and the name of a file written, with the gap before them.
_CLOSING_LINES = 3
# After their first sentence, these notes list methods that the short form may not show.
_LISTING_CODES = ("zero_width", "estimate_outside_interval")
# A longer table leaves no room for even the findings.
_MAX_ROWS = 30


class ShortForm(NamedTuple):
    """The texts of the short form, in the order in which they are printed."""

    warnings: str
    answer: str
    notes: str
    hint: str


def short_form(
    contents: ReportContents, extra_notes: Sequence[Note] = (), verdicts: Sequence[str] = ()
) -> ShortForm:
    """The fullest form of the answer that fits a screen, with its warnings and notes.

    Warnings are always whole. Other notes may be cut to their first sentences, and as a last resort
    are left to the hint, which counts them. `extra_notes` come first, and `verdicts` on a user's
    values end the answer.
    """
    plain = note_formatter(contents)
    for shown, answer in _answers(contents):
        serious, others = split_by_severity(
            [*extra_notes, *split_by_relevance(shown, skip_minor=True)[0]]
        )
        warnings = [wrap(f"Warning: {plain(note)}", "  ") for note in serious]
        blocks = ["\n".join(warnings), "\n\n".join([answer, *map(wrap, verdicts)])]
        room = MAX_LINES - _CLOSING_LINES - _count_lines("\n\n".join(filter(None, blocks)))
        for shorten in (str, first_sentence):
            texts = (
                (first_sentence if note.code in _LISTING_CODES else shorten)(plain(note))
                for note in others
            )
            notes = [wrap(f"Note: {text}", "  ") for text in texts]
            # A blank line comes before the notes.
            if _count_lines("\n".join(["", *notes])) <= room:
                return ShortForm(blocks[0], blocks[1], "\n".join(notes), _hint(0))
    # Several markers or tests overfill the screen in any case, so their notes are all kept.
    while room >= 0 and _count_lines("\n".join(["", *notes])) > room:
        notes.pop()
    return ShortForm(blocks[0], blocks[1], "\n".join(notes), _hint(len(others) - len(notes)))


def findings_text(contents: ReportContents) -> str:
    """The sentences on the data and the findings, without a table."""
    summary = build_summary(contents)
    return f"{_findings_text(summary, only_first=False)}\n{summary.intervals}".rstrip()


def detailed_text(contents: ReportContents) -> str:
    """The findings, and then every method's figures."""
    if not contents.is_report:
        table = display.render_text(get_record(contents.items[0].result))
        return "\n\n".join(filter(None, [findings_text(contents), table]))
    blocks = (f"{title}\n{'-' * len(title)}\n{body}" for title, body in _detail_blocks(contents))
    return "\n\n".join([next(_answers(contents))[1], *blocks])


def report_text(contents: ReportContents) -> str:
    """The short form without its hint, as Python prints a report."""
    return display.encodable("\n\n".join(filter(None, short_form(contents)[:-1])))


def _answers(contents: ReportContents) -> Iterator[tuple[ReportContents, str]]:
    """Ever shorter texts of the findings, table and guidance, each with the contents that it shows.

    Of several markers, only the comparison is put in words, and the table gives the rest.
    """
    ratios, is_comparison = ("lr_positive", "lr_negative"), contents.comparison is not None
    shown = _trim_markers(contents, ratios) if is_comparison else contents

    def answer(summary: Summary, guidance: Iterable[str]) -> str:
        table = summary.intervals
        if summary.table:
            footnote = f"{summary.intervals} {summary.table.footnote}".strip()
            table = table_text(summary.table._replace(footnote=footnote))
        blocks = [_findings_text(summary, is_comparison), table, "\n".join(map(wrap, guidance))]
        return "\n\n".join(filter(None, blocks))

    summary = build_summary(shown)
    yield shown, answer(summary, summary.guidance)
    # More than two markers, or a long table, overfill the screen whatever is left out.
    if len(contents.parts) > 2 or (summary.table and len(summary.table.rows) > _MAX_ROWS):
        return
    yield shown, answer(summary, [" ".join(summary.guidance)])
    # Guidance begins with definitions, which are missed the least.
    for start in range(len(summary.main_guidance) // 2 + 1):
        yield shown, answer(summary, [" ".join(summary.main_guidance[start:])])
    if is_comparison:
        shown = _trim_markers(contents, (*ratios, "ppv", "npv"))
        summary = build_summary(shown)
    elif contents.is_report and summary.findings:
        # The table has the figures of the paragraphs after the first.
        summary = summary._replace(findings=[summary.findings[0][:1]])
    for start in range(len(summary.main_guidance) + 1):
        yield shown, answer(summary, [" ".join(summary.main_guidance[start:])])


def _trim_markers(contents: ReportContents, quantities: tuple[str, ...]) -> ReportContents:
    """The contents without what several markers have no room for on a screen.

    That is these quantities of their cut-offs, a sensitivity at the default specificity, and the
    classical figures beside their predictive values.
    """

    def trim(item: ReportItem) -> ReportItem:
        if item.analysis == "cutoff":
            return item._replace(hidden_quantities=(*item.hidden_quantities, *quantities))
        if item.analysis == "post_test" and item.result.main_method:
            return item._replace(methods=(item.result.main_method,))
        if item.analysis == "sensitivity" and list(item.result.settings["specificity"]) == [0.9]:
            return item._replace(secondary=True)
        return item

    parts = [part._replace(items=list(map(trim, part.items))) for part in contents.parts]
    return replace(contents, parts=parts)


def _hint(n_notes_left: int) -> str:
    more = pluralise(n_notes_left, "more note") if n_notes_left else "all the notes"
    return f"Add --details for every method's figures and {more}."


def _count_lines(text: str) -> int:
    return len(text.splitlines())


def _findings_text(summary: Summary, only_first: bool) -> str:
    """The findings of all the parts or of the first, after the sentence on the data."""
    parts = summary.findings[:1] if only_first else summary.findings
    paragraphs = [paragraph for part in parts for paragraph in part] or [""]
    paragraphs[0] = f"{summary.data} {paragraphs[0]}"
    return "\n\n".join(wrap(paragraph.strip()) for paragraph in paragraphs).strip()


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
