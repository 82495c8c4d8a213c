"""How well does a marker separate the groups, over all thresholds?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.notes import Note
from bayesdiag.data.design import ALL_DESIGNS, CLUSTERS, COUNTS
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, get_groups, with_overrides
from bayesdiag.frequentist.auc import delong_obuchowski_auc
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.frequentist.roc_bootstrap import bootstrap_roc_summaries
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.roc import (
    binormal_tpr,
    boxcox_tpr,
    dirichlet_tpr,
    roc_curves_dataset,
)
from bayesdiag.inference.method import (
    MAX_BOOTSTRAP_ROWS,
    Bayesian,
    Classical,
    MethodInfo,
    MethodTable,
    accepted_priors,
)
from bayesdiag.inference.notes.marker import interpolation_notes, marker_notes
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_entry, smooth_roc_curve
from bayesdiag.inference.suitability import (
    reason_no_clusters,
    reason_no_moments,
    reason_no_variance,
    reason_single_subject,
)
from bayesdiag.measures.boxcox import why_boxcox_unsuitable
from bayesdiag.measures.empirical_roc import empirical_auc
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.roc import PartialAucRange, swets_label
from bayesdiag.measures.weighted_roc import RocSummarySpec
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


class RocInputs(NamedTuple):
    groups: Groups
    partial_range: PartialAucRange | None = None
    prevalence: float | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        return self.groups.to_kwargs() | (
            self.partial_range.arguments if self.partial_range else {}
        )


def _delong(question: RocInputs, level: float) -> dict[str, Estimate]:
    if question.groups.design.is_simple:
        return frequentist.delong(**question.arguments, level=level)
    return delong_obuchowski_auc(question.groups, level=level)


METHODS: MethodTable[RocInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET,
        lambda question, **options: nonparametric_roc.draw_roc_summaries(
            question.groups, RocSummarySpec(*question[1:]), **options
        ),
        nonparametric_roc.nonparametric_roc_model,
        nonparametric_roc.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_tpr,
        supported_designs=ALL_DESIGNS,
        extra_arguments=lambda question: {"prevalence": question.prevalence},
    ),
    "bayes_smooth": smooth_entry(
        lambda question: smooth.auc_statistic(question.partial_range),
        smooth.smooth_roc_model,
        curve=smooth_roc_curve,
    ),
    "bayes_boxcox": Bayesian(
        method_info.BOXCOX,
        lambda question, **options: draw_boxcox_roc(*question[:2], **options),
        boxcox_roc_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda question: boxcox.free_parameters(question.groups),
        why_unsuitable=lambda question: why_boxcox_unsuitable(question.groups),
        parametric=True,
        curve=boxcox_tpr,
    ),
    "delong": Classical(
        method_info.DELONG,
        _delong,
        why_unsuitable=lambda question: reason_single_subject(question.groups),
        supported_designs=frozenset({COUNTS}),
    ),
    "obuchowski": Classical(
        method_info.OBUCHOWSKI_CLUSTERS,
        lambda question, level: delong_obuchowski_auc(question.groups, level=level),
        why_unsuitable=lambda question: reason_no_clusters([question.groups.design]),
        skip_silently=True,
        supported_designs=ALL_DESIGNS,
        intended_designs=frozenset({CLUSTERS}),
    ),
    "hanley_mcneil": Classical(
        method_info.HANLEY_MCNEIL,
        lambda question, level: frequentist.hanley_mcneil(
            **question.groups.to_kwargs(), level=level
        ),
    ),
    "bootstrap": Classical(
        method_info.BOOTSTRAP,
        lambda question, **options: bootstrap_roc_summaries(
            question.groups, RocSummarySpec(*question[1:]), **options
        ),
        DEFAULT_RESAMPLES,
        supported_designs=ALL_DESIGNS,
    ),
    "binormal": Classical(
        MethodInfo("Binormal fit", "a binormal fit", references.GREINER),
        lambda question, **options: frequentist.binormal(**question.arguments, **options),
        DEFAULT_RESAMPLES,
        MAX_BOOTSTRAP_ROWS,
        why_unsuitable=lambda question: reason_no_moments(question.groups),
        parametric=True,
        curve=binormal_tpr,
    ),
    "binormal_ranks": Classical(
        MethodInfo("Binormal fit to ranks", "a binormal fit to normal scores", references.GREINER),
        lambda question, **options: frequentist.binormal(
            **question.arguments, ranks=True, **options
        ),
        DEFAULT_RESAMPLES,
        MAX_BOOTSTRAP_ROWS,
        why_unsuitable=lambda question: reason_no_variance(question.groups),
        parametric=True,
        curve=binormal_tpr,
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
    methods: MethodNames = None,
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
    sample = with_overrides(sample, direction, spike)
    groups, span = get_groups(sample), PartialAucRange.validate(partial_fpr, partial_sensitivity)
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(priors, accepted_priors(METHODS))
    share = None if prevalence is None else checks.probability("prevalence", prevalence)
    analysis = Analysis(
        name="roc",
        title=f"ROC curve of {sample}" + (f"; {span}" if span else ""),
        inputs=RocInputs(groups, span, share),
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=dict(span.arguments) if span else {},
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
        settings={"prevalence": share},
    )
    run = Run(analysis, options)
    notes = marker_notes(groups, run) + run.method_notes() + _auc_notes(run)
    notes += interpolation_notes(groups)
    return run.result(notes, partial(roc_curves_dataset, run))


def _auc_notes(run: Run[RocInputs]) -> list[Note]:
    area, notes = float(empirical_auc(run.analysis.inputs.groups)), []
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
