"""A meta-analysis."""

from collections.abc import Iterator

from bayesdiag.data.meta import study_count
from bayesdiag.data.yes_no import CELLS, YesNo
from bayesdiag.inference.curves.steps import Steps, one_step
from bayesdiag.reporting import words
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.section import Count, Headline, Picture, Section
from bayesdiag.results.result import Result


def _headlines(result: Result) -> list[Headline]:
    if not result.main_method:
        return words.headlines(result, "intercept", "slope")
    pooled = words.headlines(result, "sensitivity", "specificity")
    return [
        *(one._replace(label=f"Pooled {one.label.lower()}") for one in pooled),
        *words.headlines(result, "lr_positive", "lr_negative"),
    ]


def _findings(result: Result) -> Iterator[str]:
    if result.main_method:
        yield (
            "These figures are for the average study. The studies differ, so in a new one expect "
            f"a sensitivity of {words.figure(result, 'predicted_sensitivity')[1]} and a "
            f"specificity of {words.figure(result, 'predicted_specificity')[1]}."
        )


def _pictures(result: Result) -> Iterator[Picture]:
    yield Picture("sroc", "The studies, their summary curve, and where a new one may fall.")
    for rate in ("sensitivity", "specificity"):
        if rate in panel_names(result):
            yield Picture(rate, f"Each study's {rate}.")


def _flow(result: Result) -> Iterator[Count]:
    given = result.settings
    diseased, healthy = (sum(given[a]) + sum(given[b]) for a, b in (("tp", "fn"), ("fp", "tn")))
    rows = len(given["names"])
    distinct = study_count(YesNo.checked(given["names"], **{one: given[one] for one in CELLS}))
    yield Count("Studies" if distinct == rows else "Rows, which may repeat a study", rows)
    yield Count("Subjects analysed" if distinct == rows else "Results analysed", diseased + healthy)
    yield from (Count("Diseased", diseased, part=True), Count("Healthy", healthy, part=True))


def _steps(result: Result) -> Steps | None:
    _, everyone, diseased, _ = _flow(result)
    steps = one_step(result, diseased.number / everyone.number)
    return steps and steps._replace(own_prevalence=True)


SECTION = Section(
    "Meta-analysis",
    "The pooled accuracy was",
    headlines=_headlines,
    findings=_findings,
    pictures=_pictures,
    tables=lambda result: [words.rows_of_counts(result.settings, "Study")],
    flow=_flow,
    steps=_steps,
    # A review follows PRISMA-DTA, whose items are about the search.
    guideline=None,
)
