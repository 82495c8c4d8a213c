"""Differences, ranks and indicators of superiority, by which markers or tests are compared."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value
from bayesdiag.measures.roc import PartialAucRange, RocPolygon, auc_quantities

# Each quantity that is compared, with the name of the probability that a pair's first marker has
# the higher value.
SUPERIORITY_NAMES = {
    "auc": "probability_first_better",
    "partial_auc": "probability_first_better_partial",
    "sensitivity": "probability_first_better_sensitivity",
}


class ComparisonSpec(NamedTuple):
    """What to compare beside the AUC: a partial AUC, and the sensitivity at some specificities."""

    partial_range: PartialAucRange | None = None
    specificities: tuple[float, ...] = ()

    def evaluate(self, curves: list[RocPolygon], ops: Ops = NUMPY_OPS) -> dict[str, Value]:
        """The summaries of the curves, (..., n_markers), and their differences, (..., n_pairs).

        The sensitivity and its difference have an axis of specificities before the last.
        """
        by_marker = [auc_quantities(curve, self.partial_range) for curve in curves]
        if self.specificities:
            for summaries, curve in zip(by_marker, curves, strict=True):
                summaries["sensitivity"] = curve.attainable_tpr(1 - np.array(self.specificities))
        stacked = {}
        for name in by_marker[0]:
            stacked[name] = ops.concatenate([summaries[name][..., None] for summaries in by_marker])
        return stacked | {
            f"{name}_difference": pairwise_differences(stacked[name], len(curves))
            for name in SUPERIORITY_NAMES
            if name in stacked
        }


def pairwise_differences(values: Value, n_entries: int) -> Value:
    """First minus second, for every pair of entries: from (..., n_entries) to (..., n_pairs)."""
    first, second = np.triu_indices(n_entries, 1)
    return values[..., first] - values[..., second]


def pair_names(names: Sequence[str]) -> list[str]:
    """The label "first - second" of every pair, in the order of `pairwise_differences`."""
    return [" - ".join(pair) for pair in itertools.combinations(names, 2)]


def best_indicator(values: Value) -> Value:
    """1 for the highest value on the last axis and 0 for the rest; k tied ones get 1/k each."""
    best = values >= values.max(axis=-1, keepdims=True)
    return best / (np.float64(1) * best.sum(axis=-1, keepdims=True))


def descending_ranks(values: Value) -> Value:
    """Ranks along the last axis, with 1 for the highest; tied values all get the better rank."""
    return 1.0 + (values[..., None, :] > values[..., :, None]).sum(axis=-1)


def add_superiority_indicators(draws: dict[str, Value]) -> dict[str, Value]:
    """Add to draws of `ComparisonSpec.evaluate` the indicators that a marker is better, or best.

    Their posterior means are probabilities. A tie counts one half for either marker.
    """
    indicators = {
        event: 0.5 * (difference > 0) + 0.5 * (difference >= 0)
        for name, event in SUPERIORITY_NAMES.items()
        if (difference := draws.get(f"{name}_difference")) is not None
    }
    return draws | indicators | {"probability_best": best_indicator(draws["auc"])}


def with_superiority(draws: dict[str, Value]) -> dict[str, Value]:
    """Draws of two yes/no tests, with an indicator, per rate, that the first test is better."""
    return draws | {
        f"probability_first_better_{rate}": 1.0 * (draws[f"{rate}_difference"] > 0)
        for rate in ("sensitivity", "specificity")
        if f"{rate}_difference" in draws
    }
