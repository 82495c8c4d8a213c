"""Agreement of categories with no order, and of readings whose differences grow."""

import json

import file_makers as make
import numpy as np
import pandas as pd
import pytest
from helpers import codes, message
from pytest import approx
from scipy import stats

import bayesdiag as bd
from bayesdiag.cli.main import main

NAMES = dict(zip("abcd", ("viral", "bacterial", "fungal", "none of these"), strict=True))
READERS = pd.DataFrame(
    {"a": list("aaaabbbbccccddddabcd"), "b": list("aaabbbbcccccdddacbad"), "y": [0, 1] * 10}
).replace(NAMES)


def agreement(source, status=None, **options):
    both = (bd.read_sample(source, name, status) for name in "ab")
    return bd.agreement(*both, draws=2_000, seed=1, **options)


def kappa(result, group="overall"):
    return result.interval(f"kappa_{group}", "cohen").estimate


def by_definition(table):
    agreed = (table["a"] == table["b"]).mean()
    shares = [table[name].value_counts(normalize=True) for name in "ab"]
    by_chance = (shares[0] * shares[1]).sum()
    return (agreed - by_chance) / (1 - by_chance)


def test_words_with_no_order_get_the_unweighted_kappa(tmp_path):
    """By hand, 15 of 20 agree and chance gives ¼, so kappa is ⅔. The posterior's 0.6 is a
    regression value."""
    result = agreement(READERS)
    assert kappa(result) == approx(0.6667, abs=5e-5)
    assert result.interval("kappa_overall").estimate == approx(0.6, abs=0.05)
    result.save(tmp_path / "saved.nc")
    assert kappa(bd.agreement(*bd.load(tmp_path / "saved.nc").samples)) == approx(2 / 3)


def test_the_command_takes_words_beside_a_status(tmp_path, capsys):
    READERS.to_csv(path := tmp_path / "a.csv")
    options = "--marker a --marker b --status y --agreement --method cohen --format json"
    assert main(["compare", str(path), *options.split()]) == 0
    rows = {row["quantity"]: row["estimate"] for row in json.loads(capsys.readouterr().out)["rows"]}
    assert rows["kappa_healthy"] == approx(by_definition(READERS[::2]))


def test_categories_are_matched_by_name_however_they_were_coded(tmp_path):
    table = READERS.assign(b=READERS["b"].replace("bacterial", "fungal"))
    coded = table.astype({"a": "category", "b": "category"})
    (path := tmp_path / "a.dta").write_bytes(make.saved(coded.to_stata))
    for source in (table.assign(b=table["b"].str.upper()), path):
        assert kappa(agreement(source)) == approx(by_definition(table))


def test_a_dash_beside_plus_signs_is_a_category():
    signs = dict(zip(NAMES.values(), ("-", "1+", "2+", "3+"), strict=True))
    assert kappa(agreement(READERS.replace(signs))) == approx(2 / 3)


def test_numbers_can_be_declared_categories():
    numbered = READERS.replace({name: 10**at for at, name in enumerate(NAMES.values())})
    assert kappa(agreement(numbered, scale="nominal")) == approx(2 / 3)
    assert kappa(agreement(numbered, scale="ordinal", weights="none")) == approx(2 / 3)


def test_positive_and_negative_need_no_option():
    table = pd.DataFrame({"a": [1, 1, 1, 0, 0, 1], "b": [1, 0, 0, 0, 0, 1], "y": [0, 1] * 3})
    words = table.assign(
        a=table["a"].map({0: "negative", 1: "positive"}), b=table["b"].map({0: "-", 1: "+"})
    )
    for status in (None, "y"):
        pd.testing.assert_frame_equal(
            agreement(words, status).table(), agreement(table, status).table()
        )


def test_two_other_words_have_no_positive_one():
    table = READERS.replace({"fungal": "viral", "none of these": "bacterial"})
    assert set(agreement(table).table()["quantity"]) == {"kappa_overall", "agreement_overall"}


@pytest.mark.parametrize(
    "options", [{"scale": "ordinal"}, {"thresholds": [1, 1]}, {"weights": "quadratic"}]
)
def test_what_takes_an_order_asks_for_one(options):
    with pytest.raises(bd.InputError, match="--grades"):
        agreement(READERS, **options)


def instruments(seed=1, size=60):
    """Simulated: the second reads 10% lower, and both err by 8% of the true value."""
    rng = np.random.default_rng(seed)
    true = rng.lognormal(3, 1, size)
    return pd.DataFrame(
        true[:, None] * rng.lognormal([0, -0.1], 0.08, (size, 2)), columns=["a", "b"]
    )


def test_differences_that_grow_get_a_warning_and_limits_for_the_ratio():
    result = agreement(table := instruments())
    assert "Quote the limits for their ratio" in message(result, "proportional_difference")
    logs = np.log(table["a"] / table["b"])
    expected = np.exp(logs.mean() + stats.norm.ppf([0.5, 0.025, 0.975]) * logs.std())
    names = "mean_ratio", "ratio_limit_lower", "ratio_limit_upper"
    assert [result.interval(one, "bland_altman").estimate for one in names] == approx(expected)
    assert [result.interval(one).estimate for one in names] == approx(expected, rel=0.005)
    limits = np.exp(stats.t.interval(0.95, 59, logs.mean(), stats.sem(logs)))
    assert result.interval("mean_ratio")[1:3] == approx(limits, rel=0.003)
    assert "Upper limit of agreement of the ratio" in result.html()
    assert result.table()["quantity"][0] == "mean_ratio"


def test_with_a_reading_of_zero_the_warning_says_why_there_is_no_ratio():
    table = instruments()
    table.loc[0, "a"] = 0
    assert "above 0" in message(agreement(table), "proportional_difference")
    with pytest.raises(bd.InputError, match="above 0"):
        agreement(table, scale="ratio")


def test_rounding_error_is_no_trend():
    table = instruments()
    shifted = agreement(table.assign(b=table["a"] + 0.1), methods="bland_altman")
    assert "proportional_difference" not in codes(shifted)
    scaled = agreement(table.assign(b=table["a"] / 1.1))
    assert "Quote the limits for their ratio" in message(scaled, "proportional_difference")
    assert scaled.interval("ratio_limit_upper")[:3] == approx([1.1] * 3)


def test_the_warning_is_common_if_differences_grow_and_rare_if_they_do_not():
    def warned(first, second):
        halves = (bd.Sample(*np.split(np.asarray(one), 2)) for one in (first, second))
        return "proportional_difference" in codes(bd.agreement(*halves, methods="bland_altman"))

    rng = np.random.default_rng(1)
    steady = rng.normal(50, 10, (100, 1, 30)) + rng.normal(0, 2, (100, 2, 30))
    assert sum(warned(*pair) for pair in steady) <= 8
    assert sum(warned(*instruments(seed, 30).to_numpy().T) for seed in range(50)) >= 45


@pytest.mark.slow
def test_nuts_gives_the_same_ratio():
    both = [bd.read_sample(instruments(), name, None) for name in "ab"]
    direct, nuts = (bd.agreement(*both, sampler=one, seed=1) for one in ("direct", "nuts"))
    for name in ("ratio_limit_lower", "limit_upper"):
        assert nuts.interval(name) == approx(direct.interval(name), rel=0.02)
    assert set(nuts.idata.posterior) == set(direct.idata.posterior)
