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

CACHE_ROOT = cards.MODELS.parent / "build" / "studies"


def select_studies(names: list[str]) -> list[str]:
    """The studies of these cards, in the order given. `smooth/hard` names one study."""
    studies = []
    for name in names:
        own = [one for one in STUDIES if name in (one, one.split("/")[0], one[: -len(".toml")])]
        if not own:
            raise SystemExit(f"There is no card or study {name!r}. Choose of {', '.join(STUDIES)}.")
        studies += own
    return list(dict.fromkeys(studies or STUDIES))


def cache_folder(name: str, stamp: cards.Stamp) -> Path:
    return (
        CACHE_ROOT
        / name.removesuffix(".toml")
        / f"{stamp.digest}-{cards.digest(stamp.fingerprint)}"
    )


def update(name: str, options: list[str]) -> None:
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
    cards.write(cards.card_path(study), tables, stamp)


@contextmanager
def _frozen_package() -> Iterator[None]:
    """New processes import a copy of the package, so that edits during a long run stay out."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, PYTHONPATH=folder):
        shutil.copytree(Path(bayesdiag.__file__).parent, Path(folder, "bayesdiag"))
        yield


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="*", help="such as cutoff or smooth/hard; by default, all")
    parser.add_argument("--jobs", help="the number of processes; by default, one per core")
    given = parser.parse_args(arguments)
    names, failed = select_studies(given.cards), []
    for name in names:
        card = cards.card_path(cards.MODELS / name)
        for label in STUDIES[name]:
            if cards.table_labels(card).count(label) != 1:
                raise SystemExit(f"{card} must have the line <!-- table: {label} --> once.")
    with _frozen_package():
        for name in names:
            if lacking := [
                one for one in population_files(cards.MODELS / name) if not one.exists()
            ]:
                print(f"{name} needs {lacking[0]}, which its card describes.", file=sys.stderr)
                failed.append(name)
                continue
            start, cpu = time.monotonic(), _cpu_seconds()
            try:
                update(name, ["--jobs", given.jobs] if given.jobs else [])
            except subprocess.CalledProcessError:
                failed.append(name)
                continue
            seconds, cpu = time.monotonic() - start, _cpu_seconds() - cpu
            print(f"{name}: {seconds:,.0f} s ({cpu:,.0f} s of CPU)", flush=True)
    if failed:
        raise SystemExit(f"The tables of {', '.join(failed)} are left as they were.")


if __name__ == "__main__":
    main()
