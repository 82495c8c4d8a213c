"""This module writes Word tables as journals set them.

A table has three horizontal rules, and columns whose widths follow the length of their text.
"""

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Inches, Pt
from docx.styles.style import ParagraphStyle

from bayesdiag.base.notes import escape_text
from bayesdiag.reporting.section import TextTable

# The width of the text on a page, in inches.
TEXT_WIDTH = 6.3
# The room around a cell's text, in characters.
_PADDING_CHARS = 5
# The number of characters that fit across the page.
_LINE_CHARS = 100
# A table of up to this many rows is kept on one page.
_MAX_UNBROKEN_ROWS = 15
_STYLE_NAME = "Table text"


def add_docx_table(file: Document, table: TextTable) -> None:
    """Append a table and its footnote to a Word document.

    The header is bold and repeats on each page. Each em space that begins a cell becomes an indent
    of 12 points.
    """
    lines, style = [table.header, *table.rows], _table_style(file)
    docx_table = file.add_table(0, len(table.header))
    docx_table.autofit = False
    widths = [max(map(len, column)) + _PADDING_CHARS for column in zip(*lines, strict=True)]
    # Find the largest cap on a column's width at which the table fits. Only the widest columns
    # then wrap, so that numbers are not broken across lines.
    caps = range(_LINE_CHARS, -1, -1)
    max_width = next(cap for cap in caps if sum(min(width, cap) for width in widths) <= _LINE_CHARS)
    widths = [min(width, max(max_width, 1)) for width in widths]
    for column, width in zip(docx_table.columns, widths, strict=True):
        column.width = Inches(TEXT_WIDTH * width / sum(widths))
    for index, line in enumerate(lines):
        row, is_header, is_last = docx_table.add_row(), index == 0, index == len(table.rows)
        # In Word's XML, cantSplit keeps a row on one page, and tblHeader repeats it on each.
        row_flags = ["cantSplit", "tblHeader"] if is_header else ["cantSplit"]
        row._tr.get_or_add_trPr().extend(map(_xml_element, row_flags))
        for cell, text in zip(row.cells, line, strict=True):
            rules = _xml_element("tcBorders")
            for side in ["top", "bottom"] if is_header else ["bottom"] if is_last else []:
                # The rule's thickness, sz, is in eighths of a point.
                rules.append(_xml_element(side, val="single", sz="6", color="000000"))
            cell._tc.get_or_add_tcPr().append(rules)
            (paragraph,) = cell.paragraphs
            layout, unindented = paragraph.paragraph_format, text.lstrip("\u2003")
            paragraph.style, layout.left_indent = style, Pt(12 * (len(text) - len(unindented)))
            layout.keep_with_next = is_header or len(table.rows) <= _MAX_UNBROKEN_ROWS
            paragraph.add_run(escape_text(unindented)).bold = is_header
    file.add_paragraph(escape_text(table.footnote), style).paragraph_format.space_after = Pt(12)


def _table_style(file: Document) -> ParagraphStyle:
    """The paragraph style of tables' text, which is added to the document on first use."""
    if _STYLE_NAME not in file.styles:
        style = file.styles.add_style(_STYLE_NAME, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = file.styles["Normal"], Pt(9)
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(1.5), Pt(1.5), 1
    return file.styles[_STYLE_NAME]


def _xml_element(name: str, **attributes: str) -> BaseOxmlElement:
    """An element of Word's XML, for the settings that python-docx does not offer."""
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})
