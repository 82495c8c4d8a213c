"""The words on AUCs, comparisons, required rates, likelihood ratios and agreement."""

import re

import numpy as np
import pytest

import bayesdiag as bd
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.methods_text import methods_paragraph
from bayesdiag.reporting.section import get_section
from bayesdiag.reporting.summary import build_summary
from bayesdiag.reporting.terminal import MAX_LINES

QUICK = {"seed": 1, "draws": 2000, "resamples": 400}
NUMBER = r"−?[\d.]+"


def marker(name, shift, seed=0, n=60, **options):
    rng = np.random.default_rng(seed)
    return bd.Sample(rng.normal(size=n), rng.normal(shift, size=n), marker=name, **options)


def summary(result):
    return build_summary(ReportContents.from_result(result))


def findings(result):
    return " ".join(summary(result).findings[0])


def methods(result):
    return methods_paragraph(ReportContents.from_result(result))


def figures(text):
    return [float(number.replace("−", "-")) for number in re.findall(NUMBER, text)]


@pytest.mark.parametrize(
    ("shift", "direction", "clause"),
    [
        (2, "higher", ""),
        (0, "higher", ", which did not show that x does better than chance"),
        (-2, "higher", "tended to have lower values, but higher values were counted as positive"),
        (2, "lower", "tended to have higher values, but lower values were counted as positive"),
    ],
)
def test_the_findings_say_if_a_marker_is_useless_or_reversed(shift, direction, clause):
    text = findings(bd.roc(marker("x", shift, direction=direction), methods="delong"))
    assert text.endswith(f"{clause or ')'}.")


def test_average_precision_is_in_the_table_only_at_a_stated_prevalence():
    for prevalence, labels in ((None, ["AUC"]), (0.1, ["AUC", "Average precision"])):
        result = bd.roc(marker("x", 1), prevalence=prevalence, methods="bootstrap", resamples=400)
        assert [row[0] for row in summary(result).table.rows] == labels


@pytest.mark.parametrize("order", [1, -1])
def test_a_difference_is_worded_with_the_higher_marker_first(order):
    samples = [marker("good", 2), marker("weak", 0.5, seed=1)][::order]
    result = bd.compare(*samples, paired=True, specificity=0.8, **QUICK)
    text, rows = findings(result), summary(result).table.rows
    patterns = {
        "auc_difference": r"AUC of good was (\S+) higher than that of weak (\(.*?\))",
        "sensitivity_difference": r"(\S+) percentage points higher than that of weak (\(.*?\))",
    }
    cells = [row[1:] for row in rows if "good minus weak" in row[0]]
    cases = zip(patterns.items(), (1, 100), ("delong", "bootstrap"), cells, strict=True)
    for (quantity, pattern), scale, classical, row in cases:
        for method, shown in ((None, row[0]), (classical, row[1].partition(", p")[0])):
            estimate, *limits = order * scale * np.array(result.interval(quantity, method)[:3])
            expected = [estimate, *sorted(limit for limit in limits if not np.isnan(limit))]
            assert figures(shown) == pytest.approx(expected, abs=0.0051 * scale)
        assert " ".join(re.search(pattern, text).groups()) == row[0]
    assert "The data showed that good has a higher AUC than weak." in text


def test_an_interval_that_includes_zero_shows_nothing():
    samples = marker("low", 1, seed=2), marker("high", 1.3, seed=3)
    result = bd.compare(*samples, paired=True, **QUICK)
    probability = 1 - result.interval("probability_first_better").estimate
    assert 0.6 < probability < 0.95
    assert re.search(
        rf"The AUC of high was \S+ higher than that of low \(.*?\)\. It is {probability:.0%} "
        r"likely to be truly higher, but that is not proven, as the interval includes 0\.$",
        findings(result),
    )


def test_many_markers_are_ranked_and_all_are_in_the_headlines():
    shifts = {"c": 0.8, "e": 0, "a": 2.6, "d": 0.5, "b": 2.4}
    samples = [marker(name, shift, seed) for seed, (name, shift) in enumerate(shifts.items())]
    result = bd.compare(*samples, paired=True, methods="delong")
    aucs = {name: result.interval("auc", marker=name).estimate for name in shifts}
    ranked, text = sorted(aucs, key=aucs.get, reverse=True), findings(result)
    assert re.findall(r"\) for (\w)", text) == ranked
    assert text.endswith(
        "that {0} has a higher AUC than {2}, {3} and {4}, but did not show that it exceeds "
        "{1}.".format(*ranked)
    )
    cards = " ".join(map(" ".join, list(get_section("compare").headlines(result))[:4]))
    assert all(f"AUC of {name} {auc:.2f}"[:-1] in cards for name, auc in aucs.items())


def test_a_report_on_a_pair_fits_a_screen_and_gives_each_auc():
    text = str(bd.report([marker("x", 2), marker("y", -1, seed=1, direction="lower")], **QUICK))
    assert len(text.splitlines()) <= MAX_LINES - 3
    assert re.findall(r"^AUC of (\w)  ", text, re.MULTILINE) == ["x", "y"]
    assert "higher values of x and lower values of y are positive" in " ".join(text.split())


def test_a_report_gives_a_markers_own_auc_if_the_comparison_lost_subjects():
    whole, other = marker("x", 2), marker("y", 1, seed=1)
    healthy = np.where(np.arange(60) < 20, np.nan, other.healthy)
    text = str(bd.report([whole, bd.Sample(healthy, other.diseased, marker="y")], **QUICK))
    assert "In the 100 subjects with a value of every marker" in " ".join(text.split())
    assert re.findall(r"AUC in all (\d+)", text) == ["120"]


def test_a_required_rate_has_its_side_unit_and_prior():
    sample = marker("x", -2, direction="lower")
    options = {"methods": "bayes_nonparametric", "seed": 1, "draws": 2000}
    result = bd.specificity_at_sensitivity(sample, 0.8, priors={"specificity": (2, 3)}, **options)
    pattern = r"At 80% sensitivity, the specificity was .* below a cut-off of \S+ mg/L \("
    assert re.match(pattern, findings(result.with_labels(unit="mg/L")))
    assert "of the diseased subjects, and the specificity at it had a Beta(2, 3)" in (
        methods(result)
    )


@pytest.mark.parametrize(
    ("direction", "labels"),
    [
        (
            "higher",
            ["Values no higher than 0", "Values above 0 but no higher than 1", "Values above 1"],
        ),
        ("lower", ["Values below 0", "Values of at least 0 but below 1", "Values of at least 1"]),
    ],
)
def test_a_range_is_named_with_the_end_that_it_includes(direction, labels):
    ranges = [(-np.inf, 0), (0, 1), (1, np.inf)]
    result = bd.likelihood_ratio(marker("x", 1, direction=direction), ranges=ranges, seed=1)
    assert [row[0] for row in summary(result).table.rows] == labels


@pytest.mark.parametrize("order", [1, -1])
def test_agreement_of_readings_has_its_figures_and_unit(order):
    low, rng = marker("low", 1), np.random.default_rng(5)
    high = bd.Sample(
        *(x + rng.normal(2, 0.2, 60) for x in (low.healthy, low.diseased)), marker="high"
    )
    result = bd.agreement(*[high, low][::order], seed=1).with_labels(unit="mg/L")
    text = findings(result)
    shown = figures(" ".join(re.findall(rf"{NUMBER} mg/L \(.*?\)", text)))
    expected = [result.interval(name)[:3] for name in ("bias", "limit_lower", "limit_upper")]
    assert shown == pytest.approx(np.ravel(expected), abs=0.0051)
    assert text.endswith("The data showed that high gives the higher readings on average.")


def test_agreement_of_yes_no_tests_has_counts_a_conclusion_and_its_prior():
    first = bd.Sample([0] * 30, [1] * 10 + [0] * 20, marker="old")
    second = bd.Sample([0] * 29 + [1], [1] * 28 + [0] * 2, marker="new")
    result = bd.agreement(first, second, seed=1)
    text = findings(result)
    assert "12 of 30 diseased subjects" in text and "29 of 30 healthy subjects" in text
    assert re.search(r"old minus new, was −5\d percentage points \(−7\d to −3\d\) in sens", text)
    assert text.endswith(
        "showed that new has the higher sensitivity, but did not show which test has the higher "
        "specificity."
    )
    assert "spread 2 observations" in methods(result)
    stated = bd.agreement(first, second, seed=1, priors={"total_weight": 2})
    assert stated.interval("kappa_diseased") == result.interval("kappa_diseased")
    assert "spread 8 " in methods(bd.agreement(first, second, seed=1, priors={"total_weight": 8}))
