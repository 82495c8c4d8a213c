"""The criteria by which a threshold is chosen: the Youden index, its weighted form, and others.

Greiner et al. (2000) review most of them, and models/cutoff/README.md defines each.
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import function_name
from bayesdiag.measures.array_ops import Value, ignore_fp_errors
from bayesdiag.measures.two_by_two import TwoByTwo

# A key of `CRITERIA`, or a user's function of tp, fp, tn and fn.
CriterionLike: TypeAlias = str | Callable[..., Any]


def false_positive_weight(prevalence: float = 0.5, cost: float = 1.0) -> float:
    """The weight r = (1 − prevalence) / (cost · prevalence) of the FPR in `youden_index`.

    `cost` is that of a false negative over that of a false positive.
    """
    prevalence = checks.probability("prevalence", prevalence)
    weight = (1 - prevalence) / prevalence / checks.positive("cost", cost)
    if not 1e-9 <= weight <= 1e9:
        raise InputError(
            f"This prevalence and cost weigh a false positive rate {weight:.3g} times as much as "
            "sensitivity. The limits are 1e-9 and 1e9."
        )
    # A prevalence of 0.05 and a cost of 19 cancel, but for rounding.
    return 1.0 if math.isclose(weight, 1, rel_tol=1e-12) else weight


def youden_index(sensitivity: Value, specificity: Value, weight: float = 1.0) -> Value:
    """The weighted Youden index K = sensitivity − r · (1 − specificity), where r is `weight`.

    With r = 1 it is J = sensitivity + specificity − 1 (Youden 1950). With the r of
    `false_positive_weight`, the threshold that maximises K has the least expected cost.
    """
    return sensitivity + weight * specificity - weight


def youden_quantities(threshold: Value, sensitivity: Value, specificity: Value) -> dict[str, Value]:
    """A threshold with its sensitivity, specificity and unweighted Youden index J, by name."""
    rates = {"sensitivity": sensitivity, "specificity": specificity}
    return {"youden": youden_index(sensitivity, specificity), "threshold": threshold} | rates


class DecisionCosts(NamedTuple):
    """The prevalence where the test is used, and the cost ratio, false negative/false positive."""

    prevalence: float
    cost: float

    def expected_table(self, table: TwoByTwo) -> TwoByTwo:
        """The proportion of the population in each cell, at this prevalence and `table`'s rates."""
        diseased, healthy = self.prevalence, 1 - self.prevalence
        return TwoByTwo.from_rates(table.sensitivity, table.specificity, diseased, healthy)


class Criterion(NamedTuple):
    """A `function` of each threshold's 2×2 table, which is maximised, or minimised if `sign` is −1.

    With no function, the threshold is fixed or comes from a model of the values. `cost_fields`
    names the fields of `DecisionCosts` on which the criterion depends.
    """

    label: str
    function: Callable[[TwoByTwo, DecisionCosts], Array] | None = None
    sign: int = 1
    cost_fields: tuple[str, ...] = ()


def _youden_criterion(table: TwoByTwo, costs: DecisionCosts) -> Array:
    return youden_index(table.sensitivity, table.specificity)


def _expected_cost(table: TwoByTwo, costs: DecisionCosts) -> Array:
    """cost · P(false negative) + P(false positive), for one subject of the population."""
    expected = costs.expected_table(table)
    return costs.cost * expected.fn + expected.fp


def _efficiency(table: TwoByTwo, costs: DecisionCosts) -> Array:
    """The proportion of the population that is classified correctly."""
    return 1 - _expected_cost(table, costs._replace(cost=1.0))


def _odds_ratio(table: TwoByTwo, costs: DecisionCosts) -> Array:
    """The diagnostic odds ratio, with ½ added to each cell so that it is finite."""
    return table.add_to_cells(0.5).odds_ratio()


def _kappa(table: TwoByTwo, costs: DecisionCosts) -> Array:
    """Cohen's kappa at the population's prevalence."""
    return costs.expected_table(table).kappa()


def _distance_to_corner(table: TwoByTwo, costs: DecisionCosts) -> Array:
    """The Euclidean distance from the ROC point to the perfect test at (0, 1)."""
    return np.hypot(1 - table.sensitivity, 1 - table.specificity)


def _rate_gap(table: TwoByTwo, costs: DecisionCosts) -> Array:
    """|sensitivity − specificity|, which is 0 where the two are equal."""
    return np.abs(table.sensitivity - table.specificity)


# The `cost_fields` of a criterion that depends on both prevalence and cost.
_BOTH_FIELDS = DecisionCosts._fields
# The built-in criteria, by the names that users give.
CRITERIA = {
    "youden": Criterion("Youden index", _youden_criterion),
    "efficiency": Criterion("Efficiency", _efficiency, cost_fields=("prevalence",)),
    "cost": Criterion("Expected cost, in false positives", _expected_cost, -1, _BOTH_FIELDS),
    "odds_ratio": Criterion("Odds ratio", _odds_ratio),
    "kappa": Criterion("Kappa", _kappa, cost_fields=("prevalence",)),
    "closest": Criterion("Distance from the corner", _distance_to_corner, -1),
    "equal": Criterion("Gap between sensitivity and specificity", _rate_gap, -1),
    "mean_2sd": Criterion("Two standard deviations from the healthy mean"),
    "slope": Criterion("Slope of the binormal curve", cost_fields=_BOTH_FIELDS),
    "logistic": Criterion("Logistic likelihood ratio", cost_fields=_BOTH_FIELDS),
}

# Stands in for a criterion where the user gives the threshold.
FIXED_THRESHOLD = Criterion("Fixed beforehand")


def parse_criterion(criterion: object) -> Criterion:
    """The `Criterion` for a key of `CRITERIA`, or for a user's function, which is maximised."""
    if callable(criterion):
        return Criterion(function_name(criterion), _UserCriterion(criterion))
    # A saved result has a dict with the function's name in place of the function.
    if isinstance(criterion, dict):
        raise InputError(
            f"A saved result holds only the name of your criterion, {criterion.get('function')}. "
            "Run cutoff again with the function."
        )
    if not isinstance(criterion, str) or criterion not in CRITERIA:
        raise choice_error("criterion", criterion, CRITERIA)
    return CRITERIA[criterion]


@dataclass(frozen=True)
class _UserCriterion:
    """A user's function of tp, fp, tn and fn, adapted to serve as a `Criterion.function`.

    It is tried on whole arrays first, and then on one table at a time.
    """

    function: Callable[..., Any]

    @ignore_fp_errors
    def __call__(self, table: TwoByTwo, costs: DecisionCosts) -> Array:
        try:
            values = np.asarray(self._call_with_cells(*table), dtype=float)
            if values.shape == np.shape(table.tp):
                return values
        except (TypeError, ValueError):
            pass  # The function may take plain numbers only, as `max` and `if` do.
        try:
            return np.vectorize(self._call_on_scalars, otypes=[float])(*table)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The criterion {function_name(self.function)} must take tp, fp, tn and fn, and "
                f"return a number: {error}."
            ) from error

    def _call_on_scalars(self, *cells: float) -> float:
        """The function's value for one table; NaN where it divides by zero."""
        try:
            return float(self._call_with_cells(*cells))
        except ZeroDivisionError:
            return np.nan

    def _call_with_cells(self, *cells: Any) -> Any:
        """Pass the cells by name if the function takes **kwargs or names any of them, in upper or
        lower case. Otherwise pass them in the order tp, fp, tn, fn."""
        by_name = dict(zip(TwoByTwo._fields, cells, strict=True))
        parameters = inspect.signature(self.function).parameters
        if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
            return self.function(**by_name)
        if cell_names := [name for name in parameters if name.lower() in by_name]:
            return self.function(**{name: by_name[name.lower()] for name in cell_names})
        return self.function(*cells)
