"""Build the design matrix of a regression from its formula and a table of covariates.

A term is a product of factors, each a covariate or an expression such as log(age). The factors are
computed here. The Formulaic library, which knows each only by a placeholder name, its key, then
codes the categories and multiplies the columns.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.data.covariates import looks_numeric
from bayesdiag.data.formula import errors
from bayesdiag.data.formula.expressions import CategoricalFactor, TransformState, evaluate
from bayesdiag.data.formula.syntax import Factor, ParsedFormula, parse_formula


class DesignMatrix(NamedTuple):
    """The design matrix of one formula, without the intercept's column.

    `matrix` has the shape (n_subjects, n_columns), and `terms` names its columns. To build the
    same columns for other covariate values, `transform_state` keeps the centres, scales and knots,
    and `formulaic_spec` the coding of the categories.
    """

    formula: str
    terms: list[str]
    matrix: Array
    parsed: ParsedFormula
    transform_state: TransformState
    formulaic_spec: Any

    @classmethod
    def from_formula(cls, formula: str, covariates: pd.DataFrame) -> "DesignMatrix":
        """Build the matrix, taking centres, knots and levels from these covariates."""
        parsed = parse_formula(formula, covariates.columns)
        for factor in parsed.factors.values():
            _check_covariates(factor, covariates)
        state: TransformState = {}
        with errors.wrap_formula_errors(formula, parsed.restore_labels):
            values = _evaluate_factors(parsed, covariates, state)
            coded = _model_matrix(parsed.terms, values, covariates.index)
            terms, matrix = _finite_columns(formula, parsed, coded)
        return cls(formula, terms, matrix, parsed, state, coded.model_spec)

    def transform(self, covariates: pd.DataFrame) -> Array:
        """The matrix at other covariate values, with the same centres, knots and levels."""
        if not self.terms:
            return np.empty((len(covariates), 0))
        with errors.wrap_formula_errors(self.formula, self.parsed.restore_labels):
            factors, state = self.parsed.factors, self.transform_state
            values = {key: evaluate(factors[key].tree, covariates, state) for key in factors}
            coded = _model_matrix(self.formulaic_spec, values, covariates.index)
            return _finite_columns(self.formula, self.parsed, coded)[1]


class _FactorWidth(NamedTuple):
    """The number of columns that a factor needs beside an intercept.

    A factor `spans_intercept` if its full set of columns adds up to a constant, as the k dummy
    variables of k categories do. Then `n_columns` is k − 1.
    """

    n_columns: int
    spans_intercept: bool = False


def _evaluate_factors(
    parsed: ParsedFormula, covariates: pd.DataFrame, state: TransformState
) -> dict[str, Any]:
    """Each factor's values, as `evaluate` returns them, by its key.

    It raises a ValueError if the design matrix would have over MAX_TERMS columns.
    """
    values, widths = {}, {}
    for key, factor in parsed.factors.items():
        values[key] = evaluate(factor.tree, covariates, state)
        widths[key] = _factor_width(values[key])
        if sum(width.n_columns - 1 for width in widths.values()) > errors.MAX_TERMS:
            raise ValueError(errors.TOO_MANY_TERMS)
    # Count the columns before any is built. A term spans a block of columns for its factors, and
    # one for each subset that leaves out factors which span the intercept. Terms may share blocks.
    # With a and b categorical, a:b spans the blocks {a, b}, {a}, {b} and {}, the intercept.
    blocks: set[frozenset[str]] = set()
    for term in parsed.terms:
        keys = frozenset(factor.expr for factor in term.factors if factor.expr in widths)
        optional = [key for key in keys if widths[key].spans_intercept]
        if 2 ** len(optional) > errors.MAX_TERMS:
            raise ValueError(errors.TOO_MANY_TERMS)
        for count in range(len(optional) + 1):
            blocks.update(map(keys.difference, itertools.combinations(optional, count)))
    n_columns = sum(math.prod(widths[key].n_columns for key in block) for block in blocks)
    if n_columns > errors.MAX_TERMS:
        raise ValueError(errors.TOO_MANY_TERMS)
    return values


def _factor_width(value: Any) -> _FactorWidth:
    """The width of an evaluated factor: categories, a dict of a spline's columns, or numbers."""
    if _is_text(value):
        value = CategoricalFactor(value)
    if isinstance(value, CategoricalFactor):
        count = len(pd.unique(np.asarray(value.values)) if value.levels is None else value.levels)
        spans = bool(value.spans_intercept)
        # Contrasts given as a list are a matrix with a row for each category.
        if isinstance(value.contrasts, list) and count <= errors.MAX_TERMS:
            return _FactorWidth(np.size(value.contrasts) // count, spans)
        return _FactorWidth(count - spans, spans)
    if isinstance(value, dict):
        spans = getattr(getattr(value, "__formulaic_metadata__", None), "spans_intercept", False)
        return _FactorWidth(len(value) - bool(spans), bool(spans))
    if not isinstance(value, int | float | np.number | np.ndarray | pd.Series):
        raise ValueError("each term must be a column of numbers or categories")
    return _FactorWidth(math.prod(np.shape(value)[1:]))


def _model_matrix(spec: Any, values: Mapping[str, Any], rows: pd.Index) -> Any:
    """Formulaic's `ModelMatrix`, a table with the intercept first, from the factors' `values`.

    `spec` is the formula's terms, or the `ModelSpec` of an earlier matrix, whose coding is reused.
    Formulaic finds each factor in `values` by its key, so its own table has `rows` but no columns.
    """
    context = {key: _to_formulaic(value) for key, value in values.items()}
    return spec.get_model_matrix(pd.DataFrame(index=rows), context=context, na_action="ignore")


def _to_formulaic(value: Any) -> Any:
    """An evaluated factor in the form that Formulaic takes."""
    from formulaic.transforms import C

    if isinstance(value, CategoricalFactor):
        options = value._asdict()
        return C(options.pop("values"), **options)
    # Formulaic 1.1 would take pandas 3's type for text as numbers.
    return value.astype(object) if _is_text(value) else value


def _is_text(value: Any) -> bool:
    return isinstance(value, pd.Series) and value.dtype.kind == "O"


def _check_covariates(factor: Factor, covariates: pd.DataFrame) -> None:
    """Check that a factor's covariates exist, and that none is numbers mixed with a little text.

    Such a mixture is allowed inside C(), which takes every value as a category.
    """
    for name in factor.covariates:
        if name not in covariates:
            raise choice_error("covariate", name, covariates)
        if factor.label == name or not factor.label.startswith("C("):
            _check_no_stray_text(name, covariates[name])


def _check_no_stray_text(name: str, values: pd.Series) -> None:
    """Refuse a covariate that has some text, but numbers in more than half of its cells."""
    if values.dtype.kind == "f":
        return
    stray = [label for label in values.unique() if not looks_numeric(label)]
    if stray and 2 * values.isin(stray).sum() < len(values):
        raise InputError(
            f"The covariate {name!r} is mostly numbers, but also has {quote_list(stray)}. Correct "
            f"those cells, or write C({name}) to take every value as a category."
        )


def _finite_columns(formula: str, parsed: ParsedFormula, coded: Any) -> tuple[list[str], Array]:
    """The names and values of a model matrix's columns, less the intercept. All must be finite."""
    terms, matrix = list(map(parsed.restore_labels, coded.columns)), np.asarray(coded, dtype=float)
    if non_finite := list(itertools.compress(terms, ~np.isfinite(matrix).all(axis=0))):
        quoted, names = errors.quote_formula(formula), quote_list(non_finite)
        raise InputError(f"In the formula {quoted}, {names} is not always a finite number.")
    return terms[1:], matrix[:, 1:]
