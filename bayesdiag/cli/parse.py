"""Converters from an option's text to its value, for argparse's `type=`.

They check only the syntax; the analyses check that values are in range. Modules that need NumPy
are imported inside the functions, so that --help answers at once.
"""

import re
from argparse import ArgumentTypeError

from bayesdiag.base.errors import InputError


def probability(text: str) -> float:
    """Parse a probability written as '0.02' or '2%'."""
    from bayesdiag.base.checks import parse_percent

    try:
        return float(parse_percent(text))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a probability, such as 0.02 or 2%") from None


def probabilities(text: str) -> list[float]:
    """Parse a list of probabilities, '0.8,0.9' or '80%,90%'. The two notations cannot be mixed."""
    parts = text.split(",")
    values = list(map(probability, parts))
    # '0.5,1%' may well mean 0.5% and 1%. Only 0 is the same either way.
    if len({"%" in part for part, value in zip(parts, values, strict=True) if value}) > 1:
        raise ArgumentTypeError(f"{text!r} needs a % after every number, or after none")
    return values


def probability_range(text: str) -> list[float]:
    """Parse exactly two probabilities, '0,0.2' or '0,20%'."""
    return _check_pair(text, probabilities(text))


def rate(text: str) -> tuple[float, float] | float:
    """Parse counts, '36/40', as (successes, trials), or a known probability, '0.9' or '90%'."""
    try:
        if "/" not in text:
            return probability(text)
        successes, trials = map(_parse_count, text.split("/"))
    except (ValueError, ArgumentTypeError):
        raise ArgumentTypeError(
            f"{text!r} is neither counts, such as 36/40, nor a probability, such as 0.9 or 90%"
        ) from None
    return successes, trials


def rate_or_beta(text: str) -> tuple[float, float] | float | dict[str, object]:
    """Parse a `rate`, or a Beta prior written as 'Beta(18,2)' or 'Beta(alpha=18,beta=2)'.

    The prior becomes {'distribution': 'Beta', 'alpha': 18.0, 'beta': 2.0}.
    """
    pattern = r"beta\((?:alpha=)?([^,]*),(?:beta=)?([^,]*)\)"
    match = re.fullmatch(pattern, text.lower().replace(" ", ""))
    try:
        if match:
            return {"distribution": "Beta", "alpha": float(match[1]), "beta": float(match[2])}
        return rate(text)
    except (ValueError, ArgumentTypeError):
        raise ArgumentTypeError(
            f"{text!r} is not a probability (0.9), counts (18/20) or a prior ('Beta(18,2)')"
        ) from None


def numbers(text: str) -> list[float]:
    """Parse one number or several, '0.9' or '0.8,0.9', as a list."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, or a list such as 0.8,0.9") from None


def number_pair(text: str) -> list[float]:
    """Parse exactly two numbers, such as '0,0.2'."""
    return _check_pair(text, numbers(text))


def number_or_none(text: str) -> float | None:
    """Parse a number, or the word 'none' in any case."""
    try:
        return None if text.casefold() == "none" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number nor the word none") from None


def named_numbers(text: str) -> dict[str, float]:
    """Parse 'tp=1,fn=-5' as {'tp': 1.0, 'fn': -5.0}."""
    try:
        pairs = (part.split("=") for part in text.split(","))
        return {name.strip(): float(number) for name, number in pairs}
    except ValueError:
        raise ArgumentTypeError(f"write {text!r} in the form tp=1,fp=-1,tn=0,fn=-5") from None


def text_list(text: str) -> list[str]:
    """Split at commas, leaving the parts as text, as a file would hold them: '0.3,<0.1'."""
    return text.split(",")


def named_list(text: str) -> tuple[str, list[str]]:
    """Parse 'age=30,45' as ('age', ['30', '45'])."""
    name, equals, values = text.partition("=")
    if not equals or not values:
        raise ArgumentTypeError(f"write {text!r} as a name and values, such as age=30,45,60")
    return name.strip(), text_list(values)


def prior(text: str) -> tuple[str, object]:
    """Parse NAME=PRIOR as (name, prior).

    'sensitivity=2,1' gives a tuple, here a Beta's two parameters. 'lambda=0' gives a number, and
    'lambda=Normal(mu=0,sigma=1)' gives {'distribution': 'Normal', 'mu': 0.0, 'sigma': 1.0}. The
    prior may also be an `elicited_prior`.
    """
    # A test's name in brackets, as in 'sensitivity[stool]=2,1', may itself hold an equals sign.
    start = text.rfind("]") + 1
    name, _, value = text[start:].partition("=")
    name, value = (text[:start] + name).strip(), value.strip()
    if _is_elicited_prior(value):
        return name, elicited_prior(value)
    try:
        if match := re.fullmatch(r"(\w+)\((.*)\)", value):
            pairs = (part.split("=") for part in match[2].split(",") if part.strip())
            parameters = {key.strip(): float(number) for key, number in pairs}
            return name, parameters | {"distribution": match[1]}
        first, *others = map(float, value.split(","))
    except ValueError:
        raise ArgumentTypeError(
            f"write {text!r} as a name and a prior, such as sensitivity=2,1 or lambda=0 or "
            "'lambda=Normal(mu=0,sigma=1)'"
        ) from None
    return name, (first, *others) if others else first


def rate_or_prior(text: str) -> object:
    """Parse an `elicited_prior` if the text starts with 'mode', and otherwise a `rate`."""
    return elicited_prior(text) if _is_elicited_prior(text) else rate(text)


def elicited_prior(text: str) -> object:
    """Parse a mode and a bound on one tail as the Beta prior that has them (see `beta_prior`).

    'mode 0.03 below 0.3 probability 0.975' is the Beta with its mode at 0.03 and 97.5% of its mass
    below 0.3. The probability may be left out, as in 'mode 0.9 above 0.75', and is then 0.95.
    """
    from bayesdiag.models.priors import beta_prior

    pattern = r"mode (\S+) (above|below) (\S+)(?: probability (\S+))?"
    match = re.fullmatch(pattern, " ".join(text.casefold().split()))
    try:
        if match is None:
            raise ValueError
        certainty = {"probability": probability(match[4])} if match[4] else {}
        return beta_prior(probability(match[1]), **{match[2]: probability(match[3])}, **certainty)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None
    except (ValueError, ArgumentTypeError):
        raise ArgumentTypeError(
            f"write {text!r} as the likeliest value and a bound, such as 'mode 0.9 above 0.75' or "
            "'mode 0.1 below 0.3 probability 0.99'"
        ) from None


def _check_pair(text: str, limits: list[float]) -> list[float]:
    """Return the `limits` that were parsed from `text`, or refuse them unless there are two."""
    if len(limits) != 2:
        raise ArgumentTypeError(f"{text!r} is not two numbers, such as 0,0.2")
    return limits


def _is_elicited_prior(text: str) -> bool:
    return text.strip().casefold().startswith("mode")


def _parse_count(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number
