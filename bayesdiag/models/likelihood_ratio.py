"""The posterior of the likelihood ratio of a marker's value, or of a range of its values.

A value x has the ratio exp(a + b·x)·n/m, where a + b·x is a logistic regression on n healthy and m
diseased subjects, refitted under each draw of the Bayesian bootstrap's Dirichlet weights (Rubin
1981). Its prior puts a small weight beyond each end of the marker's observed values. A range has
the ratio P(range | diseased) / P(range | healthy). See models/likelihood_ratio/README.md.
"""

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

# The default number of posterior draws.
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
        ``"end_weight"`` is the prior weight beyond each end of the scale, by default ¼.

    Returns
    -------
    pymc.Model
        ``likelihood_ratio`` is a deterministic over ``value``. It defines the posterior directly,
        so it has no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = value_ratio_model(sample, [4, 5])
    >>> model.coords["value"]
    (4.0, 5.0)
    """
    collapsed = CollapsedSample.from_groups(get_groups(sample), thin=False)
    values = validate_marker_values(values)
    statistic = partial(logistic_lr_quantities, collapsed, values)
    return build_bayesian_bootstrap(statistic, collapsed, priors, {"value": values.tolist()})


def draw_value_ratios(
    groups: Groups, values: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws from the posterior of `value_ratio_model`; the ratio is (..., n_values, n_draws)."""
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        collapsed = CollapsedSample.from_groups(groups[index], thin=False)
        statistic = partial(logistic_lr_quantities, collapsed, values)
        return draw_bayesian_bootstrap(statistic, collapsed, priors, draws, rng)

    return draw_per_data_set(groups.shape, one_data_set)


def range_ratio_model(
    sample: Sample, ranges: ArrayLike, *, priors: PriorsLike = None
) -> pymc.Model:
    """The PyMC model of each range's likelihood ratio, P(range | diseased) / P(range | healthy).

    Each group's count in a range is binomial, and its probability has a Beta(½, ½) prior.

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
    >>> [variable.name for variable in model.free_RVs]
    ['share_healthy', 'share_diseased']
    """
    from bayesdiag.models.backend import pm

    if priors:
        raise InputError("The likelihood ratio of a range takes no priors.")
    ranges = validate_ranges(ranges)
    with pm.Model(coords={"range": range_names(ranges)}) as model:
        shares = {}
        for group, rate in count_in_ranges(get_groups(sample), ranges).items():
            shares[group] = pm.Beta(f"share_{group}", 0.5, 0.5, dims="range")
            pm.Binomial(group, rate.trials, shares[group], observed=rate.successes, dims="range")
        pm.Deterministic("likelihood_ratio", shares["diseased"] / shares["healthy"], dims="range")
    return model


def draw_range_ratios(
    groups: Groups, ranges: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws from the posterior of `range_ratio_model`, with shape (..., n_ranges, n_draws).

    `priors` is unused, and is there because every sampler takes it.
    """
    rng = checks.make_rng(seed)
    shares = {}
    for group, rate in count_in_ranges(groups, ranges).items():
        alpha, beta = rate.successes[..., None] + 0.5, rate.failures[..., None] + 0.5
        shares[f"share_{group}"] = rng.beta(alpha, beta, size=(*rate.successes.shape, draws))
    return {"likelihood_ratio": shares["share_diseased"] / shares["share_healthy"]} | shares


def count_in_ranges(groups: Groups, ranges: Array) -> dict[str, Rate]:
    """Each group's count in each range, with shape (..., n_ranges), out of the group's size.

    `ranges` has shape (n_ranges, 2). A range includes the end that points more to disease, and
    excludes the other unless that is infinite.
    """
    # Times `sign`, higher always points to disease. `sizes` is each row's weighted count.
    start, end = np.sort(groups.sign * ranges, axis=-1).T[..., None]
    rates = {}
    for (name, values), sizes in zip(groups.by_name().items(), groups.weighted_counts, strict=True):
        scores = groups.sign * values[..., None, :]
        counts = (((scores > start) | (start == -np.inf)) & (scores <= end)) @ sizes
        rates[name] = Rate(counts, np.full(counts.shape, sizes.sum()))
    return rates


def range_names(ranges: Array) -> list[str]:
    """The label of each range, such as "0 to 4"."""
    return [f"{low:.15g} to {high:.15g}" for low, high in ranges]


def validate_marker_values(values: ArrayLike) -> Array:
    """A user's marker values as a flat, finite array, in their order and without repeats."""
    array = np.atleast_1d(checks.float_array("values", values))
    if array.ndim > 1 or not array.size or not np.isfinite(array).all():
        raise InputError(f"values must be a finite number or a list of them, not {values!r}.")
    return np.array(list(dict.fromkeys(array.tolist())))


def validate_ranges(ranges: ArrayLike) -> Array:
    """A user's ranges as an array of shape (n_ranges, 2), in their order and without repeats."""
    limits = np.atleast_2d(checks.float_array("ranges", ranges))
    if limits.shape[1:] != (2,) or not np.all(limits[:, 0] < limits[:, 1]):
        raise InputError(
            f"ranges must be pairs (low, high), with -inf or inf for an open end, not {ranges!r}."
        )
    return np.array(list(dict.fromkeys(map(tuple, limits.tolist()))))
