"""The true prevalence behind a survey."""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.reporting import phrases
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.priors import prior_sensitivity_table, priors_sentence
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.result import Result, get_record


def _is_pooled(result: Result) -> bool:
    return max(get_record(result).settings["pool_size"]) > 1


def _ranked_populations(result: Result) -> list[str]:
    """The populations, from the highest prevalence."""
    rows = [
        row for row in first_method_rows(get_record(result).rows) if row["quantity"] == "prevalence"
    ]
    rows.sort(key=lambda row: -row["estimate"])
    return [row["population"] for row in rows if "population" in row]


def _headlines(result: Result) -> list[Headline]:
    if ranked := _ranked_populations(result):
        meanings = dict.fromkeys(ranked, "are diseased")
        if len(ranked) > 4:
            meanings = {
                ranked[0]: "the highest",
                ranked[len(ranked) // 2]: "in the middle",
                ranked[-1]: "the lowest",
            }
        return [
            phrases.headline(result, "prevalence", said, population=one)
            for one, said in meanings.items()
        ]
    meanings = {
        "prevalence": "are diseased",
        "apparent_prevalence": "test positive" + " one by one" * _is_pooled(result),
    }
    found = [
        phrases.headline(result, *one)
        for one in meanings.items()
        if get_record(result).has_quantity(one[0])
    ]
    return found + phrases.headlines(result, *list(result.settings["shapes"])[1:])


def _findings(result: Result) -> Iterator[str]:
    found, tested = map(sum, result.settings["positives"])
    text = (
        f"Of {tested:,} {'pools' if _is_pooled(result) else 'subjects'}, {found:,} tested positive."
    )
    if _ranked_populations(result):
        yield f"{text} Each population's prevalence allows for the test's errors."
    else:
        share = phrases.estimate_text(result, "prevalence")
        yield f"{text} Allowing for the test's errors, {share} of the population are diseased."
    yield (
        "This holds if the subjects were drawn at random, and if the test is as accurate in them "
        "as where it was validated."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("prevalence", "The true prevalence by each method.")
    for name, caption in (
        ("prior", "The prevalence before and after the survey."),
        ("sensitivity", "The sensitivity before and after the survey."),
        ("specificity", "The specificity before and after the survey."),
        ("counts", "The positives in each row."),
    ):
        if name in panel_names(result) and (
            name != "counts" or len(result.settings["pool_size"]) > 1
        ):
            yield PlotSpec(name, caption, is_check=True)


def _tables(result: Result) -> Iterator[TextTable]:
    settings = result.settings
    found, tested = ([f"{n:,}" for n in one] for one in settings["positives"])
    if len(found) > 1:
        columns = (
            {"Population": list(map(escape_text, settings["population"]))}
            if settings["population"]
            else {}
        )
        columns |= (
            {"Pool size": list(map(str, settings["pool_size"]))} if _is_pooled(result) else {}
        )
        columns |= {"Tested": tested, "Positive": found}
        yield TextTable(
            "The counts", list(columns), list(map(list, zip(*columns.values(), strict=True)))
        )
    yield from prior_sensitivity_table(result)


def _method_sentences(result: Result) -> Iterator[str]:
    settings = result.settings
    for name in ("sensitivity", "specificity"):
        if isinstance(given := settings[name], list):
            yield "The {} came from a validation with {:,} correct results of {:,}.".format(
                name, *given
            )
        elif given is not None:
            yield f"The {name} was taken as known to be {given:g}."
    if _is_pooled(result):
        yield "Pooling was taken not to change the test's accuracy."
    if settings["population"]:
        yield "Each population was analysed on its own."
    if result.main_method:
        given = {name: [one["alpha"], one["beta"]] for name, one in settings["priors"].items()}
        yield priors_sentence({name: given.get(name, [1, 1]) for name in settings["shapes"]})


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    (found, tested), sizes = result.settings["positives"], result.settings["pool_size"]
    yield FlowRow("Subjects", sum(count * size for count, size in zip(tested, sizes, strict=True)))
    yield from [FlowRow("Pools", sum(tested))] * _is_pooled(result)
    yield FlowRow("Positive", sum(found), indent=True)
    yield FlowRow("Negative", sum(tested) - sum(found), indent=True)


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
