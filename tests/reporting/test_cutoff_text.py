"""What `cutoff`, `youden` and `report` say of a cut-off: its counts, the PPV and the priors."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

import bayesdiag as bd
from bayesdiag.base.notes import note_methods
from bayesdiag.reporting import terminal
from bayesdiag.reporting.api import contents_of
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.explorer import explorer_data
from bayesdiag.reporting.methods_text import methods_paragraph
from bayesdiag.reporting.summary import build_summary

OPTIONS = {"seed": 1, "draws": 1000, "resamples": 400}
# The observed best cut-off lies midway between 19 and 22.
HEALTHY = [*range(1, 20), 23, 24, 25, 26, 31]
DISEASED = [5.5, 9.5, 14.5, 22, 22.2, 22.4, 22.6, 28, 33, 35, 38, 40]


def contents(result):
    is_report = isinstance(result, bd.Report)
    return contents_of(result) if is_report else ReportContents.from_result(result)


def short_text(result):
    return " ".join(terminal.report_text(contents(result)).split())


def table(result):
    return {label: cells for label, *cells in build_summary(contents(result)).table.rows}


def weighted():
    """The healthy count three times over, so the prevalence is 12 in 84, not 12 in 36."""
    return bd.Sample(HEALTHY, DISEASED, weight=[3] * len(HEALTHY) + [1] * len(DISEASED))


@pytest.fixture(scope="module")
def report():
    return bd.report(bd.Sample(HEALTHY, DISEASED), **OPTIONS)


def test_each_cutoff_stands_with_its_own_counts():
    result = bd.cutoff(bd.Sample(HEALTHY, DISEASED), "cost", prevalence=0.1, **OPTIONS)
    rows = table(result)
    cutoffs = [result.interval("threshold", name).estimate for name in (None, "empirical")]
    positives = [sum(value > cutoff for value in DISEASED) for cutoff in cutoffs]
    negatives = [sum(value <= cutoff for value in HEALTHY) for cutoff in cutoffs]
    assert (positives[0], negatives[0]) != (positives[1], negatives[1])
    assert [int(cell.split()[0]) for cell in rows["True positives"]] == positives
    assert [int(cell.split()[0]) for cell in rows["True negatives"]] == negatives
    assert f"gave {positives[1]} true positives and {negatives[1]} true negatives" in short_text(
        result
    )


def test_the_observed_best_cutoff_is_the_midpoint_that_other_software_prints(report):
    assert table(report)["Cut-off"][1] == "Observed best: 20.5"
    assert table(report)["True positives"][1] == "9 of 12 (75%) at 20.5"


def test_cutoffs_that_classify_alike_are_not_said_to_differ():
    text = short_text(bd.cutoff(bd.Sample(range(1, 21), range(31, 51)), **OPTIONS))
    assert "gave the same counts" in text and "did best partly by luck" not in text


def test_a_report_gives_the_predictive_values_of_cutoff_within_one_screen(report):
    alone = bd.cutoff(bd.Sample(HEALTHY, DISEASED), **OPTIONS)
    for label in ("PPV at 33.3% prevalence", "NPV at 33.3% prevalence"):
        assert table(report)[label] == table(alone)[label]
    assert "At the study's own prevalence of 33.3%" in short_text(report)
    assert len(repr(report).splitlines()) <= terminal.MAX_LINES - 2


def test_a_stated_prevalence_replaces_the_samples():
    text = short_text(bd.report(bd.Sample(HEALTHY, DISEASED), prevalence=0.05, **OPTIONS))
    assert "5%" in text and "33.3%" not in text


@pytest.mark.parametrize("threshold", [None, 20])
def test_the_weighted_prevalence_is_named_and_used_by_the_explorer_too(threshold):
    report = bd.report(weighted(), threshold=threshold, **OPTIONS)
    rows = report.table().query("analysis == 'cutoff'").groupby("quantity")["estimate"].first()
    odds = 12 / 72 * rows["sensitivity"] / (1 - rows["specificity"])
    assert rows["ppv"] == approx(odds / (1 + odds), abs=0.03)
    shown = explorer_data(contents(report).parts[0])["shown"]
    assert shown["prevalence"] == "14.3%"
    assert table(report)["PPV at 14.3% prevalence"][0] == shown["ppv"]


def test_a_fixed_cutoff_carries_its_unit():
    result = bd.cutoff(bd.Sample(HEALTHY, DISEASED), threshold=20.125, **OPTIONS)
    assert "was 20.125 ng/mL" in short_text(result.with_labels(unit="ng/mL"))


def test_all_the_text_follows_the_smooth_model_when_boxcox_is_set_aside():
    deviates = special.ndtri((np.arange(40) + 0.5) / 40)
    sample = bd.Sample(10 + deviates, np.r_[10 + deviates[::3] / 2, 18 + deviates / 4])
    result = bd.youden(sample, **OPTIONS)
    (warning,) = (note for note in result.notes if note.code == "poor_fit")
    assert warning.severity == "warning" and "bayes_smooth" not in note_methods(warning)
    text, methods = short_text(result), methods_paragraph(contents(result))
    assert "a safer choice for these data than the Box–Cox" in text and "Warning" not in text
    assert "estimated by a smooth Bayesian model" in methods and "set aside" in methods
    shown, rows = explorer_data(contents(result).parts[0])["shown"], table(result)
    for rate in ("sensitivity", "specificity"):
        smooth, boxcox = (result.interval(rate, name) for name in ("bayes_smooth", None))
        assert abs(smooth.lower - boxcox.lower) > 0.01
        assert shown[rate] == rows[rate.capitalize()][0]
        assert float(shown[rate].split("%")[0]) == approx(100 * smooth.estimate, abs=0.5)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "added ¼ of an observation"),
        ({"threshold": 20}, "added ½ of an observation"),
        ({"threshold": 20, "priors": {"end_weight": 3}}, "a Dirichlet prior, which added 3 obs"),
        ({"priors": {"end_weight": 0.1}}, "added 0.1 of an observation"),
    ],
)
def test_the_methods_state_the_end_weight_that_was_used(options, expected):
    assert expected in methods_paragraph(contents(bd.cutoff(weighted(), **options, **OPTIONS)))


def test_the_methods_state_the_boxcox_priors_that_were_used(elisa):
    priors = {"lambda": 0, "spike_probability_healthy": (2, 3)}
    result = bd.youden(elisa, methods="bayes_boxcox", priors=priors, **OPTIONS)
    text = methods_paragraph(contents(result))
    assert "power was fixed at 0" in text and "uniform" not in text
    assert "Beta(2, 3) for the probability of a value of exactly 0 in “uninfected”" in text


def test_a_method_left_out_is_mentioned_only_if_it_would_have_led():
    assert "left out" not in short_text(bd.cutoff(weighted(), **OPTIONS))
    assert "main figures come from “Smooth posterior”" in short_text(
        bd.youden(weighted(), **OPTIONS)
    )


def test_too_few_values_below_the_spike_are_not_said_to_be_above_it():
    sample = bd.Sample([0, 0, -1, -1, -2], [-3, -4, -5, -6], direction="lower")
    with pytest.raises(bd.InputError, match="distinct values other than 0"):
        bd.youden(sample, methods="bayes_boxcox")
