"""The accuracy of one or two yes/no tests when only some subjects get the reference test.

Subjects are stratified by their test results, and the strata lie on the last axis of every array.
`begg_greenes_table` corrects for verification bias, and the rest computes measures from its
output. See models/verification/README.md.
"""

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors
from bayesdiag.measures.binary_accuracy import binary_measures, indeterminate_measures
from bayesdiag.measures.two_by_two import TwoByTwo

# Two tests are compared by their difference in these measures.
DIFFERENCE_MEASURES = ("sensitivity", "specificity", "youden")
# Two tests are compared by their ratio in these measures.
RATIO_MEASURES = ("ppv", "npv", "lr_positive", "lr_negative")


def begg_greenes_table(n: Value, risk: Value, verified: Value, odds: Value) -> tuple[Value, Value]:
    """The Begg–Greenes correction: each stratum's diseased and healthy, had all been verified.

    A stratum has the size `n`, as a count or a proportion. A proportion v of it was `verified`, and
    of those a proportion p, the `risk`, is diseased. Begg and Greenes (1983) assume that the
    unverified have the same risk:

        diseased = n·p,    healthy = n·(1 − p),

    so that sensitivity = n₊p₊ / (n₊p₊ + n₋p₋) over the positive and the negative stratum. That is
    the case X = 1 of the formula here, in which the unverified have X = `odds` times the odds of
    disease of the verified:

        diseased = n·[v·p + (1 − v)·Xp / (Xp + 1 − p)],    healthy = n − diseased.

    Both results have the shape (..., n_strata).
    """
    # The factor that the unverified diseased and healthy share: (1 − v)/(Xp + 1 − p).
    unverified = (1 - verified) / (odds * risk + 1 - risk)
    return n * risk * (verified + odds * unverified), n * (1 - risk) * (verified + unverified)


@ignore_fp_errors
def single_test_measures(
    diseased: Value, healthy: Value, size: int, prevalence: Value | None
) -> dict[str, Value]:
    """One test's `binary_measures` and the sample's prevalence, from the groups' counts by result.

    The last axis has `size` strata: positive, negative and, if there are three, indeterminate. In
    that case the `indeterminate_measures` are added. The predictive values are at `prevalence`, or
    at that among the clear results if it is None.
    """
    tp, fn, fp, tn = diseased[..., 0], diseased[..., 1], healthy[..., 0], healthy[..., 1]
    table = TwoByTwo(tp, fp, tn, fn)
    measures = binary_measures(table, prevalence)
    measures["sample_prevalence"] = diseased.sum(axis=-1) / (diseased + healthy).sum(axis=-1)
    if size == 2:
        return measures
    unclear = (group[..., 2] / group.sum(axis=-1) for group in (diseased, healthy))
    return measures | indeterminate_measures(table.sensitivity, table.specificity, *unclear)


def marginal_tables(
    diseased: Value, healthy: Value, ops: Ops = NUMPY_OPS, membership: Array | None = None
) -> TwoByTwo:
    """The 2×2 table of each of two tests, with cells of shape (..., 2).

    It counts the first four strata, ++, +−, −+ and −−. With a `membership`, it also counts subjects
    who had one test only. That array, (2 results, 2 tests, n_strata), is 1 where a stratum counts
    towards a test's positives or negatives: see `VerificationTable.result_indicators`.
    """

    def margins(group: Value) -> list[Value]:
        """The group's positives by each test, and its negatives by each test."""
        if membership is not None:
            return [(group[..., None, :] * has_result).sum(axis=-1) for has_result in membership]
        positives = [(group[..., 0] + group[..., discordant])[..., None] for discordant in (1, 2)]
        negatives = [(group[..., 3] + group[..., discordant])[..., None] for discordant in (2, 1)]
        return [ops.concatenate(positives), ops.concatenate(negatives)]

    (tp, fn), (fp, tn) = margins(diseased), margins(healthy)
    return TwoByTwo(tp=tp, fp=fp, tn=tn, fn=fn)


@ignore_fp_errors
def paired_test_measures(
    diseased: Value,
    healthy: Value,
    prevalence: Value | None,
    ops: Ops = NUMPY_OPS,
    membership: Array | None = None,
) -> dict[str, Value]:
    """Two tests' measures, (..., 2), and their differences or ratios, first to second, (..., 1).

    A test's own measures are of all who had it, and the comparisons of those who had both. The
    strata and `membership` are as for `marginal_tables`.
    """
    paired = per_test = binary_measures(marginal_tables(diseased, healthy, ops), prevalence)
    if membership is not None:
        per_test = binary_measures(marginal_tables(diseased, healthy, ops, membership), prevalence)
    measures = {name: per_test[name] for name in (*DIFFERENCE_MEASURES, *RATIO_MEASURES)}
    for name in DIFFERENCE_MEASURES:
        measures[f"{name}_difference"] = paired[name][..., :1] - paired[name][..., 1:]
    for name in RATIO_MEASURES:
        measures[f"{name}_ratio"] = paired[name][..., :1] / paired[name][..., 1:]
    return measures
