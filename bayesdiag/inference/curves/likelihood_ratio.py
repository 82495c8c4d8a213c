"""The likelihood ratio along the marker's scale. A method's curve gives ``log_ratio`` at values."""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.inference.method import MethodFit
from bayesdiag.inference.method_lookup import get_methods_run, method_curve
from bayesdiag.measures.cutoff import logistic_log_lr
from bayesdiag.measures.estimate import Estimate
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result, get_record


def logistic_log_lr_curve(fit: MethodFit, values: Array) -> dict[str, Array]:
    sizes = fit.marker_groups.healthy.size, fit.marker_groups.diseased.size
    return {
        "log_ratio": logistic_log_lr(
            *fit.thinned_draws("intercept", "slope"), values=values, sizes=sizes
        ).T
    }


def log10_likelihood_ratios(result: Result, values: Array) -> dict[str, Estimate]:
    """By each method that has such a curve."""
    record, found = get_record(result), {}
    # The logistic criterion of a cut-off has the line, whichever method weighs the subjects.
    by_criterion = "criterion" in record.settings
    lines = [row["method"] for row in record.rows if row["quantity"] == "slope"]
    for method in lines if by_criterion else get_methods_run(record):
        curve = method_curve(
            result, method, values, logistic_log_lr_curve if by_criterion else None
        )
        if curve:
            logs = curve["log_ratio"] / np.log(10)
            found[method] = summarise_draws(
                "", logs, record.settings["level"], record.settings["hdi"]
            )
    return found
