"""All that follows from a yes/no test's rates, and how several tests compare."""

from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.comparison import best_indicator, descending_ranks, pairwise_differences
from bayesdiag.measures.criteria import youden_index
from bayesdiag.measures.predictive_values import post_test_quantities
from bayesdiag.measures.two_by_two import TwoByTwo

BINARY_MEASURES = (
    "youden",
    "sensitivity",
    "specificity",
    "lr_positive",
    "lr_negative",
    "odds_ratio",
    "correlation",
    "kappa",
    "ppv",
    "npv",
)
# Those that lie within ±1, so that their differences mean something.
RANKABLE_MEASURES = ("youden", "sensitivity", "specificity", "correlation", "kappa", "ppv", "npv")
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
    """The predictive values are at the table's own prevalence unless another is given."""
    own = (table.tp + table.fn) / table.total
    found = post_test_quantities(
        own if prevalence is None else prevalence,
        table.sensitivity,
        table.fp / (table.fp + table.tn),
    )
    found |= {
        "youden": youden_index(table.sensitivity, table.specificity),
        "odds_ratio": table.odds_ratio(),
        "correlation": table.phi_coefficient(),
        "kappa": table.kappa(),
    }
    return {name: found[name] for name in BINARY_MEASURES}


def indeterminate_measures(
    sensitivity: Value, specificity: Value, of_diseased: Value, of_healthy: Value
) -> dict[str, Value]:
    """From the rates among clear results, and each group's share of indeterminate ones."""
    found, cleared = sensitivity * (1 - of_diseased), specificity * (1 - of_healthy)
    each = found, cleared, found + of_diseased, cleared, of_diseased, of_healthy
    return dict(zip(INDETERMINATE_MEASURES, each, strict=True))


def compared_measure_names(rank_by: str, count: int) -> list[str]:
    """The measures whose pairwise differences are given for so many tests."""
    names = dict.fromkeys((rank_by, "youden", "sensitivity", "specificity"))
    return list(names) if count <= MAX_PAIRWISE_TESTS else []


def ranking_quantities(found: dict[str, Value], rank_by: str, count: int) -> dict[str, Value]:
    """How the `count` tests on the last axis compare."""
    gaps = {
        f"{name}_difference": pairwise_differences(found[name], count)
        for name in compared_measure_names(rank_by, count)
    }
    if gaps:
        gaps["probability_first_better"] = 1.0 * (gaps[f"{rank_by}_difference"] > 0)
    return {
        "rank": descending_ranks(found[rank_by]),
        "probability_best": best_indicator(found[rank_by]),
    } | gaps
