"""This module presents a threshold and the accuracy at it, for both `cutoff` and `youden`.

Readers know a threshold as a cut-off. The observed best one is that of the method ``empirical``,
which other software reports too. It is shown, with its counts, beside the estimated one.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bayesdiag.base.notes import escape_text, pluralise
from bayesdiag.data.sample import get_groups
from bayesdiag.inference.curves.cutoffs import Cutoff, observed_cutoff
from bayesdiag.inference.curves.descriptives import two_by_two_counts
from bayesdiag.inference.curves.sliders import SliderData, threshold_slider_data
from bayesdiag.inference.labels import method_labels
from bayesdiag.inference.method import Bayesian, MethodEntry
from bayesdiag.inference.method_lookup import get_methods_run, is_observed
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.rounding import format_percentages, format_rounded
from bayesdiag.reporting import phrases
from bayesdiag.reporting.section import Headline, PlotSpec, TextTable
from bayesdiag.reporting.tables import classical_row, estimate_line, estimates_table
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

YOUDEN_DEFINITION = "The Youden index is sensitivity + specificity − 1."
DOTS_PLOT = PlotSpec("dots", "The marker's values in each group, with the cut-off.")

_RATES = ("sensitivity", "specificity")
# The criteria that model the values, and do not search the counts.
_MODELLED_CRITERIA = ("mean_2sd", "slope", "logistic")
# The codes of the warnings under which no cut-off is to be recommended.
_UNFIT_CODES = ("may_be_useless", "no_useful_threshold", "direction", "constant_marker")


class _Count(NamedTuple):
    """How many of a group's subjects a cut-off classified correctly."""

    correct: int
    total: int

    def __str__(self) -> str:
        return f"{self.correct:,} of {self.total:,}"


def threshold_value(result: Result) -> float | None:
    """The estimated or fixed threshold, or None if no method that ran gives a threshold."""
    if get_record(result).has_quantity("threshold"):
        return phrases.leading_interval(result, "threshold").estimate
    return result.settings.get("threshold")


def leading_method(result: Result) -> MethodEntry[object]:
    """The entry of the method whose sensitivity and specificity are quoted."""
    record = get_record(result)
    first = next((row for row in record.rows if row["quantity"] in _RATES), record.rows[0])
    return get_methods_run(record)[recommended_method(result.notes) or first["method"]]


def has_note(result: Result, code: str) -> bool:
    return any(note.code == code for note in result.notes)


def with_unit(result: Result, value: str) -> str:
    """A value of the result's marker, followed by its unit if it has one."""
    return get_record(result).terms.with_unit(value, result.samples[0].marker)


def value_text(result: Result, quantity: str, **coords: float | str) -> str:
    """An estimated value of the marker with its unit and limits, as '0.2 µg/L (0.1 to 0.3)'."""
    estimate, limits = phrases.estimate_parts(result, quantity, **coords)
    return with_unit(result, estimate) + (f" ({limits})" if limits else "")


def label_with_unit(result: Result, label: str) -> str:
    """A table's label for a value of the marker, as 'Cut-off (µg/L)'."""
    unit = get_record(result).terms.unit(result.samples[0].marker)
    return f"{label} ({unit})" if unit else label


def format_sample_prevalence(result: Result) -> str:
    """The share of the sample that is diseased, after any weighting, as the sliders write it."""
    return format_percent(float(f"{get_groups(result.samples[0]).prevalence:.3g}"))


def describe_costs(result: Result, prevalence: str = "") -> str:
    """The cost ratio and the prevalence that weight a threshold. The latter may come as text."""
    prevalence = prevalence or format_percent(result.settings["prevalence"])
    cost = result.settings["cost"]
    ratio = "as much" if cost == 1 else f"{cost:g} times as much"
    return f"a prevalence of {prevalence} (a false negative costing {ratio} as a false positive)"


def describe_youden_choice(result: Result) -> str:
    """How `youden` chose its threshold, in words that complete 'It was chosen to'."""
    if get_record(result).is_weighted_youden:
        return f"minimise the expected cost at {describe_costs(result)}"
    return "maximise the Youden index"


def explain_index(result: Result) -> Iterator[str]:
    """How to read the Youden index. The definition stands apart, so that a report gives it once."""
    yield YOUDEN_DEFINITION
    if get_record(result).is_weighted_youden:
        yield (
            "At a cut-off weighted for prevalence and cost, the index is not the marker's highest, "
            "and does not show how well the marker tells the groups apart."
        )
    else:
        yield "The index is 0 for a useless test and 1 for a perfect one."


def headlines(result: Result) -> Iterator[Headline]:
    """The headlines of the threshold, the sensitivity and the specificity."""
    if (threshold := threshold_value(result)) is not None:
        meaning = phrases.describe_positive(result.samples[0], threshold)
        yield Headline(label_with_unit(result, "Cut-off"), *_format_threshold(result), meaning)
    yield from phrases.headlines(result, *_RATES)


def describe_cutoff(result: Result, choice: str, more_accuracy: str = "") -> str:
    """Sentences on the cut-off, its accuracy, its counts, and the observed best cut-off.

    `choice` completes 'It was chosen to', and is empty if the cut-off was fixed beforehand.
    `more_accuracy` is any text to follow the sensitivity and the specificity.
    """
    sample, threshold = result.samples[0], threshold_value(result)
    marker, accuracy = escape_text(sample.marker), _describe_rates(result) + more_accuracy
    if threshold is None:
        return (
            f"Cut-offs for {marker} were tried on data that were not used to choose them.{accuracy}"
        )
    estimate, limits = _format_threshold(result)
    value = with_unit(result, estimate) + (f" ({limits})" if limits else "")
    value += " on the grades numbered from 1" if sample.grades else ""
    counts = " and ".join(describe_count(result, rate, threshold) for rate in _RATES)
    ending = _describe_observed(result, threshold)
    if has_note(result, "may_be_useless"):
        # The warning is judged at the estimated cut-off if there is one, and else by the AUC.
        is_at_cutoff = get_record(result).has_quantity("youden_adopted")
        subject = "the estimated cut-off" if is_at_cutoff else marker
        ending = f" The data did not show that {subject} does better than chance."
    return (
        f"{_name_cutoff(result, choice)} was {value}, {_describe_side(result, threshold)}."
        f"{accuracy} At this cut-off{phrases.weighting_clause(sample) or ','} {counts}.{ending}"
    )


def describe_count(result: Result, rate: str, threshold: float) -> str:
    """The count behind a rate at a threshold, as '26 of 41 “Poor” patients tested positive'."""
    (positives, negatives), terms = _correct_counts(result, threshold), get_record(result).terms
    if rate == "sensitivity":
        return f"{positives} {terms.members('diseased')} tested positive"
    return f"{negatives} {terms.members('healthy')} tested negative"


def explain_estimates(result: Result) -> Iterator[str]:
    """Which figures to publish, if any, and why the estimates are not the observed figures.

    The text has none of the marker's numbers, so that a report on several markers gives it once.
    """
    method, threshold = leading_method(result), threshold_value(result)
    if any(has_note(result, code) for code in _UNFIT_CODES):
        marker = escape_text(result.samples[0].marker)
        yield f"In view of the warning, do not recommend any cut-off for {marker}."
        return
    if threshold is None:
        return
    if not (method.at_selected_threshold or method.parametric):
        if result.main_method and result.settings.get("criterion") in _MODELLED_CRITERIA:
            yield (
                "Publish the estimates, which allow for the uncertainty of the cut-off itself, and "
                "so can differ from the observed cut-off and the counts."
            )
        return
    reason = "allow for luck" if method.at_selected_threshold else "come from a fitted model"
    if result.samples[0].weight is not None:
        reason += " and use the weights"
    observed = observed_cutoff(get_record(result))
    if observed and not _classify_alike(result, threshold, observed.value):
        yield (
            "The observed best cut-off did best partly by luck, so publish the estimated cut-off "
            f"with its estimated sensitivity and specificity, which {reason} and so can differ "
            "from the counts."
        )
    else:
        yield (
            "Counts flatter a cut-off that was chosen on the same data, so publish the estimated "
            f"sensitivity and specificity, which {reason}."
        )


def choice_sentences(result: Result, choice: str) -> Iterator[str]:
    """Sentences for the Methods on how the cut-off was chosen, and where its rates are taken."""
    yield f"The cut-off was chosen on these data to {choice}."
    if (method := leading_method(result)).at_selected_threshold:
        yield (
            "The reported cut-off is the best one on the posterior mean ROC curve, rather than a "
            "posterior median. Its interval shows where the true best cut-off may lie, and the "
            "sensitivity and specificity are those of the reported cut-off. Smoothing offsets the "
            "optimism of a cut-off chosen on the same data, so the estimates need not match the "
            "observed counts."
        )
    elif isinstance(method, Bayesian):
        yield "Sensitivity and specificity were taken at each posterior draw's own cut-off."


def accuracy_lines(result: Result) -> Iterator[list[str]]:
    """The key table's lines on the cut-off, its two rates, and the counts behind them."""
    record, threshold = get_record(result), threshold_value(result)
    observed, is_weighted = observed_cutoff(record), result.samples[0].weight is not None
    if threshold is not None:
        estimate, limits = _format_threshold(result)
        beside = f"{method_labels(record)['empirical']}: {observed.text}" if observed else ""
        value = f"{estimate} ({limits})" if limits else estimate
        yield [label_with_unit(result, "Cut-off"), value, beside]
    for rate in filter(record.has_quantity, _RATES):
        line = measure_line(result, rate)
        # Without weights, the observed rates are those of the counts below.
        yield [*line[:2], observed_cell(result, rate) or line[2]] if is_weighted else line
    if threshold is not None:
        ours = _count_cells(result, Cutoff("", threshold, estimate))
        theirs = _count_cells(result, observed) if observed else ["", ""]
        yield from map(list, zip(("True positives", "True negatives"), ours, theirs, strict=True))


def observed_cell(result: Result, quantity: str) -> str:
    """A quantity at the observed best cut-off, as '0.44 at 0.205'; empty if there is none."""
    record, row = get_record(result), classical_row(result, quantity, {})
    if row is None or (observed := observed_cutoff(record)) is None:
        return ""
    estimate, _ = format_rounded(record, quantity, (row["estimate"], row["lower"], row["upper"]))
    return f"{estimate} at {observed.text}"


def measure_line(result: Result, quantity: str, label: str = "") -> list[str]:
    """A line of the key table. Only a fixed cut-off has a classical interval to set beside it."""
    line = estimate_line(result, quantity, label)
    row = classical_row(result, quantity, {})
    return [*line[:2], ""] if row and is_observed(get_record(result), row["method"]) else line


def accuracy_table(result: Result, lines: Iterable[list[str]]) -> TextTable:
    """The key table with these lines."""
    sample = result.samples[0]
    footnote = "" if sample.weight is None else "The counts are not weighted."
    caption = f"Diagnostic accuracy of {escape_text(sample.marker)}."
    return estimates_table(result, caption, lines, footnote)


def main_plot(result: Result) -> PlotSpec:
    """The ROC curve with the cut-off marked on it."""
    caption = f"ROC curve of {escape_text(result.samples[0].marker)}"
    if threshold_value(result) is not None:
        caption += f", with the cut-off of {with_unit(result, _format_threshold(result)[0])} marked"
    return PlotSpec("roc", f"{caption}.")


def tables(result: Result) -> Iterator[TextTable]:
    """The observed 2×2 table at the threshold, if there is one."""
    if (threshold := threshold_value(result)) is not None:
        sample, label = result.samples[0], with_unit(result, _format_threshold(result)[0])
        caption = (
            f"Test result by true state{phrases.weighting_clause(sample)} at a cut-off of {label}"
        )
        yield phrases.two_by_two_table(
            two_by_two_counts(sample, threshold), caption, get_record(result).terms
        )


def sliders(result: Result) -> SliderData | None:
    """The data of the page's threshold and prevalence sliders, or None with no threshold."""
    threshold = threshold_value(result)
    return None if threshold is None else threshold_slider_data(result, threshold)


def _format_threshold(result: Result) -> tuple[str, str]:
    """The threshold and its limits as text. A fixed threshold has all its digits, and no limits."""
    if get_record(result).has_quantity("threshold"):
        return phrases.estimate_parts(result, "threshold")
    return f"{threshold_value(result):.15g}", ""


def _name_cutoff(result: Result, choice: str) -> str:
    """The subject of the sentence that gives the cut-off."""
    name = f"{escape_text(result.samples[0].marker)} cut-off"
    if not choice:
        return f"The {name} that had been fixed beforehand"
    method = leading_method(result)
    if method.at_selected_threshold or method.parametric:
        subjects = get_record(result).terms.members()
        return f"The estimated best {name} for future {subjects}, chosen to {choice},"
    return f"The {name} chosen to {choice}"


def _describe_side(result: Result, threshold: float) -> str:
    """A clause on which values or grades were positive."""
    if math.isinf(threshold):
        return "which gave everybody the same result"
    return f"and {_positive_values(result, threshold)} counted as positive"


def _positive_values(result: Result, threshold: float) -> str:
    """The values that are positive, as 'a value above it' or 'a grade of high'."""
    return phrases.describe_positive(result.samples[0], threshold).removesuffix(" is positive")


def _describe_rates(result: Result) -> str:
    """A sentence on those of the two rates that the result has, after a space."""
    rates = filter(get_record(result).has_quantity, _RATES)
    clauses = [f"{rate} was {phrases.estimate_text(result, rate)}" for rate in rates]
    return f" The {' and the '.join(clauses)}." if clauses else ""


def _describe_observed(result: Result, threshold: float) -> str:
    """A sentence on the observed best cut-off and its counts, if there is one, after a space."""
    if (observed := observed_cutoff(get_record(result))) is None:
        return ""
    is_best = "best" in observed.name
    name = "that did best in this sample" if is_best else "calculated from this sample alone"
    subject = f" The cut-off {name}, {with_unit(result, observed.text)}"
    if result.samples[0].grades:
        subject += f" ({_positive_values(result, observed.value)})"
    subject += ", which tied with others," if has_note(result, "tied_optima") else ","
    if _classify_alike(result, threshold, observed.value):
        return f"{subject} gave the same counts."
    positives, negatives = (count.correct for count in _correct_counts(result, observed.value))
    return (
        f"{subject} gave {pluralise(positives, 'true positive')} and "
        f"{pluralise(negatives, 'true negative')}."
    )


def _classify_alike(result: Result, first: float, second: float) -> bool:
    return _correct_counts(result, first) == _correct_counts(result, second)


def _correct_counts(result: Result, threshold: float) -> tuple[_Count, _Count]:
    """The true positives among the diseased, and the true negatives among the healthy."""
    tp, fn, fp, tn = two_by_two_counts(result.samples[0], threshold).values()
    return _Count(tp, tp + fn), _Count(tn, fp + tn)


def _count_cells(result: Result, cutoff: Cutoff) -> list[str]:
    """Both counts as '26 of 41 (63%) at 0.205'. Under weights their share would mislead."""
    cells = []
    for count in _correct_counts(result, cutoff.value):
        share = format_percentages([count.correct / count.total, 0, 1])[0]
        bracket = f" ({share})" if result.samples[0].weight is None else ""
        cells.append(f"{count}{bracket} at {cutoff.text}")
    return cells
