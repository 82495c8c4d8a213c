"""Coverage scenarios for `meta`: studies of one test under the bivariate random-effects model.

The studies' logit sensitivities and specificities are bivariate normal, and their counts binomial
(Chu and Cole 2006).
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.analyses.meta import METHODS
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.distributions import MAX_GROUP_SIZE
from bayesdiag.coverage.sources.simulation import NUTS_DRAWS, NUTS_PART_SIZE, GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.binary_counts import MAX_TABLES, BinaryCounts
from bayesdiag.data.counts import Rate
from bayesdiag.measures.binary_accuracy import binary_measures
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.bivariate import POOLED_QUANTITIES

_RATE_NAMES = ("sensitivity", "specificity")
_KEYS = ("studies", *_RATE_NAMES, "correlation")


def meta_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of meta-analyses, each of this many `studies`.

    Sensitivity and specificity each have a median `p`, a between-study standard deviation of the
    logit, `heterogeneity`, and a group `size`. `correlation` is that of logit TPR with logit FPR.
    """

    def parse_rate(name: str, value: object) -> tuple[float, float, int]:
        with keys.subtable(name, value, ("p", "heterogeneity", "size")) as table:
            p = keys.require(table, "p", checks.probability)
            logit_sd = keys.require(table, "heterogeneity", checks.positive)
            return p, logit_sd, keys.require(table, "size", keys.int_up_to(MAX_GROUP_SIZE))

    rates = {name: keys.require(scenario, name, parse_rate) for name in _RATE_NAMES}
    correlation = keys.get(scenario, "correlation", checks.number, 0.0)
    if not -1 < correlation < 1:
        raise InputError(f"correlation must lie strictly between -1 and 1, not {correlation:g}.")
    n_studies = keys.require(scenario, "studies", keys.int_up_to(MAX_TABLES, lowest=2))
    sensitivity, specificity = (p for p, _, _ in rates.values())
    # The pooled quantities depend on the two rates alone, so any group sizes will do.
    pooled = binary_measures(TwoByTwo.from_rates(sensitivity, specificity, 1, 1), None)
    truth = {name: pooled[name] for name in POOLED_QUANTITIES} | {"correlation": correlation}
    truth |= {f"heterogeneity_{name}": logit_sd for name, (_, logit_sd, _) in rates.items()}
    simulate = partial(_simulate_studies, np.array(list(rates.values())).T, correlation, n_studies)
    # The memory cost of a draw, here 1, is not used when the size of a part is given.
    return GenericSimulation(truth, simulate, _make_inputs, 1, NUTS_DRAWS, NUTS_PART_SIZE)


def _simulate_studies(
    rates: Array, correlation: float, n_studies: int, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    """The cells of the studies' 2×2 tables, each of shape (replicates, n_studies).

    `rates` is (3, 2): the median, logit SD and group size, of sensitivity and of specificity.
    """
    medians, logit_sds, sizes = rates
    # `correlation` is with the false positive rate, so that with specificity is its negative.
    covariance = np.outer(logit_sds, logit_sds) * [[1, -correlation], [-correlation, 1]]
    logits = rng.multivariate_normal(special.logit(medians), covariance, (replicates, n_studies))
    tp, tn = np.moveaxis(rng.binomial(sizes.astype(int), special.expit(logits)), -1, 0)
    return {"tp": tp, "fn": int(sizes[0]) - tp, "fp": int(sizes[1]) - tn, "tn": tn}


def _make_inputs(tp: Array, fn: Array, fp: Array, tn: Array) -> BinaryCounts:
    """The tables as the counts behind each study's sensitivity and specificity."""
    return BinaryCounts(Rate(tp, tp + fn), Rate(tn, tn + fp))


STUDY_TYPES = {"meta": StudyType(METHODS, _KEYS, meta_source, _RATE_NAMES)}
