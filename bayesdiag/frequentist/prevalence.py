"""Classical intervals for the true prevalence, from a survey with an imperfect test.

Below, AP is the apparent prevalence (the proportion of positive results), Se the test's sensitivity
and Sp its specificity, so that AP = P·Se + (1 − P)·(1 − Sp) at the true prevalence P. Se and Sp are
each known exactly or counted in a validation study.
"""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import Rate
from bayesdiag.data.survey import PrevalenceSurvey
from bayesdiag.frequentist.proportion import clopper_pearson
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, critical_z, normal_interval
from bayesdiag.measures.prevalence import apparent_prevalence, rogan_gladen_prevalence
from bayesdiag.measures.roots import find_crossing


def rogan_gladen_unclipped(survey: PrevalenceSurvey) -> Array:
    """Rogan and Gladen's (1978) estimate (AP + Sp − 1)/(Se + Sp − 1), not cut to [0, 1].

    It is NaN if the test seems no better than chance.
    """
    tpr, tnr = survey.sensitivity.proportion, survey.specificity.proportion
    estimate = rogan_gladen_prevalence(survey.apparent_prevalence.proportion, tpr, tnr)
    return np.where(tpr + tnr > 1, estimate, np.nan)


@ignore_fp_errors
def rogan_gladen(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    """Rogan and Gladen's (1978) estimate, with a Wald interval by the delta method.

    The interval is centred on the unclipped estimate; then both are cut to [0, 1].
    """
    estimate = rogan_gladen_unclipped(survey)
    rates = survey.apparent_prevalence, survey.sensitivity, survey.specificity
    variance = _rogan_gladen_variance(estimate.clip(0, 1), *rates)
    wald = normal_interval(estimate, variance, level, (0, 1))
    return {"prevalence": Estimate(estimate.clip(0, 1), wald.lower, wald.upper, wald.se)}


@ignore_fp_errors
def lang_reiczigel(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    """The Rogan–Gladen estimate, with the adjusted Wald interval of Lang and Reiczigel (2014).

    AP gets z²/2 more successes and as many failures, and Se and Sp get one of each. The estimate P
    from these adjusted rates is shifted by 2z²·(P·var(Se) − (1 − P)·var(Sp)) to give the centre.
    The limits are NaN unless the adjusted Se + Sp exceeds 1.
    """
    z_squared = critical_z(level) ** 2
    apparent = _add_pseudocounts(survey.apparent_prevalence, z_squared / 2)
    tpr, tnr = _add_pseudocounts(survey.sensitivity, 1), _add_pseudocounts(survey.specificity, 1)
    centre = rogan_gladen_prevalence(apparent.proportion, tpr.proportion, tnr.proportion)
    imbalance = centre * _binomial_variance(tpr) - (1 - centre) * _binomial_variance(tnr)
    variance = _rogan_gladen_variance(centre, apparent, tpr, tnr)
    wald = normal_interval(centre + 2 * z_squared * imbalance, variance, level, (0, 1))
    lower, upper = np.where(tpr.proportion + tnr.proportion > 1, [wald.lower, wald.upper], np.nan)
    return {"prevalence": Estimate(rogan_gladen_unclipped(survey).clip(0, 1), lower, upper)}


def blaker(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    """The Rogan–Gladen estimate, with limits from Blaker's (2000) exact interval for AP.

    Each limit of AP goes through the Rogan–Gladen formula, with Se and Sp treated as known.
    """
    rate = survey.apparent_prevalence
    accuracy = survey.sensitivity.proportion, survey.specificity.proportion
    limits = blaker_lower_limit(rate, level), 1 - blaker_lower_limit(rate.complement(), level)
    lower, upper = (np.clip(rogan_gladen_prevalence(limit, *accuracy), 0, 1) for limit in limits)
    return {"prevalence": Estimate(rogan_gladen_unclipped(survey).clip(0, 1), lower, upper)}


@ignore_fp_errors
def blaker_lower_limit(rate: Rate, level: float) -> Array:
    """The lower limit of Blaker's (2000) exact interval for a binomial proportion.

    It is the lowest p at which the observed upper tail, plus the largest lower tail that does not
    exceed it, is more than 1 − level. The search starts at the Clopper–Pearson limit, where that
    lower tail ends at the count `opposite`. The limit comes before that tail gains another count.
    """
    x, n, alpha = rate.successes, rate.trials, 1 - level

    def cdf(count: Array, p: Array) -> Array:
        """P(Binomial(n, p) ≤ count)."""
        return np.where(count < 0, 0, special.betainc(n - count, count + 1, 1 - p))

    start = clopper_pearson(rate, level=level).lower
    opposite = np.floor(np.nan_to_num(special.bdtrik(alpha / 2, n, start)))
    # Step back one count where the lower tail still exceeds α/2. At −1 that tail is empty.
    opposite -= cdf(opposite, start) > alpha / 2

    def margin(p: Array) -> Array:
        """Negative where Blaker's test rejects the proportion p."""
        upper_tail = special.betainc(x, n - x + 1, p)
        return np.fmax(upper_tail + cdf(opposite, p) - alpha, upper_tail - cdf(opposite + 1, p))

    return np.where(x == 0, 0.0, find_crossing(margin, start, rate.proportion, tolerance=0))


@ignore_fp_errors
def pooled_testing_mle(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    """The maximum-likelihood prevalence from pooled samples, with likelihood-ratio limits.

    A pool of k subjects tests positive with probability Se − (Se + Sp − 1)·(1 − P)^k. The positive
    pools of each size are binomial, and Se and Sp are treated as known (Cowling et al. 1999).
    The limits are the outermost prevalences whose log-likelihood is within z²/2 of the peak.
    """
    accuracy = survey.sensitivity.proportion, survey.specificity.proportion
    positives, tested = survey.positives[..., None, :], survey.tested[..., None, :]

    def loglik(prevalence: Array) -> Array:
        """The log-likelihood at each prevalence on the last axis, up to a constant."""
        p = apparent_prevalence(prevalence[..., None], *accuracy, survey.pool_sizes)
        return np.sum(
            special.xlogy(positives, p) + special.xlog1py(tested - positives, -p), axis=-1
        )

    # With imperfect tests the likelihood may have several peaks, so a grid finds the highest.
    grid = np.r_[0, special.expit(np.linspace(-25, 12, 1200)), 1]
    on_grid, last = loglik(grid), grid.size - 1
    # The search is from the end, so that a tie goes to the highest prevalence.
    peak = last - on_grid[..., ::-1].argmax(axis=-1, keepdims=True)
    low, high = grid[np.maximum(peak - 1, 0)], grid[np.minimum(peak + 1, last)]
    # Only the slope's sign is used, since the step that measures it shrinks to nothing at `high`.
    mle = find_crossing(
        lambda p: np.where(loglik(p) > loglik(p + 1e-4 * (high - p)), 1, -1), low, high
    )
    mle = np.where((peak == 0) | (peak == last), grid[peak], mle)
    floor = loglik(mle) - critical_z(level) ** 2 / 2
    accepted = np.concatenate([np.where(on_grid >= floor, grid, mle), mle], axis=-1)
    lower = find_crossing(lambda p: loglik(p) - floor, 0, accepted.min(-1, keepdims=True))
    upper = find_crossing(lambda p: floor - loglik(p), accepted.max(-1, keepdims=True), 1)
    return {"prevalence": Estimate(mle[..., 0], lower[..., 0], upper[..., 0])}


def _add_pseudocounts(rate: Rate, added: float) -> Rate:
    """The rate with `added` more successes and as many more failures, unless it is known."""
    return rate if rate.known else Rate(rate.successes + added, rate.trials + 2 * added)


def _binomial_variance(rate: Rate) -> Array:
    """p(1 − p)/n for a counted rate, and 0 for a known one."""
    return rate.proportion * (1 - rate.proportion) / rate.trials * (not rate.known)


def _rogan_gladen_variance(prevalence: Array, apparent: Rate, tpr: Rate, tnr: Rate) -> Array:
    """[var(AP) + P²·var(Se) + (1 − P)²·var(Sp)]/(Se + Sp − 1)² at the prevalence P."""
    tpr_term = prevalence**2 * _binomial_variance(tpr)
    tnr_term = (1 - prevalence) ** 2 * _binomial_variance(tnr)
    youden = tpr.proportion + tnr.proportion - 1
    return (_binomial_variance(apparent) + (tpr_term + tnr_term)) / youden**2
