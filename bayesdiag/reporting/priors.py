"""This module tabulates how the estimates with no gold standard change under other priors.

A rate is a sensitivity, a specificity or a prevalence. Its name may end in a test or a population,
as in 'sensitivity[stool]'.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import capitalise, escape_text
from bayesdiag.inference.notes.rates import describe_rate, format_percent_interval
from bayesdiag.reporting.section import TextTable
from bayesdiag.results.result import Result, get_record


def rate_label(name: str) -> str:
    """A rate's label in a table: 'Sensitivity of stool' for 'sensitivity[stool]'."""
    return capitalise(describe_rate(name).removeprefix("the "))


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
    footnote = (
        "Figures are posterior medians with equal-tailed credible intervals. The other priors "
        f"tried were as follows. {' '.join(legend)}"
    )
    header = ["Measure", "With the chosen priors", "With the priors that changed it most"]
    yield TextTable("The estimates under other priors.", header, rows, footnote)
