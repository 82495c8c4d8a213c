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
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.result_patterns import PatternCounts, format_patterns, validate_test_names
from bayesdiag.data.special_codes import CodesLike, SpecialCodes
from bayesdiag.frequentist.latent_class import latent_class_estimates
from bayesdiag.inference import references
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.model_comparison import fit_candidate_models
from bayesdiag.inference.notes import latent as traps
from bayesdiag.inference.notes.rates import low_ess_notes, prior_sensitivity_notes
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.prior_sensitivity import REFIT_DRAWS, compare_priors
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.conditional_dependence import RandomEffectLike, parse_dependence
from bayesdiag.measures.latent_checks import PredictiveCheck, posterior_predictive_check
from bayesdiag.measures.latent_class import PARAMETER_NAMES, LatentLikelihood
from bayesdiag.models import latent as model
from bayesdiag.models.priors import PriorsLike
from bayesdiag.reading.columns import ReadOptions, TableSource
from bayesdiag.reading.no_gold_standard import read_patterns
from bayesdiag.results import curves
from bayesdiag.results.layout import Axis, Layout, make_layout
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result

TEST_QUANTITIES = ("sensitivity", "specificity", "youden", "ppv", "npv")
DEPENDENCE_QUANTITIES = ("covariance_diseased", "covariance_healthy", "random_effect")
FIT_QUANTITIES = ("log_likelihood", "g_squared", "degrees_of_freedom")
QUANTITIES = (
    "prevalence",
    "prevalence_overall",
    *TEST_QUANTITIES,
    *DEPENDENCE_QUANTITIES,
    "probability_diseased",
    *FIT_QUANTITIES,
)

_POOR_FIT_P_VALUE = 0.01


def _boundary_notes(run: Run[LatentLikelihood], name: str) -> Iterator[Note]:
    if "prevalence" not in run.estimates[name]:
        message = f"Of {name} only the fit is given, because the data cannot settle the rates."
        yield Note("method_left_out", message)
    elif any(np.isnan(run.estimates[name][one].lower).any() for one in PARAMETER_NAMES[:3]):
        yield Note(
            "boundary_estimate",
            f"By {name} some rates are 0 or 1, or not settled. It gives them no interval, and the "
            "others intervals that are too narrow.",
            "warning",
        )


def _why_no_mle(classes: LatentLikelihood) -> str | None:
    return (
        None if traps.is_unidentified_by_selection(classes) else traps.why_not_identified(classes)
    )


METHODS: MethodTable[LatentLikelihood] = {
    "bayes": Bayesian(
        MethodInfo(
            "Latent class posterior", "the posterior of a latent class model", references.JOSEPH
        ),
        model.draw_latent,
        model.latent_class_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
        derive_quantities=model.derive_quantities,
    ),
    "maximum_likelihood": Classical(
        MethodInfo(
            "Maximum likelihood", "maximum likelihood with Wald limits", references.HUI_WALTER
        ),
        latent_class_estimates,
        why_unsuitable=_why_no_mle,
        notes=_boundary_notes,
    ),
}


def latent_class(
    table: TableSource,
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
        Options.validate(methods, level, hdi, seed, sampler, draws),
        validate_test_names(tests),
    )
    dependence = parse_dependence(names, dependent, random_effect)
    form = ReadOptions(sheet, decimal, encoding, separator, join_by)
    codes = SpecialCodes.validate(missing, None, None)
    data = read_patterns(table, names, count, population, positive, codes, form)
    classes = LatentLikelihood(data, dependence)
    options = options.with_priors(priors, model.accepted_priors(classes))
    shapes = model.prior_shapes(classes, options.priors)
    notes = [*data.notes, *traps.duplicate_test_notes(data), *traps.selective_testing_notes(data)]
    notes += traps.identification_notes(classes, shapes)
    if draws is None and sampler != "nuts":
        options = replace(options, draws=model.default_draws(classes))
    analysis = Analysis(
        name="latent",
        title=_title(classes),
        inputs=classes,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=data.to_dict() | dependence.to_dict(),
        make_datasets=partial(_data_groups, data),
        layout=_layout(classes),
        brief=(
            "prevalence",
            "prevalence_overall",
            *TEST_QUANTITIES[:2],
            *DEPENDENCE_QUANTITIES,
            "g_squared",
        ),
        settings={
            "left_out": data.n_excluded,
            "shapes": dict(zip(model.prior_names(classes), shapes.T.tolist(), strict=True)),
        },
    )
    run = Run(analysis, options)
    if "youden" not in run.estimates[run.headline_method]:
        reason = traps.why_not_identified(classes)
        raise InputError(
            f"{run.headline_method} cannot run, because {reason}. Choose another method."
        )
    notes += traps.reversed_test_notes(
        classes, run.estimates[run.headline_method]["youden"].estimate
    )
    check = _run_posterior_checks(run, shapes, notes) if run.main else None
    notes += [*_model_check_notes(run, check), *run.method_notes()]
    if data.populations:
        message = (
            "Predictive values, and each pattern's probability of disease, are at the prevalence "
            "of all populations together."
        )
        notes.append(Note("sample_prevalence", message))
    return run.result(
        notes, partial(_predicted_counts_dataset, data, check, level) if check else None
    )


def _run_posterior_checks(
    run: Run[LatentLikelihood], shapes: Array, notes: list[Note]
) -> PredictiveCheck:
    """Adds to the notes, and keeps the figures behind them among the settings."""
    classes, posterior = run.analysis.inputs, run.posteriors[run.headline_method]
    rates, rng = classes.parameters_from_draws(posterior.draws), run.options.rng_for("checks")
    if posterior.sample_stats is None:
        notes += low_ess_notes(rates)
    notes += traps.posterior_check_notes(classes, rates, shapes)
    draws = REFIT_DRAWS // (8 if model.is_expensive(classes) else 1)
    comparison = compare_priors(
        model.prior_names(classes),
        rates[:, 0],
        shapes,
        lambda other: model.draw_rates(classes, other, draws, rng, "Trying other priors")[:, 0],
        run.options.level,
    )
    # A share of dependence is no answer in itself.
    shown = classes.n_parameters - len(classes.dependence.parameter_labels)
    comparison = comparison._replace(
        rates=comparison.rates[:shown], figures=comparison.figures[:, :shown]
    )
    notes += prior_sensitivity_notes(comparison)
    check = posterior_predictive_check(classes, rates, rng)
    predicted = summarise_draws(
        "correlation", check.predicted_correlations[:, 0], run.options.level
    )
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
    run.analysis.settings.update(other_priors=comparison.to_dict(), fit=fit)
    return check


def _model_check_notes(run: Run[LatentLikelihood], check: PredictiveCheck | None) -> Iterator[Note]:
    classes = run.analysis.inputs
    suspects, others = [], []
    if check is None:
        poor = bool(run.estimates[run.headline_method]["g_squared"].p_value < _POOR_FIT_P_VALUE)  # type: ignore[operator]
    else:
        poor = bool(check.is_poor_fit.item())
        suspects = [check.pairs[one] for one in np.argsort(-check.z_scores[:, 0])]
    if (poor or classes.dependence.parameter_labels) and not traps.why_not_identified(classes):
        others = fit_candidate_models(classes, suspects)
        run.analysis.settings["other_models"] = [one.to_dict() for one in others]
    if poor:
        yield traps.poor_fit_note(classes, check, others)
    if others and classes.dependence.parameter_labels:
        yield from traps.model_sensitivity_notes(classes, others)


def _title(classes: LatentLikelihood) -> str:
    data = classes.data
    subjects = pluralise(int(data.counts.sum()), "subject")
    if data.populations:
        subjects += f" in {pluralise(len(data.populations), 'population')}"
    form = f", with {escape_text(classes.dependence.description)}" * (len(data.tests) > 1)
    return f"Latent classes from {pluralise(len(data.tests), 'test')} of {subjects}{form}"


def _layout(classes: LatentLikelihood) -> Layout:
    data, dependence = classes.data, classes.dependence
    layout = make_layout(TEST_QUANTITIES, Axis.from_labels("test", data.tests))
    patterns = format_patterns(model.classified_patterns(data))
    layout |= make_layout(["probability_diseased"], Axis.from_labels("pattern", patterns))
    layout |= make_layout(["dependence"], Axis.from_labels("link", dependence.parameter_labels))
    if data.populations:
        layout |= make_layout(["prevalence"], Axis.from_labels("population", data.populations))
    return layout | (
        make_layout(DEPENDENCE_QUANTITIES, Axis.from_labels(*dependence.quantity_axis))
        if dependence.quantity_axis
        else {}
    )


def _predicted_counts_dataset(
    data: PatternCounts, check: PredictiveCheck, level: float
) -> xr.Dataset:
    table = check.table
    columns: dict[str, Any] = {}
    if data.populations and table.populations is not None:
        columns["population"] = np.array(data.populations)[table.populations[table.stratum]]
    columns |= {
        "pattern": format_patterns(table.results),
        "observed": table.observed[:, 0].astype(int),
    }
    found = summarise_draws("count", check.predicted_counts[:, 0], level)
    return curves.curves_dataset([curves.curve_columns(found, **columns)])


def _data_groups(data: PatternCounts) -> dict[str, xr.Dataset]:
    _, labels, observed = model.count_table(data)
    coords = {"population": data.populations or ["all"], "pattern": labels}
    return {"observed_data": xr.Dataset({"count": (tuple(coords), observed)}, coords)}
