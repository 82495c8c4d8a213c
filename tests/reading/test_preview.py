"""A table's preview shows what the reader goes on to analyse."""

import os
import random
import re

import file_makers as make
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest

import bayesdiag as bd
from bayesdiag.base.errors import InputError
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.preview import preview_example, preview_file


class Upload:
    """A file that is stored under one name, and known to its user by another."""

    def __init__(self, path):
        self.path = path

    def __fspath__(self):
        return os.fspath(self.path)

    def __str__(self):
        return "my study.csv"


@pytest.fixture
def upload(tmp_path):
    def write(content):
        path = tmp_path / "upload"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Upload(path)

    return write


def preview(path, **options):
    return preview_file(path, ReadOptions(**options))


def names(table):
    return [column.name for column in table.columns]


def likeliest(table, role):
    return max(table.columns, key=lambda column: column.roles.get(role, 0)).name


def assert_reader_agrees(path, marker, status):
    """Each label is accepted as positive, and gives groups of the sizes that were shown."""
    columns = {column.name: column for column in preview(path).columns}
    labels = columns[status].labels
    assert marker in columns
    assert len(labels) > 1
    for label, count in labels.items():
        sample = bd.read_sample(path, marker, status, positive=label)
        assert (len(sample.diseased), len(sample.healthy)) == (count, sum(labels.values()) - count)


TEXTS = {
    "semicolons and decimal commas": "value;state\n1,9;0\n2,5;0\n4,1;1\n7,0;1\n",
    "commas everywhere": "Study, 2024\nvalue;state;ward, bed\n1,9;0;a\n2,5;0;b\n4,1;1;c\n7;1;,\n",
    "pasted": "value\tstate\tby, on\n1,9\t0\tA, 1\n2,5\t0\tB, 2\n4,1\t1\tC, 3\n7\t1\tD, 4\n",
    "semicolons in remarks": "value,state,drugs\n1.9,0,a;b\n2.5,0,c;d\n4.1,1,e;f\n7,1,g;h\n",
    "write.csv": '"","value","state"\n"a",1.9,0\n"b",2.5,0\n"c",4.1,1\n"d",7,1\n',
    "write.table": '"value" "state"\n"1" 1.9 0\n"2" 2.5 0\n"3" 4.1 1\n"4" 7 1\n',
    "printed": "Results of the study\n  value state\n1   1.9     0\n2   2.5     0\n3   4.1     1\n"
    "4   7.0     1\n",
    "pages": "My own study 1\n\nvalue state\n1.9 0\n2.5 0\n\fMy own study 2\n\nvalue state\n4.1 1\n"
    "7 1\n",
    "titles": "A study, of, many, words\nRun,12\n\nvalue,state\n1.9,0\n2.5,0\n4.1,1\n7,1\n",
    "units and totals": "id,value,state\n,ng/ml,\na,1.9,0\nb,2.5,0\nc,4.1,1\nd,7,1\nTotal,15.5,2\n"
    "Source: the ward's own records\n",
    "a unit in each column": "value,state\nng/ml,(0/1)\n1.9,0\n2.5,0\n4.1,1\n7,1\n",
    "numbers as names": "value,state,2023,2024\n1.9,0,1,2\n2.5,0,1,2\n4.1,1,1,2\n7,1,1,2\n",
    "an unnamed column": "value,state,\n1.9,0,seen twice\n2.5,0,\n4.1,1,\n7,1,\n",
    "declared": "sep=:\nvalue:state\n1.9:0\n2.5:0\n4.1:1\n7:1\n",
}
FILES = {
    "utf-16": lambda: TEXTS["pasted"].encode("utf-16"),
    "xlsx": lambda: make.xlsx([["A title"], [], *make.ROWS, ["Mean", None]]),
    "merged": lambda: make.xlsx(merged=["B2:B3", "B4:B5"]),
    "xls": make.xls,
    "html": make.html,
    "stata": lambda: make.readstat("dta"),
    "parquet": lambda: make.saved(make.TABLE.to_parquet),
}


@pytest.mark.parametrize("kind", [*TEXTS, *FILES])
def test_each_layout_shows_the_table_that_is_read(upload, kind):
    path = upload(TEXTS[kind] if kind in TEXTS else FILES[kind]())
    table = preview(path)
    state = table.columns[names(table).index("state")]
    assert (state.labels, state.usual_positive, table.n_rows) == ({"0": 2, "1": 2}, "1", 4)
    assert table.first_rows[0][names(table).index("value")] in ("1.9", "1,9")
    assert_reader_agrees(path, "value", "state")


SPELLINGS = [
    [["1", "1.0", " 1"], ["0", "0.00"]],
    [["+", "pos", "Positive"], ["-", "neg", "NEGATIVE"]],
    [["Y", "yes "], ["n", "No"]],
    [["Très  bon", "très bon"], ["Poor", "POOR"], ["not, known"]],
]


@pytest.mark.parametrize("seed", range(40))
def test_label_counts_are_the_readers_group_sizes(upload, seed):
    rng = random.Random(seed)
    groups, separator = rng.choice(SPELLINGS), rng.choice(",;\t")
    labels = [group[0] for group in groups] * 2
    labels += [rng.choice(rng.choice(groups)) for _ in range(rng.choice([3, 30, 700]))]
    missing = rng.choices(["", "NA", "?", "#N/A", "."], k=rng.randrange(4))
    labels += missing
    rng.shuffle(labels)
    mark = "." if separator == "," else rng.choice(".,")
    rows = [[rng.choice(["", "id"]), "level", "group"]]
    rows = [["A title", "", ""]] * rng.randrange(3) + rows + [["", "mg/l", ""]] * rng.randrange(2)
    rows += [[f"P{i}", f"{i}{mark}5", f'"{label}"'] for i, label in enumerate(labels)]
    rows += [["Mean", "3", ""]] * rng.randrange(2)
    text = "\r\n".join(map(separator.join, rows))
    path = upload(text.encode(rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16"])))
    table = preview(path)
    group = table.columns[-1]
    assert (table.n_rows, group.n_missing) == (len(labels), len(missing))
    assert len(group.labels) == len(groups)
    assert_reader_agrees(path, "level", "group")
    if group.usual_positive is None:
        with pytest.raises(InputError, match="labels"):
            bd.read_sample(path, "level", "group")
    else:
        sample = bd.read_sample(path, "level", "group")
        assert len(sample.diseased) == group.labels[group.usual_positive]


def test_the_whole_of_a_long_table_is_counted(upload):
    rows = [f"{i}.5,Good,{'x' * 70}" for i in range(6000)] + ["NA,Poor,", "2,-,"]
    table = preview(upload("\n".join(["value,outcome,remark", *rows])))
    value, outcome, _ = table.columns
    assert (value.labels, value.n_missing) == ({}, 1)
    assert (outcome.labels, outcome.n_missing) == ({"Good": 6000, "Poor": 1}, 1)
    assert table.first_rows == [[f"{i}.5", "Good", "x" * 60] for i in range(6)]


def test_a_wide_table_keeps_every_column(upload):
    rows = [[f"gene{j}" for j in range(2000)], *([str(i)] * 2000 for i in range(3))]
    assert names(preview(upload("\n".join(map(",".join, rows))))) == rows[0]


def test_a_single_column_is_not_split_at_its_decimal_commas(upload):
    table = preview(upload("serum level\n1,5\n2,5\n3,5\n"))
    assert (names(table), table.first_rows[0]) == (["serum level"], ["1,5"])


def test_the_layout_is_described(upload):
    table = preview(upload("Étude\nvalue;état\n1;0\n2;1\n".encode("cp1252")))
    assert names(table) == ["value", "état"]
    assert table.layout == (
        "The cells are separated by semicolons, the text encoding was guessed to be cp1252, and "
        "1 row above the column names was skipped."
    )


def test_one_bad_byte_does_not_garble_the_other_columns(upload):
    path = upload("value,état,remark\n1,guéri,a\n2,décédé,".encode() + b"\xc3\n")
    assert preview(path).columns[1].labels == {"décédé": 1, "guéri": 1}
    assert_reader_agrees(path, "value", "état")


def test_a_sheet_must_be_chosen_from_several(upload):
    book = openpyxl.Workbook()
    for title, rows in {"First": make.ROWS, "Second": [["a", "b"], [1, 2]]}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    path = upload(make.saved(book.save))
    assert preview(path)[:2] == (["First", "Second"], [])
    for sheet in ("Second", 3):
        table = preview(path, sheet=sheet)
        assert (table.sheets, names(table)) == (["First", "Second"], ["a", "b"])
    with pytest.raises(InputError, match="Third"):
        preview(path, sheet="Third")


def test_value_labels_are_shown_in_place_of_codes(upload):
    labels = {"state": {0: "Cancer", 1: "Benign"}}
    path = upload(make.readstat("sav", variable_value_labels=labels))
    table = preview(path)
    assert table.first_rows[0] == ["1.9", "Cancer"]
    assert table.columns[1][:4] == ("state", {"Benign": 2, "Cancer": 2}, 0, None)
    assert_reader_agrees(path, "value", "state")


def test_faulty_rows_do_not_prevent_a_preview(upload):
    table = preview(upload('value,state\n1,0\n2,0,9\n"3"x,1\n4\n5,1\n6,1\n'))
    assert table.columns[1].labels == {"0": 2, "1": 2}


def test_a_column_that_cannot_be_read_is_left_out(upload):
    data = pyarrow.Table.from_pandas(make.TABLE)
    data = data.add_column(0, "wait", pyarrow.array([2**60] * 4, pyarrow.duration("s")))
    table = preview(upload(make.saved(lambda file: pyarrow.parquet.write_table(data, file))))
    assert names(table) == ["value", "state"]
    assert table.layout == "The cells of 'wait' could not be read."


@pytest.mark.parametrize(
    "content",
    [b"", b"value,state\n", b"value,state\n1,\0\n", b"PK\x03\x04", make.xls([], sheets=2)],
    ids=["empty", "header", "NUL", "damaged", "empty sheets"],
)
def test_an_unreadable_file_gets_the_readers_error(upload, content):
    path = upload(content)
    with pytest.raises(InputError, match=r"my study\.csv") as refusal:
        bd.read_sample(path, "value", "state")
    with pytest.raises(InputError, match=re.escape(str(refusal.value))):
        preview(path)


def test_the_likeliest_columns_have_the_highest_scores(upload):
    rng = random.Random(1)
    rows = [
        [i // 2, 20 + i, "mf"[i % 2], "ABC"[i % 3], rng.random(), i % 2, i // 20, 1.5 + i, i % 7]
        for i in range(40)
    ]
    columns = ["patient", "age", "sex", "site", "crp", "rapid test", "disease", "wt", "count"]
    table = preview(upload(pd.DataFrame(rows, columns=columns).to_csv()))
    expected = {"marker": "crp", "status": "disease", "test": "rapid test", "count": "count"}
    expected |= {"weight": "wt", "population": "site", "join_by": "patient"}
    assert {role: likeliest(table, role) for role in expected} == expected
    herds = preview(upload("herd,tested,positive\nA,30,2\nB,41,0\nC,25,7\n"))
    assert (likeliest(herds, "positives"), likeliest(herds, "tested")) == ("positive", "tested")


def test_examples_are_previewed_by_name_alone():
    assert preview_example("elisa_c").columns[1].labels == {"0": 75, "1": 25}
    with pytest.raises(InputError, match="elisa_c"):
        preview_example("../published/elisa_c")
