"""A result's draws in the shapes of its PyMC model, and the groups that the model can add."""

from typing import TYPE_CHECKING, Any

import xarray as xr

from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.models import bivariate, smooth
from bayesdiag.results.record import Record

if TYPE_CHECKING:
    import pymc

# Draws times observations: 1.6 GB.
MAX_SIMULATED_VALUES = 200_000_000
_N_FORWARD_DRAWS = 4000


def build_trace(record: Record, tree: xr.DataTree, model: "pymc.Model") -> Any:
    from bayesdiag.models import backend

    posterior = _draws_in_model_shape(tree, model)
    if smooth.COEFFICIENTS in model.named_vars:
        assert record.recipe is not None
        priors, seed = record.recipe.arguments.get("priors"), int(tree.attrs["seed"])
        posterior = smooth.fresh_draws(record.samples[0], priors, _N_FORWARD_DRAWS, seed)
    elif not model.observed_RVs and any(one.name not in posterior for one in model.free_RVs):
        posterior = backend.sample_forward(model, _N_FORWARD_DRAWS, int(tree.attrs["seed"]))
    return backend.as_trace(posterior)


def add_log_prior(tree: xr.DataTree, model: "pymc.Model") -> None:
    from bayesdiag.models import backend

    posterior = _free_variable_draws(tree, model)
    _check_size(tree, 1)
    tree["log_prior"] = xr.DataTree(
        _squeeze_like_posterior(tree, backend.log_prior(model, posterior))
    )


def add_log_likelihood(tree: xr.DataTree, model: "pymc.Model") -> None:
    from bayesdiag.models import backend

    posterior = _free_variable_draws(tree, model)
    _check_size(tree, posterior.sizes["chain"] * posterior.sizes["draw"])
    tree["log_likelihood"] = xr.DataTree(backend.log_likelihood(model, posterior))


def add_posterior_predictive(
    tree: xr.DataTree, model: "pymc.Model", draws: int | None, seed: Seed
) -> None:
    from bayesdiag.models import backend

    posterior = _free_variable_draws(tree, model)
    if draws is not None:
        per_chain = -(-checks.draw_count("draws", draws) // posterior.sizes["chain"])
        posterior = posterior.isel(draw=slice(per_chain))
    _check_size(tree, posterior.sizes["chain"] * posterior.sizes["draw"])
    simulated = backend.posterior_predictive(model, posterior, checks.integer_seed(seed))
    tree["posterior_predictive"] = simulated["posterior_predictive"].copy()


def add_prior_predictive(tree: xr.DataTree, model: "pymc.Model", draws: int, seed: Seed) -> None:
    from bayesdiag.models import backend

    draws = checks.draw_count("draws", draws)
    _check_has_likelihood(model)
    _check_size(tree, draws)
    simulated = backend.prior_predictive(model, draws, checks.integer_seed(seed))
    for group in ("prior", "prior_predictive"):
        tree[group] = simulated[group].copy()


def _draws_in_model_shape(tree: xr.DataTree, model: "pymc.Model") -> xr.Dataset:
    """The draws of the model's variables, with any dimension of one entry put back."""
    posterior = tree["posterior"].to_dataset().reset_coords(drop=True)
    if bivariate.LKJ in model.named_vars:
        posterior = posterior.assign(bivariate.auxiliary_draws(posterior))
    found = {}
    for name in (one.name for one in model.free_RVs + model.deterministics):
        if name in posterior:
            dims = model.named_vars_to_dims.get(name) or ()
            lost = [dim for dim in dims if dim not in posterior[name].dims]
            values = posterior[name].expand_dims(lost).transpose("chain", "draw", *dims)
            found[name] = values.assign_coords({dim: list(model.coords[dim]) for dim in dims})
    return xr.Dataset(found, {name: posterior[name].values for name in ("chain", "draw")})


def _free_variable_draws(tree: xr.DataTree, model: "pymc.Model") -> xr.Dataset:
    _check_has_likelihood(model)
    shaped = _draws_in_model_shape(tree, model)
    return shaped[[one.name for one in model.free_RVs if one.name in shaped]]


def _squeeze_like_posterior(tree: xr.DataTree, group: xr.Dataset) -> xr.Dataset:
    """A group over the parameters, without the dimensions that the posterior has lost."""
    lost = [dim for dim in group.dims if dim not in tree["posterior"].dims]
    return group.squeeze([dim for dim in lost if group.sizes[dim] == 1])


def _check_has_likelihood(model: "pymc.Model") -> None:
    if not model.observed_RVs:
        raise InputError(
            "This model has no likelihood of single subjects, so it has no predictive draws, "
            "log-likelihood or log prior. For a marker, the Box-Cox model has one: run youden or "
            'roc with methods="bayes_boxcox".'
        )


def _check_size(tree: xr.DataTree, draws: int) -> None:
    observations = sum(values.size for values in tree["observed_data"].data_vars.values())
    if draws * observations > MAX_SIMULATED_VALUES:
        raise InputError(
            f"{draws:,} draws of {observations:,} observations are past the limit of "
            f"{MAX_SIMULATED_VALUES:,} numbers. Use draws={MAX_SIMULATED_VALUES // observations} or fewer."
        )
