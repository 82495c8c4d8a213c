"""The priors of rates, and the answer under others, for the analyses without a gold standard."""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.notes.rates import describe_rate, format_percent_interval
from bayesdiag.reporting import phrases
from bayesdiag.reporting.section import TextTable
from bayesdiag.results.result import Result, get_record


def rate_label(name: str) -> str:
    text = describe_rate(name).removeprefix("the ")
    return text[0].upper() + text[1:]


def prior_sensitivity_table(result: Result) -> Iterator[TextTable]:
    if not (found := get_record(result).settings.get("other_priors")):
        return
    letters, figures = " ABCDEF", found["figures"]
    lines = [
        [
            rate_label(name),
            format_percent_interval(figures[0][at]),
            f"{letters[far]}: {format_percent_interval(figures[far][at])}",
        ]
        for at, (name, far) in enumerate(zip(found["rates"], found["furthest"], strict=True))
    ]
    tried = (f"{letters[at]}: {escape_text(one)}." for at, one in enumerate(found["priors"]) if at)
    remark = f"Medians and equal-tailed intervals. These were tried. {' '.join(tried)}"
    yield TextTable("Under other priors", ["Rate", "As chosen", "Moved most by"], lines, remark)


def priors_sentence(shapes: dict[str, list[float]]) -> str:
    """Rates with the same prior are named together."""
    groups: dict[str, list[str]] = {}
    for name, (alpha, beta) in shapes.items():
        if (alpha, beta) != (1, 1):
            groups.setdefault(f"Beta({alpha:.5g}, {beta:.5g})", []).append(name)
    if not groups:
        return "All priors were uniform."
    each = [
        f"{prior} for {phrases.join_and(_describe_rates(names, list(shapes)))}"
        for prior, names in groups.items()
    ]
    rest = "; the others were uniform" * (sum(map(len, groups.values())) < len(shapes))
    return f"The priors were {'; '.join(each)}{rest}."


def _describe_rates(names: list[str], every: list[str]) -> Iterator[str]:
    for kind in dict.fromkeys(name.partition("[")[0] for name in names):
        own, whole = ([one for one in listed if one.startswith(kind)] for listed in (names, every))
        yield from [f"each {kind}"] if len(own) == len(whole) > 1 else map(describe_rate, own)
