"""Running a direct sampler for as many draws as steady limits take."""

import math
from collections.abc import Callable, Collection

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.results.posterior import limit_error

# The Monte Carlo error sought in a probability's limits, and the most that passes without a note.
_SOUGHT, _TOLERATED = 0.001, 0.0025
_MOST_DRAWS = 1_000_000
# Draws of all quantities together: 400 MB.
_MOST_NUMBERS = 50_000_000


def draw_enough(
    method: str,
    draw: Callable[[int], dict[str, Array]],
    first: int,
    quantities: Collection[str],
    level: float,
) -> tuple[dict[str, Array], list[Note]]:
    """`first` draws, or a multiple of that if a limit lies in a thin tail."""

    def error(draws: dict[str, Array]) -> float:
        shown = [name for name in quantities if name in draws and lookup_quantity(name).mc_control]
        return max((limit_error(draws[name], level) for name in shown), default=0.0)

    draws = draw(first)
    if not (found := error(draws)) > _SOUGHT:
        return draws, []
    room = min(_MOST_DRAWS // first, _MOST_NUMBERS // sum(one.size for one in draws.values()))
    if room > 1:
        draws = draw(first * min(math.ceil((found / _SOUGHT) ** 2), room))
    if not (found := error(draws)) > _TOLERATED:
        return draws, []
    message = (
        f"A limit of {method} lies where the posterior is very thin, and has a Monte Carlo error "
        f"of {found:.3f}. More draws make it steadier."
    )
    return draws, [Note("few_draws", message)]
