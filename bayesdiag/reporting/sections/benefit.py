"""Whether a test is worth using."""

from collections.abc import Iterator

from bayesdiag.inference.curves.benefit import farthest, has_gaps, surely_best
from bayesdiag.inference.labels import quantity_label
from bayesdiag.reporting import words
from bayesdiag.reporting.section import Count, Headline, Picture, Section, TextTable
from bayesdiag.reporting.yes_no import reading_flow
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result, record_of

_MEANINGS = {
    "net_benefit": "true positives per subject, less the false ones at their weight",
    "net_benefit_all": "treating nobody has 0",
    "net_benefit_gain": "above 0, the test is worth using",
    "probability_best": "of testing, treating all and treating none",
}
_MOST_RANGES = 3


def _leading(result: Result) -> float:
    """The risk threshold of the first screen."""
    thresholds = result.settings["risk_threshold"]
    return thresholds[(len(thresholds) - 1) // 2]


def _figure(result: Result, quantity: str, at: float) -> tuple[str, str]:
    """At a known prevalence, treating all has no interval."""
    estimate, limits = words.figure(result, quantity, risk_threshold=at)
    return estimate, "" if limits == f"{estimate} to {estimate}" else limits


def _cell(result: Result, quantity: str, at: float) -> str:
    estimate, limits = _figure(result, quantity, at)
    return f"{estimate} ({limits})" if limits else estimate


def _headlines(result: Result) -> Iterator[Headline]:
    record, at = record_of(result), _leading(result)
    for name, meaning in _MEANINGS.items():
        if record.has(name):
            label = f"{quantity_label(record, name)}, at {percent(at)} risk"
            yield Headline(label, *_figure(result, name, at), meaning)


def _verdict(result: Result) -> str:
    level, end = percent(result.settings["level"]), percent(farthest(result))
    ranges = [" to ".join(dict.fromkeys(map(percent, ends))) for ends in surely_best(result)]
    if not ranges:
        return f"At no risk up to {end} is the test {level} sure to beat treating all and none."
    if len(ranges) > _MOST_RANGES:
        ranges[_MOST_RANGES - 1 :] = ["some higher ones"]
    return (
        f"Of the risks up to {end}, the test is at least {level} sure to beat treating all and "
        f"none at {words.listed(ranges)}."
    )


def _findings(result: Result) -> Iterator[str]:
    at = _leading(result)
    ratio = float(f"{(1 - at) / at:.3g}")
    times = "just" if ratio == 1 else f"{ratio:,g} times"
    yield (
        f"These figures are for someone who would act at a risk of disease of {percent(at)}, and "
        f"so takes a missed case to be {times} as bad as needless treatment."
    ) + (f" {_verdict(result)}" if result.main_method else "")
    yield (
        "A gain of 0.01 is worth one more case found in 100 subjects, with no more needless "
        "treatment. The harm and cost of testing itself are not counted."
    )
    if result.main_method:
        yield (
            "The expected value of perfect information is the net benefit that is lost, on "
            "average, by choosing a strategy now and not after a very large study."
        )


def _pictures(result: Result) -> Iterator[Picture]:
    yield Picture("net_benefit", "At each risk threshold, the highest curve is the best strategy.")
    if result.main_method:
        gaps = " There is no line where only the prior could say." * has_gaps(result)
        caption = f"How sure it is that the test beats both other strategies.{gaps}"
        yield Picture("probability_best", caption)
        yield Picture("evpi", f"What further research could be worth, for each subject.{gaps}")
    else:
        yield Picture("net_benefit_gain", "The gain over the better of the other two strategies.")


def _tables(result: Result) -> Iterator[TextTable]:
    record, thresholds = record_of(result), result.settings["risk_threshold"]
    for heading, columns in (
        ("Net benefit", {"net_benefit": "The test", "net_benefit_all": "Treating all"}),
        ("How sure", {"probability_best": "Testing is best", "evpi": "Value of information"}),
    ):
        if all(map(record.has, columns)):
            lines = [
                [percent(at), *(_cell(result, name, at) for name in columns)] for at in thresholds
            ]
            yield TextTable(heading, ["Risk threshold", *columns.values()], lines)


def _methods(result: Result) -> Iterator[str]:
    settings = result.settings
    if isinstance(settings["tp"], list):
        yield "A predicted risk that equalled the risk threshold also counted as positive."
    elif "threshold" in settings:
        yield f"The marker's threshold was {settings['threshold']:.15g}."
    if any(note.code == "prior_only" for note in result.notes) and has_gaps(result):
        yield (
            "Where the test had no true positive or no true negative, the observed net benefit "
            "was reported, and its interval was widened to hold it."
        )
    given = settings["prevalence"]
    yield f"The prevalence was {words.prevalence_text(given) if given else 'that of the sample'}."


def _flow(result: Result) -> Iterator[Count]:
    if result.sample:
        yield from words.sample_flow(result.sample)
        return
    sizes = {group: result.settings[group] for group in ("diseased", "healthy")}
    yield from reading_flow(result, sum(sizes.values()))
    yield from (Count(group.capitalize(), size, part=True) for group, size in sizes.items())


SECTION = Section(
    "Is the test worth using?",
    "Net benefit was",
    headlines=_headlines,
    findings=_findings,
    pictures=_pictures,
    quantities=("net_benefit_gain",),
    tables=_tables,
    methods=_methods,
    flow=_flow,
)
