"""The Box–Cox model with covariates (Schisterman et al. 2008; see models/adjusted/README.md).

A subject with covariates x lies at the *spike*, a point mass at zero or at a detection limit, with
probability p(x). Otherwise the Box–Cox transform of y, the unit-free distance from the spike, is
Normal(μ(x), σ). Each group has its own σ, and its own μ(x) and logit p(x), which are linear in a
formula's terms. The power λ is shared. The four linear predictors are named as the parameters that
they give: `mu_healthy`, `spike_probability_healthy`, and likewise for the diseased.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.data.formula import DesignMatrix, FormulaLike, formula_covariates, formulas_by_part
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal, group_parameter_names
from bayesdiag.measures.boxcox import BoxCoxScale, why_boxcox_unsuitable


class LinearPredictor(NamedTuple):
    """The terms of one linear predictor, standardised within its group.

    `design_matrix` covers all subjects and has no intercept; `rows` picks those of the group.
    `term_means` and `term_sds` are the group's, of shape (n_terms,). A constant term's SD is 1.
    """

    design_matrix: DesignMatrix
    rows: slice
    term_means: Array
    term_sds: Array

    @classmethod
    def from_design_matrix(cls, design_matrix: DesignMatrix, rows: slice) -> "LinearPredictor":
        """The predictor of the group whose subjects are in these `rows`."""
        terms = design_matrix.matrix[rows]
        sds = np.where(np.ptp(terms, 0) > 0, terms.std(axis=0), 1)
        return cls(design_matrix, rows, terms.mean(axis=0), sds)

    def standardised_terms(self, covariates: pd.DataFrame | None = None) -> Array:
        """The terms, (n_rows, n_terms), at these covariates or else at the group's subjects'."""
        design = self.design_matrix
        terms = design.matrix[self.rows] if covariates is None else design.transform(covariates)
        return (terms - self.term_means) / self.term_sds


@dataclass(frozen=True)
class BoxCoxRegression:
    """One data set with the four linear `predictors` of the Box–Cox model with covariates.

    `values` and `covariates` hold the healthy and then the diseased. The `parameters` that the
    methods take have these keys, with any draws on the last axis:

    - ``lambda``, and ``sigma_<group>`` on the transformed scale;
    - ``mu_<group>`` on that scale, and ``spike_probability_<group>`` as a probability, both at the
      group's mean terms;
    - ``slopes_<predictor>``, (n_terms, ...), for each predictor that has terms. They are per SD of
      each term, and those of a spike are in log odds.
    """

    values: Array
    covariates: pd.DataFrame
    scale: BoxCoxScale
    predictors: dict[str, LinearPredictor]

    @classmethod
    def from_sample(cls, sample: Sample, formula: FormulaLike) -> "BoxCoxRegression":
        """Set up the regression, or raise an InputError if the sample cannot determine it."""
        covariates, groups = select_covariates(sample, formula), get_groups(sample)
        if covariates.isna().any(axis=None):
            raise InputError("A covariate has missing values. Drop those subjects, as youden does.")
        if why := why_boxcox_unsuitable(groups):
            raise InputError(f"Covariates need the Box-Cox model, which cannot be fitted: {why}.")
        scale, formulas = BoxCoxScale.from_groups(groups).as_scalars(), formulas_by_part(formula)
        # With nobody at the spike, its predictors get no terms: the formula "1" is an intercept.
        if not scale.has_spike:
            formulas |= {name: "1" for name in formulas if name.startswith("spike")}
        distinct = dict.fromkeys(formulas.values())
        matrices = {text: DesignMatrix.from_formula(text, covariates) for text in distinct}
        rows = {"healthy": slice(sample.healthy.size), "diseased": slice(sample.healthy.size, None)}
        predictors = {
            name: LinearPredictor.from_design_matrix(matrices[text], rows[group_of_predictor(name)])
            for name, text in formulas.items()
        }
        values = np.concatenate([sample.healthy, sample.diseased])
        regression = cls(values, covariates, scale, predictors)
        for name in predictors:
            regression._check_full_rank(name)
        return regression

    def with_values(self, values: Array) -> "BoxCoxRegression":
        """The same subjects, scale and predictors, with other marker values."""
        return replace(self, values=values)

    def group_rows(self, group: str) -> slice:
        """Where a group's subjects lie in `values` and `covariates`."""
        return self.predictors[f"mu_{group}"].rows

    def off_spike_mask(self, group: str) -> Array:
        """Which of a group's subjects have a value off the spike."""
        return self.values[self.group_rows(group)] != self.scale.origin

    @property
    def pooled_sd(self) -> float:
        """The SD of ln y among all subjects off the spike, or of y if the scale is linear."""
        off_spike = self.values[self.values != self.scale.origin]
        # The transform is ln y at λ = 0, and y − 1 at λ = 1.
        return float(np.std(self.scale.transform(off_spike, float(self.scale.is_linear))))

    @property
    def coefficient_labels(self) -> list[tuple[str, str]]:
        """The predictor's name and the term of each of the `coefficients`."""
        return [
            (name, term)
            for name, predictor in self._active_predictors().items()
            for term in ("Intercept", *predictor.design_matrix.terms)
        ]

    @ignore_fp_errors
    def predict(self, name: str, parameters: Mapping[str, Value], terms: Array, ops: Ops) -> Value:
        """The mean or spike probability `name` at each row of standardised `terms`.

        The shape is (n_rows,), or (n_rows, n_draws) if the parameters are draws.
        """
        at_mean = parameters[name]
        if not terms.shape[1]:
            return at_mean + np.zeros((len(terms), *(1,) * at_mean.ndim))
        shift = ops.dot(terms, parameters[f"slopes_{name}"])
        if name.startswith("mu"):
            return at_mean + shift
        return 1 / (1 + ops.exp(-_logit(at_mean, ops) - shift))

    def curve_at(
        self, parameters: Mapping[str, Value], covariates: pd.DataFrame, ops: Ops = NUMPY_OPS
    ) -> BoxCoxCurve:
        """The covariate-specific ROC curve at each row of `covariates`."""
        predicted = dict(parameters)
        for name, predictor in self.predictors.items():
            terms = predictor.standardised_terms(covariates)
            predicted[name] = self.predict(name, parameters, terms, ops)
        return BoxCoxCurve.from_parameters(self.scale, predicted, ops)

    def subject_distributions(
        self, group: str, parameters: Mapping[str, Value], ops: Ops = NUMPY_OPS
    ) -> SpikedNormal:
        """The distribution of each subject of a group, with the subjects on the first axis."""
        mu_name, sigma_name, spike_name = group_parameter_names(group)
        mu, spike_probability = (
            self.predict(name, parameters, self.predictors[name].standardised_terms(), ops)
            for name in (mu_name, spike_name)
        )
        # Adding 0 · mu broadcasts sigma to the subjects, for arrays and tensors alike.
        return SpikedNormal(mu, parameters[sigma_name] + 0 * mu, spike_probability)

    def residuals(self, group: str, parameters: Mapping[str, Array]) -> tuple[Array, Array]:
        """The fitted means and standardised residuals off the spike, for one set of parameters."""
        off_spike = self.off_spike_mask(group)
        mu, sigma, _ = self.subject_distributions(group, parameters)
        observed = self.scale.transform(self.values[self.group_rows(group)], parameters["lambda"])
        return mu[off_spike], ((observed - mu) / sigma)[off_spike]

    @ignore_fp_errors
    def coefficients(self, parameters: Mapping[str, Value], ops: Ops = NUMPY_OPS) -> Value:
        """Intercepts and slopes on the covariates' own scales, those of a spike in log odds.

        They are in the order of `coefficient_labels`, with any draws on the last axis.
        """
        columns = []
        for name, predictor in self._active_predictors().items():
            at_mean = parameters[name] if name.startswith("mu") else _logit(parameters[name], ops)
            if predictor.design_matrix.terms:
                slopes = parameters[f"slopes_{name}"].T / predictor.term_sds
                columns += [(at_mean - ops.dot(slopes, predictor.term_means))[..., None], slopes]
            else:
                columns.append(at_mean[..., None])
        return ops.concatenate(columns).T

    def _active_predictors(self) -> dict[str, LinearPredictor]:
        """The predictors of the means, and those of the spike if the data have one."""
        names = (name for name in self.predictors if name.startswith("mu") or self.scale.has_spike)
        return {name: self.predictors[name] for name in names}

    def _check_full_rank(self, name: str) -> None:
        """Raise an InputError if a predictor has too few subjects, or a redundant term."""
        predictor, group = self.predictors[name], group_of_predictor(name)
        terms, qualifier = predictor.standardised_terms(), ""
        if name.startswith("mu"):
            terms = terms[self.off_spike_mask(group)]
            qualifier = " off the spike" if self.scale.has_spike else ""
        # The intercept takes one degree of freedom, and two must be left over.
        if len(terms) < terms.shape[1] + 3:
            raise InputError(
                f"{name} has {terms.shape[1]} terms, but there are only {len(terms)} {group} "
                f"values{qualifier}. Use a simpler formula."
            )
        # The diagonal of R is the norm of each term's residual on the intercept and earlier terms.
        r = np.linalg.qr(np.c_[np.ones(len(terms)), terms], mode="r")
        for index in np.flatnonzero(np.abs(np.diag(r)[1:]) < 1e-7 * np.sqrt(len(terms))):
            term, varies = predictor.design_matrix.terms[index], np.ptp(terms[:, index])
            fault = "is collinear with the other terms" if varies else "is constant"
            raise InputError(
                f"In the {group}{qualifier}, the term {term!r} {fault}, so its "
                f"effect on {name} cannot be estimated. Leave it out of that part's formula."
            )


def select_covariates(sample: Sample, formula: FormulaLike) -> pd.DataFrame:
    """The sample's covariates that the formula uses; an InputError if one is absent."""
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


def group_of_predictor(name: str) -> str:
    """The group that ends a predictor's name: "healthy" for `mu_healthy`."""
    return "diseased" if name.endswith("diseased") else "healthy"


def optimum_and_auc(curve: BoxCoxCurve, weight: float) -> dict[str, Value]:
    """The AUC, and the threshold and accuracy that maximise sensitivity − `weight` · FPR."""
    return {**curve.youden_optimum(weight), "auc": curve.roc_curve().auc()}


def quantities_at_specificity(curve: BoxCoxCurve, specificity: float) -> dict[str, Value]:
    """The quantities `sensitivity_at_specificity` and `threshold_at_specificity` of a curve."""
    quantities = curve.at_fixed_rate("specificity", specificity)
    return {f"{name}_at_specificity": value for name, value in quantities.items()}


def _logit(probability: Value, ops: Ops) -> Value:
    return ops.log(probability) - ops.log1p(-probability)
