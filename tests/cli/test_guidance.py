"""The command line's help, the commands that its errors suggest, and `ppv` with four counts."""

import json
import re
import shlex
import shutil
import subprocess
import textwrap
from pathlib import Path

import pytest
from helpers import command_runner

import bayesdiag as bd
from bayesdiag.cli.main import build_parser

COMMANDS = build_parser().commands
COUNTS = "--tp 22 --fn 8 --fp 29 --tn 173"
# No suggestion reads the file, which does not exist.
DATA = "d.csv --marker a --status s"
TWO = f"{DATA} --marker b"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return command_runner(capsys)


def commands_in(text):
    return re.findall(r"^  bayesdiag (.*)$", text.replace("\\\n", ""), re.MULTILINE)


def test_ppv_gives_the_same_answer_from_counts_as_from_rates(run):
    rates = "--sensitivity 22/30 --specificity 173/202"
    common = "ppv --prevalence 0.05 --draws 400 --format json"
    assert run(f"{common} {COUNTS}") == run(f"{common} {rates}")


def test_ppv_without_a_prevalence_agrees_with_binary_and_says_why(run):
    answer = json.loads(run(f"ppv {COUNTS} --format json").out)
    assert [note["code"] for note in answer["notes"]] == ["sample_prevalence"]
    rows = {row["quantity"]: row for row in answer["rows"] if row["method"] == "bayes_jeffreys"}
    binary = bd.binary_test(tp=22, fn=8, fp=29, tn=173, seed=1)
    for name in ("ppv", "npv"):
        figures = [rows[name][key] for key in ("estimate", "lower", "upper")]
        assert figures == pytest.approx(binary.interval(name)[:3], abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"tp": 1, "fn": 2, "fp": 3}, "Missing: tn"),
        ({"tp": 1, "fn": 2, "fp": 3, "tn": 4, "specificity": 0.9}, "not both"),
        ({"tp": [1, 2], "fn": [1, 2], "fp": [1, 2], "tn": [1, 2]}, "not an array"),
        ({"sensitivity": 0.9, "specificity": 0.9}, "Give the prevalence"),
    ],
)
def test_python_refuses_mixed_or_partial_counts(arguments, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        bd.post_test_probability(**arguments)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (f"roc {DATA} --threshold -2", f"cutoff {DATA} --threshold -2"),
        (f"roc {DATA} --cut-off=2", f"cutoff {DATA} --threshold=2"),
        (f"cutoff {DATA} --specificity 0.9", f"sensitivity {DATA} --specificity 0.9"),
        (f"cutoff {DATA} --formula age", f"youden {DATA} --formula age"),
        (f"cutoff {DATA} --cost 2", f"cutoff {DATA} --cost 2 --criterion cost"),
        (f"roc {COUNTS}", f"binary {COUNTS}"),
        (f"roc {TWO}", f"compare {TWO}"),
        (f"compare {DATA}", f"roc {DATA}"),
        (f"compare {TWO} --cutoff 1,2", f"compare {TWO} --threshold 1,2 --agreement"),
        (f"binary {DATA}", "binary d.csv --test a --status s"),
        ("binary d.csv --test a --status s --threshold 2", f"cutoff {DATA} --threshold 2"),
        ("latent d.csv --marker a --marker b", "latent d.csv --test a --test b"),
        ("roc d.csv --marker a --outcome s", f"roc {DATA}"),
        (f"sensitivity {DATA} --sensitivty 0.9", f"sensitivity {DATA} --sensitivity 0.9"),
        (f"benefit {COUNTS} --threshold 0.2", f"benefit {COUNTS} --risk-threshold 0.2"),
        (f"benefit {DATA} --test t", "benefit d.csv --status s --test t"),
        (f"benefit {COUNTS} --unit mg", f"benefit {COUNTS}"),
        (f"binary --unit mg {COUNTS}", f"binary {COUNTS}"),
        (f"roc --agreement {DATA}", f"roc {DATA}"),
        (f"ppv {COUNTS} --sensitivity 0.9", f"ppv {COUNTS}"),
        ("prevalence --positives 5 --tested 90", "prevalence --positives 5/90"),
        ("sample-size --auc 0.8 --half-width 0.1", "sample-size --auc 0.8"),
        (f"auc {DATA}", f"roc {DATA}"),
        (f"cutof {DATA}", f"cutoff {DATA}"),
        (f"npv {COUNTS}", f"ppv {COUNTS}"),
        (f"kappa {TWO}", f"compare {TWO} --agreement"),
        (DATA, f"report {DATA}"),
    ],
)
def test_the_error_shows_the_command_that_was_meant(run, typed, meant):
    captured = run(typed, code=2)
    assert commands_in(captured.err)[0] == meant
    assert captured.out == "" and "usage" not in captured.err


def test_each_suggestion_says_what_it_gives_and_leaves_out(run):
    error = " ".join(run(f"cutoff {DATA} --lr-at 1 --criterion cost", code=2).err.split())
    assert f"that you gave (leaving out --criterion), run: bayesdiag cutoff {DATA} --lr-at" in error
    assert f"cost of errors (leaving out --lr-at), run: bayesdiag cutoff {DATA} --crit" in error


@pytest.mark.parametrize(
    ("typed", "wrong"),
    [
        (f"compare {TWO} --paired", "--unpaired"),
        ("sample-size --auc 0.8 --two-sided", "--one-sided"),
        (f"roc {DATA} --threshold 1 --threshold 2", "bayesdiag cutoff"),
        (f"benefit {DATA} --test t", "bayesdiag compare"),
        (f"roc {DATA} --level high", "To get"),
        ("show saved.nc --prevalence 0.1", "bayesdiag binary"),
        ("auc --help", "options:"),
    ],
)
def test_nothing_is_suggested_that_answers_another_question(run, typed, wrong):
    assert wrong not in "".join(run(typed, code=2))


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_a_suggestion_can_be_pasted_whatever_the_names(run):
    words = ["my data.csv", "--marker", "it's\x1b[2J\n\\n\u202eé", "--status", "$HOME {0} %s"]
    error = run(shlex.join(["auc", *words]), code=2).err
    assert error.replace("\n", "").isprintable()
    script = rf"printf '%s\0' {commands_in(error)[0]}"
    printed = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    assert printed.decode().split("\0")[:-1] == ["roc", *words]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (f"compare {TWO} --unit a --unit b --unit c", "once for each of the 2 markers"),
        (f"roc {DATA} --unit {'g' * 41}", "at most 40"),
        ("ppv --tp 1 --fn 2", "Add --fp and --tn"),
        ("ppv --sensitivity 0.9 --specificity 0.9", "Add --prevalence"),
        ("roc --threshold 1", "give --threshold to report, cutoff"),
        (f"roc {DATA} --plot a.png --save a.png", "--save and --plot would both write"),
        (f"roc {DATA} --points d.csv", "--points would overwrite the input file"),
    ],
)
def test_bad_options_are_refused_before_the_file_is_read(run, line, complaint):
    assert complaint in run(line, code=2).err


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_explains_every_option_and_ends_with_an_example_that_runs(
    run, command, monkeypatch
):
    # The real server would run until it was stopped. The app has tests of its own.
    monkeypatch.setattr("bayesdiag.app.server.serve", lambda port, open_browser: print(port))
    assert all(action.help for action in COMMANDS[command].flags.values())
    example = run(f"{command} --help").out.rpartition("\nExample")[2]
    if file := re.match(r", with these lines in (\S+):\n(.*?)\n\n", example, re.DOTALL):
        Path(file[1]).write_text(textwrap.dedent(file[2]))
    lines = commands_in(example)
    assert lines[-1].startswith(command)
    for line in lines:
        assert run(line + " --jobs 1" * (command == "coverage")).out
