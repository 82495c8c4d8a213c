"""One spelling for a cell, however a person or a program wrote it.

A file's reader runs in a process of its own, so this module does without pandas.
"""

import re
import unicodedata
from decimal import Decimal

import numpy as np

from bayesdiag.base import checks

# Typographic dashes, and East Asian full-width forms. NFKC would also turn 10² into 102.
_ASCII_TRANSLATION = dict.fromkeys(map(ord, "−–—"), ord("-")) | {
    0xFEE0 + code: code for code in range(0x21, 0x7F)
}


def normalise(text: str) -> str:
    """Text without the spacing, letter case and typographic minus that people vary."""
    return (
        unicodedata.normalize("NFC", " ".join(text.split()))
        .casefold()
        .translate(_ASCII_TRANSLATION)
    )


def code_key(cell: object) -> str:
    """One spelling for 999, '999.0' and '999,00'."""
    text = normalise(str(cell))
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?", text, re.ASCII):
        return f"{float(text.replace(',', '.')):.15g}"
    return text


def to_builtin(cell: object) -> object:
    """A database's decimal or a narrow float as the number that was typed, and bytes as text."""
    if isinstance(cell, Decimal) and not cell.is_snan():
        whole = cell.is_finite() and cell.adjusted() < 100 and cell == cell.to_integral_value()
        return int(cell) if whole else float(cell)
    if isinstance(cell, np.float32 | np.float16):
        return checks.float_array("cell", cell).item()
    return cell.decode(errors="replace") if isinstance(cell, bytes) else cell
