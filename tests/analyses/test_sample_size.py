import json

import numpy as np
import pytest
from helpers import codes
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.measures.assurance import DesignPrior, assurance_by_group_size, joint_assurance

RATES = {"sensitivity": 0.9, "specificity": 0.85, "prevalence": 0.2, "half_width": 0.05}
UNSURE = {
    "sensitivity": bd.Prior("Beta", alpha=18, beta=2),
    "prevalence": bd.Prior("Beta", alpha=20, beta=80),
    "half_width": 0.1,
    "priors": {"sensitivity": (1, 1)},
}
beliefs = st.floats(0.02, 0.98) | st.tuples(st.floats(0.3, 60), st.floats(0.3, 60))
priors = st.sampled_from([(0.5, 0.5), (1, 1), (12, 2), (1, 30)])


def estimate(result, quantity, method=None, **place):
    return result.interval(quantity, method, **place).estimate


def probabilities(belief, trials):
    law = stats.betabinom if isinstance(belief, tuple) else stats.binom
    return law.pmf(np.arange(trials + 1), trials, *np.atleast_1d(belief))


def narrow_by_brute_force(belief, prior, half_width, trials, level=0.95):
    right = np.arange(trials + 1)
    lower, upper = stats.beta.interval(level, right + prior[0], trials - right + prior[1])
    return probabilities(belief, trials)[upper - lower <= 2 * half_width].sum() * (trials > 0)


def test_buderer():
    """By hand: 1.96² × 0.9 × 0.1/(0.05² × 0.2) and 1.96² × 0.85 × 0.15/(0.05² × 0.8), rounded
    up."""
    result = bd.sample_size(**RATES)
    assert [estimate(result, "sample_size", rate=one) for one in list(RATES)[:2]] == [692, 245]
    assert estimate(result, "total_size", "buderer") == 692
    assert "low_assurance" in codes(result)


def test_one_area():
    """37 is from an independent implementation of Obuchowski, Lieber and Wians (2004)."""
    assert estimate(bd.sample_size(0.73, power=0.95), "sample_size", "obuchowski") == 37
    # pROC's test suite gives this power for its 41 cases and 72 controls.
    result = bd.sample_size([0.7313686], power=0.99048, prevalence=41 / 113)
    assert [estimate(result, f"{one}_size") for one in ("diseased", "healthy")] == [41, 72]


@pytest.mark.parametrize(("target", "size"), [(0.8, 266), (0.9, 330)])
def test_assurance(target, size):
    """266 and 330 are from an independent implementation; 173 is Buderer's formula at the priors'
    means."""
    result = bd.sample_size(**UNSURE, assurance=target)
    assert [estimate(result, "total_size", one) for one in (None, "buderer")] == [size, 173]
    assert estimate(result, "probability_narrow") == approx(target, abs=0.002)


def test_buderers_size_is_enough_in_about_half_of_studies():
    """0.49 is from an independent implementation; 0.54 is the brute-force sum below."""
    known = bd.sample_size(**UNSURE | {"sensitivity": 0.9, "prevalence": 0.2})
    assert estimate(known, "probability_narrow") == approx(0.49, abs=0.005)
    each = [narrow_by_brute_force((18, 2), (1, 1), 0.1, trials) for trials in range(174)]
    expected = probabilities((20, 80), 173) @ each
    assert estimate(bd.sample_size(**UNSURE), "probability_narrow") == approx(expected)
    assert expected == approx(0.54, abs=0.001)


@settings(max_examples=25)
@given(beliefs, beliefs, beliefs, priors, st.floats(0.08, 0.45), st.integers(1, 45))
def test_the_sum_is_that_over_every_outcome(true, clear, prevalence, prior, half_width, subjects):
    rates = {"sensitivity": true, "specificity": clear}
    first, second = (
        np.array(
            [narrow_by_brute_force(one, prior, half_width, n, 0.9) for n in range(subjects + 1)]
        )
        for one in rates.values()
    )
    narrow = {
        k: assurance_by_group_size(DesignPrior.from_rate_or_shapes(one), prior, half_width, 0.9)
        for k, one in rates.items()
    }
    expected = probabilities(prevalence, subjects) @ (first * second[::-1])
    assert joint_assurance(subjects, DesignPrior.from_rate_or_shapes(prevalence), narrow) == approx(
        expected, abs=1e-8
    )


@pytest.mark.parametrize(("belief", "trials"), [(0.7, 3600), ((18, 2), 2500), ((5, 5), 4200)])
def test_large_studies_lose_little_by_interpolation(belief, trials):
    found = assurance_by_group_size(
        DesignPrior.from_rate_or_shapes(belief), (0.5, 0.5), 0.015, 0.95
    )[trials]
    assert found == approx(narrow_by_brute_force(belief, (0.5, 0.5), 0.015, trials), abs=0.002)


def test_pilot_counts_and_priors_on_the_command_line(capsys):
    def sizes(rate):
        line = f"sample-size --specificity {rate} --prevalence .3 --half-width .05 --assurance .8"
        assert main([*line.split(), "--format", "json"]) == 0
        return [row["estimate"] for row in json.loads(capsys.readouterr().out)["rows"]]

    assert sizes("20/20") == sizes("Beta(20.5,0.5)") == sizes("Beta(alpha=20.5,beta=.5)")


@pytest.mark.nuts
@pytest.mark.slow
def test_the_model_simulates_the_assurance():
    import pymc as pm

    result = bd.sample_size(**UNSURE, assurance=0.8)
    diseased, tp = pm.draw([result.model["diseased"], result.model["tp"]], 20_000, random_seed=1)
    lower, upper = stats.beta.interval(0.95, tp + 1, diseased - tp + 1)
    assert np.mean(upper - lower <= 0.2) == approx(0.8, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "Give either"),
        (RATES | {"auc": 0.8}, "Give either"),
        ({"sensitivity": 0.9}, "--half-width"),
        (RATES | {"half_width": 5}, "For 5%, write 0.05"),
        (RATES | {"half_width": 1e-5}, "at least 0.001"),
        (RATES | {"sensitivity": 1}, "strictly between"),
        (RATES | {"sensitivity": (21, 20)}, "above its total"),
        (RATES | {"sensitivity": bd.Prior("Normal", mu=0.9)}, "Beta"),
        (RATES | {"assurance": 80}, "write 0.8"),
        (RATES | {"power": 0.9}, "power has no meaning"),
        (RATES | {"prevalence": 1e-9}, "more than 1,000,000,000"),
        (
            RATES | {"prevalence": bd.Prior("Beta", alpha=0.05, beta=1), "assurance": 0.9},
            "more than",
        ),
        ({"auc": 0.4}, "must be above it"),
        ({"auc": 0.8, "assurance": 0.8}, "assurance has no meaning"),
        ({"auc": 0.8, "correlation": 0.5}, "correlation has no meaning"),
        ({"auc": [0.7, 0.8], "prevalence": 0.2}, "prevalence has no meaning"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(bd.InputError, match=cause):
        bd.sample_size(**arguments)


def test_the_figure_and_page_of_a_saved_plan(tmp_path):
    """The sizes are those of `test_assurance`. The last digit of 0.901 is a regression value."""
    bd.sample_size(**UNSURE, assurance=0.8).save(tmp_path / "plan.nc")
    plan = bd.load(tmp_path / "plan.nc")
    assert np.interp(330, *plan.plot().axes[0].lines[0].get_data()) == approx(0.901, abs=0.001)
    assert "the study needs 266 subjects" in (page := plan.html()) and "precision is 80%" in page
