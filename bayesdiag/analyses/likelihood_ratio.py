"""By how much does this very value, or a value in this range, change the odds of disease?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.assay import as_recorded
from bayesdiag.data.design import COUNTS
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, declared, groups_of
from bayesdiag.frequentist.cutoff import logistic_ratios
from bayesdiag.frequentist.percentile import RESAMPLES
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.likelihood_ratio import logistic_ratio
from bayesdiag.inference.data_groups import data_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words
from bayesdiag.inference.notes.marker import logistic_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import log_ratios, smooth_entry
from bayesdiag.inference.suitability import no_logistic_fit
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models import likelihood_ratio as model
from bayesdiag.models import smooth
from bayesdiag.results.layout import Axis, Place, along
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result


class Question(NamedTuple):
    groups: Groups
    # Values, or ranges as pairs of ends.
    at: Array
    # Values as the assay would report them, if it has limits.
    recorded: Array | None = None


def _gart_nam(question: Question, level: float) -> dict[str, Estimate]:
    rates = model.in_ranges(*question[:2])
    ratio = frequentist.gart_nam_ratio(rates["diseased"], rates["healthy"], level=level)
    return {"likelihood_ratio": ratio}


def _no_fit(question: Question) -> str | None:
    return no_logistic_fit(question.groups)


OF_VALUES: MethodTable[Question] = {
    "bayes_smooth": smooth_entry(
        lambda question: smooth.at_values(
            question.at if question.recorded is None else question.recorded
        ),
        smooth.smooth_value_model,
        curve=log_ratios,
    ),
    "bayes_nonparametric": Bayesian(
        Words(
            "Logistic posterior", "a Bayesian bootstrap of a logistic regression", references.RUBIN
        ),
        lambda question, **options: model.draw_value_ratios(*question[:2], **options),
        model.value_ratio_model,
        model.DRAWS,
        why_unsuitable=_no_fit,
        parametric=True,
        curve=logistic_ratio,
    ),
    "logistic": Classical(
        Words(
            "Logistic regression",
            "logistic regression with percentile bootstrap limits",
            references.GREINER,
        ),
        lambda question, **options: logistic_ratios(*question[:2], **options),
        RESAMPLES,
        why_unsuitable=_no_fit,
        parametric=True,
        curve=logistic_ratio,
    ),
}

OF_RANGES: MethodTable[Question] = {
    "bayes_jeffreys": Bayesian(
        words.JEFFREYS,
        lambda question, **options: model.draw_range_ratios(*question[:2], **options),
        model.range_ratio_model,
        4 * model.DRAWS,
        honours=frozenset({COUNTS}),
    ),
    "gart_nam": Classical(words.GART_NAM, _gart_nam, honours=frozenset({COUNTS})),
}


def methods_of(record: Record) -> MethodTable[Question]:
    return OF_VALUES if "values" in record.settings else OF_RANGES


def likelihood_ratio(
    sample: Sample,
    *,
    values: ArrayLike | None = None,
    ranges: ArrayLike | None = None,
    direction: Direction | None = None,
    spike: float | None = None,
    methods: Methods = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """How much likelier a result is among the diseased than among the healthy.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    values
        Single results. The methods are ``bayes_smooth`` (main), which smooths the ratio over the
        ranks, and ``bayes_nonparametric`` and ``logistic``, which take its logarithm as linear in
        the value.
    ranges
        In place of `values`, pairs `(low, high)`; their ratio needs no model. A range holds its
        more suspicious end: low < value ≤ high, unless low values point to disease. The methods
        are ``bayes_jeffreys`` (main) and ``gart_nam``.
    direction, spike
        In place of the sample's own.
    methods, level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        The ``likelihood_ratio`` of each value or range.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = likelihood_ratio(load_example("elisa_c"), values=0.4004, seed=1)
    >>> print(f"{result.interval('likelihood_ratio', 'logistic').estimate:.2f}")
    1.00
    """
    sample = declared(sample, direction, spike)
    groups, notes = groups_of(sample), []
    arguments: dict[str, Any]
    if values is not None and ranges is None:
        at, table = model.checked_values(values), OF_VALUES
        axis, arguments = Axis.of("value", at.tolist()), {"values": at.tolist()}
        if np.any(
            as_recorded(sample, at).clip(*groups.distinct[[0, -1]]) != as_recorded(sample, at)
        ):
            message = "A value lies outside the data, where its ratio rests on the model alone."
            notes.append(Note("extrapolation", message))
    elif ranges is not None and values is None:
        at, table = model.checked_ranges(ranges), OF_RANGES
        ends: list[Place] = [{"low": low, "high": high} for low, high in at.tolist()]
        axis, arguments = (
            Axis("range", model.range_names(at), ends),
            {"ranges": at.tolist()},
        )
        counts = sum(rate.successes for rate in model.in_ranges(groups, at).values())
        if np.any(counts == 0):
            message = "Nobody has a value in one of the ranges, so its ratio is the prior's."
            notes.append(Note("empty_range", message))
    else:
        raise InputError("Give exactly one of values and ranges.")
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    analysis = Analysis(
        name="likelihood_ratio",
        title=f"Likelihood ratios for {sample}",
        question=Question(groups, at, as_recorded(sample, at)),
        methods=table,
        quantities=("likelihood_ratio", "intercept", "slope"),
        arguments=arguments,
        data=partial(data_groups, sample),
        samples=(sample,),
        layout=along(("likelihood_ratio", "share_healthy", "share_diseased"), axis),
    )
    run = Run(analysis, options)
    if lines := [name for name in run.estimates if table[name].parametric]:
        notes += run.of(lines[0], logistic_notes(groups))
    return run.result(notes + run.method_notes())
