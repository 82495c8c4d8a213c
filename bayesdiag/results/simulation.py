"""The groups that a result's PyMC model can add to its DataTree."""

from typing import TYPE_CHECKING

import xarray as xr

from bayesdiag.data import checks
from bayesdiag.data.checks import Seed
from bayesdiag.data.errors import InputError

if TYPE_CHECKING:
    import pymc

# Draws times observations: 1.6 GB.
MOST_CELLS = 200_000_000


def add_log_likelihood(tree: xr.DataTree, model: "pymc.Model") -> None:
    from bayesdiag.models import backend

    posterior = _parameters(tree, model)
    _check(tree, model, posterior.sizes["chain"] * posterior.sizes["draw"])
    tree["log_likelihood"] = xr.DataTree(backend.log_likelihood(model, posterior))


def add_posterior_predictive(
    tree: xr.DataTree, model: "pymc.Model", draws: int | None, seed: Seed
) -> None:
    from bayesdiag.models import backend

    posterior = _parameters(tree, model)
    if draws is not None:
        per_chain = -(-checks.draw_count("draws", draws) // posterior.sizes["chain"])
        posterior = posterior.isel(draw=slice(per_chain))
    _check(tree, model, posterior.sizes["chain"] * posterior.sizes["draw"])
    simulated = backend.posterior_predictive(model, posterior, checks.entropy(seed))
    tree["posterior_predictive"] = simulated["posterior_predictive"].copy()


def add_prior_predictive(tree: xr.DataTree, model: "pymc.Model", draws: int, seed: Seed) -> None:
    from bayesdiag.models import backend

    draws = checks.draw_count("draws", draws)
    _check(tree, model, draws)
    simulated = backend.prior_predictive(model, draws, checks.entropy(seed))
    for group in ("prior", "prior_predictive"):
        tree[group] = simulated[group].copy()


def _parameters(tree: xr.DataTree, model: "pymc.Model") -> xr.Dataset:
    """The draws of the free variables, with any dimension of one entry put back."""
    posterior, found = tree["posterior"], {}
    for name in (one.name for one in model.free_RVs if one.name in posterior):
        dims = model.named_vars_to_dims.get(name, ())
        lost = [dim for dim in dims if dim not in posterior[name].dims]
        found[name] = (
            posterior[name]
            .expand_dims(lost)
            .reset_coords(drop=True)
            .transpose("chain", "draw", *dims)
        )
    return xr.Dataset(found, {name: posterior[name].values for name in ("chain", "draw")})


def _check(tree: xr.DataTree, model: "pymc.Model", draws: int) -> None:
    if not model.observed_RVs:
        raise InputError(
            "This model has no likelihood, so it has no predictive draws and no log-likelihood. "
            'For a marker, the model of methods=["bayes_boxcox"] has one.'
        )
    observations = sum(values.size for values in tree["observed_data"].data_vars.values())
    if draws * observations > MOST_CELLS:
        raise InputError(
            f"{draws:,} draws of {observations:,} observations are past the limit of "
            f"{MOST_CELLS:,} numbers. Use draws={MOST_CELLS // observations} or fewer."
        )
