"""The cut-off that is best in the data, and how well such a choice holds up in other subjects."""

from collections.abc import Callable, Sequence

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.frequentist.percentile_bootstrap import bootstrap_intervals
from bayesdiag.frequentist.roc_bootstrap import bootstrap_counts, bootstrap_weight_function
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.collapsed_sample import CollapsedSample, WeightedGroup
from bayesdiag.measures.cutoff import ThresholdRule, at_fixed_rates, logistic_lr_quantities
from bayesdiag.measures.estimate import Estimate, map_data_sets, point_estimate


def empirical_cutoff(
    groups: Groups, rule: ThresholdRule, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """Percentile bootstrap limits, with the cut-off chosen anew in each resample."""
    return _bootstrap_sample(
        rule.select_threshold,
        rule.collapse,
        groups,
        level,
        resamples,
        seed,
        rule.uses_sample_prevalence,
    )


def bootstrap_at_fixed_rates(
    groups: Groups,
    fixed: str,
    targets: Sequence[float],
    *,
    level: float,
    resamples: int,
    seed: Seed,
) -> dict[str, Estimate]:
    """One rate at fixed values of the other, with percentile bootstrap limits."""
    return _bootstrap_sample(
        lambda kinds, both: at_fixed_rates(kinds, fixed, targets, both),
        lambda one: CollapsedSample.from_groups(one, thin=True),
        groups,
        level,
        resamples,
        seed,
    )


def bootstrap_logistic_lr(
    groups: Groups, values: Array, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The logistic likelihood ratio at each value, with percentile bootstrap limits."""
    return _bootstrap_sample(
        lambda kinds, both: logistic_lr_quantities(kinds, values, both),
        lambda one: CollapsedSample.from_groups(one, thin=False),
        groups,
        level,
        resamples,
        seed,
    )


@ignore_fp_errors
def out_of_bag_accuracy(
    groups: Groups, rule: ThresholdRule, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The accuracy of each resample's cut-off in the subjects that it left out, averaged.

    There are no limits: the spread over resamples mostly reflects how few are left out.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        kinds = rule.collapse(groups[index])

        def block(count: int) -> dict[str, Array]:
            drawn, left_out = list[WeightedGroup](), list[WeightedGroup]()
            for group, counts in zip(
                kinds.weighted_groups(), kinds.sampling_units.sizes.values(), strict=True
            ):
                times = bootstrap_counts(np.ones(counts.sum(), dtype=int), count, rng)
                starts, ends = counts.cumsum() - counts, np.zeros((count, 2))
                for bag, weights in ((drawn, times), (left_out, 1 * (times == 0))):
                    mass = np.add.reduceat(weights, starts, axis=-1)
                    bag.append(group._replace(mass=mass, tail_mass=ends))
            threshold = kinds.sign * rule.select_threshold(kinds, drawn)["threshold"][:, None]
            shares = np.hstack([group.cdf(threshold) for group in left_out])
            return {"": np.where(np.isnan(threshold), np.nan, shares)}

        shares = draw_in_blocks(block, resamples, 4 * sum(kinds.group_sizes))[""]
        cleared, missed = np.nansum(shares, axis=0) / np.sum(~np.isnan(shares), axis=0)
        found = rule.accuracy_measures(1 - missed, cleared, rule.costs.prevalence)
        return {name: point_estimate(estimate) for name, estimate in found.items()}

    return map_data_sets(groups.shape, one_data_set)


def _bootstrap_sample(
    statistic: Callable[[CollapsedSample, list[WeightedGroup]], dict[str, Array]],
    merge: Callable[[Groups], CollapsedSample],
    groups: Groups,
    level: float,
    resamples: int,
    seed: Seed,
    cohort: bool = False,
) -> dict[str, Estimate]:
    """The resamples may be of merged values; the estimate never is."""
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        kinds, exact = merge(groups[index]), CollapsedSample.from_groups(groups[index], thin=False)

        def block(count: int) -> dict[str, Array]:
            return statistic(
                kinds, kinds.weighted_groups(bootstrap_weight_function(count, rng, cohort))
            )

        estimates = {
            name: rows[0] for name, rows in statistic(exact, exact.weighted_groups()).items()
        }
        return bootstrap_intervals(estimates, block, resamples, kinds.width, level)

    return map_data_sets(groups.shape, one_data_set)
