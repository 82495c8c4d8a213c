"""The sensitivity at a fixed specificity, and the specificity at a fixed sensitivity.

The classical intervals include Linnet's (1987) and the BTI and BTII bootstraps of Zhou and Qin
(2003). A target is a value at which one rate is fixed. The main posterior takes the threshold from
a Bayesian bootstrap of that rate's group and, given the threshold, a Beta posterior for the other
rate: see models/nonparametric_sensitivity/README.md.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from bayesdiag import frequentist
from bayesdiag.analyses.table_input import ReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.design import ALL_DESIGNS
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, get_groups, with_overrides
from bayesdiag.frequentist.bti_btii_bca import SENSITIVITY_RESAMPLES
from bayesdiag.frequentist.cutoff import bootstrap_at_fixed_rates
from bayesdiag.inference import method_info, references
from bayesdiag.inference.marker_priors import describe_dirichlet_prior
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes import targets as notes_on_targets
from bayesdiag.inference.notes.marker import marker_notes
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.prior_text import prior_used
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_entry
from bayesdiag.inference.suitability import reason_no_design, reason_no_moments
from bayesdiag.measures import order_statistics
from bayesdiag.measures.boxcox import why_boxcox_unsuitable
from bayesdiag.measures.estimate import Estimate, point_estimate, stack_estimates
from bayesdiag.models import boxcox, smooth
from bayesdiag.models import nonparametric_sensitivity as model
from bayesdiag.models.nonparametric_cutoff import draw_at_fixed_rates
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Targets, TargetsLike
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result


class SensitivityInputs(NamedTuple):
    """What each method receives: the marker's values, and which rate is fixed at which values."""

    groups: Groups
    targets: Targets


def _draw_nonparametric(inputs: SensitivityInputs, **options: Any) -> dict[str, Array]:
    """Nonparametric posterior draws of the other rate and the threshold at each target.

    A study with counts, weights or clusters takes the Bayesian bootstrap of `cutoff` instead.
    """
    groups, targets = inputs
    if not groups.design.is_simple:
        return draw_at_fixed_rates(groups, targets, **options)
    return model.draw_nonparametric_sensitivity(**groups.to_kwargs(), **targets.coords, **options)


def _draw_boxcox(inputs: SensitivityInputs, **options: Any) -> dict[str, Array]:
    """Draws of the other rate and the threshold at each target, by the Box–Cox normal model."""
    groups, targets = inputs
    return boxcox.draw_boxcox(**groups.to_kwargs(), **targets.coords, spike=groups.spike, **options)


def _at_each_target(interval: Callable[..., Estimate]) -> Callable[..., dict[str, Estimate]]:
    """Turn an interval for the sensitivity at one specificity into a method for all targets.

    `interval` takes the groups' values, `specificity` and the method's options as keywords. If the
    sensitivity is fixed, the groups exchange roles. The method also gives the empirical threshold
    and the fixed rate that it achieves in the data. Each has the shape (..., n_targets).
    """

    def estimate(inputs: SensitivityInputs, **options: Any) -> dict[str, Estimate]:
        groups, (fixed, targets) = inputs
        oriented = order_statistics.orient_groups(groups, fixed).to_kwargs()
        ordered = order_statistics.OrderStatistics.from_groups(groups, fixed)
        estimates = [interval(**oriented, specificity=target, **options) for target in targets]
        indices = [order_statistics.quantile_rank(ordered.n_thresholds, p) - 1 for p in targets]
        achieved = [order_statistics.achieved_rate(groups, fixed, target) for target in targets]
        return {
            inputs.targets.estimated: stack_estimates(estimates),
            "threshold": point_estimate(ordered.threshold[..., indices]),
            f"{fixed}_reached": point_estimate(np.stack(achieved, axis=-1)),
        }

    return estimate


def _describe_prior(record: Record) -> str:
    """The prior of the nonparametric posterior, which depends on the study's design."""
    if not get_groups(record.samples[0]).design.is_simple:
        return describe_dirichlet_prior(record)
    rate = record.analysis
    group = record.terms.members("healthy" if rate == "sensitivity" else "diseased")
    return (
        f"That cut-off was drawn, with no prior weight, from the values of the {group}, and the "
        f"{rate} at it had a {prior_used(record, rate, 'Jeffreys, or Beta(½, ½),')} prior."
    )


METHODS: MethodTable[SensitivityInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET._replace(priors=_describe_prior),
        _draw_nonparametric,
        model.nonparametric_sensitivity_model,
        model.DRAWS,
        model.PRIORS,
        lambda inputs: (
            model.accepted_priors(inputs.targets) if inputs.groups.design.is_simple else ()
        ),
        notes=notes_on_targets.independent_targets_notes,
        supported_designs=ALL_DESIGNS,
    ),
    "bayes_smooth": smooth_entry(
        lambda inputs: smooth.fixed_rate_statistic(inputs.targets),
        smooth.smooth_sensitivity_model,
    ),
    "bayes_boxcox": Bayesian(
        method_info.BOXCOX,
        _draw_boxcox,
        boxcox.boxcox_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda inputs: boxcox.free_parameters(inputs.groups),
        why_unsuitable=lambda inputs: why_boxcox_unsuitable(inputs.groups),
        parametric=True,
        notes=notes_on_targets.boxcox_range_notes,
    ),
    "naive": Classical(
        MethodInfo("Wald", "the Wald interval", references.ZHOU_QIN),
        _at_each_target(frequentist.naive),
    ),
    "linnet": Classical(
        MethodInfo("Linnet", "Linnet's interval", references.LINNET),
        _at_each_target(frequentist.linnet),
        why_unsuitable=lambda inputs: reason_no_moments(inputs.groups),
    ),
    "agresti_coull": Classical(
        MethodInfo("Agresti–Coull", "Agresti and Coull's interval", references.AGRESTI_COULL),
        _at_each_target(frequentist.agresti_coull),
    ),
    "bca": Classical(
        MethodInfo(
            "BCa bootstrap",
            "the bias-corrected and accelerated bootstrap",
            references.EFRON_TIBSHIRANI,
        ),
        _at_each_target(frequentist.bca),
        SENSITIVITY_RESAMPLES,
    ),
    "bt1": Classical(
        MethodInfo("BTI", "the BTI bootstrap interval", references.ZHOU_QIN),
        _at_each_target(frequentist.bt1),
        SENSITIVITY_RESAMPLES,
    ),
    "bt2": Classical(
        method_info.BTII._replace(label="BTII", sentence="the BTII bootstrap interval"),
        _at_each_target(frequentist.bt2),
        SENSITIVITY_RESAMPLES,
    ),
    "bootstrap": Classical(
        method_info.BOOTSTRAP._replace(label="Bootstrap"),
        lambda inputs, **options: bootstrap_at_fixed_rates(
            inputs.groups, *inputs.targets, **options
        ),
        SENSITIVITY_RESAMPLES,
        why_unsuitable=lambda inputs: reason_no_design(inputs.groups),
        skip_silently=True,
        supported_designs=ALL_DESIGNS,
        intended_designs=ALL_DESIGNS,
    ),
}


@accepts_table("specificity=0.9")
def sensitivity_at_specificity(
    sample: SampleOrTable,
    specificity: TargetsLike,
    *,
    marker: str | None = None,
    status: str | None = None,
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
    unit: str | None = None,
    subjects: str | None = None,
    **read_options: Unpack[ReadKeywords],
) -> Result:
    """The sensitivity, and the threshold, at which a marker has the given specificity.

    R(p) = P(a diseased value lies beyond the p-quantile of the healthy values)

    Parameters
    ----------
    sample
        A DataFrame or a file's path, with a row for each subject; or a `Sample`.
    marker, status
        The names of the table's columns with the test's value and with the true state.
    specificity
        One value, or a list.
    direction, spike
        In place of the sample's own: whether higher or lower values point to disease, and any value
        that many subjects share at the end of the scale, such as zero or a detection limit.
    priors
        ``"sensitivity"`` takes a pair `(alpha, beta)` in place of the nonparametric posterior's
        Beta(½, ½), unless the study has counts, weights or clusters. The Box–Cox model's priors are
        as for `youden`.
    methods
        Any of ``bayes_nonparametric`` (main), ``bayes_smooth``, ``bayes_boxcox``, ``naive``,
        ``linnet``, ``agresti_coull``, ``bca``, ``bt1``, ``bt2`` and, for counts, weights or
        clusters, ``bootstrap``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.
    unit, subjects
        Your words for the marker's unit, such as ``"ng/mL"``, and for the subjects, such as
        ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``grades``,
        ``count``, ``weight``, ``cluster``, ``missing`` or ``sheet``.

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


@accepts_table("sensitivity=0.9")
def specificity_at_sensitivity(
    sample: SampleOrTable,
    sensitivity: TargetsLike,
    *,
    marker: str | None = None,
    status: str | None = None,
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
    unit: str | None = None,
    subjects: str | None = None,
    **read_options: Unpack[ReadKeywords],
) -> Result:
    """The specificity, and the threshold, at which a marker has the given sensitivity.

    This is `sensitivity_at_specificity` with the two groups' roles exchanged.

    Parameters
    ----------
    sample
        A DataFrame or a file's path, with a row for each subject; or a `Sample`.
    marker, status
        The names of the table's columns with the test's value and with the true state.
    sensitivity
        One value, or a list.
    direction, spike
        In place of the sample's own: whether higher or lower values point to disease, and any value
        that many subjects share at the end of the scale, such as zero or a detection limit.
    priors
        As for `sensitivity_at_specificity`, with ``"specificity"`` as the key of the Beta prior.
    methods
        Any of ``bayes_nonparametric`` (main), ``bayes_smooth``, ``bayes_boxcox``, ``naive``,
        ``linnet``, ``agresti_coull``, ``bca``, ``bt1``, ``bt2`` and, for counts, weights or
        clusters, ``bootstrap``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.
    unit, subjects
        Your words for the marker's unit, such as ``"ng/mL"``, and for the subjects, such as
        ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``grades``,
        ``count``, ``weight``, ``cluster``, ``missing`` or ``sheet``.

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
    """Run the methods for either fixed rate. That rate, being known, takes no prior."""
    accepted = accepted_priors(METHODS)
    del accepted[targets.fixed]
    options = options.with_priors(priors, accepted)
    inputs = SensitivityInputs(get_groups(sample), targets)
    quantities = (targets.estimated, "threshold", f"{targets.fixed}_reached")
    analysis = Analysis(
        name=targets.estimated,
        title=f"{targets.estimated.capitalize()} at a fixed {targets.fixed} for {sample}",
        inputs=inputs,
        methods=METHODS,
        quantities=quantities,
        arguments=dict(targets.coords),
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
        layout=make_layout(quantities, Axis.from_labels(targets.fixed, targets.values)),
    )
    run = Run(analysis, options)
    notes = marker_notes(inputs.groups, run) + notes_on_targets.target_notes(sample, targets)
    return run.result(notes + run.method_notes())
