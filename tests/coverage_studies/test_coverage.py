"""The coverage engine: truths, sums, study files and a user's own methods."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import message
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from pytest import approx
from scipy import stats
from sklearn.metrics import roc_curve

import bayesdiag as bd
from bayesdiag.coverage.scenarios.sensitivity import sensitivity_source
from bayesdiag.coverage.scenarios.youden import youden_source
from bayesdiag.coverage.sources.enumeration import rates_source

COLUMNS = [
    *("scenario", "quantity", "method", "level", "truth", "coverage", "coverage_se"),
    *("miss_above", "miss_below", "mean_length", "interval_score", "bias", "rmse", "failures"),
]


def normal(loc=0, size=20, **more):
    return {"distribution": "norm", "loc": loc, "size": size, **more}


SCENARIO = {"name": "plain", "specificity": 0.9, "healthy": normal(), "diseased": normal(2.1231)}
RATES = {
    "prevalence": {"p": 0.3, "size": 6},
    "sensitivity": {"p": 0.8, "size": 5},
    "false_positive_rate": {"p": 0.2, "size": 7},
}


def study(scenario=SCENARIO, **keys):
    return {"analysis": "sensitivity", "replicates": 200, "scenario": [scenario]} | keys


def run(given, **options):
    return bd.coverage_study(given, jobs=1, **options)


def row(result, method):
    return result.table().query("method == @method").iloc[0]


TWO_MODES = {
    "mixture": [
        {"weight": 0.7, "distribution": "gamma", "a": 2},
        {"weight": 0.3, "distribution": "norm", "loc": 6},
    ],
    "spike": 0.1,
}
BOXCOX = {"distribution": "boxcox_normal", "lambda": 0.5, "mu": -1, "sigma": 1, "spike": 0.4}


@pytest.mark.parametrize("recording", [{}, {"round_to": 0.7}, {"grades": [0, 0.4, 1.5, 5]}])
def test_truths_are_what_a_huge_sample_shows(recording):
    groups = {"healthy": BOXCOX | {"size": 500_000}, "diseased": TWO_MODES | {"size": 500_000}}
    source = youden_source(groups | recording | {"cost": 0.5})
    data = source.make_batch((0, 1), np.random.default_rng(0)).user_arguments((0,))
    values = np.r_[data["healthy"], data["diseased"]]
    false, true, _ = roc_curve(np.repeat([0, 1], 500_000), values, drop_intermediate=False)
    truth = source.truth
    assert truth["sensitivity"] - 2 * (1 - truth["specificity"]) == approx(
        max(true - 2 * false), abs=0.003
    )
    assert np.mean(data["diseased"] > truth["threshold"]) == approx(truth["sensitivity"], abs=0.003)
    for target in (0.3, 0.8, 0.95):
        at_specificity = sensitivity_source(groups | recording | {"specificity": target}).truth
        assert at_specificity["sensitivity"] == approx(true[1 - false >= target].max(), abs=0.003)
        at_sensitivity = sensitivity_source(groups | recording | {"sensitivity": target}).truth
        assert at_sensitivity["specificity"] == approx(1 - false[true >= target].min(), abs=0.003)


def test_truths_in_closed_form():
    assert sensitivity_source(SCENARIO).truth == approx(
        {"sensitivity": stats.norm.cdf(2.1231 - stats.norm.ppf(0.9)), "threshold": 1.2815516}
    )
    spiked = {"distribution": "boxcox_normal", "lambda": 0, "size": 9}
    truth = youden_source(
        {
            "healthy": spiked | {"mu": 0, "sigma": 1, "spike": 0.2},
            "diseased": spiked | {"mu": 0, "shift": 0.8, "sigma": 1.5, "spike": 0.1},
        }
    ).truth
    # The first of the reference maxima in measures/test_binormal.py.
    assert (truth["youden"], np.log(truth["threshold"])) == approx((0.375140, 0.80331), abs=5e-6)


def test_a_true_threshold_at_the_spike_is_exactly_zero():
    shape = {"distribution": "lognorm", "s": 1, "size": 9}
    truth = youden_source(
        {"healthy": shape | {"spike": 0.6}, "diseased": shape | {"spike": 0.2}}
    ).truth
    assert (truth["threshold"], truth["youden"]) == (0, approx(0.4))


def uniform(loc=0, **more):
    return {"distribution": "uniform", "loc": loc, "size": 20, **more}


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ({"healthy": normal(), "diseased": normal()}, (0, np.nan, np.nan)),
        ({"healthy": uniform(), "diseased": uniform(2)}, (1, np.nan, 1)),
        ({"healthy": uniform(), "diseased": uniform(0.5)}, (0.5, np.nan, np.nan)),
        ({"healthy": normal(), "diseased": normal(2), "round_to": 1}, (0.624655, np.nan, np.nan)),
        ({"healthy": normal(), "diseased": normal(1), "grades": [0, 1], "cost": 5}, (0, np.nan, 1)),
        ({"healthy": normal(), "diseased": normal(0.1)}, (0.039878, 0.05, 0.519939)),
        (
            {
                "healthy": uniform(4, spike=0.9),
                "diseased": uniform(4, spike=0.1, scale=0.4),
                "round_to": 1,
            },
            (0.8, 2, 0.9),
        ),
    ],
)
def test_only_what_is_unique_has_a_truth(scenario, expected):
    """By hand: 0.624655 is Φ(0.5) − Φ(−1.5), 0.519939 is Φ(0.05), and 0.039878 is 2Φ(0.05) − 1."""
    truth = youden_source(scenario).truth
    found = truth["youden"], truth["threshold"], truth["sensitivity"]
    assert found == approx(expected, abs=1e-5, nan_ok=True)


def test_a_quantity_without_a_truth_has_a_note_in_place_of_rows():
    scenario = {"healthy": normal(), "diseased": normal()}
    result = run(study(scenario, analysis="youden", methods="empirical", resamples=0))
    assert result.table().quantity.tolist() == ["youden"]
    assert "'threshold'" in message(result, "no_unique_truth")


def test_a_target_that_meets_a_mass_exactly_or_lies_far_out():
    spiked = {"healthy": uniform(spike=0.7), "diseased": uniform(spike=0.1), "sensitivity": 0.9}
    graded = {"healthy": uniform(-0.5), "diseased": uniform(), "sensitivity": 0.9, "grades": [0.1]}
    assert sensitivity_source(spiked).truth == approx({"specificity": 0.7})
    assert sensitivity_source(graded).truth == approx({"specificity": 0.6})
    far = sensitivity_source(SCENARIO | {"specificity": 1 - 1e-11}).truth
    assert far["threshold"] == approx(stats.norm.isf(1e-11), abs=0.001)


def test_enumeration_against_a_loop_over_every_outcome():
    truth, sums = 0.24 / (0.24 + 0.14), np.zeros(4)
    for counts in itertools.product(range(7), range(6), range(8)):
        weight = stats.binom.pmf(counts, [6, 5, 7], [0.3, 0.8, 0.2]).prod()
        found = bd.frequentist.delta(*zip(counts, [6, 5, 7], strict=True), level=0.8)["ppv"]
        distance = max(found.lower - truth, truth - found.upper, 0)
        length = found.upper - found.lower
        sums += weight * np.array([found.lower > truth, found.upper < truth, length, distance])
    result = run(study(RATES, analysis="ppv", methods=["delta"], level=0.8))
    found = row(result, "delta")
    assert list(result.table()) == COLUMNS
    assert (found.truth, found.coverage_se, found.failures) == approx((truth, 0, 0))
    assert [found.miss_above, found.miss_below, found.mean_length] == approx(sums[:3], abs=2e-6)
    assert found.interval_score == approx(sums[2] + 10 * sums[3], abs=1e-5)


rates = st.fixed_dictionaries({"p": st.floats(0.001, 0.999), "size": st.integers(1, 60)})


@given(rates | st.just(0.2), rates, rates | st.just(0.9))
def test_enumeration_leaves_out_at_most_a_millionth(prevalence, sensitivity, specificity):
    source = rates_source(
        {"prevalence": prevalence, "sensitivity": sensitivity, "specificity": specificity}
    )
    total = sum(source.make_batch(part, None).weights.sum() for part in source.partition(1, None))
    assert 1 - 1e-6 <= total <= 1 + 1e-12


def test_every_column_against_the_data_sets_that_a_function_sees():
    seen = []

    def spy(healthy, diseased, specificity, level):
        found = bd.frequentist.naive(healthy, diseased, specificity, level=level)
        seen.append((found.estimate, found.lower, found.upper))
        return found

    result = run(study(level=0.9, replicates=300), methods=["naive", spy])
    ours, theirs = row(result, "naive"), row(result, "spy")
    assert theirs[COLUMNS[3:]].tolist() == approx(ours[COLUMNS[3:]].tolist())
    (estimate, lower, upper), truth = np.transpose(seen), ours.truth
    covered = (lower <= truth) & (truth <= upper)
    outside = np.clip(lower - truth, 0, None) + np.clip(truth - upper, 0, None)
    assert len(seen) == 300
    assert ours[COLUMNS[5:]].tolist() == approx(
        [
            *(covered.mean(), covered.std() / 300**0.5),
            *(np.mean(lower > truth), np.mean(upper < truth)),
            *(np.mean(upper - lower), np.mean(upper - lower + 20 * outside)),
            *(estimate.mean() - truth, np.mean((estimate - truth) ** 2) ** 0.5, 0),
        ]
    )


@pytest.mark.parametrize(
    ("given", "analyse", "quantity"),
    [
        (study(), bd.sensitivity_at_specificity, "sensitivity"),
        (
            study({"sensitivity": 0.8, "healthy": normal(5), "diseased": normal(7)}),
            bd.specificity_at_sensitivity,
            "specificity",
        ),
    ],
)
def test_a_study_measures_what_the_analysis_gives(given, analyse, quantity):
    def through_the_analysis(healthy, diseased, seed, specificity=None, sensitivity=None):
        sample, target = bd.Sample(healthy, diseased), specificity or sensitivity
        result = analyse(sample, target, methods="bayes_nonparametric", draws=4000, seed=seed)
        return result.interval(quantity)

    result = run(given, methods=["bayes_nonparametric", through_the_analysis], replicates=100)
    first, second = result.table()[["mean_length", "bias", "rmse"]].to_numpy()
    assert first == approx(second, abs=0.003)


def test_failures_count_as_misses_and_errors_are_quoted():
    def fragile(prevalence):
        return 0, prevalence[0] / prevalence[0]

    def silent():
        return {"npv": (0.5, 0, 1)}

    result = run(study(RATES, analysis="ppv"), methods=[fragile, silent, lambda: None])
    assert (row(result, "fragile").failures, row(result, "fragile").coverage) == approx(
        (0.7**6, 1 - 0.7**6), abs=1e-6
    )
    assert "ZeroDivisionError" in message(result, "method_failed")
    assert (row(result, "silent").quantity, row(result, "silent").coverage) == ("npv", 1)
    assert row(result, "lambda").failures == 1


@pytest.mark.slow
def test_a_model_that_cannot_be_fitted_fails():
    rare = {"distribution": "lognorm", "s": 1, "spike": 0.7, "size": 10}
    scenario = {"healthy": rare, "diseased": rare | {"spike": 0, "scale": 3}}
    table = run(study(scenario, analysis="youden", draws=200, resamples=0), replicates=600).table()
    table = table[table.quantity == "youden"].set_index("method")
    assert table.failures["bayes_boxcox"] == approx(stats.binom.cdf(2, 10, 0.3), abs=0.05)
    assert table.failures["transformed_normal"] == table.failures["bayes_boxcox"]
    assert table.loc[
        "bayes_boxcox", ["coverage", "miss_above", "miss_below", "failures"]
    ].sum() == approx(1)
    assert np.isnan(table.coverage["empirical"])
    assert table.failures["empirical"] == 0


@pytest.mark.slow
def test_a_row_does_not_depend_on_the_rest_of_the_study():
    other = SCENARIO | {"name": "other", "specificity": 0.8}
    whole = run(study(scenario=None, level=[0.8, 0.95]) | {"scenario": [other, SCENARIO]}).table()
    alone = run(study(), methods="bt2").table()
    same = whole.query("scenario == 'plain' and method == 'bt2' and level == 0.95")
    pd.testing.assert_frame_equal(same.reset_index(drop=True), alone, check_exact=True)
    assert not run(study(), methods="bt2", seed=2).table().equals(alone)


def test_priors_and_hdi_reach_the_posterior():
    plain, pulled, short = (
        row(run(study(methods=["bayes_nonparametric"], **keys)), "bayes_nonparametric")
        for keys in ({}, {"priors": {"sensitivity": [1, 30]}}, {"hdi": True})
    )
    assert pulled.bias < plain.bias - 0.3
    assert short.mean_length < plain.mean_length


def test_grids_cross_their_values_and_name_the_scenarios():
    scenario = SCENARIO | {
        "name": "p = $p",
        "specificity": "$p",
        "healthy": normal(size="$n"),
        "diseased": normal("$mean", "$m"),
        "grid": {"case": [{"p": 0.5, "mean": 0}, {"p": 0.9, "mean": 1.2815516}], "m": [5]},
    }
    table = run(study(scenario, grid={"n": [10, 30]}, methods="naive")).table()
    assert table.scenario.tolist() == [
        f"p = {p}, n = {n}, m = 5" for n in (10, 30) for p in (0.5, 0.9)
    ]
    assert table.truth.tolist() == approx([0.5] * 4)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (study(replicate=5), "no key 'replicate'. Did you mean 'replicates'"),
        (study(analysis="roc curve"), "no analysis 'roc curve'"),
        ({"scenario": [SCENARIO]}, "'analysis' is missing"),
        ({"analysis": "ppv"}, "'scenario' is missing"),
        (study(methods=["bt3"]), "^methods: There is no method 'bt3'"),
        (study(methods=["bt2", "bt2"]), "methods has two"),
        (study(level=95), "level must lie"),
        (study(replicates=0), "replicates must be a whole"),
        (study(resamples=0), "resamples must be a whole"),
        (study(seed="one"), "seed must"),
        (study(hdi="yes"), "hdi must be true or false"),
        (study(quantities=["auc"]), "quantities: There is no quantity 'auc'"),
        (study(priors={"sensitivty": [1, 1]}), "no prior named"),
        (study(SCENARIO | {"truth": 0.8}), "scenario 'plain': There is no key 'truth'"),
        (study(SCENARIO | {"specificity": [0.8, 0.9]}), "specificity must be a finite number"),
        (study(SCENARIO | {"sensitivity": 0.9}), "exactly one of specificity and sensitivity"),
        (study(SCENARIO | {"healthy": "norm"}), "healthy must be a table"),
        (study(SCENARIO | {"healthy": normal(sd=1)}), "healthy: There is no key 'sd'"),
        (study(SCENARIO | {"healthy": normal(size=2.5)}), "healthy: size must be a whole"),
        (study(SCENARIO | {"healthy": normal(scale=0)}), "healthy: scale must be above 0"),
        (study(SCENARIO | {"healthy": normal(spike=1.9)}), "healthy: spike is the share"),
        (
            study(SCENARIO | {"healthy": normal(distribution="poisson")}),
            "no distribution 'poisson'",
        ),
        (study(SCENARIO | {"healthy": normal(distribution="beta", a=1)}), "'b' is missing"),
        (study(SCENARIO | {"healthy": normal(distribution="t", df=-1)}), "not allow df = -1"),
        (study(SCENARIO | {"healthy": BOXCOX | {"size": 9, "mu": -9}}), "mu and sigma put"),
        (
            study(SCENARIO | {"healthy": {"size": 9, "mixture": TWO_MODES["mixture"][:1]}}),
            "healthy: mixture: .*weight.* 0.7",
        ),
        (study(SCENARIO | {"grades": [2, 1]}), "grades must be ascending"),
        (study(SCENARIO | {"specificity": "$p"}), r"no grid value '\$p'"),
        (study(grid={"n": [1, 2]}), "Nothing uses the grid's 'n'"),
        (study(grid={"n": list(range(200)), "m": list(range(200))}), "limit of 10,000"),
        (study() | {"scenario": [SCENARIO, SCENARIO]}, "'plain' is taken"),
        (study(RATES | {"prevalence": {"p": 2, "size": 5}}, analysis="ppv"), "prevalence: p must"),
        (study({key: {"p": 0.5, "size": 10**6} for key in RATES}, analysis="ppv"), "limit of 20,"),
        (study(methods=[lambda x, y: (0, 1)]), "argument 'x'.*'healthy', 'diseased'"),
        (study(methods=[lambda: {"sens": (0, 1)}]), "returned 'sens'"),
        (study(SCENARIO | {"healthy": normal(distribution="vonmises", kappa=1)}), "'vonmises'"),
        (study(SCENARIO | {"healthy": normal(distribution="pareto", b=0.01)}), "tails run past"),
        (study(methods=[lambda: 0.5]), "must return"),
        (study(methods=[partial(lambda low: (low, 0), low=1)]), "out of order"),
    ],
)
def test_a_bad_study_names_the_key(given, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        run(given)


def test_the_result_prints_saves_and_loads(tmp_path):
    result = run(study(SCENARIO | {"name": "<b>"}, methods=["naive", "bt2"]))
    assert f"{row(result, 'bt2').coverage:.4f}" in repr(result)
    assert "&lt;b&gt;: true sensitivity 0.8" in result._repr_html_()
    result.save(tmp_path / "study.nc")
    assert bd.load(tmp_path / "study.nc").table().equals(result.table())
    with pytest.raises(bd.InputError, match="table"):
        result.interval("sensitivity")


@pytest.mark.parametrize("scenarios", [2, 30])
def test_the_figure_shows_coverage_misses_and_length(scenarios):
    given = study(
        SCENARIO | {"healthy": normal(size="$n")}, grid={"n": np.arange(10, 10 + scenarios)}
    )
    result = run(given, methods=["naive", "agresti_coull"], level=[0.9, 0.95], replicates=50)
    table = (
        result.table().query("level == 0.95").sort_values("method", ascending=False, kind="stable")
    )

    def points(ax):
        return np.concatenate([bars.lines[0].get_xdata() for bars in ax.containers]).tolist()

    coverage, misses, length = result.plot().axes[3:]
    assert points(coverage) == table.coverage.tolist()
    assert points(misses) == [*-table.miss_below, *table.miss_above]
    assert points(length) == table.mean_length.tolist()
    _, ax = pyplot.subplots()
    result.plot("length", ax=ax, level=0.95, method="naive")
    assert points(ax) == table[table.method == "naive"].mean_length.tolist()
