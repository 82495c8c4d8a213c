"""Why a method cannot run on a marker's data."""

from collections.abc import Sequence

import numpy as np

from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS, NON_FINITE_REASON, Groups
from bayesdiag.measures.logistic import is_separated


def reason_no_design(groups: Groups) -> str | None:
    """For a method that stands in where the usual ones cannot allow for the design."""
    return "the study has no counts, weights or clusters" if groups.design.is_simple else None


def reason_no_clusters(designs: Sequence[Design]) -> str | None:
    return "the study has no clusters" if all(one.clusters is None for one in designs) else None


def reason_single_subject(groups: Groups) -> str | None:
    """For a method that needs each group's variance."""
    alone = [
        name
        for name, values in groups.by_name().items()
        if values.size == 1 and groups.design.counts is None
    ]
    return f"the {alone[0]} group has a single subject" if alone else None


def reason_no_logistic_fit(groups: Groups) -> str | None:
    if not groups.is_fully_measured:
        return NON_FINITE_REASON
    if np.ptp(groups.pooled) == 0:
        return "every value is the same"
    both = groups.healthy, groups.diseased
    if is_separated(both, (np.ones(both[0].shape), np.ones(both[1].shape))):
        return "the groups do not overlap, so the logistic slope is infinite"
    return None


def reason_no_variance(groups: Groups, names: Sequence[str] = GROUPS) -> str | None:
    """For a method that needs these groups to vary."""
    constant = [
        name for name in names if np.all(groups.by_name()[name] == groups.by_name()[name][0])
    ]
    return f"the {constant[0]} group has one distinct value" if constant else None


def reason_no_moments(groups: Groups, names: Sequence[str] = GROUPS) -> str | None:
    """For a method that needs these groups' means and standard deviations."""
    values = np.concatenate([groups.by_name()[name] for name in names])
    if np.isinf(values).any() or (groups.right_censored and values.max() == groups.pooled.max()):
        return NON_FINITE_REASON
    return reason_no_variance(groups, names)
