"""ROC curves with no model for the marker, and the comparison of several.

Each group's distribution is Dirichlet over its distinct values, with their counts as weights and
a prior weight beyond each end of the scale. Paired markers share each subject's weight.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.markers import Markers
from bayesdiag.data.pairing import matched
from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.measures.batches import each_posterior, in_blocks
from bayesdiag.measures.comparison import Aspects, pair_names, with_events
from bayesdiag.measures.ops import Value
from bayesdiag.measures.reweighting import Curves, OfCurve, Subjects
from bayesdiag.measures.roc import Span
from bayesdiag.models.dirichlet import add_masses, draw_masses, end_weight
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

DRAWS = 10_000


def nonparametric_roc_model(
    sample: Sample,
    *,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    prevalence: float | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of the areas under one ROC curve, by the Bayesian bootstrap.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    prevalence
        For the average precision; by default it is estimated from the sample.
    priors
        ``"end_weight"`` replaces the posterior's ¼.

    Returns
    -------
    pymc.Model
        ``auc`` and any partial areas are deterministics. It states the posterior itself, so it has
        no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = nonparametric_roc_model(sample)
    >>> "auc" in model.named_vars
    True
    """
    from bayesdiag.models.backend import pm

    wanted = OfCurve(Span.checked(partial_fpr, partial_sensitivity), prevalence)
    subjects, read = wanted.of(groups_of(sample))
    with pm.Model() as model:
        for name, value in read(_add_curves(subjects, priors)).items():
            pm.Deterministic(name, value)
    return model


def draw_nonparametric_roc(
    healthy: ArrayLike,
    diseased: ArrayLike,
    *,
    direction: Direction = "higher",
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    priors: PriorsLike = None,
    draws: int = DRAWS,
    seed: Seed = None,
) -> dict[str, Array]:
    """Draws from the posterior of `nonparametric_roc_model`.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    priors
        ``"end_weight"`` replaces the posterior's ¼.
    draws, seed
        The number of independent draws, and their source of randomness.

    Returns
    -------
    dict of numpy.ndarray
        ``"auc"`` and any partial areas, with shape (..., draw).

    Examples
    --------
    >>> draw_nonparametric_roc([1, 2, 3, 5], [4, 6, 7, 8], draws=1000, seed=1)["auc"].shape
    (1000,)
    """
    wanted = OfCurve(Span.checked(partial_fpr, partial_sensitivity))
    groups = Groups.checked(healthy, diseased, direction)
    return draw_of_curve(groups, wanted, priors=priors, draws=draws, seed=seed)


def draw_of_curve(
    groups: Groups, wanted: OfCurve, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng = checks.generator(seed)
    return each_posterior(
        groups.shape, lambda index: _draw_one(*wanted.of(groups[index]), priors, draws, rng)
    )


def draw_heights(groups: Groups, fprs: Array, priors: PriorsLike, draws: int, seed: Seed) -> Array:
    """Draws of the curve itself, with shape (..., rate, draw)."""
    markers, rng = Markers.of_groups(groups), checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        subjects = Subjects.of(markers[index], coarse=True)
        return _draw_one(
            subjects, lambda curves: {"": curves.each[0].height(fprs)}, priors, draws, rng
        )

    return each_posterior(markers.shape, one_data_set)[""]


def comparison_model(
    *samples: Sample,
    paired: bool | None = None,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    specificity: TargetsLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of several markers' ROC curves and their differences.

    Parameters
    ----------
    *samples
        One for each marker.
    paired, partial_fpr, partial_sensitivity, specificity, priors
        As for `bayesdiag.compare`.

    Returns
    -------
    pymc.Model
        The areas are deterministics over ``marker``, and their differences over ``pair``. It states
        the posterior itself, so it has no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> first = Sample([1, 2, 3, 5], [4, 6, 7, 8], marker="old")
    >>> second = Sample([2, 1, 4, 3], [6, 5, 9, 8], marker="new")
    >>> model = comparison_model(first, second, paired=True)
    >>> model.coords["marker"]
    ('old', 'new')
    """
    from bayesdiag.models.backend import TENSOR, pm

    together = matched(samples, paired)
    markers = Markers.of_samples(together.samples, together.paired)
    aspects = checked_aspects(partial_fpr, partial_sensitivity, specificity)
    coords: dict[str, Any] = {"marker": together.names, "pair": pair_names(together.names)}
    if aspects.specificities:
        coords["specificity"] = list(aspects.specificities)
    with pm.Model(coords=coords) as model:
        for name, value in with_events(
            aspects.read(_add_curves(Subjects.of(markers), priors).each, TENSOR)
        ).items():
            last = "pair" if lookup_quantity(name).contrast else "marker"
            pm.Deterministic(name, value, dims=("specificity", last)[-value.ndim :])
    return model


def draw_comparison(
    markers: Markers, aspects: Aspects, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    return _draw(
        lambda curves: with_events(aspects.read(curves.each)), markers, priors, draws, seed
    )


def checked_aspects(
    partial_fpr: object, partial_sensitivity: object, specificity: TargetsLike | None
) -> Aspects:
    specificities = () if specificity is None else Targets.checked(specificity).values
    return Aspects(Span.checked(partial_fpr, partial_sensitivity), specificities)


def _add_curves(subjects: Subjects, priors: PriorsLike) -> Curves:
    from bayesdiag.models.backend import TENSOR

    return subjects.curves(add_masses, end_weight(priors), TENSOR)


def _draw(
    read: Callable[[Curves], dict[str, Value]],
    markers: Markers,
    priors: PriorsLike,
    draws: int,
    seed: Seed,
) -> dict[str, Array]:
    rng = checks.generator(seed)
    return each_posterior(
        markers.shape,
        lambda index: _draw_one(Subjects.of(markers[index]), read, priors, draws, rng),
    )


def _draw_one(
    subjects: Subjects,
    read: Callable[[Curves], dict[str, Value]],
    priors: PriorsLike,
    draws: int,
    rng: np.random.Generator,
) -> dict[str, Array]:
    ends = end_weight(priors)

    def block(count: int) -> dict[str, Array]:
        return read(subjects.curves(lambda _, shapes: draw_masses(shapes, count, rng), ends))

    return in_blocks(block, checks.draw_count("draws", draws), subjects.width)
