"""Time bayesdiag beside pROC, cutpointr, scikit-learn and its own NUTS, and print a table.

Run `make benchmark`. On Debian, `apt-get install r-cran-proc r-cran-cutpointr` installs the R
peers; one that is absent is skipped. It fails if a row that was timed misses its goal.
"""

import contextlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

import bayesdiag as bd
from bayesdiag.data.groups import Groups
from bayesdiag.models.smooth import draw_smooth, youden_statistic

DRAWS = 2000
REPORT_SECONDS = {1000: 5, 100_000: 15, 1_000_000: 15}
PROGRAM = Path(sys.executable).with_name("bayesdiag")


class Row(NamedTuple):
    """The peer's seconds are None if it is absent. `goal` is how many times faster we must be."""

    work: str
    peer: str
    ours: float
    theirs: float | None
    goal: float

    @property
    def missed(self) -> bool:
        return self.theirs is not None and self.theirs / self.ours < self.goal

    def __str__(self) -> str:
        times = ["not installed", ""]
        if self.theirs is not None:
            times = [f"{1e3 * self.theirs:,.1f}", f"{self.theirs / self.ours:,.1f}"]
        cells = [self.work, f"{1e3 * self.ours:,.1f}", self.peer, *times, f"{self.goal:,.4g}"]
        return f"| {' | '.join(cells)}{', missed' * self.missed} |"


def simulated(size: int) -> pd.DataFrame:
    """Two log-normal groups of this size, with an area of 0.8, in random order."""
    rng = np.random.default_rng(1)
    ill = rng.permutation(np.repeat([0, 1], size))
    return pd.DataFrame({"value": rng.lognormal(1.2 * ill), "ill": ill})


def seconds(call: Callable[[], object], repeats: int) -> float:
    """The median time of a warm call."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def r_seconds(path: Path) -> dict[str, float]:
    if not shutil.which("Rscript"):
        return {}
    command = ["Rscript", Path(__file__).with_suffix(".R"), path, str(DRAWS)]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return {task: float(value) for task, value in map(str.split, printed.splitlines())}


def against_r(size: int, folder: Path) -> Iterator[Row]:
    simulated(size).to_csv(path := folder / f"{size}.csv", index=False)
    sample, peers = bd.read_sample(path, "value", "ill"), r_seconds(path)
    at_specificity = partial(bd.sensitivity_at_specificity, specificity=0.9)
    for work, analyse, method, peer, goal in (
        ("Sensitivity, posterior", at_specificity, "bayes_nonparametric", "ci.se", 100),
        ("Sensitivity, `bt2`", at_specificity, "bt2", "ci.se", 100),
        ("Area, posterior", bd.roc, "bayes_nonparametric", "ci.auc", 50),
        ("Threshold, `bayes_smooth`", bd.cutoff, "bayes_smooth", "cutpointr", 1000),
        ("Youden, posterior", bd.youden, "bayes_boxcox", "cutpointr", 1000),
    ):
        call = partial(analyse, sample, methods=method, draws=DRAWS, resamples=DRAWS, seed=1)
        ours = seconds(lambda call=call: call().table(), 25)
        yield Row(f"{work}, {size:,} per group", f"`{peer}`", ours, peers.get(peer), goal)
    yield against_nuts(sample, ours)


def against_nuts(sample: bd.Sample, direct: float) -> Row:
    """The time for as many effective draws as the direct sampler's, which are independent."""
    import arviz_stats
    import nutpie

    compiled = nutpie.compile_pymc_model(bd.models.boxcox_model(sample))
    options = {"chains": 4, "tune": 1000, "target_accept": 0.95, "progress_bar": False}
    sample_once = partial(nutpie.sample, compiled, draws=DRAWS // 4, seed=1, **options)
    effective = float(arviz_stats.ess(sample_once().posterior["youden"]))
    work = f"Youden, {DRAWS:,} effective draws, {sample.healthy.size:,} per group"
    nuts = seconds(sample_once, 3) * DRAWS / effective
    # In a small sample, most of our call is the fit check and the table, which NUTS's time lacks.
    return Row(work, "our NUTS, compiled", direct, nuts, 100 if sample.healthy.size > 100 else 30)


def smooth_at_scale() -> Row:
    """The posterior of a threshold, once the groups are sorted."""
    times = []
    for size in (1_000_000, 1000):
        table = simulated(size)
        groups = Groups.validate(table.value[table.ill == 0], table.value[table.ill == 1])
        options = {"priors": None, "draws": DRAWS, "seed": 1}
        times.append(seconds(partial(draw_smooth, groups, youden_statistic(0.5, 1), **options), 25))
    work = "`bayes_smooth` after the sort, 1,000,000 per group"
    return Row(work, "the same at 1,000", times[0], times[1], 0.8)


def against_scikit_learn() -> Row:
    table, theirs = simulated(500_000), None
    values, ill = table.value.to_numpy(), table.ill.to_numpy()
    ours = seconds(lambda: bd.roc(bd.Sample.from_labels(values, ill), methods="delong").table(), 7)
    with contextlib.suppress(ImportError):
        from sklearn.metrics import roc_auc_score

        theirs = seconds(lambda: roc_auc_score(ill, values), 7)
    return Row("Area with DeLong interval, 1,000,000 rows", "`roc_auc_score`", ours, theirs, 1)


def processes() -> Iterator[Row]:
    run = partial(subprocess.run, check=True, capture_output=True)
    rates = "--prevalence 10/50 --sensitivity 36/40 --false-positive-rate 4/40"
    for line, module, goal in (("--help", "numpy", 1 / 3), (f"ppv {rates}", "pymc", 2)):
        ours = seconds(partial(run, [PROGRAM, *line.split()]), 5)
        theirs = seconds(partial(run, [sys.executable, "-c", f"import {module}"]), 5)
        yield Row(f"`bayesdiag {line.split()[0]}`", f"`import {module}`", ours, theirs, goal)


def report_on(rows: int, folder: Path) -> tuple[float, float, float]:
    """The whole command's seconds, its peak memory in GB, and the page's size in MB."""
    simulated(rows // 2).to_csv(path := folder / "large.csv", index=False)
    page = folder / "large.html"
    command = [PROGRAM, "report", path, "--marker", "value", "--status", "ill", "-o", page]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 1e9, page.stat().st_size / 1e6


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            *against_r(100, folder),
            *against_r(1000, folder),
            smooth_at_scale(),
            against_scikit_learn(),
            *processes(),
        ]
        scale = {count: report_on(count, folder) for count in REPORT_SECONDS}
    print("| Work | Ours, ms | Peer | Peer, ms | Times faster | Goal |\n" + "|---" * 6 + "|")
    print(*rows, sep="\n")
    print("\n| Rows of `report -o` | Seconds | Memory, GB | Page, MB |\n" + "|---" * 4 + "|")
    for count, measured in scale.items():
        print("| {:,} | {:.1f} | {:.2f} | {:.1f} |".format(count, *measured))
    slow = any(
        taken > REPORT_SECONDS[count] or memory > 2 or page > 3
        for count, (taken, memory, page) in scale.items()
    )
    return int(slow or any(row.missed for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
