"""Post-test probabilities (PPV and NPV) with intervals, behind `post_test_probability`.

They follow by Bayes' theorem from a prevalence, a sensitivity and a specificity, each of which is
known or counted in its own sample. The five methods are those of Mossman and Berger (2001).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr

from bayesdiag import frequentist
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import PostTestRates, RateLike
from bayesdiag.frequentist import likelihood_ratio
from bayesdiag.inference import method_info
from bayesdiag.inference.binary_priors import describe_post_test_priors, describe_prevalence_prior
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes.binary import prevalence_notes
from bayesdiag.inference.observed_data import count_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.references import MOSSMAN_BERGER
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.models import post_test as model
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

_RATES = ("prevalence", "sensitivity", "specificity")
QUANTITIES = ("ppv", "npv", *_RATES, "lr_positive", "lr_negative")


def _with_unpacked_rates(function: Callable[..., Any]) -> Callable[..., Any]:
    """Adapt a function of (prevalence, sensitivity, fpr) to take them as one `PostTestRates`."""
    return lambda rates, **options: function(*rates, **options)


METHODS: MethodTable[PostTestRates] = {
    "bayes_jeffreys": Bayesian(
        method_info.JEFFREYS._replace(
            sentence="Bayes's theorem, with a Bayesian binomial model for each proportion that was "
            "given as counts",
            reference=MOSSMAN_BERGER,
            priors=describe_post_test_priors,
        ),
        _with_unpacked_rates(model.draw_post_test),
        model.post_test_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
    ),
    "log_odds_substituted": Classical(
        MethodInfo("Logit method", "the log-odds (logit) interval", MOSSMAN_BERGER),
        _with_unpacked_rates(frequentist.log_odds_substituted),
    ),
    "log_odds_half": Classical(
        MethodInfo("Logit method, ½ added", "the log-odds interval with ½ added", MOSSMAN_BERGER),
        _with_unpacked_rates(frequentist.log_odds_half),
    ),
    "gart_nam": Classical(
        method_info.GART_NAM,
        _with_unpacked_rates(frequentist.gart_nam),
        likelihood_ratio.GART_NAM_DRAWS,
    ),
    "delta": Classical(
        MethodInfo("Delta method", "the delta method", MOSSMAN_BERGER),
        _with_unpacked_rates(frequentist.delta),
    ),
}


def methods_for_record(record: Record) -> MethodTable[Any]:
    """Every method that a result of this analysis may name.

    In a report, the posterior that chose the threshold gives its predictive values too, so the
    posteriors of `youden` and `cutoff` are included, described by what they do here.
    """
    from bayesdiag.analyses import cutoff, youden

    sentence = "Bayes's theorem, from the posterior distribution of sensitivity and specificity"
    info = MethodInfo("", sentence, MOSSMAN_BERGER, priors=describe_prevalence_prior)
    borrowed: MethodTable[Any] = {
        name: replace(entry, info=info._replace(label=entry.info.label))
        for name, entry in (youden.METHODS | cutoff.METHODS).items()
        if isinstance(entry, Bayesian)
    }
    return borrowed | METHODS


def post_test_probability(
    prevalence: RateLike | None = None,
    sensitivity: RateLike | None = None,
    false_positive_rate: RateLike | None = None,
    *,
    specificity: RateLike | None = None,
    tp: float | None = None,
    fn: float | None = None,
    fp: float | None = None,
    tn: float | None = None,
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """The predictive values of a test, given the uncertainty in the three rates behind them.

    ppv = prevalence · sensitivity / (prevalence · sensitivity + (1 − prevalence) · fpr)

    Parameters
    ----------
    prevalence, sensitivity, false_positive_rate
        Each a pair `(successes, trials)` from an independent count, or a known probability.
    specificity
        In place of `false_positive_rate`.
    tp, fn, fp, tn
        The four counts of a 2×2 table, in place of the sensitivity and the specificity. If no
        `prevalence` is given, that of the table is used, and a note says so.
    priors
        Keyed by the name of any of the rates above: a pair `(alpha, beta)` for a Beta prior, or a
        `Prior`. The default is Beta(½, ½).
    methods
        Any of ``bayes_jeffreys`` (main), ``log_odds_substituted``, ``log_odds_half``,
        ``gart_nam`` and ``delta``. The default is all.
    level, hdi
        The intervals' level, and whether the posteriors' are highest-density or equal-tailed.
    seed, draws, resamples
        The source of randomness, and how many posterior draws and classical resamples to take.
    sampler
        ``"direct"`` to draw in NumPy, ``"nuts"`` for PyMC's No-U-Turn Sampler, or ``"auto"`` for
        the direct sampler wherever there is one.

    Returns
    -------
    Result
        ``ppv`` and ``npv``, with an interval by each method.

    References
    ----------
    Mossman and Berger (2001), Intervals for post-test probabilities: a comparison of five methods.

    Examples
    --------
    >>> result = post_test_probability((10, 50), (36, 40), (4, 40), seed=1)
    >>> print("{:.2f} ({:.2f} to {:.1f})".format(*result.interval("ppv")))
    0.69 (0.43 to 0.9)
    >>> result = post_test_probability((10, 50), tp=36, fn=4, fp=4, tn=36, seed=1)
    >>> print("{:.2f} ({:.2f} to {:.1f})".format(*result.interval("ppv")))
    0.69 (0.43 to 0.9)
    """
    cells = {"tp": tp, "fn": fn, "fp": fp, "tn": tn}
    rates = _validate_rates(prevalence, sensitivity, false_positive_rate, specificity, cells)
    reported = rates.check_scalar().by_quantity()
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(priors, accepted_priors(METHODS))
    described = ", ".join(f"{name} {rate}" for name, rate in reported.items())
    analysis = Analysis(
        name="post_test",
        title=f"Post-test probability from {described}",
        inputs=rates,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments={name: rate.to_json_value() for name, rate in reported.items()},
        make_datasets=partial(_data_groups, rates),
    )
    return Run(analysis, options).result(prevalence_notes(prevalence is None))


def _validate_rates(
    prevalence: RateLike | None,
    sensitivity: RateLike | None,
    false_positive_rate: RateLike | None,
    specificity: RateLike | None,
    cells: dict[str, float | None],
) -> PostTestRates:
    """The three rates, as they were given or from the `cells` of a 2×2 table."""
    missing = [name for name, count in cells.items() if count is None]
    if len(missing) == len(cells):
        if prevalence is None or sensitivity is None:
            raise InputError(
                "Give the prevalence, the sensitivity and the specificity, or else the four counts "
                "tp, fn, fp and tn."
            )
        return PostTestRates.validate(prevalence, sensitivity, false_positive_rate, specificity)
    if any(rate is not None for rate in (sensitivity, false_positive_rate, specificity)):
        raise InputError(
            "Give either the four counts tp, fn, fp and tn, or the sensitivity and the "
            "specificity, but not both."
        )
    if missing:
        raise InputError(f"Give all four counts: tp, fn, fp and tn. Missing: {', '.join(missing)}.")
    table = BinaryCounts.validate(**cells)
    prevalence = table.prevalence if prevalence is None else prevalence
    return PostTestRates.validate(prevalence, table.sensitivity, specificity=table.specificity)


def _data_groups(rates: PostTestRates) -> dict[str, xr.Dataset]:
    """The data for the result's `idata`: the counts of those rates that are not known."""
    counted = {name: rate for name, rate in rates.by_quantity().items() if not rate.known}
    return count_datasets(counted) if counted else {}
