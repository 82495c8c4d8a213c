"""ROC curves by the Bayesian bootstrap (Rubin 1981), for one marker or to compare several.

Each group's distribution is Dirichlet over its distinct values, with their counts as weights and
a prior weight beyond each end of the scale. A draw is made of independent Gamma masses. Markers
that are paired, being measured in the same subjects, share each subject's mass. See
models/nonparametric_roc/README.md.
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
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.data.pairing import match_samples
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.batches import draw_in_blocks, draw_per_data_set
from bayesdiag.measures.comparison import ComparisonSpec, add_superiority_indicators, pair_names
from bayesdiag.measures.roc import PartialAucRange
from bayesdiag.measures.weighted_roc import RocSummarySpec, WeightedCurves, WeightedRocData
from bayesdiag.models.dirichlet import add_gamma_masses, draw_gamma_masses, get_end_weight
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 10_000


def nonparametric_roc_model(
    sample: Sample,
    *,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    prevalence: float | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of the areas under one ROC curve, by the Bayesian bootstrap (Rubin 1981).

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    prevalence
        For the average precision; by default it is estimated from the sample.
    priors
        ``"end_weight"`` is the prior weight beyond each end of the scale, by default ¼.

    Returns
    -------
    pymc.Model
        ``auc``, ``average_precision`` and any partial areas are deterministics. It defines the
        posterior directly, so it has no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = nonparametric_roc_model(sample)
    >>> "auc" in model.named_vars
    True
    """
    from bayesdiag.models.backend import pm

    spec = RocSummarySpec(PartialAucRange.validate(partial_fpr, partial_sensitivity), prevalence)
    # `bind` gives the data, ready for new weights, and the function from curves to summaries.
    subjects, statistic = spec.bind(get_groups(sample))
    with pm.Model() as model:
        for name, value in statistic(_add_roc_curves(subjects, priors)).items():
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
        ``"end_weight"`` is the prior weight beyond each end of the scale, by default ¼.
    draws, seed
        The number of independent draws, and their source of randomness.

    Returns
    -------
    dict of numpy.ndarray
        ``"auc"``, ``"average_precision"`` and any partial areas, with shape (..., draw).

    Examples
    --------
    >>> draw_nonparametric_roc([1, 2, 3, 5], [4, 6, 7, 8], draws=1000, seed=1)["auc"].shape
    (1000,)
    """
    spec = RocSummarySpec(PartialAucRange.validate(partial_fpr, partial_sensitivity))
    groups = Groups.validate(healthy, diseased, direction)
    return draw_roc_summaries(groups, spec, priors=priors, draws=draws, seed=seed)


def draw_roc_summaries(
    groups: Groups, spec: RocSummarySpec, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws of the AUC and the other summaries in `spec`, each with shape (..., n_draws)."""
    rng = checks.make_rng(seed)
    return draw_per_data_set(
        groups.shape, lambda index: _draw_data_set(*spec.bind(groups[index]), priors, draws, rng)
    )


def draw_roc_curves(
    groups: Groups, fprs: Array, priors: PriorsLike, draws: int, seed: Seed
) -> Array:
    """Draws of the sensitivity at each false positive rate, with shape (..., n_fprs, n_draws)."""
    markers, rng = MarkerScores.from_groups(groups), checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        # A coarse curve keeps fewer corners of a large sample, which is enough for a figure.
        subjects = WeightedRocData.from_markers(markers[index], coarse=True)
        return _draw_data_set(
            subjects, lambda curves: {"tpr": curves.by_marker[0].tpr_at(fprs)}, priors, draws, rng
        )

    return draw_per_data_set(markers.shape, one_data_set)["tpr"]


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
        The areas are deterministics over ``marker``, and their differences over ``pair``. It
        defines the posterior directly, so it has no likelihood and no predictive draws.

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

    matched = match_samples(samples, paired)
    markers = MarkerScores.from_samples(matched.samples, matched.paired)
    spec = validate_comparison_spec(partial_fpr, partial_sensitivity, specificity)
    coords: dict[str, Any] = {"marker": matched.names, "pair": pair_names(matched.names)}
    if spec.specificities:
        coords["specificity"] = list(spec.specificities)
    with pm.Model(coords=coords) as model:
        curves = _add_roc_curves(WeightedRocData.from_markers(markers), priors).by_marker
        for name, value in add_superiority_indicators(spec.evaluate(curves, TENSOR)).items():
            # A contrast belongs to a pair of markers. Only a matrix runs over specificity too.
            last_dim = "pair" if lookup_quantity(name).contrast else "marker"
            pm.Deterministic(name, value, dims=("specificity", last_dim)[-value.ndim :])
    return model


def draw_comparison(
    markers: MarkerScores, spec: ComparisonSpec, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws from the posterior of `comparison_model`, on the last axis."""
    rng = checks.make_rng(seed)

    def statistic(curves: WeightedCurves) -> dict[str, Value]:
        """The markers' summaries and differences, and indicators of which is better or best."""
        return add_superiority_indicators(spec.evaluate(curves.by_marker))

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        subjects = WeightedRocData.from_markers(markers[index])
        return _draw_data_set(subjects, statistic, priors, draws, rng)

    return draw_per_data_set(markers.shape, one_data_set)


def validate_comparison_spec(
    partial_fpr: object, partial_sensitivity: object, specificity: TargetsLike | None
) -> ComparisonSpec:
    """The partial range and the specificities at which a user asks to compare markers."""
    specificities = () if specificity is None else Targets.validate(specificity).values
    return ComparisonSpec(PartialAucRange.validate(partial_fpr, partial_sensitivity), specificities)


def _add_roc_curves(subjects: WeightedRocData, priors: PriorsLike) -> WeightedCurves:
    """Add the Gamma masses to the current model, and return the ROC curves that they give."""
    from bayesdiag.models.backend import TENSOR

    return subjects.roc_curves(add_gamma_masses, get_end_weight(priors), TENSOR)


def _draw_data_set(
    subjects: WeightedRocData,
    statistic: Callable[[WeightedCurves], dict[str, Value]],
    priors: PriorsLike,
    draws: int,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Draws of a statistic of one data set's ROC curves, on the first axis."""
    ends = get_end_weight(priors)  # The prior weight beyond each end of the scale.

    def block(count: int) -> dict[str, Array]:
        curves = subjects.roc_curves(lambda _, shapes: draw_gamma_masses(shapes, count, rng), ends)
        return statistic(curves)

    return draw_in_blocks(block, checks.draw_count("draws", draws), subjects.size_per_draw)
