"""What is read off several markers' curves, and how the markers differ in it."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value
from bayesdiag.measures.roc import PartialAucRange, RocPolygon, auc_quantities

# Each quantity that is compared, with the name of the event that the first marker has more of it.
SUPERIORITY_NAMES = {
    "auc": "probability_first_better",
    "partial_auc": "probability_first_better_partial",
    "sensitivity": "probability_first_better_sensitivity",
}


class ComparisonSpec(NamedTuple):
    """What to compare beside the whole area."""

    partial_range: PartialAucRange | None = None
    specificities: tuple[float, ...] = ()

    def evaluate(self, curves: list[RocPolygon], ops: Ops = NUMPY_OPS) -> dict[str, Value]:
        """Each quantity with markers on the last axis, and its differences with pairs there."""
        each = [auc_quantities(curve, self.partial_range) for curve in curves]
        if self.specificities:
            for found, curve in zip(each, curves, strict=True):
                found["sensitivity"] = curve.attainable_tpr(1 - np.array(self.specificities))
        joined = {name: ops.concatenate([one[name][..., None] for one in each]) for name in each[0]}
        return joined | {
            f"{name}_difference": pairwise_differences(joined[name], len(curves))
            for name in SUPERIORITY_NAMES
            if name in joined
        }


def pairwise_differences(values: Value, count: int) -> Value:
    """First less second, for every pair of the `count` entries on the last axis."""
    first, second = np.triu_indices(count, 1)
    return values[..., first] - values[..., second]


def pair_names(names: Sequence[str]) -> list[str]:
    """In the order of `pairwise_differences`."""
    return [" - ".join(pair) for pair in itertools.combinations(names, 2)]


def best_indicator(values: Value) -> Value:
    """1 for the highest on the last axis; tied values share that."""
    best = values >= values.max(axis=-1, keepdims=True)
    return best / (np.float64(1) * best.sum(axis=-1, keepdims=True))


def descending_ranks(values: Value) -> Value:
    """1 for the highest on the last axis; tied values share the better rank."""
    return 1.0 + (values[..., None, :] > values[..., :, None]).sum(axis=-1)


def add_superiority_indicators(found: dict[str, Value]) -> dict[str, Value]:
    """The quantities of `Aspects.read`, with the events whose probabilities a posterior gives.

    A tie counts one half for either marker.
    """
    better = {
        event: 0.5 * (gap > 0) + 0.5 * (gap >= 0)
        for name, event in SUPERIORITY_NAMES.items()
        if (gap := found.get(f"{name}_difference")) is not None
    }
    return found | better | {"probability_best": best_indicator(found["auc"])}


def with_superiority(draws: dict[str, Value]) -> dict[str, Value]:
    """Draws of two yes/no tests, with an indicator, per rate, that the first test is better."""
    return draws | {
        f"probability_first_better_{rate}": 1.0 * (draws[f"{rate}_difference"] > 0)
        for rate in ("sensitivity", "specificity")
        if f"{rate}_difference" in draws
    }
