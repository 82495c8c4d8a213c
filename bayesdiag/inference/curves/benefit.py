"""Summaries of a decision curve (Vickers and Elkin 2006) for the text of a report."""

from itertools import groupby

from bayesdiag.results.result import Result


def ranges_where_test_is_best(result: Result) -> list[tuple[float, float]]:
    """The (first, last) risk thresholds of each range in which testing is very probably best.

    In such a range, the probability that testing has a higher net benefit than treating all or none
    is at least the level of the intervals, such as 95%.
    """
    curves = result.curves()
    rows = curves[curves["quantity"] == "probability_best"]
    points = zip(rows["risk_threshold"], rows["estimate"] >= result.settings["level"], strict=True)
    runs = (list(run) for is_best, run in groupby(points, lambda point: point[1]) if is_best)
    return [(run[0][0], run[-1][0]) for run in runs]


def max_risk_threshold(result: Result) -> float:
    """The highest risk threshold at which the decision curve was evaluated."""
    return float(result.curves()["risk_threshold"].max())


def has_withheld_estimates(result: Result) -> bool:
    """Whether the probability of being best is withheld at some risk threshold of the curve.

    It is withheld, as NaN, where only the prior could say, because the test had no true positive
    or no true negative.
    """
    return bool(result.curves()["estimate"].isna().any())
