"""This module lays out a document as one HTML file, which needs no network."""

import base64
import io
import re

import jinja2

from bayesdiag.reporting.document import Document
from bayesdiag.reporting.images import PanelImage
from bayesdiag.reporting.section import TextTable
from bayesdiag.results.export import write_csv_lines

# The number of icons in the picture of the natural frequencies.
_N_ICONS = 1000
# The longest word, in characters, that a narrow column can hold.
_MAX_WORD_LENGTH = 20

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bayesdiag.reporting"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_page(document: Document) -> str:
    """Fill templates/page.html with the document, embedding figures and tables as data URIs."""
    return _TEMPLATES.get_template("page.html").render(
        page=document,
        svg=_svg_uri,
        csv=_csv_uri,
        file_name=_download_name,
        icons=_icon_cells,
        pieces=_split_long_words,
    )


def _data_uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _svg_uri(image: PanelImage) -> str:
    return _data_uri("image/svg+xml", image.render("svg"))


def _csv_uri(table: TextTable) -> str:
    """The table as a CSV file in a data URI, without the spaces that indent its labels."""
    lines = ([cell.strip() for cell in line] for line in (table.header, *table.rows))
    write_csv_lines(text := io.StringIO(newline=""), lines)
    # The byte order mark makes Excel read the file as UTF-8.
    return _data_uri("text/csv", text.getvalue().encode("utf-8-sig", "backslashreplace"))


def _download_name(title: str) -> str:
    """A file name, without a suffix, made from the words of a title."""
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:60] or "table"


def _split_long_words(text: str) -> list[str]:
    """Split a text that has a long word at the points where a line may break.

    These are between an underscore, full stop or slash and a following letter or underscore, and
    before a capital in camelCase. A text with no long word stays in one piece.
    """
    if all(len(word) <= _MAX_WORD_LENGTH for word in text.split()):
        return [text]
    return re.split(r"(?<=[_./])(?=[^\W\d])|(?<=[a-z])(?=[A-Z])", text)


def _icon_cells(people: dict[str, int]) -> list[str]:
    """The cell of the 2×2 table to which each icon belongs: "tp", "fn", "fp" or "tn".

    `people` has the expected count in each of those cells, and their sum under "people". The
    running totals are rounded, not the cells, so that there are always `_N_ICONS` icons.
    """
    icons, total = list[str](), 0
    for cell in ("tp", "fn", "fp", "tn"):
        total += people[cell]
        icons += [cell] * (int(_N_ICONS * total / people["people"] + 0.5) - len(icons))
    return icons
