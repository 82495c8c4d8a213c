"""Numbers as people write them: with a decimal point or comma, and thousands set apart."""

import re
from collections.abc import Iterable

DECIMAL_MARKS = (".", ",")


def _number_pattern(mark: str, separators: str) -> re.Pattern[str]:
    # Stricter than float(), which also takes "1_000". Indian groups have two digits but the last.
    gap = f"[{separators}]"
    grouped = rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"
    plain = rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|inf|infinity)", re.ASCII)


_NUMBER_PATTERNS = {".": _number_pattern(r"\.", ", '’"), ",": _number_pattern(",", ". '’")}
_FLOAT_TRANSLATIONS = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + " '’")) for mark, other in (".,", ",.")
}


def parse_number(text: str, mark: str = ".") -> float | None:
    """The value of tidied text with this decimal mark, if it is a number."""
    return (
        float(text.translate(_FLOAT_TRANSLATIONS[mark]))
        if _NUMBER_PATTERNS[mark].fullmatch(text)
        else None
    )


def decimal_mark_examples(texts: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, the first text that is a number with it and not with the other."""
    found: dict[str, str] = {}
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark in DECIMAL_MARKS if _NUMBER_PATTERNS[mark].fullmatch(text)]
            if len(fits) == 1:
                found.setdefault(fits[0], text)
    return found


def is_ambiguous(text: str) -> bool:
    """Such as 1,234."""
    return ("." in text or "," in text) and all(
        one.fullmatch(text) for one in _NUMBER_PATTERNS.values()
    )


# MERGED: Numbers that carry more than digits: a unit, a percent sign, or the 1: of a titre.


_UNIT = (
    r"[%‰$€£]|°[cf]?|(?:[x×] ?10[\^*e]?[\d³⁶⁹]+|[^\W\d]{1,8} ?)?(?:/[\d.]{0,4}[^\W\d]\w{0,7}){1,2}"
    r"|[kmμunpf]?(?:g|l|m|mol|s|iu|u|pa)|cm[23²³]?|mm[23²³]|mmhg|min|sec|h|d|au|od|ct|bpm|ppm"
    r"|years?|yrs?|months?|weeks?|days?|hours?|points?|units?|copies|cells|cycles"
)
_NUMBER_WITH_UNIT = re.compile(
    rf"([$€£]?) ?([-+]?[.,]?\d(?:[\d.,'’ ]{{0,40}}\d)?(?:e[-+]?\d+)?) ?({_UNIT})?"
)
_UNIT_ONLY = re.compile(
    rf"{_UNIT}|[(\[].*[)\]]|<[a-z]{{3,4}}>|10[\^*e]?[\d³⁶⁹]+/\w+|n|od\d+|ratio|index|score|tit(?:re|er)"
)
_TITRE = re.compile(r"1 ?[:/] ?([1-9]\d{0,8}|[1-9]\d{0,2}(?:[., ]\d{3}){1,2})", re.ASCII)


def split_unit(text: str) -> tuple[str, str]:
    """Tidied text as its number and its unit, which is empty if it has none."""
    found = _NUMBER_WITH_UNIT.fullmatch(text)
    return (found[2], found[1] + (found[3] or "")) if found else (text, "")


def is_numeric_text(text: str) -> bool:
    """Whether tidied text is a number, a titre or a limit, with or without a unit."""
    digits = split_unit(text.lstrip("<>=≤≥ "))[0]
    return parse_titre(digits) is not None or any(
        parse_number(digits, mark) is not None for mark in DECIMAL_MARKS
    )


def is_unit(text: str) -> bool:
    """Whether tidied text is what a row of units holds."""
    closed = text.replace(" per ", "/").replace(" ", "")
    return closed != "n/a" and _UNIT_ONLY.fullmatch(closed) is not None


def unit_in_header(header: str) -> str | None:
    """The unit of concentration in a tidied header, such as 'troponin (ng/l)'."""
    found = re.search(r"[(\[]([^\W\d]{1,8}/\w{1,8})[)\]]", header)
    return found[1] if found else None


def is_same_unit(first: str, second: str) -> bool:
    return first.replace("μ", "u") == second.replace("μ", "u")


def parse_titre(text: str) -> float | None:
    """160 for the titre 1:160."""
    found = _TITRE.fullmatch(text)
    return float(re.sub(r"\D", "", found[1])) if found else None
