"""The panels. Each draws one thing that a result holds on one pair of axes."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.axes import Axes

from bayesdiag.results.layout import Coordinates
from bayesdiag.results.result import Result


class Panel(NamedTuple):
    """`n_rows` is the number of lines of a forest plot, which needs the room."""

    name: str
    draw: Callable[[Result, Axes], None]
    by_default: bool = True
    coords: Coordinates | None = None
    n_rows: int = 0
