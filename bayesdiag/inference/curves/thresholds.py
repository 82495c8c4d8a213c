"""Accuracy along the marker's scale.

A method's curve gives ``sensitivity`` and ``specificity`` at thresholds in the user's units, with
NaN where it has none. It may mark with ``at_spike`` a threshold that stands apart from the rest.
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

# What stands for the data themselves in the column of methods.
EMPIRICAL_METHOD = "empirical"
_THRESHOLD_RESOLUTION = 128


class YoudenCurve(NamedTuple):
    """K with this `fpr_weight`, in the data and, if it has a curve, in the main posterior."""

    fpr_weight: float
    observed: Array
    posterior: Estimate | None
    at_spike: Array


def dirichlet_accuracy(fit: MethodFit, thresholds: Array) -> dict[str, Array]:
    kinds = CollapsedSample.from_groups(fit.marker_groups, thin=True)

    def at_each(both: list[WeightedGroup], _: Array) -> dict[str, Array]:
        table = two_by_two_at(kinds, both, kinds.sign * thresholds[None])
        return {"sensitivity": table.sensitivity, "specificity": table.specificity}

    drawn = draw_bayesian_bootstrap(at_each, kinds, fit.priors, fit.n_draws, fit.rng)
    return {name: rows.T for name, rows in drawn.items()}


def jeffreys_accuracy(fit: MethodFit, thresholds: Array) -> dict[str, Array]:
    """At each threshold, the margins are those of Beta(½, ½) priors."""
    return dirichlet_accuracy(fit._replace(priors={"end_weight": 0.5}), thresholds)


def boxcox_accuracy(fit: MethodFit, thresholds: Array) -> dict[str, Array]:
    curve = boxcox_curve_draws(fit)
    size = curve.scale.rescale(thresholds)[:, None]
    at_spike = (size == 0) & curve.scale.has_spike
    pairs = zip(curve.accuracy_at(thresholds[:, None]), curve.accuracy_at_spike(), strict=True)
    sensitivity, specificity = (
        np.where(at_spike, there, np.where(size > 0, beyond, np.nan)) for beyond, there in pairs
    )
    return {"sensitivity": sensitivity, "specificity": specificity, "at_spike": at_spike[:, 0]}


def criterion_label(criterion: object) -> str:
    return CRITERIA[criterion].label if isinstance(criterion, str) else "Your criterion"


def youden_by_threshold(result: Result, thresholds: Array) -> YoudenCurve:
    settings, groups = get_record(result).settings, get_groups(result.samples[0])
    weight = (
        1.0
        if "criterion" in settings
        else false_positive_weight(settings["prevalence"], settings["cost"])
    )
    tp, tn = tp_tn_at_thresholds(groups, thresholds)
    observed = youden_index(tp / groups.weighted_sizes[1], tn / groups.weighted_sizes[0], weight)
    nowhere = np.zeros(thresholds.shape, dtype=bool)
    if not (curve := result.main_method and method_curve(result, result.main_method, thresholds)):
        return YoudenCurve(weight, observed, None, nowhere)
    gains = youden_index(curve["sensitivity"], curve["specificity"], weight)
    found = summarise_draws("", gains, settings["level"], settings["hdi"])
    return YoudenCurve(weight, observed, found, curve.get("at_spike", nowhere))


@ignore_fp_errors
def threshold_curves_dataset(run: Run[Any], rule: ThresholdRule | None) -> xr.Dataset:
    """Both rates and any criterion at each threshold, in the data and in each posterior."""
    options, sample = run.options, run.analysis.samples[0]
    kinds = CollapsedSample.from_groups(get_groups(sample), thin=True)
    scores = kinds.roc.thin(_THRESHOLD_RESOLUTION).threshold
    thresholds = kinds.sign * scores + 0.0

    def quantities(table: TwoByTwo) -> dict[str, Array]:
        found = {"sensitivity": table.sensitivity, "specificity": table.specificity}
        if rule and rule.criterion.function:
            found["criterion"] = rule.criterion.function(table, rule.costs)
        return found

    observed = quantities(two_by_two_at(kinds, kinds.weighted_groups(), scores[None]))
    curves = {EMPIRICAL_METHOD: {name: point_estimate(rows[0]) for name, rows in observed.items()}}
    for method in run.posteriors:
        if curve := run.curve(method, thresholds, BAND_DRAWS, sample):
            table = TwoByTwo.from_rates(
                curve["sensitivity"], curve["specificity"], *kinds.group_sizes[::-1]
            )
            curves[method] = {
                name: summarise_draws(name, draws, options.level, options.hdi)
                for name, draws in quantities(table).items()
            }
    return curves_dataset(
        [
            curve_columns(found, quantity=name, method=method, threshold=thresholds)
            for method, each in curves.items()
            for name, found in each.items()
        ]
    )
