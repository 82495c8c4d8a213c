"""Workbooks, web pages, and the files of SPSS, Stata, SAS and Parquet."""

import io
import json
import random
import re
import struct

import file_makers as make
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from file_makers import ROWS, TABLE, ods_cell, ods_row
from helpers import message, slow_but

import bayesdiag as bd
from bayesdiag.cli.main import main

GROUPS = [1.9, 2.5], [4.1, 7.0]


@pytest.fixture
def read(tmp_path):
    def read(content, positive=None, marker="value", **options):
        (path := tmp_path / "data.xls").write_bytes(content)
        return bd.read_sample(path, marker, "state", positive, **options)

    return read


def groups(sample):
    return sample.healthy.tolist(), sample.diseased.tolist()


@pytest.mark.parametrize("kind", make.ORDINARY)
def test_each_format_is_told_by_its_contents(read, kind):
    assert groups(read(make.ORDINARY[kind]())) == GROUPS


def test_a_workbook_on_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(make.xlsx())))
    assert groups(bd.read_sample("-", "value", "state")) == GROUPS


@pytest.mark.parametrize("name", ["PAR1", "<table>", "$FL2"])
def test_text_that_begins_like_another_format_is_text(read, name):
    text = TABLE.rename(columns={"value": name}).to_csv(index=False)
    assert groups(read(text.encode(), marker=name)) == GROUPS


@pytest.mark.parametrize("output", slow_but(["printed", "with its page"], "printed"))
def test_the_report_has_the_same_numbers_from_every_format(
    output, reference_path, tmp_path, capsys
):
    def page(path):
        options = "--marker troponin --status died --spike 1.9"
        options += " --seed 1 --draws 100 --resamples 100 --format json"
        written = [] if output == "printed" else ["-o", str(tmp_path / "a.html")]
        assert main(["report", str(path), *options.split(), *written]) == 0
        return json.loads(capsys.readouterr().out)

    table = pd.read_csv(source := reference_path("wuhan_troponin"))
    (tmp_path / "a.sav").write_bytes(make.readstat("sav", table))
    table.astype({"troponin": "float32"}).to_stata(tmp_path / "a.dta")
    table.to_parquet(tmp_path / "a.parquet")
    expected = page(source)
    for suffix in ("sav", "dta", "parquet"):
        assert page(tmp_path / f"a.{suffix}") == expected


@pytest.mark.parametrize("writer", ["to_stata", "to_parquet"])
def test_single_precision_keeps_the_decimals_that_were_typed(read, writer):
    assert groups(read(make.saved(getattr(TABLE.astype("float32"), writer)))) == GROUPS


@pytest.mark.parametrize("writer", ["sav", "dta"])
def test_a_labelled_status_is_named_by_label_or_by_code(read, writer):
    labels = {"state": {1: "Alive", 2: "Dead"}, "value": {7: "High"}}
    data = make.readstat(writer, TABLE.assign(state=[1, 1, 2, 2]), variable_value_labels=labels)
    for positive in ("dead", "2", 2):
        assert groups(sample := read(data, positive)) == GROUPS
        assert "state = Dead" in repr(sample)
    with pytest.raises(bd.InputError, match=r"'Alive', 'Dead'.*--positive"):
        read(data)


def test_conventional_labels_come_before_conventional_codes(read):
    data = make.readstat("sav", variable_value_labels={"state": {0: "Case", 1: "Control"}})
    assert groups(read(data)) == GROUPS[::-1]


def test_labelled_markers_stay_numbers_and_labelled_covariates_are_categories(read):
    table = TABLE.assign(value=[1, 2, 2, 5], site=[1, 2, 3, 1], age=[30, 40, 50, 90])
    labels = {
        "value": {1: "low", 2: "mid", 5: "high"},
        "site": {1: "North", 2: "South", 3: "West"},
        "age": {90: "90 or more"},
        "state": {"a": "Alive", "d": "Dead"},
    }
    data = make.readstat("sav", table.assign(state=list("aadd")), variable_value_labels=labels)
    sample = read(data, "Dead", covariates=["site", "age"])
    assert groups(sample) == groups(read(data, "d")) == ([1, 2], [2, 5])
    assert sample.covariates.to_dict("list") == {
        "site": ["North", "South", "West", "North"],
        "age": [30, 40, 50, 90],
    }
    assert groups(read(data, "d", missing=5)) == ([1, 2], [2])


def test_declared_missing_values_are_dropped_and_counted(read):
    def longer(value, state):
        return pd.DataFrame([*ROWS[1:], [value, 1], [3.0, state]], columns=ROWS[0])

    ranges = {"value": [{"lo": 990, "hi": 999}], "state": [9]}
    for data in (
        make.readstat("sav", longer(995, 9), missing_ranges=ranges),
        make.readstat("dta", longer("a", np.nan), missing_user_values={"value": ["a"]}),
        make.readstat("xport", longer(np.nan, np.nan)),
        make.saved(longer(None, None).convert_dtypes().to_parquet),
    ):
        assert groups(sample := read(data)) == GROUPS
        assert "1 row with no disease status and 1 row with no" in message(sample, "dropped_rows")


def test_a_data_sets_rows_are_numbered_as_its_program_shows_them(read):
    with pytest.raises(bd.InputError, match="'oops' in row 3"):
        read(make.readstat("sav", TABLE.assign(value=["1", "2", "oops", "4"])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_html_as_exporters_write_it(read, encoding):
    page = """
    <style>td {color: red}</style><TABLE><tr><td>Layout<table>
    <tr><th colspan=2>Study<tr><th>µg<br>per l<th>state
    <tr><td x:num="1.94">1.9<td>0<tr><td>&nbsp;<b>2</b>.5<td>0<tr><td>&gt;4<td>1</table></TABLE>"""
    assert groups(read(page.encode(encoding), marker="µg per l")) == ([1.94, 2.5], [np.inf])


def test_a_time_in_html_is_not_taken_for_its_number(read):
    with pytest.raises(bd.InputError, match="'1:20' in row 2"):
        read(make.html().replace(b"<td>1.9", b'<td x:num="0.0556">1:20'))


def test_a_chart_sheet_is_passed_over(read):
    book = openpyxl.load_workbook(io.BytesIO(make.xlsx()))
    book.create_chartsheet("Chart", 0).add_chart(openpyxl.chart.BarChart())
    assert groups(read(data := make.saved(book.save))) == groups(read(data, sheet=2)) == GROUPS


MERGED = [["value", "state"], [1.9, 0], [2.5], [4.1, 1], [7.0]]
SPANS = [(1, 2, 1, 1), (3, 4, 1, 1)]
DOWN = '<Cell ss:MergeDown="1"><Data ss:Type="Number">{}</Data></Cell>'


def spanned(row):
    if len(row) == 1:
        return ods_row(*row, "<table:covered-table-cell/>")
    return ods_row(row[0], ods_cell(row[1], 'table:number-rows-spanned="2"'))


@pytest.mark.parametrize(
    "content",
    [
        make.xlsx(MERGED, ["B2:B3", "B4:B5"]),
        make.xls(MERGED, SPANS),
        make.xlsb(MERGED, SPANS),
        make.ods(ods_row(*ROWS[0]), *map(spanned, MERGED[1:])),
        b"<table><tr><td>state<td>value<tr><td rowspan=2>0<td>1.9<tr><td>2.5"
        b"<tr><td rowspan=99>1<td>4.1<tr><td>7</table>",
        make.excel_xml([ROWS[0], [1.9, DOWN.format(0)], [2.5], [4.1, DOWN.format(1)], [7.0]]),
        make.xlsx([["Assay", "state"], ["value"], *ROWS[1:]], ["B1:B2"]),
        make.xlsx([ROWS[0], [], *ROWS[1:]], ["B1:B2"]),
        make.xlsx([*ROWS[:2], [], *ROWS[2:]], ["A2:A3", "B2:B3"]),
    ],
    ids=["xlsx", "xls", "xlsb", "ods", "html", "xml", "tiers", "tall header", "tall subject"],
)
def test_a_status_merged_down_applies_to_all_its_rows(read, content):
    assert groups(read(content)) == GROUPS


def by_xlsxwriter(*result):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(ROWS):
            sheet.write_row(index, 0, row)
        sheet.write_formula("A5", "=3+4", None, *result)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        make.xlsx(A5="=3+4"),
        by_xlsxwriter(),
        make.xls([*ROWS[:4], [xlwt.Formula("3+4"), 1]]),
        make.ods(
            *(ods_row(*row) for row in ROWS[:4]),
            ods_row('<table:table-cell table:formula="of:=3+4"/>', 1),
        ),
        make.excel_xml([*ROWS[:4], ['<Cell ss:Formula="=3+4"/>', 1]]),
    ],
    ids=["no result", "0 for a result", "xls", "ods", "xml"],
)
def test_formulas_that_were_never_calculated_are_refused(read, content):
    with pytest.raises(bd.InputError, match="never calculated, from row 5"):
        read(content)


def test_formulas_with_results_or_in_other_columns_do_no_harm(read):
    assert groups(read(by_xlsxwriter(7))) == groups(read(make.xlsx(C2="=A2*2"))) == GROUPS


def test_libreoffices_empty_repeats_cost_nothing(read):
    rest = '<table:table-cell table:style-name="ce1" table:number-columns-repeated="16382"/>'
    rows = [ods_row(*row, rest) for row in ROWS]
    assert groups(read(make.ods(*rows, ods_row(rest, times=1_048_571)))) == GROUPS


def test_zip_headers_may_disagree_on_a_files_time(read):
    data = bytearray(make.xlsx())
    for header in re.finditer(b"PK\x03\x04", bytes(data)):
        struct.pack_into("<HH", data, header.start() + 10, 1, 33)
    assert groups(read(bytes(data))) == GROUPS


def test_a_huge_date_in_the_marker_is_named(read):
    data = make.readstat("sav", TABLE.assign(value=1e15), variable_format={"value": "DATE11"})
    with pytest.raises(bd.InputError, match="date or duration that is out of range"):
        read(data)


@pytest.mark.parametrize("kind", slow_but(make.ORDINARY, "xlsx", "html", "sav"))
def test_damage_gives_a_result_or_an_error_of_one_line(read, kind, capfd):
    whole, rng = make.ORDINARY[kind](), random.Random(kind)
    with pytest.raises(bd.InputError, match="damaged"):
        read(whole[: len(whole) * 3 // 5 + 1])
    for _ in range(2):
        data = bytearray(whole)
        for _ in range(3):
            data[rng.randrange(len(data))] ^= rng.randrange(1, 256)
        try:
            found = groups(read(bytes(data)))
        except bd.InputError as error:
            assert "\n" not in str(error)
        else:
            assert found == GROUPS or not whole.startswith(b"PK")
    assert capfd.readouterr() == ("", "")


def test_a_password_is_named(read):
    data = make.xls()
    # The record after the first becomes FILEPASS.
    at = data.index(b"\xe1\x00\x02\x00")
    with pytest.raises(bd.InputError, match="has a password"):
        read(data[:at] + b"\x2f" + data[at + 1 :])
    locked = {"META-INF/manifest.xml": "<manifest:encryption-data/>", "content.xml": b"\x9c"}
    with pytest.raises(bd.InputError, match="has a password"):
        read(make.zipped(make.unzipped(make.ods()) | locked))


def test_a_file_that_may_not_be_read_is_named(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    with pytest.raises(bd.InputError, match=r"Cannot read .*(directory|denied)"):
        bd.read_sample(tmp_path, "value", "state")
    monkeypatch.setattr(type(tmp_path), "open", refuse)
    with pytest.raises(bd.InputError, match=r"Cannot read .*: Permission denied"):
        bd.read_sample(tmp_path / "a.xlsx", "value", "state")


def test_no_module_is_taken_from_the_folder_of_the_data(read, tmp_path, monkeypatch):
    (tmp_path / "zipfile.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    assert groups(read(make.xlsx())) == GROUPS
