"""How the text of an option becomes a value. Ranges are the analyses' to check."""

import re
from argparse import ArgumentTypeError

from bayesdiag.base.errors import InputError


def probability(text: str) -> float:
    """'0.02' or '2%'."""
    from bayesdiag.base.checks import parse_percent

    try:
        return float(parse_percent(text))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not like 0.02 or 2%") from None


def probabilities(text: str) -> list[float]:
    """'0.8,0.9' or '80%,90%'."""
    parts = text.split(",")
    shares = list(map(probability, parts))
    # '0.5,1%' may well mean 0.5% and 1%. Only 0 is the same either way.
    if len({"%" in part for part, share in zip(parts, shares, strict=True) if share}) > 1:
        raise ArgumentTypeError(f"{text!r} needs a % after every number, or after none")
    return shares


def probability_range(text: str) -> list[float]:
    """'0,0.2' or '0,20%'."""
    return _check_pair(text, probabilities(text))


def rate(text: str) -> tuple[float, float] | float:
    """'36/40' as counts, '0.9' or '90%' as a known probability."""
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
    """As `rate`, or a prior: 'Beta(18,2)' or 'Beta(alpha=18,beta=2)'."""
    call = re.fullmatch(
        r"beta\((?:alpha=)?([^,]*),(?:beta=)?([^,]*)\)", text.lower().replace(" ", "")
    )
    try:
        if call:
            return {"distribution": "Beta", "alpha": float(call[1]), "beta": float(call[2])}
        return rate(text)
    except (ValueError, ArgumentTypeError):
        raise ArgumentTypeError(f"{text!r} is not like 0.9, 18/20 or 'Beta(18,2)'") from None


def numbers(text: str) -> list[float]:
    """'0.9' or '0.8,0.9'."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, or a list such as 0.8,0.9") from None


def number_pair(text: str) -> list[float]:
    """'0,0.2'."""
    return _check_pair(text, numbers(text))


def number_or_none(text: str) -> float | None:
    try:
        return None if text.casefold() == "none" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number nor none") from None


def named_numbers(text: str) -> dict[str, float]:
    """'tp=1,fn=-5'."""
    try:
        pairs = (part.split("=") for part in text.split(","))
        return {name.strip(): float(number) for name, number in pairs}
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not like tp=1,fp=-1,tn=0,fn=-5") from None


def text_list(text: str) -> list[str]:
    """Marker values as a file would hold them: '0.3,<0.1'."""
    return text.split(",")


def named_list(text: str) -> tuple[str, list[str]]:
    """'age=30,45'."""
    name, equals, listed = text.partition("=")
    if not equals or not listed:
        raise ArgumentTypeError(f"{text!r} is not like age=30,45,60")
    return name.strip(), text_list(listed)


def prior(text: str) -> tuple[str, object]:
    """'sensitivity=2,1', 'lambda=0', 'lambda=Normal(mu=0,sigma=1)', or a `elicited_prior`."""
    # The name of a test, in brackets, may itself hold an equals sign.
    start = text.rfind("]") + 1
    name, _, value = text[start:].partition("=")
    name, value = (text[:start] + name).strip(), value.strip()
    if _is_elicited_prior(value):
        return name, elicited_prior(value)
    try:
        if call := re.fullmatch(r"(\w+)\((.*)\)", value):
            pairs = (part.split("=") for part in call[2].split(",") if part.strip())
            parameters = {key.strip(): float(number) for key, number in pairs}
            return name, parameters | {"distribution": call[1]}
        first, *others = map(float, value.split(","))
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r} is not like sensitivity=2,1 or lambda=0 or 'lambda=Normal(mu=0,sigma=1)'"
        ) from None
    return name, (first, *others) if others else first


def rate_or_prior(text: str) -> object:
    return elicited_prior(text) if _is_elicited_prior(text) else rate(text)


def elicited_prior(text: str) -> object:
    """'mode 0.9 above 0.75', or 'mode 0.03 below 0.3 probability 0.975', as a Beta prior."""
    from bayesdiag.models.priors import beta_prior

    pattern = r"mode (\S+) (above|below) (\S+)(?: probability (\S+))?"
    parts = re.fullmatch(pattern, " ".join(text.casefold().split()))
    try:
        if parts is None:
            raise ValueError
        sure = {"probability": probability(parts[4])} if parts[4] else {}
        return beta_prior(probability(parts[1]), **{parts[2]: probability(parts[3])}, **sure)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None
    except (ValueError, ArgumentTypeError):
        raise ArgumentTypeError(
            f"{text!r} is not like 'mode 0.9 above 0.75' or 'mode 0.1 below 0.3 probability 0.99'"
        ) from None


def _check_pair(text: str, ends: list[float]) -> list[float]:
    if len(ends) != 2:
        raise ArgumentTypeError(f"{text!r} is not two numbers, such as 0,0.2")
    return ends


def _is_elicited_prior(text: str) -> bool:
    return text.strip().casefold().startswith("mode")


def _parse_count(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number
