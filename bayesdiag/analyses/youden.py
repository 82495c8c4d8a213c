"""Which threshold separates the groups best, and how well?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag import frequentist
from bayesdiag.analyses import adjusted
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.covariate_values import AtLike
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, declared, groups_of
from bayesdiag.frequentist.percentile import RESAMPLES
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.thresholds import boxcox_accuracy, dirichlet_accuracy
from bayesdiag.inference.data_groups import data_groups
from bayesdiag.inference.method import (
    SLOW,
    Bayesian,
    Classical,
    MethodTable,
    accepted_priors,
)
from bayesdiag.inference.notes.marker import marker_notes, tie_notes, weighting_notes
from bayesdiag.inference.notes.thresholds import with_figures_to_use
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import adopting_entry
from bayesdiag.measures.boxcox import why_unsuitable
from bayesdiag.measures.empirical import Cuts
from bayesdiag.measures.estimate import tails
from bayesdiag.measures.youden import false_positive_weight
from bayesdiag.models import boxcox, dirichlet, nonparametric_youden, smooth
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.result import Result

QUANTITIES = (
    "youden",
    "threshold",
    "sensitivity",
    "specificity",
    "youden_adopted",
    "auc",
    "lambda",
    "spike_probability_healthy",
    "spike_probability_diseased",
    "probability_threshold_at_spike",
)


class Question(NamedTuple):
    groups: Groups
    prevalence: float = 0.5
    cost: float = 1.0

    @property
    def weights(self) -> dict[str, Any]:
        return {"prevalence": self.prevalence, "cost": self.cost}

    @property
    def by_rank(self) -> dict[str, Any]:
        """The arguments of a method that uses only the order of the values."""
        return self.groups.arguments() | self.weights

    @property
    def by_model(self) -> dict[str, Any]:
        """The arguments of a Box–Cox method."""
        return self.by_rank | {"spike": self.groups.spike}


def _tie_notes(run: Run[Question], name: str) -> list[Note]:
    question = run.analysis.question
    cuts = Cuts.of(question.groups)
    best = cuts.optimal(false_positive_weight(**question.weights))
    return tie_notes(cuts.threshold[best], run.analysis.samples[0], name)


_BIASED = "With no model of the marker, this Youden index is biased upward."

METHODS: MethodTable[Question] = {
    "bayes_boxcox": Bayesian(
        words.BOXCOX,
        lambda question, **options: boxcox.draw_boxcox(**question.by_model, **options),
        boxcox.boxcox_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda question: boxcox.free_parameters(question.groups),
        why_unsuitable=lambda question: why_unsuitable(question.groups),
        parametric=True,
        curve=boxcox_accuracy,
    ),
    "bayes_smooth": adopting_entry(
        lambda question: smooth.by_gain(**question.weights), smooth.smooth_youden_model
    ),
    "bayes_nonparametric": Bayesian(
        words.DIRICHLET._replace(caveat=_BIASED),
        lambda question, **options: nonparametric_youden.draw_nonparametric_youden(
            **question.by_rank, **options
        ),
        nonparametric_youden.nonparametric_youden_model,
        nonparametric_youden.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_accuracy,
    ),
    "transformed_normal": Classical(
        words.TRANSFORMED_NORMAL,
        lambda question, **options: frequentist.transformed_normal(**question.by_model, **options),
        RESAMPLES,
        SLOW,
        why_unsuitable=lambda question: why_unsuitable(question.groups),
        parametric=True,
    ),
    "empirical": Classical(
        words.EMPIRICAL._replace(reference=references.SCHISTERMAN, caveat=_BIASED),
        lambda question, **options: frequentist.empirical(**question.by_rank, **options),
        RESAMPLES,
        SLOW,
        notes=_tie_notes,
    ),
}


def youden(
    sample: Sample,
    *,
    formula: FormulaLike | None = None,
    at: AtLike = None,
    specificity: TargetsLike | None = None,
    prevalence: float | None = None,
    cost: float | None = None,
    direction: Direction | None = None,
    spike: float | None = None,
    priors: PriorsLike = None,
    methods: Methods = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """The best threshold of a marker, which may have a spike, and the Youden index there.

    The threshold maximises K = sensitivity − r · (1 − specificity), with
    r = (1 − prevalence)/(cost · prevalence). The index is sensitivity + specificity − 1 at that
    threshold. Unless r = 1 it is not the marker's highest, and is labelled as weighted.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    formula
        Covariates of the sample, as in ``"age + sex"``, on which each group's mean and spike
        probability depend. A dict gives ``mu_healthy``, ``mu_diseased``,
        ``spike_probability_healthy`` and ``spike_probability_diseased``, or ``mu`` and
        ``spike_probability`` in both groups, their own formulas. The methods are then
        ``bayes_boxcox``, by NUTS, and ``transformed_normal``.
    at, specificity
        With a formula: the covariates' values, as in ``{"age": [30, 60]}``, all combinations of
        which are tabulated; and specificities at which to give the sensitivity there too.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of
        a false positive. They default to 0.5 and 1, so that r = 1.
    direction, spike
        In place of the sample's own.
    priors
        ``"lambda"`` takes a `Prior`, or a number that fixes it. For each group, as in
        ``"mu_healthy"``: ``mu`` and ``sigma`` take a `Prior`, and ``spike_probability`` also a
        pair `(alpha, beta)`. ``"end_weight"`` replaces the nonparametric posterior's ¼.
    methods
        Any of ``bayes_boxcox`` (main), ``bayes_smooth``, ``bayes_nonparametric``,
        ``transformed_normal`` and ``empirical``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        ``youden`` and ``threshold``, with the ``sensitivity`` and ``specificity`` there; with a
        formula, at each combination of the covariates' values.

    References
    ----------
    Schisterman, Faraggi, Reiser and Hu (2008), Statistics in Medicine 27:297–315.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = youden(load_example("elisa_c"), methods="bayes_boxcox", seed=1)
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("threshold")))
    0.37 (0.29 to 0.45)
    """
    sample = declared(sample, direction, spike)
    question = Question(
        groups_of(sample),
        0.5 if prevalence is None else checks.probability("prevalence", prevalence),
        1.0 if cost is None else checks.positive("cost", cost),
    )
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(
        priors, accepted_priors(METHODS if formula is None else adjusted.METHODS)
    )
    if formula is not None:
        return adjusted.adjusted_youden(sample, formula, at, specificity, question.weights, options)
    if at is not None or specificity is not None:
        raise InputError("at and specificity go with a formula. Give one, such as 'age'.")
    title = f"Youden index and threshold for {sample}"
    if prevalence is not None or cost is not None:
        title += f"; weighted for prevalence {question.prevalence:g} and cost {question.cost:g}"
    analysis = Analysis(
        name="youden",
        title=title,
        question=question,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=question.weights,
        data=partial(data_groups, sample),
        samples=(sample,),
    )
    run = Run(analysis, options)
    notes = marker_notes(question.groups, run)
    said = {note.code for note in notes}
    notes += [note for note in _atom_notes(run) if note.code not in said] + run.method_notes()
    notes += weighting_notes(**question.weights)
    if cost is not None and prevalence is None:
        message = "A cost was given without a prevalence, so the prevalence was taken as 0.5."
        notes.append(Note("assumed_prevalence", message))
    return run.result(with_figures_to_use(notes, run))


def _atom_notes(run: Run[Question]) -> list[Note]:
    """Atoms in the main posterior of the threshold that are heavy enough to move a limit."""
    if run.main is None or METHODS[run.main].adopts:
        return []
    draws, tail = run.posteriors[run.main].draws, tails(run.options.level)[0]
    notes = []
    if (share := np.mean(draws.get("probability_threshold_at_spike", 0.0))) >= tail:
        message = (
            f"With probability {share:.2f} the best threshold is the spike itself: the best test "
            "then asks only whether the marker is there at all."
        )
        notes.append(Note("threshold_at_spike", message))
    if (share := np.mean((draws["youden"] == 0) & (draws["sensitivity"] % 1 == 0))) >= tail:
        message = (
            f"With probability {share:.2f} no threshold does better than giving everybody the "
            "same result. Such a draw's threshold lies at the end of the scale, or is infinite."
        )
        notes.append(Note("no_useful_threshold", message))
    return notes
