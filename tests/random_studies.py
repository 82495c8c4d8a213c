"""Small simulated studies of every design, and every question that can be put to a marker."""

import numpy as np
import pandas as pd

import bayesdiag as bd

FEW = {"draws": 100, "seed": 1}
RESAMPLED = FEW | {"resamples": 50}

DESIGNS = {
    "plain": {},
    "counts": {"count": "n"},
    "weights": {"weight": "w"},
    "clusters": {"cluster": "site"},
    "weights in clusters": {"weight": "w", "cluster": "site"},
    "verification": {"correct_verification": True},
    "verification in clusters": {"correct_verification": True, "cluster": "site"},
}

# Each takes a sample, the sign of its values, and options.
QUESTIONS = {
    "roc": lambda one, sign, **more: bd.roc(one, partial_fpr=(0, 0.3), **more),
    "cutoff": lambda one, sign, **more: bd.cutoff(one, zone=0.8, **more),
    "closest": lambda one, sign, **more: bd.cutoff(one, "closest", prevalence=0.1, **more),
    "fixed": lambda one, sign, **more: bd.cutoff(one, threshold=sign * 5.55, **more),
    "sensitivity": lambda one, sign, **more: bd.sensitivity_at_specificity(one, 0.8, **more),
    "specificity": lambda one, sign, **more: bd.specificity_at_sensitivity(one, 0.8, **more),
    "youden": lambda one, sign, **more: bd.youden(one, **more),
    "ratio": lambda one, sign, **more: bd.likelihood_ratio(one, values=[sign * 5.55], **more),
}


def study(seed, design="plain", size=None):
    """Two markers with ties. Low values are heavy, or with verification often have no status."""
    rng = np.random.default_rng(seed)
    size = size or rng.integers(80, 140)
    ill, site = 1 * (rng.random(size) < 0.4), rng.integers(size // 8, size=size)
    x = rng.normal(5 + rng.uniform(0.8, 1.6) * ill + rng.normal(0, 0.4, size)[site]).round(1)
    table = pd.DataFrame({"x": x, "other": rng.normal(x).round(1), "ill": ill, "site": site})
    table["n"] = rng.integers(1, 4, size)
    table["w"] = np.where(rng.normal(x) < 5.5, 4.0, 1.5)
    if "verification" in design:
        table["ill"] = table.ill.where((x > 5.5) | (rng.random(size) < 0.6))
    return table


def read(table, design="plain", marker="x", **more):
    return bd.read_sample(table, marker, "ill", **DESIGNS[design] | more)


def answers(sample, sign=1, questions=QUESTIONS, **options):
    """The rows of all questions, by question, quantity and method."""
    tables = {
        name: QUESTIONS[name](sample, sign, **RESAMPLED | options).table() for name in questions
    }
    rows = pd.concat(tables, names=["question"]).reset_index("question")
    return rows.set_index(["question", "quantity", "method"])[["estimate", "lower", "upper"]]
