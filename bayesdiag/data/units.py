"""Numbers that carry more than digits: a unit, a percent sign, or the 1: of a titre."""

import re

from bayesdiag.data import numerals

_UNIT = (
    r"[%‰$€£]|°[cf]?|(?:[x×] ?10[\^*e]?[\d³⁶⁹]+|[^\W\d]{1,8} ?)?(?:/[\d.]{0,4}[^\W\d]\w{0,7}){1,2}"
    r"|[kmμunpf]?(?:g|l|m|mol|s|iu|u|pa)|cm[23²³]?|mm[23²³]|mmhg|min|sec|h|d|au|od|ct|bpm|ppm"
    r"|years?|yrs?|months?|weeks?|days?|hours?|points?|units?|copies|cells|cycles"
)
_WITH_UNIT = re.compile(
    rf"([$€£]?) ?([-+]?[.,]?\d(?:[\d.,'’ ]{{0,40}}\d)?(?:e[-+]?\d+)?) ?({_UNIT})?"
)
_ALONE = re.compile(
    rf"{_UNIT}|[(\[].*[)\]]|<[a-z]{{3,4}}>|10[\^*e]?[\d³⁶⁹]+/\w+|n|od\d+|ratio|index|score|tit(?:re|er)"
)
_TITRE = re.compile(r"1 ?[:/] ?([1-9]\d{0,8}|[1-9]\d{0,2}(?:[., ]\d{3}){1,2})", re.ASCII)


def split(text: str) -> tuple[str, str]:
    """Tidied text as its number and its unit, which is empty if it has none."""
    found = _WITH_UNIT.fullmatch(text)
    return (found[2], found[1] + (found[3] or "")) if found else (text, "")


def is_value(text: str) -> bool:
    """Whether tidied text is a number, a titre or a limit, with or without a unit."""
    digits = split(text.lstrip("<>=≤≥ "))[0]
    return dilution(digits) is not None or any(
        numerals.number(digits, mark) is not None for mark in numerals.MARKS
    )


def is_unit(text: str) -> bool:
    """Whether tidied text is what a row of units holds."""
    closed = text.replace(" per ", "/").replace(" ", "")
    return closed != "n/a" and _ALONE.fullmatch(closed) is not None


def named_in(header: str) -> str | None:
    """The unit of concentration in a tidied header, such as 'troponin (ng/l)'."""
    found = re.search(r"[(\[]([^\W\d]{1,8}/\w{1,8})[)\]]", header)
    return found[1] if found else None


def same(first: str, second: str) -> bool:
    return first.replace("μ", "u") == second.replace("μ", "u")


def dilution(text: str) -> float | None:
    """160 for the titre 1:160."""
    found = _TITRE.fullmatch(text)
    return float(re.sub(r"\D", "", found[1])) if found else None
