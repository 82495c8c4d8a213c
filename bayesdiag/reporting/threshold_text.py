"""How a threshold and its accuracy are told, whichever analysis found it."""

from collections.abc import Iterator

from bayesdiag.inference.curves.descriptives import two_by_two_counts
from bayesdiag.inference.curves.sliders import SliderData, threshold_slider_data
from bayesdiag.reporting import phrases
from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.section import Headline, TextTable
from bayesdiag.results.result import Result, get_record

_RATES = ("sensitivity", "specificity")


def threshold_value(result: Result) -> float | None:
    """None if only methods that give no threshold were run."""
    if get_record(result).has_quantity("threshold"):
        return result.interval("threshold").estimate
    return result.settings.get("threshold")


def headlines(result: Result) -> Iterator[Headline]:
    if (threshold := threshold_value(result)) is not None:
        yield Headline(
            "Threshold",
            *_format_threshold(result),
            phrases.describe_positive(result.samples[0], threshold),
        )
    yield from phrases.headlines(result, *_RATES)


def describe_accuracy(result: Result) -> str:
    """Such as '2.5 (1.5 to 3.5): a value above it is positive. Its sensitivity is …'."""
    sample, threshold, (estimate, limits) = (
        result.samples[0],
        threshold_value(result),
        _format_threshold(result),
    )
    assert threshold is not None
    text = f"{estimate}{f' ({limits})' * bool(limits)}: {phrases.describe_positive(sample, threshold)}. "
    if get_record(result).has_quantity("sensitivity"):
        text += "Its sensitivity is {} and its specificity {}. ".format(
            *(estimate_text(result, rate) for rate in _RATES)
        )
    tp, fn, fp, tn = two_by_two_counts(sample, threshold).values()
    return text + (
        f"In these data{phrases.unweighted_clause(sample)} it finds {tp:,} of the {tp + fn:,} diseased and "
        f"clears {tn:,} of the {fp + tn:,} healthy."
    )


def tables(result: Result) -> Iterator[TextTable]:
    if (threshold := threshold_value(result)) is not None:
        sample = result.samples[0]
        heading = f"The test against the truth{phrases.unweighted_clause(sample)} at {_format_threshold(result)[0]}"
        yield phrases.two_by_two_table(two_by_two_counts(sample, threshold), heading)


def sliders(result: Result) -> SliderData | None:
    threshold = threshold_value(result)
    return None if threshold is None else threshold_slider_data(result, threshold)


def _format_threshold(result: Result) -> tuple[str, str]:
    if get_record(result).has_quantity("threshold"):
        return phrases.estimate_parts(result, "threshold")
    return f"{threshold_value(result):.15g}", ""
