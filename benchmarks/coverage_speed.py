"""Time two fifths of the Zhou–Qin study, without `bayes_boxcox`, on one core and on two.

Run `make benchmark`. It fails unless two cores take under 2 minutes and 2 GB, are at least 1.6
times as fast as one, and give the same table.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

STUDY = Path(__file__).parents[1] / "models" / "nonparametric_sensitivity" / "study.toml"
METHODS = ("bayes_nonparametric", "naive", "linnet", "agresti_coull", "bca", "bt1", "bt2")


class Measurement(NamedTuple):
    """One run's wall time, the peak memory of all its processes together, and its CSV output."""

    seconds: float
    gigabytes: float
    table: bytes


def measure_study(jobs: int) -> Measurement:
    """Run the study on `jobs` processes, and sample their memory ten times a second."""
    command = [sys.executable, "-m", "bayesdiag", "coverage", str(STUDY), "--format", "csv"]
    command += ["--replicates=2000", f"--jobs={jobs}", *(f"--method={name}" for name in METHODS)]
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Measurement(time.perf_counter() - start, peak / 1e9, output.read())


def main() -> int:
    """Print the table, and return the exit status: 1 if a goal is missed."""
    serial, parallel = measure_study(1), measure_study(2)
    speedup = serial.seconds / parallel.seconds
    print("| Cores | Seconds | Memory, GB | Times faster |\n|---|--:|--:|--:|")
    for cores, run in ((1, serial), (2, parallel)):
        cells = f"{run.seconds:.0f} | {run.gigabytes:.2f} | {serial.seconds / run.seconds:.2f}"
        print(f"| {cores} | {cells} |")
    if serial.table != parallel.table:
        print("The two runs' tables differ.")
    meets_goals = parallel.seconds < 120 and parallel.gigabytes < 2 and speedup >= 1.6
    return 0 if meets_goals and serial.table == parallel.table else 1


if __name__ == "__main__":
    raise SystemExit(main())
