"""Regression formulas such as 'age + sex': the covariates that they use, and their design matrices.

A formula is a sum of terms, and a term is a product of factors: log(age):sex has the factors
log(age) and sex. A factor in this sense need not be categorical.

A saved result holds formulas, so their text is untrusted. The Formulaic library runs a factor such
as ``log(age)`` as Python, even while it parses. It is therefore never given one: `syntax` puts a
key, which is a placeholder name, in each factor's place, `algebra` expands the keys into terms,
`expressions` computes each factor from its syntax tree, and `design_matrix` hands Formulaic the
finished columns to code and multiply.
"""

from bayesdiag.data.formula.design_matrix import DesignMatrix
from bayesdiag.data.formula.errors import MAX_TERMS
from bayesdiag.data.formula.expressions import FUNCTIONS
from bayesdiag.data.formula.parts import (
    MODEL_PARTS,
    PART_PARAMETERS,
    FormulaLike,
    formula_covariates,
    formulas_by_part,
)

__all__ = [
    "FUNCTIONS",
    "MAX_TERMS",
    "MODEL_PARTS",
    "PART_PARAMETERS",
    "DesignMatrix",
    "FormulaLike",
    "formula_covariates",
    "formulas_by_part",
]
