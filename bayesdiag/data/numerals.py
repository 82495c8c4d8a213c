"""Numbers as people write them: with a decimal point or comma, and thousands set apart."""

import re
from collections.abc import Iterable

MARKS = (".", ",")


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    # Stricter than float(), which also takes "1_000". Indian groups have two digits but the last.
    gap = f"[{separators}]"
    grouped = rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"
    plain = rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|inf|infinity)", re.ASCII)


_NUMBERS = {".": _pattern(r"\.", ", '’"), ",": _pattern(",", ". '’")}
_PLAIN = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + " '’")) for mark, other in (".,", ",.")
}


def number(text: str, mark: str = ".") -> float | None:
    """The value of tidied text with this decimal mark, if it is a number."""
    return float(text.translate(_PLAIN[mark])) if _NUMBERS[mark].fullmatch(text) else None


def evidence(texts: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, the first text that is a number with it and not with the other."""
    found: dict[str, str] = {}
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark in MARKS if _NUMBERS[mark].fullmatch(text)]
            if len(fits) == 1:
                found.setdefault(fits[0], text)
    return found


def is_ambiguous(text: str) -> bool:
    """Such as 1,234."""
    return ("." in text or "," in text) and all(one.fullmatch(text) for one in _NUMBERS.values())
