"""Every limit refuses within 500 MB. benchmarks/limits.py has the times."""

import io
import sys
from unittest import mock

import file_makers as make
import oversized
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils import get_column_letter

from bayesdiag.reading.formats import prescan

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap needs Linux")


@given(st.lists(st.integers(1, 60) | st.integers(1, 16_384), min_size=1, max_size=8))
def test_the_cells_counted_are_those_of_the_rectangle(columns):
    rows = [
        f'<row r="{row}"><c r="{get_column_letter(column)}{row}"><v>1</v></c></row>'
        for row, column in enumerate(columns, 1)
    ]
    empty = '<row r="99"><c r="XFD99" s="1"/></row>'
    data = make.zipped({"xl/worksheets/sheet1.xml": "".join([*rows, empty])})
    with (
        mock.patch.multiple(prescan, _BLOCK_BYTES=130, _TAIL_BYTES=40),
        mock.patch("bayesdiag.reading.limits.cap_memory"),
    ):
        assert prescan.scan_zip(io.BytesIO(data), len(data), "").n_cells == len(columns) * max(
            columns
        )


SOME = [".ods, repeated cells and rows", ".xlsx, unpacked", "HTML, colspan", ".sav, rows claimed"]


@pytest.mark.parametrize(
    "names", [SOME, pytest.param(oversized.FILES, marks=pytest.mark.slow)], ids=["some", "all"]
)
def test_every_format_is_refused_under_a_cap_on_memory(names, tmp_path):
    files = {name: oversized.FILES[name] for name in names}
    files["ordinary"] = make.xlsx, "2 healthy, 2 diseased"
    paths = [tmp_path / str(number) for number in range(len(files))]
    for path, (content, _) in zip(paths, files.values(), strict=True):
        path.write_bytes(content())
    outcomes = oversized.read_capped(paths)
    for (name, (_, words)), (outcome, _, memory) in zip(files.items(), outcomes, strict=True):
        assert words in outcome, name
        assert memory < oversized.CAP, name


@pytest.mark.slow
def test_a_long_file_and_a_long_standard_input_are_refused_under_the_cap(tmp_path):
    path = oversized.write_long(tmp_path / "long.csv")
    page = oversized.write_long(tmp_path / "long.xls", 100_000_001, b"<html>")
    with path.open("rb") as stream:
        (file, *_), (markup, *_), (piped, *_) = oversized.read_capped([path, page, "-"], stream)
    assert oversized.BYTES in file
    assert oversized.MARKUP in markup
    assert f"Standard input is past the {oversized.BYTES}" in piped
