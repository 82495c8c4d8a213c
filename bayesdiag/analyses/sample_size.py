"""The number of subjects that a study needs, behind `sample_size`.

Power calculations for one AUC (Obuchowski et al. 2004) or two (Hanley and McNeil 1982) are set up
here. Sizes for the precision of sensitivity and specificity are passed to `precision`.
"""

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

# Below this size, a note says that the large-sample formula understates it.
_MIN_RELIABLE_SIZE = 10


def _auc_group_sizes(plan: dict[str, Any], level: float) -> dict[str, Estimate]:
    """The sizes of the groups, rounded up, and their total. Equal groups have one ``sample_size``.

    `plan` comes from `_parse_auc_test`. Its number of AUCs decides which formula is used. It has
    its own alpha, so `level` is unused.
    """
    unrounded, ratio = required_n_diseased(plan, plan["power"]), plan["ratio"]
    n_diseased, n_healthy = math.ceil(unrounded), math.ceil(unrounded * ratio)
    by_group = {"diseased_size": n_diseased, "healthy_size": n_healthy}
    sizes = {"sample_size": n_diseased} if ratio == 1 else by_group
    sizes["total_size"] = n_diseased + n_healthy
    return {name: point_estimate(np.array(float(size))) for name, size in sizes.items()}


METHODS: dict[str, Classical[dict[str, Any]]] = {
    "hanley_mcneil": Classical(
        method_info.HANLEY_MCNEIL,
        _auc_group_sizes,
        why_unsuitable=lambda plan: None if len(plan["auc"]) == 2 else "it takes two AUCs",
    ),
    "obuchowski": Classical(
        MethodInfo(
            "Obuchowski",
            "Obuchowski's formula for one AUC, which assumes a binormal ROC curve",
            references.OBUCHOWSKI_LIEBER_WIANS,
        ),
        _auc_group_sizes,
        why_unsuitable=lambda plan: None if len(plan["auc"]) == 1 else "it takes one AUC",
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
    """The subjects needed to estimate sensitivity and specificity, or to test one AUC or two.

    The method is ``obuchowski`` for one AUC (Obuchowski et al. 2004) and ``hanley_mcneil`` for two
    (Hanley and McNeil 1982). For rates it is ``buderer`` (Buderer 1996), and also ``assurance``
    (O'Hagan et al. 2005) if one is asked for.

    Parameters
    ----------
    auc
        The expected area under the ROC curve, to be tested against 0.5; or two, to be compared.
    alpha, power, sides
        That test's significance level, its power, and its number of sides, 1 or 2.
    correlation
        The correlation of the two estimated AUCs, if both markers are measured in the same
        subjects.
    sensitivity, specificity
        In place of `auc`, either or both as expected: a number, a pilot study's counts
        `(successes, trials)`, or ``Prior("Beta", alpha=18, beta=2)``.
    prevalence
        The prevalence among those who will be recruited, in the same forms. With one AUC it is a
        number, and the default is groups of equal size.
    half_width
        Half the width that the rates' intervals may have.
    assurance
        The chance with which they must be that narrow. Without it, the size is Buderer's.
    level, priors
        The level and priors of the analysis that will give the intervals, as for `binary_test`.

    Returns
    -------
    Result
        The ``total_size``. For AUCs, ``sample_size`` is that of each group, or, if they differ,
        there are ``diseased_size`` and ``healthy_size``. For rates, ``sample_size`` is the total
        that each ``rate`` alone needs, and ``probability_narrow`` is the assurance reached.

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
    accuracy = {"sensitivity": sensitivity, "specificity": specificity}
    rates = {name: rate for name, rate in accuracy.items() if rate is not None}
    if (auc is None) == (not rates):
        raise InputError(
            "Give either --sensitivity or --specificity, with --prevalence and --half-width; or "
            "--auc, once or twice (in Python, the same keywords)."
        )
    if auc is not None:
        used = {"half_width": half_width is not None, "assurance": assurance is not None}
        _reject_unused(used | {"level": level != 0.95, "priors": bool(priors)}, "a test of AUCs")
        plan = _parse_auc_test(auc, alpha, power, sides, correlation, prevalence)
        return _sample_size_for_auc(plan)
    used = {"alpha": alpha != 0.05, "power": power != 0.8, "sides": sides != 2}
    used["correlation"] = correlation != 0
    _reject_unused(used, "intervals, which take level and assurance")
    if prevalence is None or half_width is None:
        raise InputError(
            "Give the --prevalence among those recruited, and the --half-width of the intervals, "
            "such as 0.05 (in Python, prevalence= and half_width=)."
        )
    rates["prevalence"] = prevalence
    return sample_size_for_precision(rates, half_width, assurance, level, priors)


def _reject_unused(used: dict[str, bool], aim: str) -> None:
    """Refuse an argument that was given but has no meaning for this `aim`.

    `used` says, for each such argument, whether it differs from its default.
    """
    for name, is_used in used.items():
        if is_used:
            raise InputError(f"{name} has no meaning for {aim}. Leave it out.")


def _parse_auc_test(
    auc: ArrayLike, alpha: float, power: float, sides: int, correlation: float, prevalence: object
) -> dict[str, Any]:
    """Validate a planned test of one AUC or two, and return it as the result's settings.

    Beside the arguments they hold the ``ratio`` of healthy to diseased, and ``level``, 1 − alpha.
    """
    values = np.atleast_1d(checks.float_array("auc", checks.parse_percent(auc)))
    if values.shape not in ((1,), (2,)) or np.unique(values).size < values.size:
        raise InputError(f"auc must be one AUC, or two different ones, not {auc!r}.")
    aucs = [checks.probability("auc", value) for value in values.tolist()]
    alpha, power = checks.probability("alpha", alpha), checks.probability("power", power)
    sides = checks.integer("sides", sides, 1, 2)
    correlation = checks.number("correlation", correlation)
    if alpha >= 0.5 or power < 0.5:
        raise InputError("alpha must be below 0.5, and power at least 0.5.")
    if not -1 < correlation < 1:
        raise InputError(f"correlation must lie strictly between -1 and 1, not {correlation:g}.")
    if len(aucs) == 2:
        _reject_unused({"prevalence": prevalence is not None}, "two AUCs, whose groups are equal")
    elif aucs[0] <= 0.5:
        raise InputError(
            f"A single auc is tested against 0.5, so must be above it, not {aucs[0]:g}."
        )
    else:
        _reject_unused({"correlation": correlation != 0}, "one AUC")
    p_diseased = 0.5 if prevalence is None else checks.probability("prevalence", prevalence)
    plan = {"auc": aucs, "alpha": alpha, "power": power, "sides": sides, "correlation": correlation}
    return plan | {"ratio": (1 - p_diseased) / p_diseased, "level": 1 - alpha}


def _sample_size_for_auc(plan: dict[str, Any]) -> Result:
    """The result for a `plan` from `_parse_auc_test`, by the one method that suits it."""
    aucs, level, ratio = plan["auc"], plan["level"], plan["ratio"]
    name = next(name for name, method in METHODS.items() if method.why_unsuitable(plan) is None)
    sizes = METHODS[name].estimate(plan, level=level)
    if len(aucs) == 2:
        aim = "the AUCs {:g} and {:g} apart".format(*aucs)
        suffix = f", correlation {plan['correlation']:g}"
    else:
        aim = f"an AUC of {aucs[0]:g} from 0.5"
        suffix = f", {ratio:.3g} healthy to each diseased" if ratio != 1 else ""
    power, alpha = format_percent(plan["power"]), format_percent(plan["alpha"])
    sides = "one" if plan["sides"] == 1 else "two"
    record = Record(
        analysis="sample_size",
        title=f"Sample size to tell {aim} with {power} power: {sides}-sided at {alpha}{suffix}",
        rows=estimates_to_rows(sizes, {}, {name: sizes}, level),
        notes=tuple(_sample_size_notes(sizes, len(aucs))),
        settings=plan,
    )
    return Result(record, None)


def _sample_size_notes(sizes: dict[str, Estimate], n_aucs: int) -> Iterator[Note]:
    """Notes on what ``sample_size`` counts, and on a size too small for the formula."""
    if "sample_size" in sizes:
        message = "The sample size is per group: that many healthy and that many diseased subjects"
        if n_aucs == 2:
            message += ", each measured with both markers. "
            message += "If each marker is measured in different subjects, twice the total is needed"
        yield Note("per_group", message + ".")
    if min(float(size.estimate) for size in sizes.values()) < _MIN_RELIABLE_SIZE:
        message = "The formula is meant for large samples, so a size as small as this is too low."
        yield Note("small_size", message)
