"""A study that is yet to be run, as its design priors see it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesdiag.base import checks
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.assurance import MAX_SUBJECTS

if TYPE_CHECKING:
    import pymc


def planned_study_model(
    *,
    subjects: int,
    prevalence: float | Sequence[float],
    sensitivity: float | Sequence[float] | None = None,
    specificity: float | Sequence[float] | None = None,
) -> pymc.Model:
    """The PyMC model behind an assurance, from which to simulate the study.

    Parameters
    ----------
    subjects
        Their number.
    prevalence, sensitivity, specificity
        Each a known rate, or the two shapes of its Beta prior.

    Returns
    -------
    pymc.Model
        It has the counts ``diseased``, and ``tp`` or ``tn`` or both. Nothing is observed.

    Examples
    --------
    >>> model = planned_study_model(subjects=266, prevalence=(20, 80), sensitivity=(18, 2))
    >>> [one.name for one in model.free_RVs]
    ['prevalence', 'diseased', 'sensitivity', 'tp']
    """
    from bayesdiag.models.backend import pm

    def rate(name: str, given: float | Sequence[float]) -> Value:
        if isinstance(given, Sequence):
            return pm.Beta(name, *(checks.positive(f"A shape of {name}", one) for one in given))
        return checks.probability(name, given)

    subjects = checks.integer("subjects", subjects, 1, MAX_SUBJECTS)
    with pm.Model() as model:
        diseased = pm.Binomial("diseased", subjects, rate("prevalence", prevalence))
        if sensitivity is not None:
            pm.Binomial("tp", diseased, rate("sensitivity", sensitivity))
        if specificity is not None:
            pm.Binomial("tn", subjects - diseased, rate("specificity", specificity))
    return model
