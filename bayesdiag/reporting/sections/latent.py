"""This section presents a latent class analysis of tests with no gold standard.

In the basic model (Hui and Walter 1980), each subject's true status is an unobserved class, and the
tests are independent given that class. A test's rates are its sensitivity and specificity. A
pattern is one subject's results of all the tests, such as '+-?', where '?' is a missing result.
"""

from collections.abc import Iterator
from typing import Any

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting.guidelines import STARD_BLCM
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_parts, estimate_text, headline, join_and
from bayesdiag.reporting.priors import prior_sensitivity_table, priors_sentence
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.results.result import Result, get_record

# The table of patterns shows only this many, the commonest.
_MAX_PATTERNS = 1000
_RATES = ("sensitivity", "specificity")
# The quantities that measure how the tests' errors are related.
_DEPENDENCE = ("covariance_diseased", "covariance_healthy", "random_effect")
_TO_MINUS_SIGN = str.maketrans({"-": "−"})


def _settings(result: Result) -> dict[str, Any]:
    """The result's settings, without the deep copy that `Result.settings` makes."""
    return get_record(result).settings


def _prevalence_quantity(result: Result) -> str:
    """The name of the quantity that is the prevalence among all the subjects."""
    return "prevalence_overall" if _settings(result)["populations"] else "prevalence"


def _best_test(result: Result) -> str:
    """The name of the test with the highest estimate of the Youden index."""
    tests = _settings(result)["tests"]
    return max(tests, key=lambda test: result.interval("youden", test=test).estimate)


def _headlines(result: Result) -> list[Headline]:
    """The rates of each test if there are two, or else the prevalence and the best test's rates."""
    tests = _settings(result)["tests"]
    if len(tests) == 2:
        return [headline(result, rate, test=test) for test in tests for rate in _RATES]
    best = _best_test(result)
    rates = [headline(result, rate, test=best) for rate in _RATES]
    return [headline(result, _prevalence_quantity(result), "of the subjects are diseased"), *rates]


def _findings(result: Result) -> Iterator[str]:
    """Paragraphs on the prevalence and the best test, and on what the latent class means."""
    n_tests = len(_settings(result)["tests"])
    text = "No test was taken as the truth. By the model, "
    text += f"{estimate_text(result, _prevalence_quantity(result))} of the subjects are diseased."
    if n_tests > 2:
        text += f" Of the {n_tests} tests, {escape_text(_best_test(result))} has the highest "
        text += "estimate of sensitivity + specificity."
    if any(code == "untestable_fit" for code, _ in result.notes):
        text += " It assumes how the tests' errors are related; these data cannot check that."
    yield text
    yield (
        "“Diseased” here means the hidden state that the tests have in common. Say what that is: "
        "tests for antibodies share past infection, for instance, and not present disease."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The rates and the prevalence, and then the posterior predictive checks."""
    detail = "before and after the data" if result.main_method else "with their intervals"
    for rate in _RATES:
        yield PlotSpec(rate, f"Each test's {rate}, {detail}.")
    yield PlotSpec("prevalence", f"The prevalence, {detail}.")
    for name, caption in (
        ("counts", "The count of each pattern of results. About one in twenty may fall outside."),
        ("pairs", "A pair far to the right agrees more than the model allows."),
    ):
        if name in panel_names(result):
            yield PlotSpec(name, caption, is_check=True)


def _tables(result: Result) -> Iterator[TextTable]:
    """The tables of the patterns, of the estimates under other priors, and of other models."""
    yield from _pattern_tables(result)
    yield from prior_sensitivity_table(result)
    # These are maximum likelihood fits under other forms of dependence, after the chosen one.
    if fits := _settings(result).get("other_models"):
        lowest_aic, rows = min(fit["aic"] for fit in fits), []
        for fit in fits:
            name = escape_text(fit["model"][0].upper() + fit["model"][1:])
            name += " *" if fit is fits[0] else ""
            deviance = f"{fit['g_squared']:,.1f} on {fit['degrees_of_freedom']:,}"
            delta_aic = fit["aic"] - lowest_aic
            rows.append([name, f"{fit['prevalence']:.1%}", deviance, f"{delta_aic:,.1f}"])
        header = ["Model", "Prevalence", "G² on df", "ΔAIC"]
        footnote = "By maximum likelihood. ΔAIC is 0 for the best. * As chosen."
        yield TextTable("Under other models", header, rows, footnote)


def _pattern_tables(result: Result) -> Iterator[TextTable]:
    """Tables of each pattern's observed and predicted count, and of its probability of disease."""
    settings = _settings(result)
    # These lists run in parallel, with an entry for each pattern seen in each population.
    populations, patterns, counts = (settings[key] for key in ("populations", "patterns", "counts"))
    keys = list(zip(populations or [None] * len(patterns), patterns, strict=True))
    columns = {"Population": list(map(escape_text, populations))} if populations else {}
    columns["Results"] = [pattern.translate(_TO_MINUS_SIGN) for pattern in patterns]
    columns["Subjects"] = [f"{count:,}" for count in counts]
    if result.main_method:
        cells = result.curves().to_dict("records")
        predicted = {(cell.get("population"), cell["pattern"]): cell["estimate"] for cell in cells}
        if predicted.keys() >= set(keys):
            columns["Predicted"] = [f"{predicted[key]:,.0f}" for key in keys]
    lines = list(map(list, zip(*columns.values(), strict=True)))
    commonest = sorted(range(len(lines)), key=lambda index: -counts[index])[:_MAX_PATTERNS]
    tests = join_and(map(escape_text, settings["tests"]))
    footnote = f"The results are those of {tests}, in that order."
    footnote += " ? is a missing one." if any("?" in pattern for pattern in patterns) else ""
    if len(commonest) < len(lines):
        footnote += f" Only the {_MAX_PATTERNS:,} commonest are shown."
    lines, n_labels = [lines[index] for index in sorted(commonest)], 2 if populations else 1
    yield TextTable("The patterns of results", list(columns), lines, footnote, n_labels)
    if rows := [row for row in get_record(result).rows if "pattern" in row]:
        lines = [
            [row["pattern"].translate(_TO_MINUS_SIGN), format_probability(row["estimate"])]
            for row in rows
        ]
        prevalence = estimate_parts(result, _prevalence_quantity(result))[0]
        header = ["Results", "Probability of disease"]
        footnote = f"At a prevalence of {prevalence}, that of all subjects."
        yield TextTable("What a pattern means", header, lines, footnote)


def _model_checks(result: Result) -> Iterator[str]:
    """Sentences on the posterior predictive p value, and on convergence.

    The sentence on convergence is left out for NUTS, since `reporting.document` writes that one.
    """
    if fit := _settings(result).get("fit"):
        yield (
            f"Of studies simulated from the fitted model, {format_probability(fit['p_value'])} lie "
            "further from its predictions than this one. Under 2.5% is taken as a poor fit."
        )
        converged = all(note.code != "convergence" for note in result.notes)
        if converged and result.idata.attrs["sampler"] != "nuts":
            yield "The chains gave at least 400 effective draws of every rate."


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on the model's assumptions: dependence, populations, missing results and priors."""
    settings = _settings(result)
    pairs = "; ".join(" and ".join(map(escape_text, pair)) for pair in settings["dependent"])
    if pairs:
        yield (
            f"Within each class the tests were taken as independent, but for a covariance of "
            f"{pairs}, with a prior on its share of its upper bound (Dendukuri and Joseph 2001, "
            "Biometrics 57:158–167)."
        )
    elif effect := settings["random_effect"]:
        # The setting is True for one common size, or "by_" and what the size varies by.
        size = "of one size"
        if effect is not True:
            size = f"with a size for each {effect.removeprefix('by_')}"
        yield (
            f"Within each class the tests shared a normal random effect on the probit scale, "
            f"{size} (Qu et al. 1996, Biometrics 52:797–810). Its prior, that of the dependence, "
            "was on the correlation of two such scores as a share of 0.9."
        )
    elif len(settings["tests"]) > 1:
        yield "Within each class the tests were taken as independent."
    if settings["populations"]:
        yield "Each population had its own prevalence, and each test one accuracy in all of them."
    if any("?" in pattern for pattern in settings["patterns"]):
        yield "Missing results were taken as missing at random, given the subject's other results."
    yield "The diseased class was the one that put the mean of sensitivity + specificity above 1."
    if result.main_method:
        yield priors_sentence(settings["shapes"])
        yield "The fit was checked by posterior prediction, and the answer under other priors."


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    """The numbers read, left out and analysed, by population, and with some results missing."""
    settings = _settings(result)
    counts, analysed = settings["counts"], sum(settings["counts"])
    yield FlowRow("Read", analysed + settings["left_out"])
    reason = "no result or no population" if settings["populations"] else "no result"
    yield FlowRow(f"Left out: {reason}", settings["left_out"], indent=True)
    yield FlowRow("Analysed", analysed)
    sizes: dict[str, int] = {}
    for name, count in zip(settings["populations"] or (), counts, strict=False):
        sizes[name] = sizes.get(name, 0) + count
    yield from (FlowRow(escape_text(name), size, indent=True) for name, size in sizes.items())
    cells = zip(settings["patterns"], counts, strict=True)
    n_incomplete = sum(count for pattern, count in cells if "?" in pattern)
    yield FlowRow("Analysed with some results missing", n_incomplete)


def _checklist_items(result: Result) -> list[str]:
    """The STARD-BLCM items supplied: the priors (14b), and the table of patterns if whole (23)."""
    is_whole = len(_settings(result)["counts"]) <= _MAX_PATTERNS
    return (["14b"] if result.main_method else []) + (["23"] if is_whole else [])


SECTION = Section(
    "Accuracy with no gold standard",
    "Prevalence and accuracy were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    quantities=("prevalence", "prevalence_overall", *_RATES, "ppv", "npv", *_DEPENDENCE),
    tables=_tables,
    model_checks=_model_checks,
    method_sentences=_method_sentences,
    subject_flow=_subject_flow,
    guideline=STARD_BLCM,
    checklist_items=_checklist_items,
)
