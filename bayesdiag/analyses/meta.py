"""What do several studies of one test say together?"""

from __future__ import annotations

from functools import partial

import numpy as np

from bayesdiag import frequentist
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.duplicate_studies import count_distinct_studies, drop_duplicate_studies
from bayesdiag.frequentist.regression import moses_littenberg, study_logits
from bayesdiag.inference import method_info, nuts, references
from bayesdiag.inference.curves.summary_roc import (
    bivariate_sroc_tpr,
    moses_sroc_tpr,
    summary_roc_dataset,
)
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.observed_data import count_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.models import bivariate
from bayesdiag.models.priors import PriorsLike
from bayesdiag.reading.columns import TableSource
from bayesdiag.reading.reader import read_yes_no
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.result import Result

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

_MIN_RELIABLE_STUDIES = 5


def _why_no_moses(studies: BinaryCounts) -> str | None:
    sums = np.add(*study_logits(studies))
    if sums.size < 3:
        return "a line needs three studies"
    return "every study has the same sum of logits" if np.ptp(sums) < 1e-9 else None


def _slope_notes(run: Run[BinaryCounts], name: str) -> list[Note]:
    message = f"The slope of {name} is not between -1 and 1, so its curve falls: do not use it."
    falls = abs(run.estimates[name]["slope"].estimate) >= 1
    return [Note("improper_curve", message)] if falls else []


def _correlation_notes(run: Run[BinaryCounts], name: str) -> list[Note]:
    message = (
        "The correlation is that of logit sensitivity with logit false positive rate, across "
        "studies. With specificity it has the opposite sign."
    )
    return [Note("correlation_sign", message)]


METHODS: MethodTable[BinaryCounts] = {
    "bayes_bivariate": Bayesian(
        MethodInfo(
            "Bivariate posterior",
            "the posterior of the bivariate binomial model",
            references.CHU_COLE,
        ),
        bivariate.draw_bivariate,
        bivariate.bivariate_model,
        nuts.DRAWS,
        bivariate.PRIORS,
        has_direct_sampler=False,
        curve=bivariate_sroc_tpr,
        notes=_correlation_notes,
    ),
    "moses": Classical(
        MethodInfo(
            "Moses–Littenberg", "the summary curve of Moses and Littenberg", references.MOSES
        ),
        moses_littenberg,
        why_unsuitable=_why_no_moses,
        curve=moses_sroc_tpr,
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

    The result's `curves()` are the summary curves, and the credible and prediction regions.

    Parameters
    ----------
    table
        A DataFrame or a file with the columns tp, fn, fp and tn, and a row per study. The first
        other column names the studies. Rows that are plainly of the same subjects count once.
    priors
        A `Prior` for any of ``logit_sensitivity``, ``logit_false_positive_rate``,
        ``heterogeneity_sensitivity`` and ``heterogeneity_specificity``; a number for ``lkj``.
    methods
        Any of ``bayes_bivariate`` (main; it takes NUTS), ``moses``, and ``wilson`` for each
        study on its own. The default is all that suit the data.
    level, hdi, seed, draws, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        The pooled accuracy, its spread between studies, and each study's own. ``correlation`` is
        that of logit sensitivity with logit false positive rate.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"tp": [9, 8, 7], "fn": [1, 2, 3], "fp": [4, 2, 1], "tn": [6, 8, 9]})
    >>> print(f"{meta_analysis(table, methods='moses').interval('intercept').estimate:.2f}")
    2.44
    """
    studies = read_yes_no(table)
    if len(studies.names or []) < 2:
        raise InputError("A meta-analysis needs at least two studies. For one, use binary.")
    studies = drop_duplicate_studies(studies)
    names, count = studies.names or [], count_distinct_studies(studies)
    options = Options.validate(methods, level, hdi, seed, sampler, draws)
    options = options.with_priors(priors, accepted_priors(METHODS))
    rates = {"sensitivity": studies.sensitivity, "specificity": studies.specificity}
    diseased, healthy = (rate.trials.sum() for rate in rates.values())
    counts = f"{count} studies: {healthy:,.0f} healthy, {diseased:,.0f} diseased"
    if count < len(names):
        counts = (
            f"{len(names)} rows, from perhaps only {count} {'study' if count == 1 else 'studies'}"
        )
    analysis = Analysis(
        name="meta",
        title=f"Meta-analysis of {counts}",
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
            f"With {len(names)} studies, the heterogeneity and the correlation are mostly the "
            "prior's, and so is the width of the pooled intervals."
        )
        notes.append(Note("few_studies", message))
    notes += run.method_notes()
    has_curves = any(METHODS[name].curve for name in run.estimates)
    return run.result(notes, partial(summary_roc_dataset, run) if has_curves else None)
