"""This section presents the sample size for estimating sensitivity and specificity precisely.

The 'usual formula' of its sentences is that of Buderer (1996), which rests on Wald intervals. The
design is what the planner expects of the sensitivity, the specificity and the prevalence. The
analysis priors are those with which the finished study will be analysed.
"""

from collections.abc import Iterator

from bayesdiag.inference.rate_priors import format_beta
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.phrases import estimate_text, headline, join_and
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.threshold_text import has_note
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def _chance_label(result: Result) -> str:
    return f"Chance of achieving ±{format_percent(result.settings['half_width'])}"


def _figure(result: Result, quantity: str, method: str, **coords: str) -> str:
    """One method's size or chance, as text."""
    interval = result.interval(quantity, method, **coords)
    return format_rounded(get_record(result), quantity, interval)[0]


def _expected(result: Result, rate: str) -> str:
    """What a rate is expected to be, as 'a sensitivity of 90%'."""
    return f"a {rate} of {100 * result.settings['expected'][rate]:.5g}%"


def _headlines(result: Result) -> list[Headline]:
    """The numbers of subjects and of diseased, and the chance of narrow enough intervals."""
    chance = headline(result, "probability_narrow", "with a study of this size")
    return [
        headline(result, "total_size", "recruited without knowing who is diseased"),
        headline(result, "diseased_size", "the others are healthy"),
        chance._replace(label=_chance_label(result)),
    ]


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the size and its chance of reaching the precision.

    If a target for that chance (the assurance) was given, the size by Buderer's formula follows.
    """
    settings, terms = result.settings, get_record(result).terms
    # The keys of this setting are "sensitivity", "specificity" or both.
    rates = join_and(f"the {rate}" for rate in settings["analysis_priors"])
    source = "the study needs" if settings["target"] else "the usual formula (Buderer's) gives"
    link, only = ("but", "only ") if has_note(result, "low_assurance") else ("and", "")
    sentences = [
        f"To estimate {rates} to within ±{100 * settings['half_width']:g} percentage points "
        f"({format_percent(settings['level'])} interval), {source} "
        f"{terms.number_of(result.interval('total_size').estimate)}, {link} the chance that a "
        f"study of this size achieves that precision is {only}"
        f"{estimate_text(result, 'probability_narrow')}.",
        f"About {estimate_text(result, 'diseased_size')} of those {terms.members()} are "
        "expected to be diseased.",
        f"This assumes {join_and(_expected(result, rate) for rate in settings['design'])}.",
    ]
    if uncertain := [rate for rate, prior in settings["design"].items() if isinstance(prior, list)]:
        subject = "The size and the chance allow" if settings["target"] else "The chance allows"
        sentences.append(f"{subject} for the uncertainty in the expected {join_and(uncertain)}.")
    if settings["target"]:
        sentences.append(
            f"The usual formula (Buderer's) gives {_figure(result, 'total_size', 'buderer')}, "
            f"for which the chance is {_figure(result, 'probability_narrow', 'buderer')}."
        )
    yield " ".join(sentences)


def _guidance(result: Result) -> Iterator[str]:
    yield (
        "The usual formula supposes that the study turns out exactly as expected. A real study may "
        "by chance have fewer diseased or healthy "
        f"{get_record(result).terms.members()}, or more wrong results, and so wider intervals."
    )
    if has_note(result, "low_assurance"):
        yield "For a size that has an 80% chance of the precision, add --assurance 0.8."


def _key_table(result: Result) -> TextTable:
    """The sizes and the chance of the precision, with a column for each method."""
    settings, subjects = result.settings, get_record(result).terms.members()
    columns = {"buderer": "Usual formula (Buderer)"}
    if settings["target"]:
        columns = {"assurance": f"With {format_percent(settings['target'])} assurance"} | columns

    def line(label: str, quantity: str, **coords: str) -> list[str]:
        return [label, *(_figure(result, quantity, method, **coords) for method in columns)]

    rows = [
        line(f"Total number of {subjects}", "total_size"),
        line("Expected number diseased", "diseased_size"),
        line(_chance_label(result), "probability_narrow"),
    ]
    if len(rates := settings["analysis_priors"]) > 1:
        rows += [line(f"Total for the {rate} alone", "sample_size", rate=rate) for rate in rates]
    footnote = "Assurance is the chance of achieving the precision." if settings["target"] else ""
    caption = f"Number of {subjects} for estimating the {join_and(rates)}."
    return TextTable(caption, ["Measure", *columns.values()], rows, footnote)


def _plots(result: Result) -> Iterator[PlotSpec]:
    caption = f"{_chance_label(result)} (the assurance) at each sample size."
    yield PlotSpec("assurance", f"{caption} The diamond marks the planned size.")


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on the design's values or priors, the width aimed at, and the analysis priors."""
    settings = result.settings
    # A rate of the design is a number, or the list of the two shapes of its Beta prior.
    assumed = (
        _expected(result, rate)
        + (f" (uncertain, with a {format_beta(prior)} prior)" if isinstance(prior, list) else "")
        for rate, prior in settings["design"].items()
    )
    yield f"The calculation assumed {join_and(assumed)}."
    priors, target = settings["analysis_priors"].items(), settings["target"]
    chance = f", with a chance of at least {format_percent(target)}" if target else ""
    level = format_percent(settings["level"])
    yield (
        f"The aim was {'an' if level.startswith('8') else 'a'} {level} interval no wider than "
        f"{200 * settings['half_width']:g} percentage points for "
        f"{join_and(f'the {rate}' for rate, _ in priors)}{chance}."
    )
    yield (
        "The chance of achieving this was calculated for equal-tailed credible intervals, with "
        f"{join_and(f'a {format_beta(pair)} prior for the {rate}' for rate, pair in priors)}."
    )
    if target:
        yield "For comparison, the size was also calculated by the formula of Buderer (1996)."


SECTION = Section(
    "Sample size",
    "The sample size was",
    "calculated",
    headlines=_headlines,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    minor_notes=("low_assurance",),
    plots=_plots,
    method_sentences=_method_sentences,
    guideline=None,
)
