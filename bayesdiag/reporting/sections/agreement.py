"""This section presents the agreement of two tests.

Numerical readings have limits of agreement (Bland and Altman 1999) or a regression line.
Categorical results have kappa. A difference is the first test's figure minus the second's.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.inference.labels import method_labels
from bayesdiag.reporting import phrases
from bayesdiag.reporting.differences import in_points, name_points
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_parts, estimate_text, leading_interval
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import estimate_line, estimates_table
from bayesdiag.results.result import Result, get_record

_RATIOS = ("mean_ratio", "ratio_limit_lower", "ratio_limit_upper")
_DIFFERENCES = ("bias", "limit_lower", "limit_upper")
_BY_GROUP = ("kappa", "agreement")
_LINE = ("slope", "intercept")
# The rates that two yes/no tests are compared by, under the names of their differences.
_RATES = {
    "sensitivity_difference": "sensitivity",
    "specificity_difference": "specificity",
    "positive_rate_difference": "rate of positive results",
}


def _has(result: Result, quantity: str) -> bool:
    return get_record(result).has_quantity(quantity)


def _names(result: Result) -> list[str]:
    return [escape_text(sample.marker) for sample in result.samples]


def _groups(result: Result) -> dict[str, str]:
    """The groups that have a table of results, each with its members in words."""
    terms = get_record(result).terms
    members = {group: terms.members(group) for group in GROUPS[::-1]} | {OVERALL: terms.members()}
    return {group: words for group, words in members.items() if group in result.settings}


def _unit(result: Result) -> str:
    """The unit of the readings, if both tests have the same."""
    first, second = (get_record(result).terms.unit(sample.marker) for sample in result.samples)
    return first if first == second else ""


def _shows_line(result: Result) -> bool:
    """Whether a regression line is among the main figures, which it is not beside a posterior."""
    return _has(result, "slope") and not result.main_method


def _line_method(result: Result) -> str:
    """The label of the first method that fitted a regression line."""
    record = get_record(result)
    return next(method_labels(record)[r["method"]] for r in record.rows if r["quantity"] == "slope")


def _headlines(result: Result) -> list[Headline]:
    """The limits of agreement, kappas and differences in rates, or else the regression line."""
    cards = phrases.headlines(result, *_RATIOS) or phrases.headlines(result, *_DIFFERENCES)
    kappas, shares = ([f"{name}_{group}" for group in _groups(result)] for name in _BY_GROUP)
    cards += phrases.headlines(result, *kappas) or phrases.headlines(result, *shares)
    meaning = "percentage points, {} minus {}".format(*_names(result))
    for label, estimate, limits, _ in phrases.headlines(result, *_RATES):
        cards.append(Headline(label, in_points(estimate), in_points(limits), meaning))
    return cards or phrases.headlines(result, *_LINE)


def _findings(result: Result) -> Iterator[str]:
    if _groups(result):
        sentences = [*_describe_kappas(result), *_describe_rates(result)]
    else:
        sentences = list(_describe_readings(result))
    yield " ".join(sentences)


def _describe_readings(result: Result) -> Iterator[str]:
    """Sentences on the ratio and the difference with their limits, and on a regression line."""
    (first, second), unit = _names(result), _unit(result)

    def with_unit(quantity: str) -> str:
        estimate, limits = estimate_parts(result, quantity)
        return " ".join(filter(None, [estimate, unit, limits and f"({limits})"]))

    if _has(result, "mean_ratio"):
        mean, lower, upper = (estimate_text(result, name) for name in _RATIOS)
        yield (
            f"The geometric mean ratio of {first} to {second} was {mean}, with 95% limits of "
            f"agreement of {lower} and {upper}."
        )
    if _has(result, "bias"):
        bias, lower, upper = map(with_unit, _DIFFERENCES)
        yield (
            f"The mean difference (bias), {first} minus {second}, was {bias}, with 95% limits of "
            f"agreement of {lower} and {upper}."
        )
        quantity, no_bias = ("mean_ratio", 1) if _has(result, "mean_ratio") else ("bias", 0)
        opening = "Judged by the ratio, the data" if no_bias else "The data"
        if higher := _shown_higher(result, quantity, no_bias):
            yield f"{opening} showed that {higher} gives the higher readings on average."
        else:
            yield f"{opening} did not show that either test gives higher readings on average."
    if _shows_line(result):
        yield (
            f"{_line_method(result)} regression of {second} on {first} gave a slope of "
            f"{estimate_text(result, 'slope')} and an intercept of {with_unit('intercept')}."
        )


def _shown_higher(result: Result, quantity: str, equal: float = 0) -> str:
    """The test that a contrast's interval shows to be the higher, or '' if it includes `equal`."""
    interval, (first, second) = leading_interval(result, quantity), _names(result)
    return first if interval.lower > equal else second if interval.upper < equal else ""


def _kappa_name(result: Result) -> str:
    """'weighted kappa' if some disagreements count for more than others, and else 'kappa'."""
    n_grades = len(result.settings[next(iter(_groups(result)))])
    return "weighted kappa" if n_grades > 2 and result.settings["weights"] != "none" else "kappa"


def _describe_kappas(result: Result) -> Iterator[str]:
    """A sentence for each group on how often the tests agreed, and on kappa."""
    for index, (group, members) in enumerate(_groups(result).items()):
        table = result.settings[group]
        n_same, total = sum(row[i] for i, row in enumerate(table)), sum(map(sum, table))
        subject = "They" if index else "The two tests"
        names = {"agreement": "the estimated agreement", "kappa": _kappa_name(result)}
        estimates = " and ".join(
            f"{name} was {estimate_text(result, f'{quantity}_{group}')}"
            for quantity, name in names.items()
            if _has(result, f"{quantity}_{group}")
        )
        counts = f"{subject} gave the same result in {n_same:,} of {total:,} {members}"
        yield f"{counts}; {estimates}." if estimates else f"{counts}."


def _describe_rates(result: Result) -> Iterator[str]:
    """A sentence on the differences between two yes/no tests' rates, and one on what they show."""
    if not (rates := {name: rate for name, rate in _RATES.items() if _has(result, name)}):
        return
    (first, second), differences, shown, unsure = _names(result), [], [], []
    for quantity, rate in rates.items():
        estimate, limits = map(in_points, estimate_parts(result, quantity))
        differences.append(f"{name_points(estimate)} ({limits}) in {rate}")
        if higher := _shown_higher(result, quantity):
            shown.append(f"{higher} has the higher {rate}")
        else:
            unsure.append(rate)
    yield f"The difference, {first} minus {second}, was {' and '.join(differences)}."
    clauses = [f"showed that {' and that '.join(shown)}"] if shown else []
    clauses += [f"did not show which test has the higher {' or '.join(unsure)}"] if unsure else []
    yield f"The data {', but '.join(clauses)}."


def _guidance(result: Result) -> Iterator[str]:
    if any(_has(result, f"kappa_{group}") for group in _groups(result)):
        yield "Kappa is 0 if the tests agree no more than by chance, and 1 if they always agree."
        if _kappa_name(result) != "kappa":
            yield "Weighted kappa counts a near miss as less of a disagreement than a wide one."
        if OVERALL not in result.settings:
            yield "Within a group it can be low, despite high agreement, if one result is rare."
    if _has(result, "bias"):
        contrast = "difference, or the ratio," if _has(result, "mean_ratio") else "difference"
        yield (
            f"The {contrast} of the two readings is expected to lie between the limits of "
            f"agreement in 95% of {get_record(result).terms.members()}. One test can replace the "
            "other only if a disagreement as large as those limits would not matter in practice."
        )
    if _shows_line(result):
        yield "Tests that agree on average have a slope of 1 and an intercept of 0."
    elif _has(result, "slope"):
        yield "Regression lines are given with the other methods' figures."


def _grade_labels(result: Result) -> dict[str, str]:
    """The label of each estimated quantity of categorical results, in the order of the table."""
    labels = {}
    for group in _groups(result):
        suffix = "" if group == OVERALL else f", {get_record(result).terms.adjective(group)}"
        labels[f"agreement_{group}"] = f"Agreement{suffix}"
        labels[f"kappa_{group}"] = f"{_kappa_name(result).capitalize()}{suffix}"
    labels |= {name: f"Difference in {rate}" for name, rate in _RATES.items()}
    return {name: label for name, label in labels.items() if _has(result, name)}


def _reading_labels(result: Result) -> dict[str, str]:
    """The label of each main quantity of numerical readings, in the order of the table."""
    unit = f", {unit}" if (unit := _unit(result)) else ""
    limits = "\u2003Lower limit", "\u2003Upper limit"
    labels = dict(zip(_RATIOS, ("Geometric mean ratio", *limits), strict=True))
    labels |= dict(zip(_DIFFERENCES, (f"Mean difference{unit}", *limits), strict=True))
    labels |= {"slope": "Slope", "intercept": f"Intercept{unit}"} if _shows_line(result) else {}
    return {name: label for name, label in labels.items() if _has(result, name)}


def _key_table(result: Result) -> TextTable:
    (first, second), labels = _names(result), _grade_labels(result) | _reading_labels(result)
    lines, footnotes = [], []
    for name, label in labels.items():
        _, *cells = estimate_line(result, name, label)
        lines.append([label, *(map(in_points, cells) if name in _RATES else cells)])
    if "bias" in labels:
        ratios = f", and ratios are {first} over {second}" * ("mean_ratio" in labels)
        footnotes.append(f"Differences are {first} minus {second}{ratios}.")
        footnotes.append("The lower and upper limits are the 95% limits of agreement.")
    if labels.keys() & _RATES:
        footnotes.append(f"Differences are {first} minus {second}, in percentage points.")
    if "slope" in labels:
        footnotes.append(f"The line is that of {_line_method(result)} regression.")
    caption = f"Agreement between {first} and {second}."
    return estimates_table(result, caption, lines, " ".join(footnotes))


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on any cut-offs, on kappa's weights, and on how the limits were defined."""
    settings, terms = result.settings, get_record(result).terms
    if cutoffs := settings.get("thresholds"):
        rules = (
            f"{escape_text(sample.marker)} {'above' if sample.direction == 'higher' else 'below'} "
            + terms.with_unit(f"{cutoff:.15g}", sample.marker)
            for sample, cutoff in zip(result.samples, cutoffs, strict=True)
        )
        yield f"Values of {' and of '.join(rules)} counted as positive."
    if any(_has(result, f"kappa_{group}") for group in _groups(result)):
        is_weighted = _kappa_name(result) != "kappa"
        weights = "quadratic" if settings["weights"] == "quadratic" else "linear"
        yield f"Kappa had {weights} weights." if is_weighted else "Kappa was unweighted."
    if _has(result, "bias"):
        yield (
            "The limits of agreement were the mean difference ± 1.96 standard deviations, which "
            "assumes that the differences are normal and do not depend on the size of the readings."
        )
    if _has(result, "mean_ratio"):
        yield "Those of the ratio were found from the log readings, and transformed back."


def _plots(result: Result) -> Iterator[PlotSpec]:
    """Whichever of the Bland–Altman plots, the regression and the cross-tables the result has."""
    first, second = _names(result)
    captions = {
        "ratios": f"Bland–Altman plot of the ratio of {first} to {second} against their mean, on "
        "logarithmic scales. The lines mark the geometric mean ratio and the limits of agreement.",
        "bland_altman": f"Bland–Altman plot of {first} minus {second} against their mean. The "
        "lines mark the mean difference (bias) and the limits of agreement.",
        "regression": f"Readings of {second} against those of {first}, with the line of equality"
        + (" and the fitted regression." if _has(result, "slope") else "."),
    }
    for group, members in _groups(result).items():
        captions[group] = f"Numbers of {members} by their results with {first} and {second}."
    return (PlotSpec(name, text) for name, text in captions.items() if name in panel_names(result))


SECTION = Section(
    "Agreement of two tests",
    "Agreement between the two tests was",
    headlines=_headlines,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("bland_altman", "cohen", "wilson", "mcnemar"),
    plots=_plots,
    method_sentences=_method_sentences,
    guideline=None,
)
