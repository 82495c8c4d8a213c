"""The parts of the model that take a formula, and the covariates that those use."""

from collections.abc import Collection, Mapping
from typing import TypeAlias

from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.data.formula.syntax import parse_formula
from bayesdiag.data.groups import GROUPS

FormulaLike: TypeAlias = str | Mapping[str, str]

PART_PARAMETERS = ("mu", "spike_probability")
MODEL_PARTS = tuple(f"{kind}_{group}" for kind in PART_PARAMETERS for group in GROUPS)


def formulas_by_part(formula: FormulaLike) -> dict[str, str]:
    """A formula for each of the four parts. One that is not named has only its intercept."""
    given = dict.fromkeys(MODEL_PARTS, formula) if isinstance(formula, str) else formula
    if not isinstance(given, Mapping) or not all(isinstance(one, str) for one in given.values()):
        raise InputError(
            f"formula must be text such as 'age + sex', or a dict of it, not {formula!r}."
        )
    for name in given:
        if name not in (*PART_PARAMETERS, *MODEL_PARTS):
            raise choice_error("part of the model", name, (*PART_PARAMETERS, *MODEL_PARTS))
    return {part: given.get(part, given.get(part.rpartition("_")[0], "1")) for part in MODEL_PARTS}


def formula_covariates(formula: FormulaLike, columns: Collection[str] = ()) -> list[str]:
    """The covariates that any part uses, in order, and spelt as in `columns` if they are there."""
    each = [
        parse_formula(one, columns) for one in dict.fromkeys(formulas_by_part(formula).values())
    ]
    factors = [factor for parsed in each for factor in parsed.factors.values()]
    return list(dict.fromkeys(name for factor in factors for name in factor.covariates))
