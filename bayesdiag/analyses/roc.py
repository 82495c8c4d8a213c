"""How well does a marker separate the groups, over all thresholds?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.notes import Note
from bayesdiag.data.design import ANY_DESIGN, CLUSTERS, COUNTS
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, declared, groups_of
from bayesdiag.frequentist.area import of_one_marker
from bayesdiag.frequentist.curve_bootstrap import bootstrap_curve
from bayesdiag.frequentist.percentile import RESAMPLES
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.roc import (
    binormal_heights,
    boxcox_heights,
    dirichlet_heights,
    roc_curves,
)
from bayesdiag.inference.data_groups import data_groups
from bayesdiag.inference.method import (
    SLOW,
    Bayesian,
    Classical,
    MethodTable,
    Words,
    accepted_priors,
)
from bayesdiag.inference.notes.marker import interpolation_notes, marker_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import heights, smooth_entry
from bayesdiag.inference.suitability import no_clusters, no_moments, no_spread, single_subject
from bayesdiag.measures.boxcox import why_unsuitable
from bayesdiag.measures.empirical import empirical_auc
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.reweighting import OfCurve
from bayesdiag.measures.roc import Span, swets_label
from bayesdiag.models import boxcox, dirichlet, nonparametric_roc, smooth
from bayesdiag.models.boxcox_roc import boxcox_roc_model, draw_boxcox_roc
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.result import Result

QUANTITIES = (
    "auc",
    "partial_auc",
    "partial_auc_standardized",
    "average_precision",
    "separation",
    "symmetry",
)


class Question(NamedTuple):
    groups: Groups
    span: Span | None = None
    prevalence: float | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        return self.groups.arguments() | (self.span.arguments if self.span else {})


def _delong(question: Question, level: float) -> dict[str, Estimate]:
    if question.groups.design.is_plain:
        return frequentist.delong(**question.arguments, level=level)
    return of_one_marker(question.groups, level=level)


METHODS: MethodTable[Question] = {
    "bayes_nonparametric": Bayesian(
        words.DIRICHLET,
        lambda question, **options: nonparametric_roc.draw_of_curve(
            question.groups, OfCurve(*question[1:]), **options
        ),
        nonparametric_roc.nonparametric_roc_model,
        nonparametric_roc.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_heights,
        honours=ANY_DESIGN,
        own_arguments=lambda question: {"prevalence": question.prevalence},
    ),
    "bayes_smooth": smooth_entry(
        lambda question: smooth.of_curve(question.span), smooth.smooth_roc_model, curve=heights
    ),
    "bayes_boxcox": Bayesian(
        words.BOXCOX,
        lambda question, **options: draw_boxcox_roc(*question[:2], **options),
        boxcox_roc_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda question: boxcox.free_parameters(question.groups),
        why_unsuitable=lambda question: why_unsuitable(question.groups),
        parametric=True,
        curve=boxcox_heights,
    ),
    "delong": Classical(
        words.DELONG,
        _delong,
        why_unsuitable=lambda question: single_subject(question.groups),
        honours=frozenset({COUNTS}),
    ),
    "obuchowski": Classical(
        words.OBUCHOWSKI_CLUSTERS,
        lambda question, level: of_one_marker(question.groups, level=level),
        why_unsuitable=lambda question: no_clusters([question.groups.design]),
        occasional=True,
        honours=ANY_DESIGN,
        meant_for=frozenset({CLUSTERS}),
    ),
    "hanley_mcneil": Classical(
        words.HANLEY_MCNEIL,
        lambda question, level: frequentist.hanley_mcneil(
            **question.groups.arguments(), level=level
        ),
    ),
    "bootstrap": Classical(
        words.BOOTSTRAP,
        lambda question, **options: bootstrap_curve(
            question.groups, OfCurve(*question[1:]), **options
        ),
        RESAMPLES,
        honours=ANY_DESIGN,
    ),
    "binormal": Classical(
        Words("Binormal fit", "a binormal fit", references.GREINER),
        lambda question, **options: frequentist.binormal(**question.arguments, **options),
        RESAMPLES,
        SLOW,
        why_unsuitable=lambda question: no_moments(question.groups),
        parametric=True,
        curve=binormal_heights,
    ),
    "binormal_ranks": Classical(
        Words("Binormal fit to ranks", "a binormal fit to normal scores", references.GREINER),
        lambda question, **options: frequentist.binormal(
            **question.arguments, ranks=True, **options
        ),
        RESAMPLES,
        SLOW,
        why_unsuitable=lambda question: no_spread(question.groups),
        parametric=True,
        curve=binormal_heights,
    ),
}


def roc(
    sample: Sample,
    *,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    prevalence: float | None = None,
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
    """The ROC curve with its bands, and the area under it.

    auc = P(a diseased value is more suspicious than a healthy one) + ½ P(they are equal)

    The result's `points()` are the empirical curve, and its `curves()` the fitted ones.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    prevalence
        For ``average_precision`` and the precision–recall curve; by default, the sample's.
    direction, spike
        In place of the sample's own.
    priors
        As for `youden`.
    methods
        Any of ``bayes_nonparametric`` (main), ``bayes_smooth``, ``bayes_boxcox``, ``delong``,
        ``hanley_mcneil``, ``bootstrap``, ``binormal``, ``binormal_ranks`` and, for clusters,
        ``obuchowski``.
        The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        ``auc``, and any partial areas, with an interval by each method.

    References
    ----------
    Greiner, Pfeiffer and Smith (2000), Preventive Veterinary Medicine 45:23–41.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = roc(load_example("elisa_c"), seed=1)
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("auc")))
    0.99 (0.92 to 1.00)
    """
    sample = declared(sample, direction, spike)
    groups, span = groups_of(sample), Span.checked(partial_fpr, partial_sensitivity)
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(priors, accepted_priors(METHODS))
    share = None if prevalence is None else checks.probability("prevalence", prevalence)
    analysis = Analysis(
        name="roc",
        title=f"ROC curve of {sample}" + (f"; {span}" if span else ""),
        question=Question(groups, span, share),
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=dict(span.arguments) if span else {},
        data=partial(data_groups, sample),
        samples=(sample,),
        settings={"prevalence": share},
    )
    run = Run(analysis, options)
    notes = marker_notes(groups, run) + run.method_notes() + _area_notes(run)
    notes += interpolation_notes(groups)
    return run.result(notes, partial(roc_curves, run))


def _area_notes(run: Run[Question]) -> list[Note]:
    area, notes = float(empirical_auc(run.analysis.question.groups)), []
    fitted = {
        name: found["auc"]
        for name, found in run.estimates.items()
        if METHODS[name].parametric and name not in run.posteriors
    }
    if astray := [name for name, one in fitted.items() if area < one.lower or area > one.upper]:
        message = (
            f"The interval of {' and '.join(astray)} leaves out the empirical area, so that curve "
            "does not fit."
        )
        notes.append(Note("binormal_misfit", message))
    label = (
        f"On the scale of Swets (1988), the empirical area of {area:.4g} is {swets_label(area)}."
    )
    # Below ½, the note on the direction says more.
    return notes + [Note("accuracy_label", label)] * (area >= 0.5)
