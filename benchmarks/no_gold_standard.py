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

MOST_MILLISECONDS, TIMES_JAGS = 50, 10
DRAWS, CHAINS, REPEATS = 100_000, 4, 5
SKIN, TESTS = bd.load_example("tuberculin"), ["mantoux", "tine"]

# On the counts of patterns, which is the fastest way to write it.
MODEL = """model {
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
SCRIPT = f"""model in model.bug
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


def timed(call):
    start = time.process_time()
    found = call()
    return time.process_time() - start, found


def milliseconds(call) -> float:
    call()
    return 1000 * statistics.median(timed(call)[0] for _ in range(REPEATS))


def effective(draws) -> float:
    """ArviZ's bulk effective sample size, of the worst rate."""
    return float(array_stats.ess(draws.reshape(6, CHAINS, -1)).min())


def ours(seed: int) -> float:
    """Effective draws a second, with the warm-up."""
    data = PatternCounts.from_rows(
        TESTS, SKIN[TESTS].to_numpy(), SKIN["count"].to_numpy(), SKIN.group
    )
    classes = LatentLikelihood(data, Independence(TESTS))
    seconds, draws = timed(partial(draw_rates, classes, np.ones((2, 6)), DRAWS, seed))
    return effective(draws) / seconds


def jags(seed: int) -> float:
    """The draws are written in a second run, so that JAGS is not charged for that."""
    counts = SKIN["count"].to_numpy().reshape(2, 4)

    cells, sizes = (", ".join(map(str, one)) for one in (counts.T.flat, counts.sum(axis=1)))
    generator = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed + 1}\n'
    files = {
        "model.bug": MODEL,
        "data.R": f"y <- structure(c({cells}), .Dim = c(2, 4))\nn <- c({sizes})\n",
        "start.R": f"se <- c(0.9, 0.9)\nsp <- c(0.9, 0.9)\n{generator}",
        "timed": f"{SCRIPT}exit\n",
        "written": f"{SCRIPT}coda *\nexit\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run(["jags", "timed"])
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        run(["jags", "written"])
        return effective(np.loadtxt(Path(folder, "CODAchain1.txt"), usecols=1)) / seconds


def main() -> int:
    accuracy = {"sensitivity": (103, 122), "specificity": (399, 401), "seed": 1}
    survey = milliseconds(partial(bd.true_prevalence, positives=(50, 3330), **accuracy))
    print("| Work | Measured | Goal |\n|---|---|---|")
    work = "`true_prevalence` of the first example, with its checks"
    print(f"| {work} | {survey:.0f} ms | {MOST_MILLISECONDS} ms |")
    for times, work in (
        (1, "`latent_class` of `tuberculin`, with its checks and maximum likelihood"),
        (1000, "The same with 1,000 times the subjects"),
    ):
        table = SKIN.assign(count=times * SKIN["count"])
        whole = partial(bd.latent_class, table, TESTS, count="count", population="group", seed=1)
        print(f"| {work} | {milliseconds(whole):.0f} ms | |")
    work = "Effective draws a second of its sampler, against JAGS"
    if shutil.which("jags") is None:
        own = statistics.median(ours(seed) for seed in range(REPEATS))
        print(f"| {work} | {own:,.0f}; JAGS is not installed | {TIMES_JAGS} times |")
        return survey >= MOST_MILLISECONDS
    own, peer = np.median([(ours(seed), jags(seed)) for seed in range(REPEATS)], axis=0)
    measured = f"{own:,.0f} against {peer:,.0f}, or {own / peer:.0f} times"
    print(f"| {work} | {measured} | {TIMES_JAGS} times |")
    return survey >= MOST_MILLISECONDS or own < TIMES_JAGS * peer


if __name__ == "__main__":
    sys.exit(int(main()))
