"""The command line."""

import io
import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import command_runner
from pytest import approx

import bayesdiag as bd

PPV = "ppv --prevalence 10/50 --sensitivity 36/40 --false-positive-rate 4/40"
QUICK = "--draws 400 --resamples 400"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text(
        "titre,outcome\n" + "".join(f"{x},Good\n{x + 7},Poor\n" for x in range(1, 13)) + ",Poor\n"
    )
    return command_runner(capsys)


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_json_rows_are_the_tables(run):
    answer = strict(run(f"{PPV} --format json").out)
    expected = bd.post_test_probability((10, 50), (36, 40), (4, 40), seed=1).table()
    assert answer == {"rows": expected.to_dict("records"), "notes": []}
    assert list(answer["rows"][0]) == ["quantity", "method", "estimate", "lower", "upper", "level"]


def test_json_has_null_for_what_is_missing_or_infinite(run):
    line = f"ppv --prevalence 0.1 --sensitivity 9/10 --specificity 1 --format json {QUICK}"
    rows = {row["quantity"]: row for row in strict(run(line).out)["rows"]}
    assert rows["lr_positive"]["estimate"] is None


def test_csv_goes_to_standard_output_and_notes_to_standard_error(run):
    captured = run(
        "sensitivity data.csv --marker titre --status outcome --positive Poor "
        f"--specificity 0.5,0.75 --specificity 0.9 --method naive --format csv {QUICK}"
    )
    table = pd.read_csv(io.StringIO(captured.out)).query("quantity == 'threshold'")
    assert table[["specificity", "estimate"]].values.tolist() == [[0.5, 6], [0.75, 9], [0.9, 11]]
    assert "[dropped_rows] The analysis left out 1 row" in captured.err


@pytest.mark.parametrize(
    ("line", "analyse", "arguments"),
    [
        ("sensitivity --sensitivity 0.8 --hdi --level 0.9", bd.specificity_at_sensitivity,
         {"sensitivity": 0.8, "hdi": True, "level": 0.9}),
        ("youden --prevalence 0.2 --cost 2 --spike 0.01 --direction lower", bd.youden,
         {"prevalence": 0.2, "cost": 2, "spike": 0.01, "direction": "lower"}),
        ("youden --prior 'lambda=Uniform(lower=0, upper=0.2)' --prior end_weight=1 "
         "--prior spike_probability_healthy=9,9", bd.youden,
         {"priors": {"lambda": bd.Prior("Uniform", lower=0, upper=0.2), "end_weight": 1,
                     "spike_probability_healthy": (9, 9)}}),
    ],
)  # fmt: skip
def test_options_reach_the_analysis(run, elisa, line, analyse, arguments):
    run(f"{line} --example elisa_c --seed 7 {QUICK} --save out.nc --plot out.svg")
    expected = analyse(elisa, seed=7, draws=400, resamples=400, **arguments)
    assert bd.load("out.nc").table().equals(expected.table())
    with open("out.svg", encoding="utf-8") as figure:
        assert "</svg>" in figure.read()


def three(rows, analysis, quantity, method):
    key = analysis, quantity, method
    row = next(one for one in rows if (one["analysis"], one["quantity"], one["method"]) == key)
    return row["estimate"], row["lower"], row["upper"]


@pytest.mark.slow
def test_the_report_on_elisa_c(run):
    """The figures are those of an independent implementation, as in test_youden.py, test_smooth.py
    and test_sensitivity.py under analyses/."""
    captured = run(line := "report --example elisa_c --prevalence 0.05 --draws 20000")
    text, rows = " ".join(captured.out.split()), strict(run(f"{line} --format json").out)["rows"]
    assert "100 cattle, 25 “infected” and 75 “uninfected”" in text
    assert "Youden index, was 0.35 (" in text and "the sensitivity was 98% (85% to >99%)" in text
    assert "24 of 25 “infected” cattle tested positive and 71 of 75 “uninfected”" in text
    assert three(rows, "youden", "youden", "bayes_boxcox") == approx(
        (0.866, 0.748, 0.934), abs=0.006
    )
    assert three(rows, "youden", "threshold", "bayes_boxcox") == approx(
        (0.369, 0.289, 0.453), rel=0.03
    )
    expected = bd.post_test_probability(0.05, (24, 25), (4, 75), seed=2).interval("ppv")[:3]
    assert three(rows, "post_test", "ppv", "bayes_jeffreys") == approx(expected, abs=0.005)
    assert f"(PPV) was {three(rows, 'post_test', 'ppv', 'bayes_smooth')[0]:.0%}" in text
    assert "0.251, 0.3525, 0.486 tie as the observed best" in captured.err
    details = run(f"{line} --details")
    assert all(name in details.out for name in ("transformed_normal", "bt2", "gart_nam"))
    assert "[tied_optima]" in details.err
    assert run(f"report --example elisa_c {QUICK}") == run(f"report --example elisa_c {QUICK}")


def test_the_report_on_the_cleveland_data(run, reference_path):
    """The figures are those of an independent implementation, as in test_youden.py and
    test_sensitivity.py under analyses/."""
    line = f"report {reference_path('cleveland_heart')} --marker oldpeak --status disease"
    rows = strict(run(f"{line} --format json").out)["rows"]
    assert three(rows, "youden", "youden", "bayes_boxcox") == approx(
        (0.374, 0.283, 0.465), abs=0.006
    )
    found = three(rows, "sensitivity", "sensitivity", "bayes_nonparametric")
    assert found == approx((0.428, 0.316, 0.524), abs=0.005)


def test_the_report_warns_beside_its_findings(run):
    captured = run(f"report data.csv --marker titre --status outcome --positive Good {QUICK}")
    assert captured.err.startswith("Warning: The observed AUC is 0.08681, below 0.5")
    assert "Note: The analysis left out 1 row" in captured.err


def test_the_report_runs_only_the_methods_named(run):
    rows = strict(run(f"report --example elisa_c --method bt2 --format json {QUICK}").out)["rows"]
    assert {(row["analysis"], row["method"]) for row in rows} == {("sensitivity", "bt2")}


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("", "COMMAND"),
        (PPV.replace("36/40", "41/40"), "sensitivity is 41/40"),
        (PPV.replace("36/40", "most"), "--sensitivity: 'most' is neither"),
        (f"{PPV} --level 95", "write 0.95"),
        (f"{PPV} --prior prevalence", "--prior"),
        (f"{PPV} {QUICK} --plot figure.doc", ".png"),
        (f"{PPV} {QUICK} --save absent/result.nc", "no folder absent"),
        ("youden", "either a FILE"),
        ("youden data.csv", "--marker"),
        ("youden absent.csv --marker a --status b", "Cannot read absent.csv"),
        ("youden data.csv --marker titer --status outcome", "Did you mean 'titre'"),
        ("youden data.csv --marker titre --status outcome", "'Good', 'Poor'"),
        ("youden data.csv --marker titre --status outcome --save data.csv", "different files"),
        ("youden --example elisa_ab --marker elisa_a --marker elisa_b", "one --marker"),
        ("youden --example elisa_c --positive 0", "own status"),
        ("sensitivity --example elisa_c --specificity 90", "write 0.9"),
        ("compare --example elisa_c", "at least two"),
        ("compare --example elisa_ab --spike 0.1", "--spike once for each"),
        ("compare --example elisa_ab --threshold 1,1", "--threshold has no meaning"),
        ("cutoff --example elisa_c --lr-at 1 --zone 0.9", "--zone has no meaning"),
        ("binary --tp 1 --fn 2 --fp 3", "Add --tn"),
        ("roc --example tb_readers", "holds counts"),
        ("roc --example elisa_c --draws 10000001", "limit of 10,000,000"),
        ("report --example elisa_c --method bt3", "no method 'bt3'"),
        ("report --example elisa_c --prevalence 5", "prevalence"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(run, line, complaint):
    captured = run(line, code=2)
    assert complaint in captured.err
    assert captured.out == ""


def imported_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split())


def test_a_direct_sampler_never_imports_pymc(tmp_path):
    modules = imported_by(f"""
import bayesdiag as bd
from bayesdiag.cli.main import main
main("report --example elisa_c --prevalence 0.1 {QUICK}".split())
bd.youden(bd.load_example("elisa_c"), draws=400).save({str(tmp_path / "r.nc")!r})
result = bd.load({str(tmp_path / "r.nc")!r})
result.summary(), result.plot(), result.probability("youden", above=0.8), bd.models.boxcox_model
""")
    assert "arviz_stats" in modules
    assert not modules & {"pymc", "pytensor", "nutpie"}


def test_the_parser_does_not_wait_for_numpy():
    assert "numpy" not in imported_by(
        "from bayesdiag.cli.main import build_parser; build_parser().format_help()"
    )


def test_the_report_on_two_markers_compares_them(run):
    captured = run(f"report --example elisa_ab {QUICK}")
    assert "The AUC of elisa_b was 0.0" in captured.out
    rows = strict(run(f"report --example elisa_ab --format json {QUICK}").out)["rows"]
    assert {row["analysis"] for row in rows} == {
        "youden",
        "sensitivity",
        "roc",
        "cutoff",
        "compare",
    }


@pytest.mark.parametrize(
    ("line", "quantity", "method", "estimate"),
    [
        ("roc --example elisa_c --partial-fpr 0,0.2", "partial_auc", "bootstrap", 0.1925),
        ("cutoff --example elisa_c --criterion mean_2sd", "threshold", "empirical", 0.3788),
        ("cutoff --example elisa_c --threshold 0.7", "sensitivity", "wilson", 0.8),
        ("cutoff --example elisa_c --lr-range 0.2,0.5", "likelihood_ratio", "gart_nam", 0.6),
        ("compare --example elisa_ab", "auc_difference", "delong", -0.0781),
        ("compare --example elisa_ab --direction higher --direction lower",
         "auc_difference", "delong", 0.6406),
        ("compare --example elisa_ab --agreement", "bias", "bland_altman", -0.318),
        ("binary --tp 22 --fn 8 --fp 29 --tn 1731", "youden", "wald", 0.7169),
        ("binary --example tb_readers --rank-by correlation", "rank", "wald", 3),
        ("sample-size --auc 0.781 --auc 0.993 --one-sided", "sample_size", "hanley_mcneil", 24),
    ],
)  # fmt: skip
def test_the_toolbox_commands(run, line, quantity, method, estimate):
    """The reference values of the tests under analyses/, but for three by hand: the ratio is
    (3/25)/(15/75), 0.6406 is 0.7812 − (1 − 0.8594), and the bias is the mean of A − B."""
    rows = strict(run(f"{line} --format json").out)["rows"]
    found = next(row for row in rows if (row["quantity"], row["method"]) == (quantity, method))
    assert found["estimate"] == pytest.approx(estimate, abs=5e-4)


def test_points_are_exported_and_values_classified(run):
    run(f"roc --example elisa_c --points points.csv --curves curves.csv {QUICK}")
    points = pd.read_csv("points.csv")
    # The Mann–Whitney area, 1,861 of 1,875 pairs; pROC 1.18 gives 0.9925.
    assert np.trapezoid(points.sensitivity, 1 - points.specificity) == pytest.approx(0.99253, 1e-4)
    assert "simultaneous" in set(pd.read_csv("curves.csv").kind)
    answer = run(f"cutoff --example elisa_c --classify 0.1,0.9,NA {QUICK}").out
    assert "0.1 is negative; 0.9 is positive; NA is missing" in answer


def test_a_closed_pipe_ends_quietly():
    command = [sys.executable, "-m", "bayesdiag", "roc", "--example", "elisa_c", *QUICK.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c_ends_quietly(tmp_path):
    os.mkfifo(path := tmp_path / "data.csv")
    command = [sys.executable, "-m", "bayesdiag", "roc", path, "--marker", "a", "--status", "b"]
    # A test run in the background would pass on its own deafness to the signal.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    # Opening the pipe returns once the command has started to read it.
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=listen) as process,
        path.open("w"),
    ):
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)


def test_a_files_text_stays_text_in_the_terminal_and_in_csv(run):
    Path("counts.csv").write_text("name,tp,fn,fp,tn\n=1+1,5,1,2,9\n\x1b[2J,4,2,1,9\n")
    assert "\\x1b[2J" in (printed := "".join(run(f"binary counts.csv {QUICK}")))
    assert "\x1b" not in printed
    assert ",'=1+1," in run(f"binary counts.csv --format csv {QUICK}").out
