"""Two yes/no tests, of which some subjects had only one."""

import pandas as pd
import pytest
from helpers import codes, message
from pytest import approx

import bayesdiag as bd

RATES = "sensitivity", "specificity"
IN_SERIES = [
    (1, 1, 1, 70), (1, 0, 1, 10), (0, None, 1, 20), (1, 1, 0, 10), (1, 0, 0, 80), (0, None, 0, 810)
]  # fmt: skip
BOTH = [
    (a, b, y, n)
    for y, counts in ((1, (60, 20, 10, 20)), (0, (5, 10, 15, 200)))
    for (a, b), n in zip(((1, 1), (1, 0), (0, 1), (0, 0)), counts, strict=True)
]
SINGLE = [(1, None, 1, 9), (0, None, 1, 8), (0, None, 0, 20), (None, 1, 1, 12), (None, 0, 0, 25)]


def analysed(rows, test=("a", "b"), **options):
    table = pd.DataFrame(rows, columns=["a", "b", "y", "n"])
    options = {"draws": 8_000} | options
    return bd.binary_test(table, test=test, status="y", count="n", seed=1, **options)


@pytest.mark.parametrize("tests", [("a", "b"), ("b", "a")])
def test_a_test_that_was_done_only_after_a_positive_one(tests, tmp_path):
    result = analysed(IN_SERIES, tests)
    for test, expected in (("a", [0.8, 0.9]), ("b", [70 / 80, 80 / 90])):
        assert [result.interval(one, "wilson", test=test)[0] for one in RATES] == approx(expected)
        assert [result.interval(one, test=test)[0] for one in RATES] == approx(expected, abs=0.004)
    assert "'b' was done only after a positive 'a'" in message(result, "conditional_testing")
    assert not result.table()["quantity"].str.contains("difference|ratio|better").any()
    result.save(tmp_path / "saved.nc")
    assert "could not be compared" in bd.load(tmp_path / "saved.nc").html()


@pytest.mark.parametrize("rows", [IN_SERIES, BOTH + SINGLE], ids=["in series", "by chance"])
def test_each_test_has_the_accuracy_that_it_has_alone(rows):
    together = analysed(rows)
    for test in "ab":
        alone = analysed(rows, test)
        for name in (*RATES, "ppv", "npv"):
            assert together.interval(name, "wilson", test=test) == alone.interval(name, "wilson")
            assert together.interval(name, test=test) == approx(alone.interval(name), abs=0.012)


def test_the_comparison_is_of_those_who_had_both():
    result, complete = analysed(BOTH + SINGLE), analysed(BOTH)
    assert message(result, "single_results").startswith("74 subjects")
    assert "conditional_testing" not in codes(result)
    for name, method in (("sensitivity_difference", "tango"), ("ppv_ratio", "moskowitz_pepe")):
        assert result.interval(name, method) == approx(complete.interval(name, method))
        assert result.interval(name) == approx(complete.interval(name), abs=0.01)


def test_a_test_that_was_done_mostly_after_a_negative_one():
    result = analysed([*BOTH, (1, None, 1, 300), (1, None, 0, 40)], methods="wilson")
    assert "mostly after a negative 'a'" in message(result, "conditional_testing")


def test_the_unverified_are_allowed_for_among_those_with_one_result():
    rows = [*IN_SERIES[:2], *IN_SERIES[3:5], (0, None, 1, 2), (0, None, 0, 81)]
    result = analysed([*rows, (0, None, None, 747)])
    assert result.interval("sensitivity", "begg_greenes", test="a").estimate == approx(0.8)
    with pytest.raises(bd.InputError, match=r"'−\?' was verified"):
        analysed([*rows[:4], (0, None, None, 830)])


@pytest.mark.slow
def test_nuts_gives_the_same_accuracy():
    direct, nuts = (analysed(IN_SERIES, sampler=one, draws=4_000) for one in ("direct", "nuts"))
    for test in "ab":
        for name in RATES:
            expected = direct.interval(name, test=test)
            assert nuts.interval(name, test=test) == approx(expected, abs=0.012)
