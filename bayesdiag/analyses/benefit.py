"""Is a test worth using, beside treating everybody or nobody?"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.data.assay import validate_threshold
from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.counts import Rate, RateLike, validate_prevalence
from bayesdiag.data.design import COUNTS
from bayesdiag.data.sample import Sample, get_groups, group_sizes, with_overrides
from bayesdiag.frequentist.net_benefit import net_benefit_wald
from bayesdiag.inference import references
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes.binary import binary_test_title
from bayesdiag.inference.notes.marker import discrimination_notes
from bayesdiag.inference.observed_data import count_datasets, sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.empirical_roc import tp_tn_at_thresholds
from bayesdiag.measures.estimate import critical_z, interval_tails
from bayesdiag.measures.net_benefit import BenefitInputs, validate_risk_thresholds
from bayesdiag.models import benefit as model
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.curves import curve_columns, curves_dataset
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.result import Result, get_record

QUANTITIES = ("net_benefit", "net_benefit_all", "net_benefit_gain", "probability_best", "evpi")

METHODS: MethodTable[BenefitInputs] = {
    "bayes_jeffreys": Bayesian(
        MethodInfo(
            "Jeffreys posterior",
            "decision curve analysis with Jeffreys priors on sensitivity, specificity and any "
            "counted prevalence",
            references.VICKERS_ELKIN,
        ),
        model.draw_benefit,
        model.benefit_model,
        model.DRAWS,
        model.PRIORS,
        model.unknown_rates,
        supported_designs=frozenset({COUNTS}),
        postprocess=model.withhold_prior_only_claims,
    ),
    "wald": Classical(
        MethodInfo(
            "Wald", "the observed net benefit with delta-method limits", references.VICKERS_ELKIN
        ),
        net_benefit_wald,
        supported_designs=frozenset({COUNTS}),
    ),
}

# The default thresholds are the five of these that lie around the prevalence.
_ROUND_RISK_THRESHOLDS = np.r_[
    np.outer([1e-5, 1e-4, 1e-3, 1e-2], [1, 2, 5]).ravel(), np.arange(1, 10) / 10
].round(5)
_CURVE_DRAWS = 10_000
# What an observed rate of 0 means, and whom one might as well treat.
_ZERO_RATE_PHRASES = {
    "sensitivity": ("no diseased subject is positive", "nobody"),
    "specificity": ("no healthy subject is negative", "everybody"),
}
# Notes on another analysis's figures, and not on its data.
_RESULT_SPECIFIC_NOTE_CODES = (
    "sample_prevalence",
    "zero_width",
    "estimate_outside_interval",
    "few_draws",
    "unused_prior",
    "convergence",
)


class _EvaluatedTest(NamedTuple):
    """What is judged. `count_positives` gives the true and the false ones at some risk thresholds."""

    title: str
    count_positives: Callable[[Array], tuple[Array, Array]]
    group_sizes: tuple[int, int]
    notes: list[Note]
    settings: dict[str, Any]
    sample: Sample | None = None
    is_risk_model: bool = False

    def to_inputs(self, thresholds: Array, prevalence: Rate | None) -> BenefitInputs:
        each = zip(self.count_positives(thresholds), self.group_sizes, strict=True)
        true, false = (Rate(np.atleast_1d(count), np.array([size])) for count, size in each)
        return BenefitInputs(thresholds, true, false, prevalence, self.is_risk_model)


def net_benefit(
    sample: Sample | Result | None = None,
    *,
    threshold: float | None = None,
    tp: int | None = None,
    fn: int | None = None,
    fp: int | None = None,
    tn: int | None = None,
    risk_threshold: ArrayLike | None = None,
    prevalence: RateLike | None = None,
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """The decision curve of a yes/no test, a marker at a threshold, or predicted risks.

    At a risk threshold t, the net benefit is Se·π − (1 − Sp)(1 − π)·t/(1 − t).

    Parameters
    ----------
    sample
        A marker, with a `threshold`; or without one, predicted risks from 0 to 1, each of which is
        positive if it is at least t. It may also be the result of `binary_test` for one test.
    threshold
        The marker's value beyond which it is positive.
    tp, fn, fp, tn
        In place of a sample, the counts of a yes/no test.
    risk_threshold
        One or more probabilities of disease at which one would act. The default is five round
        numbers near the prevalence. The curve has many more.
    prevalence
        A number, or a pair `(successes, trials)`, in place of the sample's own. A case–control
        study needs it.
    priors
        A pair `(alpha, beta)` for any of sensitivity, specificity and prevalence.
    methods
        Either of ``bayes_jeffreys`` (main) and ``wald``. The default is both.
    level, hdi, seed, draws, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        At each ``risk_threshold``: ``net_benefit``; ``net_benefit_all``, of treating everybody;
        ``net_benefit_gain``, over the better of treating all and none; the ``probability_best``
        that testing beats both; and ``evpi``, the expected value of perfect information. The
        last two are NaN where only the prior could make the test the best strategy.

    Examples
    --------
    >>> result = net_benefit(tp=72, fn=33, fp=72, tn=573, risk_threshold=0.25, seed=1)
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("net_benefit")))
    0.06 (0.04 to 0.09)
    """
    options = Options.validate(methods, level, hdi, seed, sampler, draws)
    options = options.with_priors(priors, accepted_priors(METHODS))
    test = _resolve_test(sample, threshold, {"tp": tp, "fn": fn, "fp": fp, "tn": tn})
    if prevalence is None and isinstance(sample, Result):
        prevalence = sample.settings["prevalence"]
    stated = validate_prevalence(prevalence)
    share = float(stated.proportion) if stated else test.group_sizes[0] / sum(test.group_sizes)
    middle = np.clip(
        np.abs(_ROUND_RISK_THRESHOLDS - share).argmin(), 2, _ROUND_RISK_THRESHOLDS.size - 3
    )
    given = (
        _ROUND_RISK_THRESHOLDS[middle - 2 : middle + 3]
        if risk_threshold is None
        else risk_threshold
    )
    decision = test.to_inputs(validate_risk_thresholds(given), stated)
    thresholds, counts = (
        decision.risk_thresholds.tolist(),
        test.count_positives(decision.risk_thresholds),
    )
    analysis = Analysis(
        name="benefit",
        title=f"Net benefit. {test.title}" + (f"; prevalence {stated}" if stated else ""),
        inputs=decision,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments={
            "risk_threshold": thresholds,
            **{
                name: one.astype(int).tolist()
                for name, one in zip(("tp", "fp"), counts, strict=True)
            },
            **dict(zip(("diseased", "healthy"), test.group_sizes, strict=True)),
            "prevalence": stated and stated.to_json_value(),
        },
        make_datasets=partial(_data_groups, test.sample, decision),
        samples=(test.sample,) if test.sample else (),
        layout=make_layout(
            QUANTITIES + model.CONSTANT_QUANTITIES + model.RATES * test.is_risk_model,
            Axis.from_labels("risk_threshold", thresholds),
        ),
        settings=test.settings,
    )
    run, grid = Run(analysis, options), _risk_threshold_grid(decision.risk_thresholds, share)
    notes = [*test.notes, *_prevalence_notes(test, stated), *_prior_only_notes(run)]
    return run.result(notes, partial(_decision_curves, run, test.to_inputs(grid, stated)))


def _resolve_test(
    given: Sample | Result | None, threshold: float | None, cells: dict[str, Any]
) -> _EvaluatedTest:
    if (given is None) == all(one is None for one in cells.values()):
        raise InputError("Give either a marker or risks, or the counts tp, fn, fp and tn.")
    if given is not None and not isinstance(given, Result):
        sample = with_overrides(given, None, None)
        return (
            _test_from_risks(sample) if threshold is None else _test_from_marker(sample, threshold)
        )
    if threshold is not None:
        raise InputError("threshold is a marker's value. For the risk, give risk_threshold.")
    return _test_from_counts(cells) if given is None else _test_from_result(given)


def _test_from_counts(cells: dict[str, Any]) -> _EvaluatedTest:
    if (counts := BinaryCounts.validate(**cells)).names:
        raise InputError("A decision curve is of one test: give four single counts.")
    positives = counts.cells["tp"], counts.cells["fp"]
    sizes = int(counts.sensitivity.trials), int(counts.specificity.trials)
    return _EvaluatedTest(binary_test_title([], counts.cells), lambda _: positives, sizes, [], {})


def _test_from_result(result: Result) -> _EvaluatedTest:
    settings = result.settings
    if get_record(result).analysis != "binary" or "indeterminate_diseased" in settings:
        raise InputError(
            "A decision curve takes one yes/no test in which every subject was verified and had a "
            "clear result. Recode indeterminate results as what would be done about them."
        )
    test = _test_from_counts({name: settings[name] for name in CELLS})
    notes = [note for note in result.notes if note.code not in _RESULT_SPECIFIC_NOTE_CODES]
    return test._replace(notes=notes, settings={"left_out": settings.get("left_out", {})})


def _test_from_marker(sample: Sample, threshold: float) -> _EvaluatedTest:
    groups = get_groups(sample)
    threshold = validate_threshold(sample, checks.number("threshold", threshold))
    tp, tn = tp_tn_at_thresholds(groups, np.array(threshold))
    return _EvaluatedTest(
        f"{sample} {threshold:.15g}",
        lambda _: (tp, group_sizes(sample)[0] - tn),
        group_sizes(sample)[::-1],
        discrimination_notes(groups),
        {"threshold": threshold},
        sample,
    )


def _test_from_risks(sample: Sample) -> _EvaluatedTest:
    groups = get_groups(sample)
    low, high = groups.distinct_values[[0, -1]]
    if low < 0 or high > 1 or groups.sign < 0:
        raise InputError(
            f"Without a threshold, {sample.marker!r} must hold risks of disease from 0 to 1, with "
            f"the direction higher. It runs from {low:g} to {high:g}. Divide percentages by 100, "
            "or give a marker's --threshold (in Python, threshold=)."
        )

    def positives(thresholds: Array) -> tuple[Array, Array]:
        # A risk that equals the threshold is positive, as in dcurves.
        tp, tn = tp_tn_at_thresholds(groups, np.nextafter(thresholds, 0))
        return tp, group_sizes(sample)[0] - tn

    sizes = group_sizes(sample)[::-1]
    title = (
        f"Predictions in {escape_text(sample.marker)}: {sizes[1]:,} healthy, {sizes[0]:,} diseased"
    )
    return _EvaluatedTest(
        title, positives, sizes, discrimination_notes(groups), {}, sample, is_risk_model=True
    )


def _prevalence_notes(test: _EvaluatedTest, stated: Rate | None) -> Iterator[Note]:
    if stated is None:
        yield Note(
            "sample_prevalence",
            "No prevalence was given, so the net benefit is at the sample's own. If the design set "
            "the groups' sizes, give --prevalence (in Python, prevalence=).",
        )
    if not test.is_risk_model or test.sample is None:
        return
    groups = get_groups(test.sample)
    if np.isin(groups.distinct_values, (0, 1)).all():  # The results of a yes/no test.
        return
    size = sum(test.group_sizes)
    share = float(stated.proportion) if stated else test.group_sizes[0] / size
    healthy, diseased = map(
        np.average, groups.by_name().values(), (None, None), groups.weighted_counts
    )
    mean = share * diseased + (1 - share) * healthy
    margin = max(critical_z(0.99) * np.sqrt(share * (1 - share) / size), share / 5)
    if abs(mean - share) > margin:
        yield Note(
            "miscalibrated_risks",
            f"{test.sample.marker!r} was taken as predicted risks, but their mean is {mean:.3g} at "
            f"a prevalence of {share:.3g}. The curve is of acting on them as they are. If it is a "
            "marker, give its --threshold (in Python, threshold=).",
            "warning",
        )


def _prior_only_notes(run: Run[BenefitInputs]) -> Iterator[Note]:
    """Where the test has no true positive or no true negative, and is not ruled out."""
    if run.main is None:
        return
    decision, best = run.analysis.inputs, run.estimates[run.main]["probability_best"].estimate
    for rate, zero in decision.zero_rates.items():
        own = rate in run.options.priors
        affected = decision.risk_thresholds[
            zero & (~(best < interval_tails(run.options.level)[0]) if own else np.isnan(best))
        ]
        if not affected.size:
            continue
        where = " to ".join(dict.fromkeys(map(format_percent, affected[[0, -1]])))
        lack, rival = _ZERO_RATE_PHRASES[rate]
        consequence = (
            f"Any advantage that is shown there comes from your prior on the {rate}."
            if own
            else "The estimates there are the observed ones. The probability that testing is best "
            "and the value of information are not given, because the prior alone would decide them."
        )
        yield Note(
            "prior_only",
            f"At a risk threshold of {where}, {lack}, so these data cannot show that the test is "
            f"better than treating {rival}. {consequence}",
            "warning",
        )


def _data_groups(sample: Sample | None, decision: BenefitInputs) -> dict[str, xr.Dataset]:
    if decision.is_risk_score and sample:
        return sample_datasets(sample)
    rates = model.unknown_rates(decision).items()
    return count_datasets(
        {name: Rate(one.successes.squeeze(), one.trials.squeeze()) for name, one in rates}
    )


def _risk_threshold_grid(thresholds: Array, prevalence: float) -> Array:
    """Round thresholds, up to twice the highest of interest."""
    top = min(2 * max(thresholds[-1], prevalence), 0.95)
    places = -int(np.floor(np.log10(top / 20)))
    steps = np.arange(1, int(top * 10**places) + 1)
    return np.union1d(steps / 10**places, thresholds)


def _decision_curves(run: Run[BenefitInputs], decision: BenefitInputs) -> xr.Dataset:
    options, pieces = run.options, []
    for name in run.estimates:
        entry, rng = run.analysis.methods[name], options.rng_for(name)
        if isinstance(entry, Bayesian):
            draws = entry.draw(decision, priors=options.priors, draws=_CURVE_DRAWS, seed=rng)
            found = entry.summarise_draws(draws, QUANTITIES, options.level, options.hdi)
        else:
            found = entry.run(decision, options.level, None, rng)
        pieces += [
            curve_columns(
                one, quantity=quantity, method=name, risk_threshold=decision.risk_thresholds
            )
            for quantity, one in found.items()
        ]
    return curves_dataset(pieces)
