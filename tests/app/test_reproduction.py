"""The command and the Python beside a result give that result, and so do its downloads."""

import io
import os
import pickle
import re
import runpy
import shlex
import subprocess
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import docx
import numpy as np
import pandas as pd
import pytest
from app_in_process import Forms
from file_makers import saved
from helpers import command_runner, slow_but

import bayesdiag as bd
from bayesdiag.app import tasks
from bayesdiag.app.fields import is_left_out
from bayesdiag.cli.errors import to_flags

FORMS = Forms()
YES_NO_TESTS = ["dip", "smear", "swab", "stain"]


def simulate_patients(seed, n=60):
    rng = np.random.default_rng(seed)
    ill = np.arange(n) % 5 < 2

    def marker(shift):
        return rng.normal(shift * ill)

    return pd.DataFrame({
        "id": [f"P{i}" for i in range(n)],
        "outcome": np.where(ill, "Poor", "Good"),
        "crp": np.exp(marker(1.5)).round(2).clip(0.5),
        "albumin": (40 + 4 * marker(-1.2)).round(1),
        "ferritin": (50 + 9 * marker(1.4)).round(1),
        "scan": np.array(["low", "mid", "high"])[np.digitize(marker(1.5), [0.3, 1.2])],
        "rescan": np.array(["low", "mid", "high"])[np.digitize(marker(1.5), [0.3, 1.2])],
        "risk": (1 / (1 + np.exp(1 - marker(2)))).round(3),
        **{name: np.where(marker(2.5) > 1.2, "red", "blue") for name in YES_NO_TESTS},
        "age": rng.integers(20, 80, n),
        "n": rng.integers(1, 4, n),
        "w": rng.choice([1, 2.5], n),
        "ward": [f"W{i % 12}" for i in range(n)],
    })  # fmt: skip


def csv_file(table, name="patients.csv"):
    return name, table.to_csv(index=False).encode()


def polish_file(table):
    """The entries for a file that has every option for reading text."""
    text = table.assign(city="Łódź").to_csv(index=False, sep=";", decimal=",")
    file = "badanie nr 1.csv", text.encode("cp1250")
    return {"file": file, "separator": ";", "decimal": ",", "encoding": "cp1250"}


def workbook(table):
    """The entries for the second sheet of a workbook. The first has the same columns."""

    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as book:
            table[::2].to_excel(book, sheet_name="Pilot", index=False)
            table.to_excel(book, sheet_name="Main study", index=False)

    return {"file": ("study.xlsx", saved(write)), "sheet": "Main study"}


def with_cells(table, column, cells):
    """The table with other cells at the top of a column."""
    return table.assign(**{column: [*cells, *table[column][len(cells) :]]})


def on_two_rows(table, column):
    """The table with one column on rows of its own, which only the identifier links to the rest."""
    return pd.concat([table.drop(columns=column), table[["id", column]]])


PATIENTS = simulate_patients(1)
STATUS = {"status": "outcome", "positive:outcome": "Poor"}
PLAIN = {"file": csv_file(PATIENTS)} | STATUS
CRP = PLAIN | {"marker": "crp"}
CODED_TABLE = PATIENTS.assign(crp=[f"{value}".replace(".", ",") for value in PATIENTS.crp])
CODED = polish_file(with_cells(CODED_TABLE, "crp", ["HIGH", "-99", "BLQ"])) | STATUS | {
    "marker": "crp", "unit:crp": "µg/L", "spike:crp": "0.5", "missing": ["-99", "n.d."],
    "below_limit": "BLQ", "above_limit": "HIGH", "subjects": "patients",
}  # fmt: skip
DESIGNED = PLAIN | {
    "marker": "albumin", "direction:albumin": "lower", "count": "n", "weight": "w",
    "cluster": "ward",
}  # fmt: skip
GRADED = workbook(on_two_rows(with_cells(PATIENTS, "outcome", [None] * 7), "scan")) | STATUS | {
    "marker": "scan", "grades:scan": "low,mid,high", "join_by": "id", "correct_verification": "on",
}  # fmt: skip
TWO_MARKERS = PLAIN | {
    "marker": ["albumin", "crp"], "direction:albumin": "lower", "spike:crp": "0.5",
    "unit:albumin": "g/L", "unit:crp": "mg/L",
}  # fmt: skip
THREE_MARKERS = TWO_MARKERS | {"marker": ["albumin", "scan", "crp"], "grades:scan": "low,mid,high"}
OTHER_CENTRE = simulate_patients(2, 50)
COUNTS = {"tp": 36, "fn": 4, "fp": 8, "tn": 152}
STUDIES = pd.DataFrame(
    [["A", 45, 5, 12, 88], ["B", 30, 10, 6, 114], ["C", 62, 8, 25, 105], ["D", 18, 7, 3, 72]],
    columns=["study", *COUNTS],
)
HERDS = pd.DataFrame({"herd": list("ABC"), "pos": [3, 9, 14], "all": [40, 50, 60], "k": [1, 2, 2]})
ACCURACY = {"sensitivity": "mode 0.9 above 0.75", "specificity": "399/401"}
FOUR_TESTS = {"test": YES_NO_TESTS} | {f"test_positive:{test}": "red" for test in YES_NO_TESTS}
STUDY = b"""analysis = "binary"
[[scenario]]
name = "small"
sensitivity = { p = 0.9, size = 20 }
specificity = { p = 0.8, size = 20 }
[[scenario]]
name = "large"
sensitivity = { p = 0.9, size = 200 }
specificity = { p = 0.8, size = 200 }
"""
INTERVALS = {"level": "90%", "hdi": "on", "seed": 7, "sampler": "direct"}
RANKS = {"method": "bayes_nonparametric"}
END_WEIGHT = {"prior": "end_weight=0.5"}

# Nothing in these may run, in a shell or in Python. If it does, it makes the file `canary`.
HOSTILE_MARKER = "-a'b\"; touch canary; $(touch canary) `touch canary` \\ %s {0} <b>"
HOSTILE_STATUS = "''');open('canary','w')#"
HOSTILE_LABEL = "--x=$(touch canary)'"
HOSTILE_TABLE = pd.DataFrame({
    HOSTILE_MARKER: PATIENTS.albumin - 40,
    HOSTILE_STATUS: PATIENTS.outcome.replace("Poor", HOSTILE_LABEL),
})  # fmt: skip
HOSTILE = {
    "file": csv_file(HOSTILE_TABLE, "-o $(touch canary) 'é\" & *.csv"),
    "marker": HOSTILE_MARKER, f"direction:{HOSTILE_MARKER}": "lower",
    f"unit:{HOSTILE_MARKER}": "$x^2$ `touch canary`", "status": HOSTILE_STATUS,
    f"positive:{HOSTILE_STATUS}": HOSTILE_LABEL, f"threshold:{HOSTILE_MARKER}": "-1.5e0",
    "classify": "-3,2",
}  # fmt: skip


def with_ferritin(entries):
    return entries | {"marker": [entries["marker"], "ferritin"]}


# The first word of each name is the command. Between them, these use every option of every form.
CASES = {
    "report coded": CODED | INTERVALS | RANKS | {"specificity": "0.8,0.95", "prevalence": "10/200"},
    "report designed": DESIGNED,
    "report graded": GRADED,
    "report three markers": THREE_MARKERS | {"method": ["delong", "bayes_jeffreys"]}
        | {"threshold:albumin": 38, "threshold:crp": 2, "threshold:scan": 1.5},
    "report two examples": {"example": "elisa_ab", "marker": ["elisa_b", "elisa_a"]} | RANKS,
    "report formula": CRP | {"formula": "age", "at": "age=30,60", "method": "transformed_normal"},
    "roc coded": CODED | INTERVALS | RANKS | END_WEIGHT | {"partial_fpr": "0,0.2"},
    "roc designed": DESIGNED | {"partial_sensitivity": "80%,100%", "prevalence": 0.1},
    "roc graded": GRADED,
    "roc classical": CRP | {"method": "delong"},
    "roc dashes for missing": CRP | {"missing": "--", "method": "delong"}
        | {"file": csv_file(with_cells(PATIENTS, "crp", ["--"]))},
    "roc file named as the page": CRP | {"method": "delong"}
        | {"file": ("report.html", PATIENTS.to_html(index=False).encode())},
    "roc file named as standard input": CRP | {"file": csv_file(PATIENTS, "-"), "method": "delong"},
    "roc column with a line break": PLAIN | {"marker": "crp\nday 1", "method": "delong"}
        | {"file": csv_file(PATIENTS.rename(columns={"crp": "crp\nday 1"}), "~.csv")},
    "cutoff coded": CODED | INTERVALS | RANKS | END_WEIGHT
        | {"criterion": "cost", "cost": 3, "prevalence": "5%", "classify": "0.7,<0.5,9"},
    "cutoff designed": DESIGNED | {"criterion": "cost", "utilities": "tp=1,fp=-1,tn=0,fn=-5"},
    "cutoff graded": GRADED,
    "cutoff zone": CRP | {"zone": 0.9, "classify": "0.5,2,30"},
    "cutoff hostile": HOSTILE,
    "cutoff likelihood ratios": CRP | {"lr_at": "1,2.5"},
    "cutoff ranges": CRP | {"lr_range": ["-inf,1", "1,3", "3,inf"]},
    "sensitivity coded": CODED | INTERVALS | RANKS | END_WEIGHT | {"specificity": "0.8,0.9"},
    "sensitivity designed": DESIGNED | {"sensitivity": 0.8},
    "sensitivity graded": GRADED | {"specificity": 0.8},
    "youden coded": CODED | INTERVALS | RANKS | END_WEIGHT | {"prevalence": 0.2, "cost": 2},
    "youden designed": DESIGNED,
    "youden graded": GRADED,
    "youden formula": CRP | {"formula": ["age", "mu_healthy=1"], "at": ["age=30", "age=45,60"]}
        | {"specificity": 0.9, "method": "transformed_normal"},
    "compare coded": with_ferritin(CODED) | INTERVALS | RANKS | END_WEIGHT
        | {"partial_fpr": "0,0.3", "specificity": 0.8},
    "compare designed": with_ferritin(DESIGNED) | {"partial_sensitivity": "0.7,1"},
    "compare graded": with_ferritin(GRADED) | {"unpaired": "on"},
    "compare three markers": THREE_MARKERS | {"correlation": "kendall"},
    "compare two files": TWO_MARKERS | {"unpaired": "on"}
        | {"file": [csv_file(PATIENTS), csv_file(OTHER_CENTRE, "other.csv")]},
    "compare two files of one name": CRP | {"unpaired": "on", "method": "delong"}
        | {"file": [csv_file(PATIENTS), csv_file(OTHER_CENTRE)]},
    "compare agreement at cut-offs": TWO_MARKERS
        | {"agreement": "on", "threshold:albumin": 38, "threshold:crp": 2},
    "compare agreement of grades": {"file": PLAIN["file"], "marker": ["scan", "rescan"]}
        | {"grades:scan": "low,mid,high", "grades:rescan": "low,mid,high"}
        | {"agreement": "on", "weights": "quadratic"},
    "compare agreement of categories": {"file": PLAIN["file"], "marker": ["dip", "smear"]}
        | {"agreement": "on"},
    "compare agreement of measurements": {"file": PLAIN["file"], "marker": ["albumin", "ferritin"]}
        | {"agreement": "on", "scale": "continuous", "error_ratio": 2},
    "compare agreement of examples": {"example": "elisa_ab", "marker": ["elisa_a", "elisa_b"]}
        | {"agreement": "on"},
    "binary counts": COUNTS | INTERVALS | {"prevalence": "10/200", "subjects": "cattle"}
        | {"prior": "sensitivity=mode 0.9 above 0.75", "method": ["bayes_jeffreys", "wilson"]},
    "binary unverified": COUNTS
        | {"unverified_positive": 10, "unverified_negative": 300, "unverified_odds": 0.5},
    "binary indeterminate": COUNTS | {"indeterminate_diseased": 3, "indeterminate_healthy": 5},
    "binary ranked": {"example": "tb_readers", "rank_by": "kappa"},
    "binary rows of counts": workbook(STUDIES),
    "binary subjects": polish_file(with_cells(PATIENTS, "dip", ["faint", "lost"])) | STATUS
        | {"test": "dip", "test_positive:dip": "red", "indeterminate": "faint", "missing": "lost"}
        | {"count": "n"},
    "binary paired": {"file": csv_file(on_two_rows(PATIENTS, "dip")), "join_by": "id"} | STATUS
        | {"test": ["dip", "smear"], "test_positive:dip": "red", "test_positive:smear": "blue"},
    "ppv rates": {"prevalence": "10/200", "sensitivity": "36/40", "specificity": 0.95} | INTERVALS
        | {"prior": "prevalence=2,20", "method": "bayes_jeffreys", "subjects": "dogs"},
    "ppv false positive rate": {"prevalence": "2%", "sensitivity": "36/40"}
        | {"false_positive_rate": "8/160"},
    "meta text": polish_file(STUDIES) | INTERVALS
        | {"sampler": "nuts", "subjects": "women", "prior": "lkj=2"},
    "meta workbook": workbook(STUDIES) | {"method": "wilson"},
    "benefit coded": CODED | INTERVALS | {"threshold:crp": 2, "prevalence": "10/200"}
        | {"method": "bayes_jeffreys", "prior": "sensitivity=2,1"},
    "benefit lower": PLAIN | {"marker": "albumin", "direction:albumin": "lower"}
        | {"threshold:albumin": 38},
    "benefit graded": GRADED | {"threshold:scan": 1.5, "correct_verification": ""},
    "benefit risk": PLAIN | {"marker": "risk", "risk_threshold": "10%,30%"},
    "benefit yes/no test": PLAIN | {"test": "dip", "test_positive:dip": "red", "count": "n"},
    "benefit counts": COUNTS | {"method": "wald"},
    "prevalence pools": polish_file(HERDS) | ACCURACY | INTERVALS | {"subjects": "cows"}
        | {"positives": "pos", "tested": "all", "pool_size": "k", "population": "herd"},
    "prevalence workbook": workbook(HERDS[["herd", "pos", "all"]]) | {"method": "rogan_gladen"}
        | {"positives": "pos", "tested": "all", "sensitivity": "45/50", "specificity": 0.99},
    "prevalence elicited": ACCURACY
        | {"positives": "50/330", "pool_size": 5, "prior": "prevalence=mode 0.03 below 0.3"},
    "latent text": polish_file(with_cells(PATIENTS, "dip", ["lost"])) | FOUR_TESTS | INTERVALS
        | {"missing": "lost", "count": "n", "subjects": "goats", "method": "bayes"}
        | {"prior": ["specificity=mode 0.95 above 0.8", "sensitivity[dip]=4.44,1.31"]},
    "latent dependent": workbook(on_two_rows(PATIENTS, "dip")) | FOUR_TESTS
        | {"join_by": "id", "dependent": "dip,smear"},
    "latent random effect": {"file": PLAIN["file"], "random_effect": "on"} | FOUR_TESTS,
    "latent random effect by class": {"file": PLAIN["file"], "random_effect_by": "class"}
        | FOUR_TESTS,
    "sample-size assurance": {"sensitivity": "Beta(18,2)", "specificity": "45/50", "level": 0.9}
        | {"prevalence": 0.3, "half_width": "10%", "assurance": 0.8, "prior": "sensitivity=1,1"},
    "sample-size AUCs": {"auc": "0.75,0.85", "alpha": 0.01, "power": 0.9, "one_sided": "on"}
        | {"correlation": "-0.2", "subjects": "horses"},
    "coverage options": {"file": ("study.toml", STUDY), "method": ["wilson", "bayes_jeffreys"]}
        | {"scenario": "sm*", "level": "0.9,0.95", "replicates": 50, "seed": 0},
}  # fmt: skip
EXAMPLES = [f"{name} example" for name, question in FORMS.questions.items() if question.example]
NAMES = [*EXAMPLES, *CASES, "show labelled"]
QUICK = (
    "compare three markers", "report coded", "cutoff hostile", "roc coded", "binary counts",
    "roc dashes for missing", "roc file named as the page", "compare two files of one name",
    "compare agreement of grades", "benefit yes/no test", "sample-size AUCs", "show labelled",
)  # fmt: skip
COMPILED = ("meta example", "meta text", "latent random effect", "latent random effect by class")
# The command has these options, but none of its methods can use them.
REFUSED_BY_BENEFIT = {"weight": "w", "cluster": "ward", "correct_verification": "on"}


def all_cases(*quick):
    """Every name, for `parametrize`. All but the `quick` ones are slow."""
    direct = slow_but([name for name in NAMES if name not in COMPILED], *quick)
    return direct + [pytest.param(name, marks=pytest.mark.nuts) for name in COMPILED]


def entries_of(name):
    """What is typed into the form, with few draws and resamples where it offers them."""
    question = FORMS.questions[name.split()[0]]
    if name == "show labelled":
        content = download_of(finished_run("roc classical"), "save")
        return {"file": ("result.nc", content), "unit": "mg/L", "subjects": "patients"}
    entries = CASES.get(name) or FORMS.loader.example_choices(question)
    sizes = {"draws": 400} | ({} if "agreement" in entries else {"resamples": 100})
    return {key: n for key, n in sizes.items() if f"--{key}" in question.parser.flags} | entries


def filled_options(entries):
    return {key.partition(":")[0] for key, value in entries.items() if value != ""}


@cache
def finished_run(name):
    run = FORMS.run(name.split()[0], entries_of(name))
    assert run.outcome, run.error
    return run


def download(run, offer):
    return FORMS.workers.call(tasks.make_download, run.pickled.result(), run.outcome.command, offer)


def download_of(run, option):
    (offer,) = [offer for offer in run.outcome.downloads if offer.option == option]
    return download(run, offer)


def csv_of(run):
    return download_of(run, "format").decode("utf-8-sig")


def write_uploads(run):
    """Put the files in the working folder, under the names that the result's page gives."""
    files = {Path(file.name): file.read() for group in run.form.uploads.values() for file in group}
    for path, content in files.items():
        path.write_bytes(content)
    return files


def run_script(source):
    Path("script.py").write_text(source, encoding="utf-8")
    return runpy.run_path("script.py")["result"]


def assert_same_result(actual, expected):
    pd.testing.assert_frame_equal(actual.table(), expected.table(), check_exact=True)
    assert actual.notes == expected.notes
    assert str(actual) == str(expected)


def result_of(run):
    contents = pickle.loads(run.pickled.result())
    return bd.Report(contents, "") if contents.is_report else contents.items[0].result


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    """Runs a command as it is shown, but with no shell, and returns what it printed."""
    return lambda line: command_runner(capsys)(line.removeprefix("bayesdiag "))


def test_the_cases_use_every_option_of_every_form():
    used = defaultdict(set, benefit=set(REFUSED_BY_BENEFIT))
    for name in NAMES:
        used[name.split()[0]] |= filled_options(entries_of(name))
    unused = [
        f"{name} {action.dest}"
        for name, question in FORMS.questions.items()
        for action in question.parser.actions
        if not is_left_out(action) and action.dest not in used[name]
    ]
    assert unused == []


@pytest.mark.parametrize("option", REFUSED_BY_BENEFIT)
def test_benefit_refuses_the_options_that_no_case_uses(option):
    entries = CASES["benefit graded"] | {option: REFUSED_BY_BENEFIT[option]}
    assert "No method can run" in str(FORMS.run("benefit", entries).error)


def test_every_command_but_show_has_an_example():
    assert [name for name in FORMS.questions if f"{name} example" not in EXAMPLES] == ["show"]


@pytest.mark.parametrize("name", all_cases(*QUICK))
def test_the_command_and_the_python_give_what_the_app_shows(name, command):
    run = finished_run(name)
    outcome, files = run.outcome, write_uploads(run)
    words = shlex.split(outcome.command)
    flags = {word.partition("=")[0] for word in words}
    assert set(to_flags(filled_options(CASES.get(name, {})) - {"file"})) <= flags

    if name.startswith("coverage"):  # Its --output is a folder, so the command only prints.
        assert csv_of(run) == command(f"{outcome.command} --format csv").out
    else:
        command(outcome.command)
        assert Path(words[-1]).read_bytes() == outcome.page

    assert "subprocess" not in outcome.python
    assert_same_result(run_script(outcome.python), result_of(run))
    assert {path: path.read_bytes() for path in files} == files
    assert not Path("canary").exists()


@pytest.mark.parametrize("name", all_cases("report coded", "roc classical", "meta workbook"))
def test_every_download_that_is_offered_holds_the_result(name, command):
    run = finished_run(name)
    outcome, contents = run.outcome, pickle.loads(run.pickled.result())
    write_uploads(run)
    assert {"output", "format", "save"} <= {offer.option for offer in outcome.downloads}
    assert len({offer.name for offer in outcome.downloads}) == len(outcome.downloads)
    assert len({offer.label for offer in outcome.downloads}) == len(outcome.downloads)
    for offer in outcome.downloads:
        content, result = download(run, offer), contents.items[offer.item or 0].result
        match offer.option:
            case "output":
                assert docx.Document(io.BytesIO(content)).paragraphs
            case "format":
                line = outcome.command.rpartition(" -o ")[0] or outcome.command
                assert content.decode("utf-8-sig") == command(f"{line} --format csv").out
            case "save":
                Path(offer.name).write_bytes(content)
                assert_same_result(bd.load(offer.name), result)
            case "plot":
                assert content.startswith(b"\x89PNG")
            case table:
                expected = getattr(result, table)()
                assert pd.read_csv(io.BytesIO(content)).shape == expected.shape
                assert len(expected)


def test_curves_are_offered_if_the_result_has_them():
    for name, is_offered in [("roc coded", True), ("meta workbook", False)]:
        options = [offer.option for offer in finished_run(name).outcome.downloads]
        assert ("curves" in options) == is_offered


def test_a_prior_from_a_mode_and_a_bound_is_written_with_all_its_digits():
    python = finished_run("binary counts").outcome.python
    for value in bd.beta_prior(0.9, above=0.75).parameters.values():
        assert repr(float(value)) in python


def test_the_python_classifies_as_the_app_does(capsys):
    run = finished_run("cutoff hostile")
    write_uploads(run)
    run_script(run.outcome.python)
    assert run.outcome.remarks == ["-3 is positive; 2 is negative."]
    assert "['positive', 'negative']" in capsys.readouterr().out


def run_in_app(app, name):
    """The result's page from the real server. The files that it links to are put in the folder."""
    entries = entries_of(name)
    files = entries["file"] if isinstance(entries["file"], list) else [entries["file"]]
    reply = app.run(name.split()[0], entries | {"file": [app.upload(*file) for file in files]})
    for link in re.findall(r'href="([^"]*/uploads/\w+)"', reply.text):
        file = app.request(link)
        Path(unquote(file.headers["content-disposition"].partition("''")[2])).write_bytes(file.body)
    assert {path.read_bytes() for path in Path().iterdir()} == {content for _, content in files}
    return reply


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize(
    "name", slow_but(["cutoff hostile", "roc column with a line break"], "cutoff hostile")
)
def test_the_shown_command_is_safe_in_a_shell_and_writes_the_served_page(app, name):
    reply = run_in_app(app, name)
    function = f'bayesdiag() {{ {shlex.quote(sys.executable)} -m bayesdiag "$@"; }}'
    subprocess.run(["bash", "-c", f"{function}\n{reply.element('command')}"], check=True)
    assert Path("report.html").read_bytes() == app.request(f"{reply.path}/report.html").body
    run_script(reply.element("python"))
    assert not Path("canary").exists()


def test_two_files_of_one_name_are_served_under_the_names_that_the_python_reads(app):
    reply = run_in_app(app, "compare two files of one name")
    assert sorted(os.listdir()) == ["patients-2.csv", "patients.csv"]
    result = run_script(reply.element("python"))
    assert [sample.diseased.size for sample in result.samples] == [24, 20]
    Path("result.nc").write_bytes(app.request(f"{reply.path}/result.nc").body)
    assert_same_result(bd.load("result.nc"), result)
    for link in re.findall(rf'href="({re.escape(reply.path)}/[^"]*)"', reply.text):
        assert app.request(link).status == 200
