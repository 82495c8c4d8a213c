"""A table as journals set it: three rules, and columns as wide as their text needs."""

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Inches, Pt
from docx.styles.style import ParagraphStyle

from bayesdiag.base.notes import escape_text
from bayesdiag.reporting.section import TextTable

TEXT_WIDTH = 6.3
# In characters: the room around a cell's text, and what a line holds.
_PADDING_CHARS, _LINE_CHARS = 5, 100
# A table of up to so many lines stays on one page.
_MAX_UNBROKEN_ROWS = 15
_STYLE_NAME = "Table text"


def add_docx_table(file: Document, table: TextTable) -> None:
    lines, style = [table.header, *table.rows], _table_style(file)
    made = file.add_table(0, len(table.header))
    made.autofit = False
    needs = [max(map(len, one)) + _PADDING_CHARS for one in zip(*lines, strict=True)]
    # The widest columns give way, so that figures are not broken.
    most = next(
        n for n in range(_LINE_CHARS, -1, -1) if sum(min(one, n) for one in needs) <= _LINE_CHARS
    )
    needs = [min(one, max(most, 1)) for one in needs]
    for column, need in zip(made.columns, needs, strict=True):
        column.width = Inches(TEXT_WIDTH * need / sum(needs))
    for number, line in enumerate(lines):
        row, first, last = made.add_row(), number == 0, number == len(table.rows)
        row._tr.get_or_add_trPr().extend(map(_xml_element, ["cantSplit"] + ["tblHeader"] * first))
        for cell, text in zip(row.cells, line, strict=True):
            rules = _xml_element("tcBorders")
            for side in ["top"] * first + ["bottom"] * (first or last):
                rules.append(_xml_element(side, val="single", sz="6", color="000000"))
            cell._tc.get_or_add_tcPr().append(rules)
            (paragraph,) = cell.paragraphs
            layout, bare = paragraph.paragraph_format, text.lstrip("\u2003")
            paragraph.style, layout.left_indent = style, Pt(12 * (len(text) - len(bare)))
            layout.keep_with_next = first or len(table.rows) <= _MAX_UNBROKEN_ROWS
            paragraph.add_run(escape_text(bare)).bold = first
    file.add_paragraph(escape_text(table.footnote), style).paragraph_format.space_after = Pt(12)


def _table_style(file: Document) -> ParagraphStyle:
    if _STYLE_NAME not in file.styles:
        style = file.styles.add_style(_STYLE_NAME, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = file.styles["Normal"], Pt(9)
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(1.5), Pt(1.5), 1
    return file.styles[_STYLE_NAME]


def _xml_element(name: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): one for key, one in attributes.items()})
