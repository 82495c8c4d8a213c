"""The criteria by which a cut-off is chosen."""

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

# MERGED: The Youden index, and the gain K that its threshold maximises.


def false_positive_weight(prevalence: float = 0.5, cost: float = 1.0) -> float:
    """The weight r = (1 − prevalence) / (cost · prevalence) of the false positive rate in K."""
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
    """K = sensitivity − r · (1 − specificity). With r = 1 it is the Youden index."""
    return sensitivity + weight * specificity - weight


def youden_quantities(threshold: Value, sensitivity: Value, specificity: Value) -> dict[str, Value]:
    """The four quantities that every method reports of its best threshold."""
    return {
        "youden": youden_index(sensitivity, specificity),
        "threshold": threshold,
        "sensitivity": sensitivity,
        "specificity": specificity,
    }


CriterionLike: TypeAlias = str | Callable[..., Any]


class DecisionCosts(NamedTuple):
    """The prevalence where the test is used, and a false negative's cost in false positives."""

    prevalence: float
    cost: float

    def expected_table(self, table: TwoByTwo) -> TwoByTwo:
        """The shares of the population in each cell."""
        return TwoByTwo.from_rates(
            table.sensitivity, table.specificity, self.prevalence, 1 - self.prevalence
        )


class Criterion(NamedTuple):
    """A `function` of each threshold's table, which is maximised, or minimised if `sign` is −1.

    With no measure, the threshold comes from a model of the values. `cost_fields` names its stakes.
    """

    label: str
    function: Callable[[TwoByTwo, DecisionCosts], Array] | None = None
    sign: int = 1
    cost_fields: tuple[str, ...] = ()


def _youden_criterion(table: TwoByTwo, stakes: DecisionCosts) -> Array:
    return youden_index(table.sensitivity, table.specificity)


def _expected_cost(table: TwoByTwo, stakes: DecisionCosts) -> Array:
    expected = stakes.expected_table(table)
    return stakes.cost * expected.fn + expected.fp


def _efficiency(table: TwoByTwo, stakes: DecisionCosts) -> Array:
    return 1 - _expected_cost(table, stakes._replace(cost=1.0))


def _odds_ratio(table: TwoByTwo, stakes: DecisionCosts) -> Array:
    return table.add_to_cells(0.5).odds_ratio()


def _kappa(table: TwoByTwo, stakes: DecisionCosts) -> Array:
    return stakes.expected_table(table).kappa()


def _distance_to_corner(table: TwoByTwo, stakes: DecisionCosts) -> Array:
    return np.hypot(1 - table.sensitivity, 1 - table.specificity)


def _sensitivity_specificity_gap(table: TwoByTwo, stakes: DecisionCosts) -> Array:
    return np.abs(table.sensitivity - table.specificity)


CRITERIA = {
    "youden": Criterion("Youden index", _youden_criterion),
    "efficiency": Criterion("Efficiency", _efficiency, cost_fields=("prevalence",)),
    "cost": Criterion(
        "Expected cost, in false positives", _expected_cost, -1, DecisionCosts._fields
    ),
    "odds_ratio": Criterion("Odds ratio", _odds_ratio),
    "kappa": Criterion("Kappa", _kappa, cost_fields=("prevalence",)),
    "closest": Criterion("Distance from the corner", _distance_to_corner, -1),
    "equal": Criterion("Gap between sensitivity and specificity", _sensitivity_specificity_gap, -1),
    "mean_2sd": Criterion("Two standard deviations from the healthy mean"),
    "slope": Criterion("Slope of the binormal curve", cost_fields=DecisionCosts._fields),
    "logistic": Criterion("Logistic likelihood ratio", cost_fields=DecisionCosts._fields),
}


FIXED_THRESHOLD = Criterion("Fixed beforehand")


def parse_criterion(given: object) -> Criterion:
    if callable(given):
        return Criterion(function_name(given), _UserCriterion(given))
    if isinstance(given, dict):
        raise InputError(
            f"A saved result holds only the name of your criterion, {given.get('function')}. Run "
            "cutoff again with the function."
        )
    if not isinstance(given, str) or given not in CRITERIA:
        raise choice_error("criterion", given, CRITERIA)
    return CRITERIA[given]


@dataclass(frozen=True)
class _UserCriterion:
    """A user's function of tp, fp, tn and fn, which are passed by name if it has those names."""

    function: Callable[..., Any]

    @ignore_fp_errors
    def __call__(self, table: TwoByTwo, stakes: DecisionCosts) -> Array:
        try:
            found = np.asarray(self._call_with_cells(*table), dtype=float)
            if found.shape == np.shape(table.tp):
                return found
        except (TypeError, ValueError):
            pass  # It may take plain numbers only, as `max` and `if` do.
        try:
            return np.vectorize(self._call_on_scalars, otypes=[float])(*table)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The criterion {function_name(self.function)} must take tp, fp, tn and fn, and "
                f"return a number: {error}."
            ) from error

    def _call_on_scalars(self, *cells: float) -> float:
        try:
            return float(self._call_with_cells(*cells))
        except ZeroDivisionError:
            return np.nan

    def _call_with_cells(self, *cells: Any) -> Any:
        named = dict(zip(TwoByTwo._fields, cells, strict=True))
        parameters = inspect.signature(self.function).parameters
        if any(one.kind is one.VAR_KEYWORD for one in parameters.values()):
            return self.function(**named)
        if wanted := [name for name in parameters if name.lower() in named]:
            return self.function(**{name: named[name.lower()] for name in wanted})
        return self.function(*cells)
