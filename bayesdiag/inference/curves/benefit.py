"""Summaries of a decision curve (Vickers and Elkin 2006) for the text of a report."""

from itertools import groupby
from operator import itemgetter

from bayesdiag.results.result import Result


def ranges_by_verdict(result: Result) -> dict[str, list[tuple[float, float]]]:
    """The (first, last) risk thresholds of the ranges where testing is "best", "worse" or "unsure".

    It is best if the probability that it has a higher net benefit than treating all or none is at
    least the level of the intervals, such as 95%. It is worse if its gain's interval is below 0.
    """
    curves, level = result.curves(), result.settings["level"]
    curves = curves[curves["method"] == result.main_method]
    best, gain = (
        curves[curves["quantity"] == name] for name in ("probability_best", "net_benefit_gain")
    )
    verdicts = (
        "best" if probability >= level else "worse" if upper < 0 else "unsure"
        for probability, upper in zip(best["estimate"], gain["upper"], strict=True)
    )
    ranges: dict[str, list[tuple[float, float]]] = {"best": [], "worse": [], "unsure": []}
    for verdict, run in groupby(zip(verdicts, best["risk_threshold"], strict=True), itemgetter(0)):
        risks = [risk for _, risk in run]
        ranges[verdict].append((risks[0], risks[-1]))
    return ranges


def max_risk_threshold(result: Result) -> float:
    """The highest risk threshold at which the decision curve was evaluated."""
    return float(result.curves()["risk_threshold"].max())


def has_withheld_estimates(result: Result) -> bool:
    """Whether the probability of being best is withheld at some risk threshold of the curve.

    It is withheld, as NaN, where only the prior could say, because the test had no true positive
    or no true negative.
    """
    return bool(result.curves()["estimate"].isna().any())
