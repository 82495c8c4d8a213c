"""Formulaic's algebra of terms, held to a budget, and refusing powers that it would drop."""

import math
from functools import partial
from typing import Any

from formulaic import Formula
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.types import Operator, OrderedSet

from bayesdiag.data.formula.errors import MAX_TERMS, SQUARE_HINT, TOO_MANY_TERMS

# More than the limit of terms, since products repeat, and a later minus may take some away.
_MAX_PRODUCTS = 200 * MAX_TERMS


def expand_terms(keyed: str) -> Any:
    """The terms of a formula that holds only keys, numbers, operators and brackets."""
    return Formula(
        keyed, _parser=DefaultFormulaParser(operator_resolver=_BoundedOperatorResolver())
    )


class _BoundedOperatorResolver(DefaultOperatorResolver):  # type: ignore[misc]
    n_products = 0

    @property
    def operators(self) -> list[Operator]:
        usual = super().operators
        cross = next(one for one in usual if one.symbol == ":")
        ours = {
            one.symbol: partial(self._product, one)
            for one in usual
            if one.symbol in ("*", ":", "/", "in")
        } | dict.fromkeys(("**", "^"), partial(self._power, cross))
        return [
            Operator(
                one.symbol,
                arity=one.arity,
                precedence=one.precedence,
                associativity=one.associativity,
                to_terms=ours[one.symbol],
            )
            if one.symbol in ours
            else one
            for one in usual
        ]

    def _product(self, operator: Operator, left: OrderedSet, right: OrderedSet) -> OrderedSet:
        if len(left) == 1 and list(left) == list(right) and _count_terms(left):
            raise ValueError(f"a term crossed with itself is only that term. {SQUARE_HINT}")
        self._count_products(left, right)
        return operator.to_terms(left, right)

    def _power(self, cross: Operator, base: OrderedSet, exponent: OrderedSet) -> OrderedSet:
        """One factor at a time: Formulaic would list all len(base) ** exponent products."""
        digits = "+".join(map(str, exponent))
        if not digits.isdecimal() or not int(digits) or not _count_terms(base):
            raise ValueError(
                "outside I(), a power needs terms on its left and a positive whole number on its "
                f"right, as (age + sex) ** 2 has. {SQUARE_HINT}"
            )
        if _count_terms(base) == 1 and int(digits) > 1:
            raise ValueError(
                f"outside I(), a power only crosses terms with each other. {SQUARE_HINT}"
            )
        terms = base
        for _ in range(min(int(digits), len(base) + 1) - 1):
            self._count_products(terms, base)
            terms = cross.to_terms(terms, base)
        return terms

    def _count_products(self, *operands: OrderedSet) -> None:
        self.n_products += math.prod(map(len, operands))
        if self.n_products > _MAX_PRODUCTS:
            raise ValueError(TOO_MANY_TERMS)


def _count_terms(terms: OrderedSet) -> int:
    """Without the intercept."""
    return sum(term.degree > 0 for term in terms)
