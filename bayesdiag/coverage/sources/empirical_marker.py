"""A real population of a marker: a table of values and counts, or a file with a row per subject."""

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

_ROUNDOFF = 1e-12


@dataclass(frozen=True)
class DiscreteDistribution:
    """One group's ascending values with their shares, and the number of subjects drawn."""

    values: Array
    probabilities: Array
    size: int

    def simulate(self, studies: int, rng: np.random.Generator) -> Array:
        return self.ppf(rng.random((studies, self.size)))

    def ppf(self, shares: Array) -> Array:
        return self.values[np.searchsorted(self.probabilities.cumsum()[:-1], shares, side="right")]

    def cdf(self, values: Any) -> Array:
        return np.r_[0, self.probabilities.cumsum()].clip(0, 1)[
            np.searchsorted(self.values, values, "right")
        ]


class EmpiricalMarker(NamedTuple):
    """It answers as a `Marker` does. High values point to disease."""

    healthy: DiscreteDistribution
    diseased: DiscreteDistribution
    discretisation: Discretisation = Discretisation()

    @classmethod
    def from_scenario(cls, scenario: Mapping[str, Any]) -> "EmpiricalMarker":
        if {"round_to", "grades"} & scenario.keys():
            raise InputError("A population is taken as it was recorded: no round_to or grades.")
        sizes = [keys.require(scenario, group, _parse_group_size) for group in GROUPS]
        given = keys.require(scenario, "population", keys.check_table)
        with keys.error_context("population"):
            values, *counts = parse_frequency_table(given)
        healthy, diseased = (
            DiscreteDistribution(values, one / one.sum(), n)
            for one, n in zip(counts, sizes, strict=True)
        )
        return cls(healthy, diseased)

    @property
    def thresholds(self) -> Array:
        values = self.healthy.values
        return np.r_[-np.inf, midpoint_threshold(values, np.r_[values[1:], np.inf])]

    def accuracy(self, value: Any) -> tuple[Array, Array]:
        return 1 - self.diseased.cdf(value), self.healthy.cdf(value)

    def at_threshold(self, threshold: Array) -> tuple[Array, Array]:
        return self.accuracy(threshold)

    def at_specificity(self, target: float) -> dict[str, float]:
        value = self.healthy.ppf(np.array(target - _ROUNDOFF))
        return {"sensitivity": float(self.accuracy(value)[0]), "threshold": float(value)}

    def at_sensitivity(self, target: float) -> dict[str, float]:
        sensitivity, specificity = self.accuracy(self.thresholds)
        return {"specificity": float(specificity[sensitivity >= target - _ROUNDOFF].max())}

    def roc_curve(self) -> RocPolygon:
        sensitivity, specificity = self.accuracy(self.thresholds[::-1])
        return RocPolygon(1 - specificity, sensitivity)

    def youden_optimum(self, weight: float) -> dict[str, float]:
        return self._maximise(youden_index(*self.accuracy(self.thresholds), weight))

    def criterion_optimum(self, rule: ThresholdRule) -> dict[str, float]:
        if rule.criterion.function is None:
            offered = [name for name, one in CRITERIA.items() if one.function]
            raise choice_error("criterion for a real population", rule.criterion.label, offered)
        table = TwoByTwo.from_rates(
            *self.accuracy(self.thresholds), self.diseased.size, self.healthy.size
        )
        found = self._maximise(rule.criterion.sign * rule.criterion.function(table, rule.costs))
        sensitivity, specificity = np.array([found["sensitivity"], found["specificity"]])
        accuracy = rule.accuracy_measures(sensitivity, specificity, rule.costs.prevalence)
        return found | {name: float(one) for name, one in accuracy.items()}

    def _maximise(self, merits: Array) -> dict[str, float]:
        """The threshold is NaN if several are equally good."""
        best = self.thresholds[merits >= np.nanmax(merits) - _ROUNDOFF]
        found = {
            name: float(one)
            for name, one in youden_quantities(best[0], *self.accuracy(best[0])).items()
        }
        return found | ({"threshold": np.nan} if best.size > 1 else {})


def parse_frequency_table(given: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """The distinct values, and how many healthy and diseased have each."""
    sign = direction_sign(given.get("direction", "higher"))
    if "file" in given:
        keys.check_allowed(given, ("file", "marker", "status", "positive", "direction"))
        path = Path(keys.require(given, "file", keys.check_text))
        marker, status = (
            keys.get(given, key, keys.check_text, None) for key in ("marker", "status")
        )
        positive = None if given.get("positive") is None else str(given["positive"])
        listed = _read_population_file(path, file_crc32(path), marker, status, positive)
    else:
        keys.check_allowed(given, ("values", *GROUPS, "direction"))
        listed = tuple(keys.require(given, key, checks.float_array) for key in ("values", *GROUPS))
    values, *counts = listed
    if (
        values.ndim != 1
        or any(one.shape != values.shape for one in counts)
        or np.isnan(values).any()
    ):
        raise InputError("values, healthy and diseased must be equally long lists of numbers.")
    for group, own in zip(GROUPS, counts, strict=True):
        if not (np.all(np.isfinite(own) & (own >= 0)) and own.sum() > 0):
            raise InputError(f"The counts of the {group} must be 0 or more, and not all 0.")
    occur = np.add(*counts) > 0
    distinct, which = np.unique(sign * values[occur], return_inverse=True)
    healthy, diseased = (np.bincount(which, own[occur]) for own in counts)
    return distinct, healthy, diseased


def file_crc32(path: Path) -> int:
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    with path.open("rb") as file:
        total = 0
        while block := file.read(2**20):
            total = zlib.crc32(block, total)
    return total


@lru_cache(maxsize=64)
def _read_population_file(
    path: Path, checksum: int, marker: str | None, status: str | None, positive: str | None
) -> tuple[Array, ...]:
    if status is None:
        return read_frequency_table(path, marker)
    if marker is None:
        raise InputError("The key 'marker' is missing.")
    sample = read_sample(path, marker=marker, status=status, positive=positive)
    diseased = np.repeat([0.0, 1.0], [sample.healthy.size, sample.diseased.size])
    return np.r_[sample.healthy, sample.diseased], 1 - diseased, diseased


def _parse_group_size(name: str, value: object) -> int:
    given = keys.check_table(name, value)
    with keys.error_context(name):
        keys.check_allowed(given, ("size",))
        return keys.require(given, "size", keys.int_up_to(MAX_GROUP_SIZE))
