"""What do several studies of one test say together?"""

from __future__ import annotations

from functools import partial

import numpy as np

from bayesdiag import frequentist
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.meta import study_count, without_repeats
from bayesdiag.data.yes_no import YesNo
from bayesdiag.frequentist.meta import logits, moses
from bayesdiag.inference import nuts, references, words
from bayesdiag.inference.curves.summary_roc import bivariate_heights, moses_heights, summary_curves
from bayesdiag.inference.data_groups import count_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words, accepted_priors
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.models import bivariate
from bayesdiag.models.priors import PriorsLike
from bayesdiag.reading.reader import read_yes_no
from bayesdiag.reading.source import Source
from bayesdiag.results.layout import Axis, along
from bayesdiag.results.result import Result

OVERALL = (
    *bivariate.POOLED,
    "heterogeneity_sensitivity",
    "heterogeneity_specificity",
    "correlation",
    "predicted_sensitivity",
    "predicted_specificity",
    "intercept",
    "slope",
)
BY_STUDY = ("study_sensitivity", "study_specificity")

_FEW = 5


def _no_line(studies: YesNo) -> str | None:
    sums = np.add(*logits(studies))
    if sums.size < 3:
        return "a line needs three studies"
    return "every study has the same sum of logits" if np.ptp(sums) < 1e-9 else None


def _slope_notes(run: Run[YesNo], name: str) -> list[Note]:
    message = f"The slope of {name} is not between -1 and 1, so its curve falls: do not use it."
    falls = abs(run.estimates[name]["slope"].estimate) >= 1
    return [Note("improper_curve", message)] if falls else []


def _correlation_notes(run: Run[YesNo], name: str) -> list[Note]:
    message = (
        "The correlation is that of logit sensitivity with logit false positive rate, across "
        "studies. With specificity it has the opposite sign."
    )
    return [Note("correlation_sign", message)]


METHODS: MethodTable[YesNo] = {
    "bayes_bivariate": Bayesian(
        Words(
            "Bivariate posterior",
            "the posterior of the bivariate binomial model",
            references.CHU_COLE,
        ),
        bivariate.draw_bivariate,
        bivariate.bivariate_model,
        nuts.DRAWS,
        bivariate.PRIORS,
        direct=False,
        curve=bivariate_heights,
        notes=_correlation_notes,
    ),
    "moses": Classical(
        Words("Moses–Littenberg", "the summary curve of Moses and Littenberg", references.MOSES),
        moses,
        why_unsuitable=_no_line,
        curve=moses_heights,
        notes=_slope_notes,
    ),
    "wilson": Classical(
        words.WILSON,
        lambda studies, level: {
            "study_sensitivity": frequentist.wilson(studies.sensitivity, level=level),
            "study_specificity": frequentist.wilson(studies.specificity, level=level),
        },
    ),
}


def meta_analysis(
    table: Source,
    *,
    priors: PriorsLike = None,
    methods: Methods = None,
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
    studies = without_repeats(studies)
    names, count = studies.names or [], study_count(studies)
    options = Options.checked(methods, level, hdi, seed, sampler, draws)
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
        question=studies,
        methods=METHODS,
        quantities=OVERALL + BY_STUDY,
        arguments=studies.plain(),
        data=partial(count_groups, rates, "study", names),
        layout=along(BY_STUDY, Axis.of("study", names)),
        brief=OVERALL,
    )
    run, notes = Run(analysis, options), list(studies.notes)
    if len(names) < _FEW:
        message = (
            f"With {len(names)} studies, the heterogeneity and the correlation are mostly the "
            "prior's, and so is the width of the pooled intervals."
        )
        notes.append(Note("few_studies", message))
    notes += run.method_notes()
    has_curves = any(METHODS[name].curve for name in run.estimates)
    return run.result(notes, partial(summary_curves, run) if has_curves else None)
