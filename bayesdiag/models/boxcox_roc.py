"""The smooth ROC curve of the zero-inflated Box–Cox model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample
from bayesdiag.measures.array_ops import Value, ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve
from bayesdiag.measures.boxcox import can_fit_boxcox
from bayesdiag.measures.roc import PartialAucRange, auc_quantities
from bayesdiag.models.boxcox import PRIORS, build_boxcox_model, draw_boxcox_parameters
from bayesdiag.models.priors import PriorsLike, validate_priors

if TYPE_CHECKING:
    import pymc


def boxcox_roc_model(
    sample: Sample,
    *,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of the ROC curve of `boxcox_model`.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    priors
        As for `bayesdiag.youden`.

    Returns
    -------
    pymc.Model
        The curve's areas and shape are its deterministics, and ``marker`` is observed.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = boxcox_roc_model(sample)
    >>> "auc" in model.named_vars
    True
    """
    span = PartialAucRange.validate(partial_fpr, partial_sensitivity)
    return build_boxcox_model(lambda curve: _roc_quantities(curve, span), sample, priors)


@ignore_fp_errors
def draw_boxcox_roc(
    groups: Groups, span: PartialAucRange | None, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    curve = draw_boxcox_parameters(
        groups, validate_priors(priors, PRIORS), draws, checks.make_rng(seed)
    )
    usable, found = (
        can_fit_boxcox(groups, curve.scale),
        _roc_quantities(curve, span) | curve.parameters(),
    )
    return {name: np.where(usable, values, np.nan) for name, values in found.items()}


def _roc_quantities(curve: BoxCoxCurve, span: PartialAucRange | None) -> dict[str, Value]:
    smooth = curve.roc_curve()
    return auc_quantities(smooth, span) | {
        "separation": smooth.separation,
        "symmetry": smooth.symmetry,
    }
