"""The likelihood ratio of a marker's value, or of a range of its values."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import Rate
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.batches import draw_per_data_set
from bayesdiag.measures.collapsed_sample import CollapsedSample
from bayesdiag.measures.cutoff import logistic_lr_quantities
from bayesdiag.models.nonparametric_cutoff import build_bayesian_bootstrap, draw_bayesian_bootstrap
from bayesdiag.models.priors import PriorsLike

if TYPE_CHECKING:
    import pymc

DRAWS = 10_000


def value_ratio_model(
    sample: Sample, values: ArrayLike, *, priors: PriorsLike = None
) -> pymc.Model:
    """The logistic likelihood ratio at each value, under the Bayesian bootstrap of each group.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    values
        The results at which to give the ratio.
    priors
        ``"end_weight"`` replaces the posterior's ¼.

    Returns
    -------
    pymc.Model
        ``likelihood_ratio`` is a deterministic over ``value``. It states the posterior itself, so
        it has no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = value_ratio_model(sample, [4, 5])
    >>> model.coords["value"]
    (4.0, 5.0)
    """
    kinds, at = (
        CollapsedSample.from_groups(get_groups(sample), thin=False),
        validate_marker_values(values),
    )
    return build_bayesian_bootstrap(
        partial(logistic_lr_quantities, kinds, at), kinds, priors, {"value": at.tolist()}
    )


def draw_value_ratios(
    groups: Groups, values: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        kinds = CollapsedSample.from_groups(groups[index], thin=False)
        return draw_bayesian_bootstrap(
            partial(logistic_lr_quantities, kinds, values), kinds, priors, draws, rng
        )

    return draw_per_data_set(groups.shape, one_data_set)


def range_ratio_model(
    sample: Sample, ranges: ArrayLike, *, priors: PriorsLike = None
) -> pymc.Model:
    """Binomial counts in each range, with Beta(½, ½) priors on both groups' shares.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    ranges
        Pairs `(low, high)`, as for `bayesdiag.likelihood_ratio`.
    priors
        Must be empty: this model takes none.

    Returns
    -------
    pymc.Model
        ``likelihood_ratio`` is a deterministic over ``range``. The observed variables are
        ``healthy`` and ``diseased``.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = range_ratio_model(sample, [(0, 4), (4, 8)])
    >>> [one.name for one in model.free_RVs]
    ['share_healthy', 'share_diseased']
    """
    from bayesdiag.models.backend import pm

    if priors:
        raise InputError("The likelihood ratio of a range takes no priors.")
    ends = validate_ranges(ranges)
    with pm.Model(coords={"range": range_names(ends)}) as model:
        shares = {}
        for group, rate in count_in_ranges(get_groups(sample), ends).items():
            shares[group] = pm.Beta(f"share_{group}", 0.5, 0.5, dims="range")
            pm.Binomial(group, rate.trials, shares[group], observed=rate.successes, dims="range")
        pm.Deterministic("likelihood_ratio", shares["diseased"] / shares["healthy"], dims="range")
    return model


def draw_range_ratios(
    groups: Groups, ranges: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng = checks.make_rng(seed)
    shares = {
        f"share_{group}": rng.beta(
            rate.successes[..., None] + 0.5,
            rate.failures[..., None] + 0.5,
            size=(*rate.successes.shape, draws),
        )
        for group, rate in count_in_ranges(groups, ranges).items()
    }
    return {"likelihood_ratio": shares["share_diseased"] / shares["share_healthy"]} | shares


def count_in_ranges(groups: Groups, ranges: Array) -> dict[str, Rate]:
    """Each group's count in each range. Of its two ends, a range holds the more suspicious."""
    start, end = np.sort(groups.sign * ranges, axis=-1).T[..., None]
    found = {}
    for (group, values), subjects in zip(
        groups.by_name().items(), groups.weighted_counts, strict=True
    ):
        scores = groups.sign * values[..., None, :]
        counts = (((scores > start) | (start == -np.inf)) & (scores <= end)) @ subjects
        found[group] = Rate(counts, np.full(counts.shape, subjects.sum()))
    return found


def range_names(ranges: Array) -> list[str]:
    return [f"{low:.15g} to {high:.15g}" for low, high in ranges]


def validate_marker_values(values: ArrayLike) -> Array:
    at = np.atleast_1d(checks.float_array("values", values))
    if at.ndim > 1 or not at.size or not np.isfinite(at).all():
        raise InputError(f"values must be a finite number or a list of them, not {values!r}.")
    return np.array(list(dict.fromkeys(at.tolist())))


def validate_ranges(ranges: ArrayLike) -> Array:
    ends = np.atleast_2d(checks.float_array("ranges", ranges))
    if ends.shape[1:] != (2,) or not np.all(ends[:, 0] < ends[:, 1]):
        raise InputError(
            f"ranges must be pairs (low, high), with -inf or inf for an open end, not {ranges!r}."
        )
    return np.array(list(dict.fromkeys(map(tuple, ends.tolist()))))
