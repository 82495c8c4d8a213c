"""The positive and negative predictive values of a test as functions of the prevalence."""

from bayesdiag.base.checks import Array
from bayesdiag.inference.method_lookup import BAND_DRAWS
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.predictive_values import npv, ppv
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result, get_draws, get_record


def predictive_values_by_prevalence(result: Result, prevalences: Array) -> dict[str, Estimate]:
    """The "ppv" and "npv" at each of the `prevalences`, which are taken as known.

    Bayes' theorem is applied to about `BAND_DRAWS` of the result's posterior draws of sensitivity
    and specificity. Each estimate is the median, with pointwise limits, of shape (n_prevalences,).
    """
    # The `{}` selects no coordinates, since there is only one test.
    tpr, tnr = (get_draws(result, name, {}) for name in ("sensitivity", "specificity"))
    step, settings = max(1, max(len(tpr), len(tnr)) // BAND_DRAWS), get_record(result).settings
    rates = prevalences[:, None], tpr[::step], 1 - tnr[::step]
    level, hdi = settings["level"], settings["hdi"]
    draws = {"ppv": ppv(*rates), "npv": npv(*rates)}
    return {name: summarise_draws("", values, level, hdi) for name, values in draws.items()}
