"""`latent`, `prevalence` and `meta` agree with themselves, over small simulated studies."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes
from pytest import approx

import bayesdiag as bd

FIGURES = ["estimate", "lower", "upper"]
TESTS = list("abcd")
seeds = pytest.mark.parametrize("seed", range(3))


def figures(result, keys, quantities=None, **renamed):
    table = result.table().replace(renamed)
    table = table[table.quantity.isin(quantities or table.quantity)]
    keys = ["quantity", "method", *keys]
    return table.fillna(dict.fromkeys(keys, "")).set_index(keys)[FIGURES].sort_index()


def assert_alike(one, other, tolerance=1e-9):
    pd.testing.assert_frame_equal(one, other, rtol=0, atol=tolerance)


def subjects(seed):
    """Seed 0 has every result, 1 lacks some at random, and in 2 they also depend on others."""
    rng = np.random.default_rng(seed)
    herd = rng.integers(2, size=500)
    diseased = rng.random(500) < np.array([0.25, 0.6])[herd]
    rates = np.where(diseased[:, None], rng.uniform(0.7, 0.9, 4), rng.uniform(0.1, 0.2, 4))
    table = pd.DataFrame(rng.random(rates.shape) < rates, columns=TESTS, dtype=float)
    table = table.mask(rng.random(table.shape) < 0.05 * (seed > 0))
    table["d"] = table.d.mask((table.a == table.b) & (seed == 2))
    return table.assign(herd=np.array(["north", "south"])[herd])


def latent(table, tests=TESTS, **options):
    return bd.latent_class(table, tests, population="herd", seed=1, draws=400, **options)


@seeds
def test_latent_counts_are_their_rows_in_any_order_and_with_any_labels(seed):
    table, keys = subjects(seed), ["population", "test", "pattern"]
    # Populations are listed, and so drawn, in the order in which they first appear.
    expected = figures(latent(table.sort_values("herd")), keys)
    counts = table.groupby(list(table), dropna=False).size().reset_index(name="n")
    counts = counts.sample(frac=1, random_state=seed).sort_values("herd", kind="stable")
    counts[TESTS] = counts[TESTS].map({1: "reactive", 0: "clear"}.get)
    assert_alike(figures(latent(counts, count="n", positive="reactive"), keys), expected)


@seeds
def test_latent_tests_may_be_reordered_and_their_results_mirrored(seed):
    table, options = subjects(seed), {"methods": "maximum_likelihood"}
    keys = ["population", "test"]
    result, reordered = (latent(table, tests, **options) for tests in (TESTS, TESTS[::-1]))
    assert_alike(figures(reordered, keys), figures(result, keys), 1e-4)
    assert codes(reordered) == codes(result)
    mirrored = latent(table.assign(**(1 - table[TESTS])), **options)
    swap = {"sensitivity": "specificity", "specificity": "sensitivity"}
    same = [*swap, "youden", "g_squared", "degrees_of_freedom"]
    assert_alike(figures(mirrored, keys, same, quantity=swap), figures(result, keys, same), 1e-4)


@seeds
def test_a_survey_is_the_sum_of_its_rows_in_any_order(seed):
    rng = np.random.default_rng(seed)
    tested = rng.integers(30, 90, 6)
    rows = {"herd": list("xyzxyz"), "positives": rng.binomial(tested, 0.3), "tested": tested}
    table = pd.DataFrame(rows)
    accuracy = [(0.9, 0.95), ((45, 50), (95, 100)), (bd.beta_prior(0.9, above=0.8), 0.95)][seed]

    def survey(table=None, **more):
        known = dict(zip(("sensitivity", "specificity"), accuracy, strict=True))
        return bd.true_prevalence(table, **known, seed=1, draws=20_000, **more)

    result, sums = survey(table), table.groupby("herd", as_index=False).sum()
    assert survey(sums).table().equals(result.table())
    assert survey(sums, pool_size=1).table().equals(result.table())
    renamed = survey(table[::-1].replace("x", "ö"))
    found = figures(renamed, ["population"], population={"ö": "x"})
    assert_alike(found, figures(result, ["population"]), 0.01)
    alone = survey(positives=(sums.positives[1], sums.tested[1])).interval("prevalence")
    assert alone == approx(result.interval("prevalence", population="y"), abs=0.01)


def studies(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers([20, 0, 0, 50], [90, 15, 30, 200], (6, 4))
    return pd.DataFrame(counts, columns=["tp", "fn", "fp", "tn"]).assign(study=list("ABCDEF"))


@seeds
def test_studies_may_be_shuffled_and_renamed(seed):
    table, options = studies(seed), {"methods": ["moses", "wilson"]}
    other = table.sample(frac=1, random_state=seed).iloc[:, ::-1].replace("A", "Åberg 2001")
    found = bd.meta_analysis(other.rename(columns=str.upper), **options)
    expected = figures(bd.meta_analysis(table, **options), ["study"])
    assert_alike(figures(found, ["study"], study={"Åberg 2001": "A"}), expected)


@seeds
def test_the_row_that_stands_for_a_study_does_not_depend_on_the_order(seed):
    table = studies(seed)
    stricter = table.assign(tp=table.tp - 3, fn=table.fn + 3)
    both = pd.concat([table, stricter]).sample(frac=1, random_state=seed)
    one, other = (figures(bd.meta_analysis(one, methods="moses"), []) for one in (table, both))
    assert_alike(one, other)
