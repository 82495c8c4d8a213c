"""How well two tests agree in the same subjects."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors

KAPPA_WEIGHT_POWERS = {"linear": 1, "quadratic": 2, "none": 0}


# The limits of agreement hold 95% of normal differences, whatever the intervals' level.
AGREEMENT_LIMIT_Z = float(special.ndtri(0.975))
RATIO_NAMES = {
    "bias": "mean_ratio",
    "limit_lower": "ratio_limit_lower",
    "limit_upper": "ratio_limit_upper",
}

# A rank correlation below this matters little, however many subjects make it certain.
_MIN_TREND_CORRELATION, _MIN_PAIRS_FOR_TREND = 0.2, 6


class ContingencyTable(NamedTuple):
    """Each group's counts by the first test's grade, then the second's, flat on the last axis.

    Grades run from the least suspicious. A disagreement counts as its distance to this `weight_power`,
    which is 0 for categories with no order.
    With no status, `healthy` holds everybody and `diseased` is None.
    """

    healthy: Array
    diseased: Array | None
    weight_power: int = 1

    @property
    def n_grades(self) -> int:
        return round(self.healthy.shape[-1] ** 0.5)

    @property
    def is_binary(self) -> bool:
        return self.n_grades == 2 and self.weight_power > 0

    def by_group(self) -> dict[str, Array]:
        if self.diseased is None:
            return {OVERALL: self.healthy}
        return dict(zip(GROUPS, (self.healthy, self.diseased), strict=True))

    def n_concordant(self, cells: Value) -> Value:
        """The count with the same grade in both tests."""
        return cells[..., :: self.n_grades + 1].sum(axis=-1)

    @ignore_fp_errors
    def kappa(self, cells: Value) -> Value:
        size = self.n_grades
        first, second = np.divmod(np.arange(size**2), size)
        distance = (first != second) * np.abs(first - second) ** self.weight_power
        margins = [
            (cells[..., None, :] * (grade == np.arange(size)[:, None])).sum(axis=-1)[..., grade]
            for grade in (first, second)
        ]
        by_chance = (margins[0] * margins[1] * distance).sum(axis=-1) / cells.sum(axis=-1)
        return 1 - (cells * distance).sum(axis=-1) / by_chance

    def quantities(self, group: str, cells: Value) -> dict[str, Value]:
        """From counts, or any multiple of shares."""
        total = cells.sum(axis=-1)
        found = {
            f"agreement_{group}": self.n_concordant(cells) / total,
            f"kappa_{group}": self.kappa(cells),
        }
        if self.is_binary:
            name, gained, lost = discordant_cells(group, cells)
            found[name] = (gained - lost) / total
        return found


def discordant_cells(group: str, cells: Value) -> tuple[str, Value, Value]:
    """A rate's difference by name, and the cells where only the first, or second, test is right.

    With no status there is no right, and the rate is that of positive results.
    """
    if group == OVERALL:
        return "positive_rate_difference", cells[..., 2], cells[..., 1]
    if group == "diseased":
        return "sensitivity_difference", cells[..., 2], cells[..., 1]
    return "specificity_difference", cells[..., 1], cells[..., 2]


def limits_of_agreement(bias: Value, spread: Value) -> dict[str, Value]:
    return {
        "bias": bias,
        "limit_lower": bias - AGREEMENT_LIMIT_Z * spread,
        "limit_upper": bias + AGREEMENT_LIMIT_Z * spread,
    }


def ratio_limits_of_agreement(of_logs: dict[str, Value], ops: Ops = NUMPY_OPS) -> dict[str, Value]:
    """The limits of agreement of the log readings, as ratios (Bland and Altman 1999)."""
    return {ratio: ops.exp(of_logs[name]) for name, ratio in RATIO_NAMES.items()}


def bland_altman_trend(gaps: Array, means: Array) -> str | None:
    """Whether the differences' "spread", or else their "size", depends on the readings' size.

    Each is a test of Spearman's correlation with the pairs' means: one-sided for the absolute
    residuals about the median, as they grow, and two-sided for the differences themselves.
    """

    def is_correlated(values: Array, sides: int, size: float) -> bool:
        ranks = [_midranks(one) for one in (values, means)]
        if gaps.size < _MIN_PAIRS_FOR_TREND or not np.ptp(ranks, axis=1).all():
            return False
        rho = np.corrcoef(ranks)[0, 1]
        rho = min(abs(rho) if sides == 2 else rho, 1 - 1e-12)
        statistic = rho * np.sqrt((gaps.size - 2) / (1 - rho**2))
        return bool(
            rho > _MIN_TREND_CORRELATION and sides * special.stdtr(gaps.size - 2, -statistic) < size
        )

    residuals = np.round((gaps - np.median(gaps)) / (np.abs(gaps).max() or 1), 9)
    if is_correlated(np.abs(residuals), 1, 0.025):
        return "spread"
    return "size" if is_correlated(gaps, 2, 0.01) else None


def _midranks(values: Array) -> Array:
    """Values that differ by rounding error alone are tied."""
    scaled = np.round(values / (np.abs(values).max() or 1), 9)
    _, places, ties = np.unique(scaled, return_inverse=True, return_counts=True)
    return (np.cumsum(ties) - ties / 2)[places]
