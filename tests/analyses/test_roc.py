"""The curve, its areas and its bands."""

import numpy as np
import pytest
from helpers import QUICK, accuracy, codes, limits, message, tied_values
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats
from sklearn import metrics

import bayesdiag as bd
from bayesdiag.data.groups import Groups
from bayesdiag.measures.empirical_roc import MIN_RESOLUTION, EmpiricalRoc
from bayesdiag.measures.roc import (
    BinormalRoc,
    PartialAucRange,
    RocPolygon,
    auc_quantities,
    simultaneous_band,
    swets_label,
)

BASE = bd.Sample([1, 2, 3, 5], [4, 6, 7, 8])
RANK_METHODS = ["bayes_nonparametric", "delong", "hanley_mcneil", "bootstrap"]


@pytest.mark.parametrize(
    ("name", "marker", "area", "se", "ends", "posterior", "partial", "standardized"),
    [
        ("elisa_ab", "elisa_a", 0.7812, 0.1260, (0.5342, 1), None, 0.0687, 0.6354),
        ("elisa_ab", "elisa_b", 0.8594, 0.1269, (0.6106, 1), None, 0.1344, 0.8177),
        ("elisa_c", "elisa_c", 0.9925, 0.0053, (0.9821, 1), (0.986, 0.922, 0.998), 0.1925, 0.9793),
        ("pancreas", "ca199", 0.8614, 0.0306, (0.8015, 0.9214),
         (0.858, 0.788, 0.911), 0.1427, 0.8408),
        ("asah", "s100b", 0.7314, 0.0517, (0.6301, 0.8326), (0.729, 0.621, 0.820), 0.0806, 0.6683),
        ("asah", "wfns", 0.8237, 0.0383, (0.7485, 0.8988), None, 0.0933, 0.7036),
        ("cleveland_heart", "oldpeak", 0.7339, 0.0291, (0.6768, 0.7909),
         (0.733, 0.673, 0.787), 0.0785, 0.6625),
    ],
)  # fmt: skip
def test_reference_values(
    reference, name, marker, area, se, ends, posterior, partial, standardized
):
    """The areas, partial areas, and DeLong's standard errors and limits are from pROC 1.18. The
    posteriors are from an independent implementation."""
    sample = reference(name, marker=marker)
    result = bd.roc(sample, partial_fpr=(0, 0.2), methods=RANK_METHODS, seed=1)
    rows = result.table().set_index(["quantity", "method"])
    found = rows.loc["auc", "delong"][["estimate", "se", "lower", "upper"]].tolist()
    assert found == approx([area, se, *ends], abs=6e-5)
    for method in ("delong", "bootstrap"):
        assert rows.estimate["partial_auc", method] == approx(partial, abs=6e-5)
        assert rows.estimate["partial_auc_standardized", method] == approx(standardized, abs=6e-5)
    if posterior:
        assert result.interval("auc")[:3] == approx(posterior, abs=0.004)


@pytest.mark.parametrize(
    ("name", "marker", "se"),
    [("elisa_ab", "elisa_a", 0.147), ("elisa_ab", "elisa_b", 0.125), ("elisa_c", None, 0.012)],
)
def test_hanley_mcneil(name, marker, se):
    """The standard errors are those in the text of Greiner et al. (2000)."""
    table = bd.roc(bd.load_example(name, marker), methods="hanley_mcneil").table()
    assert table.se[0] == approx(se, abs=5e-4)


def test_awkward_numbers():
    """By hand: the areas are 1/16 and 11/16, DeLong's variance is 7/192, and the partial area is
    0.15 × ¾ + 0.05, which McClish's formula standardizes."""
    swapped = bd.roc(bd.Sample(BASE.diseased, BASE.healthy), **QUICK)
    assert swapped.interval("auc", "delong").estimate == 0.0625
    assert "direction" in codes(swapped)
    tied = bd.roc(bd.Sample([0, 1, 0, 0], [3, 0, 2, 0]), methods="delong").table()
    assert (tied.estimate[0], tied.se[0]) == approx((0.6875, 0.191), abs=5e-4)
    flat = bd.roc(bd.Sample([2, 2, 2], [2, 2]), **QUICK)
    assert (flat.interval("auc", "delong").estimate, flat.table().p_value.max()) == (0.5, 1)
    part = bd.roc(BASE, partial_fpr=(0.1, 0.3), methods="delong").table().estimate
    assert part.tolist() == approx([0.9375, 0.1625, 0.8828], abs=5e-5)


def test_perfect_separation_is_not_certain():
    result = bd.roc(bd.Sample([1, 2, 3, 4], [5, 6, 7, 8]), **QUICK)
    assert result.interval("auc").lower < 0.8
    assert "delong" in message(result, "zero_width")
    assert "perfect" in message(result, "accuracy_label")


def test_an_infinite_value_changes_no_rank_method():
    result = bd.roc(bd.Sample(BASE.healthy, [4, 6, 7, np.inf]), **QUICK)
    finite = bd.roc(BASE, methods=[*RANK_METHODS, "bayes_smooth", "binormal_ranks"], **QUICK)
    assert result.table().equals(finite.table())
    assert "bayes_boxcox and binormal" in message(result, "method_left_out")


@given(tied_values, tied_values, st.sampled_from([0.1, 0.25, 0.5, 0.9]))
def test_the_areas_and_the_test_are_those_of_other_libraries(healthy, diseased, limit):
    labels, scores = [0] * len(healthy) + [1] * len(diseased), healthy + diseased
    found = bd.frequentist.delong(healthy, diseased, partial_fpr=(0, limit))
    assert found["auc"].estimate == approx(metrics.roc_auc_score(labels, scores))
    assert found["partial_auc_standardized"].estimate == approx(
        metrics.roc_auc_score(labels, scores, max_fpr=limit)
    )
    if len(set(scores)) > 1:
        method = "exact" if len(set(scores)) == len(scores) else "asymptotic"
        test = stats.mannwhitneyu(diseased, healthy, method=method)
        assert found["auc"].p_value == approx(test.pvalue)


@pytest.mark.parametrize(("n", "m", "method"), [(49, 31, "exact"), (50, 7, "asymptotic")])
def test_the_rank_sum_test_of_many_data_sets(n, m, method):
    rng = np.random.default_rng(1)
    healthy, diseased = rng.normal(size=(5, n)), rng.normal(0.7, size=(5, m))
    expected = stats.mannwhitneyu(diseased, healthy, method=method, axis=-1).pvalue
    assert bd.frequentist.delong(healthy, diseased)["auc"].p_value == approx(expected)


@given(tied_values, tied_values, st.randoms(use_true_random=False))
def test_ranks_alone_count_and_direction_mirrors(healthy, diseased, random):
    def table(first, second, **more):
        methods = ["bayes_nonparametric", "hanley_mcneil", "bootstrap"]
        options = {"partial_sensitivity": (0.7, 1), "methods": methods, **QUICK}
        return bd.roc(bd.Sample(first, second), **options, **more).table()

    expected = table(healthy, diseased)
    shuffled = (np.exp(random.sample(one, len(one))) for one in (healthy, diseased))
    assert table(*shuffled).equals(expected)
    assert table(np.negative(healthy), np.negative(diseased), direction="lower").equals(expected)


def test_every_method_mirrors(elisa):
    mirror = bd.Sample(-elisa.healthy, -elisa.diseased, marker=elisa.marker, direction="lower")
    first, second = (bd.roc(one, partial_fpr=(0, 0.3), **QUICK) for one in (elisa, mirror))
    numbers = ["estimate", "lower", "upper"]
    for read in (bd.Result.table, bd.Result.curves):
        assert read(first)[numbers].values == approx(read(second)[numbers].values, nan_ok=True)


@given(tied_values, tied_values)
def test_each_point_is_what_its_threshold_gives(healthy, diseased):
    sample = bd.Sample(healthy, diseased, direction="lower")
    points = bd.roc(sample, methods="hanley_mcneil").points()
    assert len(points) == len(set(healthy + diseased)) + 1
    for point in points.itertuples():
        assert accuracy(sample, point.threshold) == approx((point.sensitivity, point.specificity))


def test_the_chance_corrected_curve():
    """By hand: Q = 5/8 test positive, so (Se − Q)/(1 − Q) = 1 and (Sp − 1 + Q)/Q = 0.6."""
    point = bd.roc(BASE, methods="delong").points().set_index("threshold").loc[3.5]
    assert (point.corrected_sensitivity, point.corrected_specificity) == approx((1, 0.6))


@pytest.mark.parametrize("shape", [(1.5, 0.6), (0.0, 1.0), (-0.8, 4.0)])
@pytest.mark.parametrize("ends", [{}, {"top_spike": (0.1, 0.4)}, {"bottom_spike": (0.6, 0.2)}])
def test_smooth_areas_are_integrals_of_the_curve(shape, ends):
    curve = BinormalRoc(*map(np.float64, shape), **ends)
    fprs = np.r_[0, stats.norm.cdf(np.linspace(-8, 8, 200_001)), 1]
    polygon = RocPolygon(fprs, curve.tpr_at(fprs))
    for span in (
        PartialAucRange("fpr", 0, 0.5),
        PartialAucRange("fpr", 0.05, 0.7),
        PartialAucRange("sensitivity", 0.3, 1),
    ):
        assert auc_quantities(curve, span) == approx(auc_quantities(polygon, span), abs=2e-5)
    assert curve.auc() == approx(integrate.quad(curve.tpr_at, 0, 1, points=(0.1, 0.4))[0], abs=1e-6)


def test_the_area_over_sensitivities_lies_right_of_the_curve():
    found = bd.frequentist.delong(BASE.healthy, BASE.diseased, partial_sensitivity=(0.5, 1))
    assert found["partial_auc"].estimate == approx(0.25 * 1 + 0.25 * 0.75)


def test_the_binormal_fits(elisa):
    result = bd.roc(elisa, methods=["binormal", "binormal_ranks"], **QUICK)
    scores = stats.norm.ppf(stats.rankdata(np.r_[elisa.healthy, elisa.diseased]) / 101)
    fits = {"binormal": (elisa.healthy, elisa.diseased), "binormal_ranks": np.split(scores, [75])}
    for method, (healthy, diseased) in fits.items():
        a, b = np.array([diseased.mean() - healthy.mean(), healthy.std(ddof=1)]) / diseased.std(
            ddof=1
        )
        found = [result.interval(one, method).estimate for one in ("separation", "symmetry", "auc")]
        assert found == approx([a, b, stats.norm.cdf(a / np.hypot(1, b))])
    assert "binormal_ranks" in message(result, "binormal_misfit")


def test_the_posterior_is_the_dirichlet_over_every_subject():
    rng, healthy, diseased = np.random.default_rng(1), [0, 0, 1, 2, 2, 5], [0, 2, 3, 4, 6]
    both = [np.r_[-np.inf, values, np.inf] for values in (healthy, diseased)]
    weights = [rng.dirichlet([0.25, *[1] * (len(one) - 2), 0.25], 20_000) for one in both]
    wins = (both[1] > both[0][:, None]) + 0.5 * (both[1] == both[0][:, None])
    expected = np.einsum("di,ij,dj->d", weights[0], wins, weights[1])
    draws = bd.models.draw_nonparametric_roc(healthy, diseased, draws=20_000, seed=2)["auc"]
    assert stats.ks_2samp(draws, expected).pvalue > 0.001


def test_the_bootstrap_is_scipys(elisa):
    expected = stats.bootstrap(
        (elisa.diseased, elisa.healthy),
        lambda *both, axis: stats.mannwhitneyu(*both, axis=axis).statistic / (75 * 25),
        method="percentile",
        rng=1,
    ).confidence_interval
    found = bd.roc(elisa, methods="bootstrap", resamples=10_000, seed=1).interval("auc")
    assert limits(found) == approx(tuple(expected), abs=0.002)


def test_bands_are_nested_and_kept(elisa, tmp_path):
    result = bd.roc(elisa, **QUICK)
    bands = dict(list(result.curves().groupby(["method", "kind"])))
    for method in ("bayes_nonparametric", "bayes_boxcox"):
        narrow, wide = (bands[method, kind] for kind in ("pointwise", "simultaneous"))
        assert np.all(wide.lower.values <= narrow.lower.values)
        assert (wide.upper.values >= narrow.upper.values).all()
    top = bands["kolmogorov_smirnov", "simultaneous"].iloc[-1]
    assert top.lower == approx(1 - stats.kstwo.ppf(0.95**0.5, 25))
    result.save(tmp_path / "roc.nc")
    assert bd.load(tmp_path / "roc.nc").curves().equals(result.curves())
    assert result.idata["curves"].estimate.size == len(result.curves())


def test_the_envelope_holds_its_share_of_new_curves():
    walks = np.random.default_rng(1).normal(size=(2, 30, 20_000)).cumsum(axis=1)
    band = simultaneous_band(walks[0], 0.9)
    inside = (band.lower <= walks[1].T) & (band.upper >= walks[1].T)
    assert inside.all(axis=1).mean() == approx(0.9, abs=0.01)


@pytest.mark.parametrize("step", [1e-9, 0.001])
def test_thinning_keeps_its_bounds(step):
    rng = np.random.default_rng(1)
    healthy, diseased = np.r_[np.zeros(9000), rng.normal(size=30_000)], rng.normal(1, 2, 9000)
    whole = EmpiricalRoc.from_groups(Groups.validate(healthy // step, diseased // step)).drop_tied()
    exact, thinned = (
        RocPolygon.from_empirical(whole),
        RocPolygon.from_empirical(whole.thin(MIN_RESOLUTION)),
    )
    assert thinned.fpr.size <= 4 * MIN_RESOLUTION + 2 < exact.fpr.size
    assert thinned.auc() == approx(exact.auc(), abs=1 / (4 * MIN_RESOLUTION))
    fprs = np.linspace(0, 1, 5001)
    assert thinned.tpr_at(fprs) == approx(exact.tpr_at(fprs), abs=1 / MIN_RESOLUTION)


def test_swets_labels():
    assert [swets_label(area).split()[0] for area in (0.5, 0.7, 0.9, 0.91, 1)] == [
        "non-informative", "less", "moderately", "highly", "perfect",
    ]  # fmt: skip


@pytest.mark.parametrize("span", [(0.3, 0.1), (0, 20), 0.2, (0, np.nan)])
def test_a_bad_range_is_refused(span):
    with pytest.raises(bd.InputError, match="partial_fpr"):
        bd.roc(BASE, partial_fpr=span)


def test_slow_methods_wait_to_be_named_in_large_samples():
    sample = bd.Sample(np.arange(6000), np.arange(6000) + 0.5)
    assert "binormal_ranks" in message(bd.roc(sample, **QUICK), "method_left_out")
    named = bd.roc(sample, methods="binormal", resamples=20)
    assert named.interval("auc").estimate == approx(0.5, abs=0.001)


@given(tied_values, tied_values, st.sampled_from(["higher", "lower"]))
def test_infinities_at_either_end_rank_like_any_extreme(healthy, diseased, direction):
    def tables(extreme):
        groups = (
            np.where(abs(np.subtract(one, 3)) > 3, np.copysign(extreme, np.subtract(one, 3)), one)
            for one in (healthy, diseased)
        )
        sample = bd.Sample(*groups, direction=direction)
        curve = bd.roc(
            sample, partial_fpr=(0.5, 1), methods=["bayes_nonparametric", "bootstrap"], **QUICK
        )
        cutoff = bd.cutoff(sample, methods="empirical", resamples=20)
        rates = [cutoff.interval(one).estimate for one in ("sensitivity", "specificity")]
        assert accuracy(sample, cutoff.interval("threshold").estimate) == approx(rates)
        return curve.table()

    assert tables(np.inf).equals(tables(99))
