"""Panels as image files."""

import io
import warnings
from typing import Any, NamedTuple

from bayesdiag.reporting.section import PlotSpec
from bayesdiag.results.result import Result, get_record

_RC_PARAMS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bayesdiag",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
}
IMAGE_WIDTH, _MIN_HEIGHT, _ROW_HEIGHT = 4.8, 4.1, 0.24


class PanelImage(NamedTuple):
    result: Result
    spec: PlotSpec
    alt_text: str

    def render(self, form: str) -> bytes:
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        from bayesdiag.plots.wrapping import enlarge_to_fit

        drawing, picture = io.BytesIO(), self.spec
        with rc_context(_RC_PARAMS), warnings.catch_warnings():
            # A browser draws the text with its own fonts, which may have what Matplotlib's lack.
            warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from font")
            figure = Figure(figsize=(IMAGE_WIDTH, self._height()), layout="constrained")
            self.result.plot(picture.panel, ax=figure.add_subplot(), **picture.coords or {})
            enlarge_to_fit(figure)
            undated = dict.fromkeys(("Date", "Creator")) if form == "svg" else None
            figure.savefig(drawing, format=form, dpi=300 if form == "png" else 72, metadata=undated)
        return drawing.getvalue()

    def _height(self) -> float:
        from bayesdiag.plots.drawing import list_panels

        panels = list_panels(get_record(self.result))
        lines = [one.n_rows for one in panels if one.name == self.spec.panel]
        return min(max(_MIN_HEIGHT, 1.6 + _ROW_HEIGHT * max(lines, default=self.spec.n_rows)), 40)


def default_plots(result: Result) -> list[PlotSpec]:
    """The pictures of a section that names none."""
    from bayesdiag.plots.drawing import list_panels

    return [
        PlotSpec(one.name, f"{one.name.replace('_', ' ').capitalize()}.", one.coords)
        for one in list_panels(get_record(result))
        if one.by_default
    ]


def panel_names(result: Result) -> set[str]:
    from bayesdiag.plots.drawing import list_panels

    return {one.name for one in list_panels(get_record(result))}
