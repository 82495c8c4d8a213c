"""Yes/no tests and their meta-analysis."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import QUICK, codes, limits, message
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from pytest import approx
from scipy import stats
from statsmodels.stats.inter_rater import cohens_kappa

import bayesdiag as bd

# Youden's index, its standard error and Wald limits, and the correlation are Table 2 of Miyamoto,
# Narushima and Tomizawa, 'A new measure based on sensitivity and specificity'. The index's
# posterior and the probability of being best are from an independent implementation.
READERS = {
    "A": (0.717, 0.081, 0.558, 0.875, 0.553, (0.714, 0.543, 0.849), 0.275),
    "B": (0.558, 0.090, 0.381, 0.736, 0.541, (0.557, 0.381, 0.722), 0.010),
    "C": (0.691, 0.084, 0.527, 0.855, 0.623, (0.688, 0.514, 0.831), 0.177),
    "D": (0.571, 0.090, 0.396, 0.747, 0.381, (0.570, 0.393, 0.731), 0.012),
    "E": (0.721, 0.081, 0.563, 0.880, 0.605, (0.719, 0.546, 0.853), 0.298),
    "F": (0.707, 0.081, 0.549, 0.866, 0.475, (0.704, 0.532, 0.839), 0.229),
}
FOUR = pd.DataFrame(
    {"tp": [20, 9, 31, 14], "fn": [0, 3, 2, 0], "fp": [12, 0, 30, 9], "tn": [50, 41, 88, 20]}
)


def test_the_readers():
    result = bd.binary_test(bd.load_example("tb_readers"), seed=1)
    wald = result.table().query("quantity == 'youden' and method == 'wald'").set_index("test")
    for name, (*expected, correlation, posterior, best) in READERS.items():
        found = wald.loc[name, ["estimate", "se", "lower", "upper"]].tolist()
        assert found == approx(expected, abs=6e-4)
        assert result.interval("correlation", "wald", test=name)[0] == approx(correlation, abs=5e-4)
        assert result.interval("youden", test=name)[:3] == approx(posterior, abs=0.004)
        assert result.interval("probability_best", test=name)[0] == approx(best, abs=0.006)
    gap = result.interval("youden_difference", "wald", first="A", second="B")
    assert gap.upper - gap.estimate == approx(1.96 * np.hypot(*wald.se[:2]), abs=1e-4)
    assert "independent_rows" in codes(result)


@pytest.mark.parametrize(("measure", "order"), [("youden", "EAFCDB"), ("correlation", "CEABFD")])
def test_the_readers_order(measure, order):
    """The orders are those of the published figures in READERS."""
    result = bd.binary_test(bd.load_example("tb_readers"), rank_by=measure, methods="wald")
    assert [result.interval("rank", test=name).estimate for name in order] == [1, 2, 3, 4, 5, 6]
    assert ", ".join(order) in message(result, "ranking")


def test_predictive_values_follow_the_prevalence():
    """By Bayes' theorem: 45/55, and 0.009/(0.009 + 0.198) at a prevalence of 1%."""
    counts = {"tp": 45, "fn": 5, "fp": 10, "tn": 40}
    own, rare = bd.binary_test(**counts, seed=1), bd.binary_test(**counts, prevalence=0.01, seed=1)
    assert own.interval("ppv", "wilson").estimate == approx(0.818, abs=5e-4)
    assert rare.interval("ppv", "gart_nam").estimate == approx(0.0435, abs=5e-5)
    assert (codes(own), codes(rare)) == (["sample_prevalence"], [])
    assert rare.interval("kappa") == approx(own.interval("kappa"), abs=0.005)
    counted = bd.binary_test(**counts, prevalence=(3, 60), priors={"prevalence": (2, 9)}, seed=1)
    same = bd.post_test_probability(
        (3, 60), (45, 50), (10, 50), priors={"prevalence": (2, 9)}, seed=1
    )
    assert counted.interval("ppv") == approx(same.interval("ppv"), abs=0.005)


@given(st.integers(0, 30), st.integers(1, 30), st.integers(1, 30), st.integers(0, 30))
def test_classical_intervals_are_those_of_other_libraries(tp, fn, fp, tn):
    result = bd.binary_test(
        tp=tp, fn=fn, fp=fp, tn=tn, methods=["wilson", "clopper_pearson", "wald"]
    )
    for method, theirs in (("wilson", "wilson"), ("clopper_pearson", "exact")):
        for quantity, counts in (("sensitivity", (tp, tp + fn)), ("npv", (tn, tn + fn))):
            expected = stats.binomtest(*counts).proportion_ci(method=theirs)
            assert limits(result.interval(quantity, method)) == approx(tuple(expected), abs=1e-9)
    if tp and tn:
        table, rows = np.array([[tp, fn], [fp, tn]]), result.table().set_index("quantity")
        kappa = cohens_kappa(table)
        assert (rows.estimate["kappa"], rows.se["kappa"]) == approx((kappa.kappa, kappa.std_kappa))
        expected = sm.stats.Table2x2(table).oddsratio_confint()
        assert limits(result.interval("odds_ratio")) == approx(expected)


def test_a_test_that_is_never_positive():
    result = bd.binary_test(tp=0, fn=9, fp=0, tn=12, **QUICK)
    assert np.isnan(result.interval("ppv", "wilson")[:3]).all()
    assert 0 < result.interval("ppv").estimate < 1


def test_a_file_is_read_by_column_name(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_text("TN, FP ,Kit,fn,tp\n40,10,x,5,45\n30,20,x,1,49\n")
    result = bd.binary_test(path, methods="wilson")
    assert result.interval("specificity", test="x (row 2)").estimate == 0.6
    path.write_text("tp,fn,fp,tn\n1,2,3,4\n1,,3,4\n")
    with pytest.raises(bd.InputError, match="'fn' has no count in row 3"):
        bd.binary_test(path)


def test_many_tests_are_ranked_without_their_pairs():
    counts = np.arange(1, 32)
    result = bd.binary_test(tp=counts, fn=counts[::-1], fp=counts * 0, tn=counts * 0 + 9, **QUICK)
    assert result.interval("rank", "wald", test=31).estimate == 1
    assert "pairs_left_out" in codes(result)


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"fp": -1}, "fp must be a whole number"),
        ({"tn": 2.5}, "tn must be a whole number"),
        ({"tp": 0, "fn": 0}, "diseased group is empty"),
        ({"fn": None}, "Missing: fn"),
        ({"tp": [1, 2]}, "equally long"),
        ({"prevalence": 5}, "prevalence"),
        ({"rank_by": "auc"}, "rank by"),
    ],
)
def test_bad_counts(changed, cause):
    with pytest.raises(bd.InputError, match=cause):
        bd.binary_test(**{"tp": 1, "fn": 2, "fp": 3, "tn": 4} | changed)


@pytest.mark.nuts
def test_the_audit_c_meta_analysis(reference_path):
    """The studies of Kriston et al. (2008). The figures are from an independent implementation of
    the Moses line, and of the bivariate model with these priors."""
    result = bd.meta_analysis(reference_path("auditc_meta"), seed=1)
    line = [result.interval(name, "moses").estimate for name in ("intercept", "slope")]
    assert line == approx([3.179, 0.502], abs=5e-4)
    assert result.interval("sensitivity")[:3] == approx((0.917, 0.827, 0.966), abs=0.006)
    assert result.interval("specificity")[:3] == approx((0.785, 0.721, 0.840), abs=0.006)
    assert "convergence" not in codes(result)


@pytest.mark.nuts
def test_four_studies_with_empty_cells(tmp_path):
    result = bd.meta_analysis(FOUR, seed=1)
    assert codes(result) == ["few_studies", "correlation_sign"]
    assert "correlation with false positive rate" in str(result)
    assert "Correlation of logit sensitivity with logit false positive rate" in result.html()
    draws, curves = result.idata.posterior, result.curves()
    for kind, prefix in (("credible_region", ""), ("prediction_region", "predicted_")):
        outline = Path(curves[curves.kind == kind][["false_positive_rate", "estimate"]])
        points = 1 - draws[f"{prefix}specificity"], draws[f"{prefix}sensitivity"]
        inside = outline.contains_points(np.reshape(points, (2, -1)).T)
        assert inside.mean() == approx(0.95, abs=0.005)
    result.save(tmp_path / "meta.nc")
    loaded = bd.load(tmp_path / "meta.nc")
    assert [ax.get_xlabel()[:5] for ax in loaded.plot().axes] == ["False", "Sensi", "Speci"]
    assert [one.name for one in loaded.model.observed_RVs] == ["successes"]


def test_moses_is_least_squares():
    true, false = (
        np.log((FOUR.tp + 0.5) / (FOUR.fn + 0.5)),
        np.log((FOUR.fp + 0.5) / (FOUR.tn + 0.5)),
    )
    fit = sm.OLS(true - false, sm.add_constant(true + false)).fit()
    result = bd.meta_analysis(FOUR, methods="moses")
    assert result.table()[["lower", "upper"]].values == approx(fit.conf_int().values)
    x, y = (
        stats.logistic.ppf(result.curves()[name]) for name in ("false_positive_rate", "estimate")
    )
    assert y - x == approx(fit.params.iloc[0] + fit.params.iloc[1] * (y + x))
    with pytest.raises(bd.InputError, match="no direct sampler"):
        bd.meta_analysis(FOUR, sampler="direct")
    with pytest.raises(bd.InputError, match="at least two"):
        bd.meta_analysis(FOUR[:1])
