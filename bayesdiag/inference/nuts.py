"""Sampling a PyMC model with the No-U-Turn Sampler (NUTS), and checking that it converged."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayesdiag.base.notes import Note, pluralise
from bayesdiag.base.progress import announce, is_interactive
from bayesdiag.results.layout import Layout
from bayesdiag.results.posterior import N_CHAINS, Posterior, flat_draws

if TYPE_CHECKING:
    import pymc

# The default number of draws, over all chains, where NUTS stands in for a direct (NumPy) sampler.
DRAWS = 16_000
# The limits on R-hat and on the effective sample size that Vehtari et al. (2021) recommend.
MAX_RHAT = 1.01
MIN_ESS = 400

# Models mark with this prefix the variables that exist only to give NUTS a continuous space.
_AUXILIARY_PREFIX = "auxiliary_"


def sample_nuts(
    method: str, model: "pymc.Model", layout: Layout, draws: int, seed: int, deterministics: bool
) -> tuple[Posterior, list[Note]]:
    """Sample a model's posterior, with a `convergence` note if the draws cannot be trusted.

    `draws` is the total over all chains. The posterior holds the free variables, the model's data
    as single draws and, if `deterministics` is true, the deterministic variables. `layout` names
    their axes, and `method` names the method in the note.
    """
    from bayesdiag.models import backend

    announce("Compiling the model and sampling it, which can take a minute")
    per_chain = draws // N_CHAINS
    trace = backend.sample_nuts(model, N_CHAINS, per_chain, seed, is_interactive(), deterministics)
    free_names = [variable.name for variable in model.free_RVs]
    names = [variable.name for variable in model.deterministics if deterministics] + free_names
    sampled = flat_draws(trace)
    kept = {name: sampled[name] for name in names if not name.startswith(_AUXILIARY_PREFIX)}
    for data in model.data_vars:
        if not data.name.startswith(_AUXILIARY_PREFIX):
            kept[data.name] = np.asarray(data.get_value())[..., None]
    stats = trace["sample_stats"].to_dataset().drop_attrs()
    posterior = Posterior(kept, layout, "nuts", stats)
    return posterior, convergence_notes(method, trace["posterior"].to_dataset()[free_names], stats)


def convergence_notes(method: str, free_draws: xr.Dataset, stats: xr.Dataset) -> list[Note]:
    """A note if NUTS diverged, R-hat is too high, or the effective sample size is too low.

    The worst R-hat and the worst bulk or tail effective sample size (Vehtari et al. 2021) are taken
    over the free variables. `stats` is the trace's group ``sample_stats``.
    """
    from arviz_stats.base import array_stats

    chains = [values.transpose(..., "chain", "draw").to_numpy() for values in free_draws.values()]
    with np.errstate(invalid="ignore", divide="ignore"):
        rhat = np.max([np.max(array_stats.rhat(values)) for values in chains])
        bulk_ess = [np.min(array_stats.ess(values)) for values in chains]
        tail_ess = [
            np.min(array_stats.ess(values, method="tail", prob=(0.05, 0.95))) for values in chains
        ]
        ess = np.min(bulk_ess + tail_ess)
    divergences = int(stats["diverging"].sum())
    # The comparisons are negated so that a NaN fails too.
    checks = {
        pluralise(divergences, "divergence"): divergences > 0,
        f"an R-hat of {rhat:.3f}": not rhat <= MAX_RHAT,
        f"an effective sample size of {ess:.0f}": not ess >= MIN_ESS,
    }
    faults = [fault for fault, failed in checks.items() if failed]
    if not faults:
        return []
    message = (
        f"The sampler (NUTS) may not have converged for {method}: it had {' and '.join(faults)}, "
        "so the figures may be wrong. Take more draws with --draws, or use --sampler direct if the "
        "method allows it."
    )
    return [Note("convergence", message)]
