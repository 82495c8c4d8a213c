"""This module builds the `Document`: all the text, tables and figures of a page, in order.

The HTML page and the Word manuscript are two layouts of the same document.

An item is one analysis's result in a report. It is secondary if another item answers its question
better, and otherwise main. A part holds the items on one marker, or those that compare the markers.
A section supplies an analysis's sentences, tables and figures. The comparators are the methods
whose estimates are not the ones to quote.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from bayesdiag.base.notes import escape_text, split_by_severity
from bayesdiag.base.terms import Terms
from bayesdiag.inference.curves.cutoffs import reported_cutoff
from bayesdiag.reporting import methods_text, phrases
from bayesdiag.reporting.contents import ReportContents, ReportPart
from bayesdiag.reporting.explorer import explorer_data
from bayesdiag.reporting.guidelines import Guideline
from bayesdiag.reporting.images import PanelImage, default_plots
from bayesdiag.reporting.note_text import code_names, note_formatter
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import FlowRow, Headline, TextTable, get_section
from bayesdiag.reporting.summary import (
    Summary,
    build_summary,
    finding_paragraphs,
    guidance_paragraphs,
    split_by_relevance,
)
from bayesdiag.reporting.tables import all_methods_table, main_table, reported_rows
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import get_record

# The number of headline estimates that open a chapter, at most.
MAX_HEADLINES = 4


class Block(NamedTuple):
    """A heading with the paragraphs, tables and figures under it."""

    heading: str
    paragraphs: list[str]
    tables: list[TextTable]
    images: list[PanelImage]


class Chapter(NamedTuple):
    """The results for one marker, or for the comparison of the markers.

    It opens with the `headlines`, the `opening` paragraphs, one `image` and the `guidance` on
    reading them. Then come the sliders, whose data are in `explorer`, and a block for each main
    item. `name` is empty if the page has only one part.
    """

    name: str
    headlines: list[Headline]
    opening: list[str]
    guidance: str
    image: PanelImage | None
    explorer: dict[str, Any] | None
    blocks: list[Block]


class Document(NamedTuple):
    """Everything on a page, ready to be laid out.

    `summary` and `main_image` are a manuscript's results. `level` is the level of the intervals as
    text, such as '95%'. `comparators` are the tables of all methods' estimates, and `checks` the
    checks of the models. `methods_text` describes the methods of the summary, and cites the
    `references`; `comparators_text` describes the others. `checklist` lists the items of the
    reporting guideline, `name_table` matches labels to names in code, and `settings` says how to
    reproduce the page.
    """

    title: str
    summary: Summary
    main_image: PanelImage | None
    terms: Terms
    level: str
    warnings: list[str]
    chapters: list[Chapter]
    subject_flow: Block
    comparators: list[TextTable]
    comparator_notes: list[str]
    checks: list[Block]
    notes: list[str]
    methods_text: str
    comparators_text: str
    references: list[str]
    further_references: list[str]
    checklist: list[TextTable]
    name_table: TextTable
    settings: dict[str, str]


def build_document(contents: ReportContents, command: str) -> Document:
    """Build the document of a report or of a single result. `command` is the call that ran it."""
    record, parts = get_record(contents.items[0].result), contents.ordered_parts
    summary, note_text = build_summary(contents), note_formatter(contents)
    relevant_notes, other_notes = split_by_relevance(contents)
    warnings, notes = split_by_severity(relevant_notes)
    title = get_section(record.analysis).heading
    if contents.is_report:
        markers = (escape_text(part.sample.marker) for part in contents.parts if part.sample)
        title = f"Diagnostic accuracy of {phrases.join_and(markers)}"
    guideline = get_section(contents.items[0].analysis).guideline
    cited, cited_later = methods_text.cited_references(contents)
    cited_later += [guideline.reference] if guideline else []
    seed = {"Seed": str(record.settings["seed"])} if "seed" in record.settings else {}
    versions = methods_text.format_versions(contents)
    name_header = ["On this page", "In CSV, JSON and Python", "Kind"]
    name_rows = [[label, name, kind] for name, label, kind in code_names(contents)]
    return Document(
        title=title,
        summary=summary,
        main_image=_main_image(contents),
        terms=record.terms,
        level=format_percent(record.settings["level"]) if "level" in record.settings else "",
        warnings=list(map(note_text, warnings)),
        chapters=[_build_chapter(contents, part) for part in parts if part.items],
        subject_flow=_subject_flow_block(contents),
        comparators=[
            table
            for part in parts
            for item in part.ordered_items
            for table in all_methods_table(item, _item_heading(contents, part, item))
        ],
        comparator_notes=list(map(note_text, other_notes)),
        checks=[block for part in parts for block in _model_check_blocks(contents, part)],
        notes=list(map(note_text, notes)),
        methods_text=methods_text.methods_paragraph(contents),
        comparators_text=methods_text.comparators_paragraph(contents),
        references=[reference.full for reference in cited],
        further_references=[reference.full for reference in cited_later],
        checklist=_checklist_tables(contents, guideline) if guideline else [],
        name_table=TextTable("Names", name_header, name_rows),
        settings={"Versions": versions, **seed, "Command": escape_text(command)},
    )


def _build_chapter(contents: ReportContents, part: ReportPart) -> Chapter:
    """The chapter of a part. The first item's text and the first image move up to its opening."""
    main_items = part.main_items
    blocks = [_item_block(item) for item in main_items]
    headlines = itertools.chain.from_iterable(map(_item_headlines, main_items))
    name = escape_text(part.sample.marker) if part.sample else "Comparison"
    samples = part.items[0].result.samples
    opening = [text for item in main_items[:1] for text in finding_paragraphs(item)]
    guidance = " ".join(text for item in main_items[:1] for text in guidance_paragraphs(item))
    blocks[:1] = [block._replace(paragraphs=[]) for block in blocks[:1]]
    return Chapter(
        name if len(contents.all_parts) > 1 else "",
        list(itertools.islice(headlines, MAX_HEADLINES)),
        opening + (phrases.describe_design(samples[0]) if samples else []),
        guidance,
        next((block.images.pop(0) for block in blocks if block.images), None),
        explorer_data(part),
        blocks,
    )


def _item_headlines(item: ReportItem) -> Iterator[Headline]:
    """The headlines that the item's section chooses, or else one for each reported row."""
    if section_headlines := get_section(item.analysis).headlines:
        yield from section_headlines(item.result)
        return
    for row in reported_rows(item):
        yield phrases.headline(item.result, row["quantity"], **row_coords(row))


def _item_block(item: ReportItem) -> Block:
    """An item's findings, its main table, its section's further tables, and its figures."""
    section = get_section(item.analysis)
    tables = [*main_table(item, section.heading), *section.tables(item.result)]
    paragraphs = [*finding_paragraphs(item), *filter(None, [" ".join(guidance_paragraphs(item))])]
    return Block(section.heading, paragraphs, tables, _item_images(item, checks=False))


def _item_images(item: ReportItem, checks: bool) -> list[PanelImage]:
    """An item's plots that check the model if `checks` is true, and its other plots if not.

    The alternative text of those other plots includes the headline estimates.
    """
    specs = (get_section(item.analysis).plots or default_plots)(item.result)
    headlines = itertools.islice(_item_headlines(item), MAX_HEADLINES)
    estimates = "; ".join(f"{headline.label} {headline.estimate}" for headline in headlines)
    ending = "" if checks else f"{estimates}."
    return [
        PanelImage(item.result, spec, f"A plot. {spec.caption} {ending}".strip())
        for spec in specs
        if spec.is_check == checks and item.show_plots
    ]


def _main_image(contents: ReportContents) -> PanelImage | None:
    """A manuscript's figure: the first main item's. A comparison marks each marker's cut-off."""
    for item in (item for part in contents.ordered_parts for item in part.main_items):
        section = get_section(item.analysis)
        if section.main_plot is None:
            return next(iter(_item_images(item._replace(show_plots=True), checks=False)), None)
        spec = section.main_plot(item.result)
        if contents.comparison and (cutoffs := _marker_cutoffs(contents)):
            caption = f"{spec.caption} Points mark their cut-offs."
            spec = spec._replace(caption=caption, coords={"cutoffs": cutoffs})
        return PanelImage(item.result, spec, f"A plot. {spec.caption}")
    return None


def _marker_cutoffs(contents: ReportContents) -> dict[str, float]:
    """The cut-off that a report gives for each marker that has one, rounded as in its text."""
    return {
        item.result.samples[0].marker: float(cutoff.text.replace("−", "-").replace("∞", "inf"))
        for part in contents.parts
        for item in part.main_items
        if item.analysis in ("cutoff", "youden")
        and (cutoff := reported_cutoff(get_record(item.result)))
    }


def _item_heading(contents: ReportContents, part: ReportPart, item: ReportItem) -> str:
    """The item's heading, after the marker's name if there are several markers."""
    name = f"{escape_text(part.sample.marker)}: " if part.sample and len(contents.parts) > 1 else ""
    return name + (item.heading or get_section(item.analysis).heading)


def _model_check_blocks(contents: ReportContents, part: ReportPart) -> Iterator[Block]:
    """A block for each item that has sentences or plots on its model's fit or convergence."""
    converged = all(note.code != "convergence" for note in part.notes)
    for item in part.ordered_items:
        paragraphs = list(get_section(item.analysis).model_checks(item.result))
        if methods_text.is_sampled_by_nuts(item.result) and converged:
            paragraphs.append(
                "The sampler (NUTS) converged: it had no divergent transitions, an R-hat of at "
                "most 1.01, and at least 400 effective draws."
            )
        if (images := _item_images(item, checks=True)) or paragraphs:
            yield Block(_item_heading(contents, part, item), paragraphs, [], images)


def _subject_flow_block(contents: ReportContents) -> Block:
    """The tables of the numbers of subjects who were read, left out and analysed.

    There is a table for each sample. On the page of a single result, a section that counts its
    subjects itself gives one table instead.
    """
    block = Block("The subjects", [], [], [])
    for part in contents.parts:
        item = contents.items[0] if not part.items else part.ordered_items[0]
        hook = None if contents.is_report else get_section(item.analysis).subject_flow
        if hook:
            block.tables.extend(_flow_table(hook(item.result)))
            continue
        for sample in [part.sample] if part.sample else item.result.samples:
            terms, name = get_record(item.result).terms, escape_text(sample.marker)
            footnote = " ".join(phrases.describe_groups(sample, terms))
            block.tables.extend(_flow_table(phrases.sample_flow(sample, terms), name, footnote))
    return block


def _flow_table(flow: Iterable[FlowRow], marker: str = "", footnote: str = "") -> list[TextTable]:
    """The table of a flow of subjects, if it has any stages. An em space indents a label."""
    rows = [["\u2003" * stage.indent + stage.label, f"{stage.number:,.0f}"] for stage in flow]
    caption = f"Flow of subjects: {marker}" if marker else "Flow of subjects"
    return [TextTable(caption, ["Stage", "Number"], rows, footnote)] if rows else []


def _checklist_tables(contents: ReportContents, guideline: Guideline) -> list[TextTable]:
    """Two tables of the guideline's items: those that the page supplies, and all the others."""
    # The numbers are those of the guideline, STARD or STARD-BLCM.
    # Every page gives the methods (14 or 14a) and the estimates (24). The flow of subjects adds
    # the missing results (16) and the numbers at each stage (19).
    has_flow = bool(_subject_flow_block(contents).tables)
    supplied = {"14", "14a", "24"} | ({"16", "19"} if has_flow else set())
    for item in contents.items:
        supplied |= set(get_section(item.analysis).checklist_items(item.result))
    numbers = sorted(guideline.items, key=lambda number: (int(number.rstrip("ab")), number))
    return [
        TextTable(
            f"{guideline.name}: {heading}",
            ["Item", "Topic"],
            [[key, guideline.items[key]] for key in numbers if (key in supplied) == is_supplied],
            f"The numbers are those of {guideline.reference.short}, which has the full text.",
            n_label_columns=2,
        )
        for heading, is_supplied in (("covered here", True), ("not covered here", False))
    ]
