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

# The number of posterior draws, and of bootstrap resamples, for us and for every peer.
DRAWS = 2000
# The most seconds that `bayesdiag report` may take, by the number of rows in its file.
REPORT_SECONDS = {1000: 5, 100_000: 15, 1_000_000: 15}
PROGRAM = Path(sys.executable).with_name("bayesdiag")


class Timing(NamedTuple):
    """One row of the table, which compares our time for some `work` with a `peer`'s.

    `ours` and `theirs` are in seconds, and `theirs` is None if the peer is not installed. `goal` is
    the smallest acceptable value of theirs / ours.
    """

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
        return f"| {' | '.join(cells)}{', missed' if self.missed else ''} |"


def simulate_marker(size: int) -> pd.DataFrame:
    """Two log-normal groups of `size` subjects each, with an AUC of 0.8, in random order."""
    rng = np.random.default_rng(1)
    ill = rng.permutation(np.repeat([0, 1], size))
    return pd.DataFrame({"value": rng.lognormal(1.2 * ill), "ill": ill})


def time_call(call: Callable[[], object], repeats: int) -> float:
    """The median wall time of `call()`, after one call to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def time_r_peers(path: Path) -> dict[str, float]:
    """The seconds that peers.R takes for each task on this CSV file; empty without R."""
    if not shutil.which("Rscript"):
        return {}
    command = ["Rscript", Path(__file__).with_suffix(".R"), path, str(DRAWS)]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return {task: float(value) for task, value in map(str.split, printed.splitlines())}


def against_r(size: int, folder: Path) -> Iterator[Timing]:
    """Time five analyses beside pROC and cutpointr, and the last also beside NUTS."""
    simulate_marker(size).to_csv(path := folder / f"{size}.csv", index=False)
    sample, peers = bd.read_sample(path, "value", "ill"), time_r_peers(path)
    at_specificity = partial(bd.sensitivity_at_specificity, specificity=0.9)
    for work, analyse, method, peer, goal in (
        ("Sensitivity, posterior", at_specificity, "bayes_nonparametric", "ci.se", 100),
        ("Sensitivity, `bt2`", at_specificity, "bt2", "ci.se", 100),
        ("Area, posterior", bd.roc, "bayes_nonparametric", "ci.auc", 50),
        ("Threshold, `bayes_smooth`", bd.cutoff, "bayes_smooth", "cutpointr", 1000),
        ("Youden, posterior", bd.youden, "bayes_boxcox", "cutpointr", 1000),
    ):
        call = partial(analyse, sample, methods=method, draws=DRAWS, resamples=DRAWS, seed=1)
        ours = time_call(lambda call=call: call().table(), 25)
        yield Timing(f"{work}, {size:,} per group", f"`{peer}`", ours, peers.get(peer), goal)
    # `ours` is now the time of the last analysis above, the Box–Cox posterior.
    yield against_nuts(sample, ours)


def against_nuts(sample: bd.Sample, ours: float) -> Timing:
    """Compare the direct Box–Cox sampler with NUTS, at equal effective sample size.

    The direct sampler's draws are independent, so the time of NUTS is scaled to `DRAWS` effective
    draws of the Youden index. Compilation is not timed.
    """
    import arviz_stats
    import nutpie

    compiled = nutpie.compile_pymc_model(bd.models.boxcox_model(sample))
    options = {"chains": 4, "tune": 1000, "target_accept": 0.95, "progress_bar": False}
    sample_once = partial(nutpie.sample, compiled, draws=DRAWS // 4, seed=1, **options)
    ess = float(arviz_stats.ess(sample_once().posterior["youden"]))
    work = f"Youden, {DRAWS:,} effective draws, {sample.healthy.size:,} per group"
    theirs = time_call(sample_once, 3) * DRAWS / ess
    # In a small sample, most of our call is the fit check and the table, which NUTS's time lacks.
    goal = 100 if sample.healthy.size > 100 else 30
    return Timing(work, "our NUTS, compiled", ours, theirs, goal)


def smooth_at_scale() -> Timing:
    """Compare the smooth posterior's time on large and on small groups, once they are sorted."""
    seconds = []
    for size in (1_000_000, 1000):
        table = simulate_marker(size)
        groups = Groups.validate(table.value[table.ill == 0], table.value[table.ill == 1])
        options = {"priors": None, "draws": DRAWS, "seed": 1}
        draw = partial(draw_smooth, groups, youden_statistic(0.5, 1), **options)
        seconds.append(time_call(draw, 25))
    work = "`bayes_smooth` after the sort, 1,000,000 per group"
    return Timing(work, "the same at 1,000", seconds[0], seconds[1], 0.8)


def against_scikit_learn() -> Timing:
    """Compare the AUC and its DeLong interval with scikit-learn's AUC alone."""
    table, theirs = simulate_marker(500_000), None
    values, ill = table.value.to_numpy(), table.ill.to_numpy()
    delong = partial(bd.roc, methods="delong")
    ours = time_call(lambda: delong(bd.Sample.from_labels(values, ill)).table(), 7)
    with contextlib.suppress(ImportError):
        from sklearn.metrics import roc_auc_score

        theirs = time_call(lambda: roc_auc_score(ill, values), 7)
    return Timing("Area with DeLong interval, 1,000,000 rows", "`roc_auc_score`", ours, theirs, 1)


def against_imports() -> Iterator[Timing]:
    """Compare two whole commands with the time that Python takes to import NumPy or PyMC."""
    run = partial(subprocess.run, check=True, capture_output=True)
    rates = "--prevalence 10/50 --sensitivity 36/40 --false-positive-rate 4/40"
    for command, module, goal in (("--help", "numpy", 1 / 3), (f"ppv {rates}", "pymc", 2)):
        ours = time_call(partial(run, [PROGRAM, *command.split()]), 5)
        theirs = time_call(partial(run, [sys.executable, "-c", f"import {module}"]), 5)
        yield Timing(f"`bayesdiag {command.split()[0]}`", f"`import {module}`", ours, theirs, goal)


def measure_report(n_rows: int, folder: Path) -> tuple[float, float, float]:
    """Run `bayesdiag report`, and return its seconds, its peak GB of memory and the page's MB."""
    simulate_marker(n_rows // 2).to_csv(path := folder / "large.csv", index=False)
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
    """Print both tables, and return the exit status: 1 if a goal is missed."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [*against_r(100, folder), *against_r(1000, folder)]
        rows += [smooth_at_scale(), against_scikit_learn(), *against_imports()]
        reports = {n_rows: measure_report(n_rows, folder) for n_rows in REPORT_SECONDS}
    print("| Work | Ours, ms | Peer | Peer, ms | Times faster | Goal |\n" + "|---" * 6 + "|")
    print(*rows, sep="\n")
    print("\n| Rows of `report -o` | Seconds | Memory, GB | Page, MB |\n" + "|---" * 4 + "|")
    for n_rows, measured in reports.items():
        print("| {:,} | {:.1f} | {:.2f} | {:.1f} |".format(n_rows, *measured))
    report_missed = any(
        seconds > REPORT_SECONDS[n_rows] or gigabytes > 2 or megabytes > 3
        for n_rows, (seconds, gigabytes, megabytes) in reports.items()
    )
    return int(report_missed or any(row.missed for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
