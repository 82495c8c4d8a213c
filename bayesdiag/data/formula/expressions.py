"""Compute one factor of a formula, such as ``log(age)``, by walking its syntax tree.

A factor is a covariate or an expression of covariates, and need not be categorical. Its text is
never run as code: only the operators and functions that are listed here are allowed. The bases,
`center`, `scale` and the contrasts are computed by the Formulaic library.
"""

import ast
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdiag.data.formula.errors import BACKTICK_HINT, MAX_TERMS, SQUARE_HINT, TOO_MANY_TERMS

# What each function call took from the data that were fitted, such as a mean or a spline's knots.
TransformState: TypeAlias = dict[ast.Call, dict[str, Any]]

_MATH_FUNCTIONS = ("log", "log2", "log10", "log1p", "exp", "sqrt")
# The bases: orthogonal polynomials (poly), B-splines (bs), natural cubic splines (cr and cs) and
# cyclic cubic splines (cc). Each lists the arguments that set its number of columns, in the order
# in which they follow the covariate in a call.
_BASIS_FUNCTIONS = {
    "poly": ("degree",),
    "bs": ("df", "knots", "degree"),
    **dict.fromkeys(("cr", "cs", "cc"), ("df", "knots")),
}
# C() makes a covariate categorical, I() encloses arithmetic, and Treatment() sets a reference
# category.
FUNCTIONS = ("C", "I", *_BASIS_FUNCTIONS, "center", "scale", "Treatment", *_MATH_FUNCTIONS)
# Each accepted spelling of a function, such as np.log, and the function that it means.
_FUNCTION_ALIASES = {name: name for name in (*FUNCTIONS, "contr.treatment")}
_FUNCTION_ALIASES |= {f"np.{name}": name for name in _MATH_FUNCTIONS}
ALLOWED_SYNTAX_HINT = f"it may use only arithmetic and the functions {', '.join(FUNCTIONS)}"

_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


class CategoricalFactor(NamedTuple):
    """The arguments of a call of C(), held so that its columns can be counted before coding.

    `values` is the column, `contrasts` its coding, and `levels` its categories in order; None
    leaves either to Formulaic. `spans_intercept` says that the full set of dummy variables adds up
    to the intercept, so that one is dropped beside it.
    """

    values: Any
    contrasts: Any = None
    levels: Any = None
    spans_intercept: bool = True


def covariate_nodes(node: ast.expr) -> Iterator[ast.Name]:
    """The nodes that name covariates, from left to right. Syntax that is not allowed raises."""
    if isinstance(node, ast.Name):
        yield node
    for child in _children(node):
        yield from covariate_nodes(child)


def evaluate(node: ast.expr, covariates: pd.DataFrame, state: TransformState) -> Any:
    """The value of an expression for these covariates.

    It is a column (a Series or array), a matrix from poly(), a dict of columns from a spline, or a
    `CategoricalFactor` from C(). An argument may also be a constant, a list, or the contrasts from
    Treatment().

    A call such as scale(age) reuses its entry in `state`, or else fills it from these covariates.
    """
    if isinstance(node, ast.Name):
        return covariates[node.id]
    if isinstance(node, ast.Constant):
        return _big_int_to_float(node.value)
    values = [evaluate(child, covariates, state) for child in _children(node)]
    if isinstance(node, ast.Call):
        n_args, keywords = len(node.args), [str(keyword.arg) for keyword in node.keywords]
        args, kwargs = values[:n_args], dict(zip(keywords, values[n_args:], strict=True))
        name = _FUNCTION_ALIASES[ast.unparse(node.func)]
        return _call(name, args, kwargs, state.setdefault(node, {}))
    if isinstance(node, ast.List | ast.Tuple):
        _check_constants(values, "a list")
        return values
    return _apply_operator(_node_operator(node), values)


def _children(node: ast.expr) -> list[ast.expr]:
    """A node's operands or arguments. Any syntax that is not matched here is refused."""
    match node:
        case ast.Name() | ast.Constant(value=None | int() | float() | str()):
            return []
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return items
        case ast.UnaryOp(operand=operand) if type(_node_operator(node)) in _OPERATORS:
            return [operand]
        case ast.BinOp(left=left, right=right) | ast.Compare(left=left, comparators=[right]) if (
            type(_node_operator(node)) in _OPERATORS
        ):
            return [left, right]
        case ast.Compare(comparators=[_, _, *_]):
            raise ValueError("write a range as I((30 < age) & (age < 50))")
        case ast.Call(func=function, args=args, keywords=keywords) if (
            ast.unparse(function) in _FUNCTION_ALIASES
            # Formulaic's own arguments, such as _state, start with an underscore.
            and all(keyword.arg and not keyword.arg.startswith("_") for keyword in keywords)
            and len({keyword.arg for keyword in keywords}) == len(keywords)
        ):
            return [*args, *(keyword.value for keyword in keywords)]
    raise ValueError(f"{ALLOWED_SYNTAX_HINT}. {BACKTICK_HINT}")


def _node_operator(node: Any) -> ast.AST:
    return node.ops[0] if isinstance(node, ast.Compare) else node.op


def _apply_operator(op: ast.AST, operands: list[Any]) -> Any:
    """Apply an arithmetic, logical or comparison operator, if the operands' types suit it.

    Nothing here makes a value much larger than its operands, as "a" * 10 ** 9 would.
    """
    types = {_value_type(operand) for operand in operands}
    joins_text = isinstance(op, ast.Add) and types == {"text"}
    compares = isinstance(op, ast.cmpop) and "other" not in types
    if not (types <= {"number", "boolean"} or joins_text or compares):
        raise ValueError("arithmetic needs numbers, not text, lists, categories or splines")
    if isinstance(op, ast.BitXor) and types != {"boolean"}:
        raise ValueError(f"^ is not a power inside a function. {SQUARE_HINT}")
    if len({np.ndim(operand) for operand in operands} - {0}) > 1:
        raise ValueError("arithmetic cannot join one column with the several of poly()")
    if isinstance(op, ast.Pow) and all(isinstance(operand, int) for operand in operands):
        math.pow(*operands)  # Overflows at once, where Python's integers would grow for hours.
    return _big_int_to_float(_OPERATORS[type(op)](*operands))


def _value_type(value: Any) -> str:
    """Whether a constant or a column is 'text', 'number', 'boolean' or 'other'."""
    if isinstance(value, str):
        return "text"
    if not isinstance(value, int | float | np.generic | np.ndarray | pd.Series):
        return "other"
    types = {"b": "boolean", "i": "number", "f": "number", "O": "text"}
    return types.get(np.asarray(value).dtype.kind, "other")


def _big_int_to_float(value: Any) -> Any:
    """The value, as a float if it is an integer too large for 64 bits."""
    return float(value) if isinstance(value, int) and abs(value) >= 2**63 else value


def _call(name: str, args: list[Any], kwargs: dict[str, Any], state: dict[str, Any]) -> Any:
    """Check the arguments of an allowed function, and call it.

    `state` holds what this call took from the fitted data, such as a mean or knots. If it is empty,
    the call fills it. The possible results are listed under `evaluate`.
    """
    from formulaic.transforms import TRANSFORMS

    if name in ("Treatment", "contr.treatment"):
        _check_constants([*args, *kwargs.values()], f"{name}()")
        coding = TRANSFORMS[name] if name == "Treatment" else TRANSFORMS["contr"].treatment
        return coding(*args, **kwargs)
    if not args and "data" not in kwargs:
        raise ValueError(f"{name}() needs a covariate")
    data, *options = args or [kwargs.pop("data")]
    if name in ("I", *_MATH_FUNCTIONS):
        if options or kwargs:
            raise ValueError(f"{name}() takes one argument")
        return data if name == "I" else _apply_math_function(name, data)
    _check_constants([*options, *kwargs.values()], f"the options of {name}()")
    if name == "C" and isinstance(data, CategoricalFactor):
        data = data.values
    if name in ("C", *_BASIS_FUNCTIONS) and (_value_type(data) == "other" or np.ndim(data) != 1):
        raise ValueError(f"{name}() needs one column")
    if name == "C":
        return CategoricalFactor(data, *options, **kwargs)
    # A dict is the columns of a spline basis, which center() and scale() accept.
    if _value_type(data) not in ("number", "boolean") and not isinstance(data, dict):
        raise ValueError(f"{name}() needs numbers")
    if name in _BASIS_FUNCTIONS:
        sizes = dict(zip(_BASIS_FUNCTIONS[name], options, strict=False)) | kwargs
        _check_basis_size([sizes.get(option) for option in _BASIS_FUNCTIONS[name]])
    elif any(np.ndim(option) > 1 for option in (*options, *kwargs.values())):
        raise ValueError(f"the options of {name}() cannot be tables")
    return TRANSFORMS[name](data, *options, **kwargs, _state=state)


def _apply_math_function(name: str, value: Any) -> Any:
    """Apply NumPy's function of this name to numbers, or to each item of a list."""
    if isinstance(value, list):
        return [_apply_math_function(name, item) for item in value]
    if _value_type(value) not in ("number", "boolean"):
        raise ValueError(f"{name}() needs numbers")
    return getattr(np, name)(value)


def _check_constants(values: list[Any], where: str) -> None:
    """Refuse columns of data in a context, described by `where`, that takes only constants."""
    if any(isinstance(item, pd.Series | np.ndarray | dict | CategoricalFactor) for item in values):
        raise ValueError(f"a covariate cannot be used in {where}")


def _check_basis_size(sizes: list[Any]) -> None:
    """Refuse a degree, degrees of freedom or list of knots that would give too many columns.

    A size equal to MAX_TERMS is refused too, since the intercept counts towards that limit.
    """
    for size in sizes:
        if (abs(size) if _value_type(size) == "number" else np.size(size)) >= MAX_TERMS:
            raise ValueError(TOO_MANY_TERMS)
