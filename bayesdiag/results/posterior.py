"""Summarising posterior draws as estimates and credible intervals, and arranging them for ArviZ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import choice_error
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.measures import estimate
from bayesdiag.measures.estimate import Estimate, clip_inf, interval_tails, restore_inf
from bayesdiag.results.layout import Layout

# NUTS runs this many chains. A direct sampler, which draws independently in NumPy without PyMC, has
# its draws split into as many for ArviZ.
N_CHAINS = 4


def is_indicator(quantity: str) -> bool:
    """Whether a quantity's draws are 1 or 0 as an event holds, so that their mean is reported."""
    return lookup_quantity(quantity).summary == "event"


def summarise_draws(quantity: str, draws: Array, level: float, hdi: bool = False) -> Estimate:
    """The posterior median and credible interval, from draws of shape (..., n_draws).

    The interval is equal-tailed, or of highest density if `hdi`. A quantity that is declared to be
    summarised by its mean, such as the indicator of an event, gets the mean and no limits.
    """
    if lookup_quantity(quantity).summary != "median":
        return estimate.point_estimate(draws.mean(axis=-1))
    finite = np.sort(clip_inf(draws))
    # ArviZ's `eti` gives the same limits, but importing ArviZ is slower than the analysis.
    probabilities = np.array([0.5, *interval_tails(level)])
    median, lower, upper = restore_inf(_sorted_quantiles(finite, probabilities))
    if hdi and draws.shape[-1] > 1:
        from arviz_stats.base import array_stats

        lower, upper = np.moveaxis(restore_inf(array_stats.hdi(finite, level, axis=-1)), -1, 0)
    return Estimate(median, lower, upper)


def limits_mcse(draws: Array, level: float) -> float:
    """The largest Monte Carlo standard error among the equal-tailed limits of independent draws.

    The proportion of n draws below the p-quantile has the standard error s = √(p(1 − p) / n). The
    quantile's own is taken as (Q(p + 2s) − Q(p − 2s)) / 4, where Q is the draws' quantile function.
    `draws` has shape (..., n).
    """
    tails = np.array(interval_tails(level))
    tail_se = np.sqrt(tails[0] * tails[1] / draws.shape[-1])
    # Two standard errors to each side: one would rest on too few draws.
    probabilities = np.clip([tails - 2 * tail_se, tails + 2 * tail_se], 0, 1)
    below, above = np.split(_sorted_quantiles(np.sort(draws), probabilities.ravel()), 2)
    return float(np.max(above - below)) / 4


def _sorted_quantiles(ordered: Array, probabilities: Array) -> Array:
    """What `np.quantile` gives for draws sorted on the last axis, in a tenth of the time.

    The answer has shape (n_probabilities, ...), and is NaN where any draw is.
    """
    position = probabilities * (ordered.shape[-1] - 1)
    left, right = (ordered[..., rounding(position).astype(int)] for rounding in (np.floor, np.ceil))
    quantiles = np.where(np.isnan(ordered[..., -1:]), np.nan, left + position % 1 * (right - left))
    return np.moveaxis(quantiles, -1, 0)


@dataclass(frozen=True)
class Posterior:
    """The posterior draws of one method in one study.

    Each array in `draws` has shape (..., n_draws), chain after chain on the last axis; a fixed
    quantity has a single draw. `layout` names the leading axes. `sampler` is "direct" or "nuts",
    and `sample_stats` holds the diagnostics of NUTS.
    """

    draws: dict[str, Array]
    layout: Layout
    sampler: str
    sample_stats: xr.Dataset | None = None

    @property
    def n_draws(self) -> int:
        return max(values.shape[-1] for values in self.draws.values())

    def to_datatree(self, data: dict[str, xr.Dataset], provenance: dict[str, Any]) -> xr.DataTree:
        """The draws and the `data` groups as ArviZ's DataTree, with `provenance` as attributes.

        `data` holds groups such as ``observed_data``, by name. A fixed quantity, or an event with
        the same outcome in every draw, goes to ``constant_data``, since ArviZ's diagnostics divide
        by variances. A coordinate with one value is a scalar, since arviz-plots 0.8 cannot draw
        pairs over it.
        """
        varying, constant, coords = {}, {}, dict[str, list[Any]]()
        per_chain = max(self.n_draws // N_CHAINS, 1)
        for name, values in self.draws.items():
            axes = {axis.name: axis.labels for axis in self.layout.get(name, ())}
            coords |= axes
            is_fixed = values.shape[-1] < self.n_draws
            if is_fixed or (is_indicator(name) and not np.ptp(values, -1).any()):
                constant[name] = xr.DataArray(values[..., 0], axes, tuple(axes))
            else:
                chains = np.moveaxis(values, -1, 0).reshape(-1, per_chain, *values.shape[:-1])
                varying[name] = ("chain", "draw", *axes), chains
        indexes = {"chain": np.arange(self.n_draws // per_chain), "draw": np.arange(per_chain)}
        attrs = provenance | {"sampler": self.sampler}
        posterior = xr.Dataset(varying, indexes | coords, attrs)
        scalars = [name for name, labels in coords.items() if len(labels) == 1]
        groups = data | {"posterior": posterior.squeeze(scalars)}
        if constant:
            fixed = groups.get("constant_data", xr.Dataset()).assign(constant)
            groups["constant_data"] = fixed.squeeze([dim for dim in scalars if dim in fixed.dims])
        if self.sample_stats is not None:
            groups["sample_stats"] = self.sample_stats
        return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})


def flat_draws(tree: xr.DataTree) -> dict[str, Array]:
    """A tree's draws as arrays of shape (..., n_draws), much as a `Posterior` holds them.

    Everything in ``constant_data`` is included as a single draw. Axes of length 1, which
    `Posterior.to_datatree` drops, are not restored.
    """
    constant = tree["constant_data"].data_vars if "constant_data" in tree else {}
    draws = {str(name): values.to_numpy()[..., None] for name, values in constant.items()}
    for name, values in tree["posterior"].data_vars.items():
        ordered = values.transpose(..., "chain", "draw").to_numpy()
        draws[str(name)] = ordered.reshape(*ordered.shape[:-2], -1)
    return draws


def arviz_summary(
    tree: xr.DataTree, var_names: Sequence[str] | None, level: float, hdi: bool
) -> pd.DataFrame:
    """ArviZ's summary table, with a row also for an event that is certain or impossible."""
    import arviz_stats

    posterior, draws = tree["posterior"].to_dataset(), flat_draws(tree)
    for name in draws:
        if is_indicator(name) and name not in posterior:
            # Adding zeros over (chain, draw) repeats the constant for every draw.
            posterior[name] = 0.0 * posterior.chain * posterior.draw + tree["constant_data"][name]
    names = [str(name) for name in (posterior if var_names is None else var_names)]
    for name in names:
        if name not in posterior.data_vars:
            raise choice_error("variable", name, posterior.data_vars)
    kind = "hdi" if hdi else "eti"
    # A constant, or a threshold with infinite draws, has NaN in some of the columns.
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        selected = xr.DataTree.from_dict({"posterior": posterior[names]})
        table = arviz_stats.summary(selected, ci_prob=level, ci_kind=kind, round_to="none")
    # arviz-stats 0.8 prints equal-tailed limits under the heading of an HDI.
    # So the limits are replaced by our own.
    intervals = [summarise_draws(name, draws[name], level, hdi) for name in names]
    lower, upper = (column for column in table if column.startswith(kind))
    table[lower] = np.hstack([np.ravel(interval.lower) for interval in intervals])
    table[upper] = np.hstack([np.ravel(interval.upper) for interval in intervals])
    return table
