"""A sensitivity analysis for partial verification: accuracy against the unverified's assumed odds.

The unverified had no reference test. Their odds of disease are taken to be some ratio, `odds`,
times those of the verified with the same result. Begg and Greenes (1983) assume a ratio of 1.
"""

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
    """Draws of sensitivity and specificity at each odds ratio, with shape (n_odds, n_draws)."""
    # P(result), P(diseased | result, verified) and P(verified | result), each (n_draws, n_results).
    p_result, p_diseased, p_verified = (np.transpose(fit.get_draws()[name]) for name in PARAMETERS)
    rates: dict[str, list[Array]] = {"sensitivity": [], "specificity": []}
    # All the draws are used, so that the curve passes through the tabulated limits. They are many,
    # so the odds ratios are taken one at a time.
    for odds_ratio in odds:
        diseased, healthy = begg_greenes_table(p_result, p_diseased, p_verified, odds_ratio)
        # The 2 keeps to the positive and negative results, and the rates need no prevalence.
        measures = single_test_measures(diseased, healthy, 2, None)
        for name, rows in rates.items():
            rows.append(measures[name])
    return {name: np.array(rows) for name, rows in rates.items()}


def summarise_accuracy_by_odds(result: Result, odds: Array) -> dict[str, Estimate]:
    """Sensitivity and specificity at each odds ratio with limits; {} without a posterior."""
    curve = result.main_method and method_curve(result, result.main_method, odds)
    level, hdi = result.settings["level"], result.settings["hdi"]
    return {name: summarise_draws(name, draws, level, hdi) for name, draws in (curve or {}).items()}
