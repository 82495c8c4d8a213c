"""Treats real data as a marker's population, from which studies are drawn with replacement.

The population is a table of values and counts, or a file with a row for each subject. A value above
a threshold is positive. The best threshold's true values are a dict of its "threshold",
"sensitivity", "specificity" and "youden" index.
"""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.discretisation import Discretisation
from bayesdiag.coverage.sources.distributions import MAX_GROUP_SIZE
from bayesdiag.data.groups import GROUPS, direction_sign
from bayesdiag.measures.criteria import CRITERIA, youden_index, youden_quantities
from bayesdiag.measures.cutoff import ThresholdRule
from bayesdiag.measures.empirical_roc import midpoint_threshold
from bayesdiag.measures.roc import RocPolygon
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.reading.reader import read_frequency_table, read_sample

# Probabilities, or values of a criterion, that are this close count as equal.
_ROUNDOFF = 1e-12


@dataclass(frozen=True)
class DiscreteDistribution:
    """One group's ascending `values`, their `probabilities`, and its `size` in each study."""

    values: Array
    probabilities: Array
    size: int

    def simulate(self, studies: int, rng: np.random.Generator) -> Array:
        """The group's values in this many simulated studies, shape (studies, size)."""
        return self.ppf(rng.random((studies, self.size)))

    def ppf(self, p: Array) -> Array:
        """For each p, the lowest value x with P(X ≤ x) > p."""
        return self.values[np.searchsorted(self.probabilities.cumsum()[:-1], p, side="right")]

    def cdf(self, values: Any) -> Array:
        """P(X ≤ value)."""
        cumulative = np.r_[0, self.probabilities.cumsum()].clip(0, 1)
        return cumulative[np.searchsorted(self.values, values, "right")]


class EmpiricalMarker(NamedTuple):
    """A marker's true accuracy in a real population, with the interface of `ParametricMarker`.

    Both groups have the same `values`, and high values point to disease. The values are taken as
    recorded, so `discretisation` stays at its default of no rounding.
    """

    healthy: DiscreteDistribution
    diseased: DiscreteDistribution
    discretisation: Discretisation = Discretisation()

    @classmethod
    def from_scenario(cls, scenario: Mapping[str, Any]) -> "EmpiricalMarker":
        """Parse a scenario's `population` and its two groups' sizes."""
        if {"round_to", "grades"} & scenario.keys():
            raise InputError("A population is taken as it was recorded: no round_to or grades.")
        n_healthy, n_diseased = (keys.require(scenario, key, _parse_group_size) for key in GROUPS)
        population = keys.require(scenario, "population", keys.check_table)
        with keys.error_context("population"):
            values, healthy, diseased = parse_population(population)
        return cls(
            DiscreteDistribution(values, healthy / healthy.sum(), n_healthy),
            DiscreteDistribution(values, diseased / diseased.sum(), n_diseased),
        )

    @property
    def thresholds(self) -> Array:
        """The candidate thresholds: −∞, the midpoints between values, and the highest value."""
        values = self.healthy.values
        # The midpoint between a value and ∞ is taken to be the value itself.
        return np.r_[-np.inf, midpoint_threshold(values, np.r_[values[1:], np.inf])]

    def accuracy(self, value: Any) -> tuple[Array, Array]:
        """Sensitivity and specificity when everything above this value is positive."""
        return 1 - self.diseased.cdf(value), self.healthy.cdf(value)

    def at_threshold(self, threshold: Array) -> tuple[Array, Array]:
        """The same as `accuracy`, since a population has only its recorded scale."""
        return self.accuracy(threshold)

    def at_specificity(self, target: float) -> dict[str, float]:
        """The lowest recorded value that reaches the target as a threshold, and its sensitivity."""
        value = self.healthy.ppf(np.array(target - _ROUNDOFF))
        return {"sensitivity": float(self.accuracy(value)[0]), "threshold": float(value)}

    def at_sensitivity(self, target: float) -> dict[str, float]:
        """The highest specificity among the thresholds whose sensitivity reaches the target."""
        sensitivity, specificity = self.accuracy(self.thresholds)
        return {"specificity": float(specificity[sensitivity >= target - _ROUNDOFF].max())}

    def roc_curve(self) -> RocPolygon:
        """The population's ROC curve."""
        sensitivity, specificity = self.accuracy(self.thresholds[::-1])
        return RocPolygon(1 - specificity, sensitivity)

    def youden_optimum(self, weight: float) -> dict[str, float]:
        """The threshold that maximises sensitivity − weight × FPR, and its accuracy.

        The ``youden`` that it returns is the unweighted index at that threshold.
        """
        return self._maximise(youden_index(*self.accuracy(self.thresholds), weight))

    def criterion_optimum(self, rule: ThresholdRule) -> dict[str, float]:
        """The threshold that is best by a criterion of the expected 2×2 table, and its accuracy.

        The table has the groups' sizes, but a criterion that needs a prevalence takes the rule's,
        as do the predictive values that come with the rates, likelihood ratios and Youden index.
        A criterion that is not a function of that table, but needs a model, raises `InputError`.
        """
        if rule.criterion.function is None:
            supported = [name for name, criterion in CRITERIA.items() if criterion.function]
            raise choice_error("criterion for a real population", rule.criterion.label, supported)
        rates = self.accuracy(self.thresholds)
        table = TwoByTwo.from_rates(*rates, self.diseased.size, self.healthy.size)
        optimum = self._maximise(rule.criterion.sign * rule.criterion.function(table, rule.costs))
        sensitivity, specificity = np.array([optimum["sensitivity"], optimum["specificity"]])
        measures = rule.accuracy_measures(sensitivity, specificity, rule.costs.prevalence)
        return optimum | {name: float(value) for name, value in measures.items()}

    def _maximise(self, objective: Array) -> dict[str, float]:
        """The best of `thresholds` by `objective`, with its sensitivity, specificity and index.

        If several tie, the threshold is NaN and the other quantities are those of the lowest.
        """
        best = self.thresholds[objective >= np.nanmax(objective) - _ROUNDOFF]
        quantities = youden_quantities(best[0], *self.accuracy(best[0]))
        optimum = {name: float(value) for name, value in quantities.items()}
        return optimum | ({"threshold": np.nan} if best.size > 1 else {})


def parse_population(table: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """A population's distinct values, ascending, and their healthy and diseased counts.

    `table` is a scenario's `population` setting, which lists them or names a file.
    The values are negated if low ones point to disease.
    """
    sign = direction_sign(table.get("direction", "higher"))
    if "file" in table:
        keys.check_allowed(table, ("file", "marker", "status", "positive", "direction"))
        path = Path(keys.require(table, "file", keys.check_text))
        marker = keys.get(table, "marker", keys.check_text, None)
        status = keys.get(table, "status", keys.check_text, None)
        positive = None if table.get("positive") is None else str(table["positive"])
        columns = _read_population_file(path, file_crc32(path), marker, status, positive)
    else:
        keys.check_allowed(table, ("values", *GROUPS, "direction"))
        columns = tuple(keys.require(table, key, checks.float_array) for key in ("values", *GROUPS))
    values, *counts = columns
    shapes_differ = any(column.shape != values.shape for column in counts)
    if values.ndim != 1 or shapes_differ or np.isnan(values).any():
        raise InputError("values, healthy and diseased must be equally long lists of numbers.")
    for group, column in zip(GROUPS, counts, strict=True):
        if not (np.all(np.isfinite(column) & (column >= 0)) and column.sum() > 0):
            raise InputError(f"The counts of the {group} must be 0 or more, and not all 0.")
    occurs = np.add(*counts) > 0
    distinct, inverse = np.unique(sign * values[occurs], return_inverse=True)
    healthy, diseased = (np.bincount(inverse, column[occurs]) for column in counts)
    return distinct, healthy, diseased


def file_crc32(path: Path) -> int:
    """The CRC-32 checksum of a file's content."""
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    with path.open("rb") as file:
        checksum = 0
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum


@lru_cache(maxsize=64)
def _read_population_file(
    path: Path, checksum: int, marker: str | None, status: str | None, positive: str | None
) -> tuple[Array, ...]:
    """A file's values with their healthy and diseased counts. With `status`, rows are subjects.

    `marker` and `status` then name its columns, and `positive` is the status of the diseased.
    Without `status` the file is a frequency table, and `marker` picks one marker's rows.
    `checksum` only keys the cache, so that a file that has changed is read again.
    """
    if status is None:
        return read_frequency_table(path, marker)
    if marker is None:
        raise InputError("The key 'marker' is missing.")
    sample = read_sample(path, marker=marker, status=status, positive=positive)
    is_diseased = np.repeat([0.0, 1.0], [sample.healthy.size, sample.diseased.size])
    return np.r_[sample.healthy, sample.diseased], 1 - is_diseased, is_diseased


def _parse_group_size(name: str, value: object) -> int:
    """The size from a group's table, ``{ size = n }``, which may have no other key."""
    with keys.subtable(name, value, ("size",)) as table:
        return keys.require(table, "size", keys.int_up_to(MAX_GROUP_SIZE))
