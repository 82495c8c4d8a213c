"""Why the threshold for a fixed specificity, or sensitivity, may not be where it was asked for."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.inference.runner import Run
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.order_statistics import (
    OrderStatistics,
    achieved_rate,
    min_size_for_quantile,
    orient_groups,
    quantile_rank,
)
from bayesdiag.models.targets import Targets

# The chance that the true threshold lies beyond the data, past which coverage was seen to suffer.
_MAX_BEYOND_DATA = 0.1
_MAX_OUT_OF_RANGE = 0.01
# A tie with this share of a group, and a probability this near ½, give a posterior two modes.
_HEAVY_TIE_FRACTION, _BORDERLINE_MARGIN = 0.15, 0.35


def target_notes(groups: Groups, targets: Targets) -> list[Note]:
    # The notes count subjects, of whom a large table of counts has plenty.
    targeted = () if groups.design.counts is not None else targets.values
    notes = [note for one in targeted for note in _empirical_threshold_notes(groups, targets, one)]
    notes += [
        note for one in targets.values for note in _borderline_target_notes(groups, targets, one)
    ]
    return [one for one in notes if groups.design.weights is None or one.code != "tied_threshold"]


def independent_targets_notes(run: Run[Any], name: str) -> list[Note]:
    """For a model that states the posterior at each target on its own."""
    targets = run.analysis.inputs.targets
    if run.posteriors[name].sampler != "nuts" or len(targets.values) == 1:
        return []
    message = (
        f"NUTS draws {name} at each {targets.fixed} independently. Each interval holds, but to "
        "compare the draws at two of them, use the direct sampler."
    )
    return [Note("independent_targets", message)]


def _borderline_target_notes(groups: Groups, targets: Targets, target: float) -> Iterator[Note]:
    """A threshold next to a heavy tie that may just reach the target, or just miss it."""
    cuts = EmpiricalRoc.coarse_from_groups(orient_groups(groups, targets.fixed))
    reaches = 1 - special.betainc(
        cuts.cum_healthy + 0.5, cuts.cum_healthy[-1] - cuts.cum_healthy + 0.5, target
    )
    tied = (-np.diff(cuts.sensitivity) >= _HEAVY_TIE_FRACTION) & (np.diff(cuts.cum_diseased) > 2)
    for at in np.flatnonzero(tied & (np.abs(reaches[:-1] - 0.5) < _BORDERLINE_MARGIN))[:1]:
        yield Note(
            "target_on_edge",
            f"One threshold has a {targets.fixed} of {cuts.specificity[at]:.3f} in these data, so "
            f"it may or may not reach {target:g}. If it does, the {targets.estimated} is about "
            f"{cuts.sensitivity[at]:.2f}; if not, ties take it down to about "
            f"{cuts.sensitivity[at + 1]:.2f}. The estimate may be either, or fall between them: "
            "quote the interval, or the accuracy of a fixed threshold.",
            "warning",
        )


def _fixed_and_estimated_groups(targets: Targets) -> tuple[str, ...]:
    return GROUPS if targets.fixed == "specificity" else GROUPS[::-1]


def _empirical_threshold_notes(groups: Groups, targets: Targets, target: float) -> Iterator[Note]:
    group, asked = _fixed_and_estimated_groups(targets)[0], f"a {targets.fixed} of {target:g}"
    size, needed = groups.by_name()[group].size, min_size_for_quantile(target)
    consequence = (
        f"The nonparametric and classical methods stop at the most extreme {group} value, and may "
        f"overstate {targets.estimated}."
    )
    if size < needed:
        yield Note(
            f"few_{group}",
            f"{pluralise(size, f'{group} subject')} cannot place the threshold for {asked}: that "
            f"takes at least {needed:,}. {consequence}",
        )
    elif target**size > _MAX_BEYOND_DATA:
        yield Note(
            "extreme_threshold",
            f"In {target**size:.0%} of studies of this size, the true threshold for {asked} lies "
            f"beyond all {size:,} {group} values. {consequence}",
        )
    ladder = OrderStatistics.from_groups(groups, targets.fixed)
    if np.isinf(ladder.threshold[quantile_rank(size, target) - 1]):
        yield Note(
            "target_out_of_reach",
            f"No threshold that the assay can read gives {asked} in these data: too many {group} "
            "values lie at the end of the scale. An infinite threshold means giving everybody the "
            "same result.",
        )
    reached = float(achieved_rate(groups, targets.fixed, target))
    if round(reached * size) > quantile_rank(size, target):
        yield Note(
            "tied_threshold",
            f"Because of tied values, the empirical threshold for {asked} reaches {reached:.3f} "
            "in these data.",
        )


def boxcox_range_notes(run: Run[Any], name: str) -> Iterator[Note]:
    """Draws whose threshold is at an end of the scale though their rate is not that end's."""
    (groups, targets), draws = run.analysis.inputs, run.posteriors[name].draws
    rate, threshold = draws[targets.estimated], draws["threshold"]
    at_spike = 1 - draws[f"spike_probability_{_fixed_and_estimated_groups(targets)[1]}"]
    at_end = np.isinf(threshold) | (threshold == (groups.spike or 0))
    shares = np.mean(at_end & (rate > 0) & ~np.isclose(rate, at_spike, rtol=1e-12), axis=-1)
    for target, share in zip(targets.values, shares, strict=True):
        if share > _MAX_OUT_OF_RANGE:
            yield Note(
                "beyond_range",
                f"In {share:.0%} of the draws of {name}, the threshold for a {targets.fixed} "
                f"of {target:g} lies beyond the range of the transform. Their {targets.estimated} "
                "is the normal model's, which no real threshold gives: prefer bayes_nonparametric.",
                "warning",
            )
