"""What the reader must know of a marker, and of how the models fit it."""

from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, as_info, counted
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample
from bayesdiag.inference.notes.clusters import level_notes
from bayesdiag.inference.runner import Run
from bayesdiag.measures.boxcox import Scale
from bayesdiag.measures.boxcox_fit import fit
from bayesdiag.measures.empirical import Cuts, area_against_chance
from bayesdiag.measures.fit_check import SIGNIFICANCE, grades, normality_p_values
from bayesdiag.measures.logistic import linearity_p_value
from bayesdiag.measures.youden import false_positive_weight
from bayesdiag.results import digits

_MOST_OPTIMA = 50
# The rank test's deviates past which a marker is reversed (one-sided, 5%), or useful (2.5%).
_REVERSED, _USEFUL = -1.645, 1.96


def logistic_notes(groups: Groups) -> list[Note]:
    if (p_value := linearity_p_value(groups.healthy, groups.diseased)) >= 0.05:
        return []
    message = (
        f"The log odds of disease are not linear in the marker (p = {p_value:.1g}), so the "
        "logistic figures may be far off. Take logarithms of a skewed marker, or use ranges."
    )
    return [Note("poor_fit", message)]


def tie_notes(optima: Array, sample: Sample, method: str) -> list[Note]:
    if optima.size == 1:
        return []
    listed = ", ".join(digits.thresholds(optima[:_MOST_OPTIMA].tolist(), sample))
    more = f" and {optima.size - _MOST_OPTIMA:,} more" * (optima.size > _MOST_OPTIMA)
    message = (
        f"The thresholds {listed}{more} are equally good in these data; {method} reports the first."
    )
    return [Note("tied_optima", message)]


def marker_notes(groups: Groups, run: Run[Any]) -> list[Note]:
    """What the reader must know of the marker, and of the Box–Cox model if a method used it."""
    notes = ordering_notes(groups, run)
    # λ as each Box–Cox method found it; the first, the posterior's if there is one, is checked.
    powers = [
        np.median(one.draws["lambda"]) for one in run.posteriors.values() if "lambda" in one.draws
    ]
    powers += [one["lambda"].estimate for one in run.estimates.values() if "lambda" in one]
    if powers:
        scale = Scale.of(groups)
        of_model = scale_notes(groups, scale) + _fit_notes(groups, scale, float(powers[0]))
        notes += of_model if run.analysis.methods[run.leading].parametric else as_info(of_model)
    return notes


def ordering_notes(groups: Groups, run: Run[Any] | None = None) -> list[Note]:
    """Whether the marker may be useless, points the other way, or differs between clusters."""
    if len({one[end] for one in groups.named().values() for end in (0, -1)}) == 1:
        message = "Every value is the same, so the marker cannot tell the groups apart."
        return [Note("constant_marker", message)]
    area, deviate = area_against_chance(groups)
    if deviate > _REVERSED:
        return _doubt_notes(deviate, run) + level_notes(groups)
    assumed, other = ("higher", "lower")[:: groups.sign]
    return [
        Note(
            "direction",
            f"The area under the ROC curve is {area:.4g}, below 0.5: the diseased tend to have "
            f"{other} values, but {assumed} ones were taken as positive. Check which label is "
            f'diseased, or use --direction {other} (in Python, direction="{other}").',
        )
    ]


def _doubt_notes(deviate: float, run: Run[Any] | None) -> list[Note]:
    """The threshold with the highest Youden index decides if one was adopted, and else the area.

    A threshold that was chosen for something else, such as a low prevalence, may have an index near
    0 however good the marker is.
    """
    each = run.estimates.values() if run else ()
    adopted = next((one["youden_adopted"] for one in each if "youden_adopted" in one), None)
    if deviate > _USEFUL if adopted is None else adopted.lower > 0:
        return []
    if run and deviate > _USEFUL and not _maximises_youden(run.analysis.arguments):
        message = (
            "The marker does tell the groups apart, but these data do not show that the chosen "
            "threshold does better than giving everybody the same result. Check that any "
            "prevalence, cost and criterion are the ones that you mean."
        )
        return [Note("no_useful_threshold", message)]
    what = "the marker" if adopted is None else "this threshold"
    message = f"These data do not show that {what} does better than chance: it may be useless."
    if adopted is not None:
        message += " An index that is the best of many thresholds lies above 0 even then."
    return [Note("may_be_useless", message, "warning")]


def _maximises_youden(arguments: dict[str, Any]) -> bool:
    if "criterion" in arguments:
        return bool(arguments["criterion"] == "youden")
    return false_positive_weight(arguments["prevalence"], arguments["cost"]) == 1


def weighting_notes(prevalence: float, cost: float) -> list[Note]:
    """That the index of `youden` is not the marker's highest, if the weights move the threshold."""
    if (weight := false_positive_weight(prevalence, cost)) == 1:
        return []
    message = (
        f"At a prevalence of {digits.percent(prevalence)} and a cost of {cost:g}, the weighted "
        f"threshold maximises sensitivity − {weight:.3g} × (1 − specificity). The index is "
        "sensitivity + specificity − 1 at that threshold, so a good marker may have a low one. For "
        "the marker's highest Youden index, leave out the prevalence and the cost."
    )
    return [Note("weighted_index", message)]


def interpolation_notes(groups: Groups) -> list[Note]:
    if not (ties := Cuts.coarse(groups).wide_ties()).any():
        return []
    message = (
        f"The curve and its bands are interpolated across {counted(int(ties.sum()), 'tied value')}"
        ": no threshold reaches a point on those straight pieces. The sensitivity that can be had "
        "at a specificity is given by the analysis sensitivity."
    )
    return [Note("interpolated_curve", message)]


def scale_notes(groups: Groups, scale: Scale) -> list[Note]:
    return _sign_notes(groups, scale) + _spike_notes(groups)


def _sign_notes(groups: Groups, scale: Scale) -> list[Note]:
    if scale.linear.item():
        consequence = "so the Box-Cox methods use the plain binormal model, with no spike"
    elif scale.unit.item() < 0:
        consequence = "and no positive ones, so the Box-Cox methods transform their magnitudes"
    else:
        return []
    return [Note("negative_values", f"The marker has negative values, {consequence}.")]


def _spike_notes(groups: Groups) -> list[Note]:
    """A pile at the lowest value: 4 or more, 5% of a group, and taller than the next value's."""
    values, counts = np.unique(groups.pooled, return_counts=True)
    share = max(np.mean(group == values[0]) for group in groups.named().values())
    if values[0] == (groups.spike or 0) or counts[0] < 4 or share < 0.05 or counts[0] <= counts[1]:
        return []
    return [
        Note(
            "possible_spike",
            f"{counts[0]} values are tied at the minimum, {values[0]:g}. If that is a detection "
            f"limit, declare it with --spike {values[0]:.15g} (in Python, spike=): the Box-Cox "
            "methods now treat it as an ordinary value.",
        )
    ]


def misfits(p_values: dict[str, float], groups: Groups, scale: Scale) -> str:
    """What a Box–Cox model does not fit, in words, given each group's test of normality."""
    if count := grades(groups, scale):
        return f"a marker with only {count} distinct values"
    return " or ".join(
        f"the {name} group (Shapiro-Wilk p = {p_value:.1g})"
        for name, p_value in p_values.items()
        if p_value < SIGNIFICANCE
    )


def _fit_notes(groups: Groups, scale: Scale, power: float) -> list[Note]:
    p_values = normality_p_values(groups, fit(groups, scale, np.array([power])))
    failed = misfits(p_values, groups, scale)
    if not failed:
        return _coarseness_notes(groups, scale)
    return [
        Note(
            "poor_fit",
            f"The Box-Cox model does not fit {failed}. Its intervals may be "
            "confidently wrong: prefer bayes_smooth.",
        )
    ]


def _coarseness_notes(groups: Groups, scale: Scale) -> list[Note]:
    """Rounding so coarse that one value, not the lowest, holds 15% of a group and 5 subjects."""
    for name, values in groups.named().items():
        inner = values[(values != scale.origin) & (values > groups.pooled.min())]
        most = np.unique(inner, return_counts=True)[1].max(initial=0)
        if most >= max(5, 0.15 * values.size):
            message = (
                f"{most / values.size:.0%} of the {name} share one value. The Box-Cox methods "
                "describe the marker before rounding, whose accuracy no threshold on these values "
                "may reach; bayes_smooth describes it as recorded."
            )
            return [Note("coarse_marker", message)]
    return []
