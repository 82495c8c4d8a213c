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

from bayesdiag.base.notes import Note, escape_text, split_by_severity
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.method_lookup import get_methods_run
from bayesdiag.reporting import methods_text, phrases
from bayesdiag.reporting.contents import ReportContents, ReportPart
from bayesdiag.reporting.explorer import explorer_data
from bayesdiag.reporting.guidelines import Guideline
from bayesdiag.reporting.images import PanelImage, default_plots
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import FlowRow, Headline, TextTable, get_section
from bayesdiag.reporting.tables import all_methods_table, main_table, reported_rows
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import get_record

# The number of headline estimates that open a chapter, at most.
MAX_HEADLINES = 4
# Labels for the quantities whose names in code have no underscore, yet are not ordinary words.
_QUANTITY_LABELS = {"youden": "Youden index", "auc": "area", "ppv": "PPV", "npv": "NPV"}


class Block(NamedTuple):
    """A heading with the paragraphs, tables and figures under it."""

    heading: str
    paragraphs: list[str]
    tables: list[TextTable]
    images: list[PanelImage]


class Chapter(NamedTuple):
    """The results for one marker, or for the comparison of the markers.

    It opens with the `headlines`, the `summary` paragraph and one `image`. Then come the sliders,
    whose data are in `explorer`, and a block for each main item. `name` is empty if the page has
    only one part.
    """

    name: str
    headlines: list[Headline]
    summary: str
    image: PanelImage | None
    explorer: dict[str, Any] | None
    blocks: list[Block]


class Document(NamedTuple):
    """Everything on a page, ready to be laid out.

    `level` is the level of the intervals as text, such as '95%'. `comparators` are the tables of
    all methods' estimates, and `checks` the checks of the models. `methods_text` describes the
    methods whose estimates are quoted, and `comparators_text` the others. `checklist` lists the
    items of the reporting guideline, `name_table` matches labels to names in code, and `settings`
    says how to reproduce the page.
    """

    title: str
    subtitle: str
    level: str
    warnings: list[str]
    chapters: list[Chapter]
    subject_flow: Block
    comparators: list[TextTable]
    checks: list[Block]
    notes: list[str]
    methods_text: str
    comparators_text: str
    references: list[str]
    checklist: list[TextTable]
    name_table: TextTable
    settings: dict[str, str]


def build_document(contents: ReportContents, command: str) -> Document:
    """Build the document of a report or of a single result. `command` is the call that ran it."""
    record = get_record(contents.items[0].result)
    names, (warnings, notes) = _code_names(contents), split_by_severity(contents.notes)
    # `labels` maps a name in code to the label that replaces it in the notes. It leaves out names
    # that may be ordinary words there: those with no underscore, unless they are of a method that
    # ran or in `_QUANTITY_LABELS`. `offered` has the label of every method, whether or not it ran.
    labels = {name: label for name, label, kind in names if kind == "method" or "_" in name}
    labels |= _QUANTITY_LABELS
    offered: dict[str, str] = {}
    for item in contents.items:
        offered |= method_labels(get_record(item.result))
    labels = {name: label for name, label in offered.items() if "_" in name} | labels

    def note_text(note: Note) -> str:
        """The note's message, with labels in place of the names in code."""
        # A plain word such as "exact" is taken for a method that did not run only in a note about
        # methods that were left out.
        note_labels = offered | labels if note.code == "method_left_out" else labels
        return phrases.replace_code_names(note.message, note_labels)

    guideline = get_section(contents.items[0].analysis).guideline
    # The comparison of the markers, if there is one, comes first.
    parts = sorted(contents.all_parts, key=lambda part: part is not contents.comparison)
    if contents.is_report:
        samples = [part.sample for part in contents.parts if part.sample]
        markers = phrases.join_and(escape_text(sample.marker) for sample in samples)
        title, subtitle = f"Diagnostic accuracy of {markers}", ". ".join(map(str, samples))
    else:
        title, subtitle = get_section(record.analysis).heading, escape_text(record.title)
    title_labels = {key: labels[key] for key in labels if "_" in key or key in _QUANTITY_LABELS}
    cited = methods_text.cited_references(contents) + ([guideline.reference] if guideline else [])
    seed = {"Seed": str(record.settings["seed"])} if "seed" in record.settings else {}
    versions = methods_text.format_versions(contents)
    name_header = ["On this page", "In CSV, JSON and Python", "Kind"]
    name_rows = [[label, name, kind] for name, label, kind in names]
    return Document(
        title=title,
        subtitle=phrases.replace_code_names(subtitle, title_labels),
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
        checks=[block for part in parts for block in _model_check_blocks(contents, part)],
        notes=list(map(note_text, notes)),
        methods_text=methods_text.methods_paragraph(contents),
        comparators_text=methods_text.comparators_paragraph(contents),
        references=[reference.full for reference in cited],
        checklist=_checklist_tables(contents, guideline) if guideline else [],
        name_table=TextTable("Names", name_header, name_rows),
        settings={"Versions": versions, **seed, "Command": escape_text(command)},
    )


def finding_paragraphs(item: ReportItem) -> list[str]:
    """A main item's findings in words, followed by any caveat of the method that is quoted."""
    if item.secondary:
        return []
    paragraphs = list(get_section(item.analysis).findings(item.result))
    if rows := reported_rows(item):
        caveat = get_methods_run(get_record(item.result))[rows[0]["method"]].info.caveat
        paragraphs += [caveat] if caveat else []
    return paragraphs


def _build_chapter(contents: ReportContents, part: ReportPart) -> Chapter:
    """The chapter of a part. The first paragraph and the first image move up to its opening."""
    main_items = [item for item in part.ordered_items if not item.secondary]
    blocks = [_item_block(item) for item in main_items]
    headlines = itertools.chain.from_iterable(map(_item_headlines, main_items))
    name = escape_text(part.sample.marker) if part.sample else "Comparison"
    samples = part.items[0].result.samples
    summary = next((block.paragraphs.pop(0) for block in blocks if block.paragraphs), "")
    return Chapter(
        name if len(contents.all_parts) > 1 else "",
        list(itertools.islice(headlines, MAX_HEADLINES)),
        " ".join([summary, *(phrases.describe_design(samples[0]) if samples else ())]).strip(),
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
    paragraphs = finding_paragraphs(item)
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
                "NUTS had no divergence, R-hat of at most 1.01, and at least 400 effective draws."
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
            name, footnote = escape_text(sample.marker), " ".join(phrases.describe_groups(sample))
            block.tables.extend(_flow_table(phrases.sample_flow(sample), name, footnote))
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
            f"The numbers are those of {guideline.reference.short}; see there for the items' text.",
            n_label_columns=2,
        )
        for heading, is_supplied in (("supplied here", True), ("for you to write", False))
    ]


def _code_names(contents: ReportContents) -> list[tuple[str, str, str]]:
    """The quantities and then the methods in the rows, each as (name in code, label, kind)."""
    names = []
    for item in contents.items:
        record = get_record(item.result)
        labels = method_labels(record)
        names += [(row["method"], labels[row["method"]], "method") for row in item.rows]
        for quantity in dict.fromkeys(row["quantity"] for row in item.rows):
            names.append((quantity, quantity_label(record, quantity), "quantity"))
    # In reverse alphabetical order, "quantity" comes before "method".
    return sorted(dict.fromkeys(names), key=lambda entry: entry[2], reverse=True)
