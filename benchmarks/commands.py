"""Time whole commands, from the quickest analyses to those that need NUTS, and print a table.

Run `make benchmark`. All data but the bundled examples are simulated.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

# The sizes of the simulated data: subjects, yes/no tests on each, and studies in the meta-analysis.
SUBJECTS = 1000
TESTS = 12
STUDIES = 14
# Arguments that several commands share.
MARKER = "marker.csv --marker value --status ill"
PATTERNS = "tests.csv " + " ".join(f"--test t{number}" for number in range(TESTS))
PILOT = "--sensitivity 18/20 --specificity 70/80 --prevalence 20/100 --assurance 0.8"
# Each command's arguments, by its label in the table. One whose label says NUTS is run twice.
COMMANDS = {
    "`binary`, with unverified subjects": "binary --tp 231 --fn 27 --fp 32 --tn 54 "
    "--unverified-positive 166 --unverified-negative 140",
    "`benefit` of a yes/no test": "benefit --tp 72 --fn 33 --fp 72 --tn 573",
    **{
        f"`sample-size` by assurance, half-width {half}": f"sample-size {PILOT} --half-width {half}"
        for half in (0.05, 0.001)
    },
    f"`cutoff` by `bayes_smooth`, {SUBJECTS:,} subjects": f"cutoff {MARKER} --method bayes_smooth",
    "`latent`, 2 tests in 2 populations": "latent --example tuberculin --test mantoux --test tine "
    "--count count --population group",
    f"`latent`, {TESTS} independent tests, {SUBJECTS:,} subjects": f"latent {PATTERNS}",
    "The same with `--random-effect`": f"latent {PATTERNS} --random-effect",
    f"`meta` of {STUDIES} studies, by NUTS": "meta studies.csv",
    f"`youden` with a covariate, {SUBJECTS:,} subjects, by NUTS": f"youden {MARKER} --formula age",
}


def write_data_files(folder: Path) -> None:
    """Simulate marker.csv, tests.csv (yes/no results) and studies.csv (2×2 tables)."""
    rng = np.random.default_rng(1)
    ill, age = rng.binomial(1, 0.3, SUBJECTS), rng.uniform(25, 75, SUBJECTS)
    marker = {"value": rng.lognormal(1.2 * ill + age / 50), "ill": ill, "age": age}
    probits = np.where(ill, 1.2, -1.5)
    tests = {f"t{number}": rng.binomial(1, special.ndtr(probits)) for number in range(TESTS)}
    tp, tn = (rng.binomial(n, special.expit(rng.normal(1.5, 0.6, STUDIES))) for n in (50, 150))
    studies = {"tp": tp, "fn": 50 - tp, "fp": 150 - tn, "tn": tn}
    for name, columns in {"marker": marker, "tests": tests, "studies": studies}.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)


def time_command(command: str, folder: Path) -> float:
    """The wall time, in seconds, of one `bayesdiag` command run in `folder`.

    PyTensor's cache of compiled code is kept in that folder, so a first run includes compilation.
    """
    argv = [sys.executable, "-m", "bayesdiag", *command.split()]
    environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={folder / 'compiled'}"}
    start = time.perf_counter()
    subprocess.run(argv, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    print("| Command | First run, s | Second run, s |\n|---|--:|--:|")
    for label, command in COMMANDS.items():
        with tempfile.TemporaryDirectory() as name:
            write_data_files(folder := Path(name))
            first = time_command(command, folder)
            second = f"{time_command(command, folder):.1f}" if "NUTS" in label else ""
        print(f"| {label} | {first:.1f} | {second} |", flush=True)


if __name__ == "__main__":
    main()
