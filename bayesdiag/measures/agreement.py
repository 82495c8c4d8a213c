"""Agreement of two tests in the same subjects: Cohen's kappa for grades, and Bland–Altman limits
for continuous readings. See models/agreement/README.md."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import OVERALL
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors

# The `weight_power` of each kind of weights that a user can name.
KAPPA_WEIGHT_POWERS = {"linear": 1, "quadratic": 2, "none": 0}
# The limits of agreement hold 95% of normal differences, whatever the intervals' level.
AGREEMENT_LIMIT_Z = float(special.ndtri(0.975))
# What each quantity of the log readings is called once it is transformed back to a ratio.
RATIO_NAMES = {
    "bias": "mean_ratio",
    "limit_lower": "ratio_limit_lower",
    "limit_upper": "ratio_limit_upper",
}
# A rank correlation below this matters little, however many subjects make it certain.
_MIN_TREND_CORRELATION = 0.2
# With fewer pairs of readings, no trend is reported.
_MIN_PAIRS_FOR_TREND = 6


class ContingencyTable(NamedTuple):
    """Each group's counts by the first test's grade (rows) and the second's (columns).

    A table is flattened by rows to (..., n_grades²), as are the `cells` that the methods take.
    Grades run from the least suspicious, so a yes/no table is −−, −+, +−, ++. In kappa, grades i
    and j disagree by |i − j| raised to `weight_power`, which is 0 for categories with no order.
    With no disease status, `healthy` holds everybody and `diseased` is None.
    """

    healthy: Array
    diseased: Array | None
    weight_power: int = 1

    @property
    def n_grades(self) -> int:
        return round(self.healthy.shape[-1] ** 0.5)

    @property
    def is_binary(self) -> bool:
        """Whether the results are yes/no: two grades that have an order."""
        return self.n_grades == 2 and self.weight_power > 0

    def by_group(self) -> dict[str, Array]:
        """Each group's table by name, or the one overall table if there is no disease status."""
        if self.diseased is None:
            return {OVERALL: self.healthy}
        return {"healthy": self.healthy, "diseased": self.diseased}

    def n_concordant(self, cells: Value) -> Value:
        """The count with the same grade in both tests: the sum of the diagonal."""
        return cells[..., :: self.n_grades + 1].sum(axis=-1)

    @ignore_fp_errors
    def kappa(self, cells: Value) -> Value:
        """Weighted kappa (Cohen 1968): 1 − observed disagreement / that expected by chance."""
        n = self.n_grades
        row, column = np.divmod(np.arange(n**2), n)
        weights = (row != column) * np.abs(row - column) ** self.weight_power
        # The total of each cell's row, and of its column.
        row_total, column_total = (
            (cells[..., None, :] * (grade == np.arange(n)[:, None])).sum(axis=-1)[..., grade]
            for grade in (row, column)
        )
        expected = (row_total * column_total * weights).sum(axis=-1) / cells.sum(axis=-1)
        return 1 - (cells * weights).sum(axis=-1) / expected

    def quantities(self, group: str, cells: Value) -> dict[str, Value]:
        """One group's proportion of agreement, its kappa and, if yes/no, its difference in rates.

        `cells` may be counts, or any multiple of the cells' probabilities.
        """
        total = cells.sum(axis=-1)
        agreement = self.n_concordant(cells) / total
        quantities = {f"agreement_{group}": agreement, f"kappa_{group}": self.kappa(cells)}
        if self.is_binary:
            name, only_first, only_second = discordant_cells(group, cells)
            quantities[name] = (only_first - only_second) / total
        return quantities


def discordant_cells(group: str, cells: Value) -> tuple[str, Value, Value]:
    """The name of a 2×2 table's difference in rates, and the two cells that make it up: where only
    the first test is right, and where only the second is.

    With no disease status, the rate is that of positive results, and "right" means positive.
    """
    if group == OVERALL:
        return "positive_rate_difference", cells[..., 2], cells[..., 1]
    if group == "diseased":
        return "sensitivity_difference", cells[..., 2], cells[..., 1]
    return "specificity_difference", cells[..., 1], cells[..., 2]


def limits_of_agreement(bias: Value, sd: Value) -> dict[str, Value]:
    """The mean difference and its limits of agreement, bias ± 1.96 SD (Bland and Altman 1999)."""
    margin = AGREEMENT_LIMIT_Z * sd
    return {"bias": bias, "limit_lower": bias - margin, "limit_upper": bias + margin}


def ratio_limits_of_agreement(of_logs: dict[str, Value], ops: Ops = NUMPY_OPS) -> dict[str, Value]:
    """The limits of agreement of the log readings, as ratios (Bland and Altman 1999)."""
    return {ratio: ops.exp(of_logs[name]) for name, ratio in RATIO_NAMES.items()}


def bland_altman_trend(differences: Array, means: Array) -> str | None:
    """The trend in a Bland–Altman plot of the pairs' `differences` against their `means`, if any.

    It is "spread" if the differences' distances from their median grow with the means, or else
    "size" if the differences themselves rise or fall. Each is judged by a t test of Spearman's
    correlation, one-sided for the first and two-sided for the second.
    """

    def is_correlated(values: Array, sides: int, alpha: float) -> bool:
        """Whether Spearman's ρ with the means is both large enough and significant at `alpha`."""
        n, ranks = differences.size, [_midranks(values), _midranks(means)]
        if n < _MIN_PAIRS_FOR_TREND or not np.ptp(ranks, axis=1).all():
            return False
        rho = np.corrcoef(ranks)[0, 1]
        rho = min(abs(rho) if sides == 2 else rho, 1 - 1e-12)
        t = rho * np.sqrt((n - 2) / (1 - rho**2))
        return bool(rho > _MIN_TREND_CORRELATION and sides * special.stdtr(n - 2, -t) < alpha)

    # Rounding these to nine digits turns residuals that are mere floating-point error into 0.
    residuals = (differences - np.median(differences)) / (np.abs(differences).max() or 1)
    if is_correlated(np.abs(np.round(residuals, 9)), sides=1, alpha=0.025):
        return "spread"
    return "size" if is_correlated(differences, sides=2, alpha=0.01) else None


def _midranks(values: Array) -> Array:
    """Midranks less ½, in which values that differ by rounding error alone are tied."""
    scaled = np.round(values / (np.abs(values).max() or 1), 9)
    _, tie_group, counts = np.unique(scaled, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[tie_group]
