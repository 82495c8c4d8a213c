"""Every file is written whole or not at all, and keeps the rights of the one that it replaces."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.base.files import write_atomic
from bayesdiag.cli import output

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and pipes")

RESULT = bd.post_test_probability((10, 50), (36, 40), (4, 40), draws=40, resamples=20, seed=1)
SAMPLE = bd.Sample([1, 2, 3, 5], [4, 6, 7, 8])
WRITERS = {
    "result.nc": RESULT.save,
    "table.csv": lambda path: output.write_table(pd.DataFrame({"a": [1]}), str(path)),
    "figure.pdf": lambda path: output.write_figure(RESULT, str(path)),
    "page.html": lambda path: bd.report(SAMPLE, draws=40, resamples=20, seed=1).save(path),
}


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old").write_text("earlier")
    return path


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_is_one_line_and_leaves_the_old_file(name, old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = old.rename(old.with_name(name))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(bd.InputError, match=r"^Cannot write .*: No space left on device\.$"):
        WRITERS[name](path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("earlier", [path])


def test_a_write_that_the_system_cuts_off_does_not_crash(old):
    program = (
        "import resource, sys, bayesdiag as bd\n"
        "result = bd.load(sys.argv[1])\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))\n"
        "try: result.save(sys.argv[2])\n"
        "except bd.InputError as error: print(error)"
    )
    saved = Path(__file__).parents[1] / "fixtures" / "youden_format_1.nc"
    done = subprocess.run([sys.executable, "-c", program, saved, old], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"File too large" in done.stdout
    assert (old.read_text(), list(old.parent.iterdir())) == ("earlier", [old])


@pytest.mark.parametrize("rights", [0o600, 0o640, 0o666])
def test_the_mode_is_kept_and_the_draft_is_never_more_open(rights, old, monkeypatch):
    old.chmod(rights)
    seen, chown = [], os.chown
    monkeypatch.setattr(
        os, "chown", lambda path, *ids: (seen.append(mode(path)), chown(path, *ids))
    )
    monkeypatch.setattr(os, "fsync", lambda file: seen.append(stat.S_IMODE(os.fstat(file).st_mode)))
    os.utime(old, (0, 0))
    RESULT.save(old)
    assert (seen, mode(old)) == ([0o600, 0o600, rights], rights)
    assert old.stat().st_mtime > 0


def test_a_new_file_has_the_usual_mode(old):
    write_atomic(new := old.with_name("new"), b"")
    assert mode(new) == mode(old)


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root gives files away")
def test_the_owner_is_kept_or_else_the_group_loses_its_rights(old, monkeypatch):
    os.chown(old, 1234, 5678)
    old.chmod(0o660)
    write_atomic(old, b"new")
    assert (old.stat().st_uid, old.stat().st_gid, mode(old)) == (1234, 5678, 0o660)
    monkeypatch.setattr(os, "chown", lambda *_: None)
    write_atomic(old, b"newer")
    assert mode(old) == 0o600


def test_a_link_is_written_through(old):
    for target in (old, old.with_name("absent")):
        (link := old.with_name(f"to {target.name}")).symlink_to(target.name)
        write_atomic(link, b"new")
        assert link.is_symlink() and target.read_text() == "new"


def test_a_read_only_file_a_folder_and_a_loop_are_refused(old):
    old.chmod(0o444)
    (loop := old.with_name("loop")).symlink_to("loop")
    for path, complaint in ((old, "read-only"), (old.parent, "directory"), (loop, "links")):
        with pytest.raises(bd.InputError, match=complaint):
            RESULT.save(path)
    assert old.read_text() == "earlier"


def test_a_pipe_is_written_to_and_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomic(pipe, b"new")
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_the_file_behind_standard_output_is_added_to(old):
    kept = os.dup(1)
    with old.open("a") as file:
        os.dup2(file.fileno(), 1)
    try:
        write_atomic(old, b", new")
    finally:
        os.dup2(kept, 1)
        os.close(kept)
    assert old.read_text() == "earlier, new"
