"""What a page says, in order. The HTML page and the Word document both lay this out."""

import itertools
from collections.abc import Iterator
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
from bayesdiag.reporting.section import Headline, TextTable, get_section
from bayesdiag.reporting.tables import all_methods_table, main_table, reported_rows
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import get_record

MAX_HEADLINES = 4
# Quantities whose names in code are no words.
_QUANTITY_LABELS = {"youden": "Youden index", "auc": "area", "ppv": "PPV", "npv": "NPV"}


class Block(NamedTuple):
    heading: str
    paragraphs: list[str]
    tables: list[TextTable]
    images: list[PanelImage]


class Chapter(NamedTuple):
    """One part's answer: its figures, first sentence and picture, then the rest."""

    name: str
    headlines: list[Headline]
    summary: str
    image: PanelImage | None
    explorer: dict[str, Any] | None
    blocks: list[Block]


class Document(NamedTuple):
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
    first = get_record(contents.items[0].result)
    names, (warnings, notes) = _code_names(contents), split_by_severity(contents.notes)
    labels = {name: label for name, label, kind in names if kind == "method" or "_" in name}
    labels |= _QUANTITY_LABELS
    offered = {
        k: v for one in contents.items for k, v in method_labels(get_record(one.result)).items()
    }
    labels = {name: label for name, label in offered.items() if "_" in name} | labels

    def spoken(note: Note) -> str:
        # Elsewhere, a plain word such as "exact" seldom means a method that did not run.
        known = offered | labels if note.code == "method_left_out" else labels
        return phrases.replace_code_names(note.message, known)

    guideline = get_section(contents.items[0].analysis).guideline
    parts = sorted(contents.all_parts, key=lambda part: part is not contents.comparison)
    if contents.is_report:
        samples = [part.sample for part in contents.parts if part.sample]
        title = (
            f"Diagnostic accuracy of {phrases.join_and(escape_text(one.marker) for one in samples)}"
        )
        subtitle = ". ".join(map(str, samples))
    else:
        title, subtitle = get_section(first.analysis).heading, escape_text(first.title)
    cited = methods_text.cited_references(contents) + ([guideline.reference] if guideline else [])
    seed = {"Seed": str(first.settings["seed"])} if "seed" in first.settings else {}
    return Document(
        title,
        phrases.replace_code_names(
            subtitle, {k: one for k, one in labels.items() if "_" in k or k in _QUANTITY_LABELS}
        ),
        format_percent(first.settings["level"]) if "level" in first.settings else "",
        list(map(spoken, warnings)),
        [_build_chapter(contents, part) for part in parts if part.items],
        _subject_flow_block(contents),
        [
            table
            for part in parts
            for item in part.ordered_items
            for table in all_methods_table(item, _item_heading(contents, part, item))
        ],
        [block for part in parts for block in _model_check_blocks(contents, part)],
        list(map(spoken, notes)),
        methods_text.methods_paragraph(contents),
        methods_text.comparators_paragraph(contents),
        [one.full for one in cited],
        _checklist_tables(contents, guideline) if guideline else [],
        TextTable(
            "Names",
            ["On this page", "In CSV, JSON and Python", "Kind"],
            [[label, name, kind] for name, label, kind in names],
        ),
        {
            "Versions": methods_text.format_versions(contents),
            **seed,
            "Command": escape_text(command),
        },
    )


def finding_paragraphs(item: ReportItem) -> list[str]:
    """The section's paragraphs, and any caveat of the method behind them."""
    if item.secondary:
        return []
    paragraphs = list(get_section(item.analysis).findings(item.result))
    if rows := reported_rows(item):
        caveat = get_methods_run(get_record(item.result))[rows[0]["method"]].info.caveat
        paragraphs += [caveat] * bool(caveat)
    return paragraphs


def _build_chapter(contents: ReportContents, part: ReportPart) -> Chapter:
    told = [item for item in part.ordered_items if not item.secondary]
    blocks = [_item_block(item) for item in told]
    each = itertools.chain.from_iterable(map(_item_headlines, told))
    several, samples = len(contents.all_parts) > 1, part.items[0].result.samples
    summary = next((block.paragraphs.pop(0) for block in blocks if block.paragraphs), "")
    return Chapter(
        (escape_text(part.sample.marker) if part.sample else "Comparison") * several,
        list(itertools.islice(each, MAX_HEADLINES)),
        " ".join([summary, *(phrases.describe_design(samples[0]) if samples else ())]).strip(),
        next((block.images.pop(0) for block in blocks if block.images), None),
        explorer_data(part),
        blocks,
    )


def _item_headlines(item: ReportItem) -> Iterator[Headline]:
    if own := get_section(item.analysis).headlines:
        yield from own(item.result)
        return
    for row in reported_rows(item):
        yield phrases.headline(item.result, row["quantity"], **row_coords(row))


def _item_block(item: ReportItem) -> Block:
    section = get_section(item.analysis)
    tables = [*main_table(item, section.heading), *section.tables(item.result)]
    return Block(
        section.heading, finding_paragraphs(item), tables, _item_images(item, checks=False)
    )


def _item_images(item: ReportItem, checks: bool) -> list[PanelImage]:
    pictures = (get_section(item.analysis).plots or default_plots)(item.result)
    figures = "; ".join(
        f"{one.label} {one.estimate}"
        for one in itertools.islice(_item_headlines(item), MAX_HEADLINES)
    )
    return [
        PanelImage(
            item.result, one, f"A plot. {one.caption} {f'{figures}.' * (not checks)}".strip()
        )
        for one in pictures
        if one.is_check == checks and item.show_plots
    ]


def _item_heading(contents: ReportContents, part: ReportPart, item: ReportItem) -> str:
    name = f"{escape_text(part.sample.marker)}: " if part.sample and len(contents.parts) > 1 else ""
    return name + (item.heading or get_section(item.analysis).heading)


def _model_check_blocks(contents: ReportContents, part: ReportPart) -> Iterator[Block]:
    for item in part.ordered_items:
        paragraphs = list(get_section(item.analysis).model_checks(item.result))
        if methods_text.is_sampled_by_nuts(item.result) and all(
            code != "convergence" for code, _ in part.notes
        ):
            paragraphs.append(
                "NUTS had no divergence, R-hat of at most 1.01, and at least 400 effective draws."
            )
        if (images := _item_images(item, checks=True)) or paragraphs:
            yield Block(_item_heading(contents, part, item), paragraphs, [], images)


def _subject_flow_block(contents: ReportContents) -> Block:
    block = Block("The subjects", [], [], [])
    for part in contents.parts:
        item = contents.items[0] if not part.items else part.ordered_items[0]
        own = None if contents.is_report else get_section(item.analysis).subject_flow
        for sample in [None] if own else [part.sample] if part.sample else item.result.samples:
            counts = own(item.result) if own else phrases.sample_flow(sample) if sample else ()
            name = escape_text(sample.marker) if sample else ""
            lines = [["\u2003" * one.indent + one.label, f"{one.number:,.0f}"] for one in counts]
            remark = " ".join(phrases.describe_groups(sample)) if sample else ""
            heading = ": ".join(filter(None, ["Flow of subjects", name]))
            block.tables.extend(
                [TextTable(heading, ["Stage", "Number"], lines, remark)] * bool(lines)
            )
    return block


def _checklist_tables(contents: ReportContents, guideline: Guideline) -> list[TextTable]:
    supplied = {"14", "14a", "24"} | (
        {"16", "19"} if _subject_flow_block(contents).tables else set()
    )
    for item in contents.items:
        supplied |= set(get_section(item.analysis).checklist_items(item.result))
    numbers = sorted(guideline.items, key=lambda number: (int(number.rstrip("ab")), number))
    return [
        TextTable(
            f"{guideline.name}: {heading}",
            ["Item", "Topic"],
            [[one, guideline.items[one]] for one in numbers if (one in supplied) == here],
            f"The numbers are those of {guideline.reference.short}; see there for the items' text.",
            n_label_columns=2,
        )
        for heading, here in (("supplied here", True), ("for you to write", False))
    ]


def _code_names(contents: ReportContents) -> list[tuple[str, str, str]]:
    """Each name in code, with its label and its kind."""
    names = []
    for item in contents.items:
        record = get_record(item.result)
        labels = method_labels(record)
        for row in item.rows:
            names.append((row["method"], labels[row["method"]], "method"))
        for quantity in dict.fromkeys(row["quantity"] for row in item.rows):
            names.append((quantity, quantity_label(record, quantity), "quantity"))
    return sorted(dict.fromkeys(names), key=lambda one: one[2], reverse=True)
