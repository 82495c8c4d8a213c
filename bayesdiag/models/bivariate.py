"""The bivariate model of studies of one test (Reitsma et al. 2005; Chu and Cole 2006).

Each study's counts are binomial, and its logit sensitivity and logit false positive rate are
drawn from one bivariate normal distribution.
"""

from __future__ import annotations

import json
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.batches import draw_per_data_set
from bayesdiag.measures.binary_accuracy import binary_measures
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.priors import Prior, PriorsLike, PriorType, priors_to_dict, validate_priors

if TYPE_CHECKING:
    import pymc

# The name of a free variable that no other model has.
LKJ = "auxiliary_lkj"
POOLED_QUANTITIES = ("sensitivity", "specificity", "lr_positive", "lr_negative", "odds_ratio")
_DEFAULT_PRIORS = {
    "logit_sensitivity": Prior("Normal", mu=0, sigma=2),
    "logit_false_positive_rate": Prior("Normal", mu=0, sigma=2),
    "heterogeneity_sensitivity": Prior("HalfNormal", sigma=1),
    "heterogeneity_specificity": Prior("HalfNormal", sigma=1),
}
PRIORS = dict.fromkeys(_DEFAULT_PRIORS, PriorType.DISTRIBUTION) | {"lkj": PriorType.POSITIVE_NUMBER}


def bivariate_model(
    *,
    tp: ArrayLike,
    fn: ArrayLike,
    fp: ArrayLike,
    tn: ArrayLike,
    names: ArrayLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of a meta-analysis: binomial counts with correlated normal logits.

    Parameters
    ----------
    tp, fn, fp, tn, names
        Four lists of counts with an entry per study, and the studies' names.
    priors
        As for `bayesdiag.meta_analysis`.

    Returns
    -------
    pymc.Model
        The observed variable is ``successes``, over ``rate`` and ``study``.

    Examples
    --------
    >>> model = bivariate_model(tp=[9, 8, 7], fn=[1, 2, 3], fp=[4, 2, 1], tn=[6, 8, 9])
    >>> model.coords["rate"]
    ('sensitivity', 'specificity')
    """
    from bayesdiag.models.backend import add_prior, pm, pt

    studies = BinaryCounts.validate(names, tp=tp, fn=fn, fp=fp, tn=tn)
    if studies.names is None:
        raise InputError("A meta-analysis takes a list of counts for each cell.")
    chosen = _DEFAULT_PRIORS | {"lkj": 2.0} | validate_priors(priors, PRIORS)
    coords = {"rate": ["sensitivity", "specificity"], "study": studies.names}
    with pm.Model(coords=coords) as model:
        true, false, true_spread, false_spread = (
            add_prior(key, chosen[key]) for key in _DEFAULT_PRIORS
        )
        pm.Potential("positive", pt.switch((true_spread > 0) & (false_spread > 0), 0.0, -np.inf))
        # For two variables, LKJ(η) is a Beta(η, η) stretched to run from −1 to 1.
        stretched = 2 * pm.Beta(LKJ, chosen["lkj"], chosen["lkj"]) - 1
        correlation = pm.Deterministic("correlation", stretched)

        def logits(deviates: Value) -> Value:
            """Of sensitivity and specificity."""
            shared = correlation * deviates[1] + pt.sqrt(1 - correlation**2) * deviates[0]
            return pt.stack([true + true_spread * shared, -false - false_spread * deviates[1]])

        own = logits(pm.Normal("auxiliary_effect", dims=("rate", "study")))
        new = logits(pm.Normal("auxiliary_new_effect", dims="rate"))
        pooled = binary_measures(
            TwoByTwo.from_rates(pt.sigmoid(true), pt.sigmoid(-false), 1, 1), None
        )
        for name in POOLED_QUANTITIES:
            pm.Deterministic(name, pooled[name])
        for index, name in enumerate(coords["rate"]):
            pm.Deterministic(f"predicted_{name}", pt.sigmoid(new[index]))
            pm.Deterministic(f"study_{name}", pt.sigmoid(own[index]), dims="study")
        data = {
            name: pm.Data(name, one, dims=("rate", "study"))
            for name, one in _binomial_data(studies).items()
        }
        pm.Binomial(
            "successes",
            n=data["auxiliary_trials"],
            logit_p=own,
            observed=data["auxiliary_successes"],
            dims=("rate", "study"),
        )
    return model


def auxiliary_draws(draws: xr.Dataset) -> dict[str, xr.DataArray]:
    """The variables that NUTS moves in, worked back from those that a result keeps."""
    correlation = draws["correlation"]

    def deviates(prefix: str) -> xr.DataArray:
        true, false = (special.logit(draws[f"{prefix}_{rate}"]) for rate in POOLED_QUANTITIES[:2])
        shared = (true - draws["logit_sensitivity"]) / draws["heterogeneity_sensitivity"]
        second = -(false + draws["logit_false_positive_rate"]) / draws["heterogeneity_specificity"]
        first = (shared - correlation * second) / np.sqrt(1 - correlation**2)
        return xr.concat([first, second], "rate")

    return {
        LKJ: (correlation + 1) / 2,
        "auxiliary_effect": deviates("study"),
        "auxiliary_new_effect": deviates("predicted"),
    }


def draw_bivariate(
    studies: BinaryCounts, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """NUTS on each of many data sets, with the model compiled once."""
    from bayesdiag.models import backend

    rng, data = checks.make_rng(seed), _binomial_data(studies)
    *shape, _, count = data["auxiliary_trials"].shape
    compiled = _compiled_model(count, json.dumps(priors_to_dict(validate_priors(priors, PRIORS))))

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        own = {name: values[index] for name, values in data.items()}
        return backend.sample_with_data(compiled, own, draws, int(rng.integers(2**31)))

    return draw_per_data_set(tuple(shape), one_data_set)


@lru_cache(maxsize=4)
def _compiled_model(count: int, priors: str) -> Any:
    from bayesdiag.models import backend

    ones = [1] * count
    model = bivariate_model(tp=ones, fn=ones, fp=ones, tn=ones, priors=json.loads(priors))
    return backend.compile_model(model)


def _binomial_data(studies: BinaryCounts) -> dict[str, Array]:
    rates = studies.sensitivity, studies.specificity
    return {
        f"auxiliary_{field}": np.stack([getattr(rate, field) for rate in rates], -2).astype(int)
        for field in ("successes", "trials")
    }
