"""The entry of `bayes_smooth`, which several analyses of a marker have in their tables."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.data.design import ALL_DESIGNS
from bayesdiag.inference import references
from bayesdiag.inference.method import Bayesian, CurveFunction, Estimates, MethodFit, MethodInfo
from bayesdiag.inference.nuts import MIN_ESS
from bayesdiag.inference.runner import Run
from bayesdiag.measures.binned_distributions import BinnedGroups
from bayesdiag.models import dirichlet, smooth

if TYPE_CHECKING:
    import pymc

SMOOTH_INFO = MethodInfo(
    "Smooth posterior",
    "the posterior of a model of the ranks, with a Gaussian-process prior on the log likelihood "
    "ratio",
    references.RASMUSSEN_WILLIAMS,
)


def smooth_entry(
    ask: Callable[[Any], smooth.StatisticFactory], builder: Callable[..., "pymc.Model"], **more: Any
) -> Bayesian[Any]:
    """`ask` turns the analysis's question, which has `groups`, into the model's."""
    return Bayesian(
        SMOOTH_INFO,
        lambda question, **options: smooth.draw_smooth(question.groups, ask(question), **options),
        builder,
        smooth.DRAWS,
        dirichlet.PRIORS,
        is_expensive=True,
        supported_designs=ALL_DESIGNS,
        notes=_low_ess_notes,
        **more,
    )


def smooth_threshold_entry(
    ask: Callable[[Any], smooth.StatisticFactory], builder: Callable[..., "pymc.Model"], **more: Any
) -> Bayesian[Any]:
    """For a question that chooses a threshold."""
    return smooth_entry(
        ask,
        builder,
        curve=smooth_accuracy_curve,
        at_selected_threshold=True,
        postprocess=_report_smooth_threshold,
        **more,
    )


def _make_curve_function(read: Callable[[BinnedGroups, Array], dict[str, Array]]) -> CurveFunction:
    def curve(fit: MethodFit, points: Array) -> dict[str, Array]:
        question = smooth.from_statistic(lambda binned: read(binned, points))
        return smooth.draw_smooth(
            fit.marker_groups, question, priors=fit.priors, draws=fit.n_draws, seed=fit.rng
        )

    return curve


smooth_accuracy_curve = _make_curve_function(
    lambda binned, at: binned.accuracy_at(binned.bins.position_of(at)[None])
)
smooth_roc_curve = _make_curve_function(
    lambda binned, fprs: {"sensitivity": binned.roc_curve().tpr_at(fprs)}
)
smooth_log_ratio_curve = _make_curve_function(
    lambda binned, values: {"log_ratio": binned.log_lr_at(values)}
)


def _report_smooth_threshold(found: Estimates, draws: Mapping[str, Array]) -> Estimates:
    """The threshold's estimate is the adopted one, which its interval must hold.

    The best of many thresholds is above 0 even for a useless marker. So the index may be 0 for as
    long as that of the adopted threshold may.
    """
    best, index, adopted = (
        found["threshold"],
        found.get("youden"),
        draws["threshold_adopted"][..., 0],
    )
    lower, upper = np.minimum(best.lower, adopted), np.maximum(best.upper, adopted)
    found = found | {"threshold": replace(best, estimate=adopted, lower=lower, upper=upper)}
    if index is not None:
        doubted = found["youden_adopted"].lower <= 0
        found["youden"] = replace(
            index, lower=np.where(doubted, np.minimum(index.lower, 0), index.lower)
        )
    return found


def _low_ess_notes(run: Run[Any], name: str) -> list[Note]:
    posterior = run.posteriors[name]
    (effective,) = posterior.draws.get("effective_draws", [np.inf])
    if effective >= min(MIN_ESS, posterior.n_draws / 4):
        return []
    message = (
        f"The {posterior.n_draws:,} draws of {name} are worth only {effective:.0f} independent ones, "
        "so its limits are unsteady. Take more draws."
    )
    return [Note("few_draws", message)]
