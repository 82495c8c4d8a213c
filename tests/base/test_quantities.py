"""The table of quantities holds all that the analyses report, and their bounds."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag import registry
from bayesdiag.analyses import latent, meta
from bayesdiag.base.quantities import QUANTITIES, lookup_quantity
from bayesdiag.coverage.study_types import load_study_types
from bayesdiag.results import adjusted
from bayesdiag.results.result import get_record

A, B = (bd.load_example("elisa_ab", marker) for marker in ("elisa_a", "elisa_b"))
C, READERS = bd.load_example("elisa_c"), bd.load_example("tb_readers")
TUBERCULIN = bd.load_example("tuberculin")
# Empty cells push the classical limits against their bounds.
COUNTS = {"tp": 5, "fn": 1, "fp": 0, "tn": 9}
INDETERMINATE = {"indeterminate_healthy": 1, "indeterminate_diseased": 2}
PAIRS = pd.DataFrame(
    [(1, 1, 1)] * 5 + [(1, 0, 1)] * 4 + [(0, 0, 1), (1, 0, 0)] + [(0, 1, 0), (0, 0, 0)] * 3,
    columns=["a", "b", "ill"],
)
RESAMPLED = {"resamples": 100}


def with_covariate(**options):
    rng = np.random.default_rng(0)
    ill, age = np.arange(60) % 2, rng.uniform(30, 70, 60)
    table = pd.DataFrame({"x": rng.lognormal(ill + age / 50), "ill": ill, "age": age})
    sample = bd.read_sample(table, "x", "ill", covariates="age")
    return bd.youden(sample, formula="age", methods="transformed_normal", **options)


def with_no_status(**options):
    samples = (bd.read_sample(PAIRS, marker, None) for marker in "ab")
    return bd.agreement(*samples, **options)


# By the name of the result, and any variant.
ANALYSES = {
    "youden": partial(bd.youden, C, **RESAMPLED),
    "sensitivity": partial(bd.sensitivity_at_specificity, C, 0.9, **RESAMPLED),
    "specificity": partial(bd.specificity_at_sensitivity, C, 0.9, **RESAMPLED),
    "roc": partial(bd.roc, A, partial_fpr=(0, 0.2), **RESAMPLED),
    "post_test": partial(bd.post_test_probability, (1, 50), (9, 9), (1, 40), **RESAMPLED),
    "adjusted": partial(with_covariate, resamples=20),
    "cutoff": partial(bd.cutoff, C, "efficiency", zone=0.9, **RESAMPLED),
    "cutoff, fixed": partial(bd.cutoff, A, threshold=1.5, **RESAMPLED),
    "likelihood_ratio": partial(bd.likelihood_ratio, A, values=1, **RESAMPLED),
    "compare": partial(bd.compare, A, B, specificity=0.9, partial_fpr=(0, 0.2), **RESAMPLED),
    "agreement_of_grades": partial(bd.agreement, A, B, thresholds=(1.2, 1.5)),
    "agreement_of_grades, no status": with_no_status,
    "agreement_of_readings": partial(bd.agreement, A, B, scale="ratio"),
    "binary": partial(bd.binary_test, **COUNTS, **INDETERMINATE, **RESAMPLED),
    **{
        f"binary, by {name}": partial(bd.binary_test, READERS[:2], rank_by=name, **RESAMPLED)
        for name in ("ppv", "npv", "kappa", "correlation")
    },
    "verification": partial(bd.binary_test, **COUNTS, **INDETERMINATE, unverified_negative=9),
    "paired": partial(bd.binary_test, PAIRS, test=["a", "b"], status="ill"),
    "meta": partial(bd.meta_analysis, READERS, methods=["moses", "wilson"]),
    "benefit": partial(bd.net_benefit, **COUNTS, risk_threshold=[0.1, 0.9]),
    "prevalence": partial(
        bd.true_prevalence, positives=(3, 100), sensitivity=(18, 20), specificity=(48, 50)
    ),
    "latent": partial(
        bd.latent_class, TUBERCULIN, ["mantoux", "tine"], count="count", population="group"
    ),
    "sample_size": lambda **options: bd.sample_size(0.8, prevalence=0.2),
    "precision": lambda **options: bd.sample_size(sensitivity=0.9, prevalence=0.2, half_width=0.1),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_every_reported_quantity_is_declared_and_within_its_bounds(name):
    record = get_record(ANALYSES[name](draws=200, seed=1))
    assert record.analysis == name.partition(",")[0]
    for row in record.rows:
        lower, upper = QUANTITIES[row["quantity"]].bounds
        figures = np.array([row["estimate"], row["lower"], row["upper"]])
        assert not ((figures < lower - 1e-12) | (figures > upper + 1e-12)).any(), row


def test_no_analysis_is_left_out_above():
    names = {name for entry in registry.ANALYSES for name in entry.result_names or [entry.name]}
    assert names - set(ANALYSES) == {"fixed_cutoff", "coverage"}


def test_the_quantities_of_slow_models_and_of_coverage_studies_are_declared():
    studied = {
        re.sub(r"_\d+$", "", name)
        for kind in load_study_types().values()
        for name in kind.default_quantities
    }
    fitted = {
        *adjusted.QUANTITIES,
        *latent.QUANTITIES,
        *meta.SUMMARY_QUANTITIES,
        *meta.STUDY_QUANTITIES,
    }
    assert fitted | studied <= set(QUANTITIES)


def test_a_label_may_depend_on_the_analysis():
    assert lookup_quantity("prevalence", "prevalence").label == "True prevalence"
    assert lookup_quantity("prevalence", "latent").label == "Prevalence"


def test_an_undeclared_name_follows_the_conventions_of_spelling():
    assert lookup_quantity("probability_of_rain").summary == "event"
    assert lookup_quantity("threshold_of_pain").digits == "threshold"
    assert lookup_quantity("heads_ratio").scale == "log"
    assert lookup_quantity("heads_difference").base == "heads"
    assert lookup_quantity("auc_smoothed").mc_control
    assert not lookup_quantity("auc_ratio").mc_control


def test_average_precision_takes_more_draws_for_steady_limits():
    # The area is near 1 and steady at once; with few diseased, the average precision is not.
    sample = bd.Sample(np.arange(3000), [2900.5, 2950.5, 2990.5, *range(3000, 3050)])
    result = bd.roc(sample, methods="bayes_nonparametric", seed=1)
    assert result.idata.posterior["average_precision"].size > 10_000
