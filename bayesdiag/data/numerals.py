"""Parse numbers as people write them.

A number may have a decimal point or comma, thousands separators and a measurement unit, or be a
titre such as 1:160. All text must first have been through `normalisation.normalise`.
"""

import re
from collections.abc import Iterable

DECIMAL_MARKS = (".", ",")
# For each decimal mark, the table that makes it a point and deletes the thousands separators,
# which are the other mark, spaces and apostrophes.
_FLOAT_TRANSLATIONS = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + " '’")) for mark, other in (".,", ",.")
}
# A measurement unit: a symbol, a ratio such as ng/ml or x10^9/l, or one of the usual names.
_UNIT = (
    r"[%‰$€£]|°[cf]?|(?:[x×] ?10[\^*e]?[\d³⁶⁹]+|[^\W\d]{1,8} ?)?"
    r"(?:/(?:[\d.]{1,4} ?)?[^\W\d]\w{0,7}){1,2}"
    r"|[kmμunpf]?(?:g|l|m|mol|s|iu|u|pa)|cm[23²³]?|mm[23²³]|mmhg|min|sec|h|d|au|od|ct|bpm|ppm"
    r"|years?|yrs?|months?|weeks?|days?|hours?|points?|units?|copies|cells|cycles"
)
# Its groups are a currency sign, the number and a unit. The first and last are optional.
_NUMBER_WITH_UNIT = re.compile(
    rf"([$€£]?) ?([-+]?[.,]?\d(?:[\d.,'’ ]{{0,40}}\d)?(?:e[-+]?\d+)?) ?({_UNIT})?"
)
# A cell in a row of units: a unit, anything in brackets, or a word such as "ratio".
_UNIT_ONLY = re.compile(
    rf"{_UNIT}|[(\[].*[)\]]|<[a-z]{{3,4}}>|10[\^*e]?[\d³⁶⁹]+/\w+|n|od\d+|ratio|index|score|tit(?:re|er)"
)
# A titre such as 1:160 or 1/1,280. Group 1 is the dilution.
_TITRE = re.compile(r"1 ?[:/] ?([1-9]\d{0,8}|[1-9]\d{0,2}(?:[., ]\d{3}){1,2})", re.ASCII)


def _number_pattern(mark: str, separators: str) -> re.Pattern[str]:
    """The pattern of a number with this decimal mark and any of these thousands separators.

    It is stricter than float(), which also takes "1_000". Digits are grouped in threes, or in the
    Indian way: in twos, except for the last three.
    """
    gap = f"[{separators}]"
    grouped = rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"
    plain = rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|inf|infinity)", re.ASCII)


# For each decimal mark, the pattern of a number written with it.
_NUMBER_PATTERNS = {".": _number_pattern(r"\.", ", '’"), ",": _number_pattern(",", ". '’")}


def parse_number(text: str, mark: str = ".") -> float | None:
    """The number that the text spells with this decimal mark, or None if it spells none."""
    if not _NUMBER_PATTERNS[mark].fullmatch(text):
        return None
    return float(text.translate(_FLOAT_TRANSLATIONS[mark]))


def decimal_mark_examples(texts: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, the first text that is a number with it and not with the other."""
    examples: dict[str, str] = {}
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark in DECIMAL_MARKS if _NUMBER_PATTERNS[mark].fullmatch(text)]
            if len(marks) == 1:
                examples.setdefault(marks[0], text)
    return examples


def is_ambiguous(text: str) -> bool:
    """Whether the text's point or comma may mark either decimals or thousands, as in 1,234."""
    has_mark = "." in text or "," in text
    return has_mark and all(pattern.fullmatch(text) for pattern in _NUMBER_PATTERNS.values())


def split_unit(text: str) -> tuple[str, str]:
    """Split text into its number and its measurement unit, which is empty if it has none."""
    match = _NUMBER_WITH_UNIT.fullmatch(text)
    return (match[2], match[1] + (match[3] or "")) if match else (text, "")


def is_numeric_text(text: str) -> bool:
    """Whether the text is a number, a titre or a censored value, with or without a unit."""
    digits = split_unit(text.lstrip("<>=≤≥ "))[0]
    numbers = (parse_number(digits, mark) for mark in DECIMAL_MARKS)
    return parse_titre(digits) is not None or any(number is not None for number in numbers)


def is_unit(text: str) -> bool:
    """Whether the text could be a cell in a row of measurement units, under a table's header."""
    compact = text.replace(" per ", "/").replace(" ", "")
    return compact != "n/a" and _UNIT_ONLY.fullmatch(compact) is not None


def unit_in_header(header: str) -> str | None:
    """The unit of concentration in a header such as 'troponin (ng/l)', or None if it has none."""
    match = re.search(r"[(\[]([^\W\d]{1,8}/\w{1,8})[)\]]", header)
    return match[1] if match else None


def is_same_unit(first: str, second: str) -> bool:
    """Whether two measurement units are the same, with "u" standing for "μ", as in ug and μg."""
    return first.replace("μ", "u") == second.replace("μ", "u")


def parse_titre(text: str) -> float | None:
    """The dilution of a titre, such as 160 for 1:160, or None if the text is no titre."""
    match = _TITRE.fullmatch(text)
    return float(re.sub(r"\D", "", match[1])) if match else None
