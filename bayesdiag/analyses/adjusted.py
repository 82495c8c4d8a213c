"""Which threshold is best for a subject of this age, or sex, and how good is it there?"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag import frequentist
from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError, listing
from bayesdiag.base.notes import Note, counted, printable
from bayesdiag.data.covariate_values import AtLike
from bayesdiag.data.formula import FormulaLike, by_part
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.data.subjects import with_subjects
from bayesdiag.frequentist.adjusted import fit_adjusted
from bayesdiag.frequentist.percentile import RESAMPLES
from bayesdiag.inference import words
from bayesdiag.inference.data_groups import data_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable
from bayesdiag.inference.notes.marker import misfits, ordering_notes, scale_notes, weighting_notes
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.adjusted import used_covariates
from bayesdiag.measures.boxcox import Scale
from bayesdiag.measures.estimate import Estimate, each_estimate, without_limits
from bayesdiag.measures.fit_check import normality_p_value
from bayesdiag.models import adjusted as model
from bayesdiag.models.boxcox import draw_boxcox
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.adjusted import ANALYSIS, QUANTITIES, Prediction, fits_dataset
from bayesdiag.results.record import NUMBERS
from bayesdiag.results.result import Result

CLASSICAL = "transformed_normal"
_FIT = "fit of "
_TAKEN = ("quantity", "method", "analysis", "criterion", "specificity", "part", "term", *NUMBERS)


class Question(NamedTuple):
    """`values` are the marker's in the regression's subjects, for one data set or for many.

    `unadjusted` has the arguments of the analysis without covariates, if that is wanted too.
    """

    prediction: Prediction
    values: Array
    unadjusted: dict[str, Any] | None = None


def _draw(question: Question, **options: Any) -> dict[str, Array]:
    draws = model.draw_adjusted(question.prediction.regression, question.values, **options)
    each = [
        question.prediction.derived({name: one[index] for name, one in draws.items()})
        for index in range(len(question.values))
    ]
    return {name: np.stack([one[name] for one in each]) for name in each[0]}


def _derive(question: Question, draws: dict[str, Array], seed: Seed) -> dict[str, Array]:
    found = question.prediction.derived(draws)
    plain = draw_boxcox(**question.unadjusted or {}, draws=found["auc"].shape[-1], seed=seed)
    return found | _as_unadjusted(plain) | draws


def _transformed_normal(
    question: Question, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    prediction, rng = question.prediction, checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        fits = fit_adjusted(
            prediction.regression.with_values(question.values[index]), resamples, rng
        )
        kept = {_FIT + name: without_limits(values) for name, values in fits.items()}
        return prediction.classical(fits, level) | (kept if question.unadjusted else {})

    found = each_estimate(question.values.shape[:-1], one_data_set)
    if question.unadjusted:
        options: dict[str, Any] = {"level": level, "resamples": resamples, "seed": rng}
        found |= _as_unadjusted(frequentist.transformed_normal(**question.unadjusted, **options))
    return found


def _as_unadjusted(found: dict[str, Any]) -> dict[str, Any]:
    return {f"{name}_unadjusted": found[name] for name in ("youden", "threshold")}


METHODS: MethodTable[Question] = {
    "bayes_boxcox": Bayesian(
        words.BOXCOX._replace(
            sentence="the posterior of a Box–Cox regression with weakly informative priors"
        ),
        _draw,
        model.adjusted_model,
        model.DRAWS,
        model.PRIORS,
        lambda question: model.free_parameters(question.prediction.regression),
        direct=False,
        derive=_derive,
        parametric=True,
    ),
    CLASSICAL: Classical(words.TRANSFORMED_NORMAL, _transformed_normal, RESAMPLES, parametric=True),
}


def adjusted_youden(
    sample: Sample,
    formula: FormulaLike,
    at: AtLike,
    specificity: TargetsLike | None,
    weights: dict[str, float],
    options: Options,
) -> Result:
    arguments = {"formula": by_part(formula), **weights}
    sample = _complete(sample, formula)
    prediction, groups = Prediction.checked(sample, arguments, at, specificity), groups_of(sample)
    own = fit_adjusted(prediction.regression, 0, np.random.default_rng(0))
    for group in GROUPS:
        if not own[f"sigma_{group}"][0] > 1e-4 * prediction.regression.spread:
            raise InputError(
                "The formula leaves the marker no spread to model in a group. Is a "
                "covariate the marker itself in another form?"
            )
    unadjusted = groups.arguments() | weights | {"spike": groups.spike}
    named = formula if isinstance(formula, str) else "; ".join(map(": ".join, formula.items()))
    weighted = "; weighted for prevalence {prevalence:g} and cost {cost:g}".format(**weights)
    analysis = Analysis(
        name=ANALYSIS,
        title=f"Youden index and threshold by {printable(named)} for {sample}"
        + weighted * (prediction.weight != 1),
        question=Question(prediction, prediction.regression.values, unadjusted),
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=arguments | {"at": prediction.at},
        data=partial(data_groups, sample),
        samples=(sample,),
        layout=prediction.layout,
        settings=prediction.settings,
    )
    run = Run(analysis, options)
    fits = {
        name.removeprefix(_FIT): found.estimate
        for estimates in run.estimates.values()
        for name, found in estimates.items()
        if name.startswith(_FIT)
    }
    notes = ordering_notes(groups) + scale_notes(groups, Scale.of(groups)) + prediction.notes
    notes += [
        *weighting_notes(**weights),
        *_spike_notes(prediction, own),
        *_leverage_notes(prediction),
        *_fit_notes(groups, prediction, run, fits),
    ]
    return run.result(notes, fits=fits_dataset(fits) if fits else None)


def _complete(sample: Sample, formula: FormulaLike) -> Sample:
    """The subjects who have every covariate that the formula uses."""
    covariates = used_covariates(sample, formula)
    if taken := [name for name in covariates if name in _TAKEN]:
        raise InputError(
            f"The result's table has its own column {listing(taken)}. Rename that covariate."
        )
    lacking = covariates.isna()
    if not (lost := lacking.any(axis=1).to_numpy()).any():
        return sample
    counts = ", ".join(
        f"{count} with no {name!r}" for name, count in lacking.sum().items() if count
    )
    message = f"Dropped {counted(int(lost.sum()), 'more row')} for a missing covariate: {counts}."
    return with_subjects(sample, ~lost, Note("dropped_rows", message))


def _spike_notes(prediction: Prediction, fits: dict[str, Array]) -> Iterator[Note]:
    regression = prediction.regression
    if not regression.scale.spiked:
        return
    for group in GROUPS:
        if regression.off_spike(group).all():
            yield Note(
                "no_spike_in_group",
                f"None of the {group} is at the spike. Its probability is 0 for {CLASSICAL}, and "
                "small, with the prior's slopes, for the posterior.",
            )
        elif fits[f"separated_{group}"][0]:
            yield Note(
                "separation",
                f"In some of the {group}, the covariates tell for certain who is at the spike. "
                f"{CLASSICAL} uses Firth's penalty there, and the posterior leans on its prior.",
            )


def _leverage_notes(prediction: Prediction) -> Iterator[Note]:
    """A leverage of ⅓ is that of a category with three subjects."""
    for group in GROUPS:
        regression = prediction.regression
        terms = regression.parts[f"mu_{group}"].standardised()[regression.off_spike(group)]
        basis = np.linalg.qr(np.c_[np.ones(len(terms)), terms])[0]
        if terms.shape[1] and np.sum(basis**2, axis=1).max() > 0.333:
            yield Note(
                "rare_covariate",
                f"In the {group}, some covariate values rest on three subjects or fewer. The "
                f"limits of {CLASSICAL} are far too narrow there: use the posterior.",
            )


def _fit_notes(
    groups: Groups, prediction: Prediction, run: Run[Question], fits: dict[str, Array]
) -> Iterator[Note]:
    if run.main:
        typical = {k: np.median(one, axis=-1) for k, one in run.posteriors[run.main].draws.items()}
    else:
        typical = {name: values[..., 0] for name, values in fits.items()}
    p_values = {
        one: normality_p_value(prediction.regression.residuals(one, typical)[1]) for one in GROUPS
    }
    if failed := misfits(p_values, groups, prediction.regression.scale):
        yield Note(
            "poor_fit",
            f"The Box-Cox regression does not fit {failed}. Its intervals may be "
            "confidently wrong: look at its checks, and try another formula.",
        )
