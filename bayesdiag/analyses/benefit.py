"""Decision curve analysis (Vickers and Elkin 2006), behind `net_benefit`.

It asks whether acting on a test beats treating everybody or nobody. A risk threshold is the
probability of disease at which one would treat; a plain threshold is a marker's value. The formulas
are in `measures.net_benefit`, and the posterior is in `models.benefit`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, Unpack, cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesdiag.analyses.table_input import AllReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.base.terms import Terms
from bayesdiag.data.assay import validate_threshold
from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.counts import Rate, RateLike, validate_prevalence
from bayesdiag.data.design import COUNTS
from bayesdiag.data.sample import Sample, get_groups, get_terms, group_sizes, with_overrides
from bayesdiag.frequentist.net_benefit import net_benefit_wald
from bayesdiag.inference.binary_priors import describe_accuracy_priors
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes.binary import binary_test_title
from bayesdiag.inference.notes.marker import discrimination_notes
from bayesdiag.inference.observed_data import count_datasets, sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.references import VICKERS_ELKIN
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
            "decision curve analysis with a Bayesian model of the test's accuracy",
            VICKERS_ELKIN,
            priors=describe_accuracy_priors,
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
        MethodInfo("Wald", "the observed net benefit with a Wald interval", VICKERS_ELKIN),
        net_benefit_wald,
        supported_designs=frozenset({COUNTS}),
    ),
}

# 1, 2 and 5 times each power of ten from 0.00001 to 0.05, then 0.1 to 0.9 by tenths. The default
# risk thresholds are the five of these that lie around the prevalence.
_ROUND_RISK_THRESHOLDS = np.r_[
    np.outer([1e-5, 1e-4, 1e-3, 1e-2], [1, 2, 5]).ravel(), np.arange(1, 10) / 10
].round(5)
# Posterior draws for the decision curve, which has many more thresholds than the table.
_CURVE_DRAWS = 10_000
# For each rate: what it means that it was observed as 0, and whom one could then as well treat.
_ZERO_RATE_PHRASES = {
    "sensitivity": ("no diseased subject tested positive", "no one"),
    "specificity": ("no healthy subject tested negative", "everyone"),
}
# Notes of a `binary_test` result that concern its estimates, not its data, and so are dropped.
_RESULT_SPECIFIC_NOTE_CODES = (
    "sample_prevalence",
    "zero_width",
    "estimate_outside_interval",
    "few_draws",
    "unused_prior",
    "convergence",
)


class _EvaluatedTest(NamedTuple):
    """A test whose net benefit is wanted, in whichever form the user gave it.

    `count_positives` maps risk thresholds to the numbers of true and of false positives. They have
    the shape (n_thresholds,) if the test `is_risk_model`, and are single numbers otherwise.
    `group_sizes` is (n_diseased, n_healthy). The `title`, `notes` and `settings` go into the
    result. `sample` holds the marker's values or the risks, if there are any. Without one, `terms`
    has any labels of the groups.
    """

    title: str
    count_positives: Callable[[Array], tuple[Array, Array]]
    group_sizes: tuple[int, int]
    notes: list[Note]
    settings: dict[str, Any]
    sample: Sample | None = None
    is_risk_model: bool = False
    terms: Terms | None = None

    def to_inputs(self, thresholds: Array, prevalence: Rate | None) -> BenefitInputs:
        """The test's true and false positive rates at these risk thresholds."""
        counts = zip(self.count_positives(thresholds), self.group_sizes, strict=True)
        tpr, fpr = (Rate(np.atleast_1d(count), np.array([size])) for count, size in counts)
        return BenefitInputs(thresholds, tpr, fpr, prevalence, self.is_risk_model)


@accepts_table("threshold=1.5")
def net_benefit(
    sample: SampleOrTable | Result | None = None,
    *,
    marker: str | None = None,
    status: str | None = None,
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
    unit: str | None = None,
    subjects: str | None = None,
    **read_options: Unpack[AllReadKeywords],
) -> Result:
    """The decision curve of a yes/no test, a marker at a threshold, or predicted risks.

    At a risk threshold t, the net benefit is Se·π − (1 − Sp)(1 − π)·t/(1 − t), where π is the
    prevalence (Vickers and Elkin 2006).

    Parameters
    ----------
    sample
        A marker, with a `threshold`; or without one, predicted risks from 0 to 1, each of which is
        positive if it is at least t. Give a DataFrame, a file's path or a `Sample`. It may also be
        the result of `binary_test` for one test.
    marker, status
        The names of the table's columns with the marker or the risk, and with the true state.
    threshold
        The marker's value beyond which it is positive.
    tp, fn, fp, tn
        In place of a sample, the counts of a yes/no test.
    risk_threshold
        One or more probabilities of disease at which one would act. The default is five round
        numbers near the prevalence. The curve has many more.
    prevalence
        A number, or a pair `(successes, trials)`, in place of the sample's prevalence. A
        case–control study needs it.
    priors
        A pair `(alpha, beta)` for any of sensitivity, specificity and prevalence.
    methods
        Either of ``bayes_jeffreys`` (main) and ``wald``. The default is both.
    level, hdi, seed, draws, sampler
        As for `post_test_probability`.
    unit, subjects
        Your words for the marker's unit, such as ``"ng/mL"``, and for the subjects, such as
        ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``grades``,
        ``count``, ``weight``, ``cluster``, ``missing`` or ``sheet``.

    Returns
    -------
    Result
        At each ``risk_threshold``: ``net_benefit``; ``net_benefit_all``, of treating everybody;
        ``net_benefit_gain``, over the better of treating all and none; ``probability_best``,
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
    sample = cast(Sample | Result | None, sample)
    test = _resolve_test(sample, threshold, {"tp": tp, "fn": fn, "fp": fp, "tn": tn})
    if prevalence is None and isinstance(sample, Result):
        prevalence = sample.settings["prevalence"]
    stated = validate_prevalence(prevalence)
    n_diseased, n_healthy = test.group_sizes
    point_prevalence = float(stated.proportion) if stated else n_diseased / (n_diseased + n_healthy)
    if risk_threshold is None:
        nearest = np.abs(_ROUND_RISK_THRESHOLDS - point_prevalence).argmin()
        middle = np.clip(nearest, 2, _ROUND_RISK_THRESHOLDS.size - 3)
        risk_threshold = _ROUND_RISK_THRESHOLDS[middle - 2 : middle + 3]
    inputs = test.to_inputs(validate_risk_thresholds(risk_threshold), stated)
    thresholds = inputs.risk_thresholds.tolist()
    true_positives, false_positives = test.count_positives(inputs.risk_thresholds)
    # Sensitivity and specificity vary with the risk threshold only for predicted risks.
    varying = QUANTITIES + model.CONSTANT_QUANTITIES + (model.RATES if test.is_risk_model else ())
    analysis = Analysis(
        name="benefit",
        title=f"Net benefit. {test.title}" + (f"; prevalence {stated}" if stated else ""),
        inputs=inputs,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments={
            "risk_threshold": thresholds,
            "tp": true_positives.astype(int).tolist(),
            "fp": false_positives.astype(int).tolist(),
            "diseased": n_diseased,
            "healthy": n_healthy,
            "prevalence": stated.to_json_value() if stated else None,
        },
        make_datasets=partial(_data_groups, test.sample, inputs),
        samples=(test.sample,) if test.sample else (),
        layout=make_layout(varying, Axis.from_labels("risk_threshold", thresholds)),
        settings=test.settings,
        terms=test.terms,
    )
    run = Run(analysis, options)
    grid = _risk_threshold_grid(inputs.risk_thresholds, point_prevalence)
    prevalence_notes = _prevalence_notes(test, stated, point_prevalence)
    notes = [*test.notes, *prevalence_notes, *_prior_only_notes(run)]
    return run.result(notes, partial(_decision_curves, run, test.to_inputs(grid, stated)))


def _resolve_test(
    source: Sample | Result | None, threshold: float | None, cells: dict[str, Any]
) -> _EvaluatedTest:
    """The test that the arguments describe: risks, a marker, a 2×2 table or an earlier result."""
    if (source is None) == all(count is None for count in cells.values()):
        raise InputError("Give either a marker or risks, or the counts tp, fn, fp and tn.")
    if source is not None and not isinstance(source, Result):
        # This checks the sample, and overrides none of its settings.
        sample = with_overrides(source, None, None)
        return _from_risks(sample) if threshold is None else _from_marker(sample, threshold)
    if threshold is not None:
        raise InputError(
            "--threshold is the cut-off of a marker, and a yes/no test has none. For the risk at "
            "which one would treat, give --risk-threshold (in Python, risk_threshold=)."
        )
    return _from_counts(cells) if source is None else _from_result(source)


def _from_counts(cells: dict[str, Any]) -> _EvaluatedTest:
    """A yes/no test from its tp, fn, fp and tn, which are the same at every risk threshold."""
    if (counts := BinaryCounts.validate(**cells)).names:
        raise InputError("A decision curve is of one test: give four single counts.")
    positives = counts.cells["tp"], counts.cells["fp"]
    sizes = int(counts.sensitivity.trials), int(counts.specificity.trials)
    # Counts alone bring no test name, notes or settings.
    return _EvaluatedTest(binary_test_title([], counts.cells), lambda _: positives, sizes, [], {})


def _from_result(result: Result) -> _EvaluatedTest:
    """A yes/no test from a result of `binary_test`, with that result's notes on the data."""
    settings = result.settings
    if get_record(result).analysis != "binary" or "indeterminate_diseased" in settings:
        raise InputError(
            "A decision curve takes one yes/no test in which every subject was verified and had a "
            "clear result. Recode indeterminate results as what would be done about them."
        )
    test = _from_counts({name: settings[name] for name in CELLS})
    notes = [note for note in result.notes if note.code not in _RESULT_SPECIFIC_NOTE_CODES]
    kept = {"left_out": settings.get("left_out", {}), "tests": settings.get("tests", [])}
    return test._replace(notes=notes, settings=kept, terms=get_record(result).terms)


def _from_marker(sample: Sample, threshold: float) -> _EvaluatedTest:
    """A marker made into a yes/no test at a fixed `threshold` of its values."""
    groups = get_groups(sample)
    threshold = validate_threshold(sample, checks.number("threshold", threshold))
    tp, tn = tp_tn_at_thresholds(groups, np.array(threshold))
    n_healthy, n_diseased = group_sizes(sample)
    counts, sizes = (tp, n_healthy - tn), (n_diseased, n_healthy)
    title, notes = (
        f"{sample} {threshold:.15g}",
        discrimination_notes(groups, terms=get_terms(sample)),
    )
    return _EvaluatedTest(title, lambda _: counts, sizes, notes, {"threshold": threshold}, sample)


def _from_risks(sample: Sample) -> _EvaluatedTest:
    """A risk model, which calls a subject positive whose risk is at least the risk threshold."""
    groups = get_groups(sample)
    low, high = groups.distinct_values[[0, -1]]
    if low < 0 or high > 1 or groups.sign < 0:
        raise InputError(
            f"Without a cut-off, {sample.marker!r} must hold risks of disease from 0 to 1, with "
            f"the direction higher. It runs from {low:g} to {high:g}. Divide percentages by 100, "
            "or give a marker's cut-off with --threshold (in Python, threshold=)."
        )
    n_healthy, n_diseased = group_sizes(sample)

    def count_positives(thresholds: Array) -> tuple[Array, Array]:
        # A risk that equals the threshold is positive, as in R's dcurves.
        """The numbers of true and of false positives at each risk threshold."""
        tp, tn = tp_tn_at_thresholds(groups, np.nextafter(thresholds, 0))
        return tp, n_healthy - tn

    name = escape_text(sample.marker)
    title = f"Predictions in {name}: {n_healthy:,} healthy, {n_diseased:,} diseased"
    sizes, notes = (n_diseased, n_healthy), discrimination_notes(groups, terms=get_terms(sample))
    return _EvaluatedTest(title, count_positives, sizes, notes, {}, sample, is_risk_model=True)


def _prevalence_notes(
    test: _EvaluatedTest, stated: Rate | None, prevalence: float
) -> Iterator[Note]:
    """Notes that no prevalence was `stated`, and that predicted risks are miscalibrated.

    `prevalence` is the one in use, stated or observed. Risks are miscalibrated in the large if
    their mean misses it by more than both its 99% Wald margin and a fifth of its value.
    """
    if stated is None:
        yield Note(
            "sample_prevalence",
            "The net benefit is at the study's own prevalence. If the design fixed the sizes of "
            "the groups, as in a case–control study, give --prevalence (in Python, prevalence=).",
        )
    if not test.is_risk_model or test.sample is None:
        return
    groups = get_groups(test.sample)
    if np.isin(groups.distinct_values, (0, 1)).all():  # The results of a yes/no test.
        return
    mean_healthy = np.average(groups.healthy, weights=groups.weighted_counts[0])
    mean_diseased = np.average(groups.diseased, weights=groups.weighted_counts[1])
    mean = prevalence * mean_diseased + (1 - prevalence) * mean_healthy
    se = np.sqrt(prevalence * (1 - prevalence) / sum(test.group_sizes))
    if abs(mean - prevalence) > max(critical_z(0.99) * se, prevalence / 5):
        yield Note(
            "miscalibrated_risks",
            f"{test.sample.marker!r} was taken as predicted risks, but their mean is {mean:.3g} at "
            f"a prevalence of {prevalence:.3g}. The net benefit is that of acting on these "
            "risks as they are. If it is a marker, give its cut-off with --threshold (in Python, "
            "threshold=).",
            "warning",
        )


def _prior_only_notes(run: Run[BenefitInputs]) -> Iterator[Note]:
    """Warnings for the risk thresholds at which only the prior could make the test best.

    There the test has no true positive or no true negative, yet the posterior does not rule it out.
    """
    if run.main is None:
        return
    inputs, p_best = run.analysis.inputs, run.estimates[run.main]["probability_best"].estimate
    tail = interval_tails(run.options.level)[0]
    for rate, is_zero in inputs.zero_rates.items():
        has_user_prior = rate in run.options.priors
        # Under the default prior, the probability was withheld (NaN) at just these thresholds.
        not_ruled_out = ~(p_best < tail) if has_user_prior else np.isnan(p_best)
        affected = inputs.risk_thresholds[is_zero & not_ruled_out]
        if not affected.size:
            continue
        where = " to ".join(dict.fromkeys(map(format_percent, affected[[0, -1]])))
        where = (
            f"risk thresholds from {where}" if affected[1:].size else f"a risk threshold of {where}"
        )
        lack, rival = _ZERO_RATE_PHRASES[rate]
        consequence = (
            f"Any advantage that is shown there comes from your prior on the {rate}."
            if has_user_prior
            else "The estimates there are the observed ones. The probability that testing is best "
            "and the value of information are not given, because the prior alone would decide them."
        )
        yield Note(
            "prior_only",
            f"At {where}, {lack}, so these data cannot show that the test is "
            f"better than treating {rival}. {consequence}",
            "warning",
        )


def _data_groups(sample: Sample | None, inputs: BenefitInputs) -> dict[str, xr.Dataset]:
    """The data for the result's `idata`: the predicted risks, or else the binomial counts."""
    if inputs.is_risk_score and sample:
        return sample_datasets(sample)
    rates = model.unknown_rates(inputs).items()
    scalars = {name: Rate(rate.successes.squeeze(), rate.trials.squeeze()) for name, rate in rates}
    return count_datasets(scalars)


def _risk_threshold_grid(thresholds: Array, prevalence: float) -> Array:
    """The decision curve's risk thresholds: the requested ones, and 20 to 200 round ones.

    The round ones run to 2·max(highest threshold, prevalence), but not past 0.95.
    """
    top = min(2 * max(thresholds[-1], prevalence), 0.95)
    decimals = -int(np.floor(np.log10(top / 20)))
    steps = np.arange(1, int(top * 10**decimals) + 1)
    return np.union1d(steps / 10**decimals, thresholds)


def _decision_curves(run: Run[BenefitInputs], inputs: BenefitInputs) -> xr.Dataset:
    """Each method's estimates and limits at the grid of risk thresholds in `inputs`."""
    options, grid, pieces = run.options, inputs.risk_thresholds, []
    for name in run.estimates:
        method, rng = run.analysis.methods[name], options.rng_for(name)
        if isinstance(method, Bayesian):
            draws = method.draw(inputs, priors=options.priors, draws=_CURVE_DRAWS, seed=rng)
            curves = method.summarise_draws(draws, QUANTITIES, options.level, options.hdi)
        else:
            # None asks for the default number of resamples, if the method takes any.
            curves = method.run(inputs, options.level, None, rng)
        for quantity, curve in curves.items():
            pieces.append(curve_columns(curve, quantity=quantity, method=name, risk_threshold=grid))
    return curves_dataset(pieces)
