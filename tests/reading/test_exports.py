"""Files as instruments, databases and statistics programs export them."""

import io
import json
import struct

import file_makers as make
import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
import xlsxwriter
import xlwt
from file_makers import ROWS, TABLE
from helpers import codes, message, slow_but
from pytest import approx
from reading_helpers import values, written

import bayesdiag as bd
from bayesdiag.cli.main import main

GROUPS = [1.9, 2.5], [4.1, 7.0]


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: bd.read_sample(
        written(tmp_path, content), "value", "state", **options
    )


def odd_arrow_table():
    bad_text = pyarrow.array([b"\xff\xfe"] * 4).view(pyarrow.string())
    far = pyarrow.array([10**15] * 4)
    zoned = pyarrow.array([0] * 4, pyarrow.timestamp("ms", "Mars/Olympus"))
    odd = {"day": far.cast(pyarrow.timestamp("ms")), "zone": zoned, "remark": bad_text}
    return pyarrow.table(odd | {"nested": [{"value": 1}] * 4} | TABLE.to_dict("list"))


def as_parquet(table, **options):
    return make.saved(lambda file: pyarrow.parquet.write_table(table, file, **options))


def huge_duration(value, title=None):
    book = openpyxl.load_workbook(io.BytesIO(make.xlsx()))
    cell = (book.create_sheet(title) if title else book.active)["C2"]
    cell.value, cell.number_format = value, "[h]:mm:ss"
    return make.saved(book.save)


def xls_with_an_odd_sheet():
    book = xlwt.Workbook()
    book.add_sheet("Log").write(0, 0, 1e300, xlwt.easyxf(num_format_str="[h]:mm:ss"))
    sheet = book.add_sheet("Data")
    for (row, column), cell in np.ndenumerate(np.array(ROWS, dtype=object)):
        sheet.write(row, column, cell)
    return make.saved(book.save)


def xlsx_with_bad_text():
    parts = make.unzipped(make.xlsx(C2="remarkXX"))
    return make.zipped({name: one.replace(b"XX", b"\xff\xfe") for name, one in parts.items()})


REMARKED = TABLE.assign(remark="remarkXX")
ODD = {
    "parquet": lambda: as_parquet(odd_arrow_table()),
    "sav, a date": lambda: make.readstat(
        "sav", TABLE.assign(day=1e15), variable_format={"day": "DATE11"}
    ),
    "dta, a date": lambda: make.readstat(
        "dta", TABLE.assign(day=1e9), variable_format={"day": "%td"}
    ),
    "dta, text": lambda: make.readstat("dta", REMARKED).replace(b"XX", b"\xffa"),
    "xpt, text": lambda: make.readstat("xport", REMARKED).replace(b"XX", b"\xffa"),
    "sav, a label": lambda: make.readstat(
        "sav", REMARKED, column_labels={"remark": "labelXX"}
    ).replace(b"XX", b"\xffa"),
    "xlsx, a duration": lambda: huge_duration(1e10),
    "xlsx, a negative duration": lambda: huge_duration(-1e300),
    "xlsx, text": xlsx_with_bad_text,
    "xls, another sheet": xls_with_an_odd_sheet,
    "csv": lambda: REMARKED.to_csv().encode("utf-8-sig").replace(b"XX", b"\xffa"),
}


@pytest.mark.parametrize(
    "kind", slow_but(ODD, "parquet", "sav, a date", "sav, a label", "xlsx, a duration", "csv")
)
def test_anything_odd_in_a_part_that_was_not_asked_for_has_no_effect(read, kind):
    assert values(read(ODD[kind]())) == GROUPS


def test_nor_has_it_in_a_dataframe():
    table = odd_arrow_table().to_pandas(types_mapper=pd.ArrowDtype)
    table["far"] = np.array(["12000-01-01"] * 4, dtype="datetime64[s]")
    assert values(bd.read_sample(table, "value", "state")) == GROUPS


def test_a_bad_byte_leaves_the_rest_of_a_text_file_utf_8(tmp_path):
    data = "µg,state,remark\n≤1,0,XX\n2,1,\n".encode().replace(b"XX", b"\xff")
    assert bd.read_sample(written(tmp_path, data), "µg", "state").spike == 1


def test_a_bad_byte_in_a_column_that_was_asked_for_is_named(read):
    with pytest.raises(bd.InputError, match="--encoding"):
        read(b"\xef\xbb\xbfvalue,state\n1,0\n2,\xff\n")
    data = make.readstat("sav", TABLE.assign(state=["no", "no", "yes", "XXs"]))
    with pytest.raises(bd.InputError, match="--encoding"):
        read(data.replace(b"XX", b"\xffa"))


def long_remarks_in_parquet(rows):
    remark = pyarrow.DictionaryArray.from_arrays([0] * len(rows), ["x" * 500_000])
    columns = dict(zip(ROWS[0], map(list, zip(*rows, strict=True)), strict=True))
    return as_parquet(pyarrow.table({"remark": remark} | columns), store_schema=False)


def long_remarks_in_xlsx(rows):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet, remark = book.add_worksheet(), "é&" * 16_000
        for index, row in enumerate([ROWS[0], *rows]):
            sheet.write_row(index, 0, [*row, remark])
    return file.getvalue()


@pytest.mark.parametrize(
    "maker", slow_but([long_remarks_in_parquet, long_remarks_in_xlsx], long_remarks_in_parquet)
)
def test_a_long_repeated_remark_has_no_effect(read, maker):
    assert read(maker(ROWS[1:] * 2_500)).healthy.size == 5_000


def test_columns_that_are_not_read_are_still_listed_and_their_rows_counted(read, tmp_path):
    table = pd.DataFrame([*ROWS[1:], [None, None]], columns=ROWS[0]).assign(subject=range(5))
    data = make.saved(table.to_parquet)
    assert message(read(data), "dropped_rows").startswith("The analysis left out 1 row")
    with pytest.raises(bd.InputError, match=r"Did you mean 'value'.*'subject'"):
        bd.read_sample(written(tmp_path, data), "valeu", "stat")


COUNTED = pd.DataFrame({"test": [1, 0, 1, 0], "status": [1, 1, 0, 0], "n": [45, 5, 10, 40]})


def weighted_sav(table, position, **options):
    struct.pack_into("<i", data := bytearray(make.readstat("sav", table, **options)), 76, position)
    return bytes(data)


def test_a_file_saved_under_weight_by_is_not_read_as_single_subjects(tmp_path):
    path = written(tmp_path, weighted_sav(COUNTED, 3))
    with pytest.raises(bd.InputError, match=r"WEIGHT BY 'n'.*--count.*--weight"):
        bd.binary_test(path, test="test", status="status")
    result = bd.binary_test(path, test="test", status="status", count="n", methods="wilson")
    assert result.interval("sensitivity").estimate == approx(0.9)
    assert result.interval("specificity").estimate == approx(0.8)


def test_the_weight_is_found_behind_long_text_labels_and_missing_values(tmp_path):
    table = pd.concat([pd.DataFrame({"name": ["x" * 20] * 4}), COUNTED], axis=1)
    options = {"column_labels": {"name": "Who", "test": "Result"}, "missing_ranges": {"test": [9]}}
    with pytest.raises(bd.InputError, match="WEIGHT BY 'n'"):
        bd.read_sample(written(tmp_path, weighted_sav(table, 6, **options)), "test", "status")


def test_a_portable_file_has_a_weight_too(tmp_path):
    text = make.readstat("por", COUNTED).replace(b"\r\n", b"").replace(b"/5C/", b"/5C/61/N")[:-4]
    lines = b"".join(text[at : at + 80] + b"\r\n" for at in range(0, len(text), 80))
    with pytest.raises(bd.InputError, match="WEIGHT BY 'N'"):
        bd.read_sample(written(tmp_path, lines), "test", "status")


@pytest.mark.parametrize("version", slow_but([5, 8], 5))
def test_a_transport_file_with_two_data_sets_asks_which(read, version):
    first, second = (
        make.readstat("xport", table, table_name=name, file_format_version=version)
        for name, table in (("PILOT", TABLE), ("MAIN", TABLE.assign(value=[1, 2, 3, 4])))
    )
    with pytest.raises(bd.InputError, match=r"'PILOT', 'MAIN'.*--sheet"):
        read(data := first + second[240:])
    assert values(read(data, sheet="pilot")) == GROUPS
    assert values(read(data, sheet=2)) == ([1, 2], [3, 4])


def filtered_xlsx():
    book = openpyxl.load_workbook(io.BytesIO(make.xlsx()))
    for row in (3, 4, 9):
        book.active.row_dimensions[row].hidden = True
    return make.saved(book.save)


def filtered_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for (row, column), cell in np.ndenumerate(np.array(ROWS, dtype=object)):
        sheet.write(row, column, cell)
    sheet.row(2).hidden = sheet.row(3).hidden = True
    return make.saved(book.save)


def filtered_xlsb():
    parts = make.unzipped(make.xlsb())
    for row in (2, 3):
        shown, hidden = (b"\0\x11" + struct.pack("<I7xB5x", row, flags) for flags in (0, 0x10))
        parts["xl/worksheets/sheet1.bin"] = parts["xl/worksheets/sheet1.bin"].replace(shown, hidden)
    return make.zipped(parts)


def filtered_markup(data, tag, hidden):
    start, *rows = data.split(tag)
    return start + b"".join((hidden if at in (2, 3) else tag) + one for at, one in enumerate(rows))


def filtered_ods():
    parts, tag = make.unzipped(make.ods()), b"<table:table-row "
    hidden = tag + b'table:visibility="filter" '
    return make.zipped(parts | {"content.xml": filtered_markup(parts["content.xml"], tag, hidden)})


FILTERED = {
    "xlsx": filtered_xlsx,
    "xls": filtered_xls,
    "xlsb": filtered_xlsb,
    "ods": filtered_ods,
    "xml": lambda: filtered_markup(make.excel_xml(), b"<Row>", b'<Row ss:Hidden="1">'),
    "html": lambda: filtered_markup(make.html(), b"<tr>", b"<tr style='display:none'>"),
}


@pytest.mark.parametrize("kind", slow_but(FILTERED, "xlsx", "ods"))
def test_hidden_rows_are_analysed_with_a_warning_that_counts_them(read, kind):
    assert values(sample := read(FILTERED[kind]())) == GROUPS
    assert message(sample, "hidden_rows").startswith("2 of the 4 rows, from row 3 on")


def pcr(undetected):
    healthy = [undetected] * 36 + [36.1, 37.2, 38.3, 38.9]
    diseased = [undetected, *np.linspace(20, 32, 9)]
    return pd.DataFrame({"Cq": healthy + diseased, "ill": [0] * 40 + [1] * 10})


def area(sample):
    return bd.roc(sample, methods="delong").interval("auc").estimate


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    ("cell", "word", "code"), [(np.nan, "NaN", "unequal_missing"), (0, "0", "heap_at_wrong_end")]
)
def test_wells_that_did_not_amplify_get_a_warning_whose_remedy_works(
    cell, word, code, as_file, tmp_path
):
    source = written(tmp_path, pcr(cell).to_csv(na_rep="NaN")) if as_file else pcr(cell)
    for direction in ("higher", "lower"):
        text = message(bd.read_sample(source, "Cq", "ill", direction=direction), code)
        assert "36 of 40 healthy and 1 of 10 diseased" in text
        assert f"--above-limit {word}" in text
    mended = bd.read_sample(source, "Cq", "ill", direction="lower", above_limit=word)
    assert area(mended) == approx((9 * 40 + 36 / 2) / 400)
    assert not [note for note in mended.notes if note.severity == "warning"]


def test_cells_declared_missing_do_not_join_the_empty_ones_at_the_limit():
    cells = [np.nan, 999, 38, 20, 25, 30]
    sample = bd.Sample.from_labels(cells, [0, 0, 0, 1, 1, 1], missing=999, above_limit="NaN")
    assert values(sample)[0] == [np.inf, 38]


def test_a_heap_is_judged_again_when_an_analysis_gives_the_direction():
    sample = bd.Sample([0] * 20 + [37], [20, 22, 25, 30])
    assert "heap_at_wrong_end" not in codes(sample)
    assert "heap_at_wrong_end" in codes(bd.roc(sample, direction="lower", methods="delong"))


def test_an_ordinary_spike_and_like_losses_get_no_such_warning():
    rng = np.random.default_rng(1)
    healthy = [*[0] * 30, *[np.nan] * 6, *rng.lognormal(0, 1, 20)]
    diseased = [*[0] * 3, *[np.nan] * 5, *rng.lognormal(1, 1, 30)]
    for direction in ("higher", "lower"):
        assert codes(bd.Sample(healthy, diseased, direction=direction)) == ["dropped_rows"]


EVENTS = "record,event,x,age,y\n" + "".join(
    f"{record},baseline,{x},{40 + record},\n{record},biopsy,,,{y}\n"
    for record, (x, y) in enumerate([(1, 0), (2, 0), (5, 0), (4, 1), (7, 1), ("", 1)])
)


def test_rows_are_joined_by_an_identifier(tmp_path, capsys):
    path = written(tmp_path, EVENTS)
    command = ["roc", str(path), "--marker=x", "--status=y", "--method=delong", "--format=json"]
    assert main(command) == 2
    assert "No row has both 'x' and 'y'" in (error := capsys.readouterr().err)
    assert "--join-by" in error
    assert main([*command, "--join-by", "record"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["estimate"] == approx(5 / 6)
    shuffled = pd.read_csv(path).sample(frac=1, random_state=1)
    sample = bd.read_sample(shuffled, "x", "y", covariates="age", join_by="record")
    ages = dict(zip(np.concatenate(values(sample)), sample.covariates["age"], strict=True))
    assert ages == {1: 40, 2: 41, 5: 42, 4: 43, 7: 44}
    assert message(sample, "joined_rows") == "12 rows were joined by 'record' into 6 subjects."


def test_the_rows_of_a_yes_no_test_are_joined_too(tmp_path):
    path = written(tmp_path, "id,a,y\n1,+,\n1,,1\n2,-,\n2,,1\n3,,0\n3,-,\n")
    with pytest.raises(bd.InputError, match=r"No row has both 'a' and 'y'.*--join-by"):
        bd.binary_test(path, test="a", status="y")
    result = bd.binary_test(path, test="a", status="y", join_by="id", methods="wilson")
    assert [result.settings[cell] for cell in ("tp", "fn", "fp", "tn")] == [1, 1, 0, 1]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("1,again,3,,", "'2' in row 4, but '3' in row 14, both for '1'"),
        (",again,3,,", "no identifier in row 14"),
    ],
)
def test_rows_that_cannot_be_joined_are_named(row, complaint, tmp_path):
    with pytest.raises(bd.InputError, match=complaint):
        bd.read_sample(written(tmp_path, EVENTS + row), "x", "y", join_by="record")


@pytest.mark.parametrize(
    "header",
    [
        "True positives,False negatives,False positives,True negatives",
        "tpos,fneg,fpos,tneg",
        "true_pos,false_neg,false_pos,true_neg",
        "True-positive (TP),False-negative (FN),False-positive (FP),True-negative (TN)",
        "TP (n),No. of FN,n_fp,T.N.",
        "True +ve,False -ve,False +,True -",
    ],
)
def test_counts_are_known_by_their_usual_names(header, tmp_path):
    path = written(tmp_path, f"Study,True positive rate,{header}\nA,0.9,45,5,10,40\n")
    for source in (path, pd.read_csv(path)):
        assert bd.read_counts(source).to_numpy().tolist() == [["A", 45, 5, 10, 40]]


def test_infinity_is_no_count(tmp_path):
    with pytest.raises(bd.InputError, match="'tp' has no count in row 2"):
        bd.read_counts(written(tmp_path, "tp,fn,fp,tn\ninf,5,10,40\n"))
