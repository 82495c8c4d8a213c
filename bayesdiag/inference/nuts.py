"""Sampling a model with NUTS, and checking that it converged."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayesdiag.base.notes import Note, pluralise
from bayesdiag.base.progress import is_interactive
from bayesdiag.results.layout import Layout
from bayesdiag.results.posterior import N_CHAINS, Posterior, flat_draws

if TYPE_CHECKING:
    import pymc

DRAWS = 16_000
MAX_RHAT = 1.01
MIN_ESS = 400

# Models mark with this prefix the variables that exist only to give NUTS a continuous space.
_AUXILIARY_PREFIX = "auxiliary_"


def sample_nuts(
    method: str, model: "pymc.Model", layout: Layout, draws: int, seed: int, deterministics: bool
) -> tuple[Posterior, list[Note]]:
    """The posterior, and a `convergence` note if it cannot be trusted."""
    from bayesdiag.models import backend

    trace = backend.sample_nuts(
        model, N_CHAINS, draws // N_CHAINS, seed, is_interactive(), deterministics
    )
    free = [variable.name for variable in model.free_RVs]
    named = [variable.name for variable in model.deterministics if deterministics] + free
    sampled = flat_draws(trace)
    found = {name: sampled[name] for name in named if not name.startswith(_AUXILIARY_PREFIX)}
    found |= {
        data.name: np.asarray(data.get_value())[..., None]
        for data in model.data_vars
        if not data.name.startswith(_AUXILIARY_PREFIX)
    }
    stats = trace["sample_stats"].to_dataset().drop_attrs()
    posterior = Posterior(found, layout, "nuts", stats)
    return posterior, convergence_notes(method, trace["posterior"].to_dataset()[free], stats)


def convergence_notes(method: str, free: xr.Dataset, stats: xr.Dataset) -> list[Note]:
    from arviz_stats.base import array_stats

    chains = [values.transpose(..., "chain", "draw").to_numpy() for values in free.values()]
    with np.errstate(invalid="ignore", divide="ignore"):
        rhat = np.max([np.max(array_stats.rhat(values)) for values in chains])
        ess = np.min(
            [np.min(array_stats.ess(values)) for values in chains]
            + [
                np.min(array_stats.ess(values, method="tail", prob=(0.05, 0.95)))
                for values in chains
            ]
        )
    divergences = int(stats["diverging"].sum())
    faults = [
        fault
        for fault, found in (
            (pluralise(divergences, "divergence"), divergences > 0),
            (f"an R-hat of {rhat:.3f}", not rhat <= MAX_RHAT),
            (f"an effective sample size of {ess:.0f}", not ess >= MIN_ESS),
        )
        if found
    ]
    if not faults:
        return []
    return [
        Note(
            "convergence",
            f"NUTS gave {method} {' and '.join(faults)}, so its numbers may be wrong. Take more "
            "draws, or use the direct sampler where there is one.",
        )
    ]
