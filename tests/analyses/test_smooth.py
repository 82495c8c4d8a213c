"""One threshold that can be trusted."""

import numpy as np
import pytest
from helpers import QUICK, accuracy, codes, message, tied_values
from hypothesis import given, settings
from pytest import approx
from scipy import special

import bayesdiag as bd
from bayesdiag.data.groups import Groups
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.rank_bins import RankBins
from bayesdiag.models import smooth_gp

SMOOTH = {"methods": "bayes_smooth", "draws": 4000, "seed": 1}
RATES = ("youden", "sensitivity", "specificity")


def figures(result, names=RATES):
    return np.array([result.interval(name)[:3] for name in names])


# From an independent prototype of the same family, with fixed bins and fewer settings of the prior.
@pytest.mark.parametrize(
    ("name", "marker", "threshold", "expected"),
    [
        (
            "asah",
            "wfns",
            2.5,
            [(0.498, 0.360, 0.634), (0.678, 0.531, 0.805), (0.803, 0.704, 0.883)],
        ),
        (
            "pancreas",
            "ca199",
            43.85,
            [(0.609, 0.482, 0.717), (0.722, 0.626, 0.806), (0.882, 0.782, 0.949)],
        ),
        (
            "cleveland_heart",
            "oldpeak",
            0.85,
            [(0.383, 0.286, 0.476), (0.671, 0.592, 0.743), (0.706, 0.635, 0.771)],
        ),
        (
            "elisa_c",
            "elisa_c",
            0.353,
            [(0.887, 0.780, 0.949), (0.945, 0.830, 0.989), (0.942, 0.878, 0.979)],
        ),
    ],
)
def test_real_markers(reference, name, marker, threshold, expected):
    sample = reference(name, marker=marker)
    result = bd.cutoff(sample, **SMOOTH)
    assert result.interval("threshold").estimate == approx(threshold, rel=0.002)
    assert figures(result) == approx(np.array(expected), abs=0.03)
    for rate, seen in zip(RATES[1:], accuracy(sample, threshold), strict=True):
        assert result.interval(rate).lower < seen < result.interval(rate).upper


def test_the_sampler_matches_plain_importance_sampling_from_the_prior():
    bins = RankBins.from_groups(Groups.validate([1, 1, 1, 2, 2, 3], [1, 2, 3, 3, 3]))
    regression, rng = smooth_gp.GpRegression.from_bins(bins), np.random.default_rng(0)
    scales = regression.prior_sds[rng.integers(6, size=400_000)]
    risks = special.expit(regression.logits(scales * rng.standard_normal(scales.shape)))
    weights = np.prod(risks ** [1, 1, 3] * (1 - risks) ** [3, 2, 1], axis=-1)
    approximation = smooth_gp.EpApproximation.from_regression(regression)
    drawn = special.expit(regression.logits(approximation.draw(20_000, rng)[0]))
    expected = np.average(risks, 0, weights)
    assert drawn.mean(axis=0) == approx(expected, abs=0.006)
    assert approximation.mean_risks == approx(expected, abs=0.006)
    assert drawn.var(axis=0) == approx(np.average((risks - expected) ** 2, 0, weights), abs=0.002)


@given(tied_values, tied_values)
@settings(max_examples=25)
def test_only_the_order_of_the_values_matters(healthy, diseased):
    options = SMOOTH | {"draws": 400}
    plain = bd.cutoff(sample := bd.Sample(healthy, diseased), **options)
    turned = bd.Sample(-np.exp(healthy), -np.exp(diseased), direction="lower")
    other = bd.cutoff(turned, **options)
    assert figures(other) == approx(figures(plain))
    found = plain.interval("threshold")
    assert np.isfinite(found[:3]).all() and found.lower <= found.estimate <= found.upper
    assert accuracy(turned, other.interval("threshold")[0]) == accuracy(sample, found.estimate)


@given(tied_values, tied_values)
def test_coarse_cuts_are_the_distinct_ones_in_a_small_sample(healthy, diseased):
    for direction in ("higher", "lower"):
        groups = Groups.validate(healthy, diseased, direction)
        coarse, exact = (
            EmpiricalRoc.coarse_from_groups(groups),
            EmpiricalRoc.from_groups(groups.as_scores()).drop_tied(),
        )
        for field in ("threshold", "cum_healthy", "cum_diseased"):
            assert getattr(coarse, field).tolist() == getattr(exact, field).tolist()


def test_text_grades_are_as_good_as_numbers():
    grades, labels = list("aaabbabcbccc"), [0] * 7 + [1] * 5
    as_text = bd.Sample.from_labels(grades, labels, grades=list("abc"))
    as_numbers = bd.Sample.from_labels([ord(one) ** 3 for one in grades], labels)
    assert figures(bd.cutoff(as_text, **SMOOTH)) == approx(figures(bd.cutoff(as_numbers, **SMOOTH)))


def test_one_wild_value_moves_the_threshold_little():
    rng = np.random.default_rng(2)
    healthy, diseased = np.sort(rng.lognormal([[0], [1.2]], size=(2, 60)))
    first, lowered, raised = (
        bd.cutoff(bd.Sample(one, diseased), **SMOOTH).interval("threshold").estimate
        for one in (healthy, np.r_[-0.01, healthy[1:]], np.r_[healthy[:-1], 999])
    )
    assert lowered == first and raised == approx(first, rel=0.15)


@pytest.mark.parametrize("size", [100, 200_000])
def test_groups_that_barely_overlap_and_huge_ones(size):
    deviates = special.ndtri((np.arange(size) + 0.5) / size)
    result = bd.cutoff(bd.Sample(deviates, deviates + 4.5), zone=0.999, **SMOOTH)
    for name, truth in (("youden", 2 * special.ndtr(2.25) - 1), ("threshold", 2.25)):
        assert result.interval(name).lower < truth < result.interval(name).upper
    assert "few_draws" not in codes(result)


def test_the_zone_is_read_within_the_bins():
    deviates = special.ndtri((np.arange(50_000) + 0.5) / 50_000)
    result = bd.cutoff(bd.Sample(deviates, deviates + 1.5), zone=0.95, **SMOOTH)
    ends = [result.interval(name).estimate for name in ("zone_lower", "zone_upper")]
    assert ends == approx([1.5 - 1.645, 1.645], abs=0.01)


def test_a_sample_that_is_worth_too_few_draws_says_so(elisa, monkeypatch):
    monkeypatch.setattr(smooth_gp, "_PRECISION_FACTORS", np.array([0.001, 0.001, 0.001]))
    monkeypatch.setattr(smooth_gp, "_MAX_PROPOSALS", 1)
    assert "independent ones" in message(bd.cutoff(elisa, **SMOOTH), "few_draws")


def test_identical_groups_are_not_called_useful():
    sample = bd.Sample(range(1, 51), range(1, 51))
    result = bd.cutoff(sample, **QUICK)
    assert result.interval("youden").lower == 0 > result.interval("youden_adopted").lower
    assert result.interval("lr_positive").lower < 1 < result.interval("lr_negative").upper
    for one in (result, bd.roc(sample, **QUICK), bd.youden(sample, **QUICK)):
        assert [note.severity for note in one.notes if note.code == "may_be_useless"] == ["warning"]


def test_an_area_just_under_a_half_is_no_reversal():
    sample = bd.Sample(np.arange(10.0), np.r_[np.arange(9), 8.5])
    result = bd.roc(sample, methods="delong")
    assert result.interval("auc").estimate == 0.495
    assert "direction" not in codes(result) and "may_be_useless" in codes(result)


def test_a_marker_of_zeros_and_ones_has_the_sensitivity_that_can_be_reached():
    sample = bd.Sample([0] * 80 + [1] * 20, [0] * 10 + [1] * 40)
    rows = bd.sensitivity_at_specificity(sample, 0.9, **QUICK).table()
    posteriors = rows[rows.method.str.startswith("bayes_") & (rows.quantity == "sensitivity")]
    assert len(posteriors) == 2 and (posteriors.estimate < 0.02).all()
    curve = bd.roc(sample, **QUICK)
    assert "interpolated_curve" in codes(curve)
    labels = curve.plot("roc").axes[0].get_legend_handles_labels()[1]
    assert "Tied values (no cut-off between)" in labels


def test_a_marker_is_no_different_from_itself():
    sample = bd.Sample([1, 1, 2, 2, 3, 4], [2, 3, 3, 4, 4, 5])
    rows = bd.compare(sample, sample, **QUICK).table().query("quantity == 'auc_difference'")
    tested = rows.set_index("method").p_value.dropna().to_dict()
    assert tested == {"delong": 1, "hanley_mcneil": 1, "venkatraman": 1}


def test_cutoff_keeps_its_variables_and_its_other_posterior(elisa):
    new, old = (
        bd.cutoff(elisa, "closest", zone=0.9, methods=one, **QUICK)
        for one in (None, "bayes_nonparametric")
    )
    assert (new.main_method, old.main_method) == ("bayes_smooth", "bayes_nonparametric")
    assert set(new.idata.posterior.data_vars) == {*old.idata.posterior.data_vars, "youden_adopted"}
    assert bd.cutoff(elisa, "mean_2sd", **QUICK).main_method == "bayes_nonparametric"


def test_youden_quotes_the_figures_to_use(reference, elisa):
    result = bd.youden(reference("asah", marker="wfns"), **QUICK)
    assert result.main_method == "bayes_boxcox"
    assert "cut-off 2.5 (" in message(result, "poor_fit")
    assert not {"poor_fit", "models_disagree"} & set(codes(bd.youden(elisa, **QUICK)))


def test_youden_says_when_the_two_models_disagree(elisa):
    result = bd.youden(elisa, priors={"spike_probability_diseased": (30, 30)}, **QUICK)
    assert "Use these figures of bayes_smooth" in message(result, "models_disagree")


def test_the_ratio_of_a_value_follows_a_curve_that_is_not_linear():
    deviates = special.ndtri((np.arange(3000) + 0.5) / 3000)
    values = np.array([-1.5, 0, 2])
    result = bd.likelihood_ratio(bd.Sample(deviates, 1.5 + 2 * deviates), values=values, **SMOOTH)
    truth = np.exp(values**2 / 2 - (values - 1.5) ** 2 / 8) / 2
    assert result.table().estimate.to_numpy() == approx(truth, rel=0.12)


def test_the_report_states_one_threshold(reference):
    report = bd.report(reference("asah", marker="wfns"), prevalence=0.2, **QUICK)
    text = " ".join(str(report).split())
    assert "Youden index, was 2.5 (" in text and "27 of 41 “Poor” subjects tested positive" in text
    assert text.count("chosen to maximise") == 1
    rows = report.table().query("method == 'bayes_smooth'").set_index(["analysis", "quantity"])
    ratio = rows.loc[("cutoff", "lr_positive"), "estimate"].item()
    assert rows.loc[("post_test", "ppv"), "estimate"].item() == approx(ratio / (ratio + 4), 1e-3)


def test_a_value_past_the_assays_limit_has_the_ratio_of_those_that_were():
    healthy, diseased = [*range(10, 40), ">40", ">40"], [20, 30, *[">40"] * 25]
    for direction in ("higher", "lower"):
        result = bd.likelihood_ratio(
            bd.Sample(healthy, diseased, direction=direction), values=[41, 999], **SMOOTH
        )
        assert result.table().lower.min() > 3 and "extrapolation" not in codes(result)


@pytest.mark.parametrize(("direction", "threshold"), [("lower", 5), ("higher", 3)])
def test_a_threshold_that_the_detection_limit_hides_is_refused(direction, threshold):
    with pytest.raises(bd.InputError, match="known only down to 5"):
        bd.cutoff(bd.Sample(["<5", 8], ["<5", 6], direction=direction), threshold=threshold)


def test_a_specificity_that_a_grade_only_just_reaches_is_a_warning():
    sample = bd.Sample([1, 2, 3], [1, 2, 3], count=[30, 15, 5, 4, 10, 36])
    # The top grade holds 36 of the 50 diseased, and 45 of the 50 healthy lie below it.
    assert "about 72%" in message(
        bd.sensitivity_at_specificity(sample, 0.9, **QUICK), "target_on_edge"
    )
    assert "target_on_edge" not in codes(bd.sensitivity_at_specificity(sample, 0.75, **QUICK))


def test_a_threshold_may_lie_anywhere_in_a_wide_gap_but_not_between_grades():
    """2.2 and 8.8 are the 95% limits of a uniform distribution from 2 to 9."""
    wide, graded = (bd.Sample([1, 2] * 20, [start, start + 1] * 20) for start in (9, 3))
    assert bd.cutoff(wide, **SMOOTH).interval("threshold")[1:3] == approx((2.2, 8.8), abs=0.3)
    assert bd.cutoff(graded, **SMOOTH).interval("threshold")[:3] == (2.5, 2.5, 2.5)
