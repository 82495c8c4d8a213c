"""What pages and manuscripts say."""

import base64
import csv
import io
import re
from functools import cache
from html import unescape

import docx
import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, accuracy, every_table, slow_but, tied_values
from hypothesis import example, given
from hypothesis import strategies as st
from pages import NAME, PAGES, A, B

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.inference.rounding import format_percentages
from bayesdiag.results.formatting import format_round_thresholds


@cache
def page_of(name):
    return PAGES[name]().html()


def words(html):
    """What a reader sees."""
    html = re.sub(r"<(script|style)\b.*?</\1>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())


def part(html, name):
    return words(re.search(rf'<(section|details)[^>]* id="{name}">.*?</\1>', html, re.DOTALL)[0])


@pytest.mark.parametrize("name", slow_but(list(PAGES), "report", "binary", "compare", "coverage"))
def test_a_page_answers_first_and_keeps_code_names_to_one_table(name):
    html = page_of(name)
    answer = re.search(r'id="answer">.*?</section>', html, re.DOTALL)[0]
    assert 1 <= answer.count("<dt>") <= 4 and answer.count("<img") == 1
    read = words(html.partition('<details id="names">')[0])
    assert set(re.findall(r"\b[a-z]+\d?(?:_[a-z]+)+\b|\bbt[12]\b", read)) <= {
        "elisa_a",
        "elisa_b",
        "elisa_c",
    }
    assert "bayes_" in part(html, "names") or name in (
        "classical roc",
        "meta",
        "sample size",
        "coverage",
    )
    assert NAME not in html and not re.search(r'(src|href)="(?!data:|#)', html)


def test_the_report_has_one_value_for_each_quantity():
    shown = words(page_of("report").partition("<details")[0])
    for label in ("Sensitivity", "Specificity"):
        assert len(set(re.findall(rf"{label} (\d+%)", shown))) == 1
    assert len(set(re.findall(r"(?:\(AUC\) was|AUC) (0\.\d+)", shown))) == 1


def test_a_fixed_threshold_is_not_searched_for(elisa):
    report = PAGES["fixed threshold"]()
    shown = words(report.html())
    assert "fixed beforehand was 0.3333," in shown and "Positive 24 5 29" in shown
    assert set(report.table().analysis) == {"roc", "cutoff"}
    assert set(report.table().query("quantity == 'threshold'").estimate) == {0.3333}
    with pytest.raises(bd.InputError, match="one threshold for each marker"):
        bd.report([A, B], threshold=1)


def test_the_flow_of_subjects_and_the_checklist():
    values, labels = [1, 2, 3, None, 2, 4, 5, 3, 3], [0, 0, 0, 0, 1, 1, 1, None, None]
    html = bd.cutoff(bd.Sample.from_labels(values, labels), **QUICK).html()
    assert re.search(
        "Read 9 No reference result 2 Left out: no value of the marker 1 "
        "Analysed 6 Diseased 3 Healthy 3",
        part(html, "subjects"),
    )
    supplied, _, own = part(html, "checklist").partition("not covered here")
    assert all(f" {item} " in supplied for item in ("12a", "14", "19", "23", "24"))
    assert " 10a " in own and "Bossuyt" in part(html, "methods")


def test_methods_that_were_left_out_appear_under_their_labels(elisa):
    table = {"x": [*elisa.healthy, *elisa.diseased], "ill": [0] * 75 + [1] * 25}
    table["herd"] = [number % 10 for number in range(100)]
    sample = bd.read_sample(pd.DataFrame(table), "x", "ill", cluster="herd")
    notes = " ".join(
        re.findall(r"The methods? [^.]* left out", words(bd.report(sample, **QUICK).html()))
    )
    assert "“DeLong”" in notes and not re.search(r"[a-z]_[a-z]|bt2|delong", notes)


def test_the_methods_are_those_that_ran(elisa):
    html = bd.report(elisa, methods=["delong", "bt2"], resamples=500, seed=7).html()
    paragraph = part(html, "methods")
    assert "DeLong" in paragraph and "500 resamples" in paragraph and "Zhou XH" in paragraph
    assert "seed=7" in part(html, "settings")
    assert not re.search("osterior|Box|Schisterman", paragraph)


def test_every_method_has_its_words():
    for name, table in every_table():
        labels = [entry.info.label for entry in table.values()]
        assert len(set(labels)) == len(labels) and not any("_" in one for one in labels), name
        assert all(entry.info.sentence and entry.info.reference.full for entry in table.values())


def test_only_what_changes_the_answer_is_a_warning(reference):
    flipped = bd.Sample(A.diseased, A.healthy)
    assert "Warning. The observed AUC is 0.2" in part(bd.roc(flipped, **QUICK).html(), "answer")
    grades = reference("asah", marker="wfns")
    severities = [
        {note.severity for note in analyse(grades, **QUICK).notes if note.code == "poor_fit"}
        for analyse in (bd.youden, bd.roc, bd.report)
    ]
    assert severities == [{"warning"}, {"info"}, {"info"}]


def test_grades_are_answered_in_their_own_words():
    sample = bd.Sample.from_labels(list("aaabbcbccc"), [0] * 6 + [1] * 4, grades=list("abc"))
    assert re.search(
        "a grade of (b or )?c counted as positive",
        " ".join(str(bd.report(sample, **QUICK)).split()),
    )


@given(tied_values, tied_values, st.floats(-4, 10), st.sampled_from(["higher", "lower"]))
@example([5.0], [6.0], 5.0, "higher")
@example([-5.0], [-6.0], -5.0, "lower")
def test_a_rounded_threshold_classifies_as_the_exact_one(healthy, diseased, exact, direction):
    sample = bd.Sample(np.divide(healthy, 7), np.divide(diseased, 7), direction=direction)
    (text,) = format_round_thresholds([exact / 7], sample)
    assert accuracy(sample, float(text)) == accuracy(sample, exact / 7)


def test_figures_are_as_round_as_they_can_be():
    sample = bd.Sample([0.19, 2, 43.7], [0.22, 3, 44.2])
    assert format_round_thresholds([0.205, 2.5, 43.95], sample) == ["0.2", "2.5", "44"]
    assert format_percentages([0.9966, 0.9901, 0.9999]) == ["99.7%", "99.0%", ">99.9%"]


def test_tables_and_figures_download():
    links = re.findall(
        r'download="[^"]*\.(\w+)" href="data:[^,]*,([^"]*)"', html := page_of("report")
    )
    files = [(kind, base64.b64decode(content).decode("utf-8-sig")) for kind, content in links]
    assert [kind for kind, _ in files].count("svg") == html.count("<img") > 3
    assert all("</svg>" in content for kind, content in files if kind == "svg")
    first = next(csv.DictReader(io.StringIO(content)) for kind, content in files if kind == "csv")
    assert [row["Quantity"] for row in first][:3] == ["Cut-off", "Sensitivity", "Specificity"]


def test_a_manuscript_has_the_tables_figures_and_methods(elisa, tmp_path):
    report = bd.report(elisa, tmp_path / "report.docx", methods=["bayes_smooth", "delong"], **QUICK)
    file = docx.Document(tmp_path / "report.docx")
    text = "\n".join(one.text for one in file.paragraphs)
    assert "Gaussian-process prior" in text and "Figure 1." in text and "Table S2." in text
    assert len(file.inline_shapes) >= 3
    cells = {row.cells[0].text: row.cells[1].text for row in file.tables[0].rows}
    assert f"sensitivity was {cells['Sensitivity']}" in " ".join(str(report).split())


def test_a_manuscript_leaves_the_comparators_to_its_supplement(elisa, tmp_path):
    methods = ["bayes_smooth", "bayes_nonparametric", "delong", "hanley_mcneil"]
    bd.report(elisa, tmp_path / "report.docx", methods=methods, **QUICK)
    file = docx.Document(tmp_path / "report.docx")
    main_text, supplement = "\n".join(one.text for one in file.paragraphs).split("\nSupplement\n")
    assert "Hanley and McNeil's" in supplement and "Hanley and McNeil's" not in main_text
    assert "(AUC) was estimated by a Bayesian bootstrap" in main_text
    item, topic = file.tables[-1].rows[0].cells
    assert item.width < topic.width / 4


def test_a_saved_result_gives_its_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = "binary --tp 22 --fn 8 --fp 29 --tn 1731 --draws 400 --method bayes_jeffreys"
    assert main(f"{counts} --save r.nc -o r.html".split()) == main(["show", "r.nc"]) == 0
    first, second = ((tmp_path / name).read_text("utf-8") for name in ("r.html", "r-2.html"))
    assert part(first, "answer") == part(second, "answer")


def test_the_page_never_replaces_another_kind_of_file(elisa, tmp_path):
    with pytest.raises(bd.InputError, match=r"must end in \.html"):
        bd.report(elisa, tmp_path / "data.csv")


@pytest.mark.parametrize("name", PAGES)
def test_the_terminal_keeps_to_80_columns(name):
    assert max(map(len, str(PAGES[name]()).splitlines())) <= 80


@pytest.mark.parametrize("more", [{}, {"threshold": 0.3}])
def test_the_frequencies_are_at_the_prevalence_that_was_given(elisa, more):
    shown = words(bd.cutoff(elisa, prevalence=0.05, **more, **QUICK).html())
    assert "Of 1,000 cattle tested 50 are “infected”" in shown


@pytest.mark.parametrize(
    "options",
    [
        {"methods": "bayes_boxcox", "prevalence": 0.1},
        {"methods": "wilson", "threshold": 0.3, "prevalence": 0.1},
        {"methods": "out_of_bag"},
    ],
)
def test_any_one_method_makes_a_report(elisa, options):
    assert "Sensitivity" in part(bd.report(elisa, **options, **QUICK).html(), "answer")


@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_a_cutoff_at_a_computed_value_is_short_and_classifies_alike(direction):
    values = np.random.default_rng(1).lognormal(size=200)
    sample = bd.Sample(values[:100], values[100:], direction=direction)
    is_positive = np.greater if direction == "higher" else np.less
    for value in values:
        (text,) = format_round_thresholds([value], sample)
        assert len(text) < 10
        assert np.array_equal(is_positive(values, float(text)), is_positive(values, value))
