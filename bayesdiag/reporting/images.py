"""This module draws single panels of a result's figure as SVG or PNG images.

A panel is one plot on one pair of axes. Matplotlib is imported inside the functions, so that a
report in plain text does not load it.
"""

import io
import warnings
from typing import Any, NamedTuple

from bayesdiag.reporting.section import PlotSpec
from bayesdiag.results.result import Result, get_record

# An SVG keeps its text as text, and the fixed salt gives it the same ids in every run.
_RC_PARAMS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bayesdiag",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
}
# Sizes in inches. A panel that lists rows, such as a forest plot, grows with their number.
IMAGE_WIDTH = 4.8
_MIN_HEIGHT = 4.1
_ROW_HEIGHT = 0.24


class PanelImage(NamedTuple):
    """A panel of a result's figure, yet to be drawn, with its text for screen readers."""

    result: Result
    spec: PlotSpec
    alt_text: str

    def render(self, file_format: str) -> bytes:
        """Draw the panel, and return the content of its "svg" or "png" file."""
        from matplotlib import rc_context
        from matplotlib.backends.backend_svg import FigureCanvasSVG
        from matplotlib.figure import Figure

        from bayesdiag.plots.wrapping import enlarge_to_fit

        buffer = io.BytesIO()
        with rc_context(_RC_PARAMS), warnings.catch_warnings():
            # A browser draws the text with its own fonts, which may have what Matplotlib's lack.
            warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from font")
            figure = Figure(figsize=(IMAGE_WIDTH, self._height()), layout="constrained")
            self.result.plot(self.spec.panel, ax=figure.add_subplot(), **self.spec.coords or {})
            enlarge_to_fit(figure)
            if file_format == "svg":
                # This lays the figure out as it draws, whereas `savefig` would draw it twice. A
                # value of None leaves that entry out, so that the file is the same in every run.
                canvas: Any = FigureCanvasSVG(figure)
                canvas.print_svg(buffer, metadata={"Date": None, "Creator": None})
            else:
                figure.savefig(buffer, format=file_format, dpi=300)
        return buffer.getvalue()

    def _height(self) -> float:
        """The height in inches: enough for the panel's rows, up to a limit of 40."""
        from bayesdiag.plots.drawing import list_panels

        panels = list_panels(get_record(self.result))
        n_rows = [panel.n_rows for panel in panels if panel.name == self.spec.panel]
        return min(max(_MIN_HEIGHT, 1.6 + _ROW_HEIGHT * max(n_rows, default=self.spec.n_rows)), 40)


def default_plots(result: Result) -> list[PlotSpec]:
    """The panels of the result's default figure, for a section that names no plots."""
    from bayesdiag.plots.drawing import list_panels

    return [
        PlotSpec(panel.name, f"{panel.name.replace('_', ' ').capitalize()}.", panel.coords)
        for panel in list_panels(get_record(result))
        if panel.by_default
    ]


def panel_names(result: Result) -> set[str]:
    """The names of all the panels that can be drawn for a result."""
    from bayesdiag.plots.drawing import list_panels

    return {panel.name for panel in list_panels(get_record(result))}
