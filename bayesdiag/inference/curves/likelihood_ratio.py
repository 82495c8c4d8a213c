"""The likelihood ratio as a function of the marker's value.

A method's curve gives ``log_ratio``, its natural logarithm, with shape (n_values, n_draws).
"""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.inference.method import MethodFit
from bayesdiag.inference.method_lookup import get_methods_run, method_curve
from bayesdiag.measures.collapsed_sample import CollapsedSample
from bayesdiag.measures.cutoff import logistic_log_lr
from bayesdiag.measures.estimate import Estimate
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result, get_record


def logistic_log_lr_curve(fit: MethodFit, values: Array) -> dict[str, Array]:
    """Draws of log LR(x) = intercept + slope · x − log(n_diseased / n_healthy) at x = `values`.

    The line is the logistic regression's log odds of disease. By Bayes' theorem, taking away the
    sample's log odds leaves the log likelihood ratio.
    """
    sizes = CollapsedSample.from_groups(fit.marker_groups, thin=True).group_sizes
    intercept, slope = fit.thinned_draws("intercept", "slope")
    return {"log_ratio": logistic_log_lr(intercept, slope, values=values, sizes=sizes).T}


def log10_likelihood_ratios(result: Result, values: Array) -> dict[str, Estimate]:
    """The log₁₀ likelihood ratio at `values`, with pointwise limits, by each method that has it.

    A result keeps the draws of only its main posterior, so any other posterior is left out.
    """
    record, estimates = get_record(result), {}
    level, hdi = record.settings["level"], record.settings["hdi"]
    # The methods of `cutoff` have no curve of this kind. Under the logistic criterion they report
    # an intercept and a slope, from which it is computed.
    is_cutoff = "criterion" in record.settings
    methods_with_line = [row["method"] for row in record.rows if row["quantity"] == "slope"]
    curve_function = logistic_log_lr_curve if is_cutoff else None
    for method in methods_with_line if is_cutoff else get_methods_run(record):
        if curve := method_curve(result, method, values, curve_function):
            estimates[method] = summarise_draws("", curve["log_ratio"] / np.log(10), level, hdi)
    return estimates
