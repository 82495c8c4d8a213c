"""Run the cards' studies, and rewrite their tables.

Finished chunks are kept in `build/studies`, under the study's digest and its methods' fingerprint.
So an interrupted run resumes, and a study that has not changed is only laid out anew.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import cards
import pandas as pd
from fingerprints import fingerprints, population_files
from layouts import STUDIES

import bayesdiag

# Where the runs' finished chunks are cached.
CACHE_ROOT = cards.MODELS.parent / "build" / "studies"


def select_studies(names: list[str]) -> list[str]:
    """The study files that these names select, in order and without repeats; all if none is given.

    A name is a card, such as `smooth`, or one of its studies, such as `smooth/hard`.
    """
    studies = []
    for name in names:
        matches = [key for key in STUDIES if name in (key, key.split("/")[0], key[: -len(".toml")])]
        if not matches:
            raise SystemExit(f"There is no card or study {name!r}. Choose of {', '.join(STUDIES)}.")
        studies += matches
    return list(dict.fromkeys(studies or STUDIES))


def cache_folder(name: str, stamp: cards.Stamp) -> Path:
    """The cache folder of a study's run. It changes with the study's settings or its methods."""
    version = f"{stamp.digest}-{cards.digest(stamp.fingerprint)}"
    return CACHE_ROOT / name.removesuffix(".toml") / version


def update_tables(name: str, options: list[str]) -> None:
    """Run one study, as `bayesdiag coverage` with these options, and write its tables."""
    study = cards.MODELS / name
    stamp = cards.Stamp.from_study(study, *fingerprints([study]))
    folder = cache_folder(name, stamp)
    command = [sys.executable, "-P", "-m", "bayesdiag", "coverage", study, "-o", folder, *options]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    rows = pd.read_csv(folder / "table.csv")
    # In a CSV file, a name that a spreadsheet would run as a formula has a leading apostrophe.
    rows["scenario"] = rows["scenario"].str.removeprefix("'")
    tables = {label: layout(rows) for label, layout in STUDIES[name].items()}
    cards.write_tables(cards.card_path(study), tables, stamp)


@contextmanager
def _frozen_package() -> Iterator[None]:
    """Make new processes import a copy of bayesdiag, so that edits cannot affect a long run."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, PYTHONPATH=folder):
        shutil.copytree(Path(bayesdiag.__file__).parent, Path(folder, "bayesdiag"))
        yield


def _cpu_seconds() -> float:
    """The user and system time of this process and of its finished children."""
    return sum(os.times()[:4])


def main(arguments: list[str] | None = None) -> None:
    """Update the tables of each selected study. A study that fails does not stop the others."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="*", help="such as cutoff or smooth/hard; by default, all")
    parser.add_argument("--jobs", help="the number of processes; by default, one per core")
    args = parser.parse_args(arguments)
    names, failed = select_studies(args.cards), []
    for name in names:
        card = cards.card_path(cards.MODELS / name)
        for label in STUDIES[name]:
            if cards.table_labels(card).count(label) != 1:
                raise SystemExit(f"{card} must have the line <!-- table: {label} --> once.")
    with _frozen_package():
        for name in names:
            paths = population_files(cards.MODELS / name)
            if missing := [path for path in paths if not path.exists()]:
                print(f"{name} needs {missing[0]}, which its card describes.", file=sys.stderr)
                failed.append(name)
                continue
            start, cpu = time.monotonic(), _cpu_seconds()
            try:
                update_tables(name, ["--jobs", args.jobs] if args.jobs else [])
            except subprocess.CalledProcessError:
                failed.append(name)
                continue
            seconds, cpu = time.monotonic() - start, _cpu_seconds() - cpu
            print(f"{name}: {seconds:,.0f} s ({cpu:,.0f} s of CPU)", flush=True)
    if failed:
        raise SystemExit(f"The tables of {', '.join(failed)} are left as they were.")


if __name__ == "__main__":
    main()
