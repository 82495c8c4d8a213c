"""This section presents the true prevalence behind a survey with an imperfect test.

A result's setting ``positives`` is a pair of lists, the numbers positive and the numbers tested,
with an entry for each row of the survey. Where specimens were pooled, they count pools. The rates
are the prevalence and the test's sensitivity and specificity.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text, pluralise
from bayesdiag.inference.rounding import format_percentages
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_parts, estimate_text, headline, headlines
from bayesdiag.reporting.priors import prior_sensitivity_table
from bayesdiag.reporting.rate_lists import describe_each, rank_names
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import estimate_line, estimates_table
from bayesdiag.reporting.threshold_text import has_note
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# The key table of more populations than this has only those at the two extremes.
_MAX_POPULATIONS = 10


def _is_pooled(result: Result) -> bool:
    return max(get_record(result).settings["pool_size"]) > 1


def _ranked_populations(result: Result) -> list[str]:
    """The names of the populations, if any, from the highest estimated prevalence to the lowest."""
    return rank_names(result, "prevalence", "population")


def _headlines(result: Result) -> list[Headline]:
    """The prevalence in each population or, of more than four, the highest, middle and lowest.

    Without populations they are the true and apparent prevalence, and the test's uncertain rates.
    """
    if ranked := _ranked_populations(result):
        meanings = dict.fromkeys(ranked, "are diseased")
        if len(ranked) > 4:
            highest, middle, lowest = ranked[0], ranked[len(ranked) // 2], ranked[-1]
            meanings = {highest: "the highest", middle: "in the middle", lowest: "the lowest"}
        return [headline(result, "prevalence", meanings[key], population=key) for key in meanings]
    apparent = "would test positive if tested singly" if _is_pooled(result) else "test positive"
    meanings = {"prevalence": "are diseased", "apparent_prevalence": apparent}
    quantities = filter(get_record(result).has_quantity, meanings)
    prevalences = [headline(result, name, meanings[name]) for name in quantities]
    # The setting names the rates that have a prior, of which the prevalence is the first.
    return prevalences + headlines(result, *list(result.settings["shapes"])[1:])


def _describe_data(result: Result) -> str:
    """The numbers tested and positive, over all the populations."""
    record = get_record(result)
    n_positive, n_tested = map(sum, record.settings["positives"])
    subjects = record.terms.number_of(next(_subject_flow(result)).number)
    if names := record.settings["population"]:
        subjects += f" from {pluralise(len(set(names)), 'population')}"
    if _is_pooled(result):
        subjects += f", tested in {pluralise(n_tested, 'pool')}"
    positive = pluralise(n_positive, "pool") if _is_pooled(result) else f"{n_positive:,}"
    # As if its interval were one percentage point wide, the share gets at least one decimal.
    share = format_percentages([n_positive / n_tested, 0, 0.01])[0]
    return f"The survey included {subjects}; {positive} ({share}) tested positive."


def _findings(result: Result) -> Iterator[str]:
    """The true prevalence, or that of each population, and whether it may be zero."""
    opening = "After allowing for the test's errors,"
    # A survey that conflicts with the test's accuracy may be compatible with no prevalence at all.
    may_be_zero = has_note(result, "may_be_zero") and not has_note(result, "prior_conflict")
    if _ranked_populations(result):
        each = describe_each(result, "prevalence", "population", "in")
        caveat = " In at least one population, the data were compatible with no disease at all."
        yield f"{opening} the estimated true prevalence {each}.{caveat * may_be_zero}"
        return
    estimate = estimate_text(result, "prevalence")
    upper = estimate_parts(result, "prevalence")[1].partition(" to ")[2]
    if may_be_zero and result.interval("prevalence").upper > 0:
        which = ", which assumes that there is some disease," if result.main_method else ""
        yield (
            f"{opening} the data were compatible with no disease at all, and with a true "
            f"prevalence of up to {upper}. The estimate{which} was {estimate}."
        )
    else:
        yield f"{opening} the estimated true prevalence was {estimate}."


def _guidance(result: Result) -> Iterator[str]:
    subjects = get_record(result).terms.members()
    yield (
        f"The true prevalence is the share of {subjects} who have the disease, whatever the test "
        f"says. The estimate holds if the {subjects} were sampled at random, and if the "
        "sensitivity and specificity that were supplied apply to them."
    )


def _key_table(result: Result) -> TextTable:
    """The prevalence and the test's uncertain rates, or the prevalence in each population."""
    if ranked := _ranked_populations(result):
        return _population_table(result, ranked)
    lines = [estimate_line(result, "prevalence", "True prevalence")]
    rates = list(result.settings["shapes"])[1:] if result.main_method else []
    lines += [estimate_line(result, rate) for rate in rates]
    footnote = "The accuracy is that which was supplied, updated by the survey." if rates else ""
    return estimates_table(result, "The estimated true prevalence.", lines, footnote)


def _population_table(result: Result, ranked: list[str]) -> TextTable:
    """Each population's counts and prevalence, from the highest prevalence to the lowest."""
    record = get_record(result)
    rows = list(zip(record.settings["population"], *record.settings["positives"], strict=True))
    units = "pools" if _is_pooled(result) else record.terms.members()
    footnote = f"After each name are the numbers of {units} positive and tested."
    if len(ranked) > _MAX_POPULATIONS:
        half = _MAX_POPULATIONS // 2
        footnote += f" Of {len(ranked):,} populations, the {half} highest and lowest are shown."
        ranked = ranked[:half] + ranked[-half:]
    lines = []
    for name in ranked:
        counts = [counts for population, *counts in rows if population == name]
        positive, tested = map(sum, zip(*counts, strict=True))
        label = f"{escape_text(name)} ({positive:,}/{tested:,})"
        lines.append(estimate_line(result, "prevalence", label, population=name))
    table = estimates_table(result, "The true prevalence in each population.", lines, footnote)
    return table._replace(header=["Population", *table.header[1:]])


def _main_plot(result: Result) -> PlotSpec:
    """The posterior of a single prevalence, or else the intervals."""
    if result.main_method and not get_record(result).settings["population"]:
        return PlotSpec("prior", "Prior and posterior distributions of the true prevalence.")
    return next(_plots(result))


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The prevalence by each method and, as checks, the priors and posteriors and the counts."""
    level = format_percent(get_record(result).settings["level"])
    yield PlotSpec("prevalence", f"The true prevalence by each method, with {level} intervals.")
    n_rows = len(result.settings["pool_size"])
    for name, caption in (
        ("prior", "Distribution of the true prevalence before and after the survey."),
        ("sensitivity", "Distribution of the test's sensitivity before and after the survey."),
        ("specificity", "Distribution of the test's specificity before and after the survey."),
        ("counts", "Observed and predicted numbers of positive results."),
    ):
        if name in panel_names(result) and (name != "counts" or n_rows > 1):
            yield PlotSpec(name, caption, is_check=True)


def _tables(result: Result) -> Iterator[TextTable]:
    """The survey's counts, if it has several rows, and the estimates under other priors."""
    settings = result.settings
    positive, tested = ([f"{n:,}" for n in counts] for counts in settings["positives"])
    if len(positive) > 1:
        names = settings["population"]
        columns = {"Population": list(map(escape_text, names))} if names else {}
        if _is_pooled(result):
            columns["Pool size"] = list(map(str, settings["pool_size"]))
        columns |= {"Tested": tested, "Positive": positive}
        rows = list(map(list, zip(*columns.values(), strict=True)))
        yield TextTable("Numbers tested and positive.", list(columns), rows)
    yield from prior_sensitivity_table(result)


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on where the test's accuracy came from, and on the survey's design."""
    settings = result.settings
    for name in ("sensitivity", "specificity"):
        if isinstance(rate := settings[name], list):
            correct, n = rate
            yield (
                f"The test's {name} was estimated from a validation study with {correct:,} correct "
                f"results out of {n:,}."
            )
        elif rate is not None:
            yield f"The test's {name} was assumed to be exactly {format_percent(rate)}."
    yield (
        f"The {get_record(result).terms.members()} were assumed to be a random sample, in which "
        "the test had that accuracy."
    )
    if _is_pooled(result):
        yield "Pooling was assumed not to change the test's accuracy."
    if settings["population"]:
        yield "Each population was analysed separately."


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    """The numbers of subjects, of any pools, and of positive and negative results."""
    (positive, tested), sizes = result.settings["positives"], result.settings["pool_size"]
    yield FlowRow("Subjects", sum(count * size for count, size in zip(tested, sizes, strict=True)))
    if _is_pooled(result):
        yield FlowRow("Pools", sum(tested))
    yield FlowRow("Positive", sum(positive), indent=True)
    yield FlowRow("Negative", sum(tested) - sum(positive), indent=True)


SECTION = Section(
    "True prevalence",
    "The true prevalence was",
    headlines=_headlines,
    describe_data=_describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("lang_reiczigel", "blaker", "maximum_likelihood", "rogan_gladen"),
    main_plot=_main_plot,
    plots=_plots,
    tables=_tables,
    method_sentences=_method_sentences,
    subject_flow=_subject_flow,
    # STARD is for studies of accuracy, which a survey is not.
    guideline=None,
)
