"""Sensitivity, specificity and the criterion of a cut-off as functions of the threshold.

A method's curve gives ``sensitivity`` and ``specificity`` at thresholds in the user's units, with
shape (n_thresholds, n_draws), and NaN where it is undefined. It may also give ``at_spike``, a mask
of the thresholds at the spike, whose accuracy does not lie on the continuous part of the curve. The
spike is a value that many subjects share, such as zero or a detection limit.

A score is a marker's value, with its sign turned so that higher points to disease. The main
posterior is the one whose figures lead the result.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.data.sample import get_groups
from bayesdiag.inference.curves.boxcox import boxcox_curve_draws
from bayesdiag.inference.method import MethodFit
from bayesdiag.inference.method_lookup import BAND_DRAWS, method_curve
from bayesdiag.inference.runner import Run
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.collapsed_sample import CollapsedSample, WeightedGroup
from bayesdiag.measures.criteria import CRITERIA, false_positive_weight, youden_index
from bayesdiag.measures.cutoff import ThresholdRule, two_by_two_at
from bayesdiag.measures.empirical_roc import tp_tn_at_thresholds
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.nonparametric_cutoff import draw_bayesian_bootstrap
from bayesdiag.results.curves import curve_columns, curves_dataset
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result, get_record

# The name, in the column of methods, of the curve that is observed in the data.
EMPIRICAL_METHOD = "empirical"
# The resolution of `EmpiricalRoc.thin`. A curve has at most about four times as many thresholds.
_THRESHOLD_RESOLUTION = 128


class YoudenCurve(NamedTuple):
    """The weighted Youden index, sensitivity − `fpr_weight` · (1 − specificity), by threshold.

    `observed` is its value in the data, and `posterior` its summary under the main posterior, or
    None if that has no curve. `at_spike` marks thresholds at the spike. All are (n_thresholds,).
    """

    fpr_weight: float
    observed: Array
    posterior: Estimate | None
    at_spike: Array


def dirichlet_accuracy(fit: MethodFit, thresholds: Array) -> dict[str, Array]:
    """New draws of both rates from the Bayesian bootstrap (Rubin 1981), with the fit's prior."""
    collapsed = CollapsedSample.from_groups(fit.marker_groups, thin=True)

    def accuracy(weighted_groups: list[WeightedGroup], _: Array) -> dict[str, Array]:
        """Both rates under each draw of the subjects' weights, shape (n_draws, n_thresholds)."""
        table = two_by_two_at(collapsed, weighted_groups, collapsed.sign * thresholds[None])
        return {"sensitivity": table.sensitivity, "specificity": table.specificity}

    draws = draw_bayesian_bootstrap(accuracy, collapsed, fit.priors, fit.n_draws, fit.rng)
    return {name: rates.T for name, rates in draws.items()}


def jeffreys_accuracy(fit: MethodFit, thresholds: Array) -> dict[str, Array]:
    """`dirichlet_accuracy` with end weights of ½, which give each rate a Beta(½, ½) prior.

    An end weight is the prior's mass beyond each end of the observed values.
    """
    return dirichlet_accuracy(fit._replace(priors={"end_weight": 0.5}), thresholds)


def boxcox_accuracy(fit: MethodFit, thresholds: Array) -> dict[str, Array]:
    """Both rates at each draw of the Box–Cox model; NaN where the transform is undefined."""
    curve = boxcox_curve_draws(fit)
    rescaled = curve.scale.rescale(thresholds)[:, None]
    at_spike = (rescaled == 0) & curve.scale.has_spike
    pairs = zip(curve.accuracy_at(thresholds[:, None]), curve.accuracy_at_spike(), strict=True)
    sensitivity, specificity = (
        np.where(at_spike, rate_at_spike, np.where(rescaled > 0, rate, np.nan))
        for rate, rate_at_spike in pairs
    )
    return {"sensitivity": sensitivity, "specificity": specificity, "at_spike": at_spike[:, 0]}


def criterion_label(criterion: object) -> str:
    """The label to show for `criterion`, which is a built-in one's name or the user's function."""
    return CRITERIA[criterion].label if isinstance(criterion, str) else "Your criterion"


def youden_by_threshold(result: Result, thresholds: Array) -> YoudenCurve:
    """The Youden index at `thresholds`, weighted by the result's prevalence and cost.

    For a result of `cutoff`, which has a criterion, the index is unweighted.
    """
    settings, groups = get_record(result).settings, get_groups(result.samples[0])
    is_cutoff = "criterion" in settings
    weight = 1.0 if is_cutoff else false_positive_weight(settings["prevalence"], settings["cost"])
    tp, tn = tp_tn_at_thresholds(groups, thresholds)
    observed = youden_index(tp / groups.weighted_sizes[1], tn / groups.weighted_sizes[0], weight)
    no_spike = np.zeros(thresholds.shape, dtype=bool)
    if not (curve := result.main_method and method_curve(result, result.main_method, thresholds)):
        return YoudenCurve(weight, observed, None, no_spike)
    draws = youden_index(curve["sensitivity"], curve["specificity"], weight)
    posterior = summarise_draws("", draws, settings["level"], settings["hdi"])
    return YoudenCurve(weight, observed, posterior, curve.get("at_spike", no_spike))


@ignore_fp_errors
def threshold_curves_dataset(run: Run[Any], rule: ThresholdRule | None) -> xr.Dataset:
    """Both rates and any criterion at each threshold, in the data and in each posterior.

    The criterion is that of `rule`, and is left out unless it is a function of the 2×2 table.
    """
    options, sample = run.options, run.analysis.samples[0]
    collapsed = CollapsedSample.from_groups(get_groups(sample), thin=True)
    scores = collapsed.roc.thin(_THRESHOLD_RESOLUTION).threshold
    thresholds = collapsed.sign * scores + 0.0  # Adding 0 turns −0 into 0.

    def quantities(table: TwoByTwo) -> dict[str, Array]:
        values = {"sensitivity": table.sensitivity, "specificity": table.specificity}
        if rule and rule.criterion.function:
            values["criterion"] = rule.criterion.function(table, rule.costs)
        return values

    observed = quantities(two_by_two_at(collapsed, collapsed.weighted_groups(), scores[None]))
    curves = {(EMPIRICAL_METHOD, name): point_estimate(rows[0]) for name, rows in observed.items()}
    for method in run.posteriors:
        if curve := run.curve(method, thresholds, BAND_DRAWS, sample):
            rates = curve["sensitivity"], curve["specificity"]
            table = TwoByTwo.from_rates(*rates, *collapsed.group_sizes[::-1])
            for name, draws in quantities(table).items():
                curves[method, name] = summarise_draws(name, draws, options.level, options.hdi)
    columns = [
        curve_columns(estimate, quantity=name, method=method, threshold=thresholds)
        for (method, name), estimate in curves.items()
    ]
    return curves_dataset(columns)
