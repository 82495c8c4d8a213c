"""Whether a test is worth using."""

from collections.abc import Iterator

from bayesdiag.inference.curves.benefit import (
    has_withheld_estimates,
    max_risk_threshold,
    ranges_where_test_is_best,
)
from bayesdiag.inference.labels import quantity_label
from bayesdiag.reporting import phrases
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.yes_no import exclusion_flow
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

_INTERPRETATIONS = {
    "net_benefit": "true positives per subject, less the false ones at their weight",
    "net_benefit_all": "treating nobody has 0",
    "net_benefit_gain": "above 0, the test is worth using",
    "probability_best": "of testing, treating all and treating none",
}
_MAX_RANGES = 3


def _middle_risk_threshold(result: Result) -> float:
    """The risk threshold of the first screen."""
    thresholds = result.settings["risk_threshold"]
    return thresholds[(len(thresholds) - 1) // 2]


def _estimate_parts(result: Result, quantity: str, at: float) -> tuple[str, str]:
    """At a known prevalence, treating all has no interval."""
    estimate, limits = phrases.estimate_parts(result, quantity, risk_threshold=at)
    return estimate, "" if limits == f"{estimate} to {estimate}" else limits


def _format_cell(result: Result, quantity: str, at: float) -> str:
    estimate, limits = _estimate_parts(result, quantity, at)
    return f"{estimate} ({limits})" if limits else estimate


def _headlines(result: Result) -> Iterator[Headline]:
    record, at = get_record(result), _middle_risk_threshold(result)
    for name, meaning in _INTERPRETATIONS.items():
        if record.has_quantity(name):
            label = f"{quantity_label(record, name)}, at {format_percent(at)} risk"
            yield Headline(label, *_estimate_parts(result, name, at), meaning)


def _describe_useful_range(result: Result) -> str:
    level, end = (
        format_percent(result.settings["level"]),
        format_percent(max_risk_threshold(result)),
    )
    ranges = [
        " to ".join(dict.fromkeys(map(format_percent, ends)))
        for ends in ranges_where_test_is_best(result)
    ]
    if not ranges:
        return f"At no risk up to {end} is the test {level} sure to beat treating all and none."
    if len(ranges) > _MAX_RANGES:
        ranges[_MAX_RANGES - 1 :] = ["some higher ones"]
    return (
        f"Of the risks up to {end}, the test is at least {level} sure to beat treating all and "
        f"none at {phrases.join_and(ranges)}."
    )


def _findings(result: Result) -> Iterator[str]:
    at = _middle_risk_threshold(result)
    ratio = float(f"{(1 - at) / at:.3g}")
    times = "just" if ratio == 1 else f"{ratio:,g} times"
    yield (
        f"These figures are for someone who would act at a risk of disease of {format_percent(at)}, and "
        f"so takes a missed case to be {times} as bad as needless treatment."
    ) + (f" {_describe_useful_range(result)}" if result.main_method else "")
    yield (
        "A gain of 0.01 is worth one more case found in 100 subjects, with no more needless "
        "treatment. The harm and cost of testing itself are not counted."
    )
    if result.main_method:
        yield (
            "The expected value of perfect information is the net benefit that is lost, on "
            "average, by choosing a strategy now and not after a very large study."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("net_benefit", "At each risk threshold, the highest curve is the best strategy.")
    if result.main_method:
        gaps = " There is no line where only the prior could say." * has_withheld_estimates(result)
        caption = f"How sure it is that the test beats both other strategies.{gaps}"
        yield PlotSpec("probability_best", caption)
        yield PlotSpec("evpi", f"What further research could be worth, for each subject.{gaps}")
    else:
        yield PlotSpec("net_benefit_gain", "The gain over the better of the other two strategies.")


def _tables(result: Result) -> Iterator[TextTable]:
    record, thresholds = get_record(result), result.settings["risk_threshold"]
    for heading, columns in (
        ("Net benefit", {"net_benefit": "The test", "net_benefit_all": "Treating all"}),
        ("How sure", {"probability_best": "Testing is best", "evpi": "Value of information"}),
    ):
        if all(map(record.has_quantity, columns)):
            lines = [
                [format_percent(at), *(_format_cell(result, name, at) for name in columns)]
                for at in thresholds
            ]
            yield TextTable(heading, ["Risk threshold", *columns.values()], lines)


def _method_sentences(result: Result) -> Iterator[str]:
    settings = result.settings
    if isinstance(settings["tp"], list):
        yield "A predicted risk that equalled the risk threshold also counted as positive."
    elif "threshold" in settings:
        yield f"The marker's threshold was {settings['threshold']:.15g}."
    if any(note.code == "prior_only" for note in result.notes) and has_withheld_estimates(result):
        yield (
            "Where the test had no true positive or no true negative, the observed net benefit "
            "was reported, and its interval was widened to hold it."
        )
    given = settings["prevalence"]
    yield f"The prevalence was {phrases.format_prevalence(given) if given else 'that of the sample'}."


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    if result.sample:
        yield from phrases.sample_flow(result.sample)
        return
    sizes = {group: result.settings[group] for group in ("diseased", "healthy")}
    yield from exclusion_flow(result, sum(sizes.values()))
    yield from (FlowRow(group.capitalize(), size, indent=True) for group, size in sizes.items())


SECTION = Section(
    "Is the test worth using?",
    "Net benefit was",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    quantities=("net_benefit_gain",),
    tables=_tables,
    method_sentences=_method_sentences,
    subject_flow=_subject_flow,
)
