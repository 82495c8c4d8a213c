"""The sorted array form of marker data, which can hold any number of data sets at once.

The two groups are the healthy and the diseased. A score is a marker's value, with its sign turned
if need be so that higher points to disease.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.data.design import Design

Direction: TypeAlias = Literal["higher", "lower"]

T = TypeVar("T")

GROUPS = ("healthy", "diseased")
# The name of the single group of a sample whose subjects have no status.
OVERALL = "overall"
# Why a method that models the values themselves, not their ranks, cannot run.
NON_FINITE_REASON = "the marker has an infinite value, or one above the assay's range"
_DIRECTION_SIGNS = {"higher": 1, "lower": -1}


@dataclass(frozen=True)
class Groups:
    """The marker values of the healthy and the diseased, in the user's measurement units.

    Attributes
    ----------
    healthy, diseased
        Shapes (..., n_healthy) and (..., n_diseased), with data sets on the leading axes. Each is
        sorted so that `sign * values` ascends, so no result can depend on the order of the rows.
    sign
        1 if high values point to disease, −1 if low ones do.
    spike
        The lower detection limit, if one was declared. Lower values have been raised to it.
    right_censored
        Whether the highest value is a finite stand-in for all those above the assay's range.
    design
        The rows' counts, weights and clusters, in the order of `pooled`.
    """

    healthy: Array
    diseased: Array
    sign: int = 1
    spike: float | None = None
    right_censored: bool = False
    design: Design = field(default_factory=Design)
    _cache: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def validate(
        cls,
        healthy: ArrayLike,
        diseased: ArrayLike,
        direction: Direction = "higher",
        spike: float | None = None,
        design: Design | None = None,
    ) -> "Groups":
        """Check and sort the groups, and broadcast their leading axes.

        Values below the `spike` are raised to it. The rows of the `design` are those of `healthy`
        and then of `diseased`, as given, and are sorted with them.
        """
        sign = direction_sign(direction)
        spike = None if spike is None else checks.number("spike", spike)
        inputs = {"healthy": healthy, "diseased": diseased}
        groups = [_validate_and_sort(name, values, sign) for name, values in inputs.items()]
        try:
            shape = np.broadcast_shapes(*(values.shape[:-1] for values in groups))
        except ValueError:
            raise InputError(
                f"healthy has shape {groups[0].shape} and diseased {groups[1].shape}, but only the "
                "last axis, which holds the subjects, may differ."
            ) from None
        if spike is not None:
            groups = [np.maximum(values, spike) for values in groups]
        groups = [np.broadcast_to(values, (*shape, values.shape[-1])) for values in groups]
        if design is None or (design := design.simplify()).is_simple:
            return cls(groups[0], groups[1], sign, spike)
        order = argsort_rows([[sign * np.asarray(values)] for values in inputs.values()], design)
        return cls(groups[0], groups[1], sign, spike, design=design.take(order))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the leading axes, which index the data sets; () for a single one."""
        return self.healthy.shape[:-1]

    @property
    def pooled(self) -> Array:
        """The healthy and then the diseased values, shape (..., n_healthy + n_diseased)."""
        return np.concatenate([self.healthy, self.diseased], axis=-1)

    @property
    def weighted_counts(self) -> tuple[Array, Array]:
        """Each row's count times its sampling weight, for the healthy and for the diseased.

        The weights are scaled to a mean of 1 over all subjects, so the total is the sample size.
        """
        n_healthy = self.healthy.shape[-1]
        counts = self.design.weighted_counts(n_healthy + self.diseased.shape[-1])
        return counts[..., :n_healthy], counts[..., n_healthy:]

    @property
    def weighted_sizes(self) -> tuple[float, float]:
        """The sums of `weighted_counts` in the healthy and in the diseased, for one data set."""
        if self.design.is_simple:
            return self.healthy.shape[-1], self.diseased.shape[-1]
        return self.weighted_counts[0].sum().item(), self.weighted_counts[1].sum().item()

    @property
    def prevalence(self) -> float:
        """The weighted proportion of subjects who are diseased, for one data set."""
        return self.weighted_sizes[1] / sum(self.weighted_sizes)

    def cached(self, name: str, compute: Callable[[], T]) -> T:
        """Memoise `compute()` under `name`, since a report asks for the same thing many times."""
        if name not in self._cache:
            self._cache[name] = compute()
        return self._cache[name]

    def without_design(self) -> "Groups":
        """A copy with no counts, weights or clusters: each row is one independent subject."""
        return replace(self, design=Design())

    def with_counts_only(self) -> "Groups":
        """The groups with their counts, but with no weights or clusters."""
        return self if self.design.is_simple else replace(self, design=Design(self.design.counts))

    def as_scores(self) -> "Groups":
        """The groups as scores, `sign * values`, of which high ones point to disease.

        Negated groups have no spike, and are not marked as right-censored.
        """
        if self.sign > 0:
            return self
        return Groups(self.sign * self.healthy, self.sign * self.diseased, design=self.design)

    @cached_property
    def distinct_values(self) -> Array:
        """One data set's values, once each and in ascending order."""
        return np.unique(self.pooled)

    @property
    def is_fully_measured(self) -> bool:
        """Whether every value is a number that a model of the values can use."""
        return not self.right_censored and bool(np.isfinite(self.pooled).all())

    def clip_to_ceiling(self, ceiling: float | None) -> "Groups":
        """Give the values above the assay's `ceiling`, held as infinity, a finite stand-in.

        Some threshold must part the measured values from those above this upper limit. If high
        values point to disease, the highest measured value does, and nothing is changed. If low
        ones do, the threshold must lie strictly above that value, and one halfway to infinity would
        be useless. The stand-in is then the ceiling or the next float up, and is no measured value.
        """
        if ceiling is None or self.sign > 0:
            return self
        candidates = [ceiling, float(np.nextafter(ceiling, np.inf))]
        unused = [value for value in candidates if not np.any(self.pooled == value)]
        # "≥ 40" is held as above the float just short of 40. So whether the user wrote that or
        # "> 40", the candidate with the fewer digits is 40 itself.
        top = min(unused, key=lambda value: len(repr(value)))
        healthy, diseased = (np.minimum(values, top) for values in self.by_name().values())
        return replace(self, healthy=healthy, diseased=diseased, right_censored=True)

    def by_name(self) -> dict[str, Array]:
        """Each group's values, under its name."""
        return {"healthy": self.healthy, "diseased": self.diseased}

    def to_kwargs(self) -> dict[str, Any]:
        """The keyword arguments by which the public array functions take these groups."""
        return {**self.by_name(), "direction": "higher" if self.sign > 0 else "lower"}

    def swap_groups(self) -> "Groups":
        """The groups with their roles exchanged, which exchanges sensitivity and specificity."""
        # The sign turns too, so the rows are reversed to keep `sign * values` ascending.
        healthy, diseased = self.diseased[..., ::-1], self.healthy[..., ::-1]
        design = self.design.reverse_rows()
        return replace(self, healthy=healthy, diseased=diseased, sign=-self.sign, design=design)

    def __getitem__(self, index: tuple[int, ...]) -> "Groups":
        """Select a data set by its index on the leading axes."""
        if index == ():
            return self
        healthy, diseased = self.healthy[index], self.diseased[index]
        design = self.design.select_dataset(index)
        return replace(self, healthy=healthy, diseased=diseased, design=design)


def argsort_rows(scores: Sequence[Sequence[Array]], design: Design) -> Array:
    """The order of the pooled rows that sorts each group by its scores, and then by its design.

    `scores[group]` lists that group's sort keys, the primary one first, each of shape
    (..., n_group). The result has the shape (..., n_healthy + n_diseased).
    """
    orders, start = [], 0
    for keys in scores:
        rows = slice(start, start + keys[0].shape[-1])
        tie_breakers = [array[..., rows] for array in design.arrays.values()]
        # np.lexsort takes its primary key last.
        orders.append(start + np.lexsort([*tie_breakers, *keys[::-1]]))
        start = rows.stop
    return np.concatenate(orders, axis=-1)


def direction_sign(direction: str) -> int:
    """1 if high values point to disease, −1 if low ones do."""
    if not isinstance(direction, str) or direction not in _DIRECTION_SIGNS:
        raise choice_error("direction", direction, _DIRECTION_SIGNS)
    return _DIRECTION_SIGNS[direction]


def _validate_and_sort(name: str, group: ArrayLike, sign: int) -> Array:
    """A float copy of a group, sorted so that `sign * values` ascends. Refuses NaN or no values."""
    values = checks.float_array(name, group)
    if values.ndim == 0 or values.shape[-1] == 0:
        raise InputError(f"The {name} group is empty: give a sequence of at least one value.")
    if np.isnan(values).any():
        raise InputError(f"The {name} group has missing values. A Sample drops and counts them.")
    ordered = values[..., ::sign]  # A view, so sorting it sorts `values`.
    if not np.all(ordered[..., :-1] <= ordered[..., 1:]):
        ordered.sort(axis=-1)
    return values
