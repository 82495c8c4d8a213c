"""Format 3 keeps the user's words, and the methods that each note is about."""

import html
import io
import json
import re
from pathlib import Path

import docx
import h5py
import pytest
import xarray as xr

import bayesdiag as bd
from bayesdiag.base.notes import note_methods
from bayesdiag.base.terms import Terms
from bayesdiag.cli.main import main
from bayesdiag.data.sample import get_terms
from bayesdiag.results import storage
from bayesdiag.results.result import get_record

FIXTURES = Path(__file__).parents[1] / "fixtures"
# `cutoff` of lactate, in mmol/L, in "Good" calves (1, 2, 3, 4, 5, 7) and "Poor" ones (6, 8, 9, 10).
FIXTURE = FIXTURES / "cutoff_format_3.nc"


def saved_with(folder, group_labels=("Good", "Poor"), **fields):
    """The path of a copy of the fixture that has these fields, and a valid checksum."""
    content = io.BytesIO(FIXTURE.read_bytes()[: -len(storage.append_checksum(b""))])
    with h5py.File(content, "r+") as file:
        record = json.loads(file["bayesdiag"].attrs["record"]) | fields
        record["sample"]["group_labels"] = group_labels
        file["bayesdiag"].attrs["record"] = json.dumps(record)
    path = folder / "result.nc"
    path.write_bytes(storage.append_checksum(content.getvalue()))
    return path


def test_format_3_opens_whole():
    result = bd.load(FIXTURE)
    assert get_record(result).terms == Terms("Good", "Poor", "calves", {"lactate": "mmol/L"})
    assert get_terms(result.sample) == Terms("Good", "Poor")
    assert {note.code: note_methods(note) for note in result.notes} == {
        "sample_prevalence": (),
        "optimistic_threshold": ("empirical",),
    }
    assert result.sample.diseased.tolist() == [6, 8, 9, 10]
    assert result.interval("threshold", "empirical").estimate == 5.5
    assert "threshold" in result.model.named_vars
    text = " ".join(str(result).split())
    assert "5 of 6 “Good” calves" in text
    assert "5.5 mmol/L" in text
    with xr.open_datatree(FIXTURE) as tree:
        assert tree.attrs["bayesdiag_format"] == 3
        assert tree["posterior"]["sensitivity"].equals(result.idata.posterior["sensitivity"])


@pytest.mark.parametrize("name", ["cutoff_format_1", "roc_format_2"])
def test_older_formats_open_with_the_default_words(name):
    result = bd.load(FIXTURES / f"{name}.nc")
    assert get_record(result).terms == get_terms(result.sample) == Terms()
    assert not any(map(note_methods, result.notes))


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("terms", None),
        ("terms", "Poor"),
        ("terms", ["Good", "Poor"]),
        ("terms", ["Good", 1, "calves", {}]),
        ("terms", ["Good", "Poor", None, {}]),
        ("terms", ["Good", "Poor", "calves", ["mmol/L"]]),
        ("terms", ["Good", "Poor", "calves", {"lactate": 1}]),
        ("group_labels", None),
        ("group_labels", "ab"),
        ("group_labels", [0, 1]),
        ("group_labels", ["Good", "Poor", "calves"]),
        ("note_methods", "ab"),
        ("note_methods", ["empirical", "empirical"]),
        ("note_methods", [[], [1]]),
    ],
)
def test_a_field_of_the_wrong_type_is_refused(field, value, tmp_path):
    with pytest.raises(bd.InputError, match=rf"damaged.*{field}\S* is of the wrong type"):
        bd.load(saved_with(tmp_path, **{field: value}))


def test_note_methods_must_have_an_entry_for_each_note(tmp_path):
    with pytest.raises(bd.InputError, match="damaged"):
        bd.load(saved_with(tmp_path, note_methods=[[]]))


def shown_text(path, medium, capsys):
    """All the text that a reader of the saved result gets in that medium."""
    if medium == "print":
        return str(bd.load(path))
    output = path.with_suffix(".docx" if medium == "word" else ".html")
    assert main(["show", str(path), "-o", str(output)]) == 0
    if medium == "terminal":
        return "".join(capsys.readouterr())
    if medium == "word":
        return "".join(docx.Document(output).element.xpath("//w:t/text()"))
    page = output.read_text("utf-8")
    assert "<q>" not in page
    return html.unescape(page)


@pytest.mark.parametrize("medium", ["print", "terminal", "page", "word"])
def test_control_characters_and_braces_are_shown_as_text(medium, tmp_path, capsys):
    # Loading lets a tab or a line break through, so what shows the words must escape those.
    odd = "{0}{x}{%s<q>$^$\x1b\x00\u202e\t\n."
    names = ("Good", "Poor", "calves", "mmol")
    healthy, diseased, subjects, unit = (name + odd for name in names)
    path = saved_with(
        tmp_path,
        group_labels=[healthy, diseased],
        terms=[healthy, diseased, subjects, {"lactate": unit}],
        note_methods=[[odd], ["empirical", odd]],
    )
    text = shown_text(path, medium, capsys)
    assert set(text).isdisjoint("\x1b\x00\u202e")
    assert not re.search(r"u202e\s", text)
    for name in names:
        assert name + r"{0}{x}{%s<q>$^$\x1b\x00\u202e\t\n." in text
