"""Text that an encoding cannot hold: symbols in cp1252 or the like, and lone surrogates."""

import codecs
import io
import unicodedata
from typing import TextIO

_ERROR_HANDLER_NAME = "bayesdiag_ascii"

# The symbols of the package's own messages, and the characters of names that take no ink.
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
    return " " if unicodedata.category(char) == "Zs" else _ASCII_SUBSTITUTES.get(char)


def _handle_encode_error(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    plain = _ascii_substitute(char)
    return ascii(char)[1:-1] if plain is None else plain, error.start + 1


# A stream takes its error handler only by a registered name.
codecs.register_error(_ERROR_HANDLER_NAME, _handle_encode_error)


def escape_surrogates(text: str) -> str:
    """A name that UTF-8, and so pandas, can hold. Undecodable bytes leave lone surrogates."""
    return text.encode(errors="backslashreplace").decode()


def set_ascii_fallback(stream: TextIO | None, encoding: str | None = None) -> None:
    """Have a stream write what it cannot encode as ASCII: a look-alike, or else an escape."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding=encoding, errors=_ERROR_HANDLER_NAME)


def replace_unencodable(text: str, stream: TextIO | None) -> str:
    """The text, with ASCII look-alikes for the symbols that a stream cannot encode."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    lacking = (char for char in set(text) if not char.encode(encoding, "ignore"))
    return text.translate(
        {ord(char): plain for char in lacking if (plain := _ascii_substitute(char)) is not None}
    )
