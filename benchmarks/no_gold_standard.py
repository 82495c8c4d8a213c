"""Time the analyses that have no gold standard, and the latent class sampler against JAGS.

Run `make benchmark`. JAGS is optional: on Debian, `apt-get install jags`. It fails if a goal is
missed. Times are the processor's, so that other work on the machine matters less.
"""

import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

import bayesdiag as bd
from bayesdiag.data.result_patterns import PatternCounts
from bayesdiag.measures.conditional_dependence import Independence
from bayesdiag.measures.latent_class import LatentLikelihood
from bayesdiag.models.latent import draw_rates

# The goal for one call of `true_prevalence`.
MAX_MILLISECONDS = 50
# The goal for our sampler: this many times as many effective draws a second as JAGS.
MIN_SPEEDUP = 10
DRAWS = 100_000
# Each run's draws are cut into this many chains, to estimate their effective sample size.
CHAINS = 4
# Every figure is the median of this many runs.
REPEATS = 5
TUBERCULIN = bd.load_example("tuberculin")
TESTS = ["mantoux", "tine"]

# The model of Hui and Walter (1980) for JAGS: two independent tests in two populations, with
# uniform priors. It is written on the counts of result patterns, which is the fastest form.
JAGS_MODEL = """model {
  for (g in 1:2) {
    y[g, 1:4] ~ dmulti(p[g, 1:4], n[g])
    p[g, 1] <- pi[g] * se[1] * se[2] + (1 - pi[g]) * (1 - sp[1]) * (1 - sp[2])
    p[g, 2] <- pi[g] * se[1] * (1 - se[2]) + (1 - pi[g]) * (1 - sp[1]) * sp[2]
    p[g, 3] <- pi[g] * (1 - se[1]) * se[2] + (1 - pi[g]) * sp[1] * (1 - sp[2])
    p[g, 4] <- pi[g] * (1 - se[1]) * (1 - se[2]) + (1 - pi[g]) * sp[1] * sp[2]
    pi[g] ~ dbeta(1, 1)
  }
  for (j in 1:2) {
    se[j] ~ dbeta(1, 1)
    sp[j] ~ dbeta(1, 1)
  }
}"""
JAGS_SCRIPT = f"""model in model.bug
data in data.R
compile
parameters in start.R
initialize
update 1000
monitor pi
monitor se
monitor sp
update {DRAWS}
"""


def time_call(call):
    """The processor time of `call()` in seconds, and the value that it returns."""
    start = time.process_time()
    value = call()
    return time.process_time() - start, value


def median_ms(call) -> float:
    """The median processor time of `call()` in milliseconds, after one call to warm up."""
    call()
    return 1000 * statistics.median(time_call(call)[0] for _ in range(REPEATS))


def min_ess(draws) -> float:
    """The smallest bulk effective sample size (ESS) of the six rates, by ArviZ.

    `draws` has all the draws of one rate, then all those of the next. The rates are two
    prevalences, two sensitivities and two specificities.
    """
    return float(array_stats.ess(draws.reshape(6, CHAINS, -1)).min())


def our_ess_rate(seed: int) -> float:
    """Our sampler's effective draws per second of processor time, including its warm-up."""
    results, counts = TUBERCULIN[TESTS].to_numpy(), TUBERCULIN["count"].to_numpy()
    data = PatternCounts.from_rows(TESTS, results, counts, TUBERCULIN.group)
    likelihood = LatentLikelihood(data, Independence(TESTS))
    seconds, draws = time_call(partial(draw_rates, likelihood, np.ones((2, 6)), DRAWS, seed))
    return min_ess(draws) / seconds


def jags_ess_rate(seed: int) -> float:
    """JAGS's effective draws per second of processor time, including its warm-up.

    The draws are saved by a second run with the same seed, so that writing them is not timed.
    """
    counts = TUBERCULIN["count"].to_numpy().reshape(2, 4)
    cells, sizes = (", ".join(map(str, array)) for array in (counts.T.flat, counts.sum(axis=1)))
    rng_settings = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed + 1}\n'
    files = {
        "model.bug": JAGS_MODEL,
        "data.R": f"y <- structure(c({cells}), .Dim = c(2, 4))\nn <- c({sizes})\n",
        "start.R": f"se <- c(0.9, 0.9)\nsp <- c(0.9, 0.9)\n{rng_settings}",
        "timed": f"{JAGS_SCRIPT}exit\n",
        "written": f"{JAGS_SCRIPT}coda *\nexit\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run(["jags", "timed"])
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        run(["jags", "written"])
        return min_ess(np.loadtxt(Path(folder, "CODAchain1.txt"), usecols=1)) / seconds


def main() -> int:
    """Print the table, and return the exit status: 1 if a goal is missed."""
    accuracy = {"sensitivity": (103, 122), "specificity": (399, 401), "seed": 1}
    prevalence_ms = median_ms(partial(bd.true_prevalence, positives=(50, 3330), **accuracy))
    print("| Work | Measured | Goal |\n|---|---|---|")
    label = "`true_prevalence` of the first example, with its checks"
    print(f"| {label} | {prevalence_ms:.0f} ms | {MAX_MILLISECONDS} ms |")
    for factor, label in (
        (1, "`latent_class` of `tuberculin`, with its checks and maximum likelihood"),
        (1000, "The same with 1,000 times the subjects"),
    ):
        table = TUBERCULIN.assign(count=factor * TUBERCULIN["count"])
        analyse = partial(bd.latent_class, table, TESTS, count="count", population="group", seed=1)
        print(f"| {label} | {median_ms(analyse):.0f} ms | |")
    label = "Effective draws a second of its sampler, against JAGS"
    if shutil.which("jags") is None:
        ours = statistics.median(our_ess_rate(seed) for seed in range(REPEATS))
        print(f"| {label} | {ours:,.0f}; JAGS is not installed | {MIN_SPEEDUP} times |")
        return prevalence_ms >= MAX_MILLISECONDS
    ess_rates = [(our_ess_rate(seed), jags_ess_rate(seed)) for seed in range(REPEATS)]
    ours, peer = np.median(ess_rates, axis=0)
    measured = f"{ours:,.0f} against {peer:,.0f}, or {ours / peer:.0f} times"
    print(f"| {label} | {measured} | {MIN_SPEEDUP} times |")
    return prevalence_ms >= MAX_MILLISECONDS or ours < MIN_SPEEDUP * peer


if __name__ == "__main__":
    sys.exit(int(main()))
