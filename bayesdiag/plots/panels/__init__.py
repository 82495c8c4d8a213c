"""The panels of figures. Each is a function that draws one part of a result on one axes."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.axes import Axes

from bayesdiag.results.layout import Coordinates
from bayesdiag.results.result import Result


class Panel(NamedTuple):
    """One panel that a result can show.

    `name` is what `Result.plot` takes to select it, and `draw(result, ax)` draws it. `by_default`
    says whether it is in the figure when no name is given. `coords` tells apart panels of one name,
    as in {"specificity": 0.9}. `n_rows` counts the rows of a forest plot, which set its height.
    """

    name: str
    draw: Callable[[Result, Axes], None]
    by_default: bool = True
    coords: Coordinates | None = None
    n_rows: int = 0
