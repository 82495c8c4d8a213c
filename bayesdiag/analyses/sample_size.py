"""How many subjects does a study take? Here for tests of areas; `precision` has the rates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.analyses.precision import ExpectedRateLike, sample_size_for_precision
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.sample_size import required_n_diseased
from bayesdiag.inference.method import Classical, MethodInfo
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.layout import estimates_to_rows
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

_MIN_RELIABLE_SIZE = 10


def _auc_group_sizes(design: dict[str, Any], level: float) -> dict[str, Estimate]:
    needed, ratio = required_n_diseased(design, design["power"]), design["ratio"]
    diseased, healthy = math.ceil(needed), math.ceil(needed * ratio)
    groups = {"diseased_size": diseased, "healthy_size": healthy}
    found = ({"sample_size": diseased} if ratio == 1 else groups) | {
        "total_size": diseased + healthy
    }
    return {name: point_estimate(np.array(float(size))) for name, size in found.items()}


METHODS: dict[str, Classical[dict[str, Any]]] = {
    "hanley_mcneil": Classical(
        method_info.HANLEY_MCNEIL,
        _auc_group_sizes,
        why_unsuitable=lambda design: None if len(design["auc"]) == 2 else "it takes two areas",
    ),
    "obuchowski": Classical(
        MethodInfo(
            "Obuchowski", "a binormal formula for one area", references.OBUCHOWSKI_LIEBER_WIANS
        ),
        _auc_group_sizes,
        why_unsuitable=lambda design: None if len(design["auc"]) == 1 else "it takes one area",
    ),
}


def sample_size(
    auc: ArrayLike | None = None,
    *,
    alpha: float = 0.05,
    power: float = 0.8,
    sides: int = 2,
    correlation: float = 0.0,
    sensitivity: ExpectedRateLike | None = None,
    specificity: ExpectedRateLike | None = None,
    prevalence: ExpectedRateLike | None = None,
    half_width: float | None = None,
    assurance: float | None = None,
    level: float = 0.95,
    priors: PriorsLike = None,
) -> Result:
    """The subjects needed to estimate sensitivity and specificity, or to test one area or two.

    The method is ``obuchowski`` for one area and ``hanley_mcneil`` for two. For rates it is
    ``buderer``, and also ``assurance`` if one is asked for.

    Parameters
    ----------
    auc
        The area that is expected, to be told from 0.5; or two, to be told apart.
    alpha, power, sides
        Of that test, which has 1 or 2 sides.
    correlation
        Of the two estimated areas, if both markers are measured in the same subjects.
    sensitivity, specificity
        In place of `auc`, either or both as expected: a number, a pilot study's counts
        `(successes, trials)`, or ``Prior("Beta", alpha=18, beta=2)``.
    prevalence
        Among those who will be recruited, in the same forms. With one area it is a number, and the
        default is groups of equal size.
    half_width
        Half the width that the rates' intervals may have.
    assurance
        The chance with which they must be that narrow. Without it, the size is Buderer's.
    level, priors
        Those of the analysis that will give the intervals, as for `binary_test`.

    Returns
    -------
    Result
        The ``total_size``. For areas, ``sample_size`` is that of each group. For rates, it is the
        total that each ``rate`` alone needs, and ``probability_narrow`` is the assurance reached.

    Examples
    --------
    >>> sample_size([0.781, 0.993]).interval("sample_size").estimate
    31.0
    >>> plan = sample_size(sensitivity=0.9, prevalence=0.2, half_width=0.05)
    >>> plan.interval("total_size").estimate
    692.0
    """
    alpha, power, level, half_width, assurance = checks.parse_percent(
        [alpha, power, level, half_width, assurance]
    )
    given = {"sensitivity": sensitivity, "specificity": specificity}
    rates = {name: one for name, one in given.items() if one is not None}
    if (auc is None) == (not rates):
        raise InputError(
            "Give either --sensitivity or --specificity, with --prevalence and --half-width; or "
            "--auc, once or twice (in Python, the same keywords)."
        )
    if auc is not None:
        used = {"half_width": half_width is not None, "assurance": assurance is not None}
        _reject_unused(used | {"level": level != 0.95, "priors": bool(priors)}, "a test of areas")
        return _sample_size_for_auc(
            _parse_auc_test(auc, alpha, power, sides, correlation, prevalence)
        )
    used = {"alpha": alpha != 0.05, "power": power != 0.8, "sides": sides != 2}
    _reject_unused(
        used | {"correlation": correlation != 0}, "intervals, which take level and assurance"
    )
    if prevalence is None or half_width is None:
        raise InputError(
            "Give the --prevalence among those recruited, and the --half-width of the intervals, "
            "such as 0.05 (in Python, prevalence= and half_width=)."
        )
    return sample_size_for_precision(
        rates | {"prevalence": prevalence}, half_width, assurance, level, priors
    )


def _reject_unused(used: dict[str, bool], aim: str) -> None:
    for name in filter(used.__getitem__, used):
        raise InputError(f"{name} has no meaning for {aim}. Leave it out.")


def _parse_auc_test(
    auc: ArrayLike, alpha: float, power: float, sides: int, correlation: float, prevalence: object
) -> dict[str, Any]:
    given = np.atleast_1d(checks.float_array("auc", checks.parse_percent(auc)))
    if given.shape not in ((1,), (2,)) or np.unique(given).size < given.size:
        raise InputError(f"auc must be one area, or two different ones, not {auc!r}.")
    areas = [checks.probability("auc", area) for area in given.tolist()]
    alpha, power = checks.probability("alpha", alpha), checks.probability("power", power)
    sides, correlation = (
        checks.integer("sides", sides, 1, 2),
        checks.number("correlation", correlation),
    )
    if alpha >= 0.5 or power < 0.5:
        raise InputError("alpha must be below 0.5, and power at least 0.5.")
    if not -1 < correlation < 1:
        raise InputError(f"correlation must lie strictly between -1 and 1, not {correlation:g}.")
    if len(areas) == 2:
        _reject_unused({"prevalence": prevalence is not None}, "two areas, whose groups are equal")
    elif areas[0] <= 0.5:
        raise InputError(
            f"A single auc is tested against 0.5, so must be above it, not {areas[0]:g}."
        )
    else:
        _reject_unused({"correlation": correlation != 0}, "one area")
    share = 0.5 if prevalence is None else checks.probability("prevalence", prevalence)
    design = {"auc": areas, "alpha": alpha, "power": power, "sides": sides}
    return design | {"correlation": correlation, "ratio": (1 - share) / share, "level": 1 - alpha}


def _sample_size_for_auc(design: dict[str, Any]) -> Result:
    areas, level = design["auc"], design["level"]
    name, entry = next(one for one in METHODS.items() if one[1].why_unsuitable(design) is None)
    found = entry.estimate(design, level=level)
    if len(areas) == 2:
        aim, more = (
            "the areas {:g} and {:g} apart".format(*areas),
            f", correlation {design['correlation']:g}",
        )
    else:
        aim, more = (
            f"an area of {areas[0]:g} from 0.5",
            f", {design['ratio']:.3g} healthy to each diseased" * (design["ratio"] != 1),
        )
    record = Record(
        analysis="sample_size",
        title=(
            f"Sample size to tell {aim} with {format_percent(design['power'])} power: "
            f"{('one', 'two')[design['sides'] - 1]}-sided at {format_percent(design['alpha'])}{more}"
        ),
        rows=estimates_to_rows(found, {}, {name: found}, level),
        notes=tuple(_sample_size_notes(found, len(areas))),
        settings=design,
    )
    return Result(record, None)


def _sample_size_notes(found: dict[str, Estimate], areas: int) -> Iterator[Note]:
    if "sample_size" in found:
        message = "sample_size is per group: so many healthy and so many diseased subjects"
        both = (
            ", measured with both markers. If each marker has its own subjects, it takes twice "
            "total_size"
        )
        yield Note("per_group", message + both * (areas == 2) + ".")
    if min(float(one.estimate) for one in found.values()) < _MIN_RELIABLE_SIZE:
        message = "The formula is for large samples, and understates a size as small as this."
        yield Note("small_size", message)
