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
from bayesdiag.base.errors import InputError, unknown
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.population import MOST_SUBJECTS
from bayesdiag.coverage.sources.recording import Recording
from bayesdiag.data.groups import GROUPS, direction_sign
from bayesdiag.measures.criteria import CRITERIA
from bayesdiag.measures.cutoff import Rule
from bayesdiag.measures.empirical import midpoint
from bayesdiag.measures.roc import Polygon
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.measures.youden import at_optimum, gain
from bayesdiag.reading.reader import read_sample
from bayesdiag.reading.tallies import read_tallies

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Listed:
    """One group's ascending values with their shares, and the number of subjects drawn."""

    values: Array
    shares: Array
    size: int

    def draw(self, studies: int, rng: np.random.Generator) -> Array:
        return self.at(rng.random((studies, self.size)))

    def at(self, shares: Array) -> Array:
        return self.values[np.searchsorted(self.shares.cumsum()[:-1], shares, side="right")]

    def share_up_to(self, values: Any) -> Array:
        return np.r_[0, self.shares.cumsum()].clip(0, 1)[
            np.searchsorted(self.values, values, "right")
        ]


class RealMarker(NamedTuple):
    """It answers as a `Marker` does. High values point to disease."""

    healthy: Listed
    diseased: Listed
    recording: Recording = Recording()

    @classmethod
    def read(cls, scenario: Mapping[str, Any]) -> "RealMarker":
        if {"round_to", "grades"} & scenario.keys():
            raise InputError("A population is taken as it was recorded: no round_to or grades.")
        sizes = [keys.required(scenario, group, _size) for group in GROUPS]
        given = keys.required(scenario, "population", keys.table)
        with keys.within("population"):
            values, *counts = tallies(given)
        healthy, diseased = (
            Listed(values, one / one.sum(), n) for one, n in zip(counts, sizes, strict=True)
        )
        return cls(healthy, diseased)

    @property
    def thresholds(self) -> Array:
        values = self.healthy.values
        return np.r_[-np.inf, midpoint(values, np.r_[values[1:], np.inf])]

    def accuracy(self, value: Any) -> tuple[Array, Array]:
        return 1 - self.diseased.share_up_to(value), self.healthy.share_up_to(value)

    def at_threshold(self, threshold: Array) -> tuple[Array, Array]:
        return self.accuracy(threshold)

    def at_specificity(self, target: float) -> dict[str, float]:
        value = self.healthy.at(np.array(target - _ROUNDING))
        return {"sensitivity": float(self.accuracy(value)[0]), "threshold": float(value)}

    def at_sensitivity(self, target: float) -> dict[str, float]:
        sensitivity, specificity = self.accuracy(self.thresholds)
        return {"specificity": float(specificity[sensitivity >= target - _ROUNDING].max())}

    def curve(self) -> Polygon:
        sensitivity, specificity = self.accuracy(self.thresholds[::-1])
        return Polygon(1 - specificity, sensitivity)

    def optimum(self, weight: float) -> dict[str, float]:
        return self._best(gain(*self.accuracy(self.thresholds), weight))

    def by_rule(self, rule: Rule) -> dict[str, float]:
        if rule.criterion.measure is None:
            offered = [name for name, one in CRITERIA.items() if one.measure]
            raise unknown("criterion for a real population", rule.criterion.label, offered)
        table = TwoByTwo.of_rates(
            *self.accuracy(self.thresholds), self.diseased.size, self.healthy.size
        )
        found = self._best(rule.criterion.sign * rule.criterion.measure(table, rule.stakes))
        sensitivity, specificity = np.array([found["sensitivity"], found["specificity"]])
        accuracy = rule.accuracy(sensitivity, specificity, rule.stakes.prevalence)
        return found | {name: float(one) for name, one in accuracy.items()}

    def _best(self, merits: Array) -> dict[str, float]:
        """The threshold is NaN if several are equally good."""
        best = self.thresholds[merits >= np.nanmax(merits) - _ROUNDING]
        found = {
            name: float(one) for name, one in at_optimum(best[0], *self.accuracy(best[0])).items()
        }
        return found | ({"threshold": np.nan} if best.size > 1 else {})


def tallies(given: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """The distinct values, and how many healthy and diseased have each."""
    sign = direction_sign(given.get("direction", "higher"))
    if "file" in given:
        keys.only(given, ("file", "marker", "status", "positive", "direction"))
        path = Path(keys.required(given, "file", keys.text))
        marker, status = (
            keys.optional(given, key, keys.text, None) for key in ("marker", "status")
        )
        positive = None if given.get("positive") is None else str(given["positive"])
        listed = _of_file(path, checksum(path), marker, status, positive)
    else:
        keys.only(given, ("values", *GROUPS, "direction"))
        listed = tuple(keys.required(given, key, checks.numbers) for key in ("values", *GROUPS))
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


def checksum(path: Path) -> int:
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    with path.open("rb") as file:
        total = 0
        while block := file.read(2**20):
            total = zlib.crc32(block, total)
    return total


@lru_cache(maxsize=64)
def _of_file(
    path: Path, checksum: int, marker: str | None, status: str | None, positive: str | None
) -> tuple[Array, ...]:
    if status is None:
        return read_tallies(path, marker)
    if marker is None:
        raise InputError("The key 'marker' is missing.")
    sample = read_sample(path, marker=marker, status=status, positive=positive)
    diseased = np.repeat([0.0, 1.0], [sample.healthy.size, sample.diseased.size])
    return np.r_[sample.healthy, sample.diseased], 1 - diseased, diseased


def _size(name: str, value: object) -> int:
    given = keys.table(name, value)
    with keys.within(name):
        keys.only(given, ("size",))
        return keys.required(given, "size", keys.count(MOST_SUBJECTS))
