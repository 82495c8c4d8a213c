"""What a survey with an imperfect test cannot show."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.data.survey import PrevalenceSurvey
from bayesdiag.inference.notes.rates import truncated_list
from bayesdiag.measures.estimate import interval_tails

_CONFLICT_TAIL = 0.005
_QUADRATURE_NODES = (np.arange(400) + 0.5) / 400


def survey_notes(
    survey: PrevalenceSurvey, before: dict[str, Array | float], level: float
) -> Iterator[Note]:
    """`before` has the sensitivity and the specificity, each a number or a Beta's shapes."""
    found, tested = survey.apparent_prevalence.successes, survey.apparent_prevalence.trials
    true, false = (
        special.betaincinv(*one, _QUADRATURE_NODES)
        if isinstance(one, np.ndarray)
        else np.array([one])
        for one in (before["sensitivity"], before["specificity"])
    )

    def at_least(count: Array, share: Array) -> Array:
        tail = special.betainc(
            np.maximum(count, 1)[..., None], (tested - count + 1)[..., None], share
        )
        return np.where(count > 0, tail.mean(axis=-1), 1)

    for side, extreme, rate, chance in (
        ("fewer", "nobody", "specificity", at_least(tested - found, false)),
        ("more", "everybody", "sensitivity", at_least(found, true)),
    ):
        if np.any(chance < _CONFLICT_TAIL):
            yield Note(
                "prior_conflict",
                f"There are {side} positives{name_populations(survey, chance < _CONFLICT_TAIL)} than such a test "
                f"would give if {extreme} were diseased. Its {rate} must be higher here than was "
                "given, and the interval is not to be trusted. Validate it in this population.",
                "warning",
            )
    if np.any(explained := at_least(found, 1 - false) > interval_tails(level)[0]):
        yield Note(
            "may_be_zero",
            f"The survey does not show that there is any disease{name_populations(survey, explained)}: "
            "the test could give as many positives with none. The posterior's lower limit is above "
            "zero only because its prior leaves zero out. Quote the upper limit.",
            "warning",
        )
    # A uniform prior favours the prevalences at which no pool is clean by about the pools' size.
    full = at_least(tested - found, 1 - true) > _CONFLICT_TAIL / survey.pool_sizes.max()
    if survey.is_pooled and np.any(full):
        yield Note(
            "saturated_pools",
            f"So many pools are positive{name_populations(survey, full)} that all may hold disease. The data "
            "then set no upper limit to the prevalence, and the prior does. Test smaller pools, or "
            "give the prevalence a prior.",
            "warning",
        )


def name_populations(survey: PrevalenceSurvey, chosen: Array) -> str:
    names = (
        [escape_text(survey.populations[one]) for one in np.flatnonzero(chosen)]
        if survey.populations
        else []
    )
    return f" in {truncated_list(names)}" if names else ""
