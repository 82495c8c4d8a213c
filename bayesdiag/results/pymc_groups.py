"""The parts of a result that need its PyMC model: the trace, and further groups of `idata`.

`tree` is the result's `idata`, ArviZ's DataTree of draws and data. Each `add_` function changes it
in place, for the method of `Result` with the same name. `backend` is imported only within
functions, because it imports PyMC, which is slow.
"""

from typing import TYPE_CHECKING, Any

import xarray as xr

from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.models import bivariate, smooth
from bayesdiag.results.record import Record

if TYPE_CHECKING:
    import pymc

# The cap on draws times observations in an added group: 1.6 GB.
MAX_SIMULATED_VALUES = 200_000_000
# The number of new draws in a trace whose free variables the result did not keep.
_N_FORWARD_DRAWS = 4000


def build_trace(record: Record, tree: xr.DataTree, model: "pymc.Model") -> Any:
    """The posterior in the form that PyMC's own functions take together with `model`.

    That is a DataTree in PyMC 6, and an InferenceData in PyMC 5. A result does not keep the free
    variables of the smooth model (`models.smooth`), nor those of a model that states its posterior
    directly and so has no likelihood, such as the Bayesian bootstrap. They are drawn anew from the
    result's seed.
    """
    from bayesdiag.models import backend

    posterior = _draws_in_model_shape(tree, model)
    # Only the smooth model has this variable.
    if smooth.COEFFICIENTS in model.named_vars:
        assert record.recipe is not None
        priors, seed = record.recipe.arguments.get("priors"), int(tree.attrs["seed"])
        posterior = smooth.fresh_draws(record.samples[0], priors, _N_FORWARD_DRAWS, seed)
    elif not model.observed_RVs and any(rv.name not in posterior for rv in model.free_RVs):
        posterior = backend.sample_forward(model, _N_FORWARD_DRAWS, int(tree.attrs["seed"]))
    return backend.as_trace(posterior)


def add_log_prior(tree: xr.DataTree, model: "pymc.Model") -> None:
    """Add the group ``log_prior``: each free variable's log prior density at each draw."""
    from bayesdiag.models import backend

    posterior = _free_variable_draws(tree, model)
    # The log prior has no value per observation, so the draws do not count towards the cap.
    _check_size(tree, 1)
    log_prior = backend.log_prior(model, posterior)
    tree["log_prior"] = xr.DataTree(_squeeze_like_posterior(tree, log_prior))


def add_log_likelihood(tree: xr.DataTree, model: "pymc.Model") -> None:
    """Add the group ``log_likelihood``: that of each observation at each draw."""
    from bayesdiag.models import backend

    posterior = _free_variable_draws(tree, model)
    _check_size(tree, posterior.sizes["chain"] * posterior.sizes["draw"])
    tree["log_likelihood"] = xr.DataTree(backend.log_likelihood(model, posterior))


def add_posterior_predictive(
    tree: xr.DataTree, model: "pymc.Model", draws: int | None, seed: Seed
) -> None:
    """Add the group ``posterior_predictive``: a simulated study for each posterior draw.

    If `draws` is given, only the first draws of each chain are used, rounded up to equal chains.
    """
    from bayesdiag.models import backend

    posterior = _free_variable_draws(tree, model)
    if draws is not None:
        # Division, rounded up.
        per_chain = -(-checks.draw_count("draws", draws) // posterior.sizes["chain"])
        posterior = posterior.isel(draw=slice(per_chain))
    _check_size(tree, posterior.sizes["chain"] * posterior.sizes["draw"])
    simulated = backend.posterior_predictive(model, posterior, checks.integer_seed(seed))
    tree["posterior_predictive"] = simulated["posterior_predictive"].copy()


def add_prior_predictive(tree: xr.DataTree, model: "pymc.Model", draws: int, seed: Seed) -> None:
    """Add the groups ``prior`` and ``prior_predictive``: prior draws, and a study from each."""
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
    # Only the bivariate model of meta-analysis has this variable. Some of its free variables are
    # not kept, but follow from the draws that are.
    if bivariate.LKJ in model.named_vars:
        posterior = posterior.assign(bivariate.auxiliary_draws(posterior))
    draws = {}
    for name in (variable.name for variable in model.free_RVs + model.deterministics):
        if name in posterior:
            dims = model.named_vars_to_dims.get(name) or ()
            dropped = [dim for dim in dims if dim not in posterior[name].dims]
            values = posterior[name].expand_dims(dropped).transpose("chain", "draw", *dims)
            draws[name] = values.assign_coords({dim: list(model.coords[dim]) for dim in dims})
    return xr.Dataset(draws, {name: posterior[name].values for name in ("chain", "draw")})


def _free_variable_draws(tree: xr.DataTree, model: "pymc.Model") -> xr.Dataset:
    """The draws of the model's free variables. It is an error if the model has no likelihood."""
    _check_has_likelihood(model)
    draws = _draws_in_model_shape(tree, model)
    return draws[[rv.name for rv in model.free_RVs if rv.name in draws]]


def _squeeze_like_posterior(tree: xr.DataTree, group: xr.Dataset) -> xr.Dataset:
    """A group over the parameters, without the dimensions of length 1 that the posterior lacks."""
    dropped = [dim for dim in group.dims if dim not in tree["posterior"].dims]
    return group.squeeze([dim for dim in dropped if group.sizes[dim] == 1])


def _check_has_likelihood(model: "pymc.Model") -> None:
    """Refuse a model with no observed variables."""
    if not model.observed_RVs:
        raise InputError(
            "This model has no likelihood of single subjects, so it has no predictive draws, "
            "log-likelihood or log prior. For a marker, the Box-Cox model has one: run youden or "
            'roc with methods="bayes_boxcox".'
        )


def _check_size(tree: xr.DataTree, n_draws: int) -> None:
    """Refuse to compute more than `MAX_SIMULATED_VALUES` numbers, one per draw and observation."""
    n_observed = sum(values.size for values in tree["observed_data"].data_vars.values())
    if n_draws * n_observed > MAX_SIMULATED_VALUES:
        max_draws = MAX_SIMULATED_VALUES // n_observed
        raise InputError(
            f"{n_draws:,} draws of {n_observed:,} observations are past the limit of "
            f"{MAX_SIMULATED_VALUES:,} numbers. Use draws={max_draws} or fewer."
        )
