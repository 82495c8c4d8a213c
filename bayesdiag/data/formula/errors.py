"""The limits on a formula's size, and the translation of any fault in one into an InputError.

Formulaic is the library that expands a regression formula and builds its design matrix.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from bayesdiag.base.errors import InputError

# The limit on a formula's terms, and on the columns of its design matrix.
MAX_TERMS = 100
MAX_FORMULA_LENGTH = 10_000  # In characters.

TOO_MANY_TERMS = f"it expands past the limit of {MAX_TERMS} terms. Use a simpler one"
SQUARE_HINT = "Write a square as I(age ** 2), or age and its square as poly(age, 2)"
BACKTICK_HINT = "Put a name with spaces or signs in backticks, as in log(`age (years)`)"

# A message quotes at most this many characters of a formula.
_MAX_QUOTED_LENGTH = 200
# A fragment of one of Formulaic's messages, and the reason that the user is given instead.
_REWORDED_MESSAGES = {
    "extend beyond": "a bs() spline has no value outside the observed range. Use cr() instead",
    "outside of the nominated levels": "a category was not seen in the data",
}


def quote_formula(formula: str) -> str:
    """The formula in quotes for a message, cut short if it is long."""
    text = formula if len(formula) <= _MAX_QUOTED_LENGTH else f"{formula[:_MAX_QUOTED_LENGTH]}..."
    return repr(text)


@contextmanager
def wrap_formula_errors(formula: str, restore_labels: Callable[[str], str] = str) -> Iterator[None]:
    """Turn any exception in the block into an InputError that quotes the formula.

    Warnings in the block, NumPy's included, are silenced, except that an unseen category raises.

    Formulaic sees only a placeholder, or key, for each covariate or expression such as log(age).
    `restore_labels` turns the keys in its messages back into the text that they stand for.
    """
    from formulaic.errors import DataMismatchWarning

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            # Formulaic would take an unseen category as the reference one.
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    except InputError:
        raise
    # Formulaic does not check the arguments of its transforms, so a wrong one raises anything.
    except Exception as error:
        reason = restore_labels(_describe_error(error))
        reason = reason if reason.isprintable() else repr(reason)
        message = f"The formula {quote_formula(formula)} cannot be used: {reason}."
        raise InputError(message) from None


def _describe_error(error: Exception) -> str:
    """The reason for an exception, as a clause that tells the user what is wrong."""
    # Python's parser reports a full stack as a MemoryError.
    if isinstance(error, RecursionError | MemoryError):
        return "it is too large, or nested too deeply"
    if isinstance(error, OverflowError):
        return "a number in it is too large"
    reason = str(error).partition("\n")[0].rstrip(". ")
    if reason.startswith(("Missing operator", "Formula ended")):
        return f"{reason}. {BACKTICK_HINT}"
    if reason.startswith(("Operator `^", "Operator `**")):
        return f"a power is out of place. {SQUARE_HINT}"
    reworded = (text for fragment, text in _REWORDED_MESSAGES.items() if fragment in reason)
    return next(reworded, reason)
