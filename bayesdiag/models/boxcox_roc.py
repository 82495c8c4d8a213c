"""The ROC curve of the zero-inflated Box–Cox model: its AUC, partial AUC and binormal shape.

In each group, a value either lies at the spike (a value that many subjects share, such as zero or a
detection limit) or is normal after a Box–Cox transformation. models/boxcox.py has the priors and
the sampler.
"""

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
        The AUC, any partial AUC, and the binormal ``separation`` and ``symmetry`` are
        deterministics. The observed variable is ``marker``.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = boxcox_roc_model(sample)
    >>> "auc" in model.named_vars
    True
    """
    auc_range = PartialAucRange.validate(partial_fpr, partial_sensitivity)
    return build_boxcox_model(lambda curve: _roc_quantities(curve, auc_range), sample, priors)


@ignore_fp_errors
def draw_boxcox_roc(
    groups: Groups, auc_range: PartialAucRange | None, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws from the posterior of `boxcox_roc_model`, on the last axis.

    All are NaN for a data set that the model cannot be fitted to.
    """
    user_priors = validate_priors(priors, PRIORS)
    curve = draw_boxcox_parameters(groups, user_priors, draws, checks.make_rng(seed))
    can_fit = can_fit_boxcox(groups, curve.scale)
    quantities = _roc_quantities(curve, auc_range) | curve.parameters()
    return {name: np.where(can_fit, values, np.nan) for name, values in quantities.items()}


def _roc_quantities(curve: BoxCoxCurve, auc_range: PartialAucRange | None) -> dict[str, Value]:
    """The AUC, any partial AUC, and the separation a and symmetry b of the binormal curve.

    Off the spike, that curve is Se = Φ(a + b·Φ⁻¹(1 − Sp)).
    """
    roc = curve.roc_curve()
    return auc_quantities(roc, auc_range) | {"separation": roc.separation, "symmetry": roc.symmetry}
