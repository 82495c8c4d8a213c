"""The Youden index with no model for the marker: the best point of each posterior ROC curve.

Each group's distribution is Dirichlet over its distinct values, with their counts as weights and
a prior weight beyond each end of the scale. Like any maximum of a rough curve, it is biased upward.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import GROUPS, Direction, Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value
from bayesdiag.measures.batches import draw_in_blocks, draw_per_data_set
from bayesdiag.measures.criteria import false_positive_weight, youden_index, youden_quantities
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.models.dirichlet import add_gamma_masses, draw_gamma_masses, get_end_weight
from bayesdiag.models.priors import PriorsLike

if TYPE_CHECKING:
    import pymc

DRAWS = 20_000


class _RocCorners(NamedTuple):
    """The thresholds at which the gain can peak, and the Dirichlet weights between them.

    The gain rises past a healthy value and falls past a diseased one, so it peaks only where the
    first is followed by the second. Merging the weights in between changes nothing. A draw's
    threshold is uniform over the gap between the two, where the data have no preference.
    """

    threshold: Array
    half_gap: Array
    healthy: Array
    diseased: Array
    all_positive_threshold: float
    all_negative_threshold: float

    @classmethod
    def from_groups(cls, groups: Groups, end_weight: float) -> _RocCorners:
        cuts = EmpiricalRoc.from_groups(groups).drop_tied()
        cuts = (
            cuts.thin()
            if cuts.drop_intermediate().is_attainable.size > 4 * cuts.resolution
            else cuts
        )
        healthy, diseased = (
            np.concatenate([[0], counts + end_weight, [counts[-1] + 2 * end_weight]])
            for counts in (cuts.cum_healthy, cuts.cum_diseased)
        )
        corner = np.flatnonzero((np.diff(healthy)[:-1] > 0) & (np.diff(diseased)[1:] > 0))
        edges = np.concatenate([[0], corner + 1, [-1]])
        return cls(
            cuts.threshold[corner],
            cuts.half_gap[corner],
            np.diff(healthy[edges]),
            np.diff(diseased[edges]),
            all_positive_threshold=cuts.threshold[0],
            all_negative_threshold=cuts.threshold[-1],
        )

    def best_of_peak_and_ends(
        self, peak: tuple[Value, ...], weight: float, ops: Ops
    ) -> dict[str, Value]:
        """The best corner's quantities, unless calling everybody or nobody positive is better."""
        end = (
            (self.all_positive_threshold, 1.0, 0.0)
            if weight < 1
            else (self.all_negative_threshold, 0.0, 1.0)
        )
        wins = youden_index(peak[1], peak[2], weight) >= youden_index(end[1], end[2], weight)
        return youden_quantities(*(ops.where(wins, *pair) for pair in zip(peak, end, strict=True)))


def nonparametric_youden_model(
    sample: Sample, *, prevalence: float = 0.5, cost: float = 1.0, priors: PriorsLike = None
) -> pymc.Model:
    """The PyMC model of the Youden index, by the Bayesian bootstrap.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of a
        false positive.
    priors
        ``"end_weight"`` replaces the posterior's ¼.

    Returns
    -------
    pymc.Model
        The Youden quantities are deterministics. It states the posterior itself, so it has no
        likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = nonparametric_youden_model(sample)
    >>> "youden" in model.named_vars
    True
    """
    from bayesdiag.models.backend import TENSOR, pm, pt

    weight = false_positive_weight(prevalence, cost)
    corners = _RocCorners.from_groups(get_groups(sample), get_end_weight(priors))
    with pm.Model() as model:
        negative = {}
        for name in GROUPS:
            mass = add_gamma_masses(name, getattr(corners, name))
            negative[name] = pt.cumsum(mass)[:-1] / mass.sum()
        sensitivity, specificity = 1 - negative["diseased"], negative["healthy"]
        best = pt.argmax(youden_index(sensitivity, specificity, weight))
        thresholds = corners.threshold + pm.Uniform("auxiliary_place", -1, 1) * corners.half_gap
        peak = thresholds[best], sensitivity[best], specificity[best]
        for name, value in corners.best_of_peak_and_ends(peak, weight, TENSOR).items():
            pm.Deterministic(name, value)
    return model


def draw_nonparametric_youden(
    healthy: ArrayLike,
    diseased: ArrayLike,
    *,
    direction: Direction = "higher",
    prevalence: float = 0.5,
    cost: float = 1.0,
    priors: PriorsLike = None,
    draws: int = DRAWS,
    seed: Seed = None,
) -> dict[str, Array]:
    """Draws from the posterior of `nonparametric_youden_model`.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of a
        false positive.
    priors
        ``"end_weight"`` replaces the posterior's ¼.
    draws, seed
        The number of independent draws, and their source of randomness.

    Returns
    -------
    dict of numpy.ndarray
        ``"youden"`` and ``"threshold"``, with the ``"sensitivity"`` and ``"specificity"`` there,
        with shape (..., draw).

    Examples
    --------
    >>> draws = draw_nonparametric_youden([1, 2, 3, 5], [4, 6, 7, 8], draws=1000, seed=1)
    >>> draws["threshold"].shape
    (1000,)
    """
    groups = Groups.validate(healthy, diseased, direction)
    weight, ends = false_positive_weight(prevalence, cost), get_end_weight(priors)
    rng, draws = checks.make_rng(seed), checks.draw_count("draws", draws)

    # One data set at a time, because each has its own number of corners.
    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        corners = _RocCorners.from_groups(groups[index], ends)
        return draw_in_blocks(
            lambda count: _draw_block(corners, weight, count, rng), draws, corners.healthy.size
        )

    return draw_per_data_set(groups.shape, one_data_set)


def _draw_block(
    corners: _RocCorners, weight: float, draws: int, rng: np.random.Generator
) -> dict[str, Array]:
    negative = {}
    for name in GROUPS:
        running = draw_gamma_masses(getattr(corners, name), draws, rng).cumsum(axis=-1)
        negative[name] = running[:, :-1] / running[:, -1:]
    sensitivity, specificity = 1 - negative["diseased"], negative["healthy"]
    best, each = youden_index(sensitivity, specificity, weight).argmax(axis=-1), np.arange(draws)
    threshold = corners.threshold[best] + rng.uniform(-1, 1, draws) * corners.half_gap[best]
    peak = threshold, sensitivity[each, best], specificity[each, best]
    return corners.best_of_peak_and_ends(peak, weight, NUMPY_OPS)
