"""This module describes the Beta priors of the analyses with no gold standard.

It also tabulates how their estimates change under other priors. A rate is a sensitivity, a
specificity or a prevalence. Its name may end in a test or a population, as in 'sensitivity[stool]'.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.notes.rates import describe_rate, format_percent_interval
from bayesdiag.reporting import phrases
from bayesdiag.reporting.section import TextTable
from bayesdiag.results.result import Result, get_record


def rate_label(name: str) -> str:
    """A rate's label in a table: 'Sensitivity of stool' for 'sensitivity[stool]'."""
    text = describe_rate(name).removeprefix("the ")
    return text[0].upper() + text[1:]


def prior_sensitivity_table(result: Result) -> Iterator[TextTable]:
    """A table of each rate under the chosen priors, and under the alternative that moves it most.

    There is none if no other priors were tried.
    """
    if not (comparison := get_record(result).settings.get("other_priors")):
        return
    # `intervals` has the shape (n_priors, n_rates, 3): a median and its limits. Prior 0 is the
    # chosen one, with no letter. `furthest` has the index of the prior that moves each rate most.
    intervals, priors, furthest = (comparison[key] for key in ("figures", "priors", "furthest"))
    letters, rows = " ABCDEF", []
    for index, (name, prior) in enumerate(zip(comparison["rates"], furthest, strict=True)):
        chosen, moved = (format_percent_interval(intervals[i][index]) for i in (0, prior))
        rows.append([rate_label(name), chosen, f"{letters[prior]}: {moved}"])
    legend = (f"{letters[i]}: {escape_text(priors[i])}." for i in range(1, len(priors)))
    footnote = f"Medians and equal-tailed intervals. These were tried. {' '.join(legend)}"
    yield TextTable("Under other priors", ["Rate", "As chosen", "Moved most by"], rows, footnote)


def priors_sentence(shapes: dict[str, list[float]]) -> str:
    """The methods sentence on the priors, from each rate's Beta shapes (alpha, beta).

    Rates with the same prior are named together.
    """
    groups: dict[str, list[str]] = {}
    for name, (alpha, beta) in shapes.items():
        if (alpha, beta) != (1, 1):
            groups.setdefault(f"Beta({alpha:.5g}, {beta:.5g})", []).append(name)
    if not groups:
        return "All priors were uniform."
    clauses = [
        f"{prior} for {phrases.join_and(_describe_rates(names, list(shapes)))}"
        for prior, names in groups.items()
    ]
    rest = "; the others were uniform" if sum(map(len, groups.values())) < len(shapes) else ""
    return f"The priors were {'; '.join(clauses)}{rest}."


def _describe_rates(names: list[str], all_names: list[str]) -> Iterator[str]:
    """The rates in `names`, in words. `all_names` are all the rates of the model.

    If the model has several sensitivities and all are in `names`, they become 'each sensitivity'.
    The other quantities are treated alike.
    """
    for quantity in dict.fromkeys(name.partition("[")[0] for name in names):
        rates = [name for name in names if name.startswith(quantity)]
        n_rates = sum(name.startswith(quantity) for name in all_names)
        yield from [f"each {quantity}"] if len(rates) == n_rates > 1 else map(describe_rate, rates)
