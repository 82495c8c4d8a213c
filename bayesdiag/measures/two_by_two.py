"""The 2×2 table of test result against true state, and the measures that follow from it."""

from typing import NamedTuple

from bayesdiag.measures.array_ops import Value, ignore_fp_errors


class TwoByTwo(NamedTuple):
    """Counts, or proportions, of true and false positives and negatives.

    The cells may be arrays of one shape, and every measure is then computed elementwise.
    """

    tp: Value
    fp: Value
    tn: Value
    fn: Value

    @classmethod
    def from_rates(
        cls, sensitivity: Value, specificity: Value, diseased: Value, healthy: Value
    ) -> "TwoByTwo":
        """The table that is expected in groups of the sizes `diseased` and `healthy`."""
        tp, fn = diseased * sensitivity, diseased * (1 - sensitivity)
        tn, fp = healthy * specificity, healthy * (1 - specificity)
        return cls(tp, fp, tn, fn)

    @property
    def total(self) -> Value:
        return self.tp + self.fp + self.tn + self.fn

    @property
    def sensitivity(self) -> Value:
        return self.tp / (self.tp + self.fn)

    @property
    def specificity(self) -> Value:
        return self.tn / (self.tn + self.fp)

    def add_to_cells(self, count: float) -> "TwoByTwo":
        """The table with `count` added to every cell, as in a continuity correction."""
        return TwoByTwo(*(cell + count for cell in self))

    @ignore_fp_errors
    def odds_ratio(self) -> Value:
        """The diagnostic odds ratio, with no correction for empty cells."""
        return self.tp * self.tn / (self.fp * self.fn)

    @ignore_fp_errors
    def phi_coefficient(self) -> Value:
        """Pearson's correlation of the result with the true state, also known as Matthews's."""
        tp, fp, tn, fn = self
        return (tp * tn - fp * fn) / ((tp + fn) * (fp + tn) * (tp + fp) * (fn + tn)) ** 0.5

    @ignore_fp_errors
    def kappa(self) -> Value:
        """Cohen's (1960) kappa: the agreement, beyond chance, of the result and the true state."""
        tp, fp, tn, fn = self
        return 2 * (tp * tn - fp * fn) / ((tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))

    @ignore_fp_errors
    def chance_corrected_rates(self) -> tuple[Value, Value]:
        """Sensitivity and specificity beyond those of a random test that is positive as often.

        With Q the proportion of positives, they are (Se − Q)/(1 − Q) and (Sp − 1 + Q)/Q: the
        coordinates of the quality ROC (QROC) curve.
        """
        q = (self.tp + self.fp) / self.total
        return (self.sensitivity - q) / (1 - q), (self.specificity - 1 + q) / q
