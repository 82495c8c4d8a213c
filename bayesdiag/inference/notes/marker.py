"""What the reader must know of a marker, and of how the models fit it."""

from typing import Any

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, as_info, pluralise
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample
from bayesdiag.inference.runner import Run
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.boxcox_checks import (
    NORMALITY_ALPHA,
    n_ordinal_grades,
    shapiro_p_values_by_group,
)
from bayesdiag.measures.boxcox_fit import fit_boxcox
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.measures.empirical_roc import EmpiricalRoc, auc_and_mann_whitney_z, empirical_auc
from bayesdiag.measures.logistic import linearity_p_value
from bayesdiag.results import formatting

# MERGED: That a few clusters lie at different levels of the marker (Janes and Pepe 2008).

# More clusters than this are seldom sites that could each have a threshold. A smaller gain in area
# matters little.
_MAX_CLUSTERS_CHECKED, _MIN_AUC_GAIN = 30, 0.05


def cluster_effect_notes(groups: Groups) -> list[Note]:
    """If the areas within clusters exceed the pooled one, by a one-sided t test at 2.5%."""
    if (clusters := groups.design.clusters) is None or np.unique(
        clusters
    ).size > _MAX_CLUSTERS_CHECKED:
        return []
    with_both = np.intersect1d(clusters[: groups.healthy.size], clusters[groups.healthy.size :])
    if with_both.size < 3:
        return []
    each = [_select_cluster(groups, clusters == one) for one in with_both]
    areas, pooled = np.array([empirical_auc(one) for one in each]), float(empirical_auc(groups))
    error = areas.std(ddof=1) / np.sqrt(areas.size)
    if areas.mean() - pooled <= max(_MIN_AUC_GAIN, special.stdtrit(areas.size - 1, 0.975) * error):
        return []
    message = (
        f"The clusters lie at different levels of the marker: the area is {areas.mean():.2f} "
        f"within a cluster, on average, but {pooled:.2f} over all. The figures are those of one "
        "threshold for all clusters. If each cluster can have its own threshold, or be calibrated, "
        "the marker will do better."
    )
    return [Note("cluster_levels", message)]


def _select_cluster(groups: Groups, kept: Array) -> Groups:
    """The rows of one cluster."""
    healthy, diseased = np.split(kept, [groups.healthy.size])
    design = groups.design.take(np.flatnonzero(kept))._replace(clusters=None)
    return Groups(groups.healthy[healthy], groups.diseased[diseased], groups.sign, design=design)


_MAX_OPTIMA_LISTED = 50
# The rank test's deviates past which a marker is reversed (one-sided, 5%), or useful (2.5%).
_Z_REVERSED, _Z_USEFUL = -1.645, 1.96


def logistic_linearity_notes(groups: Groups) -> list[Note]:
    if (p_value := linearity_p_value(groups.healthy, groups.diseased)) >= 0.05:
        return []
    message = (
        f"The log odds of disease are not linear in the marker (p = {p_value:.1g}), so the "
        "logistic figures may be far off. Take logarithms of a skewed marker, or use ranges."
    )
    return [Note("poor_fit", message)]


def tied_optima_notes(optima: Array, sample: Sample, method: str) -> list[Note]:
    if optima.size == 1:
        return []
    listed = ", ".join(formatting.format_thresholds(optima[:_MAX_OPTIMA_LISTED].tolist(), sample))
    more = f" and {optima.size - _MAX_OPTIMA_LISTED:,} more" * (optima.size > _MAX_OPTIMA_LISTED)
    message = (
        f"The thresholds {listed}{more} are equally good in these data; {method} reports the first."
    )
    return [Note("tied_optima", message)]


def marker_notes(groups: Groups, run: Run[Any]) -> list[Note]:
    """What the reader must know of the marker, and of the Box–Cox model if a method used it."""
    notes = discrimination_notes(groups, run)
    # λ as each Box–Cox method found it; the first, the posterior's if there is one, is checked.
    powers = [
        np.median(one.draws["lambda"]) for one in run.posteriors.values() if "lambda" in one.draws
    ]
    powers += [one["lambda"].estimate for one in run.estimates.values() if "lambda" in one]
    if powers:
        scale = BoxCoxScale.from_groups(groups)
        of_model = boxcox_scale_notes(groups, scale) + _boxcox_fit_notes(
            groups, scale, float(powers[0])
        )
        notes += (
            of_model if run.analysis.methods[run.headline_method].parametric else as_info(of_model)
        )
    return notes


def discrimination_notes(groups: Groups, run: Run[Any] | None = None) -> list[Note]:
    """Whether the marker may be useless, points the other way, or differs between clusters."""
    if len({one[end] for one in groups.by_name().values() for end in (0, -1)}) == 1:
        message = "Every value is the same, so the marker cannot tell the groups apart."
        return [Note("constant_marker", message)]
    area, deviate = auc_and_mann_whitney_z(groups)
    if deviate > _Z_REVERSED:
        return _weak_marker_notes(deviate, run) + cluster_effect_notes(groups)
    assumed, other = ("higher", "lower")[:: groups.sign]
    return [
        Note(
            "direction",
            f"The area under the ROC curve is {area:.4g}, below 0.5: the diseased tend to have "
            f"{other} values, but {assumed} ones were taken as positive. Check which label is "
            f'diseased, or use --direction {other} (in Python, direction="{other}").',
        )
    ]


def _weak_marker_notes(deviate: float, run: Run[Any] | None) -> list[Note]:
    """The threshold with the highest Youden index decides if one was adopted, and else the area.

    A threshold that was chosen for something else, such as a low prevalence, may have an index near
    0 however good the marker is.
    """
    each = run.estimates.values() if run else ()
    adopted = next((one["youden_adopted"] for one in each if "youden_adopted" in one), None)
    if deviate > _Z_USEFUL if adopted is None else adopted.lower > 0:
        return []
    if run and deviate > _Z_USEFUL and not _maximises_youden(run.analysis.arguments):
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


def weighted_youden_notes(prevalence: float, cost: float) -> list[Note]:
    """That the index of `youden` is not the marker's highest, if the weights move the threshold."""
    if (weight := false_positive_weight(prevalence, cost)) == 1:
        return []
    message = (
        f"At a prevalence of {formatting.format_percent(prevalence)} and a cost of {cost:g}, the weighted "
        f"threshold maximises sensitivity − {weight:.3g} × (1 − specificity). The index is "
        "sensitivity + specificity − 1 at that threshold, so a good marker may have a low one. For "
        "the marker's highest Youden index, leave out the prevalence and the cost."
    )
    return [Note("weighted_index", message)]


def interpolation_notes(groups: Groups) -> list[Note]:
    if not (ties := EmpiricalRoc.coarse_from_groups(groups).large_tie_mask()).any():
        return []
    message = (
        f"The curve and its bands are interpolated across {pluralise(int(ties.sum()), 'tied value')}"
        ": no threshold reaches a point on those straight pieces. The sensitivity that can be had "
        "at a specificity is given by the analysis sensitivity."
    )
    return [Note("interpolated_curve", message)]


def boxcox_scale_notes(groups: Groups, scale: BoxCoxScale) -> list[Note]:
    return _negative_value_notes(groups, scale) + _possible_spike_notes(groups)


def _negative_value_notes(groups: Groups, scale: BoxCoxScale) -> list[Note]:
    if scale.is_linear.item():
        consequence = "so the Box-Cox methods use the plain binormal model, with no spike"
    elif scale.divisor.item() < 0:
        consequence = "and no positive ones, so the Box-Cox methods transform their magnitudes"
    else:
        return []
    return [Note("negative_values", f"The marker has negative values, {consequence}.")]


def _possible_spike_notes(groups: Groups) -> list[Note]:
    """A pile at the lowest value: 4 or more, 5% of a group, and taller than the next value's."""
    values, counts = np.unique(groups.pooled, return_counts=True)
    share = max(np.mean(group == values[0]) for group in groups.by_name().values())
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


def describe_boxcox_misfit(p_values: dict[str, float], groups: Groups, scale: BoxCoxScale) -> str:
    """What a Box–Cox model does not fit, in words, given each group's test of normality."""
    if count := n_ordinal_grades(groups, scale):
        return f"a marker with only {count} distinct values"
    return " or ".join(
        f"the {name} group (Shapiro-Wilk p = {p_value:.1g})"
        for name, p_value in p_values.items()
        if p_value < NORMALITY_ALPHA
    )


def _boxcox_fit_notes(groups: Groups, scale: BoxCoxScale, power: float) -> list[Note]:
    p_values = shapiro_p_values_by_group(groups, fit_boxcox(groups, scale, np.array([power])))
    failed = describe_boxcox_misfit(p_values, groups, scale)
    if not failed:
        return _coarse_rounding_notes(groups, scale)
    return [
        Note(
            "poor_fit",
            f"The Box-Cox model does not fit {failed}. Its intervals may be "
            "confidently wrong: prefer bayes_smooth.",
        )
    ]


def _coarse_rounding_notes(groups: Groups, scale: BoxCoxScale) -> list[Note]:
    """Rounding so coarse that one value, not the lowest, holds 15% of a group and 5 subjects."""
    for name, values in groups.by_name().items():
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
