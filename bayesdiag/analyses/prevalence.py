"""How common is the disease, if the test that counted it is imperfect?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from scipy import special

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
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.prevalence import apparent_prevalence
from bayesdiag.models import prevalence as model
from bayesdiag.models.priors import Prior, PriorsLike
from bayesdiag.reading.columns import ReadOptions, TableSource
from bayesdiag.reading.no_gold_standard import read_survey
from bayesdiag.results import curves
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result

AccuracyLike: TypeAlias = RateLike | Prior | None

QUANTITIES = ("prevalence", "apparent_prevalence", "sensitivity", "specificity")

# Of all populations together, and the fewest of each.
_MAX_TOTAL_DRAWS, _MIN_DRAWS_PER_POPULATION = 1_000_000, 8_000
_PREDICTIVE_REPLICATES, _POOR_FIT_P_VALUE = 2000, 0.01


def _why_no_closed_form(survey: PrevalenceSurvey) -> str | None:
    if survey.is_pooled:
        return "it is for subjects who were tested one by one"
    counted_or_known = all(np.all(rate.trials) for rate in survey.accuracy.values())
    return None if counted_or_known else "it takes numbers or counts for the accuracy, not a prior"


def _why_accuracy_unknown(survey: PrevalenceSurvey) -> str | None:
    known = len(model.known_rates(survey)) == 2
    return None if known else "it needs a known sensitivity and specificity"


def _truncation_notes(run: Run[PrevalenceSurvey], name: str) -> Iterator[Note]:
    survey = run.analysis.inputs
    uncut = classical.rogan_gladen_unclipped(survey)
    if np.any(outside := (uncut < 0) | (uncut > 1)):
        worst = uncut.flat[np.abs(uncut - 0.5).argmax()]
        yield Note(
            "truncated_estimate",
            f"The formula of {name} gives a prevalence outside 0 to 1{name_populations(survey, outside)}, "
            f"as far as {worst:.3g}. It was cut to that range.",
            "warning",
        )


METHODS: MethodTable[PrevalenceSurvey] = {
    "bayes": Bayesian(
        MethodInfo(
            "Posterior",
            "the posterior of a binomial model with imperfect sensitivity and specificity",
            references.JOSEPH,
        ),
        model.draw_prevalence,
        model.true_prevalence_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
        derive_quantities=model.derive_quantities,
    ),
    "rogan_gladen": Classical(
        MethodInfo("Rogan–Gladen", "Rogan and Gladen's correction", references.ROGAN_GLADEN),
        classical.rogan_gladen,
        why_unsuitable=_why_no_closed_form,
        skip_silently=True,
        notes=_truncation_notes,
    ),
    "blaker": Classical(
        MethodInfo("Blaker", "Blaker's exact interval, corrected likewise", references.BLAKER),
        classical.blaker,
        why_unsuitable=lambda survey: _why_no_closed_form(survey) or _why_accuracy_unknown(survey),
        skip_silently=True,
    ),
    "lang_reiczigel": Classical(
        MethodInfo("Lang–Reiczigel", "Lang and Reiczigel's interval", references.LANG_REICZIGEL),
        classical.lang_reiczigel,
        why_unsuitable=lambda survey: (
            _why_no_closed_form(survey)
            or (None if _why_accuracy_unknown(survey) else "it needs validation counts")
        ),
        skip_silently=True,
    ),
    "maximum_likelihood": Classical(
        MethodInfo(
            "Maximum likelihood",
            "maximum likelihood with likelihood-ratio limits",
            references.COWLING,
        ),
        classical.pooled_testing_mle,
        why_unsuitable=lambda survey: (
            _why_accuracy_unknown(survey) if survey.is_pooled else "it is for pools"
        ),
        skip_silently=True,
    ),
}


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
        by default ``pool_size``. Rows with a size each are of one population unless it is named.
    population
        Each row's population: a list, or a table's column, by default the first other one.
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
    accuracy: dict[str, Any] = {"sensitivity": sensitivity, "specificity": specificity}
    for name, given in accuracy.items():
        if isinstance(given, Prior):
            if name in options.priors:
                raise InputError(f"The {name} was given two priors. Keep one.")
            options, accuracy[name] = (
                options.with_priors(options.priors | {name: given}, model.PRIORS),
                None,
            )
        elif given is None and name not in options.priors:
            raise InputError(
                f"Give the test's {name}: a known number, validation counts, or a prior. A survey "
                "with one test cannot estimate it."
            )
    rows, notes = (
        {"positives": positives, "pool_size": pool_size, "population": population},
        list[Note](),
    )
    if table is not None:
        if not all(isinstance(one, str | None) for one in (positives, tested, population)):
            raise InputError("With a table, positives, tested and population name its columns.")
        form = ReadOptions(sheet, decimal, encoding, separator)
        columns = positives or "positives", tested or "tested"
        rows, notes = read_survey(table, *columns, pool_size, population, form)
    elif positives is None or tested is not None:
        raise InputError("Give a table, or the counts as positives=(50, 3330).")
    survey = PrevalenceSurvey.validate(**rows, **accuracy)
    return _analyse_survey(survey, options, notes)


def _analyse_survey(survey: PrevalenceSurvey, options: Options, notes: list[Note]) -> Result:
    shapes, names = model.prior_shapes(survey, options.priors), survey.populations
    updated = dict(
        zip(
            model.free_parameters(survey),
            model.add_validation_counts(survey, shapes).T,
            strict=True,
        )
    )
    before = updated | model.known_rates(survey)
    _check_better_than_chance(before)
    exact = model.has_exact_sampler(survey, shapes)
    if options.draws is None and options.sampler != "nuts" and (names or not exact):
        each = max(_MAX_TOTAL_DRAWS // len(names or [None]), _MIN_DRAWS_PER_POPULATION)
        options = replace(options, draws=min(each, model.DRAWS))
    analysis = Analysis(
        name="prevalence",
        title=_title(survey),
        inputs=survey,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=survey.to_dict(),
        make_datasets=partial(_data_groups, survey),
        layout=make_layout(QUANTITIES, Axis.from_labels("population", names)) if names else {},
        brief=("prevalence",) if names else ("prevalence", "apparent_prevalence", *updated),
        settings={"shapes": {name: one.tolist() for name, one in updated.items()}},
    )
    run = Run(analysis, options)
    notes += [*survey_notes(survey, before, options.level), *run.method_notes()]
    if run.main is None:
        return run.result(notes)
    posterior, rng = run.posteriors[run.main], options.rng_for("checks")
    rates = np.stack([posterior.draws[name] for name in updated], axis=-2)
    if not exact and posterior.sample_stats is None:
        notes += low_ess_notes(rates)
    comparison = _prior_sensitivity(survey, rates, shapes, options.level, rng)
    analysis.settings["other_priors"] = comparison.to_dict()
    predicted, poor = _posterior_predictive_check(survey, posterior.draws, rng)
    if poor.any():
        message = (
            f"The pools of different sizes disagree{name_populations(survey, poor)}. Large pools may dilute "
            "the sample and lower the sensitivity. Analyse each size with its own."
        )
        notes.append(Note("poor_fit", message))
    notes += prior_sensitivity_notes(comparison)
    return run.result(notes, partial(_predicted_counts_dataset, survey, predicted, options.level))


def _check_better_than_chance(before: dict[str, Any]) -> None:
    true, false = (
        one if isinstance(one, float) else one[0] / one.sum()
        for one in (before["sensitivity"], before["specificity"])
    )
    if true + false <= 1:
        raise InputError(
            f"With a sensitivity of {true:.3g} and a specificity of {false:.3g} the test is no "
            "better than chance, and says nothing of the prevalence. The specificity is the share "
            "of the healthy who test negative."
        )


def _prior_sensitivity(
    survey: PrevalenceSurvey, rates: Array, shapes: Array, level: float, rng: np.random.Generator
) -> PriorSensitivity:
    """Of the prevalences alone, since the accuracy is not what a survey is for."""
    each = [
        compare_priors(
            model.free_parameters(survey),
            rates[index],
            shapes,
            partial(model.draw_rates, survey.select(index), draws=REFIT_DRAWS, seed=rng),
            level,
        )
        for index in np.ndindex(survey.shape)
    ]
    names = [f"prevalence[{name}]" for name in survey.populations or ()] or ["prevalence"]
    return PriorSensitivity(
        names, each[0].priors, np.stack([one.figures[:, 0] for one in each], axis=1)
    )


def _posterior_predictive_check(
    survey: PrevalenceSurvey, draws: dict[str, Array], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Simulated positives for each row, and which populations' pool sizes disagree."""
    step = max(draws["prevalence"].shape[-1] // _PREDICTIVE_REPLICATES, 1)
    places = np.nonzero(np.atleast_2d(survey.tested))
    found, tested = (
        np.atleast_2d(one)[places][:, None] for one in (survey.positives, survey.tested)
    )
    prevalence, true, false = (np.atleast_2d(draws[one])[places[0], ::step] for one in model.RATES)
    shares = apparent_prevalence(prevalence, true, false, survey.pool_sizes[places[1], None])
    predicted = rng.binomial(tested.astype(int), shares.clip(0, 1))

    def deviance(counts: Array) -> Array:
        each = special.rel_entr(counts, tested * shares)
        each += special.rel_entr(tested - counts, tested * (1 - shares))
        return np.add.reduceat(each, np.unique(places[0], return_index=True)[1])

    p_values = np.mean(deviance(predicted) >= deviance(found), axis=-1)
    return predicted, (p_values < _POOR_FIT_P_VALUE) & (np.bincount(places[0]) > 1)


def _predicted_counts_dataset(
    survey: PrevalenceSurvey, predicted: Array, level: float
) -> xr.Dataset:
    rows = survey.to_dict()
    named = {name: rows[name] for name in ("population", "pool_size") if rows[name]}
    found = summarise_draws("positives", predicted, level)
    return curves.curves_dataset(
        [curves.curve_columns(found, **named, observed=rows["positives"][0])]
    )


def _title(survey: PrevalenceSurvey) -> str:
    found, tested = (int(one.sum()) for one in (survey.positives, survey.tested))
    counts = f"{found:,} positive of {pluralise(tested, 'pool' if survey.is_pooled else 'subject')}"
    if survey.populations:
        counts += f" in {pluralise(len(survey.populations), 'population')}"
    each = (
        f"{name} {rate if rate.trials else 'by a prior'}" for name, rate in survey.accuracy.items()
    )
    return f"True prevalence from {counts}; {', '.join(each)}"


def _data_groups(survey: PrevalenceSurvey) -> dict[str, xr.Dataset]:
    coords: dict[str, Any] = {"population": survey.populations} if survey.populations else {}
    coords["pool_size"] = survey.pool_sizes.astype(int)
    return {
        group: xr.Dataset({name: (tuple(coords), getattr(survey, name).astype(int))}, coords)
        for group, name in (("observed_data", "positives"), ("constant_data", "tested"))
    }
