"""The value of one factor, such as ``log(age)``, computed from its tree and never run as code."""

import ast
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdiag.data.formula.errors import BACKTICK_HINT, MAX_TERMS, SQUARE_HINT, TOO_MANY_TERMS

# What each call learnt from the fitted data: a mean, say, or knots.
TransformState: TypeAlias = dict[ast.Call, dict[str, Any]]

_MATH_FUNCTIONS = ("log", "log2", "log10", "log1p", "exp", "sqrt")
# Functions that make several columns of one, and their first arguments, which say how many.
_BASIS_FUNCTIONS = {
    "poly": ("degree",),
    "bs": ("df", "knots", "degree"),
    **dict.fromkeys(("cr", "cs", "cc"), ("df", "knots")),
}
FUNCTIONS = ("C", "I", *_BASIS_FUNCTIONS, "center", "scale", "Treatment", *_MATH_FUNCTIONS)
_FUNCTION_ALIASES = {
    **{name: name for name in (*FUNCTIONS, "contr.treatment")},
    **{f"np.{name}": name for name in _MATH_FUNCTIONS},
}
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
    """A call of C(), kept apart so that its columns can be counted before they are made."""

    values: Any
    contrasts: Any = None
    levels: Any = None
    spans_intercept: bool = True


def covariate_nodes(node: ast.expr) -> Iterator[ast.Name]:
    """The covariates in a tree, from left to right. Refuses a tree that has no meaning here."""
    if isinstance(node, ast.Name):
        yield node
    for child in _children(node):
        yield from covariate_nodes(child)


def evaluate(node: ast.expr, covariates: pd.DataFrame, learnt: TransformState) -> Any:
    """A call that is not yet in `learnt` learns from these covariates."""
    if isinstance(node, ast.Name):
        return covariates[node.id]
    if isinstance(node, ast.Constant):
        return _big_int_to_float(node.value)
    values = [evaluate(child, covariates, learnt) for child in _children(node)]
    if isinstance(node, ast.Call):
        given = len(node.args)
        named = {str(one.arg): v for one, v in zip(node.keywords, values[given:], strict=True)}
        name = _FUNCTION_ALIASES[ast.unparse(node.func)]
        return _call_function(name, values[:given], named, learnt.setdefault(node, {}))
    if isinstance(node, ast.List | ast.Tuple):
        _check_constants(values, "a list")
        return values
    return _apply_operator(_node_operator(node), values)


def _children(node: ast.expr) -> list[ast.expr]:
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
        case ast.Call(func=function, args=given, keywords=named) if (
            ast.unparse(function) in _FUNCTION_ALIASES
            # Formulaic's own arguments, such as _state, start with an underscore.
            and all(one.arg and not one.arg.startswith("_") for one in named)
            and len({one.arg for one in named}) == len(named)
        ):
            return [*given, *(one.value for one in named)]
    raise ValueError(f"{ALLOWED_SYNTAX_HINT}. {BACKTICK_HINT}")


def _node_operator(node: Any) -> ast.AST:
    found: ast.AST = node.ops[0] if isinstance(node, ast.Compare) else node.op
    return found


def _apply_operator(sign: ast.AST, operands: list[Any]) -> Any:
    """Nothing here makes a value much larger than its operands, as "a" * 10 ** 9 would."""
    kinds = {_value_type(one) for one in operands}
    joins_text = isinstance(sign, ast.Add) and kinds == {"text"}
    compares = isinstance(sign, ast.cmpop) and "other" not in kinds
    if not (kinds <= {"number", "truth"} or joins_text or compares):
        raise ValueError("arithmetic needs numbers, not text, lists, categories or splines")
    if isinstance(sign, ast.BitXor) and kinds != {"truth"}:
        raise ValueError(f"^ is not a power inside a function. {SQUARE_HINT}")
    if len({np.ndim(one) for one in operands} - {0}) > 1:
        raise ValueError("arithmetic cannot join one column with the several of poly()")
    if isinstance(sign, ast.Pow) and all(isinstance(one, int) for one in operands):
        math.pow(*operands)  # Overflows at once, where whole numbers would grow for hours.
    return _big_int_to_float(_OPERATORS[type(sign)](*operands))


def _value_type(value: Any) -> str:
    if isinstance(value, str):
        return "text"
    if not isinstance(value, int | float | np.generic | np.ndarray | pd.Series):
        return "other"
    kinds = {"b": "truth", "i": "number", "f": "number", "O": "text"}
    return kinds.get(np.asarray(value).dtype.kind, "other")


def _big_int_to_float(value: Any) -> Any:
    return float(value) if isinstance(value, int) and abs(value) >= 2**63 else value


def _call_function(
    name: str, given: list[Any], named: dict[str, Any], state: dict[str, Any]
) -> Any:
    from formulaic.transforms import TRANSFORMS

    if name in ("Treatment", "contr.treatment"):
        _check_constants([*given, *named.values()], f"{name}()")
        coding = TRANSFORMS[name] if name == "Treatment" else TRANSFORMS["contr"].treatment
        return coding(*given, **named)
    if not given and "data" not in named:
        raise ValueError(f"{name}() needs a covariate")
    first, *options = given or [named.pop("data")]
    if name in ("I", *_MATH_FUNCTIONS):
        if options or named:
            raise ValueError(f"{name}() takes one argument")
        return first if name == "I" else _apply_math_function(name, first)
    _check_constants([*options, *named.values()], f"the options of {name}()")
    if name == "C" and isinstance(first, CategoricalFactor):
        first = first.values
    if name in ("C", *_BASIS_FUNCTIONS) and (_value_type(first) == "other" or np.ndim(first) != 1):
        raise ValueError(f"{name}() needs one column")
    if name == "C":
        return CategoricalFactor(first, *options, **named)
    if _value_type(first) not in ("number", "truth") and not isinstance(first, dict):
        raise ValueError(f"{name}() needs numbers")
    if name in _BASIS_FUNCTIONS:
        sizes = dict(zip(_BASIS_FUNCTIONS[name], options, strict=False)) | named
        _check_basis_size([sizes.get(one) for one in _BASIS_FUNCTIONS[name]])
    elif any(np.ndim(one) > 1 for one in (*options, *named.values())):
        raise ValueError(f"the options of {name}() cannot be tables")
    return TRANSFORMS[name](first, *options, **named, _state=state)


def _apply_math_function(name: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_apply_math_function(name, one) for one in value]
    if _value_type(value) not in ("number", "truth"):
        raise ValueError(f"{name}() needs numbers")
    return getattr(np, name)(value)


def _check_constants(values: list[Any], where: str) -> None:
    if any(isinstance(one, pd.Series | np.ndarray | dict | CategoricalFactor) for one in values):
        raise ValueError(f"a covariate cannot stand in {where}")


def _check_basis_size(sizes: list[Any]) -> None:
    for size in sizes:
        if (abs(size) if _value_type(size) == "number" else np.size(size)) >= MAX_TERMS:
            raise ValueError(TOO_MANY_TERMS)
