"""Coverage scenarios for predictive values, from three rates whose counts are enumerated."""

from bayesdiag.analyses.post_test import METHODS
from bayesdiag.coverage.sources.enumeration import RATE_KEYS, rates_source
from bayesdiag.coverage.study_types import StudyType

STUDY_TYPES = {"ppv": StudyType(METHODS, RATE_KEYS, rates_source, ("ppv", "npv"))}
