"""This module lays out a document as the parts of a manuscript, in a Word file."""

import io
import itertools

import docx
from docx.shared import Emu, Inches, Pt, RGBColor

from bayesdiag.base.notes import escape_text, first_sentence
from bayesdiag.reporting.document import Block, Document
from bayesdiag.reporting.docx_tables import TEXT_WIDTH, add_docx_table
from bayesdiag.reporting.images import IMAGE_WIDTH, PanelImage
from bayesdiag.reporting.section import TextTable

# The width of US Letter paper, in inches.
_PAGE_WIDTH = 8.5
# A taller figure, in inches, would not fit on a page with its caption.
_MAX_FIGURE_HEIGHT = 8
# At this width, in inches, two of the supplement's figures fit on a page.
_SUPPLEMENT_FIGURE_WIDTH = 3.6


class _DocxWriter:
    """A Word file that is being written, with black headings and numbered tables and figures."""

    def __init__(self) -> None:
        self.file = docx.Document()
        (page,) = self.file.sections
        page.left_margin = page.right_margin = Inches((_PAGE_WIDTH - TEXT_WIDTH) / 2)
        for style in ("Title", "Heading 1", "Heading 2", "Heading 3", "Caption"):
            self.file.styles[style].font.color.rgb = RGBColor(0, 0, 0)
        self.file.styles["Normal"].font.name = "Times New Roman"
        self._table_numbers, self._figure_numbers = itertools.count(1), itertools.count(1)
        self._number_prefix, self._figure_width = "", IMAGE_WIDTH

    def start_supplement(self) -> None:
        """Begin a new page, from which tables and figures are numbered S1, S2 and so on."""
        self.add_heading("Supplement")
        self.file.paragraphs[-1].paragraph_format.page_break_before = True
        self._table_numbers, self._figure_numbers = itertools.count(1), itertools.count(1)
        self._number_prefix, self._figure_width = "S", _SUPPLEMENT_FIGURE_WIDTH

    def add_heading(self, text: str, level: int = 1) -> None:
        self.file.add_heading(escape_text(text), level)

    def add_paragraph(self, text: str, style: str | None = None) -> None:
        self.file.add_paragraph(escape_text(text), style)

    def add_table(self, table: TextTable) -> None:
        """Add a table under its numbered caption, which stays on the same page."""
        number = f"{self._number_prefix}{next(self._table_numbers)}"
        self.add_paragraph(f"Table {number}. {table.caption}", "Caption")
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        add_docx_table(self.file, table)

    def add_figure(self, image: PanelImage) -> None:
        """Add a figure, with its alternative text, above its numbered caption."""
        shape = self.file.add_picture(
            io.BytesIO(image.render("png")), width=Inches(self._figure_width)
        )
        if (shrinkage := Inches(_MAX_FIGURE_HEIGHT) / shape.height) < 1:
            shape.width, shape.height = (
                Emu(int(shrinkage * x)) for x in (shape.width, shape.height)
            )
        shape._inline.docPr.set("descr", escape_text(image.alt_text))
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        number = f"{self._number_prefix}{next(self._figure_numbers)}"
        self.add_paragraph(f"Figure {number}. {image.spec.caption}", "Caption")

    def add_note(self, message: str, is_warning: bool = False) -> None:
        """Add the fact that a note states. Its advice to the author goes in a margin comment."""
        message = escape_text(message)
        fact = first_sentence(message)
        run = self.file.add_paragraph().add_run(f"Warning: {fact}" if is_warning else fact)
        run.bold = is_warning
        if fact != message:
            self.file.add_comment(run, message, author="bayesdiag", initials="")

    def add_references(self, heading: str, references: list[str], level: int) -> None:
        """Add a list of references under a heading, if there are any."""
        if references:
            self.add_heading(heading, level)
        for reference in references:
            self.add_paragraph(reference)
            self.file.paragraphs[-1].runs[0].font.size = Pt(9)

    def add_block(self, block: Block) -> None:
        """Add a block's heading, and then its paragraphs, tables and figures."""
        self.add_heading(block.heading, 2)
        for paragraph in block.paragraphs:
            self.add_paragraph(paragraph)
        for table in block.tables:
            self.add_table(table)
        for image in block.images:
            self.add_figure(image)


def as_docx(document: Document) -> bytes:
    """The content of a Word file: the parts to paste into a manuscript, and then a supplement."""
    writer = _DocxWriter()
    properties = writer.file.core_properties
    # A property holds at most 255 characters. The other two would name python-docx.
    properties.title, properties.author, properties.comments = document.title[:250], "", ""
    _write_manuscript(writer, document)
    _write_supplement(writer, document)
    writer.file.save(content := io.BytesIO())
    return content.getvalue()


def _write_manuscript(writer: _DocxWriter, document: Document) -> None:
    """The Methods, the Results with any warnings, one table, one figure and the references."""
    summary = document.summary
    writer.add_heading(document.title, 0)
    writer.add_heading("Methods")
    writer.add_paragraph(document.methods_text)
    writer.add_heading("Results")
    exhibits = ["Table 1"] * bool(summary.table) + ["Figure 1"] * bool(document.main_image)
    pointer = f"The results are shown in {' and '.join(exhibits)}." if exhibits else ""
    paragraphs = [" ".join(part) for part in summary.findings] or [""]
    paragraphs[0] = " ".join(filter(None, [summary.data, summary.intervals, paragraphs[0]]))
    paragraphs[-1] = f"{paragraphs[-1]} {pointer}"
    for paragraph in paragraphs:
        writer.add_paragraph(paragraph.strip())
    for warning in document.warnings:
        writer.add_note(warning, is_warning=True)
    if summary.table:
        writer.add_table(summary.table)
    if document.main_image:
        writer.add_figure(document.main_image)
    writer.add_references("References", document.references, 1)


def _write_supplement(writer: _DocxWriter, document: Document) -> None:
    """The other tables and figures, the other methods, the checks, the notes and the checklist."""
    writer.start_supplement()
    if document.subject_flow.tables:
        writer.add_block(document.subject_flow)
    main = document.main_image
    for chapter in document.chapters:
        # The image that opens a chapter of the page is that of its first block.
        opening = [chapter.image] if chapter.image else []
        for block in chapter.blocks:
            images = [image for image in opening + block.images if not _repeats(image, main)]
            is_named = block.heading.startswith(chapter.name)
            heading = block.heading if is_named else f"{chapter.name}: {block.heading}"
            writer.add_block(Block(heading, [], block.tables, images))
            opening = []
    if document.comparators or document.comparator_notes:
        writer.add_block(Block("Other methods", [document.comparators_text], [], []))
        for note in document.comparator_notes:
            writer.add_note(note)
        for table in document.comparators:
            writer.add_table(table)
    for block in document.checks:
        writer.add_block(block._replace(heading=f"Checks: {block.heading}"))
    writer.add_heading("Notes and settings", 2)
    for note in document.notes:
        writer.add_note(note)
    for name, value in document.settings.items():
        writer.add_paragraph(f"{name}: {value}")
    if document.checklist:
        writer.add_block(Block("Reporting checklist", [], document.checklist, []))
    writer.add_references("Further references", document.further_references, 2)


def _repeats(image: PanelImage, main: PanelImage | None) -> bool:
    """Whether an image is the manuscript's main figure, or that figure without its marks."""
    if main is None or image.result is not main.result:
        return False
    return image.spec.panel == main.spec.panel and image.spec.coords in (None, main.spec.coords)
