"""The `youden` analysis: a marker's Youden index, and the threshold that attains it.

The main model is normal after a Box–Cox transformation, with an optional spike, or point mass, at
the limit of detection (Schisterman et al. 2008; models/boxcox/README.md). With a formula of
covariates, the work is passed on to `adjusted`.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from bayesdiag import frequentist
from bayesdiag.analyses import adjusted
from bayesdiag.analyses.table_input import ReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import get_groups, with_overrides
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method, method_info, references
from bayesdiag.inference.curves.thresholds import boxcox_accuracy, dirichlet_accuracy
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, accepted_priors
from bayesdiag.inference.notes.marker import marker_notes, tied_optima_notes, weighted_youden_notes
from bayesdiag.inference.notes.model_disagreement import add_recommendation
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_threshold_entry
from bayesdiag.measures.boxcox import why_boxcox_unsuitable
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.estimate import interval_tails
from bayesdiag.models import boxcox, dirichlet, nonparametric_youden, smooth
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results.result import Result

# The quantities to tabulate, in order. Lambda is the Box–Cox power. `youden_adopted` is the index
# at the one threshold that `bayes_smooth` recommends.
_AT_OPTIMUM = ("youden", "threshold", "sensitivity", "specificity", "youden_adopted")
_SPIKE_MASSES = ("spike_probability_healthy", "spike_probability_diseased")
QUANTITIES = (*_AT_OPTIMUM, "auc", "lambda", *_SPIKE_MASSES, "probability_threshold_at_spike")

_UPWARD_BIAS_CAVEAT = (
    "This Youden index is biased upward, as it is the peak of an unsmoothed curve."
)


class YoudenInputs(NamedTuple):
    """The data and arguments that each method of `youden` receives.

    `cost` is that of a false negative over that of a false positive. With `prevalence`, it sets the
    weight r = (1 − prevalence)/(cost · prevalence) of the false-positive rate.
    """

    groups: Groups
    prevalence: float = 0.5
    cost: float = 1.0

    @property
    def cost_arguments(self) -> dict[str, Any]:
        """The prevalence and the cost, as keywords."""
        return {"prevalence": self.prevalence, "cost": self.cost}

    @property
    def rank_arguments(self) -> dict[str, Any]:
        """The arguments of a method that uses only the order of the values."""
        return self.groups.to_kwargs() | self.cost_arguments

    @property
    def boxcox_arguments(self) -> dict[str, Any]:
        """The arguments of a Box–Cox method."""
        return self.rank_arguments | {"spike": self.groups.spike}


def _tie_notes(run: Run[YoudenInputs], name: str) -> list[Note]:
    """A note if several thresholds share the highest (weighted) Youden index in the data."""
    inputs = run.analysis.inputs
    roc = EmpiricalRoc.from_groups(inputs.groups)
    is_optimal = roc.youden_optimal_mask(false_positive_weight(**inputs.cost_arguments))
    return tied_optima_notes(roc.threshold[is_optimal], run.analysis.samples[0])


METHODS: MethodTable[YoudenInputs] = {
    "bayes_boxcox": Bayesian(
        method_info.BOXCOX,
        lambda inputs, **options: boxcox.draw_boxcox(**inputs.boxcox_arguments, **options),
        boxcox.boxcox_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda inputs: boxcox.free_parameters(inputs.groups),
        why_unsuitable=lambda inputs: why_boxcox_unsuitable(inputs.groups),
        parametric=True,
        curve=boxcox_accuracy,
    ),
    "bayes_smooth": smooth_threshold_entry(
        lambda inputs: smooth.youden_statistic(**inputs.cost_arguments),
        smooth.smooth_youden_model,
    ),
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET._replace(caveat=_UPWARD_BIAS_CAVEAT),
        lambda inputs, **options: nonparametric_youden.draw_nonparametric_youden(
            **inputs.rank_arguments, **options
        ),
        nonparametric_youden.nonparametric_youden_model,
        nonparametric_youden.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_accuracy,
    ),
    "transformed_normal": Classical(
        method_info.TRANSFORMED_NORMAL,
        lambda inputs, **options: frequentist.transformed_normal(
            **inputs.boxcox_arguments, **options
        ),
        DEFAULT_RESAMPLES,
        method.MAX_BOOTSTRAP_ROWS,
        why_unsuitable=lambda inputs: why_boxcox_unsuitable(inputs.groups),
        parametric=True,
    ),
    "empirical": Classical(
        method_info.EMPIRICAL._replace(
            reference=references.SCHISTERMAN, caveat=_UPWARD_BIAS_CAVEAT
        ),
        lambda inputs, **options: frequentist.empirical(**inputs.rank_arguments, **options),
        DEFAULT_RESAMPLES,
        method.MAX_BOOTSTRAP_ROWS,
        is_observed=True,
        notes=_tie_notes,
    ),
}


@accepts_table()
def youden(
    sample: SampleOrTable,
    *,
    marker: str | None = None,
    status: str | None = None,
    formula: FormulaLike | None = None,
    at: GridLike = None,
    specificity: TargetsLike | None = None,
    prevalence: float | None = None,
    cost: float | None = None,
    direction: Direction | None = None,
    spike: float | None = None,
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
    unit: str | None = None,
    subjects: str | None = None,
    **read_options: Unpack[ReadKeywords],
) -> Result:
    """The best threshold of a marker, which may have a spike, and the Youden index there.

    The threshold maximises K = sensitivity − r · (1 − specificity), with
    r = (1 − prevalence)/(cost · prevalence). The index is sensitivity + specificity − 1 at that
    threshold. Unless r = 1 it is not the marker's highest, and is labelled as weighted.

    Parameters
    ----------
    sample
        A DataFrame or a file's path, with a row for each subject; or a `Sample`.
    marker, status
        The names of the table's columns with the test's value and with the true state.
    formula
        Covariates of the sample, as in ``"age + sex"``, on which each group's mean and spike
        probability depend. A dict gives separate formulas, under the keys ``mu_healthy``,
        ``mu_diseased``, ``spike_probability_healthy`` and ``spike_probability_diseased``, or ``mu``
        and ``spike_probability`` for both groups. The methods are then ``bayes_boxcox``, by NUTS,
        and ``transformed_normal``. From a table, the covariates' columns are read too.
    at, specificity
        With a formula: the covariates' values, as in ``{"age": [30, 60]}``, all combinations of
        which are tabulated; and specificities at which to give the sensitivity there too.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of
        a false positive. They default to 0.5 and 1, so that r = 1.
    direction, spike
        In place of the sample's own: whether higher or lower values point to disease, and any value
        that many subjects share at the end of the scale, such as zero or a detection limit.
    priors
        ``"lambda"``, the Box–Cox power, takes a `Prior`, or a number that fixes it. For each group,
        as in ``"mu_healthy"``: the transformed values' mean ``mu`` and SD ``sigma`` take a `Prior`,
        and ``spike_probability`` also a pair `(alpha, beta)`. ``"end_weight"`` is the nonparametric
        and smooth priors' mass beyond each end of the observed values, in place of ¼.
    methods
        Any of ``bayes_boxcox`` (main), ``bayes_smooth``, ``bayes_nonparametric``,
        ``transformed_normal`` and ``empirical``. The default is all that suit the data.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.
    unit, subjects
        Your words for the marker's unit, such as ``"ng/mL"``, and for the subjects, such as
        ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``grades``,
        ``count``, ``weight``, ``cluster``, ``missing`` or ``sheet``.

    Returns
    -------
    Result
        ``youden`` and ``threshold``, with the ``sensitivity`` and ``specificity`` there; with a
        formula, at each combination of the covariates' values.

    References
    ----------
    Schisterman, Faraggi, Reiser and Hu (2008), Statistics in Medicine 27:297–315.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = youden(load_example("elisa_c"), methods="bayes_boxcox", seed=1)
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("threshold")))
    0.37 (0.29 to 0.45)
    """
    sample = with_overrides(sample, direction, spike)
    inputs = YoudenInputs(
        get_groups(sample),
        0.5 if prevalence is None else checks.probability("prevalence", prevalence),
        1.0 if cost is None else checks.positive("cost", cost),
    )
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    method_table = METHODS if formula is None else adjusted.METHODS
    options = options.with_priors(priors, accepted_priors(method_table))
    costs = inputs.cost_arguments
    if formula is not None:
        return adjusted.adjusted_youden(sample, formula, at, specificity, costs, options)
    if at is not None or specificity is not None:
        raise InputError("at and specificity go with a formula. Give one, such as 'age'.")
    title = f"Youden index and cut-off for {sample}"
    if prevalence is not None or cost is not None:
        title += f"; weighted for prevalence {inputs.prevalence:g} and cost {inputs.cost:g}"
    analysis = Analysis(
        name="youden",
        title=title,
        inputs=inputs,
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=costs,
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
    )
    run = Run(analysis, options)
    notes = marker_notes(inputs.groups, run)
    codes = {note.code for note in notes}
    notes += [note for note in _point_mass_notes(run) if note.code not in codes]
    notes += run.method_notes() + weighted_youden_notes(**costs)
    if cost is not None and prevalence is None:
        message = "A cost was given without a prevalence, so the prevalence was taken as 50%."
        notes.append(Note("assumed_prevalence", message))
    return run.result(add_recommendation(notes, run))


def _point_mass_notes(run: Run[YoudenInputs]) -> list[Note]:
    """Notes on point masses in the threshold's main posterior that are big enough to move a limit.

    One lies at the spike. The other lies at the ends of the scale, where everybody gets the same
    result: the Youden index is 0 and the sensitivity 0 or 1. A mass counts if its probability is
    at least that of one tail of the interval. A method that recommends one threshold gets no notes.
    """
    if run.main is None or METHODS[run.main].at_selected_threshold:
        return []
    draws, tail = run.posteriors[run.main].draws, interval_tails(run.options.level)[0]
    notes = []
    if (probability := np.mean(draws.get("probability_threshold_at_spike", 0.0))) >= tail:
        message = (
            f"With probability {probability:.2f}, the best cut-off only separates values of "
            f"exactly {run.analysis.inputs.groups.spike or 0:g} from the rest. The best test then "
            "asks only whether the marker is detected at all."
        )
        notes.append(Note("threshold_at_spike", message))
    is_useless = (draws["youden"] == 0) & (draws["sensitivity"] % 1 == 0)
    if (probability := np.mean(is_useless)) >= tail:
        message = (
            f"With probability {probability:.2f}, no cut-off does better than giving everybody the "
            "same result. The cut-off's interval may then reach the end of the scale, or infinity."
        )
        notes.append(Note("no_useful_threshold", message))
    return run.mark_notes(run.main, notes)
