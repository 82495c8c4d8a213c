"""Which of several markers separates the groups better?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import choice_error
from bayesdiag.base.notes import Note, escape_text, prefix_note
from bayesdiag.data.design import ALL_DESIGNS, CLUSTERS, COUNTS
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.data.pairing import MatchedSamples, match_samples
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.frequentist import auc_comparison, venkatraman
from bayesdiag.frequentist.auc_comparison import CORRELATION_METHODS, CorrelationMethod
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.frequentist.roc_bootstrap import bootstrap_roc_statistic
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.roc import dirichlet_tpr, roc_curves_dataset
from bayesdiag.inference.method import (
    MAX_BOOTSTRAP_ROWS,
    Bayesian,
    Classical,
    MethodInfo,
    MethodTable,
    accepted_priors,
)
from bayesdiag.inference.notes.marker import discrimination_notes
from bayesdiag.inference.observed_data import joint_sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.suitability import reason_no_clusters, reason_single_subject
from bayesdiag.measures.comparison import SUPERIORITY_NAMES, ComparisonSpec
from bayesdiag.models import dirichlet, nonparametric_roc
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.layout import Axis, Layout, make_layout
from bayesdiag.results.result import Result


class CompareInputs(NamedTuple):
    markers: MarkerScores
    spec: ComparisonSpec
    correlation: CorrelationMethod = "pearson"


def _why_no_correlation(question: CompareInputs) -> str | None:
    markers = question.markers
    finite = all(np.isfinite(scores).all() for scores in markers.healthy + markers.diseased)
    if finite or not markers.paired or question.correlation == "kendall":
        return None
    return "an infinite value has no Pearson correlation"


def _whole_curve_notes(run: Run[CompareInputs], name: str) -> list[Note]:
    message = f"The p-value of {name} tests whether the whole curves are equal, not their areas."
    return [Note("whole_curve_test", message)]


METHODS: MethodTable[CompareInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET,
        lambda question, **options: nonparametric_roc.draw_comparison(*question[:2], **options),
        nonparametric_roc.comparison_model,
        nonparametric_roc.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_tpr,
        supported_designs=ALL_DESIGNS,
    ),
    "delong": Classical(
        method_info.DELONG,
        lambda question, level: auc_comparison.delong_comparison(*question[:2], level=level),
        why_unsuitable=lambda question: next(
            filter(None, map(reason_single_subject, question.markers.to_groups())), None
        ),
        supported_designs=frozenset({COUNTS}),
    ),
    "obuchowski": Classical(
        method_info.OBUCHOWSKI_CLUSTERS,
        lambda question, level: auc_comparison.delong_obuchowski_comparison(
            question.markers, level=level
        ),
        why_unsuitable=lambda question: reason_no_clusters(question.markers.designs),
        skip_silently=True,
        supported_designs=ALL_DESIGNS,
        intended_designs=frozenset({CLUSTERS}),
    ),
    "hanley_mcneil": Classical(
        method_info.HANLEY_MCNEIL._replace(reference=references.HANLEY_MCNEIL_PAIRED),
        lambda question, level: auc_comparison.hanley_mcneil_comparison(
            question.markers, question.correlation, level=level
        ),
        why_unsuitable=_why_no_correlation,
    ),
    "bootstrap": Classical(
        method_info.BOOTSTRAP,
        lambda question, **options: bootstrap_roc_statistic(
            question.spec.evaluate, question.markers, **options
        ),
        DEFAULT_RESAMPLES,
        MAX_BOOTSTRAP_ROWS,
        supported_designs=ALL_DESIGNS,
    ),
    "venkatraman": Classical(
        MethodInfo(
            "Venkatraman",
            "Venkatraman's permutation test of the whole curves",
            references.VENKATRAMAN,
        ),
        lambda question, **options: venkatraman.venkatraman(question.markers, **options),
        venkatraman.DEFAULT_PERMUTATIONS,
        MAX_BOOTSTRAP_ROWS,
        notes=_whole_curve_notes,
    ),
}


def compare(
    *samples: Sample,
    paired: bool | None = None,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    specificity: TargetsLike | None = None,
    correlation: CorrelationMethod = "pearson",
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """The differences, first less second, between the ROC curves of two or more markers.

    Parameters
    ----------
    *samples
        One for each marker.
    paired
        Whether the samples hold the same subjects in the same order; a subject who lacks a value
        is then dropped from all. Unless it is False, samples that cannot be paired are an error.
    partial_fpr, partial_sensitivity, specificity
        Also compare the partial area over a range, and the sensitivity at these specificities.
    correlation
        Which correlation ``hanley_mcneil`` takes: ``"pearson"``, or ``"kendall"`` for titres.
    priors
        ``"end_weight"`` replaces the posterior's ¼.
    methods
        Any of ``bayes_nonparametric`` (main), ``delong``, ``hanley_mcneil``, ``bootstrap``,
        ``venkatraman`` and, for clusters, ``obuchowski``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        Each marker's ``auc``, and the ``auc_difference`` of each pair.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> first, second = (load_example("elisa_ab", marker) for marker in ("elisa_b", "elisa_a"))
    >>> result = compare(first, second, paired=True, methods="delong")
    >>> print("{:.3f} ({:.3f} to {:.3f})".format(*result.interval("auc_difference")))
    0.078 (-0.054 to 0.210)
    """
    together = match_samples(samples, paired)
    aspects = nonparametric_roc.validate_comparison_spec(
        partial_fpr, partial_sensitivity, specificity
    )
    if correlation not in CORRELATION_METHODS:
        raise choice_error("correlation", correlation, CORRELATION_METHODS)
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(priors, accepted_priors(METHODS))
    arguments: dict[str, Any] = {"paired": together.paired}
    arguments |= aspects.partial_range.arguments if aspects.partial_range else {}
    arguments |= {"specificity": list(aspects.specificities)} if aspects.specificities else {}
    layout = _layout(together.names, aspects)
    described = [
        *map(str, together.samples),
        *([str(aspects.partial_range).capitalize()] if aspects.partial_range else []),
    ]
    analysis = Analysis(
        name="compare",
        title=f"{'Paired' if together.paired else 'Unpaired'} comparison. {'. '.join(described)}",
        inputs=CompareInputs(
            MarkerScores.from_samples(together.samples, together.paired), aspects, correlation
        ),
        methods=METHODS,
        quantities=tuple(layout),
        arguments=arguments,
        make_datasets=partial(joint_sample_datasets, together.samples),
        samples=together.samples,
        layout=layout,
        settings={"correlation": correlation},
    )
    run = Run(analysis, options)
    return run.result(_comparison_notes(together, run), partial(roc_curves_dataset, run))


def _layout(names: list[str], aspects: ComparisonSpec) -> Layout:
    marker, pair = Axis.from_labels("marker", names), Axis.from_pairs(names)

    def differences(*compared: str) -> list[str]:
        return [one for name in compared for one in (f"{name}_difference", SUPERIORITY_NAMES[name])]

    layout = make_layout(differences("auc", "partial_auc"), pair)
    layout |= make_layout(
        ("auc", "partial_auc", "partial_auc_standardized", "probability_best"), marker
    )
    if aspects.specificities:
        target = Axis.from_labels("specificity", aspects.specificities)
        layout |= make_layout(differences("sensitivity"), target, pair)
        layout |= make_layout(["sensitivity"], target, marker)
    return layout


def _comparison_notes(together: MatchedSamples, run: Run[CompareInputs]) -> list[Note]:
    notes = together.notes + [
        prefix_note(sample.marker, note)
        for sample in together.samples
        for note in discrimination_notes(get_groups(sample))
    ]
    notes += run.method_notes()
    names = list(map(escape_text, together.names))
    for number, twin in enumerate(run.analysis.inputs.markers.first_with_same_ranks()):
        if twin != number:
            message = (
                f"{names[twin]} and {names[number]} rank every subject alike, so they were taken "
                "for one marker, and their difference is 0. If they are two tests, that does not "
                "show that they would agree in other subjects."
            )
            notes.append(Note("same_marker", message, "warning"))
    if len(together.samples) > 2:
        message = (
            "Intervals and p-values are for each pair alone, with no allowance for the others."
        )
        notes.append(Note("multiple_comparisons", message))
    return notes
