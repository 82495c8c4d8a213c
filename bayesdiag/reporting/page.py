"""A document as one HTML file, which needs no network."""

import base64
import io
import re

import jinja2

from bayesdiag.reporting.document import Document
from bayesdiag.reporting.images import Image
from bayesdiag.reporting.section import TextTable
from bayesdiag.results.export import write_cells

_ICONS = 1000
# Characters in a word that a narrow column can hold.
_LONGEST_WORD = 20

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bayesdiag.reporting"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def rendered(document: Document) -> str:
    return _TEMPLATES.get_template("page.html").render(
        page=document, svg=_svg, csv=_csv, file_name=_file_name, icons=_icons, pieces=_pieces
    )


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _svg(image: Image) -> str:
    return _address("image/svg+xml", image.drawn("svg"))


def _csv(table: TextTable) -> str:
    lines = ([cell.strip() for cell in line] for line in (table.header, *table.lines))
    write_cells(text := io.StringIO(newline=""), lines)
    # The mark makes Excel read it as UTF-8.
    return _address("text/csv", text.getvalue().encode("utf-8-sig", "backslashreplace"))


def _file_name(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:60] or "table"


def _pieces(text: str) -> list[str]:
    """The text, cut where a line may break within a long name, as after an underscore."""
    if all(len(word) <= _LONGEST_WORD for word in text.split()):
        return [text]
    return re.split(r"(?<=[_./])(?=[^\W\d])|(?<=[a-z])(?=[A-Z])", text)


def _icons(people: dict[str, int]) -> list[str]:
    """Each icon's cell of the 2×2 table."""
    icons, total = list[str](), 0
    for cell in ("tp", "fn", "fp", "tn"):
        total += people[cell]
        icons += [cell] * (int(_ICONS * total / people["people"] + 0.5) - len(icons))
    return icons
