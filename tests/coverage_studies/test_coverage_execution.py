"""One table on one core, on several, on a cluster, and after an interruption."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.coverage import execution

STUDY = """
analysis = "sensitivity"
methods = ["bayes_nonparametric", "bayes_boxcox", "bt2"]
replicates = 2500
draws = 1000
resamples = 500

[[scenario]]
name = "=skewed"
specificity = 0.9
healthy = { distribution = "lognorm", s = 1, spike = 0.2, size = 30 }
diseased = { distribution = "lognorm", s = 1, scale = 8, size = 20 }
"""
CHUNKS = 20
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_text(STUDY, encoding="utf-8-sig")
    return path


@pytest.fixture(scope="module")
def expected(study):
    return bd.coverage_study(study, jobs=1).table()


@pytest.fixture
def start():
    """Starts Python processes, and kills them and their children when the test ends."""
    processes = []

    def started(*arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", *map(str, arguments)]
        processes.append(subprocess.Popen(command, start_new_session=True, **quiet))
        return processes[-1]

    yield started
    for process in processes:
        kill(process)


def kill(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def kept(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("chunks/[0-9]*.json")}


def test_two_cores_give_the_table_of_one_and_run_a_local_function(study, capsys):
    def wide(level):
        return 1 - level, 1

    expected = bd.coverage_study(study, replicates=500, jobs=1).table()
    table = bd.coverage_study(
        study, replicates=500, methods=[*expected.method, wide], jobs=2, progress=True
    ).table()
    assert table[:3].equals(expected)
    assert table.coverage[3] == 1
    assert "4/4" in capsys.readouterr().err


@pytest.mark.slow
def test_a_killed_run_resumes(study, expected, start, tmp_path):
    process = start("bayesdiag", "coverage", study, "-o", tmp_path, "--jobs", 2)
    wait_until(lambda: len(kept(tmp_path)) >= 3)
    kill(process)
    before = kept(tmp_path)
    assert len(before) < CHUNKS
    damaged, _ = before.popitem()
    damaged.write_text('{"key": "0-')

    assert bd.coverage_study(study, output=tmp_path, jobs=1).table().equals(expected)
    assert before.items() <= kept(tmp_path).items()
    written = pd.read_csv(tmp_path / "table.csv")
    assert written.scenario[0] == "'=skewed"
    pd.testing.assert_frame_equal(written.iloc[:, 1:], expected.iloc[:, 1:], rtol=1e-12)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_table(study, expected, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    card, folder = tmp_path / "scheduler.json", tmp_path / "out"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    start("distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", card)
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    workers = [
        start("distributed.cli.dask_worker", address, *local, "--nthreads", 1, "--no-nanny")
        for _ in range(2)
    ]
    with distributed.Client(address, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        client.wait_for_workers(2, timeout=180)
        running = pool.submit(bd.coverage_study, study, scheduler=address, output=folder)
        wait_until(lambda: len(kept(folder)) >= 3 or running.done())
        assert all(client.processing().values()), "both workers should be busy"
        kill(workers[0])
        assert running.result(timeout=180).table().equals(expected)
        assert len(client.nthreads()) == 1


def test_a_scheduler_that_does_not_answer_is_named(study, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(execution, "DASK_TIMEOUT", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(bd.InputError, match=f"Cannot reach a Dask scheduler at {address}"):
            bd.coverage_study(study, scheduler=address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(bd.InputError, match="cluster extra"):
        bd.coverage_study(study, scheduler=address)


def test_a_changed_study_is_refused_and_its_folder_kept(study, tmp_path):
    def own(width):
        held = stats.uniform(0, width)
        return lambda: held.support()

    def run(path=study, **changes):
        options = {"methods": ["naive", own(0.9)], "replicates": 50} | changes
        return bd.coverage_study(path, output=tmp_path / "out", jobs=1, **options)

    first, before = run(), kept(tmp_path / "out")
    edited = tmp_path / "edited.toml"
    edited.write_text(STUDY.replace("scale = 8", "scale = 9"))
    for changes, complaint in (
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"replicates": 60}, "replicates"),
        ({"methods": ["naive", own(0.8)]}, "methods"),
        ({"path": edited}, "diseased was"),
    ):
        with pytest.raises(bd.InputError, match=f"different study.*{complaint}"):
            run(**changes)
    edited.write_text("# The same study.\n" + STUDY.replace("scale = 8", "scale = 8.0"))
    assert run(edited).table().equals(first.table())
    assert kept(tmp_path / "out") == before


def test_a_method_that_holds_our_own_function_resumes_after_an_upgrade(
    study, tmp_path, monkeypatch
):
    def run(resamples):
        method = partial(bd.frequentist.bt2, resamples=resamples)
        return bd.coverage_study(study, methods=[method], replicates=50, output=tmp_path, jobs=1)

    first, before = run(50), kept(tmp_path)
    code = bd.frequentist.bt2.__code__
    upgraded = code.replace(co_consts=("Another docstring.", *code.co_consts[1:]))
    monkeypatch.setattr(bd.frequentist.bt2, "__code__", upgraded)
    assert run(50).table().equals(first.table())
    with pytest.raises(bd.InputError, match=r"different study.*methods"):
        run(60)
    assert kept(tmp_path) == before


def test_a_folder_with_no_chunks_belongs_to_the_method_that_fills_it(study, tmp_path):
    def run(resamples):
        method = partial(bd.frequentist.bt2, resamples=resamples)
        return bd.coverage_study(study, methods=[method], replicates=50, output=tmp_path, jobs=1)

    run(50)
    shutil.rmtree(tmp_path / "chunks")
    run(60)
    with pytest.raises(bd.InputError, match=r"different study.*methods"):
        run(50)


def test_a_function_has_the_same_digest_in_another_process():
    code = (
        "from scipy import stats; from bayesdiag.coverage.digest import function_digest as digest;"
        "print(digest(lambda held=stats.beta(2, 3), names={'a', 'b', 'c'}: held.support()))"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert first == second


def test_a_folder_with_other_files_is_left_alone(study, tmp_path):
    (tmp_path / "table.csv").write_text("mine")
    with pytest.raises(bd.InputError, match="holds other files"):
        bd.coverage_study(study, output=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["counts", "marker"])
def test_a_folder_of_format_1_opens_without_new_work(name, tmp_path):
    folder = shutil.copytree(FIXTURES / f"{name}_study_format_1", tmp_path / "out")
    stored, before = pd.read_csv(folder / "table.csv"), kept(folder)
    table = bd.coverage_study(FIXTURES / f"{name}_study.toml", output=folder).table()
    pd.testing.assert_frame_equal(table, stored)
    assert kept(folder) == before


def test_the_command(study, tmp_path, capsys):
    line = ["coverage", str(study), "--replicates", "50", "--method", "naive", "--jobs", "1"]
    assert (
        main([*line, "--level", "0.8,0.9", "--format", "json", "--plot", f"{tmp_path}/a.png"]) == 0
    )
    rows = json.loads(capsys.readouterr().out)["rows"]
    table = bd.coverage_study(study, replicates=50, methods="naive", level=[0.8, 0.9]).table()
    assert rows == table.to_dict("records")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")

    assert main([*line, "--scenario", "other*"]) == 2
    assert "no scenario that matches 'other*'" in capsys.readouterr().err
    (tmp_path / "bad.toml").write_text("analysis = ppv")
    assert main(["coverage", str(tmp_path / "bad.toml")]) == 2
    assert "is not TOML" in capsys.readouterr().err
