"""This section presents a decision curve analysis (Vickers and Elkin 2006).

It says whether using the test has a higher net benefit than treating everyone or no one. The risk
threshold p is the risk of disease at which one would act, and the net benefit is
(true positives − false positives · p / (1 − p)) / subjects. The gain is the test's net benefit
minus that of the better of the other two strategies.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.curves import benefit
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import classical_row
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.lookup import find_row
from bayesdiag.results.result import Result, get_record

# The headline quantities, each with the words that say what it means.
_INTERPRETATIONS = {
    "net_benefit": "true positives per subject, after a penalty for false positives",
    "net_benefit_all": "treating no one has a net benefit of 0",
    "net_benefit_gain": "above 0, testing is better than both",
    "probability_best": "compared with treating everyone and treating no one",
}
_EVPI_MEANING = (
    "The expected value of perfect information, which is the net benefit lost, on average, by "
    "choosing a strategy now and not after a very large study."
)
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
    return yes_no.drop_equal_limits(phrases.estimate_text(result, quantity, risk_threshold=risk))


def _headlines(result: Result) -> Iterator[Headline]:
    """The net benefits, the gain and the probability of being best, at the middle threshold."""
    record, risk = get_record(result), _middle_risk_threshold(result)
    for name, meaning in _INTERPRETATIONS.items():
        if record.has_quantity(name):
            label = f"{quantity_label(record, name)}, at a risk threshold of {format_percent(risk)}"
            yield Headline(label, *_estimate_parts(result, name, risk), meaning)


def _describe_ranges(ends: list[tuple[float, float]]) -> str:
    """Ranges of the risk threshold, as 'at risk thresholds from 6% to 11% and from 16% to 72%'."""
    ranges = [
        f"of {first}" if first == last else f"from {first} to {last}"
        for first, last in (map(format_percent, pair) for pair in ends)
    ]
    if len(ranges) > _MAX_RANGES:
        ranges[_MAX_RANGES - 1 :] = ["at some higher ones"]
    noun = "a risk threshold" if ranges[0].startswith("of") else "risk thresholds"
    return f"at {noun} {phrases.join_and(ranges)}"


def _range_findings(result: Result) -> Iterator[str]:
    """Sentences on the risk thresholds at which testing was best, was worse, or might be either."""
    ranges, level = benefit.ranges_by_verdict(result), format_percent(result.settings["level"])
    end = format_percent(benefit.max_risk_threshold(result))
    claim = f"better than both, with a probability of at least {level}"
    if ranges["best"]:
        yield f"Testing was {claim}, {_describe_ranges(ranges['best'])}."
    else:
        yield f"At no risk threshold up to {end} was testing shown to be {claim}."
    if ranges["worse"]:
        yield f"It was worse than at least one of them {_describe_ranges(ranges['worse'])}."
    if ranges["unsure"] and (ranges["best"] or ranges["worse"]):
        yield f"At the other risk thresholds up to {end}, it was uncertain whether testing helped."
    else:
        yield f"Risk thresholds above {end} were not examined."


def _describe_data(result: Result) -> str:
    settings, terms = result.settings, get_record(result).terms
    if result.sample:
        return phrases.describe_samples(result.samples, terms)
    size = phrases.describe_sizes(settings["diseased"], settings["healthy"], terms)
    return yes_no.describe_inclusion(result, size)


def _describe_test(result: Result) -> str:
    """The yes/no test, the marker at its cut-off, or the predicted risks."""
    if not result.sample:
        return yes_no.describe_test(result)
    marker, settings = result.sample.marker, result.settings
    if "threshold" not in settings:
        return f"the predicted risks ({escape_text(marker)})"
    cutoff = get_record(result).terms.with_unit(f"{settings['threshold']:.15g}", marker)
    return f"{escape_text(marker)} at a cut-off of {cutoff}"


def _describe_prevalence(result: Result) -> str:
    settings = result.settings
    if settings["prevalence"] is not None:
        return yes_no.describe_prevalence(result)
    n_diseased, n_healthy = settings["diseased"], settings["healthy"]
    observed = yes_no.format_proportion(n_diseased, n_diseased + n_healthy)
    return f"the study's own prevalence of {observed}"


def _findings(result: Result) -> Iterator[str]:
    """The gain in cases at the middle risk threshold; then the net benefits and the ranges."""
    record, risk = get_record(result), _middle_risk_threshold(result)
    gain = find_row(record, "net_benefit_gain", None, {"risk_threshold": risk})
    sign, side = (-1, "fewer") if gain["estimate"] < 0 else (1, "more")
    cases, limits = yes_no.per_hundred(result, gain, sign)
    cases = yes_no.drop_equal_limits(f"{cases} ({limits})") if limits else cases
    yield (
        f"At a risk threshold of {format_percent(risk)} and {_describe_prevalence(result)}, using "
        f"{_describe_test(result)} was equivalent to treating {cases} {side} cases per 100 "
        f"{record.terms.members()}, with no change in needless treatments, compared with the "
        "better of treating everyone and treating no one."
    )
    test, everyone = (_format_cell(result, q, risk) for q in ("net_benefit", "net_benefit_all"))
    text = (
        f"The net benefit of testing was {test}, against {everyone} for treating everyone and 0 "
        "for treating no one."
    )
    yield " ".join([text, *(_range_findings(result) if result.main_method else ())])


def _guidance(result: Result) -> Iterator[str]:
    """How to read the risk threshold and the gain.

    A risk threshold p implies that a missed case is (1 − p) / p times as bad as needless treatment.
    """
    risk = _middle_risk_threshold(result)
    worse, lesser = ("a missed case", "a needless treatment")[:: 1 if risk <= 0.5 else -1]
    ratio = float(f"{max(risk, 1 - risk) / min(risk, 1 - risk):.3g}")
    times = "just" if ratio == 1 else f"{ratio:,g} times"
    text = (
        "The risk threshold is the probability of disease at which you would treat; set yours with "
        f"--risk-threshold. At {format_percent(risk)}, {worse} counts as {times} as bad as "
        f"{lesser}. A net benefit or gain of 0.01 is worth one case treated in every 100 tested. "
        "The test's own harm and cost are not counted."
    )
    yield " ".join([text, *yes_no.prevalence_advice(result, "the net benefit")])


def _key_table(result: Result) -> TextTable:
    """By risk threshold: the net benefit, the gain and, beside a posterior, the observed figure."""
    record, rows = get_record(result), []
    for risk in result.settings["risk_threshold"]:
        cells = [_format_cell(result, name, risk) for name in ("net_benefit", "net_benefit_gain")]
        observed = ""
        if row := classical_row(result, "net_benefit", {"risk_threshold": risk}):
            numbers = row["estimate"], row["lower"], row["upper"]
            observed = format_rounded(record, "net_benefit", numbers)[0]
        rows.append([format_percent(risk), observed, *cells])
    level = format_percent(result.settings["level"])
    caption = f"Net benefit of {_describe_test(result)} by risk threshold, with {level} intervals."
    footnote = "The gain is over the better of treating everyone and treating no one."
    if observed:
        footnote = f"“Observed” is the net benefit calculated directly from the counts. {footnote}"
    return TextTable(caption, ["Risk threshold", "Observed", "Net benefit", "Gain"], rows, footnote)


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The decision curve and, without a posterior, the gain in net benefit.

    A posterior gives instead the probability that testing is best, and the expected value of
    perfect information (EVPI).
    """
    kind = "credible" if result.main_method else "confidence"
    yield PlotSpec(
        "net_benefit",
        f"Decision curves of {_describe_test(result)}, of treating everyone and of treating no "
        f"one, with {format_percent(result.settings['level'])} {kind} bands. At each risk "
        "threshold, the strategy with the highest curve has the greatest net benefit.",
    )
    if result.main_method:
        has_gaps = benefit.has_withheld_estimates(result)
        gaps = " There is no line where the prior alone would decide it." if has_gaps else ""
        caption = (
            "The probability that testing is better than treating everyone and treating no one."
        )
        yield PlotSpec("probability_best", caption + gaps)
        yield PlotSpec("evpi", _EVPI_MEANING + gaps)
    else:
        caption = (
            "The gain in net benefit over the better of treating everyone and treating no one."
        )
        yield PlotSpec("net_benefit_gain", caption)


def _tables(result: Result) -> Iterator[TextTable]:
    """Tables by risk threshold of the net benefits, the probability of being best and the EVPI."""
    record, thresholds = get_record(result), result.settings["risk_threshold"]
    for heading, columns in (
        (
            "Net benefit of testing and of treating everyone.",
            {"net_benefit": "Testing", "net_benefit_all": "Treating everyone"},
        ),
        (
            "Probability that testing is best, and expected value of perfect information.",
            {"probability_best": "Testing is best", "evpi": "Value of information"},
        ),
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
        yield f"The test was {_describe_test(result)}."
    if "prior_only" in codes and benefit.has_withheld_estimates(result):
        yield (
            "Where the test had no true positive or no true negative, the observed net benefit "
            "was reported, and its interval was widened to hold it."
        )
    is_known = isinstance(settings["prevalence"], float)
    yield f"Net benefit was calculated at {_describe_prevalence(result)}" + (
        ", which was taken as known." if is_known else "."
    )
    yield "The harm and cost of the test itself were not counted."


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    """The flow of the result's sample or, if it has none, the sizes of the two groups."""
    terms = get_record(result).terms
    if result.sample:
        yield from phrases.sample_flow(result.sample, terms)
        return
    sizes = {group: result.settings[group] for group in ("diseased", "healthy")}
    yield from yes_no.exclusion_flow(result, sum(sizes.values()))
    yield from (FlowRow(terms.label(group), size, indent=True) for group, size in sizes.items())


SECTION = Section(
    "Net benefit of the test",
    "Net benefit was",
    headlines=_headlines,
    describe_data=_describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("wald",),
    # The key table has no Wald interval, which is the only one that can have no width.
    minor_notes=("sample_prevalence", "zero_width"),
    plots=_plots,
    quantities=("net_benefit_gain",),
    tables=_tables,
    method_sentences=_method_sentences,
    subject_flow=_subject_flow,
)
