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
from bayesdiag.base.notes import Note, printable
from bayesdiag.data.assay import readable_threshold
from bayesdiag.data.counts import Rate, RateLike, stated_prevalence
from bayesdiag.data.design import COUNTS
from bayesdiag.data.sample import Sample, declared, groups_of, sizes_of
from bayesdiag.data.yes_no import CELLS, YesNo
from bayesdiag.frequentist.benefit import wald
from bayesdiag.inference import references
from bayesdiag.inference.data_groups import count_groups, data_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words, accepted_priors
from bayesdiag.inference.notes.marker import ordering_notes
from bayesdiag.inference.notes.yes_no import yes_no_title
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.benefit import Decision, checked_thresholds
from bayesdiag.measures.empirical import correct_along
from bayesdiag.measures.estimate import normal_deviate, tails
from bayesdiag.models import benefit as model
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.curves import dataset, piece
from bayesdiag.results.digits import percent
from bayesdiag.results.layout import Axis, along
from bayesdiag.results.result import Result, record_of

QUANTITIES = ("net_benefit", "net_benefit_all", "net_benefit_gain", "probability_best", "evpi")

METHODS: MethodTable[Decision] = {
    "bayes_jeffreys": Bayesian(
        Words(
            "Jeffreys posterior",
            "decision curve analysis with Jeffreys priors on sensitivity, specificity and any "
            "counted prevalence",
            references.VICKERS_ELKIN,
        ),
        model.draw_benefit,
        model.benefit_model,
        model.DRAWS,
        model.PRIORS,
        model.counted_rates,
        honours=frozenset({COUNTS}),
        revise=model.without_prior_only_claims,
    ),
    "wald": Classical(
        Words(
            "Wald", "the observed net benefit with delta-method limits", references.VICKERS_ELKIN
        ),
        wald,
        honours=frozenset({COUNTS}),
    ),
}

# The default thresholds are the five of these that lie around the prevalence.
_LADDER = np.r_[np.outer([1e-5, 1e-4, 1e-3, 1e-2], [1, 2, 5]).ravel(), np.arange(1, 10) / 10].round(
    5
)
_CURVE_DRAWS = 10_000
# What an observed rate of 0 means, and whom one might as well treat.
_ZERO_RATES = {
    "sensitivity": ("no diseased subject is positive", "nobody"),
    "specificity": ("no healthy subject is negative", "everybody"),
}
# Notes on another analysis's figures, and not on its data.
_OF_AN_ANSWER = (
    "sample_prevalence",
    "zero_width",
    "estimate_outside_interval",
    "few_draws",
    "unused_prior",
    "convergence",
)


class _Test(NamedTuple):
    """What is judged. `positives` gives the true and the false ones at some risk thresholds."""

    title: str
    positives: Callable[[Array], tuple[Array, Array]]
    sizes: tuple[int, int]
    notes: list[Note]
    settings: dict[str, Any]
    sample: Sample | None = None
    of_risks: bool = False

    def decision(self, thresholds: Array, prevalence: Rate | None) -> Decision:
        each = zip(self.positives(thresholds), self.sizes, strict=True)
        true, false = (Rate(np.atleast_1d(count), np.array([size])) for count, size in each)
        return Decision(thresholds, true, false, prevalence, self.of_risks)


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
    methods: Methods = None,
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
    options = Options.checked(methods, level, hdi, seed, sampler, draws)
    options = options.with_priors(priors, accepted_priors(METHODS))
    test = _test(sample, threshold, {"tp": tp, "fn": fn, "fp": fp, "tn": tn})
    if prevalence is None and isinstance(sample, Result):
        prevalence = sample.settings["prevalence"]
    stated = stated_prevalence(prevalence)
    share = float(stated.share) if stated else test.sizes[0] / sum(test.sizes)
    middle = np.clip(np.abs(_LADDER - share).argmin(), 2, _LADDER.size - 3)
    given = _LADDER[middle - 2 : middle + 3] if risk_threshold is None else risk_threshold
    decision = test.decision(checked_thresholds(given), stated)
    thresholds, counts = decision.thresholds.tolist(), test.positives(decision.thresholds)
    analysis = Analysis(
        name="benefit",
        title=f"Net benefit. {test.title}" + (f"; prevalence {stated}" if stated else ""),
        question=decision,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments={
            "risk_threshold": thresholds,
            **{
                name: one.astype(int).tolist()
                for name, one in zip(("tp", "fp"), counts, strict=True)
            },
            **dict(zip(("diseased", "healthy"), test.sizes, strict=True)),
            "prevalence": stated and stated.plain(),
        },
        data=partial(_data, test.sample, decision),
        samples=(test.sample,) if test.sample else (),
        layout=along(
            QUANTITIES + model.CONSTANTS + model.RATES * test.of_risks,
            Axis.of("risk_threshold", thresholds),
        ),
        settings=test.settings,
    )
    run, grid = Run(analysis, options), _grid(decision.thresholds, share)
    notes = [*test.notes, *_prevalence_notes(test, stated), *_prior_only_notes(run)]
    return run.result(notes, partial(_curves, run, test.decision(grid, stated)))


def _test(given: Sample | Result | None, threshold: float | None, cells: dict[str, Any]) -> _Test:
    if (given is None) == all(one is None for one in cells.values()):
        raise InputError("Give either a marker or risks, or the counts tp, fn, fp and tn.")
    if given is not None and not isinstance(given, Result):
        sample = declared(given, None, None)
        return _of_risks(sample) if threshold is None else _of_marker(sample, threshold)
    if threshold is not None:
        raise InputError("threshold is a marker's value. For the risk, give risk_threshold.")
    return _of_counts(cells) if given is None else _of_result(given)


def _of_counts(cells: dict[str, Any]) -> _Test:
    if (counts := YesNo.checked(**cells)).names:
        raise InputError("A decision curve is of one test: give four single counts.")
    positives = counts.cells["tp"], counts.cells["fp"]
    sizes = int(counts.sensitivity.trials), int(counts.specificity.trials)
    return _Test(yes_no_title([], counts.cells), lambda _: positives, sizes, [], {})


def _of_result(result: Result) -> _Test:
    settings = result.settings
    if record_of(result).analysis != "binary" or "indeterminate_diseased" in settings:
        raise InputError(
            "A decision curve takes one yes/no test in which every subject was verified and had a "
            "clear result. Recode indeterminate results as what would be done about them."
        )
    test = _of_counts({name: settings[name] for name in CELLS})
    notes = [note for note in result.notes if note.code not in _OF_AN_ANSWER]
    return test._replace(notes=notes, settings={"left_out": settings.get("left_out", {})})


def _of_marker(sample: Sample, threshold: float) -> _Test:
    groups = groups_of(sample)
    threshold = readable_threshold(sample, checks.number("threshold", threshold))
    tp, tn = correct_along(groups, np.array(threshold))
    return _Test(
        f"{sample} {threshold:.15g}",
        lambda _: (tp, sizes_of(sample)[0] - tn),
        sizes_of(sample)[::-1],
        ordering_notes(groups),
        {"threshold": threshold},
        sample,
    )


def _of_risks(sample: Sample) -> _Test:
    groups = groups_of(sample)
    low, high = groups.distinct[[0, -1]]
    if low < 0 or high > 1 or groups.sign < 0:
        raise InputError(
            f"Without a threshold, {sample.marker!r} must hold risks of disease from 0 to 1, with "
            f"the direction higher. It runs from {low:g} to {high:g}. Divide percentages by 100, "
            "or give a marker's --threshold (in Python, threshold=)."
        )

    def positives(thresholds: Array) -> tuple[Array, Array]:
        # A risk that equals the threshold is positive, as in dcurves.
        tp, tn = correct_along(groups, np.nextafter(thresholds, 0))
        return tp, sizes_of(sample)[0] - tn

    sizes = sizes_of(sample)[::-1]
    title = (
        f"Predictions in {printable(sample.marker)}: {sizes[1]:,} healthy, {sizes[0]:,} diseased"
    )
    return _Test(title, positives, sizes, ordering_notes(groups), {}, sample, of_risks=True)


def _prevalence_notes(test: _Test, stated: Rate | None) -> Iterator[Note]:
    if stated is None:
        yield Note(
            "sample_prevalence",
            "No prevalence was given, so the net benefit is at the sample's own. If the design set "
            "the groups' sizes, give --prevalence (in Python, prevalence=).",
        )
    if not test.of_risks or test.sample is None:
        return
    groups = groups_of(test.sample)
    if np.isin(groups.distinct, (0, 1)).all():  # The results of a yes/no test.
        return
    size = sum(test.sizes)
    share = float(stated.share) if stated else test.sizes[0] / size
    healthy, diseased = map(np.average, groups.named().values(), (None, None), groups.masses)
    mean = share * diseased + (1 - share) * healthy
    margin = max(normal_deviate(0.99) * np.sqrt(share * (1 - share) / size), share / 5)
    if abs(mean - share) > margin:
        yield Note(
            "miscalibrated_risks",
            f"{test.sample.marker!r} was taken as predicted risks, but their mean is {mean:.3g} at "
            f"a prevalence of {share:.3g}. The curve is of acting on them as they are. If it is a "
            "marker, give its --threshold (in Python, threshold=).",
            "warning",
        )


def _prior_only_notes(run: Run[Decision]) -> Iterator[Note]:
    """Where the test has no true positive or no true negative, and is not ruled out."""
    if run.main is None:
        return
    decision, best = run.analysis.question, run.estimates[run.main]["probability_best"].estimate
    for rate, zero in decision.zero_rates.items():
        own = rate in run.options.priors
        affected = decision.thresholds[
            zero & (~(best < tails(run.options.level)[0]) if own else np.isnan(best))
        ]
        if not affected.size:
            continue
        where = " to ".join(dict.fromkeys(map(percent, affected[[0, -1]])))
        lack, rival = _ZERO_RATES[rate]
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


def _data(sample: Sample | None, decision: Decision) -> dict[str, xr.Dataset]:
    if decision.of_risks and sample:
        return data_groups(sample)
    rates = model.counted_rates(decision).items()
    return count_groups(
        {name: Rate(one.successes.squeeze(), one.trials.squeeze()) for name, one in rates}
    )


def _grid(thresholds: Array, prevalence: float) -> Array:
    """Round thresholds, up to twice the highest of interest."""
    top = min(2 * max(thresholds[-1], prevalence), 0.95)
    places = -int(np.floor(np.log10(top / 20)))
    steps = np.arange(1, int(top * 10**places) + 1)
    return np.union1d(steps / 10**places, thresholds)


def _curves(run: Run[Decision], decision: Decision) -> xr.Dataset:
    options, pieces = run.options, []
    for name in run.estimates:
        entry, rng = run.analysis.methods[name], options.generator(name)
        if isinstance(entry, Bayesian):
            draws = entry.draw(decision, priors=options.priors, draws=_CURVE_DRAWS, seed=rng)
            found = entry.estimates(draws, QUANTITIES, options.level, options.hdi)
        else:
            found = entry.run(decision, options.level, None, rng)
        pieces += [
            piece(one, quantity=quantity, method=name, risk_threshold=decision.thresholds)
            for quantity, one in found.items()
        ]
    return dataset(pieces)
