"""The Youden index and its threshold, adjusted for covariates."""

import arviz_stats
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import codes, message
from pytest import approx
from scipy import optimize, special, stats

import bayesdiag as bd
from bayesdiag.cli.main import main

CLASSICAL = {"methods": "transformed_normal", "resamples": 400, "seed": 1}


@pytest.fixture(scope="module")
def table():
    """A simulated score that rises with age, and is zero more often in the young."""
    rng = np.random.default_rng(2)
    ill, age, sex = np.repeat([0, 1], 120), rng.uniform(30, 70, 240), rng.choice(["f", "m"], 240)
    score = np.exp(rng.normal(0.04 * age + ill * (3 - 0.035 * age) + 0.3 * (sex == "m"), 0.8))
    zero = rng.random(240) < special.expit(2 - 0.05 * age - ill)
    return pd.DataFrame({"score": score * ~zero, "ill": ill, "age": age, "sex": sex})


def read(table, **options):
    return bd.read_sample(table, "score", "ill", covariates=list(table.columns[2:]), **options)


@pytest.fixture(scope="module")
def fitted(table):
    at = {"age": [40, 60]}
    return bd.youden(
        read(table), formula="age + sex", at=at, specificity=0.9, resamples=400, seed=1
    )


def assert_converged(result):
    summary = arviz_stats.summary(
        result.idata, [one.name for one in result.model.free_RVs], round_to="none"
    )
    assert summary.r_hat.max() <= 1.01
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
    assert not result.idata.sample_stats.diverging.any()


@pytest.mark.nuts
def test_reference_values(reference):
    """The figures are from an independent implementation of the regression of Schisterman et al.
    (2008)."""
    result = bd.youden(
        reference("saheart", covariates="age"), formula="age", at={"age": [30, 45, 60]}, seed=1
    )
    assert result.interval("lambda", "transformed_normal").estimate == approx(0.283, abs=6e-4)
    for age, index, threshold in ((30, 0.263, 0.645), (45, 0.150, 2.64), (60, 0.071, 6.81)):
        assert result.interval("youden", "transformed_normal", age=age)[0] == approx(
            index, abs=5e-4
        )
        assert result.interval("threshold", "transformed_normal", age=age)[0] == approx(
            threshold, 0.001
        )
        assert result.interval("youden", age=age).estimate == approx(index, abs=0.03)
    assert result.interval("youden_unadjusted", "transformed_normal")[0] == approx(0.297, abs=5e-4)
    assert_converged(result)


@pytest.mark.nuts
def test_two_covariates_of_the_cleveland_data_converge(reference):
    sample = reference("cleveland_heart", covariates=["age", "sex"])
    assert_converged(bd.youden(sample, formula="age + sex", methods="bayes_boxcox", seed=1))


@pytest.mark.nuts
@pytest.mark.parametrize("name", ["elisa_c", "wuhan_troponin"])
def test_an_intercept_alone_is_the_plain_model(reference, name):
    adjusted, plain = (
        bd.youden(reference(name), formula=one, resamples=400, seed=1) for one in ("1", None)
    )
    for quantity in ("youden", "threshold", "auc", "lambda"):
        both = (one.idata.posterior[quantity].values.ravel() for one in (adjusted, plain))
        assert stats.ks_2samp(*both).statistic < 0.035
        classical = [
            one.interval(quantity, "transformed_normal")[0]
            for one in (adjusted, plain)
            if quantity != "auc"
        ]
        assert classical[:1] == approx(classical[1:], abs=2e-3)


@pytest.mark.parametrize(
    "formula", ["age * sex", "poly(age, 2) + C(sex)", "bs(age, df=3)", "log(age)"]
)
def test_the_classical_fit_is_statsmodels(table, formula):
    result = bd.youden(read(table), formula=formula, at={"age": 45}, **CLASSICAL)
    theirs = formula.replace("poly(age, 2)", "age + I(age**2)").replace("log", "np.log")
    positive, unit = table[table.score > 0], stats.gmean(table.score[table.score > 0])

    def lines(power):
        data = positive.assign(y=special.boxcox(positive.score / unit, power))
        return [smf.ols(f"y ~ {theirs}", data[data.ill == ill]).fit() for ill in (0, 1)]

    power = optimize.minimize_scalar(
        lambda one: -sum(fit.llf for fit in lines(one)), bounds=(-1, 1)
    ).x
    zeros = table.assign(zero=1 * (table.score == 0))
    spikes = [smf.logit(f"zero ~ {theirs}", zeros[zeros.ill == ill]).fit(disp=0) for ill in (0, 1)]
    place, grid = pd.DataFrame({"age": [45], "sex": "m"}), np.linspace(-6, 6, 100_001)
    false, true = (
        (1 - spike.predict(place)[0]) * stats.norm.sf(grid, line.predict(place)[0], line.scale**0.5)
        for line, spike in zip(lines(power), spikes, strict=True)
    )
    where = {"sex": "m"} if "sex" in formula else {}
    assert result.interval("youden", **where).estimate == approx(max(true - false), abs=1e-4)
    best = unit * special.inv_boxcox(grid[np.argmax(true - false)], power)
    assert result.interval("threshold", **where).estimate == approx(best, rel=1e-3)
    if formula == "age * sex":
        found = (
            result.table().query("quantity == 'coefficient'").set_index(["part", "term"]).estimate
        )
        for part, fit in (
            ("mu_diseased", lines(power)[1]),
            ("spike_probability_healthy", spikes[0]),
        ):
            assert found[part].to_dict() == approx(fit.params.to_dict(), abs=1e-3)


def test_units_row_order_and_direction_change_nothing(table):
    def index(data, age, **options):
        result = bd.youden(read(data, **options), formula="age + sex", at={"age": age}, **CLASSICAL)
        return result.interval("youden", sex="m")

    changed = table.sample(frac=1, random_state=1).assign(
        age=lambda t: 12 * t.age, score=lambda t: 1e6 * t.score
    )
    assert index(changed, 600) == approx(index(table, 50))
    assert index(table.assign(score=-table.score), 50, direction="lower")[0] == approx(
        index(table, 50)[0]
    )


def test_each_part_has_its_own_formula(table):
    result = bd.youden(read(table), formula={"mu": "age", "mu_diseased": "age + sex"}, **CLASSICAL)
    terms = result.table().dropna(subset="term").groupby("part", sort=False).term.size()
    assert terms.tolist() == [2, 3, 1, 1]


@pytest.mark.nuts
def test_new_values_need_no_new_fit(fitted, table, tmp_path):
    fitted.save(tmp_path / "fit.nc")
    loaded = bd.load(tmp_path / "fit.nc")
    assert loaded.at().table().equals(fitted.table())
    moved = loaded.at({"age": [50, 90], "sex": "M"}, specificity=[0.8, 0.95])
    direct = bd.youden(read(table), formula="age + sex", at={"age": 50}, **CLASSICAL)
    assert moved.interval("youden", "transformed_normal", age=50) == direct.interval(
        "youden", sex="m"
    )
    assert loaded.interval("youden", age=50, sex="m") == moved.interval("youden", age=50)
    assert moved.probability("sensitivity_at_specificity", above=0.4, age=50, specificity=0.8) > 0.5
    assert "extrapolation" in codes(moved) and "extrapolation" not in codes(moved.at({"age": 50}))
    assert list(loaded.classify([0, 500], age=50, sex="f")) == ["negative", "positive"]
    assert len(loaded.plot().axes) == 4


@pytest.mark.nuts
def test_the_models_deterministics_are_the_tables_quantities(fitted):
    draw = fitted.idata.posterior.isel(chain=0, draw=0)
    point = {
        one: draw[one.name].values.reshape(one.type.shape and (-1,))
        for one in fitted.model.free_RVs
    }
    for name in ("youden", "threshold", "auc", "coefficient"):
        found = fitted.model[name].eval(point, on_unused_input="ignore", mode="FAST_COMPILE")
        assert found == approx(draw[name].values)


@pytest.mark.nuts
def test_loo_prefers_the_true_formula(fitted, table):
    plain = bd.youden(read(table), methods="bayes_boxcox", draws=2000, seed=1)
    without, adjusted = (arviz_stats.loo(one.add_log_likelihood()) for one in (plain, fitted))
    assert adjusted.elpd > without.elpd + 10


@pytest.mark.nuts
def test_no_zeros_in_one_group_and_separation_in_the_other(table):
    score = np.where((table.ill == 0) & (table.age < 40), 0, table.score.replace(0, 9.5))
    result = bd.youden(
        read(table.assign(score=score)), formula="age", at={"age": [33, 60]}, resamples=400, seed=1
    )
    assert {"separation", "no_spike_in_group"} <= set(codes(result))
    assert "convergence" not in codes(result)
    for method in ("bayes_boxcox", "transformed_normal"):
        assert result.interval("youden", method, age=33).lower > 0.8
        assert result.interval("youden", method, age=60).upper < 0.7


def test_missing_covariates_drop_a_row_only_where_they_are_used(table):
    holed = table.assign(
        age=table.age.mask(table.index < 3), sex=table.sex.mask(table.index > 200, "n/a")
    )
    result = bd.youden(read(holed), formula="age", **CLASSICAL)
    assert "3 with no 'age'" in message(result, "dropped_rows")
    assert result.table().equals(bd.youden(read(table[3:]), formula="age", **CLASSICAL).table())


@pytest.mark.parametrize(
    ("columns", "formula", "at", "cause"),
    [
        ({"months": lambda t: 12 * t.age}, "age + months", None, "'months' is collinear"),
        ({"site": 1.0}, "site", None, "'site' is constant"),
        (
            {"ward": lambda t: t.ill * (t.age > 50)},
            "ward",
            None,
            "In the healthy.*'ward' is constant",
        ),
        ({}, "sex", {"sex": "x"}, "category 'x' of 'sex' was not seen"),
        ({"stage": lambda t: t.index % 3}, "C(stage)", {"stage": 7}, "category was not seen"),
        ({}, "bs(age, df=4)", {"age": 99}, "outside the observed range"),
        ({}, "age", {"sex": "m"}, "no covariate in the formula 'sex'"),
        ({}, "agee", None, "Did you mean 'age'"),
        ({}, "score ~ age", None, "no outcome"),
        ({}, "0 + age", None, "intercept"),
        ({}, "age +* (", None, "cannot be used"),
        ({}, "log(age - 50)", None, "not always a finite"),
        ({}, "I(open('made', 'w'))", None, "only arithmetic"),
        ({}, "I(age.to_csv('made'))", None, "only arithmetic"),
        ({"age": lambda t: t.age.astype(object).mask(t.index == 5, "45y")}, "age", None, "'45y'"),
        ({"copy": lambda t: t.score}, {"mu": "copy"}, None, "no spread"),
        ({"level": lambda t: t.age}, "level", None, "Rename"),
    ],
)
def test_bad_questions(table, columns, formula, at, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bd.InputError, match=cause):
        bd.youden(read(table.assign(**columns)), formula=formula, at=at, **CLASSICAL)


def test_a_files_text_is_never_evaluated(table):
    odd = table.assign(sex=table.sex.replace("m", "1/0")).rename(columns={"age": "exit() µ"})
    result = bd.youden(read(odd), formula="log(`exit() µ`) + sex", **CLASSICAL)
    assert "sex[T.f]" in set(result.table().term)


def test_the_commands(table, tmp_path, capsys):
    table.to_csv(path := tmp_path / "data.csv", sep=";", decimal=",", index=False)
    line = f"{path} --marker score --status ill --method transformed_normal --resamples 400"
    formulas = ["--formula", "age + sex", "--formula", "spike_probability=age", "--at", "age=35,65"]
    assert main(["youden", *line.split(), *formulas, "--plot", str(tmp_path / "age.png")]) == 0
    assert capsys.readouterr().out.count("sex[T.m]") == 2
    assert main(["report", *line.split(), *formulas, "-o", str(tmp_path / "age.html")]) == 0
    assert "for age and sex, the Youden index ranged from" in " ".join(
        capsys.readouterr().out.split()
    )
    assert "exactly 0 followed the regression formula “age” in each group" in (
        tmp_path / "age.html"
    ).read_text("utf-8")


def test_a_rare_category_is_noted(table):
    rare = table.assign(site=np.where(table.index % 60 == 1, "b", "a"), score=table.score + 1)
    assert "rare_covariate" in codes(bd.youden(read(rare), formula="site", **CLASSICAL))
    assert "rare_covariate" not in codes(bd.youden(read(rare), formula="age * sex", **CLASSICAL))
