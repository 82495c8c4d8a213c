"""Notes on a continuous marker, and on how well the Box–Cox and logistic models fit it.

They cover a useless or reversed marker, clusters that lie at different levels, ties, spikes and
coarse rounding.

A spike is a value that many subjects share, such as zero or a detection limit. The Box–Cox model
takes each group's other values to be normal after a power transform, and its `scale` is the shift
and rescaling that precede that. A `run` holds the fits of an analysis's methods, of which the
headline method is the one whose figures are quoted.
"""

from typing import Any

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, about_methods, as_info, pluralise
from bayesdiag.base.terms import Terms
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, get_terms
from bayesdiag.inference.runner import Run
from bayesdiag.measures import boxcox_checks
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.boxcox_fit import fit_boxcox
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.measures.empirical_roc import EmpiricalRoc, auc_and_mann_whitney_z, empirical_auc
from bayesdiag.measures.logistic import linearity_p_value
from bayesdiag.results.formatting import format_percent, format_thresholds

# More clusters than this are seldom sites that could each have their own threshold.
_MAX_CLUSTERS_CHECKED = 30
# A smaller gain in AUC from comparing within clusters matters little.
_MIN_AUC_GAIN = 0.05
_MAX_OPTIMA_LISTED = 50
# The Mann–Whitney z at or below which a marker is reported as reversed (one-sided, 5%).
_Z_REVERSED = -1.645
# The Mann–Whitney z above which a marker counts as useful (one-sided, 2.5%).
_Z_USEFUL = 1.96


def cluster_effect_notes(groups: Groups) -> list[Note]:
    """A note if a few clusters lie at different levels of the marker (Janes and Pepe 2008).

    The sign of this is that the mean AUC within clusters exceeds the pooled AUC, both by
    `_MIN_AUC_GAIN` and by a one-sided t test at 2.5%. The check needs at least three clusters that
    hold both groups, and is skipped above `_MAX_CLUSTERS_CHECKED` clusters.
    """
    clusters = groups.design.clusters
    if clusters is None or np.unique(clusters).size > _MAX_CLUSTERS_CHECKED:
        return []
    with_both = np.intersect1d(clusters[: groups.healthy.size], clusters[groups.healthy.size :])
    if with_both.size < 3:
        return []
    aucs = np.array([empirical_auc(_select_cluster(groups, clusters == i)) for i in with_both])
    pooled_auc, se = float(empirical_auc(groups)), aucs.std(ddof=1) / np.sqrt(aucs.size)
    if aucs.mean() - pooled_auc <= max(_MIN_AUC_GAIN, special.stdtrit(aucs.size - 1, 0.975) * se):
        return []
    message = (
        f"The clusters lie at different levels of the marker: the AUC is {aucs.mean():.2f} "
        f"within a cluster, on average, but {pooled_auc:.2f} over all. The figures are those of "
        "one cut-off for all clusters. If each cluster can have its own cut-off, or be "
        "calibrated, the marker will do better."
    )
    return [Note("cluster_levels", message)]


def _select_cluster(groups: Groups, mask: Array) -> Groups:
    """The groups within one cluster, whose rows `mask` marks in the order of `groups.pooled`."""
    healthy, diseased = np.split(mask, [groups.healthy.size])
    design = groups.design.take(np.flatnonzero(mask))._replace(clusters=None)
    return Groups(groups.healthy[healthy], groups.diseased[diseased], groups.sign, design=design)


def logistic_linearity_notes(groups: Groups) -> list[Note]:
    """A warning if a score test at 5% rejects log odds of disease that are linear in the marker."""
    if (p_value := linearity_p_value(groups.healthy, groups.diseased)) >= 0.05:
        return []
    message = (
        f"The log odds of disease are not linear in the marker (p = {p_value:.1g}), so the "
        "logistic figures may be far off. Take logarithms of a skewed marker, or use ranges."
    )
    return [Note("poor_fit", message)]


def tied_optima_notes(optima: Array, sample: Sample) -> list[Note]:
    """A note that lists the optimal thresholds, `optima`, if the data have more than one."""
    if optima.size == 1:
        return []
    listed = ", ".join(format_thresholds(optima[:_MAX_OPTIMA_LISTED].tolist(), sample))
    if optima.size > _MAX_OPTIMA_LISTED:
        listed += f" and {optima.size - _MAX_OPTIMA_LISTED:,} more"
    message = f"The cut-offs {listed} tie as the observed best, and the first of them is reported."
    return [Note("tied_optima", message)]


def marker_notes(groups: Groups, run: Run[Any]) -> list[Note]:
    """The notes on the marker's discrimination, and on the Box–Cox model if a method used it.

    Those on the model are marked as about its methods, and are mere information unless the headline
    method is parametric.
    """
    notes, terms = discrimination_notes(groups, run), get_terms(run.analysis.samples[0])
    # λ as each Box–Cox method found it; the first, the posterior's if there is one, is checked.
    posterior_draws = (posterior.draws for posterior in run.posteriors.values())
    powers = [np.median(draws["lambda"]) for draws in posterior_draws if "lambda" in draws]
    powers += [fit["lambda"].estimate for fit in run.estimates.values() if "lambda" in fit]
    if powers:
        scale, power = BoxCoxScale.from_groups(groups), float(powers[0])
        on_model = boxcox_scale_notes(groups, scale) + _boxcox_fit_notes(
            groups, scale, power, terms
        )
        fits = run.estimates | {name: fit.draws for name, fit in run.posteriors.items()}
        methods = [name for name, fit in fits.items() if "lambda" in fit]
        if not run.analysis.methods[run.headline_method].parametric:
            on_model = as_info(on_model)
        elif run.headline_method not in methods:
            methods.append(run.headline_method)
        notes += [about_methods(note, *methods) for note in on_model]
    return notes


def discrimination_notes(
    groups: Groups, run: Run[Any] | None = None, terms: Terms | None = None
) -> list[Note]:
    """Notes if the marker is constant, reversed or maybe useless, or differs between clusters."""
    # Each group is sorted, so its first and last values are its extremes.
    if len({values[end] for values in groups.by_name().values() for end in (0, -1)}) == 1:
        message = "Every value is the same, so the marker cannot tell the groups apart."
        return [Note("constant_marker", message)]
    auc, z = auc_and_mann_whitney_z(groups)
    if z > _Z_REVERSED:
        return _weak_marker_notes(z, run) + cluster_effect_notes(groups)
    terms = terms or (get_terms(run.analysis.samples[0]) if run else Terms())
    assumed, opposite = ("higher", "lower") if groups.sign > 0 else ("lower", "higher")
    message = (
        f"The observed AUC is {auc:.4g}, below 0.5: the {terms.adjective('diseased')} group tends "
        f"to have {opposite} values, but {assumed} ones were taken as positive. Check --positive, "
        f'or use --direction {opposite} (in Python, direction="{opposite}").'
    )
    return [Note("direction", message)]


def _weak_marker_notes(z: float, run: Run[Any] | None) -> list[Note]:
    """A warning if the data do not show that the marker, or its adopted threshold, beats chance.

    If a method adopted (recommended) one threshold, the lower limit of the Youden index there
    decides; otherwise the Mann–Whitney `z` does. A threshold that was chosen by another criterion,
    or for a low prevalence, may have an index near 0 however good the marker is. That case gets a
    note of its own.
    """
    fits = run.estimates.values() if run else ()
    adopted = next((fit["youden_adopted"] for fit in fits if "youden_adopted" in fit), None)
    beats_chance = z > _Z_USEFUL if adopted is None else adopted.lower > 0
    if beats_chance:
        return []
    if run and z > _Z_USEFUL and not _maximises_youden(run.analysis.arguments):
        message = (
            "The marker does tell the groups apart, but these data do not show that the chosen "
            "cut-off does better than giving everybody the same result. Check that any "
            "prevalence, cost and criterion are the ones that you mean."
        )
        return [Note("no_useful_threshold", message)]
    subject = "the marker" if adopted is None else "this cut-off"
    message = f"These data do not show that {subject} does better than chance: it may be useless."
    if adopted is not None:
        message += " Luck alone can give a Youden index above 0."
    return [Note("may_be_useless", message, "warning")]


def _maximises_youden(arguments: dict[str, Any]) -> bool:
    """Whether an analysis with these arguments maximises the unweighted Youden index."""
    if "criterion" in arguments:
        return bool(arguments["criterion"] == "youden")
    return false_positive_weight(arguments["prevalence"], arguments["cost"]) == 1


def weighted_youden_notes(prevalence: float, cost: float) -> list[Note]:
    """A note that the Youden index at a weighted threshold need not be the marker's highest.

    `cost` is that of a false negative over that of a false positive.
    """
    if (weight := false_positive_weight(prevalence, cost)) == 1:
        return []
    message = (
        f"At a prevalence of {format_percent(prevalence)} and a cost ratio of {cost:g}, the "
        f"cut-off maximises sensitivity − {weight:.3g} × (1 − specificity). The Youden index is "
        "that of this cut-off, so a good marker may have a low one. For the marker's highest "
        "index, leave out the prevalence and the cost."
    )
    return [Note("weighted_index", message)]


def interpolation_notes(groups: Groups) -> list[Note]:
    """A note if large ties give the ROC curve straight segments that no threshold reaches."""
    if not (n_ties := int(EmpiricalRoc.coarse_from_groups(groups).large_tie_mask().sum())):
        return []
    message = (
        f"The ROC curve is drawn straight across {pluralise(n_ties, 'tied value')}, and no cut-off "
        "reaches a point along such a straight piece. For the sensitivity at a set specificity, "
        "run `bayesdiag sensitivity`."
    )
    return [Note("interpolated_curve", message)]


def boxcox_scale_notes(groups: Groups, scale: BoxCoxScale) -> list[Note]:
    """Notes on values that trouble the Box–Cox transform: negative ones, or an undeclared spike."""
    return _negative_value_notes(scale) + _possible_spike_notes(groups)


def _negative_value_notes(scale: BoxCoxScale) -> list[Note]:
    """A note on how the Box–Cox methods treat a marker with negative values, if it has any."""
    if scale.is_linear.item():
        consequence = "so the Box–Cox methods take each group as normal with no transformation"
    elif scale.divisor.item() < 0:
        consequence = "and no positive ones, so the Box–Cox methods transform their magnitudes"
    else:
        return []
    return [Note("negative_values", f"The marker has negative values, {consequence}.")]


def _possible_spike_notes(groups: Groups) -> list[Note]:
    """A warning if the lowest value looks like a detection limit, but is not the spike.

    It must occur at least 4 times, in at least 5% of a group, and more often than the next value.
    """
    values, counts = np.unique(groups.pooled, return_counts=True)
    lowest, n_lowest = values[0], counts[0]
    proportion = max(np.mean(group == lowest) for group in groups.by_name().values())
    if lowest == (groups.spike or 0) or n_lowest < 4 or proportion < 0.05 or n_lowest <= counts[1]:
        return []
    message = (
        f"{n_lowest} values are tied at the minimum, {lowest:g}, which the Box–Cox model treats "
        "as an ordinary value. If it is a detection limit, declare it with "
        f"--spike {lowest:.15g} (in Python, spike=)."
    )
    return [Note("possible_spike", message)]


def describe_boxcox_misfit(
    p_values: dict[str, float], groups: Groups, scale: BoxCoxScale, terms: Terms
) -> str:
    """A phrase for what a Box–Cox model does not fit, or "" if it fits.

    That is a marker with few distinct values, or the groups whose Shapiro–Wilk `p_values` are low.
    """
    if n_grades := boxcox_checks.n_ordinal_grades(groups, scale):
        return f"a marker with only {n_grades} distinct values"
    return " or ".join(
        f"the {terms.adjective(name)} group (Shapiro–Wilk p = {p_value:.1g})"
        for name, p_value in p_values.items()
        if p_value < boxcox_checks.NORMALITY_ALPHA
    )


def _boxcox_fit_notes(groups: Groups, scale: BoxCoxScale, power: float, terms: Terms) -> list[Note]:
    """A warning if the Box–Cox model with λ = `power` does not fit, or else on coarse rounding."""
    curve = fit_boxcox(groups, scale, np.array([power]))
    p_values = boxcox_checks.shapiro_p_values_by_group(groups, curve)
    if not (misfit := describe_boxcox_misfit(p_values, groups, scale, terms)):
        return _coarse_rounding_notes(groups, scale, terms)
    advice = "Its estimates and intervals may be far off, so prefer bayes_smooth."
    return [Note("poor_fit", f"The Box–Cox model does not fit {misfit}. {advice}")]


def _coarse_rounding_notes(groups: Groups, scale: BoxCoxScale, terms: Terms) -> list[Note]:
    """A warning if at least 15% of a group, and at least 5 subjects, share one value.

    The lowest value and the spike do not count.
    """
    for name, values in groups.by_name().items():
        inner = values[(values != scale.origin) & (values > groups.pooled.min())]
        largest_tie = np.unique(inner, return_counts=True)[1].max(initial=0)
        if largest_tie >= max(5, 0.15 * values.size):
            message = (
                f"{largest_tie / values.size:.0%} of the {terms.adjective(name)} group share one "
                "value, which is too coarse for the Box–Cox model. That model describes the marker "
                "before rounding, and bayes_smooth describes it as recorded."
            )
            return [Note("coarse_marker", message)]
    return []
