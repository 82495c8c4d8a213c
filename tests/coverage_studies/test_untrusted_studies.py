"""Whatever a study's file or folder holds, the outcome is a result or an InputError."""

import json
import os
import random
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from fuzzing import mutated
from helpers import slow_but

import bayesdiag as bd
from bayesdiag.coverage.chunk import plan_chunks
from bayesdiag.coverage.folder import StudyFolder
from bayesdiag.coverage.study import read_study

FIXTURES = Path(__file__).parents[1] / "fixtures"
COUNTS = FIXTURES / "counts_study.toml"
MARKER = (FIXTURES / "marker_study.toml").read_text()
GRID = f"[grid]\nn = {list(range(1, 5001))}\n"

HOSTILE = {
    "deep lists": ("a = " + "[" * 5000 + "]" * 5000, "nested"),
    "deep tables": ("a = " + "{a = " * 50 + "1" + "}" * 50, "nested"),
    "deep keys": ("a" + ".a . 'b'" * 50_000 + " = 1", "nested"),
    "large": ("#" * 5_000_001, "limit of 5,000,000 bytes"),
    "endless number": ("seed = " + "9" * 5000, "not TOML"),
    "huge number": (MARKER.replace("30", "9" * 400), "largest"),
    "huge size": (MARKER.replace("30", "1e12"), "limit"),
    "chunks": (MARKER.replace("150", "1e7").replace("30", "1e6"), "1,000,000 chunks"),
    "wide grid": (MARKER + f'grades = ["$n", "{"x" * 10_000}"]\n' + GRID, "written out"),
    "long name": (MARKER + f'name = "{"$n" * 9000}"\n[grid]\nn = "{"x" * 9000}"', "written out"),
    "function": (MARKER.replace("lognorm", "test"), "no distribution"),
    "huge shape": (MARKER.replace('lognorm", s = 1', 'irwinhall", n = 1e9'), "n is past"),
    "method": (MARKER.replace("empirical", "os.getcwd"), "no method"),
    "parameter": (MARKER.replace("s = 1,", "s = 1, random_state = 1,"), "no key"),
    "mixture": (
        MARKER.replace('distribution = "lognorm", s = 1', f"mixture = [{'{},' * 101}]"),
        "100 parts",
    ),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_study_is_refused(name, tmp_path):
    text, complaint = HOSTILE[name]
    (path := tmp_path / "study.toml").write_text(text)
    with pytest.raises(bd.InputError, match=complaint):
        read_study(path, {})


def test_a_name_cannot_steer_the_terminal(tmp_path):
    (path := tmp_path / "study.toml").write_text(COUNTS.read_text() + r'name = "\u001b[2J"')
    assert set(bd.coverage_study(path, jobs=1).table().scenario) == {r"\x1b[2J"}


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {as_toml(one)}' for key, one in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if value is None:
        return "2020-01-01"
    return repr(value) if isinstance(value, float) else json.dumps(value)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("text", [COUNTS.read_text(), MARKER], ids=["counts", "marker"])
def test_fuzzed_study_files(text, tmp_path):
    rng, ran, rounds, path = random.Random(1), 0, 120, tmp_path / "study.toml"
    study = tomllib.loads(text) | {"level": [0.9], "priors": {}, "grid": {}, "hdi": False}
    for number in range(rounds):
        if number % 3:
            lines = (f"{key} = {as_toml(one)}\n" for key, one in mutated(study, rng).items())
            path.write_text("".join(lines))
        else:
            data = bytearray(text.encode())
            data[rng.randrange(len(data))] = rng.randrange(256)
            path.write_bytes(data)
        with suppress(bd.InputError):
            repr(bd.coverage_study(path, replicates=2, draws=20, jobs=1))
            ran += 1
    assert 0 < ran < rounds


def copied(number, tmp_path):
    return shutil.copytree(FIXTURES / f"counts_study_format_{number}", tmp_path / "folder")


def run(folder):
    return bd.coverage_study(COUNTS, output=folder, jobs=1).table()


@pytest.mark.parametrize("number", [1, 2, 3])
def test_every_chunk_of_each_format_is_taken_up(number, tmp_path):
    scenarios = read_study(COUNTS, {})
    folder = StudyFolder(copied(number, tmp_path), scenarios)
    assert all(folder.load_outcome(chunk) for chunk in plan_chunks(scenarios))


def test_a_flipped_byte_in_a_chunk_never_changes_its_numbers(tmp_path):
    scenarios, rng = read_study(COUNTS, {}), random.Random(1)
    folder, chunk = StudyFolder(copied(2, tmp_path), scenarios), plan_chunks(scenarios)[0]
    path, whole = folder.path / "chunks" / f"{chunk.key}.json", folder.load_outcome(chunk)
    data = path.read_bytes()
    for position in range(len(data)):
        changed = bytearray(data)
        changed[position] ^= 1 << rng.randrange(8)
        path.write_bytes(changed)
        assert folder.load_outcome(chunk) in (None, whole)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", slow_but(["study.json", "chunks/0-0-1-0-3.json"], "study.json"))
def test_fuzzed_folders(name, tmp_path, monkeypatch):
    monkeypatch.setattr(bd.Result, "html", lambda result: "")  # Drawing it takes a second.
    folder, rng = copied(1, tmp_path), random.Random(1)
    stored, ran = json.loads((folder / name).read_text()), 0
    texts = [json.dumps(mutated(stored, rng)) for _ in range(60)]
    for text in ("[" * 100_000, "", *texts, json.dumps(stored)):
        (folder / name).write_text(text)
        with suppress(bd.InputError):
            assert run(folder).coverage.between(0, 1 + 1e-9).all()
            ran += 1
    assert ran > 0 if name == "study.json" else ran == len(texts) + 3


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize("name", ["table.csv", "chunks/0-0-1-0-3.json", "chunks"])
def test_a_link_in_a_folder_is_never_written_through(name, tmp_path):
    folder, private = copied(2, tmp_path), tmp_path / "private"
    private.mkdir()
    (private / "file").write_text("earlier")
    (folder / name).rename(tmp_path / "moved")
    (folder / name).symlink_to(private if name == "chunks" else private / "file")
    with pytest.raises(bd.InputError, match=r"link|not a plain file"):
        run(folder)
    assert [path.read_text() for path in private.iterdir()] == ["earlier"]
