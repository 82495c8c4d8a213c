"""This section presents the comparison of several markers by their ROC curves.

A pair is the coordinates `first` and `second` of a difference, which is first minus second.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from bayesdiag.analyses.compare import METHODS, compare
from bayesdiag.base.notes import capitalise, escape_text
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting import phrases, roc_text
from bayesdiag.reporting.differences import in_points, name_points, with_both_orders
from bayesdiag.reporting.phrases import estimate_text, headline, join_and, leading_interval
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import classical_row, estimates_table
from bayesdiag.reporting.threshold_text import has_note
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# With more markers than this, the key table sets only the first in rank against the others.
_MAX_MARKERS_ALL_PAIRS = 3
_DIFFERENCE_FOOTNOTE = "A difference is estimated directly, not by subtracting the rounded figures."


class _Measure(NamedTuple):
    """A quantity by which the markers are compared, with its name within a sentence."""

    quantity: str
    name: str
    coords: dict[str, Any]

    @property
    def difference(self) -> str:
        return f"{self.quantity}_difference"

    @property
    def is_rate(self) -> bool:
        """Whether it is written as a percentage, and its difference in percentage points."""
        return self.quantity == "sensitivity"


_AUC = _Measure("auc", "AUC", {})


def _measures(result: Result) -> list[_Measure]:
    """The AUC, and any partial AUC and sensitivities whose differences were estimated."""
    measures = [_AUC, _Measure("partial_auc", "partial AUC", {})]
    for value in result.settings.get("specificity", ()):
        name = f"sensitivity at {format_percent(value)} specificity"
        measures.append(_Measure("sensitivity", name, {"specificity": value}))
    return [measure for measure in measures if get_record(result).has_quantity(measure.difference)]


def _ranked(result: Result, measure: _Measure = _AUC) -> list[str]:
    """The markers from the highest to the lowest. `result` comes from `with_both_orders`.

    Two markers are ordered by their difference, so that its sign agrees with the order.
    """
    first, *others = markers = [sample.marker for sample in result.samples]

    def value(marker: str) -> float:
        if others[1:] and get_record(result).has_quantity(measure.quantity):
            return leading_interval(result, measure.quantity, marker=marker, **measure.coords)[0]
        pair = {"first": marker, "second": first, **measure.coords}
        return 0 if marker == first else leading_interval(result, measure.difference, **pair)[0]

    return sorted(markers, key=value, reverse=True)


def _headlines(result: Result) -> Iterator[Headline]:
    """Each marker's AUC, and the difference between the first two in rank.

    A page has room for four headlines, so from the fourth marker on they share one.
    """
    result = with_both_orders(result)
    ranked = _ranked(result)
    if get_record(result).has_quantity("auc"):
        cards = [
            headline(result, "auc", marker=marker)._replace(label=f"AUC of {escape_text(marker)}")
            for marker in ranked
        ]
        if cards[4:]:
            rest = "; ".join(f"{card.label} {card.estimate} ({card.limits})" for card in cards[4:])
            cards[3:] = [cards[3]._replace(meaning=rest)]
        yield from cards
    first, second = ranked[:2]
    meaning = f"{escape_text(first)} minus {escape_text(second)}"
    difference = headline(result, "auc_difference", meaning, first=first, second=second)
    yield difference._replace(label="Difference in AUC")


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the AUCs that ends in a conclusion, and one on any other measures."""
    result = with_both_orders(result)
    is_pair = len(result.samples) == 2
    sentences = [_describe_aucs(result), *_describe_reversed(result)]
    sentences.append(_describe_difference(result, _AUC) if is_pair else _describe_best(result))
    yield " ".join(filter(None, [*sentences, _conclusion(result, _AUC)]))
    sentences = []
    for measure in _measures(result)[1:]:
        describe = _describe_difference if is_pair else _describe_values
        sentences += [describe(result, measure), _conclusion(result, measure)]
    if sentences:
        yield " ".join(filter(None, sentences))


def _list_values(result: Result, measure: _Measure) -> str:
    """The markers' values in order of rank, as '0.73 (0.62 to 0.82) for A and 0.61 (…) for B'."""
    return join_and(
        f"{estimate_text(result, measure.quantity, marker=marker, **measure.coords)} for "
        + escape_text(marker)
        for marker in _ranked(result, measure)
    )


def _describe_values(result: Result, measure: _Measure) -> str:
    if not get_record(result).has_quantity(measure.quantity):
        return ""
    return f"The {measure.name} was {_list_values(result, measure)}."


def _complete_subjects(result: Result) -> str:
    """The subjects of a paired comparison in words, if it left any out, and else ''."""
    if result.settings["paired"] and has_note(result, "dropped_rows"):
        return f"the {phrases.format_n_subjects(result)} with a value of every marker"
    return ""


def _describe_aucs(result: Result) -> str:
    """A sentence on each marker's AUC, which says whom it rests on if subjects were left out."""
    if not get_record(result).has_quantity("auc"):
        return ""
    text = f"area under the ROC curve (AUC) was {_list_values(result, _AUC)}."
    return (
        f"In {subjects}, the {text}" if (subjects := _complete_subjects(result)) else f"The {text}"
    )


def _describe_reversed(result: Result) -> Iterator[str]:
    """A sentence on each marker whose AUC is clearly below 0.5, which skews the comparison."""
    for sample in result.samples if get_record(result).has_quantity("auc") else ():
        if leading_interval(result, "auc", marker=sample.marker).upper < 0.5:
            yield (
                f"The AUC of {escape_text(sample.marker)} was below 0.5, so counting its "
                f"{sample.direction} values as positive understates that marker."
            )


def _describe_difference(result: Result, measure: _Measure) -> str:
    """A sentence on the difference between two markers, the higher one first."""
    first, second = _ranked(result, measure)
    pair = {"first": first, "second": second, **measure.coords}
    estimate, limits = phrases.estimate_parts(result, measure.difference, **pair)
    is_zero, (name, _, target) = not estimate.strip("0."), measure.name.partition(" at ")
    if measure.is_rate:
        estimate, limits = name_points(in_points(estimate)), in_points(limits)
    other = f"that of {escape_text(second)}"
    text = (
        f"differed from {other} by {estimate}" if is_zero else f"was {estimate} higher than {other}"
    )
    opening = f"At {target}, the" if target else "The"
    return f"{opening} {name} of {escape_text(first)} {text}{f' ({limits})' if limits else ''}."


def _describe_best(result: Result) -> str:
    """A sentence on the posterior probability that the first in rank has the highest AUC."""
    if not result.main_method:
        return ""
    best = _ranked(result)[0]
    probability = format_probability(result.interval("probability_best", marker=best).estimate)
    return f"The probability that {escape_text(best)} has the highest AUC was {probability}."


def _conclusion(result: Result, measure: _Measure) -> str:
    """Which markers the first in rank was shown to exceed, by the intervals of the differences.

    It is empty if those have no intervals.
    """
    best, *others = _ranked(result, measure)
    pairs = {
        escape_text(name): {"first": best, "second": name, **measure.coords} for name in others
    }
    lower = {
        name: leading_interval(result, measure.difference, **pair).lower
        for name, pair in pairs.items()
    }
    if any(map(math.isnan, lower.values())):
        return ""
    beaten = [name for name in pairs if lower[name] > 0]
    unsure = " or ".join(name for name in pairs if name not in beaten)
    claim = f"{escape_text(best)} has a higher {measure.name} than"
    if others[1:]:
        text = f"did not show that {claim} {unsure}"
        if beaten:
            text = f"showed that {claim} {join_and(beaten)}"
            text += f", but did not show that it exceeds {unsure}" if unsure else ""
        return f"Taking each pair on its own, the data {text}."
    ((name, pair),) = pairs.items()
    row = classical_row(result, measure.difference, pair)
    caveat = ""
    if row and not math.isnan(row["lower"]) and (row["lower"] > 0) != bool(beaten):
        caveat = f", although the classical interval {'in' if beaten else 'ex'}cluded zero"
    if beaten:
        return f"The data showed that {claim} {name}{caveat}."
    difference = leading_interval(result, measure.difference, **pair)
    if caveat or measure != _AUC or not result.main_method or difference.lower == difference.upper:
        return f"The data did not show which has the higher {measure.name}{caveat}."
    # This follows the sentence on the difference, whose subject is the AUC of the first in rank.
    probability = result.interval("probability_first_better", None, **pair).estimate
    return (
        f"It is {format_probability(probability)} likely to be truly higher, but that is not "
        "proven, as the interval includes 0."
    )


def _key_table(result: Result) -> TextTable:
    """For each measure: each marker's value, and then the differences."""
    result, measures, lines = with_both_orders(result), _measures(result), list[list[str]]()
    footnotes = list(_table_footnotes(result))
    for measure in measures:
        ranked, title = _ranked(result, measure), capitalise(measure.name)
        # The AUC, whose name is short, needs no heading if it stands alone.
        prefix = "\u2003" if measures[1:] else "AUC of "
        lines += [[title, "", ""]] if measures[1:] else []
        own = {}
        for marker in ranked if get_record(result).has_quantity(measure.quantity) else ():
            label, coords = prefix + escape_text(marker), {"marker": marker, **measure.coords}
            lines.append(roc_text.curve_line(result, measure.quantity, label, **coords))
            own[marker] = lines[-1][1:]
        n_pairs = None if len(ranked) <= _MAX_MARKERS_ALL_PAIRS else len(ranked) - 1
        for first, second in itertools.islice(itertools.combinations(ranked, 2), n_pairs):
            label = "\u2003" * bool(measures[1:]) + escape_text(f"{first} minus {second}")
            pair = {"first": first, "second": second, **measure.coords}
            _, *cells = roc_text.curve_line(result, measure.difference, label, **pair)
            cells = list(map(in_points, cells)) if measure.is_rate else cells
            lines.append([label, *cells])
            if own and not all(map(_adds_up, own[first], own[second], cells)):
                footnotes.append(_DIFFERENCE_FOOTNOTE)
    markers = join_and(escape_text(sample.marker) for sample in result.samples)
    caption = f"Accuracy of {markers}. AUC, area under the ROC curve."
    return estimates_table(result, caption, lines, " ".join(dict.fromkeys(footnotes)))


def _adds_up(*cells: str) -> bool:
    """Whether the third cell's estimate is the first's minus the second's, as they are printed."""
    matches = [re.search(r"−?\d[\d.]*", cell) for cell in cells]
    if len(numbers := [Decimal(match[0].replace("−", "-")) for match in matches if match]) < 3:
        return True
    first, second, difference = numbers
    return (first - second).quantize(difference) == difference


def _table_footnotes(result: Result) -> Iterator[str]:
    if subjects := _complete_subjects(result):
        yield f"The markers are compared in {subjects}."
    if get_record(result).has_quantity("partial_auc"):
        yield f"The partial AUC is over {roc_text.describe_partial_range(result)}."
    if get_record(result).has_quantity("sensitivity_difference"):
        yield "Differences in sensitivity are in percentage points."


def _main_plot(result: Result) -> PlotSpec:
    markers = join_and(escape_text(sample.marker) for sample in result.samples)
    return PlotSpec("roc", f"ROC curves of {markers}.")


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield _main_plot(result)
    yield PlotSpec("auc_difference", "Differences in AUC between the markers, by each method.")


def _method_sentences(result: Result) -> Iterator[str]:
    subjects = get_record(result).terms.members()
    if result.settings["paired"]:
        yield f"The comparison was paired, and used the {subjects} with a value of every marker."
    else:
        yield f"The comparison was unpaired: each marker's {subjects} were taken as independent."
    if get_record(result).has_quantity("partial_auc"):
        yield f"The partial AUC was taken over {roc_text.describe_partial_range(result)}."
    if len(result.samples) > 2:
        yield "No adjustment was made for multiple comparisons."


def _run_comparison(requests: Sequence[ReportRequest]) -> Iterator[ReportItem]:
    """Run `compare` on all the markers of a report."""
    if keywords := requests[0].analysis_kwargs(METHODS):
        samples = (request.sample for request in requests)
        result = compare(*samples, specificity=requests[0].specificity, **keywords)
        # The report on each marker already says if its direction is in doubt or it may be useless.
        kept = [note for note in result.notes if note.code not in ("direction", "may_be_useless")]
        notes = kept if requests[0].is_compared else None
        # Each marker's own section gives its sensitivity. The differences in it are quoted only at
        # specificities that were asked for, and not at the default.
        hidden = ["sensitivity"]
        if tuple(requests[0].specificity) == (0.9,):
            hidden += ["sensitivity_difference", "probability_first_better_sensitivity"]
        yield ReportItem("compare", result, notes=notes, hidden_quantities=tuple(hidden))


SECTION = Section(
    "Comparison of markers",
    "The markers' areas under the ROC curve (AUC), and the differences between them, were",
    headlines=_headlines,
    findings=_findings,
    guidance=lambda result: [roc_text.AUC_MEANING],
    key_table=_key_table,
    classical=roc_text.AUC_CLASSICAL,
    minor_notes=("multiple_comparisons",),
    main_plot=_main_plot,
    plots=_plots,
    method_sentences=_method_sentences,
    method_table=METHODS,
    run_comparison=_run_comparison,
)
