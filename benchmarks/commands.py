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

SUBJECTS, TESTS, STUDIES = 1000, 12, 14
MARKER = "marker.csv --marker value --status ill"
PATTERNS = "tests.csv " + " ".join(f"--test t{number}" for number in range(TESTS))
PILOT = "--sensitivity 18/20 --specificity 70/80 --prevalence 20/100 --assurance 0.8"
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


def simulate(folder: Path) -> None:
    rng = np.random.default_rng(1)
    ill, age = rng.binomial(1, 0.3, SUBJECTS), rng.uniform(25, 75, SUBJECTS)
    marker = {"value": rng.lognormal(1.2 * ill + age / 50), "ill": ill, "age": age}
    probits = np.where(ill, 1.2, -1.5)
    tests = {f"t{number}": rng.binomial(1, special.ndtr(probits)) for number in range(TESTS)}
    tp, tn = (rng.binomial(n, special.expit(rng.normal(1.5, 0.6, STUDIES))) for n in (50, 150))
    studies = {"tp": tp, "fn": 50 - tp, "fp": 150 - tn, "tn": tn}
    for name, columns in {"marker": marker, "tests": tests, "studies": studies}.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)


def seconds(command: str, folder: Path) -> float:
    """What NUTS compiles is kept in the folder, so a first run finds nothing compiled."""
    line = [sys.executable, "-m", "bayesdiag", *command.split()]
    environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={folder / 'compiled'}"}
    start = time.perf_counter()
    subprocess.run(line, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    print("| Command | First run, s | Second run, s |\n|---|--:|--:|")
    for work, command in COMMANDS.items():
        with tempfile.TemporaryDirectory() as name:
            simulate(folder := Path(name))
            first = seconds(command, folder)
            second = f"{seconds(command, folder):.1f}" if "NUTS" in work else ""
        print(f"| {work} | {first:.1f} | {second} |", flush=True)


if __name__ == "__main__":
    main()
