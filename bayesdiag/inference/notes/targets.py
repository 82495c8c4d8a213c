"""Notes on why the threshold for a target specificity, or sensitivity, may not give that target.

One rate is fixed at each target, and the other is estimated at the threshold that gives it. The
fixed group is the healthy if the specificity is fixed, and otherwise the diseased. A spike is a
value that many subjects share, such as zero or a detection limit.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.sample import Sample, get_groups, get_terms
from bayesdiag.inference.runner import Run
from bayesdiag.measures import order_statistics
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.models.targets import Targets
from bayesdiag.results.formatting import format_percent

# The chance that the true threshold lies beyond the data, past which coverage was seen to suffer.
_MAX_BEYOND_DATA = 0.1
# The proportion of Box–Cox draws that may lie beyond the transform's range without a warning.
_MAX_OUT_OF_RANGE = 0.01
# A posterior has two modes if a tie holds this proportion of the group whose rate is estimated...
_HEAVY_TIE_FRACTION = 0.15
# ...and the probability that the threshold next to it reaches the target is within this of ½.
_BORDERLINE_MARGIN = 0.35


def target_notes(sample: Sample, targets: Targets) -> list[Note]:
    """The notes on the empirical threshold for each target, and then on borderline targets."""
    groups, notes = get_groups(sample), list[Note]()
    # These notes count subjects, of whom a large table of counts has plenty.
    if groups.design.counts is None:
        for target in targets.values:
            notes += _empirical_threshold_notes(sample, targets, target)
    for target in targets.values:
        notes += _borderline_target_notes(groups, targets, target)
    # The note on ties quotes an unweighted rate, so it is left out under sampling weights.
    is_unweighted = groups.design.weights is None
    return [note for note in notes if is_unweighted or note.code != "tied_threshold"]


def independent_targets_notes(run: Run[Any], method: str) -> list[Note]:
    """A note that NUTS gave no joint posterior, for a model that treats each target separately."""
    targets = run.analysis.inputs.targets
    if run.posteriors[method].sampler != "nuts" or len(targets.values) == 1:
        return []
    message = (
        f"The No-U-Turn Sampler drew the {targets.estimated} at each {targets.fixed} "
        "independently. Each interval is valid, but to compare the draws at two of them, use "
        "--sampler direct."
    )
    return [Note("independent_targets", message)]


def _borderline_target_notes(groups: Groups, targets: Targets, target: float) -> Iterator[Note]:
    """A warning on the first threshold next to a heavy tie that may just reach or miss the target.

    A heavy tie is a value shared by at least three subjects, and at least `_HEAVY_TIE_FRACTION`, of
    the group whose rate is estimated. That rate jumps when the threshold passes it.

    The groups are oriented so that the fixed rate is a specificity. The probability that it exceeds
    the target is that of Jeffreys's posterior, Beta(tn + ½, fp + ½).
    """
    roc = EmpiricalRoc.coarse_from_groups(order_statistics.orient_groups(groups, targets.fixed))
    tn, fp = roc.cum_healthy, roc.cum_healthy[-1] - roc.cum_healthy
    p_reached = 1 - special.betainc(tn + 0.5, fp + 0.5, target)
    is_heavy = (-np.diff(roc.sensitivity) >= _HEAVY_TIE_FRACTION) & (np.diff(roc.cum_diseased) > 2)
    for i in np.flatnonzero(is_heavy & (np.abs(p_reached[:-1] - 0.5) < _BORDERLINE_MARGIN))[:1]:
        message = (
            f"The {targets.estimated} at {format_percent(target)} {targets.fixed} is unstable: it "
            f"is about {roc.sensitivity[i]:.0%} if a cut-off with an observed {targets.fixed} of "
            f"{roc.specificity[i]:.1%} truly reaches {format_percent(target)}, and, because of "
            f"tied values, about {roc.sensitivity[i + 1]:.0%} if not. Quote the interval, or the "
            "accuracy at a fixed cut-off."
        )
        yield Note("target_on_edge", message, "warning")


def _fixed_and_estimated_groups(targets: Targets) -> tuple[str, ...]:
    """The names of the group whose rate is fixed, and of the group whose rate is estimated."""
    return GROUPS if targets.fixed == "specificity" else GROUPS[::-1]


def _empirical_threshold_notes(sample: Sample, targets: Targets, target: float) -> Iterator[Note]:
    """Notes if the empirical threshold for a target rests on too few subjects, is infinite or tied.

    It is the fixed group's order statistic of rank ⌈n · target⌉, counted towards the other group.
    The true threshold lies beyond all n values of the fixed group with probability targetⁿ.
    """
    groups, group = get_groups(sample), _fixed_and_estimated_groups(targets)[0]
    goal, adjective = (
        f"{format_percent(target)} {targets.fixed}",
        get_terms(sample).adjective(group),
    )
    n, n_needed = groups.by_name()[group].size, order_statistics.min_size_for_quantile(target)
    consequence = f"so the {targets.estimated} may be overstated"
    if n < n_needed:
        yield Note(
            f"few_{group}",
            f"The cut-off for {goal} rests on {pluralise(n, f'{adjective} value')} but needs at "
            f"least {n_needed:,}, {consequence}.",
        )
    elif target**n > _MAX_BEYOND_DATA:
        yield Note(
            "extreme_threshold",
            f"In {target**n:.0%} of studies of this size, the true cut-off for {goal} lies beyond "
            f"all {n:,} {adjective} values, {consequence}.",
        )
    thresholds = order_statistics.OrderStatistics.from_groups(groups, targets.fixed).threshold
    rank = order_statistics.quantile_rank(n, target)
    if np.isinf(thresholds[rank - 1]):
        yield Note(
            "target_out_of_reach",
            f"No cut-off within the assay's range gives {goal} in these data, because too many "
            f"{adjective} values lie at the end of the scale. An infinite cut-off means giving "
            "everybody the same result.",
        )
    achieved = float(order_statistics.achieved_rate(groups, targets.fixed, target))
    if round(achieved * n) > rank:
        yield Note(
            "tied_threshold",
            f"Because of tied values, the observed cut-off for {goal} has a {targets.fixed} of "
            f"{achieved:.1%} in these data.",
        )


def boxcox_range_notes(run: Run[Any], method: str) -> Iterator[Note]:
    """A warning for each target whose Box–Cox threshold often lies beyond the transform's range.

    In such a draw the threshold is infinite or at the spike, but the estimated rate is neither 0
    nor the rate at the spike. It is that of the normal model, and no real threshold gives it.
    """
    (groups, targets), draws = run.analysis.inputs, run.posteriors[method].draws
    rate, threshold = draws[targets.estimated], draws["threshold"]
    rate_at_spike = 1 - draws[f"spike_probability_{_fixed_and_estimated_groups(targets)[1]}"]
    is_at_end = np.isinf(threshold) | (threshold == (groups.spike or 0))
    is_beyond = is_at_end & (rate > 0) & ~np.isclose(rate, rate_at_spike, rtol=1e-12)
    for target, fraction in zip(targets.values, np.mean(is_beyond, axis=-1), strict=True):
        if fraction > _MAX_OUT_OF_RANGE:
            message = (
                f"In {fraction:.0%} of the draws of the Box–Cox model, no possible cut-off gives "
                f"{format_percent(target)} {targets.fixed}, so its {targets.estimated} may be "
                "wrong. Prefer --method bayes_nonparametric."
            )
            yield Note("beyond_range", message, "warning")
