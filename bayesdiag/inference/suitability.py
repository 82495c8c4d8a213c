"""Checks of whether a method can run on a marker's data, for `Method.why_unsuitable`.

Each returns a reason that completes "… because", or None if the method can run. Counts are
the numbers of identical subjects that rows stand for, and weights are sampling weights.
"""

from collections.abc import Sequence

import numpy as np

from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS, NON_FINITE_REASON, Groups
from bayesdiag.measures.logistic import is_separated


def reason_no_design(groups: Groups) -> str | None:
    """Refuse a study with no counts, weights or clusters, for a method meant only for those."""
    return "the study has no counts, weights or clusters" if groups.design.is_simple else None


def reason_no_clusters(designs: Sequence[Design]) -> str | None:
    """Refuse a study with no clusters, for a method meant only for clustered data."""
    is_unclustered = all(design.clusters is None for design in designs)
    return "the study has no clusters" if is_unclustered else None


def reason_single_subject(groups: Groups) -> str | None:
    """Refuse a group of one subject, for a method that needs each group's variance."""
    for name, values in groups.by_name().items():
        if values.size == 1 and groups.design.counts is None:
            return f"the {name} group has a single subject"
    return None


def reason_no_logistic_fit(groups: Groups) -> str | None:
    """Refuse data for which a logistic regression of status on the marker has no finite fit."""
    if not groups.is_fully_measured:
        return NON_FINITE_REASON
    if np.ptp(groups.pooled) == 0:
        return "every value is the same"
    values = groups.healthy, groups.diseased
    # Each row is given a weight of 1.
    if is_separated(values, (np.ones(values[0].shape), np.ones(values[1].shape))):
        return "the groups do not overlap, so a logistic regression has no finite slope"
    return None


def reason_no_variance(groups: Groups, names: Sequence[str] = GROUPS) -> str | None:
    """Refuse data in which any of the named groups is constant."""
    values = groups.by_name()
    constant = [name for name in names if np.all(values[name] == values[name][0])]
    return f"the {constant[0]} group has one distinct value" if constant else None


def reason_no_moments(groups: Groups, names: Sequence[str] = GROUPS) -> str | None:
    """Refuse infinite, right-censored or constant data, for a method that needs means and SDs."""
    values = np.concatenate([groups.by_name()[name] for name in names])
    if np.isinf(values).any() or (groups.right_censored and values.max() == groups.pooled.max()):
        return NON_FINITE_REASON
    return reason_no_variance(groups, names)
