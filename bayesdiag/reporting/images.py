"""Panels as image files."""

import io
import warnings
from typing import Any, NamedTuple

from bayesdiag.reporting.section import Picture
from bayesdiag.results.result import Result, record_of

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bayesdiag",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
}
WIDTH, _HEIGHT, _LINE = 4.8, 4.1, 0.24


class Image(NamedTuple):
    result: Result
    picture: Picture
    alternative: str

    def drawn(self, form: str) -> bytes:
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        from bayesdiag.plots.wrapping import make_room

        drawing, picture = io.BytesIO(), self.picture
        with rc_context(_STYLE), warnings.catch_warnings():
            # A browser draws the text with its own fonts, which may have what Matplotlib's lack.
            warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from font")
            figure = Figure(figsize=(WIDTH, self._height()), layout="constrained")
            self.result.plot(picture.panel, ax=figure.add_subplot(), **picture.place or {})
            make_room(figure)
            undated = dict.fromkeys(("Date", "Creator")) if form == "svg" else None
            figure.savefig(drawing, format=form, dpi=300 if form == "png" else 72, metadata=undated)
        return drawing.getvalue()

    def _height(self) -> float:
        from bayesdiag.plots.drawing import panels_of

        panels = panels_of(record_of(self.result))
        lines = [one.lines for one in panels if one.name == self.picture.panel]
        return min(max(_HEIGHT, 1.6 + _LINE * max(lines, default=self.picture.lines)), 40)


def figure_panels(result: Result) -> list[Picture]:
    """The pictures of a section that names none."""
    from bayesdiag.plots.drawing import panels_of

    return [
        Picture(one.name, f"{one.name.replace('_', ' ').capitalize()}.", one.place)
        for one in panels_of(record_of(result))
        if one.in_figure
    ]


def panel_names(result: Result) -> set[str]:
    from bayesdiag.plots.drawing import panels_of

    return {one.name for one in panels_of(record_of(result))}
