"""Coverage studies of clusters and weights, and their power."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayesdiag as bd

NORMAL = {"distribution": "norm", "size": 50}


def table(analysis, scenario, **options):
    study = {"analysis": analysis, "scenario": [scenario]}
    return bd.coverage_study(study, jobs=1, **options).table()


def data_sets(scenario, analysis="roc", replicates=2):
    seen = []

    def with_weights(healthy, diseased, weights):
        seen.append((healthy, diseased, weights))

    def with_clusters(healthy, diseased, clusters):
        seen.append((healthy, diseased, clusters))

    keep = with_weights if "weights" in scenario else with_clusters
    table(analysis, scenario, methods=[keep], replicates=replicates)
    return seen


def test_power_is_the_share_of_intervals_that_leave_out_chance():
    def by_first_value(healthy):
        return (0.51, 0.9) if healthy[0] > 0 else (0.4, 0.9) if healthy[0] > -1 else (0.1, 0.2)

    scenario = {"healthy": NORMAL, "diseased": NORMAL | {"loc": 1}}
    found = table("roc", scenario, methods=[by_first_value], replicates=1000)
    assert found.power.item() == approx(0.5 + stats.norm.cdf(-1), abs=0.04)


def test_a_useless_markers_power_is_its_share_of_misses():
    found = table("roc", {"healthy": NORMAL, "diseased": NORMAL}, methods="delong", replicates=400)
    assert 0 < found.power.item() == approx(1 - found.coverage.item())


def test_the_weights_of_a_screen_restore_the_population():
    large = NORMAL | {"size": 40_000}
    weights = {"ratio": 10, "above": 1, "noise": 1}
    ((healthy, _, found),) = data_sets(
        {"healthy": large, "diseased": NORMAL, "weights": weights}, replicates=1
    )
    found = found[: healthy.size]
    assert np.average(healthy, weights=found) == approx(0, abs=0.03)
    assert np.average(found == 1, weights=found) == approx(stats.norm.sf(1 / 2**0.5), abs=0.01)


@pytest.mark.parametrize("shared", [False, True])
def test_a_shared_effect_moves_both_groups(shared):
    large, clusters = NORMAL | {"size": 5000}, {"number": 100, "correlation": 0.5, "shared": shared}
    *groups, found = data_sets({"healthy": large, "diseased": large, "clusters": clusters})[0]
    means = [
        np.bincount(own, values) / np.bincount(own)
        for values, own in zip(groups, np.split(found, 2), strict=True)
    ]
    assert np.var(means[0]) == approx(0.5, abs=0.2)
    assert np.corrcoef(means)[0, 1] == approx(float(shared), abs=0.25)


def test_a_comparison_in_clusters():
    marker = {"healthy": NORMAL, "diseased": NORMAL | {"loc": 1}}
    scenario = {"first": marker, "second": marker, "clusters": {"number": 10, "correlation": 0.7}}
    with pytest.raises(bd.InputError, match="clusters go with paired markers"):
        table("compare", scenario)
    methods = ["bayes_nonparametric", "delong"]
    found = table(
        "compare", scenario | {"correlation": 0.5}, methods=methods, replicates=80, draws=200
    )
    assert found.coverage[0] > 0.92 > 0.8 > found.coverage[1]
