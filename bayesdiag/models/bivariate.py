"""The bivariate model for a meta-analysis of one test (Reitsma et al. 2005; Chu and Cole 2006).

Each study's counts are binomial, and its logit sensitivity and logit false positive rate are
drawn from one bivariate normal distribution. See models/bivariate/README.md.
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

# The name of the free variable (correlation + 1)/2, after its Lewandowski–Kurowicka–Joe prior. No
# other model has it, so it identifies this one.
LKJ = "auxiliary_lkj"
POOLED_QUANTITIES = ("sensitivity", "specificity", "lr_positive", "lr_negative", "odds_ratio")
# The priors on the two mean logits, and on the logits' standard deviations between studies.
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

    This is the bivariate model of Reitsma et al. (2005), in the binomial form of Chu and Cole
    (2006).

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
    prior_of = _DEFAULT_PRIORS | {"lkj": 2.0} | validate_priors(priors, PRIORS)
    coords = {"rate": ["sensitivity", "specificity"], "study": studies.names}
    dims = ("rate", "study")
    with pm.Model(coords=coords) as model:
        # The means and the standard deviations of the logits of the two rates.
        mu_tpr, mu_fpr, sd_tpr, sd_fpr = (add_prior(key, prior_of[key]) for key in _DEFAULT_PRIORS)
        # A user's prior on a standard deviation may reach below 0.
        pm.Potential("positive", pt.switch((sd_tpr > 0) & (sd_fpr > 0), 0.0, -np.inf))
        # For two variables, LKJ(η) is a Beta(η, η) stretched to run from −1 to 1.
        eta = prior_of["lkj"]
        correlation = pm.Deterministic("correlation", 2 * pm.Beta(LKJ, eta, eta) - 1)

        def logits(deviates: Value) -> Value:
            """The logits of sensitivity and specificity, from two independent standard normals.

            `deviates` has the two on its first axis. Logit specificity is minus the logit of the
            false positive rate.
            """
            z_tpr = correlation * deviates[1] + pt.sqrt(1 - correlation**2) * deviates[0]
            return pt.stack([mu_tpr + sd_tpr * z_tpr, -mu_fpr - sd_fpr * deviates[1]])

        study_logits = logits(pm.Normal("auxiliary_effect", dims=dims))
        new_study_logits = logits(pm.Normal("auxiliary_new_effect", dims="rate"))
        # The pooled measures are those at the mean logits. They are free of the groups' sizes,
        # which are set to 1.
        median_study = TwoByTwo.from_rates(pt.sigmoid(mu_tpr), pt.sigmoid(-mu_fpr), 1, 1)
        pooled = binary_measures(median_study, None)
        for name in POOLED_QUANTITIES:
            pm.Deterministic(name, pooled[name])
        for index, name in enumerate(coords["rate"]):
            pm.Deterministic(f"predicted_{name}", pt.sigmoid(new_study_logits[index]))
            pm.Deterministic(f"study_{name}", pt.sigmoid(study_logits[index]), dims="study")
        data = _binomial_data(studies)
        successes, trials = (pm.Data(name, counts, dims=dims) for name, counts in data.items())
        pm.Binomial("successes", n=trials, logit_p=study_logits, observed=successes, dims=dims)
    return model


def auxiliary_draws(draws: xr.Dataset) -> dict[str, xr.DataArray]:
    """Draws of the model's auxiliary free variables, recovered from the draws that a result keeps.

    They are the Beta variable behind the correlation, and the standard normal effects of the
    studies and of a new study, found by inverting the non-centred form in `bivariate_model`.
    """
    mu_tpr, mu_fpr = draws["logit_sensitivity"], draws["logit_false_positive_rate"]
    correlation = draws["correlation"]

    def deviates(prefix: str) -> xr.DataArray:
        """The inverse of `logits`, for the rates of each "study" or the "predicted" ones."""
        logit_se = special.logit(draws[f"{prefix}_sensitivity"])
        logit_sp = special.logit(draws[f"{prefix}_specificity"])
        z_tpr = (logit_se - mu_tpr) / draws["heterogeneity_sensitivity"]
        z_fpr = -(logit_sp + mu_fpr) / draws["heterogeneity_specificity"]
        residual = (z_tpr - correlation * z_fpr) / np.sqrt(1 - correlation**2)
        return xr.concat([residual, z_fpr], "rate")

    effects = {"auxiliary_effect": deviates("study"), "auxiliary_new_effect": deviates("predicted")}
    return {LKJ: (correlation + 1) / 2} | effects


def draw_bivariate(
    studies: BinaryCounts, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """NUTS draws from the posterior of `bivariate_model`, with shape (..., n_draws).

    The counts have shape (..., n_studies), with any leading axes over data sets. The model is
    compiled once for them all.
    """
    from bayesdiag.models import backend

    rng, data = checks.make_rng(seed), _binomial_data(studies)
    *batch_shape, _, n_studies = data["auxiliary_trials"].shape
    model = _compiled_model(n_studies, json.dumps(priors_to_dict(validate_priors(priors, PRIORS))))

    def draw_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        data_set = {name: values[index] for name, values in data.items()}
        return backend.sample_with_data(model, data_set, draws, int(rng.integers(2**31)))

    return draw_per_data_set(tuple(batch_shape), draw_data_set)


@lru_cache(maxsize=4)
def _compiled_model(n_studies: int, priors_json: str) -> Any:
    """The model compiled with placeholder counts. The priors are JSON so as to be hashable."""
    from bayesdiag.models import backend

    cells = {cell: [1] * n_studies for cell in ("tp", "fn", "fp", "tn")}
    return backend.compile_model(bivariate_model(**cells, priors=json.loads(priors_json)))


def _binomial_data(studies: BinaryCounts) -> dict[str, Array]:
    """The model's data by name: the successes, then the trials, each of shape (..., 2, n_studies).

    The first row is that of the sensitivity, and the second that of the specificity.
    """
    rates = studies.sensitivity, studies.specificity
    successes = np.stack([rate.successes for rate in rates], -2).astype(int)
    trials = np.stack([rate.trials for rate in rates], -2).astype(int)
    return {"auxiliary_successes": successes, "auxiliary_trials": trials}
