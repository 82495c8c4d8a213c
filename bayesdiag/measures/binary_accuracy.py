"""The accuracy measures of a yes/no test, and the ranking of several such tests by one of them."""

from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.comparison import best_indicator, descending_ranks, pairwise_differences
from bayesdiag.measures.criteria import youden_index
from bayesdiag.measures.predictive_values import post_test_quantities
from bayesdiag.measures.two_by_two import TwoByTwo

# The measures that are always compared between pairs of tests.
_MAIN_MEASURES = ("youden", "sensitivity", "specificity")
_RATIOS = ("lr_positive", "lr_negative", "odds_ratio")
# The keys of `binary_measures`, in order.
BINARY_MEASURES = (*_MAIN_MEASURES, *_RATIOS, "correlation", "kappa", "ppv", "npv")
# The measures that lie within ±1, so that their differences mean something.
RANKABLE_MEASURES = (*_MAIN_MEASURES, "correlation", "kappa", "ppv", "npv")
# Accuracy with indeterminate results counted, where `BINARY_MEASURES` leave them out.
INDETERMINATE_MEASURES = (
    "sensitivity_if_wrong",
    "specificity_if_wrong",
    "sensitivity_if_positive",
    "specificity_if_positive",
    "indeterminate_share_diseased",
    "indeterminate_share_healthy",
)

# With more tests than this, their pairs are too many to hold or to read.
MAX_PAIRWISE_TESTS = 30


def binary_measures(table: TwoByTwo, prevalence: Value | None) -> dict[str, Value]:
    """The `BINARY_MEASURES` of a 2×2 table, elementwise.

    The predictive values are at `prevalence`, or at the table's own prevalence if that is None.
    """
    if prevalence is None:
        prevalence = (table.tp + table.fn) / table.total
    fpr = table.fp / (table.fp + table.tn)
    measures = post_test_quantities(prevalence, table.sensitivity, fpr) | {
        "youden": youden_index(table.sensitivity, table.specificity),
        "odds_ratio": table.odds_ratio(),
        "correlation": table.phi_coefficient(),
        "kappa": table.kappa(),
    }
    return {name: measures[name] for name in BINARY_MEASURES}


def indeterminate_measures(
    sensitivity: Value, specificity: Value, unclear_diseased: Value, unclear_healthy: Value
) -> dict[str, Value]:
    """Sensitivity and specificity if indeterminate results all count as wrong, or all as positive.

    `sensitivity` and `specificity` are those among clear results. `unclear_diseased` and
    `unclear_healthy` are the proportions of each group with an indeterminate result.
    """
    tpr, tnr = sensitivity * (1 - unclear_diseased), specificity * (1 - unclear_healthy)
    measures = tpr, tnr, tpr + unclear_diseased, tnr, unclear_diseased, unclear_healthy
    return dict(zip(INDETERMINATE_MEASURES, measures, strict=True))


def compared_measure_names(rank_by: str, n_tests: int) -> list[str]:
    """The measures whose pairwise differences are reported; none if there are too many tests."""
    names = dict.fromkeys((rank_by, *_MAIN_MEASURES))
    return list(names) if n_tests <= MAX_PAIRWISE_TESTS else []


def ranking_quantities(measures: dict[str, Value], rank_by: str, n_tests: int) -> dict[str, Value]:
    """The tests' ranks by the measure `rank_by`, and their pairwise differences, in each draw.

    `measures` are the tests' `binary_measures`. They and the ranks have the shape (..., n_tests),
    and differences (..., n_pairs). Each `probability_...` is an indicator, whose mean over the
    draws is that probability.
    """
    pairwise = {
        f"{name}_difference": pairwise_differences(measures[name], n_tests)
        for name in compared_measure_names(rank_by, n_tests)
    }
    if pairwise:
        pairwise["probability_first_better"] = 1.0 * (pairwise[f"{rank_by}_difference"] > 0)
    ranked = measures[rank_by]
    return {"rank": descending_ranks(ranked), "probability_best": best_indicator(ranked)} | pairwise
