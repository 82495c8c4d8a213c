"""Bootstrap intervals for the empirically best threshold and for other summaries of one marker.

The out-of-bag estimate shows how well a threshold chosen from the data does in other subjects.

A `ThresholdRule` chooses a threshold by a criterion, such as the Youden index. A `CollapsedSample`
is one data set with its tied values merged, and with `thin=True` a large sample's close neighbours
too, for speed. A `WeightedGroup` is the healthy or the diseased, with a weight (`mass`) on each of
those values in each resample. Its `tail_mass`, beyond the ends of the scale, is 0 in a bootstrap.
"""

from collections.abc import Callable, Sequence
from functools import partial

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
    """The threshold that `rule` selects and the accuracy there, with percentile bootstrap limits.

    The threshold is selected anew in each resample. If the rule uses the sample's own prevalence,
    the groups' sizes vary between resamples, so that the limits allow for its uncertainty.
    """
    statistic, cohort = rule.select_threshold, rule.uses_sample_prevalence
    return _bootstrap_sample(statistic, rule.collapse, groups, level, resamples, seed, cohort)


def bootstrap_at_fixed_rates(
    groups: Groups, fixed: str, rates: Sequence[float], *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The sensitivity at given specificities, or the reverse, with percentile bootstrap limits.

    `fixed`, "specificity" or "sensitivity", names the rate that is held at each of `rates`. The
    thresholds are estimated too.
    """

    def statistic(sample: CollapsedSample, weighted: list[WeightedGroup]) -> dict[str, Array]:
        return at_fixed_rates(sample, fixed, rates, weighted)

    collapse = partial(CollapsedSample.from_groups, thin=True)
    return _bootstrap_sample(statistic, collapse, groups, level, resamples, seed)


def bootstrap_logistic_lr(
    groups: Groups, values: Array, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The likelihood ratio at each of the marker's `values`, with percentile bootstrap limits.

    It is the odds of disease by logistic regression on the marker, over the odds in the sample. The
    regression's intercept and slope are returned too.
    """

    def statistic(sample: CollapsedSample, weighted: list[WeightedGroup]) -> dict[str, Array]:
        return logistic_lr_quantities(sample, values, weighted)

    collapse = partial(CollapsedSample.from_groups, thin=False)
    return _bootstrap_sample(statistic, collapse, groups, level, resamples, seed)


@ignore_fp_errors
def out_of_bag_accuracy(
    groups: Groups, rule: ThresholdRule, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The accuracy of each resample's threshold in the subjects that the resample left out.

    Sensitivity and specificity are averaged over the resamples, and the other measures follow from
    those means. There are no limits: the spread over resamples mostly reflects how few subjects are
    left out.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        sample = rule.collapse(groups[index])

        def resample(n_resamples: int) -> dict[str, Array]:
            """The out-of-bag specificity and 1 − sensitivity, shape (n_resamples, 2)."""
            in_bag, out_of_bag = list[WeightedGroup](), list[WeightedGroup]()
            # For each group, the number of subjects at each value. They are drawn one by one, to
            # see who is left out, and then summed by value.
            sizes = sample.sampling_units.sizes.values()
            for group, counts in zip(sample.weighted_groups(), sizes, strict=True):
                times_drawn = bootstrap_counts(np.ones(counts.sum(), dtype=int), n_resamples, rng)
                starts, no_tails = counts.cumsum() - counts, np.zeros((n_resamples, 2))
                for bag, weights in ((in_bag, times_drawn), (out_of_bag, 1 * (times_drawn == 0))):
                    mass = np.add.reduceat(weights, starts, axis=-1)
                    bag.append(WeightedGroup(group.scores, mass, no_tails))
            threshold = sample.sign * rule.select_threshold(sample, in_bag)["threshold"][:, None]
            cdfs = np.hstack([group.cdf(threshold) for group in out_of_bag])
            return {"cdfs": np.where(np.isnan(threshold), np.nan, cdfs)}

        # A resample holds about four numbers per subject in memory.
        cdfs = draw_in_blocks(resample, resamples, 4 * round(sum(sample.group_sizes)))["cdfs"]
        tnr, fnr = np.nansum(cdfs, axis=0) / np.sum(~np.isnan(cdfs), axis=0)
        accuracy = rule.accuracy_measures(1 - fnr, tnr, rule.costs.prevalence)
        return {name: point_estimate(estimate) for name, estimate in accuracy.items()}

    return map_data_sets(groups.shape, one_data_set)


def _bootstrap_sample(
    statistic: Callable[[CollapsedSample, list[WeightedGroup]], dict[str, Array]],
    collapse: Callable[[Groups], CollapsedSample],
    groups: Groups,
    level: float,
    resamples: int,
    seed: Seed,
    cohort: bool = False,
) -> dict[str, Estimate]:
    """Percentile bootstrap limits for a `statistic` of the two reweighted groups, per data set.

    `statistic` takes the sample and its two weighted groups, and returns each quantity with shape
    (n_resamples, ...). `collapse` may merge neighbouring values for the resamples; the estimate
    always uses the exact ones. In a `cohort` the groups' sizes vary between resamples.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        sample = collapse(groups[index])
        exact = CollapsedSample.from_groups(groups[index], thin=False)

        def resample(n_resamples: int) -> dict[str, Array]:
            weigh = bootstrap_weight_function(n_resamples, rng, cohort)
            return statistic(sample, sample.weighted_groups(weigh))

        observed = statistic(exact, exact.weighted_groups())
        estimates = {name: rows[0] for name, rows in observed.items()}
        return bootstrap_intervals(estimates, resample, resamples, sample.width, level)

    return map_data_sets(groups.shape, one_data_set)
