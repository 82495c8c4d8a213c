"""This module presents a threshold and the accuracy at it, for both `cutoff` and `youden`."""

from collections.abc import Iterator

from bayesdiag.inference.curves.descriptives import two_by_two_counts
from bayesdiag.inference.curves.sliders import SliderData, threshold_slider_data
from bayesdiag.reporting import phrases
from bayesdiag.reporting.section import Headline, TextTable
from bayesdiag.results.result import Result, get_record

_RATES = ("sensitivity", "specificity")


def threshold_value(result: Result) -> float | None:
    """The estimated or fixed threshold, or None if no method that ran gives a threshold."""
    if get_record(result).has_quantity("threshold"):
        return phrases.leading_interval(result, "threshold").estimate
    return result.settings.get("threshold")


def headlines(result: Result) -> Iterator[Headline]:
    """The headlines of the threshold, the sensitivity and the specificity."""
    if (threshold := threshold_value(result)) is not None:
        meaning = phrases.describe_positive(result.samples[0], threshold)
        yield Headline("Threshold", *_format_threshold(result), meaning)
    yield from phrases.headlines(result, *_RATES)


def describe_accuracy(result: Result) -> str:
    """Sentences on the threshold, its accuracy and the subjects that it classifies correctly.

    They follow 'The threshold is', as in '2.5 (1.5 to 3.5): a value above it is positive. Its …'.
    """
    sample, threshold = result.samples[0], threshold_value(result)
    estimate, limits = _format_threshold(result)
    assert threshold is not None
    text = f"{estimate} ({limits})" if limits else estimate
    text += f": {phrases.describe_positive(sample, threshold)}. "
    if get_record(result).has_quantity("sensitivity"):
        sensitivity, specificity = (phrases.estimate_text(result, rate) for rate in _RATES)
        text += f"Its sensitivity is {sensitivity} and its specificity {specificity}. "
    tp, fn, fp, tn = two_by_two_counts(sample, threshold).values()
    return text + (
        f"In these data{phrases.weighting_clause(sample)} it finds {tp:,} of the {tp + fn:,} "
        f"diseased and clears {tn:,} of the {fp + tn:,} healthy."
    )


def tables(result: Result) -> Iterator[TextTable]:
    """The observed 2×2 table at the threshold, if there is one."""
    if (threshold := threshold_value(result)) is not None:
        sample, label = result.samples[0], _format_threshold(result)[0]
        caption = f"The test against the truth{phrases.weighting_clause(sample)} at {label}"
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
