"""The columns that a formula makes of the covariates."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, listing, unknown
from bayesdiag.data.covariates import looks_numeric
from bayesdiag.data.formula.expressions import Category, Learnt, evaluate
from bayesdiag.data.formula.refusals import MOST_TERMS, TOO_MANY_TERMS, blamed_on, shown
from bayesdiag.data.formula.syntax import Factor, Parsed, parse


class Design(NamedTuple):
    """The columns of one formula, all but the intercept."""

    formula: str
    terms: list[str]
    matrix: Array
    parsed: Parsed
    learnt: Learnt
    spec: Any

    @classmethod
    def of(cls, formula: str, covariates: pd.DataFrame) -> "Design":
        parsed = parse(formula, covariates.columns)
        for factor in parsed.factors.values():
            _check_covariates(factor, covariates)
        learnt: Learnt = {}
        with blamed_on(formula, parsed.named):
            values = _within_limit(parsed, covariates, learnt)
            made = _coded(parsed.terms, values, covariates.index)
            terms, matrix = _finite(formula, parsed, made)
        return cls(formula, terms, matrix, parsed, learnt, made.model_spec)

    def at(self, covariates: pd.DataFrame) -> Array:
        """The same columns, with the same centres, knots and levels, for other values."""
        if not self.terms:
            return np.empty((len(covariates), 0))
        with blamed_on(self.formula, self.parsed.named):
            values = {
                key: evaluate(factor.tree, covariates, self.learnt)
                for key, factor in self.parsed.factors.items()
            }
            made = _coded(self.spec, values, covariates.index)
            return _finite(self.formula, self.parsed, made)[1]


class _Width(NamedTuple):
    """A factor's columns beside an intercept, and whether it has one more without."""

    columns: int
    spans_intercept: bool = False


def _within_limit(parsed: Parsed, covariates: pd.DataFrame, learnt: Learnt) -> dict[str, Any]:
    """Each factor's values, if the matrix that they would make is not too wide."""
    values, widths = {}, {}
    for key, factor in parsed.factors.items():
        values[key] = evaluate(factor.tree, covariates, learnt)
        widths[key] = _width(values[key])
        if sum(width.columns - 1 for width in widths.values()) > MOST_TERMS:
            raise ValueError(TOO_MANY_TERMS)
    # A term brings the blocks that it spans: itself, with or without each of its categories.
    blocks: set[frozenset[str]] = set()
    for term in parsed.terms:
        keys = frozenset(factor.expr for factor in term.factors if factor.expr in widths)
        optional = [key for key in keys if widths[key].spans_intercept]
        if 2 ** len(optional) > MOST_TERMS:
            raise ValueError(TOO_MANY_TERMS)
        for count in range(len(optional) + 1):
            blocks.update(map(keys.difference, itertools.combinations(optional, count)))
    if sum(math.prod(widths[key].columns for key in block) for block in blocks) > MOST_TERMS:
        raise ValueError(TOO_MANY_TERMS)
    return values


def _width(value: Any) -> _Width:
    if _is_text(value):
        value = Category(value)
    if isinstance(value, Category):
        count = len(pd.unique(np.asarray(value.values)) if value.levels is None else value.levels)
        spans = bool(value.spans_intercept)
        if isinstance(value.contrasts, list) and count <= MOST_TERMS:
            return _Width(np.size(value.contrasts) // count, spans)
        return _Width(count - spans, spans)
    if isinstance(value, dict):
        spans = getattr(getattr(value, "__formulaic_metadata__", None), "spans_intercept", False)
        return _Width(len(value) - bool(spans), bool(spans))
    if not isinstance(value, int | float | np.number | np.ndarray | pd.Series):
        raise ValueError("each term must be a column of numbers or categories")
    return _Width(math.prod(np.shape(value)[1:]))


def _coded(spec: Any, values: Mapping[str, Any], rows: pd.Index) -> Any:
    """Formulaic only looks the keys up, codes the categories and multiplies."""
    context = {key: _for_formulaic(value) for key, value in values.items()}
    return spec.get_model_matrix(pd.DataFrame(index=rows), context=context, na_action="ignore")


def _for_formulaic(value: Any) -> Any:
    from formulaic.transforms import C

    if isinstance(value, Category):
        options = value._asdict()
        return C(options.pop("values"), **options)
    # Formulaic 1.1 would take pandas 3's type for text as numbers.
    return value.astype(object) if _is_text(value) else value


def _is_text(value: Any) -> bool:
    return isinstance(value, pd.Series) and value.dtype.kind == "O"


def _check_covariates(factor: Factor, covariates: pd.DataFrame) -> None:
    for name in factor.covariates:
        if name not in covariates:
            raise unknown("covariate", name, covariates)
        if factor.label == name or not factor.label.startswith("C("):
            _refuse_stray_text(name, covariates[name])


def _refuse_stray_text(name: str, values: pd.Series) -> None:
    if values.dtype.kind == "f":
        return
    stray = [label for label in values.unique() if not looks_numeric(label)]
    if stray and 2 * values.isin(stray).sum() < len(values):
        raise InputError(
            f"The covariate {name!r} is mostly numbers, but also has {listing(stray)}. Correct "
            f"those cells, or write C({name}) to take every value as a category."
        )


def _finite(formula: str, parsed: Parsed, made: Any) -> tuple[list[str], Array]:
    """The names and the columns, without the intercept."""
    terms, matrix = list(map(parsed.named, made.columns)), np.asarray(made, dtype=float)
    if wrong := list(itertools.compress(terms, ~np.isfinite(matrix).all(axis=0))):
        raise InputError(
            f"In the formula {shown(formula)}, {listing(wrong)} is not always a finite number."
        )
    return terms[1:], matrix[:, 1:]
