"""This section presents a latent class analysis of tests with no gold standard.

In the basic model (Hui and Walter 1980), each subject's true status is an unobserved class, and the
tests are independent given that class. A test's rates are its sensitivity and specificity. A
pattern is one subject's results of all the tests, such as '+-?', where '?' is a missing result.
"""

from collections.abc import Iterator
from typing import Any

from bayesdiag.base.notes import capitalise, escape_text, pluralise
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting.guidelines import STARD_BLCM
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import (
    define_rates,
    estimate_parts,
    estimate_text,
    headline,
    join_and,
)
from bayesdiag.reporting.priors import prior_sensitivity_table
from bayesdiag.reporting.rate_lists import MAX_IN_SENTENCE, accuracy_table, describe_each
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.threshold_text import has_note
from bayesdiag.reporting.yes_no import RATES
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# The table of patterns shows only this many, the commonest.
_MAX_PATTERNS = 1000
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
        return [headline(result, rate, test=test) for test in tests for rate in RATES]
    best = _best_test(result)
    rates = [headline(result, rate, test=best) for rate in RATES]
    meaning = f"of the {get_record(result).terms.members()} are diseased"
    return [headline(result, _prevalence_quantity(result), meaning), *rates]


def _n_incomplete(result: Result) -> int:
    """The number of subjects who lack the result of some test."""
    cells = zip(_settings(result)["patterns"], _settings(result)["counts"], strict=True)
    return sum(count for pattern, count in cells if "?" in pattern)


def _describe_data(result: Result) -> str:
    """The numbers of subjects, populations and tests, and of subjects with missing results."""
    settings = _settings(result)
    subjects = get_record(result).terms.number_of(sum(settings["counts"]))
    if settings["populations"]:
        subjects += f" from {pluralise(len(set(settings['populations'])), 'population')}"
    tests = pluralise(len(settings["tests"]), "test")
    text = f"The analysis covered {tests} in {subjects}, with no gold standard."
    if n_incomplete := _n_incomplete(result):
        text += f" At least one result was missing for {n_incomplete:,} of them."
    return text


def _findings(result: Result) -> Iterator[str]:
    """A paragraph with the prevalence, and each test's rates or the range of many tests'."""
    settings, prevalence = _settings(result), estimate_text(result, _prevalence_quantity(result))
    sentences = [f"The estimated prevalence was {prevalence}."]
    if settings["populations"]:
        each = describe_each(result, "prevalence", "population", "in")
        sentences = [f"The estimated prevalence was {prevalence} overall; it {each}."]
    if len(settings["tests"]) > MAX_IN_SENTENCE:
        for rate in RATES:
            sentences.append(f"{rate.capitalize()} {describe_each(result, rate, 'test', 'for')}.")
    else:
        for test in settings["tests"]:
            sensitivity, specificity = (estimate_text(result, rate, test=test) for rate in RATES)
            sentences.append(
                f"The sensitivity of {escape_text(test)} was {sensitivity} and its specificity "
                f"was {specificity}."
            )
    if has_note(result, "poor_fit"):
        sentences.insert(0, "The model did not fit the data, so its estimates are unreliable.")
    if has_note(result, "untestable_fit"):
        sentences.append("The design did not allow the model's assumptions to be checked.")
    yield " ".join(sentences)


def _guidance(result: Result) -> Iterator[str]:
    """What the rates and the latent class mean, and whether independence is assumed."""
    settings = _settings(result)
    yield (
        f"{define_rates(get_record(result).terms)} “Diseased” means the hidden condition that the "
        "tests detect in common. Say what that is when you publish: antibody tests, for instance, "
        "detect past infection."
    )
    if len(settings["tests"]) > 1 and not (settings["dependent"] or settings["random_effect"]):
        yield "The model assumes that the tests make their errors independently of each other."


def _key_table(result: Result) -> TextTable:
    caption = "Sensitivity and specificity of each test, estimated without a gold standard."
    return accuracy_table(result, caption, "test", _settings(result)["tests"])


def _main_plot(result: Result) -> PlotSpec:
    kind = "credible" if result.main_method else "confidence"
    intervals = f"{format_percent(_settings(result)['level'])} {kind} intervals"
    caption = "Each test's sensitivity, specificity and predictive values (PPV and NPV)"
    return PlotSpec("estimates", f"{caption} by the latent class model, with {intervals}.")


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The rates and the prevalence, and then the posterior predictive checks."""
    lead = "Prior and posterior distributions" if result.main_method else "Estimates and intervals"
    for rate in RATES:
        yield PlotSpec(rate, f"{lead} of each test's {rate}.")
    yield PlotSpec("prevalence", f"{lead} of the prevalence.")
    checks = {
        "counts": "Observed and predicted counts of each pattern of test results. A few counts "
        "may fall outside their predicted range by chance.",
        "pairs": "Observed minus predicted correlation of each pair of tests. A pair to the right "
        "of its range agrees more often than the model predicts.",
    }
    for name, caption in checks.items():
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
            name = escape_text(capitalise(fit["model"]))
            name += " *" if fit is fits[0] else ""
            deviance = f"{fit['g_squared']:,.1f} on {fit['degrees_of_freedom']:,}"
            delta_aic = fit["aic"] - lowest_aic
            rows.append([name, f"{fit['prevalence']:.1%}", deviance, f"{delta_aic:,.1f}"])
        header = ["Model", "Prevalence", "G² on df", "ΔAIC"]
        footnote = (
            "* The model used. All were fitted by maximum likelihood. G² measures the lack of fit, "
            "on its degrees of freedom (df). ΔAIC is the excess of Akaike's information criterion "
            "over that of the best model."
        )
        caption = "Prevalence and fit under other models of the dependence between tests."
        yield TextTable(caption, header, rows, footnote)


def _pattern_tables(result: Result) -> Iterator[TextTable]:
    """Tables of each pattern's observed and predicted count, and of its probability of disease."""
    settings = _settings(result)
    # These lists run in parallel, with an entry for each pattern seen in each population.
    populations, patterns, counts = (settings[key] for key in ("populations", "patterns", "counts"))
    keys = list(zip(populations or [None] * len(patterns), patterns, strict=True))
    columns = {"Population": list(map(escape_text, populations))} if populations else {}
    columns["Results"] = [pattern.translate(_TO_MINUS_SIGN) for pattern in patterns]
    columns["Observed"] = [f"{count:,}" for count in counts]
    if result.main_method:
        cells = result.curves().to_dict("records")
        predicted = {(cell.get("population"), cell["pattern"]): cell["estimate"] for cell in cells}
        if predicted.keys() >= set(keys):
            columns["Predicted"] = [f"{predicted[key]:,.0f}" for key in keys]
    lines = list(map(list, zip(*columns.values(), strict=True)))
    commonest = sorted(range(len(lines)), key=lambda index: -counts[index])[:_MAX_PATTERNS]
    tests = join_and(map(escape_text, settings["tests"]))
    footnote = f"The results are those of {tests}, in that order."
    footnote += " ? marks a missing result." if any("?" in pattern for pattern in patterns) else ""
    if len(commonest) < len(lines):
        footnote += f" Only the {_MAX_PATTERNS:,} commonest are shown."
    lines, n_labels = [lines[index] for index in sorted(commonest)], 2 if populations else 1
    caption = f"Number of {get_record(result).terms.members()} with each pattern of test results."
    yield TextTable(caption, list(columns), lines, footnote, n_labels)
    if rows := [row for row in get_record(result).rows if "pattern" in row]:
        lines = [
            [row["pattern"].translate(_TO_MINUS_SIGN), format_probability(row["estimate"])]
            for row in rows
        ]
        prevalence = estimate_parts(result, _prevalence_quantity(result))[0]
        header = ["Results", "Probability of disease"]
        footnote = f"These hold at the study's overall prevalence of {prevalence}."
        caption = "Probability of disease for each pattern of test results."
        yield TextTable(caption, header, lines, footnote)


def _model_checks(result: Result) -> Iterator[str]:
    """Sentences on the posterior predictive p value, and on convergence.

    The sentence on convergence is left out for NUTS, since `reporting.document` writes that one.
    """
    if fit := _settings(result).get("fit"):
        yield (
            f"Of studies simulated from the fitted model, {format_probability(fit['p_value'])} lay "
            "further from its predictions than this study did (the posterior predictive p value). "
            "A value under 2.5% would indicate a poor fit."
        )
        if not has_note(result, "convergence") and result.idata.attrs["sampler"] != "nuts":
            yield "The sampler gave at least 400 effective draws of every parameter."


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on the model's assumptions: dependence, populations and missing results."""
    settings = _settings(result)
    given = f"Among diseased and among healthy {get_record(result).terms.members()},"
    pairs = (" and ".join(map(escape_text, pair)) for pair in settings["dependent"])
    if settings["dependent"]:
        yield (
            f"{given} a covariance was allowed between {', and between '.join(pairs)} (Dendukuri "
            "and Joseph 2001, Biometrics 57:158–167); otherwise the tests were assumed to be "
            "independent."
        )
        if result.main_method:
            yield "The prior on each dependence applied to the covariance divided by its maximum."
    elif effect := settings["random_effect"]:
        sizes = {"by_class": "for each of these two classes", "by_test": "for each test"}
        size = "of one common size" if effect is True else f"with a separate size {sizes[effect]}"
        yield (
            f"{given} the tests' errors were allowed to be correlated through a normal random "
            f"effect on the probit scale, {size} (Qu et al. 1996, Biometrics 52:797–810)."
        )
        if result.main_method:
            yield (
                "The prior on the dependence applied to the correlation that the effect implies on "
                "that scale, divided by its maximum of 0.9."
            )
    elif len(settings["tests"]) > 1:
        yield f"{given} the tests were assumed to be independent of each other."
    if settings["populations"]:
        yield (
            "Each population had its own prevalence, and each test was assumed to be equally "
            "accurate in all of them."
        )
    if _n_incomplete(result):
        yield "Missing results were assumed to be missing at random, given the other results."
    yield (
        "The diseased class was defined as that for which sensitivity plus specificity, averaged "
        "over the tests, exceeded 100%."
    )
    if result.main_method:
        yield (
            "The fit was assessed by posterior predictive checks, and the analysis was repeated "
            "with other priors."
        )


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
    yield FlowRow("Analysed with some results missing", _n_incomplete(result))


def _checklist_items(result: Result) -> list[str]:
    """The STARD-BLCM items supplied: the priors (14b), and the table of patterns if whole (23)."""
    is_whole = len(_settings(result)["counts"]) <= _MAX_PATTERNS
    return (["14b"] if result.main_method else []) + (["23"] if is_whole else [])


SECTION = Section(
    "Accuracy with no gold standard",
    "The prevalence and each test's sensitivity and specificity were",
    headlines=_headlines,
    describe_data=_describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    minor_notes=("untestable_fit", "sample_prevalence", "method_left_out"),
    main_plot=_main_plot,
    plots=_plots,
    quantities=("prevalence", "prevalence_overall", *RATES, "ppv", "npv", *_DEPENDENCE),
    tables=_tables,
    model_checks=_model_checks,
    method_sentences=_method_sentences,
    subject_flow=_subject_flow,
    guideline=STARD_BLCM,
    checklist_items=_checklist_items,
)
