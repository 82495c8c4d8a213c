"""Accuracy against the odds of disease that are assumed of the unverified."""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.inference.method import MethodFit
from bayesdiag.inference.method_lookup import method_curve
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.partial_verification import begg_greenes_table, single_test_measures
from bayesdiag.models.partial_verification import PARAMETERS
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result


def accuracy_draws_by_odds(fit: MethodFit, odds: Array) -> dict[str, Array]:
    share, risk, verified = (np.transpose(fit.get_draws()[name]) for name in PARAMETERS)
    rates: dict[str, list[Array]] = {"sensitivity": [], "specificity": []}
    # All the draws, so that the curve passes through the tabulated limits; hence one at a time.
    for one in odds:
        found = single_test_measures(*begg_greenes_table(share, risk, verified, one), 2, None)
        for name, each in rates.items():
            each.append(found[name])
    return {name: np.array(each) for name, each in rates.items()}


def summarise_accuracy_by_odds(result: Result, odds: Array) -> dict[str, Estimate]:
    """By the main posterior; nothing without one."""
    found = result.main_method and method_curve(result, result.main_method, odds)
    level, hdi = result.settings["level"], result.settings["hdi"]
    return {name: summarise_draws(name, draws, level, hdi) for name, draws in (found or {}).items()}
