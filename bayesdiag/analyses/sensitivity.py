"""How sensitive is the test at a required specificity, and the reverse?"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag import frequentist
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.design import ANY_DESIGN
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, declared, groups_of
from bayesdiag.frequentist.cutoff import bootstrap_rates
from bayesdiag.frequentist.sensitivity_bootstrap import RESAMPLES
from bayesdiag.inference import references, words
from bayesdiag.inference.data_groups import data_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words, accepted_priors
from bayesdiag.inference.notes.marker import marker_notes
from bayesdiag.inference.notes.targets import independence_notes, range_notes, target_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_entry
from bayesdiag.inference.suitability import no_design, no_moments
from bayesdiag.measures.boxcox import why_unsuitable
from bayesdiag.measures.estimate import Estimate, stacked, without_limits
from bayesdiag.measures.order_statistics import Ladder, facing, rank, rate_reached
from bayesdiag.models import boxcox, nonparametric_sensitivity, smooth
from bayesdiag.models.nonparametric_cutoff import draw_at_targets
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Targets, TargetsLike
from bayesdiag.results.layout import Axis, along
from bayesdiag.results.result import Result


class Question(NamedTuple):
    groups: Groups
    targets: Targets


def _draw_nonparametric(question: Question, **options: Any) -> dict[str, Array]:
    if not question.groups.design.is_plain:
        return draw_at_targets(*question, **options)
    return nonparametric_sensitivity.draw_nonparametric_sensitivity(
        **question.groups.arguments(), **question.targets.coords, **options
    )


def _draw_boxcox(question: Question, **options: Any) -> dict[str, Array]:
    groups, targets = question
    return boxcox.draw_boxcox(**groups.arguments(), **targets.coords, spike=groups.spike, **options)


def _at_each_target(interval: Callable[..., Estimate]) -> Callable[..., dict[str, Estimate]]:
    """An interval at one specificity, applied to every target in the direction asked."""

    def estimate(question: Question, **options: Any) -> dict[str, Estimate]:
        groups, targets = question
        faced, ladder = facing(groups, targets.fixed), Ladder.of(groups, targets.fixed)
        each = [interval(**faced.arguments(), specificity=one, **options) for one in targets.values]
        ranks = [rank(ladder.size, target) - 1 for target in targets.values]
        reached = [rate_reached(groups, targets.fixed, target) for target in targets.values]
        return {
            targets.estimated: stacked(each),
            "threshold": without_limits(ladder.threshold[..., ranks]),
            f"{targets.fixed}_reached": without_limits(np.stack(reached, axis=-1)),
        }

    return estimate


METHODS: MethodTable[Question] = {
    "bayes_nonparametric": Bayesian(
        words.DIRICHLET._replace(
            sentence="a Bayesian bootstrap of the threshold with a Jeffreys prior"
        ),
        _draw_nonparametric,
        nonparametric_sensitivity.nonparametric_sensitivity_model,
        nonparametric_sensitivity.DRAWS,
        nonparametric_sensitivity.PRIORS,
        lambda question: (
            nonparametric_sensitivity.accepted_priors(question.targets)
            if question.groups.design.is_plain
            else ()
        ),
        notes=independence_notes,
        honours=ANY_DESIGN,
    ),
    "bayes_smooth": smooth_entry(
        lambda question: smooth.at_targets(question.targets), smooth.smooth_sensitivity_model
    ),
    "bayes_boxcox": Bayesian(
        words.BOXCOX,
        _draw_boxcox,
        boxcox.boxcox_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda question: boxcox.free_parameters(question.groups),
        why_unsuitable=lambda question: why_unsuitable(question.groups),
        parametric=True,
        notes=range_notes,
    ),
    "naive": Classical(
        Words("Wald", "the Wald interval", references.ZHOU_QIN), _at_each_target(frequentist.naive)
    ),
    "linnet": Classical(
        Words("Linnet", "Linnet's interval", references.LINNET),
        _at_each_target(frequentist.linnet),
        why_unsuitable=lambda question: no_moments(question.groups),
    ),
    "agresti_coull": Classical(
        Words("Agresti–Coull", "Agresti and Coull's interval", references.AGRESTI_COULL),
        _at_each_target(frequentist.agresti_coull),
    ),
    "bca": Classical(
        Words("BCa bootstrap", "the BCa bootstrap", references.EFRON_TIBSHIRANI),
        _at_each_target(frequentist.bca),
        RESAMPLES,
    ),
    "bt1": Classical(
        Words("BTI bootstrap", "the BTI bootstrap", references.ZHOU_QIN),
        _at_each_target(frequentist.bt1),
        RESAMPLES,
    ),
    "bt2": Classical(words.BT2, _at_each_target(frequentist.bt2), RESAMPLES),
    "bootstrap": Classical(
        words.BOOTSTRAP,
        lambda question, **options: bootstrap_rates(question.groups, *question.targets, **options),
        RESAMPLES,
        why_unsuitable=lambda question: no_design(question.groups),
        occasional=True,
        honours=ANY_DESIGN,
        meant_for=ANY_DESIGN,
    ),
}


def sensitivity_at_specificity(
    sample: Sample,
    specificity: TargetsLike,
    *,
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
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    targets = Targets.checked(specificity=specificity)
    return _analyse(declared(sample, direction, spike), targets, options, priors)


def specificity_at_sensitivity(
    sample: Sample,
    sensitivity: TargetsLike,
    *,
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
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    targets = Targets.checked(sensitivity=sensitivity)
    return _analyse(declared(sample, direction, spike), targets, options, priors)


def _analyse(sample: Sample, targets: Targets, options: Options, priors: PriorsLike) -> Result:
    accepted = accepted_priors(METHODS)
    del accepted[targets.fixed]
    options = options.with_priors(priors, accepted)
    question = Question(groups_of(sample), targets)
    quantities = (targets.estimated, "threshold", f"{targets.fixed}_reached")
    analysis = Analysis(
        name=targets.estimated,
        title=f"{targets.estimated.capitalize()} at a fixed {targets.fixed} for {sample}",
        question=question,
        methods=METHODS,
        quantities=quantities,
        arguments=dict(targets.coords),
        data=partial(data_groups, sample),
        samples=(sample,),
        layout=along(quantities, Axis.of(targets.fixed, targets.values)),
    )
    run = Run(analysis, options)
    notes = marker_notes(question.groups, run) + target_notes(*question) + run.method_notes()
    return run.result(notes)
