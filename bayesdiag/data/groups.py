"""The array form of marker data: any number of data sets at once."""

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
# The one group of subjects who have no status.
OVERALL = "overall"
NON_FINITE_REASON = "the marker has an infinite value, or one above the assay's range"
_DIRECTION_SIGNS = {"higher": 1, "lower": -1}


@dataclass(frozen=True)
class Groups:
    """Marker values in the user's units, with subjects on the last axis and data sets before it.

    Each group is sorted from least to most suspicious: `sign * healthy` ascends. No result can
    therefore depend on the order of the rows. If `right_censored`, the highest value is no measurement,
    but stands for all above the assay's range. The `design` has the rows in the order of `pooled`.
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
        """Sorted groups with equal leading axes. Values below a spike join it."""
        sign = direction_sign(direction)
        spike = None if spike is None else checks.number("spike", spike)
        both = [
            _validate_and_sort("healthy", healthy, sign),
            _validate_and_sort("diseased", diseased, sign),
        ]
        try:
            shape = np.broadcast_shapes(*(values.shape[:-1] for values in both))
        except ValueError:
            raise InputError(
                f"healthy has shape {both[0].shape} and diseased {both[1].shape}, but only the "
                "last axis, which holds the subjects, may differ."
            ) from None
        if spike is not None:
            both = [np.maximum(values, spike) for values in both]
        both = [np.broadcast_to(values, (*shape, values.shape[-1])) for values in both]
        if design is None or (design := design.simplify()).is_simple:
            return cls(both[0], both[1], sign, spike)
        order = argsort_rows([[sign * np.asarray(one)] for one in (healthy, diseased)], design)
        return cls(both[0], both[1], sign, spike, design=design.take(order))

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axes: one entry per data set."""
        return self.healthy.shape[:-1]

    @property
    def pooled(self) -> Array:
        return np.concatenate([self.healthy, self.diseased], axis=-1)

    @property
    def weighted_counts(self) -> tuple[Array, Array]:
        """The part of the population, in subjects, of each healthy and each diseased row."""
        healthy = self.healthy.shape[-1]
        masses = self.design.weighted_counts(healthy + self.diseased.shape[-1])
        return masses[..., :healthy], masses[..., healthy:]

    @property
    def weighted_sizes(self) -> tuple[float, float]:
        """Of one data set's healthy and diseased masses."""
        if self.design.is_simple:
            return self.healthy.shape[-1], self.diseased.shape[-1]
        return self.weighted_counts[0].sum().item(), self.weighted_counts[1].sum().item()

    @property
    def prevalence(self) -> float:
        return self.weighted_sizes[1] / sum(self.weighted_sizes)

    def cached(self, name: str, make: Callable[[], T]) -> T:
        """Something that follows from the groups, made once: a report asks for it many times."""
        if name not in self._cache:
            self._cache[name] = make()
        return self._cache[name]

    def without_design(self) -> "Groups":
        """As if each row were one independent subject."""
        return replace(self, design=Design())

    def with_counts_only(self) -> "Groups":
        """The subjects as they were seen, with no weights or clusters."""
        return self if self.design.is_simple else replace(self, design=Design(self.design.counts))

    def as_scores(self) -> "Groups":
        """Such that high values point to disease."""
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
        """The groups with those above the assay's range placed where a threshold can clear them.

        If low values point to disease, a threshold must lie between the highest measured value and
        the ceiling. Halfway to infinity would not. In the other direction, that value itself does.
        """
        if ceiling is None or self.sign > 0:
            return self
        places = [ceiling, float(np.nextafter(ceiling, np.inf))]
        free = [one for one in places if not np.any(self.pooled == one)]
        top = min(free, key=lambda one: len(repr(one)))
        healthy, diseased = (np.minimum(values, top) for values in self.by_name().values())
        return replace(self, healthy=healthy, diseased=diseased, right_censored=True)

    def by_name(self) -> dict[str, Array]:
        return {"healthy": self.healthy, "diseased": self.diseased}

    def to_kwargs(self) -> dict[str, Any]:
        """The groups as the public array functions take them."""
        return {**self.by_name(), "direction": "higher" if self.sign > 0 else "lower"}

    def swap_groups(self) -> "Groups":
        """The groups with their roles exchanged, which exchanges sensitivity and specificity."""
        healthy, diseased = self.diseased[..., ::-1], self.healthy[..., ::-1]
        design = self.design.reverse_rows()
        return replace(self, healthy=healthy, diseased=diseased, sign=-self.sign, design=design)

    def __getitem__(self, index: tuple[int, ...]) -> "Groups":
        if index == ():
            return self
        healthy, diseased = self.healthy[index], self.diseased[index]
        return replace(
            self, healthy=healthy, diseased=diseased, design=self.design.select_dataset(index)
        )


def argsort_rows(scores: Sequence[Sequence[Array]], design: Design) -> Array:
    """The order of the pooled rows that sorts each group by its scores, and then by its design."""
    orders, start = [], 0
    for keys in scores:
        rows = slice(start, start + keys[0].shape[-1])
        last = [one[..., rows] for one in design.arrays.values()]
        orders.append(start + np.lexsort([*last, *keys[::-1]]))
        start = rows.stop
    return np.concatenate(orders, axis=-1)


def direction_sign(direction: str) -> int:
    """1 if high values point to disease, −1 if low ones do."""
    if not isinstance(direction, str) or direction not in _DIRECTION_SIGNS:
        raise choice_error("direction", direction, _DIRECTION_SIGNS)
    return _DIRECTION_SIGNS[direction]


def _validate_and_sort(name: str, given: ArrayLike, sign: int) -> Array:
    values = checks.float_array(name, given)
    if values.ndim == 0 or values.shape[-1] == 0:
        raise InputError(f"The {name} group is empty: give a sequence of at least one value.")
    if np.isnan(values).any():
        raise InputError(f"The {name} group has missing values. A Sample drops and counts them.")
    ordered = values[..., ::sign]
    if not np.all(ordered[..., :-1] <= ordered[..., 1:]):
        ordered.sort(axis=-1)
    return values
