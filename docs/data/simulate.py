"""Write the simulated data files that the manual's examples read. They are of no real subjects."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

FOLDER = Path(__file__).parent


def patients(rng, n=150):
    """A cohort with suspected sepsis: two markers, two yes/no tests and a predicted risk."""
    age = rng.integers(20, 90, n)
    is_ill = rng.random(n) < expit(-0.8 + 0.02 * (age - 55))
    severity = rng.normal(size=n)  # The markers share it, so that they are correlated.
    score = 1.5 * is_ill + 0.5 * severity + 0.87 * rng.normal(size=n)
    procalcitonin = np.exp(-1.5 + 1.1 * score + 0.01 * (age - 55)).round(2)
    crp = np.exp(3.6 + 0.7 * (0.8 * is_ill + 0.5 * severity + 0.87 * rng.normal(size=n)))

    def yes_no(sensitivity, specificity):
        chance = np.where(is_ill, sensitivity, 1 - specificity)
        return np.where(rng.random(n) < chance, "positive", "negative")

    table = {
        "patient": np.arange(1, n + 1),
        "hospital": rng.choice(list("ABCDEFGHIJ"), n),
        "age": age,
        "sex": rng.choice(["female", "male"], n),
        "diagnosis": np.where(is_ill, "Sepsis", "No sepsis"),
        "procalcitonin": procalcitonin,
        "crp": crp.round().astype(int),
        "rapid_test": yes_no(0.88, 0.85),
        "smear": yes_no(0.6, 0.95),
        # The true probability of disease, given the age and the score.
        "risk": expit(-0.8 + 0.02 * (age - 55) + 1.5 * score - 1.5**2 / 2).round(3),
    }
    return pd.DataFrame(table)


def studies(rng, n=12):
    """The 2×2 tables of several studies of one test, whose accuracy varies between them."""
    diseased, healthy = rng.integers(20, 120, n), rng.integers(60, 400, n)
    leniency = rng.normal(0, 0.4, n)  # A lenient study calls more of both groups positive.
    tp = rng.binomial(diseased, expit(1.6 + leniency + rng.normal(0, 0.3, n)))
    fp = rng.binomial(healthy, expit(-1.8 + leniency + rng.normal(0, 0.3, n)))
    names = [f"Study {number}" for number in range(1, n + 1)]
    return pd.DataFrame(
        {"study": names, "tp": tp, "fn": diseased - tp, "fp": fp, "tn": healthy - fp}
    )


if __name__ == "__main__":
    for simulate in (patients, studies):
        table = simulate(np.random.default_rng(1))
        table.to_csv(FOLDER / f"{simulate.__name__}.csv", index=False, lineterminator="\n")
