"""The PyMC model of a study that is yet to be run: its counts, as the design priors predict them.

The number of diseased is Binomial(subjects, prevalence). Given it, the true positives and the true
negatives are binomial too. Each rate is known or has a Beta *design prior*, which says what the
planner expects. An assurance (O'Hagan et al. 2005) is the probability under this model that the
study meets its goal. See models/assurance/README.md.
"""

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
    """The PyMC model behind an assurance (O'Hagan et al. 2005), from which to simulate the study.

    Parameters
    ----------
    subjects
        The number of subjects in the study.
    prevalence, sensitivity, specificity
        Each a known rate, or the two shapes of its Beta prior.

    Returns
    -------
    pymc.Model
        It has the counts ``diseased``, and ``tp`` or ``tn`` or both. Nothing is observed.

    Examples
    --------
    >>> model = planned_study_model(subjects=266, prevalence=(20, 80), sensitivity=(18, 2))
    >>> [variable.name for variable in model.free_RVs]
    ['prevalence', 'diseased', 'sensitivity', 'tp']
    """
    from bayesdiag.models.backend import pm

    def add_rate(name: str, prior: float | Sequence[float]) -> Value:
        """A Beta variable for a pair of shapes, or else the known rate itself."""
        if isinstance(prior, Sequence):
            return pm.Beta(name, *(checks.positive(f"A shape of {name}", shape) for shape in prior))
        return checks.probability(name, prior)

    subjects = checks.integer("subjects", subjects, 1, MAX_SUBJECTS)
    with pm.Model() as model:
        diseased = pm.Binomial("diseased", subjects, add_rate("prevalence", prevalence))
        if sensitivity is not None:
            pm.Binomial("tp", diseased, add_rate("sensitivity", sensitivity))
        if specificity is not None:
            pm.Binomial("tn", subjects - diseased, add_rate("specificity", specificity))
    return model
