"""A result with covariates, read anew at other values with no new fit."""

from dataclasses import replace
from typing import Any

import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.adjusted import (
    ADJUSTED_ANALYSIS,
    COVARIATE_QUANTITIES,
    GRID_NOTE_CODES,
    SPECIFICITY_QUANTITIES,
    PredictionSpec,
)
from bayesdiag.results.layout import estimates_to_rows
from bayesdiag.results.posterior import Posterior, flat_draws, summarise_draws
from bayesdiag.results.record import Record

_GRID_QUANTITIES = (*COVARIATE_QUANTITIES, *SPECIFICITY_QUANTITIES)


def parameter_draws(tree: xr.DataTree) -> dict[str, Array]:
    """The draws of the regression's own parameters."""
    prefixes = ("lambda", "mu_", "sigma_", "spike_probability_", "slopes_")
    draws = {name: one for name, one in flat_draws(tree).items() if name.startswith(prefixes)}
    # A part with one term has lost that axis in the tree.
    return {
        k: one.reshape(-1, one.shape[-1]) if k.startswith("slopes_") else one
        for k, one in draws.items()
    }


def predict_at(
    record: Record,
    tree: xr.DataTree | None,
    fits: xr.Dataset | None,
    at: GridLike,
    specificity: TargetsLike | None,
) -> tuple[Record, xr.DataTree | None]:
    if record.analysis != ADJUSTED_ANALYSIS:
        raise InputError("Only a result of youden with a formula can be read at covariate values.")
    settings, level = record.settings, record.settings["level"]
    prediction = PredictionSpec.validate(record.samples[0], settings, at, specificity)
    estimates: dict[str, dict[str, Estimate]] = {}
    if tree is not None and record.main:
        found = prediction.derived_quantities(parameter_draws(tree))
        draws = {name: found[name] for name in _GRID_QUANTITIES if name in found}
        estimates[record.main] = {
            k: summarise_draws(k, one, level, settings["hdi"]) for k, one in draws.items()
        }
        tree = _replace_grid_draws(
            tree, Posterior(draws, prediction.layout, "nuts").to_datatree({}, {})
        )
    if fits is not None:
        arrays = {str(name): values.to_numpy() for name, values in fits.items()}
        (classical,) = (name for name in settings["methods"] if name != record.main)
        estimates[classical] = prediction.bootstrap_estimates(arrays, level)
    kept = [row for row in record.rows if row["quantity"] not in _GRID_QUANTITIES]
    recipe = record.recipe
    changed = replace(
        record,
        rows=[*estimates_to_rows(_GRID_QUANTITIES, prediction.layout, estimates, level), *kept],
        notes=(
            *(note for note in record.notes if note.code not in GRID_NOTE_CODES),
            *prediction.notes,
        ),
        settings=settings | prediction.settings,
        recipe=recipe and recipe._replace(arguments=recipe.arguments | {"at": prediction.grid}),
    )
    return changed, tree


def _replace_grid_draws(old: xr.DataTree, new: xr.DataTree) -> xr.DataTree:
    groups: dict[str, Any] = {name: node.to_dataset() for name, node in old.children.items()}
    for name in ("posterior", "constant_data"):
        rest = groups[name].drop_vars(
            [*_GRID_QUANTITIES, "at", "fixed_specificity"], errors="ignore"
        )
        groups[name] = rest.assign(new[name].to_dataset().data_vars) if name in new else rest
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=old.attrs), **groups})
