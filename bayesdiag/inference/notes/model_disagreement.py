"""The Box–Cox answer on the best threshold, held against that of the smooth model of the ranks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesdiag.base.notes import Note
from bayesdiag.data.sample import Sample, get_design, get_groups
from bayesdiag.inference.method import Estimates
from bayesdiag.inference.runner import Run
from bayesdiag.measures.boxcox import why_boxcox_unsuitable
from bayesdiag.measures.empirical_roc import tp_tn_at_thresholds
from bayesdiag.models.boxcox import draw_boxcox
from bayesdiag.results.formatting import format_estimate
from bayesdiag.results.posterior import summarise_draws

HEADLINE_QUANTITIES = ("threshold", "sensitivity", "specificity", "youden")
_BOXCOX_METHOD = "bayes_boxcox"
_POOR_FIT_CODES = ("poor_fit", "coarse_marker")
_DRAWS = 2000
# The check does not depend on the level that the user asked for.
_CHECK_LEVEL = 0.95
# Near 0 and 1, and in a huge study, a posterior is narrow, and a gap this small is of no account.
_DIFFERENCE_TOLERANCE = 0.01
_RECOMMENDATION_PREFIX = " Use these figures of "


def add_recommendation(notes: list[Note], run: Run[Any]) -> list[Note]:
    """If the leading model fits poorly, or disagrees, a note quotes the trusted figures."""
    table = run.analysis.methods
    trusted = next((name for name in run.estimates if table[name].at_selected_threshold), None)
    if trusted is None or not table[run.headline_method].parametric:
        return notes
    if any(note.code in _POOR_FIT_CODES for note in notes):
        advice = _recommendation_sentence(run, trusted)
        return [
            Note(one.code, one.message + advice, one.severity)
            if one.code in _POOR_FIT_CODES
            else one
            for one in notes
        ]
    return notes + _disagreement_notes(
        run, trusted, run.headline_method, run.estimates[run.headline_method]
    )


def boxcox_disagreement_notes(run: Run[Any]) -> list[Note]:
    """For `cutoff` by the Youden index: the Box–Cox answer of `youden`, if that differs."""
    options, sample = run.options, run.analysis.samples[0]
    groups = get_groups(sample)
    if options.methods or not run.analysis.methods[run.headline_method].at_selected_threshold:
        return []
    if sample.grades or get_design(sample).arrays or why_boxcox_unsuitable(groups):
        return []
    draws = draw_boxcox(
        **groups.to_kwargs(),
        spike=groups.spike,
        draws=5 * _DRAWS,
        seed=options.rng_for(_BOXCOX_METHOD),
    )
    modelled = {
        name: summarise_draws(name, draws[name], options.level, options.hdi)
        for name in HEADLINE_QUANTITIES
    }
    return _disagreement_notes(run, run.headline_method, _BOXCOX_METHOD, modelled)


def strip_recommendation(notes: list[Note]) -> list[Note]:
    """For a report, which leads with those figures."""
    return [
        Note(one.code, one.message.partition(_RECOMMENDATION_PREFIX)[0], one.severity)
        for one in notes
    ]


def recommended_method(notes: Iterable[Note]) -> str | None:
    """The method whose figures a warning tells the reader to use in place of the leading one's."""
    advice = (
        note.message.partition(_RECOMMENDATION_PREFIX)[2]
        for note in notes
        if note.severity == "warning"
    )
    return next((text.partition(":")[0] for text in advice if text), None)


def _recommendation_sentence(run: Run[Any], trusted: str) -> str:
    return f"{_RECOMMENDATION_PREFIX}{trusted}: {_format_estimates(run.estimates[trusted], run.analysis.samples[0])}."


def _format_estimates(estimates: Estimates, sample: Sample) -> str:
    def text(name: str) -> str:
        row = estimates[name]
        numbers = tuple(map(float, (row.estimate, row.lower, row.upper)))
        return "{} {} ({})".format(name, *format_estimate(name, numbers, sample))

    return ", ".join(map(text, HEADLINE_QUANTITIES))


def _disagreement_notes(run: Run[Any], trusted: str, model: str, modelled: Estimates) -> list[Note]:
    if not _models_disagree(run, trusted, modelled):
        return []
    message = (
        f"{model} and {trusted} disagree. Trust {trusted}, which assumes no form for the values. "
        f"{model} gives {_format_estimates(modelled, run.analysis.samples[0])}.{_recommendation_sentence(run, trusted)}"
    )
    return [
        Note("models_disagree", message, "info" if trusted == run.headline_method else "warning")
    ]


def _models_disagree(run: Run[Any], trusted: str, modelled: Estimates) -> bool:
    """Whether a model's index, its threshold or a rate there is at odds with the trusted posterior.

    Both indexes come from the same subjects, so where the model holds they lie much closer than
    either's uncertainty: a gap of one posterior standard deviation is rare. The threshold and the
    rates must leave the trusted interval.
    """
    sample, draws = run.analysis.samples[0], run.posteriors[trusted].draws
    gap = abs(modelled["youden"].estimate - np.median(draws["youden"]))
    if gap > max(np.std(draws["youden"]), _DIFFERENCE_TOLERANCE):
        return True
    threshold = float(modelled["threshold"].estimate)
    plausible = summarise_draws("threshold", draws["threshold"], _CHECK_LEVEL)
    nearest = np.clip(threshold, plausible.lower, plausible.upper)
    groups = get_groups(sample)
    # Two thresholds that classify the sample alike are one answer.
    correct = tp_tn_at_thresholds(groups, np.array([threshold, nearest]))
    shifts = [
        np.ptp(count) / total
        for count, total in zip(correct, groups.weighted_sizes[::-1], strict=True)
    ]
    if max(shifts) > _DIFFERENCE_TOLERANCE:
        return True
    curve = run.curve(trusted, np.array([threshold]), _DRAWS, sample) or {}
    rates = {
        name: summarise_draws(name, curve[name][0], _CHECK_LEVEL)
        for name in HEADLINE_QUANTITIES[1:3]
    }
    return any(
        not rate.lower - _DIFFERENCE_TOLERANCE
        <= modelled[name].estimate
        <= rate.upper + _DIFFERENCE_TOLERANCE
        for name, rate in rates.items()
    )
