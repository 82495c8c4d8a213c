"""What every Result offers."""

import pickle
from pathlib import Path

import arviz_plots
import arviz_stats
import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, accuracy, codes, limits, slow_but
from pytest import approx
from scipy import stats

import bayesdiag as bd
from bayesdiag.results import formatting

SMITH = (10, 50), (36, 40), (4, 40)
ELISA = bd.load_example("elisa_c")
MAKERS = {
    "ppv": lambda **options: bd.post_test_probability(*SMITH, **options),
    "sensitivity": lambda **options: bd.sensitivity_at_specificity(ELISA, [0.9, 0.95], **options),
    "specificity": lambda **options: bd.specificity_at_sensitivity(ELISA, 0.9, **options),
    "youden": lambda **options: bd.youden(ELISA, **options),
}


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


def test_the_table_is_tidy(make):
    table = make(**QUICK).table()
    keys = [name for name in ("quantity", "method", "specificity", "sensitivity") if name in table]
    assert list(table)[: len(keys) + 4] == [*keys, "estimate", "lower", "upper", "level"]
    assert not table.duplicated(keys).any()


def test_a_seed_reproduces_a_result_whatever_else_is_run(make):
    unseeded = make(draws=400, resamples=400)
    table = unseeded.table()
    assert make(**QUICK | {"seed": unseeded.settings["seed"]}).table().equals(table)
    assert not make(draws=400, resamples=400).table().equals(table)
    for method in unseeded.settings["methods"]:
        alone = make(**QUICK | {"seed": unseeded.settings["seed"]}, methods=[method]).table()
        assert alone.upper.equals(table[table.method == method].upper.reset_index(drop=True))
    first, second = (make(**QUICK | {"seed": np.random.default_rng(3)}) for _ in range(2))
    assert first.table().equals(second.table())


def test_two_seeds_agree_on_a_probability(make):
    main = make(**QUICK).main_method
    first, second = (make(seed=seed, methods=main).table() for seed in (1, 2))
    shares = ~first.quantity.isin(["threshold", "lambda", "lr_positive", "lr_negative"])
    assert (first[["lower", "upper"]] - second[["lower", "upper"]])[shares].abs().max(
        axis=None
    ) < 0.005


@pytest.mark.parametrize("hdi", [False, True])
def test_intervals_are_arvizs_at_the_level_asked(hdi):
    result = MAKERS["ppv"](level=0.8, hdi=hdi, **QUICK)
    interval = arviz_stats.hdi if hdi else arviz_stats.eti
    expected = interval(result.idata.posterior["npv"], prob=0.8).values
    assert limits(result.interval("npv")) == approx(expected)
    assert result.summary().filter(like="80").loc["npv"].values == approx(expected)
    assert result.interval("npv").level == 0.8


def test_probability():
    result, exact = MAKERS["ppv"](seed=1), stats.beta(36.5, 4.5)
    assert result.probability("sensitivity", above=0.9) == approx(exact.sf(0.9), abs=0.004)
    assert result.probability("sensitivity", above=0.8, below=0.9) == approx(
        exact.cdf(0.9) - exact.cdf(0.8), abs=0.004
    )
    several = MAKERS["sensitivity"](seed=1)
    lower = several.interval("sensitivity", specificity=0.95).lower
    assert several.probability("sensitivity", below=lower, specificity=0.95) == approx(0.025)


@pytest.mark.parametrize(
    ("ask", "complaint"),
    [
        (lambda result: result.interval("sensitivity"), "specificity=0.9, specificity=0.95"),
        (lambda result: result.interval("sensitivity", specificity=0.8), "Choose one"),
        (lambda result: result.interval("sensitivity", age=3), "no coordinate 'age'"),
        (lambda result: result.interval("sensitivty"), "Did you mean 'sensitivity'"),
        (lambda result: result.interval("sensitivity", "bt3"), "'bt3'"),
        (lambda result: result.probability("threshold", specificity=0.9), "above=, below="),
        (lambda result: result.probability("threshold", above=2, below=1, specificity=0.9), "both"),
    ],
)
def test_an_unclear_request_is_refused(ask, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        ask(MAKERS["sensitivity"](**QUICK))


def test_a_classical_result_has_intervals_but_no_posterior():
    result = MAKERS["ppv"](methods="delta")
    # As in the text of Mossman and Berger (2001).
    assert limits(result.interval("ppv")) == approx((0.419, 0.888), abs=0.001)
    for name in ("idata", "model"):
        with pytest.raises(bd.InputError, match="no posterior"):
            getattr(result, name)


def test_a_thin_tail_gets_more_draws_and_a_note_if_they_do_not_suffice():
    plain, thin = (
        bd.post_test_probability((cases, 20), (18, 20), (2, 20), methods="bayes_jeffreys", seed=1)
        for cases in (10, 0)
    )
    assert thin.idata.posterior["ppv"].size > 2 * plain.idata.posterior["ppv"].size
    assert thin.notes == []
    # The diseased spike may exceed 10% with about the probability that the limit leaves out.
    assert "few_draws" in codes(MAKERS["specificity"](methods="bayes_boxcox", seed=1))


@pytest.mark.parametrize("targets", [0.9, [0.8, 0.9]])
def test_summary_limits_are_the_tables(targets):
    result = bd.sensitivity_at_specificity(ELISA, targets, methods="bayes_boxcox", **QUICK)
    summary, table = result.summary(["threshold", "lambda"]), result.table()
    assert summary.filter(like="threshold", axis=0).filter(like="eti95").values == approx(
        table[table.quantity == "threshold"][["lower", "upper"]].values
    )
    assert summary.index[-1] == "lambda"


def test_limits_from_few_draws_are_noted():
    assert codes(MAKERS["ppv"](level=0.99, methods="bayes_jeffreys", **QUICK)) == ["few_draws"]


PLOTS = [
    f"{name} {plot}" for name in MAKERS for plot in ("trace", "rank", "forest", "pair", "dist")
]


@pytest.mark.parametrize(
    "case", slow_but(PLOTS, "sensitivity trace", "specificity dist", "youden forest")
)
def test_arviz_plots_take_idata_as_it_is(case):
    name, plot = case.split()
    idata = MAKERS[name](**QUICK).idata
    # ArviZ caps a figure at 40 panels, which is six variables in a pair plot.
    names = {"var_names": list(idata.posterior.data_vars)[:4]} if plot == "pair" else {}
    figure = getattr(arviz_plots, f"plot_{plot}")(idata, backend="matplotlib", **names)
    assert any(axes.has_data() for axes in figure.viz["figure"].item().axes)


def test_idata_has_named_dimensions_data_and_provenance():
    idata = MAKERS["sensitivity"](**QUICK).idata
    assert isinstance(idata, xr.DataTree)
    assert dict(idata.posterior.sizes) == {"chain": 4, "draw": 100, "specificity": 2}
    assert idata.observed_data["marker"].values.tolist() == [*ELISA.healthy, *ELISA.diseased]
    assert idata.constant_data["diseased"].sum() == 25
    assert (idata.attrs["method"], idata.attrs["seed"]) == ("bayes_nonparametric", "1")
    assert len(arviz_stats.summary(idata)) == 4


def test_a_users_text_stays_text():
    sample = bd.Sample(ELISA.healthy, ELISA.diseased, marker="<b>\x1b[31m")
    result = bd.youden(sample, **QUICK)
    assert "\x1b" not in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((0.68712, 0.4271, 0.99997), ("0.687", "0.427 to 1.000")),
        ((0.99996, 0.9991, 0.999999), ("0.99996", "0.99910 to 1.00000")),
        ((0.00042, 0.0001, 0.002), ("0.0004", "0.0001 to 0.0020")),
        ((np.nan, 0, np.inf), ("undefined", "0.000 to inf")),
        ((0.5, np.nan, np.nan), ("0.500", "")),
    ],
)
def test_printed_digits_follow_the_precision(numbers, expected):
    assert formatting.format_estimate("ppv", numbers, None) == expected


def test_a_printed_threshold_classifies_as_the_exact_one():
    sample = bd.Sample([1, 1000.01, 1000.02], [1000.03, 5000])
    assert accuracy(sample, float(formatting.format_thresholds([1000.025], sample)[0])) == (1, 1)


def assert_same(loaded, result):
    assert loaded.table().equals(result.table())
    assert (loaded.notes, loaded.settings) == (result.notes, result.settings)
    assert repr(loaded) == repr(result)
    if result.main_method:
        xr.testing.assert_identical(loaded.idata, result.idata)


def test_save_load_and_pickle_lose_nothing(make, tmp_path):
    result = make(**QUICK)
    assert_same(pickle.loads(pickle.dumps(result)), result)
    for _ in range(2):
        result.save(tmp_path / "result.nc")
        loaded = bd.load(tmp_path / "result.nc")
        assert_same(loaded, result)
        result = loaded
    assert [path.name for path in tmp_path.iterdir()] == ["result.nc"]


@pytest.mark.parametrize(
    "result",
    [
        bd.post_test_probability(0.1, 0.9, 0.2, **QUICK),
        bd.post_test_probability((0, 5), (0, 5), (0, 5), methods="delta"),
        bd.youden(
            bd.Sample(["<1", 2, None], [1, np.inf], marker="µ/l"), direction="lower", **QUICK
        ),
    ],
)
def test_unusual_results_survive_saving(result, tmp_path):
    result.save(tmp_path / "result.nc")
    loaded = bd.load(tmp_path / "result.nc")
    assert_same(loaded, result)
    assert repr(loaded.sample) == repr(result.sample)


def test_format_1_still_opens():
    result = bd.load(Path(__file__).parents[1] / "fixtures" / "youden_format_1.nc")
    # The reference value of analyses/test_youden.py.
    assert result.interval("youden", "transformed_normal").estimate == approx(0.8869, abs=1e-4)
    assert result.interval("youden").estimate == approx(np.median(result.idata.posterior["youden"]))
    assert result.sample.healthy.tolist() == ELISA.healthy.tolist()
    assert "tied_optima" in codes(result)
    assert "lambda" in result.model.named_vars


@pytest.mark.parametrize(
    ("name", "quantity", "place", "estimate", "variable"),
    [
        ("adjusted", "youden", {"age": 60, "sex": "m"}, 0.5525, "slopes_mu_healthy"),
        ("cutoff", "threshold", {}, -0.2185, "zone_lower"),
        ("agreement", "bias", {}, 3.6184, "difference"),
    ],
)
def test_format_1_opens_whole_on_every_python(name, quantity, place, estimate, variable):
    """The first was saved on Python 3.11 and the others on 3.12, from simulated data. The
    estimates are regression values: those that were saved."""
    result = bd.load(Path(__file__).parents[1] / "fixtures" / f"{name}_format_1.nc")
    assert result.interval(quantity, **place).estimate == approx(estimate, abs=1e-4)
    assert variable in result.model.named_vars
    assert all(ax.has_data() for ax in result.plot().axes)


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path, result = tmp_path / "result.nc", MAKERS["ppv"](**QUICK)
    path.write_text("earlier")
    result.idata.attrs["unstorable"] = object()
    with pytest.raises(TypeError):
        result.save(path)
    assert (path.read_text(), len(list(tmp_path.iterdir()))) == ("earlier", 1)


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "result.nc"
    with pytest.raises(bd.InputError, match="no such file"):
        bd.load(path)
    path.write_text("a,b")
    with pytest.raises(bd.InputError, match="not a result"):
        bd.load(path)
    for attrs, complaint in (
        ({}, "not a result"),
        ({"bayesdiag_format": 99}, "format 99.*Upgrade"),
    ):
        xr.Dataset(attrs=attrs).to_netcdf(path, engine="h5netcdf")
        with pytest.raises(bd.InputError, match=complaint):
            bd.load(path)


def test_the_intervals_are_arvizs(elisa):
    result = bd.youden(elisa, level=0.9, **QUICK)
    draws = result.idata.posterior["youden"]
    expected = [float(draws.median()), *arviz_stats.eti(draws, prob=0.9).values]
    assert result.interval("youden")[:3] == pytest.approx(expected, rel=1e-12)
