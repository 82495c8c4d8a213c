"""What a scenario is to the rest of a study: a truth, and data sets that come in parts."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayesdiag.base.checks import Array


class Batch(NamedTuple):
    """Data sets as the analysis's `inputs`, and the weight of each in the scenario.

    `user_arguments` gives one of them to a user's function. `draws` and `resamples` are the numbers to
    take unless the study sets its own. A method that cannot honour the parts of the `design_parts` is
    asked the `naive_inputs` question, which leaves them out.
    """

    inputs: Any
    weights: Array
    user_arguments: Callable[[tuple[int, ...]], dict[str, Any]]
    draws: int
    resamples: int
    design_parts: tuple[str, ...] = ()
    naive_inputs: Any = None


class DataSource(Protocol):
    """The data sets of one scenario.

    If what is true depends on the threshold that a study adopts, it also has `truth_given`. That
    takes a method's estimates and whether it `adopts`, and returns them, with any that follow
    from them, and each study's truths.
    """

    @property
    def truth(self) -> dict[str, Any]:
        """The true value of each quantity, or the points of a curve; NaN if it has no one value."""

    @property
    def is_exact(self) -> bool:
        """Whether the data sets are enumerated rather than simulated."""

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        """The work, split so that each part with this many `draws` takes bounded memory."""

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch: ...
