"""Meta-analysis of several studies of one yes/no test, behind `meta_analysis`.

The main method is the bivariate binomial random-effects model (Chu and Cole 2006): each study's
counts are binomial, and its logit sensitivity and logit false positive rate come from one bivariate
normal distribution. The summary ROC curve of Moses et al. (1993) and each study's Wilson intervals
are given beside it.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from bayesdiag import frequentist
from bayesdiag.analyses.yes_no_calls import checks_table
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.duplicate_studies import count_distinct_studies, drop_duplicate_studies
from bayesdiag.frequentist.regression import moses_littenberg, study_logits
from bayesdiag.inference import method_info, nuts
from bayesdiag.inference.curves import summary_roc
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.observed_data import count_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.prior_text import prior_used
from bayesdiag.inference.references import CHU_COLE, MOSES
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.models import bivariate
from bayesdiag.models.priors import PriorsLike
from bayesdiag.reading.columns import TableSource
from bayesdiag.reading.reader import read_yes_no
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

# Heterogeneity is a between-study SD on the logit scale. The predicted rates are a new study's.
SUMMARY_QUANTITIES = (
    *bivariate.POOLED_QUANTITIES,
    "heterogeneity_sensitivity",
    "heterogeneity_specificity",
    "correlation",
    "predicted_sensitivity",
    "predicted_specificity",
    "intercept",
    "slope",
)
STUDY_QUANTITIES = ("study_sensitivity", "study_specificity")

# With fewer studies, a note says that the heterogeneity and correlation are mostly the prior's.
_MIN_RELIABLE_STUDIES = 5


def _why_no_moses(studies: BinaryCounts) -> str | None:
    """Why the Moses–Littenberg line cannot be fitted, or None if it can.

    It regresses logit(tpr) − logit(fpr) on logit(tpr) + logit(fpr), so those sums must vary.
    """
    sums = np.add(*study_logits(studies))
    if sums.size < 3:
        return "it needs at least three studies"
    return "the studies do not differ in their apparent cut-off" if np.ptp(sums) < 1e-9 else None


def _slope_notes(run: Run[BinaryCounts], name: str) -> list[Note]:
    """A note if the Moses–Littenberg slope is 1 or more in size, so that the curve is improper."""
    message = (
        "The summary ROC curve of Moses and Littenberg falls instead of rising, because its slope "
        "is not between -1 and 1. Do not use that curve."
    )
    falls = abs(run.estimates[name]["slope"].estimate) >= 1
    return [Note("improper_curve", message)] if falls else []


def _correlation_notes(run: Run[BinaryCounts], name: str) -> list[Note]:
    """A note on the sign convention of the between-study correlation."""
    message = (
        "The correlation between studies is that of the sensitivity with the false positive rate, "
        "on the logit scale. The correlation with the specificity has the opposite sign."
    )
    return [Note("correlation_sign", message)]


def _describe_priors(record: Record) -> str:
    """The sentence on the priors of the bivariate model."""
    rates = "logit sensitivity", "logit false positive rate"

    def describe(default: str, statistic: str, *names: str) -> str:
        """The priors of one statistic of the sensitivity and of the false positive rate."""
        first, second = (prior_used(record, name, default) for name in names)
        if first == second:
            return f"{first} for the {statistic}s of {rates[0]} and {rates[1]}"
        return f"{first} for the {statistic} of {rates[0]} and {second} for that of {rates[1]}"

    means = "logit_sensitivity", "logit_false_positive_rate"
    spreads = "heterogeneity_sensitivity", "heterogeneity_specificity"
    return (
        f"The priors were {describe('Normal(mu = 0, sigma = 2)', 'mean', *means)}; "
        f"{describe('HalfNormal(sigma = 1)', 'between-study standard deviation', *spreads)}; and "
        f"LKJ({prior_used(record, 'lkj', '2')}) for their correlation."
    )


METHODS: MethodTable[BinaryCounts] = {
    "bayes_bivariate": Bayesian(
        MethodInfo(
            "Bayesian bivariate model",
            "a Bayesian bivariate random-effects model with binomial counts, in which sensitivity "
            "and specificity vary between studies and may be correlated",
            CHU_COLE,
            priors=_describe_priors,
        ),
        bivariate.draw_bivariate,
        bivariate.bivariate_model,
        nuts.DRAWS,
        bivariate.PRIORS,
        has_direct_sampler=False,
        curve=summary_roc.bivariate_sroc_tpr,
        notes=_correlation_notes,
    ),
    "moses": Classical(
        MethodInfo("Moses–Littenberg", "the summary ROC curve of Moses and Littenberg", MOSES),
        moses_littenberg,
        why_unsuitable=_why_no_moses,
        curve=summary_roc.moses_sroc_tpr,
        notes=_slope_notes,
    ),
    "wilson": Classical(
        method_info.WILSON,
        lambda studies, level: {
            "study_sensitivity": frequentist.wilson(studies.sensitivity, level=level),
            "study_specificity": frequentist.wilson(studies.specificity, level=level),
        },
    ),
}


@checks_table
def meta_analysis(
    table: TableSource,
    *,
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """Pooled sensitivity and specificity, their heterogeneity, and the summary ROC curve.

    The main model is the bivariate binomial one of Chu and Cole (2006). The result's `curves()` are
    the summary curves, and the credible and prediction regions.

    Parameters
    ----------
    table
        A DataFrame or a file with the columns tp, fn, fp and tn, and a row per study. The first of
        any further columns names the studies. Rows whose group sizes and names show them to be of
        the same subjects count once.
    priors
        A `Prior` for any of ``logit_sensitivity``, ``logit_false_positive_rate``,
        ``heterogeneity_sensitivity`` and ``heterogeneity_specificity``; and a number for ``lkj``,
        the shape of the LKJ prior on the correlation.
    methods
        Any of ``bayes_bivariate`` (main; it takes NUTS), ``moses``, and ``wilson`` for each
        study on its own. The default is all that suit the data.
    level, hdi, seed, draws, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        The pooled accuracy, its spread between studies, and each study's accuracy. ``correlation``
        is that of logit sensitivity with logit false positive rate.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"tp": [9, 8, 7], "fn": [1, 2, 3], "fp": [4, 2, 1], "tn": [6, 8, 9]})
    >>> print(f"{meta_analysis(table, methods='moses').interval('intercept').estimate:.2f}")
    2.44
    """
    studies = read_yes_no(table)
    if len(studies.names or []) < 2:
        raise InputError(
            "A meta-analysis needs at least two studies. For one, run `bayesdiag binary` (in "
            "Python, binary_test)."
        )
    studies = drop_duplicate_studies(studies)
    names, n_distinct = studies.names or [], count_distinct_studies(studies)
    options = Options.validate(methods, level, hdi, seed, sampler, draws)
    options = options.with_priors(priors, accepted_priors(METHODS))
    rates = {"sensitivity": studies.sensitivity, "specificity": studies.specificity}
    n_diseased, n_healthy = (rate.trials.sum() for rate in rates.values())
    described = f"{n_distinct} studies: {n_healthy:,.0f} healthy, {n_diseased:,.0f} diseased"
    if n_distinct < len(names):
        noun = "study" if n_distinct == 1 else "studies"
        described = f"{len(names)} rows, from perhaps only {n_distinct} {noun}"
    analysis = Analysis(
        name="meta",
        title=f"Meta-analysis of {described}",
        inputs=studies,
        methods=METHODS,
        quantities=SUMMARY_QUANTITIES + STUDY_QUANTITIES,
        arguments=studies.to_dict(),
        make_datasets=partial(count_datasets, rates, "study", names),
        layout=make_layout(STUDY_QUANTITIES, Axis.from_labels("study", names)),
        brief=SUMMARY_QUANTITIES,
    )
    run, notes = Run(analysis, options), list(studies.notes)
    if len(names) < _MIN_RELIABLE_STUDIES:
        message = (
            f"With only {len(names)} studies, the data say little about how much the accuracy "
            "varies between studies"
        )
        message += ", so the widths of the intervals depend largely on the priors" * bool(run.main)
        notes.append(Note("few_studies", f"{message}."))
    notes += run.method_notes()
    has_curves = any(METHODS[name].curve for name in run.estimates)
    return run.result(notes, partial(summary_roc.summary_roc_dataset, run) if has_curves else None)
