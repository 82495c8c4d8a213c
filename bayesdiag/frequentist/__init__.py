"""The classical (frequentist) confidence intervals, as functions of arrays.

Each returns an `Estimate`, or one per quantity, and works on any number of data sets at once:
counts broadcast against each other, and marker values have subjects on their last axis.
"""

from bayesdiag.frequentist.auc import binormal, delong, hanley_mcneil
from bayesdiag.frequentist.bti_btii_bca import bca, bt1, bt2
from bayesdiag.frequentist.likelihood_ratio import gart_nam, gart_nam_ratio
from bayesdiag.frequentist.post_test import delta, log_odds_half, log_odds_substituted
from bayesdiag.frequentist.proportion import clopper_pearson, wilson
from bayesdiag.frequentist.regression import deming, passing_bablok
from bayesdiag.frequentist.sensitivity import agresti_coull, linnet, naive
from bayesdiag.frequentist.youden import empirical, transformed_normal
from bayesdiag.measures.estimate import Estimate

__all__ = [
    "Estimate",
    "agresti_coull",
    "bca",
    "binormal",
    "bt1",
    "bt2",
    "clopper_pearson",
    "delong",
    "delta",
    "deming",
    "empirical",
    "gart_nam",
    "gart_nam_ratio",
    "hanley_mcneil",
    "linnet",
    "log_odds_half",
    "log_odds_substituted",
    "naive",
    "passing_bablok",
    "transformed_normal",
    "wilson",
]
