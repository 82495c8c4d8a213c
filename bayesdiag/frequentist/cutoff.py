"""The cut-off that is best in the data, and how well such a choice holds up in other subjects."""

from collections.abc import Callable, Sequence

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.frequentist.curve_bootstrap import resampled_counts, resampling
from bayesdiag.frequentist.percentile import bootstrap_intervals
from bayesdiag.measures.batches import in_blocks
from bayesdiag.measures.cutoff import Rule, at_fixed_rates, value_ratios
from bayesdiag.measures.estimate import Estimate, each_estimate, without_limits
from bayesdiag.measures.ops import branching
from bayesdiag.measures.weighted import Kinds, Weighted


def empirical_cutoff(
    groups: Groups, rule: Rule, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """Percentile bootstrap limits, with the cut-off chosen anew in each resample."""
    return _bootstrap(rule.apply, rule.kinds, groups, level, resamples, seed, rule.own_prevalence)


def bootstrap_rates(
    groups: Groups,
    fixed: str,
    targets: Sequence[float],
    *,
    level: float,
    resamples: int,
    seed: Seed,
) -> dict[str, Estimate]:
    """One rate at fixed values of the other, with percentile bootstrap limits."""
    return _bootstrap(
        lambda kinds, both: at_fixed_rates(kinds, fixed, targets, both),
        lambda one: Kinds.of(one, thin=True),
        groups,
        level,
        resamples,
        seed,
    )


def logistic_ratios(
    groups: Groups, values: Array, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The logistic likelihood ratio at each value, with percentile bootstrap limits."""
    return _bootstrap(
        lambda kinds, both: value_ratios(kinds, values, both),
        lambda one: Kinds.of(one, thin=False),
        groups,
        level,
        resamples,
        seed,
    )


@branching
def out_of_bag(
    groups: Groups, rule: Rule, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The accuracy of each resample's cut-off in the subjects that it left out, averaged.

    There are no limits: the spread over resamples mostly reflects how few are left out.
    """
    rng = checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        kinds = rule.kinds(groups[index])

        def block(count: int) -> dict[str, Array]:
            drawn, left_out = list[Weighted](), list[Weighted]()
            for group, counts in zip(kinds.weighted(), kinds.units.sizes.values(), strict=True):
                times = resampled_counts(np.ones(counts.sum(), dtype=int), count, rng)
                starts, ends = counts.cumsum() - counts, np.zeros((count, 2))
                for bag, weights in ((drawn, times), (left_out, 1 * (times == 0))):
                    mass = np.add.reduceat(weights, starts, axis=-1)
                    bag.append(group._replace(mass=mass, ends=ends))
            threshold = kinds.sign * rule.apply(kinds, drawn)["threshold"][:, None]
            shares = np.hstack([group.share_up_to(threshold) for group in left_out])
            return {"": np.where(np.isnan(threshold), np.nan, shares)}

        shares = in_blocks(block, resamples, 4 * sum(kinds.sizes))[""]
        cleared, missed = np.nansum(shares, axis=0) / np.sum(~np.isnan(shares), axis=0)
        found = rule.accuracy(1 - missed, cleared, rule.stakes.prevalence)
        return {name: without_limits(estimate) for name, estimate in found.items()}

    return each_estimate(groups.shape, one_data_set)


def _bootstrap(
    statistic: Callable[[Kinds, list[Weighted]], dict[str, Array]],
    merge: Callable[[Groups], Kinds],
    groups: Groups,
    level: float,
    resamples: int,
    seed: Seed,
    cohort: bool = False,
) -> dict[str, Estimate]:
    """The resamples may be of merged values; the estimate never is."""
    rng = checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        kinds, exact = merge(groups[index]), Kinds.of(groups[index], thin=False)

        def block(count: int) -> dict[str, Array]:
            return statistic(kinds, kinds.weighted(resampling(count, rng, cohort)))

        estimates = {name: rows[0] for name, rows in statistic(exact, exact.weighted()).items()}
        return bootstrap_intervals(estimates, block, resamples, kinds.width, level)

    return each_estimate(groups.shape, one_data_set)
