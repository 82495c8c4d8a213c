"""Parse a formula's text into its terms, and a syntax tree for each of their factors.

A term is a product of factors: log(age):sex has the factors log(age) and sex. The Formulaic library
expands the terms, but would run a factor's text as Python. So it is given a key, which is a
placeholder name, for each factor.
"""

import ast
import re
import unicodedata
from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple

from bayesdiag.base.errors import InputError
from bayesdiag.data.formula import errors
from bayesdiag.data.formula.errors import BACKTICK_HINT, MAX_FORMULA_LENGTH, MAX_TERMS
from bayesdiag.data.formula.expressions import ALLOWED_SYNTAX_HINT, covariate_nodes

# A formula with more factors, operators and brackets than this is refused before it is expanded.
_MAX_TOKENS = 20 * MAX_TERMS

# A name in backticks, a string in quotes, or else a quotation mark that is not closed.
_QUOTED = re.compile(r"""`[^`]*`|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[`"']""", re.DOTALL)
# A placeholder from `_mask_quoted`, or a word, which may hold dots and non-ASCII characters.
_MASK_OR_WORD = re.compile(r"`(?P<mask>\d+)`|(?:[\w.]|[^\x00-\x7f\s])+")
# A word that is a number or one of Python's constants, and so names no covariate.
_CONSTANT = re.compile(r"\.?[0-9].*|True|False|None")
# What follows the name of a function or of an argument, or the prefix of a string.
_NOT_AFTER_A_COVARIATE = re.compile(r"\s*(\(|=(?!=))|`")

# A factor's key is its number between two of Unicode's private-use characters, which set it apart
# from the categories in a term's name.
_FACTOR_KEY = re.compile("\ue000[0-9]+\ue000")


class Factor(NamedTuple):
    """A covariate, or an expression such as log(age): its syntax tree, text and covariates."""

    tree: ast.expr
    label: str
    covariates: list[str]


class ParsedFormula(NamedTuple):
    """Formulaic's `terms`, which hold only keys, and the `factors` that those keys stand for."""

    terms: Any
    factors: dict[str, Factor]

    def restore_labels(self, text: str) -> str:
        """The text with each factor's key replaced by its label, such as 'log(age)'."""
        return _restore_labels(self.factors, text)


def parse_formula(formula: str, columns: Collection[str] = ()) -> ParsedFormula:
    """Parse a formula, which must have an intercept and no outcome, without running any of it.

    A covariate's name takes the spelling of the column that it matches among `columns`, if any.
    """
    from bayesdiag.data.formula.algebra import expand_terms

    factors: dict[str, Factor] = {}
    with errors.wrap_formula_errors(formula, partial(_restore_labels, factors)):
        if len(formula) > MAX_FORMULA_LENGTH:
            raise ValueError(f"it is longer than the limit of {MAX_FORMULA_LENGTH:,} characters")
        terms = expand_terms(_substitute_keys(formula, columns, factors))
        if len(terms) > MAX_TERMS:
            raise ValueError(errors.TOO_MANY_TERMS)
    if "1" not in map(str, terms):  # The term 1 is the intercept.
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
        # To Formulaic, a bare covariate is a "name", and a call such as log(age) is "python".
        if kind in ("name", "python"):
            parse = _parse_expression if kind == "python" else _parse_name
            factor = _make_factor(parse(text, quoted), columns)
            key = keys.setdefault(ast.dump(factor.tree), f"\ue000{len(keys)}\ue000")
            factors[key] = factor
            pieces.append(f"`{key}`")
        elif text == "in":  # The tokenizer strips the percent signs from %in%.
            pieces.append("%in%")
        elif re.fullmatch(r"[-+*/:^]+|[][()]|[0-9]+\.?[0-9]*|\.[0-9]+", text):
            pieces.append(text)
        elif "~" in text or "|" in text:
            raise _covariates_only_error(formula)
        else:
            raise ValueError(f"{text!r} has no meaning between terms. {BACKTICK_HINT}")
    if len(pieces) > _MAX_TOKENS:
        raise ValueError(errors.TOO_MANY_TERMS)
    return " ".join(pieces)


def _mask_quoted(formula: str) -> tuple[str, list[str]]:
    """The formula with its strings and backticked names masked, and the list of those.

    Each is replaced by its index in the list, in backticks: log(`age (years)`) becomes log(`0`).
    """
    quoted: list[str] = []

    def mask(match: re.Match[str]) -> str:
        if len(match[0]) == 1:
            raise ValueError(f"a {match[0]} is not closed. {BACKTICK_HINT}")
        quoted.append(match[0])
        return f"`{len(quoted) - 1}`"

    return _QUOTED.sub(mask, formula), quoted


def _parse_name(text: str, quoted: list[str]) -> ast.expr:
    """The syntax tree of a factor that is just a covariate's name, bare or masked."""
    # Bare digits are a number to the tokenizer, so a name of digits is an index into `quoted`.
    if not re.fullmatch("[0-9]+", text):
        return ast.Name(text, ast.Load())
    if not quoted[int(text)].startswith("`"):
        raise ValueError(f"text in quotes is not a term. {BACKTICK_HINT}")
    return ast.Name(quoted[int(text)][1:-1], ast.Load())


def _parse_expression(text: str, quoted: list[str]) -> ast.expr:
    """The syntax tree of a factor such as ``log(age)``.

    Covariates' names are swapped for aliases while Python parses the text, because it would refuse
    ``class``, split ``Age.years`` and respell µ.
    """
    names: dict[str, str] = {}

    def to_alias(match: re.Match[str]) -> str:
        """An alias if the match names a covariate, and otherwise its original text."""
        name = match[0]
        if match["mask"]:
            if not (name := quoted[int(match["mask"])]).startswith("`"):
                return name
            name = name[1:-1]
        elif _CONSTANT.fullmatch(name) or _NOT_AFTER_A_COVARIATE.match(text, match.end()):
            return name
        names[alias := f"covariate_{len(names)}"] = name
        return f" {alias} "

    try:
        tree = ast.parse(_MASK_OR_WORD.sub(to_alias, text).strip(), mode="eval").body
    except SyntaxError as error:
        if "too many nested" in str(error):
            raise RecursionError from None
        raise ValueError(f"{ALLOWED_SYNTAX_HINT}. {BACKTICK_HINT}") from None
    for node in covariate_nodes(tree):
        node.id = names.get(node.id, node.id)
    return tree


def _make_factor(tree: ast.expr, columns: Collection[str]) -> Factor:
    """The factor of a tree, whose covariates are respelt in place to match the `columns`."""
    nodes = list(covariate_nodes(tree))
    for node in nodes:
        node.id = _match_column_name(node.id, columns)
    return Factor(tree, ast.unparse(tree), [node.id for node in nodes])


def _match_column_name(name: str, columns: Collection[str]) -> str:
    """The only column that equals `name` after Unicode normalisation, or else `name` itself.

    The micro sign and the Greek mu look alike, so either finds a column that has the other.
    """
    if name in columns:
        return name
    normalise = partial(unicodedata.normalize, "NFKC")
    alike = [column for column in columns if normalise(column) == normalise(name)]
    return alike[0] if len(alike) == 1 else name


def _restore_labels(factors: dict[str, Factor], text: str) -> str:
    return _FACTOR_KEY.sub(lambda key: factors[key[0]].label if key[0] in factors else key[0], text)


def _covariates_only_error(formula: str) -> InputError:
    return InputError(
        f"The formula {errors.quote_formula(formula)} must name covariates only, as 'age + sex' "
        "does: with no outcome before a ~, and with its intercept."
    )
