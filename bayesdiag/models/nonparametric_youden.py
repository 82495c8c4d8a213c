"""The Youden index by the Bayesian bootstrap (Rubin 1981): the best point of each drawn curve.

Each group's distribution is Dirichlet over its distinct values, with their counts as weights and
a prior weight beyond each end of the scale. The best point maximises the gain Se − r·(1 − Sp),
where r = (1 − prevalence)/(cost · prevalence), which is `weight` in the code and 1 by default. The
*Youden quantities* are that point's threshold, Se, Sp and Se + Sp − 1. Like any maximum of a rough
curve, the index is biased upward. See models/nonparametric_youden/README.md.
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

# The default number of posterior draws.
DRAWS = 20_000


class _RocCorners(NamedTuple):
    """The thresholds at which the gain can peak, and the Dirichlet weights between them.

    The gain rises past a healthy value and falls past a diseased one, so it peaks only where the
    first is followed by the second. Merging the weights in between changes nothing. A draw's
    threshold is uniform over the gap between the two values, where the data have no preference.

    `threshold` and `half_gap`, of shape (n_corners,), are the middle and half the width of each
    gap. `healthy` and `diseased`, of shape (n_corners + 1,), are each group's Dirichlet parameters
    before, between and after the corners, with the prior's weights beyond the ends included. The
    last two fields are the thresholds that call everybody and nobody positive.
    """

    threshold: Array
    half_gap: Array
    healthy: Array
    diseased: Array
    all_positive_threshold: float
    all_negative_threshold: float

    @classmethod
    def from_groups(cls, groups: Groups, end_weight: float) -> _RocCorners:
        """The corners of one data set's empirical ROC curve. If many, close ones are merged."""
        roc = EmpiricalRoc.from_groups(groups).drop_tied()
        if roc.drop_intermediate().is_attainable.size > 4 * roc.resolution:
            roc = roc.thin()
        cum_healthy, cum_diseased = (
            np.concatenate([[0], counts + end_weight, [counts[-1] + 2 * end_weight]])
            for counts in (roc.cum_healthy, roc.cum_diseased)
        )
        corners = np.flatnonzero((np.diff(cum_healthy)[:-1] > 0) & (np.diff(cum_diseased)[1:] > 0))
        edges = np.concatenate([[0], corners + 1, [-1]])
        healthy, diseased = np.diff(cum_healthy[edges]), np.diff(cum_diseased[edges])
        ends = roc.threshold[0], roc.threshold[-1]
        return cls(roc.threshold[corners], roc.half_gap[corners], healthy, diseased, *ends)

    def optimum(self, peak: tuple[Value, ...], weight: float, ops: Ops) -> dict[str, Value]:
        """The best corner's quantities, unless calling everybody or nobody positive gains more.

        `peak` is that corner's (threshold, sensitivity, specificity), and `weight` is r.
        """
        # Calling everybody positive gains 1 − r, and calling nobody positive gains 0.
        all_positive = self.all_positive_threshold, 1.0, 0.0
        end = all_positive if weight < 1 else (self.all_negative_threshold, 0.0, 1.0)
        wins = youden_index(peak[1], peak[2], weight) >= youden_index(end[1], end[2], weight)
        return youden_quantities(*(ops.where(wins, *pair) for pair in zip(peak, end, strict=True)))

    def draw(self, weight: float, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        """Draws of the Youden quantities of one data set, each with shape (n_draws,)."""
        cdf = {}
        for name in GROUPS:
            cumulative = draw_gamma_masses(getattr(self, name), draws, rng).cumsum(axis=-1)
            cdf[name] = cumulative[:, :-1] / cumulative[:, -1:]
        sensitivity, specificity = 1 - cdf["diseased"], cdf["healthy"]
        best, rows = (
            youden_index(sensitivity, specificity, weight).argmax(axis=-1),
            np.arange(draws),
        )
        threshold = self.threshold[best] + rng.uniform(-1, 1, draws) * self.half_gap[best]
        peak = threshold, sensitivity[rows, best], specificity[rows, best]
        return self.optimum(peak, weight, NUMPY_OPS)


def nonparametric_youden_model(
    sample: Sample, *, prevalence: float = 0.5, cost: float = 1.0, priors: PriorsLike = None
) -> pymc.Model:
    """The PyMC model of the Youden index, by the Bayesian bootstrap (Rubin 1981).

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of a
        false positive.
    priors
        ``"end_weight"`` is the prior weight beyond each end of the scale, by default ¼.

    Returns
    -------
    pymc.Model
        The Youden quantities are deterministics. It defines the posterior directly, so it has no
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
        cdf = {}
        for name in GROUPS:
            mass = add_gamma_masses(name, getattr(corners, name))
            cdf[name] = pt.cumsum(mass)[:-1] / mass.sum()
        sensitivity, specificity = 1 - cdf["diseased"], cdf["healthy"]
        best = pt.argmax(youden_index(sensitivity, specificity, weight))
        # The uniform variable places the threshold within the gap between two values.
        thresholds = corners.threshold + pm.Uniform("auxiliary_place", -1, 1) * corners.half_gap
        peak = thresholds[best], sensitivity[best], specificity[best]
        for name, value in corners.optimum(peak, weight, TENSOR).items():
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
        ``"end_weight"`` is the prior weight beyond each end of the scale, by default ¼.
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
    weight, end_weight = false_positive_weight(prevalence, cost), get_end_weight(priors)
    rng, draws = checks.make_rng(seed), checks.draw_count("draws", draws)

    # One data set at a time, because each has its own number of corners.
    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        corners = _RocCorners.from_groups(groups[index], end_weight)
        width = corners.healthy.size
        return draw_in_blocks(lambda count: corners.draw(weight, count, rng), draws, width)

    return draw_per_data_set(groups.shape, one_data_set)
