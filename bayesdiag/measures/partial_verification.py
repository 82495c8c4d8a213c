"""Accuracy from the shares of subjects in each stratum of results, and of disease within it."""

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors
from bayesdiag.measures.binary_accuracy import binary_measures, indeterminate_measures
from bayesdiag.measures.two_by_two import TwoByTwo

DIFFERENCE_MEASURES = ("sensitivity", "specificity", "youden")
RATIO_MEASURES = ("ppv", "npv", "lr_positive", "lr_negative")


def begg_greenes_table(
    share: Value, risk: Value, verified: Value, odds: Value
) -> tuple[Value, Value]:
    """The diseased and the healthy of each stratum, had everybody been verified.

    `risk` is the share of the diseased among the `verified` part of a stratum. The others have
    `odds` times their odds of disease.
    """
    others = (1 - verified) / (odds * risk + 1 - risk)
    return share * risk * (verified + odds * others), share * (1 - risk) * (verified + others)


@ignore_fp_errors
def single_test_measures(
    diseased: Value, healthy: Value, size: int, prevalence: Value | None
) -> dict[str, Value]:
    """From the positive and the negative on the last axis, and the indeterminate if `size` is 3."""
    table = TwoByTwo(
        tp=diseased[..., 0], fp=healthy[..., 0], tn=healthy[..., 1], fn=diseased[..., 1]
    )
    found = binary_measures(table, prevalence)
    found["sample_prevalence"] = diseased.sum(axis=-1) / (diseased + healthy).sum(axis=-1)
    if size == 2:
        return found
    unclear = (group[..., 2] / group.sum(axis=-1) for group in (diseased, healthy))
    return found | indeterminate_measures(table.sensitivity, table.specificity, *unclear)


def marginal_tables(
    diseased: Value, healthy: Value, ops: Ops = NUMPY_OPS, membership: Array | None = None
) -> TwoByTwo:
    """Each test's table, with the tests on the last axis.

    It is of the patterns ++, +−, −+ and −−, or of all strata by their `Strata.membership`.
    """
    if membership is not None:
        (tp, fn), (fp, tn) = (
            [(group[..., None, :] * result).sum(axis=-1) for result in membership]
            for group in (diseased, healthy)
        )
        return TwoByTwo(tp=tp, fp=fp, tn=tn, fn=fn)

    def either(group: Value, both: int, first: int, second: int) -> Value:
        return ops.concatenate(
            [(group[..., both] + group[..., one])[..., None] for one in (first, second)]
        )

    return TwoByTwo(
        tp=either(diseased, 0, 1, 2),
        fp=either(healthy, 0, 1, 2),
        tn=either(healthy, 3, 2, 1),
        fn=either(diseased, 3, 2, 1),
    )


@ignore_fp_errors
def paired_test_measures(
    diseased: Value,
    healthy: Value,
    prevalence: Value | None,
    ops: Ops = NUMPY_OPS,
    membership: Array | None = None,
) -> dict[str, Value]:
    """Each test's measures, and the first less or over the second, on a last axis of one pair.

    A test's own measures are of all who had it, and the comparisons of those who had both.
    """
    each = own = binary_measures(marginal_tables(diseased, healthy, ops), prevalence)
    if membership is not None:
        own = binary_measures(marginal_tables(diseased, healthy, ops, membership), prevalence)
    return (
        {name: own[name] for name in (*DIFFERENCE_MEASURES, *RATIO_MEASURES)}
        | {
            f"{name}_difference": each[name][..., :1] - each[name][..., 1:]
            for name in DIFFERENCE_MEASURES
        }
        | {f"{name}_ratio": each[name][..., :1] / each[name][..., 1:] for name in RATIO_MEASURES}
    )
