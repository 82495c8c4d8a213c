"""Which of several markers separates the groups better?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import unknown
from bayesdiag.base.notes import Note, about, printable
from bayesdiag.data.design import ANY_DESIGN, CLUSTERS, COUNTS
from bayesdiag.data.markers import Markers
from bayesdiag.data.pairing import Matched, matched
from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.frequentist import comparison, venkatraman
from bayesdiag.frequentist.comparison import CORRELATIONS, Correlation
from bayesdiag.frequentist.curve_bootstrap import bootstrap_curves
from bayesdiag.frequentist.percentile import RESAMPLES
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.roc import dirichlet_heights, roc_curves
from bayesdiag.inference.data_groups import joint_data_groups
from bayesdiag.inference.method import (
    SLOW,
    Bayesian,
    Classical,
    MethodTable,
    Words,
    accepted_priors,
)
from bayesdiag.inference.notes.marker import ordering_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.suitability import no_clusters, single_subject
from bayesdiag.measures.comparison import COMPARED, Aspects
from bayesdiag.models import dirichlet, nonparametric_roc
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.layout import Axis, Layout, along
from bayesdiag.results.result import Result


class Question(NamedTuple):
    markers: Markers
    aspects: Aspects
    correlation: Correlation = "pearson"


def _no_correlation(question: Question) -> str | None:
    markers = question.markers
    finite = all(np.isfinite(scores).all() for scores in markers.healthy + markers.diseased)
    if finite or not markers.paired or question.correlation == "kendall":
        return None
    return "an infinite value has no Pearson correlation"


def _whole_curve_notes(run: Run[Question], name: str) -> list[Note]:
    message = f"The p-value of {name} tests whether the whole curves are equal, not their areas."
    return [Note("whole_curve_test", message)]


METHODS: MethodTable[Question] = {
    "bayes_nonparametric": Bayesian(
        words.DIRICHLET,
        lambda question, **options: nonparametric_roc.draw_comparison(*question[:2], **options),
        nonparametric_roc.comparison_model,
        nonparametric_roc.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_heights,
        honours=ANY_DESIGN,
    ),
    "delong": Classical(
        words.DELONG,
        lambda question, level: comparison.delong_comparison(*question[:2], level=level),
        why_unsuitable=lambda question: next(
            filter(None, map(single_subject, question.markers.each())), None
        ),
        honours=frozenset({COUNTS}),
    ),
    "obuchowski": Classical(
        words.OBUCHOWSKI_CLUSTERS,
        lambda question, level: comparison.by_placements(question.markers, level=level),
        why_unsuitable=lambda question: no_clusters(question.markers.designs),
        occasional=True,
        honours=ANY_DESIGN,
        meant_for=frozenset({CLUSTERS}),
    ),
    "hanley_mcneil": Classical(
        words.HANLEY_MCNEIL._replace(reference=references.HANLEY_MCNEIL_PAIRED),
        lambda question, level: comparison.hanley_mcneil_comparison(
            question.markers, question.correlation, level=level
        ),
        why_unsuitable=_no_correlation,
    ),
    "bootstrap": Classical(
        words.BOOTSTRAP,
        lambda question, **options: bootstrap_curves(
            question.aspects.read, question.markers, **options
        ),
        RESAMPLES,
        SLOW,
        honours=ANY_DESIGN,
    ),
    "venkatraman": Classical(
        Words(
            "Venkatraman",
            "Venkatraman's permutation test of the whole curves",
            references.VENKATRAMAN,
        ),
        lambda question, **options: venkatraman.venkatraman(question.markers, **options),
        venkatraman.PERMUTATIONS,
        SLOW,
        notes=_whole_curve_notes,
    ),
}


def compare(
    *samples: Sample,
    paired: bool | None = None,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    specificity: TargetsLike | None = None,
    correlation: Correlation = "pearson",
    priors: PriorsLike = None,
    methods: Methods = None,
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
    together = matched(samples, paired)
    aspects = nonparametric_roc.checked_aspects(partial_fpr, partial_sensitivity, specificity)
    if correlation not in CORRELATIONS:
        raise unknown("correlation", correlation, CORRELATIONS)
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(priors, accepted_priors(METHODS))
    arguments: dict[str, Any] = {"paired": together.paired}
    arguments |= aspects.span.arguments if aspects.span else {}
    arguments |= {"specificity": list(aspects.specificities)} if aspects.specificities else {}
    layout = _layout(together.names, aspects)
    described = [
        *map(str, together.samples),
        *([str(aspects.span).capitalize()] if aspects.span else []),
    ]
    analysis = Analysis(
        name="compare",
        title=f"{'Paired' if together.paired else 'Unpaired'} comparison. {'. '.join(described)}",
        question=Question(
            Markers.of_samples(together.samples, together.paired), aspects, correlation
        ),
        methods=METHODS,
        quantities=tuple(layout),
        arguments=arguments,
        data=partial(joint_data_groups, together.samples),
        samples=together.samples,
        layout=layout,
        settings={"correlation": correlation},
    )
    run = Run(analysis, options)
    return run.result(_notes(together, run), partial(roc_curves, run))


def _layout(names: list[str], aspects: Aspects) -> Layout:
    marker, pair = Axis.of("marker", names), Axis.of_pairs(names)

    def differences(*compared: str) -> list[str]:
        return [one for name in compared for one in (f"{name}_difference", COMPARED[name])]

    layout = along(differences("auc", "partial_auc"), pair)
    layout |= along(("auc", "partial_auc", "partial_auc_standardized", "probability_best"), marker)
    if aspects.specificities:
        target = Axis.of("specificity", aspects.specificities)
        layout |= along(differences("sensitivity"), target, pair)
        layout |= along(["sensitivity"], target, marker)
    return layout


def _notes(together: Matched, run: Run[Question]) -> list[Note]:
    notes = together.notes + [
        about(sample.marker, note)
        for sample in together.samples
        for note in ordering_notes(groups_of(sample))
    ]
    notes += run.method_notes()
    names = list(map(printable, together.names))
    for number, twin in enumerate(run.analysis.question.markers.twins()):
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
