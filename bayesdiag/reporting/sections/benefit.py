"""This section presents a decision curve analysis (Vickers and Elkin 2006).

It says whether using the test has a higher net benefit than treating everyone or no one. The risk
threshold p is the risk of disease at which one would act, and the net benefit is
(true positives − false positives · p / (1 − p)) / subjects. The gain is the test's net benefit
minus that of the better of the other two strategies.
"""

from collections.abc import Iterator

from bayesdiag.inference.curves import benefit
from bayesdiag.inference.labels import quantity_label
from bayesdiag.reporting import phrases
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.yes_no import exclusion_flow
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# The headline quantities, each with the words that say what it means.
_INTERPRETATIONS = {
    "net_benefit": "true positives per subject, less the false ones at their weight",
    "net_benefit_all": "treating nobody has 0",
    "net_benefit_gain": "above 0, the test is worth using",
    "probability_best": "of testing, treating all and treating none",
}
# The number of ranges of the risk threshold that a sentence lists, at most.
_MAX_RANGES = 3


def _middle_risk_threshold(result: Result) -> float:
    """The middle one of the result's risk thresholds, at which the headlines are given."""
    thresholds = result.settings["risk_threshold"]
    return thresholds[(len(thresholds) - 1) // 2]


def _estimate_parts(result: Result, quantity: str, risk: float) -> tuple[str, str]:
    """The estimate and limits as text at a risk threshold, without limits that read the same.

    At a known prevalence, the net benefit of treating all has no interval.
    """
    estimate, limits = phrases.estimate_parts(result, quantity, risk_threshold=risk)
    return estimate, "" if limits == f"{estimate} to {estimate}" else limits


def _format_cell(result: Result, quantity: str, risk: float) -> str:
    estimate, limits = _estimate_parts(result, quantity, risk)
    return f"{estimate} ({limits})" if limits else estimate


def _headlines(result: Result) -> Iterator[Headline]:
    """The net benefits, the gain and the probability of being best, at the middle threshold."""
    record, risk = get_record(result), _middle_risk_threshold(result)
    for name, meaning in _INTERPRETATIONS.items():
        if record.has_quantity(name):
            label = f"{quantity_label(record, name)}, at {format_percent(risk)} risk"
            yield Headline(label, *_estimate_parts(result, name, risk), meaning)


def _describe_useful_range(result: Result) -> str:
    """A sentence on the risk thresholds at which testing is very probably the best strategy.

    The posterior probability must reach the level of the intervals.
    """
    level = format_percent(result.settings["level"])
    end = format_percent(benefit.max_risk_threshold(result))
    # A range whose ends read alike is given as one number.
    ranges = [
        " to ".join(dict.fromkeys(map(format_percent, ends)))
        for ends in benefit.ranges_where_test_is_best(result)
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
    """Paragraphs on how to read the risk threshold, the gain and the value of information.

    A risk threshold p implies that a missed case is (1 − p) / p times as bad as needless treatment.
    """
    risk = _middle_risk_threshold(result)
    percent, ratio = format_percent(risk), float(f"{(1 - risk) / risk:.3g}")
    times = "just" if ratio == 1 else f"{ratio:,g} times"
    yield (
        f"These figures are for someone who would act at a risk of disease of {percent}, and "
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
    """The decision curve and, without a posterior, the gain in net benefit.

    A posterior gives instead the probability that testing is best, and the expected value of
    perfect information (EVPI).
    """
    yield PlotSpec("net_benefit", "At each risk threshold, the highest curve is the best strategy.")
    if result.main_method:
        has_gaps = benefit.has_withheld_estimates(result)
        gaps = " There is no line where only the prior could say." if has_gaps else ""
        caption = f"How sure it is that the test beats both other strategies.{gaps}"
        yield PlotSpec("probability_best", caption)
        yield PlotSpec("evpi", f"What further research could be worth, for each subject.{gaps}")
    else:
        yield PlotSpec("net_benefit_gain", "The gain over the better of the other two strategies.")


def _tables(result: Result) -> Iterator[TextTable]:
    """Tables by risk threshold of the net benefits, the probability of being best and the EVPI."""
    record, thresholds = get_record(result), result.settings["risk_threshold"]
    for heading, columns in (
        ("Net benefit", {"net_benefit": "The test", "net_benefit_all": "Treating all"}),
        ("How sure", {"probability_best": "Testing is best", "evpi": "Value of information"}),
    ):
        if all(map(record.has_quantity, columns)):
            rows = [
                [format_percent(risk), *(_format_cell(result, name, risk) for name in columns)]
                for risk in thresholds
            ]
            yield TextTable(heading, ["Risk threshold", *columns.values()], rows)


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on what counted as positive, on cells with no subjects, and on the prevalence."""
    settings, codes = result.settings, {note.code for note in result.notes}
    # Predicted risks have a count of true positives for each risk threshold.
    if isinstance(settings["tp"], list):
        yield "A predicted risk that equalled the risk threshold also counted as positive."
    elif "threshold" in settings:
        yield f"The marker's threshold was {settings['threshold']:.15g}."
    if "prior_only" in codes and benefit.has_withheld_estimates(result):
        yield (
            "Where the test had no true positive or no true negative, the observed net benefit "
            "was reported, and its interval was widened to hold it."
        )
    prevalence = settings["prevalence"]
    text = phrases.format_prevalence(prevalence) if prevalence else "that of the sample"
    yield f"The prevalence was {text}."


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    """The flow of the result's sample or, if it has none, the sizes of the two groups."""
    if result.sample:
        yield from phrases.sample_flow(result.sample, get_record(result).terms)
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
