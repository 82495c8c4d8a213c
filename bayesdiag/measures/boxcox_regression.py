"""The Box–Cox model with covariates: each group's mean, and the logit of its spike, is linear."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.data.formula import (
    MODEL_PARTS,
    DesignMatrix,
    FormulaLike,
    formula_covariates,
    formulas_by_part,
)
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal, group_parameter_names
from bayesdiag.measures.boxcox import BoxCoxScale, why_boxcox_unsuitable


class LinearPredictor(NamedTuple):
    """One linear predictor. Its terms are standardised within its group, whose `rows` those are."""

    design_matrix: DesignMatrix
    rows: slice
    term_means: Array
    term_sds: Array

    @classmethod
    def from_design_matrix(cls, design: DesignMatrix, rows: slice) -> "LinearPredictor":
        own = design.matrix[rows]
        return cls(design, rows, own.mean(axis=0), np.where(np.ptp(own, 0) > 0, own.std(axis=0), 1))

    def standardised_terms(self, covariates: pd.DataFrame | None = None) -> Array:
        """The terms at these covariates; by default, at those of the group's subjects."""
        matrix = (
            self.design_matrix.matrix[self.rows]
            if covariates is None
            else self.design_matrix.transform(covariates)
        )
        return (matrix - self.term_means) / self.term_sds


@dataclass(frozen=True)
class BoxCoxRegression:
    """The `values` of the healthy and then the diseased, with their covariates and the four parts.

    Its parameters are those of the plain model, which hold at each group's mean covariates, and
    the ``slopes_`` of each part that has terms.
    """

    values: Array
    covariates: pd.DataFrame
    scale: BoxCoxScale
    predictors: dict[str, LinearPredictor]

    @classmethod
    def from_sample(cls, sample: Sample, formula: FormulaLike) -> "BoxCoxRegression":
        covariates, groups = select_covariates(sample, formula), get_groups(sample)
        if covariates.isna().any(axis=None):
            raise InputError("A covariate has missing values. Drop those subjects, as youden does.")
        if reason := why_boxcox_unsuitable(groups):
            raise InputError(
                f"Covariates need the Box-Cox model, which cannot be fitted: {reason}."
            )
        scale, formulas = BoxCoxScale.from_groups(groups).as_scalars(), formulas_by_part(formula)
        if not scale.has_spike:
            formulas |= {part: "1" for part in MODEL_PARTS if part.startswith("spike")}
        designs = {
            one: DesignMatrix.from_formula(one, covariates)
            for one in dict.fromkeys(formulas.values())
        }
        rows = {"healthy": slice(sample.healthy.size), "diseased": slice(sample.healthy.size, None)}
        parts = {
            name: LinearPredictor.from_design_matrix(designs[one], rows[group_of_predictor(name)])
            for name, one in formulas.items()
        }
        found = cls(np.concatenate([sample.healthy, sample.diseased]), covariates, scale, parts)
        for name in parts:
            found._check_full_rank(name)
        return found

    def with_values(self, values: Array) -> "BoxCoxRegression":
        return replace(self, values=values)

    def group_rows(self, group: str) -> slice:
        return self.predictors[f"mu_{group}"].rows

    def off_spike_mask(self, group: str) -> Array:
        return self.values[self.group_rows(group)] != self.scale.origin

    @property
    def pooled_sd(self) -> float:
        """The standard deviation of the log sizes off the spike, or of the sizes if linear."""
        off_spike = self.values[self.values != self.scale.origin]
        return float(np.std(self.scale.transform(off_spike, float(self.scale.is_linear))))

    @property
    def coefficient_labels(self) -> list[tuple[str, str]]:
        """Each coefficient's part and term."""
        return [
            (name, term)
            for name, part in self._active_predictors().items()
            for term in ("Intercept", *part.design_matrix.terms)
        ]

    @ignore_fp_errors
    def predict(self, name: str, parameters: Mapping[str, Value], terms: Array, ops: Ops) -> Value:
        """A part's value in each row of standardised terms, with any draws on the last axis."""
        base = parameters[name]
        if not terms.shape[1]:
            return base + np.zeros((len(terms), *(1,) * base.ndim))
        shift = ops.dot(terms, parameters[f"slopes_{name}"])
        return (
            base + shift if name.startswith("mu") else 1 / (1 + ops.exp(-_logit(base, ops) - shift))
        )

    def curve_at(
        self, parameters: Mapping[str, Value], covariates: pd.DataFrame, ops: Ops = NUMPY_OPS
    ) -> BoxCoxCurve:
        """The curve at each row of covariates."""
        there = {
            name: self.predict(name, parameters, part.standardised_terms(covariates), ops)
            for name, part in self.predictors.items()
        }
        return BoxCoxCurve.from_parameters(self.scale, {**parameters, **there}, ops)

    def subject_distributions(
        self, group: str, parameters: Mapping[str, Value], ops: Ops = NUMPY_OPS
    ) -> SpikedNormal:
        """The distribution of each subject of a group."""
        mu, sigma, spike = group_parameter_names(group)
        mean, share = (
            self.predict(name, parameters, self.predictors[name].standardised_terms(), ops)
            for name in (mu, spike)
        )
        return SpikedNormal(mean, parameters[sigma] + 0 * mean, share)

    def residuals(self, group: str, parameters: Mapping[str, Array]) -> tuple[Array, Array]:
        """The fitted means and standardised residuals off the spike, for one set of parameters."""
        kept, fitted = self.off_spike_mask(group), self.subject_distributions(group, parameters)
        latent = self.scale.transform(self.values[self.group_rows(group)], parameters["lambda"])
        return fitted.mu[kept], ((latent - fitted.mu) / fitted.sigma)[kept]

    @ignore_fp_errors
    def coefficients(self, parameters: Mapping[str, Value], ops: Ops = NUMPY_OPS) -> Value:
        """In the order of `terms`, on the covariates' own scales; any draws lie last."""
        found = []
        for name, part in self._active_predictors().items():
            base = parameters[name] if name.startswith("mu") else _logit(parameters[name], ops)
            if part.design_matrix.terms:
                slopes = parameters[f"slopes_{name}"].T / part.term_sds
                found += [(base - ops.dot(slopes, part.term_means))[..., None], slopes]
            else:
                found.append(base[..., None])
        return ops.concatenate(found).T

    def _active_predictors(self) -> dict[str, LinearPredictor]:
        return {
            k: part
            for k, part in self.predictors.items()
            if k.startswith("mu") or self.scale.has_spike
        }

    def _check_full_rank(self, name: str) -> None:
        part, group = self.predictors[name], group_of_predictor(name)
        terms, where = part.standardised_terms(), ""
        if name.startswith("mu"):
            terms, where = (
                terms[self.off_spike_mask(group)],
                " off the spike" * bool(self.scale.has_spike),
            )
        if len(terms) < terms.shape[1] + 3:
            raise InputError(
                f"{name} has {terms.shape[1]} terms, but there are only {len(terms)} {group} "
                f"values{where}. Use a simpler formula."
            )
        # What is left of each term once the intercept and the earlier terms are taken out.
        triangle = np.linalg.qr(np.c_[np.ones(len(terms)), terms], mode="r")
        left = np.abs(np.diag(triangle)[1:])
        for index in np.flatnonzero(left < 1e-7 * np.sqrt(len(terms))):
            fault = (
                "is collinear with the other terms" if np.ptp(terms[:, index]) else "is constant"
            )
            raise InputError(
                f"In the {group}{where}, the term {part.design_matrix.terms[index]!r} {fault}, so its "
                f"effect on {name} cannot be estimated. Leave it out of that part's formula."
            )


def select_covariates(sample: Sample, formula: FormulaLike) -> pd.DataFrame:
    covariates = sample.covariates
    names = formula_covariates(formula, covariates.columns)
    for name in names:
        if covariates.columns.empty:
            raise InputError(
                f"The formula uses {name!r}, but the sample has no covariates. Read it with "
                f"covariates={names!r}."
            )
        if name not in covariates:
            raise choice_error("covariate", name, covariates)
    return covariates[names]


def group_of_predictor(part: str) -> str:
    return GROUPS[part.endswith(GROUPS[1])]


def optimum_and_auc(curve: BoxCoxCurve, weight: float) -> dict[str, Value]:
    return {**curve.youden_optimum(weight), "auc": curve.roc_curve().auc()}


def quantities_at_specificity(curve: BoxCoxCurve, specificity: float) -> dict[str, Value]:
    found = curve.at_fixed_rate("specificity", specificity)
    return {f"{name}_at_specificity": value for name, value in found.items()}


def _logit(share: Value, ops: Ops) -> Value:
    return ops.log(share) - ops.log1p(-share)
