"""Files as people save them give the same sample as a clean one, or an error with the remedy."""

import csv
import gzip
import io
import json
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import QUICK, codes, message
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

import bayesdiag as bd
from bayesdiag.cli.main import main

GERMAN = (
    "Troponin-Studie 2024, Labor Süd;;\r\n\r\nNr.;Troponin (µg/l);Verstorben\r\n"
    "1;<0,5;Nein\r\n2;<0,5;nein\r\n3;0,7;Nein\r\n4;<0,5;Ja\r\n5;0,9;Ja\r\n6;2;JA \r\n7;;Ja\r\n"
)


def zipped(member):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(member), "value,state\n1,0\n2,1\n")
    return content.getvalue()


def values(sample):
    return sample.healthy.tolist(), sample.diseased.tolist()


@pytest.fixture
def read(tmp_path):
    def read(content, marker="value", status="state", **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return bd.read_sample(path, marker, status, **options)

    return read


def xlsx(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffvalue,state\r\n1.5,0\r\n2e3,1\r\n",
        "value,state\r1.5,0\r2000,1",
        '\n Value , STATE\n"1.5", "0"\n\n,\n 2000 ,1.0\n',
        'value,note,state\n1.5,"a, b\nc",0\n"2,000",,1\n',
        "sep=;\nvalue;state\n1,5;0\n2.000;1,0\n",
        'Study "A", 2024\n"Unclosed" quote\n;value;;state;\n;1,5;;no;\n;;;;\n;2 000;;YES;late\n',
        "value\tstate\n1,50E+00\tneg\n2\xa0000\tPositive\n",
        "value,state\n１．５,0\n２０００,1\n",
        "value|state\n+1.5|-\n2'000.0|+\n",
        "value;state\n1.5;0;;\n2000;1\n",
        *(
            "value\tstate\n1.5\t0\n2000\t1\n".encode(one)
            for one in ("utf-16", "utf-16-be", "utf-32")
        ),
        xlsx(
            Data=[["Title"], [], [None, "Value", "State"], [None, 1.5, False], [None, 2000, True]]
        ),
        xlsx(Data=[["value", "state"], ["1,5", 0], [2000, "1"]]),
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_ordinary_files(read, content):
    sample = read(content)
    assert (values(sample), codes(sample)) == (([1.5], [2000]), ["status_labels"])


@pytest.mark.parametrize("missing", ["NA", "n/a", ".", "-", "#N/A", "#DIV/0!", "#WERT!", "", " "])
def test_missing_values(read, missing):
    sample = read(f"value;state\n1,5;0\n{missing};0\n3;{missing}\n2;1\n")
    assert values(sample) == ([1.5], [2])
    assert "1 row with no disease status and 1 row with no" in message(sample, "dropped_rows")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "no rows of data"),
        ("value,state\n", "no rows of data"),
        ("value:state\n1:0\n", "--separator"),
        ("value,state\n1,5,0\n2,5,1\n", "row 2, has 3 cells.*decimal comma"),
        ("state,value,note\n0,1,5,\n1,2,5,\n", "row 2, has 4 cells"),
        ("value,state\n1,0\n2\n", "row 3, has 1 cell "),
        ('value,state\n1,0\n"2,1\n', "not CSV"),
        ("value,state\n1,0\n\nhaemolysed,1\n2,1\n", "'haemolysed' in row 4"),
        ('value,state\n"1,234",0\n2,1\n', "'1,234' in row 2.*--decimal"),
        ("value;state\n1.234;0\n2;1\n", "'1.234' in row 2.*--decimal"),
        ('value,state,o\n850,0,"1,5"\n1.200,1,"0,5"\n', "'1.200' in row 3.*--decimal"),
        (xlsx(A=[["value", "state"], [12.5, 0], [">1.000", 1]]), "--decimal"),
        ("value;state\n0.5;0\n0,7;1\n", "'0,7' in row 3, but '0.5' in row 2"),
        ("value,state\n1_000,0\n2,1\n", "'1_000' in row 2"),
        ("value,state\n10²,0\n2,1\n", "'10²' in row 2"),
        ("value,state\n1.2.3,0\n2,1\n", "'1.2.3' in row 2"),
        ("value,state\nlow,0\nhigh,1\n", "'low', 'high'.*--grades"),
        ("value,state\n<5,0\n>3,1\n", "limit of 5, which is above its upper"),
        ("values,state\n1,0\n", "Did you mean 'values'.*'values', 'state'"),
        ("Title, with a comma\na;b;c\n1;0;2\n", "no column 'value'.*'a', 'b', 'c'"),
        ("value,value,state\n1,2,0\n", "2 columns are named"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0", "is a picture"),
        (b"\x80\x81\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0", "--encoding"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"%PDF-1.4\n", "is a PDF file"),
        (b"\x89HDF\r\n\x1a\n", "`bayesdiag show`"),
        (gzip.compress(b"value,state\n1,0\n2,1\n", mtime=0), "is compressed"),
        (zipped("data.csv"), "is a zip archive"),
        (zipped("word/document.xml"), "is a Word file"),
        (
            xlsx(A=[["value", "state"], [pd.Timestamp("2024-01-05"), 0], [2, 1]]),
            "2024-01-05.*row 2",
        ),
        (xlsx(A=[["value", "state"], [1, 0]], B=[["value", "state"]]), "'A', 'B'.*--sheet"),
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_a_file_that_cannot_be_read_for_certain_is_refused(read, content, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        read(content)


def test_a_doubtful_number_is_settled_by_the_option_or_by_the_rest_of_the_file(read):
    text = "value;state;weight\n1,234;0;{}\n2;1;70\n"
    assert values(read(text.format(60), decimal=",")) == ([1.234], [2])
    assert values(read(text.format(60), decimal=".")) == ([1234], [2])
    settled = read(text.format("60,5"))
    assert values(settled) == ([1.234], [2])
    assert "'60,5'" in message(settled, "assumed_decimal")
    assert values(read("value,state\n1.234,0\n2,1\n")) == ([1.234], [2])
    with pytest.raises(bd.InputError, match=r"'0\.5' in row 2"):
        read("value;state\n0.5;0\n2;1\n", decimal=",")


@pytest.mark.parametrize(
    ("encoding", "marker", "label"),
    [("cp1250", "Stężenie", "chory"), ("cp1251", "value", "болен"), ("cp932", "値", "陽性")],
)
def test_the_names_asked_for_tell_the_code_page(read, encoding, marker, label):
    sample = read(f"{marker};state\n1;x\n2;{label}\n".encode(encoding), marker, positive=label)
    assert (sample.marker, values(sample)) == (marker, ([1], [2]))


def test_what_is_skipped_or_filled_in_is_noted(read):
    assert "Row 1" in message(read("7,0\nvalue,state\n1,0\n2,1\n"), "skipped_rows")
    assert "row 3" in message(read("value,state,note\n1,0,x\n2,1\n"), "short_rows")


def test_sheets(read):
    rows = [["value", "state"], [1, 0], [2, 1]]
    book = xlsx(Notes=[["About"]], Data=rows)
    assert "'Data'" in message(read(book), "sheet")
    book = xlsx(First=rows, Second=[*rows, [3, 1]])
    assert values(read(book, sheet="second")) == values(read(book, sheet=2)) == ([1], [2, 3])
    with pytest.raises(bd.InputError, match=r"no sheet 'Third'.*'First', 'Second'"):
        read(book, sheet="Third")


def test_values_above_the_range_tie_at_the_top(read):
    sample = read("value,state\n5,0\n1000,0\n>1000,0\n1200,1\n> 2000,1\n")
    assert values(sample) == ([5, 1000, np.inf], [np.inf, np.inf])
    assert message(sample, "upper_limit").startswith("The data have 3 values above 1000")
    result = bd.cutoff(sample, **QUICK)
    assert list(result.classify([1000, ">1000"], "empirical")) == ["negative", "positive"]
    assert values(read("value,state\n1000,0\n≥1000,1\n")) == ([np.inf], [np.inf])


def test_ordered_grades(read, tmp_path):
    sample = read("value,state\n-,0\n+,0\n++,1\nNA,1\n +,1\n", grades=["-", "+", "++"])
    assert values(sample) == ([1, 2], [3, 2])
    bd.cutoff(sample, threshold=2, **QUICK).save(tmp_path / "grades.nc")
    assert list(bd.load(tmp_path / "grades.nc").classify(["+", "++"])) == ["negative", "positive"]
    with pytest.raises(bd.InputError, match=r"'mid' in row 3.*none of the grades"):
        read("value,state\nLow,0\nmid,1\n", grades=["low", "high"])


def test_a_german_laboratorys_file_by_the_error_messages_alone(tmp_path, monkeypatch, capsys):
    def run(*options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(GERMAN.encode("cp1252"))))
        line = "report - --status verstorben --format json --draws 400 --resamples 400 --seed 1"
        code = main([*line.split(), *options])
        return code, *capsys.readouterr()

    code, _, error = run("--marker", "Troponin")
    assert code == 2 and "Did you mean 'Troponin (µg/l)'" in error
    code, _, error = run("--marker", "Troponin (µg/l)")
    assert code == 2 and "'Ja', 'Nein'" in error and "--positive" in error
    page = tmp_path / "bericht.html"
    code, answer, notes = run("--marker", "Troponin (µg/l)", "--positive", "Ja", "-o", str(page))
    (area,) = [row["estimate"] for row in json.loads(answer)["rows"] if row["method"] == "delong"]
    # 7 of the 9 pairs, with ties counted half.
    assert (code, area) == (0, approx(0.778, abs=5e-4))
    assert "equal to that limit, 0.5" in " ".join(notes.split())
    assert all(one in page.read_text("utf-8") for one in ("Verstorben = Ja", "left out 1 row"))


def test_counts_come_through_the_same_reader(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_bytes("Leser\nNamé;TP;FN;FP;TN\nJürg;22;8;29;1.731\n".encode("cp1252"))
    assert bd.read_counts(path, decimal=",").values.tolist() == [["Jürg", 22, 8, 29, 1731]]


def test_a_word_among_counts_is_not_offered_the_options_of_a_marker():
    table = pd.DataFrame({"tp": ["about 22"], "fn": [8], "fp": [29], "tn": [71]})
    with pytest.raises(bd.InputError, match=r"'about 22'.*not a count\. Write a whole number\.$"):
        bd.read_counts(table)


finite = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5)
dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t"),
        "quoting": st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
    }
)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(finite, finite, dialects, ENCODINGS, st.sampled_from(".,"), st.booleans(), st.integers(0, 3))
def test_any_dialect_is_read_exactly_or_asks_for_the_decimal_mark(
    read, healthy, diseased, dialect, encoding, mark, grouped, titles
):
    def written(value):
        text = f"{value:,}" if grouped else repr(value)
        return text.removesuffix(".0").translate(str.maketrans(".,", mark + ",."[mark == ","]))

    rows = [[""], *[["Größe; 2024, final"]] * titles, ["", "État ", "VALUE"]]
    for label, group in (("no", healthy), ("Yes", diseased)):
        rows += [["", label, written(value)] for value in group] + [[""] * 3]
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    content = text.getvalue().encode(encoding)
    assert values(read(content, status="état", decimal=mark)) == (healthy, diseased)
    try:
        unaided = values(read(content, status="état"))
    except bd.InputError as error:
        assert "--decimal" in str(error)
    else:
        # Only 1.234 beside commas is taken at face value.
        assert unaided == (healthy, diseased) or (mark, dialect["delimiter"], grouped) == (
            ",",
            ",",
            True,
        )


def test_what_may_be_no_subject_or_may_hide_one_is_noted(read, tmp_path):
    assert "row 3" in message(read('value;state;c\n1;0;x\n2;0;"\n3;1;"\n4;1;z\n'), "multiline_cell")
    assert "Row 4" in message(read("id,value,state\na,1,0\nb,8,1\nMax,8,1\n"), "summary_row")
    (path := tmp_path / "counts.csv").write_text(
        "a;tp;fn;fp;tn;auc\nx;1;2;3;2.000;0.9\nTotal;1;2;3;4;\n"
    )
    noted = codes(bd.binary_test(bd.read_counts(path), methods="wilson"))
    assert {"summary_row", "assumed_decimal"} <= set(noted)


def test_odd_labels_never_become_healthy_subjects(read):
    sample = read("value,state\n1,–\n2,+\n3,#VALUE!\n4,?\n", positive="+")
    assert values(sample) == ([1], [2])
    with pytest.raises(bd.InputError, match="but also '1'"):
        read("value,state\n1,no\n2,yes\n3,1\n", positive="yes")
    with pytest.raises(bd.InputError, match="'-' in row 2"):
        read("value,state\n-,0\n+,0\n++,1\n", grades=["+", "++"])
