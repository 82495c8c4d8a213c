"""Normalise cells, so that different ways of writing the same word or number compare equal.

This module avoids pandas, because the subprocess that reads a file imports it too.
"""

import re
import unicodedata
from decimal import Decimal

import numpy as np

from bayesdiag.base import checks

# Maps typographic dashes and East Asian full-width forms to ASCII. Unicode's NFKC is not used
# for this, since it would also turn 10² into 102. A full-width form lies 0xFEE0 above its
# ASCII character.
_ASCII_TRANSLATION = dict.fromkeys(map(ord, "−–—"), ord("-")) | {
    0xFEE0 + code: code for code in range(0x21, 0x7F)
}


def normalise(text: str) -> str:
    """Strip and collapse white space, fold case, and turn dashes and full-width forms to ASCII."""
    composed = unicodedata.normalize("NFC", " ".join(text.split()))
    return composed.casefold().translate(_ASCII_TRANSLATION)


def code_key(cell: object) -> str:
    """The text by which a cell is compared with a code, such as 999 for a missing value.

    It is the same for 999, '999.0' and '999,00'.
    """
    text = normalise(str(cell))
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?", text, re.ASCII):
        return f"{float(text.replace(',', '.')):.15g}"
    return text


def to_builtin(cell: object) -> object:
    """Convert a Decimal or a narrow float to the Python number that was typed, and bytes to text.

    A single-precision 1.9 becomes 1.9, not 1.899999976. Other cells are returned unchanged.
    """
    if isinstance(cell, Decimal) and not cell.is_snan():
        # A number of over 100 digits becomes a float, so that no huge integer is built.
        is_whole = cell.is_finite() and cell.adjusted() < 100 and cell == cell.to_integral_value()
        return int(cell) if is_whole else float(cell)
    if isinstance(cell, np.float32 | np.float16):
        return checks.float_array("cell", cell).item()
    return cell.decode(errors="replace") if isinstance(cell, bytes) else cell
