"""How accurate are several tests, if none of them is the truth?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, counted, printable
from bayesdiag.data.codes import Codes, CodesLike
from bayesdiag.data.patterns import Patterns, checked_tests, written
from bayesdiag.frequentist.latent import maximum_likelihood
from bayesdiag.inference import references
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words
from bayesdiag.inference.notes import latent as traps
from bayesdiag.inference.notes.rates import mixing_notes, sensitivity_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.other_models import rivals
from bayesdiag.inference.other_priors import REFIT_DRAWS, compare_priors
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.dependence import RandomEffectLike, dependence_of
from bayesdiag.measures.latent import PARAMETERS, LatentClasses
from bayesdiag.measures.latent_checks import FitCheck, check_fit
from bayesdiag.models import latent as model
from bayesdiag.models.priors import PriorsLike
from bayesdiag.reading.source import Form, Source
from bayesdiag.reading.unverified import read_patterns
from bayesdiag.results import curves
from bayesdiag.results.layout import Axis, Layout, along
from bayesdiag.results.posterior import summarise
from bayesdiag.results.result import Result

BY_TEST = ("sensitivity", "specificity", "youden", "ppv", "npv")
OF_DEPENDENCE = ("covariance_diseased", "covariance_healthy", "random_effect")
OF_FIT = ("log_likelihood", "g_squared", "degrees_of_freedom")
QUANTITIES = (
    "prevalence",
    "prevalence_overall",
    *BY_TEST,
    *OF_DEPENDENCE,
    "probability_diseased",
    *OF_FIT,
)

_POOR_FIT = 0.01


def _boundary_notes(run: Run[LatentClasses], name: str) -> Iterator[Note]:
    if "prevalence" not in run.estimates[name]:
        message = f"Of {name} only the fit is given, because the data cannot settle the rates."
        yield Note("method_left_out", message)
    elif any(np.isnan(run.estimates[name][one].lower).any() for one in PARAMETERS[:3]):
        yield Note(
            "boundary_estimate",
            f"By {name} some rates are 0 or 1, or not settled. It gives them no interval, and the "
            "others intervals that are too narrow.",
            "warning",
        )


def _no_maximum(classes: LatentClasses) -> str | None:
    return None if traps.unsettled_by_selection(classes) else traps.unsettled(classes)


METHODS: MethodTable[LatentClasses] = {
    "bayes": Bayesian(
        Words("Latent class posterior", "the posterior of a latent class model", references.JOSEPH),
        model.draw_latent,
        model.latent_class_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
        derive=model.derive,
    ),
    "maximum_likelihood": Classical(
        Words("Maximum likelihood", "maximum likelihood with Wald limits", references.HUI_WALTER),
        maximum_likelihood,
        why_unsuitable=_no_maximum,
        notes=_boundary_notes,
    ),
}


def latent_class(
    table: Source,
    tests: Sequence[str],
    *,
    count: str | None = None,
    population: str | None = None,
    dependent: Sequence[Sequence[str]] | None = None,
    random_effect: RandomEffectLike = False,
    priors: PriorsLike = None,
    positive: object = None,
    missing: CodesLike = None,
    join_by: str | None = None,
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
    """The accuracy of yes/no tests, and the prevalence, from how the tests agree with each other.

    Read the result's notes: they say if the model does not fit, or the priors decide the answer.

    Parameters
    ----------
    table
        A DataFrame or a file, with a row per subject or per pattern of results.
    tests
        The columns of up to 12 tests. A result may be missing.
    count
        The column with each row's number of subjects, if a row is a pattern.
    population
        The column that divides the subjects into up to 200 groups, which differ in prevalence and
        share the tests' accuracy.
    dependent
        Pairs of tests that may err together, such as ``[("stool", "serology")]``.
    random_effect
        Whether all tests may err together. Its size is one for all if ``True``, or differs
        ``"by_class"`` or ``"by_test"``.
    priors
        A pair ``(alpha, beta)`` or a `beta_prior`, for one rate as ``"sensitivity[stool]"``, or
        for every ``prevalence``, ``sensitivity``, ``specificity`` or ``dependence``. The default
        is uniform, but for a random effect, which is taken to be moderate.
    positive, missing
        The label of a positive result, if it is not 1, +, pos or the like; and any codes for a
        missing one.
    methods
        Any of ``bayes`` (main) and ``maximum_likelihood``. The default is all that suit the data.
    level, hdi, seed, draws, sampler
        As for `post_test_probability`.
    join_by, sheet, decimal, encoding, separator
        As for `read_sample`.

    Returns
    -------
    Result
        ``prevalence`` by any ``population``; ``sensitivity``, ``specificity``, ``youden``, ``ppv``
        and ``npv`` by ``test``; and ``probability_diseased`` by ``pattern``, such as ``"+-"``. Its
        `curves()` are the observed and the predicted counts.

    Examples
    --------
    >>> import bayesdiag as bd
    >>> table = bd.load_example("tuberculin")
    >>> result = latent_class(table, ["mantoux", "tine"], count="count", population="group", seed=1)
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("sensitivity", test="mantoux")))
    0.97 (0.95 to 0.98)
    """
    options, names = (
        Options.checked(methods, level, hdi, seed, sampler, draws),
        checked_tests(tests),
    )
    dependence = dependence_of(names, dependent, random_effect)
    form = Form(sheet, decimal, encoding, separator, join_by)
    codes = Codes.of(missing, None, None)
    data = read_patterns(table, names, count, population, positive, codes, form)
    classes = LatentClasses(data, dependence)
    options = options.with_priors(priors, model.accepted_priors(classes))
    shapes = model.prior_shapes(classes, options.priors)
    notes = [*data.notes, *traps.duplicate_notes(data), *traps.selection_notes(data)]
    notes += traps.identification_notes(classes, shapes)
    if draws is None and sampler != "nuts":
        options = replace(options, draws=model.default_draws(classes))
    analysis = Analysis(
        name="latent",
        title=_title(classes),
        question=classes,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=data.plain() | dependence.plain(),
        data=partial(_data_groups, data),
        layout=_layout(classes),
        brief=("prevalence", "prevalence_overall", *BY_TEST[:2], *OF_DEPENDENCE, "g_squared"),
        settings={
            "left_out": data.left_out,
            "shapes": dict(zip(model.prior_names(classes), shapes.T.tolist(), strict=True)),
        },
    )
    run = Run(analysis, options)
    if "youden" not in run.estimates[run.leading]:
        reason = traps.unsettled(classes)
        raise InputError(f"{run.leading} cannot run, because {reason}. Choose another method.")
    notes += traps.reversal_notes(classes, run.estimates[run.leading]["youden"].estimate)
    check = _check_posterior(run, shapes, notes) if run.main else None
    notes += [*_check_model(run, check), *run.method_notes()]
    if data.populations:
        message = (
            "Predictive values, and each pattern's probability of disease, are at the prevalence "
            "of all populations together."
        )
        notes.append(Note("sample_prevalence", message))
    return run.result(notes, partial(_counts, data, check, level) if check else None)


def _check_posterior(run: Run[LatentClasses], shapes: Array, notes: list[Note]) -> FitCheck:
    """Adds to the notes, and keeps the figures behind them among the settings."""
    classes, posterior = run.analysis.question, run.posteriors[run.leading]
    rates, rng = classes.rates_of(posterior.draws), run.options.generator("checks")
    if posterior.sample_stats is None:
        notes += mixing_notes(rates)
    notes += traps.posterior_notes(classes, rates, shapes)
    draws = REFIT_DRAWS // (8 if model.is_costly(classes) else 1)
    comparison = compare_priors(
        model.prior_names(classes),
        rates[:, 0],
        shapes,
        lambda other: model.draw_rates(classes, other, draws, rng, "Trying other priors")[:, 0],
        run.options.level,
    )
    # A share of dependence is no answer in itself.
    shown = classes.size - len(classes.dependence.labels)
    comparison = comparison._replace(
        rates=comparison.rates[:shown], figures=comparison.figures[:, :shown]
    )
    notes += sensitivity_notes(comparison)
    check = check_fit(classes, rates, rng)
    predicted = summarise("correlation", check.correlations[:, 0], run.options.level)
    figures = zip(
        check.observed_correlations[:, 0],
        predicted.estimate,
        predicted.lower,
        predicted.upper,
        strict=True,
    )
    pairs = [
        {"tests": [classes.data.tests[one] for one in pair], "figures": list(map(float, four))}
        for pair, four in zip(check.pairs, figures, strict=True)
    ]
    fit = {"p_value": check.p_value.item(), "pairs": pairs}
    run.analysis.settings.update(other_priors=comparison.plain(), fit=fit)
    return check


def _check_model(run: Run[LatentClasses], check: FitCheck | None) -> Iterator[Note]:
    classes = run.analysis.question
    suspects, others = [], []
    if check is None:
        poor = bool(run.estimates[run.leading]["g_squared"].p_value < _POOR_FIT)  # type: ignore[operator]
    else:
        poor = bool(check.poor.item())
        suspects = [check.pairs[one] for one in np.argsort(-check.deviates[:, 0])]
    if (poor or classes.dependence.labels) and not traps.unsettled(classes):
        others = rivals(classes, suspects)
        run.analysis.settings["other_models"] = [one.plain() for one in others]
    if poor:
        yield traps.misfit_note(classes, check, others)
    if others and classes.dependence.labels:
        yield from traps.model_notes(classes, others)


def _title(classes: LatentClasses) -> str:
    data = classes.data
    subjects = counted(int(data.counts.sum()), "subject")
    if data.populations:
        subjects += f" in {counted(len(data.populations), 'population')}"
    form = f", with {printable(classes.dependence.description)}" * (len(data.tests) > 1)
    return f"Latent classes from {counted(len(data.tests), 'test')} of {subjects}{form}"


def _layout(classes: LatentClasses) -> Layout:
    data, dependence = classes.data, classes.dependence
    layout = along(BY_TEST, Axis.of("test", data.tests))
    patterns = written(model.classified_patterns(data))
    layout |= along(["probability_diseased"], Axis.of("pattern", patterns))
    layout |= along(["dependence"], Axis.of("link", dependence.labels))
    if data.populations:
        layout |= along(["prevalence"], Axis.of("population", data.populations))
    return layout | (along(OF_DEPENDENCE, Axis.of(*dependence.axis)) if dependence.axis else {})


def _counts(data: Patterns, check: FitCheck, level: float) -> xr.Dataset:
    table = check.table
    columns: dict[str, Any] = {}
    if data.populations and table.populations is not None:
        columns["population"] = np.array(data.populations)[table.populations[table.stratum]]
    columns |= {"pattern": written(table.results), "observed": table.observed[:, 0].astype(int)}
    found = summarise("count", check.predicted[:, 0], level)
    return curves.dataset([curves.piece(found, **columns)])


def _data_groups(data: Patterns) -> dict[str, xr.Dataset]:
    _, labels, observed = model.count_table(data)
    coords = {"population": data.populations or ["all"], "pattern": labels}
    return {"observed_data": xr.Dataset({"count": (tuple(coords), observed)}, coords)}
