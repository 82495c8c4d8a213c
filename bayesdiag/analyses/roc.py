"""The `roc` analysis: one marker's ROC curve, with its AUC, partial AUC and average precision.

The main posterior is a Bayesian bootstrap (Rubin 1981; models/nonparametric_roc/README.md). The
classical intervals include those of DeLong et al. (1988), Hanley and McNeil (1982) and, for
clustered data, Obuchowski (1997).
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple, Unpack

from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.analyses.table_input import ReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.notes import Note, about_methods
from bayesdiag.data.design import ALL_DESIGNS, CLUSTERS, COUNTS
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import get_groups, with_overrides
from bayesdiag.frequentist.auc import delong_obuchowski_auc
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.frequentist.roc_bootstrap import bootstrap_roc_summaries
from bayesdiag.inference import method, method_info, references, suitability
from bayesdiag.inference.curves import roc as curves
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes.marker import interpolation_notes, marker_notes
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_entry, smooth_roc_curve
from bayesdiag.measures.boxcox import why_boxcox_unsuitable
from bayesdiag.measures.empirical_roc import empirical_auc
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.roc import PartialAucRange, swets_label
from bayesdiag.measures.weighted_roc import RocSummarySpec
from bayesdiag.models import boxcox, dirichlet, nonparametric_roc, smooth
from bayesdiag.models.boxcox_roc import boxcox_roc_model, draw_boxcox_roc
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.result import Result

# The quantities to tabulate, in order. Separation and symmetry are a and b in the binormal curve
# TPR = Φ(a + b · Φ⁻¹(FPR)).
_AUC_QUANTITIES = ("auc", "partial_auc", "partial_auc_standardized")
QUANTITIES = (*_AUC_QUANTITIES, "average_precision", "separation", "symmetry")


class RocInputs(NamedTuple):
    """The data and arguments that each method of `roc` receives.

    `partial_range` is that of any partial AUC. `prevalence` is for the average precision; None
    stands for the sample's.
    """

    groups: Groups
    partial_range: PartialAucRange | None = None
    prevalence: float | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        """The groups and any partial range, as keywords for the functions of `frequentist`."""
        range_arguments = self.partial_range.arguments if self.partial_range else {}
        return self.groups.to_kwargs() | range_arguments

    @property
    def spec(self) -> RocSummarySpec:
        """The summaries to compute from each drawn or resampled curve."""
        return RocSummarySpec(self.partial_range, self.prevalence)


def _delong(inputs: RocInputs, level: float) -> dict[str, Estimate]:
    """The AUC with the interval of DeLong et al. (1988).

    If rows stand for several subjects each, it takes Obuchowski's (1997) form, which allows for
    that but gives no partial AUC.
    """
    if inputs.groups.design.is_simple:
        return frequentist.delong(**inputs.arguments, level=level)
    return delong_obuchowski_auc(inputs.groups, level=level)


METHODS: MethodTable[RocInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET,
        lambda inputs, **options: nonparametric_roc.draw_roc_summaries(
            inputs.groups, inputs.spec, **options
        ),
        nonparametric_roc.nonparametric_roc_model,
        nonparametric_roc.DRAWS,
        dirichlet.PRIORS,
        curve=curves.dirichlet_tpr,
        supported_designs=ALL_DESIGNS,
        extra_arguments=lambda inputs: {"prevalence": inputs.prevalence},
    ),
    "bayes_smooth": smooth_entry(
        lambda inputs: smooth.auc_statistic(inputs.partial_range),
        smooth.smooth_roc_model,
        curve=smooth_roc_curve,
    ),
    "bayes_boxcox": Bayesian(
        method_info.BOXCOX,
        lambda inputs, **options: draw_boxcox_roc(inputs.groups, inputs.partial_range, **options),
        boxcox_roc_model,
        boxcox.DRAWS,
        boxcox.PRIORS,
        lambda inputs: boxcox.free_parameters(inputs.groups),
        why_unsuitable=lambda inputs: why_boxcox_unsuitable(inputs.groups),
        parametric=True,
        curve=curves.boxcox_tpr,
    ),
    "delong": Classical(
        method_info.DELONG,
        _delong,
        why_unsuitable=lambda inputs: suitability.reason_single_subject(inputs.groups),
        supported_designs=frozenset({COUNTS}),
    ),
    "obuchowski": Classical(
        method_info.OBUCHOWSKI_CLUSTERS,
        lambda inputs, level: delong_obuchowski_auc(inputs.groups, level=level),
        why_unsuitable=lambda inputs: suitability.reason_no_clusters([inputs.groups.design]),
        skip_silently=True,
        supported_designs=ALL_DESIGNS,
        intended_designs=frozenset({CLUSTERS}),
    ),
    "hanley_mcneil": Classical(
        method_info.HANLEY_MCNEIL,
        lambda inputs, level: frequentist.hanley_mcneil(**inputs.groups.to_kwargs(), level=level),
    ),
    "bootstrap": Classical(
        method_info.BOOTSTRAP._replace(label="Bootstrap"),
        lambda inputs, **options: bootstrap_roc_summaries(inputs.groups, inputs.spec, **options),
        DEFAULT_RESAMPLES,
        supported_designs=ALL_DESIGNS,
    ),
    "binormal": Classical(
        MethodInfo(
            "Binormal fit", "a normal model of each group's values (binormal)", references.GREINER
        ),
        lambda inputs, **options: frequentist.binormal(**inputs.arguments, **options),
        DEFAULT_RESAMPLES,
        method.MAX_BOOTSTRAP_ROWS,
        why_unsuitable=lambda inputs: suitability.reason_no_moments(inputs.groups),
        parametric=True,
        curve=curves.binormal_tpr,
    ),
    "binormal_ranks": Classical(
        MethodInfo(
            "Binormal fit to ranks",
            "a binormal model of the normal scores of the ranks",
            references.GREINER,
        ),
        lambda inputs, **options: frequentist.binormal(**inputs.arguments, ranks=True, **options),
        DEFAULT_RESAMPLES,
        method.MAX_BOOTSTRAP_ROWS,
        why_unsuitable=lambda inputs: suitability.reason_no_variance(inputs.groups),
        parametric=True,
        curve=curves.binormal_tpr,
    ),
}


@accepts_table()
def roc(
    sample: SampleOrTable,
    *,
    marker: str | None = None,
    status: str | None = None,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    prevalence: float | None = None,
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
    """The ROC curve with its bands, and the area under it.

    auc = P(a diseased value is more suspicious than a healthy one) + ½ P(they are equal)

    The result's `points()` are the empirical curve, and its `curves()` the fitted ones.

    Parameters
    ----------
    sample
        A DataFrame or a file's path, with a row for each subject; or a `Sample`.
    marker, status
        The names of the table's columns with the test's value and with the true state.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    prevalence
        For ``average_precision`` and the precision–recall curve; by default, the sample's.
    direction, spike
        In place of the sample's own: whether higher or lower values point to disease, and any value
        that many subjects share at the end of the scale, such as zero or a detection limit.
    priors
        As for `youden`.
    methods
        Any of ``bayes_nonparametric`` (main), ``bayes_smooth``, ``bayes_boxcox``, ``delong``,
        ``hanley_mcneil``, ``bootstrap``, ``binormal``, ``binormal_ranks`` and, for clusters,
        ``obuchowski``.
        The default is all that suit the data.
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
        ``auc``, and any partial areas, with an interval by each method.

    References
    ----------
    Greiner, Pfeiffer and Smith (2000), Preventive Veterinary Medicine 45:23–41.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = roc(load_example("elisa_c"), seed=1)
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("auc")))
    0.99 (0.92 to 1.00)
    """
    sample = with_overrides(sample, direction, spike)
    groups = get_groups(sample)
    partial_range = PartialAucRange.validate(partial_fpr, partial_sensitivity)
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(priors, accepted_priors(METHODS))
    prevalence = None if prevalence is None else checks.probability("prevalence", prevalence)
    analysis = Analysis(
        name="roc",
        title=f"ROC curve of {sample}" + (f"; {partial_range}" if partial_range else ""),
        inputs=RocInputs(groups, partial_range, prevalence),
        methods=METHODS,
        quantities=QUANTITIES,
        arguments=dict(partial_range.arguments) if partial_range else {},
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
        settings={"prevalence": prevalence},
    )
    run = Run(analysis, options)
    notes = marker_notes(groups, run) + run.method_notes() + _auc_notes(run)
    notes += interpolation_notes(groups)
    return run.result(notes, partial(curves.roc_curves_dataset, run))


def _auc_notes(run: Run[RocInputs]) -> list[Note]:
    """Notes on binormal intervals that miss the empirical AUC, and on that AUC's verbal grade."""
    auc, notes = float(empirical_auc(run.analysis.inputs.groups)), []
    fitted = {
        name: estimates["auc"]
        for name, estimates in run.estimates.items()
        if METHODS[name].parametric and name not in run.posteriors
    }
    if misfits := [name for name, fit in fitted.items() if auc < fit.lower or auc > fit.upper]:
        message = (
            f"The observed AUC lies outside the interval given by {' and by '.join(misfits)}, so "
            "a binormal curve does not fit these data."
        )
        notes.append(about_methods(Note("binormal_misfit", message), *misfits))
    if auc >= 0.5:  # Below ½, the note on the marker's direction is more useful.
        grade = swets_label(auc)
        message = f"On the scale of Swets (1988), the observed AUC of {auc:.4g} rates as {grade}."
        notes.append(Note("accuracy_label", message))
    return notes
