"""Why a method cannot run on a marker's data."""

from collections.abc import Mapping

import numpy as np

from bayesdiag.data.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.logistic import separated


def single_subject(groups: Groups) -> str | None:
    """The obstacle to a method that needs each group's variance."""
    alone = [name for name, values in groups.named().items() if values.size == 1]
    return f"the {alone[0]} group has a single subject" if alone else None


def no_logistic_fit(groups: Groups) -> str | None:
    if not np.isfinite(groups.pooled).all():
        return "the marker has an infinite value"
    if np.ptp(groups.pooled) == 0:
        return "every value is the same"
    both = groups.healthy, groups.diseased
    if separated(both, (np.ones(both[0].shape), np.ones(both[1].shape))):
        return "the groups do not overlap, so the logistic slope is infinite"
    return None


def no_spread(groups: Mapping[str, Array], finite: bool = True) -> str | None:
    """The obstacle to a method that needs these sorted groups to vary, and perhaps to be finite."""
    for name, values in groups.items():
        if finite and not np.isfinite(values).all():
            return "the marker has an infinite value"
        if values[0] == values[-1]:
            return f"the {name} group has one distinct value"
    return None
