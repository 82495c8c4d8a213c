"""This module lays out a document as the parts of a manuscript, in a Word file."""

import io
import itertools

import docx
from docx.shared import Inches, RGBColor

from bayesdiag.base.notes import escape_text
from bayesdiag.reporting.document import Block, Document
from bayesdiag.reporting.docx_tables import TEXT_WIDTH, add_docx_table
from bayesdiag.reporting.images import IMAGE_WIDTH, PanelImage
from bayesdiag.reporting.section import TextTable

# The width of US Letter paper, in inches.
_PAGE_WIDTH = 8.5


class _DocxWriter:
    """A Word file that is being written, with black headings and numbered tables and figures."""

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
        """Add a table under its numbered caption, which stays on the same page."""
        self.add_paragraph(f"Table {next(self._table_numbers)}. {table.caption}", "Caption")
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        add_docx_table(self.file, table)

    def add_figure(self, image: PanelImage) -> None:
        """Add a figure, with its alternative text, above its numbered caption."""
        shape = self.file.add_picture(io.BytesIO(image.render("png")), width=Inches(IMAGE_WIDTH))
        shape._inline.docPr.set("descr", escape_text(image.alt_text))
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        self.add_paragraph(f"Figure {next(self._figure_numbers)}. {image.spec.caption}", "Caption")

    def add_block(self, block: Block, level: int) -> None:
        """Add a block's heading at this level, and then its paragraphs, tables and figures."""
        self.add_heading(block.heading, level)
        for paragraph in block.paragraphs:
            self.add_paragraph(paragraph)
        for table in block.tables:
            self.add_table(table)
        for image in block.images:
            self.add_figure(image)


def as_docx(document: Document) -> bytes:
    """The content of a Word file with the methods, results, references and a supplement.

    The supplement has the other methods, the checks of the models, the notes and the checklist.
    """
    writer = _DocxWriter()
    properties = writer.file.core_properties
    # A property holds at most 255 characters. The other two would name python-docx.
    properties.title, properties.author, properties.comments = document.title[:250], "", ""
    writer.add_heading(document.title, 0)
    writer.add_paragraph(document.subtitle)
    for warning in document.warnings:
        writer.file.add_paragraph().add_run(escape_text(f"Warning: {warning}")).bold = True
    writer.add_heading("Methods")
    writer.add_paragraph(document.methods_text)
    writer.add_heading("Results")
    if document.subject_flow.tables:
        writer.add_block(document.subject_flow, 2)
    for chapter in document.chapters:
        opening = [chapter.summary] if chapter.summary else []
        if chapter.explorer:
            people, prevalence = chapter.explorer["people"], chapter.explorer["shown"]["prevalence"]
            opening.append(
                "Of {people:,} people tested at a prevalence of {prevalence}, {diseased:,} would "
                "be diseased, of whom {tp:,} would test positive; of the {healthy:,} healthy, "
                "{fp:,} would test positive.".format(**people, prevalence=prevalence)
            )
        images = [chapter.image] if chapter.image else []
        writer.add_block(Block(chapter.name or "Main findings", opening, [], images), 2)
        for block in chapter.blocks:
            writer.add_block(block, 3 if chapter.name else 2)
    writer.add_heading("References")
    for reference in document.references:
        writer.add_paragraph(reference)
    writer.add_heading("Supplement")
    if document.comparators:
        block = Block("Other methods", [document.comparators_text], document.comparators, [])
        writer.add_block(block, 2)
    for block in document.checks:
        writer.add_block(block._replace(heading=f"Checks: {block.heading}"), 2)
    paragraphs = document.notes + [f"{name}: {value}" for name, value in document.settings.items()]
    writer.add_block(Block("Notes and settings", paragraphs, document.checklist, []), 2)
    writer.file.save(content := io.BytesIO())
    return content.getvalue()
