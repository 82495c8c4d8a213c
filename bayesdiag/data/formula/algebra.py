"""Expand a formula's operators into terms: a * b becomes a + b + a:b (Wilkinson and Rogers 1973).

The Formulaic library does the expansion. This module limits the work that a formula can ask for,
and refuses powers such as age ** 2, which Formulaic would silently reduce to age.
"""

import math
from functools import partial
from typing import Any

from formulaic import Formula
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.types import Operator, OrderedSet

from bayesdiag.data.formula.errors import MAX_TERMS, SQUARE_HINT, TOO_MANY_TERMS

# The limit on products of terms formed in one expansion. It is above MAX_TERMS, since products
# repeat, and a later minus may remove some.
_MAX_PRODUCTS = 200 * MAX_TERMS


def expand_terms(keyed_formula: str) -> Any:
    """Expand a formula into a Formulaic `Formula`, which is a sequence of terms.

    In `keyed_formula`, a placeholder name has replaced each covariate or expression such as
    log(age). The rest is numbers, operators and brackets.
    """
    parser = DefaultFormulaParser(operator_resolver=_BoundedOperatorResolver())
    return Formula(keyed_formula, _parser=parser)


class _BoundedOperatorResolver(DefaultOperatorResolver):  # type: ignore[misc]
    """Formulaic's operators, with checks on those that multiply terms."""

    n_products = 0

    @property
    def operators(self) -> list[Operator]:
        """The default operators, with products and powers replaced by their checked versions."""
        defaults = super().operators
        cross = next(operator for operator in defaults if operator.symbol == ":")
        products = [operator for operator in defaults if operator.symbol in ("*", ":", "/", "in")]
        checked = {operator.symbol: partial(self._product, operator) for operator in products}
        checked |= dict.fromkeys(("**", "^"), partial(self._power, cross))
        return [
            Operator(
                operator.symbol,
                arity=operator.arity,
                precedence=operator.precedence,
                associativity=operator.associativity,
                to_terms=checked[operator.symbol],
            )
            if operator.symbol in checked
            else operator
            for operator in defaults
        ]

    def _product(self, operator: Operator, left: OrderedSet, right: OrderedSet) -> OrderedSet:
        """The terms of a * b, a:b, a / b or a %in% b. A term crossed with itself is refused."""
        if len(left) == 1 and list(left) == list(right) and _count_terms(left):
            raise ValueError(f"a term crossed with itself is only that term. {SQUARE_HINT}")
        self._count_products(left, right)
        return operator.to_terms(left, right)

    def _power(self, cross: Operator, base: OrderedSet, exponent: OrderedSet) -> OrderedSet:
        """The terms of `base` and their interactions, up to the order `exponent`.

        `cross` is the operator ":". The order goes up by one at a time, because Formulaic would
        list len(base) ** exponent products at once.
        """
        # The exponent comes as a set of terms. Joined, only a single whole number is all digits.
        digits = "+".join(map(str, exponent))
        if not digits.isdecimal() or not int(digits) or not _count_terms(base):
            raise ValueError(
                "outside I(), a power needs terms on its left and a positive whole number on its "
                f"right, as (age + sex) ** 2 has. {SQUARE_HINT}"
            )
        if _count_terms(base) == 1 and int(digits) > 1:
            reason = "outside I(), a power only crosses terms with each other"
            raise ValueError(f"{reason}. {SQUARE_HINT}")
        terms = base
        # An order beyond the number of terms adds no interaction, so the loop is capped.
        for _ in range(min(int(digits), len(base) + 1) - 1):
            self._count_products(terms, base)
            terms = cross.to_terms(terms, base)
        return terms

    def _count_products(self, *operands: OrderedSet) -> None:
        """Add the operands' products to the running total, and raise if it passes the limit."""
        self.n_products += math.prod(map(len, operands))
        if self.n_products > _MAX_PRODUCTS:
            raise ValueError(TOO_MANY_TERMS)


def _count_terms(terms: OrderedSet) -> int:
    """The number of terms other than the intercept."""
    return sum(term.degree > 0 for term in terms)
