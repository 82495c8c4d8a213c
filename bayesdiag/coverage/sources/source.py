"""The interface between a scenario and the study engine: true values, and batches of data sets."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayesdiag.base.checks import Array


class Batch(NamedTuple):
    """The data sets of one chunk, the share of a scenario that is run and stored as one.

    `inputs` holds them all, as the analysis's methods take them. `weights` has an entry for each:
    1 if it was simulated, or its probability if enumerated. `user_arguments` maps an index into
    `weights` to that data set, as keywords for a user's function. `draws` and `resamples` apply
    unless the study sets its own. `design_parts` names any clusters and sampling weights; a method
    that does not support them gets `naive_inputs`, which leaves them out.
    """

    inputs: Any
    weights: Array
    user_arguments: Callable[[tuple[int, ...]], dict[str, Any]]
    draws: int
    resamples: int
    design_parts: tuple[str, ...] = ()
    naive_inputs: Any = None


class DataSource(Protocol):
    """The data sets and true values of one scenario.

    If the truth depends on the threshold that a method selects, the source also has a method
    `conditional_truth`, as `ThresholdSimulation` does.
    """

    @property
    def truth(self) -> dict[str, Any]:
        """The true value of each quantity, or the points of a curve; NaN if it is not unique."""

    @property
    def is_exact(self) -> bool:
        """Whether the data sets are enumerated rather than simulated."""

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        """Split the data sets into parts that take bounded memory at this many `draws` each.

        A part is a tuple of integers that only this source interprets, such as (start, count).
        """

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        """Simulate or enumerate the data sets of one part."""
