"""Coverage scenarios for predictive values, from three rates whose counts are enumerated.

The rates are the prevalence, the sensitivity and the false positive rate. Each is known, or is
estimated from a binomial count. All but the rarest outcomes are weighted by their probability.
"""

from bayesdiag.analyses.post_test import METHODS
from bayesdiag.coverage.sources.enumeration import RATE_KEYS, rates_source
from bayesdiag.coverage.study_types import StudyType

STUDY_TYPES = {"ppv": StudyType(METHODS, RATE_KEYS, rates_source, ("ppv", "npv"))}
