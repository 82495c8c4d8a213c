"""A document for Word: the results in words, numbered tables and figures, and the methods."""

import io
import itertools

import docx
from docx.shared import Inches, RGBColor

from bayesdiag.base.notes import escape_text
from bayesdiag.reporting.document import Block, Document
from bayesdiag.reporting.docx_tables import TEXT_WIDTH, add_docx_table
from bayesdiag.reporting.images import IMAGE_WIDTH, PanelImage
from bayesdiag.reporting.section import TextTable

_PAGE_WIDTH = 8.5


class _DocxWriter:
    def __init__(self) -> None:
        self.file = docx.Document()
        (page,) = self.file.sections
        page.left_margin = page.right_margin = Inches((_PAGE_WIDTH - TEXT_WIDTH) / 2)
        for style in ("Title", "Heading 1", "Heading 2", "Heading 3", "Caption"):
            self.file.styles[style].font.color.rgb = RGBColor(0, 0, 0)
        self._table_numbers, self._figure_numbers = itertools.count(1), itertools.count(1)

    def add_heading(self, text: str, level: int = 1) -> None:
        self.file.add_heading(escape_text(text), level)

    def add_paragraph(self, text: str, style: str | None = None) -> None:
        self.file.add_paragraph(escape_text(text), style)

    def add_table(self, table: TextTable) -> None:
        self.add_paragraph(f"Table {next(self._table_numbers)}. {table.caption}", "Caption")
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        add_docx_table(self.file, table)

    def add_figure(self, image: PanelImage) -> None:
        shape = self.file.add_picture(io.BytesIO(image.render("png")), width=Inches(IMAGE_WIDTH))
        shape._inline.docPr.set("descr", escape_text(image.alt_text))
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        self.add_paragraph(f"Figure {next(self._figure_numbers)}. {image.spec.caption}", "Caption")

    def add_block(self, block: Block, level: int) -> None:
        self.add_heading(block.heading, level)
        for paragraph in block.paragraphs:
            self.add_paragraph(paragraph)
        for table in block.tables:
            self.add_table(table)
        for image in block.images:
            self.add_figure(image)


def as_docx(document: Document) -> bytes:
    text = _DocxWriter()
    properties = text.file.core_properties
    properties.title, properties.author, properties.comments = document.title[:250], "", ""
    text.add_heading(document.title, 0)
    text.add_paragraph(document.subtitle)
    for warning in document.warnings:
        text.file.add_paragraph().add_run(escape_text(f"Warning: {warning}")).bold = True
    text.add_heading("Methods")
    text.add_paragraph(document.methods_text)
    text.add_heading("Results")
    if document.subject_flow.tables:
        text.add_block(document.subject_flow, 2)
    for chapter in document.chapters:
        lead = [chapter.summary] * bool(chapter.summary)
        if chapter.explorer:
            lead.append(
                "Of {people:,} people tested at a prevalence of {prevalence}, {diseased:,} would "
                "be diseased, of whom {tp:,} would test positive; of the {healthy:,} healthy, "
                "{fp:,} would test positive.".format(
                    **chapter.explorer["people"], prevalence=chapter.explorer["shown"]["prevalence"]
                )
            )
        images = [chapter.image] if chapter.image else []
        text.add_block(Block(chapter.name or "Main findings", lead, [], images), 2)
        for block in chapter.blocks:
            text.add_block(block, 3 if chapter.name else 2)
    text.add_heading("References")
    for reference in document.references:
        text.add_paragraph(reference)
    text.add_heading("Supplement")
    if document.comparators:
        text.add_block(
            Block("Other methods", [document.comparators_text], document.comparators, []), 2
        )
    for block in document.checks:
        text.add_block(block._replace(heading=f"Checks: {block.heading}"), 2)
    settings = [f"{name}: {value}" for name, value in document.settings.items()]
    text.add_block(
        Block("Notes and settings", document.notes + settings, document.checklist, []), 2
    )
    text.file.save(content := io.BytesIO())
    return content.getvalue()
