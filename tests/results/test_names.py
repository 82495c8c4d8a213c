"""Users' names of tests and markers: shown as typed, wrapped if long, and saved."""

import io
import itertools
import sys

import numpy as np
import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.base.notes import escape_text
from bayesdiag.cli.main import main
from bayesdiag.plots.wrapping import wrap_text
from bayesdiag.reporting.images import PanelImage
from bayesdiag.reporting.section import PlotSpec

QUICK = {"draws": 400, "seed": 1}
SPACED = ["a\xa0b", "c\u3000d", "e\u200df\u200cg"]
LONG = [
    "Rapid antigen test (nasopharyngeal swab)",
    "Reverse-transcription PCR in saliva 2024",
    "Chest_radiograph_read_by_two_radiologist",
]


def yes_no_named(names):
    counts = {"tp": [9, 18, 7], "fn": [1, 2, 9], "fp": [4, 2, 1], "tn": [6, 8, 29]}
    table = pd.DataFrame({"test": pd.Series(names, dtype=object), **counts})
    return bd.binary_test(table, **QUICK)


def markers_named(names):
    rng = np.random.default_rng(0)
    return [bd.Sample(rng.normal(0, 1, 20), rng.normal(1, 1, 20), marker=one) for one in names]


def test_spaces_and_joiners_are_shown_as_typed():
    result = yes_no_named(SPACED)
    table, comparators = repr(result).split("Comparators")
    for text in (table, comparators.split("[")[0], result.html()):
        assert all(name in text for name in SPACED)
    # An ideographic space takes two columns of a terminal, and a joiner none.
    starts = [line.index("youden") for line in table.split("\n") if line.startswith(tuple(SPACED))]
    assert np.diff(starts).tolist() == [-1, 3]


def test_notes_and_errors_quote_a_name_as_typed():
    table = pd.DataFrame({"x": [1, 2, 3, 4], SPACED[1]: [0, 0, 1, 1]})
    (note,) = bd.read_sample(table, marker="x", status=SPACED[1]).notes
    assert f"'{SPACED[1]}'" in note.message
    with pytest.raises(bd.InputError, match=SPACED[1]):
        bd.read_sample(table, marker="x", status="state")


def test_control_characters_and_direction_overrides_are_escaped():
    assert (
        escape_text("\x1b\n\x85\u202e\u2066\u2028\udc80") == r"\x1b\n\x85\u202e\u2066\u2028\udc80"
    )


@pytest.mark.parametrize("name", ["a\0b", "a\udc80b"], ids=["NUL", "lone surrogate"])
def test_a_name_that_hdf5_cannot_hold_is_saved_escaped(tmp_path, name):
    marker, other = markers_named([name, "other"])
    covariates = {name: np.arange(40.0), "site": np.array([name, "other"] * 20, dtype=object)}
    adjusted = bd.Sample(marker.healthy, marker.diseased, covariates=covariates)
    for result in (
        yes_no_named([name, "second", "third"]),
        bd.compare(marker, other, paired=False, methods="bayes_nonparametric", **QUICK),
        bd.youden(adjusted, formula="site", methods="transformed_normal", resamples=20, seed=1),
    ):
        result.save(tmp_path / "result.nc")
        loaded = bd.load(tmp_path / "result.nc")
        assert escape_text(name) in repr(loaded)
        assert loaded.table().estimate.equals(result.table().estimate)


def test_a_word_is_never_broken():
    assert wrap_text("anti-citrullinated peptide test", 12) == "anti-citrullinated\npeptide test"
    name = "x" * 90
    assert name in repr(yes_no_named([name, "second", "third"]))


@pytest.mark.parametrize(
    "analyse",
    [
        lambda: yes_no_named(LONG),
        lambda: bd.compare(*markers_named(LONG), paired=False, methods="delong"),
        lambda: bd.agreement(*markers_named(LONG[:2]), **QUICK),
    ],
    ids=["binary", "compare", "agreement"],
)
@pytest.mark.filterwarnings("error")
def test_long_names_leave_room_for_the_plots(analyse):
    result = analyse()
    assert max(map(len, repr(result).split("\n"))) <= 80
    figure = result.plot()
    figure.draw_without_rendering()
    for ax in figure.axes:
        assert ax.get_window_extent().width > 2.5 * figure.dpi
        named = [one for one in ax.get_yticklabels() if one.get_text()[:1].isalpha()]
        boxes = [one.get_window_extent() for one in (*named, ax.xaxis.label, ax.get_legend())]
        assert all(figure.bbox.padded(1).contains(*end) for box in boxes for end in box.corners())
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.filterwarnings("error")
def test_a_page_has_room_for_pairs_of_long_names():
    drawing = (
        PanelImage(yes_no_named(LONG), PlotSpec("youden_difference", ""), "").render("svg").decode()
    )
    assert f">{LONG[2]}<" in drawing and ">Rapid antigen test<" in drawing


def test_a_pages_table_may_break_a_long_name_between_its_words():
    page = yes_no_named([LONG[2], "<b>first_of_the_three_tests", "third_test"]).html()
    assert '"row">Chest_<wbr>radiograph_<wbr>read_' in page and '"row">third_test<' in page
    assert '"row">&lt;b&gt;first_<wbr>of_' in page


@pytest.fixture
def redirected(monkeypatch):
    """Standard output and error as Windows opens them for a file, and a reader of both."""

    def start():
        stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
        monkeypatch.setattr(sys, "stdout", stream)
        monkeypatch.setattr(sys, "stderr", stream)
        return lambda: stream.buffer.getvalue().decode("cp1252")

    return start


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("compare --example elisa_ab --method delong", "elisa_a - elisa_b"),
        ("youden --example elisa_c --prevalence 0.1 --method bayes_boxcox", "(1 - specificity)"),
    ],
)
def test_output_in_cp1252_has_a_hyphen_for_the_minus_sign(redirected, line, expected):
    written = redirected()
    assert main([*line.split(), "--draws", "400"]) == 0
    assert expected in " ".join(written().split()) and "\\u" not in written()


def test_python_prints_a_result_in_cp1252(redirected):
    result = bd.compare(*markers_named(["é", "b"]), paired=False, methods="delong")
    written = redirected()
    print(result)
    assert "é - b" in written()
