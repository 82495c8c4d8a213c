"""The panels of figures. Each is a function that draws one part of a result on one axes."""

from collections.abc import Callable
from typing import NamedTuple

from bayesdiag.results.layout import Coordinates


class Panel(NamedTuple):
    """One panel that a result can show.

    `name` is what `Result.plot` takes to select it, and `draw(result, ax)` draws it. `by_default`
    says whether it is in the figure when no name is given. `coords` tells apart panels of one name,
    as in {"specificity": 0.9}. `n_rows` counts the rows of a forest plot, which set its height.
    `keywords` names the optional arguments of `draw` that `Result.plot` passes on.
    """

    name: str
    draw: Callable[..., None]
    by_default: bool = True
    coords: Coordinates | None = None
    n_rows: int = 0
    keywords: tuple[str, ...] = ()
