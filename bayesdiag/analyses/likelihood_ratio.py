"""The `likelihood_ratio` analysis: the factor by which a result multiplies the odds of disease.

The ratio at a single value needs a model, smooth or logistic. That of a range of values is a ratio
of two binomial proportions (Gart and Nam 1988). See models/likelihood_ratio/README.md.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.analyses.table_input import ReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, about_methods
from bayesdiag.data.assay import censor_to_range
from bayesdiag.data.design import COUNTS
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import get_groups, with_overrides
from bayesdiag.frequentist.cutoff import bootstrap_logistic_lr
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.likelihood_ratio import logistic_log_lr_curve
from bayesdiag.inference.marker_priors import describe_dirichlet_prior
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.notes.marker import logistic_linearity_notes
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_entry, smooth_log_ratio_curve
from bayesdiag.inference.suitability import reason_no_logistic_fit
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models import likelihood_ratio as model
from bayesdiag.models import smooth
from bayesdiag.results.layout import Axis, Coordinates, make_layout
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result


class LikelihoodRatioInputs(NamedTuple):
    """The data and arguments that each method of `likelihood_ratio` receives.

    `values_or_ranges` has the shape (n_values,), or (n_ranges, 2) for the ends of ranges.
    `recorded_values` are those values as the assay would report them, censored at its limits.
    """

    groups: Groups
    values_or_ranges: Array
    recorded_values: Array | None = None


def _gart_nam(inputs: LikelihoodRatioInputs, level: float) -> dict[str, Estimate]:
    """Each range's P(in range | diseased) / P(in range | healthy), by Gart and Nam (1988)."""
    rates = model.count_in_ranges(inputs.groups, inputs.values_or_ranges)
    ratio = frequentist.gart_nam_ratio(rates["diseased"], rates["healthy"], level=level)
    return {"likelihood_ratio": ratio}


def _why_no_logistic(inputs: LikelihoodRatioInputs) -> str | None:
    """The reason why a logistic regression of status on the marker has no fit, or None."""
    return reason_no_logistic_fit(inputs.groups)


# The methods for single values. `inputs[:2]` is the groups and the values.
VALUE_METHODS: MethodTable[LikelihoodRatioInputs] = {
    "bayes_smooth": smooth_entry(
        lambda inputs: smooth.likelihood_ratio_statistic(
            inputs.values_or_ranges if inputs.recorded_values is None else inputs.recorded_values
        ),
        smooth.smooth_value_model,
        curve=smooth_log_ratio_curve,
    ),
    "bayes_nonparametric": Bayesian(
        MethodInfo(
            "Logistic posterior",
            "a Bayesian bootstrap of a logistic regression, which takes the log likelihood ratio "
            "to be linear in the marker",
            references.RUBIN,
            priors=describe_dirichlet_prior,
        ),
        lambda inputs, **options: model.draw_value_ratios(*inputs[:2], **options),
        model.value_ratio_model,
        model.DRAWS,
        why_unsuitable=_why_no_logistic,
        parametric=True,
        curve=logistic_log_lr_curve,
    ),
    "logistic": Classical(
        MethodInfo(
            "Logistic regression",
            "logistic regression with percentile bootstrap limits",
            references.GREINER,
        ),
        lambda inputs, **options: bootstrap_logistic_lr(*inputs[:2], **options),
        DEFAULT_RESAMPLES,
        why_unsuitable=_why_no_logistic,
        parametric=True,
        curve=logistic_log_lr_curve,
    ),
}

# The methods for ranges. `inputs[:2]` is the groups and the ranges.
RANGE_METHODS: MethodTable[LikelihoodRatioInputs] = {
    "bayes_jeffreys": Bayesian(
        method_info.JEFFREYS._replace(
            sentence="a Bayesian binomial model of each group's share of the values in a range",
            priors=lambda record: "Each share had a Jeffreys, or Beta(½, ½), prior.",
        ),
        lambda inputs, **options: model.draw_range_ratios(*inputs[:2], **options),
        model.range_ratio_model,
        4 * model.DRAWS,
        supported_designs=frozenset({COUNTS}),
    ),
    "gart_nam": Classical(method_info.GART_NAM, _gart_nam, supported_designs=frozenset({COUNTS})),
}


def methods_for_record(record: Record) -> MethodTable[LikelihoodRatioInputs]:
    """The table of methods behind a result: that for values or that for ranges."""
    return VALUE_METHODS if "values" in record.settings else RANGE_METHODS


@accepts_table("values=[1, 2]")
def likelihood_ratio(
    sample: SampleOrTable,
    *,
    marker: str | None = None,
    status: str | None = None,
    values: ArrayLike | None = None,
    ranges: ArrayLike | None = None,
    direction: Direction | None = None,
    spike: float | None = None,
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
    """The likelihood ratio of a marker's value, or of a range of its values.

    It says how much likelier that result is among the diseased than among the healthy.

    Parameters
    ----------
    sample
        A DataFrame or a file's path, with a row for each subject; or a `Sample`.
    marker, status
        The names of the table's columns with the test's value and with the true state.
    values
        Single results. The methods are ``bayes_smooth`` (main), which smooths the ratio over the
        ranks, and ``bayes_nonparametric`` and ``logistic``, which take its logarithm as linear in
        the value.
    ranges
        In place of `values`, pairs `(low, high)`; their ratio needs no model. A range is
        low < value ≤ high, or low ≤ value < high if low values point to disease. The methods are
        ``bayes_jeffreys`` (main) and ``gart_nam``.
    direction, spike
        In place of the sample's own: whether higher or lower values point to disease, and any value
        that many subjects share at the end of the scale, such as zero or a detection limit.
    methods, level, hdi, seed, draws, resamples, sampler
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
        The ``likelihood_ratio`` of each value or range.

    References
    ----------
    Gart and Nam (1988), Biometrics 44:323–338.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = likelihood_ratio(load_example("elisa_c"), values=0.4004, seed=1)
    >>> print(f"{result.interval('likelihood_ratio', 'logistic').estimate:.2f}")
    1.00
    """
    sample = with_overrides(sample, direction, spike)
    groups, notes = get_groups(sample), []
    arguments: dict[str, Any]
    if values is not None and ranges is None:
        points, method_table = model.validate_marker_values(values), VALUE_METHODS
        axis, arguments = Axis.from_labels("value", points.tolist()), {"values": points.tolist()}
        recorded = censor_to_range(sample, points)
        if np.any(recorded.clip(*groups.distinct_values[[0, -1]]) != recorded):
            message = (
                "A likelihood ratio is given for a value outside the range of the data, where it "
                "rests on the model alone."
            )
            notes.append(Note("extrapolation", message))
    elif ranges is not None and values is None:
        points, method_table = model.validate_ranges(ranges), RANGE_METHODS
        ends: list[Coordinates] = [{"low": low, "high": high} for low, high in points.tolist()]
        axis = Axis("range", model.range_names(points), ends)
        arguments = {"ranges": points.tolist()}
        counts = sum(rate.successes for rate in model.count_in_ranges(groups, points).values())
        if np.any(counts == 0):
            message = (
                "One of the ranges holds no observed value, so its likelihood ratio reflects only "
                "the prior and the sizes of the groups. Join it to a neighbouring range."
            )
            notes.append(Note("empty_range", message))
    else:
        raise InputError(
            "Give exactly one of values and ranges, such as values=2 or ranges=[(0, 2), (2, 5)]."
        )
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    analysis = Analysis(
        name="likelihood_ratio",
        title=f"Likelihood ratios for {sample}",
        inputs=LikelihoodRatioInputs(groups, points, censor_to_range(sample, points)),
        methods=method_table,
        quantities=("likelihood_ratio", "intercept", "slope"),
        arguments=arguments,
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
        layout=make_layout(("likelihood_ratio", "share_healthy", "share_diseased"), axis),
    )
    run = Run(analysis, options)
    if logistic_methods := [name for name in run.estimates if method_table[name].parametric]:
        # It is a warning only if a logistic method gives the headline figures.
        misfits = run.mark_notes(logistic_methods[0], logistic_linearity_notes(groups))
        notes += [about_methods(note, *logistic_methods) for note in misfits]
    return run.result(notes + run.method_notes())
