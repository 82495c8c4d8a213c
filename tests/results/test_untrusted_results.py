"""Whatever a saved result holds, the outcome is a result or an InputError."""

import io
import json
import pickle
import random
import zlib
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fuzzing import mutated
from helpers import slow_but
from matplotlib import pyplot

import bayesdiag as bd
from bayesdiag.results import safe_netcdf, storage

FIXTURES = Path(__file__).parents[1] / "fixtures"
NEW = (FIXTURES / "roc_format_2.nc").read_bytes()
SEAL = len(storage.append_checksum(b""))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.nc"


@contextmanager
def forged(path, name="youden_format_1"):
    """A fixture to change, which is then written to `path` with a valid checksum."""
    data = (FIXTURES / f"{name}.nc").read_bytes()
    content = io.BytesIO(data[:-SEAL] if storage.verify_checksum(data) else data)
    with h5py.File(content, "r+") as file:
        yield file
    path.write_bytes(storage.append_checksum(content.getvalue()))


@contextmanager
def forged_record(path, name="youden_format_1"):
    with forged(path, name) as file:
        record = json.loads(file["bayesdiag"].attrs["record"])
        yield record
        file["bayesdiag"].attrs["record"] = json.dumps(record)


def flipped(data, position, bits=1):
    changed = bytearray(data)
    changed[position] ^= bits
    return bytes(changed)


def test_format_2_opens_whole_and_xarray_reads_it():
    """Of the healthy values 1, 2, 3, 5 and the diseased 4, 6, 7 and >8."""
    result = bd.load(FIXTURES / "roc_format_2.nc")
    assert result.interval("auc", "delong").estimate == 15 / 16
    assert result.sample.diseased.tolist() == [4, 6, 7, np.inf]
    assert result.sample._ceiling == 8
    assert "auc" in result.model.named_vars
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    with xr.open_datatree(FIXTURES / "roc_format_2.nc") as tree:
        assert tree.attrs["bayesdiag_format"] == 2
        assert tree["posterior"]["auc"].equals(result.idata.posterior["auc"])


def test_a_file_keeps_the_severity_of_its_notes_and_the_rows_with_no_status(path):
    table = pd.DataFrame({"id": [*"abcd", "Max"], "x": [1, 2, 3, 4, 9], "ill": [0, 0, None, 1, 1]})
    result = bd.roc(bd.read_sample(table, "x", "ill"), methods="delong")
    result.save(path)
    loaded = bd.load(path)
    severities = {note.code: note.severity for note in loaded.notes}
    assert (severities["summary_row"], bd.Note("summary_row", "").severity) == ("warning", "info")
    assert severities == {note.code: note.severity for note in result.notes}
    assert loaded.sample._n_unlabelled == 1


@pytest.mark.parametrize("step", slow_but([7, 1], 7))
def test_flipped_cut_and_added_bytes_never_reach_hdf5(step, path, monkeypatch):
    opened = []
    monkeypatch.setattr(h5py, "File", lambda *given: opened.append(given))
    rng = random.Random(1)
    ends = [*range(100), *range(len(NEW) - SEAL - 5, len(NEW))]
    positions = ends + rng.sample(range(len(NEW)), 300)
    damaged = [flipped(NEW, one, rng.randrange(1, 256)) for one in positions]
    # With the seal lost as well, no further damage makes it a file of format 1.
    damaged += [flipped(NEW[:-SEAL], one) for one in range(100, 400)]
    for data in (*damaged[::step], *(NEW[:one] for one in positions[::step]), NEW + b"\0"):
        path.write_bytes(data)
        with pytest.raises(bd.InputError, match="damaged"):
            bd.load(path)
    assert len(opened) <= len(storage.CHECKSUM_ATTRIBUTE)


def test_format_2_needs_its_seal(path):
    with forged(path) as file:
        file.attrs["bayesdiag_format"] = 2
    path.write_bytes(path.read_bytes()[:-SEAL])
    with pytest.raises(bd.InputError, match="checksum"):
        bd.load(path)


@pytest.mark.parametrize(("position", "bits"), [(56, 64), (160, 8)])
def test_the_flips_of_format_1_that_would_hang_hdf5(position, bits, path, monkeypatch):
    monkeypatch.delattr(h5py, "File")
    data = (FIXTURES / "youden_format_1.nc").read_bytes()
    path.write_bytes(flipped(data, data.index(b"GCOL") + position, bits))
    with pytest.raises(bd.InputError, match="store of text"):
        bd.load(path)


def virtual(file, other):
    layout = h5py.VirtualLayout((1,), "f8")
    layout[:] = h5py.VirtualSource(other, "x", (1,))
    file.create_virtual_dataset("x", layout)


def lying_chunk(file, _):
    array = file.create_dataset("x", (1,), "f8", compression="gzip")
    array.id.write_direct_chunk((0,), zlib.compress(bytes(10**6)))


def long_text(file, _):
    file["x"] = ["a" * 100_000] + [""] * 2000


HOSTILE = {
    "link, which": lambda file, other: file.update(x=h5py.ExternalLink(other, "/")),
    "link, which could": lambda file, _: file.update(x=h5py.SoftLink("/x")),
    "link from": lambda file, _: file.update({"posterior/x": file["/"]}),
    "lie in": lambda file, other: file.create_dataset("x", (8,), "u1", external=other),
    "lie in another": virtual,
    "past the limit": lambda file, _: file.create_dataset("x", (10**6, 10**6), "f8"),
    "past the limit for": lambda file, _: file.create_dataset(
        "x", (1,), "f8", maxshape=(None,), chunks=(10**8,)
    ),
    "past the limit for a": long_text,
    "larger than it declares": lying_chunk,
    "unknown way": lambda file, _: file.create_dataset("x", (8,), "f8", compression="lzf"),
    "neither": lambda file, _: file.create_dataset("x", (1,), h5py.vlen_dtype("f8")),
    "nested": lambda file, _: file["bayesdiag"].attrs.update(record="[" * 100_000),
    "nested past": lambda file, _: file["bayesdiag"].attrs.update(record="[" * 50 + "]" * 50),
    "posterior is missing": lambda file, _: file.move("posterior", "elsewhere"),
}


@pytest.mark.parametrize("complaint", HOSTILE)
def test_a_file_that_reaches_outside_or_explodes_is_refused(complaint, path):
    (other := path.with_name("other")).write_text("a secret")
    with forged(path) as file:
        HOSTILE[complaint](file, str(other))
    with pytest.raises(bd.InputError, match=complaint):
        bd.load(path)


def test_honest_compression_is_read():
    data = xr.Dataset({"x": ("n", np.arange(1000.0))})
    content = data.to_netcdf(engine="h5netcdf", encoding={"x": {"zlib": True, "shuffle": True}})
    assert safe_netcdf.read_tree(bytes(content)).to_dataset().equals(data)


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record.update(title=5),
        lambda record: record.update(notes=["ab"]),
        lambda record: record.update(surprise=1),
        lambda record: record["rows"][0].update(estimate="0.9"),
        lambda record: record["rows"][0].pop("method"),
        lambda record: record["rows"].extend(
            {"quantity": "", "method": "", str(n): 1} for n in range(6000)
        ),
        lambda record: record["sample"].update(spike="0"),
        lambda record: record["sample"].update(covariates={"age": [1]}),
    ],
)
def test_a_record_of_the_wrong_shape_is_refused(change, path):
    with forged_record(path) as record:
        change(record)
    with pytest.raises(bd.InputError, match="damaged"):
        bd.load(path)


@pytest.mark.parametrize(
    ("builder", "arguments", "complaint"),
    [
        ("draw_boxcox", {}, "no model builder"),
        ("__builtins__", {}, "no model builder"),
        ("boxcox_model", {"sample": 1}, "does not fit"),
        *(
            ("boxcox_model", {"priors": {"lambda": {"distribution": name, **more}}}, complaint)
            for name, more, complaint in [
                ("sample", {}, "no continuous"),
                ("Model", {}, "no continuous"),
                ("Normal", {"shape": 1e9}, "not 'shape'"),
                ("Normal", {"observed": 1}, "not 'observed'"),
                ("Normal", {"self": 1}, "names no parameter"),
                ("Normal", {"mu": "x"}, "finite number"),
            ]
        ),
    ],
)
def test_a_recipe_calls_only_a_builder_with_plain_priors(builder, arguments, complaint, path):
    with forged_record(path) as record:
        record["recipe"] = [builder, arguments]
    result = bd.load(path)
    with pytest.raises(bd.InputError, match=complaint):
        _ = result.model


def test_no_text_steers_the_terminal(path):
    evil = "\x1b[2J\x9b\r\u202e"
    with forged(path, "adjusted_format_1") as file:
        record = json.loads(file["bayesdiag"].attrs["record"])
        record["title"] = record["notes"][0][1] = record["rows"][0]["method"] = evil + "\ud800"
        record["rows"][0][evil] = record["sample"]["marker"] = evil
        file["bayesdiag"].attrs["record"] = json.dumps(record)
        file["posterior/term"][0] = file.attrs["method"] = evil
        file.move("posterior/auc", f"posterior/{evil}")
    result = bd.load(path)
    shown = [result, result.notes[0], result.table().to_string(), result.idata]
    text = "".join(map(str, [*shown, *result.idata.posterior["term"].values]))
    assert r"\x1b[2J" in str(result)
    assert set(text).isdisjoint("\x1b\x9b\r\u202e\ud800")


def test_no_text_steers_the_terminal_from_the_findings(path):
    with forged_record(path, "adjusted_format_1") as record:
        record["sample"]["marker"] = "\x1b[2J\x9b\r\u202e"
    text = str(bd.load(path))
    assert r"In a model of \x1b[2J" in " ".join(text.split())
    assert set(text).isdisjoint("\x1b\x9b\r\u202e")


def test_parts_that_do_not_fit_are_an_input_error_but_a_wrong_call_is_not(path):
    with forged_record(path, "adjusted_format_1") as record:
        record["recipe"][1]["cost"] = 10**400
    result = bd.load(path)
    for one in (result, result.at({"age": 40})):
        with pytest.raises(bd.InputError):
            _ = one.model
    with pytest.raises(TypeError):
        result.table(1)


def use(result, everything):
    uses = [repr, type(result)._repr_html_, lambda one: one.table().to_string()]
    uses += [lambda one: one.interval("threshold"), lambda one: one.interval("youden", age=41)]
    if everything:
        uses += [lambda one: one.summary(), lambda one: one.model, lambda one: one.plot()]
    for one in uses:
        with suppress(bd.InputError):
            one(result)
    pyplot.close("all")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", slow_but(["youden_format_1", "adjusted_format_1", "roc_format_2"], "roc_format_2")
)
def test_fuzzed_records_with_a_valid_checksum(name, path):
    rng, opened, rounds = random.Random(name), 0, 10
    for _ in range(rounds):
        with forged_record(path, name) as record:
            changed = mutated(record, rng)
            record.clear()
            record.update(changed)
        with suppress(bd.InputError):
            use(bd.load(path), everything=not opened)
            opened += 1
    assert 0 < opened < rounds


@pytest.mark.filterwarnings("ignore")
def test_fuzzed_bytes_of_format_1(path):
    data, rng, opened, rounds = (
        (FIXTURES / "youden_format_1.nc").read_bytes(),
        random.Random(1),
        0,
        20,
    )
    for _ in range(rounds):
        path.write_bytes(flipped(data, rng.randrange(len(data)), rng.randrange(1, 256)))
        with suppress(bd.InputError):
            use(bd.load(path), everything=False)
            opened += 1
    assert 0 < opened < rounds
