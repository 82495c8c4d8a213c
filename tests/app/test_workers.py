"""The app's workers: progress, Cancel, crashes, and what is left when the app ends."""

import http.client
import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch
from urllib.parse import parse_qsl, urlsplit

import joblib
import psutil
import pytest
from app_server import TIMEOUT, App
from waiting import wait_until

from bayesdiag.app.runs import Run
from bayesdiag.app.workers import _MAX_WORKERS, _N_WARM_WORKERS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

COUNTS = {"tp": "18", "fn": "2", "fp": "5", "tn": "25", "draws": "400", "resamples": "100"}
TABLE = "value,ill\n" + "".join(f"{i + 9 * (i % 2)},{i % 2}\n" for i in range(40))
# It would take a long time, in chunks that take a moment each.
ENDLESS_STUDY = """analysis = "roc"
methods = ["bayes_nonparametric"]
replicates = 1_000_000
draws = 1000
[[scenario]]
healthy = { distribution = "norm", size = 20 }
diseased = { distribution = "norm", size = 20 }
"""
LAUNCHER = """from bayesdiag.cli.main import main
if __name__ == "__main__":
    raise SystemExit(main())
"""
ENDINGS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "Stop"]


def hear_signals():
    """Undo what nohup or a shell's & may have done to the tests' own process."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def descendants(app):
    return psutil.Process(app.process.pid).children(recursive=True)


def workers(app):
    """The living workers. The server's other child is multiprocessing's resource tracker."""
    living = []
    for child in psutil.Process(app.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            living += [child] * ("--multiprocessing-fork" in child.cmdline())
    return living


def have_ended(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
                return False
    return True


def copies(app):
    """The copies of uploads that tasks have in the temporary folder."""
    return [name for _, _, names in os.walk(app.folder) for name in names if name == "file-0"]


def progress(app, run):
    return json.loads(app.request(f"{run}/progress").body)


def start_study(app):
    return app.start("coverage", {"file": app.upload("study.toml", ENDLESS_STUDY), "seed": 7})


def cancel(app, run):
    """The form to which Cancel leads."""
    return app.wait(app.request(f"{run}/cancel", b"").headers["location"])


def assert_failed(reply, words, choices):
    """The reply is a form, with these words in its error, that still has these choices."""
    assert words in reply.element("problem-text")
    assert choices.items() <= dict(parse_qsl(urlsplit(reply.path).query)).items()
    for value in choices.values():
        assert f'value="{value}"' in reply.text


def assert_works(app):
    assert "--tp 18" in app.run("binary", COUNTS).element("command")


@contextmanager
def paused(app):
    """Hold the workers still, so that a task stays unfinished for as long as a test needs."""
    for worker in (held := workers(app)):
        worker.suspend()
    try:
        yield held
    finally:
        for worker in held:
            with suppress(psutil.NoSuchProcess):
                worker.resume()


class TestRuns:
    def test_two_tabs_keep_their_own_data(self, app):
        keys = [app.upload("data.csv", TABLE.replace("value", name)) for name in ("left", "right")]
        runs = {
            name: app.start("roc", COUNTS | {"file": key, "marker": name, "status": "ill"})
            for name, key in zip(("left", "right"), keys, strict=True)
        }
        for name, run in runs.items():
            assert f"--marker {name}" in app.wait(run).element("command")
            assert progress(app, run)["finished"]
        assert not copies(app)

    def test_a_worker_is_used_again(self, app):
        before = set(workers(app))
        assert_works(app)
        assert set(workers(app)) == before

    def test_a_study_shows_progress_and_cancel_ends_it_alone(self, app):
        study = start_study(app)
        try:
            first = wait_until(lambda: progress(app, study)["fraction"])
            wait_until(lambda: progress(app, study)["fraction"] > first)
            news = progress(app, study)
            assert (news["stage"], news["finished"]) == ("Simulating studies", False)
            assert 0 < news["fraction"] < 1
            assert "Simulating studies" in app.request(study).element("stage")
            with paused(app) as held:
                families = {worker: worker.children(recursive=True) for worker in held}
                other_tab = app.start("binary", COUNTS)
                assert_failed(cancel(app, study), "cancelled", {"seed": "7"})
                (ended,) = [worker for worker in held if have_ended([worker])]
                assert families[ended] or joblib.cpu_count() == 1
                wait_until(lambda: have_ended(families[ended]))
                assert not progress(app, other_tab)["finished"]
        finally:
            cancel(app, study)
        assert app.wait(other_tab).element("command")
        assert not copies(app)

    def test_cancel_after_the_end_keeps_the_result(self, app):
        assert cancel(app, app.run("binary", COUNTS).path).element("command")

    def test_running_out_of_memory_gives_a_message(self, app):
        choices = COUNTS | {"draws": "10000000"}
        # A worker that is still warming up needs the memory.
        wait_until(lambda: {worker.status() for worker in workers(app)} == {psutil.STATUS_SLEEPING})
        limits = {worker: worker.rlimit(psutil.RLIMIT_DATA) for worker in workers(app)}
        try:
            for worker, (_, hard) in limits.items():
                worker.rlimit(psutil.RLIMIT_DATA, (worker.memory_info().data + 50_000_000, hard))
            assert_failed(app.run("binary", choices), "not enough memory", choices)
        finally:
            for worker, limit in limits.items():
                with suppress(psutil.NoSuchProcess):
                    worker.rlimit(psutil.RLIMIT_DATA, limit)
        assert_works(app)

    def test_killed_workers_give_a_message_and_are_replaced(self, app):
        """One dies in mid-run, and the other while idle."""
        choices = {"file": app.upload("study.toml", ENDLESS_STUDY), "seed": "7"}
        n_open = psutil.Process(app.process.pid).num_fds()
        with paused(app) as held:
            run = app.start("coverage", choices)
            wait_until(lambda: copies(app))
            for worker in held:
                worker.kill()
        assert_failed(app.wait(run), "stopped unexpectedly", choices)
        assert not copies(app)
        wait_until(lambda: have_ended(held))
        assert_works(app)
        wait_until(lambda: len(workers(app)) == _N_WARM_WORKERS)
        wait_until(lambda: psutil.Process(app.process.pid).num_fds() <= n_open)

    @pytest.mark.slow
    def test_a_killed_worker_takes_its_own_processes_with_it(self, app):
        study = start_study(app)
        wait_until(lambda: progress(app, study)["fraction"])
        processes = [child for worker in workers(app) for child in worker.children(recursive=True)]
        for worker in workers(app):
            worker.kill()
        assert_failed(app.wait(study), "stopped unexpectedly", {"seed": "7"})
        wait_until(lambda: have_ended(processes))
        assert_works(app)

    @pytest.mark.slow
    def test_the_death_of_idle_workers_goes_unnoticed(self, app):
        for worker in (idle := workers(app)):
            worker.kill()
        wait_until(lambda: have_ended(idle))
        assert_works(app)
        wait_until(lambda: len(workers(app)) == _N_WARM_WORKERS)

    @pytest.mark.slow
    def test_more_runs_than_workers_all_finish(self, app):
        runs = {tp: app.start("binary", COUNTS | {"tp": tp}) for tp in range(1, 2 * _MAX_WORKERS)}
        assert len(workers(app)) <= _MAX_WORKERS
        for tp, run in runs.items():
            assert f"--tp {tp} " in app.wait(run).element("command")
        assert len(workers(app)) == _N_WARM_WORKERS

    @pytest.mark.slow
    def test_further_runs_wait_but_a_file_can_still_be_opened(self, app):
        with ExitStack() as stack:
            for _ in range(_MAX_WORKERS):
                stack.callback(cancel, app, study := start_study(app))
            wait_until(lambda: len(copies(app)) == _MAX_WORKERS)
            stack.enter_context(paused(app))
            dropped, kept = app.start("binary", COUNTS), app.start("binary", COUNTS)
            wait_until(lambda: "Waiting" in progress(app, kept)["stage"])
            assert_failed(cancel(app, dropped), "cancelled", COUNTS)
            assert "40 rows" in app.request(f"ask/roc?file={app.upload('a.csv', TABLE)}").text
            assert not progress(app, kept)["finished"]
            cancel(app, study)
            assert app.wait(kept).element("command")

    def test_a_fault_in_the_server_gives_a_message(self, capsys):
        run = Run(SimpleNamespace(), None)
        assert run.finished.wait(TIMEOUT)
        assert "fault in bayesdiag (AttributeError)" in str(run.error)
        assert "Traceback" in capsys.readouterr().err


class TestEnd:
    @pytest.fixture
    def doomed(self, tmp_path):
        """An app in a process group of its own, as in a terminal."""
        start = partial(subprocess.Popen, process_group=0, preexec_fn=hear_signals)
        with patch("subprocess.Popen", start):
            app = App(tmp_path)
        with app:
            yield app

    def assert_ends_cleanly(self, app, ending):
        processes = descendants(app)
        if ending == "Stop":
            assert "has stopped" in app.request("stop", b"").text
        elif ending in ("SIGINT", "SIGHUP"):  # A terminal sends these to the whole group.
            os.killpg(app.process.pid, getattr(signal, ending))
        else:
            app.process.send_signal(getattr(signal, ending))
        stdout, stderr = app.process.communicate(timeout=TIMEOUT)
        wait_until(lambda: have_ended(processes))
        assert (stdout, stderr.splitlines()[1:]) == ("", [])
        assert list(app.folder.iterdir()) == []
        codes = {"Stop": 0, "SIGINT": 130, "SIGTERM": 143, "SIGHUP": -1, "SIGKILL": -9}
        assert app.process.returncode == codes[ending]

    @pytest.mark.parametrize("ending", ENDINGS)
    def test_with_requests_under_way(self, doomed, ending):
        """The workers are still warming up, so a run and a preview wait. An upload has stalled."""
        connect = partial(http.client.HTTPConnection, "127.0.0.1", doomed.port, timeout=TIMEOUT)
        with closing(connect()) as preview, closing(connect()) as upload:
            with paused(doomed):
                start_study(doomed)
                preview.request("GET", f"{doomed.root}ask/roc?file={doomed.upload('a', TABLE)}")
                address = f"{doomed.root}uploads"
                upload.request("POST", address, bytes(6_000_000), {"Content-Length": "7000000"})
                wait_until(lambda: len(copies(doomed)) == 2)
            self.assert_ends_cleanly(doomed, ending)

    @pytest.mark.slow
    @pytest.mark.parametrize("ending", ENDINGS)
    def test_when_idle(self, doomed, ending):
        doomed.upload("large.csv", bytes(6_000_000))
        choices = {"file": doomed.upload("data.csv", TABLE), "marker": "value", "status": "ill"}
        assert doomed.run("roc", COUNTS | choices).element("command")
        self.assert_ends_cleanly(doomed, ending)

    @pytest.mark.slow
    @pytest.mark.parametrize("ending", ENDINGS)
    def test_in_the_middle_of_a_study(self, doomed, ending):
        study = start_study(doomed)
        wait_until(lambda: progress(doomed, study)["fraction"])
        assert copies(doomed)
        self.assert_ends_cleanly(doomed, ending)

    @pytest.fixture
    def starting(self, tmp_path, tmp_path_factory):
        """The installed command's kind of process, as soon as it has begun to start a worker.

        Its working folder has a namesake of a module that a new process imports at once.
        """
        script = tmp_path_factory.mktemp("bin") / "bayesdiag"
        script.write_text(LAUNCHER)
        (tmp_path / "selectors.py").write_text(f"open({str(tmp_path / 'canary')!r}, 'w')")
        with subprocess.Popen(
            [sys.executable, script, "app", "--no-browser"],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=tmp_path,
            process_group=0,
            preexec_fn=hear_signals,
        ) as process:
            try:
                app = SimpleNamespace(process=process)
                wait_until(lambda: workers(app))
                yield app
            finally:
                process.kill()

    def test_ctrl_c_while_the_workers_start(self, starting):
        processes = descendants(starting)
        os.killpg(starting.process.pid, signal.SIGINT)
        assert "Traceback" not in starting.process.communicate(timeout=TIMEOUT)[1]
        assert starting.process.returncode == 130
        wait_until(lambda: have_ended(processes))

    def test_workers_import_nothing_from_the_working_folder(self, starting, tmp_path):
        def is_in_its_own_session():
            return any(os.getsid(worker.pid) == worker.pid for worker in workers(starting))

        wait_until(lambda: (tmp_path / "canary").exists() or is_in_its_own_session())
        assert not (tmp_path / "canary").exists()
