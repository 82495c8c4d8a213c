"""The columns that a formula makes of the covariates."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.data.covariates import looks_numeric
from bayesdiag.data.formula.errors import (
    MAX_TERMS,
    TOO_MANY_TERMS,
    quote_formula,
    wrap_formula_errors,
)
from bayesdiag.data.formula.expressions import CategoricalFactor, TransformState, evaluate
from bayesdiag.data.formula.syntax import Factor, ParsedFormula, parse_formula


class DesignMatrix(NamedTuple):
    """The columns of one formula, all but the intercept."""

    formula: str
    terms: list[str]
    matrix: Array
    parsed: ParsedFormula
    transform_state: TransformState
    formulaic_spec: Any

    @classmethod
    def from_formula(cls, formula: str, covariates: pd.DataFrame) -> "DesignMatrix":
        parsed = parse_formula(formula, covariates.columns)
        for factor in parsed.factors.values():
            _check_covariates(factor, covariates)
        learnt: TransformState = {}
        with wrap_formula_errors(formula, parsed.restore_labels):
            values = _evaluate_factors(parsed, covariates, learnt)
            made = _model_matrix(parsed.terms, values, covariates.index)
            terms, matrix = _finite_columns(formula, parsed, made)
        return cls(formula, terms, matrix, parsed, learnt, made.model_spec)

    def transform(self, covariates: pd.DataFrame) -> Array:
        """The same columns, with the same centres, knots and levels, for other values."""
        if not self.terms:
            return np.empty((len(covariates), 0))
        with wrap_formula_errors(self.formula, self.parsed.restore_labels):
            values = {
                key: evaluate(factor.tree, covariates, self.transform_state)
                for key, factor in self.parsed.factors.items()
            }
            made = _model_matrix(self.formulaic_spec, values, covariates.index)
            return _finite_columns(self.formula, self.parsed, made)[1]


class _FactorWidth(NamedTuple):
    """A factor's columns beside an intercept, and whether it has one more without."""

    n_columns: int
    spans_intercept: bool = False


def _evaluate_factors(
    parsed: ParsedFormula, covariates: pd.DataFrame, learnt: TransformState
) -> dict[str, Any]:
    """Each factor's values, if the matrix that they would make is not too wide."""
    values, widths = {}, {}
    for key, factor in parsed.factors.items():
        values[key] = evaluate(factor.tree, covariates, learnt)
        widths[key] = _factor_width(values[key])
        if sum(width.n_columns - 1 for width in widths.values()) > MAX_TERMS:
            raise ValueError(TOO_MANY_TERMS)
    # A term brings the blocks that it spans: itself, with or without each of its categories.
    blocks: set[frozenset[str]] = set()
    for term in parsed.terms:
        keys = frozenset(factor.expr for factor in term.factors if factor.expr in widths)
        optional = [key for key in keys if widths[key].spans_intercept]
        if 2 ** len(optional) > MAX_TERMS:
            raise ValueError(TOO_MANY_TERMS)
        for count in range(len(optional) + 1):
            blocks.update(map(keys.difference, itertools.combinations(optional, count)))
    if sum(math.prod(widths[key].n_columns for key in block) for block in blocks) > MAX_TERMS:
        raise ValueError(TOO_MANY_TERMS)
    return values


def _factor_width(value: Any) -> _FactorWidth:
    if _is_text(value):
        value = CategoricalFactor(value)
    if isinstance(value, CategoricalFactor):
        count = len(pd.unique(np.asarray(value.values)) if value.levels is None else value.levels)
        spans = bool(value.spans_intercept)
        if isinstance(value.contrasts, list) and count <= MAX_TERMS:
            return _FactorWidth(np.size(value.contrasts) // count, spans)
        return _FactorWidth(count - spans, spans)
    if isinstance(value, dict):
        spans = getattr(getattr(value, "__formulaic_metadata__", None), "spans_intercept", False)
        return _FactorWidth(len(value) - bool(spans), bool(spans))
    if not isinstance(value, int | float | np.number | np.ndarray | pd.Series):
        raise ValueError("each term must be a column of numbers or categories")
    return _FactorWidth(math.prod(np.shape(value)[1:]))


def _model_matrix(spec: Any, values: Mapping[str, Any], rows: pd.Index) -> Any:
    """Formulaic only looks the keys up, codes the categories and multiplies."""
    context = {key: _to_formulaic(value) for key, value in values.items()}
    return spec.get_model_matrix(pd.DataFrame(index=rows), context=context, na_action="ignore")


def _to_formulaic(value: Any) -> Any:
    from formulaic.transforms import C

    if isinstance(value, CategoricalFactor):
        options = value._asdict()
        return C(options.pop("values"), **options)
    # Formulaic 1.1 would take pandas 3's type for text as numbers.
    return value.astype(object) if _is_text(value) else value


def _is_text(value: Any) -> bool:
    return isinstance(value, pd.Series) and value.dtype.kind == "O"


def _check_covariates(factor: Factor, covariates: pd.DataFrame) -> None:
    for name in factor.covariates:
        if name not in covariates:
            raise choice_error("covariate", name, covariates)
        if factor.label == name or not factor.label.startswith("C("):
            _check_no_stray_text(name, covariates[name])


def _check_no_stray_text(name: str, values: pd.Series) -> None:
    if values.dtype.kind == "f":
        return
    stray = [label for label in values.unique() if not looks_numeric(label)]
    if stray and 2 * values.isin(stray).sum() < len(values):
        raise InputError(
            f"The covariate {name!r} is mostly numbers, but also has {quote_list(stray)}. Correct "
            f"those cells, or write C({name}) to take every value as a category."
        )


def _finite_columns(formula: str, parsed: ParsedFormula, made: Any) -> tuple[list[str], Array]:
    """The names and the columns, without the intercept."""
    terms, matrix = list(map(parsed.restore_labels, made.columns)), np.asarray(made, dtype=float)
    if wrong := list(itertools.compress(terms, ~np.isfinite(matrix).all(axis=0))):
        raise InputError(
            f"In the formula {quote_formula(formula)}, {quote_list(wrong)} is not always a finite number."
        )
    return terms[1:], matrix[:, 1:]
