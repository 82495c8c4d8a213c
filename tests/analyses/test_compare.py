"""Comparing markers, and planning a comparison."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, codes, message
from pytest import approx
from scipy import stats

import bayesdiag as bd
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.frequentist.venkatraman import venkatraman

BASE = bd.Sample([1, 2, 3, 5], [4, 6, 7, 8], marker="base")
OTHER = bd.Sample([1, 3, 5, 7], [2, 4, 6, 8], marker="other")


def row(result, quantity, method):
    table = result.table()
    return table[(table.quantity == quantity) & (table.method == method)].iloc[0]


@pytest.fixture
def tied():
    """Three simulated markers of the same subjects, with many ties."""
    rng = np.random.default_rng(3)
    status = np.repeat([0, 1], [17, 11])
    shared = rng.normal(size=28) + status
    columns = {name: np.round(shared + rng.normal(size=28)) for name in "abc"}
    return pd.DataFrame(columns | {"ill": status})


def read(table, markers="abc"):
    return [bd.read_sample(table, marker, "ill") for marker in markers]


@pytest.mark.parametrize(
    ("name", "markers", "expected", "permuted"),
    [
        ("pancreas", ("ca199", "ca125"), (0.1559, 0.0436, 0.2681, 0.0065), 0.008),
        ("asah", ("s100b", "ndka"), (0.1194, -0.0489, 0.2877, 0.1643), 0.21),
        ("elisa_ab", ("elisa_b", "elisa_a"), (0.0781, -0.0537, 0.2100, 0.2455), None),
    ],
)
def test_reference_values(reference, name, markers, expected, permuted):
    """DeLong's difference, limits and p-value, then Venkatraman's p-value. They were computed
    outside this package, by a program that is not recorded."""
    samples = [reference(name, marker=marker) for marker in markers]
    result = bd.compare(*samples, methods=["delong", "venkatraman"], resamples=20_000, seed=1)
    found = row(result, "auc_difference", "delong")[["estimate", "lower", "upper", "p_value"]]
    assert found.tolist() == approx(expected, abs=6e-5)
    if permuted:
        assert row(result, "auc_difference", "venkatraman").p_value == approx(permuted, abs=0.02)


def test_hanley_mcneil_unpaired(elisa):
    """By the formula of Greiner et al. (2000), who print 0.212 (−0.077, 0.5)."""
    result = bd.compare(elisa, bd.load_example("elisa_ab", "elisa_a"), paired=False, **QUICK)
    found = result.interval("auc_difference", "hanley_mcneil")
    assert found[:3] == approx((0.211, -0.078, 0.501), abs=6e-4)


def test_the_base_pair():
    result = bd.compare(BASE, OTHER, paired=True, **QUICK)
    # Each group's placements differ by 0, ¼, ½ and ½, so z = 0.3125/√(11/384): 0.0324 in each tail.
    assert row(result, "auc_difference", "delong").p_value / 2 == approx(0.0324, abs=5e-5)
    assert "assumed_paired" not in codes(result)
    assert "assumed_paired" in codes(bd.compare(BASE, OTHER, **QUICK))


@pytest.mark.parametrize(
    ("kind", "measure"), [("pearson", stats.pearsonr), ("kendall", stats.kendalltau)]
)
def test_hanley_mcneil_paired(tied, kind, measure):
    table = bd.compare(*read(tied, "ab"), correlation=kind, methods="hanley_mcneil").table()
    r = np.mean([measure(group.a, group.b).statistic for _, group in tied.groupby("ill")])
    gap, first, second = table.se
    assert gap**2 == approx(first**2 + second**2 - 2 * r * first * second)


def test_delong_and_the_posterior_by_brute_force(tied):
    result = bd.compare(*read(tied), methods=["bayes_nonparametric", "delong"], seed=1)
    healthy, diseased = (group for _, group in tied.groupby("ill"))

    def wins(marker):
        x, y = (np.r_[-99, group[marker], 99] for group in (healthy, diseased))
        return (np.sign(y - x[:, None]) + 1) / 2

    gap = (wins("a") - wins("c"))[1:-1, 1:-1]
    variance = gap.mean(axis=1).var(ddof=1) / 17 + gap.mean(axis=0).var(ddof=1) / 11
    found = result.interval("auc_difference", "delong", first="a", second="c")
    assert found.upper == approx(gap.mean() + stats.norm.ppf(0.975) * variance**0.5)

    rng = np.random.default_rng(2)
    shared = [rng.exponential(size=(20_000, size)) for size in (17, 11)]

    def area(marker):
        x, y = (
            np.c_[rng.gamma(0.25, size=20_000), w, rng.gamma(0.25, size=20_000)] for w in shared
        )
        return np.einsum("di,ij,dj->d", x, wins(marker), y) / x.sum(axis=1) / y.sum(axis=1)

    draws = result.idata.posterior.auc_difference.sel(pair="a - c").values.ravel()
    assert stats.ks_2samp(draws, area("a") - area("c")).pvalue > 0.001
    assert result.interval("probability_first_better", first="a", second="c")[0] == approx(
        result.probability("auc_difference", above=0, first="a", second="c")
    )
    assert result.table().query("quantity == 'probability_best'").estimate.sum() == approx(1)
    assert "multiple_comparisons" in codes(result)


@pytest.mark.parametrize("paired", [True, False])
def test_row_order_transform_and_direction_change_nothing(tied, paired):
    options = {
        "partial_fpr": (0, 0.3),
        "specificity": [0.8, 0.9],
        "correlation": "kendall",
        **QUICK,
    }
    expected = bd.compare(*read(tied), paired=paired, **options).table()
    changed = tied.sample(frac=1, random_state=1).assign(a=lambda t: np.exp(t.a), b=lambda t: -t.b)
    a, _, c = read(changed)
    b = bd.read_sample(changed, "b", "ill", direction="lower")
    assert bd.compare(a, b, c, paired=paired, **options).table().equals(expected)


def test_the_sensitivity_compared_is_one_that_a_threshold_reaches(tied):
    samples = read(tied, "ab")
    result = bd.compare(*samples, specificity=0.9, methods="bootstrap", **QUICK)
    first, second = (
        bd.sensitivity_at_specificity(one, 0.9, methods="naive").interval("sensitivity").estimate
        for one in samples
    )
    assert result.interval("sensitivity_difference").estimate == approx(first - second)


def test_a_subject_who_lacks_one_value_is_dropped_from_both(tied):
    holed = tied.copy()
    holed.loc[2, "a"] = holed.loc[20, "b"] = np.nan
    result = bd.compare(*read(holed, "ab"), **QUICK)
    assert result.table().equals(bd.compare(*read(tied.drop([2, 20]), "ab"), **QUICK).table())
    assert any("left out 2 subjects" in note.message for note in result.notes)


def test_samples_that_cannot_be_paired_are_refused(tied, elisa):
    with pytest.raises(bd.InputError, match=r"4 and 75 healthy.*paired=False"):
        bd.compare(BASE, elisa)
    with pytest.raises(bd.InputError, match="status columns differ"):
        bd.compare(*read(tied, "a"), *read(tied[::-1], "b"), paired=True)
    with pytest.raises(bd.InputError, match="at least two"):
        bd.compare(BASE)


def test_a_marker_against_itself(tmp_path):
    result = bd.compare(BASE, BASE, paired=True, **QUICK)
    assert row(result, "auc_difference", "delong").p_value == 1
    assert row(result, "auc_difference", "venkatraman").p_value == 1
    assert "base 1" in message(result, "zero_width")
    result.save(tmp_path / "both.nc")
    assert [one.marker for one in bd.load(tmp_path / "both.nc").samples] == ["base 1", "base 2"]


@pytest.mark.parametrize("paired", [True, False])
def test_venkatraman_holds_its_size_and_sees_crossing_curves(paired):
    rng = np.random.default_rng(1)
    sizes = [(30, 30), (30, 30) if paired else (20, 60)]

    def rejected(spread, studies):
        healthy = [rng.normal(size=(studies, n)) for n, _ in sizes]
        shapes = zip((1, spread), sizes, strict=True)
        diseased = [rng.normal(0.6 * np.hypot(1, sd), sd, (studies, m)) for sd, (_, m) in shapes]
        markers = MarkerScores.from_scores(healthy, diseased, paired)
        found = venkatraman(markers, level=0.95, resamples=39, seed=rng)["auc_difference"]
        return np.mean(found.p_value <= 0.1)

    assert rejected(1, 500) == approx(0.1, abs=0.04)
    assert rejected(8, 100) > 0.3


def test_sample_size():
    """The example of Greiner et al. (2000), by their formula. They print 33 where it gives 31."""

    def size(*areas, **design):
        return bd.sample_size(areas, **design).interval("sample_size").estimate

    assert (size(0.781, 0.993, sides=1), size(0.781, 0.993), size(0.993, 0.781)) == (24, 31, 31)
    assert size(0.8, 0.85, correlation=0.5) == approx(size(0.8, 0.85) / 2, rel=0.01)
    for design in ({"auc": [0.8, 0.8]}, {"power": 80}, {"correlation": 1}, {"sides": 3}):
        with pytest.raises(bd.InputError, match=next(iter(design))):
            bd.sample_size(**{"auc": [0.7, 0.8]} | design)
