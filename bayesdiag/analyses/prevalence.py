"""The true prevalence from a survey with an imperfect test, behind `true_prevalence`.

The apparent prevalence is corrected for the test's sensitivity and specificity, by a posterior
(Joseph et al. 1995) or by classical formulas such as Rogan and Gladen's (1978). Subjects may be
tested one by one or in pools, in which several subjects' specimens get a single test.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from scipy import special

from bayesdiag.analyses.yes_no_calls import checks_table
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.counts import RateLike
from bayesdiag.data.survey import PrevalenceSurvey
from bayesdiag.frequentist import prevalence as classical
from bayesdiag.inference import references
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.notes.prevalence import name_populations, survey_notes
from bayesdiag.inference.notes.rates import low_ess_notes, prior_sensitivity_notes
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.prior_sensitivity import REFIT_DRAWS, PriorSensitivity, compare_priors
from bayesdiag.inference.rate_priors import survey_priors
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.prevalence import apparent_prevalence
from bayesdiag.models import prevalence as model
from bayesdiag.models.priors import Prior, PriorsLike
from bayesdiag.reading.columns import ReadOptions, TableSource
from bayesdiag.reading.no_gold_standard import read_survey
from bayesdiag.results.curves import curve_columns, curves_dataset
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result

AccuracyLike: TypeAlias = RateLike | Prior | None

QUANTITIES = ("prevalence", "apparent_prevalence", "sensitivity", "specificity")

# By default the populations share this many posterior draws, but each gets at least the minimum.
_MAX_TOTAL_DRAWS = 1_000_000
_MIN_DRAWS_PER_POPULATION = 8_000
# The draws are thinned to about this many for the posterior predictive check.
_PREDICTIVE_REPLICATES = 2000
# A population's pool sizes disagree if the posterior predictive p-value is below this.
_POOR_FIT_P_VALUE = 0.01


def _why_no_closed_form(survey: PrevalenceSurvey) -> str | None:
    """Why the formulas of the Rogan–Gladen kind do not suit the survey, or None if they do."""
    if survey.is_pooled:
        return "it is for subjects who were tested singly, not in pools"
    # A rate that has only a prior is held as 0 trials.
    counted_or_known = all(np.all(rate.trials) for rate in survey.accuracy.values())
    return None if counted_or_known else "it takes numbers or counts for the accuracy, not a prior"


def _why_accuracy_unknown(survey: PrevalenceSurvey) -> str | None:
    """A reason unless sensitivity and specificity are both known numbers, and then None."""
    known = len(model.known_rates(survey)) == 2
    return None if known else "it needs a known sensitivity and specificity"


def _truncation_notes(run: Run[PrevalenceSurvey], name: str) -> Iterator[Note]:
    """A warning if the Rogan–Gladen estimate fell outside 0 to 1, and was truncated."""
    survey = run.analysis.inputs
    unclipped = classical.rogan_gladen_unclipped(survey)
    if np.any(outside := (unclipped < 0) | (unclipped > 1)):
        worst = unclipped.flat[np.abs(unclipped - 0.5).argmax()]
        where = name_populations(survey, outside)
        yield Note(
            "truncated_estimate",
            f"Rogan and Gladen's formula gave a prevalence outside 0% to 100%{where} (as far as "
            f"{100 * worst:.3g}%), which was replaced by the nearer of those limits.",
            "warning",
        )


def _why_no_lang_reiczigel(survey: PrevalenceSurvey) -> str | None:
    """Why Lang and Reiczigel's interval does not suit: it needs a rate with validation counts."""
    reason = None if _why_accuracy_unknown(survey) else "it needs validation counts"
    return _why_no_closed_form(survey) or reason


def _why_no_mle(survey: PrevalenceSurvey) -> str | None:
    """Why maximum likelihood does not suit: it is for pools and a known accuracy. Else None."""
    return _why_accuracy_unknown(survey) if survey.is_pooled else "it is for pools"


_CORRECTION = "Rogan and Gladen's correction for test errors, kept within 0% to 100%, with"

METHODS: MethodTable[PrevalenceSurvey] = {
    "bayes": Bayesian(
        MethodInfo(
            "Bayesian model",
            "a Bayesian binomial model that allows for the test's false positive and false "
            "negative results",
            references.JOSEPH,
            priors=survey_priors,
        ),
        model.draw_prevalence,
        model.true_prevalence_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
        derive_quantities=model.derive_quantities,
    ),
    "rogan_gladen": Classical(
        MethodInfo("Rogan–Gladen", f"{_CORRECTION} a Wald interval", references.ROGAN_GLADEN),
        classical.rogan_gladen,
        why_unsuitable=_why_no_closed_form,
        skip_silently=True,
        notes=_truncation_notes,
    ),
    "blaker": Classical(
        MethodInfo("Blaker", f"{_CORRECTION} Blaker's exact interval", references.BLAKER),
        classical.blaker,
        why_unsuitable=lambda survey: _why_no_closed_form(survey) or _why_accuracy_unknown(survey),
        skip_silently=True,
    ),
    "lang_reiczigel": Classical(
        MethodInfo(
            "Lang–Reiczigel",
            f"{_CORRECTION} Lang and Reiczigel's interval",
            references.LANG_REICZIGEL,
        ),
        classical.lang_reiczigel,
        why_unsuitable=_why_no_lang_reiczigel,
        skip_silently=True,
    ),
    "maximum_likelihood": Classical(
        MethodInfo(
            "Maximum likelihood",
            "maximum likelihood for pooled samples, with a likelihood-ratio interval",
            references.COWLING,
        ),
        classical.pooled_testing_mle,
        why_unsuitable=_why_no_mle,
        skip_silently=True,
    ),
}


@checks_table
def true_prevalence(
    table: TableSource | None = None,
    *,
    positives: Any = None,
    sensitivity: AccuracyLike = None,
    specificity: AccuracyLike = None,
    tested: str | None = None,
    pool_size: Any = None,
    population: Any = None,
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    sampler: Sampler = "auto",
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Result:
    """The prevalence of disease, from a survey with a test that is not perfect.

    P(positive) = prevalence · sensitivity + (1 − prevalence) · (1 − specificity)

    Rogan and Gladen (1978) solve this for the prevalence. The posterior also allows for the
    uncertainty in the two rates (Joseph et al. 1995).

    Parameters
    ----------
    table
        A DataFrame or a file with a row per herd, region or pool size, in place of counts.
    positives
        ``(positives, tested)``, each a number or a list. With a table, the column of the
        positives, by default ``positives``.
    sensitivity, specificity
        Each a known number, a validation study's ``(correct, total)``, or a `beta_prior`.
    tested
        A table's column of the numbers tested, by default ``tested``.
    pool_size
        If the counts are of pools, the subjects in each: a number, a list, or a table's column,
        by default ``pool_size``. Rows that each have a size belong to one population, unless
        `population` is given.
    population
        Each row's population: a list, or a table's column, by default the first that has no
        other use.
    priors
        A pair ``(alpha, beta)`` or a `beta_prior` for ``prevalence``, ``sensitivity`` or
        ``specificity``. The default is uniform. Validation counts are added to it.
    methods
        Any of ``bayes`` (main), ``rogan_gladen``, ``blaker``, ``lang_reiczigel``, and for pools
        ``maximum_likelihood``. The default is all that suit the data.
    level, hdi, seed, draws, sampler
        As for `post_test_probability`.
    sheet, decimal, encoding, separator
        As for `read_sample`.

    Returns
    -------
    Result
        ``prevalence``, ``apparent_prevalence``, and ``sensitivity`` and ``specificity`` as the
        survey updates them, each by any ``population``. Its `curves()` are the observed and the
        predicted positives.

    Examples
    --------
    >>> result = true_prevalence(
    ...     positives=(50, 3330), sensitivity=(103, 122), specificity=(399, 401), seed=1
    ... )
    >>> print("{:.3f} ({:.3f} to {:.3f})".format(*result.interval("prevalence")))
    0.011 (0.001 to 0.019)
    """
    options = Options.validate(methods, level, hdi, seed, sampler, draws)
    options = options.with_priors(priors, model.PRIORS)
    rows = {"positives": positives, "pool_size": pool_size, "population": population}
    notes: list[Note] = []
    if table is not None:
        if not all(isinstance(column, str | None) for column in (positives, tested, population)):
            raise InputError("With a table, positives, tested and population name its columns.")
        read_options = ReadOptions(sheet, decimal, encoding, separator)
        columns = positives or "positives", tested or "tested"
        rows, notes = read_survey(table, *columns, pool_size, population, read_options)
    elif positives is None or tested is not None:
        raise InputError("Give a table, or the counts as positives=(50, 3330).")
    accuracy: dict[str, Any] = {"sensitivity": sensitivity, "specificity": specificity}
    for name, value in accuracy.items():
        if isinstance(value, Prior):
            if name in options.priors:
                raise InputError(f"The {name} was given two priors. Keep one.")
            options = options.with_priors(options.priors | {name: value}, model.PRIORS)
            accuracy[name] = None
        elif value is None and name not in options.priors:
            raise InputError(
                f"Give the test's {name}: a known number, validation counts, or a prior. A survey "
                "with one test cannot estimate it."
            )
    survey = PrevalenceSurvey.validate(**rows, **accuracy)
    return _analyse_survey(survey, options, notes)


def _analyse_survey(survey: PrevalenceSurvey, options: Options, notes: list[Note]) -> Result:
    """Run the methods on a survey, and check the posterior's sampling, priors and fit."""
    # Beta shapes are (2, n_free_rates): alpha and beta of each rate that is not known.
    shapes, names = model.prior_shapes(survey, options.priors), survey.populations
    updated_shapes = model.add_validation_counts(survey, shapes)
    free_rates = dict(zip(model.free_parameters(survey), updated_shapes.T, strict=True))
    # What is known of each rate before the survey: its Beta shapes, or its exact value.
    before_survey = free_rates | model.known_rates(survey)
    _check_better_than_chance(before_survey)
    # An exact sampler gives independent draws, and any other runs Markov chains.
    is_exact = model.has_exact_sampler(survey, shapes)
    if options.draws is None and options.sampler != "nuts" and (names or not is_exact):
        n_draws = max(_MAX_TOTAL_DRAWS // (len(names) if names else 1), _MIN_DRAWS_PER_POPULATION)
        options = replace(options, draws=min(n_draws, model.DRAWS))
    analysis = Analysis(
        name="prevalence",
        title=_title(survey),
        inputs=survey,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=survey.to_dict(),
        make_datasets=partial(_data_groups, survey),
        layout=make_layout(QUANTITIES, Axis.from_labels("population", names)) if names else {},
        brief=("prevalence",) if names else ("prevalence", "apparent_prevalence", *free_rates),
        settings={"shapes": {name: pair.tolist() for name, pair in free_rates.items()}},
    )
    run = Run(analysis, options)
    notes += [*survey_notes(survey, before_survey, options.level), *run.method_notes()]
    if run.main is None:
        return run.result(notes)
    posterior, rng = run.posteriors[run.main], options.rng_for("checks")
    rates = np.stack([posterior.draws[name] for name in free_rates], axis=-2)
    if not is_exact and posterior.sample_stats is None:  # NUTS has its own diagnostics.
        notes += low_ess_notes(rates)
    comparison = _prior_sensitivity(survey, rates, shapes, options.level, rng)
    analysis.settings["other_priors"] = comparison.to_dict()
    predicted, is_poor = _posterior_predictive_check(survey, posterior.draws, rng)
    if is_poor.any():
        message = (
            "Pools of different sizes disagree about the prevalence"
            f"{name_populations(survey, is_poor)}. Large pools may dilute the sample and lower the "
            "sensitivity. Analyse each pool size separately, with its own sensitivity."
        )
        notes.append(Note("poor_fit", message))
    notes += prior_sensitivity_notes(comparison)
    return run.result(notes, partial(_predicted_counts, survey, predicted, options.level))


def _check_better_than_chance(before_survey: dict[str, Any]) -> None:
    """Refuse a test whose sensitivity and specificity, as expected beforehand, sum to 1 or less.

    Each rate is a known number, or the two shapes of a Beta distribution, whose mean is taken.
    """
    sensitivity, specificity = (
        rate if isinstance(rate, float) else rate[0] / rate.sum()
        for rate in (before_survey["sensitivity"], before_survey["specificity"])
    )
    if sensitivity + specificity <= 1:
        raise InputError(
            f"With a sensitivity of {sensitivity:.3g} and a specificity of {specificity:.3g} the "
            "test is no better than chance, and says nothing of the prevalence. The specificity is "
            "the share of the healthy who test negative."
        )


def _prior_sensitivity(
    survey: PrevalenceSurvey, rates: Array, shapes: Array, level: float, rng: np.random.Generator
) -> PriorSensitivity:
    """How far each population's prevalence moves under other priors.

    `rates` are the posterior draws, (..., n_free_rates, n_draws), with any populations first. Only
    the first rate, the prevalence, is kept, since the test's accuracy is not what a survey is for.
    """
    parameters, comparisons = model.free_parameters(survey), []
    for index in np.ndindex(survey.shape):
        refit = partial(model.draw_rates, survey.select(index), draws=REFIT_DRAWS, seed=rng)
        comparisons.append(compare_priors(parameters, rates[index], shapes, refit, level))
    names = [f"prevalence[{name}]" for name in survey.populations or ()] or ["prevalence"]
    figures = np.stack([comparison.figures[:, 0] for comparison in comparisons], axis=1)
    return PriorSensitivity(names, comparisons[0].priors, figures)


def _posterior_predictive_check(
    survey: PrevalenceSurvey, draws: dict[str, Array], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Simulate the survey from the posterior, and compare the binomial deviances.

    A cell is one pool size that was used in one population. Returns the simulated positives,
    (n_cells, n_replicates), and whether each population has several pool sizes that disagree.
    """
    step = max(draws["prevalence"].shape[-1] // _PREDICTIVE_REPLICATES, 1)
    population, size_index = np.nonzero(np.atleast_2d(survey.tested))
    observed = np.atleast_2d(survey.positives)[population, size_index][:, None]
    tested = np.atleast_2d(survey.tested)[population, size_index][:, None]
    prevalence, tpr, tnr = (np.atleast_2d(draws[name])[population, ::step] for name in model.RATES)
    p_positive = apparent_prevalence(prevalence, tpr, tnr, survey.pool_sizes[size_index, None])
    predicted = rng.binomial(tested.astype(int), p_positive.clip(0, 1))

    def half_deviance(counts: Array) -> Array:
        """Half the binomial deviance of each population's cells: (n_populations, n_replicates)."""
        terms = special.rel_entr(counts, tested * p_positive)
        terms += special.rel_entr(tested - counts, tested * (1 - p_positive))
        return np.add.reduceat(terms, np.unique(population, return_index=True)[1])

    p_values = np.mean(half_deviance(predicted) >= half_deviance(observed), axis=-1)
    return predicted, (p_values < _POOR_FIT_P_VALUE) & (np.bincount(population) > 1)


def _predicted_counts(survey: PrevalenceSurvey, predicted: Array, level: float) -> xr.Dataset:
    """The observed positives by population and pool size, beside their predictive intervals."""
    rows = survey.to_dict()  # Its "positives" is the pair (positives, tested).
    labels = {name: rows[name] for name in ("population", "pool_size") if rows[name]}
    summary = summarise_draws("positives", predicted, level)
    return curves_dataset([curve_columns(summary, **labels, observed=rows["positives"][0])])


def _title(survey: PrevalenceSurvey) -> str:
    """The result's title: the survey's counts, and what is known of the test's accuracy."""
    tested = pluralise(int(survey.tested.sum()), "pool" if survey.is_pooled else "subject")
    counts = f"{int(survey.positives.sum()):,} positive of {tested}"
    if survey.populations:
        counts += f" in {pluralise(len(survey.populations), 'population')}"
    rates = survey.accuracy.items()
    accuracy = ", ".join(f"{name} {rate if rate.trials else 'by a prior'}" for name, rate in rates)
    return f"True prevalence from {counts}; {accuracy}"


def _data_groups(survey: PrevalenceSurvey) -> dict[str, xr.Dataset]:
    """The data for the result's `idata`: positives and tested, by population and pool size."""
    coords: dict[str, Any] = {"population": survey.populations} if survey.populations else {}
    coords["pool_size"] = survey.pool_sizes.astype(int)
    return {
        group: xr.Dataset({name: (tuple(coords), getattr(survey, name).astype(int))}, coords)
        for group, name in (("observed_data", "positives"), ("constant_data", "tested"))
    }
