"""Several tests with no gold standard."""

from collections.abc import Iterator
from typing import Any

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting import phrases
from bayesdiag.reporting.guidelines import STARD_BLCM
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.priors import prior_sensitivity_table, priors_sentence
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.results.result import Result, get_record

_MAX_PATTERNS = 1000
_RATES = ("sensitivity", "specificity")
_TO_MINUS_SIGN = str.maketrans({"-": "−"})


def _settings(result: Result) -> dict[str, Any]:
    return get_record(result).settings


def _prevalence_quantity(result: Result) -> str:
    return "prevalence_overall" if _settings(result)["populations"] else "prevalence"


def _best_test(result: Result) -> str:
    return max(
        _settings(result)["tests"], key=lambda one: result.interval("youden", test=one).estimate
    )


def _headlines(result: Result) -> list[Headline]:
    tests = _settings(result)["tests"]
    shown = tests if len(tests) == 2 else [_best_test(result)]
    rates = [phrases.headline(result, rate, test=test) for test in shown for rate in _RATES]
    if len(tests) == 2:
        return rates
    return [
        phrases.headline(result, _prevalence_quantity(result), "of the subjects are diseased"),
        *rates,
    ]


def _findings(result: Result) -> Iterator[str]:
    tests = _settings(result)["tests"]
    text = (
        "No test was taken as the truth. By the model, "
        f"{phrases.estimate_text(result, _prevalence_quantity(result))} of the subjects are diseased."
    )
    if len(tests) > 2:
        text += (
            f" Of the {len(tests)} tests, {escape_text(_best_test(result))} has the highest estimate of "
            "sensitivity + specificity."
        )
    if any(code == "untestable_fit" for code, _ in result.notes):
        text += " It assumes how the tests' errors are related; these data cannot check that."
    yield text
    yield (
        "“Diseased” here means the hidden state that the tests have in common. Say what that is: "
        "tests for antibodies share past infection, for instance, and not present disease."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    how = "before and after the data" if result.main_method else "with their intervals"
    for rate in _RATES:
        yield PlotSpec(rate, f"Each test's {rate}, {how}.")
    yield PlotSpec("prevalence", f"The prevalence, {how}.")
    for name, caption in (
        ("counts", "The count of each pattern of results. About one in twenty may fall outside."),
        ("pairs", "A pair far to the right agrees more than the model allows."),
    ):
        if name in panel_names(result):
            yield PlotSpec(name, caption, is_check=True)


def _tables(result: Result) -> Iterator[TextTable]:
    yield from _pattern_tables(result)
    yield from prior_sensitivity_table(result)
    if others := _settings(result).get("other_models"):
        lowest = min(one["aic"] for one in others)
        lines = [
            [
                escape_text(one["model"][0].upper() + one["model"][1:]) + " *" * (one is others[0]),
                f"{one['prevalence']:.1%}",
                f"{one['g_squared']:,.1f} on {one['degrees_of_freedom']:,}",
                f"{one['aic'] - lowest:,.1f}",
            ]
            for one in others
        ]
        header = ["Model", "Prevalence", "G² on df", "ΔAIC"]
        remark = "By maximum likelihood. ΔAIC is 0 for the best. * As chosen."
        yield TextTable("Under other models", header, lines, remark)


def _pattern_tables(result: Result) -> Iterator[TextTable]:
    settings, rows = _settings(result), get_record(result).rows
    names, patterns = settings["populations"], settings["patterns"]
    keys = list(zip(names or [None] * len(patterns), patterns, strict=True))
    columns = {"Population": list(map(escape_text, names))} if names else {}
    columns["Results"] = [one.translate(_TO_MINUS_SIGN) for one in patterns]
    columns["Subjects"] = [f"{one:,}" for one in settings["counts"]]
    if result.main_method:
        cells = result.curves().to_dict("records")
        predicted = {
            (one.get("population"), one["pattern"]): f"{one['estimate']:,.0f}" for one in cells
        }
        if predicted.keys() >= set(keys):
            columns["Predicted"] = [predicted[key] for key in keys]
    lines = list(map(list, zip(*columns.values(), strict=True)))
    shown = sorted(range(len(lines)), key=lambda at: -settings["counts"][at])[:_MAX_PATTERNS]
    tests = phrases.join_and(map(escape_text, settings["tests"]))
    remark = f"The results are those of {tests}, in that order."
    remark += " ? is a missing one." * any("?" in one for one in patterns)
    remark += f" Only the {_MAX_PATTERNS:,} commonest are shown." * (len(shown) < len(lines))
    lines = [lines[at] for at in sorted(shown)]
    yield TextTable("The patterns of results", list(columns), lines, remark, 1 + bool(names))
    if chances := [row for row in rows if "pattern" in row]:
        lines = [
            [row["pattern"].translate(_TO_MINUS_SIGN), format_probability(row["estimate"])]
            for row in chances
        ]
        remark = f"At a prevalence of {phrases.estimate_parts(result, _prevalence_quantity(result))[0]}, that of all subjects."
        yield TextTable(
            "What a pattern means", ["Results", "Probability of disease"], lines, remark
        )


def _model_checks(result: Result) -> Iterator[str]:
    if fit := _settings(result).get("fit"):
        yield (
            "Of studies simulated from the fitted model, "
            f"{format_probability(fit['p_value'])} lie further from its predictions than this one. "
            "Under 2.5% is taken as a poor fit."
        )
        if (
            all(code != "convergence" for code, _ in result.notes)
            and result.idata.attrs["sampler"] != "nuts"
        ):
            yield "The chains gave at least 400 effective draws of every rate."


def _method_sentences(result: Result) -> Iterator[str]:
    settings = _settings(result)
    pairs = "; ".join(" and ".join(map(escape_text, pair)) for pair in settings["dependent"])
    if pairs:
        yield (
            f"Within each class the tests were taken as independent, but for a covariance of "
            f"{pairs}, with a prior on its share of its upper bound (Dendukuri and Joseph 2001, "
            "Biometrics 57:158–167)."
        )
    elif kind := settings["random_effect"]:
        size = "of one size" if kind is True else f"with a size for each {kind.removeprefix('by_')}"
        yield (
            f"Within each class the tests shared a normal random effect on the probit scale, "
            f"{size} (Qu et al. 1996, Biometrics 52:797–810). Its prior, that of the dependence, "
            "was on the correlation of two such scores as a share of 0.9."
        )
    elif len(settings["tests"]) > 1:
        yield "Within each class the tests were taken as independent."
    if settings["populations"]:
        yield "Each population had its own prevalence, and each test one accuracy in all of them."
    if any("?" in one for one in settings["patterns"]):
        yield "Missing results were taken as missing at random, given the subject's other results."
    yield "The diseased class was the one that put the mean of sensitivity + specificity above 1."
    if result.main_method:
        yield priors_sentence(settings["shapes"])
        yield "The fit was checked by posterior prediction, and the answer under other priors."


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    settings = _settings(result)
    counts, analysed = settings["counts"], sum(settings["counts"])
    yield FlowRow("Read", analysed + settings["left_out"])
    lacking = "no result" + " or no population" * bool(settings["populations"])
    yield FlowRow(f"Left out: {lacking}", settings["left_out"], indent=True)
    yield FlowRow("Analysed", analysed)
    sizes: dict[str, int] = {}
    for name, count in zip(settings["populations"] or (), counts, strict=False):
        sizes[name] = sizes.get(name, 0) + count
    yield from (FlowRow(escape_text(name), size, indent=True) for name, size in sizes.items())
    each = zip(settings["patterns"], counts, strict=True)
    yield FlowRow("Analysed with some results missing", sum(n for one, n in each if "?" in one))


def _checklist_items(result: Result) -> list[str]:
    whole = len(_settings(result)["counts"]) <= _MAX_PATTERNS
    return ["14b"] * bool(result.main_method) + ["23"] * whole


SECTION = Section(
    "Accuracy with no gold standard",
    "Prevalence and accuracy were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    quantities=(
        "prevalence",
        "prevalence_overall",
        *_RATES,
        "ppv",
        "npv",
        "covariance_diseased",
        "covariance_healthy",
        "random_effect",
    ),
    tables=_tables,
    model_checks=_model_checks,
    method_sentences=_method_sentences,
    subject_flow=_subject_flow,
    guideline=STARD_BLCM,
    checklist_items=_checklist_items,
)
