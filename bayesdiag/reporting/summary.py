"""This module builds the `Summary`: the short answer that the terminal and a manuscript give.

An item is one analysis's result in a report, and a main item is one whose figures are quoted. A
part holds the items on one marker, or those that compare the markers.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bayesdiag.base.notes import Note, escape_text, note_methods
from bayesdiag.inference.method_lookup import get_methods_run
from bayesdiag.reporting import phrases
from bayesdiag.reporting.contents import ReportContents, ReportPart
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import TextTable, get_section
from bayesdiag.reporting.tables import (
    drop_empty_columns,
    key_table,
    reported_rows,
    summary_methods,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import get_record


class Summary(NamedTuple):
    """The main results of a report, or of one analysis.

    `data` says who was studied. `findings` has the paragraphs of each part, any comparison first,
    in the past tense. `intervals` says what the figures in brackets are, and `guidance` helps to
    read them; `main_guidance` is that of each part's first item. `table` holds the main estimates,
    beside one classical figure each.
    """

    data: str
    findings: list[list[str]]
    intervals: str
    table: TextTable | None
    guidance: list[str]
    main_guidance: list[str]


def build_summary(contents: ReportContents) -> Summary:
    """Gather what the sections say of their main items."""
    parts = [part for part in contents.ordered_parts if part.main_items]
    items = [item for part in parts for item in part.main_items]
    intervals, definition = _describe_intervals(items)
    return Summary(
        data=describe_data(contents),
        findings=[_part_findings(part) for part in parts],
        intervals=intervals,
        table=_join_tables(parts),
        guidance=_joint_guidance(items) + definition,
        main_guidance=_joint_guidance(part.main_items[0] for part in parts),
    )


def describe_data(contents: ReportContents) -> str:
    """The sentences on who was studied."""
    if contents.is_report:
        samples = [part.sample for part in contents.parts if part.sample]
        return phrases.describe_samples(samples, get_record(contents.items[0].result).terms)
    item = contents.items[0]
    if describe := get_section(item.analysis).describe_data:
        return describe(item.result)
    return phrases.describe_samples(item.result.samples, get_record(item.result).terms)


def finding_paragraphs(item: ReportItem) -> list[str]:
    """A main item's findings in words, followed by any caveat of the method that is quoted."""
    paragraphs = list(get_section(item.analysis).findings(item.shown_result))
    if rows := reported_rows(item):
        caveat = get_methods_run(get_record(item.result))[rows[0]["method"]].info.caveat
        paragraphs += [caveat] if caveat else []
    return paragraphs


def guidance_paragraphs(item: ReportItem) -> list[str]:
    """What helps a reader to understand a main item's findings."""
    return list(get_section(item.analysis).guidance(item.shown_result))


def split_by_relevance(
    contents: ReportContents, skip_minor: bool = False
) -> tuple[list[Note], list[Note]]:
    """The notes as two lists: on the data and the summary's methods, and on the other methods.

    A note that only a secondary item has is in the second list. With `skip_minor`, so are those
    that only repeat the summary.
    """
    relevant = set[tuple[str, str]]()
    for part in contents.all_parts:
        for item in part.main_items:
            methods, minor = summary_methods(item), _minor_codes(item) if skip_minor else ()
            for note in item.shown_notes:
                is_minor = note.code in minor and note.severity != "warning"
                if _is_about(note, methods) and not is_minor:
                    relevant.add(note)

    def is_relevant(note: Note) -> bool:
        """Whether it is one of those, perhaps after the name of its marker."""
        return any(note.code == code and note.message.endswith(text) for code, text in relevant)

    notes = contents.notes
    return list(filter(is_relevant, notes)), [note for note in notes if not is_relevant(note)]


def _joint_guidance(items: Iterable[ReportItem]) -> list[str]:
    return list(dict.fromkeys(text for item in items for text in guidance_paragraphs(item)))


def _minor_codes(item: ReportItem) -> tuple[str, ...]:
    """The codes of the item's minor notes. The sentence on a sample says who counts as diseased."""
    return get_section(item.analysis).minor_notes + ("status_labels",) * bool(item.result.samples)


def _is_about(note: Note, methods: Iterable[str]) -> bool:
    """Whether a note is about one of these methods, or about none in particular."""
    return not note_methods(note) or not set(note_methods(note)).isdisjoint(methods)


def _part_findings(part: ReportPart) -> list[str]:
    """The findings of a part's main items. Those after the first item's make one paragraph."""
    first, *others = map(finding_paragraphs, part.main_items)
    return [*first, *filter(None, [" ".join(text for texts in others for text in texts)])]


def _describe_intervals(items: list[ReportItem]) -> tuple[str, list[str]]:
    """The sentence on what the figures in brackets are, if any, and one that defines the term."""
    kinds = {
        "credible" if item.result.main_method else "confidence"
        for item in items
        if any(row["lower"] < row["upper"] for row in reported_rows(item))
    }
    if not kinds:
        return "", []
    level = format_percent(items[0].result.settings["level"])
    kind = "credible intervals for Bayesian estimates, and otherwise confidence"
    kind = kind if len(kinds) > 1 else next(iter(kinds))
    meaning = f"A credible interval is {level} likely to hold the truth, if the assumptions hold."
    return f"Ranges in brackets are {level} {kind} intervals.", [meaning] * ("credible" in kinds)


def _join_tables(parts: list[ReportPart]) -> TextTable | None:
    """The main items' key tables as one. Of several markers, each has a row with its name."""
    tables, rows = list[TextTable](), list[list[str]]()
    for part in parts:
        part_tables = [table for item in part.main_items if (table := key_table(item)).rows]
        part_tables += _own_auc_tables(part, parts[0])
        lines = [line for table in part_tables for line in table.rows]
        if part.sample and lines and len(parts) > 1:
            rows.append([escape_text(part.sample.marker), *[""] * (len(lines[0]) - 1)])
            lines = [[f"\u2003{label}", *cells] for label, *cells in lines]
        tables += part_tables
        rows += lines
    if not tables:
        return None
    footnotes = [table.footnote for table in tables] + [_describe_cutoffs(parts)]
    footnote = " ".join(dict.fromkeys(filter(None, footnotes)))
    return drop_empty_columns(tables[0]._replace(rows=rows, footnote=footnote))


def _own_auc_tables(part: ReportPart, comparison: ReportPart) -> Iterator[TextTable]:
    """A marker's AUC in all its subjects, if the comparison of markers had to leave some out."""
    for item in part.items:
        if item.analysis == "roc" and item.secondary:
            n_subjects = phrases.format_n_subjects(item.result)
            if n_subjects != phrases.format_n_subjects(comparison.items[0].result):
                table = key_table(item)
                yield table._replace(rows=[[f"AUC in all {n_subjects}", *table.rows[0][1:]]])


def _describe_cutoffs(parts: list[ReportPart]) -> str:
    """How several markers' cut-offs were chosen, and which side of them is positive."""
    items = [item for part in parts for item in part.main_items]
    results = [item.result for item in items if item.analysis in ("cutoff", "youden")]
    if len(results) < 2:
        return ""
    markers: dict[str, list[str]] = {}
    for sample in (result.samples[0] for result in results):
        markers.setdefault(sample.direction, []).append(escape_text(sample.marker))
    sides = " and ".join(
        f"{side} values" + f" of {phrases.join_and(names)}" * (len(markers) > 1)
        for side, names in markers.items()
    )
    is_fixed = "threshold" in results[0].settings
    choice = "were fixed beforehand" if is_fixed else "maximise the Youden index"
    return f"The cut-offs {choice}, and {sides} are positive."
