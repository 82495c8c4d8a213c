"""Judges whether a method's coverage is near its nominal level, allowing for Monte Carlo error."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import Literal, TypeAlias

from bayesdiag.results.record import Row

Verdict: TypeAlias = Literal["near", "low", "high", "unsure"]

# A coverage is clearly past a bound if it is past it by this many Monte Carlo standard errors.
_N_ERRORS = 2


def coverage_tolerance(level: float) -> float:
    """How far from its level a coverage may be: 0.025, or half of 1 − level if that is less."""
    return min(0.025, (1 - level) / 2)


def judge_coverage(rows: list[Row], replicates: Mapping[str, float]) -> Verdict:
    """The verdict on one method's rows for one quantity and level, with a row for each scenario.

    It is "low" if any coverage is clearly below the tolerated range, and "high" if none is below
    it and the mean is clearly above. It is "near" if none is below it, the mean is within it, and
    the simulation was large enough to tell. `replicates` has each scenario's number of data sets,
    which is infinite for an exact enumeration.
    """
    level = rows[0]["level"]
    tolerance = coverage_tolerance(level)
    lowest, highest = level - tolerance, level + tolerance
    coverages, sizes = [r["coverage"] for r in rows], [replicates[r["scenario"]] for r in rows]

    def margin(bound: float, size: float) -> float:
        """The error is that at the bound, since that at an observed 0% or 100% would be 0."""
        return _N_ERRORS * math.sqrt(max(bound, 0) * (1 - bound) / size)

    if any(c < lowest - margin(lowest, n) for c, n in zip(coverages, sizes, strict=True)):
        return "low"
    if min(coverages) < lowest:
        return "unsure"
    if (mean := fmean(coverages)) > highest:
        return "high" if mean > highest + margin(highest, len(rows) * min(sizes)) else "unsure"
    return "near" if margin(level, min(sizes)) <= tolerance else "unsure"
