"""Evaluating a result with covariates at other covariate values, with no new fit (`Result.at`).

The model is the Box–Cox regression stated in `results.adjusted`. The grid is every combination of
the chosen covariate values. A `Record` holds a result's table, notes and settings, and a tree its
posterior draws.
"""

from dataclasses import replace
from typing import Any

import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results import adjusted
from bayesdiag.results.layout import estimates_to_rows
from bayesdiag.results.posterior import Posterior, flat_draws, summarise_draws
from bayesdiag.results.record import Record

# The quantities that depend on the grid of covariate values.
_GRID_QUANTITIES = (*adjusted.COVARIATE_QUANTITIES, *adjusted.SPECIFICITY_QUANTITIES)


def parameter_draws(tree: xr.DataTree) -> dict[str, Array]:
    """The draws of the regression's parameters: (n_terms, n_draws) for slopes, else (n_draws,)."""
    prefixes = ("lambda", "mu_", "sigma_", "spike_probability_", "slopes_")
    draws = {name: values for name, values in flat_draws(tree).items() if name.startswith(prefixes)}
    # The slopes of a linear predictor with one term have lost that axis in the tree.
    return {
        name: values.reshape(-1, values.shape[-1]) if name.startswith("slopes_") else values
        for name, values in draws.items()
    }


def predict_at(
    record: Record,
    tree: xr.DataTree | None,
    fits: xr.Dataset | None,
    at: GridLike,
    specificity: TargetsLike | None,
) -> tuple[Record, xr.DataTree | None]:
    """The record and the posterior tree of a result, at new covariate values and specificities.

    The quantities that depend on these are computed again: for the main posterior from the
    parameters' draws in `tree`, and for the classical method from its `fits` to the data and to
    each bootstrap resample. The rest are kept.
    """
    if record.analysis != adjusted.ADJUSTED_ANALYSIS:
        raise InputError("Only a result of youden with a formula can be read at covariate values.")
    settings, level = record.settings, record.settings["level"]
    prediction = adjusted.PredictionSpec.validate(record.samples[0], settings, at, specificity)
    estimates: dict[str, dict[str, Estimate]] = {}
    if tree is not None and record.main:
        derived = prediction.derived_quantities(parameter_draws(tree))
        draws = {name: derived[name] for name in _GRID_QUANTITIES if name in derived}
        estimates[record.main] = {
            name: summarise_draws(name, draws[name], level, settings["hdi"]) for name in draws
        }
        # Only this tree's variables are used, so it needs no data groups and no provenance.
        grid_tree = Posterior(draws, prediction.layout, "nuts").to_datatree({}, {})
        tree = _replace_grid_draws(tree, grid_tree)
    if fits is not None:
        arrays = {str(name): values.to_numpy() for name, values in fits.items()}
        (classical,) = (name for name in settings["methods"] if name != record.main)
        estimates[classical] = prediction.bootstrap_estimates(arrays, level)
    kept_rows = [row for row in record.rows if row["quantity"] not in _GRID_QUANTITIES]
    kept_notes = [note for note in record.notes if note.code not in adjusted.GRID_NOTE_CODES]
    # The stored call that builds the PyMC model must name the new grid too.
    model_spec = record.recipe
    if model_spec is not None:
        model_spec = model_spec._replace(arguments=model_spec.arguments | {"at": prediction.grid})
    rows = estimates_to_rows(_GRID_QUANTITIES, prediction.layout, estimates, level) + kept_rows
    notes, settings = (*kept_notes, *prediction.notes), settings | prediction.settings
    return replace(record, rows=rows, notes=notes, settings=settings, recipe=model_spec), tree


def _replace_grid_draws(old: xr.DataTree, new: xr.DataTree) -> xr.DataTree:
    """The `old` tree, with the draws that depend on the grid replaced by those of `new`."""
    groups: dict[str, Any] = {name: node.to_dataset() for name, node in old.children.items()}
    outdated = [*_GRID_QUANTITIES, "at", "fixed_specificity"]
    for name in ("posterior", "constant_data"):
        rest = groups[name].drop_vars(outdated, errors="ignore")
        groups[name] = rest.assign(new[name].to_dataset().data_vars) if name in new else rest
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=old.attrs), **groups})
