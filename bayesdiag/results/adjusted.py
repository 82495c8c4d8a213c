"""A fit with covariates, read at any of their values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.data.covariate_grid import (
    CovariateGrid,
    GridLike,
    expand_grid,
    extrapolation_notes,
    grid_labels,
    validate_grid,
)
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample
from bayesdiag.frequentist.percentile_bootstrap import percentile_interval
from bayesdiag.measures.boxcox_regression import (
    BoxCoxRegression,
    optimum_and_auc,
    quantities_at_specificity,
)
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.models.adjusted import term_names
from bayesdiag.models.targets import Targets, TargetsLike
from bayesdiag.results.layout import Axis, Layout, make_layout

ADJUSTED_ANALYSIS = "adjusted"

COVARIATE_QUANTITIES = (
    "youden",
    "threshold",
    "sensitivity",
    "specificity",
    "auc",
    "probability_threshold_at_spike",
)
SPECIFICITY_QUANTITIES = ("sensitivity_at_specificity", "threshold_at_specificity")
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
# The codes of the notes that depend on where the fit is read.
GRID_NOTE_CODES = ("assumed_covariate", "extrapolation")


@dataclass(frozen=True)
class PredictionSpec:
    """Where to read a regression: at all combinations of `at`, and at these specificities."""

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
        regression = BoxCoxRegression.from_sample(sample, settings["formula"])
        places, notes = validate_grid(at, regression.covariates)
        groups = {group: regression.covariates[regression.group_rows(group)] for group in GROUPS}
        return cls(
            regression,
            places,
            () if specificity is None else Targets.validate(specificity).values,
            false_positive_weight(settings["prevalence"], settings["cost"]),
            notes + extrapolation_notes(places, groups),
        )

    @property
    def settings(self) -> dict[str, Any]:
        return {"at": self.grid, "specificity": list(self.specificities) or None}

    @property
    def layout(self) -> Layout:
        places, regression = expand_grid(self.grid), self.regression
        at = Axis("at", grid_labels(places), _grid_coords(places))
        terms = [{"part": part, "term": term} for part, term in regression.coefficient_labels]
        layout = make_layout(COVARIATE_QUANTITIES, at) | make_layout(
            ["coefficient"], Axis("term", term_names(regression), terms)
        )
        if self.specificities:
            # The dimension cannot share the name of the quantity.
            fixed = Axis.from_labels("specificity", self.specificities)._replace(
                name="fixed_specificity"
            )
            layout |= make_layout(SPECIFICITY_QUANTITIES, fixed, at)
        for name, part in regression.predictors.items():
            layout[f"slopes_{name}"] = (Axis.from_labels(f"term_{name}", part.design_matrix.terms),)
        return layout

    def derived_quantities(self, parameters: Mapping[str, Array]) -> dict[str, Array]:
        """All that follows from parameters with draws on the last axis."""
        count = max(values.shape[-1] for values in parameters.values())
        full = {
            name: np.broadcast_to(one, (*one.shape[:-1], count)) for name, one in parameters.items()
        }
        curve = self.regression.curve_at(full, expand_grid(self.grid))
        found = optimum_and_auc(curve, self.false_positive_weight)
        if each := [quantities_at_specificity(curve, target) for target in self.specificities]:
            found |= {name: np.stack([one[name] for one in each]) for name in each[0]}
        unfitted = np.isnan(sum(curve.healthy) + sum(curve.diseased))
        found = {name: np.where(unfitted, np.nan, values) for name, values in found.items()}
        return found | {"coefficient": self.regression.coefficients(full)}

    def bootstrap_estimates(self, fits: Mapping[str, Array], level: float) -> dict[str, Estimate]:
        """From the fit to the data, which comes first on the last axis, and to its resamples."""
        found = self.derived_quantities(fits) | {
            name: fits[name] for name in QUANTITIES if name in fits
        }
        del found["probability_threshold_at_spike"]
        # Where nobody is at the spike, its logit is −∞ and it has no slopes.
        for values, (part, term) in zip(
            found["coefficient"], self.regression.coefficient_labels, strict=True
        ):
            if part.startswith("spike") and term != "Intercept":
                values[fits[part] == 0] = np.nan
        estimates = {}
        for name, values in found.items():
            if values.shape[-1] == 1:
                estimates[name] = point_estimate(values[..., 0])
            else:
                limits = percentile_interval(
                    values[..., 0], np.moveaxis(values[..., 1:], -1, 0), level
                )
                estimates[name] = (
                    replace(limits, unusable=None) if name == "coefficient" else limits
                )
        return estimates


def fits_dataset(fits: Mapping[str, Array]) -> xr.Dataset:
    return xr.Dataset(
        {name: ((f"term_of_{name}", "fit")[-one.ndim :], one) for name, one in fits.items()}
    )


def _grid_coords(places: pd.DataFrame) -> list[dict[str, Any]]:
    return list(places.to_dict("index").values())
