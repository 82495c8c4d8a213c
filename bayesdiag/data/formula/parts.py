"""Assign a formula to each part of the covariate-adjusted model, and list the covariates used.

In that model, each group's marker lies at a spike (zero, or a detection limit) with the probability
`spike_probability`, and is otherwise normal with the mean `mu` after a Box–Cox transform. The mean
and the logit of the probability are linear in a formula's terms. A part is one of these two
parameters in one group, the healthy or the diseased, so there are four.
"""

from collections.abc import Collection, Mapping
from typing import TypeAlias

from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.data.formula.syntax import parse_formula
from bayesdiag.data.groups import GROUPS

FormulaLike: TypeAlias = str | Mapping[str, str]

# The parameters that may depend on covariates.
PART_PARAMETERS = ("mu", "spike_probability")
MODEL_PARTS = tuple(f"{parameter}_{group}" for parameter in PART_PARAMETERS for group in GROUPS)


def formulas_by_part(formula: FormulaLike) -> dict[str, str]:
    """The formula of each of the four parts, from one formula for all or a dict of them.

    A key may name a part, such as 'mu_healthy', or a parameter in both groups, such as 'mu'. If
    both are given, the part's own key wins. A part that no key covers has only its intercept.
    """
    texts = dict.fromkeys(MODEL_PARTS, formula) if isinstance(formula, str) else formula
    if not isinstance(texts, Mapping) or not all(isinstance(text, str) for text in texts.values()):
        raise InputError(
            f"formula must be text such as 'age + sex', or a dict of it, not {formula!r}."
        )
    for name in texts:
        if name not in (*PART_PARAMETERS, *MODEL_PARTS):
            raise choice_error("part of the model", name, (*PART_PARAMETERS, *MODEL_PARTS))
    return {part: texts.get(part, texts.get(part.rpartition("_")[0], "1")) for part in MODEL_PARTS}


def formula_covariates(formula: FormulaLike, columns: Collection[str] = ()) -> list[str]:
    """The covariates that any part uses, in order, and spelt as in `columns` if they are there."""
    texts = dict.fromkeys(formulas_by_part(formula).values())
    factors = [factor for text in texts for factor in parse_formula(text, columns).factors.values()]
    return list(dict.fromkeys(name for factor in factors for name in factor.covariates))
