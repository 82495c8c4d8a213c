"""The predictive values at other prevalences."""

from bayesdiag.base.checks import Array
from bayesdiag.inference.method_lookup import BAND_DRAWS
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.predictive_values import npv, ppv
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result, get_draws, get_record


def predictive_values_by_prevalence(result: Result, prevalences: Array) -> dict[str, Estimate]:
    """By the main posterior's sensitivity and specificity, at known prevalences."""
    both = [get_draws(result, name, {}) for name in ("sensitivity", "specificity")]
    step, settings = max(1, max(map(len, both)) // BAND_DRAWS), get_record(result).settings
    rates = prevalences[:, None], both[0][::step], 1 - both[1][::step]
    return {
        value.__name__: summarise_draws("", value(*rates), settings["level"], settings["hdi"])
        for value in (ppv, npv)
    }
