"""The covariate-adjusted Youden index and threshold, which `youden` gives for a formula.

A subject lies either at the spike, a value that many share, such as a detection limit, or else has
a value that is normal after a Box–Cox transformation. In each group, that normal's mean and the
logit of the spike's probability are linear in the covariates. Without covariates this is the model
of Schisterman et al. (2008). "Prediction" here is the accuracy at chosen covariate values, not a
subject's risk of disease. See models/adjusted/README.md.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag import frequentist
from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.base.terms import Terms
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.formula import FormulaLike, formulas_by_part
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.sample import Sample, get_groups, get_terms
from bayesdiag.data.subjects import subset_subjects
from bayesdiag.frequentist.boxcox_regression import bootstrap_boxcox_regression
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method_info
from bayesdiag.inference.marker_priors import describe_boxcox_prior
from bayesdiag.inference.method import Bayesian, Classical, MethodTable
from bayesdiag.inference.notes.marker import (
    boxcox_scale_notes,
    describe_boxcox_misfit,
    discrimination_notes,
    weighted_youden_notes,
)
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import Options
from bayesdiag.inference.prior_text import format_prior, prior_used
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.boxcox_checks import shapiro_p_value
from bayesdiag.measures.boxcox_regression import BoxCoxRegression, select_covariates
from bayesdiag.measures.estimate import Estimate, map_data_sets, point_estimate
from bayesdiag.models import adjusted as model
from bayesdiag.models.boxcox import draw_boxcox
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.adjusted import ADJUSTED_ANALYSIS, QUANTITIES, PredictionSpec, fits_dataset
from bayesdiag.results.record import NUMERIC_COLUMNS, Record
from bayesdiag.results.result import Result

CLASSICAL_METHOD = "transformed_normal"
# Marks the classical method's bootstrap fits, which it returns among its estimates.
_FIT_PREFIX = "fit of "
# The result's table gives each covariate a column, so none may have the name of another column.
_LABEL_COLUMNS = ("quantity", "method", "analysis", "criterion", "specificity", "part", "term")
_RESERVED_COLUMNS = (*_LABEL_COLUMNS, *NUMERIC_COLUMNS)


class AdjustedInputs(NamedTuple):
    """The data and arguments that each method of the adjusted analysis receives.

    `prediction` holds the regression, and the covariate values and specificities to tabulate.
    `values` are the marker's values in the regression's subjects, of shape (..., n_subjects).
    `unadjusted_arguments` are the keywords of `draw_boxcox` for the analysis without covariates:
    the groups' values, direction, spike, prevalence and cost. They are None if it is not wanted.
    """

    prediction: PredictionSpec
    values: Array
    unadjusted_arguments: dict[str, Any] | None = None


def _draw_posterior(inputs: AdjustedInputs, **options: Any) -> dict[str, Array]:
    """NUTS draws for many simulated data sets, each of shape (n_data_sets, ..., n_draws)."""
    draws = model.draw_adjusted(inputs.prediction.regression, inputs.values, **options)
    per_data_set = [
        inputs.prediction.derived_quantities({name: array[index] for name, array in draws.items()})
        for index in range(len(inputs.values))
    ]
    return {name: np.stack([derived[name] for derived in per_data_set]) for name in per_data_set[0]}


def _derive_quantities(
    inputs: AdjustedInputs, draws: dict[str, Array], seed: Seed
) -> dict[str, Array]:
    """The parameters' draws, and the quantities derived from them at the covariate values.

    As many draws of the Youden index and threshold are added from the model without covariates.
    """
    derived = inputs.prediction.derived_quantities(draws)
    n_draws = derived["auc"].shape[-1]
    unadjusted = draw_boxcox(**inputs.unadjusted_arguments or {}, draws=n_draws, seed=seed)
    return derived | _label_unadjusted(unadjusted) | draws


def _transformed_normal(
    inputs: AdjustedInputs, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The classical Box–Cox regression's estimates, with percentile bootstrap limits.

    With `unadjusted_arguments`, it also returns the estimates without covariates, and the fitted
    parameters of the data and of every resample, which the Result keeps for prediction.
    """
    prediction, rng = inputs.prediction, checks.make_rng(seed)
    unadjusted = inputs.unadjusted_arguments

    def estimate_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        """The estimates for the data set at `index` on the leading axes of the values."""
        regression = prediction.regression.with_values(inputs.values[index])
        fits = bootstrap_boxcox_regression(regression, resamples, rng)
        stored_fits = {_FIT_PREFIX + name: point_estimate(values) for name, values in fits.items()}
        return prediction.bootstrap_estimates(fits, level) | (stored_fits if unadjusted else {})

    estimates = map_data_sets(inputs.values.shape[:-1], estimate_data_set)
    if unadjusted:
        options: dict[str, Any] = {"level": level, "resamples": resamples, "seed": rng}
        estimates |= _label_unadjusted(frequentist.transformed_normal(**unadjusted, **options))
    return estimates


def _label_unadjusted(quantities: dict[str, Any]) -> dict[str, Any]:
    """The Youden index and the threshold alone, with the suffix ``_unadjusted`` on their names."""
    return {f"{name}_unadjusted": quantities[name] for name in ("youden", "threshold")}


def _describe_priors(record: Record) -> str:
    """The priors of the Box–Cox model, and those of the slopes that the formulas have."""
    regression = BoxCoxRegression.from_sample(record.samples[0], record.settings["formula"])
    spread = "marker" if regression.scale.is_linear else "log marker"
    units = {
        "slopes_mu": f"standard deviations of the {spread} for the slopes of a mean",
        "slopes_spike_probability": "for those of log odds",
    }
    sds = [
        f"{prior_used(record, name, format_prior(sd))} {units[name]}"
        for name, sd in model.SLOPE_PRIOR_SDS.items()
        if name in model.free_parameters(regression)
    ]
    slopes = (
        " The slopes, per standard deviation of a covariate, had normal priors with mean 0, whose "
        f"standard deviation was {', and '.join(sds)}."
    )
    return describe_boxcox_prior(record) + (slopes if sds else "")


METHODS: MethodTable[AdjustedInputs] = {
    "bayes_boxcox": Bayesian(
        method_info.BOXCOX._replace(
            sentence="a Bayesian regression in which each group's values are normal, given the "
            "covariates, after a Box–Cox transformation",
            priors=_describe_priors,
        ),
        _draw_posterior,
        model.adjusted_model,
        model.DRAWS,
        model.PRIORS,
        lambda inputs: model.free_parameters(inputs.prediction.regression),
        has_direct_sampler=False,
        derive_quantities=_derive_quantities,
        parametric=True,
    ),
    CLASSICAL_METHOD: Classical(
        method_info.TRANSFORMED_NORMAL, _transformed_normal, DEFAULT_RESAMPLES, parametric=True
    ),
}


def adjusted_youden(
    sample: Sample,
    formula: FormulaLike,
    at: GridLike,
    specificity: TargetsLike | None,
    cost_arguments: dict[str, float],
    options: Options,
) -> Result:
    """The Youden index, threshold and AUC at each combination of the covariate values `at`.

    `cost_arguments` holds the prevalence and the cost. The other arguments are those of `youden`.
    """
    arguments = {"formula": formulas_by_part(formula), **cost_arguments}
    sample = _drop_missing_covariates(sample, formula)
    prediction = PredictionSpec.validate(sample, arguments, at, specificity)
    groups = get_groups(sample)
    # With no resamples, this is the fit to the data alone, and uses no random numbers.
    data_fit = bootstrap_boxcox_regression(prediction.regression, 0, np.random.default_rng(0))
    for group in GROUPS:
        # A residual SD that is negligible beside the pooled SD means that the fit is exact.
        if not data_fit[f"sigma_{group}"][0] > 1e-4 * prediction.regression.pooled_sd:
            raise InputError(
                "The formula leaves the marker no spread to model in a group. Is a "
                "covariate the marker itself in another form?"
            )
    unadjusted = groups.to_kwargs() | cost_arguments | {"spike": groups.spike}
    terms = formula if isinstance(formula, str) else "; ".join(map(": ".join, formula.items()))
    title = f"Youden index and cut-off by {escape_text(terms)} for {sample}"
    suffix = "; weighted for prevalence {prevalence:g} and cost {cost:g}".format(**cost_arguments)
    analysis = Analysis(
        name=ADJUSTED_ANALYSIS,
        title=title if prediction.false_positive_weight == 1 else title + suffix,
        inputs=AdjustedInputs(prediction, prediction.regression.values, unadjusted),
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=arguments | {"at": prediction.grid},
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
        layout=prediction.layout,
        settings=prediction.settings,
    )
    run = Run(analysis, options)
    fits = {
        name.removeprefix(_FIT_PREFIX): fit.estimate
        for estimates in run.estimates.values()
        for name, fit in estimates.items()
        if name.startswith(_FIT_PREFIX)
    }
    labels = get_terms(sample)
    notes = discrimination_notes(groups, terms=labels)
    notes += boxcox_scale_notes(groups, BoxCoxScale.from_groups(groups)) + prediction.notes
    notes += weighted_youden_notes(**cost_arguments)
    notes += [*_spike_notes(prediction, data_fit, labels), *_leverage_notes(prediction, labels)]
    notes += _poor_fit_notes(groups, prediction, run, fits)
    return run.result(notes, fits=fits_dataset(fits) if fits else None)


def _drop_missing_covariates(sample: Sample, formula: FormulaLike) -> Sample:
    """The sample without subjects who lack a covariate of the formula, with a note of how many."""
    covariates = select_covariates(sample, formula)
    if clashes := [name for name in covariates if name in _RESERVED_COLUMNS]:
        raise InputError(
            f"The result's table has its own column {quote_list(clashes)}. Rename that covariate."
        )
    missing = covariates.isna()
    if not (incomplete := missing.any(axis=1).to_numpy()).any():
        return sample
    counts = ", ".join(f"{n} with no {name!r}" for name, n in missing.sum().items() if n)
    n_dropped = int(incomplete.sum())
    message = f"Dropped {pluralise(n_dropped, 'more row')} for a missing covariate: {counts}."
    return subset_subjects(sample, ~incomplete, Note("dropped_rows", message))


def _spike_notes(
    prediction: PredictionSpec, fits: dict[str, Array], terms: Terms
) -> Iterator[Note]:
    """Notes on a group with nobody at the spike, or with separation in its logistic regression.

    `fits` is the classical fit, in which ``separated_{group}`` starts with 1 if the data have it.
    """
    regression = prediction.regression
    if not regression.scale.has_spike:
        return
    value = f"a value of exactly {regression.scale.origin:g}"
    for group in GROUPS:
        if regression.off_spike_mask(group).all():
            yield Note(
                "no_spike_in_group",
                f"None of the {terms.adjective(group)} group has {value}. The posterior takes the "
                "chance of that value to be small, and the classical fit takes it to be 0.",
            )
        elif fits[f"separated_{group}"][0]:
            yield Note(
                "separation",
                f"In part of the {terms.adjective(group)} group, the covariates tell for certain "
                f"who has {value}. The posterior leans on its prior there, and the classical fit "
                "uses Firth's penalty.",
            )


def _leverage_notes(prediction: PredictionSpec, labels: Terms) -> Iterator[Note]:
    """A note on each group in which a subject's leverage in the mean's regression reaches ⅓.

    Leverages are the diagonal of the hat matrix, QQ' from the design matrix's QR decomposition.
    A subject in a category of three has a leverage of at least ⅓; 0.333 allows for rounding.
    """
    regression = prediction.regression
    for group in GROUPS:
        off_spike = regression.off_spike_mask(group)
        terms = regression.predictors[f"mu_{group}"].standardised_terms()[off_spike]
        basis = np.linalg.qr(np.c_[np.ones(len(terms)), terms])[0]
        if terms.shape[1] and np.sum(basis**2, axis=1).max() > 0.333:
            yield Note(
                "rare_covariate",
                f"In the {labels.adjective(group)} group, the estimates at some covariate values "
                "rest on three subjects or fewer. The classical fit's intervals are far too narrow "
                "there, so use the posterior's.",
            )


def _poor_fit_notes(
    groups: Groups, prediction: PredictionSpec, run: Run[AdjustedInputs], fits: dict[str, Array]
) -> Iterator[Note]:
    """A note if a group's standardised residuals fail the Shapiro–Wilk test of normality.

    The residuals are taken at the posterior medians or, with no posterior, at the classical fit.
    In `fits`, each parameter's last axis has the fit to the data and then those to the resamples.
    """
    if run.main:
        draws = run.posteriors[run.main].draws
        parameters = {name: np.median(values, axis=-1) for name, values in draws.items()}
    else:
        parameters = {name: values[..., 0] for name, values in fits.items()}
    residuals = {group: prediction.regression.residuals(group, parameters)[1] for group in GROUPS}
    p_values = {group: shapiro_p_value(residuals[group]) for group in GROUPS}
    scale, terms = prediction.regression.scale, get_terms(run.analysis.samples[0])
    if misfit := describe_boxcox_misfit(p_values, groups, scale, terms):
        yield Note(
            "poor_fit",
            f"The Box–Cox regression does not fit {misfit}, so its estimates and intervals may be "
            "far off. Look at the checks on the page (-o page.html), and try another formula.",
        )
