"""Where along its decision curve a test is surely the best strategy."""

import itertools

from bayesdiag.results.result import Result


def ranges_where_test_is_best(result: Result) -> list[tuple[float, float]]:
    """The ranges of risk thresholds where the probability of that reaches the intervals' level."""
    curves = result.curves()
    own = curves[curves["quantity"] == "probability_best"]
    points = zip(own["risk_threshold"], own["estimate"] >= result.settings["level"], strict=True)
    runs = (list(run) for above, run in itertools.groupby(points, lambda one: one[1]) if above)
    return [(run[0][0], run[-1][0]) for run in runs]


def max_risk_threshold(result: Result) -> float:
    return float(result.curves()["risk_threshold"].max())


def has_withheld_estimates(result: Result) -> bool:
    """Whether the probability of being best is withheld at some risk threshold of the curve."""
    return bool(result.curves()["estimate"].isna().any())
