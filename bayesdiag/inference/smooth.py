"""The method entry and the curves of `bayes_smooth`, which several analyses of a marker offer.

The marker's ranks are cut into bins, and the log likelihood ratio over the bins has a
Gaussian-process prior. Each posterior draw gives both groups' distributions, as `BinnedGroups`.
The model is our own. It is in `models.smooth`, and is described in models/smooth/README.md.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.data.design import ALL_DESIGNS
from bayesdiag.inference import references
from bayesdiag.inference.marker_priors import describe_smooth_prior
from bayesdiag.inference.method import Bayesian, CurveFunction, Estimates, MethodFit, MethodInfo
from bayesdiag.inference.nuts import MIN_ESS
from bayesdiag.inference.runner import Run
from bayesdiag.measures.binned_distributions import BinnedGroups
from bayesdiag.models import dirichlet, smooth

if TYPE_CHECKING:
    import pymc

SMOOTH_INFO = MethodInfo(
    "Smooth posterior",
    "a smooth Bayesian model, which uses only the order of the marker's values and has a "
    "Gaussian-process prior",
    references.RASMUSSEN_WILLIAMS,
    priors=describe_smooth_prior,
)


# Maps an analysis's inputs to the statistic that the model is to compute from each draw.
_StatisticFor: TypeAlias = Callable[[Any], smooth.StatisticFactory]
_Builder: TypeAlias = Callable[..., "pymc.Model"]


def smooth_entry(statistic_for: _StatisticFor, builder: _Builder, **fields: Any) -> Bayesian[Any]:
    """The entry of `bayes_smooth` for an analysis whose inputs have `groups`.

    `statistic_for` maps those inputs to what is computed from each draw, such as the AUC. `builder`
    builds the same model in PyMC. `fields` are further fields of `Bayesian`.
    """
    return Bayesian(
        SMOOTH_INFO,
        lambda inputs, **kwargs: smooth.draw_smooth(inputs.groups, statistic_for(inputs), **kwargs),
        builder,
        smooth.DRAWS,
        dirichlet.PRIORS,
        is_expensive=True,
        supported_designs=ALL_DESIGNS,
        notes=_low_ess_notes,
        **fields,
    )


def smooth_threshold_entry(
    statistic_for: _StatisticFor, builder: _Builder, **fields: Any
) -> Bayesian[Any]:
    """The entry of `bayes_smooth` for an analysis that chooses a threshold."""
    return smooth_entry(
        statistic_for,
        builder,
        curve=smooth_accuracy_curve,
        at_selected_threshold=True,
        postprocess=_report_smooth_threshold,
        **fields,
    )


def _make_curve(evaluate: Callable[[BinnedGroups, Array], dict[str, Array]]) -> CurveFunction:
    """A curve that takes new draws of the groups' distributions and evaluates each at points.

    `evaluate` maps a batch of draws and the points to named arrays of shape (n_draws, n_points).
    """

    def curve(fit: MethodFit, points: Array) -> dict[str, Array]:
        statistic = smooth.from_statistic(lambda binned: evaluate(binned, points))
        return smooth.draw_smooth(
            fit.marker_groups, statistic, priors=fit.priors, draws=fit.n_draws, seed=fit.rng
        )

    return curve


# Sensitivity and specificity at given thresholds.
smooth_accuracy_curve = _make_curve(
    lambda binned, thresholds: binned.accuracy_at(binned.bins.position_of(thresholds)[None])
)
# Sensitivity at given false positive rates.
smooth_roc_curve = _make_curve(lambda binned, fpr: {"sensitivity": binned.roc_curve().tpr_at(fpr)})
# The log likelihood ratio at given values of the marker.
smooth_log_ratio_curve = _make_curve(lambda binned, values: {"log_ratio": binned.log_lr_at(values)})


def _report_smooth_threshold(estimates: Estimates, draws: Mapping[str, Array]) -> Estimates:
    """Report the adopted threshold as the estimate, and widen the interval to hold it.

    The adopted threshold is the one that the method recommends: the best at the posterior mean
    rates. `youden` is the index at each draw's own best threshold, and as the highest of many it is
    above 0 even for a useless marker. So its lower limit is brought down to 0 whenever the interval
    of `youden_adopted`, the index at the adopted threshold, reaches 0.
    """
    best, adopted = estimates["threshold"], draws["threshold_adopted"][..., 0]
    lower, upper = np.minimum(best.lower, adopted), np.maximum(best.upper, adopted)
    estimates = estimates | {"threshold": replace(best, estimate=adopted, lower=lower, upper=upper)}
    youden = estimates.get("youden")
    if youden is not None:
        may_be_useless = estimates["youden_adopted"].lower <= 0
        youden_lower = np.where(may_be_useless, np.minimum(youden.lower, 0), youden.lower)
        estimates["youden"] = replace(youden, lower=youden_lower)
    return estimates


def _low_ess_notes(run: Run[Any], name: str) -> list[Note]:
    """A note if the effective sample size is below both `MIN_ESS` and a quarter of the draws."""
    posterior = run.posteriors[name]
    # The direct sampler reports that of its importance resampling. NUTS has its own check.
    (ess,) = posterior.draws.get("effective_draws", [np.inf])
    if ess >= min(MIN_ESS, posterior.n_draws / 4):
        return []
    message = (
        f"The {posterior.n_draws:,} draws of {name} are worth only {ess:.0f} independent ones, "
        "so its limits are unsteady. Take more with --draws."
    )
    return [Note("few_draws", message)]
