"""Every direct sampler in the tables of methods agrees with NUTS on its PyMC model."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import codes, every_table
from scipy import stats

import bayesdiag as bd
from bayesdiag.inference.method import Bayesian

A, B = (bd.load_example("elisa_ab", marker) for marker in ("elisa_a", "elisa_b"))
C = bd.load_example("elisa_c")
MIRRORED = bd.Sample(0.5 - C.healthy, 0.5 - C.diseased, direction="lower")
_RNG = np.random.default_rng(4)
SPIKED = bd.Sample(
    np.r_[np.zeros(122), _RNG.lognormal(3.7, 1.7, 78)],
    np.r_[np.zeros(18), _RNG.lognormal(4.6, 1.9, 82)],
)
CLUSTERED, CLUSTERED_B = (
    bd.Sample(one.healthy, one.diseased, cluster=np.arange(20) % 7, weight=np.arange(20) + 5)
    for one in (A, B)
)
CORRECTED = bd.Sample.from_labels(
    [1, 1, 1, 2, 2], [0, 1, None, 0, 1], count=[30, 2, 300, 20, 15], correct_verification=True
)
COUNTS = {"tp": [22, 17], "fn": [8, 13], "fp": [29, 15], "tn": [171, 185]}
RISKS = bd.Sample([0.05, 0.05, 0.2, 0.2, 0.25, 0.5] * 5, [0.08, 0.2, 0.4, 0.6, 0.7] * 4)
TABLE = {name: counts[0] for name, counts in COUNTS.items()}
PATTERNS = pd.DataFrame(
    {
        "a": [1, 1, 0, 0] * 2,
        "b": [1, 0] * 4,
        "ill": [1] * 4 + [0] * 4,
        "n": [30, 8, 3, 5, 4, 2, 9, 60],
    }
)
SKIN = partial(
    bd.latent_class,
    bd.load_example("tuberculin"),
    ["mantoux", "tine"],
    count="count",
    population="group",
)
SURVEY = partial(bd.true_prevalence, sensitivity=(103, 122))

# The questions that are put to each posterior of a table.
QUESTIONS = {
    "post_test.METHODS": [
        partial(
            bd.post_test_probability, 0.2, (36, 40), (4, 40), priors={"false_positive_rate": (1, 9)}
        )
    ],
    "youden.METHODS": [partial(bd.youden, SPIKED), partial(bd.youden, C, cost=2)],
    "sensitivity.METHODS": [
        partial(bd.sensitivity_at_specificity, C, [0.9, 0.97]),
        partial(bd.specificity_at_sensitivity, MIRRORED, [0.8, 0.9]),
    ],
    "roc.METHODS": [
        partial(bd.roc, A, partial_fpr=(0, 0.3)),
        partial(bd.roc, C, partial_sensitivity=(0.8, 1)),
    ],
    "compare.METHODS": [
        partial(bd.compare, A, B, specificity=0.8),
        partial(bd.compare, CLUSTERED, CLUSTERED_B, paired=True),
    ],
    "cutoff.METHODS": [partial(bd.cutoff, A, "closest", zone=0.8)],
    "fixed_cutoff.DESIGN_METHODS": [
        partial(bd.cutoff, one, threshold=1.5) for one in (CLUSTERED, CORRECTED)
    ],
    "likelihood_ratio.VALUE_METHODS": [partial(bd.likelihood_ratio, A, values=[1, 1.5])],
    "likelihood_ratio.RANGE_METHODS": [partial(bd.likelihood_ratio, A, ranges=[(0, 1), (1, 9)])],
    "binary.METHODS": [
        partial(bd.binary_test, **COUNTS, prevalence=(5, 50)),
        partial(bd.cutoff, A, threshold=1.5),
        partial(bd.binary_test, **TABLE, indeterminate_diseased=4),
    ],
    "verification.METHODS": [
        partial(
            bd.binary_test,
            **TABLE,
            unverified_negative=300,
            unverified_odds=0.5,
            indeterminate_healthy=6,
        )
    ],
    "paired.METHODS": [
        partial(
            bd.binary_test, PATTERNS, test=["a", "b"], status="ill", count="n", prevalence=(5, 50)
        )
    ],
    "benefit.METHODS": [
        partial(bd.net_benefit, **TABLE, risk_threshold=[0.05, 0.4], prevalence=0.1),
        partial(bd.net_benefit, RISKS, risk_threshold=[0.1, 0.3, 0.31, 0.9]),
    ],
    "prevalence.METHODS": [
        partial(SURVEY, positives=(50, 3330), specificity=(399, 401)),
        partial(
            SURVEY,
            positives=([3, 9, 5], 40),
            pool_size=[1, 5, 5],
            population=list("aab"),
            specificity=0.99,
        ),
    ],
    "latent.METHODS": [
        SKIN,
        partial(SKIN, random_effect=True, priors={"sensitivity": (96, 4)}),
    ],
    "agreement.GRADE_METHODS": [partial(bd.agreement, A, B, thresholds=(1.2, 1.5))],
    "agreement.READING_METHODS": [partial(bd.agreement, A, B)],
}
# `make test` compiles these, and `make test-all` the rest.
QUICK = {"post_test.METHODS-bayes_jeffreys-0"}


def cases():
    for table, entries in every_table():
        for method, entry in entries.items():
            if isinstance(entry, Bayesian) and entry.has_direct_sampler:
                for number, ask in enumerate(QUESTIONS[table]):
                    name = f"{table}-{method}-{number}"
                    marks = pytest.mark.backend if name in QUICK else pytest.mark.slow
                    yield pytest.param(partial(ask, methods=method), id=name, marks=marks)


@pytest.mark.nuts
@pytest.mark.parametrize("analyse", list(cases()))
def test_the_samplers_agree(analyse, tmp_path):
    direct, nuts = analyse(sampler="direct", seed=1), analyse(sampler="nuts", draws=12000, seed=1)
    assert nuts.idata.attrs["sampler"] == "nuts"
    assert "convergence" not in codes(nuts)
    assert nuts.table().quantity.tolist() == direct.table().quantity.tolist()
    for name, expected in direct.idata.posterior.data_vars.items():
        columns = (draws.values.reshape(draws.chain.size * draws.draw.size, -1).T.round(9)
                   for draws in (expected, nuts.idata.posterior[name]))  # fmt: skip
        for first, second in zip(*columns, strict=True):
            # With 4,000 effective draws, chance takes the distance past 0.031 once in 1,000.
            assert stats.ks_2samp(first, second, method="asymp").statistic < 0.031, name
    nuts.save(tmp_path / "nuts.nc")
    xr.testing.assert_identical(bd.load(tmp_path / "nuts.nc").idata, nuts.idata)
