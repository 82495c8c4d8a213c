"""The area's variance from placement values, when rows stand for many subjects or are clustered."""

from dataclasses import replace

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.design import Design
from bayesdiag.data.groups import Groups
from bayesdiag.data.markers import Markers
from bayesdiag.measures.comparison import differences
from bayesdiag.measures.design_effect import summed, variance_of_mean
from bayesdiag.measures.estimate import (
    Estimate,
    each_estimate,
    normal_interval,
    tested_against_zero,
)


def by_placements(markers: Markers, *, level: float) -> dict[str, Estimate]:
    """DeLong's interval for counts, and Obuchowski's (1997) for clusters.

    The markers, and the pairs of them if there are several, lie on the last axis.
    """
    return each_estimate(markers.shape, lambda index: _of_one_data_set(markers[index], level))


def of_one_marker(groups: Groups, *, level: float) -> dict[str, Estimate]:
    """The same, with the test against ½."""
    area = by_placements(Markers.of_groups(groups), level=level)["auc"]
    assert area.se is not None
    found = Estimate(area.estimate[..., 0], area.lower[..., 0], area.upper[..., 0], area.se[..., 0])
    p_value = tested_against_zero(replace(found, estimate=found.estimate - 0.5)).p_value
    return {"auc": replace(found, p_value=p_value)}


def _of_one_data_set(markers: Markers, level: float) -> dict[str, Estimate]:
    each = [
        _deviations(*one)
        for one in zip(markers.healthy, markers.diseased, markers.designs, strict=True)
    ]
    areas, count = np.array([area for area, _ in each]), len(each)
    sizes = [one.size for one in markers.healthy]
    variances = np.array(
        [
            _variance(one, size, design)
            for (_, one), size, design in zip(each, sizes, markers.designs, strict=True)
        ]
    )
    found = {"auc": normal_interval(areas, variances, level, (0, 1))}
    if count == 1:
        return found
    if markers.paired:
        gaps = differences(np.column_stack([one for _, one in each]), count).T
        variance = _variance(gaps, sizes[0], markers.designs[0])
    else:
        variance = np.add(*(variances[one] for one in markers.pairs))
    gap = normal_interval(differences(areas, count), variance, level, (-1, 1))
    return found | {"auc_difference": tested_against_zero(gap)}


def _deviations(healthy: Array, diseased: Array, design: Design) -> tuple[float, Array]:
    """The area, and each row's placement value less that."""
    masses = np.split(design.masses(healthy.size + diseased.size), [healthy.size])

    def share_below(values: Array, others: Array, mass: Array) -> Array:
        order = np.argsort(others)
        running = np.r_[0, mass[order].cumsum()]
        left, right = (
            running[np.searchsorted(others[order], values, side)] for side in ("left", "right")
        )
        return (left + right) / (2 * running[-1])

    placed = np.r_[
        1 - share_below(healthy, diseased, masses[1]), share_below(diseased, healthy, masses[0])
    ]
    area = float(np.average(placed[: healthy.size], weights=masses[0]))
    return area, placed - area


def _variance(deviations: Array, healthy: int, design: Design) -> Array:
    masses, sides = design.masses(deviations.shape[-1]), (slice(healthy), slice(healthy, None))
    each = [variance_of_mean(deviations[..., one], masses[one], design, one) for one in sides]
    if design.clusters is None:
        return each[0] + each[1]
    found, units = np.unique(design.clusters, return_inverse=True)
    first, second = (
        summed(deviations[..., one] * masses[one] / masses[one].sum(), units[one], found.size)
        for one in sides
    )
    shared = 2 * found.size / (found.size - 1) * np.sum(first * second, axis=-1)
    return np.maximum(each[0] + each[1] + shared, 0)
