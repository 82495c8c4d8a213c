"""Signals, dead workers and full disks end in an exit code and at most one line."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings
from contextlib import suppress

import psutil
import pytest
from helpers import QUICK

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.plots import fonts

STUDY = """
analysis = "roc"
methods = ["bayes_nonparametric"]
replicates = 100000
draws = 100
[[scenario]]
healthy = { distribution = "norm", size = 20 }
diseased = { distribution = "norm", size = 20 }
"""
COMMAND = [sys.executable, "-m", "bayesdiag"]
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and devices")


@pytest.fixture
def running(tmp_path):
    """A long study that has finished a chunk, and its two workers."""
    (tmp_path / "study.toml").write_text(STUDY)
    process = subprocess.Popen(
        [*COMMAND, "coverage", "study.toml", "--jobs", "2", "-o", "out"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        while not any(tmp_path.glob("out/chunks/[0-9]*.json")):
            assert process.poll() is None
            time.sleep(0.05)
        children = psutil.Process(process.pid).children()
        workers = [one for one in children if "LokyProcess" in " ".join(one.cmdline())]
        assert len(workers) == 2
        yield process, workers
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def ended(process, workers):
    """The exit code and standard error, which stays open for as long as any worker lives."""
    _, errors = process.communicate(timeout=120)
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            assert worker.status() == psutil.STATUS_ZOMBIE or worker.num_fds() == 0
    return process.returncode, errors


@posix
def test_ctrl_c_stops_a_study_and_its_workers(running):
    os.killpg(running[0].pid, signal.SIGINT)
    assert ended(*running) == (130, "")


@posix
@pytest.mark.slow
def test_sigterm_stops_a_study_and_its_workers(running):
    running[0].terminate()
    assert ended(*running) == (143, "")


@posix
@pytest.mark.slow
def test_workers_do_not_outlive_a_killed_study(running):
    running[0].kill()
    assert ended(*running)[0] == -signal.SIGKILL


@posix
def test_a_killed_worker_is_named(running):
    running[1][0].kill()
    code, errors = ended(*running)
    assert (code, errors.count("\n")) == (1, 1)
    assert "worker process was killed" in errors


def test_an_absent_scheduler_takes_one_line(tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "study.toml").write_text(STUDY)
    script = (
        "import sys; from bayesdiag.cli.main import main; from bayesdiag.coverage import execution;"
        "execution.DASK_TIMEOUT = 0.3; sys.exit(main())"
    )
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        command = [sys.executable, "-c", script, "coverage", "study.toml", "--scheduler", address]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "Cannot reach a Dask scheduler" in done.stderr


@posix
def test_a_full_standard_output_takes_one_line():
    arguments = ["sample-size", "--auc", "0.7,0.8"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "standard output: No space left" in done.stderr


def test_csv_is_utf8_in_any_locale():
    table = "test,tp,fn,fp,tn\nµ値,9,1,2,8\n".encode()
    done = subprocess.run(
        [*COMMAND, "binary", "-", "--format", "csv", "--method", "wilson"],
        input=table,
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert ",µ値," in done.stdout.decode("utf-8")


@pytest.mark.nuts
def test_ctrl_c_during_nuts_in_a_study_is_not_swallowed():
    from bayesdiag.models import backend

    with backend.pm.Model() as model:
        backend.pm.Normal("x", backend.pm.Data("centre", 0.0))
    compiled = backend.compile_model(model)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            backend.sample_with_data(compiled, {"centre": 1.0}, 3_000_000, 1)
    finally:
        signal.signal(signal.SIGINT, handler)


def test_a_letter_that_the_default_font_lacks_comes_from_another(monkeypatch):
    from matplotlib import font_manager
    from matplotlib.ft2font import FT2Font

    # A mathematical letter stands in for CJK, since Matplotlib itself ships a font that has it.
    other = FT2Font(font_manager.findfont("STIXGeneral"))
    monkeypatch.setattr(fonts, "_installed_fonts", lambda: [other])
    fonts._font_family_for.cache_clear()
    sample = bd.Sample([1, 2, 3, 5], [4, 6, 7, 8], marker="µg \U0001d400")
    figure = bd.roc(sample, **QUICK).plot("dots")
    with warnings.catch_warnings(action="error"):
        figure.canvas.draw()
    assert fonts.undrawable_characters(figure) == ""
    fonts._font_family_for.cache_clear()


def test_a_letter_that_no_font_has_gets_a_note(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(fonts, "_font_family_for", lambda letter: None)
    (data := tmp_path / "data.csv").write_text("name,tp,fn,fp,tn\n値,9,1,2,8\nb,7,3,2,8\n", "utf-8")
    for suffix in ("png", "svg"):
        assert main(["binary", str(data), "--plot", str(tmp_path / f"figure.{suffix}")]) == 0
        assert ("Note: No installed font has '値'" in capsys.readouterr().err) == (suffix == "png")
    assert "値</text>" in (tmp_path / "figure.svg").read_text("utf-8")
