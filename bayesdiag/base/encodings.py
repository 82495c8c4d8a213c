"""Fallbacks for text that cannot be encoded: symbols in cp1252 or the like, lone surrogates.

A lone surrogate is the code point by which Python holds a byte, as in a file's name, that it could
not decode. UTF-8 cannot encode one.
"""

import codecs
import io
import unicodedata
from typing import TextIO

_ERROR_HANDLER_NAME = "bayesdiag_ascii"

# ASCII for the symbols of the package's own messages, and for zero-width characters in names.
_ASCII_SUBSTITUTES = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("\u200b\u200c\u200d\u2060", ""),
    "’": "'",
    "…": "...",
    "·": "*",
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "∞": "inf",
    "¼": "1/4",
    "⅓": "1/3",
    "½": "1/2",
    "²": "^2",
    "λ": "lambda",
    "χ": "chi",
}


def _ascii_substitute(char: str) -> str | None:
    """The ASCII look-alike of a character, if it has one. Any kind of space becomes " "."""
    return " " if unicodedata.category(char) == "Zs" else _ASCII_SUBSTITUTES.get(char)


def _handle_encode_error(error: UnicodeError) -> tuple[str, int]:
    """A codec error handler: one character's look-alike or escape, and where to resume."""
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    plain = _ascii_substitute(char)
    # `ascii` gives the escape in quotes, which are cut off.
    return ascii(char)[1:-1] if plain is None else plain, error.start + 1


# A stream takes its error handler only by a registered name.
codecs.register_error(_ERROR_HANDLER_NAME, _handle_encode_error)


def escape_surrogates(text: str) -> str:
    """Escape the lone surrogates of undecodable bytes, so that UTF-8 and pandas can hold a name."""
    return text.encode(errors="backslashreplace").decode()


def set_ascii_fallback(stream: TextIO | None, encoding: str | None = None) -> None:
    """Have a stream write what it cannot encode as ASCII: a look-alike, or else an escape."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding=encoding, errors=_ERROR_HANDLER_NAME)


def replace_unencodable(text: str, stream: TextIO | None) -> str:
    """The text, with ASCII look-alikes for the symbols that a stream cannot encode."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    lacking = (char for char in set(text) if not char.encode(encoding, "ignore"))
    table = {ord(char): plain for char in lacking if (plain := _ascii_substitute(char)) is not None}
    return text.translate(table)
