"""A yes/no marker has one accuracy, whichever analysis is asked."""

import numpy as np
import pytest
from pytest import approx
from random_studies import DESIGNS, read, study

import bayesdiag as bd

MANY = {"draws": 8000, "seed": 1}
RATES = ("sensitivity", "specificity", "ppv", "npv")


def yes_no(seed, design):
    table = study(seed, design, size=200)
    return table.assign(x=1 * (table.x > 5.5))


def assert_alike(found, expected, label):
    """The priors differ by about a subject, which is a small part of an interval's length."""
    assert found[:3] == approx(expected[:3], abs=0.12 * (expected[2] - expected[1])), label


@pytest.mark.parametrize("prevalence", [None, 0.05])
@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS)))
def test_accuracy_and_predictive_values(seed, design, prevalence):
    table = yes_no(seed + 10 * bool(prevalence), design)
    sample, options = read(table, design), MANY | {"prevalence": prevalence}
    fixed = bd.cutoff(sample, threshold=0.5, resamples=20, **options)
    others = {
        method: bd.cutoff(sample, methods=method, **options)
        for method in ("bayes_smooth", "bayes_nonparametric")
    }
    if not DESIGNS[design].keys() & {"weight", "cluster"}:
        count = DESIGNS[design].get("count")
        others["binary"] = bd.binary_test(table, test="x", status="ill", count=count, **options)
    for label, result in others.items():
        for name in RATES:
            found, expected = result.interval(name), fixed.interval(name)
            if label == "bayes_smooth" and "cluster" in DESIGNS[design]:
                # It takes the groups as independent, and clusters never as better than none.
                assert found[0] == approx(expected[0], abs=0.12 * np.ptp(expected[1:3])), name
                assert 0.85 < np.ptp(found[1:3]) / np.ptp(expected[1:3]) < 1.5, name
            else:
                assert_alike(found, expected, (label, name))


@pytest.mark.parametrize("threshold", [None, 0.5])
@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS)))
def test_a_report_quotes_those_of_cutoff(seed, design, threshold):
    sample, options = read(yes_no(20 + seed, design), design), {"draws": 2000, "seed": 1}
    made = bd.report(sample, threshold=threshold, prevalence=0.05, resamples=20, **options)
    alone = bd.cutoff(sample, threshold=threshold, prevalence=0.05, resamples=20, **options)
    rows = made.table().query(
        "method == @alone.main_method and analysis in ('cutoff', 'post_test')"
    )
    for name in RATES:
        first = rows[rows.quantity == name].iloc[0]
        assert_alike(tuple(first[["estimate", "lower", "upper"]]), alone.interval(name), name)


@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS)))
def test_net_benefit_follows_from_them_or_is_refused(seed, design):
    table = yes_no(30 + seed, design)
    sample, options = read(table, design), MANY | {"risk_threshold": 0.2}
    if DESIGNS[design].keys() - {"count"}:
        with pytest.raises(bd.InputError, match=r"the study has (weights|clusters)"):
            bd.net_benefit(sample, threshold=0.5, **options)
        return
    test = bd.binary_test(table, test="x", status="ill", count=DESIGNS[design].get("count"), **MANY)
    draws = test.idata["posterior"]
    share = draws["sample_prevalence"]
    benefit = draws["sensitivity"] * share - (1 - draws["specificity"]) * (1 - share) / 4
    for result in (
        bd.net_benefit(test, **options),
        bd.net_benefit(sample, threshold=0.5, **options),
        bd.net_benefit(sample, **options),
    ):
        assert_alike(result.interval("net_benefit"), np.quantile(benefit, [0.5, 0.025, 0.975]), "")
