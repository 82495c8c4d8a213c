"""Covariate-specific accuracy: a fitted Box–Cox regression, evaluated at any covariate values.

The spike is a value that many subjects share, such as zero or a detection limit. A subject of group
g (healthy or diseased) with covariate terms z lies there with probability π, and otherwise at a
scaled distance y from it, where

    logit π = logit π_g + γ_g·z,    (y^λ − 1)/λ ~ Normal(μ_g + β_g·z, σ_g²).

A part is one of the four linear predictors, named ``mu_<group>`` or ``spike_probability_<group>``.
In a mapping of parameters, those keys hold μ_g and π_g (a probability, not a logit) at the group's
mean covariates. ``slopes_<part>`` holds β_g or γ_g per SD of each term; the other keys are
``sigma_<group>`` and ``lambda``.

The grid is every combination of the chosen covariate values. To predict means here to evaluate the
accuracy there, not a subject's status. This module serves both `youden` with a formula and
`Result.at`. See models/adjusted/README.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.data import covariate_grid
from bayesdiag.data.covariate_grid import CovariateGrid, GridLike, grid_points
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample
from bayesdiag.frequentist.percentile_bootstrap import percentile_interval
from bayesdiag.measures import boxcox_regression
from bayesdiag.measures.boxcox_regression import BoxCoxRegression, quantities_at_specificity
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.models.adjusted import term_names
from bayesdiag.models.targets import Targets, TargetsLike
from bayesdiag.results.layout import Axis, Layout, make_layout

# The name under which a result of `youden` with a formula is recorded.
ADJUSTED_ANALYSIS = "adjusted"

# The quantities that have a value at each point of the grid of covariates.
COVARIATE_QUANTITIES = (
    "youden",
    "threshold",
    "sensitivity",
    "specificity",
    "auc",
    "probability_threshold_at_spike",
)
# Those that have one at each target specificity and each point of the grid.
SPECIFICITY_QUANTITIES = ("sensitivity_at_specificity", "threshold_at_specificity")
# All that the analysis tabulates, in order.
QUANTITIES = (
    *COVARIATE_QUANTITIES,
    *SPECIFICITY_QUANTITIES,
    "youden_unadjusted",
    "threshold_unadjusted",
    "lambda",
    "sigma_healthy",
    "sigma_diseased",
    "coefficient",
)
# The codes of the notes that depend on the grid, and so are replaced with it.
GRID_NOTE_CODES = ("assumed_covariate", "extrapolation")


@dataclass(frozen=True)
class PredictionSpec:
    """A regression, with the covariate values and the specificities at which to evaluate it.

    `grid` lists the values of each covariate, and all their combinations are used. The threshold
    maximises TPR − `false_positive_weight` · FPR. `notes` tell of covariate values that were
    assumed or that lie outside the data.
    """

    regression: BoxCoxRegression
    grid: CovariateGrid
    specificities: tuple[float, ...]
    false_positive_weight: float
    notes: list[Note]

    @classmethod
    def validate(
        cls,
        sample: Sample,
        settings: Mapping[str, Any],
        at: GridLike,
        specificity: TargetsLike | None,
    ) -> "PredictionSpec":
        """Check a user's `at` and `specificity`, for the formula and the costs in `settings`."""
        regression = BoxCoxRegression.from_sample(sample, settings["formula"])
        grid, notes = covariate_grid.validate_grid(at, regression.covariates)
        groups = {group: regression.covariates[regression.group_rows(group)] for group in GROUPS}
        specificities = () if specificity is None else Targets.validate(specificity).values
        weight = false_positive_weight(settings["prevalence"], settings["cost"])
        notes = notes + covariate_grid.extrapolation_notes(grid, groups)
        return cls(regression, grid, specificities, weight, notes)

    @property
    def settings(self) -> dict[str, Any]:
        """The entries of a result's settings that say where it is evaluated."""
        return {"at": self.grid, "specificity": list(self.specificities) or None}

    @property
    def layout(self) -> Layout:
        """The axes of each quantity: points of the grid, target specificities or model terms."""
        points, regression = grid_points(self.grid), self.regression
        at = Axis("at", covariate_grid.grid_labels(points), list(points.to_dict("index").values()))
        terms = [{"part": part, "term": term} for part, term in regression.coefficient_labels]
        layout = make_layout(COVARIATE_QUANTITIES, at)
        layout["coefficient"] = (Axis("term", term_names(regression), terms),)
        if self.specificities:
            targets = Axis.from_labels("specificity", self.specificities)
            # The dimension cannot share the name of the quantity.
            targets = targets._replace(name="fixed_specificity")
            layout |= make_layout(SPECIFICITY_QUANTITIES, targets, at)
        # The slopes of each linear predictor, `lp`, run over its own terms.
        for part, lp in regression.predictors.items():
            layout[f"slopes_{part}"] = (Axis.from_labels(f"term_{part}", lp.design_matrix.terms),)
        return layout

    def derived_quantities(self, parameters: Mapping[str, Array]) -> dict[str, Array]:
        """The accuracy at each point of the grid, and the coefficients, for each draw.

        The parameters have draws on the last axis; a fixed one has a single draw. The quantities
        have shape (n_points, n_draws), or (n_specificities, n_points, n_draws) at the target
        specificities, and are NaN where the fit is. The coefficients are (n_terms, n_draws).
        """
        n_draws = max(values.shape[-1] for values in parameters.values())
        draws = {}
        for name, values in parameters.items():
            draws[name] = np.broadcast_to(values, (*values.shape[:-1], n_draws))
        curve = self.regression.curve_at(draws, grid_points(self.grid))
        derived = boxcox_regression.optimum_and_auc(curve, self.false_positive_weight)
        at_targets = [quantities_at_specificity(curve, target) for target in self.specificities]
        if at_targets:
            derived |= {name: np.stack([row[name] for row in at_targets]) for name in at_targets[0]}
        # A group is the tuple (μ, σ, π), whose sum is NaN if any of them is.
        unfitted = np.isnan(sum(curve.healthy) + sum(curve.diseased))
        derived = {name: np.where(unfitted, np.nan, values) for name, values in derived.items()}
        return derived | {"coefficient": self.regression.coefficients(draws)}

    def bootstrap_estimates(self, fits: Mapping[str, Array], level: float) -> dict[str, Estimate]:
        """Classical estimates with percentile bootstrap limits (Efron and Tibshirani 1993).

        `fits` holds the parameters, each of shape (..., 1 + n_resamples): the fit to the data, and
        then those to the resamples. With no resamples there are no limits.
        """
        quantities = self.derived_quantities(fits)
        quantities |= {name: fits[name] for name in QUANTITIES if name in fits}
        # In one fit this is just 0 or 1. It is a probability only as a mean over posterior draws.
        del quantities["probability_threshold_at_spike"]
        # A fit with nobody at a group's spike has π = 0 (`fits[part]`), and γ is then undefined.
        labels = self.regression.coefficient_labels
        for values, (part, term) in zip(quantities["coefficient"], labels, strict=True):
            if part.startswith("spike") and term != "Intercept":
                values[fits[part] == 0] = np.nan
        estimates = {}
        for name, values in quantities.items():
            if values.shape[-1] == 1:
                estimates[name] = point_estimate(values[..., 0])
            else:
                resampled = np.moveaxis(values[..., 1:], -1, 0)
                estimates[name] = percentile_interval(values[..., 0], resampled, level)
                if name == "coefficient":
                    # `unusable`, the proportion of NaN resamples, would report those undefined
                    # slopes as failed fits.
                    estimates[name] = replace(estimates[name], unusable=None)
        return estimates


def fits_dataset(fits: Mapping[str, Array]) -> xr.Dataset:
    """The classical fits as a Dataset to save; each array is (n_fits,) or (n_terms, n_fits)."""
    dims = {name: (f"term_of_{name}", "fit")[-array.ndim :] for name, array in fits.items()}
    return xr.Dataset({name: (dims[name], array) for name, array in fits.items()})
