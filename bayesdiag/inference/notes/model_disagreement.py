"""Compare the Box–Cox model's best threshold with that of the smooth model of the ranks.

The smooth model assumes no form for the values, so it is the `trusted` method. If the Box–Cox model
fits poorly or disagrees with it, a note ends with a recommendation that quotes the trusted figures,
and a report finds the method's name in that sentence. The check is this package's own; for the
smooth model, see models/smooth/README.md.

A `run` holds the fits of an analysis's methods, and its headline method is the one whose figures
are quoted. The smooth model is the method marked `at_selected_threshold`: the accuracy that it
reports is that of the one threshold that it recommends.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesdiag.base.notes import Note, about_methods, reword_note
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
# The codes of the notes that say that the Box–Cox model does not suit the data.
_POOR_FIT_CODES = ("poor_fit", "coarse_marker")
_SET_ASIDE_REASONS = {
    "poor_fit": "did not fit the data",
    "coarse_marker": "did not suit such coarsely rounded values",
    "models_disagree": "gave a conflicting answer",
}
# The draws of the trusted rates at the Box–Cox threshold. A Box–Cox fit takes five times as many.
_DRAWS = 2000
# The check does not depend on the level that the user asked for.
_CHECK_LEVEL = 0.95
# Near 0 and 1, and in a huge study, a posterior is narrow, and a gap this small is of no account.
_GAP_TOLERANCE = 0.01
# A recommendation begins with these words. The method's name and a colon follow them.
_ADVICE_PREFIX = " Use these figures of "


def add_recommendation(notes: list[Note], run: Run[Any]) -> list[Note]:
    """The notes, with the trusted figures if a parametric headline model fits poorly or disagrees.

    The figures are appended to each note on poor fit. Without one, a disagreement gets a new note.
    """
    methods, headline = run.analysis.methods, run.headline_method
    trusted = next((name for name in run.estimates if methods[name].at_selected_threshold), None)
    if trusted is None or not methods[headline].parametric:
        return notes
    if any(note.code in _POOR_FIT_CODES for note in notes):
        advice = _recommendation_sentence(run, trusted)
        return [
            reword_note(note, note.message + advice) if note.code in _POOR_FIT_CODES else note
            for note in notes
        ]
    return notes + _disagreement_notes(run, trusted, headline, run.estimates[headline])


def boxcox_disagreement_notes(run: Run[Any]) -> list[Note]:
    """For `cutoff` by the Youden index, a note with the Box–Cox answer of `youden` if that differs.

    The Box–Cox model is fitted only if the user chose no methods, the smooth model gives the
    headline, and the data suit Box–Cox and have no grades, counts, weights or clusters.
    """
    options, sample = run.options, run.analysis.samples[0]
    groups = get_groups(sample)
    if options.methods or not run.analysis.methods[run.headline_method].at_selected_threshold:
        return []
    if sample.grades or get_design(sample).arrays or why_boxcox_unsuitable(groups):
        return []
    rng = options.rng_for(_BOXCOX_METHOD)
    draws = draw_boxcox(**groups.to_kwargs(), spike=groups.spike, draws=5 * _DRAWS, seed=rng)
    level, hdi = options.level, options.hdi
    boxcox = {name: summarise_draws(name, draws[name], level, hdi) for name in HEADLINE_QUANTITIES}
    return _disagreement_notes(run, run.headline_method, _BOXCOX_METHOD, boxcox)


def strip_recommendation(notes: list[Note]) -> list[Note]:
    """The notes without their recommendation, for a report that already leads with its figures."""
    return [reword_note(note, note.message.partition(_ADVICE_PREFIX)[0]) for note in notes]


def recommended_method(notes: Iterable[Note]) -> str | None:
    """The method whose figures a warning tells the reader to use in place of the headline ones."""
    warnings = (note.message for note in notes if note.severity == "warning")
    advice = (message.partition(_ADVICE_PREFIX)[2] for message in warnings)
    return next((text.partition(":")[0] for text in advice if text), None)


def why_boxcox_set_aside(notes: Iterable[Note]) -> str | None:
    """Words to follow 'The Box–Cox model', if a warning puts another method in its place."""
    codes = (note.code for note in notes if recommended_method([note]))
    return next((_SET_ASIDE_REASONS[code] for code in codes if code in _SET_ASIDE_REASONS), None)


def _recommendation_sentence(run: Run[Any], trusted: str) -> str:
    figures = _format_estimates(run.estimates[trusted], run.analysis.samples[0])
    return f"{_ADVICE_PREFIX}{trusted}: {figures}."


def _format_estimates(estimates: Estimates, sample: Sample) -> str:
    """The headline quantities as 'cut-off 0.2 (0.1 to 0.3), sensitivity …'."""

    def text(name: str) -> str:
        row = estimates[name]
        numbers = tuple(map(float, (row.estimate, row.lower, row.upper)))
        label = "cut-off" if name == "threshold" else name
        return "{} {} ({})".format(label, *format_estimate(name, numbers, sample))

    return ", ".join(map(text, HEADLINE_QUANTITIES))


def _disagreement_notes(run: Run[Any], trusted: str, method: str, boxcox: Estimates) -> list[Note]:
    """A note that quotes both answers if the Box–Cox `method` is at odds with the trusted one.

    `boxcox` holds that method's estimates by quantity. The note is about that method, and is a
    warning unless the trusted method already gives the headline figures.
    """
    if not _models_disagree(run, trusted, boxcox):
        return []
    message = (
        f"{method} and {trusted} disagree. Trust {trusted}, which assumes no particular "
        f"distribution. {method} gives {_format_estimates(boxcox, run.analysis.samples[0])}."
    ) + _recommendation_sentence(run, trusted)
    note = Note("models_disagree", message, "info" if trusted == run.headline_method else "warning")
    return [about_methods(note, method)]


def _models_disagree(run: Run[Any], trusted: str, boxcox: Estimates) -> bool:
    """Whether the Box–Cox Youden index, threshold or rates are at odds with the trusted posterior.

    They are if any of these holds, in each case by more than `_GAP_TOLERANCE`:

    - The two Youden indices differ, by more than the trusted posterior's standard deviation too.
      Both come from the same subjects, so where the model holds such a gap is rare.
    - The Box–Cox threshold lies outside the trusted interval, as measured by the change in the
      sample's sensitivity or specificity between it and the nearer limit.
    - The Box–Cox sensitivity or specificity lies outside the trusted interval of that rate at the
      Box–Cox threshold.
    """
    sample, draws = run.analysis.samples[0], run.posteriors[trusted].draws
    gap = abs(boxcox["youden"].estimate - np.median(draws["youden"]))
    if gap > max(np.std(draws["youden"]), _GAP_TOLERANCE):
        return True
    threshold, groups = float(boxcox["threshold"].estimate), get_groups(sample)
    interval = summarise_draws("threshold", draws["threshold"], _CHECK_LEVEL)
    nearest = np.clip(threshold, interval.lower, interval.upper)
    # Two thresholds that classify the sample alike are one answer, so their rates are compared.
    tp, tn = tp_tn_at_thresholds(groups, np.array([threshold, nearest]))
    n_healthy, n_diseased = groups.weighted_sizes
    if max(np.ptp(tp) / n_diseased, np.ptp(tn) / n_healthy) > _GAP_TOLERANCE:
        return True
    curve = run.curve(trusted, np.array([threshold]), _DRAWS, sample) or {}
    for name in ("sensitivity", "specificity"):
        rate = summarise_draws(name, curve[name][0], _CHECK_LEVEL)
        if not rate.lower - _GAP_TOLERANCE <= boxcox[name].estimate <= rate.upper + _GAP_TOLERANCE:
            return True
    return False
