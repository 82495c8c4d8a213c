"""The Box–Cox answer on the best threshold, held against that of the smooth model of the ranks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesdiag.base.notes import Note
from bayesdiag.data.sample import Sample, design_of, groups_of
from bayesdiag.inference.method import Estimates
from bayesdiag.inference.runner import Run
from bayesdiag.measures.boxcox import why_unsuitable
from bayesdiag.measures.empirical import correct_along
from bayesdiag.models.boxcox import draw_boxcox
from bayesdiag.results.digits import written
from bayesdiag.results.posterior import summarise

QUOTED = ("threshold", "sensitivity", "specificity", "youden")
_BOXCOX = "bayes_boxcox"
_MISFITS = ("poor_fit", "coarse_marker")
_DRAWS = 2000
# The check does not depend on the level that the user asked for.
_LEVEL = 0.95
# Near 0 and 1, and in a huge study, a posterior is narrow, and a gap this small is of no account.
_NEGLIGIBLE = 0.01
_ADVICE = " Use these figures of "


def with_figures_to_use(notes: list[Note], run: Run[Any]) -> list[Note]:
    """If the leading model fits poorly, or disagrees, a note quotes the trusted figures."""
    table = run.analysis.methods
    trusted = next((name for name in run.estimates if table[name].adopts), None)
    if trusted is None or not table[run.leading].parametric:
        return notes
    if any(note.code in _MISFITS for note in notes):
        advice = _advice(run, trusted)
        return [
            Note(one.code, one.message + advice, one.severity) if one.code in _MISFITS else one
            for one in notes
        ]
    return notes + _disagreement_notes(run, trusted, run.leading, run.estimates[run.leading])


def boxcox_disagreement_notes(run: Run[Any]) -> list[Note]:
    """For `cutoff` by the Youden index: the Box–Cox answer of `youden`, if that differs."""
    options, sample = run.options, run.analysis.samples[0]
    groups = groups_of(sample)
    if options.methods or not run.analysis.methods[run.leading].adopts:
        return []
    if sample.grades or design_of(sample).parts or why_unsuitable(groups):
        return []
    draws = draw_boxcox(
        **groups.arguments(), spike=groups.spike, draws=5 * _DRAWS, seed=options.generator(_BOXCOX)
    )
    modelled = {name: summarise(name, draws[name], options.level, options.hdi) for name in QUOTED}
    return _disagreement_notes(run, run.leading, _BOXCOX, modelled)


def without_figures_to_use(notes: list[Note]) -> list[Note]:
    """For a report, which leads with those figures."""
    return [Note(one.code, one.message.partition(_ADVICE)[0], one.severity) for one in notes]


def recommended_method(notes: Iterable[Note]) -> str | None:
    """The method whose figures a warning tells the reader to use in place of the leading one's."""
    advice = (note.message.partition(_ADVICE)[2] for note in notes if note.severity == "warning")
    return next((text.partition(":")[0] for text in advice if text), None)


def _advice(run: Run[Any], trusted: str) -> str:
    return f"{_ADVICE}{trusted}: {_figures(run.estimates[trusted], run.analysis.samples[0])}."


def _figures(estimates: Estimates, sample: Sample) -> str:
    def text(name: str) -> str:
        row = estimates[name]
        numbers = tuple(map(float, (row.estimate, row.lower, row.upper)))
        return "{} {} ({})".format(name, *written(name, numbers, sample))

    return ", ".join(map(text, QUOTED))


def _disagreement_notes(run: Run[Any], trusted: str, model: str, modelled: Estimates) -> list[Note]:
    if not _disagree(run, trusted, modelled):
        return []
    message = (
        f"{model} and {trusted} disagree. Trust {trusted}, which assumes no form for the values. "
        f"{model} gives {_figures(modelled, run.analysis.samples[0])}.{_advice(run, trusted)}"
    )
    return [Note("models_disagree", message, "info" if trusted == run.leading else "warning")]


def _disagree(run: Run[Any], trusted: str, modelled: Estimates) -> bool:
    """Whether a model's index, its threshold or a rate there is at odds with the trusted posterior.

    Both indexes come from the same subjects, so where the model holds they lie much closer than
    either's uncertainty: a gap of one posterior standard deviation is rare. The threshold and the
    rates must leave the trusted interval.
    """
    sample, draws = run.analysis.samples[0], run.posteriors[trusted].draws
    gap = abs(modelled["youden"].estimate - np.median(draws["youden"]))
    if gap > max(np.std(draws["youden"]), _NEGLIGIBLE):
        return True
    threshold = float(modelled["threshold"].estimate)
    plausible = summarise("threshold", draws["threshold"], _LEVEL)
    nearest = np.clip(threshold, plausible.lower, plausible.upper)
    groups = groups_of(sample)
    # Two thresholds that classify the sample alike are one answer.
    correct = correct_along(groups, np.array([threshold, nearest]))
    shifts = [
        np.ptp(count) / total for count, total in zip(correct, groups.totals[::-1], strict=True)
    ]
    if max(shifts) > _NEGLIGIBLE:
        return True
    curve = run.curve(trusted, np.array([threshold]), _DRAWS, sample) or {}
    rates = {name: summarise(name, curve[name][0], _LEVEL) for name in QUOTED[1:3]}
    return any(
        not rate.lower - _NEGLIGIBLE <= modelled[name].estimate <= rate.upper + _NEGLIGIBLE
        for name, rate in rates.items()
    )
