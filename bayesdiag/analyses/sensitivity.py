"""How sensitive is the test at a required specificity, and the reverse?"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag import frequentist
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.design import ALL_DESIGNS
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, get_groups, with_overrides
from bayesdiag.frequentist.bti_btii_bca import SENSITIVITY_RESAMPLES
from bayesdiag.frequentist.cutoff import bootstrap_at_fixed_rates
from bayesdiag.inference import method_info, references
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes.marker import marker_notes
from bayesdiag.inference.notes.targets import (
    boxcox_range_notes,
    independent_targets_notes,
    target_notes,
)
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_entry
from bayesdiag.inference.suitability import reason_no_design, reason_no_moments
from bayesdiag.measures.boxcox import why_boxcox_unsuitable
from bayesdiag.measures.estimate import Estimate, point_estimate, stack_estimates
from bayesdiag.measures.order_statistics import (
    OrderStatistics,
    achieved_rate,
    orient_groups,
    quantile_rank,
)
from bayesdiag.models import boxcox, nonparametric_sensitivity, smooth
from bayesdiag.models.nonparametric_cutoff import draw_at_fixed_rates
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Targets, TargetsLike
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.result import Result


class SensitivityInputs(NamedTuple):
    groups: Groups
    targets: Targets


def _draw_nonparametric(question: SensitivityInputs, **options: Any) -> dict[str, Array]:
    if not question.groups.design.is_simple:
        return draw_at_fixed_rates(*question, **options)
    return nonparametric_sensitivity.draw_nonparametric_sensitivity(
        **question.groups.to_kwargs(), **question.targets.coords, **options
    )


def _draw_boxcox(question: SensitivityInputs, **options: Any) -> dict[str, Array]:
    groups, targets = question
    return boxcox.draw_boxcox(**groups.to_kwargs(), **targets.coords, spike=groups.spike, **options)


def _at_each_target(interval: Callable[..., Estimate]) -> Callable[..., dict[str, Estimate]]:
    """An interval at one specificity, applied to every target in the direction asked."""

    def estimate(question: SensitivityInputs, **options: Any) -> dict[str, Estimate]:
        groups, targets = question
        faced, ladder = (
            orient_groups(groups, targets.fixed),
            OrderStatistics.from_groups(groups, targets.fixed),
        )
        each = [interval(**faced.to_kwargs(), specificity=one, **options) for one in targets.values]
        ranks = [quantile_rank(ladder.n_thresholds, target) - 1 for target in targets.values]
        reached = [achieved_rate(groups, targets.fixed, target) for target in targets.values]
        return {
            targets.estimated: stack_estimates(each),
            "threshold": point_estimate(ladder.threshold[..., ranks]),
            f"{targets.fixed}_reached": point_estimate(np.stack(reached, axis=-1)),
        }

    return estimate


METHODS: MethodTable[SensitivityInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET._replace(
            sentence="a Bayesian bootstrap of the threshold with a Jeffreys prior"
        ),
        _draw_nonparametric,
        nonparametric_sensitivity.nonparametric_sensitivity_model,
        nonparametric_sensitivity.DRAWS,
        nonparametric_sensitivity.PRIORS,
        lambda question: (
            nonparametric_sensitivity.accepted_priors(question.targets)
            if question.groups.design.is_simple
            else ()
        ),
        notes=independent_targets_notes,
        supported_designs=ALL_DESIGNS,
    ),
    "bayes_smooth": smooth_entry(
        lambda question: smooth.fixed_rate_statistic(question.targets),
        smooth.smooth_sensitivity_model,
    ),
    "bayes_boxcox": Bayesian(
        method_info.BOXCOX,
        _draw_boxcox,
        boxcox.boxcox_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda question: boxcox.free_parameters(question.groups),
        why_unsuitable=lambda question: why_boxcox_unsuitable(question.groups),
        parametric=True,
        notes=boxcox_range_notes,
    ),
    "naive": Classical(
        MethodInfo("Wald", "the Wald interval", references.ZHOU_QIN),
        _at_each_target(frequentist.naive),
    ),
    "linnet": Classical(
        MethodInfo("Linnet", "Linnet's interval", references.LINNET),
        _at_each_target(frequentist.linnet),
        why_unsuitable=lambda question: reason_no_moments(question.groups),
    ),
    "agresti_coull": Classical(
        MethodInfo("Agresti–Coull", "Agresti and Coull's interval", references.AGRESTI_COULL),
        _at_each_target(frequentist.agresti_coull),
    ),
    "bca": Classical(
        MethodInfo("BCa bootstrap", "the BCa bootstrap", references.EFRON_TIBSHIRANI),
        _at_each_target(frequentist.bca),
        SENSITIVITY_RESAMPLES,
    ),
    "bt1": Classical(
        MethodInfo("BTI bootstrap", "the BTI bootstrap", references.ZHOU_QIN),
        _at_each_target(frequentist.bt1),
        SENSITIVITY_RESAMPLES,
    ),
    "bt2": Classical(method_info.BTII, _at_each_target(frequentist.bt2), SENSITIVITY_RESAMPLES),
    "bootstrap": Classical(
        method_info.BOOTSTRAP,
        lambda question, **options: bootstrap_at_fixed_rates(
            question.groups, *question.targets, **options
        ),
        SENSITIVITY_RESAMPLES,
        why_unsuitable=lambda question: reason_no_design(question.groups),
        skip_silently=True,
        supported_designs=ALL_DESIGNS,
        intended_designs=ALL_DESIGNS,
    ),
}


def sensitivity_at_specificity(
    sample: Sample,
    specificity: TargetsLike,
    *,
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
    """The sensitivity, and the threshold, at which a marker has the given specificity.

    R(p) = P(a diseased value lies beyond the p-quantile of the healthy values)

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    specificity
        One value, or a list.
    direction, spike
        In place of the sample's own.
    priors
        ``"sensitivity"`` takes a pair `(alpha, beta)` in place of the nonparametric posterior's
        Beta(½, ½). The Box–Cox model's priors are as for `youden`.
    methods
        Any of ``bayes_nonparametric`` (main), ``bayes_smooth``, ``bayes_boxcox``, ``naive``,
        ``linnet``, ``agresti_coull``, ``bca``, ``bt1``, ``bt2`` and, for counts, weights or
        clusters, ``bootstrap``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        ``sensitivity`` and ``threshold`` at each specificity.

    References
    ----------
    Zhou and Qin (2003), UW Biostatistics Working Paper 203.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = sensitivity_at_specificity(load_example("elisa_c"), [0.9, 0.95], seed=1)
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("sensitivity", specificity=0.9)))
    0.98 (0.85 to 1.00)
    """
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    targets = Targets.validate(specificity=specificity)
    return _analyse_targets(with_overrides(sample, direction, spike), targets, options, priors)


def specificity_at_sensitivity(
    sample: Sample,
    sensitivity: TargetsLike,
    *,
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
    """The specificity, and the threshold, at which a marker has the given sensitivity.

    This is `sensitivity_at_specificity` with the two groups' roles exchanged.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    sensitivity
        One value, or a list.
    direction, spike
        In place of the sample's own.
    priors
        As for `sensitivity_at_specificity`, with ``"specificity"`` as the key of the Beta prior.
    methods
        Any of ``bayes_nonparametric`` (main), ``bayes_smooth``, ``bayes_boxcox``, ``naive``,
        ``linnet``, ``agresti_coull``, ``bca``, ``bt1``, ``bt2`` and, for counts, weights or
        clusters, ``bootstrap``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        ``specificity`` and ``threshold`` at each sensitivity.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = specificity_at_sensitivity(load_example("elisa_c"), 0.9, methods="naive")
    >>> print(f"{result.interval('specificity').estimate:.3f}")
    0.987
    """
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    targets = Targets.validate(sensitivity=sensitivity)
    return _analyse_targets(with_overrides(sample, direction, spike), targets, options, priors)


def _analyse_targets(
    sample: Sample, targets: Targets, options: Options, priors: PriorsLike
) -> Result:
    accepted = accepted_priors(METHODS)
    del accepted[targets.fixed]
    options = options.with_priors(priors, accepted)
    question = SensitivityInputs(get_groups(sample), targets)
    quantities = (targets.estimated, "threshold", f"{targets.fixed}_reached")
    analysis = Analysis(
        name=targets.estimated,
        title=f"{targets.estimated.capitalize()} at a fixed {targets.fixed} for {sample}",
        inputs=question,
        methods=METHODS,
        quantities=quantities,
        arguments=dict(targets.coords),
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
        layout=make_layout(quantities, Axis.from_labels(targets.fixed, targets.values)),
    )
    run = Run(analysis, options)
    notes = marker_notes(question.groups, run) + target_notes(*question) + run.method_notes()
    return run.result(notes)
