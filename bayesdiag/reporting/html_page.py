"""A document as one HTML file, which needs no network."""

import base64
import io
import re

import jinja2

from bayesdiag.reporting.document import Document
from bayesdiag.reporting.images import PanelImage
from bayesdiag.reporting.section import TextTable
from bayesdiag.results.export import write_csv_lines

_N_ICONS = 1000
# Characters in a word that a narrow column can hold.
_MAX_WORD_LENGTH = 20

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bayesdiag.reporting"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_page(document: Document) -> str:
    return _TEMPLATES.get_template("page.html").render(
        page=document,
        svg=_svg_uri,
        csv=_csv_uri,
        file_name=_download_name,
        icons=_icon_cells,
        pieces=_split_long_words,
    )


def _data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _svg_uri(image: PanelImage) -> str:
    return _data_uri("image/svg+xml", image.render("svg"))


def _csv_uri(table: TextTable) -> str:
    lines = ([cell.strip() for cell in line] for line in (table.header, *table.rows))
    write_csv_lines(text := io.StringIO(newline=""), lines)
    # The mark makes Excel read it as UTF-8.
    return _data_uri("text/csv", text.getvalue().encode("utf-8-sig", "backslashreplace"))


def _download_name(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:60] or "table"


def _split_long_words(text: str) -> list[str]:
    """The text, cut where a line may break within a long name, as after an underscore."""
    if all(len(word) <= _MAX_WORD_LENGTH for word in text.split()):
        return [text]
    return re.split(r"(?<=[_./])(?=[^\W\d])|(?<=[a-z])(?=[A-Z])", text)


def _icon_cells(people: dict[str, int]) -> list[str]:
    """Each icon's cell of the 2×2 table."""
    icons, total = list[str](), 0
    for cell in ("tp", "fn", "fp", "tn"):
        total += people[cell]
        icons += [cell] * (int(_N_ICONS * total / people["people"] + 0.5) - len(icons))
    return icons
