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
from bayesdiag.base.notes import Note, counted
from bayesdiag.data.counts import RateLike
from bayesdiag.data.survey import Survey
from bayesdiag.frequentist import prevalence as classical
from bayesdiag.inference import references
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words
from bayesdiag.inference.notes.prevalence import survey_notes, where
from bayesdiag.inference.notes.rates import mixing_notes, sensitivity_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.other_priors import REFIT_DRAWS, Comparison, compare_priors
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.prevalence import apparent_prevalence
from bayesdiag.models import prevalence as model
from bayesdiag.models.priors import Prior, PriorsLike
from bayesdiag.reading.source import Form, Source
from bayesdiag.reading.unverified import read_survey
from bayesdiag.results import curves
from bayesdiag.results.layout import Axis, along
from bayesdiag.results.posterior import summarise
from bayesdiag.results.result import Result

AccuracyLike: TypeAlias = RateLike | Prior | None

QUANTITIES = ("prevalence", "apparent_prevalence", "sensitivity", "specificity")

# Of all populations together, and the fewest of each.
_MOST_DRAWS, _FEWEST_DRAWS = 1_000_000, 8_000
_REPLICATES, _POOR_FIT = 2000, 0.01


def _no_formula(survey: Survey) -> str | None:
    if survey.pooled:
        return "it is for subjects who were tested one by one"
    counted_or_known = all(np.all(rate.trials) for rate in survey.accuracy.values())
    return None if counted_or_known else "it takes numbers or counts for the accuracy, not a prior"


def _uncertain(survey: Survey) -> str | None:
    known = len(model.known_rates(survey)) == 2
    return None if known else "it needs a known sensitivity and specificity"


def _cut_notes(run: Run[Survey], name: str) -> Iterator[Note]:
    survey = run.analysis.question
    uncut = classical.plug_in(survey)
    if np.any(outside := (uncut < 0) | (uncut > 1)):
        worst = uncut.flat[np.abs(uncut - 0.5).argmax()]
        yield Note(
            "truncated_estimate",
            f"The formula of {name} gives a prevalence outside 0 to 1{where(survey, outside)}, "
            f"as far as {worst:.3g}. It was cut to that range.",
            "warning",
        )


METHODS: MethodTable[Survey] = {
    "bayes": Bayesian(
        Words(
            "Posterior",
            "the posterior of a binomial model with imperfect sensitivity and specificity",
            references.JOSEPH,
        ),
        model.draw_prevalence,
        model.true_prevalence_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
        derive=model.derive,
    ),
    "rogan_gladen": Classical(
        Words("Rogan–Gladen", "Rogan and Gladen's correction", references.ROGAN_GLADEN),
        classical.rogan_gladen,
        why_unsuitable=_no_formula,
        occasional=True,
        notes=_cut_notes,
    ),
    "blaker": Classical(
        Words("Blaker", "Blaker's exact interval, corrected likewise", references.BLAKER),
        classical.blaker,
        why_unsuitable=lambda survey: _no_formula(survey) or _uncertain(survey),
        occasional=True,
    ),
    "lang_reiczigel": Classical(
        Words("Lang–Reiczigel", "Lang and Reiczigel's interval", references.LANG_REICZIGEL),
        classical.lang_reiczigel,
        why_unsuitable=lambda survey: (
            _no_formula(survey) or (None if _uncertain(survey) else "it needs validation counts")
        ),
        occasional=True,
    ),
    "maximum_likelihood": Classical(
        Words(
            "Maximum likelihood",
            "maximum likelihood with likelihood-ratio limits",
            references.COWLING,
        ),
        classical.pooled_likelihood,
        why_unsuitable=lambda survey: _uncertain(survey) if survey.pooled else "it is for pools",
        occasional=True,
    ),
}


def true_prevalence(
    table: Source | None = None,
    *,
    positives: Any = None,
    sensitivity: AccuracyLike = None,
    specificity: AccuracyLike = None,
    tested: str | None = None,
    pool_size: Any = None,
    population: Any = None,
    priors: PriorsLike = None,
    methods: Methods = None,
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
    options = Options.checked(methods, level, hdi, seed, sampler, draws)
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
        form = Form(sheet, decimal, encoding, separator)
        columns = positives or "positives", tested or "tested"
        rows, notes = read_survey(table, *columns, pool_size, population, form)
    elif positives is None or tested is not None:
        raise InputError("Give a table, or the counts as positives=(50, 3330).")
    survey = Survey.checked(**rows, **accuracy)
    return _analysed(survey, options, notes)


def _analysed(survey: Survey, options: Options, notes: list[Note]) -> Result:
    shapes, names = model.prior_shapes(survey, options.priors), survey.populations
    updated = dict(
        zip(model.free_parameters(survey), model.with_validation(survey, shapes).T, strict=True)
    )
    before = updated | model.known_rates(survey)
    _require_better_than_chance(before)
    exact = model.is_exact(survey, shapes)
    if options.draws is None and options.sampler != "nuts" and (names or not exact):
        each = max(_MOST_DRAWS // len(names or [None]), _FEWEST_DRAWS)
        options = replace(options, draws=min(each, model.DRAWS))
    analysis = Analysis(
        name="prevalence",
        title=_title(survey),
        question=survey,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=survey.plain(),
        data=partial(_data_groups, survey),
        layout=along(QUANTITIES, Axis.of("population", names)) if names else {},
        brief=("prevalence",) if names else ("prevalence", "apparent_prevalence", *updated),
        settings={"shapes": {name: one.tolist() for name, one in updated.items()}},
    )
    run = Run(analysis, options)
    notes += [*survey_notes(survey, before, options.level), *run.method_notes()]
    if run.main is None:
        return run.result(notes)
    posterior, rng = run.posteriors[run.main], options.generator("checks")
    rates = np.stack([posterior.draws[name] for name in updated], axis=-2)
    if not exact and posterior.sample_stats is None:
        notes += mixing_notes(rates)
    comparison = _under_other_priors(survey, rates, shapes, options.level, rng)
    analysis.settings["other_priors"] = comparison.plain()
    predicted, poor = _predicted(survey, posterior.draws, rng)
    if poor.any():
        message = (
            f"The pools of different sizes disagree{where(survey, poor)}. Large pools may dilute "
            "the sample and lower the sensitivity. Analyse each size with its own."
        )
        notes.append(Note("poor_fit", message))
    notes += sensitivity_notes(comparison)
    return run.result(notes, partial(_counts, survey, predicted, options.level))


def _require_better_than_chance(before: dict[str, Any]) -> None:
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


def _under_other_priors(
    survey: Survey, rates: Array, shapes: Array, level: float, rng: np.random.Generator
) -> Comparison:
    """Of the prevalences alone, since the accuracy is not what a survey is for."""
    each = [
        compare_priors(
            model.free_parameters(survey),
            rates[index],
            shapes,
            partial(model.draw_rates, survey.one(index), draws=REFIT_DRAWS, seed=rng),
            level,
        )
        for index in np.ndindex(survey.shape)
    ]
    names = [f"prevalence[{name}]" for name in survey.populations or ()] or ["prevalence"]
    return Comparison(names, each[0].priors, np.stack([one.figures[:, 0] for one in each], axis=1))


def _predicted(
    survey: Survey, draws: dict[str, Array], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Simulated positives for each row, and which populations' pool sizes disagree."""
    step = max(draws["prevalence"].shape[-1] // _REPLICATES, 1)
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
    return predicted, (p_values < _POOR_FIT) & (np.bincount(places[0]) > 1)


def _counts(survey: Survey, predicted: Array, level: float) -> xr.Dataset:
    rows = survey.plain()
    named = {name: rows[name] for name in ("population", "pool_size") if rows[name]}
    found = summarise("positives", predicted, level)
    return curves.dataset([curves.piece(found, **named, observed=rows["positives"][0])])


def _title(survey: Survey) -> str:
    found, tested = (int(one.sum()) for one in (survey.positives, survey.tested))
    counts = f"{found:,} positive of {counted(tested, 'pool' if survey.pooled else 'subject')}"
    if survey.populations:
        counts += f" in {counted(len(survey.populations), 'population')}"
    each = (
        f"{name} {rate if rate.trials else 'by a prior'}" for name, rate in survey.accuracy.items()
    )
    return f"True prevalence from {counts}; {', '.join(each)}"


def _data_groups(survey: Survey) -> dict[str, xr.Dataset]:
    coords: dict[str, Any] = {"population": survey.populations} if survey.populations else {}
    coords["pool_size"] = survey.pool_sizes.astype(int)
    return {
        group: xr.Dataset({name: (tuple(coords), getattr(survey, name).astype(int))}, coords)
        for group, name in (("observed_data", "positives"), ("constant_data", "tested"))
    }
