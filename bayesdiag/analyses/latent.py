"""Latent class analysis of yes/no tests with no gold standard, behind `latent_class`.

The true status is an unobserved class, and the tests' accuracy and the prevalence are estimated
from their patterns of agreement (Hui and Walter 1980; Joseph et al. 1995). At prevalence π, a
subject's pattern of results has the probability π · P(pattern | diseased) + (1 − π) · P(pattern |
healthy). The tests are independent within each class, unless a dependence is modelled. This module
also checks the fit, and how far the answer depends on the priors and on the model of dependence.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesdiag.analyses.yes_no_calls import checks_table
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.result_patterns import PatternCounts, format_patterns, validate_test_names
from bayesdiag.data.special_codes import CodesLike, SpecialCodes
from bayesdiag.frequentist.latent_class import latent_class_estimates
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.model_comparison import fit_candidate_models
from bayesdiag.inference.notes import latent as diagnostics
from bayesdiag.inference.notes.rates import low_ess_notes, prior_sensitivity_notes
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.prior_sensitivity import REFIT_DRAWS, compare_priors
from bayesdiag.inference.rate_priors import latent_priors
from bayesdiag.inference.references import HUI_WALTER, JOSEPH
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

# With no posterior to check, the fit is poor if the p-value of the G² test is below this.
_POOR_FIT_P_VALUE = 0.01


def _boundary_notes(run: Run[LatentLikelihood], name: str) -> Iterator[Note]:
    """Notes that maximum likelihood gave only the goodness of fit, or no interval for a rate.

    The rates looked at are the first three parameters: prevalence, sensitivity and specificity.
    """
    if "prevalence" not in run.estimates[name]:
        message = (
            "Maximum likelihood gives only the goodness of fit, because the data alone cannot "
            "determine the prevalence and the tests' accuracy."
        )
        yield Note("method_left_out", message)
    elif any(np.isnan(run.estimates[name][rate].lower).any() for rate in PARAMETER_NAMES[:3]):
        yield Note(
            "boundary_estimate",
            "Some maximum likelihood estimates are 0% or 100%, or are not determined by the data, "
            "so they have no interval and the other intervals of that method are too narrow.",
            "warning",
        )


def _why_no_mle(inputs: LatentLikelihood) -> str | None:
    """Why maximum likelihood cannot run: the model is not identified. None if it can run.

    If the only cause is selective testing, in which some results decided who had other tests, the
    method still runs, to give the goodness of fit.
    """
    fit_only = diagnostics.is_unidentified_by_selection(inputs)
    return None if fit_only else diagnostics.why_not_identified(inputs)


METHODS: MethodTable[LatentLikelihood] = {
    "bayes": Bayesian(
        MethodInfo(
            "Bayesian latent class model",
            "a Bayesian latent class model, which infers the true disease status from how the "
            "tests agree",
            JOSEPH,
            priors=latent_priors,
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
            "Maximum likelihood",
            "a latent class model fitted by maximum likelihood, with Wald intervals",
            HUI_WALTER,
        ),
        latent_class_estimates,
        why_unsuitable=_why_no_mle,
        notes=_boundary_notes,
    ),
}


@checks_table
def latent_class(
    table: TableSource,
    tests: Sequence[str],
    *,
    count: str | None = None,
    population: str | None = None,
    dependent: Sequence[Sequence[str]] | None = None,
    random_effect: RandomEffectLike = False,
    priors: PriorsLike = None,
    test_positive: object = None,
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

    This is a latent class model (Hui and Walter 1980; Joseph et al. 1995). Read the result's notes:
    they say if the model does not fit, or the priors decide the answer.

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
        Whether all tests may err together. The effect has one common size if ``True``, or its size
        differs ``"by_class"`` or ``"by_test"``.
    priors
        A pair ``(alpha, beta)`` or a `beta_prior`, for one rate as ``"sensitivity[stool]"``, or
        for every ``prevalence``, ``sensitivity``, ``specificity`` or ``dependence``. The default
        is uniform, except that a random effect is taken to be moderate.
    test_positive, missing
        The label of a positive result, if it is not 1, +, pos or the like, or a list with one for
        each test; and any codes for a missing result.
    positive
        Another name for `test_positive`.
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
    options = Options.validate(methods, level, hdi, seed, sampler, draws)
    names = validate_test_names(tests)
    dependence = parse_dependence(names, dependent, random_effect)
    read_options = ReadOptions(sheet, decimal, encoding, separator, join_by)
    codes = SpecialCodes.validate(missing, None, None)
    if positive is not None and test_positive is not None:
        raise InputError("Give --test-positive or --positive, not both.")
    labels = positive if test_positive is None else test_positive
    data = read_patterns(table, names, count, population, labels, codes, read_options)
    inputs = LatentLikelihood(data, dependence)
    options = options.with_priors(priors, model.accepted_priors(inputs))
    shapes = model.prior_shapes(inputs, options.priors)
    notes = [*data.notes, *diagnostics.duplicate_test_notes(data)]
    notes += diagnostics.selective_testing_notes(data)
    notes += diagnostics.identification_notes(inputs, shapes)
    if draws is None and sampler != "nuts":
        options = replace(options, draws=model.default_draws(inputs))
    rates = ("prevalence", "prevalence_overall", "sensitivity", "specificity")
    shapes_by_name = dict(zip(model.prior_names(inputs), shapes.T.tolist(), strict=True))
    analysis = Analysis(
        name="latent",
        title=_title(inputs),
        inputs=inputs,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=data.to_dict() | dependence.to_dict(),
        make_datasets=partial(_data_groups, data),
        layout=_layout(inputs),
        brief=(*rates, *DEPENDENCE_QUANTITIES, "g_squared"),
        settings={"left_out": data.n_excluded, "shapes": shapes_by_name},
    )
    run = Run(analysis, options)
    headline = run.headline_method
    if "youden" not in run.estimates[headline]:
        reason = diagnostics.why_not_identified(inputs)
        raise InputError(f"{headline} cannot run, because {reason}. Choose another method.")
    notes += diagnostics.reversed_test_notes(inputs, run.estimates[headline]["youden"].estimate)
    check = _run_posterior_checks(run, shapes, notes) if run.main else None
    notes += [*_model_check_notes(run, check), *run.method_notes()]
    if data.populations:
        message = (
            "The PPV, the NPV and each pattern's probability of disease are given at the overall "
            "prevalence of all the populations together."
        )
        notes.append(Note("sample_prevalence", message))
    make_curves = partial(_predicted_counts, data, check, level) if check else None
    return run.result(notes, make_curves)


def _run_posterior_checks(
    run: Run[LatentLikelihood], shapes: Array, notes: list[Note]
) -> PredictiveCheck:
    """Check the posterior's sampling, its sensitivity to the priors, and its predictive fit.

    `shapes` are the Beta priors' alpha and beta, (2, n_parameters). What the checks find is
    appended to `notes`, and their figures are stored in the settings ``other_priors`` and ``fit``.
    """
    inputs, posterior = run.analysis.inputs, run.posteriors[run.headline_method]
    level, rng = run.options.level, run.options.rng_for("checks")
    # The shape is (n_parameters, n_data_sets, n_draws). Here and below, [:, 0] is the one data set.
    rates = inputs.parameters_from_draws(posterior.draws)
    if posterior.sample_stats is None:  # Not NUTS, which has its own diagnostics.
        notes += low_ess_notes(rates)
    notes += diagnostics.posterior_check_notes(inputs, rates, shapes)
    # A random effect with many patterns is slow to sample, so its refits take fewer draws.
    n_draws = REFIT_DRAWS // (8 if model.is_expensive(inputs) else 1)

    def refit(other_shapes: Array) -> Array:
        """New posterior draws under other Beta priors, of shape (n_parameters, n_draws)."""
        return model.draw_rates(inputs, other_shapes, n_draws, rng, "Trying other priors")[:, 0]

    names = model.prior_names(inputs)
    by_prior = compare_priors(names, rates[:, 0], shapes, refit, level)
    # The dependence parameters come last. They are no answer in themselves, so are left out.
    n_rates = inputs.n_parameters - len(inputs.dependence.parameter_labels)
    by_prior = by_prior._replace(rates=names[:n_rates], figures=by_prior.figures[:, :n_rates])
    notes += prior_sensitivity_notes(by_prior)
    check = posterior_predictive_check(inputs, rates, rng)
    observed = check.observed_correlations[:, 0]
    predicted = summarise_draws("correlation", check.predicted_correlations[:, 0], level)
    # For each pair of tests: the observed correlation, and the predicted one with its limits.
    rows = zip(observed, predicted.estimate, predicted.lower, predicted.upper, strict=True)
    pairs = [
        {"tests": [inputs.data.tests[index] for index in pair], "figures": list(map(float, row))}
        for pair, row in zip(check.pairs, rows, strict=True)
    ]
    fit = {"p_value": check.p_value.item(), "pairs": pairs}
    run.analysis.settings.update(other_priors=by_prior.to_dict(), fit=fit)
    return check


def _model_check_notes(run: Run[LatentLikelihood], check: PredictiveCheck | None) -> Iterator[Note]:
    """Notes on a poor fit, and on how the answer changes under other models of dependence.

    The fit is judged by the posterior predictive `check`, or without one by the G² test. If it is
    poor or dependence was modelled, and the model is identified, other models are fitted and stored
    in the setting ``other_models``. Pairs of tests are suspected in order of excess correlation.
    """
    inputs, estimates = run.analysis.inputs, run.estimates[run.headline_method]
    suspect_pairs, candidates = [], []
    if check is None:
        is_poor = bool(estimates["g_squared"].p_value < _POOR_FIT_P_VALUE)  # type: ignore[operator]
    else:
        is_poor = bool(check.is_poor_fit.item())
        suspect_pairs = [check.pairs[index] for index in np.argsort(-check.z_scores[:, 0])]
    has_dependence = bool(inputs.dependence.parameter_labels)
    if (is_poor or has_dependence) and not diagnostics.why_not_identified(inputs):
        candidates = fit_candidate_models(inputs, suspect_pairs)
        run.analysis.settings["other_models"] = [candidate.to_dict() for candidate in candidates]
    if is_poor:
        yield diagnostics.poor_fit_note(inputs, check, candidates)
    if candidates and has_dependence:
        yield from diagnostics.model_sensitivity_notes(inputs, candidates)


def _title(inputs: LatentLikelihood) -> str:
    """The result's title: the numbers of tests, subjects and populations, and the dependence."""
    data = inputs.data
    subjects = pluralise(int(data.counts.sum()), "subject")
    if data.populations:
        subjects += f" in {pluralise(len(data.populations), 'population')}"
    suffix = f", with {escape_text(inputs.dependence.description)}" if len(data.tests) > 1 else ""
    return f"Latent classes from {pluralise(len(data.tests), 'test')} of {subjects}{suffix}"


def _layout(inputs: LatentLikelihood) -> Layout:
    """The axis of each quantity: tests, patterns of results, populations, or dependent tests."""
    data, dependence = inputs.data, inputs.dependence
    layout = make_layout(TEST_QUANTITIES, Axis.from_labels("test", data.tests))
    patterns = format_patterns(model.classified_patterns(data))
    layout |= make_layout(["probability_diseased"], Axis.from_labels("pattern", patterns))
    # A link is one parameter of the dependence: a pair's in one class, or a random effect's size.
    layout |= make_layout(["dependence"], Axis.from_labels("link", dependence.parameter_labels))
    if data.populations:
        layout |= make_layout(["prevalence"], Axis.from_labels("population", data.populations))
    if dependence.quantity_axis:
        layout |= make_layout(DEPENDENCE_QUANTITIES, Axis.from_labels(*dependence.quantity_axis))
    return layout


def _predicted_counts(data: PatternCounts, check: PredictiveCheck, level: float) -> xr.Dataset:
    """The observed count of each pattern of results, beside its posterior predictive interval."""
    table = check.table
    columns: dict[str, Any] = {}
    if data.populations and table.populations is not None:
        columns["population"] = np.array(data.populations)[table.populations[table.stratum]]
    columns["pattern"] = format_patterns(table.results)
    columns["observed"] = table.observed[:, 0].astype(int)
    predicted = summarise_draws("count", check.predicted_counts[:, 0], level)
    return curves.curves_dataset([curves.curve_columns(predicted, **columns)])


def _data_groups(data: PatternCounts) -> dict[str, xr.Dataset]:
    """The data for the result's `idata`: the observed counts, (n_populations, n_patterns)."""
    _, labels, observed = model.count_table(data)
    coords = {"population": data.populations or ["all"], "pattern": labels}
    return {"observed_data": xr.Dataset({"count": (tuple(coords), observed)}, coords)}
