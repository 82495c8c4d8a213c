"""Warnings on what a prevalence survey with an imperfect test cannot show.

A survey tests single subjects, or pools of their specimens, in one or more populations.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.data.survey import PrevalenceSurvey
from bayesdiag.inference.notes.rates import truncated_list
from bayesdiag.measures.estimate import interval_tails

# A count conflicts with the test's accuracy if its predictive tail probability is below this.
_CONFLICT_TAIL = 0.005
# A mean over a Beta distribution is taken at its quantiles of these probabilities (midpoint rule).
_QUADRATURE_NODES = (np.arange(400) + 0.5) / 400


def survey_notes(
    survey: PrevalenceSurvey, accuracy: dict[str, Array | float], level: float
) -> Iterator[Note]:
    """Warnings from comparing the positives with those expected at a prevalence of 0 or of 1.

    The positives may be too few or too many for any prevalence, few enough for all to be false, or
    so many that every pool may hold disease. `accuracy` holds the "sensitivity" and "specificity"
    as known before the survey, each a number or the shapes of a Beta distribution.

    Each check is a binomial tail, averaged over that accuracy, with x positives and y negatives:

    - too few positives, if P(at least y negatives | nobody is diseased) is under `_CONFLICT_TAIL`;
    - too many, if P(at least x positives | everybody is diseased) is under it;
    - all may be false, if P(at least x positives | nobody is diseased) is over (1 − `level`)/2;
    - all pools may hold disease, if P(at least y negatives | all do) is over `_CONFLICT_TAIL`
      divided by the largest pool's size.
    """
    # The apparent prevalence is kept as its counts.
    n_positive, n_tested = survey.apparent_prevalence.successes, survey.apparent_prevalence.trials
    n_negative = n_tested - n_positive
    tpr, tnr = _quantile_grid(accuracy["sensitivity"]), _quantile_grid(accuracy["specificity"])

    def upper_tail(k: Array, p: Array) -> Array:
        """P(X ≥ k) in each population, for X ~ Binomial(n_tested, p), averaged over the grid p."""
        tail = special.betainc(np.maximum(k, 1)[..., None], (n_tested - k + 1)[..., None], p)
        return np.where(k > 0, tail.mean(axis=-1), 1)

    for side, extreme, rate, conflicts in (
        ("fewer", "nobody", "specificity", upper_tail(n_negative, tnr) < _CONFLICT_TAIL),
        ("more", "everybody", "sensitivity", upper_tail(n_positive, tpr) < _CONFLICT_TAIL),
    ):
        if np.any(conflicts):
            message = (
                f"There were {side} positive results{name_populations(survey, conflicts)} than "
                f"this test would give if {extreme} were diseased, so the estimate and its "
                f"interval are unreliable. The {rate} must be higher here than the value given. "
                "Validate the test in this population."
            )
            yield Note("prior_conflict", message, "warning")
    if np.any(may_be_zero := upper_tail(n_positive, 1 - tnr) > interval_tails(level)[0]):
        where = name_populations(survey, may_be_zero)
        message = (
            f"The survey does not show that there is any disease{where}, because the test could "
            "give as many positive results if nobody were diseased. Report the upper limit. A "
            "Bayesian lower limit above zero is no evidence of disease, since the model assumes "
            "that there is some."
        )
        yield Note("may_be_zero", message, "warning")
    # With pools of k, nearly every pool holds disease at any prevalence well above 1/k. A uniform
    # prior favours that range by a factor of the order of k, so the cut-off is divided by k.
    saturated = upper_tail(n_negative, 1 - tpr) > _CONFLICT_TAIL / survey.pool_sizes.max()
    if survey.is_pooled and np.any(saturated):
        message = (
            f"So many pools were positive{name_populations(survey, saturated)} that all of them "
            "may contain disease, so the data set no upper limit to the prevalence. Test smaller "
            "pools, or give the prevalence an informative prior."
        )
        yield Note("saturated_pools", message, "warning")


def _quantile_grid(rate: Array | float) -> Array:
    """Equally likely values of a rate: the quantiles of a Beta with these shapes, or one number."""
    if isinstance(rate, np.ndarray):
        return special.betaincinv(*rate, _QUADRATURE_NODES)
    return np.array([rate])


def name_populations(survey: PrevalenceSurvey, mask: Array) -> str:
    """' in A and B' for the populations that `mask` marks, or '' if the survey names none."""
    populations = survey.populations
    names = [escape_text(populations[i]) for i in np.flatnonzero(mask)] if populations else []
    return f" in {truncated_list(names)}" if names else ""
