"""Posterior draws: their intervals, and their form for ArviZ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import choice_error
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.measures.estimate import (
    Estimate,
    clip_inf,
    interval_tails,
    point_estimate,
    restore_inf,
)
from bayesdiag.results.layout import Layout

N_CHAINS = 4


def is_indicator(quantity: str) -> bool:
    """Whether a quantity's draws are 1 or 0 as an event holds, so that their mean is reported."""
    return lookup_quantity(quantity).summary == "event"


def summarise_draws(quantity: str, draws: Array, level: float, hdi: bool = False) -> Estimate:
    """The median and the credible interval of the draws on the last axis."""
    if lookup_quantity(quantity).summary != "median":
        return point_estimate(draws.mean(axis=-1))
    finite = np.sort(clip_inf(draws))
    # These limits are ArviZ's `eti`. Importing ArviZ takes longer than any direct analysis.
    median, lower, upper = restore_inf(
        _sorted_quantiles(finite, np.array([0.5, *interval_tails(level)]))
    )
    if hdi and draws.shape[-1] > 1:
        from arviz_stats.base import array_stats

        lower, upper = np.moveaxis(restore_inf(array_stats.hdi(finite, level, axis=-1)), -1, 0)
    return Estimate(median, lower, upper)


def limits_mcse(draws: Array, level: float) -> float:
    """The largest Monte Carlo error among the equal-tailed limits of independent draws."""
    ends = np.array(interval_tails(level))
    error = np.sqrt(ends[0] * ends[1] / draws.shape[-1])
    # Two standard errors to each side: one would rest on too few draws.
    shares = np.clip([ends - 2 * error, ends + 2 * error], 0, 1)
    below, above = np.split(_sorted_quantiles(np.sort(draws), shares.ravel()), 2)
    return float(np.max(above - below)) / 4


def _sorted_quantiles(ordered: Array, shares: Array) -> Array:
    """What `np.quantile` gives for sorted draws, in a tenth of the time; shares come first."""
    place = shares * (ordered.shape[-1] - 1)
    left, right = (ordered[..., end(place).astype(int)] for end in (np.floor, np.ceil))
    found = np.where(np.isnan(ordered[..., -1:]), np.nan, left + place % 1 * (right - left))
    return np.moveaxis(found, -1, 0)


@dataclass(frozen=True)
class Posterior:
    """One study's draws, chain after chain on the last axis; a fixed quantity has a single draw.

    `layout` names the axes before that one.
    """

    draws: dict[str, Array]
    layout: Layout
    sampler: str
    sample_stats: xr.Dataset | None = None

    @property
    def n_draws(self) -> int:
        return max(values.shape[-1] for values in self.draws.values())

    def to_datatree(self, data: dict[str, xr.Dataset], provenance: dict[str, Any]) -> xr.DataTree:
        """The draws with the `data` groups, as ArviZ takes them.

        What cannot vary goes to ``constant_data``, since ArviZ's diagnostics divide by variances.
        A coordinate with one value is a scalar, since arviz-plots 0.8 cannot draw pairs over it.
        """
        varying, constant, coords = {}, {}, dict[str, list[Any]]()
        length = max(self.n_draws // N_CHAINS, 1)
        for name, values in self.draws.items():
            axes = {axis.name: axis.labels for axis in self.layout.get(name, ())}
            coords |= axes
            if values.shape[-1] < self.n_draws or (
                is_indicator(name) and not np.ptp(values, -1).any()
            ):
                constant[name] = xr.DataArray(values[..., 0], axes, tuple(axes))
            else:
                chains = np.moveaxis(values, -1, 0).reshape(-1, length, *values.shape[:-1])
                varying[name] = ("chain", "draw", *axes), chains
        indexes = {"chain": np.arange(self.n_draws // length), "draw": np.arange(length)}
        attrs = provenance | {"sampler": self.sampler}
        posterior = xr.Dataset(varying, indexes | coords, attrs)
        single = [name for name, labels in coords.items() if len(labels) == 1]
        groups = data | {"posterior": posterior.squeeze(single)}
        if constant:
            fixed = groups.get("constant_data", xr.Dataset()).assign(constant)
            groups["constant_data"] = fixed.squeeze([name for name in single if name in fixed.dims])
        if self.sample_stats is not None:
            groups["sample_stats"] = self.sample_stats
        return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})


def flat_draws(tree: xr.DataTree) -> dict[str, Array]:
    """The inverse of `Posterior.tree`, with the other constant data thrown in."""
    constant = tree["constant_data"].data_vars if "constant_data" in tree else {}
    found = {str(name): values.to_numpy()[..., None] for name, values in constant.items()}
    for name, values in tree["posterior"].data_vars.items():
        ordered = values.transpose(..., "chain", "draw").to_numpy()
        found[str(name)] = ordered.reshape(*ordered.shape[:-2], -1)
    return found


def arviz_summary(
    tree: xr.DataTree, var_names: Sequence[str] | None, level: float, hdi: bool
) -> pd.DataFrame:
    """ArviZ's summary, with a row also for an event that is certain or impossible."""
    import arviz_stats

    posterior, draws = tree["posterior"].to_dataset(), flat_draws(tree)
    for name in draws:
        if is_indicator(name) and name not in posterior:
            posterior[name] = 0.0 * posterior.chain * posterior.draw + tree["constant_data"][name]
    names = [str(name) for name in (posterior if var_names is None else var_names)]
    for name in names:
        if name not in posterior.data_vars:
            raise choice_error("variable", name, posterior.data_vars)
    kind = "hdi" if hdi else "eti"
    # A constant, or a threshold with infinite draws, has NaN in some of the columns.
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        table = arviz_stats.summary(
            xr.DataTree.from_dict({"posterior": posterior[names]}),
            ci_prob=level,
            ci_kind=kind,
            round_to="none",
        )
    # arviz-stats 0.8 prints equal-tailed limits under the heading of an HDI.
    found = [summarise_draws(name, draws[name], level, hdi) for name in names]
    lower, upper = (column for column in table if column.startswith(kind))
    table[lower] = np.hstack([np.ravel(one.lower) for one in found])
    table[upper] = np.hstack([np.ravel(one.upper) for one in found])
    return table
