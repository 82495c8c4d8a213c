"""Which threshold is best for a subject of this age, or sex, and how good is it there?"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag import frequentist
from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.formula import FormulaLike, formulas_by_part
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.data.subjects import subset_subjects
from bayesdiag.frequentist.boxcox_regression import bootstrap_boxcox_regression
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method_info
from bayesdiag.inference.method import Bayesian, Classical, MethodTable
from bayesdiag.inference.notes.marker import (
    boxcox_scale_notes,
    describe_boxcox_misfit,
    discrimination_notes,
    weighted_youden_notes,
)
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.boxcox_checks import shapiro_p_value
from bayesdiag.measures.boxcox_regression import select_covariates
from bayesdiag.measures.estimate import Estimate, map_data_sets, point_estimate
from bayesdiag.models import adjusted as model
from bayesdiag.models.boxcox import draw_boxcox
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.adjusted import ADJUSTED_ANALYSIS, QUANTITIES, PredictionSpec, fits_dataset
from bayesdiag.results.record import NUMERIC_COLUMNS
from bayesdiag.results.result import Result

CLASSICAL_METHOD = "transformed_normal"
_FIT_PREFIX = "fit of "
_RESERVED_COLUMNS = (
    "quantity",
    "method",
    "analysis",
    "criterion",
    "specificity",
    "part",
    "term",
    *NUMERIC_COLUMNS,
)


class AdjustedInputs(NamedTuple):
    """`values` are the marker's in the regression's subjects, for one data set or for many.

    `unadjusted_arguments` has the arguments of the analysis without covariates, if that is wanted too.
    """

    prediction: PredictionSpec
    values: Array
    unadjusted_arguments: dict[str, Any] | None = None


def _draw_posterior(question: AdjustedInputs, **options: Any) -> dict[str, Array]:
    draws = model.draw_adjusted(question.prediction.regression, question.values, **options)
    each = [
        question.prediction.derived_quantities({name: one[index] for name, one in draws.items()})
        for index in range(len(question.values))
    ]
    return {name: np.stack([one[name] for one in each]) for name in each[0]}


def _derive_quantities(
    question: AdjustedInputs, draws: dict[str, Array], seed: Seed
) -> dict[str, Array]:
    found = question.prediction.derived_quantities(draws)
    plain = draw_boxcox(
        **question.unadjusted_arguments or {}, draws=found["auc"].shape[-1], seed=seed
    )
    return found | _label_unadjusted(plain) | draws


def _transformed_normal(
    question: AdjustedInputs, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    prediction, rng = question.prediction, checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        fits = bootstrap_boxcox_regression(
            prediction.regression.with_values(question.values[index]), resamples, rng
        )
        kept = {_FIT_PREFIX + name: point_estimate(values) for name, values in fits.items()}
        return prediction.bootstrap_estimates(fits, level) | (
            kept if question.unadjusted_arguments else {}
        )

    found = map_data_sets(question.values.shape[:-1], one_data_set)
    if question.unadjusted_arguments:
        options: dict[str, Any] = {"level": level, "resamples": resamples, "seed": rng}
        found |= _label_unadjusted(
            frequentist.transformed_normal(**question.unadjusted_arguments, **options)
        )
    return found


def _label_unadjusted(found: dict[str, Any]) -> dict[str, Any]:
    return {f"{name}_unadjusted": found[name] for name in ("youden", "threshold")}


METHODS: MethodTable[AdjustedInputs] = {
    "bayes_boxcox": Bayesian(
        method_info.BOXCOX._replace(
            sentence="the posterior of a Box–Cox regression with weakly informative priors"
        ),
        _draw_posterior,
        model.adjusted_model,
        model.DRAWS,
        model.PRIORS,
        lambda question: model.free_parameters(question.prediction.regression),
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
    weights: dict[str, float],
    options: Options,
) -> Result:
    arguments = {"formula": formulas_by_part(formula), **weights}
    sample = _drop_missing_covariates(sample, formula)
    prediction, groups = (
        PredictionSpec.validate(sample, arguments, at, specificity),
        get_groups(sample),
    )
    own = bootstrap_boxcox_regression(prediction.regression, 0, np.random.default_rng(0))
    for group in GROUPS:
        if not own[f"sigma_{group}"][0] > 1e-4 * prediction.regression.pooled_sd:
            raise InputError(
                "The formula leaves the marker no spread to model in a group. Is a "
                "covariate the marker itself in another form?"
            )
    unadjusted = groups.to_kwargs() | weights | {"spike": groups.spike}
    named = formula if isinstance(formula, str) else "; ".join(map(": ".join, formula.items()))
    weighted = "; weighted for prevalence {prevalence:g} and cost {cost:g}".format(**weights)
    analysis = Analysis(
        name=ADJUSTED_ANALYSIS,
        title=f"Youden index and threshold by {escape_text(named)} for {sample}"
        + weighted * (prediction.false_positive_weight != 1),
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
        name.removeprefix(_FIT_PREFIX): found.estimate
        for estimates in run.estimates.values()
        for name, found in estimates.items()
        if name.startswith(_FIT_PREFIX)
    }
    notes = (
        discrimination_notes(groups)
        + boxcox_scale_notes(groups, BoxCoxScale.from_groups(groups))
        + prediction.notes
    )
    notes += [
        *weighted_youden_notes(**weights),
        *_spike_notes(prediction, own),
        *_leverage_notes(prediction),
        *_poor_fit_notes(groups, prediction, run, fits),
    ]
    return run.result(notes, fits=fits_dataset(fits) if fits else None)


def _drop_missing_covariates(sample: Sample, formula: FormulaLike) -> Sample:
    """The subjects who have every covariate that the formula uses."""
    covariates = select_covariates(sample, formula)
    if taken := [name for name in covariates if name in _RESERVED_COLUMNS]:
        raise InputError(
            f"The result's table has its own column {quote_list(taken)}. Rename that covariate."
        )
    lacking = covariates.isna()
    if not (lost := lacking.any(axis=1).to_numpy()).any():
        return sample
    counts = ", ".join(
        f"{count} with no {name!r}" for name, count in lacking.sum().items() if count
    )
    message = f"Dropped {pluralise(int(lost.sum()), 'more row')} for a missing covariate: {counts}."
    return subset_subjects(sample, ~lost, Note("dropped_rows", message))


def _spike_notes(prediction: PredictionSpec, fits: dict[str, Array]) -> Iterator[Note]:
    regression = prediction.regression
    if not regression.scale.has_spike:
        return
    for group in GROUPS:
        if regression.off_spike_mask(group).all():
            yield Note(
                "no_spike_in_group",
                f"None of the {group} is at the spike. Its probability is 0 for {CLASSICAL_METHOD}, and "
                "small, with the prior's slopes, for the posterior.",
            )
        elif fits[f"separated_{group}"][0]:
            yield Note(
                "separation",
                f"In some of the {group}, the covariates tell for certain who is at the spike. "
                f"{CLASSICAL_METHOD} uses Firth's penalty there, and the posterior leans on its prior.",
            )


def _leverage_notes(prediction: PredictionSpec) -> Iterator[Note]:
    """A leverage of ⅓ is that of a category with three subjects."""
    for group in GROUPS:
        regression = prediction.regression
        terms = regression.predictors[f"mu_{group}"].standardised_terms()[
            regression.off_spike_mask(group)
        ]
        basis = np.linalg.qr(np.c_[np.ones(len(terms)), terms])[0]
        if terms.shape[1] and np.sum(basis**2, axis=1).max() > 0.333:
            yield Note(
                "rare_covariate",
                f"In the {group}, some covariate values rest on three subjects or fewer. The "
                f"limits of {CLASSICAL_METHOD} are far too narrow there: use the posterior.",
            )


def _poor_fit_notes(
    groups: Groups, prediction: PredictionSpec, run: Run[AdjustedInputs], fits: dict[str, Array]
) -> Iterator[Note]:
    if run.main:
        typical = {k: np.median(one, axis=-1) for k, one in run.posteriors[run.main].draws.items()}
    else:
        typical = {name: values[..., 0] for name, values in fits.items()}
    p_values = {
        one: shapiro_p_value(prediction.regression.residuals(one, typical)[1]) for one in GROUPS
    }
    if failed := describe_boxcox_misfit(p_values, groups, prediction.regression.scale):
        yield Note(
            "poor_fit",
            f"The Box-Cox regression does not fit {failed}. Its intervals may be "
            "confidently wrong: look at its checks, and try another formula.",
        )
