"""The `compare` analysis: differences between the ROC curves of two or more markers.

AUCs are compared by the Bayesian bootstrap (Rubin 1981), the percentile bootstrap and the tests of
DeLong et al. (1988), Hanley and McNeil (1983) and Obuchowski (1997); whole curves by that of
Venkatraman and Begg (1996). See models/comparison/README.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.analyses.table_input import AllReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import choice_error
from bayesdiag.base.notes import Note, escape_text, prefix_note
from bayesdiag.data.design import ALL_DESIGNS, CLUSTERS, COUNTS
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.data.pairing import MatchedSamples, match_samples
from bayesdiag.data.sample import Sample, get_groups, get_terms
from bayesdiag.frequentist import auc_comparison as classical
from bayesdiag.frequentist import venkatraman
from bayesdiag.frequentist.auc_comparison import CORRELATION_METHODS, CorrelationMethod
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.frequentist.roc_bootstrap import bootstrap_roc_statistic
from bayesdiag.inference import method, method_info, references
from bayesdiag.inference.curves.roc import dirichlet_tpr, roc_curves_dataset
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes.marker import discrimination_notes
from bayesdiag.inference.observed_data import joint_sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.suitability import reason_no_clusters, reason_single_subject
from bayesdiag.measures.comparison import SUPERIORITY_NAMES, ComparisonSpec
from bayesdiag.models import dirichlet
from bayesdiag.models import nonparametric_roc as model
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.layout import Axis, Layout, make_layout
from bayesdiag.results.result import Result


class CompareInputs(NamedTuple):
    """The data and arguments that each method of `compare` receives.

    `markers` holds every marker's scores: its values, signed so that higher points to disease.
    `spec` holds the range of any partial AUC and the specificities to compare beside the AUC, and
    `correlation` the coefficient that Hanley and McNeil's method uses.
    """

    markers: MarkerScores
    spec: ComparisonSpec
    correlation: CorrelationMethod = "pearson"


def _why_no_correlation(inputs: CompareInputs) -> str | None:
    """The reason why Hanley and McNeil's method cannot correlate paired markers, or None."""
    markers = inputs.markers
    finite = all(np.isfinite(scores).all() for scores in markers.healthy + markers.diseased)
    if finite or not markers.paired or inputs.correlation == "kendall":
        return None
    return "an infinite value has no Pearson correlation"


def _why_no_delong(inputs: CompareInputs) -> str | None:
    """Why DeLong's variance is undefined (a marker has a group of one subject), or None."""
    return next(filter(None, map(reason_single_subject, inputs.markers.to_groups())), None)


def _whole_curve_notes(run: Run[CompareInputs], name: str) -> list[Note]:
    """A note that Venkatraman's p-value is not a test of the AUCs."""
    message = "Venkatraman's p value tests whether the whole ROC curves are equal, not their AUCs."
    return [Note("whole_curve_test", message)]


METHODS: MethodTable[CompareInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET,
        lambda inputs, **options: model.draw_comparison(inputs.markers, inputs.spec, **options),
        model.comparison_model,
        model.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_tpr,
        supported_designs=ALL_DESIGNS,
    ),
    "delong": Classical(
        method_info.DELONG,
        lambda inputs, level: classical.delong_comparison(inputs.markers, inputs.spec, level=level),
        why_unsuitable=_why_no_delong,
        supported_designs=frozenset({COUNTS}),
    ),
    "obuchowski": Classical(
        method_info.OBUCHOWSKI_CLUSTERS,
        lambda inputs, level: classical.delong_obuchowski_comparison(inputs.markers, level=level),
        why_unsuitable=lambda inputs: reason_no_clusters(inputs.markers.designs),
        skip_silently=True,
        supported_designs=ALL_DESIGNS,
        intended_designs=frozenset({CLUSTERS}),
    ),
    "hanley_mcneil": Classical(
        method_info.HANLEY_MCNEIL._replace(reference=references.HANLEY_MCNEIL_PAIRED),
        lambda inputs, level: classical.hanley_mcneil_comparison(
            inputs.markers, inputs.correlation, level=level
        ),
        why_unsuitable=_why_no_correlation,
    ),
    "bootstrap": Classical(
        method_info.BOOTSTRAP._replace(label="Bootstrap"),
        lambda inputs, **options: bootstrap_roc_statistic(
            inputs.spec.evaluate, inputs.markers, **options
        ),
        DEFAULT_RESAMPLES,
        method.MAX_BOOTSTRAP_ROWS,
        supported_designs=ALL_DESIGNS,
    ),
    "venkatraman": Classical(
        MethodInfo(
            "Venkatraman",
            "Venkatraman's permutation test of the whole curves",
            references.VENKATRAMAN,
        ),
        lambda inputs, **options: venkatraman.venkatraman(inputs.markers, **options),
        venkatraman.DEFAULT_PERMUTATIONS,
        method.MAX_BOOTSTRAP_ROWS,
        notes=_whole_curve_notes,
    ),
}


@accepts_table(min_markers=2, max_markers=None)
def compare(
    *samples: SampleOrTable,
    marker: Sequence[str] | None = None,
    status: str | None = None,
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
    unit: str | Sequence[str] | None = None,
    subjects: str | None = None,
    **read_options: Unpack[AllReadKeywords],
) -> Result:
    """The differences, first minus second, between the ROC curves of two or more markers.

    Parameters
    ----------
    *samples
        One DataFrame or file's path, with a row for each subject; or a `Sample` for each marker.
    marker, status
        The names of the table's columns: a list of two or more markers, and the true state.
    paired
        Whether the samples hold the same subjects in the same order; a subject who lacks a value
        is then dropped from all. Unless it is False, samples that cannot be paired are an error.
    partial_fpr, partial_sensitivity, specificity
        Also compare the partial area over a range, and the sensitivity at these specificities.
    correlation
        Which correlation ``hanley_mcneil`` takes: ``"pearson"``, or ``"kendall"`` for titres.
    priors
        ``"end_weight"``, the prior's mass beyond each end of the observed values, in place of ¼.
    methods
        Any of ``bayes_nonparametric`` (main), ``delong``, ``hanley_mcneil``, ``bootstrap``,
        ``venkatraman`` and, for clusters, ``obuchowski``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.
    unit, subjects
        Your words for the markers' unit, such as ``"ng/mL"``, or a list with one for each; and for
        the subjects, such as ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``count`` or
        ``sheet``. ``direction`` is one for all the markers, or a list. For several markers,
        ``spike`` and ``grades`` are lists with an entry for each, which may be None.

    Returns
    -------
    Result
        Each marker's ``auc``, and the ``auc_difference`` of each pair.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988), Biometrics 44:837–845.

    Venkatraman and Begg (1996), Biometrika 83:835–848.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> first, second = (load_example("elisa_ab", marker) for marker in ("elisa_b", "elisa_a"))
    >>> result = compare(first, second, paired=True, methods="delong")
    >>> print("{:.3f} ({:.3f} to {:.3f})".format(*result.interval("auc_difference")))
    0.078 (-0.054 to 0.210)
    """
    matched = match_samples(cast(Sequence[Sample], samples), paired)
    spec = model.validate_comparison_spec(partial_fpr, partial_sensitivity, specificity)
    if correlation not in CORRELATION_METHODS:
        raise choice_error("correlation", correlation, CORRELATION_METHODS)
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(priors, accepted_priors(METHODS))
    arguments: dict[str, Any] = {"paired": matched.paired}
    arguments |= spec.partial_range.arguments if spec.partial_range else {}
    arguments |= {"specificity": list(spec.specificities)} if spec.specificities else {}
    layout = _layout(matched.names, spec)
    subtitles = list(map(str, matched.samples))
    if spec.partial_range:
        subtitles.append(str(spec.partial_range).capitalize())
    markers = MarkerScores.from_samples(matched.samples, matched.paired)
    analysis = Analysis(
        name="compare",
        title=f"{'Paired' if matched.paired else 'Unpaired'} comparison. {'. '.join(subtitles)}",
        inputs=CompareInputs(markers, spec, correlation),
        methods=METHODS,
        quantities=tuple(layout),
        arguments=arguments,
        make_datasets=partial(joint_sample_datasets, matched.samples),
        samples=matched.samples,
        layout=layout,
        settings={"correlation": correlation},
    )
    run = Run(analysis, options)
    return run.result(_comparison_notes(matched, run), partial(roc_curves_dataset, run))


def _layout(names: list[str], spec: ComparisonSpec) -> Layout:
    """The axes of each quantity: markers or pairs of markers, and any specificities."""
    marker, pair = Axis.from_labels("marker", names), Axis.from_pairs(names)

    def comparisons(quantity: str) -> list[str]:
        """The names of a quantity's difference, and of the probability that the first is better."""
        return [f"{quantity}_difference", SUPERIORITY_NAMES[quantity]]

    by_marker = ("auc", "partial_auc", "partial_auc_standardized", "probability_best")
    layout = make_layout(comparisons("auc") + comparisons("partial_auc"), pair)
    layout |= make_layout(by_marker, marker)
    if spec.specificities:
        target = Axis.from_labels("specificity", spec.specificities)
        layout |= make_layout(comparisons("sensitivity"), target, pair)
        layout |= make_layout(["sensitivity"], target, marker)
    return layout


def _comparison_notes(matched: MatchedSamples, run: Run[CompareInputs]) -> list[Note]:
    """Each marker's and method's notes, and those on identical ranks and multiple comparisons."""
    notes = matched.notes + [
        prefix_note(sample.marker, note)
        for sample in matched.samples
        for note in discrimination_notes(get_groups(sample), terms=get_terms(sample))
    ]
    notes += run.method_notes()
    names = list(map(escape_text, matched.names))
    # A marker's twin is the first marker that ranks the subjects as it does, which may be itself.
    for index, twin in enumerate(run.analysis.inputs.markers.first_with_same_ranks()):
        if twin != index:
            message = (
                f"{names[twin]} and {names[index]} put all the subjects in the same order, so "
                "they were treated as one marker, with a difference of 0. If they are two tests, "
                "this does not show that they would agree in other subjects."
            )
            notes.append(Note("same_marker", message, "warning"))
    if len(matched.samples) > 2:
        message = (
            "The intervals and p values are for each pair of markers on its own, with no "
            "adjustment for multiple comparisons."
        )
        notes.append(Note("multiple_comparisons", message))
    return notes
