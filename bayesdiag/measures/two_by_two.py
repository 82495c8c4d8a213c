"""The measures of a 2×2 table."""

from typing import NamedTuple

from bayesdiag.measures.array_ops import Value, ignore_fp_errors


class TwoByTwo(NamedTuple):
    """Counts, or shares, of true and false positives and negatives."""

    tp: Value
    fp: Value
    tn: Value
    fn: Value

    @classmethod
    def from_rates(
        cls, sensitivity: Value, specificity: Value, diseased: Value, healthy: Value
    ) -> "TwoByTwo":
        """The table that is expected in groups of these sizes."""
        return cls(
            tp=diseased * sensitivity,
            fp=healthy * (1 - specificity),
            tn=healthy * specificity,
            fn=diseased * (1 - sensitivity),
        )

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
        return TwoByTwo(*(cell + count for cell in self))

    @ignore_fp_errors
    def odds_ratio(self) -> Value:
        return self.tp * self.tn / (self.fp * self.fn)

    @ignore_fp_errors
    def phi_coefficient(self) -> Value:
        """Pearson's correlation of the result with the truth."""
        tp, fp, tn, fn = self
        return (tp * tn - fp * fn) / ((tp + fn) * (fp + tn) * (tp + fp) * (fn + tn)) ** 0.5

    @ignore_fp_errors
    def kappa(self) -> Value:
        """Cohen's kappa of the result and the truth."""
        tp, fp, tn, fn = self
        return 2 * (tp * tn - fp * fn) / ((tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))

    @ignore_fp_errors
    def chance_corrected_rates(self) -> tuple[Value, Value]:
        """Sensitivity and specificity beyond those of a coin that is positive as often."""
        positive = (self.tp + self.fp) / self.total
        return (
            (self.sensitivity - positive) / (1 - positive),
            (self.specificity - 1 + positive) / positive,
        )
