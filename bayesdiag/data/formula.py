"""Model formulas: which covariates one uses, and the columns that it makes of them."""

import ast
import itertools
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdiag.data.checks import Array
from bayesdiag.data.covariates import looks_numeric
from bayesdiag.data.errors import InputError, listing, unknown
from bayesdiag.data.groups import GROUPS

FormulaLike: TypeAlias = str | Mapping[str, str]

KINDS = ("mu", "spike_probability")
PARTS = tuple(f"{kind}_{group}" for kind in KINDS for group in GROUPS)
MOST_TERMS = 100

# Formulaic evaluates a term as Python, and a saved result holds formulas. So only these may run.
_MATHEMATICS = ("log", "log2", "log10", "log1p", "exp", "sqrt")
FUNCTIONS = (
    "C",
    "I",
    "poly",
    "bs",
    "cr",
    "cs",
    "cc",
    "center",
    "scale",
    "Treatment",
    *_MATHEMATICS,
)
_CALLABLE = {*FUNCTIONS, "contr.treatment", *(f"np.{name}" for name in _MATHEMATICS)}
_CONTEXT = {name: getattr(np, name) for name in _MATHEMATICS}
_QUOTED = re.compile("`([^`]*)`")
_HARMLESS = (
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.Constant, ast.List, ast.Tuple, ast.keyword),
    *(ast.operator, ast.unaryop, ast.cmpop, ast.Load),
)


def by_part(formula: FormulaLike) -> dict[str, str]:
    """A formula for each of the four parts. One that is not named has only its intercept."""
    given = dict.fromkeys(PARTS, formula) if isinstance(formula, str) else formula
    if not isinstance(given, Mapping) or not all(isinstance(one, str) for one in given.values()):
        raise InputError(
            f"formula must be text such as 'age + sex', or a dict of it, not {formula!r}."
        )
    for name in given:
        if name not in (*KINDS, *PARTS):
            raise unknown("part of the model", name, (*KINDS, *PARTS))
    return {part: given.get(part, given.get(part.rpartition("_")[0], "1")) for part in PARTS}


def variables(formula: FormulaLike) -> list[str]:
    """The covariates that any part uses, in order."""
    return list(dict.fromkeys(name for one in by_part(formula).values() for name, _ in _uses(one)))


class Design(NamedTuple):
    """The columns of one formula, all but the intercept."""

    formula: str
    terms: list[str]
    matrix: Array
    spec: Any

    @classmethod
    def of(cls, formula: str, covariates: pd.DataFrame) -> "Design":
        for name, as_category in _uses(formula):
            if not as_category:
                _refuse_stray_text(name, covariates[name])
        with _blamed_on(formula):
            made = _parsed(formula).get_model_matrix(
                _aliased(formula, covariates), context=_CONTEXT, na_action="ignore"
            )
        if made.shape[1] > MOST_TERMS:
            raise InputError(
                f"{formula!r} makes {made.shape[1]:,} terms, past the limit of {MOST_TERMS}."
            )
        return cls(formula, _terms(formula, made)[1:], _finite(formula, made), made.model_spec)

    def at(self, covariates: pd.DataFrame) -> Array:
        """The same columns, with the same knots and levels, for other values."""
        if not self.terms:
            return np.empty((len(covariates), 0))
        with _blamed_on(self.formula):
            made = self.spec.get_model_matrix(_aliased(self.formula, covariates), context=_CONTEXT)
        return _finite(self.formula, made)


def _aliases(formula: str) -> dict[str, str]:
    """A plain name for each in backticks, so that Formulaic never sees a file's text as code."""
    return {name: f"quoted_{index}_" for index, name in enumerate(_QUOTED.findall(formula))}


def _aliased(formula: str, covariates: pd.DataFrame) -> pd.DataFrame:
    return covariates.assign(
        **{alias: covariates[name] for name, alias in _aliases(formula).items()}
    )


def _restored(formula: str, text: str) -> str:
    names = {alias: name for name, alias in _aliases(formula).items()}
    return re.sub(r"quoted_\d+_", lambda alias: names.get(alias[0], alias[0]), text)


def _terms(formula: str, made: Any) -> list[str]:
    return [_restored(formula, term) for term in made.columns]


def _parsed(formula: str) -> Any:
    import formulaic

    with _blamed_on(formula):
        plain = _QUOTED.sub(lambda name: _aliases(formula)[name[1]], formula)
        parsed = formulaic.Formula(plain.strip().removeprefix("~"))
    if not isinstance(parsed, formulaic.SimpleFormula) or "1" not in list(map(str, parsed)):
        raise InputError(
            f"The formula {formula!r} must name covariates only, as 'age + sex' does: with no "
            "outcome before a ~, and with its intercept."
        )
    return parsed


def _uses(formula: str) -> Iterator[tuple[str, bool]]:
    """Each covariate, and whether C() makes it a category there."""
    for factor in (factor for term in _parsed(formula) for factor in term.factors):
        if factor.eval_method.value == "lookup":
            yield _restored(formula, factor.expr), False
        elif factor.eval_method.value == "python":
            with _blamed_on(formula):
                names = list(_names(ast.parse(factor.expr.strip(), mode="eval").body))
            yield from ((_restored(formula, name), factor.expr.startswith("C(")) for name in names)


def _names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Name):
        yield node.id
    elif isinstance(node, ast.Call) and ast.unparse(node.func) in _CALLABLE:
        for argument in (*node.args, *node.keywords):
            yield from _names(argument)
    elif isinstance(node, _HARMLESS):
        for child in ast.iter_child_nodes(node):
            yield from _names(child)
    else:
        raise ValueError(f"it may use only arithmetic and the functions {', '.join(FUNCTIONS)}")


def _refuse_stray_text(name: str, values: pd.Series) -> None:
    if values.dtype.kind == "f":
        return
    stray = [label for label in values.unique() if not looks_numeric(label)]
    if 2 * values.isin(stray).sum() < len(values):
        raise InputError(
            f"The covariate {name!r} is mostly numbers, but also has {listing(stray)}. Correct "
            f"those cells, or write C({name}) to take every value as a category."
        )


def _finite(formula: str, made: Any) -> Array:
    matrix = np.asarray(made, dtype=float)
    if wrong := list(itertools.compress(_terms(formula, made), ~np.isfinite(matrix).all(axis=0))):
        raise InputError(
            f"In the formula {formula!r}, {listing(wrong)} is not always a finite number."
        )
    return matrix[:, 1:]


@contextmanager
def _blamed_on(formula: str) -> Iterator[None]:
    from formulaic.errors import DataMismatchWarning, FormulaicError

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # Formulaic would take an unseen category as the reference one.
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    except InputError:
        raise
    except (FormulaicError, DataMismatchWarning, SyntaxError, ValueError, TypeError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        if "extend beyond" in reason:
            reason = "a bs() spline has no value outside the observed range. Use cr(), which has"
        elif "outside of the nominated levels" in reason:
            reason = "a category was not seen in the data"
        raise InputError(f"The formula {formula!r} cannot be used: {reason}.") from None
