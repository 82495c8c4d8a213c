"""This section presents the true prevalence behind a survey with an imperfect test.

A result's setting ``positives`` is a pair of lists, the numbers positive and the numbers tested,
with an entry for each row of the survey. Where specimens were pooled, they count pools. The rates
are the prevalence and the test's sensitivity and specificity.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_text, headline, headlines
from bayesdiag.reporting.priors import prior_sensitivity_table, priors_sentence
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.result import Result, get_record


def _is_pooled(result: Result) -> bool:
    return max(get_record(result).settings["pool_size"]) > 1


def _ranked_populations(result: Result) -> list[str]:
    """The names of the populations, if any, from the highest estimated prevalence to the lowest."""
    rows = first_method_rows(get_record(result).rows)
    rows = [row for row in rows if row["quantity"] == "prevalence"]
    rows.sort(key=lambda row: -row["estimate"])
    return [row["population"] for row in rows if "population" in row]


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
    apparent = "test positive one by one" if _is_pooled(result) else "test positive"
    meanings = {"prevalence": "are diseased", "apparent_prevalence": apparent}
    quantities = filter(get_record(result).has_quantity, meanings)
    prevalences = [headline(result, name, meanings[name]) for name in quantities]
    # The setting names the rates that have a prior, of which the prevalence is the first.
    return prevalences + headlines(result, *list(result.settings["shapes"])[1:])


def _findings(result: Result) -> Iterator[str]:
    """Paragraphs on the number positive and the true prevalence, and on what that assumes."""
    n_positive, n_tested = map(sum, result.settings["positives"])
    units = "pools" if _is_pooled(result) else "subjects"
    text = f"Of {n_tested:,} {units}, {n_positive:,} tested positive."
    if _ranked_populations(result):
        yield f"{text} Each population's prevalence allows for the test's errors."
    else:
        prevalence = estimate_text(result, "prevalence")
        yield f"{text} Allowing for the test's errors, {prevalence} of the population are diseased."
    yield (
        "This holds if the subjects were drawn at random, and if the test is as accurate in them "
        "as where it was validated."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The prevalence by each method and, as checks, the priors and posteriors and the counts."""
    yield PlotSpec("prevalence", "The true prevalence by each method.")
    n_rows = len(result.settings["pool_size"])
    for name, caption in (
        ("prior", "The prevalence before and after the survey."),
        ("sensitivity", "The sensitivity before and after the survey."),
        ("specificity", "The specificity before and after the survey."),
        ("counts", "The positives in each row."),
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
        yield TextTable("The counts", list(columns), rows)
    yield from prior_sensitivity_table(result)


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on where the test's accuracy came from, on pools and populations, and on priors."""
    settings = result.settings
    for name in ("sensitivity", "specificity"):
        if isinstance(rate := settings[name], list):
            correct, n = rate
            yield f"The {name} came from a validation with {correct:,} correct results of {n:,}."
        elif rate is not None:
            yield f"The {name} was taken as known to be {rate:g}."
    if _is_pooled(result):
        yield "Pooling was taken not to change the test's accuracy."
    if settings["population"]:
        yield "Each population was analysed on its own."
    if result.main_method:
        # The priors as given, since the setting "shapes" includes the validation counts. The
        # default is Beta(1, 1).
        shapes = {name: [beta["alpha"], beta["beta"]] for name, beta in settings["priors"].items()}
        yield priors_sentence({name: shapes.get(name, [1, 1]) for name in settings["shapes"]})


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
    findings=_findings,
    plots=_plots,
    tables=_tables,
    method_sentences=_method_sentences,
    subject_flow=_subject_flow,
    # STARD is for studies of accuracy, which a survey is not.
    guideline=None,
)
