"""The interface to PyMC and its NUTS sampler nutpie, which hides how PyMC 5 and 6 differ.

No other module imports PyMC at run time. Importing this one takes seconds, which the samplers that
need only NumPy must not pay. So import it, and any module that imports it at the top, only inside
functions.

The "current model" is that of the enclosing `with pm.Model()` block.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph import Apply, Op

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.measures.array_ops import Ops, Value
from bayesdiag.models.priors import Prior
from bayesdiag.models.targets import Coords

__all__ = ["TENSOR", "add_log_flat", "add_prior", "pm", "pt"]

# PyTensor 2 warns, the first time that it looks, if it finds no BLAS. No model here uses one.
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS installation")
    _ = pytensor.config.blas__ldflags

# The PyTensor counterpart of `NUMPY_OPS`, so that one formula serves arrays and PyMC models.
TENSOR = Ops(
    where=lambda condition, yes, no: pt.switch(condition, _as_float64(yes), _as_float64(no)),
    sqrt=pt.sqrt,
    log=pt.log,
    log1p=pt.log1p,
    exp=pt.exp,
    expm1=pt.expm1,
    normal_cdf=lambda deviate: pt.erfc(-deviate / np.sqrt(2)) / 2,
    normal_quantile=lambda probability: -np.sqrt(2) * pt.erfcinv(2 * probability),
    owens_t=pt.owens_t,
    # Without BLAS, which PyTensor may lack.
    dot=lambda matrix, vector: (matrix * vector).sum(axis=-1),
    concatenate=lambda parts: pt.concatenate(parts, axis=-1),
    sort=pt.sort,
)

# Arrays by the name of their variable.
_Arrays = dict[str, Array]

# NUTS's warm-up steps in each chain.
_TUNING_STEPS = 1000
# The acceptance rate to which NUTS tunes its step size.
_TARGET_ACCEPT = 0.95
# Numba warns that `_NumpyOp` and Owen's T run as Python. They run only once for each kept draw.
_OBJECT_MODE_WARNING = "Numba will use object mode"


def add_prior(name: str, prior: Prior | float) -> Value:
    """Add a parameter with this prior to the current model, or a constant if it is a number."""
    if not isinstance(prior, Prior):
        return pm.Data(name, np.float64(prior))
    family = getattr(pm, prior.distribution, None)
    if not (isinstance(family, type) and issubclass(family, pm.Continuous)):
        raise InputError(f"The prior on {name}, {prior!r}, is no continuous PyMC distribution.")
    try:
        return family(name, **prior.parameters)
    except (TypeError, ValueError) as error:
        raise InputError(f"PyMC rejects the prior on {name}, {prior!r}: {error}") from None


def add_log_flat(name: str) -> Value:
    """Add a positive parameter whose logarithm has a flat prior."""
    return pm.CustomDist(
        name,
        logp=lambda value: -pt.log(value),
        # The value at which sampling starts.
        support_point=lambda variable, size: _as_float64(1.0),
        default_transform=pm.distributions.transforms.log,
    )


def add_numpy_deterministics(
    func: Callable[..., _Arrays], inputs: list[Value], example: list[Array], coords: Coords | None
) -> None:
    """Add the quantities that a NumPy function of `inputs` returns to the current model.

    They are deterministics with no gradient, and the vectors among them run over `coords`. `func`
    takes one draw of each input, and returns numbers or vectors by name. It is called once on
    `example`, any valid inputs, to learn their names and shapes.
    """
    shapes = {name: np.shape(value) for name, value in func(*example).items()}
    sizes = [int(np.prod(shape)) for shape in shapes.values()]
    packed = _NumpyOp(func)(*inputs)
    for (name, shape), size, end in zip(shapes.items(), sizes, np.cumsum(sizes), strict=True):
        value = packed[end - size : end] if shape else packed[end - 1]
        pm.Deterministic(name, value, dims=tuple(coords or ()) if shape else None)


class _NumpyOp(Op):  # type: ignore[misc]
    """A PyTensor operation that calls a NumPy function and joins its results into one vector."""

    def __init__(self, function: Callable[..., _Arrays]) -> None:
        self.function = function

    def make_node(self, *inputs: Value) -> Apply:
        """Declare to PyTensor that the output is one vector of doubles."""
        return Apply(self, list(inputs), [pt.dvector()])

    def perform(self, node: Apply, inputs: list[Array], outputs: list[list[Any]]) -> None:
        """Compute the output, and store it where PyTensor expects it."""
        outputs[0][0] = np.hstack(list(self.function(*inputs).values()), dtype=float)


def compile_model(model: pm.Model, deterministics: bool = True) -> Any:
    """Compile a model for nutpie. Without `deterministics`, only its free variables are kept.

    Fast math is off, since it lets the compiler reorder sums. It does so differently for code that
    comes from its cache, and NUTS turns a change in the last digit into other draws.
    """
    names = None if deterministics else [free.name for free in model.free_RVs]
    with warnings.catch_warnings(), pytensor.config.change_flags(numba__fastmath=False):
        warnings.filterwarnings("ignore", _OBJECT_MODE_WARNING)
        # A model with large or strided constants is compiled anew each time, which costs only time.
        warnings.filterwarnings("ignore", ".*Cannot cache compiled function")
        return nutpie.compile_pymc_model(model, var_names=names)


def sample_with_data(compiled: Any, data: _Arrays, draws: int, seed: int) -> _Arrays:
    """One chain of a compiled model with new data, with draws on the first axis.

    `data` has the new values of `pm.Data` variables by name. The warm-up is half as long as usual.
    """
    compiled = compiled.with_data(**data)
    trace = _run_nuts(compiled, chains=1, draws=draws, tune=_TUNING_STEPS // 2, seed=seed)
    posterior = trace["posterior"].data_vars
    return {str(name): values.to_numpy()[0] for name, values in posterior.items()}


def sample_nuts(
    model: pm.Model, chains: int, draws: int, seed: int, progress: bool, deterministics: bool
) -> xr.DataTree:
    """Sample `draws` in each chain. Without `deterministics`, only the free variables are kept."""
    if not model.free_RVs:
        raise InputError("Every rate is known, so NUTS has nothing to sample.")
    compiled = compile_model(model, deterministics)
    return _run_nuts(compiled, progress, chains=chains, draws=draws, tune=_TUNING_STEPS, seed=seed)


def _run_nuts(compiled: Any, progress: bool = False, **settings: int) -> xr.DataTree:
    """Run NUTS on a compiled model. Ctrl-C cancels it, and a failure becomes an `InputError`."""
    options = {"target_accept": _TARGET_ACCEPT, "save_warmup": False, "progress_bar": progress}
    # Not blocking, because nutpie would answer Ctrl-C by returning the draws that it has so far.
    sampler = nutpie.sample(compiled, **settings, **options, blocking=False)
    try:
        return _as_tree(sampler.wait())
    except KeyboardInterrupt:
        # It may have come just as the sampler finished.
        with suppress(ValueError):
            sampler.cancel()
        raise
    except RuntimeError as error:
        raise InputError(
            f"NUTS failed: {str(error).splitlines()[0]}. Check that each prior allows only "
            "values that its parameter can take."
        ) from error


def log_likelihood(model: pm.Model, posterior: xr.Dataset) -> xr.Dataset:
    """The pointwise log-likelihood at each posterior draw."""
    return _log_densities(pm.compute_log_likelihood, model, posterior)


def log_prior(model: pm.Model, posterior: xr.Dataset) -> xr.Dataset:
    """Each free variable's log prior density at each posterior draw."""
    return _log_densities(pm.stats.compute_log_prior, model, posterior)


def _log_densities(compute: Callable[..., Any], model: pm.Model, draws: xr.Dataset) -> xr.Dataset:
    """What one of PyMC's `compute_log_...` functions gives at these draws, always as a Dataset."""
    group = compute(as_trace(draws), model=model, extend_inferencedata=False, progressbar=False)
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


def sample_forward(model: pm.Model, draws: int, seed: int) -> xr.Dataset:
    """Draws of all variables of a model that defines its posterior directly, with no MCMC.

    Such a model has no likelihood, so what PyMC calls its prior is the posterior.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _OBJECT_MODE_WARNING)
        return prior_predictive(model, draws, seed)["prior"].to_dataset()


def posterior_predictive(model: pm.Model, posterior: xr.Dataset, seed: int) -> xr.DataTree:
    """One simulated study for each posterior draw."""
    with warnings.catch_warnings():
        # Our potentials only constrain the parameters, and posterior draws already obey them.
        warnings.filterwarnings("ignore", "The effect of Potentials")
        simulated = pm.sample_posterior_predictive(
            as_trace(posterior), model=model, random_seed=seed, progressbar=False
        )
        return _as_tree(simulated)


def prior_predictive(model: pm.Model, draws: int, seed: int) -> xr.DataTree:
    """Draws from the prior, and one simulated study for each."""
    improper = [free.name for free in model.free_RVs if _is_improper(free)]
    if improper:
        raise InputError(
            f"The priors on {', '.join(improper)} are improper, so nothing can be drawn from "
            "them. Give each a proper prior with priors=."
        )
    if not model.potentials:
        return _as_tree(pm.sample_prior_predictive(draws, model=model, random_seed=seed))
    return _rejection_sample_prior(model, draws, seed)


def _rejection_sample_prior(model: pm.Model, draws: int, seed: int) -> xr.DataTree:
    """Prior draws by rejection, since PyMC ignores the potentials that constrain them.

    Each potential is 0 where its constraint holds, and −∞ elsewhere.
    """
    constraints = [potential.name for potential in model.potentials]
    names = [variable.name for variable in model.basic_RVs + model.deterministics] + constraints
    # The first attempt needs about a quarter of its proposals to be kept, and the second 1%.
    for n_proposals in (4 * draws + 20, 100 * draws):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The effect of Potentials")
            trace = pm.sample_prior_predictive(n_proposals, model, names, random_seed=seed)
        tree = _as_tree(trace)
        prior = tree.children["prior"].to_dataset()
        kept = np.flatnonzero(np.isfinite(sum(prior[name].values for name in constraints)))[:draws]
        if kept.size == draws:
            datasets = {"prior": prior.drop_vars(constraints)}
            datasets["prior_predictive"] = tree.children["prior_predictive"].to_dataset()
            for name, dataset in datasets.items():
                datasets[name] = dataset.isel(draw=kept).assign_coords(draw=np.arange(draws))
            return xr.DataTree.from_dict(datasets)
    raise InputError(
        "Under 1% of the priors' draws meet the model's constraints. Check the priors."
    )


def _is_improper(variable: Value) -> bool:
    """Whether a free variable has a flat prior. The custom ones come from `add_log_flat`."""
    op = variable.owner.op
    return isinstance(op, pm.Flat | pm.HalfFlat) or type(op).__name__.startswith("CustomDist")


def _as_float64(value: Value) -> Value:
    # PyTensor stores a constant such as 1.0 in single precision unless told otherwise.
    return pt.as_tensor(value).astype("float64")


def _as_tree(trace: Any) -> xr.DataTree:
    """A trace as a DataTree: PyMC 6 returns one, but PyMC 5 an InferenceData."""
    return trace if isinstance(trace, xr.DataTree) else trace.to_datatree()


def as_trace(posterior: xr.Dataset) -> Any:
    """Posterior draws as PyMC takes them: a DataTree in PyMC 6, an InferenceData in PyMC 5."""
    if int(pm.__version__.split(".")[0]) >= 6:
        return xr.DataTree.from_dict({"posterior": posterior})
    import arviz

    return arviz.InferenceData(posterior=posterior)
