"""From a formula's text to its terms, and a tree for each of their factors."""

import ast
import re
import unicodedata
from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple

from bayesdiag.base.errors import InputError
from bayesdiag.data.formula.errors import (
    BACKTICK_HINT,
    MAX_FORMULA_LENGTH,
    MAX_TERMS,
    TOO_MANY_TERMS,
    quote_formula,
    wrap_formula_errors,
)
from bayesdiag.data.formula.expressions import ALLOWED_SYNTAX_HINT, covariate_nodes

_MAX_TOKENS = 20 * MAX_TERMS

_QUOTED = re.compile(r"""`[^`]*`|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[`"']""", re.DOTALL)
_MASK_OR_WORD = re.compile(r"`(?P<mask>\d+)`|(?:[\w.]|[^\x00-\x7f\s])+")
_CONSTANT = re.compile(r"\.?[0-9].*|True|False|None")
# What follows the name of a function or of an argument, or the prefix of a string.
_NOT_AFTER_A_COVARIATE = re.compile(r"\s*(\(|=(?!=))|`")

# A character for private use sets a key apart from the categories in a term's name.
_FACTOR_KEY = re.compile("\ue000[0-9]+\ue000")


class Factor(NamedTuple):
    """A covariate, or an expression of some."""

    tree: ast.expr
    label: str
    covariates: list[str]


class ParsedFormula(NamedTuple):
    """Formulaic's `terms`, which know the `factors` only by their keys."""

    terms: Any
    factors: dict[str, Factor]

    def restore_labels(self, text: str) -> str:
        return _restore_labels(self.factors, text)


def parse_formula(formula: str, columns: Collection[str] = ()) -> ParsedFormula:
    from bayesdiag.data.formula.algebra import expand_terms

    factors: dict[str, Factor] = {}
    with wrap_formula_errors(formula, partial(_restore_labels, factors)):
        if len(formula) > MAX_FORMULA_LENGTH:
            raise ValueError(f"it is longer than the limit of {MAX_FORMULA_LENGTH:,} characters")
        terms = expand_terms(_substitute_keys(formula, columns, factors))
        if len(terms) > MAX_TERMS:
            raise ValueError(TOO_MANY_TERMS)
    if "1" not in map(str, terms):
        raise _covariates_only_error(formula)
    used = [factor.expr for term in terms for factor in term.factors]
    return ParsedFormula(terms, {key: factors[key] for key in used if key in factors})


def _substitute_keys(formula: str, columns: Collection[str], factors: dict[str, Factor]) -> str:
    """The formula with a key in place of each factor, which is added to `factors`."""
    from formulaic.parser.algos.tokenize import tokenize

    masked, quoted = _mask_quoted(formula.strip().removeprefix("~"))
    keys: dict[str, str] = {}
    pieces = []
    for token in tokenize(masked):
        kind, text = token.kind.value, token.token
        if kind in ("name", "python"):
            read = _parse_expression if kind == "python" else _parse_name
            factor = _make_factor(read(text, quoted), columns)
            key = keys.setdefault(ast.dump(factor.tree), f"\ue000{len(keys)}\ue000")
            factors[key] = factor
            pieces.append(f"`{key}`")
        elif text == "in":
            pieces.append("%in%")
        elif re.fullmatch(r"[-+*/:^]+|[][()]|[0-9]+\.?[0-9]*|\.[0-9]+", text):
            pieces.append(text)
        elif "~" in text or "|" in text:
            raise _covariates_only_error(formula)
        else:
            raise ValueError(f"{text!r} has no meaning between terms. {BACKTICK_HINT}")
    if len(pieces) > _MAX_TOKENS:
        raise ValueError(TOO_MANY_TERMS)
    return " ".join(pieces)


def _mask_quoted(formula: str) -> tuple[str, list[str]]:
    """Each string, and each name in backticks, becomes its place in a list, in backticks."""
    quoted: list[str] = []

    def mask(found: re.Match[str]) -> str:
        if len(found[0]) == 1:
            raise ValueError(f"a {found[0]} is not closed. {BACKTICK_HINT}")
        quoted.append(found[0])
        return f"`{len(quoted) - 1}`"

    return _QUOTED.sub(mask, formula), quoted


def _parse_name(text: str, quoted: list[str]) -> ast.expr:
    # Bare digits are a number to the tokenizer, so these were in backticks.
    if not re.fullmatch("[0-9]+", text):
        return ast.Name(text, ast.Load())
    if not quoted[int(text)].startswith("`"):
        raise ValueError(f"text in quotes is not a term. {BACKTICK_HINT}")
    return ast.Name(quoted[int(text)][1:-1], ast.Load())


def _parse_expression(text: str, quoted: list[str]) -> ast.expr:
    """Python parses stand-ins: it would refuse ``class``, split ``Age.years`` and respell µ."""
    names: dict[str, str] = {}

    def stand_in(found: re.Match[str]) -> str:
        name = found[0]
        if found["mask"]:
            if not (name := quoted[int(found["mask"])]).startswith("`"):
                return name
            name = name[1:-1]
        elif _CONSTANT.fullmatch(name) or _NOT_AFTER_A_COVARIATE.match(text, found.end()):
            return name
        names[alias := f"covariate_{len(names)}"] = name
        return f" {alias} "

    try:
        tree = ast.parse(_MASK_OR_WORD.sub(stand_in, text).strip(), mode="eval").body
    except SyntaxError as error:
        if "too many nested" in str(error):
            raise RecursionError from None
        raise ValueError(f"{ALLOWED_SYNTAX_HINT}. {BACKTICK_HINT}") from None
    for node in covariate_nodes(tree):
        node.id = names.get(node.id, node.id)
    return tree


def _make_factor(tree: ast.expr, columns: Collection[str]) -> Factor:
    nodes = list(covariate_nodes(tree))
    for node in nodes:
        node.id = _match_column_name(node.id, columns)
    return Factor(tree, ast.unparse(tree), [node.id for node in nodes])


def _match_column_name(name: str, columns: Collection[str]) -> str:
    """The micro sign and the Greek mu look alike, so either finds a column that has the other."""
    if name in columns:
        return name
    plain = partial(unicodedata.normalize, "NFKC")
    alike = [column for column in columns if plain(column) == plain(name)]
    return alike[0] if len(alike) == 1 else name


def _restore_labels(factors: dict[str, Factor], text: str) -> str:
    return _FACTOR_KEY.sub(lambda key: factors[key[0]].label if key[0] in factors else key[0], text)


def _covariates_only_error(formula: str) -> InputError:
    return InputError(
        f"The formula {quote_formula(formula)} must name covariates only, as 'age + sex' does: with no "
        "outcome before a ~, and with its intercept."
    )
