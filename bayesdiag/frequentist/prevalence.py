"""Classical intervals for the prevalence behind an imperfect test."""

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
    """Rogan and Gladen's estimate before any cut; NaN if the test seems no better than chance."""
    true, false = survey.sensitivity.proportion, survey.specificity.proportion
    return np.where(
        true + false > 1,
        rogan_gladen_prevalence(survey.apparent_prevalence.proportion, true, false),
        np.nan,
    )


@ignore_fp_errors
def rogan_gladen(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    """With the delta method's limits about the uncut estimate."""
    estimate = rogan_gladen_unclipped(survey)
    variance = _rogan_gladen_variance(
        estimate.clip(0, 1), survey.apparent_prevalence, survey.sensitivity, survey.specificity
    )
    found = normal_interval(estimate, variance, level, (0, 1))
    return {"prevalence": Estimate(estimate.clip(0, 1), found.lower, found.upper, found.se)}


@ignore_fp_errors
def lang_reiczigel(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    square = critical_z(level) ** 2
    apparent = _add_pseudocounts(survey.apparent_prevalence, square / 2)
    true, false = _add_pseudocounts(survey.sensitivity, 1), _add_pseudocounts(survey.specificity, 1)
    centre = rogan_gladen_prevalence(apparent.proportion, true.proportion, false.proportion)
    shift = (
        2 * square * (centre * _binomial_variance(true) - (1 - centre) * _binomial_variance(false))
    )
    found = normal_interval(
        centre + shift, _rogan_gladen_variance(centre, apparent, true, false), level, (0, 1)
    )
    lower, upper = np.where(
        true.proportion + false.proportion > 1, [found.lower, found.upper], np.nan
    )
    return {"prevalence": Estimate(rogan_gladen_unclipped(survey).clip(0, 1), lower, upper)}


def blaker(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    """Blaker's exact limits for the share of positives, corrected as if the accuracy were known."""
    apparent, accuracy = (
        survey.apparent_prevalence,
        (survey.sensitivity.proportion, survey.specificity.proportion),
    )
    limits = (
        blaker_lower_limit(apparent, level),
        1 - blaker_lower_limit(apparent.complement(), level),
    )
    lower, upper = (np.clip(rogan_gladen_prevalence(one, *accuracy), 0, 1) for one in limits)
    return {"prevalence": Estimate(rogan_gladen_unclipped(survey).clip(0, 1), lower, upper)}


@ignore_fp_errors
def blaker_lower_limit(rate: Rate, level: float) -> Array:
    """The lowest share at which the observed tail and the largest opposite one that is no larger
    add up to more than 1 − level. It lies before that opposite tail gains its next count."""
    found, total, alpha = rate.successes, rate.trials, 1 - level

    def at_most(count: Array, share: Array) -> Array:
        return np.where(count < 0, 0, special.betainc(total - count, count + 1, 1 - share))

    start = clopper_pearson(rate, level=level).lower
    opposite = np.floor(np.nan_to_num(special.bdtrik(alpha / 2, total, start)))
    opposite -= at_most(opposite, start) > alpha / 2

    def margin(share: Array) -> Array:
        """Negative where the test rejects the share."""
        own = special.betainc(found, total - found + 1, share)
        return np.fmax(own + at_most(opposite, share) - alpha, own - at_most(opposite + 1, share))

    return np.where(found == 0, 0.0, find_crossing(margin, start, rate.proportion, tolerance=0))


@ignore_fp_errors
def pooled_testing_mle(survey: PrevalenceSurvey, *, level: float) -> dict[str, Estimate]:
    """The maximum, and the outermost prevalences that a likelihood-ratio test accepts."""
    accuracy = survey.sensitivity.proportion, survey.specificity.proportion
    found, tested = survey.positives[..., None, :], survey.tested[..., None, :]

    def height(prevalence: Array) -> Array:
        share = apparent_prevalence(prevalence[..., None], *accuracy, survey.pool_sizes)
        return np.sum(
            special.xlogy(found, share) + special.xlog1py(tested - found, -share), axis=-1
        )

    # With imperfect tests the likelihood may have several peaks, so a grid finds the highest.
    grid = np.r_[0, special.expit(np.linspace(-25, 12, 1200)), 1]
    heights, last = height(grid), grid.size - 1
    peak = last - heights[..., ::-1].argmax(axis=-1, keepdims=True)
    low, high = grid[np.maximum(peak - 1, 0)], grid[np.minimum(peak + 1, last)]
    # Only the slope's sign is used, since the step that measures it shrinks to nothing at `high`.
    best = find_crossing(
        lambda at: np.where(height(at) > height(at + 1e-4 * (high - at)), 1, -1), low, high
    )
    best = np.where((peak == 0) | (peak == last), grid[peak], best)
    floor = height(best) - critical_z(level) ** 2 / 2
    inside = np.concatenate([np.where(heights >= floor, grid, best), best], axis=-1)
    lower = find_crossing(lambda at: height(at) - floor, 0, inside.min(-1, keepdims=True))
    upper = find_crossing(lambda at: floor - height(at), inside.max(-1, keepdims=True), 1)
    return {"prevalence": Estimate(best[..., 0], lower[..., 0], upper[..., 0])}


def _add_pseudocounts(rate: Rate, added: float) -> Rate:
    return rate if rate.known else Rate(rate.successes + added, rate.trials + 2 * added)


def _binomial_variance(rate: Rate) -> Array:
    return rate.proportion * (1 - rate.proportion) / rate.trials * (not rate.known)


def _rogan_gladen_variance(prevalence: Array, apparent: Rate, true: Rate, false: Rate) -> Array:
    of_accuracy = prevalence**2 * _binomial_variance(true) + (
        1 - prevalence
    ) ** 2 * _binomial_variance(false)
    return (_binomial_variance(apparent) + of_accuracy) / (
        true.proportion + false.proportion - 1
    ) ** 2
